package importer

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/internal/files/tabular"
)

// row reads one row's values by the names of Annali's columns, and gathers what is wrong with them.
type row struct {
	tabular.Row
	im       *Import
	failures []refusal.Failure
	// shown has the values as they were understood, for a preview, and old those that they replace.
	shown, old map[string]string
	// fresh has the cells of a fresh export that take the place of those of an old one.
	fresh layout.Row
	// followers has the number and the line of each later row that is joined to this one.
	followers [][2]int
	signs     []signed
	unknown   []unknownValue
	// counted are the causes that have counted this row.
	counted []*Cause
	// marks are those that the row has come back with, and then those that it goes out with if it is refused.
	marks []string
}

// value is a value in the form that the API takes. An empty cell is not given. layout.None is given, with no text.
type value struct {
	text  string
	given bool
}

// plain reads the values that come from a map.
var plain = tabular.Plain()

func (im *Import) read(cells tabular.Row) *row {
	r := &row{Row: cells, im: im, shown: map[string]string{}, old: map[string]string{}}
	if !cells.Problem.IsZero() {
		r.fail("", cells.Problem)
	}
	if cells.Hidden {
		r.fail("", lang.T("The row is hidden in the sheet. Show it, or import it from the file of refused rows.",
			"La riga è nascosta nel foglio. Mostrala, oppure importala dal file delle righe rifiutate."))
	}
	if im.problems != nil {
		r.mark(anyMark.FindAllString(im.problems.Cell(cells).Text, 10)...)
	}
	r.joinColumns()
	return r
}

func (r *row) fail(column string, problem lang.Text) {
	if !slices.ContainsFunc(r.failures, func(f refusal.Failure) bool { return f.Field == column && f.Message == problem }) {
		r.failures = append(r.failures, refusal.Failure{Rule: refusal.Model, Field: column, Message: problem})
	}
}

func (r *row) failWith(refused error) {
	r.failures = append(r.failures, refusal.As(refused).Failures...)
}

func (r *row) err() error {
	if !r.Problem.IsZero() { // the other failures only follow from it
		return refusal.Failed(r.failures[0])
	}
	return refusal.Failed(r.failures...)
}

// one returns the value of a column that holds one.
func (r *row) one(name string, of flow.Type) value {
	s := r.im.byName[name]
	switch {
	case s == nil:
		return value{}
	case s.from != nil:
		if cell, replaced := r.fresh[name]; replaced {
			return r.show(name, exported(cell, of))[0]
		}
		return r.show(name, r.parse(s, s.from.Cell(r.Row), of))[0]
	case len(s.constant) != 1:
		r.fail(name, lang.T("One value is expected, not a list.", "È atteso un solo valore, non un elenco."))
		return value{}
	}
	return r.show(name, r.parse(s, tabular.TextCell(s.constant[0]), of))[0]
}

// many returns the values of a column that may hold several.
func (r *row) many(name string, of flow.Type) (values []value) {
	s := r.im.byName[name]
	if s == nil {
		return nil
	}
	cells := textCells(s.constant)
	if s.from != nil {
		cells = s.split(s.from.Cell(r.Row))
	}
	for _, cell := range cells {
		r.suspectSeparator(s, cell.Text, of)
		values = append(values, r.parse(s, cell, of))
	}
	return r.show(name, values...)
}

// split returns the values in a cell of a column that may hold several.
func (s *source) split(cell tabular.Cell) []tabular.Cell {
	switch {
	case cell.Kind == tabular.Null:
		return []tabular.Cell{cell}
	case cell.Kind != tabular.Text || cell.IsEmpty():
	case s.separator != "":
		return textCells(strings.Split(cell.Text, s.separator))
	case (s.Type == flow.Person || s.Type == flow.Unit || s.Type == flow.Item) && !strings.ContainsAny(cell.Text, "|<"):
		return textCells(strings.FieldsFunc(cell.Text, func(c rune) bool { return c == ';' || c == '\n' }))
	}
	return cell.Split()
}

func textCells(texts []string) (cells []tabular.Cell) {
	for _, text := range texts {
		cells = append(cells, tabular.TextCell(strings.TrimSpace(text)))
	}
	return cells
}

func (r *row) parse(s *source, cell tabular.Cell, of flow.Type) value {
	column := cmp.Or(s.from, plain)
	if cell.Kind == tabular.Text {
		cell.Text = r.repaired(s, cell.Text)
	}
	if len(s.values) > 0 && cell.Kind != tabular.List {
		if translated, found := s.translation(cell.Text); found {
			column, cell = plain, tabular.TextCell(translated)
		}
	}
	switch {
	case cell.Kind == tabular.Null || strings.EqualFold(cell.Text, layout.None):
		return value{given: true}
	case cell.IsEmpty():
		return value{}
	case r.im.saysEmpty(s, cell, of):
		r.im.tally.remark(lang.F("In column %q, %q counts as an empty cell.", "Nella colonna %q, %q vale come cella vuota.", s.title(), cell.Text), r.Number)
		return value{}
	case s.Money:
		if amount, sign := tabular.CutCurrency(cell.Text); cmp.Or(sign, cell.Sign) != "" {
			cell.Text, r.signs = amount, append(r.signs, signed{s.Name, cmp.Or(sign, cell.Sign)})
		}
	}
	r.suspect(s, cell, of)
	text, problem := parseCell(column, cell, of, s.Money)
	if !problem.IsZero() {
		r.fail(s.Name, problem)
		return value{}
	}
	return value{text: text, given: true}
}

func parseCell(column *tabular.Column, cell tabular.Cell, of flow.Type, money bool) (string, lang.Text) {
	if money && strings.HasSuffix(cell.Text, "%") {
		return "", lang.F("%.60q is a percentage, not an amount.", "%.60q è una percentuale, non un importo.", cell.Text)
	}
	switch of {
	case flow.Date:
		day, problem := column.Date(cell)
		return day.String(), problem
	case flow.Decimal:
		// Nobody writes three zeros of decimals by hand, in money or not.
		if money || strings.HasSuffix(cell.Text, "000") {
			return column.Amount(cell)
		}
		return column.Decimal(cell)
	case flow.Int:
		return column.Whole(cell)
	case flow.Bool:
		yes, problem := column.Bool(cell)
		return strconv.FormatBool(yes), problem
	}
	text, problem := column.Text(cell)
	return layout.Unescape(text), problem
}

// show notes values for a preview, and returns them.
func (r *row) show(name string, values ...value) []value {
	if !r.im.options.DryRun || !slices.ContainsFunc(values, func(v value) bool { return v.given }) {
		return values
	}
	texts := make([]string, len(values))
	for i, v := range values {
		if texts[i] = v.text; v.given && v.text == "" {
			texts[i] = layout.None
		} else if r.im.byName[name] != nil && r.im.byName[name].Type == flow.Decimal {
			texts[i] = clearNumber(v.text)
		}
	}
	r.shown[name] = strings.Join(texts, " | ")
	return values
}

// clearNumber writes a number so that nobody takes three decimals for thousands.
func clearNumber(number string) string {
	if _, fraction, _ := strings.Cut(number, "."); len(fraction) == 3 {
		number = strings.TrimSuffix(strings.TrimRight(number, "0"), ".")
	}
	return tabular.NumberCell(number).String()
}

// text returns a column's text, or "" if it has none.
func (r *row) text(name string) string { return r.one(name, flow.Text).text }

// day returns a column's day, or the zero Day.
func (r *row) day(name string) calendar.Day { return r.one(name, flow.Date).day() }

func (v value) day() calendar.Day {
	day, _ := calendar.Parse(v.text) // it was written by Day.String, or is empty
	return day
}

// differs reports whether a value changes the current one. If it does not, a preview leaves it out.
func (r *row) differs(name string, v value, current string) bool {
	if v.given && v.text != current {
		r.show(name, v)
		r.old[name] = current
		return true
	}
	if delete(r.shown, name); !v.given && current != "" {
		if s := r.im.byName[name]; s != nil && s.from != nil && len(r.failures) == 0 {
			r.im.tally.remark(lang.F("An empty cell in column %q leaves the stored value as it is. To clear it, write %s.",
				"Una cella vuota nella colonna %q lascia il valore com'è. Per cancellarlo scrivi %s.", s.title(), layout.None), r.Number)
		}
	}
	return false
}

// newText returns a column's text if it changes the current one, and else nil.
func (r *row) newText(name, current string) *string {
	if v := r.one(name, flow.Text); r.differs(name, v, current) {
		return &v.text
	}
	return nil
}

// newDay is newText for a day.
func (r *row) newDay(name string, current calendar.Day) *calendar.Day {
	if v := r.one(name, flow.Date); r.differs(name, v, current.String()) {
		return new(v.day())
	}
	return nil
}

// repeats refuses a second row about one record: the two would undo each other at every run.
func repeats(column string, first int) error {
	return refusal.Fail(ruleRepeated, column, "Row %d is about the same record. Keep one of the two.",
		"La riga %d riguarda lo stesso dato. Tienine una sola.", first)
}

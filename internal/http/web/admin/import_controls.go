package admin

import (
	"cmp"
	"slices"
	"strings"

	"github.com/a-h/templ"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/internal/files/importer"
	"github.com/annali-cris/annali/internal/files/importmap"
	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/internal/files/tabular"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
)

const (
	shownSamples = 3
	// shownUnknown is how many of a column's unknown values are offered at a time.
	shownUnknown = 40
	// longestSelect is the number of entries past which a dictionary is searched instead.
	longestSelect = 40
)

// columnLine is a line of the table of columns. A heading that fills two fields has two.
type columnLine struct {
	number         int
	header         string
	samples        []string
	guessed        bool
	to             ui.Field
	separator      []ui.Field
	pairs          []pairLine
	unpaired, more int
}

// pairLine is a value of the file, and the controls that say what it means.
type pairLine struct {
	from, fromName string
	cells          int
	to, skip       ui.Field
}

func (m *matching) draw() templ.Component {
	var lines []columnLine
	targets := m.targets()
	for _, h := range m.sheet.Headings {
		blank := columnLine{header: h.Header, guessed: m.Guessed[h.Header]}
		for _, cell := range h.Samples[:min(len(h.Samples), shownSamples)] {
			blank.samples = append(blank.samples, sample(m.c, cell))
		}
		add := func(target string) *columnLine {
			line := blank
			line.number = len(lines)
			line.to = ui.Field{Control: ui.Select, Name: matchField("to", line.number), Label: h.Header, Value: target, Options: targets}
			lines = append(lines, line)
			return &lines[line.number]
		}
		if slices.Contains(m.Ignore, h.Header) {
			add("")
		}
		for i, column := range m.Columns {
			if column.Header == h.Header {
				m.fill(add(strings.TrimSuffix(column.To+"#"+string(column.Part), "#")), column, m.unknown[i])
			}
		}
	}
	usual, others := m.constants()
	return matchCards(m.basis, lines, usual, others, records.Fields(
		ui.Field{Name: nameField, Label: m.c.T("Name of the map", "Nome della mappa"), Wide: true},
		ui.Field{Control: ui.Checkbox, Name: sharedField, Wide: true,
			Label: m.c.T("Let every user read it and use it", "Permetti a tutti di leggerla e usarla")})[0])
}

func sample(c *site.Call, cell tabular.Cell) string {
	switch text := cell.String(); {
	case cell.Kind == tabular.Date:
		return inWords(c, importer.Field{Column: layout.Column{Type: flow.Date}}, text)
	case cell.Kind == tabular.Number:
		return c.Number(cell.Text)
	case words.Cut(text, 60) != text:
		return words.Cut(text, 60) + "…"
	default:
		return text
	}
}

// targets are the fields that a column may fill, by their labels.
func (m *matching) targets() []ui.Option {
	var options []ui.Option
	for _, f := range m.Fields {
		title := f.Title.In(m.c.Language)
		if options = append(options, ui.Option{Value: f.Name, Label: title}); f.Type == flow.Person {
			options = append(options,
				ui.Option{Value: f.Name + "#" + string(importmap.FamilyName), Label: m.c.T("%s (family name)", "%s (cognome)", title)},
				ui.Option{Value: f.Name + "#" + string(importmap.GivenName), Label: m.c.T("%s (given name)", "%s (nome)", title)})
		}
	}
	slices.SortStableFunc(options, func(a, b ui.Option) int { return strings.Compare(words.Fold(a.Label), words.Fold(b.Label)) })
	return records.Optional(m.c.T("Leave it out", "Escludila"), options)
}

func (m *matching) fill(line *columnLine, column importmap.Column, unknown []importer.Value) {
	c, f := m.c, m.Field(column.To)
	mayHoldSeveral := slices.ContainsFunc(line.samples, func(text string) bool { return strings.ContainsAny(text, ",;/\n") })
	if column.Separator != "" || f.Element != "" && f.Type != flow.Date && f.Type != flow.Decimal && f.Type != flow.Int && mayHoldSeveral {
		separator := ui.Field{Control: ui.Select, Name: matchField("separator", line.number), Value: strings.ReplaceAll(column.Separator, "\n", lineBreak),
			Label: c.T("Between several values", "Tra più valori"), Options: []ui.Option{{Label: c.T("A bar (|)", "Una barra (|)")},
				{Value: ",", Label: c.T("A comma", "Una virgola")}, {Value: ";", Label: c.T("A semicolon", "Un punto e virgola")},
				{Value: "/", Label: c.T("A slash", "Una barra obliqua")}, {Value: lineBreak, Label: c.T("A new line", "Un a capo")}}}
		line.separator = []ui.Field{offering(separator)}
	}
	add := func(from string, cells int, to string, skip bool) {
		n := len(line.pairs)
		pair := pairLine{from: from, fromName: matchField("from", line.number, n), cells: cells,
			to:   valueControl(c, f, matchField("pair", line.number, n), from, to),
			skip: records.Checkbox(matchField("skip", line.number, n), c.T("Leave it out", "Escludilo"), skip)}
		if f.Type == flow.Date || f.Type == flow.Decimal || f.Type == flow.Int { // a pair is kept as the map spells it
			pair.to.Control, pair.to.Value = ui.Line, to
		}
		c.Form.Set(pair.skip.Name, pair.skip.Value)
		line.pairs = append(line.pairs, pair)
	}
	line.unpaired, line.more = len(unknown), max(0, len(unknown)-shownUnknown)
	for _, value := range unknown[:len(unknown)-line.more] {
		add(value.Text, value.Cells, "", false)
	}
	for _, pair := range column.Values {
		add(pair.From, 0, pair.To, pair.To == "")
	}
}

// offering makes sure that a select has its own value among its options, as it may not if a map was written by hand.
func offering(field ui.Field) ui.Field {
	if !slices.ContainsFunc(field.Options, func(o ui.Option) bool { return o.Value == field.Value }) {
		field.Options = append(slices.Clip(field.Options), ui.Option{Value: field.Value, Label: field.Value})
	}
	return field
}

// valueControl asks for one value of a field.
func valueControl(c *site.Call, f importer.Field, name, label, value string) ui.Field {
	control := ui.Field{Control: ui.Picker, Name: name, Label: label, Value: value, Shown: inWords(c, f, value)}
	switch {
	case f.Type == flow.Person:
		control.Source = site.PickPeople
	case f.Type == flow.Unit:
		control.Source = site.PickUnits
	case f.Type == flow.Dict && f.Dictionary != "" && len(f.Entries) > longestSelect:
		control.Source = site.PickValues(f.Dictionary)
	case f.Type == flow.Dict:
		control.Control, control.Options = ui.Select, []ui.Option{{}}
		for _, entry := range f.Entries {
			control.Options = append(control.Options, ui.Option{Value: entry.Code, Label: entry.Label.In(c.Language)})
		}
		return offering(control)
	case f.Type == flow.Bool:
		control.Control, control.Options = ui.Select,
			[]ui.Option{{}, {Value: "true", Label: c.YesNo(true)}, {Value: "false", Label: c.YesNo(false)}}
		return offering(control)
	case f.Type == flow.Date:
		control.Control, control.Value = ui.Date, control.Shown
	case f.Type == flow.Decimal, f.Type == flow.Int:
		control.Control, control.Value = ui.Number, control.Shown
	default:
		control.Control = ui.Line
	}
	return control
}

// usualConstants are those that a file from elsewhere most often lacks.
var usualConstants = []string{flow.TypeAttribute, layout.State, "legacy", flow.CurrencyAttribute, "owner.person", "internalOrganizationUnit.unit",
	"hierarchy", "role", "unit", "since", "from", "opened"}

// constants returns a control for each field that no column fills.
func (m *matching) constants() (usual, others []ui.Field) {
	for _, f := range m.Fields {
		name := constantField(f.Name)
		control, given := valueControl(m.c, f, name, f.Title.In(m.c.Language), ""), m.c.Form.Has(name)
		for _, constant := range m.Constants {
			if constant.To != f.Name {
				continue
			}
			if given, control = true, valueControl(m.c, f, name, control.Label, constant.Values[0]); len(constant.Values) > 1 {
				var texts []string
				for _, value := range constant.Values {
					texts = append(texts, valueControl(m.c, f, name, "", value).Value)
				}
				control = ui.Field{Name: name, Label: control.Label, Value: strings.Join(texts, " | ")}
			}
		}
		switch {
		case given, !m.Fills(f.Name) && slices.Contains(usualConstants, f.Name):
			usual = append(usual, control)
		case !m.Fills(f.Name) && !slices.Contains([]string{layout.Identifier, layout.Flow, layout.Revision, flow.SourceAttribute, flow.TitleAttribute}, f.Name):
			others = append(others, control)
		}
	}
	return usual, others
}

// notices say, under a preview's counts, what the matches below still ask for.
func (m *matching) notices() (notices []templ.Component) {
	c := m.c
	var lines []string
	if m.origin.Name != "" {
		lines = append(lines, c.T("They come from the map “%s”.", "Vengono dalla mappa «%s».", m.origin.Name))
	}
	if m.offered.Name != "" {
		lines = append(lines, c.T("%s has a map for these headings, “%s”. You can choose it under “Saved map”.",
			"%s ha una mappa per queste intestazioni, «%s». Puoi sceglierla in «Mappa salvata».", c.User.Registry.Name(m.offered.Owner), m.offered.Name))
	}
	if guessed := slices.DeleteFunc(m.sheet.Headers(), func(header string) bool { return !m.Guessed[header] }); len(guessed) > 0 {
		lines = append(lines, c.T("Guessed: %s.", "Ipotizzate: %s.", strings.Join(guessed, ", ")))
	}
	if len(m.Ignore) > 0 {
		lines = append(lines, c.T("Left out: %s.", "Escluse: %s.", strings.Join(m.Ignore, ", ")))
	}
	if len(lines) > 0 {
		notices = append(notices, records.Notice(ui.Info,
			c.T("Check the matches of the columns below.", "Controlla qui sotto gli abbinamenti delle colonne."), lines...))
	}
	return notices
}

// inWords writes one value of a field as the pages show it.
func inWords(c *site.Call, f importer.Field, text string) string {
	switch day, _ := calendar.Parse(text); {
	case f.Type == flow.Date:
		return cmp.Or(c.Day(day), text)
	case (f.Type == flow.Decimal || f.Type == flow.Int && f.Field != "year") && text != "" && strings.Trim(text, "-.0123456789") == "":
		return c.Number(text)
	case f.Type == flow.Bool && (text == "true" || text == "false"):
		return c.YesNo(text == "true")
	case f.Type == flow.Person:
		if person := c.User.Registry.FindPerson(layout.Reference(text)); person != nil {
			return person.Name()
		}
	}
	if i := slices.IndexFunc(f.Entries, func(e flow.Entry) bool { return e.Code == text }); i >= 0 {
		return f.Entries[i].Label.In(c.Language)
	}
	return text
}

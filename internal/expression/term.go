package expression

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/words"
)

// Term is a column, a key to sort or group by, or something to sum. It is a name or ELEMENT.FIELD,
// and may be followed by :year, :quarter or :month for a day, by :TYPE for a unit, or by :country for an organisation.
type Term struct {
	Name  string
	Label lang.Text
	Type  Type
	// Element is set if each of that element's rows has a value. Field is set if a kind declares it.
	Element string
	Field   *flow.Field
	// Period is the part after the colon, for a day. The Type is then Text.
	Period string

	expr *Expr
	rows *rowSet
	// source is how an expression writes the value, on the row r if there are rows.
	source string
	// flow is set by In.
	flow string
}

var periods = map[string]struct {
	format string
	months int
	label  lang.Text
}{
	"year": {"YYYY", 12, lang.T("year", "anno")}, "quarter": {`YYYY-"Q"Q`, 3, lang.T("quarter", "trimestre")}, "month": {"YYYY-MM", 1, lang.T("month", "mese")},
}

// Term checks a term. Field names it in a refusal.
func (s *Scope) Term(field, name string) (*Term, error) {
	t, problem := s.term(name)
	if t == nil {
		return nil, refusal.Failed(refusal.Failure{Rule: refusal.Model, Field: field, Message: lang.T(field+":", field+":").Then(problem)})
	}
	return t, nil
}

func (s *Scope) term(name string) (*Term, lang.Text) {
	path, modifier, modified := strings.Cut(name, ":")
	first, field, inRows := strings.Cut(path, ".")
	e, problem := s.resolve(first)
	switch {
	case e == nil:
		return nil, problem
	case e.Type == rows && !inRows:
		return nil, lang.F("Name a field of these rows, as in %s.%s.", "Indica un campo di queste righe, come in %s.%s.", first, cmp.Or(e.rows.fields...))
	case e.Type != rows && inRows:
		return nil, lang.F("%s has no rows.", "%s non ha righe.", first)
	}
	t := &Term{Name: name, expr: e, source: Identifier(first), Label: s.labelOf(first)}
	if inRows {
		t.rows, t.Element, t.source = e.rows, e.rows.name, "r."+Identifier(field)
		if t.expr, problem = e.rows.field(field, 0); t.expr == nil {
			return nil, problem
		}
		field, _ = find(field, e.rows.fields)
		if len(e.rows.fields) > 1 {
			t.Label = lang.F("%s: %s", "%s: %s", t.Label, e.rows.labels[slices.Index(e.rows.fields, field)])
		}
	} else {
		attributes, _ := s.declared()
		field, _ = find(first, attributes)
	}
	if fields := s.shared(flow.Path{Element: t.Element, Field: field}); fields != nil {
		t.Field = fields[0]
	}
	if modified {
		if problem := s.modify(t, modifier); !problem.IsZero() {
			return nil, problem
		}
	}
	t.Type = t.expr.Type
	return t, lang.Text{}
}

func (s *Scope) modify(t *Term, modifier string) (problem lang.Text) {
	switch period, known := periods[modifier]; {
	case t.expr.organisation && modifier == "country":
		t.expr, t.source, t.Label = countryOf(t.expr), t.source+".country()", lang.F("%s (country)", "%s (paese)", t.Label)
		return lang.Text{}
	case t.expr.Type == Unit:
		if t.expr, problem = s.ancestor(t.expr, modifier); problem.IsZero() {
			t.source += ".ancestor(" + strconv.Quote(modifier) + ")"
			t.Label = lang.F("%s (%s)", "%s (%s)", t.Label, s.User.Registry.UnitType(modifier).Name)
		}
		return problem
	case t.expr.Type != Day && t.expr.Type != Time:
		return lang.F("Only a day or a unit takes a colon, and this is %s.",
			"Solo una data o una struttura accetta i due punti, e questo è %s.", nouns[t.expr.Type])
	case !known:
		return lang.T("A day is grouped by year, quarter or month.", "Una data si raggruppa per year, quarter o month.").
			Then(words.Suggest(modifier, []string{"year", "quarter", "month"}))
	default:
		day := s.dayOf(t.expr)
		t.expr = &Expr{Type: Text, sql: func(q *SQL) string { return "to_char(" + day.sql(q) + "::timestamp, '" + period.format + "')" }}
		t.Period, t.Label = modifier, lang.F("%s (%s)", "%s (%s)", t.Label, period.label)
		return lang.Text{}
	}
}

func (s *Scope) labelOf(written string) lang.Text {
	attributes, elements := s.declared()
	if name, found := find(written, attributes); found {
		return s.kinds()[0].Attribute(name).Label
	}
	if name, found := find(written, elements); found {
		return s.kinds()[0].Element(name).Label
	}
	return cmp.Or(builtins[slices.IndexFunc(builtins, func(b builtin) bool { return b.name == written })].label, lang.T(written, written))
}

// Terms returns every term without a colon: the attributes, what every item has, and the fields of rows.
func (s *Scope) Terms() (terms []*Term) {
	names, elements := s.declared()
	for _, b := range builtins {
		if !b.label.IsZero() && !slices.Contains(names, b.name) && !slices.Contains(elements, b.name) {
			elements = append(elements, b.name)
		}
	}
	var fields []string
	for _, name := range elements {
		if e, _ := s.resolve(name); e.Type != rows {
			names = append(names, name)
		} else {
			for _, field := range e.rows.fields {
				fields = append(fields, name+"."+field)
			}
		}
	}
	for _, name := range append(names, fields...) {
		t, _ := s.term(name)
		terms = append(terms, t)
	}
	return terms
}

// SQL returns the term's value. For a field of rows, it belongs in a query from RowsSQL.
func (t *Term) SQL(q *SQL) string { return t.expr.sql(q) }

// RowsSQL returns what follows FROM in a query of the term's rows. RowOrder is what sorts them as the item has them.
func (t *Term) RowsSQL(q *SQL) string { return t.rows.from(q, 0) }

// RowOrder goes with RowsSQL.
const RowOrder = "r0.number"

// TextSQL turns SQL of the term's type into text, whatever the database's settings.
func (t *Term) TextSQL(sql string) string {
	switch t.Type {
	case Day:
		return "to_char(" + sql + "::timestamp, 'YYYY-MM-DD')"
	case Time:
		return "to_char(" + sql + ` AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.US"Z"')`
	}
	return "(" + sql + ")::text"
}

// SortSQL returns a number or a text that sorts as people expect the term to.
func (t *Term) SortSQL(q *SQL) (sql string, numeric bool) {
	if t.Name == "daysInState" && t.Field == nil { // unlike the days, the time of the move does not change between two pages
		return "(- extract(epoch FROM " + entered().sql(q) + "))", true
	}
	switch sql = t.SQL(q); t.Type {
	case Number:
		return sql, true
	case Day:
		return "(" + sql + " - date '1970-01-01')::numeric", true
	case Time:
		return "extract(epoch FROM " + sql + ")", true
	case Bool:
		return sql + "::integer::numeric", true
	case Code:
		return sql + ` COLLATE "C"`, false
	case Person:
		sql = "(SELECT concat_ws(' ', family_name, name) FROM read.people WHERE id = " + asUUID(sql) + ")"
	case Unit:
		sql = "(SELECT name FROM read.units WHERE id = " + asUUID(sql) + ")"
	case Item:
		sql = "(SELECT linked.identifier FROM read.numbers n JOIN read.items linked USING (seq) WHERE n.id = " + asUUID(sql) + ")"
	}
	return `lower(regexp_replace(normalize(left(` + sql + `, 120), NFKD) COLLATE "C", '^[«»"“”„‘’''‹]+|[\u0300-\u036f]', '', 'g'))`, false
}

// IsOrganisation reports whether the term's values are ROR ids.
func (t *Term) IsOrganisation() bool { return t.expr != nil && t.expr.organisation }

// IsWhole reports whether the term is a whole number, which JSON writes as a number.
func (t *Term) IsWhole() bool {
	return t.Type == Number && (t.Field == nil || t.Field.Type == flow.Int)
}

// Value returns one of the term's values as an item has it, given its text.
func (t *Term) Value(text string) (v item.Value) {
	if text != "" && (t.Type == Bool || t.Type == File || t.IsWhole()) && v.UnmarshalJSON([]byte(text)) == nil {
		return v
	}
	return item.Text(text)
}

// Choices returns the values of a Code.
func (t *Term) Choices() []flow.Entry { return t.expr.codes.entries() }

// In returns the term as it is in the items of one flow, so that Spell gives that flow's label for a code.
func (t *Term) In(flowName string) *Term {
	narrowed := *t
	narrowed.flow = flowName
	return &narrowed
}

// Spell returns the words for a code, a truth value, a file, or a record that names has. Any other text stays as it is.
func (t *Term) Spell(l lang.Language, names map[string]string, text string) string {
	switch t.Type {
	case Code:
		if d := t.expr.codes.ofFlow[t.flow]; d != nil && d.Entry(text) != nil {
			return d.Entry(text).Label.In(l)
		}
		return cmp.Or(t.expr.codes.label(text).In(l), text)
	case Bool:
		return map[string]lang.Text{"true": lang.T("Yes", "Sì"), "false": lang.T("No", "No")}[text].In(l)
	case File:
		file, _ := t.Value(text).File()
		return file.Name
	case Person, Unit, Item:
		return cmp.Or(names[text], text)
	}
	if t.IsOrganisation() {
		return cmp.Or(names[text], text)
	}
	return text
}

// Source returns how an expression writes the term's value. A field of rows is written on the row "r": see InRows.
func (t *Term) Source() string { return t.source }

// InRows returns the condition that a row of the term's element meets another. For an attribute, it is that other condition.
func (t *Term) InRows(condition string) string {
	if t.Element == "" {
		return condition
	}
	return Identifier(t.Element) + ".exists(r, " + condition + ")"
}

// Literal returns how an expression writes one of the term's values, given its text.
func (t *Term) Literal(text string) string {
	switch t.Type {
	case Bool, Number:
		return text
	case Day, Time:
		return "date(" + strconv.Quote(text) + ")"
	}
	return strconv.Quote(text)
}

// Group returns the condition that an item is in the group with some keys. An empty key is an unset one.
func Group(terms []*Term, keys []string) string {
	var parts []string
	for i, t := range terms {
		if t.Element == "" {
			parts = append(parts, t.is(keys[i]))
		} else if slices.IndexFunc(terms, func(other *Term) bool { return other.Element == t.Element }) == i {
			parts = append(parts, rowGroup(t, terms, keys))
		}
	}
	return Join(parts...)
}

// rowGroup wants one row to have all the keys that come from an element.
func rowGroup(t *Term, terms []*Term, keys []string) string {
	var parts []string
	unset := true
	for i, other := range terms {
		if other.Element == t.Element {
			parts, unset = append(parts, other.is(keys[i])), unset && keys[i] == ""
		}
	}
	if unset {
		return "!has(" + Identifier(t.Element) + ") || " + t.InRows(Join(parts...))
	}
	return t.InRows(Join(parts...))
}

func (t *Term) is(key string) string {
	switch {
	case key == "":
		return "!has(" + t.source + ")"
	case t.Period == "":
		return t.source + " == " + t.Literal(key)
	}
	first := t.PeriodStart(key)
	last := first.AddDate(0, periods[t.Period].months, -1)
	return fmt.Sprintf("%[1]s >= date(%[2]q) && %[1]s <= date(%[3]q)", t.source, first.Format(time.DateOnly), last.Format(time.DateOnly))
}

// PeriodStart returns the first day of a key such as 2026, 2026-Q2 or 2026-05.
func (t *Term) PeriodStart(key string) time.Time {
	yearText, rest, _ := strings.Cut(key, "-")
	year, _ := strconv.Atoi(yearText)
	part, _ := strconv.Atoi(cmp.Or(strings.TrimPrefix(rest, "Q"), "1"))
	return time.Date(year, time.Month(1+(part-1)*periods[t.Period].months), 1, 0, 0, 0, 0, time.UTC)
}

// CurrencyOf returns the key that keeps apart the currencies of an amount of money. It is nil
// if the term is not money, or if no kind has a currency. Items of a kind with none have it unset.
func (s *Scope) CurrencyOf(amount *Term) *Term {
	const currency = flow.CurrencyAttribute
	if amount.Field == nil || !slices.ContainsFunc(s.shared(flow.Path{Element: amount.Element, Field: amount.Field.Name}),
		func(f *flow.Field) bool { return f.Money }) {
		return nil
	}
	for _, f := range s.Flows {
		if s.User.Config.Kind(f.Kind).Attribute(currency) != nil {
			t, _ := (&Scope{User: s.User, Flows: []*flow.Flow{f}}).term(currency)
			return t
		}
	}
	return nil
}

// Package story puts items and their history into words, in either language, for the pages and for an inspector's pack.
package story

import (
	"cmp"
	"slices"
	"strings"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/files/locale"
	"github.com/annali-cris/annali/readmodels"
)

// Teller uses today's labels. What only an earlier definition had goes by its name.
type Teller struct {
	locale.Locale
	World world.World
}

// Value writes a value for reading.
func (t Teller) Value(names readmodels.Names, field *flow.Field, value item.Value) string {
	if file, isFile := value.File(); isFile {
		return file.Name
	}
	switch {
	case value.Shape() == item.Boolean:
		return t.YesNo(value.Bool())
	case field.Type == flow.Dict:
		return t.Code(field.Dictionary, value.String())
	case field.Type == flow.Person, field.Type == flow.Unit, field.Type == flow.Item, field.Type == "", field.Organisation:
		return cmp.Or(names[value.String()], value.String())
	case field.Type == flow.Date && !value.Day().IsZero():
		return t.Day(value.Day())
	case field.Type == flow.Decimal:
		return t.Number(value.String())
	}
	return value.String()
}

// Code returns the label of a dictionary's value.
func (t Teller) Code(dictionary, code string) string {
	if d := t.World.Config.Dictionary(dictionary); d != nil && d.Entry(code) != nil {
		return d.Entry(code).Label.In(t.Language)
	}
	return code
}

// Row writes a row on a line. Its first field speaks for itself.
func (t Teller) Row(names readmodels.Names, element *flow.Element, values item.Values) string {
	var parts []string
	for i := range element.Fields {
		field := &element.Fields[i]
		if text := t.Value(names, field, values[field.Name]); text != "" && i == 0 {
			parts = append(parts, text)
		} else if text != "" {
			parts = append(parts, field.Label.In(t.Language)+": "+text)
		}
	}
	return strings.Join(parts, " · ")
}

// Difference is a value or a row, before and after. An empty side had none.
type Difference struct{ Label, From, To string }

// Line writes a difference on one line.
func (d Difference) Line() string {
	if d.From == "" {
		return d.Label + ": " + Short(d.To)
	}
	return d.Label + ": " + Short(d.From) + " → " + Short(d.To)
}

// Short cuts a value for a list, and writes a dash for none.
func Short(text string) string {
	const longest = 200
	if cut := words.Cut(text, longest); cut != text {
		return cut + "…"
	}
	return cmp.Or(text, "–")
}

// Differences writes what differs between two revisions of an item.
func (t Teller) Differences(kind *flow.Kind, changed readmodels.Changed, names readmodels.Names) (all []Difference) {
	for _, change := range changed.Attributes {
		all = append(all, t.Change(kind, readmodels.ChangedField{Field: change.Name, From: change.From, To: change.To}, names))
	}
	for _, row := range changed.Rows {
		before, after := item.Values{}, item.Values{}
		for _, change := range row.Fields {
			before[change.Name], after[change.Name] = change.From, change.To
		}
		element := ElementOf(kind, row.Element, row.Row, item.Row{Values: before})
		all = append(all, Difference{element.Label.In(t.Language),
			t.Row(names, element, row.Row.Values.With(before)), t.Row(names, element, row.Row.Values.With(after))})
	}
	return all
}

// Change writes one field's.
func (t Teller) Change(kind *flow.Kind, change readmodels.ChangedField, names readmodels.Names) Difference {
	field := FieldAt(kind, change.Path())
	return Difference{t.Field(kind, change.Path()), t.Value(names, field, change.From), t.Value(names, field, change.To)}
}

// Field returns a field's label, after that of its element.
func (t Teller) Field(kind *flow.Kind, path flow.Path) string {
	label := FieldAt(kind, path).Label.In(t.Language)
	if path.Element == "" {
		return label
	}
	return ElementOf(kind, path.Element).Label.In(t.Language) + ": " + label
}

// FieldAt also describes what no definition does: the two attributes that logics set, and what a kind has dropped.
func FieldAt(kind *flow.Kind, path flow.Path) *flow.Field {
	if field := kind.At(path); field != nil {
		return field
	}
	label := lang.T(path.Field, path.Field)
	switch path.String() {
	case item.IdentifierAttribute:
		label = lang.T("Identifier", "Identificativo")
	case item.YearAttribute:
		label = lang.T("Year", "Anno")
	}
	return &flow.Field{Name: path.Field, Label: label}
}

// ElementOf is FieldAt for an element, whose fields it finds in the rows.
func ElementOf(kind *flow.Kind, name string, rows ...item.Row) *flow.Element {
	element := flow.Element{Name: name, Label: lang.T(name, name)}
	if defined := kind.Element(name); defined != nil {
		element = *defined
	}
	var dropped []string
	for _, row := range rows {
		for field := range row.Values {
			if element.Field(field) == nil && !slices.Contains(dropped, field) {
				dropped = append(dropped, field)
			}
		}
	}
	slices.Sort(dropped)
	for _, field := range dropped {
		element.Fields = append(slices.Clip(element.Fields), *FieldAt(kind, flow.Path{Element: name, Field: field}))
	}
	return &element
}

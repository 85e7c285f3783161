// Package layout names the columns of the files that Annali imports and exports,
// so that what one writes the other reads.
package layout

import (
	"slices"
	"strings"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/internal/files/tabular"
)

// Subject is what the rows of a file are.
type Subject string

// The subjects. Transitions are only exported, and localities and organisations only imported.
const (
	Items         Subject = "items"
	Transitions   Subject = "transitions"
	Units         Subject = "units"
	People        Subject = "people"
	Roles         Subject = "roles"
	Dictionary    Subject = "dictionary"
	Localities    Subject = "localities"
	Organisations Subject = "organisations"
)

// IsPublished reports whether the subject's files come from an outside body, in a layout of its own that takes no map.
func (s Subject) IsPublished() bool { return s == Localities || s == Organisations }

// Column is a column that Annali knows.
type Column struct {
	Name string
	Type flow.Type
	// Title is what the pages call the column.
	Title lang.Text
	// Labels are the other headers that mean this column.
	Labels []string
	// Element and Field say where an item holds the value. An attribute has no Element.
	Element, Field string
	// Money marks a decimal that is an amount of money.
	Money bool
	// ReadOnly columns are exported and not imported. ImportOnly ones are the reverse.
	ReadOnly, ImportOnly bool
}

// Layout is the columns of one subject, in the order of an export.
type Layout []Column

// Exported returns the columns that an export has.
func (l Layout) Exported() Layout {
	return slices.DeleteFunc(slices.Clone(l), func(c Column) bool { return c.ImportOnly })
}

// Names returns the columns' names.
func (l Layout) Names() []string {
	names := make([]string, len(l))
	for i, c := range l {
		names[i] = c.Name
	}
	return names
}

// Finder returns a function that gives the columns which a header may mean, whatever
// its case, accents and punctuation. A column's name comes before any other's label.
func (l Layout) Finder() func(header string) Layout {
	byName, byLabel := map[string]Layout{}, map[string]Layout{}
	for _, c := range l {
		byName[tabular.Key(c.Name)] = append(byName[tabular.Key(c.Name)], c)
		for _, label := range c.Labels {
			if key := tabular.Key(label); key != "" && !slices.Contains(byLabel[key].Names(), c.Name) {
				byLabel[key] = append(byLabel[key], c)
			}
		}
	}
	return func(header string) Layout {
		named := byName[tabular.Key(header)]
		if i := slices.Index(named.Names(), header); i >= 0 {
			return named[i : i+1]
		}
		if named != nil {
			return named
		}
		return byLabel[tabular.Key(header)]
	}
}

// None in a cell clears a value, which an empty cell leaves as it is.
const None = "(none)"

// Text returns the cell for a text. One that reads like None gets a backslash before it.
func Text(text string) tabular.Cell {
	if strings.EqualFold(strings.TrimLeft(text, `\`), None) {
		text = `\` + text
	}
	return tabular.TextCell(text)
}

// Unescape undoes Text.
func Unescape(text string) string {
	if strings.EqualFold(strings.TrimLeft(text, `\`), None) {
		return strings.TrimPrefix(text, `\`)
	}
	return text
}

// column takes its first label as its Italian title.
func column(name string, of flow.Type, english string, labels ...string) Column {
	return Column{Name: name, Type: of, Title: lang.T(english, append(labels, english)[0]), Labels: labels}
}

// Column returns the column of that name, or nil.
func (l Layout) Column(name string) *Column {
	if i := slices.IndexFunc(l, func(c Column) bool { return c.Name == name }); i >= 0 {
		return &l[i]
	}
	return nil
}

func (c Column) readOnly() Column   { c.ReadOnly = true; return c }
func (c Column) importOnly() Column { c.ImportOnly = true; return c }

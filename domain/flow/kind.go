// Package flow holds the definitions that the engine runs: kinds of item, their
// flows and their dictionaries, read from YAML. A definition is never changed
// once it is parsed, so it can be shared freely.
package flow

import (
	"iter"
	"regexp"
	"slices"

	"github.com/annali-cris/annali/domain/lang"
)

// Type is the type of a value.
type Type string

// The types of attributes and of the fields of a row.
const (
	Text    Type = "text"    // one line of up to 1,000 characters
	Long    Type = "long"    // up to 20,000 characters
	Date    Type = "date"    // a calendar day
	Int     Type = "int"     // a whole number
	Decimal Type = "decimal" // an exact number, kept as it was written
	Bool    Type = "bool"
	Dict    Type = "dict" // a code from the field's dictionary
	Person  Type = "person"
	Unit    Type = "unit"
	Item    Type = "item"
	File    Type = "file"
)

// The attributes that lists show and filter by. Every kind has them.
const (
	TypeAttribute   = "type"
	TitleAttribute  = "description"
	SourceAttribute = "sourceIdentifier"
)

// PortalAttribute, in a kind that has it, says whether an approved item is public.
const PortalAttribute = "visibleOnPortal"

// NameField has the name of an organisation, as free text, in a row that may also have its ROR id.
const NameField = "name"

// CurrencyAttribute, in a kind that has it, is the currency of all the item's amounts.
const CurrencyAttribute = "currency"

// Kind is the data model of one sort of item. Attributes and elements share
// one namespace, from which "identifier" and "year" are reserved for the logics.
type Kind struct {
	Name string
	// Code is the short name in the keys of settings and labels, such as "lab".
	Code       string
	Label      lang.Text
	Attributes []Field
	Elements   []Element
	Tabs       []Tab
	// Public is all that the catalogue shows of an item. It always has the title.
	Public []Path
	// CERIF is what harvesters are told that an item is: "project", "equipment", "event" or nothing.
	CERIF string
	Line  int
}

// Field is an attribute of a kind or a field of an element's rows.
type Field struct {
	Name  string
	Label lang.Text
	Type  Type
	// Dictionary names the dictionary of a Dict field.
	Dictionary string
	// Pattern, if set, must match the whole of a text. Hint says in words what it asks for.
	Pattern *regexp.Regexp
	Hint    lang.Text
	// Required means that no row can exist without this field. What an item needs is up to its flow.
	Required bool
	// Search puts the text first among the words by which lists find the item, so that it counts however large the item is.
	Search bool
	// Money marks a Decimal as an amount of money, in which a third decimal is doubtful.
	Money bool
	// Organisation marks a Text as the ROR id of the organisation whose name is in the same row.
	Organisation bool
	// SetBy, if not empty, names the only actors that may change the value.
	SetBy []string
	// Unique means that no two live items of the kind have the same value of this attribute.
	Unique bool
	// Computed, if it has a Source, gives the attribute's value at each save and move. No actor sets it.
	Computed Expression
	// Kinds, if not empty, are the only kinds that an Item field may link to.
	Kinds []string

	// A new item or row that lacks the value takes the first of these that applies:
	// DefaultOnce if no other row holds that value, Default, or with
	// DefaultToFirst the first value of the dictionary that is not withdrawn.
	DefaultOnce    string
	Default        string
	DefaultToFirst bool

	Line int
}

// Takes reports whether the field can hold every value of an earlier version of it.
func (f *Field) Takes(was *Field) bool {
	return f.Dictionary == was.Dictionary && (f.Type == was.Type || was.Type == Text && f.Type == Long)
}

// Element is a list of rows on an item.
type Element struct {
	Name   string
	Label  lang.Text
	Fields []Field
}

// Tab groups attributes and elements. Permissions to write are given by tab.
type Tab struct {
	Name  string
	Label lang.Text
	// Holds names attributes and elements, in the order of a form.
	Holds []string
	// ShowsLog and ShowsVersions put the transition log and the versions on the tab.
	ShowsLog, ShowsVersions bool
}

// Attribute returns the attribute of that name, or nil.
func (k *Kind) Attribute(name string) *Field { return find(k.Attributes, name) }

// Element returns the element of that name, or nil.
func (k *Kind) Element(name string) *Element { return find(k.Elements, name) }

// Tab returns the tab of that name, or nil.
func (k *Kind) Tab(name string) *Tab { return find(k.Tabs, name) }

// Field returns the field of that name, or nil.
func (e *Element) Field(name string) *Field { return find(e.Fields, name) }

// OrganisationField returns the field that links a row to an organisation, or nil.
func (e *Element) OrganisationField() *Field {
	if i := slices.IndexFunc(e.Fields, func(f Field) bool { return f.Organisation }); i >= 0 {
		return &e.Fields[i]
	}
	return nil
}

// Path names an attribute or, with an Element, a field of its rows.
type Path struct{ Element, Field string }

func (p Path) String() string {
	if p.Element == "" || p.Field == "" {
		return p.Element + p.Field
	}
	return p.Element + "." + p.Field
}

// At returns the attribute or field at a path, or nil.
func (k *Kind) At(p Path) *Field {
	if p.Element == "" {
		return k.Attribute(p.Field)
	}
	if element := k.Element(p.Element); element != nil {
		return element.Field(p.Field)
	}
	return nil
}

// Fields gives the attributes and then the fields of every element.
func (k *Kind) Fields() iter.Seq2[Path, *Field] {
	return func(yield func(Path, *Field) bool) {
		for _, element := range append([]Element{{Fields: k.Attributes}}, k.Elements...) {
			for i := range element.Fields {
				if !yield(Path{element.Name, element.Fields[i].Name}, &element.Fields[i]) {
					return
				}
			}
		}
	}
}

type named[T any] interface {
	*T
	name() string
}

func (f *Field) name() string   { return f.Name }
func (e *Element) name() string { return e.Name }
func (t *Tab) name() string     { return t.Name }
func (a *Actor) name() string   { return a.Name }
func (s *State) name() string   { return s.Name }
func (w *Warning) name() string { return w.Key }

func find[T any, P named[T]](list []T, name string) *T {
	for i := range list {
		if P(&list[i]).name() == name {
			return &list[i]
		}
	}
	return nil
}

// Names returns the names of fields, elements, tabs, actors, states or warnings, in order.
func Names[T any, P named[T]](list []T) []string {
	names := make([]string, len(list))
	for i := range list {
		names[i] = P(&list[i]).name()
	}
	return names
}

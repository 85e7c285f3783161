package catalogue

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/domain/world"
)

// The starts of keys. Items that are no entity of CERIF's have Items.
const (
	Projects   = "Projects/"
	Fundings   = "Fundings/"
	Equipments = "Equipments/"
	Events     = "Events/"
	Persons    = "Persons/"
	OrgUnits   = "OrgUnits/"
	Items      = "Items/"
)

// Institution is the key of the institution's own record.
const Institution = OrgUnits + "institution"

// PublicRecord is all that is public of an item, of a row that harvesters get by itself, of a person or of a unit.
type PublicRecord struct {
	Key string `json:"key"`
	// Item is the one on whose page it shows.
	Item  uuid.UUID    `json:"item,omitzero"`
	Kind  lang.Text    `json:"kind,omitzero"`
	Title string       `json:"title"`
	Year  int          `json:"year,omitzero"`
	Facts []PublicFact `json:"facts,omitzero"`
}

// PublicFact is an element, or an attribute as one row with one value.
type PublicFact struct {
	Name  string      `json:"name"`
	Label lang.Text   `json:"label,omitzero"`
	Rows  []PublicRow `json:"rows"`
}

// PublicRow has a Key if it is also a record.
type PublicRow struct {
	Key    string        `json:"key,omitzero"`
	Values []PublicValue `json:"values"`
}

// PublicValue is a value or, with a Key, the name of another record. Words is the label of a code.
type PublicValue struct {
	Field string    `json:"field"`
	Type  flow.Type `json:"type"`
	Text  string    `json:"text"`
	Words lang.Text `json:"words,omitzero"`
	Key   string    `json:"key,omitzero"`
}

// In returns the value in a language.
func (v PublicValue) In(l lang.Language) string { return cmp.Or(v.Words.In(l), v.Text) }

// Rows returns those of some facts.
func (r PublicRecord) Rows(names ...string) (rows []PublicRow) {
	for _, fact := range r.Facts {
		if slices.Contains(names, fact.Name) {
			rows = append(rows, fact.Rows...)
		}
	}
	return rows
}

// Get returns an attribute, or the zero value.
func (r PublicRecord) Get(name string) PublicValue {
	for _, row := range r.Rows(name) {
		return row.Values[0]
	}
	return PublicValue{}
}

// Get returns a field, or the zero value.
func (r PublicRow) Get(field string) PublicValue {
	if i := slices.IndexFunc(r.Values, func(v PublicValue) bool { return v.Field == field }); i >= 0 {
		return r.Values[i]
	}
	return PublicValue{}
}

// text tells one row from another.
func (r PublicRow) text() string {
	var parts []string
	for _, v := range r.Values {
		parts = append(parts, v.Field, v.Key, v.Text)
	}
	return strings.Join(parts, "\x00")
}

// Facets are the ways to narrow the catalogue. A record's tag is a facet, a colon and a value.
var Facets = []string{"kind", "unit", "year", "field"}

// FieldElements say what research an item is about.
var FieldElements = []string{"ercKeyword", "scientificAreasInvolved", "academicField"}

// dependency comes before an id in the tag of a record that may change when that item, person or unit does.
const dependency = "on:"

// entry is a record with what it is found by.
type entry struct {
	PublicRecord
	listed bool
	tags   []string
}

// describer makes records. Linked has the items that they may link to.
type describer struct {
	world.World
	linked map[uuid.UUID]source
}

func (d describer) keyOf(it *item.Item) string {
	starts := map[string]string{"project": Projects, "equipment": Equipments, "event": Events}
	return cmp.Or(starts[d.Config.Kind(it.Kind).CERIF], Items) + it.ID.String()
}

// partStarts has the start of the keys of those rows that are also records, by their kind's entity and their element.
var partStarts = map[string]string{"project grantor": Fundings, "equipment equipment": Equipments}

// records returns an item's own record, and then those of its funders and its equipment.
func (d describer) records(it *item.Item) []entry {
	kind := d.Config.Kind(it.Kind)
	own := entry{PublicRecord{Key: d.keyOf(it), Item: it.ID, Kind: kind.Label, Title: it.Get(flow.TitleAttribute).String(), Year: it.Year},
		true, []string{"kind:" + it.Kind}}
	if it.Year != 0 {
		own.tags = append(own.tags, fmt.Sprint("year:", it.Year))
	}
	var parts []entry
	for i, path := range kind.Public {
		fact, rows := PublicFact{Name: path.Field, Label: kind.At(path).Label}, []item.Row{{Values: it.Attributes}}
		paths := []flow.Path{path}
		if path.Element != "" {
			fact, rows = PublicFact{Name: path.Element, Label: kind.Element(path.Element).Label}, it.Elements[path.Element]
			paths = slices.DeleteFunc(slices.Clone(kind.Public), func(other flow.Path) bool { return other.Element != path.Element })
		}
		if i == 0 || paths[0] != path { // the title, or an element that is done
			continue
		}
		// Rows that differ only in private fields, such as one person's two periods, show as one. Two like instruments do not.
		start, seen := partStarts[kind.CERIF+" "+path.Element], map[string]bool{}
		for _, row := range rows {
			shown := PublicRow{Values: d.values(kind, paths, row.Values, &own)}
			if shown.Values == nil || seen[shown.text()] {
				continue
			}
			if start == "" {
				seen[shown.text()] = true
			} else {
				shown.Key = start + it.ID.String() + "_" + row.ID.String()
				parts = append(parts, entry{PublicRecord: PublicRecord{Key: shown.Key, Item: it.ID, Title: shown.Values[0].Text,
					Facts: []PublicFact{{Name: fact.Name, Rows: []PublicRow{shown}}}}})
			}
			fact.Rows = append(fact.Rows, shown)
		}
		if fact.Rows != nil {
			own.Facts = append(own.Facts, fact)
		}
	}
	for i := range parts {
		for _, fact := range own.Facts {
			if slices.Contains([]string{"startDate", "endDate", "call", "internalOrganizationUnit"}, fact.Name) {
				parts[i].Facts = append(parts[i].Facts, fact)
			}
		}
	}
	own.tags = slices.Compact(slices.Sorted(slices.Values(own.tags)))
	return append([]entry{own}, parts...)
}

// values returns a row's public values, and tags its record. It returns none for a row about an erased person or an item that is not public.
func (d describer) values(kind *flow.Kind, paths []flow.Path, row item.Values, of *entry) (values []PublicValue) {
	var tags []string
	for _, path := range paths {
		field, stored := kind.At(path), row[path.Field]
		// A version may be older than the field's type.
		if stored.IsZero() || stored.Shape() >= item.Attachment || field.Type == flow.Date && stored.Day().IsZero() {
			continue
		}
		v := PublicValue{Field: field.Name, Type: field.Type, Text: stored.String()}
		switch field.Type {
		case flow.Bool:
			if len(paths) > 1 { // among a row's other values, a bare yes or no would say nothing
				if v.Words = field.Label; !stored.Bool() {
					continue
				}
			}
		case flow.Dict:
			if found := d.Config.Dictionary(field.Dictionary).Entry(v.Text); found != nil {
				v.Words = found.Label
			}
		case flow.Person, flow.Unit, flow.Item:
			of.tags = append(of.tags, dependency+v.Text)
			if v.Key, v.Text = d.refer(field.Type, stored.ID()); v.Key == "" {
				return nil
			}
			if tags = append(tags, v.Key); field.Type == flow.Unit {
				tags = append(tags, "unit:"+stored.String())
			}
		}
		if slices.Contains(FieldElements, path.Element) && field.Name == flow.ValueField {
			tags = append(tags, "field:"+field.Dictionary+"/"+words.Cut(v.Text, 200))
		}
		values = append(values, v)
	}
	of.tags = append(of.tags, tags...)
	return values
}

// refer returns the key and the name of a person, a unit or an item, or nothing if that is not public.
func (d describer) refer(sort flow.Type, id uuid.UUID) (key, name string) {
	if target := d.linked[id]; sort == flow.Item && (target.Standing == Public || target.Standing == Off) {
		return d.keyOf(target.Item), target.Get(flow.TitleAttribute).String()
	}
	found, _ := d.entity(map[flow.Type]string{flow.Person: Persons, flow.Unit: OrgUnits}[sort] + id.String())
	return found.Key, found.Title
}

// entity returns the record of a person, a unit or the institution.
func (d describer) entity(key string) (_ entry, exists bool) {
	record := func(title string, pairs ...string) (entry, bool) {
		r := PublicRecord{Key: key, Title: title}
		for pair := range slices.Chunk(pairs, 2) {
			if pair[1] != "" {
				r.Facts = append(r.Facts,
					PublicFact{Name: pair[0], Rows: []PublicRow{{Values: []PublicValue{{Field: pair[0], Type: flow.Text, Text: pair[1]}}}}})
			}
		}
		return entry{PublicRecord: r}, true
	}
	start, rest, _ := strings.Cut(key, "/")
	id, _ := uuid.Parse(rest) // any other text names nobody
	switch person, unit := d.Registry.Person(id), d.Registry.Unit(id); {
	case key == Institution:
		return record(d.Config.Text(config.InstitutionName))
	case start+"/" == Persons && person != nil && !person.Erased && !person.Account:
		return record(person.Name(), "givenName", person.GivenName, "familyName", person.FamilyName, "orcid", person.ORCID)
	case start+"/" == OrgUnits && unit != nil:
		return record(unit.Name, "acronym", unit.Acronym)
	}
	return entry{}, false
}

package item

import (
	"iter"
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/flow"
)

// Reference is a person, unit or item that an item names.
type Reference struct {
	// Name is that of the attribute or element. Field is empty for an attribute.
	Name, Field string
	Type        flow.Type
	ID          uuid.UUID
	// Row is the element's row, or the zero Row for an attribute.
	Row Row
}

// References gives every person, unit and item that the item names, in the order of its kind.
func (it *Item) References(kind *flow.Kind) iter.Seq[Reference] {
	refers := func(t flow.Type) bool { return t == flow.Person || t == flow.Unit || t == flow.Item }
	return func(yield func(Reference) bool) {
		for i := range kind.Attributes {
			field := &kind.Attributes[i]
			if !refers(field.Type) {
				continue
			}
			if id := it.Attributes[field.Name].ID(); id != uuid.Nil && !yield(Reference{Name: field.Name, Type: field.Type, ID: id}) {
				return
			}
		}
		for i := range kind.Elements {
			element := &kind.Elements[i]
			for _, row := range it.Elements[element.Name] {
				for j := range element.Fields {
					field := &element.Fields[j]
					if !refers(field.Type) {
						continue
					}
					if id := row.Values[field.Name].ID(); id != uuid.Nil && !yield(Reference{element.Name, field.Name, field.Type, id, row}) {
						return
					}
				}
			}
		}
	}
}

// Linked returns the other items that this one names.
func (it *Item) Linked(kind *flow.Kind) (ids []uuid.UUID) {
	for reference := range it.References(kind) {
		if reference.Type == flow.Item {
			ids = append(ids, reference.ID)
		}
	}
	return ids
}

// WithoutLinks returns the item without the attributes and rows that name a hidden item.
func (it *Item) WithoutLinks(kind *flow.Kind, hidden func(uuid.UUID) bool) *Item {
	shown, dropped := it, map[uuid.UUID]bool{}
	for reference := range it.References(kind) {
		if reference.Type != flow.Item || !hidden(reference.ID) {
			continue
		}
		if shown == it {
			shown = it.Copy()
		}
		if reference.Field == "" {
			shown.Set(reference.Name, Value{})
		} else {
			dropped[reference.Row.ID] = true
		}
	}
	if len(dropped) > 0 {
		for element, rows := range shown.Elements {
			shown.SetRows(element, slices.DeleteFunc(rows, func(row Row) bool { return dropped[row.ID] }))
		}
	}
	return shown
}

// Party names the part that a reference plays, as lists match it: "owner.person", or
// "internalOrganizationUnit.unit.main" in the row of the unit that leads the item.
func Party(name, field string, main bool) string {
	if main {
		return name + "." + field + "." + flow.MainRole
	}
	return name + "." + field
}

// IsMain reports whether a row is that of the unit which leads the item.
func (r Row) IsMain() bool { return r.Values[flow.RoleField].String() == flow.MainRole }

// ownerElement holds the people who answer for an item.
const ownerElement = "owner"

// IsOwnedBy reports whether a person is among the item's owners.
func (it *Item) IsOwnedBy(person uuid.UUID) bool {
	return slices.ContainsFunc(it.Elements[ownerElement], func(row Row) bool { return row.Values[flow.PersonField] == ID(person) })
}

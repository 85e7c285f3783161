package item

import (
	"slices"

	"github.com/google/uuid"
)

// Changes are what differs between two revisions of an item.
type Changes struct {
	Identifier string `json:"identifier,omitzero"`
	Year       int    `json:"year,omitzero"`
	// A null among the Attributes, or among a row's Values, clears it.
	Attributes Values                 `json:"attributes,omitzero"`
	Elements   map[string][]RowChange `json:"elements,omitzero"`
}

// RowChange removes a row, changes some of its fields, or adds it at the end if its id is new.
type RowChange struct {
	ID     uuid.UUID `json:"id"`
	Remove bool      `json:"remove,omitzero"`
	Values Values    `json:",embed"`
}

// None reports whether nothing changes.
func (c Changes) None() bool {
	return c.Identifier == "" && c.Year == 0 && len(c.Attributes) == 0 && len(c.Elements) == 0
}

// Diff returns the changes that turn one item's content into another's.
func Diff(before, after *Item) Changes {
	changes := Changes{Attributes: before.Attributes.ChangesTo(after.Attributes)}
	if after.Identifier != before.Identifier {
		changes.Identifier = after.Identifier
	}
	if after.Year != before.Year {
		changes.Year = after.Year
	}
	note := func(element string) {
		if rows := diffRows(before.Elements[element], after.Elements[element]); len(rows) > 0 {
			if changes.Elements == nil {
				changes.Elements = map[string][]RowChange{}
			}
			changes.Elements[element] = rows
		}
	}
	for element := range after.Elements {
		note(element)
	}
	for element := range before.Elements {
		if _, seen := after.Elements[element]; !seen {
			note(element)
		}
	}
	return changes
}

func diffRows(before, after []Row) (changes []RowChange) {
	old, kept := IndexRows(before), IndexRows(after)
	for _, row := range before {
		if _, stays := kept[row.ID]; !stays {
			changes = append(changes, RowChange{ID: row.ID, Remove: true})
		}
	}
	for _, row := range after {
		if i, existed := old[row.ID]; !existed {
			changes = append(changes, RowChange{ID: row.ID, Values: row.Values})
		} else if fields := before[i].Values.ChangesTo(row.Values); fields != nil {
			changes = append(changes, RowChange{ID: row.ID, Values: fields})
		}
	}
	return changes
}

// IndexRows returns the place of each row by its id.
func IndexRows(rows []Row) map[uuid.UUID]int {
	index := make(map[uuid.UUID]int, len(rows))
	for i, row := range rows {
		index[row.ID] = i
	}
	return index
}

// apply makes the changes to a Copy.
func (it *Item) apply(changes Changes) {
	if changes.Identifier != "" {
		if it.Identifier != "" {
			it.Former = append(slices.Clip(it.Former), it.Identifier)
		}
		it.Identifier = changes.Identifier
	}
	if changes.Year != 0 {
		it.Year = changes.Year
	}
	it.Attributes.apply(changes.Attributes)
	for element, rowChanges := range changes.Elements {
		rows := it.Elements[element]
		index := IndexRows(rows)
		for _, change := range rowChanges {
			i, exists := index[change.ID]
			switch {
			case change.Remove:
				delete(index, change.ID)
			case exists:
				rows[i].Values = rows[i].Values.With(change.Values)
			default:
				index[change.ID] = len(rows)
				rows = append(rows, Row{ID: change.ID, Values: Values{}.With(change.Values)})
			}
		}
		it.SetRows(element, slices.DeleteFunc(rows, func(row Row) bool { _, kept := index[row.ID]; return !kept }))
	}
}

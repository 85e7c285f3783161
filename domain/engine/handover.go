package engine

import (
	"cmp"
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/rules"
	"github.com/annali-cris/annali/domain/world"
)

// Handover gives one person's part in an item to another, from a day. Between two units, it replaces one with the other.
type Handover struct {
	From, To uuid.UUID
	On       calendar.Day
	As       string
}

// An owner takes part by being one, so nobody is in both these elements on the same day.
const (
	ownerElement       = "owner"
	contributorElement = "contributor"
)

// The fields that date a row, and the one that records work which its person has done.
const (
	startField = "startDate"
	endField   = "endDate"
	hoursField = "hours"
)

// HandOver decides the save in which one person's rows end the day before, and the other's begin. A row that has no
// dates, or has not begun by then, changes person. What ends before that day stays as it is, so there may be no event.
// A contributor who takes over as owner stops being a contributor.
func HandOver(user world.User, outside rules.Outside, it *item.Item, h Handover) (Decision, error) {
	if !access.CanRead(user, it) {
		return Decision{}, ErrNoItem
	}
	patch := Patch{Elements: map[string][]item.Values{}}
	for _, element := range user.Config.Kind(it.Kind).Elements {
		if field := element.Field(flow.PersonField); field != nil && field.Type == flow.Person {
			if rows := h.rows(&element, it); rows != nil {
				patch.Elements[element.Name] = rows
			}
		}
		if rows := h.unitRows(it.Elements[element.Name]); rows != nil {
			patch.Elements[element.Name] = rows
		}
	}
	if len(patch.Elements) == 0 {
		return Decision{}, nil
	}
	return Change(user, outside, it, Request{As: h.As, Patch: patch})
}

func (h Handover) rows(element *flow.Element, it *item.Item) (changes []item.Values) {
	stored, whole := it.Elements[element.Name], rules.Period(it)
	dated := element.Field(startField) != nil && element.Field(endField) != nil
	// remaining is the part of a row from the day of the handover, which ends before it begins if there is none.
	remaining := func(row item.Row) calendar.Period {
		return calendar.Period{From: max(h.On, cmp.Or(row.Values[startField].Day(), whole.From)), To: cmp.Or(row.Values[endField].Day(), whole.To)}
	}
	covers := func(rows []item.Row, p calendar.Period) bool {
		return slices.ContainsFunc(rows, func(row item.Row) bool {
			held := remaining(row)
			return row.Values[flow.PersonField].ID() == h.To && (!dated || held.From <= p.From && held.Last() >= p.Last())
		})
	}
	var owners []item.Row
	if element.Name == contributorElement && dated {
		owners = it.Elements[ownerElement]
	}
	for _, row := range stored {
		rest, person := remaining(row), row.Values[flow.PersonField].ID()
		// ownership is the leaver's time as owner, if this row is the other person's and they would be both from its first remaining day.
		ownership := slices.IndexFunc(owners, func(owner item.Row) bool {
			return person == h.To && owner.Values[flow.PersonField].ID() == h.From && remaining(owner).Has(rest.From)
		})
		promoted := ownership >= 0
		if person != h.From && !promoted || rest.Last() < h.On {
			continue
		}
		covered := promoted || covers(stored, rest) || covers(owners, rest)
		switch id, to := item.ID(row.ID), item.ID(h.To); {
		case dated && cmp.Or(row.Values[startField].Day(), whole.From) < h.On:
			changes = append(changes, item.Values{RowID: id, endField: item.Day(h.On - 1)})
			if !covered {
				changes = append(changes, row.Values.With(item.Values{flow.PersonField: to, startField: item.Day(h.On), hoursField: {}}))
			}
		case covered:
			changes = append(changes, item.Values{RowID: id, RowRemove: item.Bool(true)})
		default:
			changes = append(changes, item.Values{RowID: id, flow.PersonField: to})
		}
		if promoted && remaining(owners[ownership]).Last() < rest.Last() { // they contribute again afterwards
			changes = append(changes, row.Values.With(item.Values{startField: item.Day(remaining(owners[ownership]).To + 1), hoursField: {}}))
		}
	}
	return changes
}

// unitRows changes the unit of the rows that name the first. If the other is there already, it takes over as the main one.
func (h Handover) unitRows(stored []item.Row) (changes []item.Values) {
	heir := slices.IndexFunc(stored, func(row item.Row) bool { return row.Values[flow.UnitField].ID() == h.To })
	for _, row := range stored {
		switch id := item.ID(row.ID); {
		case row.Values[flow.UnitField].ID() != h.From:
		case heir < 0:
			changes = append(changes, item.Values{RowID: id, flow.UnitField: item.ID(h.To)})
		default:
			if changes = append(changes, item.Values{RowID: id, RowRemove: item.Bool(true)}); row.IsMain() {
				changes = append(changes, item.Values{RowID: item.ID(stored[heir].ID), flow.RoleField: item.Text(flow.MainRole)})
			}
		}
	}
	return changes
}

package readmodels

import (
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/registry"
)

// Endings is all that ends when a unit closes. Links and memberships have the days that they lose.
type Endings struct {
	Links       []UnitLink   `json:"links"`
	Memberships []Member     `json:"memberships"`
	Assignments []Assignment `json:"assignments" doc:"Roles and delegations, with their new end; or cancelled, if they had yet to begin."`
}

// ChangedUnit returns the unit of a command and, if its events close one, all that ends with it.
func (v *RegistryView) ChangedUnit(id uuid.UUID, events []registry.Event) Unit {
	unit := v.wholeUnit(v.known.Unit(id))
	unit.Names = v.names
	at := slices.IndexFunc(events, func(e registry.Event) bool { _, closes := e.(registry.UnitClosed); return closes })
	if at < 0 {
		return unit
	}
	unit.Ended = &Endings{}
	closed, before := registry.RecordOf(events[at]), v.known.At(v.known.Revision()-int64(len(events)))
	for _, e := range events {
		switch e := e.(type) {
		case registry.UnitDetached:
			for _, link := range before.Links(e.Hierarchy, e.Unit) {
				if link.Period = link.Period.Intersect(e.Period); !link.Period.Empty() {
					unit.Ended.Links = append(unit.Ended.Links, v.showLink(e.Hierarchy, link))
				}
			}
		case registry.MembershipEnded:
			unit.Ended.Memberships = append(unit.Ended.Memberships, Member{Person: v.name(e.Person), Kind: e.Kind, Unit: v.name(closed), Period: e.Period})
		case registry.AssignmentRedated, registry.AssignmentCancelled:
			unit.Ended.Assignments = append(unit.Ended.Assignments, v.assignmentRow(v.known.Assignment(registry.RecordOf(e))))
		}
	}
	return unit
}

// CreatedUnits lists the units that a command's events open, in their order.
func (v *RegistryView) CreatedUnits(events []registry.Event) NamedPage[Unit] {
	page := NamedPage[Unit]{Names: v.names}
	for _, e := range events {
		if created, ok := e.(registry.UnitCreated); ok {
			page.Items = append(page.Items, v.wholeUnit(v.known.Unit(created.Unit)))
		}
	}
	return page
}

// ChangedAssignment returns the assignment of a command, which has checked the user's right to it.
func (v *RegistryView) ChangedAssignment(id uuid.UUID) Assignment {
	assignment := v.assignmentRow(v.known.Assignment(id))
	assignment.Names = v.names
	return assignment
}

// ChangedToken returns the token of a command, which has checked the user's right to it, with its secret if it is new.
func (v *RegistryView) ChangedToken(id uuid.UUID, secret string) Token {
	token := v.tokenRow(v.known.Token(id))
	token.Secret, token.Names = secret, v.names
	return token
}

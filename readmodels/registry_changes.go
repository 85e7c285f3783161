package readmodels

import (
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
)

// Endings is all that ends when a unit closes. Links and memberships have the days that they lose.
type Endings struct {
	Links       []UnitLink   `json:"links"`
	Memberships []Member     `json:"memberships"`
	Assignments []Assignment `json:"assignments" doc:"Roles and delegations, with their new end; or cancelled, if they had yet to begin."`
	PassedOn    *PassedOn    `json:"passedOn,omitzero" doc:"What goes to the successor instead of ending."`
	Waiting     *Waiting     `json:"waiting,omitzero" doc:"In a dry run: the items that wait for the unit's actors."`

	unit uuid.UUID
}

// PassedOn is the links of the units under a closed one, and the memberships of its people, as its successor has them.
type PassedOn struct {
	Links       []UnitLink `json:"links"`
	Memberships []Member   `json:"memberships"`
}

// Restorings is all that gains days, or begins later, when a unit's closure is taken back, or its last or first day corrected.
type Restorings struct {
	Links       []UnitLink   `json:"links"`
	Memberships []Member     `json:"memberships"`
	Assignments []Assignment `json:"assignments" doc:"With their new periods."`
}

// restored lists what comes after a correction of a unit's days, among a command's events.
func (v *RegistryView) restored(unit Unit, events []registry.Event) *Restorings {
	at := slices.IndexFunc(events, func(e registry.Event) bool {
		switch e := e.(type) {
		case registry.UnitClosed, registry.UnitReopened:
			return true
		case registry.UnitChanged:
			return e.Opened != nil
		}
		return false
	})
	var back Restorings
	for _, e := range events[at+1:] {
		switch e := e.(type) {
		case registry.UnitPlaced:
			back.Links = append(back.Links, v.linkOf(e.Unit, unit.ID, e.Hierarchy, registry.Span{Unit: e.Parent, Period: e.Period, Lead: e.Lead}))
		case registry.UnitDetached: // it begins later, with the unit
			link, _ := v.known.Link(e.Hierarchy, e.Unit, unit.Opened)
			back.Links = append(back.Links, v.linkOf(e.Unit, unit.ID, e.Hierarchy, link))
		case registry.MembershipSet:
			back.Memberships = append(back.Memberships, v.memberOf(e))
		case registry.MembershipEnded:
			for _, span := range v.known.Memberships(e.Kind, e.Person) {
				if span.Period.Has(unit.Opened) {
					back.Memberships = append(back.Memberships, Member{Person: v.name(e.Person), Kind: e.Kind, Unit: v.name(unit.ID), Period: span.Period})
				}
			}
		case registry.AssignmentRedated, registry.RoleAssigned:
			back.Assignments = append(back.Assignments, v.assignmentRow(v.known.Assignment(registry.RecordOf(e))))
		}
	}
	return &back
}

// linkOf shows a unit's link among the effects of a command, which may be about its parent.
func (v *RegistryView) linkOf(unit, subject uuid.UUID, hierarchy string, span registry.Span) UnitLink {
	link := v.showLink(hierarchy, span)
	if unit != subject {
		link.Child = v.name(unit)
	}
	return link
}

func (v *RegistryView) memberOf(e registry.MembershipSet) Member {
	return Member{Person: v.name(e.Person), Kind: e.Kind, Unit: v.name(e.Unit), Period: e.Period}
}

// RestoredUnit is ChangedUnit for a command that was asked to restore.
func (v *RegistryView) RestoredUnit(id uuid.UUID, events []registry.Event) Unit {
	unit := v.ChangedUnit(id, events)
	unit.Restored = v.restored(unit, events)
	return unit
}

// RecordWarning is something that a command on the registry accepted although it is probably a slip.
type RecordWarning struct {
	Rule    string `json:"rule"`
	Field   string `json:"field"`
	Message string `json:"message"`
}

// Warned is the part of a record that only the answer to a command has.
type Warned struct {
	Warnings []RecordWarning `json:"warnings,omitzero"`
}

// Warn notes the warnings of a command.
func (w *Warned) Warn(l lang.Language, doubts []refusal.Failure) {
	for _, doubt := range doubts {
		w.Warnings = append(w.Warnings, RecordWarning{doubt.Rule, doubt.Field, doubt.Message.In(l)})
	}
}

// ChangedUnit returns the unit of a command and, if its events close one, all that ends with it.
func (v *RegistryView) ChangedUnit(id uuid.UUID, events []registry.Event) Unit {
	unit := v.wholeUnit(v.known.Unit(id))
	unit.Names = v.names
	at := slices.IndexFunc(events, func(e registry.Event) bool { _, closes := e.(registry.UnitClosed); return closes })
	if at < 0 {
		return unit
	}
	unit.Ended = &Endings{unit: registry.RecordOf(events[at])}
	closed, before := registry.RecordOf(events[at]), v.known.At(v.known.Revision()-int64(len(events)))
	var passed PassedOn
	for _, e := range events[:at] {
		switch e := e.(type) {
		case registry.UnitPlaced:
			if e.Unit != id { // or it is the link of a copy
				passed.Links = append(passed.Links, v.linkOf(e.Unit, id, e.Hierarchy, registry.Span{Unit: e.Parent, Period: e.Period, Lead: e.Lead}))
			}
		case registry.MembershipSet:
			passed.Memberships = append(passed.Memberships, v.memberOf(e))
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
	if len(passed.Links)+len(passed.Memberships) > 0 {
		unit.Ended.PassedOn = &passed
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

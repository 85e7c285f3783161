// Package assignments keeps who held which role, where and when, for the reporting views.
package assignments

import (
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/projections/internal/projection"
)

// Projection has a row for each period in which an assignment is in force.
var Projection = &projection.Projection{
	Name: "assignments", Version: 1, Tables: []projection.AnyTable{assignments}, Registry: project,
	Keys: `CREATE INDEX ON read.assignments (id);`,
}

type key struct{ ID uuid.UUID }

type row struct {
	ID, Person          uuid.UUID
	Unit, DelegatedFrom uuid.UUID    `db:"null"`
	ValidFrom, ValidTo  calendar.Day `db:"null"`
	Role                string
}

var (
	assignments = projection.NewTable[row]("assignments")
	remove      = projection.NewStatement[key](`DELETE FROM read.assignments a USING ROWS WHERE a.id = r.id`)
)

func project(out *projection.Output, events []registry.Event, r *registry.Registry) {
	done := map[uuid.UUID]bool{}
	var write func(*registry.Assignment)
	write = func(a *registry.Assignment) {
		if a == nil || done[a.ID] {
			return
		}
		done[a.ID] = true
		remove.Add(out, key{a.ID})
		for _, days := range inForce(r, a) {
			assignments.Insert(out, row{a.ID, a.Person, a.Unit, a.DelegatedFrom, days.From, days.To, a.Role})
		}
		for other := range r.AssignmentsAt(a.Unit) { // a delegation holds only while its source does
			if other.DelegatedFrom == a.ID {
				write(other)
			}
		}
	}
	for _, e := range events {
		switch id := registry.RecordOf(e); e.(type) {
		case registry.RoleAssigned, registry.AssignmentRedated, registry.AssignmentCancelled:
			write(r.Assignment(id))
		case registry.LeavingDateSet, registry.PersonErased, registry.MembershipSet, registry.MembershipEnded: // these can suspend or end roles
			for a := range r.AssignmentsOf(id) {
				write(a)
			}
		}
	}
}

// inForce asks the registry about each day on which the answer can change, so the view and the rights cannot disagree.
func inForce(r *registry.Registry, a *registry.Assignment) (periods []calendar.Period) {
	var turns []calendar.Day
	note := func(p calendar.Period) {
		if turns = append(turns, p.From); !p.To.IsZero() {
			turns = append(turns, p.To+1)
		}
	}
	for link := a; link != nil; link = r.Assignment(link.DelegatedFrom) {
		note(link.Period)
		note(calendar.Period{To: r.Person(link.Person).LeavingDate})
		for _, kind := range registry.MembershipKinds() {
			for _, span := range r.Memberships(kind, link.Person) {
				note(span.Period)
			}
		}
	}
	slices.Sort(turns)
	open := false
	for _, day := range slices.Compact(turns) {
		if holds := r.InForce(a, day); holds && !open {
			periods, open = append(periods, calendar.Period{From: day}), true
		} else if !holds && open {
			periods[len(periods)-1].To, open = day-1, false
		}
	}
	return periods
}

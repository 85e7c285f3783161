// Package registry keeps people and units for the reporting views.
// Its table of people is the only one among the projections with anything personal in it.
package registry

import (
	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/projections/internal/projection"
)

// Projection has a row for each person and unit, and one for each period of a membership or of a place in a hierarchy.
// Version 1 let PostgreSQL keep samples of names.
var Projection = &projection.Projection{
	Name: "registry", Version: 2, Oldest: 1, Tables: []projection.AnyTable{people, memberships, units, unitLinks}, Registry: project,
	Keys: `
		ALTER TABLE read.people ADD PRIMARY KEY (id);
		ALTER TABLE read.units ADD PRIMARY KEY (id);
		CREATE INDEX ON read.unit_links (unit);
		CREATE INDEX ON read.memberships (person);`,
}

type person struct {
	ID                    uuid.UUID
	Account, Erased       bool
	Name                  string `db:"private"`
	GivenName, FamilyName string `db:"private,null"`
}

type membership struct {
	Person, Unit       uuid.UUID
	ValidFrom, ValidTo calendar.Day `db:"null"`
	Kind               string
}

type unit struct {
	ID                      uuid.UUID
	Opened, Closed          calendar.Day `db:"null"`
	Successor               uuid.UUID    `db:"null"`
	Code, Name, Type        string
	Acronym, AccountingCode string `db:"null"`
}

type unitLink struct {
	Unit               uuid.UUID
	Parent             uuid.UUID    `db:"null"`
	ValidFrom, ValidTo calendar.Day `db:"null"`
	Hierarchy          string
}

type subject struct{ ID uuid.UUID }

var (
	people      = projection.NewTable[person]("people")
	memberships = projection.NewTable[membership]("memberships")
	units       = projection.NewTable[unit]("units")
	unitLinks   = projection.NewTable[unitLink]("unit_links")

	remove = projection.NewStatement[subject](`
		WITH subjects AS (SELECT * FROM ROWS),
			a AS (DELETE FROM read.people t USING subjects s WHERE t.id = s.id),
			b AS (DELETE FROM read.memberships USING subjects s WHERE person = s.id),
			c AS (DELETE FROM read.units t USING subjects s WHERE t.id = s.id)
		DELETE FROM read.unit_links USING subjects s WHERE unit = s.id`)
)

// forgetSQL takes erased people's names out of a build that was interrupted. If the build goes on, it meets the erasure too.
const forgetSQL = `DO $$ BEGIN
	IF to_regclass('read_next.people') IS NOT NULL THEN
		DELETE FROM read_next.people WHERE NOT erased AND id IN (SELECT id FROM read.people WHERE erased);
	END IF;
END $$`

// project writes again all the rows of the people and units that the events are about.
func project(out *projection.Output, events []registry.Event, r *registry.Registry) {
	done, erases := map[uuid.UUID]bool{}, false
	for _, e := range events {
		if _, erased := e.(registry.PersonErased); erased {
			erases = true
		}
		id := registry.RecordOf(e)
		if done[id] || r.Person(id) == nil && r.Unit(id) == nil {
			continue
		}
		done[id] = true
		if remove.Add(out, subject{id}); r.Person(id) != nil {
			insertPerson(out, r, r.Person(id))
		} else {
			insertUnit(out, r, r.Unit(id))
		}
	}
	if erases {
		out.Finally(forgetSQL)
	}
}

func insertPerson(out *projection.Output, r *registry.Registry, p *registry.Person) {
	people.Insert(out, person{ID: p.ID, Account: p.Account, Erased: p.Erased, Name: p.Name(), GivenName: p.GivenName, FamilyName: p.FamilyName})
	for _, kind := range registry.MembershipKinds() {
		for _, span := range r.Memberships(kind, p.ID) {
			if days := span.Period.Intersect(calendar.Period{To: p.LeavingDate}); !days.Empty() {
				memberships.Insert(out, membership{Person: p.ID, Unit: span.Unit, ValidFrom: days.From, ValidTo: days.To, Kind: kind})
			}
		}
	}
}

func insertUnit(out *projection.Output, r *registry.Registry, u *registry.Unit) {
	units.Insert(out, unit{ID: u.ID, Opened: u.Period.From, Closed: u.Period.To, Successor: u.Successor,
		Code: u.Code, Name: u.Name, Type: u.Type, Acronym: u.Acronym, AccountingCode: u.AccountingCode})
	for _, hierarchy := range r.Hierarchies() {
		for _, span := range r.Links(hierarchy.Code, u.ID) {
			unitLinks.Insert(out, unitLink{Unit: u.ID, Parent: span.Unit, ValidFrom: span.Period.From, ValidTo: span.Period.To, Hierarchy: hierarchy.Code})
		}
	}
}

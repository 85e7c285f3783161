package projections

import (
	"context"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/eventstore"
	"github.com/annali-cris/annali/internal/journal"
)

// forgetSQL takes erased people's names out of a rebuild that was interrupted. If it goes on, it meets the erasure too.
const forgetSQL = `DO $$ BEGIN
	IF to_regclass('read_next.people') IS NOT NULL THEN
		DELETE FROM read_next.people WHERE NOT erased AND id IN (SELECT id FROM read.people WHERE erased);
	END IF;
END $$`

// projectRegistry writes again the rows of the people and units that some events are about.
func projectRegistry(ctx context.Context, b *batch, records []eventstore.Recorded, revision int64) error {
	touched := map[uuid.UUID]bool{}
	for _, record := range records {
		if record.Stream != journal.RegistryStream {
			continue
		}
		entry, err := b.journal.Registry.Codec().DecodeSealed(record)
		if err != nil {
			return stuckAt(record, err)
		}
		if id := subjectOf(entry.Event); id != uuid.Nil {
			touched[id] = true
		}
		if _, erases := entry.Event.(registry.PersonErased); erases {
			b.erases = true
		}
	}
	if len(touched) == 0 {
		return nil
	}
	r, err := b.registryAt(ctx, revision)
	if err != nil {
		return err
	}
	var ids [][16]byte
	for id := range touched {
		if ids = append(ids, id); r.Person(id) != nil {
			putPerson(b, r, r.Person(id))
		} else if r.Unit(id) != nil {
			putUnit(b, r, r.Unit(id))
		}
	}
	b.exec(`DELETE FROM read.memberships WHERE person = ANY($1)`, ids)
	b.exec(`DELETE FROM read.unit_links WHERE unit = ANY($1)`, ids)
	return nil
}

// projectWholeRegistry is projectRegistry for empty tables.
func projectWholeRegistry(ctx context.Context, b *batch, revision int64) error {
	r, err := b.registryAt(ctx, revision)
	if err != nil {
		return err
	}
	for person := range r.People() {
		putPerson(b, r, person)
	}
	for unit := range r.Units() {
		putUnit(b, r, unit)
	}
	return nil
}

// registryAt reads the whole stream first, so that the past has no name of anybody erased since.
func (t tables) registryAt(ctx context.Context, revision int64) (*registry.Registry, error) {
	current, err := t.journal.Registry.Current(ctx)
	if err != nil {
		return nil, err
	}
	return current.At(revision), nil
}

// subjectOf returns the person or unit whose rows an event changes, or uuid.Nil.
func subjectOf(e registry.Event) uuid.UUID {
	switch e := e.(type) {
	case registry.UnitCreated:
		return e.Unit
	case registry.UnitChanged:
		return e.Unit
	case registry.UnitClosed:
		return e.Unit
	case registry.UnitReopened:
		return e.Unit
	case registry.UnitPlaced:
		return e.Unit
	case registry.UnitDetached:
		return e.Unit
	case registry.PersonRegistered:
		return e.Person
	case registry.PersonChanged:
		return e.Person
	case registry.LeavingDateSet:
		return e.Person
	case registry.PersonErased:
		return e.Person
	case registry.MembershipSet:
		return e.Person
	case registry.MembershipEnded:
		return e.Person
	}
	return uuid.Nil
}

func putPerson(b *batch, r *registry.Registry, p *registry.Person) {
	b.put("people", [16]byte(p.ID), p.Account, p.Erased, p.Name(), orNull(p.GivenName), orNull(p.FamilyName))
	for _, kind := range registry.MembershipKinds() {
		for _, span := range r.Memberships(kind, p.ID) {
			if days := span.Period.Intersect(calendar.Period{To: p.LeavingDate}); !days.Empty() {
				b.put("memberships", [16]byte(p.ID), [16]byte(span.Unit), date(days.From), date(days.To), kind)
			}
		}
	}
}

func putUnit(b *batch, r *registry.Registry, u *registry.Unit) {
	b.put("units", [16]byte(u.ID), date(u.Period.From), date(u.Period.To), orNull([16]byte(u.Successor)),
		u.Code, u.Name, u.Type, orNull(u.Acronym), orNull(u.AccountingCode))
	for _, hierarchy := range r.Hierarchies() {
		for _, span := range r.Links(hierarchy.Code, u.ID) {
			b.put("unit_links", [16]byte(u.ID), orNull([16]byte(span.Unit)), date(span.Period.From), date(span.Period.To), hierarchy.Code)
		}
	}
}

func date(day calendar.Day) any {
	if day.IsZero() {
		return nil
	}
	return day.Time()
}

package registry

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/refusal"
)

// Warnings returns what is doubtful, though allowed, in the last events of the registry.
func (r *Registry) Warnings(events []Event, today calendar.Day) []refusal.Failure {
	var c checks
	before, people := r.At(r.revision-int64(len(events))), map[uuid.UUID]bool{}
	// The memberships that end or come back with a unit are listed as such.
	aboutPeople := len(events) > 0 && r.Person(SubjectOf(events)) != nil
	for _, e := range events {
		switch id := RecordOf(e); e := e.(type) {
		case UnitPlaced:
			if e.Hierarchy == Scientific {
				r.doubtMainSite(&c, id, e.Period)
			}
		case UnitCreated:
			r.doubtSharing(&c, e.Place, id, today)
		case UnitChanged:
			if e.Type != nil {
				r.doubtMainSite(&c, id, always)
			}
			if e.Place != nil && before.Unit(id) != nil && before.Unit(id).Place != *e.Place {
				r.doubtSharing(&c, *e.Place, id, today)
			}
		case PlaceDefined:
			c.doubtPostalCode(e.Place)
			if len(r.openAt(id, uuid.Nil, today)) > 1 {
				r.doubtSharing(&c, id, uuid.Nil, today)
			}
		case FileAttached:
			if e.File.Size == 0 {
				c.fail("emptyFile", "file", nil, "The file %s is empty.", "Il file %s è vuoto.", e.File.Name)
			}
		case RoleDefined:
			r.doubtRole(&c, r.Role(e.Code))
		case PersonRegistered, PersonChanged, MembershipSet, MembershipEnded:
			if aboutPeople && !people[id] {
				people[id] = true
				r.doubtPerson(&c, before, id, today)
			}
		}
		if len(c.failures) >= maxConflicts {
			break
		}
	}
	return slices.CompactFunc(c.failures, func(a, b refusal.Failure) bool { return a.Message == b.Message })
}

// SharedPlace is the warning for someone who is handed a place that units already have. It is empty if none does.
func (r *Registry) SharedPlace(place uuid.UUID, today calendar.Day) []refusal.Failure {
	var c checks
	r.doubtSharing(&c, place, uuid.Nil, today)
	return c.failures
}

func (r *Registry) doubtMainSite(c *checks, site uuid.UUID, during calendar.Period) {
	for _, link := range r.links.of(Scientific, site, r.revision).within(during) {
		if r.typeOf(site) != mainSite || link.Unit == uuid.Nil {
			continue
		}
		for other := range r.links.at(Scientific, link.Unit, link.Period, r.revision) {
			if other != site && r.typeOf(other) == mainSite {
				c.fail("secondMainSite", "parent", ids(other), "%s has another main site, %s.",
					"%s ha un'altra sede principale, %s.", r.Name(link.Unit), r.Name(other))
				return
			}
		}
	}
}

// openAt returns the units at a place, apart from one, that have not closed by a day.
func (r *Registry) openAt(place, apart uuid.UUID, today calendar.Day) (units []uuid.UUID) {
	for _, unit := range r.UnitsAt(place) {
		// A unit that another takes the place of does not share with it.
		if unit.ID != apart && unit.Period.Last() >= today && (apart == uuid.Nil || unit.Successor != apart) {
			units = append(units, unit.ID)
		}
	}
	return units
}

func (r *Registry) doubtSharing(c *checks, place, apart uuid.UUID, today calendar.Day) {
	if others := r.openAt(place, apart, today); others != nil {
		c.fail("sharedPlace", "place", ids(others...), "The place is shared with %s. A change to it holds for all.",
			"Il luogo è condiviso con %s. Una sua modifica vale per tutte.", r.named(others))
	}
}

var italianPostalCode = regexp.MustCompile(`^\d{5}$`)

func (c *checks) doubtPostalCode(p Place) {
	if p.PostalCode != "" && !strings.HasPrefix(p.Locality, "country-") && !italianPostalCode.MatchString(p.PostalCode) {
		c.fail("postalCode", "postalCode", nil, "An Italian postal code has five digits, unlike “%s”.",
			"Un CAP ha cinque cifre, a differenza di «%s».", p.PostalCode)
	}
}

func (r *Registry) doubtRole(c *checks, role *Role) {
	if !slices.ContainsFunc(r.grouping().givenBy[role.Code], func(code string) bool {
		source := r.Role(code)
		return source.Grouping != AnyMember && (source.Global || len(source.UnitTypes) > 0)
	}) {
		c.fail("heldNowhere", "unitTypes", nil, "Nobody can hold “%s”: it is allowed at no type of unit, nor globally.",
			"Nessuno può avere «%s»: non è ammesso in alcun tipo di struttura, né globalmente.", role.Name)
	}
}

// doubtPerson leaves alone what was so in an earlier registry, so that one slip is not reported at every later change.
func (r *Registry) doubtPerson(c *checks, before *Registry, id uuid.UUID, today calendar.Day) {
	p, was := r.Person(id), cmp.Or(before.Person(id), &Person{})
	for _, field := range []struct{ name, prefix, value, old, english, italian string }{
		{"orcid", labelORCID, p.ORCID, was.ORCID, "%s and %s have the same ORCID iD, %s.", "%s e %s hanno lo stesso ORCID, %s."},
		{"email", labelEmail, p.Email, was.Email, "%s and %s have the same e-mail address, %s.", "%s e %s hanno lo stesso indirizzo e-mail, %s."},
	} {
		for other := range r.labelsFrom(label(field.prefix, field.value), true) {
			if other != p.ID && field.value != field.old {
				c.fail("duplicate", field.name, ids(other), field.english, field.italian, p.Name(), r.Name(other), field.value)
				break
			}
		}
	}
	if first := r.Memberships(Affiliated, p.ID); len(first) > 0 { // someone may be registered before they arrive
		today = max(today, first[0].Period.From)
	}
	if r.LacksMembership(p, today) && (was.ID == uuid.Nil || !before.LacksMembership(was, today)) {
		c.fail("missingMembership", "memberships", ids(p.ID), "The person lacks an affiliation or a workplace.",
			"Alla persona manca l'afferenza o la sede di lavoro.")
	}
}

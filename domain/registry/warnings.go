package registry

import (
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
	people, before := map[uuid.UUID]bool{}, r.At(r.revision-int64(len(events)))
	for _, e := range events {
		switch id := RecordOf(e); e := e.(type) {
		case UnitPlaced:
			r.doubtMainSite(&c, id)
		case UnitCreated:
			r.doubtSharing(&c, e.Place, id)
		case UnitChanged:
			if e.Type != nil {
				r.doubtMainSite(&c, id)
			}
			if e.Place != nil && before.Unit(id) != nil && before.Unit(id).Place != *e.Place {
				r.doubtSharing(&c, *e.Place, id)
			}
		case PlaceDefined:
			c.doubtPostalCode(e.Place)
			if len(r.UnitsAt(id)) > 1 {
				r.doubtSharing(&c, id, uuid.Nil)
			}
		case FileAttached:
			if e.File.Size == 0 {
				c.fail("emptyFile", "file", nil, "The file %s is empty.", "Il file %s è vuoto.", e.File.Name)
			}
		case RoleDefined:
			r.doubtRole(&c, r.Role(e.Code))
		case PersonRegistered, PersonChanged, MembershipSet, MembershipEnded:
			// The memberships that end with a unit are listed as such.
			if !people[id] && r.Person(SubjectOf(events)) != nil {
				people[id] = true
				r.doubtPerson(&c, r.Person(id), today)
			}
		}
		if len(c.failures) >= maxConflicts {
			break
		}
	}
	return slices.CompactFunc(c.failures, func(a, b refusal.Failure) bool { return a.Message == b.Message })
}

func (r *Registry) doubtMainSite(c *checks, site uuid.UUID) {
	for _, link := range r.Links(Scientific, site) {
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

// doubtSharing names the open units at a place, apart from one.
func (r *Registry) doubtSharing(c *checks, place, apart uuid.UUID) {
	var others []uuid.UUID
	var names []string
	for _, unit := range r.UnitsAt(place) {
		if unit.ID != apart && unit.Period.To.IsZero() && len(others) < 5 {
			others, names = append(others, unit.ID), append(names, unit.Name)
		}
	}
	if others != nil {
		c.fail("sharedPlace", "place", ids(others...), "The place is shared with %s. A change to it holds for all.",
			"Il luogo è condiviso con %s. Una sua modifica vale per tutte.", strings.Join(names, ", "))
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

func (r *Registry) doubtPerson(c *checks, p *Person, today calendar.Day) {
	for _, field := range []struct{ name, prefix, value, english, italian string }{
		{"orcid", labelORCID, p.ORCID, "%s and %s have the same ORCID iD.", "%s e %s hanno lo stesso ORCID."},
		{"email", labelEmail, p.Email, "%s and %s have the same e-mail address.", "%s e %s hanno lo stesso indirizzo e-mail."},
	} {
		for other := range r.labelsFrom(label(field.prefix, field.value), true) {
			if other != p.ID {
				c.fail("duplicate", field.name, ids(other), field.english, field.italian, p.Name(), r.Name(other))
				break
			}
		}
	}
	if first := r.Memberships(Affiliated, p.ID); len(first) > 0 { // someone may be registered before they arrive
		today = max(today, first[0].Period.From)
	}
	if r.LacksMembership(p, today) {
		c.fail("missingMembership", "memberships", ids(p.ID), "%s lacks an affiliation or a workplace.",
			"A %s manca l'afferenza o la sede di lavoro.", p.Name())
	}
}

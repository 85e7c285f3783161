package registry

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/refusal"
)

// Membership ties a person to a unit, in place of any other membership of that kind on those days.
type Membership struct {
	Kind string       `json:"kind,omitzero" doc:"AFFERENZA (the default) or SEDE_LAVORO. While the two have always coincided, AFFERENZA alone sets both."`
	Unit string       `json:"unit,omitzero" doc:"Required."`
	From calendar.Day `json:"from,omitzero" doc:"With none: from today, until the next membership already recorded."`
	To   calendar.Day `json:"to,omitzero" doc:"The last day. With none, it lasts while the unit is open."`
}

// memberships returns the events, without their person, that give someone the listed memberships.
func (d *Draft) memberships(c *checks, person *Person, listed []Membership) []MembershipSet {
	if person.Account && len(listed) > 0 {
		c.fail(refusal.Model, "memberships", nil, "An account belongs to no unit.", "Un'utenza applicativa non appartiene ad alcuna struttura.")
	}
	if c.tooMany("memberships", len(listed)) {
		return nil
	}
	recorded := func(kind string) timeline { return d.state.memberships.of(kind, person.ID, d.state.revision) }
	wanted := map[string][]Span{}
	for i, in := range listed {
		field := fmt.Sprintf("memberships[%d].", i)
		kind := oneOf(c, field+"kind", cmp.Or(in.Kind, Affiliated), MembershipKinds()...)
		unit, days := d.unit(c, field+"unit", in.Unit), calendar.Period{From: in.From, To: in.To}
		if unit == nil {
			continue
		}
		if in.From.IsZero() {
			// Of someone who has left, a file can only be saying where they were last.
			day := min(d.caller.Today, person.stay().Last(), days.Last())
			days = calendar.Period{From: day, To: cmp.Or(in.To, recorded(kind).untilNext(day).To)}
		}
		if !c.ordered(field+"to", days) {
			continue
		}
		days = c.whileOpen(field+"unit", unit, days, in.To.IsZero())
		for _, other := range wanted[kind] {
			if other.Period.Overlaps(days) {
				c.fail("overlap", field+"from", ids(other.Unit, unit.ID), "The memberships of %s and of %s overlap %s.",
					"Le appartenenze a %s e a %s si sovrappongono %s.", d.state.Name(other.Unit), unit.Name, inWords(other.Period.Intersect(days)))
				break
			}
		}
		wanted[kind] = append(wanted[kind], Span{Unit: unit.ID, Period: days})
	}
	if wanted[WorksAt] == nil && slices.Equal(recorded(Affiliated), recorded(WorksAt)) {
		wanted[WorksAt] = wanted[Affiliated]
	}
	var events []MembershipSet
	for _, kind := range MembershipKinds() {
		for _, span := range wanted[kind] {
			if current := recorded(kind); !slices.Equal(current, current.with(span)) {
				events = append(events, MembershipSet{Kind: kind, Unit: span.Unit, Period: span.Period})
			}
		}
	}
	return events
}

// MembershipEnd ends a person's memberships.
type MembershipEnd struct {
	Kind string       `json:"kind,omitzero" doc:"AFFERENZA or SEDE_LAVORO. With none, both."`
	To   calendar.Day `json:"to,omitzero" doc:"The last day with a unit. Today by default."`
}

// EndMembership leaves a person with no unit after a day.
func (d *Draft) EndMembership(ref string, in MembershipEnd) (uuid.UUID, error) {
	if err := d.rights.need(PersonnelOffice); err != nil {
		return uuid.Nil, err
	}
	person := d.state.FindPerson(ref)
	if person == nil {
		return uuid.Nil, NoSuchPerson(ref)
	}
	var c checks
	kinds, days := MembershipKinds(), after(cmp.Or(in.To, d.caller.Today))
	if in.Kind != "" {
		kinds = []string{oneOf(&c, "kind", in.Kind, kinds...)}
	}
	if !c.lastDay("to", in.To) {
		return uuid.Nil, c.err()
	}
	for _, kind := range kinds {
		if current := d.state.memberships.of(kind, person.ID, d.state.revision); !slices.Equal(current, current.without(days)) {
			d.emit(MembershipEnded{Person: person.ID, Kind: kind, Period: days})
		}
	}
	return person.ID, c.err()
}

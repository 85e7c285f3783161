package registry

import (
	"cmp"
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/refusal"
)

// Closure closes a unit.
type Closure struct {
	Closed    calendar.Day `json:"closed,omitzero" doc:"The last day on which the unit is open. Today by default."`
	Successor string       `json:"successor,omitzero" doc:"The unit that takes its place."`
	// NoSuccessor clears the successor, which a correction that names none would keep.
	NoSuccessor bool `json:"-"`
	// Restore brings back what ended with the closure, on the days that a later last day adds.
	Restore bool `json:"-"`
	// PassOn gives the successor the unit's people, and the units under it, from the day after.
	PassOn bool `json:"-"`
}

// CloseUnit closes a unit, or corrects its last day, and ends its links and the memberships, roles and delegations held there.
func (d *Draft) CloseUnit(ref string, in Closure) (uuid.UUID, error) {
	unit, err := d.managedUnit(ref)
	if err != nil {
		return uuid.Nil, err
	}
	var c checks
	successor := unit.Successor
	if in.NoSuccessor {
		successor = uuid.Nil
	}
	last := cmp.Or(in.Closed, min(d.caller.Today, unit.Period.Last()))
	if in.Successor != "" {
		named := d.unit(&c, "successor", in.Successor)
		if named != nil && (named.ID == unit.ID || named.Period.Last() <= last || slices.Contains(d.state.Heirs(named.ID, calendar.Latest), unit.ID)) {
			c.fail("successor", "successor", ids(named.ID), "The successor must be another unit, open after %s, which this one does not succeed.",
				"Deve subentrare un'altra struttura, aperta dopo il %s, a cui questa non subentri a sua volta.", last)
		}
		if c.failed() {
			return uuid.Nil, c.err()
		}
		successor = named.ID
	}
	if in.PassOn {
		if err := d.passOn(unit, last, d.state.Unit(successor)); err != nil {
			return uuid.Nil, err
		}
	}
	if err := d.closeUnit(unit, last, successor); err != nil || !in.Restore {
		return unit.ID, err
	}
	d.restore(unit.ID)
	return unit.ID, nil
}

func (d *Draft) closeUnit(unit *Unit, last calendar.Day, successor uuid.UUID) error {
	var c checks
	r, closed := d.state, UnitClosed{Unit: unit.ID, Closed: last, Successor: successor}
	if c.lastDay("closed", last) && last < unit.Period.From {
		c.fail("endBeforeStart", "closed", ids(unit.ID), "%s cannot close before it opens, on %s.",
			"%s non può chiudere prima di aprire, il %s.", unit.Name, unit.Period.From)
	}
	for _, h := range r.Hierarchies() {
		var children []uuid.UUID
		for child := range r.links.at(h.Code, unit.ID, after(last), r.revision) {
			children = append(children, child)
		}
		if children = distinct(children); len(children) > 0 {
			c.fail("openChildren", "closed", ids(children...),
				"Units remain under %s in “%s” after %s: %s. Pass them on to a successor, or move, detach or close them first.",
				"Restano strutture sotto %s in «%s» dopo il %s: %s. Passale a una subentrante, o prima spostale, staccale o chiudile.",
				unit.Name, h.Name, last, r.named(children))
		}
	}
	if c.failed() || unit.Period.To == last && unit.Successor == closed.Successor {
		return c.err()
	}
	closed.MailDue = d.mailDue(unit.ID, unit.Type)
	d.emit(append(r.endings(unit.ID, last), closed)...)
	return nil
}

// passOn gives a unit's heir the units under it and its people, on the days after its last.
func (d *Draft) passOn(unit *Unit, last calendar.Day, heir *Unit) error {
	var c checks
	switch {
	case heir == nil:
		c.fail(refusal.Required, "successor", nil, "Name the successor that takes the people and the units.",
			"Indica la subentrante a cui passano le persone e le strutture.")
	case !heir.Period.Covers(after(last)):
		c.fail("unitNotOpen", "successor", ids(heir.ID), "%s is open %s. To take people and units it must be open from %s, with no last day.",
			"%s è aperta %s. Per ricevere persone e strutture deve essere aperta dal %s, senza un ultimo giorno.",
			heir.Name, inWords(heir.Period), last+1)
	default:
		d.passChildren(&c, unit, last, heir)
		d.passPeople(unit, last, heir)
	}
	for i := range c.failures {
		c.failures[i].Field = "successor"
	}
	return c.err()
}

func (d *Draft) passChildren(c *checks, unit *Unit, last calendar.Day, heir *Unit) {
	before := d.state.fork()
	for _, h := range before.Hierarchies() {
		for child, span := range before.links.at(h.Code, unit.ID, after(last), before.revision) {
			d.link(c, h, before.Unit(child), Span{Unit: heir.ID, Period: span.Period.Intersect(after(last)), Lead: span.Lead})
		}
	}
}

func (d *Draft) passPeople(unit *Unit, last calendar.Day, heir *Unit) {
	var events []Event
	for _, kind := range MembershipKinds() {
		for person, span := range d.state.memberships.at(kind, unit.ID, after(last), d.state.revision) {
			events = append(events, MembershipSet{Person: person, Kind: kind, Unit: heir.ID, Period: span.Period.Intersect(after(last))})
		}
	}
	d.emit(events...)
}

// ties counts the events that a closure takes: one for each thing that ends with it or passes to its successor.
func (r *Registry) ties(unit uuid.UUID, last calendar.Day) int {
	count := len(r.endings(unit, last))
	for _, h := range r.Hierarchies() {
		for range r.links.at(h.Code, unit, after(last), r.revision) {
			count++
		}
	}
	return count
}

// endings returns the events that end all that is tied to a unit after its last day.
func (r *Registry) endings(unit uuid.UUID, last calendar.Day) []Event {
	var events []Event
	for _, h := range r.Hierarchies() {
		if slices.ContainsFunc(r.Links(h.Code, unit), func(link Span) bool { return link.Period.Last() > last }) {
			events = append(events, UnitDetached{Hierarchy: h.Code, Unit: unit, Period: after(last)})
		}
	}
	for _, kind := range MembershipKinds() {
		for person, span := range r.memberships.at(kind, unit, after(last), r.revision) {
			events = append(events, MembershipEnded{Person: person, Kind: kind, Period: span.Period.Intersect(after(last))})
		}
	}
	for a := range r.AssignmentsAt(unit) {
		events = append(events, confine(a, calendar.Period{To: last})...)
	}
	return events
}

// ReopenUnit takes back a closure. What ended with it stays ended.
func (d *Draft) ReopenUnit(ref string) (uuid.UUID, error) {
	unit, err := d.managedUnit(ref)
	if err != nil {
		return uuid.Nil, err
	}
	if !unit.Period.To.IsZero() {
		d.emit(UnitReopened{Unit: unit.ID, MailDue: d.mailDue(unit.ID, unit.Type)})
	}
	return unit.ID, nil
}

// RestoreUnit is ReopenUnit, which also brings back what ended with the closure. It does that for a unit that is reopened already, too.
func (d *Draft) RestoreUnit(ref string) (uuid.UUID, error) {
	id, err := d.ReopenUnit(ref)
	if err == nil {
		d.restore(id)
	}
	return id, err
}

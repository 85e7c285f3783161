package registry

import (
	"cmp"
	"slices"
	"sort"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/calendar"
)

// closing is one recording of a unit's last day, and the registry before and after all that ended or passed on with it.
type closing struct {
	last          calendar.Day
	before, after *Registry
}

// closings returns, oldest first, a unit's latest closure and the corrections of it.
func (r *Registry) closings(unit uuid.UUID) (all []closing) {
	for v := r.units.versions(unit); v.older != nil; v = v.older {
		last, earlier := v.value.Period.To, v.older.value.Period.To
		if last.IsZero() || last == earlier {
			continue
		}
		// What ends with a closure is stored right before it, in the same command, one event for each thing.
		stamp := r.stampOf(v.since)
		ended := sort.Search(int(v.since), func(n int) bool {
			first := r.stampOf(v.since - int64(n) - 1)
			return !first.At.Equal(stamp.At) || first.By != stamp.By || r.At(first.Revision-1).ties(unit, last) <= n
		})
		if all = slices.Insert(all, 0, closing{last, r.At(v.since - int64(ended) - 1), r.At(v.since)}); earlier.IsZero() {
			break
		}
	}
	return all
}

// restore gives back to a unit's links, memberships and roles the days that they lost to its closure, as far as the unit is now open.
// A fact that was recorded since prevails: a person who has joined another unit stays there, and a role that was ended by hand stays ended.
func (d *Draft) restore(id uuid.UUID) {
	closings := d.state.closings(id)
	if closings == nil {
		return
	}
	unit := d.state.Unit(id)
	cutShort := func(p calendar.Period) bool {
		return slices.ContainsFunc(closings, func(c closing) bool { return c.last == p.To })
	}
	earliest := slices.MinFunc(closings, func(a, b closing) int { return cmp.Compare(a.last, b.last) }).last
	// lost returns the spans that a timeline would have if the unit had never closed.
	lost := func(read func(*Registry) timeline) (spans timeline) {
		now, seen := read(d.state), timeline{}
		for _, c := range closings {
			for _, was := range read(c.before) {
				if _, known := seen.on(was.Period.From); known || was.Period.Last() <= c.last {
					continue
				}
				seen = seen.with(was)
				if left, stands := now.on(was.Period.From); !stands && was.Period.From > earliest || stands && cutShort(left.Period) {
					spans = spans.with(was)
				}
			}
		}
		for _, span := range now { // one that was added with no end after the closure took the unit's
			if _, old := read(closings[0].before).on(span.Period.To); !old && cutShort(span.Period) {
				spans = spans.with(Span{Unit: span.Unit, Period: after(span.Period.To), Lead: span.Lead})
			}
		}
		return spans
	}
	for _, h := range d.state.Hierarchies() {
		d.relink(h, unit, lost(func(r *Registry) timeline { return r.Links(h.Code, id) }))
	}
	for _, kind := range MembershipKinds() {
		for _, person := range d.state.memberships.everAt(kind, id) {
			d.rejoin(kind, person, unit, lost(func(r *Registry) timeline {
				return slices.DeleteFunc(slices.Clone(r.Memberships(kind, person)), func(span Span) bool { return span.Unit != id })
			}))
		}
	}
	d.reassign(id, func(a *Assignment) (calendar.Period, bool) {
		for _, c := range closings {
			if was := c.before.original(a); was != nil && !was.Cancelled && was.Period.Last() > c.last {
				if a.Cancelled {
					return was.Period, was.Period.From > earliest
				}
				return calendar.Period{From: a.Period.From, To: was.Period.To}, cutShort(a.Period)
			}
		}
		return calendar.Period{From: a.Period.From}, !a.Cancelled && cutShort(a.Period) && closings[0].before.original(a) == nil
	})
	for _, c := range closings {
		d.takeBack(unit, c)
	}
}

// takeBack returns to a unit, on the days on which it is now open, the units and people that a closure passed on to its successor.
func (d *Draft) takeBack(unit *Unit, c closing) {
	// passed returns the unit's old spans, on the days that the closure gave to another unit which still has them.
	passed := func(read func(*Registry) timeline) (spans timeline) {
		for _, was := range read(c.before).within(unit.Period) {
			for _, given := range read(c.after).within(was.Period) {
				for _, now := range read(d.state).within(given.Period) {
					if was.Unit == unit.ID && given.Unit != unit.ID && now.Unit == given.Unit {
						spans = spans.with(Span{Unit: unit.ID, Period: now.Period, Lead: was.Lead})
					}
				}
			}
		}
		return spans
	}
	for _, h := range d.state.Hierarchies() {
		for _, child := range d.state.links.everAt(h.Code, unit.ID) {
			for _, span := range passed(func(r *Registry) timeline { return r.Links(h.Code, child) }) {
				d.link(&checks{}, h, d.state.Unit(child), span) // what is refused stays with the successor
			}
		}
	}
	for _, kind := range MembershipKinds() {
		for _, person := range d.state.memberships.everAt(kind, unit.ID) {
			for _, span := range passed(func(r *Registry) timeline { return r.Memberships(kind, person) }) {
				d.emit(MembershipSet{Person: person, Kind: kind, Unit: unit.ID, Period: span.Period})
			}
		}
	}
}

// original returns an assignment as it was or, if it is not there, the one that it was later made in place of.
func (r *Registry) original(a *Assignment) *Assignment {
	if was := r.Assignment(a.ID); was != nil {
		return was
	}
	for was := range r.assignmentsTo(a.Role, a.Unit) {
		if was.Person == a.Person && was.Period.From == a.Period.From && !was.Cancelled {
			return was
		}
	}
	return nil
}

// redateOpening makes what began on a unit's old opening day begin on the one that it now has.
func (d *Draft) redateOpening(id uuid.UUID, old calendar.Day) {
	unit := d.state.Unit(id)
	opened := unit.Period.From
	gained, dropped := calendar.Period{From: opened, To: old - 1}, calendar.Period{From: old, To: opened - 1}
	redateLink := func(h *Hierarchy, child *Unit, link Span) {
		if link.Period.From == old && opened < old {
			d.relink(h, child, timeline{{Unit: link.Unit, Period: gained, Lead: link.Lead}})
		} else if link.Period.From == old && link.Period.Last() >= opened {
			d.emit(UnitDetached{Hierarchy: h.Code, Unit: child.ID, Period: dropped})
		}
	}
	for _, h := range d.state.Hierarchies() {
		if link, placed := d.state.Link(h.Code, id, old); placed {
			redateLink(h, unit, link)
		}
		for _, child := range d.state.Children(h, id, old) {
			link, _ := d.state.Link(h.Code, child.ID, old)
			redateLink(h, child, link)
		}
	}
	for _, kind := range MembershipKinds() {
		for _, person := range d.state.memberships.everAt(kind, id) {
			switch span, _ := d.state.memberships.of(kind, person, d.state.revision).on(old); {
			case span.Unit != id || span.Period.From != old:
			case opened < old:
				d.rejoin(kind, person, unit, timeline{{Unit: id, Period: gained}})
			case span.Period.Last() >= opened:
				d.emit(MembershipEnded{Person: person, Kind: kind, Period: dropped})
			}
		}
	}
	d.reassign(id, func(a *Assignment) (calendar.Period, bool) {
		return calendar.Period{From: opened, To: a.Period.To}, !a.Cancelled && a.Period.From == old
	})
}

// relink places a unit on those days of some links on which it has no parent, and the rules allow it.
func (d *Draft) relink(h *Hierarchy, unit *Unit, links timeline) {
	for _, link := range links.within(unit.Period).apartFrom(d.state.Links(h.Code, unit.ID)) {
		if link.Unit != uuid.Nil {
			link.Period = link.Period.Intersect(d.state.Unit(link.Unit).Period)
		}
		d.link(&checks{}, h, unit, link)
	}
}

// rejoin makes a person a member of a unit on those days of some spans on which they have no other membership of that kind.
func (d *Draft) rejoin(kind string, person uuid.UUID, unit *Unit, spans timeline) {
	for _, span := range spans.within(unit.Period).apartFrom(d.state.Memberships(kind, person)) {
		d.emit(MembershipSet{Person: person, Kind: kind, Unit: unit.ID, Period: span.Period})
	}
}

// reassign gives the assignments at a unit the periods that wanted names, where the rules allow it. One that was cancelled is made anew.
func (d *Draft) reassign(unit uuid.UUID, wanted func(*Assignment) (calendar.Period, bool)) {
	all, renewed := slices.Collect(d.state.AssignmentsAt(unit)), map[uuid.UUID]uuid.UUID{}
	for _, delegations := range []bool{false, true} {
		for _, a := range all {
			days, changes := wanted(a)
			if !changes || delegations != (a.DelegatedFrom != uuid.Nil) {
				continue
			}
			next := Assignment{ID: a.ID, Person: a.Person, Role: a.Role, Unit: unit, Period: days.Intersect(d.state.Unit(unit).Period)}
			if delegations {
				source := d.state.Assignment(cmp.Or(renewed[a.DelegatedFrom], a.DelegatedFrom))
				if next.DelegatedFrom, next.Period = source.ID, next.Period.Intersect(source.Period); source.Cancelled {
					continue
				}
			}
			var c checks
			if a.Cancelled {
				renewed[a.ID], _ = d.assign(&c, next) // what is refused stays cancelled
			} else if d.checkAssignment(&c, &next); !c.failed() && next.Period != a.Period {
				d.emit(AssignmentRedated{Assignment: a.ID, Period: next.Period})
			}
		}
	}
}

package registry

import (
	"cmp"
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/calendar"
)

// MoveUnit ends a unit's link on the day before and starts the new one. With no end given, that lasts until the
// next move already recorded. After an end, the old link resumes. Repeating a move with another end corrects it.
func (d *Draft) MoveUnit(hierarchy string, in Placement) error {
	h, unit, err := d.linked(hierarchy, in.Unit)
	if err != nil {
		return err
	}
	var c checks
	day := cmp.Or(in.From, d.caller.Today)
	old, isPlaced := d.state.Link(h.Code, unit.ID, day)
	if !isPlaced {
		return notPlaced(h, unit, day)
	}
	if parent := d.state.FindUnit(in.Parent); parent != nil && parent.ID == old.Unit && old.Period.From == day &&
		day <= in.To && in.To < old.Period.Last() {
		d.returnEarly(&c, h, unit, old, in.To)
	}
	links := d.state.links.of(h.Code, unit.ID, d.state.revision)
	// The unit leaves all the parts of a link that a change of the lead flag split, and the links that it would only have come back to.
	ended := calendar.Period{From: day, To: old.Period.To}
	for _, next := range links {
		if next.Period.From == ended.Last()+1 && (next.Unit == old.Unit || d.state.resumes(h.Code, unit.ID, next)) {
			ended.To = next.Period.To
		}
	}
	ended = ended.Intersect(calendar.Period{To: in.To})
	rest := links.without(ended)
	span := d.span(&c, h, unit, in, calendar.Period{From: day, To: cmp.Or(in.To, rest.untilNext(day).To)})
	if !c.failed() {
		d.oneParent(&c, unit, rest, span.Period)
	}
	if !c.failed() && !slices.Equal(links, rest.with(span)) {
		d.emit(UnitDetached{Hierarchy: h.Code, Unit: unit.ID, Period: ended}, placed(h, unit, span))
	}
	return c.err()
}

// returnEarly gives the days that a link is to lose, after its new last day, back to the parent that the link interrupted.
func (d *Draft) returnEarly(c *checks, h *Hierarchy, unit *Unit, link Span, last calendar.Day) {
	home, found := d.state.Link(h.Code, unit.ID, link.Period.To+1)
	if link.Period.To.IsZero() || !found || !d.state.resumes(h.Code, unit.ID, home) {
		home, found = d.state.Link(h.Code, unit.ID, link.Period.From-1)
	}
	if found && home.Unit != link.Unit {
		// The last day is given back too, and the move then takes it again: that is how the link after it is known to resume.
		home.Period = calendar.Period{From: last, To: link.Period.To}
		d.link(c, h, unit, home)
	}
}

// resumes reports whether a link starts where it does only because a temporary move interrupted it, and not because a move led to it.
func (r *Registry) resumes(hierarchy string, unit uuid.UUID, link Span) bool {
	for v := r.links.bySubject.versions(textKey{hierarchy, unit}); v != nil; v = v.older {
		was, isPlaced := v.value.on(link.Period.From)
		if !isPlaced || was.Unit != link.Unit {
			return false
		} else if was.Period.From < link.Period.From {
			return true
		}
	}
	return false
}

// link puts a unit under a parent in place of any other on those days, if the rules allow it.
// If the parent has another lead institute by then, this unit is not one.
func (d *Draft) link(c *checks, h *Hierarchy, unit *Unit, span Span) {
	var lead checks
	d.checkLead(&lead, h, unit, span)
	in := Placement{Lead: span.Lead && !lead.failed()}
	if span.Unit != uuid.Nil {
		in.Parent = span.Unit.String()
	}
	if span = d.span(c, h, unit, in, span.Period); !c.failed() {
		d.emit(placed(h, unit, span))
	}
}

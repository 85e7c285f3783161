package registry

import (
	"cmp"
	"iter"
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/calendar"
)

// Span ties something to a unit for a period: a unit to its parent (uuid.Nil
// at the top of a hierarchy), or a person to the unit of a membership.
type Span struct {
	Unit   uuid.UUID
	Period calendar.Period
	// Lead marks the lead institute of a union seat.
	Lead bool
}

// timeline is spans in order of time. They never overlap, and are never changed in place.
type timeline []Span

func (t timeline) on(day calendar.Day) (Span, bool) {
	for _, span := range t {
		if span.Period.Has(day) {
			return span, true
		}
	}
	return Span{}, false
}

// untilNext returns the period from a day to the eve of the next span that starts after it.
func (t timeline) untilNext(day calendar.Day) calendar.Period {
	for _, span := range t {
		if span.Period.From > day {
			return calendar.Period{From: day, To: span.Period.From - 1}
		}
	}
	return calendar.Period{From: day}
}

func (t timeline) without(cut calendar.Period) timeline {
	var rest timeline
	for _, span := range t {
		if span.Period.From < cut.From {
			before := span
			before.Period.To = min(span.Period.Last(), cut.From-1)
			rest = append(rest, before)
		}
		if min(span.Period.Last(), calendar.Latest) > cut.Last() {
			span.Period.From = max(span.Period.From, cut.To+1)
			rest = append(rest, span)
		}
	}
	return rest
}

// within returns the parts of the spans that lie in a period.
func (t timeline) within(days calendar.Period) (parts timeline) {
	for _, span := range t {
		if span.Period = span.Period.Intersect(days); !span.Period.Empty() {
			parts = append(parts, span)
		}
	}
	return parts
}

// apartFrom returns the parts of the spans on whose days another timeline has none.
func (t timeline) apartFrom(other timeline) timeline {
	for _, span := range other {
		t = t.without(span.Period)
	}
	return t
}

// with returns the timeline in which the span replaces whatever its days held.
func (t timeline) with(added Span) timeline {
	spans := append(t.without(added.Period), added)
	slices.SortFunc(spans, func(a, b Span) int { return cmp.Compare(a.Period.From, b.Period.From) })
	joined := spans[:1]
	for _, span := range spans[1:] {
		last := &joined[len(joined)-1]
		if last.Unit == span.Unit && last.Lead == span.Lead && last.Period.To+1 == span.Period.From {
			last.Period.To = span.Period.To
		} else {
			joined = append(joined, span)
		}
	}
	// Personnel systems write 9999-12-31 for "no end".
	if last := &joined[len(joined)-1]; last.Period.To == calendar.Latest {
		last.Period.To = 0
	}
	return joined
}

// timelines holds one timeline for each name (a hierarchy, or a kind of membership) and subject.
type timelines struct {
	bySubject table[textKey, timeline]
	// byUnit has every subject that was ever tied to a unit; its timeline says when.
	byUnit tree[unitKey]
}

func newTimelines() timelines {
	return timelines{newTable[textKey, timeline](lessTextKey), newTree(lessUnitKey)}
}

func (t *timelines) detach() {
	t.bySubject.detach()
	t.byUnit.detach()
}

func (t *timelines) of(name string, subject uuid.UUID, revision int64) timeline {
	if found := t.bySubject.get(textKey{name, subject}, revision); found != nil {
		return *found
	}
	return nil
}

func (t *timelines) tie(name string, subject uuid.UUID, span Span, revision int64) {
	t.bySubject.put(textKey{name, subject}, revision, t.of(name, subject, revision).with(span))
	t.byUnit.items.Set(unitKey{span.Unit, name, subject})
}

func (t *timelines) untie(name string, subject uuid.UUID, cut calendar.Period, revision int64) {
	t.bySubject.put(textKey{name, subject}, revision, t.of(name, subject, revision).without(cut))
}

// at yields each subject tied to the unit on some day of the period, with its whole span.
func (t *timelines) at(name string, unit uuid.UUID, during calendar.Period, revision int64) iter.Seq2[uuid.UUID, Span] {
	return func(yield func(uuid.UUID, Span) bool) {
		for key := range t.byUnit.from(unitKey{unit: unit, name: name}) {
			if key.unit != unit || key.name != name {
				return
			}
			for _, span := range t.of(name, key.id, revision) {
				if span.Unit == unit && span.Period.Overlaps(during) && !yield(key.id, span) {
					return
				}
			}
		}
	}
}

// everAt returns the subjects that were ever recorded as tied to a unit.
func (t *timelines) everAt(name string, unit uuid.UUID) (subjects []uuid.UUID) {
	for key := range t.byUnit.from(unitKey{unit: unit, name: name}) {
		if key.unit != unit || key.name != name {
			break
		}
		subjects = append(subjects, key.id)
	}
	return subjects
}

// always is every day.
var always calendar.Period

func oneDay(day calendar.Day) calendar.Period { return calendar.Period{From: day, To: day} }

func after(day calendar.Day) calendar.Period { return calendar.Period{From: day + 1} }

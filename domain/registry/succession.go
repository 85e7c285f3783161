package registry

import (
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/calendar"
)

// Heirs returns the units that have taken a closed unit's place by a day: its successor, then that one's if it has closed too, and so on.
func (r *Registry) Heirs(unit uuid.UUID, on calendar.Day) (heirs []uuid.UUID) {
	// A log may hold successors that go round in a circle.
	for u := r.Unit(unit); u != nil && u.Period.Last() < on && u.Successor != uuid.Nil && !slices.Contains(heirs, u.Successor); u = r.Unit(u.Successor) {
		heirs = append(heirs, u.Successor)
	}
	return heirs
}

// InChargeOf returns the units whose actors hold a unit's items on a day: the unit, its heirs, and those above them in the scientific hierarchy.
func (r *Registry) InChargeOf(unit uuid.UUID, on calendar.Day) []uuid.UUID {
	line := append([]uuid.UUID{unit}, r.Heirs(unit, on)...)
	return append(line, r.Ancestors(Scientific, line[len(line)-1], on)...) // the others are closed, and so in no hierarchy
}

// Charges returns the units that a unit is InChargeOf.
func (r *Registry) Charges(unit uuid.UUID, on calendar.Day) []uuid.UUID {
	found := append([]uuid.UUID{unit}, r.Descendants(Scientific, unit, on)...)
	for _, own := range found {
		found = append(found, r.Inherited(own, on)...)
	}
	return found
}

// Inherited returns the closed units that have a unit among their Heirs on a day.
func (r *Registry) Inherited(unit uuid.UUID, on calendar.Day) []uuid.UUID {
	found := []uuid.UUID{unit}
	for i := 0; i < len(found); i++ {
		for _, earlier := range r.Predecessors(found[i]) {
			if r.Unit(earlier).Period.Last() < on && earlier != unit { // each has one successor, so only a circle repeats one
				found = append(found, earlier)
			}
		}
	}
	return found[1:]
}

// Predecessors returns the units whose closure names this one as the successor.
func (r *Registry) Predecessors(unit uuid.UUID) []uuid.UUID {
	return slices.Collect(r.labelsFrom(successorLabel(unit), true))
}

func successorLabel(successor uuid.UUID) string { return labelSuccessor + string(successor[:]) }

func (r *Registry) setClosure(unit uuid.UUID, last calendar.Day, successor uuid.UUID) error {
	return r.changeUnit(unit, func(u *Unit) {
		r.relabel(u.ID, []string{successorLabel(u.Successor)}, []string{successorLabel(successor)})
		u.Period.To, u.Successor = last, successor
	})
}

package reactors

import (
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/world"
)

// recipients returns who is told of an item's move, each once and never the mover: its personal and
// departmental actors who can read it and, if none of them can move it on, the central actors who can.
func recipients(w world.World, it *item.Item, mover uuid.UUID) (people []uuid.UUID) {
	f := w.Config.Flow(it.Flow)
	if f == nil {
		return nil
	}
	var central []uuid.UUID
	attended := false
	for _, person := range candidates(w, f, it) {
		involved, awaitedCentrally := false, false
		for _, rights := range access.Of(w.User(person), it) {
			if awaited := rights.Awaits(f, it.State); rights.Actor.View == flow.Complete {
				awaitedCentrally = awaitedCentrally || awaited
			} else {
				involved, attended = true, attended || awaited
			}
		}
		switch {
		case person == mover:
		case involved:
			people = append(people, person)
		case awaitedCentrally:
			central = append(central, person)
		}
	}
	if attended {
		return people
	}
	return append(people, central...)
}

// candidates returns the active people who may hold an actor on the item. What they hold is for access to say.
func candidates(w world.World, f *flow.Flow, it *item.Item) (people []uuid.UUID) {
	for _, actor := range f.Actors {
		places := []uuid.UUID{uuid.Nil}
		for _, row := range it.Elements[actor.Element] {
			if actor.View == flow.Personal {
				people = append(people, row.Values[flow.PersonField].ID())
			} else if unit := row.Values[flow.UnitField].ID(); unit != uuid.Nil {
				places = append(append(places, unit), w.Registry.Ancestors(registry.Scientific, unit, w.Today)...)
			}
		}
		for _, role := range actor.Roles {
			for _, place := range places {
				people = append(people, w.Registry.Holders(role, place, w.Today)...)
			}
		}
	}
	slices.SortFunc(people, func(a, b uuid.UUID) int { return slices.Compare(a[:], b[:]) })
	return slices.DeleteFunc(slices.Compact(people), func(person uuid.UUID) bool { return !w.Registry.Active(person, w.Today) })
}

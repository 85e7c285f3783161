package reactors

import (
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/who"
	"github.com/annali-cris/annali/domain/world"
)

// recipients returns who is told of an item's move, each once and never the mover: its personal and
// departmental actors who can read it and, if none of them can move it on, the central actors who can.
// A central actor whose sign-off is missing is always told.
func recipients(w world.World, it *item.Item, mover uuid.UUID) (people []uuid.UUID) {
	f := w.Config.Flow(it.Flow)
	if f == nil {
		return nil
	}
	attended := false
	for _, person := range candidates(w, f, it, false) {
		own := slices.DeleteFunc(access.Of(w.As(who.User(person)), it), func(rights access.Rights) bool { return rights.Actor.View == flow.Complete })
		if attended = attended || awaits(own, f, it); len(own) > 0 && person != mover {
			people = append(people, person)
		}
	}
	if state := f.State(it.State); attended && (state == nil || len(state.SignOffs) == 0) {
		return people
	}
	for _, person := range candidates(w, f, it, true) {
		held := access.Of(w.As(who.User(person)), it)
		if person != mover && !slices.Contains(people, person) && (!attended && awaits(held, f, it) || signs(held, f, it, person)) {
			people = append(people, person)
		}
	}
	return people
}

// awaited returns those who hold an item up: whoever can give a missing sign-off or, if none is missing,
// its personal and departmental actors who can move it on, or else the central ones.
func awaited(w world.World, it *item.Item) (people []uuid.UUID) {
	f := w.Config.Flow(it.Flow)
	if f == nil || f.State(it.State) == nil {
		return nil
	}
	unsigned := len(it.Unsigned(f.State(it.State).SignOffs)) > 0
	for _, central := range []bool{false, true} {
		for _, person := range candidates(w, f, it, central) {
			held := access.Of(w.As(who.User(person)), it)
			if !slices.Contains(people, person) && (signs(held, f, it, person) || !unsigned && awaits(held, f, it)) {
				people = append(people, person)
			}
		}
		if len(people) > 0 && !unsigned {
			break
		}
	}
	return people
}

func signs(held []access.Rights, f *flow.Flow, it *item.Item, person uuid.UUID) bool {
	return slices.ContainsFunc(held, func(rights access.Rights) bool { return rights.MaySign(f, it, person) })
}

func awaits(held []access.Rights, f *flow.Flow, it *item.Item) bool {
	return slices.ContainsFunc(held, func(rights access.Rights) bool { return rights.Awaits(f, it.State) })
}

// candidates returns the active people who may hold a central actor on the item, or else one of the others. What they hold is for access to say.
func candidates(w world.World, f *flow.Flow, it *item.Item, central bool) (people []uuid.UUID) {
	type seat struct {
		role  string
		place uuid.UUID
	}
	asked := map[seat]bool{} // several actors often share a role
	for _, actor := range f.Actors {
		if central != (actor.View == flow.Complete) {
			continue
		}
		places := []uuid.UUID{uuid.Nil}
		for _, row := range it.Elements[actor.Element] {
			if actor.View == flow.Personal {
				people = append(people, row.Values[flow.PersonField].ID())
			} else if unit := row.Values[flow.UnitField].ID(); unit != uuid.Nil {
				places = append(places, w.Registry.InChargeOf(unit, w.Today)...)
			}
		}
		for _, role := range actor.Roles {
			for _, place := range places {
				if !asked[seat{role, place}] {
					asked[seat{role, place}] = true
					people = append(people, w.Registry.Holders(role, place, w.Today)...)
				}
			}
		}
	}
	slices.SortFunc(people, func(a, b uuid.UUID) int { return slices.Compare(a[:], b[:]) })
	return slices.DeleteFunc(slices.Compact(people), func(person uuid.UUID) bool { return !w.Registry.Active(person, w.Today) })
}

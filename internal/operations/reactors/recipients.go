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

// recipients returns who is told of the item's move, each once and never the mover: its personal and departmental
// actors who can read it; the central actors whose sign-off is missing; and, if no sign-off is missing
// and none of the former can move it on, the central actors who can.
func (a *audience) recipients(mover uuid.UUID) (people []uuid.UUID) {
	if a.state == nil {
		return nil
	}
	attended := false
	for _, person := range candidates(a.world, a.flow, a.item, false) {
		user := a.world.As(who.User(person))
		own := slices.DeleteFunc(access.Of(user, a.item), func(rights access.Rights) bool { return rights.Actor.View == flow.Complete })
		if attended = attended || a.movesOn(user, own); len(own) > 0 && person != mover {
			people = append(people, person)
		}
	}
	if attended && !a.unsigned() {
		return people
	}
	for _, person := range candidates(a.world, a.flow, a.item, true) {
		if person != mover && !slices.Contains(people, person) && a.holdsUp(person) {
			people = append(people, person)
		}
	}
	return people
}

// awaited returns those who hold the item up: whoever can give a missing sign-off or, if none is missing,
// its personal and departmental actors who can move it on, or else the central ones.
func (a *audience) awaited() (people []uuid.UUID) {
	if a.state == nil {
		return nil
	}
	for _, central := range []bool{false, true} {
		for _, person := range candidates(a.world, a.flow, a.item, central) {
			if !slices.Contains(people, person) && a.holdsUp(person) {
				people = append(people, person)
			}
		}
		if len(people) > 0 && !a.unsigned() {
			break
		}
	}
	return people
}

// involved returns who is told of a comment: those who would hear of a move, whoever moved the item last or has
// signed it since, and the earlier authors. So an answer reaches whoever asked, by a comment or by sending the item back.
func (a *audience) involved(author uuid.UUID, others []uuid.UUID) []uuid.UUID {
	others = slices.Clone(others)
	for _, e := range slices.Backward(a.Moves()) {
		if move, moves := e.Event.(item.Moved); moves {
			if !move.Imported {
				others = append(others, e.By)
			}
			break
		}
	}
	for _, signed := range a.item.SignOffs {
		others = append(others, signed.By)
	}
	people := a.recipients(author)
	for _, person := range others {
		if person != author && person != uuid.Nil && !slices.Contains(people, person) && access.CanRead(a.world.As(who.User(person)), a.item) {
			people = append(people, person)
		}
	}
	return people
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

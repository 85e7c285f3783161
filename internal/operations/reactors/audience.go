package reactors

import (
	"context"
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/rules"
	"github.com/annali-cris/annali/domain/who"
	"github.com/annali-cris/annali/domain/world"
)

// audience works out who is told of an item. Once err is set, its answers are worthless.
type audience struct {
	// Outside is nil. Guards and fourEyes need only the methods that audience has itself.
	rules.Outside
	installation Installation
	ctx          context.Context
	err          error

	world world.World
	item  *item.Item
	flow  *flow.Flow
	// state is nil if the flow no longer has it.
	state *flow.State

	moves  []event.Stamped[item.Event]
	linked map[string]*item.Item
}

func (in Installation) audienceOf(ctx context.Context, w world.World, it *item.Item) *audience {
	a := &audience{installation: in, ctx: ctx, world: w, item: it, flow: w.Config.Flow(it.Flow), linked: map[string]*item.Item{}}
	if a.flow != nil {
		a.state = a.flow.State(it.State)
	}
	return a
}

func (a *audience) unsigned() bool { return len(a.item.Unsigned(a.state.SignOffs)) > 0 }

// holdsUp reports whether a person can give a missing sign-off or, if none is missing, move the item on.
func (a *audience) holdsUp(person uuid.UUID) bool {
	user := a.world.As(who.User(person))
	held := access.Of(user, a.item)
	if a.unsigned() {
		return slices.ContainsFunc(held, func(rights access.Rights) bool { return rights.MaySign(a.flow, a.item, person) })
	}
	return a.movesOn(user, held)
}

// movesOn reports whether one of a user's actors has a move to a higher rank that neither a guard nor fourEyes forbids.
func (a *audience) movesOn(user world.User, held []access.Rights) bool {
	for _, rights := range held {
		for _, name := range rights.Moves {
			to := a.flow.State(name)
			if !access.Backward(to, a.state) {
				continue
			}
			step := rules.Context{User: user, Kind: user.Config.Kind(a.item.Kind), Flow: a.flow, Actor: rights.Actor,
				Before: a.item, Item: a.item, Move: &rules.Move{From: a.state, To: to}, Outside: a}
			// A guard that no longer fits counts as passed, as in the inbox, so that someone opens the item and learns of it.
			step.CheckMove()
			if len(step.Failures) == 0 || slices.ContainsFunc(step.Failures, func(f refusal.Failure) bool { return f.Rule == "expression" }) {
				return true
			}
		}
	}
	return false
}

// Item is for guards that read links.
func (a *audience) Item(reference string) *item.Item {
	if _, known := a.linked[reference]; !known && a.err == nil {
		a.linked[reference], a.err = a.installation.Tables.StoredItem(a.ctx, reference)
	}
	return a.linked[reference]
}

// Moves is for fourEyes, and for guards that read the history.
func (a *audience) Moves() []event.Stamped[item.Event] {
	if a.moves == nil && a.err == nil {
		a.moves, a.err = a.installation.Journal.Milestones(a.ctx, a.item)
	}
	return a.moves
}

// UniqueHolder is never asked, since nothing is saved.
func (*audience) UniqueHolder(string, *flow.Field, item.Value) *item.Item { return nil }

package engine

import (
	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/world"
)

// Withdrawer returns the actor as whom a user may take an item out of the catalogue: its helpdesk, or a department that does more than watch. It may be nil.
func Withdrawer(user world.User, it *item.Item) *flow.Actor {
	f := user.Config.Flow(it.Flow)
	if f == nil || !it.Live() {
		return nil
	}
	if _, held := access.Holds(user, f.Helpdesk(), it); held {
		return f.Helpdesk()
	}
	for _, rights := range access.Of(user, it) {
		if rights.Actor.View == flow.Departmental && !rights.OnlyWatches {
			return rights.Actor
		}
	}
	return nil
}

// Withdraw decides that an item stops being public, in whatever state it is. No check and no logic runs.
func Withdraw(user world.User, it *item.Item) (Decision, error) {
	actor := Withdrawer(user, it)
	switch {
	case actor == nil && !access.CanRead(user, it):
		return Decision{}, ErrNoItem
	case actor == nil:
		return Decision{}, refusal.New(refusal.Forbidden, "Only the helpdesk and the item's department may withdraw it.",
			"Solo l'helpdesk e il dipartimento della scheda possono ritirarla.")
	case !it.Get(flow.PortalAttribute).Bool():
		return Decision{}, nil
	}
	changes := item.Changes{Attributes: item.Values{flow.PortalAttribute: item.Bool(false)}}
	return Decision{Actor: actor.Name, Events: []item.Event{item.Saved{Changes: changes, Withdrawal: true}}}, nil
}

package commands

import (
	"context"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/engine"
	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/world"
)

// RevertItem saves the values that an item had at an earlier revision.
func (s *Service) RevertItem(ctx context.Context, caller Caller, target Target, revision int64, as string) (ItemOutcome, error) {
	return s.onItem(ctx, caller, target, func(user world.User, o *outside, it *item.Item) (engine.Decision, error) {
		if !access.CanRead(user, it) {
			return engine.Decision{}, engine.ErrNoItem
		}
		if revision < 0 || revision > it.Revision() {
			return engine.Decision{}, refusal.Fail(refusal.Model, "revision", "The item's revisions go from 0 to %d.",
				"Le revisioni della scheda vanno da 0 a %d.", it.Revision())
		}
		past, err := s.journal.Item(it.ID).Replay(ctx, func(stamp event.Stamp) bool { return stamp.Revision <= revision })
		if err != nil {
			return engine.Decision{}, err
		}
		return engine.Revert(user, o, it, past, as)
	})
}

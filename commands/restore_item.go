package commands

import (
	"cmp"
	"context"

	"github.com/annali-cris/annali/domain/engine"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/eventstore"
)

// RestoreItem takes back a deletion. A deleted item cannot change, so no revision need be given.
func (s *Service) RestoreItem(ctx context.Context, caller Caller, reference string) (ItemOutcome, error) {
	return s.onItem(ctx, caller, Target{Item: reference, AnyRevision: true}, func(user world.User, o *outside, it *item.Item) (engine.Decision, error) {
		if !it.Exists() {
			return engine.Decision{}, engine.ErrNoItem
		}
		last, err := s.journal.Item(it.ID).Read(ctx, it.Revision(), 1)
		if err != nil || len(last) == 0 {
			return engine.Decision{}, cmp.Or(err, eventstore.ErrRewound)
		}
		return engine.Restore(user, o, it, user.Config.At(last[0].Metadata.Config).Kind(it.Kind))
	})
}

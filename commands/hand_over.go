package commands

import (
	"context"

	"github.com/annali-cris/annali/domain/engine"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/world"
)

// HandOver gives one person's part in an item to another.
func (s *Service) HandOver(ctx context.Context, caller Caller, target Target, handover engine.Handover) (ItemOutcome, error) {
	return s.onItem(ctx, caller, target, func(user world.User, o *outside, it *item.Item) (engine.Decision, error) {
		return engine.HandOver(user, o, it, handover)
	})
}

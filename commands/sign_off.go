package commands

import (
	"context"

	"github.com/annali-cris/annali/domain/engine"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/world"
)

// SignOff adds the caller's signature to an item, as one of the actors that its state asks for.
func (s *Service) SignOff(ctx context.Context, caller Caller, target Target, as, comment string) (ItemOutcome, error) {
	return s.onItem(ctx, caller, target, func(user world.User, o *outside, it *item.Item) (engine.Decision, error) {
		return engine.SignOff(user, o, it, as, comment)
	})
}

package commands

import (
	"context"

	"github.com/annali-cris/annali/domain/engine"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/world"
)

// WithdrawItem takes an item out of the catalogue. It cannot undo anyone's work, so no revision need be given.
func (s *Service) WithdrawItem(ctx context.Context, caller Caller, target Target) (ItemOutcome, error) {
	target.AnyRevision = target.AnyRevision || len(target.Revisions) == 0
	return s.onItem(ctx, caller, target, func(user world.User, _ *outside, it *item.Item) (engine.Decision, error) {
		return engine.Withdraw(user, it)
	})
}

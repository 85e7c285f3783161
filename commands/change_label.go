package commands

import (
	"context"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/world"
)

// ChangeLabel replaces a label of a kind or a flow. A language left empty takes the definition's text.
func (s *Service) ChangeLabel(ctx context.Context, caller Caller, key string, label lang.Text) (ConfigOutcome, error) {
	return s.changeConfig(ctx, caller, func(user world.User) ([]config.Event, error) {
		return user.Config.SetLabel(key, label)
	})
}

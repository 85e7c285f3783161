package commands

import (
	"context"
	"encoding/json"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/world"
)

// ChangeSetting gives a setting a value, or with JSON's null its default. It takes effect at once.
func (s *Service) ChangeSetting(ctx context.Context, caller Caller, key string, value json.RawMessage) (ConfigOutcome, error) {
	return s.changeConfig(ctx, caller, func(user world.User) ([]config.Event, error) {
		return user.Config.SetSetting(key, value)
	})
}

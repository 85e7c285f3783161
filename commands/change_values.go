package commands

import (
	"context"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/world"
)

// ValueCounts says what a load did to a dictionary.
type ValueCounts struct {
	Added     int `json:"added"`
	Changed   int `json:"changed"`
	Unchanged int `json:"unchanged"`
}

// ChangeValues adds values to a dictionary and edits those that it has. Any number are checked
// whole and then stored in chunks; giving them again stores only what is missing.
func (s *Service) ChangeValues(ctx context.Context, caller Caller, dictionary string, changes []config.ValueChange) (ValueCounts, error) {
	outcome, err := s.commitConfig(ctx, caller, true, func(user world.User) ([]config.Event, error) {
		return user.Config.ChangeValues(dictionary, changes)
	})
	if err != nil {
		return ValueCounts{}, err
	}
	stored := 0
	for _, e := range outcome.Events {
		if e, ok := e.(config.ValuesChanged); ok {
			stored += len(e.Values)
		}
	}
	before := outcome.State.At(outcome.State.Revision() - int64(len(outcome.Events))).Dictionary(dictionary)
	added := len(outcome.State.Dictionary(dictionary).Values) - len(before.Values)
	return ValueCounts{Added: added, Changed: stored - added, Unchanged: len(changes) - stored}, nil
}

// EditValue changes one value that a dictionary already has.
func (s *Service) EditValue(ctx context.Context, caller Caller, dictionary, code string, edit config.ValueEdit) (ConfigOutcome, error) {
	return s.changeConfig(ctx, caller, func(user world.User) ([]config.Event, error) {
		if _, err := user.Config.FindValue(dictionary, code); err != nil {
			return nil, err
		}
		return user.Config.ChangeValues(dictionary, []config.ValueChange{{Code: code, ValueEdit: edit}})
	})
}

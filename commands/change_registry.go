package commands

import (
	"context"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/world"
)

// Keys are the people's keys, which live outside the log.
type Keys interface {
	// Fingerprinter returns the installation's keyed hash.
	Fingerprinter(ctx context.Context) (func(text string) string, error)
	// Destroy destroys the keys of people whose erasure is in the log.
	Destroy(ctx context.Context, people ...uuid.UUID) error
}

// ChangeRegistry stores what change does to a draft of the registry, all of it or none.
// The draft checks the caller's rights. Change may be called more than once.
func (s *Service) ChangeRegistry(ctx context.Context, caller Caller, change func(*registry.Draft) error) (RegistryOutcome, error) {
	fingerprint, err := s.keys.Fingerprinter(ctx)
	if err != nil {
		return RegistryOutcome{}, err
	}
	return s.changeRegistry(ctx, caller, func(user world.User) ([]registry.Event, error) {
		draft := user.Registry.Begin(registry.Caller{User: user.ID, Now: user.Now, Today: user.Today, NewID: uuid.New, Fingerprint: fingerprint})
		err := change(draft)
		return draft.Events(), err
	})
}

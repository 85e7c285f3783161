package commands

import (
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/registry"
)

// destroyTimeout bounds the destruction of a key, which goes on even if the caller has left.
const destroyTimeout = 10 * time.Second

// ErasePerson records an erasure and then destroys the person's key. If a crash falls
// between the two, the first process that reads the erasure from the log destroys it.
func (s *Service) ErasePerson(ctx context.Context, caller Caller, person string) (RecordOutcome, error) {
	outcome, err := s.ChangeRecord(ctx, caller, func(d *registry.Draft) (uuid.UUID, error) { return d.ErasePerson(person) })
	if err != nil || caller.DryRun {
		return outcome, err
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), destroyTimeout)
	defer cancel()
	return outcome, s.keys.Destroy(ctx, outcome.ID)
}

package commands

import (
	"context"

	"github.com/annali-cris/annali/domain/locality"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/journal"
)

// LocalitiesOutcome is the atlas after a command, and the command's events.
type LocalitiesOutcome = journal.Outcome[*locality.Atlas, locality.Event]

// LoadLocalities stores what an edition of an official list opens, changes and closes. It is
// checked whole and stored in chunks: after a crash, loading it again stores the rest.
func (s *Service) LoadLocalities(ctx context.Context, caller Caller, edition locality.Edition) (LocalitiesOutcome, error) {
	return s.journal.Localities.Commit(ctx, caller, func(atlas *locality.Atlas) (journal.Decision[locality.Event], error) {
		w, err := s.journal.World(ctx)
		if err != nil {
			return journal.Decision[locality.Event]{}, err
		}
		return decideAs(w, caller, true, func(user world.User) ([]locality.Event, error) {
			if !user.Operator() && !user.Has(registry.Admin) {
				return nil, refusal.New(refusal.Forbidden, "Loading localities needs the role ADMIN.", "Per caricare le località serve il ruolo ADMIN.")
			}
			return atlas.Load(edition)
		})
	})
}

// Package commands has the use cases that change something, one to a file.
// Each loads a stream, lets the domain decide, and appends the events.
package commands

import (
	"cmp"
	"context"
	"sync"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/journal"
)

// Caller is who sends a command, and how.
type Caller = journal.Caller

// As returns the Caller of a user's commands.
func As(user world.User) Caller { return journal.CallerOf(user.Who()) }

// What the commands on the registry and on the configuration return: the state after them, and their events.
type (
	RegistryOutcome = journal.Outcome[*registry.Registry, registry.Event]
	ConfigOutcome   = journal.Outcome[*config.Config, config.Event]
)

// Service runs commands. It is safe for concurrent use.
type Service struct {
	journal   *journal.Journal
	lookup    Lookup
	keys      Keys
	counters  counters
	unclaimed unclaimed
	links     *claimStream
	// definitions is shared by item commands, and taken alone by a publication that could strand items.
	definitions sync.RWMutex
}

// New returns a service that writes to the journal.
func New(j *journal.Journal, lookup Lookup, keys Keys) *Service {
	return &Service{journal: j, lookup: lookup, keys: keys, links: j.Claim(linksClaim), unclaimed: unclaimed{lists: map[[2]string]*unclaimedList{}}}
}

// changeRegistry stores what decide returns, all of it or none. Decide may be called more than once.
func (s *Service) changeRegistry(ctx context.Context, caller Caller, decide func(world.User) ([]registry.Event, error)) (RegistryOutcome, error) {
	return s.commitRegistry(ctx, caller, false, decide)
}

// commitRegistry is changeRegistry, or with bulk a load that is checked whole and then stored in chunks.
func (s *Service) commitRegistry(ctx context.Context, caller Caller, bulk bool, decide func(world.User) ([]registry.Event, error)) (RegistryOutcome, error) {
	return s.journal.Registry.Commit(ctx, caller, func(r *registry.Registry) (journal.Decision[registry.Event], error) {
		c, err := s.journal.Config.Within(ctx, journal.MaxAge)
		if err != nil {
			return journal.Decision[registry.Event]{}, err
		}
		return decideAs(world.New(r, c, s.journal.Clock()), caller, bulk, decide)
	})
}

// changeConfig stores what decide returns, all of it or none, if the caller is an administrator.
func (s *Service) changeConfig(ctx context.Context, caller Caller, decide func(world.User) ([]config.Event, error)) (ConfigOutcome, error) {
	return s.commitConfig(ctx, caller, false, decide)
}

// commitConfig is changeConfig, or with bulk a load that is checked whole and then stored in chunks.
func (s *Service) commitConfig(ctx context.Context, caller Caller, bulk bool, decide func(world.User) ([]config.Event, error)) (ConfigOutcome, error) {
	return s.journal.Config.Commit(ctx, caller, func(c *config.Config) (journal.Decision[config.Event], error) {
		r, err := s.journal.Registry.Within(ctx, journal.MaxAge)
		if err != nil {
			return journal.Decision[config.Event]{}, err
		}
		user := world.New(r, c, s.journal.Clock()).As(caller.Who())
		if !user.Operator() && !user.Has(registry.Admin) {
			return journal.Decision[config.Event]{}, refusal.New(refusal.Forbidden,
				"Changing the configuration needs the role ADMIN.", "Per modificare la configurazione serve il ruolo ADMIN.")
		}
		return decideAs(user.World, caller, bulk, decide)
	})
}

func decideAs[E event.Event](w world.World, caller Caller, bulk bool, decide func(world.User) ([]E, error)) (journal.Decision[E], error) {
	user := w.As(caller.Who())
	events, err := decide(user)
	// Someone who may not see or change a record learns nothing of its version.
	if caller.Expect != nil && (err == nil || refusal.Is(err, refusal.Invalid)) {
		err = cmp.Or(caller.Expect(w), err)
	}
	return journal.Decision[E]{Events: events, Registry: user.Registry.Revision(), Config: user.Config.Revision(), At: user.Now, Bulk: bulk}, err
}

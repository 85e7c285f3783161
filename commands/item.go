package commands

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/engine"
	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/eventstore"
	"github.com/annali-cris/annali/internal/journal"
)

// ItemOutcome is the item after a command, and the command's events. It may name
// items that the user cannot see, so it reaches users only through the read models.
type ItemOutcome = journal.Outcome[*item.Item, item.Event]

// Target is the item that a command changes, and the revision at which the caller saw it.
type Target struct {
	// Item is a UUID or an identifier.
	Item string
	// Revisions are those that the caller expects. AnyRevision takes the item as it is.
	Revisions   []int64
	AnyRevision bool
}

type itemDecider func(user world.User, o *outside, it *item.Item) (engine.Decision, error)

// onItem is commitItem for an item that exists, which the user must be able to see, at the expected revision.
func (s *Service) onItem(ctx context.Context, caller Caller, target Target, decide itemDecider) (ItemOutcome, error) {
	id, err := s.FindItem(ctx, target.Item)
	if err != nil {
		return ItemOutcome{}, err
	}
	return s.commitItem(ctx, caller, id, func(user world.User, o *outside, it *item.Item) (engine.Decision, error) {
		switch {
		case target.AnyRevision || slices.Contains(target.Revisions, it.Revision()):
			return decide(user, o, it)
		case !access.CanRead(user, it):
			return engine.Decision{}, engine.ErrNoItem
		case len(target.Revisions) == 0:
			return engine.Decision{}, refusal.New(refusal.RevisionMissing,
				"Send If-Match with the item's ETag, or * to change it whatever it is now.",
				"Invia If-Match con l'ETag della scheda, oppure * per modificarla così com'è ora.")
		}
		return engine.Decision{}, refusal.New(refusal.Stale, "The item has changed since you read it: it is now at revision %d. Read it again.",
			"La scheda è cambiata da quando l'hai letta: ora è alla revisione %d. Rileggila.", it.Revision())
	})
}

// FindItem returns the UUID that a reference stands for, whoever may see the item. It is for commands that are to follow, never for showing.
func (s *Service) FindItem(ctx context.Context, reference string) (uuid.UUID, error) {
	if id, err := uuid.Parse(reference); err == nil {
		return id, nil
	}
	found, err := s.lookup.StoredItem(ctx, reference)
	if found == nil {
		return uuid.Nil, cmp.Or[error](err, engine.ErrNoItem)
	}
	return found.ID, nil
}

// commitItem decides the whole command, then claims what it needs to be unique, then appends to the item once.
func (s *Service) commitItem(ctx context.Context, caller Caller, id uuid.UUID, decide itemDecider) (ItemOutcome, error) {
	s.definitions.RLock()
	defer s.definitions.RUnlock()
	o := &outside{ctx: ctx, service: s, caller: caller, id: id}
	defer o.close()

	outcome, err := s.journal.Item(id).Commit(ctx, caller, func(it *item.Item) (none journal.Decision[item.Event], _ error) {
		w, err := s.journal.World(ctx)
		if err != nil {
			return none, err
		}
		user := w.As(caller.Who())
		o.config, o.stored, o.moves = w.Config, it, nil
		o.claims = map[string]eventstore.Mark{} // a conflict may mean that one was taken over
		for {
			decision, err := decide(user, o, it)
			if o.err != nil {
				return none, o.err
			}
			if err != nil {
				return none, err
			}
			stands, err := o.claim(w, it, decision.Events)
			if err != nil {
				return none, err
			}
			if stands {
				return journal.Decision[item.Event]{Events: decision.Events, Actor: decision.Actor,
					Claims:   slices.Collect(maps.Values(o.claims)),
					Registry: w.Registry.Revision(), Config: w.Config.Revision(), At: s.journal.Clock()}, nil
			}
		}
	})
	if err == nil && outcome.Replayed {
		err = s.checkRetry(ctx, caller, outcome)
	}
	if err != nil {
		return ItemOutcome{}, err
	}
	return outcome, nil
}

// checkRetry refuses the stored answer of a command to a caller who has since lost the right to read the item.
// One whose own command took the item out of their sight, as a move or a deletion can, still learns that it was stored.
func (s *Service) checkRetry(ctx context.Context, caller Caller, answered ItemOutcome) error {
	w, err := s.journal.World(ctx)
	if err != nil {
		return err
	}
	user, after := w.As(caller.Who()), answered.State
	sees := func(it *item.Item) bool { return it.Live() && access.CanRead(user, it) }
	stream := s.journal.Item(after.ID)
	current, err := stream.Current(ctx)
	if err != nil || sees(current) {
		return err
	}
	before, err := stream.Replay(ctx, func(stamp event.Stamp) bool {
		return stamp.Revision <= after.Revision()-int64(len(answered.Events))
	})
	if err != nil {
		return err
	}
	stillInvolved := slices.ContainsFunc(w.Config.Flow(after.Flow).Actors, func(actor flow.Actor) bool {
		_, held := access.Holds(user, &actor, current)
		return held
	})
	hidByTheCommand := !sees(after) && (sees(before) || !before.Exists() && stillInvolved)
	if hidByTheCommand && (stillInvolved || current.Revision() == after.Revision()) {
		return nil
	}
	return engine.ErrNoItem
}

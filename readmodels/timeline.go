package readmodels

import (
	"context"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/journal"
)

// TimelineStep is one event of an item, with each value before and after.
type TimelineStep struct {
	event.Stamp
	// Event is as the user may see it.
	Event item.Event
	Changed
	// Voided are the sign-offs that the step voided, by a change or a move back.
	Voided []item.SignOff
	// Names has the people, units and items of this step and of those before it.
	Names Names
}

// Timeline hands over every event of an item, oldest first.
func (r *Reader) Timeline(ctx context.Context, user world.User, reference string, each func(TimelineStep) error) error {
	current, err := r.readable(ctx, user, reference)
	if err != nil {
		return err
	}
	v, it := r.newViewer(user), item.New(current.ID)
	for entries, err := range r.journal.Item(current.ID).Pages(ctx, 0) {
		if err != nil {
			return err
		}
		for i, entry := range entries {
			if entry.Revision > current.Revision() { // the right to read was judged on that revision
				return nil
			}
			before, step := it, TimelineStep{Stamp: entry.Stamp, Names: v.names}
			if it, err = it.Evolve(journal.Stamped(entries[i : i+1])); err != nil {
				return err
			}
			if step.Event, err = v.redactEvent(ctx, entry.Event, before, it); err != nil {
				return err
			}
			if step.Changed, err = v.compare(ctx, before, it); err != nil {
				return err
			}
			step.Voided = voided(user.Config.Flow(it.Flow), entry.Event, before, it)
			v.name(entry.By)
			if err := each(step); err != nil {
				return err
			}
		}
	}
	return nil
}

func voided(f *flow.Flow, e item.Event, before, after *item.Item) []item.SignOff {
	if len(before.SignOffs) == 0 || len(after.SignOffs) > 0 {
		return nil
	}
	if move, moves := e.(item.Moved); moves {
		if from, to := f.State(move.From), f.State(move.To); from == nil || to == nil || !access.Backward(from, to) {
			return nil
		}
	}
	return before.SignOffs
}

// Effect returns what a dry run would change in an item, given the item as that left it.
func (r *Reader) Effect(ctx context.Context, user world.User, after *item.Item) (Changed, Names, error) {
	current, err := r.readable(ctx, user, after.ID.String())
	if err != nil {
		return Changed{}, nil, err
	}
	v := r.newViewer(user)
	changed, err := v.compare(ctx, current.Item, after)
	return changed, v.names, err
}

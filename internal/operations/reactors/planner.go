package reactors

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/eventstore"
	"github.com/annali-cris/annali/internal/journal"
)

// foldAtOnce bounds the items that are loaded together, since each may be large.
const foldAtOnce = 16

// planner works out the deliveries that events call for.
type planner struct {
	Installation
	queue    queue
	options  Options
	couriers []*courier
	items    *items
}

func (p *planner) plan(ctx context.Context, b batch) error {
	told, updates := map[uuid.UUID][]uuid.UUID{}, map[uuid.UUID]bool{}
	mayUpdate := func(e *journal.Followed) bool { return p.options.AccountingUpdates && accountingUpdate(e.Event) != "" }
	needNoItem := func(e *journal.Followed) bool { return p.tellsNobody(e) && !mayUpdate(e) }
	for some := range slices.Chunk(slices.DeleteFunc(slices.Clone(b.events), needNoItem), foldAtOnce) {
		if err := p.Journal.Follower.Fold(ctx, some); err != nil {
			return err
		}
		for _, e := range some {
			var err error
			if updates[e.ID] = mayUpdate(e) && e.After.State.SentToAccounting; !p.tellsNobody(e) {
				told[e.ID], err = p.toldOf(ctx, e)
			}
			if err != nil {
				return fmt.Errorf("plan the mail of event %d of %s: %w", e.Revision, e.Record.Stream, err)
			}
			e.Before, e.After = nil, nil
		}
	}
	var planned []delivery
	for _, e := range b.events {
		planned = p.add(planned, e, told[e.ID], updates[e.ID])
	}
	if err := p.queue.add(ctx, b.after, markOf(b.events[len(b.events)-1].Record), planned, p.Journal.Clock()); err != nil {
		return err
	}
	if len(planned) > 0 {
		for _, c := range p.couriers {
			c.wake()
		}
	}
	return nil
}

// add plans the deliveries of one event, given the people who get a mail about it, and whether it is an update for accounting.
func (p *planner) add(planned []delivery, e *journal.Followed, told []uuid.UUID, update bool) []delivery {
	to := func(destination string, person uuid.UUID) {
		id := deliveryID(e.ID, destination, person)
		planned = append(planned, delivery{ID: id, Event: markOf(e.Record), Destination: destination, Person: person})
	}
	if change, ofItem := e.Event.(item.Event); ofItem {
		for name := range p.options.Webhooks {
			to(toWebhook+name, uuid.Nil)
		}
		if item.DueAtAccounting(change) || update {
			to(toAccounting, uuid.Nil)
		}
	}
	for _, person := range told {
		to(p.options.mailDestination(), person)
	}
	return planned
}

func (p *planner) tellsNobody(e *journal.Followed) bool {
	var due bool
	switch change := e.Event.(type) {
	case item.Moved:
		due = change.MailDue
	case item.Saved:
		due = change.MailDue
	case item.SignedOff:
		due = change.MailDue
	case journal.Commented:
		due = true
	case registry.Event:
		_, _, due = siteNews(change)
	}
	return !due || p.options.NoMail
}

// toldOf returns who gets a mail about a move, voided sign-offs, the last sign-off, a comment, or news of a site.
func (p *planner) toldOf(ctx context.Context, e *journal.Followed) ([]uuid.UUID, error) {
	w, err := worldOf(ctx, p.Journal, e.Record, e.Metadata)
	if err != nil {
		return nil, err
	}
	var people []uuid.UUID
	switch change := e.Event.(type) {
	case item.Moved:
		a := p.audienceOf(ctx, w, e.After.State)
		people = a.recipients(e.By)
		err = a.err
	case item.Saved:
		for _, signed := range e.Before.State.SignOffs {
			people = append(people, signed.By)
		}
	case item.SignedOff:
		a := p.audienceOf(ctx, w, e.After.State)
		people = a.awaited()
		err = a.err
	case journal.Commented:
		people, err = p.toldOfComment(ctx, w, e, change)
	default:
		return reachable(w, w.Registry.Holders(registry.SitesOffice, uuid.Nil, w.Today)), nil
	}
	return reachable(w, slices.DeleteFunc(people, func(id uuid.UUID) bool { return id == e.By })), err
}

func (p *planner) toldOfComment(ctx context.Context, w world.World, e *journal.Followed, comment journal.Commented) ([]uuid.UUID, error) {
	id, _ := journal.CommentedItem(e.Record.Stream)
	it, err := p.items.at(ctx, journal.ItemPrefix+id.String(), comment.ItemRevision)
	if errors.Is(err, errNoEvent) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	thread, err := p.Journal.Comments(id).Replay(ctx, func(stamp event.Stamp) bool { return stamp.Revision < e.Revision })
	a := p.audienceOf(ctx, w, it)
	people := a.involved(e.By, thread.Authors)
	return people, errors.Join(err, a.err)
}

func reachable(w world.World, people []uuid.UUID) []uuid.UUID {
	return slices.DeleteFunc(people, func(id uuid.UUID) bool { return w.Registry.Person(id).Email == "" })
}

// worldOf returns the world in which an event was decided, so that its recipients do not depend on when it is planned.
func worldOf(ctx context.Context, j *journal.Journal, record eventstore.Recorded, metadata journal.Metadata) (world.World, error) {
	r, err := j.Registry.Reaching(ctx, metadata.Registry)
	if err != nil {
		return world.World{}, err
	}
	c, err := j.Config.Reaching(ctx, metadata.Config)
	if err != nil {
		return world.World{}, err
	}
	return world.New(r.At(metadata.Registry), c.At(metadata.Config), record.Time), nil
}

package projections

import (
	"cmp"
	"context"
	"iter"
	"math"
	"slices"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"golang.org/x/sync/errgroup"

	"github.com/annali-cris/annali/internal/eventstore"
	"github.com/annali-cris/annali/internal/journal"
	"github.com/annali-cris/annali/projections/internal/projection"
)

// pageEvents is the most events of the log that one transaction of the first pass covers.
const pageEvents = 4000

// page is a part of the log in the first pass of a build.
//
// In the log's order, each event would cost a read and a write of its item's rows. So the page in which
// an item is created takes all the item's events up to the horizon, and writes the item once.
type page struct {
	from   head
	to     Checkpoint
	events []projection.Event
	// turn closes when the page before is committed, and done when this one is.
	turn, done chan struct{}
}

// load is the first pass: it fills the shadow tables up to their horizon, from wherever an earlier try ended.
func (b build) load(ctx context.Context, from head) (head, error) {
	seqs, err := b.numbers(ctx, `SELECT id, seq FROM read.numbers`)
	if err != nil {
		return from, err
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(max(1, min(b.workers, int(b.pool.Config().MaxConns)/3))) // each takes two connections
	turn := make(chan struct{})
	close(turn)
	for p, readErr := range b.pages(ctx, from, seqs) {
		if err = readErr; err == nil {
			p.turn, turn, from.Checkpoint = turn, p.done, p.to
			group.Go(func() error { return b.loadPage(ctx, p) })
		}
	}
	if failed := group.Wait(); failed != nil {
		err = failed
	}
	return from, err
}

// pages yields the log from a head to its horizon. It adds the items that they create to seqs.
func (b build) pages(ctx context.Context, from head, seqs map[uuid.UUID]int64) iter.Seq2[*page, error] {
	return func(yield func(*page, error) bool) {
		for from.Position.Before(from.horizon) {
			records, err := b.journal.Store.ReadAll(ctx, from.Position, pageEvents)
			records = slices.DeleteFunc(records, func(e eventstore.Recorded) bool { return from.horizon.Before(e.Position) })
			if err = cmp.Or(err, ctx.Err()); err != nil {
				yield(nil, err)
			}
			if err != nil || len(records) == 0 {
				return
			}
			p := numbered(from, records, seqs)
			if from.Checkpoint = p.to; !yield(p, nil) {
				return
			}
		}
	}
}

func numbered(from head, records []eventstore.Recorded, seqs map[uuid.UUID]int64) *page {
	p := &page{from: from, to: from.Checkpoint, events: make([]projection.Event, len(records)), done: make(chan struct{})}
	for i, record := range records {
		id, isItem := journal.ItemID(record.Stream)
		if isItem && record.Revision == 0 {
			seqs[id] = p.to.Events + 1
		}
		p.events[i] = projection.Event{Recorded: record, Ordinal: p.to.Events + 1, Follows: p.to.Position, Seq: seqs[id]}
		p.to = p.to.after(record)
	}
	return p
}

// loadPage writes the page's items at once, and the rest in the log's order.
func (b build) loadPage(ctx context.Context, p *page) error {
	members := p.from.members()
	err := loosely(ctx, b.pool, func(tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, `SELECT `+keyedPlansSQL); err != nil {
			return err
		}
		write := func(part *batch) error { return copyBatch(ctx, tx, part, members) }
		folds := slices.ContainsFunc(members, func(p *projection.Projection) bool { return p.Item != nil })
		rest, err := b.foldPage(ctx, p, folds, write)
		if err != nil {
			return err
		}
		select {
		case <-p.turn:
		case <-ctx.Done():
			return ctx.Err()
		}
		var statements pgx.Batch
		b.moveHead(&statements, p.from, p.to, p.events[len(p.events)-1].Recorded)
		if err := tx.SendBatch(ctx, &statements).Close(); err != nil {
			return err
		}
		return write(rest)
	})
	if err != nil {
		return err
	}
	done := float64(p.to.Position.Major) / float64(p.from.horizon.Major)
	b.report(Progress{Folding, afterFolding * min(1, done)})
	close(p.done)
	return nil
}

// foldPage writes the items that the page creates, and returns a batch with all else.
func (b build) foldPage(ctx context.Context, p *page, folds bool, write func(*batch) error) (*batch, error) {
	rest, items := &batch{journal: b.journal, events: p.events}, &batch{journal: b.journal}
	created, reached := map[string]int64{}, map[string]*journal.ItemSnapshot{}
	fold := func(e *journal.Followed) (err error) {
		if err = e.FoldOn(reached[e.Record.Stream]); err == nil {
			reached[e.Record.Stream] = e.After
			err = items.addStep(ctx, created[e.Record.Stream], e)
		}
		if err == nil && items.isFull() {
			err, items = write(items), &batch{journal: b.journal}
		}
		return err
	}
	var later []eventstore.Range
	for i, event := range p.events {
		if folds && event.Seq == event.Ordinal {
			created[event.Stream] = event.Seq
			later = append(later, eventstore.Range{Stream: event.Stream, To: math.MaxInt32})
		}
		if event.Seq != 0 && created[event.Stream] == 0 { // an earlier page has decoded it
			metadata, err := journal.ReadMetadata(event.Recorded)
			if p.events[i].By = metadata.User; err != nil {
				return nil, &journal.BadEventError{Position: event.Position, Cause: err}
			}
			continue
		}
		e, err := journal.Decode(event.Recorded)
		if err == nil && event.Seq != 0 {
			err = fold(e)
		}
		if err != nil {
			return nil, err
		}
		if p.events[i].By = e.By; event.Stream == journal.RegistryStream {
			rest.registry = append(rest.registry, e)
		}
	}
	for i := range later {
		later[i].From = reached[later[i].Stream].State.Revision() + 1
	}
	for record, err := range eventstore.ScanEach(ctx, b.journal.Store, later) {
		if err == nil && !p.from.horizon.Before(record.Position) {
			var e *journal.Followed
			if e, err = journal.Decode(record); err == nil {
				err = fold(e)
			}
		}
		if err != nil {
			return nil, err
		}
	}
	return rest, write(items)
}

func copyBatch(ctx context.Context, tx pgx.Tx, b *batch, members set) error {
	outputs, err := b.project(ctx, members)
	if err != nil {
		return err
	}
	for _, out := range outputs {
		if err := out.Copy(ctx, tx, projection.Shadow); err != nil {
			return blame(out.of, err)
		}
	}
	return nil
}

// loosely runs a transaction that does not wait for the disk: if a crash takes it back, it is done again.
func loosely(ctx context.Context, pool *pgxpool.Pool, work func(pgx.Tx) error) error {
	return pgx.BeginTxFunc(ctx, pool, pgx.TxOptions{BeginQuery: `BEGIN; SET LOCAL synchronous_commit = off`}, work)
}

package projections

import (
	"context"
	"fmt"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/internal/eventstore"
	"github.com/annali-cris/annali/internal/journal"
)

// The projections of items. The first add rows for each event, and the others once for each item that a batch changed.
var (
	eachEvent = []func(*batch, step) error{notePastItem, noteParties, noteWords, projectIdentifiers, projectTransitions, projectVersions}
	eachItem  = []func(*batch, *change) error{projectItems, projectDocuments, projectParties, projectSearch}
)

// batch is what some events do to the tables.
type batch struct {
	tables
	rows
	// statements run before the rows are added.
	statements pgx.Batch

	items map[uuid.UUID]*change
	// changes has the items that an event of the batch is about, in order.
	changes []*change
	// leavers are stored rows of read.parties that no longer hold.
	leavers []leaver
	// erases says that one of the events erases a person.
	erases bool
}

// change is an item on its way through a batch.
type change struct {
	seq int64
	snapshot
	// since is when its row in lists last changed.
	since   time.Time
	changed bool
	// storedState is its state before the batch, or "" for a new item.
	storedState string

	identifierKey, descriptionKey sortKeys
	// parties and texts are nil until an event may alter them. A party that is stored already has the zero time.
	parties  map[party]time.Time
	texts    []string
	newWords bool
}

// snapshot is an item with its kind as it was at the item's last event, so that
// a rebuild gives the same rows whatever was published since.
type snapshot struct {
	*item.Item
	config int64
	kind   *flow.Kind
}

// step is one event of an item.
type step struct {
	journal.Entry[item.Event]
	of            *change
	changes       item.Changes
	before, after snapshot
}

func (t tables) newBatch() *batch { return &batch{tables: t, items: map[uuid.UUID]*change{}} }

// exec adds a statement, written for the live schema.
func (b *batch) exec(statement string, args ...any) {
	b.statements.Queue(b.schema.sql(statement), args...)
}

// item returns an item of the batch. If it has none with that id, it is a new one, whose first event has that ordinal.
func (b *batch) item(id uuid.UUID, ordinal int64) *change {
	if b.items[id] == nil {
		b.items[id] = &change{seq: ordinal, snapshot: snapshot{Item: item.New(id), kind: &flow.Kind{}}}
	}
	return b.items[id]
}

// fold applies one event of an item.
func (b *batch) fold(ctx context.Context, c *change, record eventstore.Recorded) error {
	entry, err := journal.ItemCodec.DecodeSealed(record)
	if err != nil {
		return stuckAt(record, err)
	}
	s := step{Entry: entry, of: c, changes: item.ChangesOf(entry.Event), before: c.snapshot, after: snapshot{config: entry.Metadata.Config}}
	if s.after.Item, err = c.Evolve(journal.Stamped([]journal.Entry[item.Event]{entry})); err != nil {
		return stuckAt(record, err)
	}
	for _, side := range []*snapshot{&s.before, &s.after} {
		if side.kind != nil {
			continue
		}
		current, err := b.journal.Config.Reaching(ctx, side.config)
		if err != nil {
			return err
		}
		if side.kind = current.At(side.config).Kind(side.Kind); side.kind == nil {
			return stuckAt(record, fmt.Errorf("revision %d of the configuration lacks the kind %q of item %s", side.config, side.Kind, side.ID))
		}
	}
	for _, project := range eachEvent {
		if err := project(b, s); err != nil {
			return stuckAt(record, err)
		}
	}
	if !c.changed {
		b.changes = append(b.changes, c)
	}
	c.snapshot, c.changed = s.after, true
	return nil
}

// finish adds the rows of an item after its last event in the batch.
func (b *batch) finish(c *change) error {
	for _, project := range eachItem {
		if err := project(b, c); err != nil {
			return fmt.Errorf("project item %s: %w", c.ID, err)
		}
	}
	return nil
}

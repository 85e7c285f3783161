package projections

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/internal/eventstore"
	"github.com/annali-cris/annali/internal/journal"
)

// all are the projections. Each adds its statements to a batch.
var all = []func(*batch) error{projectItems, projectDocuments, projectIdentifiers, projectParties, projectSearch, projectTransitions, projectVersions}

// Checkpoint is how far a set of tables goes.
type Checkpoint struct {
	Position eventstore.Position
	// Events counts the events applied.
	Events int64
}

// stuckError means that the events from a position on cannot be applied, however often they are tried.
type stuckError struct {
	position eventstore.Position
	cause    error
}

func (e *stuckError) Error() string {
	return fmt.Sprintf("apply the event at position %s: %v", e.position, e.cause)
}
func (e *stuckError) Unwrap() error { return e.cause }

// tables are the projections' tables in one schema.
type tables struct {
	pool    *pgxpool.Pool
	journal *journal.Journal
	schema  schema
}

// batch is some events, what they do to items, and the statements that record it.
type batch struct {
	// steps are the events of items, in order. changes has each of those items once.
	steps   []step
	changes []*change

	schema     schema
	statements pgx.Batch
}

// step is one event of an item, and the item right after it.
type step struct {
	journal.Entry[item.Event]
	seq   int64
	after *item.Item
}

// change is an item before and after a batch.
type change struct {
	seq           int64
	before, after snapshot
}

// snapshot is an item with its kind as it was at the item's last event, so that
// a rebuild gives the same rows whatever was published since.
type snapshot struct {
	*item.Item
	config int64
	kind   *flow.Kind
}

// exec adds a statement, written for the live schema.
func (b *batch) exec(statement string, args ...any) {
	b.statements.Queue(b.schema.sql(statement), args...)
}

// column returns one value of each row, for a statement that takes its rows through unnest.
func column[R, V any](rows []R, value func(R) V) []V {
	values := make([]V, len(rows))
	for i, row := range rows {
		values[i] = value(row)
	}
	return values
}

func (t tables) checkpoint(ctx context.Context) (checkpoint Checkpoint, err error) {
	var position, found string
	if err := t.pool.QueryRow(ctx, t.schema.sql(`SELECT layout, position, events FROM read.checkpoint`)).Scan(&found, &position, &checkpoint.Events); err != nil {
		return Checkpoint{}, fmt.Errorf("read the checkpoint: %w", err)
	}
	if found != layout() {
		return Checkpoint{}, errors.New("another version of Annali has remade the tables; run one version on all servers")
	}
	checkpoint.Position, err = eventstore.ParsePosition(position)
	return checkpoint, err
}

// advance applies up to limit events, and returns the checkpoint and how many it read. It takes no
// lock while it works, so a process that hangs holds up no other: the first to write wins.
func (t tables) advance(ctx context.Context, limit int) (Checkpoint, int, error) {
	from, err := t.checkpoint(ctx)
	if err != nil {
		return from, 0, err
	}
	records, err := t.journal.Store.ReadAll(ctx, from.Position, limit)
	if err != nil || len(records) == 0 {
		return from, 0, err
	}
	to := Checkpoint{Position: records[len(records)-1].Position, Events: from.Events + int64(len(records))}
	if err = t.apply(ctx, from, to, records); err == nil {
		return to, len(records), nil
	}
	if now, readErr := t.checkpoint(ctx); readErr == nil && now != from {
		return now, len(records), nil // another process got there first
	}
	return from, len(records), err
}

func (t tables) apply(ctx context.Context, from, to Checkpoint, records []eventstore.Recorded) error {
	stuck := func(err error) error { return &stuckError{position: records[0].Position, cause: err} }
	known, err := t.load(ctx, records)
	if err != nil {
		return err
	}
	b := &batch{schema: t.schema}
	if err := b.fold(from.Events, records, known); err != nil {
		return stuck(err)
	}
	if err := t.findKinds(ctx, b.changes); err != nil {
		return err
	}
	// The statements go in one round trip and one transaction. This first one
	// breaks a NOT NULL if the checkpoint has moved, which undoes them all.
	b.exec(`UPDATE read.checkpoint SET position = $2, events = CASE WHEN events = $1 AND layout = $4 THEN $3::bigint END`,
		from.Events, to.Position.String(), to.Events, layout())
	for _, project := range all {
		if err := project(b); err != nil {
			return stuck(err)
		}
	}
	err = t.pool.SendBatch(ctx, &b.statements).Close()
	// Classes 22, 23 and 54 are data exceptions, broken constraints and limits.
	if refused, ok := errors.AsType[*pgconn.PgError](err); ok && strings.Contains("22 23 54", refused.Code[:2]) {
		return stuck(fmt.Errorf("PostgreSQL refuses it with code %s on table %q", refused.Code, refused.TableName))
	}
	return err
}

// load returns the items of the records as the tables have them.
func (t tables) load(ctx context.Context, records []eventstore.Recorded) (map[uuid.UUID]*change, error) {
	var ids [][16]byte
	for _, record := range records {
		if id, isItem := journal.ItemID(record.Stream); isItem && record.Revision > 0 {
			ids = append(ids, id)
		}
	}
	known := map[uuid.UUID]*change{}
	if len(ids) == 0 {
		return known, nil
	}
	rows, _ := t.pool.Query(ctx, t.schema.sql(`SELECT seq, config, document FROM read.documents WHERE id = ANY($1)`), ids) // ForEachRow has the error
	var seq, revision int64
	var document []byte
	_, err := pgx.ForEachRow(rows, []any{&seq, &revision, &document}, func() error {
		stored := snapshot{Item: new(item.Item), config: revision}
		err := json.Unmarshal(document, stored.Item)
		known[stored.ID] = &change{seq: seq, before: stored, after: stored}
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("load items: %w", err)
	}
	return known, nil
}

func (b *batch) fold(counted int64, records []eventstore.Recorded, known map[uuid.UUID]*change) error {
	for i, record := range records {
		id, isItem := journal.ItemID(record.Stream)
		if !isItem {
			continue
		}
		entry, err := journal.ItemCodec.DecodeSealed(record)
		if err != nil {
			return err
		}
		c := known[id]
		if c == nil {
			empty := snapshot{Item: item.New(id)}
			c = &change{seq: counted + int64(i) + 1, before: empty, after: empty}
			known[id] = c
		}
		if c.after.Item == c.before.Item {
			b.changes = append(b.changes, c)
		}
		after, err := c.after.Evolve(journal.Stamped([]journal.Entry[item.Event]{entry}))
		if err != nil {
			return err
		}
		c.after = snapshot{Item: after, config: entry.Metadata.Config}
		b.steps = append(b.steps, step{Entry: entry, seq: c.seq, after: after})
	}
	return nil
}

func (t tables) findKinds(ctx context.Context, changes []*change) error {
	configs := map[int64]*config.Config{}
	for _, c := range changes {
		for _, s := range []*snapshot{&c.before, &c.after} {
			if !s.Exists() {
				s.kind = &flow.Kind{}
				continue
			}
			if configs[s.config] == nil {
				current, err := t.journal.Config.Reaching(ctx, s.config)
				if err != nil {
					return err
				}
				configs[s.config] = current.At(s.config)
			}
			if s.kind = configs[s.config].Kind(s.Kind); s.kind == nil {
				return fmt.Errorf("revision %d of the configuration lacks the kind %q of item %s", s.config, s.Kind, s.ID)
			}
		}
	}
	return nil
}

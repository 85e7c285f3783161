package projections

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/internal/eventstore"
	"github.com/annali-cris/annali/internal/journal"
	"github.com/annali-cris/annali/projections/internal/projection"
)

// Checkpoint is how far a set of tables goes.
type Checkpoint struct {
	Position eventstore.Position
	// Events counts the events applied.
	Events int64

	// kinds is the revision of the configuration when a kind was last published.
	kinds int64
}

// after returns the checkpoint one event on.
func (c Checkpoint) after(record eventstore.Recorded) Checkpoint {
	c.Position, c.Events = record.Position, c.Events+1
	if record.Type == (config.KindPublished{}).EventType() {
		c.kinds = record.Revision
	}
	return c
}

// head is the projections of one schema that advance together, and how far they go.
type head struct {
	Checkpoint
	// versions has the version of each one's tables, by name.
	versions map[string]int
	// stopped has those that left after a failure, with the number of events that each had applied.
	stopped map[string]int64
	// horizon is where the first pass of a build ends. It is zero once that pass is over.
	horizon eventstore.Position
}

// members returns the projections of the head that this program can keep up to date.
func (h head) members() set {
	return all.where(func(p *projection.Projection) bool { return p.Serves(h.versions[p.Name]) })
}

// outdated returns the projections that the head lacks at today's version.
func (h head) outdated() set {
	return all.where(func(p *projection.Projection) bool { return h.versions[p.Name] != p.Version })
}

func (h head) versionsOf(members set) map[string]int {
	versions := map[string]int{}
	for _, p := range members {
		versions[p.Name] = h.versions[p.Name]
	}
	return versions
}

// tables are the projections' tables in one schema.
type tables struct {
	pool    *pgxpool.Pool
	journal *journal.Journal
	schema  projection.Schema
}

func (t tables) in(schema projection.Schema) tables { return tables{t.pool, t.journal, schema} }

var errNoHead = errors.New("the tables of the projections are missing, or another version of Annali made them")

const headQuery = `SELECT position, events, kinds, versions, stopped, horizon FROM read.checkpoint`

func (t tables) head(ctx context.Context) (head, error) {
	return scanHead(t.pool.QueryRow(ctx, t.schema.SQL(headQuery)))
}

func scanHead(row pgx.Row) (h head, _ error) {
	var position, horizon string
	err := row.Scan(&position, &h.Events, &h.kinds, &h.versions, &h.stopped, &horizon)
	if errors.Is(err, pgx.ErrNoRows) || hasCode(err, undefinedTable, undefinedColumn) {
		return head{}, errNoHead
	} else if err != nil {
		return head{}, fmt.Errorf("read the checkpoint: %w", err)
	}
	if h.horizon, err = eventstore.ParsePosition(horizon); err == nil {
		h.Position, err = eventstore.ParsePosition(position)
	}
	return h, err
}

// headIfAny returns a head with no projection for a schema that has none.
func (t tables) headIfAny(ctx context.Context) (head, error) {
	h, err := t.head(ctx)
	if errors.Is(err, errNoHead) {
		err = nil
	}
	return h, err
}

// moveHead adds the statements that begin a batch. If another process has moved the head first,
// they break a NOT NULL, which undoes the whole transaction. So does a log that has lost the last event.
func (t tables) moveHead(statements *pgx.Batch, from head, to Checkpoint, last eventstore.Recorded) {
	statements.Queue(`SELECT annali.require_event($1), `+keyedPlansSQL, [16]byte(last.ID))
	statements.Queue(t.schema.SQL(`
		UPDATE read.checkpoint SET events = CASE WHEN events = $1 AND versions = $2 THEN $3::bigint END,
			position = $4, at = $5, kinds = $6, versions = $7`),
		from.Events, from.versions, to.Events, to.Position.String(), last.Time, to.kinds, from.versionsOf(from.members()))
}

// keyedPlansSQL makes the transaction find rows by their keys, with plans that it keeps. The
// planner would otherwise plan each batch afresh, or keep a scan that it chose while a table was small.
const keyedPlansSQL = `set_config('plan_cache_mode', 'force_generic_plan', true), set_config('enable_seqscan', 'off', true),
	set_config('enable_hashjoin', 'off', true), set_config('enable_mergejoin', 'off', true), set_config('jit', 'off', true)`

// dismiss takes a projection out of the live head, unless that has moved.
func (t tables) dismiss(ctx context.Context, from head, p *projection.Projection) error {
	_, err := t.pool.Exec(ctx, `
		UPDATE read.checkpoint SET versions = versions - $3::text, stopped = stopped || jsonb_build_object($3::text, events)
		WHERE events = $1 AND versions = $2`, from.Events, from.versions, p.Name)
	return err
}

// PostgreSQL's codes for errors.
const (
	undefinedTable  = "42P01"
	undefinedColumn = "42703"
	otherColumns    = "42P16"
	timedOut        = "57014"
	lockTimedOut    = "55P03"
	deadlock        = "40P01"
)

// isLostRace reports whether moveHead found the head moved.
func isLostRace(err error) bool {
	answer, ok := errors.AsType[*pgconn.PgError](err)
	return ok && answer.TableName == "checkpoint"
}

func hasCode(err error, codes ...string) bool {
	answer, ok := errors.AsType[*pgconn.PgError](err)
	return ok && slices.Contains(codes, answer.Code)
}

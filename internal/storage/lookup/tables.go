// Package lookup reads the projections with no regard to who asks. Commands find other items
// through it and judge permissions themselves. The read models put their permission filter on top.
package lookup

import (
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/internal/eventstore"
	"github.com/annali-cris/annali/internal/journal"
)

// Tables are the projections, as far as this process must see them. They are safe for concurrent use.
type Tables struct {
	pool     *pgxpool.Pool
	journal  *journal.Journal
	progress Progress
	// linking lets one command of this process at a time wait for the database's lock on links.
	linking chan struct{}
}

// Progress says when the projections have reached a position.
type Progress interface {
	WaitFor(ctx context.Context, position eventstore.Position) error
}

// New returns the tables in the pool's database.
func New(pool *pgxpool.Pool, j *journal.Journal, progress Progress) *Tables {
	return &Tables{pool: pool, journal: j, progress: progress, linking: make(chan struct{}, 1)}
}

// requirer is a Progress that also knows which projections are still being built.
type requirer interface {
	Require(ctx context.Context, statement string) error
}

// Query is the one way to read the projections. It first waits until those that
// the statement names have all that this process has acknowledged. The rows carry any error.
func (r *Tables) Query(ctx context.Context, statement string, args ...any) pgx.Rows {
	if err := r.await(ctx, statement); err != nil {
		return noRows{err: err}
	}
	rows, _ := r.pool.Query(ctx, statement, args...)
	return rows
}

func (r *Tables) await(ctx context.Context, statement string) error {
	err := r.progress.WaitFor(ctx, r.journal.Acknowledged())
	if projections, knows := r.progress.(requirer); knows && err == nil {
		err = projections.Require(ctx, statement)
	}
	return err
}

// QueryRow is Query for a statement that gives one row.
func (r *Tables) QueryRow(ctx context.Context, targets []any, statement string, args ...any) error {
	_, err := pgx.ForEachRow(r.Query(ctx, statement, args...), targets, func() error { return nil })
	return err
}

// noRows is the result of a query that was not sent.
type noRows struct {
	pgx.Rows
	err error
}

func (noRows) Next() bool   { return false }
func (noRows) Close()       {}
func (n noRows) Err() error { return n.err }

// Patience is the longest that PostgreSQL may work on a question that a user has made up.
const Patience = 8 * time.Second

// Costly says how a statement that may take long is run.
type Costly struct {
	Limit time.Duration
	// Spelled means that the statement spells out its plan, so PostgreSQL need not plan it again for other arguments.
	Spelled bool
	// Replanned means the opposite: the best plan depends on how rare its arguments are, so none is kept.
	Replanned bool
}

// QueryWithin is Query for such a statement. Past the limit PostgreSQL itself stops it, and the user is told why.
func (r *Tables) QueryWithin(ctx context.Context, costly Costly, read func(pgx.Rows) error, statement string, args ...any) error {
	if err := r.await(ctx, statement); err != nil {
		return err
	}
	var batch pgx.Batch
	// Compiling a plan cannot be interrupted, and takes longer than it saves here.
	batch.Queue(`SELECT set_config('statement_timeout', $1, true), set_config('jit', 'off', true),
		set_config('plan_cache_mode', CASE WHEN $2 THEN 'force_generic_plan' WHEN $3 THEN 'force_custom_plan' ELSE 'auto' END, true)`,
		strconv.FormatInt(costly.Limit.Milliseconds(), 10), costly.Spelled, costly.Replanned)
	batch.Queue(statement, args...).Query(read)
	err := r.pool.SendBatch(ctx, &batch).Close()
	const timedOut, outOfRange = "57014", "22003"
	if refused, ok := errors.AsType[*pgconn.PgError](err); ok && refused.Code == timedOut && ctx.Err() == nil {
		return refusal.Fail("tooCostly", "where",
			"The question was cut off after %v, because it is too costly. Narrow it by kind, state or year, or simplify it.",
			"La richiesta è stata interrotta dopo %v, perché è troppo onerosa. Restringila per tipo di scheda, stato o anno, oppure semplificala.", costly.Limit)
	} else if ok && refused.Code == outOfRange {
		return refusal.Fail("tooCostly", "where", "A number in the expression grows too large.", "Un numero nell'espressione diventa troppo grande.")
	}
	return err
}

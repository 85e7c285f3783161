package projections

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/internal/eventstore"
	"github.com/annali-cris/annali/internal/eventstore/wakeup"
	"github.com/annali-cris/annali/internal/journal"
	"github.com/annali-cris/annali/projections/internal/documents"
	"github.com/annali-cris/annali/projections/internal/projection"
)

const (
	// linger lets events gather into a batch while no query waits for them.
	linger = 40 * time.Millisecond
	// retryAfter is the pause after a failure, and batchTimeout what a database that hangs is given.
	retryAfter   = 200 * time.Millisecond
	batchTimeout = 30 * time.Second
	// viewsRetryAfter is the pause after a failure to replace a reporting view.
	viewsRetryAfter = 5 * time.Second
)

// Runner keeps the live tables up with the log. Every process has one, and
// they compete for the checkpoint, so none is leader.
type Runner struct {
	tables tables
	log    *slog.Logger
	// viewed is the publication of a kind for which the reporting views were last checked, and viewsRetry when to try again.
	viewed     int64
	viewsRetry time.Time
	// ahead means that the tables hold events which the log has lost.
	ahead bool

	// buildsInBackground means that KeepBuilding runs.
	buildsInBackground atomic.Bool

	mu      sync.Mutex
	reached head
	// absent are the projections that are not members of reached.
	absent set
	// generation is the journal's when reached was read. Only Run writes it.
	generation uint64
	wanted     eventstore.Position
	// failure is the outcome of the last attempt, and attempted closes after the next.
	failure   error
	attempted chan struct{}
	// behindSince is when the runner was last at the head of the log, or zero while it is.
	behindSince time.Time
	interrupt   context.CancelFunc
}

// NewRunner returns a runner that does nothing until Run. From then on the journal loads items from snapshots.
func NewRunner(pool *pgxpool.Pool, j *journal.Journal, log *slog.Logger) *Runner {
	r := &Runner{tables: tables{pool, j, projection.Live}, log: log, viewed: -1, attempted: make(chan struct{}), interrupt: func() {}}
	snapshots := &documents.Snapshots{Pool: pool}
	j.UseSnapshots(func(ctx context.Context, ids []uuid.UUID) map[uuid.UUID]*journal.ItemSnapshot {
		r.mu.Lock()
		trusted := r.generation == j.Generation() // the tables may hold events that the log has just lost
		r.mu.Unlock()
		if !trusted {
			return nil
		}
		return snapshots.Load(ctx, ids)
	})
	return r
}

// Run applies events until ctx ends. An event is never skipped: a projection that cannot
// take one leaves the head, and an event that cannot be read is tried again for ever.
func (r *Runner) Run(ctx context.Context) {
	for ctx.Err() == nil {
		generation := r.tables.journal.Generation()
		reached, more, err := r.advance(ctx, generation)
		if ctx.Err() != nil {
			return
		}
		if err == nil {
			r.keepViews(ctx, reached.Checkpoint)
		}
		if r.report(generation, reached, more, err); err != nil {
			wakeup.Sleep(ctx, retryAfter)
		} else if !more {
			r.idle(ctx)
		}
	}
}

// advance first makes sure, after the log has lost events, that the tables have lost them too. They
// have when they share the log's database. If not, they must serve nothing until a restore.
func (r *Runner) advance(ctx context.Context, generation uint64) (_ head, more bool, _ error) {
	ctx, cancel := context.WithTimeout(ctx, batchTimeout)
	defer cancel()
	if generation != r.generation && !r.ahead {
		status, err := r.Status(ctx)
		if err != nil {
			return head{}, false, err
		}
		r.viewed, r.ahead = -1, status.Head.Before(status.Position)
	}
	if r.ahead {
		return head{}, false, errors.New("the event store has lost events that the projections hold: restore a backup")
	}
	reached, more, err := r.tables.advance(ctx, endOfLog)
	if failed, ok := errors.AsType[*failure](err); ok && failed.of != numbering {
		r.log.Error("a projection has stopped, and will be built again", "projection", failed.of.Name, "after", reached.Position, "error", failed.cause)
		return reached, true, r.tables.dismiss(ctx, reached, failed.of)
	}
	return reached, more, err
}

// keepViews gives newly published kinds their reporting views. A report that is reading one
// keeps it from being replaced, which must not hold up the tables, so it is tried again later.
func (r *Runner) keepViews(ctx context.Context, reached Checkpoint) {
	if reached.kinds == r.viewed || time.Now().Before(r.viewsRetry) {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, batchTimeout)
	defer cancel()
	if err := r.tables.updateViews(ctx); err == nil {
		r.viewed = reached.kinds
	} else if r.viewsRetry = time.Now().Add(viewsRetryAfter); !errors.Is(err, context.Canceled) {
		r.log.Warn("the reporting views are not yet up to the published kinds", "error", err)
	}
}

func (r *Runner) report(generation uint64, reached head, behind bool, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if err != nil && r.failure == nil {
		r.log.Error("the projections cannot go on", "error", err)
	} else if err == nil && r.failure != nil {
		r.log.Info("the projections go on")
	}
	if r.failure = err; err == nil || reached.Events > 0 {
		r.reached, r.absent, r.generation = reached, all.without(reached.members()...), generation
	}
	if !behind && err == nil {
		r.behindSince = time.Time{}
	} else if r.behindSince.IsZero() {
		r.behindSince = time.Now()
	}
	close(r.attempted)
	r.attempted = make(chan struct{})
}

// idle returns when there may be new events, at once if a query waits for some.
func (r *Runner) idle(ctx context.Context) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	r.mu.Lock()
	reached, awaited := r.reached.Position, r.reached.Position.Before(r.wanted)
	r.interrupt, r.wanted = cancel, eventstore.Position{}
	r.mu.Unlock()
	if !awaited {
		r.tables.journal.Store.Wait(ctx, reached)
		wakeup.Sleep(ctx, linger)
	}
}

// WaitFor returns once the tables hold every event up to a position of the log.
func (r *Runner) WaitFor(ctx context.Context, position eventstore.Position) error {
	generation := r.tables.journal.Generation()
	for waited := false; ; waited = true {
		if r.tables.journal.Generation() != generation {
			return eventstore.ErrRewound
		}
		r.mu.Lock()
		if r.generation == generation && !r.reached.Position.Before(position) {
			r.mu.Unlock()
			return nil
		}
		if r.wanted.Before(position) {
			r.wanted = position
		}
		r.interrupt()
		failed, attempted := r.failure != nil, r.attempted
		r.mu.Unlock()
		if failed && waited {
			return refusal.New(refusal.Unavailable, "The lists are behind the log and cannot catch up now. /readyz says why.",
				"Gli elenchi sono indietro rispetto agli eventi e ora non possono aggiornarsi. /readyz ne indica il motivo.")
		}
		select {
		case <-attempted:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// Reached returns how far the tables went when the runner last looked.
func (r *Runner) Reached() Checkpoint {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.reached.Checkpoint
}

// Lag returns how long the runner has been unable to reach the head of the log.
func (r *Runner) Lag() time.Duration {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.behindSince.IsZero() {
		return 0
	}
	return time.Since(r.behindSince)
}

// Stopped says at which event the projections have stopped, or "" if they have not. It is safe to show to anybody.
func (r *Runner) Stopped() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	if stuck, ok := errors.AsType[*journal.BadEventError](r.failure); ok {
		return "The projections have stopped at the event at position " + stuck.Position.String() + ", which they cannot apply. The server's log says why."
	}
	return ""
}

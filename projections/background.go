package projections

import (
	"context"
	"errors"
	"time"

	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/internal/eventstore/wakeup"
	"github.com/annali-cris/annali/internal/storage/locks"
	"github.com/annali-cris/annali/projections/internal/projection"
)

const (
	// buildCheck is how often a server looks for projections to build.
	buildCheck = 250 * time.Millisecond
	// The pause after a build has failed starts at firstBuildPause, and doubles.
	firstBuildPause = 2 * time.Second
	maxBuildPause   = time.Hour
	// queryPatience is how long a query waits for a projection that is being built.
	queryPatience = 2 * time.Second
)

// KeepBuilding builds each projection that is new, has changed or has failed, until ctx ends. One server at a time does.
func (r *Runner) KeepBuilding(ctx context.Context) {
	r.buildsInBackground.Store(true)
	pauses, retryAt := map[*projection.Projection]time.Duration{}, map[*projection.Projection]time.Time{}
	isDue := func(p *projection.Projection) bool { return time.Now().After(retryAt[p]) }
	for ; ctx.Err() == nil; wakeup.Sleep(ctx, buildCheck) {
		r.mu.Lock()
		reached := r.reached
		r.mu.Unlock()
		due := reached.outdated().where(isDue)
		if reached.versions == nil || len(due) == 0 {
			continue
		}
		err := r.build(ctx, due, 1, 0) // one worker leaves the other cores to commands and queries
		if err == nil || ctx.Err() != nil {
			continue
		}
		if failed, ok := errors.AsType[*failure](err); ok && failed.of != numbering {
			due = set{failed.of} // the others are built without it
		}
		for _, p := range due {
			if isLasting(err) {
				pauses[p] = min(max(2*pauses[p], firstBuildPause), maxBuildPause)
			}
			retryAt[p] = time.Now().Add(max(pauses[p], firstBuildPause))
		}
		if !errors.Is(err, errBusy) {
			r.log.Error("projections cannot be built", "projections", due.names(), "error", err)
		}
	}
}

// build builds those of some projections that the head still lacks once no other build runs.
func (r *Runner) build(ctx context.Context, some set, workers int, patience time.Duration) error {
	defer r.refresh(ctx)
	return alone(ctx, r.tables.pool, patience, func() error {
		live, err := r.tables.head(ctx)
		wanted := some.without(all.without(live.outdated()...)...)
		if err != nil || len(wanted) == 0 {
			return err
		}
		began := time.Now()
		r.log.Info("building projections", "projections", wanted.names())
		if err = newBuild(r.tables.pool, r.tables.journal, workers, nil).run(ctx, wanted); err == nil {
			r.log.Info("built projections", "projections", wanted.names(), "took", time.Since(began).Round(time.Millisecond).String())
		}
		return err
	})
}

// refresh returns once the runner has read the head again.
func (r *Runner) refresh(ctx context.Context) {
	for range 2 { // the attempt under way may have read it too early
		r.mu.Lock()
		attempted := r.attempted
		r.wanted = endOfLog
		r.interrupt()
		r.mu.Unlock()
		select {
		case <-attempted:
		case <-ctx.Done():
		}
	}
}

// Require returns once the projections whose tables a statement names are in the head. In a server it gives up
// soon, with the progress. A program that does not run KeepBuilding builds them itself.
func (r *Runner) Require(ctx context.Context, statement string) error {
	for began := time.Now(); ; wakeup.Sleep(ctx, buildCheck) {
		r.mu.Lock()
		missing := r.absent
		r.mu.Unlock()
		if len(missing) > 0 {
			missing = missing.readBy(statement)
		}
		switch {
		case len(missing) == 0:
			return nil
		case ctx.Err() != nil:
			return ctx.Err()
		case !r.buildsInBackground.Load():
			return r.build(ctx, missing, fullSpeed, locks.Forever)
		case time.Since(began) > queryPatience:
			return r.notYet(ctx, missing[0])
		}
	}
}

func (r *Runner) notYet(ctx context.Context, p *projection.Projection) error {
	live, shadow, err := r.heads(ctx)
	if err != nil {
		return err
	}
	standing := standingOf(p, live, shadow)
	if standing.State == stateStopped {
		return refusal.New(refusal.Unavailable, "This needs the projection %q, which has stopped. The server's log says why.",
			"Serve la proiezione %q, che si è fermata. Il log del server ne indica il motivo.", p.Name)
	}
	return refusal.New(refusal.Unavailable, "This needs the projection %q, which is being built: %d%% is done.",
		"Serve la proiezione %q, che è in costruzione: è pronta al %d%%.", p.Name, standing.Built)
}

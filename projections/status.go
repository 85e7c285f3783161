package projections

import (
	"context"
	"fmt"

	"github.com/annali-cris/annali/internal/eventstore"
)

// Status is where the projections stand.
type Status struct {
	Checkpoint
	// Head is the end of the log.
	Head eventstore.Position
	// Rebuilding means that a rebuild is under way, and Interrupted that one was left unfinished.
	Rebuilding, Interrupted bool
}

// Status asks the stores where the projections stand, whichever process moves them.
func (r *Runner) Status(ctx context.Context) (status Status, err error) {
	if status.Checkpoint, err = r.tables.checkpoint(ctx); err != nil {
		return status, err
	}
	if status.Head, err = r.tables.journal.Store.Head(ctx); err != nil {
		return status, err
	}
	err = r.tables.pool.QueryRow(ctx, `
		SELECT EXISTS (SELECT FROM pg_locks WHERE locktype = 'advisory' AND granted AND (classid::bigint << 32 | objid::bigint) = $1
			AND database = (SELECT oid FROM pg_database WHERE datname = current_database())), to_regnamespace($2) IS NOT NULL`,
		int64(rebuildLock), string(shadow)).Scan(&status.Rebuilding, &status.Interrupted)
	if err != nil {
		return status, fmt.Errorf("look for a rebuild: %w", err)
	}
	status.Interrupted = status.Interrupted && !status.Rebuilding
	return status, nil
}

package attachments

import (
	"bytes"
	"context"
	"fmt"
	"iter"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/annali-cris/annali/internal/eventstore"
)

// sweepPage is how many contents are looked for in one reading of the log.
const sweepPage = 100_000

// NamedIn gives the hashes of the files in an event's JSON. It decodes nothing, so it
// errs on the side of keeping: it finds those of any type of event, and of a damaged one.
func NamedIn(data []byte) iter.Seq[string] {
	const digits = 64
	member := []byte(`"sha256":"`)
	return func(yield func(string) bool) {
		for rest := data; ; {
			if _, rest, _ = bytes.Cut(rest, member); len(rest) < digits || !yield(string(rest[:digits])) {
				return
			}
		}
	}
}

// Sweep settles the contents whose hold has run out: it keeps those that the log names, and removes the rest.
// It reads the log only if there are any.
func (s *Store) Sweep(ctx context.Context, log eventstore.Store) (removed int64, _ error) {
	for {
		due := map[string]time.Time{}
		var sha256 string
		var reviewAt time.Time
		// ForEachRow has the error.
		rows, _ := s.pool.Query(ctx, `SELECT sha256, review_at FROM annali.attachments WHERE review_at <= now() LIMIT $1`, sweepPage)
		if _, err := pgx.ForEachRow(rows, []any{&sha256, &reviewAt}, func() error { due[sha256] = reviewAt; return nil }); err != nil {
			return removed, fmt.Errorf("list unsettled uploads: %w", err)
		}
		if len(due) == 0 {
			return removed, nil
		}
		if err := s.keepNamed(ctx, log, due); err != nil {
			return removed, err
		}
		for sha256, reviewAt := range due {
			// An upload of the same content since the list was made has changed review_at.
			deleted, err := s.pool.Exec(ctx, `DELETE FROM annali.attachments WHERE sha256 = $1 AND review_at = $2`, sha256, reviewAt)
			if err != nil {
				return removed, failure("remove", sha256, err)
			}
			removed += deleted.RowsAffected()
		}
	}
}

// keepNamed keeps for good the contents that an event names, and takes them off the list.
func (s *Store) keepNamed(ctx context.Context, log eventstore.Store, due map[string]time.Time) error {
	head, err := log.Head(ctx)
	if err != nil {
		return err
	}
	for record, err := range eventstore.Scan(ctx, log, eventstore.Position{}, head) {
		if err != nil {
			return err
		}
		for sha256 := range NamedIn(record.Data) {
			if _, listed := due[sha256]; listed {
				if _, err := s.pool.Exec(ctx, keepSQL, sha256); err != nil {
					return failure("keep", sha256, err)
				}
				delete(due, sha256)
			}
		}
	}
	return nil
}

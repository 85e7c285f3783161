package postgres

import (
	"context"
	"fmt"
	"iter"

	"github.com/jackc/pgx/v5"

	"github.com/annali-cris/annali/internal/eventstore"
)

// Load fills an empty log in the caller's transaction. It is for a restore, which would otherwise wait for a commit at each change of stream.
func Load(ctx context.Context, tx pgx.Tx, events iter.Seq2[eventstore.Recorded, error]) error {
	next, stop := iter.Pull2(events)
	defer stop()
	var position int64
	_, err := tx.CopyFrom(ctx, pgx.Identifier{"annali", "events"}, []string{"position", "revision", "time", "id", "stream", "type", "data", "metadata"},
		pgx.CopyFromFunc(func() ([]any, error) {
			e, err, more := next()
			if !more || err != nil {
				return nil, err
			}
			position++
			return []any{position, e.Revision, e.Time, [16]byte(e.ID), e.Stream, e.Type, e.Data, e.Metadata}, nil
		}))
	if err != nil {
		return fmt.Errorf("load the events: %w", err)
	}
	return nil
}

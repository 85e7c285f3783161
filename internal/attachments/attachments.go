// Package attachments keeps the contents of attached files in PostgreSQL, under their SHA-256.
//
// Contents move in chunks, so memory does not grow with a file, and no database
// connection is held while a client sends or receives.
package attachments

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/internal/database"
)

const (
	chunkBytes = 512 << 10
	// answerWithin is how long the database may take over a small query before it counts as away.
	answerWithin = 4 * time.Second
	// storeWithin bounds the storing of a whole file, and the wait for another upload of the same content.
	storeWithin = 2 * time.Minute
)

// Store holds contents. It is safe for concurrent use.
type Store struct {
	pool *pgxpool.Pool
	// turns lets a few uploads store at once, so that a burst of them leaves the pool to others.
	turns chan struct{}
}

// New returns the store of a migrated database.
func New(pool *pgxpool.Pool) *Store {
	return &Store{pool: pool, turns: make(chan struct{}, max(1, pool.Config().MaxConns/4))}
}

// Put stores a file's content, whole or not at all, and returns what Describe
// does. Content that is there already is not stored again.
func (s *Store) Put(ctx context.Context, name, mediaType string, r io.Reader) (event.File, error) {
	spool, err := os.CreateTemp("", "annali-upload-")
	if err != nil {
		return event.File{}, fmt.Errorf("spool an upload: %w", err)
	}
	defer spool.Close()
	// With no name, it cannot outlive even a killed process.
	if err := os.Remove(spool.Name()); err != nil {
		return event.File{}, fmt.Errorf("spool an upload: %w", err)
	}
	file, err := describe(name, mediaType, r, spool)
	if err != nil {
		return event.File{}, err
	}
	if err := s.store(ctx, file, spool); err != nil {
		return event.File{}, failure("store", file.SHA256, err)
	}
	return file, nil
}

func (s *Store) store(ctx context.Context, file event.File, content io.ReaderAt) error {
	if _, err := s.size(ctx, file.SHA256); !errors.Is(err, ErrMissing) {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, storeWithin)
	defer cancel()
	select {
	case s.turns <- struct{}{}:
		defer func() { <-s.turns }()
	case <-ctx.Done():
		return ctx.Err()
	}
	return pgx.BeginFunc(ctx, s.pool, func(tx pgx.Tx) error {
		// An event is about to name this content, so it must be as durable as the event.
		if _, err := tx.Exec(ctx, `SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') <> 'remote_apply'`); err != nil {
			return err
		}
		inserted, err := tx.Exec(ctx, `INSERT INTO annali.attachments (sha256, size) VALUES ($1, $2) ON CONFLICT DO NOTHING`, file.SHA256, file.Size)
		if err != nil || inserted.RowsAffected() == 0 {
			return err
		}
		buffer := make([]byte, min(chunkBytes, file.Size))
		for offset := int64(0); offset < file.Size; offset += chunkBytes {
			chunk := buffer[:min(chunkBytes, file.Size-offset)]
			if _, err := content.ReadAt(chunk, offset); err != nil {
				return err
			}
			if _, err := tx.Exec(ctx, `INSERT INTO annali.attachment_chunks (sha256, number, content) VALUES ($1, $2, $3)`, file.SHA256, offset/chunkBytes, chunk); err != nil {
				return err
			}
		}
		return nil
	})
}

// Each calls visit for every stored content, in order of hash, until it returns
// an error. It holds no connection meanwhile, so visit may use the store.
func (s *Store) Each(ctx context.Context, visit func(sha256 string, size int64) error) error {
	type content struct {
		SHA256 string
		Size   int64
	}
	for after := ""; ; {
		rows, _ := s.pool.Query(ctx, `SELECT sha256, size FROM annali.attachments WHERE sha256 > $1 ORDER BY sha256 LIMIT 1000`, after) // CollectRows returns the error
		page, err := pgx.CollectRows(rows, pgx.RowToStructByPos[content])
		if err != nil {
			return fmt.Errorf("list attachments: %w", err)
		}
		if len(page) == 0 {
			return nil
		}
		for _, c := range page {
			if err := visit(c.SHA256, c.Size); err != nil {
				return err
			}
			after = c.SHA256
		}
	}
}

func failure(operation, sha256 string, err error) error {
	if database.Away(err) {
		return refusal.New(refusal.Unavailable, "The database is not answering. Try again shortly.", "Il database non risponde. Riprovare tra poco.")
	}
	return fmt.Errorf("%s attachment %.64q: %w", operation, sha256, err)
}

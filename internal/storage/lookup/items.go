package lookup

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/internal/storage/locks"
)

// Stored is an item as the projections have it.
type Stored struct {
	*item.Item
	// Seq is its number in the other tables.
	Seq int64
}

// Documents runs a query whose columns are an item's seq and a document.
func (r *Tables) Documents(ctx context.Context, query string, args ...any) ([]Stored, error) {
	rows := r.Query(ctx, query, args...)
	found, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (Stored, error) {
		var document []byte
		s := Stored{Item: new(item.Item)}
		if err := row.Scan(&s.Seq, &document); err != nil {
			return s, err
		}
		return s, json.Unmarshal(document, s.Item)
	})
	if err != nil {
		return nil, fmt.Errorf("read items: %w", err)
	}
	return found, nil
}

// Find returns the item with that UUID or identifier, if there is one, whoever may see it.
func (r *Tables) Find(ctx context.Context, reference string) ([]Stored, error) {
	if id, err := uuid.Parse(reference); err == nil {
		return r.Documents(ctx, `SELECT seq, document FROM read.documents WHERE id = $1`, [16]byte(id))
	}
	if strings.ContainsRune(reference, 0) {
		return nil, nil
	}
	return r.Documents(ctx, `SELECT seq, document FROM read.identifiers JOIN read.documents USING (id) WHERE identifier = $1`, strings.ToUpper(reference))
}

// StoredItem implements commands.Lookup.
func (r *Tables) StoredItem(ctx context.Context, reference string) (*item.Item, error) {
	found, err := r.Find(ctx, reference)
	if len(found) == 0 {
		return nil, err
	}
	return found[0].Item, nil
}

// Referrers implements commands.Lookup.
func (r *Tables) Referrers(ctx context.Context, id uuid.UUID) ([]*item.Item, error) {
	found, err := r.Documents(ctx, `
		SELECT seq, document FROM read.items JOIN read.documents USING (seq)
		WHERE NOT deleted AND seq IN (SELECT item FROM read.parties WHERE party = $1) ORDER BY seq LIMIT 10`, [16]byte(id))
	referrers := make([]*item.Item, len(found))
	for i, s := range found {
		referrers[i] = s.Item
	}
	return referrers, err
}

// LockLinks implements commands.Lookup.
func (r *Tables) LockLinks(ctx context.Context) (unlock func(), err error) {
	select {
	case r.linking <- struct{}{}:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	tx, err := r.pool.Begin(ctx)
	if err != nil {
		<-r.linking
		return nil, fmt.Errorf("lock links: %w", err)
	}
	unlock = func() {
		brief, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
		defer cancel()
		_ = tx.Rollback(brief) // if it fails the connection is closed, which frees the lock too
		<-r.linking
	}
	// The timeout frees the lock of a server that froze while holding it.
	_, err = tx.Exec(ctx, `SET LOCAL idle_in_transaction_session_timeout = '30s'; `+locks.Links.SQL())
	if err == nil {
		err = r.SeeWholeLog(ctx)
	}
	if err != nil {
		unlock()
		return nil, fmt.Errorf("lock links: %w", err)
	}
	return unlock, nil
}

// SeeWholeLog makes the next query wait for every event stored so far, by any process.
func (r *Tables) SeeWholeLog(ctx context.Context) error {
	head, err := r.journal.Store.Head(ctx)
	r.journal.Acknowledge(head)
	return err
}

// EachValue hands over every live item of a kind that has an attribute, with its value, once the projections have the whole log.
func (r *Tables) EachValue(ctx context.Context, kind, attribute string, each func(id uuid.UUID, value item.Value)) error {
	if err := r.SeeWholeLog(ctx); err != nil {
		return err
	}
	var id [16]byte
	var text string
	rows := r.Query(ctx, `SELECT i.id, d.document -> 'attributes' ->> $2 FROM read.items i JOIN read.documents d USING (seq)
		WHERE i.kind = $1 AND NOT i.deleted AND d.document -> 'attributes' ? $2`, kind, attribute)
	if _, err := pgx.ForEachRow(rows, []any{&id, &text}, func() error { each(id, item.Text(text)); return nil }); err != nil {
		return fmt.Errorf("read the values of %s: %w", attribute, err)
	}
	return nil
}

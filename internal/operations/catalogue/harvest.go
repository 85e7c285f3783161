package catalogue

import (
	"context"
	"fmt"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/jackc/pgx/v5"
)

// Dated is a record as a harvester gets it.
type Dated struct {
	Key, Repository string
	Changed         time.Time
	// Content is nil for a record that has gone.
	Content *PublicRecord
}

// Harvest chooses records by the start of their key, and by when they last changed.
type Harvest struct {
	// Starts is empty for all.
	Starts []string
	// After is the last record that the harvester has, or else has only the first time that counts. Before is excluded.
	After  Dated
	Before time.Time
	Limit  int
}

// Now returns a time such that every change which is not visible yet will be dated later. A harvest that goes on from it misses nothing.
func (e Edition) Now(ctx context.Context) (now time.Time, _ error) {
	// The lock waits for a pass that has begun.
	err := e.catalogue.pool.QueryRow(ctx, `SELECT statement_timestamp() FROM annali.catalogue_state FOR SHARE`).Scan(&now)
	return now, err
}

// harvestBytes ends a part of a harvest early, so that large items cannot fill the server's memory.
const harvestBytes = 2 << 20

// Harvest returns records in the order in which they changed, so one that changes during a harvest comes again at its end.
func (e Edition) Harvest(ctx context.Context, h Harvest) (found []Dated, more bool, _ error) {
	return e.dated(ctx, h.Limit, `(changed_at, key, repository) > ($1, $2, $3) AND changed_at < $4
		AND ($5::text[] IS NULL OR key ^@ ANY($5)) ORDER BY changed_at, key, repository LIMIT $6`,
		h.After.Changed, h.After.Key, h.After.Repository, h.Before, h.Starts, h.Limit+1)
}

// Record returns the record with an identifier, if there ever was one.
func (e Edition) Record(ctx context.Context, repository, key string) ([]Dated, error) {
	found, _, err := e.dated(ctx, 1, `key = $1 AND repository = $2`, key, repository)
	return found, err
}

func (e Edition) dated(ctx context.Context, limit int, condition string, args ...any) (found []Dated, more bool, _ error) {
	var d Dated
	var content []byte
	var size int
	rows, _ := e.catalogue.pool.Query(ctx, `SELECT key, repository, changed_at, content FROM annali.catalogue WHERE `+condition, args...)
	_, err := pgx.ForEachRow(rows, []any{&d.Key, &d.Repository, &d.Changed, &content}, func() error {
		if more = len(found) == limit || size > harvestBytes; more {
			return nil
		}
		if found, size = append(found, d), size+len(content); content == nil {
			return nil
		}
		return json.Unmarshal(content, &found[len(found)-1].Content)
	})
	if err != nil {
		return nil, false, fmt.Errorf("read the catalogue's records: %w", err)
	}
	return found, more, nil
}

// Pages returns, without their content, the records that have a page and whose id begins with a text.
func (e Edition) Pages(ctx context.Context, start string, limit int) ([]Dated, error) {
	rows, _ := e.catalogue.pool.Query(ctx, `SELECT key, repository, changed_at, NULL FROM annali.catalogue
		WHERE (listed OR key ^@ $1 AND key <> $2 AND content IS NOT NULL)
		AND split_part(key, '/', 2) ^@ $3 LIMIT $4`, OrgUnits, Institution, start, limit)
	return pgx.CollectRows(rows, pgx.RowToStructByPos[Dated])
}

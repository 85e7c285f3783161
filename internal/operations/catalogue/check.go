package catalogue

import (
	"context"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/registry"
)

// Check works the catalogue out again in a temporary table, and returns the keys of the records that differ. It leaves
// out what the next pass is due to work out again, which no visitor sees first, so servers may go on writing. It is not
// current, and nothing is compared, if that is the whole catalogue. When each record changed or went cannot be checked.
func (c *Catalogue) Check(ctx context.Context) (keys []string, current bool, _ error) {
	tx, err := c.pool.BeginTx(ctx, pgx.TxOptions{IsoLevel: pgx.RepeatableRead})
	if err != nil {
		return nil, false, err
	}
	defer func() { _ = tx.Rollback(context.WithoutCancel(ctx)) }() // which drops the temporary table
	p := pass{Catalogue: c, tx: scratch{tx}, entities: map[string]bool{}}
	var was state
	var configured int64
	if err := tx.QueryRow(ctx, `SELECT s.events, registry, basis, shape, repository, `+basisSQL+`, now(),
		coalesce((SELECT max(revision) FROM read.events WHERE area = 'config' AND ordinal <= s.events), -1) FROM annali.catalogue_state s`).
		Scan(&was.events, &was.registry, &was.basis, &was.shape, &was.repository, &p.basis, &p.now, &configured); err != nil {
		return nil, false, fmt.Errorf("read annali.catalogue_state: %w", err)
	}
	if p.World, err = c.journal.CurrentWorld(ctx); err != nil || !p.Config.Bool(config.CatalogueEnabled) {
		return nil, true, err // while it is off, nothing of it is served
	}
	p.shape, p.repository = shapeOf(p.Config), was.repository
	if p.basis != was.basis || p.shape != was.shape && p.Config.Revision() > configured {
		return nil, false, nil
	}
	_, err = tx.Exec(ctx, `SET LOCAL idle_in_transaction_session_timeout = 0; SET LOCAL statement_timeout = 0;
		CREATE TEMPORARY TABLE catalogue (LIKE annali.catalogue INCLUDING ALL)`)
	if err == nil {
		err = p.run(ctx, state{})
	}
	var due []string
	if err == nil {
		due, err = p.dueSince(ctx, was)
	}
	if err == nil {
		keys, err = collect[string](tx.Query(ctx, differingSQL, due))
	}
	if err != nil {
		return nil, false, fmt.Errorf("check the catalogue: %w", err)
	}
	return keys, true, nil
}

// differingSQL finds the records that only one side has. $1 has the ids of what has changed: it spares their
// records, those that depend on them, and the people and units that any of these names.
const differingSQL = `
	WITH sides AS (SELECT *, 1 AS side FROM annali.catalogue WHERE content IS NOT NULL OR listed UNION ALL SELECT *, -1 FROM pg_temp.catalogue),
		due AS (SELECT unnest($1::text[]) AS id),
		items AS (SELECT DISTINCT item FROM sides WHERE item::text IN (SELECT id FROM due)
			UNION SELECT item FROM sides, unnest(tags) tag WHERE tag IN (SELECT '` + dependency + `' || id FROM due)),
		entities AS (SELECT unnest(tags) AS key FROM sides JOIN items USING (item)
			UNION SELECT unnest(ARRAY['` + Persons + `' || id, '` + OrgUnits + `' || id]) FROM due)
	SELECT DISTINCT key FROM sides s
	WHERE NOT EXISTS (SELECT FROM items WHERE item = s.item) AND (item IS NOT NULL OR key NOT IN (SELECT key FROM entities))
	GROUP BY key, (to_jsonb(s) - 'side' - 'changed_at')::text HAVING sum(side) <> 0 ORDER BY key`

// dueSince returns the ids of the items, people and units that have changed since an earlier pass.
func (p *pass) dueSince(ctx context.Context, was state) ([]string, error) {
	ids, err := collect[string](p.tables.Query(ctx,
		`SELECT id::text FROM read.numbers WHERE seq IN (SELECT item FROM read.events WHERE ordinal > $1)`, was.events))
	if err != nil {
		return nil, err
	}
	for entries, err := range p.journal.Registry.Pages(ctx, was.registry+1) {
		if err != nil {
			return nil, err
		}
		for _, e := range entries {
			ids = append(ids, registry.RecordOf(e.Event).String())
		}
	}
	return ids, nil
}

// scratch sends what a pass does to the catalogue to the temporary table.
type scratch struct{ pgx.Tx }

var toScratch = strings.NewReplacer("annali.catalogue", "pg_temp.catalogue").Replace

func (s scratch) Exec(ctx context.Context, statement string, args ...any) (pgconn.CommandTag, error) {
	return s.Tx.Exec(ctx, toScratch(statement), args...)
}

func (s scratch) Query(ctx context.Context, statement string, args ...any) (pgx.Rows, error) {
	return s.Tx.Query(ctx, toScratch(statement), args...)
}

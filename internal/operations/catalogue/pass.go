package catalogue

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/world"
)

// atOnce is how many items a pass holds in memory.
const atOnce = 250

// pass works out anew the records that may have changed, and dates those that did. So no
// change can be missed for being indirect, and none is announced that a visitor could not see.
type pass struct {
	*Catalogue
	world.World
	state
	tx  pgx.Tx
	now time.Time
	// entities are the people and units that may have changed, come or gone. True means that a record is known to name one.
	entities map[string]bool
}

func (p *pass) run(ctx context.Context, was state) error {
	if p.repository != was.repository {
		if err := p.remove(ctx, `repository <> $2`, p.repository); err != nil {
			return err
		}
	}
	if p.shape == "" {
		return nil
	}
	if p.address != was.address { // a record in Dublin Core has the address of its page
		if _, err := p.tx.Exec(ctx, `UPDATE annali.catalogue SET changed_at = $1 WHERE content IS NOT NULL`, p.now); err != nil {
			return err
		}
	}
	var ids []uuid.UUID
	var err error
	rewound := p.events < was.events || p.registry < was.registry
	if p.shape != was.shape || p.basis != was.basis || p.repository != was.repository || rewound {
		ids, err = p.everything(ctx)
	} else {
		ids, err = p.changedSince(ctx, was)
	}
	if err != nil {
		return err
	}
	slices.SortFunc(ids, func(a, b uuid.UUID) int { return slices.Compare(a[:], b[:]) })
	for some := range slices.Chunk(slices.Compact(ids), atOnce) {
		if err := p.updateItems(ctx, some); err != nil {
			return err
		}
	}
	if err := p.updateEntities(ctx); err != nil || len(ids) < 20*atOnce {
		return err
	}
	_, err = p.tx.Exec(ctx, `ANALYZE annali.catalogue`)
	return err
}

// mayBePublic spares a pass the items that the rule would certainly leave out.
const mayBePublic = `(d.document -> 'attributes' ->> '` + flow.PortalAttribute + `' = 'true'
	OR EXISTS (SELECT FROM annali.catalogue c WHERE c.item = d.id AND c.listed))`

// collect takes what a query returns. The rows carry its error too.
func collect[T any](rows pgx.Rows, _ ...error) ([]T, error) {
	return pgx.CollectRows(rows, pgx.RowTo[T])
}

func (p *pass) everything(ctx context.Context) ([]uuid.UUID, error) {
	keys, err := collect[string](p.tx.Query(ctx, `SELECT key FROM annali.catalogue WHERE item IS NULL AND content IS NOT NULL`))
	if err != nil {
		return nil, err
	}
	for _, key := range keys {
		p.entities[key] = false
	}
	p.entities[Institution] = true
	return collect[uuid.UUID](p.tables.Query(ctx, `SELECT id FROM read.documents d WHERE `+mayBePublic+`
		UNION SELECT item FROM annali.catalogue WHERE listed`))
}

// changedSince returns the items that changed, and those that name an item, a person or a unit that did.
func (p *pass) changedSince(ctx context.Context, was state) ([]uuid.UUID, error) {
	var ids []uuid.UUID
	var tags []string
	var id uuid.UUID
	var candidate bool
	rows := p.tables.Query(ctx, `SELECT d.id, `+mayBePublic+` IS TRUE
		FROM (SELECT DISTINCT item FROM read.events WHERE ordinal > $1 AND ordinal <= $2) e,
		LATERAL (SELECT * FROM read.documents WHERE seq = e.item OFFSET 0) d`, was.events, p.events)
	_, err := pgx.ForEachRow(rows, []any{&id, &candidate}, func() error {
		if candidate {
			ids = append(ids, id)
		}
		// An item that has no record may still be named by one, if it was public just while the last pass read it.
		tags = append(tags, dependency+id.String())
		return nil
	})
	if err != nil {
		return nil, err
	}
	if p.registry > was.registry {
		for entries, err := range p.journal.Registry.Pages(ctx, was.registry+1) {
			if err != nil {
				return nil, err
			}
			for _, e := range entries {
				switch id := registry.RecordOf(e.Event).String(); e.Event.(type) {
				case registry.PersonChanged, registry.PersonErased:
					tags, p.entities[Persons+id] = append(tags, dependency+id), false
				case registry.UnitChanged:
					tags, p.entities[OrgUnits+id] = append(tags, dependency+id), false
				}
			}
		}
	}
	for some := range slices.Chunk(tags, atOnce) {
		more, err := collect[uuid.UUID](p.tx.Query(ctx, `SELECT item FROM annali.catalogue WHERE tags && $1`, pgx.QueryExecModeExec, some))
		if ids = append(ids, more...); err != nil {
			return nil, err
		}
	}
	return ids, nil
}

func (p *pass) updateItems(ctx context.Context, ids []uuid.UUID) error {
	items, err := p.sources(ctx, p.World, ids)
	if err != nil {
		return err
	}
	maps.DeleteFunc(items, func(_ uuid.UUID, s source) bool { return s.Standing != Public })
	d, err := p.describer(ctx, p.World, items)
	if err != nil {
		return err
	}
	var entries []entry
	kept, named := []string{}, map[string]bool{}
	for _, s := range items {
		for _, e := range d.records(s.Item) {
			entries, kept = append(entries, e), append(kept, e.Key)
			for _, tag := range e.tags {
				named[tag] = true
			}
		}
	}
	before, err := collect[string](p.tx.Query(ctx, `SELECT DISTINCT unnest(tags) FROM annali.catalogue WHERE item = ANY($1)`, ids))
	if err != nil {
		return err
	}
	for _, tag := range before {
		if named[tag] { // whom these items named before and still do has a record
			delete(named, tag)
		} else {
			named[tag] = false
		}
	}
	for tag, now := range named {
		if strings.HasPrefix(tag, Persons) || strings.HasPrefix(tag, OrgUnits) {
			p.entities[tag] = p.entities[tag] || now
		}
	}
	if err := p.remove(ctx, `item = ANY($2) AND key NOT IN (SELECT unnest($3::text[]))`, ids, kept); err != nil {
		return err
	}
	return p.store(ctx, entries)
}

// updateEntities gives a record to just the people and units that a public item names.
func (p *pass) updateEntities(ctx context.Context) error {
	for keys := range slices.Chunk(slices.Sorted(maps.Keys(p.entities)), atOnce) {
		doubtful := slices.DeleteFunc(slices.Clone(keys), func(key string) bool { return p.entities[key] })
		named, err := collect[string](p.tx.Query(ctx, `SELECT wanted FROM unnest($1::text[]) wanted
			WHERE (SELECT count(*) FROM annali.catalogue WHERE tags @> ARRAY[wanted COLLATE "C"]) > 0`, pgx.QueryExecModeExec, doubtful))
		if err != nil {
			return err
		}
		var entries []entry
		gone := slices.DeleteFunc(slices.Clone(keys), func(key string) bool {
			e, exists := describer{World: p.World}.entity(key)
			if exists = exists && (p.entities[key] || slices.Contains(named, key)); exists {
				entries = append(entries, e)
			}
			return exists
		})
		if err := cmp.Or(p.remove(ctx, `key = ANY($2)`, gone), p.store(ctx, entries)); err != nil {
			return err
		}
	}
	return nil
}

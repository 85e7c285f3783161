package catalogue

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/go-json-experiment/json"
	"github.com/jackc/pgx/v5"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/internal/storage/lookup"
)

// The size of a page of results, and the last one that can be asked for.
const (
	PageSize = 20
	MaxPage  = 200
)

// Search is a visitor's question. Tags all must hold.
type Search struct {
	Words string
	Tags  []string
	Page  int
}

// Found is one page of its answer.
type Found struct {
	Records []PublicRecord
	Total   int
	// Counts has the most frequent values of each facet among all the matches.
	Counts map[string][]Count
}

// Count is the number of matches with one value of a facet.
type Count struct {
	Value string
	Items int
}

// shownValues bounds the values of one facet.
const shownValues = 12

// Search finds items, the latest year first. An answer is kept until a record changes.
func (e Edition) Search(ctx context.Context, s Search) (Found, error) {
	where, args := `listed`, []any{pgx.QueryExecModeExec} // the best plan depends on how common the words are
	if len(s.Tags) > 0 {
		args, where = append(args, s.Tags), where+` AND tags @> $1::text[]`
	}
	for _, tag := range s.Tags { // the list is in the order of years, so its index can start at the one asked for
		if year, err := strconv.ParseInt(strings.TrimPrefix(tag, "year:"), 10, 32); err == nil {
			where += fmt.Sprint(` AND year = `, year)
		}
	}
	if strings.TrimSpace(s.Words) != "" {
		args = append(args, lookup.Prefixes(words.Terms(s.Words)))
		where += fmt.Sprintf(` AND words @@ $%d::text::tsquery`, len(args)-1)
	}
	found, err := e.remembered(fmt.Sprintf("counts %q", args[1:]), func() (Found, error) { return e.count(ctx, where, args) })
	if err != nil || found.Total == 0 {
		return found, err
	}
	return e.remembered(fmt.Sprintf("page %d %q", s.Page, args[1:]), func() (_ Found, err error) {
		source := `annali.catalogue WHERE ` + where
		if found.Total < 2000 { // or PostgreSQL may look for the few along the whole list
			source = `(SELECT key, year, title, content FROM ` + source + ` OFFSET 0) few`
		}
		found.Records, err = e.records(ctx, fmt.Sprintf(`SELECT content FROM %s ORDER BY year DESC, title, key OFFSET %d LIMIT %d`,
			source, (min(max(s.Page, 1), MaxPage)-1)*PageSize, PageSize), args...)
		for i := range found.Records {
			found.Records[i] = found.Records[i].brief()
		}
		return found, err
	})
}

// brief keeps what a list shows, so that remembered pages stay small.
func (r PublicRecord) brief() PublicRecord {
	r.Facts = slices.DeleteFunc(r.Facts, func(f PublicFact) bool {
		return !slices.Contains([]string{flow.TypeAttribute, "abstract", "internalOrganizationUnit"}, f.Name)
	})
	for i, f := range r.Facts {
		r.Facts[i].Rows = slices.Clone(f.Rows[:min(3, len(f.Rows))])
		if v := &f.Rows[0].Values[0]; words.Cut(v.Text, 240) != v.Text {
			v.Text = words.Cut(v.Text, 240) + "…"
		}
	}
	return r
}

func (e Edition) remembered(question string, find func() (Found, error)) (Found, error) {
	key := fmt.Sprint(e.Changed.UnixMicro(), question)
	if found, known := e.catalogue.found.Get(key); known {
		return found, nil
	}
	found, err := find()
	if err == nil {
		e.catalogue.found.Add(key, found)
	}
	return found, err
}

func (e Edition) count(ctx context.Context, where string, args []any) (Found, error) {
	found := Found{Counts: map[string][]Count{}}
	var tag string
	var items int
	rows, _ := e.catalogue.pool.Query(ctx, `SELECT tag, count(*) FROM (SELECT unnest(tags) AS tag FROM annali.catalogue WHERE `+where+`) t
		WHERE split_part(tag, ':', 1) IN ('`+strings.Join(Facets, "', '")+`') GROUP BY tag ORDER BY 2 DESC, 1`, args...)
	_, err := pgx.ForEachRow(rows, []any{&tag, &items}, func() error {
		facet, value, _ := strings.Cut(tag, ":")
		if facet == "kind" {
			found.Total += items
		}
		if len(found.Counts[facet]) < shownValues || facet == "year" {
			found.Counts[facet] = append(found.Counts[facet], Count{value, items})
		}
		return nil
	})
	slices.SortFunc(found.Counts["year"], func(a, b Count) int { return strings.Compare(b.Value, a.Value) })
	return found, err
}

func (e Edition) records(ctx context.Context, statement string, args ...any) ([]PublicRecord, error) {
	rows, _ := e.catalogue.pool.Query(ctx, statement, args...)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (r PublicRecord, _ error) {
		var content []byte
		if err := row.Scan(&content); err != nil {
			return r, err
		}
		err := json.Unmarshal(content, &r)
		return r, err
	})
}

func (e Edition) one(ctx context.Context, condition string, arg any) (PublicRecord, error) {
	found, err := e.records(ctx, `SELECT content FROM annali.catalogue WHERE content IS NOT NULL AND `+condition, arg)
	if len(found) == 0 {
		return PublicRecord{}, cmp.Or[error](err, ErrNotPublic)
	}
	return found[0], nil
}

// Item returns a public item.
func (e Edition) Item(ctx context.Context, id uuid.UUID) (PublicRecord, error) {
	return e.one(ctx, `listed AND item = $1`, id)
}

// Unit returns a unit that a public item names.
func (e Edition) Unit(ctx context.Context, id uuid.UUID) (PublicRecord, error) {
	return e.one(ctx, `key = $1`, OrgUnits+id.String())
}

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

// Harvest returns records in the order in which they changed, so one that changes during a harvest comes again at its end.
func (e Edition) Harvest(ctx context.Context, h Harvest) ([]Dated, error) {
	return e.dated(ctx, `(changed_at, key, repository) > ($1, $2, $3) AND changed_at < $4 AND ($5::text[] IS NULL OR key ^@ ANY($5))
		ORDER BY changed_at, key, repository LIMIT $6`, h.After.Changed, h.After.Key, h.After.Repository, h.Before, h.Starts, h.Limit)
}

// Record returns the record with an identifier, if there ever was one.
func (e Edition) Record(ctx context.Context, repository, key string) ([]Dated, error) {
	return e.dated(ctx, `key = $1 AND repository = $2`, key, repository)
}

func (e Edition) dated(ctx context.Context, condition string, args ...any) ([]Dated, error) {
	rows, _ := e.catalogue.pool.Query(ctx, `SELECT key, repository, changed_at, content FROM annali.catalogue WHERE `+condition, args...)
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (d Dated, _ error) {
		var content []byte
		if err := row.Scan(&d.Key, &d.Repository, &d.Changed, &content); err != nil || content == nil {
			return d, err
		}
		err := json.Unmarshal(content, &d.Content)
		return d, err
	})
}

// Pages returns, without their content, the records that have a page and whose id begins with a text.
func (e Edition) Pages(ctx context.Context, start string, limit int) ([]Dated, error) {
	rows, _ := e.catalogue.pool.Query(ctx, `SELECT key, repository, changed_at, NULL FROM annali.catalogue
		WHERE (listed OR key ^@ $1 AND key <> $2 AND content IS NOT NULL) AND split_part(key, '/', 2) ^@ $3 LIMIT $4`, OrgUnits, Institution, start, limit)
	return pgx.CollectRows(rows, pgx.RowToStructByPos[Dated])
}

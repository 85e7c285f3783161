package catalogue

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/google/uuid"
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

// maxValues bounds the values of one facet.
const maxValues = 1000

// Search finds items: those with the words in their title first, and then the latest year.
// An answer is kept until a record changes.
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
	terms := words.Terms(s.Words)
	if strings.TrimSpace(s.Words) != "" {
		args = append(args, lookup.Prefixes(terms))
		where += fmt.Sprintf(` AND words @@ $%d::text::tsquery`, len(args)-1)
	}
	found, err := e.remembered(fmt.Sprintf("counts %q", args[1:]), func() (Found, error) { return e.count(ctx, where, args) })
	if err != nil || found.Total == 0 {
		return found, err
	}
	return e.remembered(fmt.Sprintf("page %d %q", s.Page, args[1:]), func() (_ Found, err error) {
		source, order := `annali.catalogue WHERE `+where, `year DESC, title, key`
		if found.Total < 2000 { // or PostgreSQL may look for the few along the whole list
			source = `(SELECT key, year, title, content FROM ` + source + ` OFFSET 0) few`
		}
		if terms != nil {
			var patterns []string
			for _, term := range terms[:min(len(terms), lookup.MaxTerms)] {
				patterns = append(patterns, "%"+term+"%") // a term has only letters and digits
			}
			args = append(args, patterns)
			order = fmt.Sprintf(`title LIKE ALL ($%d::text[]) DESC, %s`, len(args)-1, order)
		}
		found.Records, err = e.records(ctx, fmt.Sprintf(`SELECT content FROM %s ORDER BY %s OFFSET %d LIMIT %d`,
			source, order, (min(max(s.Page, 1), MaxPage)-1)*PageSize, PageSize), args...)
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
		f.Rows[0].Values[0].Text = Excerpt(f.Rows[0].Values[0].Text)
	}
	return r
}

// Excerpt returns the start of a long text, up to the end of a word.
func Excerpt(text string) string {
	start := words.Cut(text, 240)
	if start == text {
		return text
	}
	if end := strings.LastIndexAny(start, " \n"); end > len(start)/2 {
		start = start[:end]
	}
	return start + "…"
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
		if len(found.Counts[facet]) < maxValues {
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

// Item returns a public item.
func (e Edition) Item(ctx context.Context, id uuid.UUID) (PublicRecord, error) {
	found, err := e.records(ctx, `SELECT content FROM annali.catalogue WHERE listed AND item = $1`, id)
	if len(found) == 0 {
		return PublicRecord{}, cmp.Or[error](err, ErrNotPublic)
	}
	return found[0], nil
}

// Unit returns a unit that a public item names, or once did: links to its page must outlast its last item.
func (e Edition) Unit(ctx context.Context, id uuid.UUID) (PublicRecord, error) {
	key, known := OrgUnits+id.String(), false
	err := e.catalogue.pool.QueryRow(ctx, `SELECT EXISTS (SELECT FROM annali.catalogue WHERE key = $1)`, key).Scan(&known)
	unit, exists := describer{World: e.World}.entity(key)
	if !known || !exists {
		return PublicRecord{}, cmp.Or[error](err, ErrNotPublic)
	}
	return unit.PublicRecord, nil
}

// Package organisations stores the records of the Research Organization Registry. They are reference data, outside the log.
package organisations

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/annali-cris/annali/domain/ror"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/internal/storage/lookup"
)

// Counts says what a load did.
type Counts struct{ Created, Updated int }

// Load adds and replaces records, all or none. It removes none, because an item may name it.
// Of two with one id, the later counts. One with no status is active.
func Load(ctx context.Context, pool *pgxpool.Pool, records iter.Seq2[ror.Organisation, error], dryRun bool) (Counts, error) {
	return store(ctx, pool, records, dryRun, `a.country, coalesce(nullif(a.status, ''), 'active'), a.successor,
		a.names, a.acronyms, a.keys, array_to_tsvector(a.words)`)
}

// Amend is Load for records that may say only a part. What they leave empty stays, and their names are added to those known.
func Amend(ctx context.Context, pool *pgxpool.Pool, records iter.Seq2[ror.Organisation, error], dryRun bool) (Counts, error) {
	added := func(column string) string {
		return fmt.Sprintf(`known.%[1]s || ARRAY(SELECT x FROM unnest(a.%[1]s) x WHERE (x = ANY(known.%[1]s)) IS NOT TRUE)`, column)
	}
	return store(ctx, pool, records, dryRun, `coalesce(nullif(a.country, ''), known.country, ''),
		coalesce(nullif(a.status, ''), known.status, 'active'), coalesce(nullif(a.successor, ''), known.successor, ''),
		`+added("names")+`, `+added("acronyms")+`, `+added("keys")+`, array_to_tsvector(a.words) || coalesce(known.words, '')`)
}

// store takes the SQL of the columns after the name, from the arriving record "a" and the "known" one.
func store(ctx context.Context, pool *pgxpool.Pool, records iter.Seq2[ror.Organisation, error],
	dryRun bool, values string) (counts Counts, _ error) {
	tx, err := pool.Begin(ctx)
	if err != nil {
		return counts, err
	}
	defer func() { _ = tx.Rollback(context.WithoutCancel(ctx)) }() // it does nothing after a commit
	const columns = "ror, name, country, status, successor, names, acronyms, keys"
	if _, err := tx.Exec(ctx, `CREATE TEMPORARY TABLE arriving ON COMMIT DROP AS
		SELECT `+columns+`, keys AS words, 0 AS number FROM annali.organisations WITH NO DATA`); err != nil {
		return counts, fmt.Errorf("prepare for organisations: %w", err)
	}
	next, stop := iter.Pull2(records)
	defer stop()
	var number int
	var unread error
	_, err = tx.CopyFrom(ctx, pgx.Identifier{"arriving"}, strings.Split(columns+", words, number", ", "), pgx.CopyFromFunc(func() ([]any, error) {
		o, err, more := next()
		if unread = err; !more || err != nil {
			return nil, err
		}
		number++
		return []any{o.ROR, o.Name, o.Country, o.Status, o.Successor, append([]string{}, o.Names...), append([]string{}, o.Acronyms...), keysOf(o),
			slices.DeleteFunc(append(words.Keys(slices.Concat(o.Names, o.Acronyms)...), ""), func(word string) bool { return word == "" }), number}, nil
	}))
	if err == nil {
		err = tx.QueryRow(ctx, `WITH stored AS (
			INSERT INTO annali.organisations AS o SELECT ror, a.name, `+values+`
			FROM (SELECT DISTINCT ON (ror) * FROM arriving ORDER BY ror, number DESC) a LEFT JOIN annali.organisations known USING (ror)
			ON CONFLICT (ror) DO UPDATE SET (name, country, status, successor, names, acronyms, keys, words) = (excluded.name, excluded.country,
				excluded.status, excluded.successor, excluded.names, excluded.acronyms, excluded.keys, excluded.words)
			WHERE o IS DISTINCT FROM excluded RETURNING xmax = 0 AS created)
			SELECT count(*) FILTER (WHERE created), count(*) FILTER (WHERE NOT created) FROM stored`).Scan(&counts.Created, &counts.Updated)
	}
	if err != nil {
		return counts, cmp.Or(unread, fmt.Errorf("store organisations: %w", err))
	}
	if dryRun {
		return counts, nil
	}
	if _, err := tx.Exec(ctx, `ANALYZE annali.organisations`); err != nil {
		return counts, fmt.Errorf("analyse organisations: %w", err)
	}
	return counts, tx.Commit(ctx)
}

func keysOf(o ror.Organisation) []string {
	keys := []string{}
	for i, name := range slices.Concat(o.Names, o.Acronyms) {
		if key := lookup.NameKey(name); key != "" && i < len(o.Names) {
			keys = append(keys, key)
		} else if key != "" {
			keys = append(keys, lookup.AcronymMark+key)
		}
	}
	return keys
}

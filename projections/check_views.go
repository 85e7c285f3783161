package projections

import (
	"context"
	"fmt"
	"maps"
	"regexp"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/internal/storage/locks"
	"github.com/annali-cris/annali/projections/internal/reporting"
)

// compareViews returns the reporting views and functions that Annali did not make as they are. The views are replaced
// together, some time after a kind is published, so they may be those of any one revision of the kinds.
func (b build) compareViews(ctx context.Context) (differences []Difference, _ error) {
	tx, err := b.pool.Begin(ctx)
	if err != nil {
		return nil, err
	}
	defer func() { _ = tx.Rollback(context.WithoutCancel(ctx)) }() // it wrote nothing
	if _, err := tx.Exec(ctx, locks.Views.SQL()); err != nil {
		return nil, err
	}
	current, err := b.journal.Config.Current(ctx)
	if err != nil {
		return nil, err
	}
	found, err := findViews(ctx, tx, reporting.Views(current))
	if err != nil {
		return nil, fmt.Errorf("list the reporting views: %w", err)
	}
	if differences, err = found.unlike(ctx, reporting.Views(current)); err != nil {
		return nil, err
	}
	for c := current; len(differences) > 0 && c.Revision() >= 0; {
		c = beforeItsLastKind(c)
		if earlier, err := found.unlike(ctx, reporting.Views(c)); err != nil {
			return nil, err
		} else if len(earlier) == 0 {
			differences = nil
		}
	}
	functions, err := compareFunctions(ctx, tx)
	return append(differences, functions...), err
}

// foundViews is what the database has of Annali's views.
type foundViews struct {
	tx pgx.Tx
	// present has the views that exist. Users' own, whose names Annali does not use, are not among them.
	present []string
	// digests is read.views, without the rows of views that exist and that Annali no longer makes.
	digests map[string]string
	// matches remembers the answers of isDefinedAs.
	matches map[reporting.View]bool
}

func findViews(ctx context.Context, tx pgx.Tx, latest []reporting.View) (foundViews, error) {
	found, names := foundViews{tx: tx, matches: map[reporting.View]bool{}}, make([]string, len(latest))
	for i, v := range latest {
		names[i] = v.Name
	}
	const existing = `SELECT viewname::text FROM pg_views WHERE schemaname = 'reporting'`
	if err := tx.QueryRow(ctx, `SELECT ARRAY(`+existing+` AND viewname = ANY($1::text[]))`, names).Scan(&found.present); err != nil {
		return found, err
	}
	err := pgx.BeginFunc(ctx, tx, func(attempt pgx.Tx) error {
		return attempt.QueryRow(ctx, `SELECT coalesce(jsonb_object_agg(name, digest), '{}') FROM read.views
			WHERE name = ANY($1) OR name NOT IN (`+existing+`)`, names).Scan(&found.digests)
	})
	if hasCode(err, undefinedTable, undefinedColumn) { // it then differs for every view
		err = nil
	}
	return found, err
}

// unlike returns how the database differs from having just these views.
func (f foundViews) unlike(ctx context.Context, views []reporting.View) (differences []Difference, err error) {
	others, misnoted := slices.Clone(f.present), map[string]string{}
	maps.Copy(misnoted, f.digests)
	for _, v := range views {
		if _, known := f.matches[v]; !known {
			if f.matches[v], err = isDefinedAs(ctx, f.tx, v); err != nil {
				return nil, fmt.Errorf("compare reporting.%s: %w", v.Name, err)
			}
		}
		if f.matches[v] {
			others = slices.DeleteFunc(others, func(name string) bool { return name == v.Name })
		} else if !slices.Contains(others, v.Name) {
			others = append(others, v.Name)
		}
		if misnoted[v.Name] = ""; f.digests[v.Name] == digestOf(v) {
			delete(misnoted, v.Name)
		}
	}
	for _, name := range slices.Sorted(slices.Values(others)) {
		differences = append(differences, Difference{Object: "reporting." + name})
	}
	if names := slices.Sorted(maps.Keys(misnoted)); len(names) > 0 {
		differences = append(differences, Difference{"read.views", int64(len(names)), names[:min(len(names), maxNamed)]})
	}
	return differences, nil
}

var functionStatement = regexp.MustCompile(`(?s)CREATE OR REPLACE FUNCTION ([\w.]+)\(.*?\$\$(.*?)\$\$`)

// compareFunctions returns those of Annali's functions that are missing, or have another body.
func compareFunctions(ctx context.Context, tx pgx.Tx) (differences []Difference, _ error) {
	for _, made := range functionStatement.FindAllStringSubmatch(requireSQL+reporting.FunctionsSQL(), -1) {
		var same bool
		if err := tx.QueryRow(ctx, `SELECT coalesce(bool_and(prosrc = $2), false) FROM pg_proc
			WHERE pronamespace::regnamespace || '.' || proname = $1`, made[1], made[2]).Scan(&same); err != nil {
			return nil, fmt.Errorf("compare %s: %w", made[1], err)
		} else if !same {
			differences = append(differences, Difference{Object: made[1]})
		}
	}
	return differences, nil
}

// beforeItsLastKind goes back to the last configuration whose kinds give other views.
func beforeItsLastKind(c *config.Config) *config.Config {
	for views := reporting.Views(c); c.Revision() >= 0 && slices.Equal(views, reporting.Views(c)); {
		c = c.At(c.Revision() - 1)
	}
	return c
}

// isDefinedAs has PostgreSQL spell out both the view and a temporary one with the expected query.
func isDefinedAs(ctx context.Context, tx pgx.Tx, v reporting.View) (same bool, _ error) {
	attempt, err := tx.Begin(ctx)
	if err != nil {
		return false, err
	}
	defer func() { _ = attempt.Rollback(ctx) }() // a failure shows in the next statement
	// With no search path, both name every table with its schema.
	if _, err := attempt.Exec(ctx, `SET LOCAL search_path = ''; CREATE VIEW pg_temp.expected AS `+guarded(v)); err != nil {
		return false, nil // what the query stands on was dropped or reshaped
	}
	err = attempt.QueryRow(ctx, `SELECT coalesce(pg_get_viewdef(to_regclass($1)) = pg_get_viewdef(to_regclass('pg_temp.expected')), false)`,
		pgx.Identifier{"reporting", v.Name}.Sanitize()).Scan(&same)
	return same, err
}

package projections

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/projections/internal/reporting"
)

// compareViews returns the reporting views and functions that Annali did not make as they are. A view is replaced
// some time after its kind is published, so it may be that of any version of the kind.
func (b build) compareViews(ctx context.Context, tx pgx.Tx) (differences []Difference, _ error) {
	rows, _ := tx.Query(ctx, `SELECT name FROM read.views UNION SELECT viewname::text FROM pg_views WHERE schemaname = 'reporting' ORDER BY 1`) // see below
	unproved, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil {
		return nil, err
	}
	current, err := b.journal.Config.Current(ctx)
	if err != nil {
		return nil, err
	}
	latest := reporting.Views(current)
	// Users' own views in the schema are not Annali's to judge.
	unproved = slices.DeleteFunc(unproved, func(name string) bool {
		return !slices.ContainsFunc(latest, func(v reporting.View) bool { return v.Name == name })
	})
	for c := current; len(unproved) > 0 && c.Revision() >= 0; c = beforeItsLastKind(c) {
		for _, v := range reporting.Views(c) {
			if !slices.Contains(unproved, v.Name) {
				continue
			}
			if same, err := isDefinedAs(ctx, tx, v); err != nil {
				return nil, fmt.Errorf("compare reporting.%s: %w", v.Name, err)
			} else if same {
				unproved = slices.DeleteFunc(unproved, func(name string) bool { return name == v.Name })
			}
		}
	}
	for _, name := range unproved {
		differences = append(differences, Difference{Object: "reporting." + name})
	}
	var name, body string
	rows, _ = tx.Query(ctx, `SELECT pronamespace::regnamespace || '.' || proname, prosrc FROM pg_proc
		WHERE pronamespace IN (to_regnamespace('read'), to_regnamespace('reporting'))`) // ForEachRow has the error
	made := requireSQL + reporting.FunctionsSQL()
	_, err = pgx.ForEachRow(rows, []any{&name, &body}, func() error {
		if strings.Contains(made, "FUNCTION "+name+"(") && !strings.Contains(made, "$$"+body+"$$") {
			differences = append(differences, Difference{Object: name})
		}
		return nil
	})
	return differences, err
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

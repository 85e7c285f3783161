package projections

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/annali-cris/annali/internal/storage/locks"
	"github.com/annali-cris/annali/projections/internal/projection"
	"github.com/annali-cris/annali/projections/internal/reporting"
)

// requireSQL makes the function with which a view fails, and does not mix positions, while a projection that it reads is behind.
const requireSQL = `
CREATE OR REPLACE FUNCTION read.require(versions jsonb, needed text[]) RETURNS boolean LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$ BEGIN
	IF NOT versions ?& needed THEN
		RAISE 'One of the projections % is being built again. Try again later.', needed USING ERRCODE = 'object_not_in_prerequisite_state';
	END IF;
	RETURN true;
END $$;
GRANT EXECUTE ON FUNCTION read.require TO PUBLIC;`

// viewsAt returns the views of the kinds published up to a checkpoint, and those that are always there.
func (t tables) viewsAt(ctx context.Context, reached Checkpoint) ([]reporting.View, error) {
	current, err := t.journal.Config.Reaching(ctx, reached.kinds)
	if err != nil {
		return nil, err
	}
	return reporting.Views(current.At(reached.kinds)), nil
}

// updateViews brings the views up to the live tables.
func (t tables) updateViews(ctx context.Context) error {
	reached, err := t.head(ctx)
	if err != nil {
		return err
	}
	views, err := t.viewsAt(ctx, reached.Checkpoint)
	if err != nil {
		return err
	}
	return pgx.BeginFunc(ctx, t.pool, func(tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, locks.Views.SQL()+`; SET LOCAL lock_timeout = '`+switchPatience+`'`); err != nil {
			return err
		}
		// If another kind was published meanwhile, another process may have made newer views than these.
		var kinds int64
		if err := tx.QueryRow(ctx, `SELECT kinds FROM read.checkpoint`).Scan(&kinds); err != nil || kinds != reached.kinds {
			return err
		}
		return replaceViews(ctx, tx, views)
	})
}

// replaceViews makes those of the views that are missing, differ, or stand on other tables than the live ones.
func replaceViews(ctx context.Context, tx pgx.Tx, views []reporting.View) error {
	made := map[string]string{}
	var name, hash string
	rows, _ := tx.Query(ctx, `SELECT name, digest FROM read.views JOIN pg_views ON schemaname = 'reporting' AND viewname = name`) // ForEachRow has the error
	if _, err := pgx.ForEachRow(rows, []any{&name, &hash}, func() error { made[name] = hash; return nil }); err != nil {
		return err
	}
	present, err := tablesIn(ctx, tx, projection.Live)
	if err != nil {
		return err
	}
	var names, hashes []string
	for _, v := range views {
		needed := all.readBy(v.Query)
		if slices.ContainsFunc(needed.tableNames(), func(name string) bool { return !slices.Contains(present, name) }) {
			continue // it comes with the switch to the tables that it lacks
		}
		hash := digestOf(v)
		if made[v.Name] == hash {
			continue
		}
		v.Query = guarded(v)
		if len(names) == 0 {
			_, err = tx.Exec(ctx, ensureSchemaSQL("reporting")+requireSQL+reporting.FunctionsSQL())
		}
		if err == nil {
			err = replaceView(ctx, tx, v)
		}
		if err != nil {
			return fmt.Errorf("make the view reporting.%s: %w", v.Name, err)
		}
		names, hashes = append(names, v.Name), append(hashes, hash)
	}
	_, err = tx.Exec(ctx, `
		INSERT INTO read.views SELECT * FROM unnest($1::text[], $2::text[]) ON CONFLICT (name) DO UPDATE SET digest = excluded.digest`, names, hashes)
	return err
}

// digestOf returns what read.views has of a view.
func digestOf(v reporting.View) string { return fmt.Sprintf("%.8x", sha256.Sum256([]byte(guarded(v)))) }

// guarded returns a view's query as it is stored: with the check of read.require.
func guarded(v reporting.View) string {
	return fmt.Sprintf(`SELECT * FROM (%s) v WHERE (SELECT read.require(versions, '{%s}') FROM read.checkpoint)`,
		v.Query, strings.Join(all.readBy(v.Query).names(), ","))
}

func replaceView(ctx context.Context, tx pgx.Tx, v reporting.View) error {
	name := pgx.Identifier{"reporting", v.Name}.Sanitize()
	create := "CREATE OR REPLACE VIEW " + name + " AS " + v.Query + "; RELEASE SAVEPOINT replacing"
	_, err := tx.Exec(ctx, "SAVEPOINT replacing; "+create)
	// Publishing only ever adds columns at the end. Other columns mean that another version of Annali made the view.
	if hasCode(err, otherColumns) {
		_, err = tx.Exec(ctx, "ROLLBACK TO SAVEPOINT replacing; DROP VIEW "+name+" CASCADE; "+create)
	}
	return err
}

package projections

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/annali-cris/annali/internal/eventstore/wakeup"
	"github.com/annali-cris/annali/internal/storage/locks"
	"github.com/annali-cris/annali/projections/internal/projection"
)

const (
	// switchPatience is how long queries queue behind a switch that waits for its locks. It is below
	// PostgreSQL's deadlock_timeout, so in a deadlock the switch gives way and no query fails.
	switchPatience = "400ms"
	maxSwitchPause = 10 * time.Second
	shortRound     = 300 * time.Millisecond
)

// switchOver tries the switch until no long query is in its way.
func (b build) switchOver(ctx context.Context, catchUp func(context.Context) error) error {
	for pause := retryAfter; ; pause = min(2*pause, maxSwitchPause) {
		// Events keep coming, so it goes round until little is left to do while the live tables stand still.
		for began := (time.Time{}); time.Since(began) > shortRound; {
			began = time.Now()
			if err := catchUp(ctx); err != nil {
				return err
			}
		}
		err := pgx.BeginFunc(ctx, b.pool, func(tx pgx.Tx) error { return b.swap(ctx, tx, catchUp) })
		if ctx.Err() != nil || !hasCode(err, timedOut, lockTimedOut, deadlock) {
			return err
		}
		b.report(Progress{Waiting, afterIndexing})
		wakeup.Sleep(ctx, pause)
	}
}

// swap stops the live head, brings the shadow up to it, and makes one head of the two.
func (b build) swap(ctx context.Context, tx pgx.Tx, catchUp func(context.Context) error) error {
	retired, built, err := tablesToMove(ctx, tx)
	if err != nil {
		return err
	}
	// The first lock holds up no query. It ends any autovacuum, which takes longer to give way than the switch
	// may wait. The idle timeout frees the locks of a process that froze while it held them.
	if _, err := tx.Exec(ctx, `
		SET LOCAL lock_timeout = '5s'; SET LOCAL idle_in_transaction_session_timeout = '30s';
		LOCK `+strings.Join(slices.Concat(retired, built), ", ")+` IN SHARE UPDATE EXCLUSIVE MODE;
		SET LOCAL lock_timeout = '`+switchPatience+`';
		DO $$ BEGIN IF to_regclass('read.checkpoint') IS NOT NULL THEN LOCK read.checkpoint IN EXCLUSIVE MODE; END IF; END $$`); err != nil {
		return err
	}
	if err := catchUp(ctx); err != nil {
		return err
	}
	next, err := b.head(ctx)
	if err != nil {
		return err
	}
	live, err := b.in(projection.Live).headIfAny(ctx)
	if err != nil {
		return err
	}
	kept := live.members().without(next.members()...)
	if len(kept) > 0 && live.Checkpoint != next.Checkpoint {
		return &failure{numbering, errors.New("the live tables disagree with the log on the number of events: rebuild them all")}
	}
	views, err := b.viewsAt(ctx, next.Checkpoint)
	if err != nil {
		return err
	}
	if _, err := tx.Exec(ctx, moveSQL(retired, built)); err != nil {
		return err
	}
	versions, stopped := live.versionsOf(kept), map[string]int64{}
	maps.Copy(versions, next.versions)
	maps.Copy(stopped, live.stopped)
	maps.DeleteFunc(stopped, func(name string, _ int64) bool { return versions[name] != 0 })
	if _, err := tx.Exec(ctx, `UPDATE read.checkpoint SET versions = $1, stopped = $2`, versions, stopped); err != nil {
		return err
	}
	if err := createMissing(ctx, tx); err != nil {
		return err
	}
	// Replacing a view ties it to the new tables, and keeps its grants and the views that others have built on it.
	if err := replaceViews(ctx, tx, views); err != nil {
		return err
	}
	_, err = tx.Exec(ctx, `DROP SCHEMA read_retired CASCADE;`+dropShadowSQL)
	return err
}

// tablesToMove returns the shadow's tables, and the live ones that they replace or whose projection no longer exists.
func tablesToMove(ctx context.Context, tx pgx.Tx) (retired, built []string, _ error) {
	shadow, err := tablesIn(ctx, tx, projection.Shadow)
	if err != nil {
		return nil, nil, err
	}
	for _, name := range shadow {
		built = append(built, pgx.Identifier{string(projection.Shadow), name}.Sanitize())
	}
	live, err := tablesIn(ctx, tx, projection.Live)
	for _, name := range live {
		if slices.Contains(shadow, name) || !slices.Contains(all.tableNames(), name) {
			retired = append(retired, pgx.Identifier{string(projection.Live), name}.Sanitize())
		}
	}
	return retired, built, err
}

// moveSQL changes the schema of tables. PostgreSQL then plans every prepared statement again.
func moveSQL(retired, built []string) string {
	statements := `SET LOCAL statement_timeout = '` + switchPatience + `';` + locks.Views.SQL() + `;` +
		ensureSchemaSQL("read") + `CREATE SCHEMA read_retired;`
	for _, table := range retired {
		statements += `ALTER TABLE ` + table + ` SET SCHEMA read_retired;`
	}
	for _, table := range built {
		statements += `ALTER TABLE ` + table + ` SET SCHEMA read;`
	}
	return statements + `SET LOCAL statement_timeout TO DEFAULT`
}

// createMissing gives empty tables to the projections that have never been built. Without them a view that
// now reads one could not be replaced, and would be dropped with the retired tables, and users' views with it.
func createMissing(ctx context.Context, tx pgx.Tx) error {
	present, err := tablesIn(ctx, tx, projection.Live)
	for _, p := range all {
		for _, table := range p.Tables {
			if err == nil && !slices.Contains(present, table.Name()) {
				_, err = tx.Exec(ctx, table.CreateSQL())
			}
		}
	}
	return err
}

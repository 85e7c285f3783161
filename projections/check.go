package projections

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/jackc/pgx/v5/pgxpool"
	"golang.org/x/sync/errgroup"

	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/eventstore"
	"github.com/annali-cris/annali/internal/journal"
	"github.com/annali-cris/annali/projections/internal/projection"
)

// ofHistory are the projections from which an item and its history are served, or from which its next command starts.
var ofHistory = []string{"changes", "documents", "events", "findings", "identifiers", "items", "transitions", "versions"}

// maxNamed is how many records a Difference names.
const maxNamed = 5

// Checked is the outcome of Check.
type Checked struct {
	// Compared and Skipped name projections. One that is still to be built for this version of Annali is skipped.
	Compared, Skipped []string
	Differences       []Difference
}

// Difference is a table, view or function that is not what the log gives.
type Difference struct {
	// Object is its name in SQL.
	Object string
	// Records counts the items, or other keys, whose rows differ, and Named has the first few. Both are zero if its definition differs.
	Records int64
	Named   []string
}

// Check replays the log into temporary tables, and compares the live ones with them: those of items and their
// histories or, with everything, all tables and the reporting views. It reads the live tables as they were at
// one moment and the log up to just their checkpoint, so servers may go on writing. It changes nothing.
func Check(ctx context.Context, pool *pgxpool.Pool, j *journal.Journal, everything bool) (Checked, error) {
	wanted := all.where(func(p *projection.Projection) bool { return everything || slices.Contains(ofHistory, p.Name) })
	// Every head has this table, and format 1's tables lack it until a server takes them over.
	var built bool
	if err := pool.QueryRow(ctx, `SELECT to_regclass('read.numbers') IS NOT NULL`).Scan(&built); err != nil {
		return Checked{}, fmt.Errorf("check the projections: %w", err)
	}
	if _, err := (tables{pool, j, projection.Live}).head(ctx); errors.Is(err, errNoHead) && !built {
		return Checked{Skipped: wanted.names()}, nil
	}
	b := build{tables: tables{pool, j, projection.Scratch}}
	checked, live, err := b.compareTables(ctx, wanted)
	if err != nil || !everything || live.versions == nil {
		return checked, err
	}
	if len(live.outdated()) > 0 {
		checked.Skipped = append(checked.Skipped, "the reporting views")
		return checked, nil
	}
	views, err := b.compareViews(ctx)
	checked.Differences = append(checked.Differences, views...)
	return checked, err
}

var wrongCheckpoint = Difference{Object: "read.checkpoint"}

func (b build) compareTables(ctx context.Context, wanted set) (checked Checked, live head, _ error) {
	tx, err := b.pool.BeginTx(ctx, pgx.TxOptions{IsoLevel: pgx.RepeatableRead})
	if err != nil {
		return checked, live, fmt.Errorf("check the projections: %w", err)
	}
	defer func() { _ = tx.Rollback(context.WithoutCancel(ctx)) }() // which drops the temporary tables
	live, lastAt, sound, err := snapshot(ctx, tx)
	if err != nil {
		return checked, live, fmt.Errorf("check the projections: %w", err)
	} else if !sound {
		return Checked{Skipped: wanted.names(), Differences: []Difference{wrongCheckpoint}}, head{}, nil
	}
	isOlder := func(p *projection.Projection) bool { return p != numbering && live.versions[p.Name] != p.Version }
	members := wanted.where(func(p *projection.Projection) bool {
		return !isOlder(p) || p.Serves(live.versions[p.Name]) && len(p.Reworked) > 0
	})
	checked = Checked{Compared: members.names(), Skipped: wanted.without(members...).names()}
	replayed, at, err := b.replay(ctx, tx, members, live.Position)
	if err != nil {
		return checked, live, fmt.Errorf("replay the log: %w", err)
	}
	if replayed != live.Checkpoint || !at.Equal(lastAt) {
		checked.Differences = append(checked.Differences, wrongCheckpoint)
	}
	for _, p := range append(members, numbering) {
		for _, table := range p.Tables {
			columns := slices.DeleteFunc(table.Columns(), func(name string) bool { return isOlder(p) && slices.Contains(p.Reworked, name) })
			difference, err := b.compare(ctx, tx, table.Name(), columns, live.Position)
			if err != nil {
				return checked, live, fmt.Errorf("compare read.%s: %w", table.Name(), err)
			} else if difference.Object != "" {
				checked.Differences = append(checked.Differences, difference)
			}
		}
	}
	return checked, live, nil
}

// snapshot makes a new transaction see the live tables at one moment, and returns their head and the time of its last
// event. They are sound if the checkpoint is one row that a server can have written.
func snapshot(ctx context.Context, tx pgx.Tx) (live head, lastAt time.Time, sound bool, _ error) {
	// The lock comes before the first query. It holds off the switch of a rebuild, whose new tables would look empty.
	_, err := tx.Exec(ctx, `SET LOCAL idle_in_transaction_session_timeout = 0; SET LOCAL statement_timeout = 0;
		LOCK read.checkpoint IN ACCESS SHARE MODE`)
	var at pgtype.Timestamptz
	if err == nil {
		err = tx.QueryRow(ctx, `SELECT max(at), count(*) = 1 AND coalesce(bool_and(horizon = '0'), false) FROM read.checkpoint`).Scan(&at, &sound)
	}
	if err != nil && !hasCode(err, undefinedTable, undefinedColumn) {
		return live, lastAt, false, err
	} else if !sound {
		return live, lastAt, false, nil
	}
	live, unreadable := scanHead(tx.QueryRow(ctx, headQuery))
	if unreadable != nil && tx.Conn().IsClosed() {
		return live, lastAt, false, unreadable
	}
	return live, at.Time, unreadable == nil && live.versions != nil, nil
}

// replay fills temporary tables up to a position, and returns their checkpoint with the time of its last event.
// One goroutine works out the rows while another sends them.
func (b build) replay(ctx context.Context, tx pgx.Tx, members set, until eventstore.Position) (_ Checkpoint, at time.Time, _ error) {
	statements := numbers.CreateSQL()
	for _, p := range members {
		for _, table := range p.Tables {
			statements += table.CreateSQL()
		}
		statements += p.Keys
	}
	if _, err := tx.Exec(ctx, b.schema.SQL(statements)+`SELECT `+keyedPlansSQL); err != nil {
		return Checkpoint{}, at, err
	}
	from, ready := head{Checkpoint: Checkpoint{kinds: -1}, horizon: until}, make(chan *output, len(all))
	group, working := errgroup.WithContext(ctx)
	send := func(part *batch) error {
		outputs, err := part.project(working, members)
		for _, out := range outputs {
			select {
			case ready <- out:
			case <-working.Done():
			}
		}
		return err
	}
	group.Go(func() error {
		defer close(ready)
		for p, err := range b.pages(working, from, map[uuid.UUID]int64{}) {
			var rest *batch
			if err == nil {
				rest, err = b.foldPage(working, p, true, send)
			}
			if err == nil {
				from.Checkpoint, at, err = p.to, p.events[len(p.events)-1].Time, send(rest)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
	group.Go(func() error {
		for out := range ready {
			if err := out.Copy(working, tx, b.schema); err != nil {
				return err
			}
		}
		return nil
	})
	if err := group.Wait(); err != nil {
		return Checkpoint{}, at, err
	}
	_, err := tx.Exec(ctx, `SET LOCAL enable_seqscan = on; SET LOCAL enable_hashjoin = on; SET LOCAL work_mem = '64MB'`)
	return from.Checkpoint, at, err
}

// compare returns the zero Difference if a live table has just the rows of its temporary twin.
func (b build) compare(ctx context.Context, tx pgx.Tx, table string, columns []string, reached eventstore.Position) (Difference, error) {
	d := Difference{Object: "read." + table}
	key, name := columns[0], `key::text`
	for _, ofItem := range []string{"seq", "item"} {
		if slices.Contains(columns, ofItem) {
			key, name = ofItem, `coalesce((SELECT 'item ' || id FROM pg_temp.numbers WHERE seq = key), 'no item')`
		}
	}
	side := func(schema projection.Schema, sign string) string {
		return fmt.Sprintf(`SELECT %s AS key, sha256(record_send(ROW(%s))) AS hash, %s AS side FROM %s.%s`,
			key, strings.Join(columns, ", "), sign, schema, table)
	}
	spared, err := b.erasedAfter(ctx, reached, table)
	if err != nil {
		return d, err
	}
	// A table that was dropped or reshaped fails the statement, which must not end the transaction.
	err = pgx.BeginFunc(ctx, tx, func(attempt pgx.Tx) error {
		return attempt.QueryRow(ctx, `
			WITH differing AS (SELECT DISTINCT key FROM (`+side(projection.Live, "1")+` UNION ALL `+side(b.schema, "-1")+`) sides
				WHERE coalesce(key::text, '') <> ALL($1) GROUP BY key, hash HAVING sum(side) <> 0)
			SELECT count(*), ARRAY(SELECT coalesce(`+name+`, '') FROM (SELECT key FROM differing ORDER BY key LIMIT $2) first) FROM differing`,
			spared, maxNamed).Scan(&d.Records, &d.Named)
	})
	if _, unfit := errors.AsType[*failure](blame(numbering, err)); unfit || d.Records > 0 {
		return d, nil
	}
	return Difference{}, err
}

// erasedAfter returns, for the table of people, those who were erased after its snapshot: the replay could no longer read their names.
func (b build) erasedAfter(ctx context.Context, reached eventstore.Position, table string) ([]string, error) {
	people := []string{}
	if table != "people" {
		return people, nil
	}
	latest, err := b.journal.Store.Head(ctx)
	if err != nil {
		return nil, err
	}
	for record, err := range eventstore.Scan(ctx, b.journal.Store, reached, latest) {
		if err != nil {
			return nil, err
		}
		if e, err := journal.Decode(record); err == nil && record.Type == (registry.PersonErased{}).EventType() {
			people = append(people, e.Event.(registry.PersonErased).Person.String())
		}
	}
	return people, nil
}

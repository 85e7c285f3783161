// Package accesslog keeps who signed in, exported, downloaded or was refused a command. A request only
// adds to a list in memory, which is written a moment later, and each person has a daily allowance of rows.
package accesslog

import (
	"context"
	"encoding/binary"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/internal/eventstore/wakeup"
	"github.com/annali-cris/annali/internal/journal"
	"github.com/annali-cris/annali/readmodels"
)

// Action is what someone did.
type Action string

// The actions.
const (
	SignIn   Action = "signIn"
	Export   Action = "export"
	Download Action = "download"
	Bundle   Action = "bundle"
	Refused  Action = "refused"
)

// What one person may add for one action in a day, in UTC. The rest is counted in one row.
const (
	dailyRows  = 2000
	dailyItems = 500_000
)

const (
	writeEvery   = time.Second
	writeTimeout = 5 * time.Second
)

// Entry is something to record. Detail must hold no personal data.
type Entry struct {
	// By is uuid.Nil for the operator.
	By     uuid.UUID
	Action Action
	Detail string
	// Item is the UUID or the identifier of the one item that it was about. An identifier of no item is dropped.
	Item string
	// Items are those of an export.
	Items []uuid.UUID
}

// row is an entry that waits to be written.
type row struct {
	Entry
	id    uuid.UUID
	at    time.Time
	times int64
}

type doer struct {
	by     uuid.UUID
	action Action
}

// backlog is one doer's rows, the number of their items, and how many entries did not fit.
type backlog struct {
	rows         []*row
	items, extra int
}

// Log is safe for concurrent use.
type Log struct {
	pool    *pgxpool.Pool
	journal *journal.Journal
	reader  *readmodels.Reader

	writing sync.Mutex
	mu      sync.Mutex
	waiting map[doer]*backlog
}

// New returns a log that writes nothing until Run.
func New(pool *pgxpool.Pool, j *journal.Journal, reader *readmodels.Reader) *Log {
	return &Log{pool: pool, journal: j, reader: reader, waiting: map[doer]*backlog{}}
}

// Record never waits and never fails. An entry that repeats the one before is counted with it.
func (l *Log) Record(e Entry) {
	const longestReference = 200
	if len(e.Item) > longestReference {
		e.Item = ""
	}
	l.add(&row{Entry: e, id: uuid.New(), at: time.Now(), times: 1}, 0)
}

// add takes a row or, if extra is not 0, that many entries of its doer which were only counted.
func (l *Log) add(r *row, extra int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	b := l.waiting[doer{r.By, r.Action}]
	if b == nil {
		b = &backlog{}
		l.waiting[doer{r.By, r.Action}] = b
	}
	switch last := len(b.rows) - 1; {
	case extra > 0:
		b.extra += extra
	case last >= 0 && b.rows[last].Detail == r.Detail && b.rows[last].Item == r.Item && slices.Equal(b.rows[last].Items, r.Items) &&
		r.at.Sub(b.rows[last].at) < writeEvery:
		b.rows[last].times += r.times
	case len(b.rows) >= dailyRows || b.items+len(r.Items) > dailyItems:
		b.extra += int(r.times)
	default:
		b.rows, b.items = append(b.rows, r), b.items+len(r.Items)
	}
}

// Run writes what is recorded until ctx ends, and then once more.
func (l *Log) Run(ctx context.Context, log *slog.Logger) {
	for failing, ended := false, false; !ended; {
		ended = !wakeup.Sleep(ctx, writeEvery)
		err := l.write(context.WithoutCancel(ctx))
		if err != nil && !failing {
			log.Warn("the access log cannot be written, and waits in memory", "error", err)
		}
		failing = err != nil
	}
}

// write stores what waits. What it cannot store waits on.
func (l *Log) write(ctx context.Context) (err error) {
	l.writing.Lock()
	defer l.writing.Unlock()
	ctx, cancel := context.WithTimeout(ctx, writeTimeout)
	defer cancel()
	l.mu.Lock()
	taken := l.waiting
	l.waiting = map[doer]*backlog{}
	l.mu.Unlock()
	for who, b := range taken {
		if err == nil {
			err = l.store(ctx, who, b)
		}
		if err == nil {
			continue
		}
		for _, r := range b.rows {
			l.add(r, 0)
		}
		if b.extra > 0 {
			l.add(&row{Entry: Entry{By: who.by, Action: who.action}}, b.extra)
		}
	}
	return err
}

func (l *Log) store(ctx context.Context, who doer, b *backlog) error {
	today := time.Now().UTC().Truncate(24 * time.Hour)
	var rows, items int
	if err := l.pool.QueryRow(ctx, `SELECT count(*), coalesce(sum(exported), 0) FROM annali.access_log WHERE by = $1 AND action = $2 AND at >= $3`,
		who.by, who.action, today).Scan(&rows, &items); err != nil {
		return fmt.Errorf("write the access log: %w", err)
	}
	var batch pgx.Batch
	extra := int64(b.extra)
	for _, r := range b.rows {
		if rows >= dailyRows || items+len(r.Items) > dailyItems {
			extra += r.times
			continue
		}
		item, err := l.itemOf(ctx, r.Item)
		if err != nil {
			return err
		}
		var keys []int64
		for _, id := range r.Items {
			keys = append(keys, keyOf(id))
		}
		rows, items = rows+1, items+len(keys)
		batch.Queue(`INSERT INTO annali.access_log VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, false) ON CONFLICT DO NOTHING`,
			r.id, r.at, r.By, r.Action, r.Detail, item, keys, len(keys), r.times)
	}
	if extra > 0 {
		batch.Queue(`INSERT INTO annali.access_log AS a VALUES ($1, now(), $2, $3, '', NULL, NULL, 0, $4, true)
			ON CONFLICT (id) DO UPDATE SET times = a.times + $4`, uuid.NewSHA1(who.by, []byte(today.String()+string(who.action))), who.by, who.action, extra)
	}
	if err := l.pool.SendBatch(ctx, &batch).Close(); err != nil {
		return fmt.Errorf("write the access log: %w", err)
	}
	return nil
}

// itemOf takes a UUID as it is, so that a batch of thousands of refusals costs no query for each.
func (l *Log) itemOf(ctx context.Context, reference string) (*uuid.UUID, error) {
	if id, err := uuid.Parse(reference); err == nil && id != uuid.Nil {
		return &id, nil
	} else if err == nil || reference == "" {
		return nil, nil
	}
	it, err := l.reader.StoredItem(ctx, reference)
	if it == nil {
		return nil, err
	}
	return &it.ID, nil
}

// keyOf returns the random end of an item's UUID, which tells items apart in half the room.
func keyOf(id uuid.UUID) int64 { return int64(binary.BigEndian.Uint64(id[8:])) }

// Expire deletes what is past its time.
func (l *Log) Expire(ctx context.Context) error {
	w, err := l.journal.World(ctx)
	if err == nil {
		_, err = l.pool.Exec(ctx, `DELETE FROM annali.access_log WHERE at < $1`, keptSince(w.Config, w.Now))
	}
	return err
}

func keptSince(c *config.Config, now time.Time) time.Time {
	return now.AddDate(0, 0, -c.Int(config.AccessRetentionDays))
}

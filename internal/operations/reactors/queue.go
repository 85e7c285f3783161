package reactors

import (
	"context"
	"fmt"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/annali-cris/annali/internal/storage/locks"
)

// releaseFirstSQL lets the first open delivery of each stream and destination go, unless it has failed.
const releaseFirstSQL = `
UPDATE annali.deliveries d SET next_attempt = now()
FROM (SELECT DISTINCT * FROM unnest($1::text[], $2::text[])) line (stream, destination),
	LATERAL (SELECT id FROM annali.deliveries WHERE stream = line.stream AND destination = line.destination
		AND person IS NULL AND status IN ('pending', 'failed') ORDER BY revision LIMIT 1) first
WHERE d.id = first.id AND d.status = 'pending' AND d.next_attempt IS NULL`

const addSQL = `
WITH moved AS (
	INSERT INTO annali.reactor_progress AS p (event, stream, revision, event_time) VALUES ($2, $3, $4, $5)
	ON CONFLICT (only_row) DO UPDATE SET event = $2, stream = $3, revision = $4, event_time = $5 WHERE p.event = $1
	RETURNING true
), planned AS (
	SELECT *, EXISTS (SELECT FROM annali.digest_readers r WHERE r.person = p.person) AS for_digest
	FROM unnest($6::uuid[], $7::uuid[], $8::timestamptz[], $9::bigint[], $10::text[], $11::text[], $12::uuid[])
		p (id, event, event_time, revision, stream, destination, person)
	WHERE EXISTS (SELECT FROM moved)
), noted AS (
	INSERT INTO annali.notices (id, person, noted_at, reason, stream, event, revision)
	SELECT id, person, greatest(event_time, $13), 'event', stream, event, revision FROM planned WHERE for_digest ON CONFLICT (id) DO NOTHING
)
INSERT INTO annali.deliveries (id, event, event_time, revision, stream, destination, person, next_attempt)
SELECT id, event, event_time, revision, stream, destination, person, CASE WHEN person IS NOT NULL THEN now() END FROM planned WHERE NOT for_digest
ON CONFLICT (id) DO NOTHING`

// takeSQL takes nothing of a destination that is paused. When the pause's time is up, one server takes one delivery as a trial.
// The array is built once. As a plain subquery it could be run again for each row, and take more than the limit.
const takeSQL = `
WITH trial AS (
	UPDATE annali.delivery_pauses SET trial_until = now() + $3
	WHERE destination = $1 AND next_attempt <= now() AND trial_until <= now()
		AND EXISTS (SELECT FROM annali.deliveries WHERE destination = $1 AND next_attempt <= now())
	RETURNING true
)
UPDATE annali.deliveries SET attempts = attempts + 1, next_attempt = now() + $3
WHERE id = ANY (ARRAY (SELECT id FROM annali.deliveries WHERE destination = $1 AND next_attempt <= now()
	AND (EXISTS (SELECT FROM trial) OR NOT EXISTS (SELECT FROM annali.delivery_pauses WHERE destination = $1))
	ORDER BY next_attempt LIMIT CASE WHEN EXISTS (SELECT FROM trial) THEN 1 ELSE $2::integer END FOR UPDATE SKIP LOCKED))
RETURNING id, event, event_time, revision, stream, person, attempts, EXISTS (SELECT FROM trial)`

// queue is the table of deliveries.
type queue struct{ pool *pgxpool.Pool }

// add moves the progress and stores what was planned on the way. It does neither if another server has moved it first.
func (q queue) add(ctx context.Context, from uuid.UUID, to mark, planned []delivery, now time.Time) error {
	var (
		ids, events                   [][16]byte
		people                        []*[16]byte
		times                         []time.Time
		revisions                     []int64
		streams, destinations         []string
		lineStreams, lineDestinations []string
	)
	for _, d := range planned {
		ids, events, times, revisions = append(ids, d.ID), append(events, d.Event.ID), append(times, d.Event.Time), append(revisions, d.Event.Revision)
		streams, destinations = append(streams, d.Event.Stream), append(destinations, d.Destination)
		if d.Person != uuid.Nil {
			people = append(people, (*[16]byte)(&d.Person))
		} else {
			people, lineStreams, lineDestinations = append(people, nil), append(lineStreams, d.Event.Stream), append(lineDestinations, d.Destination)
		}
	}
	var batch pgx.Batch
	// The lock keeps a delivery from being added behind one that is ending at that moment, when neither would see the other
	// and the new one would wait for ever. It is held only within a batch that is sent whole, so never across a server's pause.
	batch.Queue(locks.Deliveries.SQL())
	batch.Queue(`SELECT annali.require_event($1)`, to.ID)
	batch.Queue(addSQL, from, to.ID, to.Stream, to.Revision, to.Time, ids, events, times, revisions, streams, destinations, people, now)
	if len(lineStreams) > 0 {
		batch.Queue(releaseFirstSQL, lineStreams, lineDestinations)
	}
	if err := q.pool.SendBatch(ctx, &batch).Close(); err != nil {
		return fmt.Errorf("store the reactors' progress: %w", err)
	}
	return nil
}

// take leases up to limit deliveries that are due.
func (q queue) take(ctx context.Context, destination string, limit int, lease time.Duration) ([]delivery, error) {
	rows, _ := q.pool.Query(ctx, takeSQL, destination, limit, lease) // CollectRows has the error
	return pgx.CollectRows(rows, func(row pgx.CollectableRow) (delivery, error) {
		d := delivery{Destination: destination}
		var person uuid.NullUUID
		err := row.Scan(&d.ID, &d.Event.ID, &d.Event.Time, &d.Event.Revision, &d.Event.Stream, &person, &d.Attempts, &d.Trial)
		d.Person = person.UUID
		return d, err
	})
}

// end closes a delivery and lets the next in its order go. The row stays, with the status, only if it is accounting's and has one.
func (q queue) end(ctx context.Context, d delivery, status Status) error {
	var batch pgx.Batch
	inOrder := d.Person == uuid.Nil
	if inOrder {
		batch.Queue(locks.DeliveriesOf(d.Event.Stream).SQL())
	}
	if d.Destination == toAccounting && status != "" {
		batch.Queue(`UPDATE annali.deliveries SET status = $2, next_attempt = NULL, error = '' WHERE id = $1 AND status <> 'delivered'`, d.ID, status)
	} else {
		batch.Queue(`DELETE FROM annali.deliveries WHERE id = $1`, d.ID)
	}
	if inOrder {
		batch.Queue(releaseFirstSQL, []string{d.Event.Stream}, []string{d.Destination})
	}
	return q.pool.SendBatch(ctx, &batch).Close()
}

// stillOurs keeps a server whose lease has run out from undoing what another has done since.
const stillOurs = ` WHERE id = $1 AND attempts = $2 AND status = 'pending'`

// postpone records a failed attempt, after which there will be another.
func (q queue) postpone(ctx context.Context, d delivery, reason string, pause time.Duration) error {
	_, err := q.pool.Exec(ctx, `UPDATE annali.deliveries SET error = $3, next_attempt = now() + $4`+stillOurs, d.ID, d.Attempts, reason, pause)
	return err
}

// giveUp makes a dead letter.
func (q queue) giveUp(ctx context.Context, d delivery, reason string) error {
	_, err := q.pool.Exec(ctx, `UPDATE annali.deliveries SET error = $3, next_attempt = NULL, status = 'failed'`+stillOurs, d.ID, d.Attempts, reason)
	return err
}

// putBack returns a delivery without counting the attempt. An empty reason keeps that of the last failure.
func (q queue) putBack(ctx context.Context, d delivery, reason string, pause time.Duration) error {
	_, err := q.pool.Exec(ctx, `UPDATE annali.deliveries SET attempts = attempts - 1, error = coalesce(nullif($3, ''), error),
		next_attempt = now() + $4`+stillOurs, d.ID, d.Attempts, reason, pause)
	return err
}

package projections

import (
	"bytes"
	"context"
	"encoding/gob"
	"fmt"
	"sync"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"golang.org/x/sync/errgroup"

	"github.com/annali-cris/annali/internal/eventstore"
	"github.com/annali-cris/annali/internal/journal"
)

// In the log's order, each event would cost a read and a write of its item's rows, and all items
// do not fit in memory. So a rebuild first deals the events into buckets of items, in the database,
// and then folds one bucket at a time and writes each item once.
const spoolSQL = `
CREATE TABLE read.spool (bucket bigint, first bigint, events bytea, PRIMARY KEY (bucket, first));
ALTER TABLE read.spool ALTER events SET STORAGE EXTERNAL;
CREATE TABLE read.spooled_items (id uuid NOT NULL, seq bigint NOT NULL);
-- Filled when the log has been read. A bucket leaves it together with the writing of its items.
CREATE TABLE read.unfolded (bucket bigint PRIMARY KEY);
CREATE TABLE read.spool_state (buckets bigint);
INSERT INTO read.spool_state VALUES (NULL);`

const (
	// pageEvents is the most events that are dealt at a time.
	pageEvents = 16_000
	// bucketSpan is the run of the log in which the items of one bucket were created.
	bucketSpan = 2048
	// folders is how many buckets are folded at once, and folderBytes how much each reads or writes at a time.
	folders     = 3
	folderBytes = 4 << 20
	// analyzeFrom is the size from which statistics help. Those of a tiny table would mislead the planner once it grows.
	analyzeFrom = 5000
)

// spooled is an item's event in a bucket.
type spooled struct {
	Seq    int64
	Record eventstore.Recorded
}

// spool reads the log as far as it goes now, indexes it, and deals the events of items into buckets.
func (r rebuild) spool(ctx context.Context) error {
	var done bool
	if err := r.pool.QueryRow(ctx, shadow.sql(`SELECT buckets IS NOT NULL FROM read.spool_state`)).Scan(&done); done || err != nil {
		return err
	}
	from, err := r.checkpoint(ctx)
	if err != nil {
		return err
	}
	head, err := r.journal.Store.Head(ctx)
	if err != nil {
		return err
	}
	seqs := map[uuid.UUID]int64{}
	var id [16]byte
	var seq int64
	rows, _ := r.pool.Query(ctx, shadow.sql(`SELECT id, seq FROM read.spooled_items`)) // ForEachRow has the error
	if _, err := pgx.ForEachRow(rows, []any{&id, &seq}, func() error { seqs[id] = seq; return nil }); err != nil {
		return err
	}

	group, reading := errgroup.WithContext(ctx)
	pages, start := make(chan []eventstore.Recorded), from.Position
	group.Go(func() error {
		defer close(pages)
		for position := start; position.Before(head); {
			records, err := r.journal.Store.ReadAll(reading, position, pageEvents)
			if err != nil || len(records) == 0 {
				return err
			}
			select {
			case pages <- records:
				position = records[len(records)-1].Position
			case <-reading.Done():
				return reading.Err()
			}
		}
		return nil
	})
	group.Go(func() (err error) {
		for records := range pages {
			if from, err = r.deal(reading, from, records, seqs); err != nil {
				return err
			}
			r.report(Progress{Reading, afterReading * min(1, float64(from.Position.Major)/float64(max(1, head.Major)))})
		}
		return nil
	})
	if err := group.Wait(); err != nil {
		return err
	}
	_, err = r.pool.Exec(ctx, shadow.sql(`
		INSERT INTO read.unfolded SELECT DISTINCT bucket FROM read.spool;
		UPDATE read.spool_state SET buckets = (SELECT count(*) FROM read.unfolded)`))
	return err
}

// deal stores one page of the log, with the checkpoint after it.
func (r rebuild) deal(ctx context.Context, from Checkpoint, records []eventstore.Recorded, seqs map[uuid.UUID]int64) (Checkpoint, error) {
	b, buckets := r.newBatch(), map[int64][]spooled{}
	to, before := b.moveCheckpoint(from, records), from
	var newItems, blobs [][]any
	for _, record := range records {
		var seq int64
		if id, isItem := journal.ItemID(record.Stream); isItem {
			if seq = seqs[id]; seq == 0 {
				seq = before.Events + 1
				seqs[id], newItems = seq, append(newItems, []any{[16]byte(id), seq})
			}
			buckets[seq/bucketSpan] = append(buckets[seq/bucketSpan], spooled{seq, record})
		}
		if err := projectEvent(b, before, record, seq); err != nil {
			return from, err
		}
		before = before.after(record)
	}
	for bucket, events := range buckets {
		var blob bytes.Buffer
		if err := gob.NewEncoder(&blob).Encode(events); err != nil {
			return from, err
		}
		blobs = append(blobs, []any{bucket, from.Events, blob.Bytes()})
	}
	return to, r.loosely(ctx, func(tx pgx.Tx) error {
		if err := tx.SendBatch(ctx, &b.statements).Close(); err != nil {
			return err
		}
		if _, err := tx.CopyFrom(ctx, pgx.Identifier{string(shadow), "spooled_items"}, []string{"id", "seq"}, pgx.CopyFromRows(newItems)); err != nil {
			return err
		}
		if _, err := tx.CopyFrom(ctx, pgx.Identifier{string(shadow), "spool"}, []string{"bucket", "first", "events"}, pgx.CopyFromRows(blobs)); err != nil {
			return err
		}
		return b.copy(ctx, tx)
	})
}

// loosely runs a transaction that does not wait for the disk: if a crash takes it back, it is done again.
func (r rebuild) loosely(ctx context.Context, work func(pgx.Tx) error) error {
	return pgx.BeginTxFunc(ctx, r.pool, pgx.TxOptions{BeginQuery: `BEGIN; SET LOCAL synchronous_commit = off`}, work)
}

// foldBuckets writes the items of every bucket that is left.
func (r rebuild) foldBuckets(ctx context.Context) error {
	var total int
	var left []int64
	if err := r.pool.QueryRow(ctx, shadow.sql(`SELECT buckets, ARRAY(SELECT bucket FROM read.unfolded ORDER BY 1) FROM read.spool_state`)).Scan(&total, &left); err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(max(1, min(folders, int(r.pool.Config().MaxConns)/2)))
	var reporting sync.Mutex
	done := total - len(left)
	for _, bucket := range left {
		group.Go(func() error {
			if err := r.loosely(ctx, func(tx pgx.Tx) error { return r.foldBucket(ctx, tx, bucket) }); err != nil {
				return err
			}
			reporting.Lock()
			defer reporting.Unlock()
			done++
			r.report(Progress{Folding, afterReading + (afterFolding-afterReading)*float64(done)/float64(total)})
			return nil
		})
	}
	return group.Wait()
}

func (r rebuild) foldBucket(ctx context.Context, tx pgx.Tx, bucket int64) error {
	if taken, err := tx.Exec(ctx, shadow.sql(`DELETE FROM read.unfolded WHERE bucket = $1`), bucket); err != nil || taken.RowsAffected() == 0 {
		return err
	}
	b := r.newBatch()
	spill := func(err error) error {
		if err != nil || b.bytes < folderBytes {
			return err
		}
		return b.copy(ctx, tx)
	}
	for after := int64(-1); ; {
		events, err := readSpool(ctx, tx, bucket, &after)
		if err != nil {
			return fmt.Errorf("read bucket %d: %w", bucket, err)
		}
		if len(events) == 0 {
			break
		}
		for _, e := range events {
			id, _ := journal.ItemID(e.Record.Stream)
			if err := spill(b.fold(ctx, b.item(id, e.Seq), e.Record)); err != nil {
				return err
			}
		}
	}
	for _, c := range b.changes {
		if err := spill(b.finish(c)); err != nil {
			return err
		}
	}
	return b.copy(ctx, tx)
}

// readSpool returns the next events of a bucket, and moves after past them.
func readSpool(ctx context.Context, tx pgx.Tx, bucket int64, after *int64) (events []spooled, err error) {
	rows, _ := tx.Query(ctx, shadow.sql(`
		SELECT first, events FROM (
			SELECT first, events, sum(octet_length(events)) OVER (ORDER BY first) AS bytes FROM read.spool WHERE bucket = $1 AND first > $2 ORDER BY first LIMIT 1000
		) page WHERE bytes - octet_length(events) < $3 ORDER BY first`), bucket, *after, folderBytes) // ForEachRow has the error
	var blob []byte
	_, err = pgx.ForEachRow(rows, []any{after, &blob}, func() error {
		var more []spooled
		err := gob.NewDecoder(bytes.NewReader(blob)).Decode(&more)
		events = append(events, more...)
		return err
	})
	return events, err
}

// index ends the bulk load. From here on the shadow tables advance as the live ones do.
func (r rebuild) index(ctx context.Context) error {
	r.report(Progress{Indexing, afterFolding})
	reached, err := r.checkpoint(ctx)
	if err != nil {
		return err
	}
	statements := `DROP TABLE read.spool, read.spooled_items, read.unfolded, read.spool_state;` + indexesSQL
	if reached.Events >= analyzeFrom {
		for _, t := range allTables() {
			statements += "ANALYZE read." + t.name + ";"
		}
	}
	if _, err := r.pool.Exec(ctx, shadow.sql(`TRUNCATE read.spool`)); err != nil { // frees its disk for the indexes
		return err
	}
	b := r.newBatch()
	if err := projectWholeRegistry(ctx, b, reached.registry); err != nil {
		return err
	}
	return r.loosely(ctx, func(tx pgx.Tx) error {
		if err := b.copy(ctx, tx); err != nil {
			return err
		}
		_, err := tx.Exec(ctx, shadow.sql(statements))
		return err
	})
}

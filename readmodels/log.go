package readmodels

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/eventstore"
	"github.com/annali-cris/annali/internal/journal"
)

// LogEntry is an event of any stream, in the feed or in a search of the log.
type LogEntry struct {
	Position int64     `json:"position" doc:"The event's place in the log, from 1. It is the same in any store."`
	ID       uuid.UUID `json:"id"`
	Type     string    `json:"type"`
	Area     string    `json:"area" enum:"item,registry,config,localities"`
	Action   string    `json:"action"`
	At       time.Time `json:"at"`
	By       uuid.UUID `json:"by,omitzero" doc:"Absent for Annali itself and for the operator at the command line."`
	Actor    string    `json:"actor,omitzero"`
	Command  uuid.UUID `json:"command" doc:"Shared by the events of one command."`
	Revision int64     `json:"revision" doc:"In the event's own stream."`
	// Item, Identifier, Kind and Flow are given for the events of items.
	Item       uuid.UUID      `json:"item,omitzero"`
	Identifier string         `json:"identifier,omitzero" doc:"The item's identifier today."`
	Kind       string         `json:"kind,omitzero"`
	Flow       string         `json:"flow,omitzero"`
	Data       jsontext.Value `json:"data"`
	Changes    []ChangedField `json:"changes,omitzero" doc:"In a search of the log, the first 50 fields that the event changed in its item."`
	Snapshot   *Item          `json:"snapshot,omitzero" doc:"In the feed with include=item, the whole item as this event left it."`
}

// logRow is a row of the log's index, with its item if it has one.
type logRow struct {
	Ordinal    int64
	Follows    string
	Identifier string
	Kind       string
	Flow       string
}

// readAhead is the longest run of unwanted events that is read rather than skipped with another read.
const readAhead = 8

// logRows selects from the log's index. The query's conditions call it e.
func (r *Reader) logRows(ctx context.Context, q *sqlQuery, direction string, limit int) ([]logRow, error) {
	rows := r.tables.Query(ctx, `
		SELECT e.ordinal, e.follows, coalesce(i.identifier, ''), coalesce(i.kind, ''), coalesce(i.flow, '')
		FROM (SELECT * FROM read.events e`+q.where()+` ORDER BY ordinal `+direction+` LIMIT `+q.arg(limit)+`) e
		LEFT JOIN read.items i ON i.seq = e.item ORDER BY e.ordinal `+direction,
		// The best plan depends on how rare the person or the action is, so none is kept.
		append([]any{pgx.QueryExecModeCacheDescribe}, q.args...)...)
	found, err := pgx.CollectRows(rows, pgx.RowToStructByPos[logRow])
	if err != nil {
		return nil, fmt.Errorf("search the log: %w", err)
	}
	return found, nil
}

// logRecords reads the events of rows from the store. Past MaxReadBytes it stops, and returns those of the first rows only.
func (r *Reader) logRecords(ctx context.Context, rows []logRow) (records []eventstore.Recorded, _ error) {
	var read []eventstore.Recorded
	var first int64
	size := 0
	for i, row := range rows {
		if row.Ordinal < first || row.Ordinal >= first+int64(len(read)) {
			last := row.Ordinal
			for _, next := range rows[i+1:] {
				if next.Ordinal < last || next.Ordinal > last+readAhead {
					break
				}
				last = next.Ordinal
			}
			position, err := eventstore.ParsePosition(row.Follows)
			if err != nil {
				return nil, err
			}
			if read, err = r.journal.Store.ReadAll(ctx, position, int(last-row.Ordinal+1)); err != nil {
				return nil, err
			}
			if first = row.Ordinal; len(read) == 0 {
				return nil, fmt.Errorf("event %d of the log is missing from the store", first)
			}
		}
		record := read[row.Ordinal-first]
		if records, size = append(records, record), size+record.Size(); size > eventstore.MaxReadBytes {
			break
		}
	}
	return records, nil
}

// logEntries returns what the user may see of the events of rows, and how many rows that covers.
// The user must be one who may see the events of every item among them.
func (r *Reader) logEntries(ctx context.Context, user world.User, rows []logRow, snapshots bool) (entries []LogEntry, names Names, covered int, _ error) {
	records, err := r.logRecords(ctx, rows)
	if err != nil {
		return nil, nil, 0, err
	}
	after := map[uuid.UUID]*item.Item{}
	if snapshots {
		if records, err = r.foldRecords(ctx, records, after); err != nil {
			return nil, nil, 0, err
		}
	}
	shown, err := r.newRegistryEvents(ctx, user, records)
	if err != nil {
		return nil, nil, 0, err
	}
	v := r.newViewer(user)
	for i, record := range records {
		metadata, err := journal.ReadMetadata(record)
		if err != nil {
			return nil, nil, 0, err
		}
		entry := LogEntry{Position: rows[i].Ordinal, ID: record.ID, Type: record.Type, At: record.Time, By: metadata.User, Actor: metadata.Actor,
			Command: metadata.Command, Revision: record.Revision, Identifier: rows[i].Identifier, Kind: rows[i].Kind, Flow: rows[i].Flow, Data: record.Data}
		entry.Area, entry.Action = journal.SplitType(record.Type)
		entry.Item, _ = journal.ItemID(record.Stream)
		if record.Stream == journal.RegistryStream {
			if entry.Data, err = shown.data(record); err != nil {
				return nil, nil, 0, err
			}
			if entry.Data == nil {
				continue
			}
			if !shown.rights.SeesFiles() {
				entry.By = uuid.Nil
			}
		}
		if it := after[record.ID]; it != nil {
			for reference := range it.References(v.kindOf(it)) {
				v.name(reference.ID)
			}
			entry.Snapshot = new(itemOf(it, nil))
		}
		v.name(entry.By)
		entries = append(entries, entry)
	}
	return entries, v.names, len(records), nil
}

// foldRecords notes each item after its event, by the event's id. Past MaxReadBytes of items it stops, and returns the records so far.
func (r *Reader) foldRecords(ctx context.Context, records []eventstore.Recorded, after map[uuid.UUID]*item.Item) ([]eventstore.Recorded, error) {
	const atOnce = 16
	done, size := 0, 0
	for some := range slices.Chunk(records, atOnce) {
		events := make([]*journal.Followed, len(some))
		for i, record := range some {
			var err error
			if events[i], err = journal.Decode(record); err != nil {
				return nil, err
			}
		}
		if err := r.journal.Follower.Fold(ctx, events); err != nil {
			return nil, err
		}
		for _, e := range events {
			if done++; e.After != nil {
				after[e.ID], size = e.After.State, size+e.After.State.Size()
			}
			if size > eventstore.MaxReadBytes {
				return records[:done], nil
			}
		}
	}
	return records, nil
}

// auditsItems reports whether the user may read every item, deleted ones too.
func auditsItems(user world.User) bool { return user.Has(registry.Auditor) }

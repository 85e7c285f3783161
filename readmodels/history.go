package readmodels

import (
	"context"
	"fmt"
	"strconv"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/journal"
	"github.com/annali-cris/annali/internal/storage/lookup"
)

// NamedPage is a page with the names of the UUIDs in it.
type NamedPage[T any] struct {
	Page[T]
	Names Names `json:"names"`
}

// Transition is a row of the transition log.
type Transition struct {
	Revision     int64     `json:"revision"`
	From         *string   `json:"from" doc:"Null for the creation."`
	To           string    `json:"to"`
	At           time.Time `json:"at"`
	By           uuid.UUID `json:"by"`
	Actor        string    `json:"actor"`
	Comment      string    `json:"comment"`
	Acknowledged []string  `json:"acknowledged"`
}

// Version is a frozen version in a list.
type Version struct {
	Number   int       `json:"number"`
	Revision int64     `json:"revision"`
	At       time.Time `json:"at"`
	By       uuid.UUID `json:"by"`
}

// ItemEvent is one event of an item.
type ItemEvent struct {
	Revision int64      `json:"revision"`
	ID       uuid.UUID  `json:"id"`
	Type     string     `json:"type"`
	At       time.Time  `json:"at"`
	By       uuid.UUID  `json:"by"`
	Actor    string     `json:"actor"`
	Command  uuid.UUID  `json:"command" doc:"Shared by the events of one command."`
	Data     item.Event `json:"data" doc:"As stored, but for links to items that the caller may not see."`
}

// after returns the revision at which the page before ended, or -1.
func (p Paging) after(list string) (int64, error) {
	key, err := p.key(list, 1)
	if key == nil {
		return -1, err
	}
	revision, err := strconv.ParseInt(key[0], 10, 48)
	if err != nil || revision < 0 {
		return 0, errBadCursor
	}
	return revision, nil
}

// pageByRevision pages through the rows of one item. The query takes its seq, a revision to start after, and a limit.
func pageByRevision[T any](ctx context.Context, r *Reader, user world.User, reference string, paging Paging, query string,
	stamp func(*T) (revision int64, at *time.Time, by uuid.UUID),
) (NamedPage[T], error) {
	it, err := r.readable(ctx, user, reference)
	if err != nil {
		return NamedPage[T]{}, err
	}
	list, limit, v := fmt.Sprintf("%T %s", *new(T), it.ID), paging.limit(MaxLimit), r.newViewer(user)
	after, err := paging.after(list)
	if err != nil {
		return NamedPage[T]{}, err
	}
	rows := r.tables.Query(ctx, query, it.Seq, after, limit+1)
	found, err := pgx.CollectRows(rows, pgx.RowToStructByPos[T])
	if err != nil {
		return NamedPage[T]{}, fmt.Errorf("read the history of item %s: %w", it.ID, err)
	}
	page := NamedPage[T]{Page: Page[T]{Items: found[:min(limit, len(found))]}, Names: v.names}
	for i := range page.Items {
		revision, at, by := stamp(&page.Items[i])
		*at = at.UTC()
		v.name(by)
		if i == limit-1 && len(found) > limit {
			page.Next = newCursor(list, strconv.FormatInt(revision, 10))
		}
	}
	return page, nil
}

// Transitions returns an item's transition log, oldest first.
func (r *Reader) Transitions(ctx context.Context, user world.User, reference string, paging Paging) (NamedPage[Transition], error) {
	return pageByRevision(ctx, r, user, reference, paging, `
		SELECT revision, from_state, to_state, at, by, actor, comment, acknowledged FROM read.transitions
		WHERE item = $1 AND revision > $2 AND logged ORDER BY revision LIMIT $3`,
		func(t *Transition) (int64, *time.Time, uuid.UUID) { return t.Revision, &t.At, t.By })
}

// Versions lists an item's frozen versions, oldest first.
func (r *Reader) Versions(ctx context.Context, user world.User, reference string, paging Paging) (NamedPage[Version], error) {
	return pageByRevision(ctx, r, user, reference, paging,
		`SELECT number, revision, at, by FROM read.versions WHERE item = $1 AND revision > $2 ORDER BY number LIMIT $3`,
		func(v *Version) (int64, *time.Time, uuid.UUID) { return v.Revision, &v.At, v.By })
}

// Version returns an item as one of its versions froze it.
func (r *Reader) Version(ctx context.Context, user world.User, reference string, number int64) (Item, error) {
	it, err := r.readable(ctx, user, reference)
	if err != nil {
		return Item{}, err
	}
	frozen, err := r.frozen(ctx, it, number)
	if err != nil {
		return Item{}, err
	}
	return r.newViewer(user).show(ctx, frozen)
}

func (r *Reader) frozen(ctx context.Context, it lookup.Stored, number int64) (*item.Item, error) {
	found, err := r.tables.Documents(ctx, `SELECT item, document FROM read.versions WHERE item = $1 AND number = $2::bigint`, it.Seq, number)
	if err != nil {
		return nil, err
	}
	if len(found) == 0 {
		return nil, refusal.New(refusal.NotFound, "The item has no version %d.", "La scheda non ha la versione %d.", number)
	}
	return found[0].Item, nil
}

// Events returns an item's events, oldest first.
func (r *Reader) Events(ctx context.Context, user world.User, reference string, paging Paging) (NamedPage[ItemEvent], error) {
	none := NamedPage[ItemEvent]{}
	current, err := r.readable(ctx, user, reference)
	if err != nil {
		return none, err
	}
	list, stream, v := "events "+current.ID.String(), r.journal.Item(current.ID), r.newViewer(user)
	after, err := paging.after(list)
	if err != nil {
		return none, err
	}
	// A change of a row does not say what the row links to, so the item is folded alongside.
	it := item.New(current.ID)
	if after >= 0 {
		if it, err = stream.Replay(ctx, func(stamp event.Stamp) bool { return stamp.Revision <= after }); err != nil {
			return none, err
		}
	}
	entries, err := stream.Read(ctx, after+1, int(min(int64(paging.limit(MaxLimit)), max(0, current.Revision()-after))))
	if err != nil {
		return none, err
	}
	page := NamedPage[ItemEvent]{Names: v.names}
	for i, entry := range entries {
		before := it
		if it, err = it.Evolve(journal.Stamped(entries[i : i+1])); err != nil {
			return none, err
		}
		data, err := v.redactEvent(ctx, entry.Event, before, it)
		if err != nil {
			return none, err
		}
		v.name(entry.By)
		page.Items = append(page.Items, ItemEvent{Revision: entry.Revision, ID: entry.ID, Type: data.EventType(), At: entry.At,
			By: entry.By, Actor: entry.Actor, Command: entry.Metadata.Command, Data: data})
	}
	if it.Revision() < current.Revision() {
		page.Next = newCursor(list, strconv.FormatInt(it.Revision(), 10))
	}
	return page, nil
}

// redactEvent returns an event with the changes between what the user may see before it and after.
func (v *viewer) redactEvent(ctx context.Context, e item.Event, before, after *item.Item) (item.Event, error) {
	before, err := v.redact(ctx, before)
	if err != nil {
		return nil, err
	}
	if after, err = v.redact(ctx, after); err != nil {
		return nil, err
	}
	switch e := e.(type) {
	case item.Created:
		if e.Changes = item.Diff(before, after); e.ClonedFrom != uuid.Nil {
			if err = v.lookUp(ctx, e.ClonedFrom); v.visible[e.ClonedFrom] == nil {
				e.ClonedFrom = uuid.Nil
			}
		}
		return e, err
	case item.Saved:
		e.Changes = item.Diff(before, after)
		return e, nil
	case item.Moved:
		e.Changes = item.Diff(before, after)
		return e, nil
	case item.Restored:
		e.Changes = item.Diff(before, after)
		return e, nil
	}
	return e, nil
}

package journal

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/internal/eventstore"
)

// knownBytes bounds what a follower remembers of recent events: about a thousand of the usual size.
const knownBytes = 8 << 20

// Followed is an event of the log as those who follow it get it.
type Followed struct {
	Record eventstore.Recorded
	// Entry is the event decoded, with its personal fields still sealed. Its Event is nil for a claim.
	Entry[event.Event]
	// Item is the event's item, or uuid.Nil. Before and After are that item around the event, once it is folded.
	Item          uuid.UUID
	Before, After *ItemSnapshot
}

// BadEventError means that an event of the log cannot be decoded or applied, however often it is tried.
type BadEventError struct {
	Position eventstore.Position
	Cause    error
}

func (e *BadEventError) Error() string {
	return fmt.Sprintf("apply the event at position %s: %v", e.Position, e.Cause)
}

func (e *BadEventError) Unwrap() error { return e.Cause }

// Decode reads an event of any stream, and leaves what is sealed in it sealed.
func Decode(record eventstore.Recorded) (*Followed, error) {
	e := &Followed{Record: record}
	var isItem bool
	var err error
	switch e.Item, isItem = ItemID(record.Stream); {
	case isItem:
		e.Entry, err = untyped(ItemCodec.DecodeSealed(record))
	case record.Stream == RegistryStream:
		e.Entry, err = untyped(sealedRegistryCodec.DecodeSealed(record))
	case record.Stream == ConfigStream:
		e.Entry, err = untyped(configCodec.DecodeSealed(record))
	case record.Stream == LocalitiesStream:
		e.Entry, err = untyped(localitiesCodec.DecodeSealed(record))
	case strings.HasPrefix(record.Stream, CommentsPrefix):
		e.Entry, err = untyped(commentCodec.DecodeSealed(record))
	default:
		e.Entry = newEntry[event.Event](record, Metadata{}, nil)
	}
	if err != nil {
		return nil, &BadEventError{record.Position, err}
	}
	return e, nil
}

func untyped[E event.Event](entry Entry[E], err error) (Entry[event.Event], error) {
	stamped := event.Stamped[event.Event]{Stamp: entry.Stamp, Event: entry.Event}
	return Entry[event.Event]{Stamped: stamped, ID: entry.ID, Metadata: entry.Metadata, Position: entry.Position}, err
}

// FoldOn applies the event of an item to the snapshot before it. For an item's first event that may be nil.
func (e *Followed) FoldOn(before *ItemSnapshot) error {
	if before == nil {
		before = &ItemSnapshot{State: item.New(e.Item)}
	}
	state, err := before.State.Evolve([]event.Stamped[item.Event]{{Stamp: e.Stamp, Event: e.Event.(item.Event)}})
	if err != nil {
		return &BadEventError{e.Position, err}
	}
	e.settle(before, state)
	return nil
}

func (e *Followed) settle(before *ItemSnapshot, state *item.Item) {
	e.Before, e.After = before, new(after(*before, state, e.Record.Stream, []Entry[event.Event]{e.Entry}))
}

// known is what was worked out from an event of an item. Before and after may be nil.
type known struct {
	entry  Entry[event.Event]
	before *ItemSnapshot
	after  *item.Item
}

func (f *Follower) remember(k known, weight int) {
	f.known.update(k.entry.ID, weight, func(known) known { return k })
}

// expect takes over what a command has worked out. If its append fails, nobody ever asks for it.
func (f *Follower) expect(before *ItemSnapshot, entries []Entry[item.Event], after *item.Item) {
	weight := WeightOf(after)/len(entries) + 1000
	for i, entry := range entries {
		k := known{before: before}
		k.entry, _ = untyped(entry, nil)
		if before = nil; i == len(entries)-1 {
			k.after = after
		}
		f.remember(k, weight)
	}
}

func (f *Follower) decode(record eventstore.Recorded) (*Followed, error) {
	k, isKnown := f.known.get(record.ID)
	if !isKnown {
		e, err := Decode(record)
		if err == nil && e.Item != uuid.Nil {
			f.remember(known{entry: e.Entry}, 2*record.Size())
		}
		return e, err
	}
	e := &Followed{Record: record, Entry: k.entry, Before: k.before}
	e.Item, _ = ItemID(record.Stream)
	if e.Position = record.Position; k.before != nil && k.after != nil {
		e.settle(k.before, k.after)
	}
	return e, nil
}

// Fold gives Before and After to the events of items among some from Next, which are in the log's order.
// It loads the items that it lacks all at once, so a caller who must bound its memory passes a few at a time.
func (f *Follower) Fold(ctx context.Context, events []*Followed) error {
	next, cold := map[uuid.UUID]int64{}, map[uuid.UUID][]*Followed{}
	for _, e := range events {
		if e.Item != uuid.Nil && e.Before == nil && e.Revision != next[e.Item] {
			cold[e.Item] = append(cold[e.Item], e)
		}
		next[e.Item] = e.Revision + 1
	}
	if err := f.loadBefore(ctx, cold); err != nil {
		return err
	}
	last := map[uuid.UUID]*ItemSnapshot{}
	for _, e := range events {
		if e.Item != uuid.Nil && e.After == nil {
			if err := e.FoldOn(cmp.Or(e.Before, last[e.Item])); err != nil {
				return err
			}
			f.remember(known{e.Entry, e.Before, e.After.State}, WeightOf(e.After.State))
		}
		last[e.Item] = e.After
	}
	return nil
}

// loadBefore gives Before to the events that it has for each item, from a snapshot and from as much of the log as that lacks.
func (f *Follower) loadBefore(ctx context.Context, cold map[uuid.UUID][]*Followed) error {
	if len(cold) == 0 {
		return nil
	}
	reached := map[uuid.UUID]*ItemSnapshot{}
	reach := func(id uuid.UUID, snapshot *ItemSnapshot) {
		if reached[id] = snapshot; len(cold[id]) > 0 && cold[id][0].Revision == snapshot.State.Revision()+1 {
			cold[id][0].Before, cold[id] = snapshot, cold[id][1:]
		}
	}
	for id, stored := range f.journal.storedSnapshots(ctx, slices.Collect(maps.Keys(cold))...) {
		if stored.State.Revision() < cold[id][0].Revision {
			reach(id, stored)
		}
	}
	var ranges []eventstore.Range
	for id, events := range cold {
		if len(events) > 0 {
			r := eventstore.Range{Stream: events[0].Record.Stream, To: events[len(events)-1].Revision - 1}
			if reached[id] != nil {
				r.From = reached[id].State.Revision() + 1
			}
			ranges = append(ranges, r)
		}
	}
	for record, err := range eventstore.ScanEach(ctx, f.journal.Store, ranges) {
		if err != nil {
			return err
		}
		e, err := Decode(record)
		if err == nil {
			err = e.FoldOn(reached[e.Item])
		}
		if err != nil {
			return err
		}
		reach(e.Item, e.After)
	}
	return nil
}

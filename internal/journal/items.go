package journal

import (
	"cmp"
	"context"
	"strings"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/claim"
	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/item"
)

// The names of the streams of items and of claims begin with these.
const (
	ItemPrefix  = "item-"
	ClaimPrefix = "claim-"
)

// cachedItemBytes bounds the items that a process keeps folded: about a thousand of the usual size.
const cachedItemBytes = 6 << 20

// ItemCodec reads and writes the events of items.
var ItemCodec = newCodec(item.Events(), nil)

var claimCodec = newCodec([]claim.Taken{{}}, nil)

// ItemStream is the stream of one item.
type ItemStream = Stream[*item.Item, item.Event]

// ItemSnapshot is an item right after one of its events.
type ItemSnapshot = Snapshot[*item.Item]

// SnapshotSource returns stored snapshots for those of the items that have one. They are only a
// cache: one may be behind the log, and one that cannot be read or is damaged must be left out.
type SnapshotSource func(ctx context.Context, ids []uuid.UUID) map[uuid.UUID]*ItemSnapshot

// UseSnapshots lets items be loaded from a source, and not from their first event.
func (j *Journal) UseSnapshots(source SnapshotSource) { j.snapshots.Store(&source) }

func (j *Journal) storedSnapshots(ctx context.Context, ids ...uuid.UUID) map[uuid.UUID]*ItemSnapshot {
	if source := j.snapshots.Load(); source != nil {
		return (*source)(ctx, ids)
	}
	return nil
}

// Item returns an item's stream, from the cache if it is there.
func (j *Journal) Item(id uuid.UUID) *ItemStream {
	if stream, cached := j.items.get(id); cached {
		return stream
	}
	stream := newStream(j.Log, ItemPrefix+id.String(), ItemCodec, item.New(id))
	stream.items = cachedItem{j, stream}
	return j.items.update(id, WeightOf(stream.empty), func(earlier *ItemStream) *ItemStream { return cmp.Or(earlier, stream) })
}

// cachedItem implements itemHooks.
type cachedItem struct {
	journal *Journal
	stream  *ItemStream
}

func (c cachedItem) restore(ctx context.Context, empty *item.Item) *ItemSnapshot {
	return c.journal.storedSnapshots(ctx, empty.ID)[empty.ID]
}

func (c cachedItem) appending(before *ItemSnapshot, entries []Entry[item.Event], after *item.Item) {
	c.journal.Follower.expect(before, entries, after)
}

func (c cachedItem) changed(it *item.Item) {
	c.journal.items.update(it.ID, WeightOf(it), func(cached *ItemStream) *ItemStream { return cmp.Or(cached, c.stream) })
}

// ItemID returns the item whose stream has that name.
func ItemID(stream string) (uuid.UUID, bool) {
	text, isItem := strings.CutPrefix(stream, ItemPrefix)
	if !isItem {
		return uuid.Nil, false
	}
	id, err := uuid.Parse(text)
	return id, err == nil
}

// Claim returns the stream of the claim with that name.
func (j *Journal) Claim(name string) *Stream[claim.Claim, claim.Taken] {
	return newStream(j.Log, ClaimPrefix+name, claimCodec, claim.Claim{})
}

// Milestones returns an item's events up to its revision, without the saves.
func (j *Journal) Milestones(ctx context.Context, it *item.Item) (all []event.Stamped[item.Event], _ error) {
	for entries, err := range j.Item(it.ID).Pages(ctx, 0) {
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			if _, saves := entry.Event.(item.Saved); !saves && entry.Revision <= it.Revision() {
				all = append(all, entry.Stamped)
			}
		}
	}
	return all, nil
}

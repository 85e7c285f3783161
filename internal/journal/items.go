package journal

import (
	"strings"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/claim"
	"github.com/annali-cris/annali/domain/item"
)

// The names of the streams of items and of claims begin with these.
const (
	ItemPrefix  = "item-"
	ClaimPrefix = "claim-"
)

// cachedItems is how many items a process keeps folded. An item that is dropped costs one read of its stream.
const cachedItems = 2048

// ItemCodec reads and writes the events of items.
var ItemCodec = newCodec(item.Events(), nil)

var claimCodec = newCodec([]claim.Taken{{}}, nil)

// ItemStream is the stream of one item.
type ItemStream = Stream[*item.Item, item.Event]

// Item returns an item's stream, from the cache if it is there.
func (j *Journal) Item(id uuid.UUID) *ItemStream {
	if stream, cached := j.items.Get(id); cached {
		return stream
	}
	stream := newStream(j.Log, ItemPrefix+id.String(), ItemCodec, item.New(id))
	if earlier, cached, _ := j.items.PeekOrAdd(id, stream); cached {
		return earlier
	}
	return stream
}

// CachedItem returns an item as this process last saw it, or nil. It reads nothing.
func (j *Journal) CachedItem(id uuid.UUID) *item.Item {
	if stream, cached := j.items.Peek(id); cached {
		return stream.Cached()
	}
	return nil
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

// Package claim makes a value unique across items. The store can guard only
// one stream at a time, so each such value has a stream of its own, and whoever
// appends to it first holds the value.
package claim

import (
	"crypto/sha256"
	"encoding/hex"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
)

// Identifier returns the name of the claim on an identifier, in any letter case.
func Identifier(identifier string) string { return name("identifier", strings.ToUpper(identifier)) }

// Source returns the name of the claim on a kind's sourceIdentifier.
func Source(kind, source string) string { return name("source", kind+"\x00"+source) }

// Unique returns the name of the claim on a value of a unique attribute. Values that count as the same have the same name.
func Unique(kind string, attribute *flow.Field, value item.Value) string {
	text := value.String()
	switch attribute.Type {
	case flow.Text:
		text = strings.ToLower(strings.Join(strings.Fields(text), " "))
	case flow.Decimal:
		text = value.Decimal().String()
	}
	return name("unique", kind+"\x00"+attribute.Name+"\x00"+text)
}

func name(sort, value string) string {
	sum := sha256.Sum256([]byte(value))
	return sort + "-" + hex.EncodeToString(sum[:16])
}

// Taken says that an item is about to take the value. A crash may have kept it from doing so.
type Taken struct {
	Value string    `json:"value"`
	Item  uuid.UUID `json:"item"`
	// Revision is that of the item's event which is to use the value.
	Revision int64 `json:"revision"`
}

// EventType is the stored name.
func (Taken) EventType() string { return "claim.taken.v1" }

// Claim is the last taking of a value. The zero Claim is a value that nobody has taken.
type Claim struct {
	Taken
	At     time.Time
	events int64
}

// Revision is that of the claim's last event, or -1.
func (c Claim) Revision() int64 { return c.events - 1 }

// Free reports whether the value was never taken.
func (c Claim) Free() bool { return c.events == 0 }

// Evolve returns the claim after the events.
func (c Claim) Evolve(events []event.Stamped[Taken]) (Claim, error) {
	for _, e := range events {
		c = Claim{Taken: e.Event, At: e.At, events: e.Revision + 1}
	}
	return c, nil
}

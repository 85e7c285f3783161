// Package event is what the events of all streams have in common.
package event

import (
	"time"

	"github.com/google/uuid"
)

// Event is a fact. Its JSON is stored for good.
type Event interface {
	// EventType names the event and the version of its shape, as in "item.saved.v1".
	EventType() string
}

// Stamp says where an event stands in its stream, and when and by whom it was recorded.
type Stamp struct {
	// Revision counts from 0. A stream with no events is at revision -1.
	Revision int64
	// At is in UTC and never goes back within a stream.
	At time.Time
	// By is the user, or uuid.Nil for Annali itself and the operator's command line.
	By uuid.UUID
	// Actor is the flow's actor as whom the user acted, on an item.
	Actor string
}

// Stamped is a recorded event.
type Stamped[E Event] struct {
	Stamp
	Event E
}

// File is an attachment as an event records it. Its content is kept outside the log, under its hash.
type File struct {
	// SHA256 is in lower-case hexadecimal.
	SHA256    string `json:"sha256"`
	Name      string `json:"name"`
	Size      int64  `json:"size"`
	MediaType string `json:"mediaType"`
}

package eventstore

import (
	"errors"
	"fmt"
)

// MaxReadBytes is where a read stops, whatever its limit: after the event that takes it past this size.
const MaxReadBytes = 8 << 20

// EndsStream reports whether a page that Read gave for a limit is surely the last, which saves asking for an empty one.
func EndsStream(page []Recorded, limit int) bool {
	size := 0
	for _, event := range page {
		size += event.Size()
	}
	return len(page) < limit && size < MaxReadBytes
}

// CheckAppend is for the stores: it returns the size of an append, or why none of them may take it.
func CheckAppend(stream string, expected int64, events []Event) (size int, err error) {
	switch {
	case stream == "":
		return 0, errors.New("append to a stream with no name")
	case expected < NoStream:
		return 0, fmt.Errorf("append to %s: %d is not a revision", stream, expected)
	case len(events) == 0:
		return 0, fmt.Errorf("append to %s: no events", stream)
	}
	for _, event := range events {
		size += event.Size()
	}
	if size > MaxAppendBytes {
		return 0, fmt.Errorf("append %d bytes to %s: %w", size, stream, ErrTooLarge)
	}
	return size, nil
}

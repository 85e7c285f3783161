package storetest

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/annali-cris/annali/internal/eventstore"
)

func byteForByte(t *testing.T, store eventstore.Store) {
	payloads := []string{
		`{}`,
		"{ \"b\" : 1.10,\n\t\"a\":1e3, \"a\":12345678901234567890123 } ",
		`{"text":"Niccolò \u00f2 \u0000 \ud83d\ude00 😀 <&> \/ \\x00"}`,
		`{"time":"mine","metadata":{"$correlationId":null}}`,
	}
	times := []time.Time{
		time.Date(2026, 3, 29, 1, 59, 59, 999999000, time.UTC), time.Date(1969, 12, 31, 23, 59, 59, 1000, time.UTC),
		time.Date(2300, 1, 1, 0, 0, 0, 0, time.UTC), {},
	}
	var all []eventstore.Event
	for _, stream := range []string{Stream(), "registry", "config", "localities", "claim-code-Niccolò D'Angelo/1 %_"} {
		events := Events(len(payloads))
		for i, payload := range payloads {
			events[i].Data, events[i].Metadata, events[i].Time = []byte(payload), []byte(payload), times[i]
		}
		position := Append(t, store, stream, eventstore.NoStream, events)
		recorded := read(t, store, stream, 0, 100)
		Expect(t, recorded, events)
		if last := recorded[len(recorded)-1].Position; last != position {
			t.Errorf("the append returned %s, but its last event is at %s", position, last)
		}
		expectHead(t, store, position)
		all = append(all, events...)
	}
	Expect(t, Log(t, store), all)
}

func wrongRevision(t *testing.T, store eventstore.Store) {
	stream, events := Stream(), Events(3)
	head := Append(t, store, stream, eventstore.NoStream, events)
	for _, expected := range []int64{eventstore.NoStream, 0, 1, 3, 1000} {
		if _, err := store.Append(t.Context(), stream, expected, Events(2)); !errors.Is(err, eventstore.ErrConflict) {
			t.Errorf("expecting %d of a stream at 2: got %v, want a conflict", expected, err)
		}
	}
	if _, err := store.Append(t.Context(), Stream(), 0, Events(1)); !errors.Is(err, eventstore.ErrConflict) {
		t.Errorf("expecting 0 of no stream: got %v, want a conflict", err)
	}
	expectHead(t, store, head)
	more := Events(1)
	Append(t, store, stream, 2, more)
	Expect(t, Log(t, store), slices.Concat(events, more))
}

func resend(t *testing.T, store eventstore.Store) {
	stream, first, second, third := Stream(), Events(3), Events(2), Events(1)
	firstAt := Append(t, store, stream, eventstore.NoStream, first)
	secondAt := Append(t, store, stream, 2, second)
	if again := Append(t, store, stream, 2, second); again != secondAt {
		t.Errorf("sent again at once: got %s, want %s", again, secondAt)
	}
	Append(t, store, stream, 4, third)
	if again := Append(t, store, stream, eventstore.NoStream, first); again != firstAt {
		t.Errorf("sent again after later appends: got %s, want %s", again, firstAt)
	}
	for name, events := range map[string][]eventstore.Event{
		"with one more":     slices.Concat(second, third, Events(1)),
		"with one replaced": slices.Concat(second[:1], Events(1)),
	} {
		if _, err := store.Append(t.Context(), stream, 2, events); !errors.Is(err, eventstore.ErrConflict) {
			t.Errorf("sent again %s: got %v, want a conflict", name, err)
		}
	}
	Expect(t, Log(t, store), slices.Concat(first, second, third))
}

func sizeLimit(t *testing.T, store eventstore.Store) {
	const half = eventstore.MaxAppendBytes / 2
	for _, events := range [][]eventstore.Event{{sized(eventstore.MaxAppendBytes + 1)}, {sized(half), sized(half + 1)}} {
		if _, err := store.Append(t.Context(), Stream(), eventstore.NoStream, events); !errors.Is(err, eventstore.ErrTooLarge) {
			t.Errorf("one byte too many in %d events: got %v", len(events), err)
		}
	}
	large := []eventstore.Event{sized(eventstore.MaxAppendBytes)}
	many := make([]eventstore.Event, eventstore.MaxAppendBytes/512)
	for i := range many {
		many[i] = sized(512)
	}
	Append(t, store, Stream(), eventstore.NoStream, large)
	Append(t, store, Stream(), eventstore.NoStream, many)
	Expect(t, Log(t, store), slices.Concat(large, many))
}

func notSent(t *testing.T, store eventstore.Store) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := store.Append(ended, Stream(), eventstore.NoStream, Events(1)); !errors.Is(err, context.Canceled) {
		t.Errorf("with an ended context: got %v", err)
	}
	if _, err := store.Append(t.Context(), Stream(), eventstore.NoStream, nil); err == nil {
		t.Error("an append of no events succeeded")
	}
	if _, err := store.Append(t.Context(), Stream(), -2, Events(1)); err == nil {
		t.Error("an append at revision -2 succeeded")
	}
	if _, err := store.Append(t.Context(), "", eventstore.NoStream, Events(1)); err == nil {
		t.Error("an append to no stream succeeded")
	}
	later := Events(1)
	Append(t, store, Stream(), eventstore.NoStream, later)
	Expect(t, Log(t, store), later)
}

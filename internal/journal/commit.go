package journal

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/who"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/eventstore"
)

// maxAttempts bounds how often a command is decided again because other servers wrote first.
const maxAttempts = 100

// ErrAnonymous refuses a command that names nobody.
var ErrAnonymous = refusal.New(refusal.Unauthenticated, "Sign in to change anything.", "Accedi per modificare qualcosa.")

// Caller is who sends a command, and how.
type Caller struct {
	// User is the person or account who acts. With none, the command is refused unless Operator is set.
	User     uuid.UUID
	Operator bool
	// Key is the idempotency key, if any. Request is what a retry with that key must repeat.
	Key     string
	Request []byte
	// DryRun decides the command and stores nothing.
	DryRun bool
	// Expect, if set, must accept the registry and the configuration that a command on either is decided on.
	Expect func(world.World) error
}

// CallerOf returns the Caller of a command with no key.
func CallerOf(c who.Caller) Caller { return Caller{User: c.ID(), Operator: c.IsOperator()} }

// Who returns who acts.
func (c Caller) Who() who.Caller {
	if c.Operator && c.User == uuid.Nil {
		return who.Operator()
	}
	return who.User(c.User)
}

// Unkeyed returns the same caller for a second command, which must not share the first one's idempotency key.
func (c Caller) Unkeyed() Caller { return Caller{User: c.User, Operator: c.Operator, DryRun: c.DryRun} }

// hashes returns what events record of the key and the request. The request is
// hashed under the key, which is not stored, so the log cannot confirm a guess
// at personal data.
func (c Caller) hashes() (key, request string) {
	if c.Key == "" {
		return "", ""
	}
	hash := func(purpose string, data []byte) string {
		mac := hmac.New(sha256.New, []byte(c.Key))
		mac.Write([]byte(purpose))
		mac.Write(data)
		return base64.RawURLEncoding.EncodeToString(mac.Sum(nil)[:16])
	}
	return hash("key", c.User[:]), hash("request", c.Request)
}

// Decision is what a command wants stored. No events is a success that stores nothing.
type Decision[E event.Event] struct {
	Events []E
	// Actor, Registry and Config go into the events' Metadata.
	Actor            string
	Registry, Config int64
	// At is when the decision was made. The events carry it, unless the stream's last event is later.
	At time.Time
	// Bulk allows more events than fit one append. They are then stored in chunks, so a
	// crash may leave the first part; deciding again must give the rest.
	Bulk bool
	// Claims are events of other streams that must still be the last of theirs when the events
	// are stored. If one is not, the command is decided again.
	Claims []eventstore.Mark
}

// Outcome is the result of a command.
type Outcome[S any, E event.Event] struct {
	// State is the stream's state right after the command, or what it would be on a dry run.
	State  S
	Events []E
	// Replayed means that an earlier request with the same key stored the events.
	Replayed bool
}

// Commit is the one load–decide–append loop. The cached state may be behind the
// store: an acceptance is guarded by the expected revision, and any other answer
// is confirmed against the store first. So decide may be called several times.
// If the log turns out to have lost events, Commit fails with eventstore.ErrRewound and does not
// decide again, because what the caller did before it, such as an upload, may be lost too.
func (s *Stream[S, E]) Commit(ctx context.Context, caller Caller, decide func(S) (Decision[E], error)) (Outcome[S, E], error) {
	var none Outcome[S, E]
	if caller.Who().IsAnonymous() {
		return none, ErrAnonymous
	}
	generation := s.log.Generation()
	if err := s.deciding.take(ctx); err != nil {
		return none, err
	}
	defer s.deciding.leave()

	key, request := caller.hashes()
	checked := s.checked.Load()
	confirmed := checked == nil || checked.generation != generation || caller.DryRun
	if confirmed && !caller.DryRun && s.restore(ctx) {
		confirmed = false // a snapshot needs no read of the log: if it is behind, the append conflicts
	}
	if confirmed {
		if _, err := s.Current(ctx); err != nil {
			return none, err
		}
	}
	for range maxAttempts {
		before := s.cached()
		if before.generation != generation {
			return none, eventstore.ErrRewound
		}
		if earlier, err := s.withKey(ctx, before, key); err != nil {
			return none, err
		} else if earlier != nil {
			return s.repeat(ctx, before.State, earlier, request)
		}
		decision, err := decide(before.State)
		if err != nil && refusal.As(err) == nil {
			return none, err
		}
		if err == nil && len(decision.Events) > 0 {
			metadata := Metadata{User: caller.User, Actor: decision.Actor, Command: uuid.New(),
				Registry: decision.Registry, Config: decision.Config, Key: key, Request: request}
			var after S
			if after, err = s.append(ctx, before, decision, metadata, caller.DryRun); !errors.Is(err, eventstore.ErrConflict) {
				return Outcome[S, E]{State: after, Events: decision.Events}, err
			}
		} else if confirmed {
			return Outcome[S, E]{State: before.State}, err
		}
		latest, readErr := s.Current(ctx)
		if readErr != nil {
			return none, readErr
		}
		if s.log.Generation() != generation {
			return none, eventstore.ErrRewound
		}
		if latest.Revision() == before.State.Revision() && !errors.Is(err, eventstore.ErrConflict) {
			return Outcome[S, E]{State: before.State}, err
		}
		confirmed = true
	}
	return none, refusal.New(refusal.Unavailable, "Too many commands are changing this record at once. Try again.",
		"Troppi comandi stanno modificando questo dato insieme. Riprova.")
}

// Start tells a new stream that it has no events, which saves its first Commit a read. If it
// has some after all, the append conflicts and Commit reads them.
func (s *Stream[S, E]) Start() { s.checked.CompareAndSwap(nil, &check{generation: s.log.Generation()}) }

// append stores a decision and returns the state after it. Events that cannot be applied are never stored.
func (s *Stream[S, E]) append(ctx context.Context, before *held[S], decision Decision[E], metadata Metadata, dryRun bool) (S, error) {
	at := decision.At.UTC().Truncate(time.Microsecond)
	if at.Before(before.At) {
		at = before.At
	}
	entries := make([]Entry[E], len(decision.Events))
	for i, e := range decision.Events {
		record := eventstore.Recorded{Event: eventstore.Event{ID: uuid.Must(uuid.NewV7()), Time: at}, Revision: before.State.Revision() + 1 + int64(i)}
		entries[i] = newEntry(record, metadata, e)
	}
	after, err := before.State.Evolve(Stamped(entries))
	if err != nil {
		return s.empty, fmt.Errorf("apply new events to %s: %w", s.name, err)
	}
	if dryRun {
		return after, nil
	}
	basis := eventstore.Basis{Events: append(s.log.world(), before.Last), Claims: decision.Claims, Keys: sealedFor(decision.Events)}
	store := s.log.in(before.generation, basis)
	chunks, err := s.chunk(ctx, entries, decision.Bulk)
	if err != nil {
		// A key that is missing may have been lost together with the cached events of its person.
		if _, readErr := store.Read(ctx, s.name, 0, 0); errors.Is(readErr, eventstore.ErrRewound) {
			err = readErr
		}
		return s.empty, err
	}
	if s.items != nil {
		s.items.appending(&before.Snapshot, entries, after)
	}
	expected := before.State.Revision()
	for _, chunk := range chunks {
		position, err := store.Append(ctx, s.name, expected, chunk)
		if err != nil {
			s.checked.Store(nil) // the outcome may be unknown, so read before trusting the cache
			return s.empty, fmt.Errorf("append to %s: %w", s.name, err)
		}
		s.log.Acknowledge(position)
		expected += int64(len(chunk))
		entries[len(entries)-1].Position = position
	}
	s.adopt(before.generation, after, entries)
	return after, nil
}

// sealedFor returns the people whose keys are made for these events. The keys
// of all others are older than the registry's last event, which vouches for them.
func sealedFor[E event.Event](events []E) (people []uuid.UUID) {
	for _, e := range events {
		if registered, ok := event.Event(e).(registry.PersonRegistered); ok {
			people = append(people, registered.Person)
		}
	}
	return people
}

// chunk encodes entries into appends. Only the last carries the idempotency
// key, so that a retry finishes a load that was cut short.
func (s *Stream[S, E]) chunk(ctx context.Context, entries []Entry[E], bulk bool) ([][]eventstore.Event, error) {
	data, err := s.codec.encode(ctx, eventsOf(entries))
	if err != nil {
		return nil, err
	}
	unkeyed := entries[0].Metadata
	keyedJSON, err := json.Marshal(unkeyed)
	if err != nil {
		return nil, err
	}
	var chunks [][]eventstore.Event
	events := make([]eventstore.Event, len(entries))
	start, size := 0, 0
	for i, entry := range entries {
		events[i] = eventstore.Event{ID: entry.ID, Type: entry.Event.EventType(), Time: entry.At, Data: data[i], Metadata: keyedJSON}
		if size += events[i].Size(); size <= eventstore.MaxAppendBytes {
			continue
		}
		if !bulk || events[i].Size() > eventstore.MaxAppendBytes {
			return nil, refusal.New(refusal.TooLarge, "The change takes more than 1 MiB to record. Send it in parts.",
				"Registrare la modifica richiede più di 1 MiB. Inviala in più parti.")
		}
		chunks = append(chunks, events[start:i])
		start, size = i, events[i].Size()
	}
	if start > 0 {
		unkeyed.Key, unkeyed.Request = "", ""
		unkeyedJSON, err := json.Marshal(unkeyed)
		if err != nil {
			return nil, err
		}
		for i := range start {
			events[i].Metadata, entries[i].Metadata = unkeyedJSON, unkeyed
		}
	}
	return append(chunks, events[start:]), nil
}

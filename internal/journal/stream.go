package journal

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"sync"
	"sync/atomic"
	"time"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/internal/eventstore"
)

// readPage is the number of events read from the store at a time.
const readPage = 4000

// State is the fold of a stream. Evolve returns a new value and leaves the old one as it was.
type State[S any, E event.Event] interface {
	Evolve([]event.Stamped[E]) (S, error)
	Revision() int64
}

// Stream keeps one stream folded in memory. It is safe for concurrent use.
type Stream[S State[S, E], E event.Event] struct {
	log   *Log
	name  string
	codec *Codec[E]
	empty S

	deciding, reading turn
	current           atomic.Pointer[snapshot[S]]
	// checked is when the last read of the store began, or nil before the first.
	checked atomic.Pointer[time.Time]
	// outage is the last read that found the store away, and outageAt when it ended. Both are under reading.
	outage   error
	outageAt time.Time

	folding  sync.Mutex // guards receipts and the last command, and writes to current
	receipts map[string]receipt
	// The last command's id and first revision. Only the last chunk of a bulk command carries its key.
	command      uuid.UUID
	commandStart int64
}

type snapshot[S any] struct {
	state S
	// at is the time of the last event.
	at time.Time
}

// receipt finds the events of the command that came with an idempotency key.
type receipt struct {
	request     string
	first, last int64
}

// turn is a mutex that can be given up on.
type turn chan struct{}

func (t turn) take(ctx context.Context) error {
	select {
	case t <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (t turn) leave() { <-t }

// newStream returns a stream of the log that is read at its first use.
func newStream[S State[S, E], E event.Event](log *Log, name string, codec *Codec[E], empty S) *Stream[S, E] {
	s := &Stream[S, E]{log: log, name: name, codec: codec, empty: empty, deciding: make(turn, 1), reading: make(turn, 1)}
	s.current.Store(&snapshot[S]{state: empty})
	return s
}

// Codec returns the codec of the stream's events.
func (s *Stream[S, E]) Codec() *Codec[E] { return s.codec }

// Cached returns the state as last seen, without asking the store.
func (s *Stream[S, E]) Cached() S { return s.current.Load().state }

// Current returns a state with every event that was stored before the call.
func (s *Stream[S, E]) Current(ctx context.Context) (S, error) { return s.Within(ctx, 0) }

// Within returns a state with every event that this process stored, and every other that is older than age.
func (s *Stream[S, E]) Within(ctx context.Context, age time.Duration) (S, error) {
	since := time.Now().Add(-age)
	if s.checkedAfter(since) {
		return s.Cached(), nil
	}
	if err := s.reading.take(ctx); err != nil {
		return s.empty, err
	}
	defer s.reading.leave()
	if s.checkedAfter(since) { // someone else read while this call waited
		return s.Cached(), nil
	}
	if s.outageAt.After(since.Add(age)) { // or failed to: each waiter failing in turn would make the last wait for long
		return s.empty, s.outage
	}
	began := time.Now()
	for entries, err := range s.Pages(ctx, s.Cached().Revision()+1) {
		if err == nil {
			err = s.fold(entries)
		}
		if errors.Is(err, eventstore.ErrUnavailable) && ctx.Err() == nil {
			s.outage, s.outageAt = err, time.Now()
		}
		if err != nil {
			return s.empty, err
		}
	}
	s.checked.Store(&began)
	return s.Cached(), nil
}

// Reaching returns a state that is at least at the given revision, if the store has it.
func (s *Stream[S, E]) Reaching(ctx context.Context, revision int64) (S, error) {
	if state := s.Cached(); state.Revision() >= revision {
		return state, nil
	}
	return s.Current(ctx)
}

func (s *Stream[S, E]) checkedAfter(moment time.Time) bool {
	checked := s.checked.Load()
	return checked != nil && checked.After(moment)
}

// Pages reads the stream from the store, from a revision on, in pages that are never empty.
func (s *Stream[S, E]) Pages(ctx context.Context, from int64) iter.Seq2[[]Entry[E], error] {
	return func(yield func([]Entry[E], error) bool) {
		for next := from; ; {
			entries, last, err := s.read(ctx, next, readPage)
			if err == nil && len(entries) == 0 || !yield(entries, err) || err != nil || last {
				return
			}
			next += int64(len(entries))
		}
	}
}

// Read returns up to limit events from the store, from a revision on.
func (s *Stream[S, E]) Read(ctx context.Context, from int64, limit int) ([]Entry[E], error) {
	entries, _, err := s.read(ctx, from, limit)
	return entries, err
}

func (s *Stream[S, E]) read(ctx context.Context, from int64, limit int) (entries []Entry[E], last bool, err error) {
	records, err := s.log.Store.Read(ctx, s.name, from, limit)
	if err != nil {
		return nil, false, err
	}
	entries, err = s.codec.Decode(ctx, records)
	return entries, eventstore.EndsStream(records, limit), err
}

// Replay folds the stream afresh from the store, for as long as keep accepts its events.
func (s *Stream[S, E]) Replay(ctx context.Context, keep func(event.Stamp) bool) (S, error) {
	state := s.empty
	for entries, err := range s.Pages(ctx, 0) {
		if err != nil {
			return s.empty, err
		}
		kept := 0
		for kept < len(entries) && keep(entries[kept].Stamp) {
			kept++
		}
		if state, err = state.Evolve(Stamped(entries[:kept])); err != nil {
			return s.empty, fmt.Errorf("replay %s: %w", s.name, err)
		}
		if kept < len(entries) {
			break
		}
	}
	return state, nil
}

// fold moves the cached state on by those of the entries that it lacks.
func (s *Stream[S, E]) fold(entries []Entry[E]) error {
	s.folding.Lock()
	defer s.folding.Unlock()
	state := s.Cached()
	for len(entries) > 0 && entries[0].Revision <= state.Revision() {
		entries = entries[1:]
	}
	if len(entries) == 0 {
		return nil
	}
	next, err := state.Evolve(Stamped(entries))
	if err != nil {
		return fmt.Errorf("apply events %d to %d of %s: %w", entries[0].Revision, entries[len(entries)-1].Revision, s.name, err)
	}
	s.advance(next, entries)
	return nil
}

// adopt is fold for entries whose result is already worked out.
func (s *Stream[S, E]) adopt(next S, entries []Entry[E]) {
	s.folding.Lock()
	defer s.folding.Unlock()
	if s.Cached().Revision() < next.Revision() {
		s.advance(next, entries)
	}
}

func (s *Stream[S, E]) advance(next S, entries []Entry[E]) {
	for _, entry := range entries {
		if entry.Metadata.Command != s.command {
			s.command, s.commandStart = entry.Metadata.Command, entry.Revision
		}
		if key := entry.Metadata.Key; key != "" {
			if s.receipts == nil {
				s.receipts = map[string]receipt{}
			}
			r, known := s.receipts[key]
			if !known {
				r = receipt{request: entry.Metadata.Request, first: s.commandStart}
			}
			r.last = max(r.last, entry.Revision)
			s.receipts[key] = r
		}
	}
	s.current.Store(&snapshot[S]{state: next, at: entries[len(entries)-1].At})
}

// Log is a store that remembers how far this process has told its clients that it goes.
type Log struct {
	Store eventstore.Store

	mu           sync.Mutex
	acknowledged eventstore.Position
}

// Acknowledged returns the position of the last event that a command of this process answered with.
func (l *Log) Acknowledged() eventstore.Position {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.acknowledged
}

// Acknowledge makes later queries of this process wait for a position that the store is known to have.
func (l *Log) Acknowledge(position eventstore.Position) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.acknowledged.Before(position) {
		l.acknowledged = position
	}
}

package storetest

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"sync"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/annali-cris/annali/internal/eventstore"
)

// together releases n goroutines at once and waits for them.
func together(n int, work func(i int)) {
	start := make(chan struct{})
	var all sync.WaitGroup
	for i := range n {
		all.Go(func() { <-start; work(i) })
	}
	close(start)
	all.Wait()
}

func oneWinner(t *testing.T, store eventstore.Store) {
	stream := Stream()
	var won []eventstore.Event
	for _, expected := range []int64{eventstore.NoStream, 1, 3} {
		var events [20][]eventstore.Event
		var errs [20]error
		together(len(errs), func(i int) {
			events[i] = Events(2)
			_, errs[i] = store.Append(t.Context(), stream, expected, events[i])
		})
		winners := 0
		for i, err := range errs {
			if err == nil {
				winners++
				won = append(won, events[i]...)
			} else if !errors.Is(err, eventstore.ErrConflict) {
				t.Errorf("a loser got %v, want a conflict", err)
			}
		}
		if winners != 1 {
			t.Fatalf("%d writers won at revision %d", winners, expected)
		}
	}
	Expect(t, Log(t, store), won)
}

func concurrentResend(t *testing.T, store eventstore.Store) {
	stream, events := Stream(), Events(2)
	var positions [20]eventstore.Position
	together(len(positions), func(i int) {
		var err error
		if positions[i], err = store.Append(t.Context(), stream, eventstore.NoStream, events); err != nil {
			t.Error(err)
		}
	})
	log := Log(t, store)
	Expect(t, log, events)
	for _, position := range positions {
		if position != log[1].Position {
			t.Errorf("got %s, want %s", position, log[1].Position)
		}
	}
}

func totalOrder(t *testing.T, store eventstore.Store) {
	const writers, appends, each = 8, 20, 2
	// A follower that missed an event would wait for good.
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	group, ctx := errgroup.WithContext(ctx)
	var followed [2][]eventstore.Recorded
	for i := range followed {
		group.Go(func() (err error) {
			followed[i], err = follow(ctx, store, writers*appends*each)
			return err
		})
	}
	for range writers {
		group.Go(func() error { return writeWithConflicts(ctx, store, appends, each) })
	}
	if err := group.Wait(); err != nil {
		t.Fatal(err)
	}
	log := Log(t, store)
	next := map[string]int64{}
	for i, event := range log {
		if event.Revision != next[event.Stream] || event.Revision%each != 0 && log[i-1].Stream != event.Stream {
			t.Fatalf("revision %d of %s is out of place at %s", event.Revision, event.Stream, event.Position)
		}
		next[event.Stream]++
	}
	for _, seen := range followed {
		if !reflect.DeepEqual(seen, log) {
			t.Errorf("a follower's %d events are not the log's %d", len(seen), len(log))
		}
	}
}

// writeWithConflicts mixes in appends that must fail, and must take no other with them.
func writeWithConflicts(ctx context.Context, store eventstore.Store, appends, each int) error {
	stream := Stream()
	for i := range appends {
		position, err := store.Append(ctx, stream, int64(i*each)-1, Events(each))
		if err != nil {
			return err
		}
		if head, err := store.Head(ctx); err != nil || head.Before(position) {
			return errors.Join(fmt.Errorf("the head is %s after an append at %s", head, position), err)
		}
		if i%4 == 0 {
			if _, err := store.Append(ctx, stream, eventstore.NoStream, Events(1)); !errors.Is(err, eventstore.ErrConflict) {
				return errors.Join(errors.New("a stale append got no conflict"), err)
			}
		}
	}
	return nil
}

func follow(ctx context.Context, store eventstore.Store, count int) (seen []eventstore.Recorded, err error) {
	var after eventstore.Position
	for len(seen) < count {
		page, err := store.ReadAll(ctx, after, 25)
		if err != nil {
			return nil, fmt.Errorf("a follower, after %d of %d events: %w", len(seen), count, err)
		}
		if len(page) == 0 {
			store.Wait(ctx, after)
			continue
		}
		seen, after = append(seen, page...), page[len(page)-1].Position
	}
	return seen, nil
}

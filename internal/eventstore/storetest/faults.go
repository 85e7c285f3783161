package storetest

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/annali-cris/annali/internal/eventstore"
)

// Outage checks an empty store against a fault that lasts from begin until the
// function that it returns: every call gets ErrUnavailable meanwhile, the same
// store works afterwards, and an append that is sent again is stored once.
func Outage(t *testing.T, store eventstore.Store, begin func() (end func())) {
	t.Helper()
	ctx, stream, before, during := t.Context(), Stream(), Events(1), Events(2)
	Append(t, store, stream, eventstore.NoStream, before)
	end := begin()
	calls := []func() error{
		func() error { _, err := store.Append(ctx, stream, 0, during); return err },
		func() error { _, err := store.Read(ctx, stream, 0, 10); return err },
		func() error { _, err := store.ReadAll(ctx, eventstore.Position{}, 10); return err },
		func() error { _, err := store.Head(ctx); return err },
	}
	together(4*len(calls), func(i int) {
		if err := calls[i%len(calls)](); !errors.Is(err, eventstore.ErrUnavailable) {
			t.Errorf("call %d during the outage: got %v", i%len(calls), err)
		}
	})
	end()
	// A try that began during the outage may still be failing.
	err := calls[0]()
	for tries := 0; errors.Is(err, eventstore.ErrUnavailable) && tries < 5; tries++ {
		err = calls[0]()
	}
	if err != nil {
		t.Fatalf("after the outage: %v", err)
	}
	Expect(t, Log(t, store), slices.Concat(before, during))
}

// Wakes checks that appends through one store end a Wait on another, which must have no polling to fall back on.
func Wakes(t *testing.T, follower, writer eventstore.Store) {
	t.Helper()
	head, err := writer.Head(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	woken := make(chan error, 1)
	go func() {
		follower.Wait(ctx, head)
		woken <- ctx.Err()
	}()
	// More than one may be needed, because the follower hears nothing until it is connected.
	for again := time.Tick(20 * time.Millisecond); ; {
		select {
		case err := <-woken:
			if err != nil {
				t.Fatal("the follower was not woken")
			}
			return
		case <-again:
			Append(t, writer, Stream(), eventstore.NoStream, Events(1))
		}
	}
}

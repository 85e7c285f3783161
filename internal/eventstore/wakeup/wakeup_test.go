package wakeup_test

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/annali-cris/annali/internal/eventstore"
	"github.com/annali-cris/annali/internal/eventstore/wakeup"
)

func TestAWaitEndsWithNewsOrThePollOrItsContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) { // the clock is a fake one
		at := func(n uint64) eventstore.Position { return eventstore.Position{Major: n} }
		signal := wakeup.New(time.Second)
		expect := func(ctx context.Context, after uint64, want time.Duration) {
			t.Helper()
			start := time.Now()
			if signal.Wait(ctx, at(after)); time.Since(start) != want {
				t.Errorf("waited %v after %d, want %v", time.Since(start), after, want)
			}
		}
		time.AfterFunc(10*time.Millisecond, func() { signal.Raise(at(5)) })
		time.AfterFunc(20*time.Millisecond, func() { signal.Raise(at(6)) })
		expect(t.Context(), 5, 20*time.Millisecond)
		expect(t.Context(), 5, 0)
		expect(t.Context(), 6, time.Second)

		signal.Correct(at(5), at(2)) // 6 was heard of during that read, and stands
		expect(t.Context(), 2, 0)
		signal.Correct(at(6), at(2))
		expect(t.Context(), 2, time.Second)

		brief, cancel := context.WithTimeout(t.Context(), time.Millisecond)
		defer cancel()
		expect(brief, 6, time.Millisecond)
	})
}

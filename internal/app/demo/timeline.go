package demo

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/annali-cris/annali/internal/app"
	"github.com/annali-cris/annali/internal/eventstore"
)

// Open opens an installation and fills it. If its log is empty, the demo's first part is recorded
// as of last year, so that there is a past to ask about.
func Open(ctx context.Context, options app.Options) (*app.App, error) {
	t := &timeline{}
	options.Clock = t.now
	stores, err := app.OpenStores(ctx, options)
	if err != nil {
		return nil, err
	}
	head, err := stores.Store.Head(ctx)
	if err == nil && head == (eventstore.Position{}) {
		t.set(lastYear(time.January, 12))
	}
	var a *app.App
	if err == nil {
		a, err = app.New(ctx, stores)
	}
	if err == nil {
		err = t.fill(ctx, a)
	}
	if err != nil {
		return nil, errors.Join(err, stores.Close())
	}
	return a, nil
}

// timeline is a clock that may run behind. It only goes forward, as the times of a log must. The zero value tells the time.
type timeline struct{ behind atomic.Int64 }

func (t *timeline) now() time.Time { return time.Now().Add(-time.Duration(t.behind.Load())) }

func (t *timeline) set(moment time.Time) { t.behind.Store(int64(time.Since(moment))) }

// on returns a part that is added at a moment or, if the clock is past that, at once.
func (t *timeline) on(moment time.Time, add part) part {
	return func(ctx context.Context, a *app.App) error {
		if t.now().Before(moment) {
			t.set(moment)
		}
		return add(ctx, a)
	}
}

// catchUp is the part after which the clock tells the time.
func (t *timeline) catchUp(context.Context, *app.App) error {
	t.behind.Store(0)
	return nil
}

// lastYear returns the morning of a day of last year.
func lastYear(month time.Month, day int) time.Time {
	return time.Date(time.Now().Year()-1, month, day, 9, 0, 0, 0, time.UTC)
}

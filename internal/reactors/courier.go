package reactors

import (
	"context"
	"errors"
	"log/slog"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/annali-cris/annali/internal/app"
	"github.com/annali-cris/annali/internal/eventstore/wakeup"
)

const (
	// attemptTimeout bounds one attempt. The lease is longer, so that another server takes over only from one that died.
	attemptTimeout = 20 * time.Second
	lease          = 30 * time.Second
	// atOnce is how many attempts one server has under way at one destination.
	atOnce = 8
	// pollEvery is how soon a courier notices what another server planned, or what has come due.
	pollEvery = time.Second
)

// rejection is an attempt that failed at the receiver, or on the way there.
type rejection struct {
	// reason is stored and logged.
	reason string
	// final means that the receiver says not to try again.
	final bool
}

func (r *rejection) Error() string { return r.reason }

var mailAddress = regexp.MustCompile(`\S*@\S*`)

// reject makes a rejection from a text that may come from outside: one short line, with no mail address.
func reject(text string) *rejection {
	return &rejection{reason: shorten(oneLine(mailAddress.ReplaceAllString(strings.ToValidUTF8(text, "?"), "[address]")), 300)}
}

// courier is the subscriber that feeds a sender with the deliveries of one destination, and records what becomes of them.
type courier struct {
	queue       queue
	destination string
	retries     []time.Duration
	log         *slog.Logger
	woken       chan struct{}
}

func newCourier(q queue, destination string, retries []time.Duration, log *slog.Logger) *courier {
	return &courier{queue: q, destination: destination, retries: retries, log: log.With("reactor", destination), woken: make(chan struct{}, 1)}
}

func (c *courier) wake() {
	select {
	case c.woken <- struct{}{}:
	default:
	}
}

func (c *courier) run(ctx context.Context, send handOver[delivery]) {
	work, cancel := outlasting(ctx)
	defer cancel()
	var attempts sync.WaitGroup
	defer attempts.Wait()
	busy := make(chan struct{}, atOnce)
	var trouble trouble
	for ctx.Err() == nil {
		if free := atOnce - len(busy); free > 0 {
			limited, cancel := context.WithTimeout(work, storeTimeout)
			taken, err := c.queue.take(limited, c.destination, free, lease)
			cancel()
			trouble.note(c.log, err)
			for _, d := range taken {
				busy <- struct{}{}
				attempts.Go(func() {
					c.attempt(work, d, send)
					<-busy
					c.wake()
				})
			}
		}
		select {
		case <-ctx.Done():
		case <-c.woken:
		case <-time.After(min(pollEvery, slices.Min(c.retries))):
		}
	}
}

func (c *courier) attempt(ctx context.Context, d delivery, send handOver[delivery]) {
	limited, cancel := context.WithTimeout(ctx, attemptTimeout)
	outcome := send(limited, d)
	cancel()
	record := c.verdict(d, outcome, ctx.Err() != nil)
	// While the database is away, an outcome that is not recorded within the lease means that the delivery is made again.
	for deadline := time.Now().Add(lease); ; {
		limited, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*awayPause)
		err := record(limited)
		cancel()
		if err == nil {
			return
		}
		if time.Now().After(deadline) || !wakeup.Sleep(ctx, awayPause) {
			c.log.Warn("the outcome of a delivery was not recorded", "delivery", d.ID, "error", err)
			return
		}
	}
}

// verdict returns the change to the queue that an outcome calls for.
func (c *courier) verdict(d delivery, outcome error, interrupted bool) func(context.Context) error {
	rejected, byReceiver := errors.AsType[*rejection](outcome)
	switch {
	case outcome == nil:
		return func(ctx context.Context) error { return c.queue.end(ctx, d, Delivered) }
	case errors.Is(outcome, errNoEvent):
		return func(ctx context.Context) error { return c.queue.end(ctx, d, "") }
	case interrupted, app.Away(outcome):
		return func(ctx context.Context) error { return c.queue.putBack(ctx, d) }
	case !byReceiver:
		c.log.Error("a delivery could not be composed", "delivery", d.ID, "error", outcome)
		rejected = reject("Annali met a fault. Its log has the details.")
	}
	if rejected.final || d.Attempts > len(c.retries) {
		c.log.Error("a delivery has failed for good", "delivery", d.ID, "attempts", d.Attempts, "error", rejected.reason)
		return func(ctx context.Context) error { return c.queue.giveUp(ctx, d, rejected.reason) }
	}
	// Up to a tenth more, so that what failed together is not tried together again.
	pause := c.retries[d.Attempts-1]
	pause += rand.N(pause/10 + 1)
	c.log.Warn("a delivery will be tried again", "delivery", d.ID, "attempts", d.Attempts, "error", rejected.reason)
	return func(ctx context.Context) error { return c.queue.postpone(ctx, d, rejected.reason, pause) }
}

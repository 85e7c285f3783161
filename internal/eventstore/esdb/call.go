package esdb

import (
	"context"
	"errors"
	"fmt"
	"time"

	client "github.com/EventStore/EventStore-Client-Go/v4/esdb"
	"google.golang.org/grpc/metadata"

	"github.com/annali-cris/annali/internal/eventstore"
	"github.com/annali-cris/annali/internal/eventstore/wakeup"
)

// answerWithin is how long a call may take, with its retries, before the server counts as away.
const answerWithin = 4 * time.Second

// retryAfter is the pause before each new try. Together they cover a change of leader, not an outage.
var retryAfter = []time.Duration{0, 0, 10 * time.Millisecond, 20 * time.Millisecond, 50 * time.Millisecond, 100 * time.Millisecond, 200 * time.Millisecond, 400 * time.Millisecond}

// work is something done with a client. It must be safe to repeat, and may outlive its caller.
type work[T any] func(context.Context, *client.Client) (T, error)

// call does work until the server answers, on a new client when the old one has failed.
func call[T any](ctx context.Context, d *dialer, do work[T]) (result T, err error) {
	limited, cancel := context.WithTimeout(ctx, answerWithin)
	defer cancel()
	for try := 0; ; try++ {
		var conn *connection
		if conn, err = d.acquire(limited); err == nil {
			result, err = run(limited, conn, do)
		}
		next := remedyFor(err)
		switch {
		case err != nil && ctx.Err() != nil:
			return result, fmt.Errorf("%w: %w", eventstore.ErrUnavailable, ctx.Err())
		case next == giveUp && !errors.Is(err, errClosed):
			return result, err
		case next == reconnect && conn != nil:
			d.retire(conn)
		}
		if next == giveUp || try == len(retryAfter) || !wakeup.Sleep(limited, retryAfter[try]) {
			return result, fmt.Errorf("%w: %w", eventstore.ErrUnavailable, err)
		}
	}
}

// run does work once and releases the connection. The work has a goroutine of
// its own, because the client can block with no regard for the context, and can panic.
func run[T any](ctx context.Context, conn *connection, do work[T]) (T, error) {
	type outcome struct {
		result T
		err    error
	}
	done := make(chan outcome, 1)
	go func() {
		var o outcome
		defer func() {
			if cause := recover(); cause != nil {
				o.err = fmt.Errorf("%w: %v", errClientPanic, cause)
			}
			conn.calls.Done()
			done <- o
		}()
		// The client means to send this, but puts it among the incoming headers.
		o.result, o.err = do(metadata.AppendToOutgoingContext(ctx, "requires-leader", "true"), conn.client)
	}()
	select {
	case o := <-done:
		return o.result, o.err
	case <-ctx.Done():
		var none T
		return none, ctx.Err()
	}
}

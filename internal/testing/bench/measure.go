package main

import (
	"context"
	"math/rand/v2"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"
)

// result is how fast something went.
type result struct {
	PerSecond float64 `json:"perSecond,omitzero"`
	P50       float64 `json:"p50Ms,omitzero"`
	P99       float64 `json:"p99Ms,omitzero"`
}

// slowerThan compares the rates, or the times of what was done alone.
func (r result) slowerThan(other result) float64 {
	if r.PerSecond == 0 {
		return r.P50 / other.P50
	}
	return other.PerSecond / r.PerSecond
}

func summarize(took []time.Duration, elapsed time.Duration) (r result) {
	if len(took) == 0 {
		return r
	}
	slices.Sort(took)
	r.P50, r.P99 = took[len(took)/2].Seconds()*1000, took[len(took)*99/100].Seconds()*1000
	if elapsed > 0 {
		r.PerSecond = float64(len(took)) / elapsed.Seconds()
	}
	return r
}

// work is one operation of a numbered client.
type work func(client int, random *rand.Rand) error

// measure has n clients each repeat work for a time, with no pause. One error ends it.
func measure(ctx context.Context, n int, length time.Duration, do work) (result, error) {
	group, ctx := errgroup.WithContext(ctx)
	took, began := make([][]time.Duration, n), time.Now()
	for client := range n {
		group.Go(func() error {
			random := dice(rand.Uint64())
			for start := time.Now(); start.Sub(began) < length; start = time.Now() {
				if err := do(client, random); err != nil {
					return err
				}
				if took[client] = append(took[client], time.Since(start)); ctx.Err() != nil {
					return ctx.Err()
				}
			}
			return nil
		})
	}
	err := group.Wait()
	return summarize(slices.Concat(took...), time.Since(began)), err
}

// load runs some work for a time.
type load func(length time.Duration) (result, error)

// loadOf is the load of n clients that each repeat some work.
func loadOf(ctx context.Context, n int, do work) load {
	return func(length time.Duration) (result, error) { return measure(ctx, n, length, do) }
}

// alone is the load of doing something once, with nothing beside it.
func alone(do func() error) load {
	return func(time.Duration) (result, error) {
		began := time.Now()
		err := do()
		return summarize([]time.Duration{time.Since(began)}, 0), err
	}
}

// byTurns runs two loads for a time each, in alternating turns, and returns the means of their turns.
// The speed of a virtual machine drifts, and this way it slows both alike.
func byTurns(length time.Duration, first, second load) (_, _ result, _ error) {
	const each = 4
	loads, means := [2]load{first, second}, [2]result{}
	for _, warmUp := range loads {
		if _, err := warmUp(length / each); err != nil {
			return result{}, result{}, err
		}
	}
	for _, n := range [2 * each]int{0, 1, 1, 0, 1, 0, 0, 1} {
		r, err := loads[n](length / each)
		if err != nil {
			return result{}, result{}, err
		}
		means[n] = result{means[n].PerSecond + r.PerSecond/each, means[n].P50 + r.P50/each, means[n].P99 + r.P99/each}
	}
	return means[0], means[1], nil
}

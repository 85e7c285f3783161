package main

import (
	"context"
	"errors"
	"log"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"
)

// underLoad reads and writes, and watches the server's memory meanwhile.
func (b *bench) underLoad(ctx context.Context, s *server) error {
	var peak float64
	var watchErr error
	var watching sync.WaitGroup
	watch, stop := context.WithCancel(ctx)
	watching.Go(func() {
		for ; watch.Err() == nil && watchErr == nil; time.Sleep(time.Second) {
			var resident float64
			resident, watchErr = s.metric("process_resident_memory_bytes")
			peak = max(peak, resident)
		}
	})
	err := b.baselines(ctx, func(selects load) error { return b.reads(ctx, s, selects) })
	if err == nil {
		err = b.writes(ctx, s)
	}
	stop()
	watching.Wait()
	if err = errors.Join(err, watchErr); err != nil {
		return err
	}
	b.report.add(line{Work: "the server's memory under load", Figure: peak / (1 << 20), Unit: "MiB", AtMost: 250})
	return b.overload(ctx, s)
}

// overload has far more clients than the server lets in. Any answer but 200, 429 or 503 is an error.
func (b *bench) overload(ctx context.Context, s *server) error {
	crowd := make([]client, 1000)
	for i := range crowd {
		crowd[i].address = s.address
		defer crowd[i].close()
	}
	var sent, turnedAway atomic.Int64
	r, err := measure(ctx, len(crowd), b.brief, func(i int, random *rand.Rand) error {
		crowd[i].status = 0
		err := crowd[i].get(pick(random, b.people.offices), list+"view=department")
		if sent.Add(1); crowd[i].status != http.StatusServiceUnavailable && crowd[i].status != http.StatusTooManyRequests {
			return err
		}
		turnedAway.Add(1)
		return nil
	})
	b.report.add(line{Work: "pages for 1,000 clients at once", result: r,
		Figure: 100 * float64(turnedAway.Load()) / float64(sent.Load()), Unit: "% turned away"})
	return err
}

// rebuild returns the events a second of a rebuild of all projections.
func (b *bench) rebuild(ctx context.Context) (float64, error) {
	events, err := b.events(ctx)
	if err != nil {
		return 0, err
	}
	_, took, err := b.command(ctx, "projections", "rebuild")
	return float64(events) / took.Seconds(), err
}

// operations times whole commands, from their start to their exit.
func (b *bench) operations(ctx context.Context) error {
	err := b.serving(ctx, func(s *server) error {
		b.report.add(line{Work: "restart until ready", Figure: s.ready.Seconds(), Unit: "s", AtMost: 3})
		if err := b.coldSave(s); err != nil {
			return err
		}
		return b.auditCost(ctx, s) // the rebuild below mends the tables that it leaves behind
	})
	if err != nil {
		return err
	}
	log.Print("rebuilding the projections")
	var rates [3]float64
	for i, size := range []*bench{b.tenth, b, b.tenth} { // on both sides, because the machine's speed drifts
		if rates[i], err = size.rebuild(ctx); err != nil {
			return err
		}
	}
	rate, smallRebuild := rates[1], (rates[0]+rates[2])/2
	b.report.add(line{Work: "rebuild of all projections, in events", result: result{PerSecond: rate}, Figure: rate / b.report.W, Unit: "× W", AtLeast: 3})
	b.report.add(line{Work: "each event, against a tenth of the size", Figure: smallRebuild / rate, Unit: "× slower", AtMost: 1.25})

	log.Print("verifying the log")
	path := filepath.Join(b.dataDir, "bench.checkpoint")
	checkpoint, _, err := b.command(ctx, "audit", "checkpoint")
	if err == nil {
		err = os.WriteFile(path, checkpoint, 0o600)
	}
	events, countErr := b.events(ctx)
	if err = errors.Join(err, countErr); err != nil {
		return err
	}
	_, took, err := b.command(ctx, "audit", "verify", "--checkpoint", path)
	if err != nil {
		return err
	}
	rate = float64(events) / took.Seconds()
	b.report.add(line{Work: "audit verify, in events", result: result{PerSecond: rate}, Figure: rate / b.report.W, Unit: "× W", AtLeast: 10})
	if _, took, err = b.command(ctx, "audit", "verify", "--projections"); err != nil {
		return err
	}
	rate = float64(events) / took.Seconds()
	b.report.add(line{Work: "the same with --projections", result: result{PerSecond: rate}, Figure: rate / b.report.W, Unit: "× W"})
	return nil
}

package main

import (
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// importMemory is what Go may hold during an import. The program's own code takes about 40 MiB more.
const importMemory = 130 << 20

// holdMemory has Go collect garbage before it holds more than limit, where it would otherwise let the heap double.
// The limit gives way to what is really in use, so a large installation does not spend its time collecting.
func holdMemory(limit int64) (release func()) {
	if os.Getenv("GOMEMLIMIT") != "" {
		return func() {}
	}
	before, live := debug.SetMemoryLimit(-1), []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	stop := every(200*time.Millisecond, func() {
		metrics.Read(live)
		debug.SetMemoryLimit(max(limit, int64(live[0].Value.Uint64())*7/4))
	})
	return func() {
		stop()
		debug.SetMemoryLimit(before)
	}
}

// every calls tick at intervals, and never once stop has returned.
func every(interval time.Duration, tick func()) (stop func()) {
	stopping, stopped := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		for {
			select {
			case <-stopping:
				return
			case <-time.After(interval):
				tick()
			}
		}
	}()
	return func() { close(stopping); <-stopped }
}

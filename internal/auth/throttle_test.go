package auth

import (
	"net/netip"
	"testing"
	"time"
)

func TestEachFailureDoublesTheWaitUntilAQuietSpell(t *testing.T) {
	throttle, now := NewThrottle(), time.Unix(1e9, 0)
	address, neighbour := netip.MustParseAddr("2001:db8::1"), netip.MustParseAddr("2001:db8::2")
	for range freeFailures {
		if wait := throttle.Try(address, now); wait != 0 {
			t.Fatalf("a free try waits %s", wait)
		}
	}
	for _, want := range []time.Duration{1, 2, 4, 8, 16, 32, 60, 60} {
		if wait := throttle.Try(neighbour, now); wait != want*time.Second {
			t.Fatalf("the same network waits %s, want %d s", wait, want)
		}
		now = now.Add(want * time.Second)
		throttle.Try(address, now)
	}
	now = now.Add(quietSpell + time.Second)
	if wait := throttle.Try(address, now) + throttle.Try(address, now); wait != 0 {
		t.Errorf("after a quiet spell it waits %s", wait)
	}
}

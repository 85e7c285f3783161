package auth

import (
	"net/netip"
	"sync"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
)

// After freeFailures, each failure doubles the wait from one second up to longestWait. A quiet spell forgets them.
const (
	freeFailures = 5
	longestWait  = time.Minute
	quietSpell   = 15 * time.Minute
)

// Throttle slows down an address from which sign-ins keep failing. Each server counts for itself.
type Throttle struct {
	mutex    sync.Mutex
	failures *lru.Cache[netip.Addr, failures]
}

type failures struct {
	count int
	last  time.Time
}

// NewThrottle returns a throttle that remembers the last 10,000 addresses.
func NewThrottle() *Throttle {
	cache, _ := lru.New[netip.Addr, failures](10_000) // it fails only for a size below 1
	return &Throttle{failures: cache}
}

// Try returns how long the address must still wait. If that is zero it may try, and the try
// counts as a failure until Succeeded says otherwise, so that tries in parallel gain nothing.
func (t *Throttle) Try(address netip.Addr, now time.Time) time.Duration {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	past, _ := t.failures.Get(network(address))
	if now.Sub(past.last) > quietSpell {
		past = failures{}
	}
	if past.count >= freeFailures {
		if wait := min(time.Second<<min(past.count-freeFailures, 10), longestWait) - now.Sub(past.last); wait > 0 {
			return wait
		}
	}
	t.failures.Add(network(address), failures{past.count + 1, now})
	return 0
}

// Succeeded takes back one try. Earlier failures stay, or one good token would pay for any number of guesses.
func (t *Throttle) Succeeded(address netip.Addr) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if past, known := t.failures.Get(network(address)); known && past.count > 0 {
		t.failures.Add(network(address), failures{past.count - 1, past.last})
	}
}

// network takes an IPv6 address for its /64, all of which one client usually has.
func network(address netip.Addr) netip.Addr {
	if address = address.Unmap(); address.Is6() {
		return netip.PrefixFrom(address, 64).Masked().Addr()
	}
	return address
}

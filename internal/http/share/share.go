// Package share keeps one caller from slowing the rest. It gives each a share of the server, and
// gives every client deadlines for sending its request and taking its answer.
//
// Gate.Wrap makes a Visit of each request. Once the edge knows who calls, it admits the visit, reads
// its body, and calls Work. From then on all that the request does counts against the caller's
// share. docs/operations.md describes the limits.
package share

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/netip"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/google/uuid"
	lru "github.com/hashicorp/golang-lru/v2"
	"golang.org/x/time/rate"
)

// Limits are the sizes of the shares. A zero takes the default. The tags make them flags of "annali serve".
type Limits struct {
	MaxRequests   int     `help:"Requests of all signed-in users that may be under way." default:"512"`
	ShareRequests int     `help:"Requests that one user may have under way." default:"128"`
	ShareTurns    int     `help:"How many of them are worked on at once. The others wait." default:"8"`
	ShareRate     int     `help:"Requests that one user may send in a second." default:"10000"`
	ShareMemory   int     `help:"MiB of bodies and unread answers that one caller may hold in memory." default:"32"`
	ShareWork     float64 `help:"Seconds of costly work that one caller gets in a second, beside others." default:"0.5"`

	VisitorRequests int  `help:"Requests that one address may have under way without signing in." default:"32"`
	VisitorRate     int  `help:"Requests that one address may send in a second without signing in." default:"50"`
	BehindProxy     bool `help:"Take a client's address from the last entry of X-Forwarded-For."`

	ClientTimeout time.Duration `help:"How long a user's client may take to send or receive each 64 KiB." default:"1m"`
}

func (l Limits) orDefaults() Limits {
	return Limits{
		MaxRequests:     cmp.Or(l.MaxRequests, 512),
		ShareRequests:   cmp.Or(l.ShareRequests, 128),
		ShareTurns:      cmp.Or(l.ShareTurns, 8),
		ShareRate:       cmp.Or(l.ShareRate, 10_000),
		ShareMemory:     cmp.Or(l.ShareMemory, 32),
		ShareWork:       cmp.Or(l.ShareWork, 0.5),
		VisitorRequests: cmp.Or(l.VisitorRequests, 32),
		VisitorRate:     cmp.Or(l.VisitorRate, 50),
		ClientTimeout:   cmp.Or(l.ClientTimeout, time.Minute),
		BehindProxy:     l.BehindProxy,
	}
}

const (
	// remembered is how many callers of a class are kept. One that is forgotten starts with a whole share.
	remembered = 10_000
	// burstSeconds of a rate may be spent at once.
	burstSeconds = 10
	// openTurns is how many requests of a class that needs no sign-in are worked on at once, from all addresses.
	openTurns = 2
	// openAddresses is how many addresses with a whole share under way fill such a class.
	openAddresses = 8
)

// Gate holds the shares of one server.
type Gate struct {
	limits Limits
	// Signing in has a class of its own, so that other visitors cannot keep users from it.
	// So have the catalogue's readers, among whom are crawlers.
	users, visitors, signIns, readers *class
	// probes is the one caller of /readyz and /metrics.
	probes *caller
	// unknownBodies counts the bodies that are awaited from callers who have not been admitted.
	unknownBodies atomic.Int64
	// lastUser was admitted last, and userChanged is when that became another user, in Unix nanoseconds.
	lastUser    atomic.Pointer[caller]
	userChanged atomic.Int64
}

// class is a kind of caller. Its places are its own, so that a full class keeps out no other.
type class struct {
	places, requests, rate int
	// turns, if set, is shared by all its callers.
	turns    chan struct{}
	underWay atomic.Int64
	callers  *lru.Cache[name, *caller]
}

// name is a person or, for those who are not signed in, an address.
type name struct {
	person  uuid.UUID
	address netip.Addr
}

// caller is how much of a share is in use.
type caller struct {
	underWay atomic.Int64
	requests *rate.Limiter
	// turns has an entry for each request at work, and heavyTurn for the one that a heavy caller may have.
	turns, heavyTurn chan struct{}
	// served counts the requests that did not fail.
	served atomic.Int64
	// held is the bytes in memory, and fullSince is when they last reached the limit, in Unix nanoseconds.
	held, fullSince atomic.Int64

	mutex sync.Mutex
	// paidOff is when the costly work done so far will have been earned at the rate of ShareWork.
	paidOff  time.Time
	failures failures
}

// New returns a gate, or an error that names a limit that makes no sense.
func New(limits Limits) (*Gate, error) {
	l := limits.orDefaults()
	if min(l.MaxRequests, l.ShareRequests, l.ShareTurns, l.ShareRate, l.ShareMemory) < 0 ||
		min(l.VisitorRequests, l.VisitorRate) < 0 || !(l.ShareWork > 0) || l.ClientTimeout < 0 {
		return nil, errors.New("--max-requests, --client-timeout, --share-* and --visitor-* must be above zero")
	}
	open := func() *class {
		turns := make(chan struct{}, openTurns)
		return newClass(openAddresses*l.VisitorRequests, l.VisitorRequests, l.VisitorRate, turns)
	}
	return &Gate{limits: l, users: newClass(l.MaxRequests, l.ShareRequests, l.ShareRate, nil),
		visitors: open(), signIns: open(), readers: open(), probes: &caller{turns: make(chan struct{}, openTurns)}}, nil
}

func newClass(places, requests, rate int, turns chan struct{}) *class {
	callers, _ := lru.New[name, *caller](remembered) // it fails only for a size below 1
	return &class{places: places, requests: requests, rate: rate, turns: turns, callers: callers}
}

func (g *Gate) caller(of *class, who name) *caller {
	if known, found := of.callers.Get(who); found {
		return known
	}
	c := &caller{requests: rate.NewLimiter(rate.Limit(of.rate), of.rate*burstSeconds),
		turns: of.turns, heavyTurn: make(chan struct{}, 1)}
	if c.turns == nil {
		c.turns = make(chan struct{}, g.limits.ShareTurns)
	}
	if known, found, _ := of.callers.PeekOrAdd(who, c); found {
		return known
	}
	return c
}

type visitKey struct{}

// Wrap gives each request a Visit, and its deadlines.
func (g *Gate) Wrap(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		v := &Visit{gate: g, client: client{writer: w, body: r.Body, unread: r.ContentLength != 0}}
		v.request = r.WithContext(context.WithValue(r.Context(), visitKey{}, v))
		if v.unread {
			v.request.Body = requestBody{v}
		}
		defer v.end()
		next.ServeHTTP(answerWriter{v}, v.request)
	})
}

// Of returns the visit of a request's context, or nil for work that no request waits for.
func Of(ctx context.Context) *Visit {
	v, _ := ctx.Value(visitKey{}).(*Visit)
	return v
}

// address names a client that is not signed in.
// An IPv6 address stands for its /64, all of which one client usually has.
func (g *Gate) address(r *http.Request) name {
	peer, _ := netip.ParseAddrPort(r.RemoteAddr) // those with no address count as one
	address := peer.Addr()
	if g.limits.BehindProxy {
		forwarded := strings.Join(r.Header.Values("X-Forwarded-For"), ",")
		entry := forwarded[strings.LastIndex(forwarded, ",")+1:]
		if last, err := netip.ParseAddr(strings.TrimSpace(entry)); err == nil {
			address = last
		}
	}
	if address = address.Unmap(); address.Is6() {
		address = netip.PrefixFrom(address, 64).Masked().Addr()
	}
	return name{address: address}
}

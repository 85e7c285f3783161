package share

import (
	"errors"
	"math"
	"net/http"
	"strconv"
	"time"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/refusal"
)

// briefDelay is the longest that a request is held back to keep to its rate. A longer wait is a refusal.
const briefDelay = 10 * time.Millisecond

// Visit is one request. Its methods are for the goroutine that serves it.
type Visit struct {
	gate    *Gate
	request *http.Request
	// class and caller are set once it is admitted, and placed is true until it has given its place back.
	class  *class
	caller *caller
	placed bool
	// held is the bytes that it has in memory.
	held int64
	client
	work
}

// Exceeded refuses a request that is past its caller's share. It wraps the refusal that has the message.
type Exceeded struct {
	message *refusal.Error
	wait    time.Duration
}

func exceeded(wait time.Duration, english, italian string, limit int) error {
	return &Exceeded{message: refusal.New(refusal.Unavailable, english, italian, limit), wait: wait}
}

func (e *Exceeded) Error() string { return e.message.Error() }
func (e *Exceeded) Unwrap() error { return e.message }

// Status returns 429, and sets Retry-After, if err is an Exceeded. For any other it returns the usual status.
func Status(header http.Header, err error, usual int) int {
	past, is := errors.AsType[*Exceeded](err)
	if !is {
		return usual
	}
	header.Set("Retry-After", strconv.Itoa(seconds(past.wait)))
	return http.StatusTooManyRequests
}

func seconds(wait time.Duration) int { return max(1, int(math.Ceil(wait.Seconds()))) }

var errFull = refusal.New(refusal.Unavailable,
	"The server is full. Try again shortly.", "Il server è saturo. Riprova tra poco.")

// AdmitUser counts the request against a person's share, which all their tokens and sessions have in common.
func (v *Visit) AdmitUser(person uuid.UUID) error {
	g := v.gate
	if err := v.admit(g.users, name{person: person}); err != nil {
		return err
	}
	if last := g.lastUser.Swap(v.caller); last != nil && last != v.caller {
		g.userChanged.Store(time.Now().UnixNano())
	}
	return nil
}

// AdmitVisitor counts a request with no user against the share of its address.
// Read its body first, so that a slow client holds no place meanwhile.
func (v *Visit) AdmitVisitor() error { return v.admit(v.gate.visitors, v.gate.address(v.request)) }

// AdmitReader is AdmitVisitor for the catalogue and its harvest.
func (v *Visit) AdmitReader() error { return v.admit(v.gate.readers, v.gate.address(v.request)) }

// AdmitSignIn is AdmitVisitor for the steps of signing in.
func (v *Visit) AdmitSignIn() error { return v.admit(v.gate.signIns, v.gate.address(v.request)) }

func (v *Visit) admit(to *class, who name) error {
	c := v.gate.caller(to, who)
	v.class, v.caller, v.placed = to, c, true
	own, all := c.underWay.Add(1), to.underWay.Add(1)
	var err error
	switch {
	case own > int64(to.requests):
		err = exceeded(0, "You have %d requests under way, which is your share of the server. Wait for their answers.",
			"Hai %d richieste in corso, cioè tutta la tua quota del server. Attendi le risposte.", to.requests)
	case all > int64(to.places):
		err = errFull
	default:
		err = c.keepToRate(to.rate)
	}
	if err != nil {
		v.leave()
		v.class = nil
	}
	return err
}

func (c *caller) keepToRate(perSecond int) error {
	now := time.Now()
	reserved := c.requests.ReserveN(now, 1)
	delay := reserved.DelayFrom(now)
	if delay > briefDelay {
		reserved.CancelAt(now)
		return exceeded(delay, "You are past your share of %d requests a second. Slow down.",
			"Hai superato la tua quota di %d richieste al secondo. Rallenta.", perSecond)
	}
	time.Sleep(delay)
	return nil
}

// UnderWay returns how many requests the admitted caller has under way, this one included.
func (v *Visit) UnderWay() int { return int(v.caller.underWay.Load()) }

// leave gives back all that the request has of its caller's share.
func (v *Visit) leave() {
	v.pause()
	if !v.placed {
		return
	}
	v.placed = false
	v.hold(-v.held)
	v.caller.underWay.Add(-1)
	v.class.underWay.Add(-1)
	if v.status < http.StatusBadRequest && v.worked > 0 {
		v.caller.served.Add(1)
	}
}

// Package wakeup is the Wait of both stores: it wakes followers when their
// process hears of a new event, and after a while in case it did not.
package wakeup

import (
	"context"
	"sync"
	"time"

	"github.com/annali-cris/annali/internal/eventstore"
)

// PollEvery is the usual bound of a Wait, and so the delay when a notification is lost.
const PollEvery = 500 * time.Millisecond

// Signal is the last position that this process has heard of.
type Signal struct {
	pollEvery time.Duration
	// wanted is closed by the first Wait.
	wanted     chan struct{}
	wantedOnce sync.Once

	mu     sync.Mutex
	heard  eventstore.Position
	raised chan struct{}
}

// New returns a signal whose Wait lasts pollEvery at most.
func New(pollEvery time.Duration) *Signal {
	return &Signal{pollEvery: pollEvery, wanted: make(chan struct{}), raised: make(chan struct{})}
}

// Wait is eventstore.Store's Wait.
func (s *Signal) Wait(ctx context.Context, after eventstore.Position) {
	s.wantedOnce.Do(func() { close(s.wanted) })
	poll := time.NewTimer(s.pollEvery)
	defer poll.Stop()
	for {
		s.mu.Lock()
		heard, raised := s.heard, s.raised
		s.mu.Unlock()
		if after.Before(heard) {
			return
		}
		select {
		case <-raised:
		case <-poll.C:
			return
		case <-ctx.Done():
			return
		}
	}
}

// Listen calls listen whenever it has returned, until ctx ends. It begins at
// the first Wait, so that a process that never waits costs the store nothing.
func (s *Signal) Listen(ctx context.Context, listen func()) {
	select {
	case <-ctx.Done():
		return
	case <-s.wanted:
	}
	for {
		listen()
		if !Sleep(ctx, PollEvery) {
			return
		}
	}
}

// Heard returns the position.
func (s *Signal) Heard() eventstore.Position {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.heard
}

// Raise reports whether the position is news.
func (s *Signal) Raise(position eventstore.Position) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.heard.Before(position) {
		return false
	}
	s.heard = position
	close(s.raised)
	s.raised = make(chan struct{})
	return true
}

// Correct takes back what was heard before a read that found nothing after end.
// A false position, as after the store is put back to an earlier state, would make followers spin.
func (s *Signal) Correct(heardBefore, end eventstore.Position) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.heard == heardBefore && end.Before(heardBefore) {
		s.heard = end
	}
}

// Sleep reports false if ctx ends first.
func Sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return ctx.Err() == nil
	}
}

package postgres

import (
	"context"
	"strconv"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/annali-cris/annali/internal/eventstore"
)

const (
	// pollEvery bounds a Wait, and so the delay when a notification is lost.
	pollEvery = 500 * time.Millisecond
	// announceEvery throttles NOTIFY. It is sent apart from the append, whose commit it would slow with a server-wide lock.
	announceEvery = 10 * time.Millisecond
	// checkEvery is how long a listening connection may be silent before it must show that it is alive.
	checkEvery = 15 * time.Second
	channel    = "annali_events"
)

// Wait implements eventstore.Store.
func (s *Store) Wait(ctx context.Context, after eventstore.Position) {
	s.waitedOnce.Do(func() { close(s.waited) })
	poll := time.NewTimer(pollEvery)
	defer poll.Stop()
	for {
		head, raised := s.head.get()
		if head > after.Major {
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

// announce tells other processes of this one's commits.
func (s *Store) announce(life context.Context) {
	for {
		select {
		case <-life.Done():
			return
		case <-s.unannounced:
		}
		head, _ := s.head.get()
		// Not ended by Close: cancelling a query would cost the pool a connection.
		ctx, cancel := context.WithTimeout(context.Background(), time.Second)
		_, _ = s.pool.Exec(ctx, `SELECT set_config('synchronous_commit', 'off', true), pg_notify($1, $2)`, channel, strconv.FormatUint(head, 10)) // polling covers a failure
		cancel()
		pause(life, announceEvery)
	}
}

// listen hears of other processes' commits.
func (s *Store) listen(life context.Context) {
	select {
	case <-life.Done():
		return
	case <-s.waited:
	}
	config := s.pool.Config().ConnConfig
	for {
		if conn, err := pgx.ConnectConfig(life, config); err == nil {
			s.listenOn(life, conn)
			hangUp(conn)
		}
		if !pause(life, pollEvery) {
			return
		}
	}
}

// listenOn returns when the connection fails. Saying LISTEN again is harmless, and is the check that it is alive.
func (s *Store) listenOn(life context.Context, conn *pgx.Conn) {
	for life.Err() == nil {
		ctx, cancel := context.WithTimeout(life, checkEvery)
		_, err := conn.Exec(ctx, "LISTEN "+channel)
		for err == nil {
			var notice *pgconn.Notification
			if notice, err = conn.WaitForNotification(ctx); notice != nil {
				head, _ := strconv.ParseUint(notice.Payload, 10, 63)
				s.head.raise(head)
			}
		}
		silent := ctx.Err() != nil && !conn.IsClosed()
		cancel()
		if !silent {
			return
		}
	}
}

// headSignal is the last position that this process has heard of.
type headSignal struct {
	mu       sync.Mutex
	position uint64
	raised   chan struct{}
}

func newHeadSignal() *headSignal { return &headSignal{raised: make(chan struct{})} }

// get returns the position, and a channel that is closed when it next rises.
func (h *headSignal) get() (uint64, <-chan struct{}) {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.position, h.raised
}

// raise reports whether the position is news.
func (h *headSignal) raise(position uint64) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	if position <= h.position {
		return false
	}
	h.position = position
	close(h.raised)
	h.raised = make(chan struct{})
	return true
}

// correct takes back a position that a read showed not to exist. Left there, it would make followers spin.
func (h *headSignal) correct(wrong, right uint64) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.position == wrong {
		h.position = right
	}
}

// Package postgres keeps the log in the table annali.events.
//
// Positions are dense and are given out under one lock that lasts until the
// commit, so the order of positions is the order in which events become visible.
// Each process groups its waiting appends, so that they share the lock and the flush.
package postgres

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/annali-cris/annali/internal/eventstore"
	"github.com/annali-cris/annali/internal/eventstore/wakeup"
)

// answerWithin is how long the database may take before it counts as away.
const answerWithin = 4 * time.Second

// Store is an eventstore.Store on PostgreSQL. It reads through the pool and has
// two connections of its own, to write and to listen, so busy readers delay no append.
type Store struct {
	pool  *pgxpool.Pool
	queue *queue
	head  *wakeup.Signal
	// unannounced has a value when other processes have yet to hear of a commit.
	unannounced chan struct{}

	stop    context.CancelFunc
	workers sync.WaitGroup
}

var _ eventstore.Store = (*Store)(nil)

// New returns a store on a migrated database. Close it before the pool.
func New(pool *pgxpool.Pool) *Store { return newStore(pool, wakeup.PollEvery) }

func newStore(pool *pgxpool.Pool, pollEvery time.Duration) *Store {
	life, stop := context.WithCancel(context.Background())
	s := &Store{pool: pool, queue: newQueue(), head: wakeup.New(pollEvery), unannounced: make(chan struct{}, 1), stop: stop}
	s.workers.Go(func() { s.write(life) })
	s.workers.Go(func() { s.announce(life) })
	s.workers.Go(func() { s.head.Listen(life, func() { s.listen(life) }) })
	return s
}

// Close finishes the commit under way. Appends that wait, and later ones, get ErrUnavailable.
func (s *Store) Close() {
	s.queue.close()
	s.stop()
	s.workers.Wait()
}

func unavailable(cause error) error { return fmt.Errorf("%w: %w", eventstore.ErrUnavailable, cause) }

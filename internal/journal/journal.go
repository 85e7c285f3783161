// Package journal is the typed side of the event store. It encodes events,
// keeps streams folded in memory, and has the one load–decide–append loop.
package journal

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/locality"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/eventstore"
)

// The names of the streams that there is one of.
const (
	RegistryStream   = "registry"
	ConfigStream     = "config"
	LocalitiesStream = "localities"
)

// MaxAge is how long a process trusts its registry and configuration before it asks the
// store again. It bounds how long a role or token revoked on another server still works.
const MaxAge = 500 * time.Millisecond

// Journal is one process's view of the log.
type Journal struct {
	*Log
	Registry *Stream[*registry.Registry, registry.Event]
	Config   *Stream[*config.Config, config.Event]
	// Localities is read only when someone asks for it.
	Localities *Stream[*locality.Atlas, locality.Event]
	Follower   *Follower
	Texts      TextKeys
	// Clock gives the time of decisions.
	Clock func() time.Time

	items     *cache[*ItemStream]
	snapshots atomic.Pointer[SnapshotSource]
}

// New returns a journal that reads each stream at its first use.
func New(store eventstore.Store, keys Sealer[registry.Event]) *Journal {
	log := newLog(store)
	j := &Journal{
		items:      newCache[*ItemStream](cachedItemBytes),
		Log:        log,
		Registry:   newStream(log, RegistryStream, newCodec(registry.Events(), keys), registry.Empty()),
		Config:     newStream(log, ConfigStream, configCodec, config.Empty()),
		Localities: newStream(log, LocalitiesStream, localitiesCodec, locality.Empty()),
		Clock:      time.Now,
	}
	j.Follower = &Follower{journal: j, reading: make(turn, 1), known: newCache[known](knownBytes)}
	log.world = func() []eventstore.Mark { return []eventstore.Mark{j.Registry.Last(), j.Config.Last()} }
	return j
}

// World returns the registry and the configuration, at most MaxAge behind the store.
func (j *Journal) World(ctx context.Context) (world.World, error) { return j.worldWithin(ctx, MaxAge) }

// CurrentWorld returns the registry and the configuration with all that was stored before the call.
func (j *Journal) CurrentWorld(ctx context.Context) (world.World, error) {
	return j.worldWithin(ctx, 0)
}

func (j *Journal) worldWithin(ctx context.Context, age time.Duration) (world.World, error) {
	r, err := j.Registry.Within(ctx, age)
	if err != nil {
		return world.World{}, err
	}
	c, err := j.Config.Within(ctx, age)
	if err != nil {
		return world.World{}, err
	}
	return world.New(r, c, j.Clock()), nil
}

// Reach makes this process see everything up to a position that another one acknowledged.
func (j *Journal) Reach(ctx context.Context, position eventstore.Position) error {
	head, err := j.Store.Head(ctx)
	if err != nil {
		return err
	}
	if head.Before(position) {
		return &refusal.Error{Cause: refusal.Unreadable, Message: lang.F("Position %s is past the end of the log.",
			"La posizione %s è oltre la fine del registro degli eventi.", position)}
	}
	j.Acknowledge(head)
	j.Localities.checked.Store(nil)
	_, err = j.CurrentWorld(ctx)
	return err
}

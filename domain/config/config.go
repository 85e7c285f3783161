// Package config is the institution's configuration: kinds, flows,
// dictionaries, labels and settings. It folds the config stream into snapshots
// that never change, and decides which events a change to them needs.
package config

import (
	"fmt"
	"maps"
	"slices"
	"sort"
	"sync"
	"time"
	_ "time/tzdata" // the institution's zone must not depend on the server's files

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/flow"
)

// Config is the configuration after one event. It is safe for concurrent use,
// and nothing that it returns may be changed.
type Config struct {
	// stamp is that of the event which made this snapshot.
	stamp event.Stamp
	// previous and further lead to earlier snapshots. further skips as in a
	// skew-binary list, so that At takes logarithmic time.
	previous, further *Config

	// A snapshot shares with the previous one each of these that its event left alone.
	published    map[flow.ID]*Published
	dictionaries map[string]*dictionary
	labels       map[string]changedLabel
	values       map[string]changedValue
	// patterns are all the identifier patterns that were ever set.
	patterns []keyedPattern
	location *time.Location
	derived  func() *derived
}

// derived is what follows from the published definitions and the changed
// labels. It is worked out on first use, so replay pays for the last snapshot only.
type derived struct {
	kinds      []*flow.Kind
	flows      []*flow.Flow
	kindByName map[string]*flow.Kind
	flowByName map[string]*flow.Flow
	settings   map[string]setting
}

var empty = sync.OnceValue(func() *Config {
	c := &Config{stamp: event.Stamp{Revision: -1}}
	c.further = c
	c.location, _ = time.LoadLocation(defaultZone) // embedded above
	c.rederive()
	return c
})

// Empty returns the configuration before any event.
func Empty() *Config { return empty() }

// Evolve returns the configuration after the events, which must be the next ones of the stream.
func (c *Config) Evolve(events []event.Stamped[Event]) (*Config, error) {
	for _, e := range events {
		if e.Revision != c.Revision()+1 {
			return nil, fmt.Errorf("config event %d cannot follow revision %d", e.Revision, c.Revision())
		}
		next := *c
		next.stamp, next.previous, next.further = e.Stamp, c, c
		if far := c.further; c.Revision()-far.Revision() == far.Revision()-far.further.Revision() {
			next.further = far.further
		}
		if err := e.Event.apply(&next); err != nil {
			return nil, fmt.Errorf("apply config event %d (%s): %w", e.Revision, e.Event.EventType(), err)
		}
		c = &next
	}
	return c, nil
}

// After returns the configuration as it would be after events that are not stored, for a dry run.
func (c *Config) After(events []Event) (*Config, error) {
	stamped := make([]event.Stamped[Event], len(events))
	for i, e := range events {
		stamped[i] = event.Stamped[Event]{Stamp: event.Stamp{Revision: c.Revision() + 1 + int64(i)}, Event: e}
	}
	return c.Evolve(stamped)
}

// Revision is that of the last event, or -1.
func (c *Config) Revision() int64 { return c.stamp.Revision }

// At returns the configuration at an earlier revision, or c itself for a later one.
func (c *Config) At(revision int64) *Config {
	for c.Revision() > max(revision, -1) {
		if c.further.Revision() >= revision {
			c = c.further
		} else {
			c = c.previous
		}
	}
	return c
}

// KnownAt returns the configuration as it was at a moment.
func (c *Config) KnownAt(moment time.Time) *Config {
	later := sort.Search(int(c.Revision())+1, func(revision int) bool { return c.At(int64(revision)).stamp.At.After(moment) })
	return c.At(int64(later) - 1)
}

func (c *Config) rederive() {
	c.derived = sync.OnceValue(func() *derived {
		d := &derived{kindByName: map[string]*flow.Kind{}, flowByName: map[string]*flow.Flow{}}
		for _, p := range c.AllPublished(flow.KindSort) {
			kind := p.Kind.Relabelled(c.relabel)
			d.kinds, d.kindByName[kind.Name] = append(d.kinds, kind), kind
		}
		for _, p := range c.AllPublished(flow.FlowSort) {
			f := p.Flow.Relabelled(d.kindByName[p.Flow.Kind], c.relabel)
			d.flows, d.flowByName[f.Name] = append(d.flows, f), f
		}
		d.settings = settingsOf(d.kinds, d.flows)
		return d
	})
}

// Kind returns the newest version of a kind, with the institution's labels, or nil.
func (c *Config) Kind(name string) *flow.Kind { return c.derived().kindByName[name] }

// Kinds returns every Kind, by name.
func (c *Config) Kinds() []*flow.Kind { return slices.Clone(c.derived().kinds) }

// Flow returns the newest version of a flow, with the institution's labels, or nil.
func (c *Config) Flow(name string) *flow.Flow { return c.derived().flowByName[name] }

// Flows returns every Flow, by name.
func (c *Config) Flows() []*flow.Flow { return slices.Clone(c.derived().flows) }

// FlowVersion counts a flow's versions from 1. It is 0 for an unknown flow.
func (c *Config) FlowVersion(name string) int {
	if p := c.Published(flow.ID{Sort: flow.FlowSort, Name: name}); p != nil {
		return p.Version
	}
	return 0
}

// Location is the institution's time zone.
func (c *Config) Location() *time.Location { return c.location }

// Today is the day that the institution's clocks show at the given time.
func (c *Config) Today(now time.Time) calendar.Day { return calendar.Of(now.In(c.location)) }

// with and without return changed copies, since earlier snapshots share the map.
func with[K comparable, V any](m map[K]V, key K, value V) map[K]V {
	changed := make(map[K]V, len(m)+1)
	maps.Copy(changed, m)
	changed[key] = value
	return changed
}

func without[K comparable, V any](m map[K]V, key K) map[K]V {
	changed := maps.Clone(m)
	delete(changed, key)
	return changed
}

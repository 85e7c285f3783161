package readmodels

import (
	"slices"
	"sync"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
)

// right is what a list asks of an actor.
type right int

const (
	reads right = iota
	// awaited items are those that the actor can move to a higher rank.
	awaited
	// attends is reads, but for a unit that is only associated and so does not act.
	attends
)

// An actor's reach is where it has some right, as an SQL condition on the item i and, unless the actor is
// complete, on the party p through which it is held. It is "false" for an actor that has the right nowhere.
// reachCache keeps those of one configuration. Each asks access.Resolve once for every pair of states.
type reachCache struct {
	mu      sync.Mutex
	config  *config.Config
	reaches map[reachKey]string
	opened  map[openingKey][]opening
}

type reachKey struct {
	flow, actor string
	right       right
}

type openingKey struct {
	flow, actor string
	associated  bool
}

// lockFor takes the lock, and empties a cache of another configuration.
func (c *reachCache) lockFor(cfg *config.Config) {
	c.mu.Lock()
	if c.config != cfg {
		c.config, c.reaches, c.opened = cfg, map[reachKey]string{}, map[openingKey][]opening{}
	}
}

func (c *reachCache) openings(cfg *config.Config, f *flow.Flow, holding access.Holding) []opening {
	c.lockFor(cfg)
	defer c.mu.Unlock()
	key := openingKey{f.Name, holding.Actor.Name, holding.Associated}
	if _, known := c.opened[key]; !known {
		c.opened[key] = findOpenings(cfg, f, holding)
	}
	return c.opened[key]
}

func (c *reachCache) of(cfg *config.Config, f *flow.Flow, actor *flow.Actor, wanted right) string {
	c.lockFor(cfg)
	defer c.mu.Unlock()
	key := reachKey{f.Name, actor.Name, wanted}
	if _, known := c.reaches[key]; !known {
		c.reaches[key] = findReach(cfg, f, actor, wanted)
	}
	return c.reaches[key]
}

func findReach(cfg *config.Config, f *flow.Flow, actor *flow.Actor, wanted right) string {
	through := func(field string, main, associated bool) string {
		return allOf("p.part = "+literal(item.Party(actor.Element, field, main)),
			stagesOf(cfg, f, access.Holding{Actor: actor, Associated: associated}, wanted))
	}
	switch actor.View {
	case flow.Personal:
		return through(flow.PersonField, false, false)
	case flow.Departmental:
		return anyOf(through(flow.UnitField, true, false), through(flow.UnitField, false, true))
	}
	return stagesOf(cfg, f, access.Holding{Actor: actor}, wanted)
}

// stagesOf compares the stage itself, which has an index, and the previous state only where that matters.
func stagesOf(cfg *config.Config, f *flow.Flow, holding access.Holding, wanted right) string {
	previous := append(flow.Names(f.States), "")
	var always, conditions []string
	for _, state := range f.States {
		stage := f.Name + "/" + state.Name
		after := slices.DeleteFunc(slices.Clone(previous), func(from string) bool {
			rights := access.Resolve(cfg, f, state.Name, from, holding)
			return !rights.Can(access.Read) || wanted == awaited && !rights.Awaits(f, state.Name) || wanted == attends && rights.OnlyWatches
		})
		if len(after) == len(previous) {
			always = append(always, stage)
		} else {
			conditions = append(conditions, allOf("i.stage = "+literal(stage), isOneOf("i.previous", after)))
		}
	}
	return anyOf(append(conditions, isOneOf("i.stage", always))...)
}

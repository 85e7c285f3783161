package readmodels

import (
	"slices"
	"strings"
	"sync"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/world"
)

// reach is where an actor has some right, in the words of the tables. A key is the part through which
// the actor is held (none for a complete one), the flow, the state and, where it matters, the previous state.
type reach struct {
	always, byPrevious []string
}

// right is what a list asks of an actor.
type right int

const (
	reads right = iota
	// awaited items are those that the actor can move to a higher rank.
	awaited
	// attends is reads, but for a unit that is only associated and so does not act.
	attends
)

// reachCache keeps reaches for one configuration. Each asks access.Resolve once for every pair of states.
type reachCache struct {
	mu      sync.Mutex
	config  *config.Config
	reaches map[reachKey]reach
}

type reachKey struct {
	flow, actor string
	right       right
}

func (c *reachCache) of(cfg *config.Config, f *flow.Flow, actor *flow.Actor, wanted right) reach {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.config != cfg {
		c.config, c.reaches = cfg, map[reachKey]reach{}
	}
	key := reachKey{f.Name, actor.Name, wanted}
	if _, known := c.reaches[key]; !known {
		c.reaches[key] = findReach(cfg, f, actor, wanted)
	}
	return c.reaches[key]
}

func findReach(cfg *config.Config, f *flow.Flow, actor *flow.Actor, wanted right) (found reach) {
	type way struct {
		part       string
		associated bool
	}
	ways := []way{{}}
	switch actor.View {
	case flow.Personal:
		ways = []way{{item.Party(actor.Element, flow.PersonField, false), false}}
	case flow.Departmental:
		ways = []way{{item.Party(actor.Element, flow.UnitField, true), false}, {item.Party(actor.Element, flow.UnitField, false), true}}
	}
	previous := append(flow.Names(f.States), "")
	for _, w := range ways {
		for _, state := range f.States {
			key := w.part + "/" + f.Name + "/" + state.Name
			var keys []string
			for _, from := range previous {
				rights := access.Resolve(cfg, f, state.Name, from, access.Holding{Actor: actor, Associated: w.associated})
				if rights.Can(access.Read) && (wanted != awaited || rights.Awaits(f, state.Name)) && (wanted != attends || !rights.OnlyWatches) {
					keys = append(keys, key+"/"+from)
				}
			}
			if len(keys) == len(previous) {
				found.always = append(found.always, key)
			} else {
				found.byPrevious = append(found.byPrevious, keys...)
			}
		}
	}
	return found
}

// hold is a set of parties, and the reach that being one of them gives.
type hold struct {
	reach
	parties    []uuid.UUID
	everywhere bool
}

// addHold joins actors that are held through the same parties, which keeps the query short.
func addHold(holds []hold, h hold) []hold {
	if len(h.always)+len(h.byPrevious) == 0 || len(h.parties) == 0 && !h.everywhere {
		return holds
	}
	for i := range holds {
		if same := &holds[i]; same.everywhere == h.everywhere && slices.Equal(same.parties, h.parties) {
			same.always, same.byPrevious = slices.Concat(same.always, h.always), slices.Concat(same.byPrevious, h.byPrevious)
			return holds
		}
	}
	return append(holds, h)
}

// permitted returns the SQL condition for the items on which the user has a right, in one view or in any.
// It is the one permission filter of lists, totals and exports.
func (r *Reader) permitted(q *sqlQuery, user world.User, view flow.View, wanted right) string {
	if wanted == reads && (view == "" || view == flow.Complete) && user.Has(registry.Auditor) {
		return "true"
	}
	var complete reach
	var holds []hold
	for _, f := range user.Config.Flows() {
		for i := range f.Actors {
			actor := &f.Actors[i]
			if view != "" && actor.View != view || actor.View != flow.Personal && len(access.Grants(user, actor)) == 0 {
				continue
			}
			h := hold{reach: r.reaches.of(user.Config, f, actor, wanted)}
			switch actor.View {
			case flow.Complete:
				if _, held := access.Holds(user, actor, item.New(uuid.Nil)); held {
					complete.always, complete.byPrevious = append(complete.always, h.always...), append(complete.byPrevious, h.byPrevious...)
				}
			case flow.Departmental:
				h.parties, h.everywhere = access.CoveredUnits(user, actor)
			case flow.Personal:
				h.parties = []uuid.UUID{user.ID}
			}
			holds = addHold(holds, h)
		}
	}
	return "(NOT i.deleted AND " + anyOf(complete.completeSQL(q), holdsSQL(q, holds)) + ")"
}

// completeSQL compares the stage itself, which has an index.
func (h reach) completeSQL(q *sqlQuery) string {
	var conditions []string
	if len(h.always) > 0 {
		stages := make([]string, len(h.always))
		for i, key := range h.always {
			stages[i] = strings.TrimPrefix(key, "/")
		}
		conditions = append(conditions, "i.stage = ANY("+q.arg(stages)+")")
	}
	if len(h.byPrevious) > 0 {
		conditions = append(conditions, "'/' || i.stage || '/' || i.previous = ANY("+q.arg(h.byPrevious)+")")
	}
	return anyOf(conditions...)
}

func holdsSQL(q *sqlQuery, holds []hold) string {
	if len(holds) == 0 {
		return "false"
	}
	var conditions []string
	var parties []uuid.UUID
	everywhere := false
	for _, h := range holds {
		condition := "p.part || '/' || i.stage = ANY(" + q.arg(h.always) + ")"
		if len(h.byPrevious) > 0 {
			condition = anyOf(condition, "p.part || '/' || i.stage || '/' || i.previous = ANY("+q.arg(h.byPrevious)+")")
		}
		if !h.everywhere && len(holds) > 1 {
			condition = "(p.party = ANY(" + q.ids(h.parties) + ") AND " + condition + ")"
		}
		conditions, parties, everywhere = append(conditions, condition), append(parties, h.parties...), everywhere || h.everywhere
	}
	if everywhere {
		return q.hasParty(anyOf(conditions...))
	}
	return q.hasParty("p.party = ANY(" + q.ids(parties) + ") AND " + anyOf(conditions...))
}

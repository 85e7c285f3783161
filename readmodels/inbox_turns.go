package readmodels

import (
	"context"
	"maps"
	"slices"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/expression"
)

// turns works out when it is the turn of a user who holds an actor.
type turns struct {
	reader *Reader
	ctx    context.Context
	q      *sqlQuery
	user   world.User
	// me returns SQL for the user's id.
	me      func() string
	flow    *flow.Flow
	holding access.Holding
}

// opening is what an actor can do to move on an item in one state. It depends only on the configuration.
type opening struct {
	state *flow.State
	signs bool
	// forward has, for each higher state that the actor may move the item to, the previous states after which it may.
	forward map[string][]string
	// drafted are the previous states after which the item has gone back to the people named on it.
	drafted []string
}

func findOpenings(cfg *config.Config, f *flow.Flow, holding access.Holding) (all []opening) {
	for i := range f.States {
		o := opening{state: &f.States[i], forward: map[string][]string{}}
		for _, from := range f.States {
			rights := access.Resolve(cfg, f, o.state.Name, from.Name, holding)
			o.signs = o.signs || rights.Can(access.Read) && rights.Signs(o.state)
			for _, to := range rights.Moves {
				if access.Backward(f.State(to), o.state) {
					o.forward[to] = append(o.forward[to], from.Name)
				}
			}
			if holding.Actor.View != flow.Personal && access.Backward(&from, o.state) && slices.ContainsFunc(f.Actors, func(a flow.Actor) bool {
				return a.View == flow.Personal && access.Resolve(cfg, f, o.state.Name, from.Name, access.Holding{Actor: &a}).Awaits(f, o.state.Name)
			}) {
				o.drafted = append(o.drafted, from.Name)
			}
		}
		if !f.Rests(o.state) && (o.signs || len(o.forward) > 0) {
			all = append(all, o)
		}
	}
	return all
}

// byStage returns the condition for each stage in which it can be the user's turn.
func (t turns) byStage() map[string]string {
	stages := map[string]string{}
	for _, o := range t.reader.reaches.openings(t.user.Config, t.flow, t.holding) {
		var ways []string
		if o.signs {
			ways = append(ways, "NOT "+hasSigned(t.holding.Actor.Name)+" AND NOT h.sign_offs @> jsonb_build_array(jsonb_build_object('by', "+t.me()+"))")
		}
		if len(o.forward) > 0 {
			ways = append(ways, allOf(t.wasHanded(o), t.mayMove(o)))
		}
		stages[t.flow.Name+"/"+o.state.Name] = anyOf(ways...)
	}
	return stages
}

func hasSigned(actor string) string { return "h.sign_offs @> " + literal(`[{"actor": "`+actor+`"}]`) }

func (t turns) wasHanded(o opening) string {
	if len(o.state.SignOffs) > 0 { // the last signature hands it over, whoever moved it there
		return allOf(mapped(o.state.SignOffs, hasSigned)...)
	}
	// What went back to its owner is their draft. It is an office's only if that office had sent it.
	return allOf("h.by <> "+t.me(), anyOf("NOT "+isOneOf("i.previous", o.drafted),
		hasMove("m.from_state = i.state AND m.actor = "+literal(t.holding.Actor.Name))))
}

func hasMove(condition string) string {
	return "EXISTS (SELECT FROM read.transitions m WHERE m.item = i.seq AND " + condition + ")"
}

// mayMove is the condition that neither guards nor fourEyes forbid all the actor's ways forward.
func (t turns) mayMove(o opening) string {
	var ways []string
	for _, to := range slices.Sorted(maps.Keys(o.forward)) {
		var needs []string
		if len(o.forward[to]) < len(t.flow.States) {
			needs = append(needs, isOneOf("i.previous", o.forward[to]))
		}
		for _, guard := range o.state.GuardsOf(t.holding.Actor.Name, o.forward[to][0], to) {
			needs = append(needs, t.passes(guard))
		}
		if t.flow.Approves(to) && access.FourEyes(t.user.Config, t.flow) {
			needs = append(needs, "NOT "+t.isOwn())
		}
		ways = append(ways, allOf(append(needs, "true")...))
	}
	return anyOf(ways...)
}

// passes is a guard in SQL. One that no longer fits counts as passed, so that someone opens the item and learns of it.
func (t turns) passes(guard flow.Guard) string {
	names := t.reader.names(t.ctx, t.user, Filter{Flow: t.flow.Name}, new(error))
	names.Tolerated = []expression.Type{expression.Person, expression.Item}
	condition, err := names.Condition("", guard.If.Source)
	if err != nil {
		return "true"
	}
	return t.reader.holds(t.q, t.user, condition)
}

// isOwn is fourEyes in SQL.
func (t turns) isOwn() string {
	sent := []string{"m.from_state IS NULL"}
	for _, from := range t.flow.States {
		submitted := slices.DeleteFunc(flow.Names(t.flow.States), func(to string) bool { return !t.flow.Submits(from.Name, to) })
		sent = append(sent, allOf("m.from_state = "+literal(from.Name), isOneOf("m.to_state", submitted)))
	}
	return anyOf(hasMove("m.by = "+t.me()+" AND "+anyOf(sent...)), present.hasParty("p.part = 'owner.person' AND p.party = "+t.me()))
}

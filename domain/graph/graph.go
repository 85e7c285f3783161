// Package graph draws a flow: its states, and its moves with the actors who may make them.
package graph

import (
	"cmp"
	"slices"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/rules"
	"github.com/annali-cris/annali/domain/words"
)

// maxLabel is how much of a label a drawing shows, in characters.
const maxLabel = 48

// Graph is a flow ready to be drawn, in one language.
type Graph struct {
	language lang.Language
	title    string
	// nodes are in the order of their ranks.
	nodes []node
}

type node struct {
	label          string
	first, current bool
	// creators are the actors that create items, in the first state.
	creators []string
	signers  []string
	// narrowed are the actors whose rights a logic may narrow.
	narrowed []string
	// accounting says that an item which enters the state is sent there.
	accounting bool
	moves      []move
}

// move leads to a node, or to one of two places that have no arrow.
type move struct {
	to       int
	backward bool
	actors   []string
}

const (
	anywhere = -1
	previous = -2
)

// New returns the graph of a published flow, with the moves that its settings allow. It marks the current state, if one is given.
func New(c *config.Config, name, current string, l lang.Language) (Graph, error) {
	if _, err := c.Find(flow.ID{Sort: flow.FlowSort, Name: name}, 0); err != nil {
		return Graph{}, err
	}
	f := c.Flow(name)
	if current != "" && f.State(current) == nil {
		return Graph{}, refusal.Failed(refusal.Failure{Rule: refusal.Model, Field: "state",
			Message: flow.Unknown(lang.T("state", "stato"), current, flow.Names(f.States))})
	}
	states := slices.Clone(f.States)
	slices.SortStableFunc(states, func(a, b flow.State) int { return cmp.Compare(a.Rank, b.Rank) })
	g, names := Graph{language: l, title: short(f.Label, l)}, flow.Names(states)
	for _, state := range states {
		n := node{label: short(state.Label, l), first: state.Name == f.States[0].Name, current: state.Name == current}
		for _, actor := range state.SignOffs {
			n.signers = append(n.signers, short(f.Actor(actor).Label, l))
		}
		n.accounting = rules.SendsToAccounting(&state)
		actors := map[int][]string{}
		for i := range f.Actors {
			actor := &f.Actors[i]
			resolve := func(from string) access.Rights {
				return access.Resolve(c, f, state.Name, from, access.Holding{Actor: actor})
			}
			if n.first && resolve("").Can(access.Create) {
				n.creators = append(n.creators, short(actor.Label, l))
			}
			row := state.Permission(actor.Name)
			if row != nil && access.MayNarrow(&state, actor) {
				n.narrowed = append(n.narrowed, short(actor.Label, l))
			}
			for _, to := range targets(names, resolve, row != nil && len(row.Guards) > 0) {
				target := map[int]string{anywhere: flow.AllStates, previous: flow.PreviousState}[to]
				if to >= 0 {
					target = names[to]
				}
				actors[to] = append(actors[to], guarded(short(actor.Label, l), state.GuardsOf(actor.Name, "", target), l))
			}
		}
		for to := range states {
			if actors[to] != nil {
				n.moves = append(n.moves, move{to, states[to].Rank < state.Rank, actors[to]})
			}
		}
		for _, to := range []int{previous, anywhere} {
			if actors[to] != nil {
				n.moves = append(n.moves, move{to: to, actors: actors[to]})
			}
		}
		g.nodes = append(g.nodes, n)
	}
	return g, nil
}

// targets returns where an actor may move an item. In a flow of more than four
// states, arrows from one to all the others would hide the rest.
func targets(states []string, resolve func(from string) access.Rights, hasGuards bool) (to []int) {
	moves := resolve("").Moves
	if len(states) > 4 && len(moves) == len(states)-1 && !hasGuards {
		return []int{anywhere}
	}
	for _, name := range moves {
		to = append(to, slices.Index(states, name))
	}
	if slices.ContainsFunc(states, func(from string) bool { return len(resolve(from).Moves) > len(moves) }) {
		to = append(to, previous)
	}
	return to
}

// guarded adds a move's conditions to the label of its actor.
func guarded(actor string, guards []flow.Guard, l lang.Language) string {
	for _, g := range guards {
		actor += " [" + short(lang.F("if %s", "se %s", g.If), l) + "]"
	}
	return actor
}

func short(label lang.Text, l lang.Language) string {
	text := label.In(l)
	if words.Cut(text, maxLabel) != text {
		return words.Cut(text, maxLabel-1) + "…"
	}
	return text
}

// target names where a move leads.
func (g Graph) target(m move) string {
	switch m.to {
	case anywhere:
		return lang.T("any state", "qualsiasi stato").In(g.language)
	case previous:
		return lang.T("the previous state", "lo stato precedente").In(g.language)
	}
	return g.nodes[m.to].label
}

// note is something to know of a state, beside its moves.
type note struct {
	sign, text string
	about      []string
}

func (g Graph) notes(n node) (notes []note) {
	if len(n.signers) > 0 {
		notes = append(notes, note{"✓", lang.T("signed by", "firmata da").In(g.language), n.signers})
	}
	if n.accounting {
		notes = append(notes, note{"€", lang.T("sent to", "inviata a").In(g.language), []string{lang.T("accounting", "contabilità").In(g.language)}})
	}
	if len(n.narrowed) > 0 {
		notes = append(notes, note{"*", lang.T("a logic may narrow", "una logica può limitare").In(g.language), n.narrowed})
	}
	return notes
}

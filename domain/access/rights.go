package access

import (
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/lang"
)

// Letter is one permission.
type Letter string

// The permissions.
const (
	Create Letter = "c"
	Read   Letter = "r"
	Write  Letter = "w"
	Delete Letter = "d"
)

// Rights are a row of the permission table after settings and permission logics.
type Rights struct {
	Holding
	Letters string
	// Moves are the states to which the actor may move the item.
	Moves []string
	// Tabs are all read-only for an actor that can neither write nor create.
	Tabs []flow.TabAccess
	// OnlyWatches means that the actor is held through an associated unit that does not act.
	OnlyWatches bool
}

// Can reports whether the actor has a permission.
func (r Rights) Can(letter Letter) bool { return strings.Contains(r.Letters, string(letter)) }

// CanChange reports whether an attribute or element is on a tab that is not read-only.
func (r Rights) CanChange(kind *flow.Kind, name string) bool {
	for _, access := range r.Tabs {
		if tab := kind.Tab(access.Name); !access.ReadOnly && tab != nil && slices.Contains(tab.Holds, name) {
			return true
		}
	}
	return false
}

// CanSet reports whether the actor is among those that a field is reserved for, if it is reserved. Nobody sets a computed one.
func (r Rights) CanSet(field *flow.Field) bool {
	return field.Computed.Source == "" && (len(field.SetBy) == 0 || slices.Contains(field.SetBy, r.Actor.Name))
}

// Resolve returns what an actor may do with an item in a state. Nothing of the item counts
// but its previous state and Holding.Associated, so a list can ask once for each case.
func Resolve(c *config.Config, f *flow.Flow, stateName, previous string, holding Holding) Rights {
	rights, actor := Rights{Holding: holding}, holding.Actor
	state := f.State(stateName)
	if state == nil || state.Permission(actor.Name) == nil {
		return rights
	}
	row := state.Permission(actor.Name)
	transitions, replaced := c.List("ap." + f.Name + "." + state.Name + "." + actor.Name + ".nextStates")
	if !replaced {
		transitions = row.Transitions
	}
	rights.Letters, rights.Moves, rights.Tabs = row.Letters, expand(f, state.Name, previous, transitions), row.Tabs

	if actor.View == flow.Personal && rights.Can(Create) && !ownersCreate(c, f) {
		rights.lose(Create)
	}
	if actor.MainOnly && holding.Associated && (actor.AssociatedWriteSetting == "" || !c.Bool(actor.AssociatedWriteSetting)) {
		rights.onlyRead()
	}
	for _, l := range logicsOf(state, actor) {
		l.narrow(&rights, situation{c, f, state, previous})
	}
	if !rights.Can(Write) && !rights.Can(Create) {
		rights.Tabs = slices.Clone(rights.Tabs)
		for i := range rights.Tabs {
			rights.Tabs[i].ReadOnly = true
		}
	}
	return rights
}

func ownersCreate(c *config.Config, f *flow.Flow) bool {
	return c.Bool("ap." + f.Name + ".owner.create")
}

// expand turns a row's transitions into the names of other states, each once.
func expand(f *flow.Flow, state, previous string, transitions []string) (moves []string) {
	for _, transition := range transitions {
		targets := []string{transition}
		switch transition {
		case flow.AllStates:
			targets = flow.Names(f.States)
		case flow.PreviousState:
			targets = []string{previous}
		}
		for _, target := range targets {
			if target != state && f.State(target) != nil && !slices.Contains(moves, target) {
				moves = append(moves, target)
			}
		}
	}
	return moves
}

func (r *Rights) lose(letters ...Letter) {
	for _, letter := range letters {
		r.Letters = strings.ReplaceAll(r.Letters, string(letter), "")
	}
}

func (r *Rights) onlyRead() {
	r.lose(Create, Write, Delete, "f")
	r.Moves, r.OnlyWatches = nil, true
}

// Backward reports whether a move goes to a state of lower rank.
func Backward(from, to *flow.State) bool { return to.Rank < from.Rank }

// Awaits reports whether an item in this state waits for the actor: whether the actor can move it to a higher rank.
func (r Rights) Awaits(f *flow.Flow, state string) bool {
	return slices.ContainsFunc(r.Moves, func(to string) bool { return Backward(f.State(to), f.State(state)) })
}

// Signs reports whether the actor's sign-off is one that the state asks for.
func (r Rights) Signs(state *flow.State) bool {
	return !r.OnlyWatches && slices.Contains(state.SignOffs, r.Actor.Name)
}

// MaySign reports whether the item lacks the actor's sign-off, and a person may still give it.
func (r Rights) MaySign(f *flow.Flow, it *item.Item, person uuid.UUID) bool {
	return r.Signs(f.State(it.State)) && len(it.Unsigned([]string{r.Actor.Name})) > 0 && !it.IsSignedBy(person)
}

// FourEyes reports whether the flow forbids approving one's own item.
func FourEyes(c *config.Config, f *flow.Flow) bool { return c.Bool("ap." + f.Name + ".fourEyes") }

// Button returns the label of a move.
func Button(c *config.Config, f *flow.Flow, from, to *flow.State) lang.Text {
	if Backward(from, to) && c.Bool("ap."+f.Name+".button.backward.enabled") {
		return to.Backward
	}
	return to.Forward
}

package flow

import (
	"strings"

	"github.com/annali-cris/annali/domain/lang"
)

// Flow gives the states of a kind's items and, for each state and actor, what is allowed and checked.
type Flow struct {
	Name  string
	Kind  string
	Label lang.Text
	// Actors are in the order in which the engine tries them.
	Actors []Actor
	// States begin with the one in which items are created.
	States []State
	// Start are the logics that run at creation.
	Start    []Call
	Warnings []Warning
	// TabLabels replaces the labels of some of the kind's tabs.
	TabLabels map[string]lang.Text
	// Line, here and in the other definitions, is where it stands in its file.
	Line int
}

// View is the way in which a user comes to hold an actor.
type View string

// The three views.
const (
	Complete     View = "complete"   // through a role held globally
	Departmental View = "department" // through a role at one of the item's units, or above it
	Personal     View = "personal"   // by being named on the item
)

// The fields through which the rows of an element give actors.
const (
	PersonField = "person"
	UnitField   = "unit"
	RoleField   = "role"
	// MainRole is the RoleField of the unit that leads an item.
	MainRole = "main"
)

// Actor is a part that users play in a flow.
type Actor struct {
	Name  string
	Label lang.Text
	View  View
	// Roles are the registry roles, any of which gives a complete or departmental actor.
	Roles []string
	// Element holds the people of a personal actor or the units of a departmental one.
	Element string
	// MainOnly means that only the main unit acts and the others read, unless
	// AssociatedWriteSetting names a setting that is true.
	MainOnly               bool
	AssociatedWriteSetting string
	Line                   int
}

// State is one state of a flow.
type State struct {
	Name string
	// Rank orders the states: a move to a lower rank is backward.
	Rank int
	// Approval says that a move into the state is an approval: it is marked "approval: true"
	// or, in a flow with no such marker, it freezes a version.
	Approval bool
	// Public says that an approved item stays in the catalogue in this state, in a flow whose approvals freeze no version.
	Public bool
	// SignOffs are the actors who must each sign before the item makes any move but a backward one.
	SignOffs []string
	// Due, if set, is the number of days in this state after which an item is overdue.
	Due *int
	// Label names the state. Forward and Backward are the buttons that lead to it.
	Label, Forward, Backward lang.Text
	Permissions              []Permission
	Checks                   []Check
	// OnSave are the logics of a save in this state and of a move to it. OnEnter follow the move.
	OnSave, OnEnter []Call
	Line            int
}

// Two words that may stand among the transitions of a Permission.
const (
	AllStates     = "all"
	PreviousState = "__PREVIOUS_STATE__"
)

// Permission is what one actor may do in one state. An actor with none cannot see the item.
type Permission struct {
	Actor string
	// Letters are among c (create), r (read), w (write), d (delete) and f, which adds nothing.
	Letters     string
	Transitions []string
	Guards      []Guard
	Tabs        []TabAccess
	Line        int
}

// Expression is a rule in the language of lists, as it was written.
type Expression struct {
	Source string
	Line   int
}

// Guard is a condition on one of a Permission's transitions.
type Guard struct {
	To string
	If Expression
	// Message, if set, says in words what If asks for.
	Message lang.Text
}

// GuardsOf returns the guards that a move from the state must pass, for an item that came from previous.
func (s *State) GuardsOf(actor, previous, to string) (guards []Guard) {
	if row := s.Permission(actor); row != nil {
		for _, g := range row.Guards {
			if g.To == to || g.To == AllStates || g.To == PreviousState && to == previous {
				guards = append(guards, g)
			}
		}
	}
	return guards
}

// TabAccess is a tab as an actor has it.
type TabAccess struct {
	Name     string
	ReadOnly bool
}

// Trigger is the moment at which a check applies.
type Trigger string

// The triggers. RowSave and RowDelete come with the check's Element.
const (
	Enter       Trigger = "enter"
	Save        Trigger = "save"
	Delete      Trigger = "delete"
	Permissions Trigger = "permissions"
	RowSave     Trigger = ":save"
	RowDelete   Trigger = ":delete"
)

// AllActors is the Actor of a check that applies to everyone.
const AllActors = "all"

// What a Check may require beside an attribute, or a field of the row at hand.
const (
	RequireComment     = "comment"
	RequireElement     = "element:"     // followed by the element's name
	RequireAcknowledge = "acknowledge:" // followed by the warning's key
)

// Check is one row of a flow's validations. It has one of Required, Rule and Assert.
type Check struct {
	Actor    string
	On       Trigger
	Element  string
	Required string
	Rule     Call
	// Assert must be true of the item. If it is not, Message is shown at Field.
	Assert  Expression
	Field   string
	Message lang.Text
	// When and If are conditions that must all hold for the check to apply.
	When []Call
	If   []Expression
	Line int
}

// conditions returns When and If as text.
func (c Check) conditions() string {
	all := []string{join(c.When, " ")}
	for _, e := range c.If {
		all = append(all, "if("+e.String()+")")
	}
	return strings.TrimSpace(strings.Join(all, " "))
}

// String returns the expression on one line.
func (e Expression) String() string { return strings.Join(strings.Fields(e.Source), " ") }

// Call names a rule, with its arguments if it takes any.
type Call struct {
	Name string
	Args []string
	Line int
}

func (c Call) String() string {
	if len(c.Args) == 0 {
		return c.Name
	}
	return c.Name + "(" + strings.Join(c.Args, ",") + ")"
}

// Warning is something that a move may have to acknowledge.
type Warning struct {
	Key   string
	Label lang.Text
}

// Actor returns the actor of that name, or nil.
func (f *Flow) Actor(name string) *Actor { return find(f.Actors, name) }

// State returns the state of that name, or nil.
func (f *Flow) State(name string) *State { return find(f.States, name) }

// Warning returns the warning with that key, or nil.
func (f *Flow) Warning(key string) *Warning { return find(f.Warnings, key) }

// Permission returns the actor's row in this state, or nil.
func (s *State) Permission(actor string) *Permission {
	for i := range s.Permissions {
		if s.Permissions[i].Actor == actor {
			return &s.Permissions[i]
		}
	}
	return nil
}

package flow

import (
	"slices"
	"strings"

	"github.com/annali-cris/annali/domain/lang"
)

// survey warns of what a flow allows but can hardly mean. It reads the tables alone, without settings or permission logics.
func (v flowVerifier) survey() {
	f := v.flow
	if !slices.ContainsFunc(f.States[0].Permissions, func(p Permission) bool { return strings.Contains(p.Letters, "c") }) {
		v.warn(f.States[0].Line, codeNoRights, lang.T("Nobody can create an item: no actor has c in the first state.",
			"Nessuno può creare una scheda: nessun attore ha c nel primo stato."))
	}
	if !calls(f.Start, "wfStartLogicIdentifier") {
		v.warn(f.Line, codeUnused, lang.T(`Items get no identifier: "onStart" lacks wfStartLogicIdentifier.`,
			`Le schede non ricevono un identificativo: in "onStart" manca wfStartLogicIdentifier.`))
	}
	for _, a := range f.Actors {
		if !slices.ContainsFunc(f.States, func(s State) bool { return s.Permission(a.Name) != nil }) {
			v.warn(a.Line, codeNoRights, lang.F("The actor %q has no rights in any state.", "L'attore %q non ha diritti in alcuno stato.", a.Name))
		}
	}
	reached, top := []string{f.States[0].Name}, f.States[0].Rank
	for i := 0; i < len(reached); i++ {
		state := f.State(reached[i])
		top = max(top, state.Rank)
		for _, to := range f.targets(state) {
			if !slices.Contains(reached, to) {
				reached = append(reached, to)
			}
		}
	}
	for i := range f.States {
		if state := &f.States[i]; slices.Contains(reached, state.Name) {
			v.surveyState(state, top)
		} else {
			v.warn(state.Line, codeUnreachable, lang.F("The state %q is unreachable: no moves lead to it from %q.",
				"Lo stato %q è irraggiungibile: nessun percorso vi porta da %q.", state.Name, reached[0]))
		}
	}
}

func calls(list []Call, name string) bool {
	return slices.ContainsFunc(list, func(c Call) bool { return c.Name == name })
}

// targets returns the states that some actor's row names.
func (f *Flow) targets(s *State) (names []string) {
	for _, other := range f.States {
		if other.Name != s.Name && (s.Offers(other.Name) || s.Offers(AllStates)) {
			names = append(names, other.Name)
		}
	}
	return names
}

// Offers reports whether some actor's row has that among its transitions.
func (s *State) Offers(transition string) bool {
	return slices.ContainsFunc(s.Permissions, func(p Permission) bool { return slices.Contains(p.Transitions, transition) })
}

func (v flowVerifier) surveyState(s *State, topRank int) {
	if !calls(s.OnEnter, "wfActionLogicTransitionLogger") && !calls(s.OnSave, "wfActionLogicTransitionLogger") {
		v.warn(s.Line, codeUnused, lang.F(`Moves to %q stay out of the transition log: "onEnter" lacks wfActionLogicTransitionLogger.`,
			`I passaggi a %q non compaiono nel registro: in "onEnter" manca wfActionLogicTransitionLogger.`, s.Name))
	}
	exits := v.flow.targets(s)
	switch {
	case len(s.Permissions) == 0:
		v.warn(s.Line, codeTrap, lang.F("%q is a trap: only auditors can see an item there.",
			"%q è una trappola: solo i revisori vi vedono una scheda.", s.Name))
	case s.Offers(PreviousState):
	case len(exits) == 0 && s.Rank < topRank:
		v.warn(s.Line, codeTrap, lang.F("%q is a trap: no move leaves it. If it is meant to be final, give it the highest rank.",
			"%q è una trappola: nessun passaggio ne esce. Se deve essere finale, assegnagli il rango più alto.", s.Name))
	case len(exits) > 0 && !slices.ContainsFunc(s.Permissions, Permission.writes):
		var demands []string
		for _, exit := range exits {
			extra := stricter(v.flow.State(exit), s)
			if extra == "" {
				return
			}
			demands = append(demands, exit+": "+extra)
		}
		v.warn(s.Line, codeTrap, lang.F("%q is a trap: nobody can write there, and every way out checks something that the way in did not (%s). An item that fails is stuck.",
			"%q è una trappola: nessuno può scrivervi, e ogni uscita controlla qualcosa che l'ingresso non controllava (%s). Una scheda che non lo supera resta bloccata.",
			s.Name, strings.Join(demands, "; ")))
	}
}

func (p Permission) writes() bool {
	return strings.Contains(p.Letters, "w") && slices.ContainsFunc(p.Tabs, func(tab TabAccess) bool { return !tab.ReadOnly })
}

// moveChecks judge the move or the creation, so no change to the item is needed to pass them.
var moveChecks = []string{RequireComment, "transitionCommentValidator", "checkCreationPermissionsValidator", "ownerWithSameDepartmentAsHeadValidator"}

// stricter returns a check that every actor meets on entering one state and did not on entering the other, or "".
func stricter(to, from *State) string {
	what := func(c Check) string { return c.Required + c.Rule.String() + c.Assert.String() }
	passed := map[string]bool{}
	for _, c := range from.Checks {
		if c.On == Enter && c.Actor == AllActors {
			passed[what(c)+" "+c.conditions()] = true
		}
	}
	for _, c := range to.Checks {
		ofMove := slices.Contains(moveChecks, what(c)) || strings.HasPrefix(c.Required, RequireAcknowledge) ||
			calls(c.When, "isNewItem") || calls(c.When, "isNull")
		if c.On == Enter && c.Actor == AllActors && !ofMove && !passed[what(c)+" "] && !passed[what(c)+" "+c.conditions()] {
			return what(c)
		}
	}
	return ""
}

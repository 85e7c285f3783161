package flow

import (
	"maps"
	"slices"
	"strings"

	"github.com/annali-cris/annali/domain/lang"
)

// Lists work out each actor's rights for every pair of states, so both are bounded.
const (
	maxStates = 50
	maxActors = 30
)

var (
	actorNoun   = lang.T("actor", "attore")
	stateNoun   = lang.T("state", "stato")
	tabNoun     = lang.T("tab", "sezione")
	elementNoun = lang.T("element", "elemento")
	classNouns  = map[Class]string{Condition: "condizione", Validator: "controllo", PermissionLogic: "logica dei permessi",
		StartLogic: "logica iniziale", ActionLogic: "logica d'azione"}
)

func (c Class) noun() lang.Text { return lang.T(string(c), classNouns[c]) }

type flowVerifier struct {
	verifier
	flow    *Flow
	kind    *Kind
	catalog Catalog
}

func (v flowVerifier) verify() {
	f := v.flow
	if len(f.States) > maxStates || len(f.Actors) > maxActors {
		v.fail(f.Line, codeLimit, lang.F("A flow has at most %d states and %d actors.", "Un flusso ha al massimo %d stati e %d attori.", maxStates, maxActors))
		return
	}
	for _, other := range v.around.Flows() {
		v.distinct(f.Line, f.Name, []string{other.Name})
	}
	for i := range f.Actors {
		v.verifyActor(&f.Actors[i])
	}
	for _, tab := range slices.Sorted(maps.Keys(f.TabLabels)) {
		v.known(f.Line, tabNoun, tab, Names(v.kind.Tabs))
	}
	v.verifyCalls(StartLogic, f.Start, nil)
	for _, state := range f.States {
		v.distinct(state.Line, state.Name, Names(f.States))
		v.verifyCalls(ActionLogic, slices.Concat(state.OnSave, state.OnEnter), nil)
		v.verifySignOffs(&state)
		for _, row := range state.Permissions {
			v.known(row.Line, actorNoun, row.Actor, Names(f.Actors))
			for _, to := range row.Transitions {
				v.known(row.Line, stateNoun, to, append(Names(f.States), AllStates, PreviousState))
			}
			for _, tab := range row.Tabs {
				v.known(row.Line, tabNoun, tab.Name, Names(v.kind.Tabs))
			}
		}
		for i := 0; i < len(state.Checks) && !v.full(); i++ {
			v.verifyCheck(&state.Checks[i])
		}
	}
	// A slip in a name would show up again as a state that cannot be reached, and so on.
	if v.errors == 0 {
		v.survey()
	}
}

func (v flowVerifier) verifySignOffs(s *State) {
	for i, actor := range s.SignOffs {
		if slices.Contains(s.SignOffs[:i], actor) {
			v.twice(s.Line, actor)
		} else if v.known(s.Line, actorNoun, actor, Names(v.flow.Actors)) && s.Permission(actor) == nil {
			v.invalid(s.Line, lang.F(`To sign off, %q needs a row under "permissions" in the state %q.`,
				`Per firmare, %q richiede una riga sotto "permissions" nello stato %q.`, actor, s.Name))
		}
	}
}

func (v flowVerifier) verifyActor(a *Actor) {
	if a.Element == "" || !v.known(a.Line, elementNoun, a.Element, Names(v.kind.Elements)) {
		return
	}
	element, name, want := v.kind.Element(a.Element), PersonField, Person
	if a.View == Departmental {
		name, want = UnitField, Unit
	}
	if field := element.Field(name); field == nil || field.Type != want {
		v.invalid(a.Line, lang.F("To give the actor %q, the element %q needs a field %q of type %s.",
			"Per dare l'attore %q, l'elemento %q richiede un campo %q di tipo %s.", a.Name, a.Element, name, want))
	}
	if a.MainOnly && element.Field(RoleField) == nil {
		v.invalid(a.Line, lang.F(`"mainOnly" needs a field %q in the element %q.`, `"mainOnly" richiede un campo %q nell'elemento %q.`, RoleField, a.Element))
	}
	if a.AssociatedWriteSetting != "" {
		v.verifyCalls(Condition, []Call{{Name: "configTrue", Args: []string{a.AssociatedWriteSetting}, Line: a.Line}}, nil)
	}
}

func (v flowVerifier) verifyCheck(c *Check) {
	v.known(c.Line, actorNoun, c.Actor, append(Names(v.flow.Actors), AllActors))
	if (c.On == RowSave || c.On == RowDelete) && !v.known(c.Line, elementNoun, c.Element, Names(v.kind.Elements)) {
		return
	}
	rows := v.kind.Element(c.Element)
	v.verifyCalls(Condition, c.When, rows)
	switch {
	case c.On == Permissions && (c.Rule.Name == "" || len(c.When)+len(c.If) > 0):
		v.invalid(c.Line, lang.T(`Under "permissions" come only permission logics, with no "when", "if", "assert" or "required".`,
			`Sotto "permissions" vanno solo logiche dei permessi, senza "when", "if", "assert" né "required".`))
	case c.On == Permissions:
		v.verifyCalls(PermissionLogic, []Call{c.Rule}, nil)
	case c.Rule.Name != "":
		v.verifyCalls(Validator, []Call{c.Rule}, rows)
	case c.Assert.Source == "":
		v.verifyRequired(c, rows)
	case c.Field != "":
		v.known(c.Line, lang.T("attribute or element", "attributo o elemento"), strings.TrimPrefix(c.Field, RequireElement), v.kind.names())
	}
}

func (v flowVerifier) verifyRequired(c *Check, rows *Element) {
	names := slices.Concat(Names(v.kind.Attributes), setByLogics, []string{RequireComment})
	if rows != nil {
		names = append(names, Names(rows.Fields)...)
	}
	element, isElement := strings.CutPrefix(c.Required, RequireElement)
	warning, isWarning := strings.CutPrefix(c.Required, RequireAcknowledge)
	switch {
	case isElement:
		v.known(c.Line, elementNoun, element, Names(v.kind.Elements))
	case isWarning:
		v.known(c.Line, lang.T("warning", "avviso"), warning, Names(v.flow.Warnings))
	case v.kind.Element(c.Required) != nil && !slices.Contains(names, c.Required):
		v.invalid(c.Line, lang.F("%q is an element: write %s%[1]s.", "%q è un elemento: scrivi %s%[1]s.", c.Required, RequireElement))
	default:
		v.known(c.Line, lang.T("attribute", "attributo"), c.Required, names)
	}
	if (isWarning || c.Required == RequireComment && rows == nil) && c.On != Enter {
		v.warn(c.Line, codeUnused, lang.F(`%q comes with a move, so only "enter" can require it.`,
			`%q accompagna un passaggio, quindi solo "enter" può richiederlo.`, c.Required))
	}
}

// verifyCalls judges rules of one class. rows is the element of the trigger, or nil.
func (v flowVerifier) verifyCalls(class Class, calls []Call, rows *Element) {
	for _, call := range calls {
		if v.full() {
			return
		}
		if rule := v.rule(class, call); rule != nil {
			v.verifyArguments(rule, call)
			v.verifyNeeds(rule, call, rows)
		}
	}
}

func (v flowVerifier) rule(class Class, call Call) *RuleInfo {
	var names []string
	var elsewhere Class
	for i, rule := range v.catalog {
		switch {
		case rule.Class == class && rule.Name == call.Name:
			return &v.catalog[i]
		case rule.Class == class:
			names = append(names, rule.Name)
		case rule.Name == call.Name:
			elsewhere = rule.Class
		}
	}
	if elsewhere != "" {
		v.invalid(call.Line, lang.F("%s is of the class %q, and this place takes the class %q.",
			"%s è della classe %q, e qui serve la classe %q.", call.Name, elsewhere.noun(), class.noun()))
	} else {
		v.unknown(call.Line, class.noun(), call.Name, names)
	}
	return nil
}

func (v flowVerifier) verifyArguments(rule *RuleInfo, call Call) {
	var problem lang.Text
	if rule.CheckArgs != nil {
		problem = rule.CheckArgs(v.kind, v.flow, call.Args)
	} else if len(call.Args) > 0 {
		problem = lang.T("It takes no arguments.", "Non accetta argomenti.")
	}
	if !problem.IsZero() {
		v.invalid(call.Line, lang.F("%s%s: %s", "%s%s: %s", call.Name, rule.Usage, problem))
		return
	}
	// The rule cannot see dictionaries, and a slip in a code would silently switch a check off.
	if call.Name == "is" {
		if dictionary := v.around.Dictionary(v.kind.Attribute(call.Args[0]).Dictionary); dictionary != nil && dictionary.Entry(call.Args[1]) == nil {
			v.unknown(call.Line, lang.T("value", "valore"), call.Args[1], dictionary.Codes())
		}
	}
}

func (v flowVerifier) verifyNeeds(rule *RuleInfo, call Call, rows *Element) {
	if rule.RowOnly && rows == nil {
		v.invalid(call.Line, lang.F("%s judges one row, so it goes under ELEMENT:save or ELEMENT:delete.",
			"%s valuta una riga, quindi va sotto ELEMENTO:save o ELEMENTO:delete.", call.Name))
		return
	}
	needs, missing := slices.Clone(rule.Needs), []string(nil)
	for _, field := range rule.RowNeeds {
		needs = append(needs, rows.Name+"."+field)
	}
	for _, need := range needs {
		if want, met := meets(v.kind, need); !met {
			missing = append(missing, want)
		}
	}
	if len(missing) > 0 {
		v.fail(call.Line, codeMissingNeeds, lang.F("%s needs what the kind %s lacks: %s.", "%s richiede ciò che manca al tipo di scheda %s: %s.",
			call.Name, v.kind.Name, strings.Join(missing, ", ")))
	}
}

// meets reports whether a kind has what a rule needs. Rules were written for the
// built-in kinds, so where those have the name, it must be the same sort of thing.
func meets(kind *Kind, need string) (described string, met bool) {
	sortOf := func(k *Kind) string {
		path := Path{Field: need}
		if element, field, inRow := strings.Cut(need, "."); inRow {
			path = Path{element, field}
		}
		if field := k.At(path); field != nil {
			return string(field.Type)
		}
		if k.Element(need) != nil {
			return "element"
		}
		return ""
	}
	has, want := sortOf(kind), ""
	for _, d := range builtins() {
		if d.Kind != nil && sortOf(d.Kind) != "" {
			if want = sortOf(d.Kind); want == has {
				return need, true
			}
		}
	}
	if want == "" {
		return need, has != ""
	}
	return need + " (" + want + ")", false
}

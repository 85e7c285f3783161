package flow

import (
	"slices"
	"strings"

	"github.com/annali-cris/annali/domain/lang"
)

const (
	// none stands for an empty list, as it does in the tables.
	none           = "none"
	readOnlySuffix = ":readonly"
	letters        = "crwdf"
	// maxChecks bounds the rows of a flow's validations table.
	maxChecks = 20_000
	maxDue    = 3660
)

func (r reader) flow(root *node) *Flow {
	o := r.object(root, "flow", "kind", "label", "actors", "tabLabels", "warnings", sharedKey, "onStart", "states")
	r.need(o, "flow", "kind", "actors", "states")
	f := &Flow{Name: r.name(o.get("flow")), Kind: r.name(o.get("kind")), Start: r.calls(o.get("onStart")), Line: root.line}
	f.Label = r.label(o.get("label"), same(f.Name))
	for _, p := range r.definitions(o.get("actors")) {
		r.unreserved(p, []string{AllActors})
		f.Actors = append(f.Actors, r.actor(f.Kind, p))
	}
	for _, p := range r.definitions(o.get("tabLabels")) {
		if f.TabLabels == nil {
			f.TabLabels = map[string]lang.Text{}
		}
		f.TabLabels[p.key] = r.label(p.value, same(p.key))
	}
	for _, p := range pairs(o.get("warnings")) {
		if !keyPattern.MatchString(p.key) || len(f.Warnings) == maxNames {
			r.invalid(p.line, lang.F(`A flow has up to %d warnings, with keys of letters, digits, ".", "-" and "_".`,
				`Un flusso ha fino a %d avvisi, con chiavi di lettere, cifre, ".", "-" e "_".`, maxNames))
			break
		}
		if f.Warning(p.key) != nil {
			r.twice(p.line, p.key)
		}
		f.Warnings = append(f.Warnings, Warning{Key: p.key, Label: r.label(p.value, same(p.key))})
	}
	checks, marked := checkReader{reader: r}, false
	for i, p := range r.definitions(o.get("states")) {
		r.unreserved(p, []string{AllStates, none})
		f.States = append(f.States, r.state(i, p, &checks))
		marked = marked || slices.ContainsFunc(pairs(p.value), func(entry pair) bool { return entry.key == "approval" })
	}
	if !marked {
		f.assumeApprovals()
	}
	if len(f.States) == 0 && o.has("states") {
		r.invalid(o.get("states").line, lang.T("A flow needs a state.", "Un flusso richiede almeno uno stato."))
	}
	return f
}

// commonActor returns what a flow gets by merely naming an actor, if the name is a common one.
func commonActor(kind, name string) Actor {
	const units = "internalOrganizationUnit"
	actor := map[string]Actor{
		"helpdesk":               {Label: same("Helpdesk"), Roles: []string{"helpdesk." + kind, "helpdesk"}},
		"researchDivision":       {Label: lang.T("Research division", "Divisione ricerca"), Roles: []string{name}},
		"accountancy":            {Label: lang.T("Accounting office", "Contabilità"), Roles: []string{name}},
		"department":             {Label: lang.T("Department", "Dipartimento"), Roles: []string{"department"}, Element: units},
		"headOfDepartment":       {Label: lang.T("Head of department", "Direzione di dipartimento"), Roles: []string{"department"}, Element: units},
		"owner":                  {Label: lang.T("Owner", "Responsabile"), Element: name},
		"contributor":            {Label: lang.T("Contributor", "Partecipante"), Element: name},
		"internalRepresentative": {Label: lang.T("Delegate", "Delegato"), Element: name},
		"administrativeOwner":    {Label: lang.T("Administrative contact", "Referente amministrativo"), Element: name},
	}[name]
	actor.Name, actor.Label = name, Both(actor.Label, same(name))
	return actor
}

func (r reader) actor(kind string, p pair) Actor {
	o := r.object(p.value, "label", "roles", "element", "mainOnly", "associatedWriteSetting")
	a := commonActor(kind, p.key)
	a.Line, a.Label = p.line, r.label(o.get("label"), a.Label)
	if o.has("roles") {
		a.Roles = r.texts(o.get("roles"))
	}
	if o.has("element") {
		a.Element = r.name(o.get("element"))
	}
	a.MainOnly, a.AssociatedWriteSetting = r.flag(o.get("mainOnly")), r.text(o.get("associatedWriteSetting"))
	switch {
	case len(a.Roles) > 0 && a.Element != "":
		a.View = Departmental
	case len(a.Roles) > 0:
		a.View = Complete
	case a.Element != "":
		a.View = Personal
	default:
		r.invalid(p.line, lang.F(`Say who the actor %q is: give "roles", an "element" of people, or "roles" and an "element" of units.`,
			`Indica chi è l'attore %q: "roles", un "element" di persone, oppure "roles" e un "element" di strutture.`, a.Name))
	}
	if a.MainOnly && a.View != Departmental || a.AssociatedWriteSetting != "" && !a.MainOnly {
		r.invalid(p.line, lang.T(`"mainOnly" is for an actor with "roles" and an "element", and "associatedWriteSetting" needs it.`,
			`"mainOnly" vale per un attore con "roles" ed "element", e "associatedWriteSetting" lo richiede.`))
	}
	return a
}

// button is the label of the buttons that lead to a state, unless the flow gives another.
func button(state lang.Text) lang.Text {
	return lang.F(`Save and send to "%s"`, `Salva e invia in "%s"`, state)
}

func (r reader) state(position int, p pair, checks *checkReader) State {
	o := r.object(p.value, "rank", "approval", "public", "signOffs", "due", "label", "forward", "backward", "permissions", "checks", "onSave", "onEnter")
	s := State{Name: p.key, Rank: position, Label: r.label(o.get("label"), same(p.key)), Line: p.line}
	if o.has("rank") {
		s.Rank = r.number(o.get("rank"))
	}
	r.filled(o, "approval", "signOffs")
	s.Approval, s.SignOffs = r.flag(o.get("approval")), r.texts(o.get("signOffs"))
	// "concluded" is public by default, for the project flows that were stored before a state could say so.
	s.Public = r.flag(o.get("public")) || !o.has("public") && s.Name == "concluded"
	if o.names("due") {
		if s.Due = new(r.number(o.get("due"))); *s.Due < 0 || *s.Due > maxDue {
			r.invalid(o.get("due").line, lang.F(`"due" is a number of days from 0 to %d.`, `"due" è un numero di giorni da 0 a %d.`, maxDue))
		}
	}
	s.Forward = r.label(o.get("forward"), button(s.Label))
	s.Backward = r.label(o.get("backward"), s.Forward)
	for _, row := range r.definitions(o.get("permissions")) {
		s.Permissions = append(s.Permissions, r.permission(row))
	}
	s.Checks = checks.read(o.get("checks"))
	s.OnSave, s.OnEnter = r.calls(o.get("onSave")), r.calls(o.get("onEnter"))
	return s
}

func (r reader) permission(p pair) Permission {
	row := Permission{Actor: p.key, Line: p.line}
	if p.value.shape == scalar {
		row.Letters = r.text(p.value)
	} else {
		o := r.object(p.value, "can", "to", "tabs")
		row.Letters = r.text(o.get("can"))
		r.transitions(&row, o.get("to"))
		for _, tab := range r.listOrNone(o.get("tabs")) {
			name, readOnly := strings.CutSuffix(tab, readOnlySuffix)
			row.Tabs = append(row.Tabs, TabAccess{Name: name, ReadOnly: readOnly})
		}
	}
	if strings.Trim(row.Letters, letters) != "" || !strings.Contains(row.Letters, "r") {
		r.invalid(p.line, lang.F("%.20q is not a permission: write r (read), with any of c (create), w (write) and d (delete).",
			"%.20q non è un permesso: scrivi r (leggere), con c (creare), w (scrivere) e d (eliminare) a scelta.", row.Letters))
	}
	return row
}

// transitions reads the names of states, each of which may come with a guard.
func (r reader) transitions(row *Permission, n *node) {
	if n.text == none {
		return
	}
	for _, entry := range flatten(n) {
		if entry.shape == scalar {
			row.Transitions = append(row.Transitions, r.text(entry))
			continue
		}
		o := r.object(entry, "state", "if", "message")
		r.need(o, "state")
		if row.Transitions = append(row.Transitions, r.text(o.get("state"))); o.names("if") {
			row.Guards = append(row.Guards, Guard{r.text(o.get("state")), r.expression(o.get("if")), r.label(o.get("message"), lang.Text{})})
		} else if o.names("message") {
			r.invalid(entry.line, lang.T(`The "message" of a move goes with "if".`, `Il "message" di un passaggio accompagna "if".`))
		}
	}
	// Its writer means that either will do, but a move must pass every guard.
	for _, guard := range row.Guards {
		if first := slices.Index(row.Transitions, guard.To); slices.Contains(row.Transitions[first+1:], guard.To) {
			r.invalid(guard.If.Line, lang.F(`The move to %.80q is given twice. Give it once, and join its conditions with || or &&.`,
				`Il passaggio a %.80q compare due volte. Indicalo una volta sola, e unisci le condizioni con || o &&.`, guard.To))
			return
		}
	}
}

func (r reader) listOrNone(n *node) []string {
	if n.text == none {
		return nil
	}
	return r.texts(n)
}

// checkReader expands the checks of a flow's states, written as actor → trigger → entries, into rows.
type checkReader struct {
	reader
	rows  []Check
	total int
}

func (r *checkReader) read(n *node) []Check {
	r.rows = nil
	for _, actor := range pairs(n) {
		if actor.value.shape == empty {
			r.invalid(actor.line, lang.F(`Under "checks" comes an actor or "all", and under that a trigger such as "enter". %.80q has nothing under it.`,
				`Sotto "checks" va un attore o "all", e sotto questo un momento come "enter". %.80q non contiene nulla.`, actor.key))
		}
		for _, on := range pairs(actor.value) {
			for trigger := range strings.SplitSeq(on.key, ",") {
				if row, ok := r.trigger(strings.TrimSpace(trigger), on.line); ok && r.total <= maxChecks {
					row.Actor = actor.key
					r.entries(row, on.value)
				}
			}
		}
	}
	return r.rows
}

func (r *checkReader) trigger(name string, line int) (Check, bool) {
	if slices.Contains([]Trigger{Enter, Save, Delete, Permissions}, Trigger(name)) {
		return Check{On: Trigger(name)}, true
	}
	for _, on := range []Trigger{RowSave, RowDelete} {
		if element, ok := strings.CutSuffix(name, string(on)); ok {
			return Check{On: on, Element: element}, true
		}
	}
	r.fail(line, codeUnknown, lang.F("Unknown trigger %.80q. The triggers are enter, save, delete, permissions, ELEMENT:save and ELEMENT:delete.",
		"Momento sconosciuto %.80q. I momenti sono enter, save, delete, permissions, ELEMENTO:save ed ELEMENTO:delete.", name))
	return Check{}, false
}

// entries adds a row like the given one for each rule and each required name in n.
func (r *checkReader) entries(like Check, n *node) {
	for _, entry := range rejoined(n) {
		if entry.shape == scalar {
			row := like
			row.Rule, row.Line = r.call(entry), entry.line
			r.emit(row)
			continue
		}
		o := r.object(entry, "when", "if", "required", "check", "assert", "field", "message")
		if !o.has("required") && !o.has("check") && !o.names("assert") {
			r.invalid(entry.line, lang.T(`Say what to check, with "required", "check" or "assert".`,
				`Indica che cosa controllare, con "required", "check" o "assert".`))
		}
		group, when := like, r.calls(o.get("when"))
		if group.When = slices.Concat(like.When, when); o.names("when") && len(when) == 0 {
			r.invalid(o.get("when").line, lang.T(`"when" is empty, so the check would always apply. Give a condition, or remove it.`,
				`"when" è vuoto, quindi il controllo varrebbe sempre. Indica una condizione, oppure toglilo.`))
		}
		if o.names("if") {
			group.If = append(slices.Clip(like.If), r.expression(o.get("if")))
		}
		if len(group.When)+len(group.If) > maxDepth {
			r.fail(entry.line, codeLimit, lang.F("A check has at most %d conditions.", "Un controllo ha al massimo %d condizioni.", maxDepth))
			return
		}
		if row := group; o.names("assert") {
			row.Assert, row.Field, row.Message = r.expression(o.get("assert")), r.text(o.get("field")), r.label(o.get("message"), lang.Text{})
			row.Line = entry.line
			r.emit(row)
		} else if o.names("field") || o.names("message") {
			r.invalid(entry.line, lang.T(`"field" and "message" go with "assert".`, `"field" e "message" accompagnano "assert".`))
		}
		for _, name := range flatten(o.get("required")) {
			row := group
			row.Required, row.Line = r.text(name), name.line
			r.emit(row)
		}
		r.entries(group, o.get("check"))
	}
}

func (r *checkReader) emit(row Check) {
	if r.total++; r.total <= maxChecks {
		r.rows = append(r.rows, row)
	} else if r.total == maxChecks+1 {
		r.fail(row.Line, codeLimit, lang.F("The flow has more than %d checks.", "Il flusso ha più di %d controlli.", maxChecks))
	}
}

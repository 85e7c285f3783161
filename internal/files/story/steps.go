package story

import (
	"cmp"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/engine"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/readmodels"
)

// State returns a state's label.
func (t Teller) State(flowName, name string) string {
	if f := t.World.Config.Flow(flowName); f != nil && f.State(name) != nil {
		return f.State(name).Label.In(t.Language)
	}
	return name
}

// Actor returns an actor's label.
func (t Teller) Actor(flowName, name string) string {
	if f := t.World.Config.Flow(flowName); f != nil && f.Actor(name) != nil {
		return f.Actor(name).Label.In(t.Language)
	}
	return name
}

// Who names someone with the actor as whom they acted.
func (t Teller) Who(flowName string, names readmodels.Names, by uuid.UUID, actor string) string {
	return t.T("%s, as “%s”", "%s, come «%s»", cmp.Or(names[by.String()], "Annali"), t.Actor(flowName, actor))
}

// Step is what an event did. Title goes on with the label of State, if there is one.
type Step struct {
	Title, State string
	// Comment and Warnings are what was said with it.
	Comment  string
	Warnings []string
	// Notes say which sign-offs it voided, and what it could not bring back.
	Notes []string
}

// Step describes an event of an item, without its changes.
func (t Teller) Step(flowName string, step readmodels.TimelineStep) Step {
	told := t.action(flowName, step.Event, step.Names)
	for _, signed := range step.Voided {
		told.Notes = append(told.Notes, t.T("This voided the sign-off of %s.", "Questo passo ha annullato la firma di %s.",
			t.Who(flowName, step.Names, signed.By, signed.Actor)))
	}
	told.Notes = append(told.Notes, t.Omissions(flowName, step.Event)...)
	return told
}

func (t Teller) action(flowName string, e item.Event, names readmodels.Names) Step {
	switch e := e.(type) {
	case item.Created:
		if e.ClonedFrom != uuid.Nil {
			return Step{Title: t.T("Cloned from %s into", "Clonata da %s in", names[e.ClonedFrom.String()]), State: e.State}
		}
		return Step{Title: t.T("Created in", "Creata in"), State: e.State}
	case item.Moved:
		return Step{Title: t.T("Moved to", "Portata in"), State: e.To, Comment: e.Comment, Warnings: t.Warnings(flowName, e.Acknowledged)}
	case item.Versioned:
		return Step{Title: t.T("Frozen as version %d", "Fissata come versione %d", e.Number)}
	case item.Deleted:
		return Step{Title: t.T("Deleted", "Eliminata")}
	case item.SignedOff:
		return Step{Title: t.T("Signed off", "Firmata"), Comment: e.Comment}
	case item.Restored:
		return Step{Title: t.T("Restored", "Ripristinata")}
	case item.Saved:
		if e.Withdrawal {
			return Step{Title: t.T("Withdrawn from the catalogue", "Ritirata dal catalogo")}
		}
		if e.RevertedTo != nil {
			return Step{Title: t.T("Taken back to revision %d", "Riportata alla revisione %d", *e.RevertedTo)}
		}
	}
	return Step{Title: t.T("Changed", "Modificata")}
}

// Omissions returns a sentence for each value that an event could not bring back.
func (t Teller) Omissions(flowName string, e item.Event) (sentences []string) {
	for _, left := range item.OmittedBy(e) {
		sentences = append(sentences, engine.Explain(t.World.Config.Kind(t.World.Config.Flow(flowName).Kind), left).In(t.Language))
	}
	return sentences
}

// Sentence is a step's title with its state.
func (t Teller) Sentence(flowName string, s Step) string {
	if s.State == "" {
		return s.Title
	}
	return t.T("%s “%s”", "%s «%s»", s.Title, t.State(flowName, s.State))
}

// Warnings returns the labels of the warnings that a move acknowledged.
func (t Teller) Warnings(flowName string, keys []string) (labels []string) {
	for _, key := range keys {
		if f := t.World.Config.Flow(flowName); f != nil && f.Warning(key) != nil {
			key = f.Warning(key).Label.In(t.Language)
		}
		labels = append(labels, key)
	}
	return labels
}

// Reason is a label and its text.
type Reason struct{ Label, Text string }

// Why says why a step was allowed.
func (t Teller) Why(kind *flow.Kind, why readmodels.Why) []Reason {
	needed := t.Rights(why.Flow, why.Needed, nil)
	switch {
	case slices.Contains(why.Effective.Transitions, why.Needed):
		needed = t.Rights(why.Flow, "", []string{why.Needed})
	case why.Needed == readmodels.NeededSignOff:
		needed = t.T("sign, as one of the actors that the state asks for", "firmare, come uno degli attori che lo stato richiede")
	case why.Needed == readmodels.NeededWithdraw:
		needed = t.T("act as the item's helpdesk or department, in any state", "agire come helpdesk o dipartimento della scheda, in qualsiasi stato")
	case why.Needed == readmodels.NeededHelpdesk:
		needed = t.T("act as the helpdesk of this kind of item, in any state", "agire come helpdesk di questo tipo di scheda, in qualsiasi stato")
	}
	return append(t.Grounds(kind, why.Names, why.Role, why.Element, why.Row),
		Reason{t.T("The step needed the right to", "Il passo richiedeva di poter"), needed},
		Reason{t.T("In “%s”, that actor could", "In «%s», quell'attore poteva", t.State(why.Flow, why.State)),
			t.Rights(why.Flow, why.Effective.Permissions, why.Effective.Transitions)},
		Reason{t.T("Rules in force", "Regole in vigore"), t.T("%s, version %d; configuration at revision %d; registry at revision %d",
			"%s, versione %d; configurazione alla revisione %d; anagrafica alla revisione %d", t.World.Config.Flow(why.Flow).Label,
			why.FlowVersion, why.ConfigRevision, why.RegistryRevision)})
}

// Grounds names the role and the row through which someone held an actor. Either may be nil.
func (t Teller) Grounds(kind *flow.Kind, names readmodels.Names, role *readmodels.WhyRole, element string, row *item.Row) (reasons []Reason) {
	if role != nil {
		text := t.Role(role.Code, role.Unit)
		if role.Assignment != nil {
			text += t.T(", since %s", ", dal %s", t.Day(role.Assignment.From))
		}
		reasons = append(reasons, Reason{t.T("Through the role", "Per il ruolo"), text})
		if role.Inherited != nil {
			var line []string
			for _, unit := range role.Inherited.Units {
				line = append(line, t.World.Registry.Name(unit))
			}
			reasons = append(reasons, Reason{t.T("As the successor of a closed unit", "Come subentrante di una struttura chiusa"), strings.Join(line, " → ")})
		}
	}
	if row != nil {
		named := ElementOf(kind, element, *row)
		reasons = append(reasons, Reason{t.T("Named under “%s”", "Indicato in «%s»", named.Label), t.Row(names, named, row.Values)})
	}
	return reasons
}

// Role names a role and where it is held.
func (t Teller) Role(code string, unit uuid.UUID) string {
	if defined := t.World.Registry.Role(code); defined != nil {
		code = defined.Name.In(t.Language)
	}
	if unit == uuid.Nil {
		return t.T("%s, for the whole institution", "%s, per tutto l'ente", code)
	}
	return t.T("%s, at %s", "%s, presso %s", code, cmp.Or(t.World.Registry.Name(unit), unit.String()))
}

// Rights spells out the letters and the moves of a row of a permission table.
func (t Teller) Rights(flowName, letters string, moves []string) string {
	verbs := map[access.Letter]string{access.Create: t.T("create", "creare"), access.Read: t.T("read", "leggere"),
		access.Write: t.T("change", "modificare"), access.Delete: t.T("delete", "eliminare")}
	var parts []string
	for _, letter := range letters {
		if verb := verbs[access.Letter(letter)]; verb != "" {
			parts = append(parts, verb)
		}
	}
	if len(moves) > 0 {
		states := make([]string, len(moves))
		for i, to := range moves {
			states[i] = t.T("“%s”", "«%s»", t.State(flowName, to))
		}
		parts = append(parts, t.T("move to %s", "portare in %s", strings.Join(states, ", ")))
	}
	return strings.Join(parts, ", ")
}

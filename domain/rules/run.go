package rules

import (
	"slices"
	"strings"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
)

// Check runs the checks of a state that apply to the trigger, the actor and the row at hand.
func (c *Context) Check(state *flow.State, on flow.Trigger) {
	for i := range state.Checks {
		check := &state.Checks[i]
		if check.On != on || check.Actor != flow.AllActors && check.Actor != c.Actor.Name ||
			c.Row != nil && check.Element != c.Row.Element || !c.allHold(check.When) || !c.allTrue(check.If) {
			continue
		}
		if check.Required != "" {
			c.require(check.Required)
		} else if check.Assert.Source != "" {
			c.assert(check)
		} else if r := c.find(flow.Validator, check.Rule); r != nil {
			r.run(c, check.Rule.Args)
		}
	}
}

// Run runs a list of logics in its order, except that some must come early. Computed attributes follow what they changed.
func (c *Context) Run(class flow.Class, calls []flow.Call) {
	for _, early := range []bool{true, false} {
		for _, call := range calls {
			if r := c.find(class, call); r != nil && r.early == early {
				r.run(c, call.Args)
			}
		}
	}
	c.counts = nil
	c.Compute()
}

func (c *Context) allHold(conditions []flow.Call) bool {
	for _, call := range conditions {
		if r := c.find(flow.Condition, call); r == nil || !r.holds(c, call.Args) {
			return false
		}
	}
	return true
}

// find returns a rule and makes it the running one. A flow that a newer Annali
// published may name a rule that this one lacks; skipping it would let anything pass.
func (c *Context) find(class flow.Class, call flow.Call) *rule {
	c.rule = call.Name
	r := byName[ruleKey{class, call.Name}]
	if r == nil {
		c.fail("", "This version of Annali does not have the rule %s, which the flow names.",
			"Questa versione di Annali non ha la regola %s, che il flusso richiama.", call.Name)
	}
	return r
}

func (c *Context) require(what string) {
	failure := refusal.Failure{Rule: refusal.Required, Field: what}
	element, isElement := strings.CutPrefix(what, flow.RequireElement)
	warning, isWarning := strings.CutPrefix(what, flow.RequireAcknowledge)
	switch field := c.rowField(what); {
	case isElement:
		if len(c.rows(element)) == 0 {
			failure.Message = lang.F("%s: add at least one row.", "%s: aggiungi almeno una riga.", c.label(element))
		}
	case isWarning:
		if c.Move != nil && !slices.Contains(c.Move.Acknowledge, warning) {
			failure.Message = lang.F("Acknowledge this warning: %s", "Conferma questo avviso: %s", c.Flow.Warning(warning).Label)
		}
	case field != nil:
		if c.Row.After != nil && c.Row.After[what].IsZero() {
			failure.Row = c.Row.ID.String()
			failure.Message = lang.F("%s: fill in “%s”.", "%s: compila il campo «%s».", c.label(c.Row.Element), field.Label)
		}
	case what == flow.RequireComment:
		if c.Move != nil && c.Move.Comment == "" {
			failure.Message = lang.T("This move needs a comment.", "Questo passaggio richiede un commento.")
		}
	case !c.has(what):
		failure.Message = lang.F("Fill in “%s”.", "Compila il campo «%s».", c.label(what))
	}
	if !failure.Message.IsZero() {
		c.Fail(failure)
	}
}

// rowField returns the field of that name in the row at hand, or nil.
func (c *Context) rowField(name string) *flow.Field {
	if c.Row == nil {
		return nil
	}
	return c.Kind.Element(c.Row.Element).Field(name)
}

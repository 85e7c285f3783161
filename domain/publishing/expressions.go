package publishing

import (
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/who"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/expression"
)

// checkExpressions checks the types and names in a definition's expressions.
func (p *Plan) checkExpressions(r *registry.Registry, d flow.Definition) {
	// Items are not at hand here. Nor are people and units, when files are checked with no database.
	tolerated := []expression.Type{expression.Item}
	if isUnused(r) {
		tolerated = append(tolerated, expression.Person, expression.Unit)
	}
	scope := func(flows ...*flow.Flow) *expression.Scope {
		return &expression.Scope{User: world.New(r, p.After, r.Recorded()).As(who.Anonymous()),
			Flows: flows, InFlow: true, Moment: r.Recorded(), Tolerated: tolerated,
			FindItem: func(string) uuid.UUID { return uuid.Nil }}
	}
	switch {
	case d.Flow != nil:
		for _, e := range conditionsOf(d.Flow) {
			_, err := scope(d.Flow).Condition("", e.Source)
			p.failAt(d, e, err)
		}
	case d.Kind != nil:
		flows := slices.DeleteFunc(p.After.Flows(), func(f *flow.Flow) bool { return f.Kind != d.Kind.Name })
		if len(flows) == 0 {
			flows = []*flow.Flow{{Kind: d.Kind.Name}}
		}
		for _, f := range flows {
			p.checkComputed(d, func() *expression.Scope { return scope(f) })
		}
	}
}

func isUnused(r *registry.Registry) bool {
	for range r.People() {
		return false
	}
	return true
}

func (p *Plan) failAt(d flow.Definition, e flow.Expression, err error) {
	if refused := refusal.As(err); refused != nil {
		problem := flow.Problem{File: d.File, Line: e.Line, Code: "expression", Message: refused.Message}
		if !slices.Contains(p.Problems, problem) {
			p.Problems = append(p.Problems, problem)
		}
	}
}

// conditionsOf returns each of a flow's conditions once, however often it is shared.
func conditionsOf(f *flow.Flow) (all []flow.Expression) {
	seen := map[flow.Expression]bool{{}: true}
	add := func(some ...flow.Expression) {
		for _, e := range some {
			if !seen[e] {
				seen[e], all = true, append(all, e)
			}
		}
	}
	for _, s := range f.States {
		for _, row := range s.Permissions {
			for _, guard := range row.Guards {
				add(guard.If)
			}
		}
		for _, check := range s.Checks {
			add(check.If...)
			add(check.Assert)
		}
	}
	return all
}

func (p *Plan) checkComputed(d flow.Definition, scope func() *expression.Scope) {
	reads := map[string][]string{}
	for _, field := range d.Kind.Attributes {
		if field.Computed.Source == "" {
			continue
		}
		s := scope()
		_, err := s.Value(&field)
		if reads[field.Name] = s.Reads; err == nil && s.ReadsLinks {
			err = refusal.New(refusal.Invalid, "%q cannot be computed from links: its value would tell every reader of items that some may not read.",
				"%q non si può calcolare dai collegamenti: il suo valore rivelerebbe a ogni lettore schede che alcuni non possono consultare.", field.Name)
		}
		p.failAt(d, field.Computed, err)
	}
	for _, field := range d.Kind.Attributes {
		reached := slices.Clone(reads[field.Name])
		for i := 0; i < len(reached); i++ {
			reached = append(reached, slices.DeleteFunc(slices.Clone(reads[reached[i]]), func(name string) bool { return slices.Contains(reached, name) })...)
		}
		if slices.Contains(reached, field.Name) {
			p.failAt(d, field.Computed, refusal.New(refusal.Invalid, "%q is computed from itself.", "%q è calcolato a partire da sé stesso.", field.Name))
		}
	}
}

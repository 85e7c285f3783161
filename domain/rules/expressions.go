package rules

import (
	"cmp"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/internal/expression"
)

// scope is what the flow's expressions may name. A person who was erased and an item that the user
// may not read equal nothing, so that neither stops the flow nor shows in a message.
func (c *Context) scope() *expression.Scope {
	return &expression.Scope{User: c.User, Flows: []*flow.Flow{c.Flow}, Moment: c.User.Now, FindItem: c.readable,
		Tolerated: []expression.Type{expression.Person, expression.Item}}
}

// subject returns the item with as much as the scope's expressions read of it, since links and history each cost a look-up.
func (c *Context) subject(s *expression.Scope) expression.Subject {
	it := *c.Item
	if it.UpdatedAt = c.User.Now; c.creating() {
		it.CreatedAt = c.User.Now
	}
	subject := expression.Subject{Item: &it}
	if s.ReadsLinks {
		subject.Item = c.Visible(&it)
	}
	if s.ReadsHistory {
		subject.History = c.history()
	}
	return subject
}

// history returns the item's creation and its moves before this step.
func (c *Context) history() (moves []expression.Move) {
	if c.creating() {
		return []expression.Move{{To: c.Item.State, Actor: c.Actor.Name, At: c.User.Now, By: c.User.ID}}
	}
	if c.further() == nil {
		return nil
	}
	for _, e := range slices.Concat(c.further().Moves(), c.Earlier) {
		switch change := e.Event.(type) {
		case item.Created:
			moves = append(moves, expression.Move{To: change.State, Actor: e.Actor, At: e.At, By: e.By})
		case item.Moved:
			moves = append(moves, expression.Move{From: change.From, To: change.To, Comment: change.Comment, Actor: e.Actor, At: e.At, By: e.By})
		}
	}
	return moves
}

// broken fails the step for an expression that names what has gone since it was published, such as a unit's old code.
// Skipping it would let anything pass.
func (c *Context) broken(e flow.Expression, err error) {
	c.Fail(refusal.Failure{Rule: "expression", Message: lang.F("The rule %s no longer fits, so an administrator must correct it.",
		"La regola %s non è più valida, quindi un amministratore deve correggerla.", e).Then(refusal.As(err).Message)})
}

func (c *Context) isTrue(e flow.Expression) bool {
	if is, known := c.truths[e.Source]; known {
		return is
	}
	if c.truths == nil {
		c.truths = map[string]bool{}
	}
	s := c.scope()
	condition, err := s.Condition("", e.Source)
	if err != nil {
		c.broken(e, err)
	}
	c.truths[e.Source] = err == nil && condition.Holds(c.subject(s))
	return c.truths[e.Source]
}

func (c *Context) allTrue(conditions []flow.Expression) bool {
	return !slices.ContainsFunc(conditions, func(e flow.Expression) bool { return !c.isTrue(e) })
}

func (c *Context) assert(check *flow.Check) {
	if c.isTrue(check.Assert) {
		return
	}
	failure := refusal.Failure{Rule: "assert", Field: check.Field,
		Message: cmp.Or(check.Message, lang.F("This must be true: %s", "Deve essere vero che: %s", check.Assert))}
	if c.Kind.Element(check.Field) != nil {
		failure.Field = flow.RequireElement + check.Field
	}
	c.Fail(failure)
}

// Compute gives each computed attribute its value, after those that it is computed from.
func (c *Context) Compute() {
	c.truths = nil
	var done []string
	var compute func(field *flow.Field)
	compute = func(field *flow.Field) {
		if field.Computed.Source == "" || slices.Contains(done, field.Name) {
			return
		}
		done = append(done, field.Name)
		s := c.scope()
		e, err := s.Value(field)
		if err != nil {
			c.broken(field.Computed, err)
			return
		}
		for _, name := range s.Reads {
			compute(c.Kind.Attribute(name))
		}
		value, fits := fitComputed(field, e.Value(c.subject(s)))
		if !fits {
			c.Fail(refusal.Failure{Rule: "computed", Field: field.Name, Message: lang.F("%s: it comes to %s, which this field cannot hold.",
				"%s: risulta %s, che questo campo non può contenere.", field.Label, words.Cut(value.String(), 60))})
		} else if old := c.get(field.Name); field.Type != flow.Decimal || old.IsZero() || value.IsZero() || !old.Decimal().Equal(value.Decimal()) {
			c.Item.Set(field.Name, value)
		}
	}
	for i := range c.Kind.Attributes {
		compute(&c.Kind.Attributes[i])
	}
}

// fitComputed holds a computed value to the limits of one that a user gives.
func fitComputed(field *flow.Field, value item.Value) (_ item.Value, fits bool) {
	switch number := value.Decimal(); {
	case value.IsZero():
	case field.Type == flow.Int:
		if fits = number.IsInteger() && number.Abs().LessThan(decimal.New(1, 15)); fits {
			value = item.Int(number.IntPart())
		}
		return value, fits
	case field.Type == flow.Decimal:
		// A product has the decimals of both its factors, so it ends in zeros that say nothing.
		places := -number.Exponent()
		for places > 2 && number.Truncate(places-1).Equal(number) {
			places--
		}
		if places < -number.Exponent() {
			value = item.Text(number.StringFixed(places))
		}
		return value, number.Abs().LessThan(decimal.New(1, 20)) && places <= 20
	case field.Type == flow.Date:
		return value, !value.Day().IsZero()
	case field.Type == flow.Text:
		_, problem := words.Line(value.String(), 1000)
		return value, problem.IsZero() && (field.Pattern == nil || field.Pattern.MatchString(value.String()))
	}
	return value, true
}

package rules

import (
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/world"
)

// Context is one step of a command, as rules see it: a creation, a save, a move or a deletion.
type Context struct {
	User  world.User
	Kind  *flow.Kind
	Flow  *flow.Flow
	Actor *flow.Actor
	// Before is the item before this step. It does not exist at a creation.
	Before *item.Item
	// Item is the result so far. Logics change it.
	Item *item.Item
	// Move is nil unless the step is a transition.
	Move *Move
	// Row is the row that an element's check is about, or nil.
	Row     *RowChange
	Outside Outside
	// Stored is the item before the whole command, and Earlier are the events of the command's steps before this one.
	Stored  *item.Item
	Earlier []event.Stamped[item.Event]

	Effects  Effects
	Failures []refusal.Failure

	rule   string
	listed map[failureKey]bool
	counts map[string]map[string]int
	// truths has the expressions that were worked out since the item last changed.
	truths map[string]bool
}

// Move is a transition as it was asked for.
type Move struct {
	From, To    *flow.State
	Comment     string
	Acknowledge []string
}

// RowChange is a row that the actor added, changed or removed. Before is nil for
// an added row and After for a removed one.
type RowChange struct {
	Element       string
	ID            uuid.UUID
	Before, After item.Values
}

// Effects are what rules ask the step's event to say.
type Effects struct {
	Logged, MailDue, AccountingDue, Versioned bool
	Acknowledged                              []string
}

// Outside is what a decision needs from beyond its item. A look-up that fails
// answers with nothing, and its owner then throws the decision away.
type Outside interface {
	// NewID returns an id for a row.
	NewID() uuid.UUID
	// Identifier returns the next free identifier of a pattern in which only the number is left to fill in.
	Identifier(series Series) string
	// SourceTaken reports whether another live item of the kind has that sourceIdentifier.
	SourceTaken(kind, source string) bool
	// Item returns the item with that UUID or identifier, deleted or not, or nil.
	Item(reference string) *item.Item
	// Referrers returns some of the live items that link to this one, if there are any.
	Referrers(id uuid.UUID) []*item.Item
}

// further is what an Outside must also offer for unique attributes, fourEyes and expressions on an item's history.
type further interface {
	// UniqueHolder returns another live item of the kind that has that value of a unique attribute, or nil.
	UniqueHolder(kind string, attribute *flow.Field, value item.Value) *item.Item
	// Moves returns the stored events of the item at hand. It may leave out saves.
	Moves() []event.Stamped[item.Event]
}

// further returns nil, and fails the step, if the Outside lacks those.
func (c *Context) further() further {
	f, offered := c.Outside.(further)
	if !offered {
		c.fail("", "This rule needs the item's history or other items, which are not at hand.",
			"Questa regola richiede la storia della scheda o altre schede, che non sono disponibili.")
	}
	return f
}

type failureKey struct {
	rule, field, row string
	message          lang.Text
}

// Fail adds a failure, unless it is already listed.
func (c *Context) Fail(failure refusal.Failure) {
	key := failureKey{failure.Rule, failure.Field, failure.Row, failure.Message}
	if c.listed == nil {
		c.listed = map[failureKey]bool{}
	}
	if !c.listed[key] {
		c.listed[key] = true
		c.Failures = append(c.Failures, failure)
	}
}

// fail adds a failure of the rule that is running.
func (c *Context) fail(field, english, italian string, args ...any) {
	c.Fail(refusal.Failure{Rule: c.rule, Field: field, Message: lang.F(english, italian, args...)})
}

// failElement is fail for an element as a whole.
func (c *Context) failElement(element, english, italian string, args ...any) {
	c.failRow(element, uuid.Nil, english, italian, args...)
}

// failRow is fail for one row. The message begins with the element's label.
func (c *Context) failRow(element string, row uuid.UUID, english, italian string, args ...any) {
	failure := refusal.Failure{Rule: c.rule, Field: flow.RequireElement + element,
		Message: lang.F("%s: %s", "%s: %s", c.label(element), lang.F(english, italian, args...))}
	if row != uuid.Nil {
		failure.Row = row.String()
	}
	c.Fail(failure)
}

// failThisRow is failRow for the row at hand.
func (c *Context) failThisRow(english, italian string, args ...any) {
	c.failRow(c.Row.Element, c.Row.ID, english, italian, args...)
}

// label returns what users call an attribute or element.
func (c *Context) label(name string) lang.Text {
	if field := c.Kind.Attribute(name); field != nil {
		return field.Label
	}
	if element := c.Kind.Element(name); element != nil {
		return element.Label
	}
	switch name {
	case item.YearAttribute:
		return lang.T("Year", "Anno")
	case item.IdentifierAttribute:
		return lang.T("Identifier", "Identificativo")
	}
	return lang.T(name, name)
}

func (c *Context) creating() bool { return !c.Before.Exists() }

func (c *Context) backward() bool { return c.Move != nil && access.Backward(c.Move.From, c.Move.To) }

func (c *Context) get(attribute string) item.Value { return c.Item.Get(attribute) }

func (c *Context) has(attribute string) bool { return !c.get(attribute).IsZero() }

func (c *Context) changed(attribute string) bool { return c.get(attribute) != c.Before.Get(attribute) }

func (c *Context) rows(element string) []item.Row { return c.Item.Elements[element] }

// judged returns the row at hand, or for a check of the whole item every row of the element.
func (c *Context) judged(element string) []item.Row {
	if c.Row == nil || c.Row.Element != element {
		return c.rows(element)
	}
	if c.Row.After == nil {
		return nil
	}
	return []item.Row{{ID: c.Row.ID, Values: c.Row.After}}
}

// kindSetting returns the key of a setting of the item's kind.
func (c *Context) kindSetting(suffix string) string { return "ap." + c.Kind.Code + "." + suffix }

// covers reports whether the acting actor answers for a unit.
func (c *Context) covers(unit item.Value) bool { return access.Covers(c.User, c.Actor, unit.ID()) }

// name returns the name of a person or unit.
func (c *Context) name(id item.Value) string { return c.User.Registry.Name(id.ID()) }

// count returns how many rows of an element agree with the given values in
// all the fields. The rows are counted once for a step, not once for each row.
func (c *Context) count(element string, like item.Values, fields ...string) int {
	key := func(values item.Values) string {
		parts := make([]string, len(fields))
		for i, field := range fields {
			parts[i] = values[field].String()
		}
		return strings.Join(parts, "\x00")
	}
	table := element + "\x00" + strings.Join(fields, "\x00")
	if c.counts[table] == nil {
		counts := map[string]int{}
		for _, row := range c.rows(element) {
			counts[key(row.Values)]++
		}
		if c.counts == nil {
			c.counts = map[string]map[string]int{}
		}
		c.counts[table] = counts
	}
	return c.counts[table][key(like)]
}

// addRow adds a row for a logic, with the model's defaults. It is the system's change, not the actor's.
func (c *Context) addRow(element string, values item.Values) {
	c.Item.SetRows(element, append(c.rows(element), item.Row{ID: c.Outside.NewID(), Values: values}))
	c.counts = nil
	c.DefaultRow(element, len(c.rows(element))-1)
}

// names reports whether a row of the element has that value in that field.
func (c *Context) names(element, field string, value item.Value) bool {
	return slices.ContainsFunc(c.rows(element), func(row item.Row) bool { return row.Values[field] == value })
}

// lineage returns an item type and the types above it, nearest first.
func (c *Context) lineage(code item.Value) (entries []*flow.Entry) {
	dictionary := c.User.Config.Dictionary(c.Kind.Attribute(flow.TypeAttribute).Dictionary)
	if dictionary == nil {
		return nil
	}
	return dictionary.Lineage(code.String())
}

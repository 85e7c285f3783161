package rules

import (
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
)

const (
	link       = "link"
	uniqueRule = "unique"
)

var linkChecks = []rule{
	{names: "childAndParentDetectorDeleteValidator", doc: "The item has no `parent` link, and no live item links to it.", run: nothingLinked},
	{names: "linkEntitiesAllowedStateValidator", doc: "Each linked item is live and in a state of `ap.link.allowedStates`.",
		needs: link + ".item", run: linkedInAllowedState},
}

func parentsOf(it *item.Item) (parents []uuid.UUID) {
	for _, row := range it.Elements[link] {
		if row.Values["relation"].String() == "parent" {
			parents = append(parents, row.Values["item"].ID())
		}
	}
	return parents
}

// mention names another item, unless the user may not know of it.
func (c *Context) mention(other *item.Item) lang.Text {
	if other == nil || !access.CanRead(c.User, other) || other.Identifier == "" {
		return lang.T("another item", "un'altra scheda")
	}
	return lang.T(other.Identifier, other.Identifier)
}

// Visible returns an item without its links to those that are deleted or that the user may not read.
func (c *Context) Visible(it *item.Item) *item.Item {
	return it.WithoutLinks(c.Kind, func(id uuid.UUID) bool { return c.readable(id.String()) == uuid.Nil })
}

// readable returns the live item with a UUID or an identifier, or uuid.Nil if the user may read none.
func (c *Context) readable(reference string) uuid.UUID {
	if other := c.Outside.Item(reference); other != nil && other.Live() && access.CanRead(c.User, other) {
		return other.ID
	}
	return uuid.Nil
}

func nothingLinked(c *Context, _ []string) {
	if len(parentsOf(c.Item)) > 0 {
		c.failElement(link, "remove the link to the parent before deleting the item.",
			"rimuovi il collegamento alla scheda padre prima di eliminare la scheda.")
	}
	for _, other := range c.Outside.Referrers(c.Item.ID) {
		c.failElement(link, "%s links to this item. That link must be removed first.",
			"%s è collegata a questa scheda. Prima va rimosso quel collegamento.", c.mention(other))
	}
}

func linkedInAllowedState(c *Context, _ []string) {
	allowed, _ := c.User.Config.List("ap.link.allowedStates")
	for _, row := range c.judged(link) {
		other := c.Outside.Item(row.Values["item"].String())
		if other != nil && other.Live() && slices.Contains(allowed, other.State) {
			continue
		}
		if other == nil || !access.CanRead(c.User, other) {
			row.ID = uuid.Nil
		}
		c.failRow(link, row.ID, "%s is not in a state that may be linked (%s).",
			"%s non è in uno stato collegabile (%s).", c.mention(other), strings.Join(allowed, ", "))
	}
}

// CheckUnique holds the item to a value of its own in each unique attribute. It looks only at those that change: claims keep the others so.
func (c *Context) CheckUnique() {
	c.rule = uniqueRule
	for i := range c.Kind.Attributes {
		field := &c.Kind.Attributes[i]
		if value := c.get(field.Name); field.Unique && !value.IsZero() && c.changed(field.Name) && c.further() != nil {
			if holder := c.further().UniqueHolder(c.Kind.Name, field, value); holder != nil {
				c.fail(field.Name, "%s: %s already has this value, and no two may share it.",
					"%s: %s ha già questo valore, che non si può ripetere.", field.Label, c.mention(holder))
			}
		}
	}
}

// CheckModel holds the item to what the model demands across items: a
// sourceIdentifier of its own, and no cycle of parents.
func (c *Context) CheckModel() {
	c.rule = refusal.Model
	sourceIsFree(c, nil)
	known := parentsOf(c.Before)
	waiting := slices.DeleteFunc(parentsOf(c.Item), func(parent uuid.UUID) bool { return slices.Contains(known, parent) })
	for seen := map[uuid.UUID]bool{}; len(waiting) > 0 && !c.creating(); waiting = waiting[1:] {
		if waiting[0] == c.Item.ID {
			c.failElement(link, "this parent would make the item its own ancestor.", "con questa scheda padre la scheda sarebbe antenata di sé stessa.")
			return
		}
		if seen[waiting[0]] {
			continue
		}
		seen[waiting[0]] = true
		if other := c.Outside.Item(waiting[0].String()); other != nil && other.Live() {
			waiting = append(waiting, parentsOf(other)...)
		}
	}
}

// sourceIsFree looks only at a key that changes: claims keep the others unique.
func sourceIsFree(c *Context, _ []string) {
	if source := c.get(flow.SourceAttribute); !source.IsZero() && c.changed(flow.SourceAttribute) && c.Outside.SourceTaken(c.Kind.Name, source.String()) {
		c.Fail(SourceTaken(c.rule, source.String()))
	}
}

// SourceTaken is the failure for a sourceIdentifier that another item has.
func SourceTaken(rule, source string) refusal.Failure {
	return refusal.Failure{Rule: rule, Field: flow.SourceAttribute,
		Message: lang.F("The source identifier %q is already in use.", "L'identificativo di origine %q è già in uso.", source)}
}

package rules

import (
	"slices"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
)

var itemChecks = []rule{
	{names: "checkCreationPermissionsValidator", run: typeMayBeCreated,
		doc: "At creation, the type or one above it is among `ap.<flow>.<actor>.create.itemType`, if that is set, and none is among `….create.excludedItemType`."},
	{names: "transitionCommentValidator", doc: "A backward move has a comment.", run: backwardMoveHasComment},
	{names: "sameDefinitionForGenericItemValidator", doc: "A changed `type` is not bound to another flow.", run: typeServesFlow},
	{names: "itemTypeNotWithdrawnValidator", doc: "`type` is not withdrawn.", run: typeNotWithdrawn},
	inOrder("startDateAndEndDateValidator", startDate, endDate),
}

func typeMayBeCreated(c *Context, _ []string) {
	lineage := c.lineage(c.get(flow.TypeAttribute))
	if !c.creating() || len(lineage) == 0 {
		return
	}
	among := func(codes []string) bool {
		return slices.ContainsFunc(lineage, func(entry *flow.Entry) bool { return slices.Contains(codes, entry.Code) })
	}
	key := "ap." + c.Flow.Name + "." + c.Actor.Name + ".create."
	allowed, limited := c.User.Config.List(key + "itemType")
	excluded, _ := c.User.Config.List(key + "excludedItemType")
	if limited && !among(allowed) || among(excluded) {
		c.fail(flow.TypeAttribute, "As “%s” you may not create an item of type “%s”. Choose another type.",
			"Come «%s» non puoi creare una scheda di tipo «%s». Scegli un altro tipo.", c.Actor.Label, lineage[0].Label)
	}
}

func backwardMoveHasComment(c *Context, _ []string) {
	if c.backward() && c.Move.Comment == "" {
		c.fail(flow.RequireComment, "Say in a comment why the item goes back.", "Spiega in un commento perché la scheda torna indietro.")
	}
}

func typeServesFlow(c *Context, _ []string) {
	if !c.changed(flow.TypeAttribute) {
		return
	}
	lineage := c.lineage(c.get(flow.TypeAttribute))
	bound := slices.IndexFunc(lineage, func(entry *flow.Entry) bool { return entry.Flow != "" })
	if bound >= 0 && lineage[bound].Flow != c.Flow.Name {
		c.fail(flow.TypeAttribute, "The type “%s” belongs to the flow %s. Choose a type of this flow.",
			"Il tipo «%s» appartiene al flusso %s. Scegli un tipo di questo flusso.", lineage[0].Label, lineage[bound].Flow)
	}
}

func typeNotWithdrawn(c *Context, _ []string) {
	if lineage := c.lineage(c.get(flow.TypeAttribute)); len(lineage) > 0 && lineage[0].Withdrawn {
		c.fail(flow.TypeAttribute, "The type “%s” has been withdrawn. Choose another.", "Il tipo «%s» è stato ritirato. Scegline un altro.", lineage[0].Label)
	}
}

func inOrder(name, earlier, later string) rule {
	return rule{names: name, doc: "`" + earlier + "` is not after `" + later + "`.", needs: earlier + " " + later,
		run: func(c *Context, _ []string) { datesInOrder(c, []string{earlier, later}) }}
}

func datesInOrder(c *Context, args []string) {
	earlier, later := c.get(args[0]), c.get(args[1])
	if isAfter(earlier, later) {
		c.fail(args[1], "“%s” (%s) must not be before “%s” (%s).", "«%s» (%s) non può precedere «%s» (%s).", c.label(args[1]), later, c.label(args[0]), earlier)
	}
}

// isAfter compares two days. A comparison with a missing value is false, so that the check passes.
func isAfter(a, b item.Value) bool { return !a.IsZero() && !b.IsZero() && a.Day() > b.Day() }

// exceeds compares two numbers in the same way.
func exceeds(a, b item.Value) bool {
	return !a.IsZero() && !b.IsZero() && a.Decimal().GreaterThan(b.Decimal())
}

// hasRow is the check that an element is not empty.
func hasRow(names, element string) rule {
	return rule{names: names, doc: "`" + element + "` has a row.", needs: element, run: func(c *Context, _ []string) { c.needRow(element) }}
}

func (c *Context) needRow(element string) {
	if len(c.rows(element)) == 0 {
		c.failElement(element, "add at least one row.", "aggiungi almeno una riga.")
	}
}

func (c *Context) need(attribute string) {
	if !c.has(attribute) {
		c.fail(attribute, "Fill in “%s”.", "Compila il campo «%s».", c.label(attribute))
	}
}

package rules

import (
	"maps"
	"slices"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
)

var projectChecks = []rule{
	hasRow("administrativeOwnerValidatorProject", administrator),
	{names: "grantorValidatorProject", doc: "`grantor` has a row, and each has a `name`.", needs: "grantor", run: grantorsAreNamed},
	{names: "projectCallValidator", doc: "There is a `call`.", needs: "call", run: func(c *Context, _ []string) { c.need("call") }},
	{names: "changeItemTypeIdForNotSynchronizedItemValidator", doc: "`type` is unchanged, or the item was never sent to accounting.", run: typeFixedOnceSent},
	{names: "changeItemTypeForSynchronizedItemValidator", doc: "`type` is unchanged, or stays under the same top-level type.", run: typeStaysInFamily},
	{names: "notEditableByDepartmentValidator", doc: "A departmental actor covers the `main` unit.", needs: units + ".role", run: actorCoversMainUnit},
	{names: "notEditableByOwnerValidator", needs: "owner.endDate endDate", run: ownerStillInCharge,
		doc: "The user's owner row does not end before the effective end: a replaced owner only reads."},
	inOrder("expenditureStartDateAndExpenditureEndDateValidator", "expenditureStartDate", "expenditureEndDate"),
	inOrder("projectEndDateAndExpenditureEndDateValidator", endDate, "expenditureEndDate"),
	{names: "checkDateExtensionValidator", doc: "Each extension has an end, which is after `endDate`, and no two end on one day.",
		needs: "extension.endDate endDate", run: extensionsExtend},
	{names: "ownerValidatorWithStartEndDateProject", doc: "An owner is in charge on `startDate`.", needs: "owner.startDate startDate", run: ownerAtStart},
	{names: "contributorAndOwnerStartDateValidator", doc: "Every owner and contributor row has a `startDate`.",
		needs: "owner.startDate contributor.startDate", run: teamHasStartDates},
	{names: "contributorAndOwnerValidatorWithStartEndDate", needs: "owner.startDate contributor.startDate startDate", run: teamWithinProject,
		doc: "The dates of owner and contributor rows lie between `startDate` and the effective end."},
	{names: "uniqueIdentifierProject", run: sourceIsFree,
		doc: "No other live item of the kind has this `sourceIdentifier`. An `identifier` is never given twice, so it needs no check."},
	{names: accountingSender, needs: "startDate endDate currency internalCost owner " + units + ".role", run: readyForAccounting,
		doc: "The item is legacy, or has what accounting needs: title, dates, currency, `internalCost`, an owner and a main unit with an accounting code. Unless it is legacy, the event then says that it is due to be sent."},
}

const accountingSender = "wfUgovPjSenderValidatorProject"

// SendsToAccounting reports whether entering a state, or saving in it, can make an item due at accounting.
func SendsToAccounting(state *flow.State) bool {
	return slices.ContainsFunc(state.Checks, func(check flow.Check) bool { return check.Rule.Name == accountingSender })
}

func typeFixedOnceSent(c *Context, _ []string) {
	if c.Before.SentToAccounting && c.changed(flow.TypeAttribute) {
		c.fail(flow.TypeAttribute, "The type cannot change, because the project has been sent to accounting.",
			"Il tipo non può cambiare, perché il progetto è già stato inviato alla contabilità.")
	}
}

func typeStaysInFamily(c *Context, _ []string) {
	before, after := c.lineage(c.Before.Get(flow.TypeAttribute)), c.lineage(c.get(flow.TypeAttribute))
	if len(before) == 0 {
		return
	}
	if family := before[len(before)-1]; len(after) == 0 || after[len(after)-1].Code != family.Code {
		c.fail(flow.TypeAttribute, "The type must stay “%s”, or one under it.", "Il tipo deve restare «%s», o uno dei suoi sottotipi.", family.Label)
	}
}

func actorCoversMainUnit(c *Context, _ []string) {
	if main := c.mainUnits(); c.Actor.View == flow.Departmental && len(main) > 0 && !slices.ContainsFunc(main, c.covers) {
		c.failElement(units, "only the main unit, %s, may change the project.",
			"solo la struttura principale, %s, può modificare il progetto.", c.name(main[0]))
	}
}

// ownerStillInCharge looks at the item before the save, so that a replaced owner cannot write themselves back in.
func ownerStillInCharge(c *Context, _ []string) {
	whole, replaced := Period(c.Before), false
	for _, row := range c.Before.Elements[owner] {
		if row.Values[flow.PersonField] == item.ID(c.User.ID) {
			if whole.To.IsZero() || rowPeriod(row, whole).To >= whole.To {
				return
			}
			replaced = true
		}
	}
	if replaced {
		c.failElement(owner, "your period ends before the project does, so you may only read it.",
			"il tuo periodo termina prima del progetto, quindi puoi solo consultarlo.")
	}
}

func grantorsAreNamed(c *Context, _ []string) {
	c.needRow("grantor")
	for _, row := range c.rows("grantor") {
		if c.Kind.Element("grantor").Field("name") != nil && row.Values["name"].IsZero() && c.vouchesFor("grantor", row) {
			c.failRow("grantor", row.ID, "give the name.", "indica il nome.")
		}
	}
}

// vouchesFor reports whether the step writes a row or moves the item forward. A stored row that is incomplete holds up nothing else.
func (c *Context) vouchesFor(element string, row item.Row) bool {
	return c.Move != nil && !c.backward() ||
		!slices.ContainsFunc(c.Before.Elements[element], func(old item.Row) bool { return old.ID == row.ID && maps.Equal(old.Values, row.Values) })
}

func extensionsExtend(c *Context, _ []string) {
	for _, row := range c.rows("extension") {
		switch end := row.Values[endDate]; {
		case end.IsZero():
			if c.vouchesFor("extension", row) {
				c.failRow("extension", row.ID, "give the new end date.", "indica la nuova data di fine.")
			}
		case c.has(endDate) && !isAfter(end, c.get(endDate)):
			c.failRow("extension", row.ID, "%s must be after the project's end, %s.", "%s deve seguire la fine del progetto, %s.", end, c.get(endDate))
		case c.count("extension", row.Values, endDate) > 1:
			c.failElement("extension", "two end on %s. Keep one.", "due terminano il %s. Tienine una.", end)
		}
	}
}

func ownerAtStart(c *Context, _ []string) {
	whole := Period(c.Item)
	whole.To = 0
	if !whole.From.IsZero() && !slices.ContainsFunc(c.rows(owner), func(row item.Row) bool { return rowPeriod(row, whole).Has(whole.From) }) {
		c.failElement(owner, "someone must be in charge on the start date, %s.", "qualcuno deve essere in carica alla data di inizio, %s.", whole.From)
	}
}

func teamHasStartDates(c *Context, _ []string) {
	for _, element := range []string{owner, contributor} {
		for _, row := range c.rows(element) {
			if row.Values[startDate].IsZero() {
				c.failRow(element, row.ID, "give %s a start date.", "indica la data di inizio di %s.", c.name(row.Values[flow.PersonField]))
			}
		}
	}
}

func teamWithinProject(c *Context, _ []string) {
	whole := Period(c.Item)
	outside := func(day item.Value) bool { return !day.IsZero() && !whole.Empty() && !whole.Has(day.Day()) }
	for _, element := range []string{owner, contributor} {
		for _, row := range c.rows(element) {
			if outside(row.Values[startDate]) || outside(row.Values[endDate]) {
				c.failRow(element, row.ID, "the dates of %s must lie within the project's (%s – %s).",
					"le date di %s devono rientrare in quelle del progetto (%s – %s).",
					c.name(row.Values[flow.PersonField]), whole.From, whole.To)
			}
		}
	}
}

func readyForAccounting(c *Context, _ []string) {
	if c.get(legacy).Bool() {
		return
	}
	for _, attribute := range []string{flow.TitleAttribute, startDate, endDate, currency, internalCost} {
		if !c.has(attribute) {
			c.fail(attribute, "Accounting needs “%s”.", "La contabilità richiede il campo «%s».", c.label(attribute))
		}
	}
	if len(c.rows(owner)) == 0 {
		c.failElement(owner, "accounting needs one.", "la contabilità ne richiede uno.")
	}
	if main := c.mainUnits(); len(main) == 0 {
		c.failElement(units, "accounting needs a main unit.", "la contabilità richiede una struttura principale.")
	} else if unit := c.User.Registry.Unit(main[0].ID()); unit == nil || unit.AccountingCode == "" {
		c.failElement(units, "%s has no accounting code. Ask the sites office to add it.",
			"%s non ha un codice contabile. Chiedi all'ufficio sedi di aggiungerlo.", c.name(main[0]))
	}
	c.Effects.AccountingDue = true
}

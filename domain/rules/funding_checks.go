package rules

import (
	"slices"

	"github.com/shopspring/decimal"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
)

const (
	currency     = flow.CurrencyAttribute
	internalCost = "internalCost"
	globalCost   = "globalCost"
	partner      = "partner"
	cost         = "cost"
)

var fundingChecks = []rule{
	{names: "currencyAndInternalContributionValidatorProject", doc: "Amounts come with a `currency`, and none is negative.",
		needs: currency, run: amountsAreMoney},
	{names: "checkInconsistentFundingValidatorProject", needs: "internalCost internalContribution internalCofinancing", run: fundingAddsUp,
		doc: "With `ap.prj.financing.consistence.validation.enabled`, `internalContribution` and `internalCofinancing` add up to `internalCost`, and neither the global nor the requested contribution exceeds its cost."},
	{names: "checkPartnerValidatorProject", needs: "partner.self partner.role", run: partnershipIsWhole,
		doc: "Exactly one partner is `self`. It is alone and `sole`, or there are several with exactly one `coordinator`."},
	{names: "partnerAndGlobalCostValidatorProject", needs: "partner.cost globalCost", run: globalCostCoversPartners,
		doc: "With several partners, `globalCost` is given and is no less than `internalCost` or the partners' costs together."},
	{names: "internalOrganizationUnitCostRequiredValidatorProject", needs: units + ".cost internalCost", run: unitCostsAddUp,
		doc: "From `ap.prj.internalOrganizationUnitCost.required.number` units up, each has a `cost`. Costs that are given add up to `internalCost`."},
}

// sum adds up a field over rows. It is absent if no row has the field.
func sum(rows []item.Row, field string) item.Value {
	total, given := decimal.Zero, false
	for _, row := range rows {
		if value := row.Values[field]; !value.IsZero() {
			total, given = total.Add(value.Decimal()), true
		}
	}
	if !given {
		return item.Value{}
	}
	return item.Text(total.String())
}

func differ(a, b item.Value) bool { return exceeds(a, b) || exceeds(b, a) }

func (c *Context) notNegative(attribute string) {
	if c.get(attribute).Decimal().IsNegative() {
		c.fail(attribute, "“%s” must not be negative.", "«%s» non può essere negativo.", c.label(attribute))
	}
}

func (c *Context) rowsNotNegative(element, field string) {
	for _, row := range c.rows(element) {
		if amount := row.Values[field]; amount.Decimal().IsNegative() {
			c.failRow(element, row.ID, "the amount %s must not be negative.", "l'importo %s non può essere negativo.", amount)
		}
	}
}

func amountsAreMoney(c *Context, _ []string) {
	attributes := []string{"requestedGlobalCost", "requestedGlobalContribution", globalCost,
		"globalContribution", internalCost, "internalContribution", "internalCofinancing"}
	given := slices.ContainsFunc(attributes, c.has)
	for _, attribute := range attributes {
		c.notNegative(attribute)
	}
	for _, amount := range [][2]string{{partner, cost}, {partner, "contribution"}, {"grantor", "quota"}, {units, cost}} {
		c.rowsNotNegative(amount[0], amount[1])
		given = given || !sum(c.rows(amount[0]), amount[1]).IsZero()
	}
	if given && !c.has(currency) {
		c.fail(currency, "Say which currency the amounts are in.", "Indica la valuta degli importi.")
	}
}

func fundingAddsUp(c *Context, _ []string) {
	if !c.User.Config.Bool("ap.prj.financing.consistence.validation.enabled") {
		return
	}
	if c.has("internalContribution") && c.has("internalCofinancing") {
		total := item.Text(c.get("internalContribution").Decimal().Add(c.get("internalCofinancing").Decimal()).String())
		if differ(total, c.get(internalCost)) {
			c.fail(internalCost, "Contribution and co-financing add up to %s, but “%s” is %s.", "Contributo e cofinanziamento sommano a %s, ma «%s» è %s.",
				total, c.label(internalCost), c.get(internalCost))
		}
	}
	c.atMost("globalContribution", globalCost)
	c.atMost("requestedGlobalContribution", "requestedGlobalCost")
}

func (c *Context) atMost(part, whole string) {
	if exceeds(c.get(part), c.get(whole)) {
		c.fail(part, "“%s” (%s) must not exceed “%s” (%s).", "«%s» (%s) non può superare «%s» (%s).", c.label(part), c.get(part), c.label(whole), c.get(whole))
	}
}

func partnershipIsWhole(c *Context, _ []string) {
	withRole := func(role string) int {
		return c.count(partner, item.Values{flow.RoleField: item.Text(role)}, flow.RoleField)
	}
	switch partners := len(c.rows(partner)); {
	case c.count(partner, item.Values{"self": item.Bool(true)}, "self") != 1:
		c.failElement(partner, "mark exactly one as this institution.", "indicane esattamente uno come questo ente.")
	case partners == 1 && withRole("sole") != 1:
		c.failElement(partner, "with no other partner, the institution's role must be sole participant.",
			"senza altri partner, il ruolo dell'ente deve essere partecipante unico.")
	case partners > 1 && (withRole("coordinator") != 1 || withRole("sole") > 0):
		c.failElement(partner, "among several, exactly one must be coordinator and none sole participant.",
			"tra più partner, uno solo deve essere coordinatore e nessuno partecipante unico.")
	}
}

func globalCostCoversPartners(c *Context, _ []string) {
	if len(c.rows(partner)) < 2 {
		return
	}
	c.need(globalCost)
	for _, part := range []item.Value{c.get(internalCost), sum(c.rows(partner), cost)} {
		if exceeds(part, c.get(globalCost)) {
			c.fail(globalCost, "“%s” (%s) must cover the internal cost and the partners' costs: at least %s.",
				"«%s» (%s) deve coprire il costo interno e i costi dei partner: almeno %s.", c.label(globalCost), c.get(globalCost), part)
		}
	}
}

func unitCostsAddUp(c *Context, _ []string) {
	rows, complete := c.rows(units), true
	if len(rows) >= c.User.Config.Int("ap.prj.internalOrganizationUnitCost.required.number") {
		for _, row := range rows {
			if row.Values[cost].IsZero() {
				complete = false
				c.failRow(units, row.ID, "give the cost of %s.", "indica il costo di %s.", c.name(row.Values[flow.UnitField]))
			}
		}
	}
	if total := sum(rows, cost); complete && differ(total, c.get(internalCost)) {
		c.failElement(units, "the costs add up to %s, but “%s” is %s.", "i costi sommano a %s, ma «%s» è %s.",
			total, c.label(internalCost), c.get(internalCost))
	}
}

package rules

import (
	"cmp"
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
)

var peopleChecks = []rule{
	{names: "ownerWithSameDepartmentAsHeadValidator", needs: owner, run: anOwnerIsCovered,
		doc: "At creation by a departmental actor, one of the owners, if there are any, belongs to a unit that the actor covers."},
	{names: "ownerPositionStartValidator", needs: owner, run: ownersHaveUnit,
		doc: "With `ap.<kind>.owner.position.required`, each owner belongs to a unit on the item's start date, or today if it has none."},
	{names: "dateCheckCoverageAndOverlap dateCoverageAndOverlapValidator", needs: "owner.startDate owner.endDate startDate", run: periodsFit,
		doc: "No person or unit row ends before it starts or overlaps another for the same person or unit, and the owners leave no gap in the item's period. A blank date in a row means the item's."},
	{names: "roleElementValidator", doc: "Every person and unit row has a role, and exactly one unit is `main`.", needs: units + ".role", run: rowsHaveRoles},
	hasRow("multipleOwnerValidator ownerValidatorProject", owner),
	{names: "internalOrganizationUnitValidator organizationUnitValidatorProject", doc: "Exactly one unit is `main`.", needs: units + ".role", run: oneMainUnit},
	{names: "uniquePeopleInOwnerAndContributorSetValidator", doc: "Nobody is owner and contributor on the same day.",
		needs: "owner contributor", run: ownersAreNotContributors},
}

// Period returns the item's own period. A project's runs to its latest extension.
func Period(it *item.Item) calendar.Period {
	var extended calendar.Day
	for _, row := range it.Elements["extension"] {
		extended = max(extended, row.Values[endDate].Day())
	}
	return calendar.Period{From: it.Get(startDate).Day(), To: cmp.Or(extended, it.Get(endDate).Day())}
}

// rowPeriod returns a row's period, with the item's dates in place of blank ones.
func rowPeriod(row item.Row, whole calendar.Period) calendar.Period {
	return calendar.Period{From: cmp.Or(row.Values[startDate].Day(), whole.From), To: cmp.Or(row.Values[endDate].Day(), whole.To)}
}

// partyField returns the field by which an element's rows name a person or unit, if they also have the given field.
func partyField(element *flow.Element, with string) (string, bool) {
	for _, name := range []string{flow.PersonField, flow.UnitField} {
		if element.Field(name) != nil && element.Field(with) != nil {
			return name, true
		}
	}
	return "", false
}

// affiliation returns the unit that a row's person belongs to today, or none.
func (c *Context) affiliation(row item.Values) item.Value {
	if unit := c.User.Registry.Affiliation(row[flow.PersonField].ID(), c.User.Today); unit != uuid.Nil {
		return item.ID(unit)
	}
	return item.Value{}
}

func anOwnerIsCovered(c *Context, _ []string) {
	owners := c.rows(owner)
	if !c.creating() || c.Actor.View != flow.Departmental || len(owners) == 0 {
		return
	}
	if !slices.ContainsFunc(owners, func(row item.Row) bool { return c.covers(c.affiliation(row.Values)) }) {
		c.failElement(owner, "name at least one who belongs to your unit.", "indica almeno una persona che afferisce alla tua struttura.")
	}
}

func ownersHaveUnit(c *Context, _ []string) {
	if !c.User.Config.Bool(c.kindSetting("owner.position.required")) {
		return
	}
	day := cmp.Or(c.get(startDate).Day(), c.User.Today)
	for _, row := range c.rows(owner) {
		if person := row.Values[flow.PersonField]; c.User.Registry.Affiliation(person.ID(), day) == uuid.Nil {
			c.failRow(owner, row.ID, "%s belongs to no unit on %s. Change the person or the start date.",
				"%s non afferisce ad alcuna struttura il %s. Cambia la persona o la data di inizio.", c.name(person), day)
		}
	}
}

type datedRow struct {
	item.Row
	calendar.Period
}

// datedRows returns the rows of an element by the day on which they start.
func datedRows(rows []item.Row, whole calendar.Period) []datedRow {
	dated := make([]datedRow, len(rows))
	for i, row := range rows {
		dated[i] = datedRow{row, rowPeriod(row, whole)}
	}
	slices.SortStableFunc(dated, func(a, b datedRow) int { return cmp.Compare(a.From, b.From) })
	return dated
}

func periodsFit(c *Context, _ []string) {
	whole := Period(c.Item)
	if whole.Empty() {
		whole.To = 0 // the item's own dates are another check's business
	}
	for i := range c.Kind.Elements {
		element := &c.Kind.Elements[i]
		party, dated := partyField(element, startDate)
		if !dated {
			continue
		}
		busyUntil := map[item.Value]calendar.Day{}
		for _, row := range datedRows(c.rows(element.Name), whole) {
			who := row.Values[party]
			if row.Empty() {
				c.failRow(element.Name, row.ID, "%s ends on %s, before starting on %s.",
					"%s termina il %s, prima di iniziare il %s.", c.name(who), row.To, row.From)
				continue
			}
			if last, listed := busyUntil[who]; listed && row.From <= last {
				c.failRow(element.Name, row.ID, "%s has two rows whose periods overlap.", "%s ha due righe con periodi sovrapposti.", c.name(who))
			}
			busyUntil[who] = max(busyUntil[who], row.Last())
		}
	}
	if gap := firstGap(datedRows(c.rows(owner), whole), whole); !gap.IsZero() {
		c.failElement(owner, "nobody is in charge on %s. Adjust the periods so that they leave no gap.",
			"nessuno è in carica il %s. Adegua i periodi in modo che non restino vuoti.", gap)
	}
}

// firstGap returns the first day of the period that no row covers. A missing date of the period is not compared.
func firstGap(rows []datedRow, whole calendar.Period) calendar.Day {
	if len(rows) == 0 {
		return 0
	}
	next := cmp.Or(whole.From, rows[0].From)
	for _, row := range rows {
		if row.From > next && next <= whole.Last() {
			return next
		}
		next = max(next, row.Last()+1)
	}
	if next <= whole.To {
		return next
	}
	return 0
}

func rowsHaveRoles(c *Context, _ []string) {
	for i := range c.Kind.Elements {
		element := &c.Kind.Elements[i]
		if party, hasRoles := partyField(element, flow.RoleField); hasRoles {
			for _, row := range c.rows(element.Name) {
				if row.Values[flow.RoleField].IsZero() {
					c.failRow(element.Name, row.ID, "give %s a role.", "assegna un ruolo a %s.", c.name(row.Values[party]))
				}
			}
		}
	}
	oneMainUnit(c, nil)
}

func (c *Context) mainUnits() (main []item.Value) {
	for _, row := range c.rows(units) {
		if row.IsMain() {
			main = append(main, row.Values[flow.UnitField])
		}
	}
	return main
}

func oneMainUnit(c *Context, _ []string) {
	if count := len(c.mainUnits()); count != 1 {
		c.failElement(units, "exactly one must be the main unit, not %d.", "deve esserci una sola struttura principale, non %d.", count)
	}
}

func ownersAreNotContributors(c *Context, _ []string) {
	whole, inCharge := Period(c.Item), map[item.Value][]calendar.Period{}
	for _, row := range c.rows(owner) {
		person := row.Values[flow.PersonField]
		inCharge[person] = append(inCharge[person], rowPeriod(row, whole))
	}
	for _, row := range c.rows(contributor) {
		if person := row.Values[flow.PersonField]; slices.ContainsFunc(inCharge[person], rowPeriod(row, whole).Overlaps) {
			c.failRow(contributor, row.ID, "%s is also an owner in that period. Keep one of the two rows.",
				"%s è anche responsabile in quel periodo. Tieni una sola delle due righe.", c.name(person))
		}
	}
}

package registry

import (
	"cmp"
	"context"
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

const (
	pickUnits = "/registry/pick/units"
	// suggestions is the length of a picker's list. Typing more narrows it.
	suggestions = 8
)

// pickUnit finds the units that a command would take. Those that are open today come first.
func (p pages) pickUnit(_ context.Context, c *site.Call) error {
	units, err := findUnits(viewToday(c), readmodels.UnitFilter{Q: c.Value("q"), Category: c.Value("category"), All: true})
	if err != nil {
		return err
	}
	var open, others []ui.Option
	for _, unit := range units {
		if !fitsHierarchy(c, unit) || !fitsRole(c, unit) || !succeeds(c, unit) || !isOpenThen(c, unit) {
			continue
		}
		option := ui.Option{Value: unit.ID.String(), Label: unit.Name, Detail: unit.Code}
		if !unit.Open {
			option.Detail += " · " + standing(c, unit).Text
			others = append(others, option)
		} else if open = append(open, option); len(open) == suggestions {
			break
		}
	}
	return c.Options(append(open, others...)[:min(suggestions, len(open)+len(others))])
}

// firstDay returns the day from which the form would use the unit, or none if it has not been typed.
func firstDay(c *site.Call) calendar.Day {
	return cmp.Or(records.Day(c, "from"), records.Day(c, "opened"))
}

func isOpenThen(c *site.Call, unit readmodels.Unit) bool {
	return firstDay(c).IsZero() || calendar.Period{From: unit.Opened, To: unit.Closed}.Has(firstDay(c))
}

// fitsHierarchy reports whether, in a "hierarchy", the unit may hold a "type" or sit "under" one. It must not be below
// the "child" that it would hold, nor above or right under the "parent" that it would go under.
func fitsHierarchy(c *site.Call, unit readmodels.Unit) bool {
	r, day := c.User.Registry, cmp.Or(firstDay(c), c.User.Today)
	h := r.Hierarchy(c.Value("hierarchy"))
	if h == nil || c.Value("under")+c.Value("type") == "" {
		return true
	}
	isWithin := func(lower, upper uuid.UUID) bool {
		return lower == upper || slices.Contains(r.Ancestors(h.Code, lower, day), upper)
	}
	if child := r.FindUnit(c.Value("child")); child != nil && isWithin(unit.ID, child.ID) {
		return false
	}
	if parent := r.FindUnit(c.Value("parent")); parent != nil {
		if link, _ := r.Link(h.Code, unit.ID, day); link.Unit == parent.ID || isWithin(parent.ID, unit.ID) {
			return false
		}
	}
	return slices.Contains(h.Structure, registry.Nesting{Parent: cmp.Or(c.Value("under"), unit.Type), Child: cmp.Or(c.Value("type"), unit.Type)})
}

// fitsRole reports whether the user may assign a "role" at the unit.
func fitsRole(c *site.Call, unit readmodels.Unit) bool {
	role := c.User.Registry.Role(c.Value("role"))
	return role == nil || slices.Contains(role.UnitTypes, unit.Type) && c.User.Rights().MayAssign(role.Code, unit.ID)
}

// succeeds reports whether the unit may take the place of one that is "closing" on the day "closed", and has the same office.
func succeeds(c *site.Call, unit readmodels.Unit) bool {
	r := c.User.Registry
	closing := r.FindUnit(c.Value("closing"))
	if closing == nil {
		return true
	}
	ofUnions := func(unitType string) bool { return slices.Contains(r.UnitType(unitType).Categories, registry.Union) }
	return unit.ID != closing.ID && ofUnions(unit.Type) == ofUnions(closing.Type) &&
		(unit.Closed.IsZero() || unit.Closed > records.Day(c, "closed")) && !slices.Contains(r.Heirs(unit.ID, calendar.Latest), closing.ID)
}

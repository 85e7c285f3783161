package registry

import (
	"cmp"
	"context"
	"slices"

	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

const (
	pickUnits = "/registry/pick/units"
	// suggestions is the length of a picker's list. Typing more narrows it.
	suggestions = 8
)

// pickUnit finds the units that a command would take: in a "hierarchy", those that may hold a "type" or sit "under" one;
// those where the user may assign a "role"; those of a "category"; and "not" one. Closed ones come last, for a change that is backdated.
func (p pages) pickUnit(_ context.Context, c *site.Call) error {
	r, rights := c.User.Registry, c.User.Rights()
	units, err := findUnits(viewToday(c), readmodels.UnitFilter{Q: c.Value("q"), Category: c.Value("category"), All: true})
	if err != nil {
		return err
	}
	h, role := r.Hierarchy(c.Value("hierarchy")), r.Role(c.Value("role"))
	var open, closed []ui.Option
	for _, unit := range units {
		nesting := registry.Nesting{Parent: cmp.Or(c.Value("under"), unit.Type), Child: cmp.Or(c.Value("type"), unit.Type)}
		if unit.ID.String() == c.Value("not") || h != nil && c.Value("under")+c.Value("type") != "" && !slices.Contains(h.Structure, nesting) ||
			role != nil && (!slices.Contains(role.UnitTypes, unit.Type) || !rights.MayAssign(role.Code, unit.ID)) {
			continue
		}
		option := ui.Option{Value: unit.ID.String(), Label: unit.Name, Detail: unit.Code}
		if !unit.Open {
			option.Detail += " · " + standing(c, unit).Text
			closed = append(closed, option)
		} else if open = append(open, option); len(open) == suggestions {
			break
		}
	}
	return c.Options(append(open, closed...)[:min(suggestions, len(open)+len(closed))])
}

package registry

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/a-h/templ"
	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

// smallTree is the most units that a tree has if it starts wholly open.
const smallTree = 40

// twig is a row of the tree.
type twig struct {
	Name, Code, URL string
	Colour          string
	// About has the acronym, the code, the type and the day on which the unit was placed.
	About string
	// Remark is a badge.
	Remark    string
	Hit, Open bool
	Actions   []records.Action
	Children  []twig
}

// gardener draws one hierarchy for one user.
type gardener struct {
	c         *site.Call
	offers    offers
	hierarchy *registry.Hierarchy
	units     map[uuid.UUID]readmodels.Unit
	// hits is nil unless there is a search.
	hits map[uuid.UUID]bool
	// drawn are the units that the tree has shown, and open says that its branches start open.
	drawn map[uuid.UUID]bool
	open  bool
}

func (p pages) tree(_ context.Context, c *site.Call) error {
	h, err := viewToday(c).Hierarchy(cmp.Or(c.Value("hierarchy"), registry.Scientific))
	if err != nil {
		return err
	}
	var hierarchies []ui.Link
	for _, other := range c.User.Registry.MainHierarchiesFirst() {
		hierarchies = append(hierarchies,
			ui.Link{Label: other.Name.In(c.Language), URL: ui.URLWith(treePath, c.Form, "hierarchy", other.Code), Current: other.Code == h.Code})
	}
	search := records.Search{Keep: []string{"hierarchy"}, Fields: append([]ui.Field{
		{Name: "q", Label: c.T("Name or code", "Nome o codice"), Wide: true},
		{Control: ui.Select, Name: "type", Label: c.T("Type", "Tipo"), Options: records.Optional(c.T("Any", "Qualsiasi"), records.UnitTypeOptions(c))},
		{Control: ui.Select, Name: "character", Label: c.T("Character", "Carattere"), Options: records.Optional(c.T("Any", "Qualsiasi"), characters(c)[1:])},
	}, momentFields(c)...)}
	found, err := search.Above(c, func() (templ.Component, error) {
		g := gardener{c: c, offers: offersTo(c), hierarchy: h, units: map[uuid.UUID]readmodels.Unit{}, drawn: map[uuid.UUID]bool{}}
		return g.draw(hierarchies)
	})
	if err != nil {
		return err
	}
	var actions []records.Action
	if c.User.Rights().Manages(registry.Sites) {
		actions = append(actions, records.Action{Label: c.T("New institute with sites", "Nuovo istituto con sedi"), URL: "/registry/institutes/new"})
	}
	if c.User.Rights().Manages(registry.Sites, registry.Union) {
		actions = append(actions, records.Action{Label: c.T("New unit", "Nuova struttura"),
			URL: ui.URL(unitsPath+"/new", "hierarchy", h.Code), Style: records.Primary})
	}
	return renderTab(c, actions, found)
}

func findUnits(v *readmodels.RegistryView, filter readmodels.UnitFilter) ([]readmodels.Unit, error) {
	return records.All(func(paging readmodels.Paging) (readmodels.Page[readmodels.Unit], error) {
		page, err := v.Units(filter, paging)
		return page.Page, err
	})
}

func (g *gardener) draw(hierarchies []ui.Link) (templ.Component, error) {
	c := g.c
	v, err := viewOn(c)
	if err != nil {
		return nil, err
	}
	tree, err := v.Tree(g.hierarchy.Code, "")
	if err != nil {
		return nil, err
	}
	listed, err := findUnits(v, readmodels.UnitFilter{All: true})
	if err != nil {
		return nil, err
	}
	for _, unit := range listed {
		g.units[unit.ID] = unit
	}
	empty, restTitle := c.T("No unit is in this hierarchy on that day. Add one with “New unit”, or import a file of them under Administration.",
		"Nessuna struttura è in questa gerarchia in quella data. Aggiungine una con «Nuova struttura», o importale da Amministrazione."),
		c.T("In no hierarchy", "Fuori da ogni gerarchia")
	if filter := (readmodels.UnitFilter{Q: c.Value("q"), Character: c.Value("character"), All: true}); filter.Q+filter.Character+c.Value("type") != "" {
		if c.Value("type") != "" {
			filter.Type = []string{c.Value("type")}
		}
		if listed, err = findUnits(v, filter); err != nil {
			return nil, err
		}
		g.hits = map[uuid.UUID]bool{}
		for _, unit := range listed {
			g.hits[unit.ID] = true
		}
		empty, restTitle = c.T("No unit of this hierarchy matches.", "Nessuna struttura di questa gerarchia corrisponde."),
			c.T("Found elsewhere", "Trovate altrove")
	}
	g.open = g.hits == nil && size(tree.Items) <= smallTree
	twigs := g.twigs(tree.Items, g.hits == nil)
	var rest []twig
	for _, unit := range listed {
		if !g.drawn[unit.ID] && (g.hits != nil || unit.Open && len(unit.Links) == 0) {
			rest = append(rest, g.stray(unit))
		}
	}
	return treeCards(hierarchies, twigs, empty, restTitle, rest), nil
}

func size(branches []readmodels.Branch) int {
	count := len(branches)
	for _, branch := range branches {
		count += size(branch.Children)
	}
	return count
}

// twigs returns all the branches, or only those that lead to a hit. A hit keeps what is under it.
func (g *gardener) twigs(branches []readmodels.Branch, all bool) (twigs []twig) {
	for _, branch := range branches {
		hit := g.hits[branch.ID]
		children := g.twigs(branch.Children, all || hit)
		leads := slices.ContainsFunc(children, func(child twig) bool { return child.Hit || child.Open })
		if !all && !hit && !leads {
			continue
		}
		t := g.twig(g.units[branch.ID])
		t.Children, t.Open = children, g.open || leads
		if branch.Lead {
			t.Remark = g.c.T("Lead institute", "Istituto guida")
		}
		twigs, g.drawn[branch.ID] = append(twigs, t), true
	}
	return twigs
}

func (g *gardener) twig(unit readmodels.Unit) twig {
	t := twig{Name: unit.Name, Code: unit.Code, URL: dated(g.c, pathOf(unitsPath, unit.ID)), Hit: g.hits[unit.ID],
		Colour: g.c.User.Registry.UnitType(unit.Type).Colour}
	about := []string{unit.Acronym, unit.Code, typeName(g.c, unit.Type), records.Days(g.c, unit.Links[g.hierarchy.Code].Period).Text}
	t.About = strings.Join(slices.Compact(slices.DeleteFunc(about, func(part string) bool { return part == "" })), " · ")
	t.Actions = g.offers.onRow(unit, g.hierarchy)
	return t
}

// stray returns a unit that the tree does not have, and says where it is.
func (g *gardener) stray(unit readmodels.Unit) twig {
	t := g.twig(unit)
	for _, h := range slices.Backward(g.offers.hierarchies) {
		if _, placed := unit.Links[h.Code]; placed {
			t.Remark = h.Name.In(g.c.Language)
		}
	}
	if !unit.Open {
		t.Remark = standing(g.c, unit).Text
	}
	return t
}

package registry

import (
	"slices"

	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

// offers lists the operations on a unit that one user may start.
type offers struct {
	c           *site.Call
	rights      registry.Rights
	hierarchies []*registry.Hierarchy
}

func offersTo(c *site.Call) offers {
	return offers{c, c.User.Rights(), c.User.Registry.MainHierarchiesFirst()}
}

func (o offers) action(unit readmodels.Unit, verb, label string, pairs ...string) records.Action {
	return records.Action{Label: label, URL: ui.URL(pathOf(unitsPath, unit.ID)+"/"+verb, pairs...)}
}

func (o offers) manages(unit readmodels.Unit) bool {
	return o.rights.Manages(o.c.User.Registry.UnitType(unit.Type).Categories...)
}

// hasClosed reports whether the unit's last day is before the day asked about. One that is yet to open can be arranged already.
func hasClosed(unit readmodels.Unit) bool { return !unit.Open && !unit.Closed.IsZero() }

// onUnit lists the operations on the unit itself.
func (o offers) onUnit(unit readmodels.Unit) []records.Action {
	c := o.c
	if !o.manages(unit) {
		return nil
	}
	actions := []records.Action{o.action(unit, "edit", c.T("Edit", "Modifica"))}
	if slices.Contains(c.User.Registry.UnitType(unit.Type).Categories, registry.Copyable) {
		actions = append(actions, o.action(unit, "copy", c.T("Copy", "Copia")))
	}
	if !unit.Closed.IsZero() {
		return append(actions, o.action(unit, "close", c.T("Correct the closure", "Correggi la chiusura")), o.action(unit, "reopen", c.T("Reopen", "Riapri")))
	}
	closing := o.action(unit, "close", c.T("Close", "Chiudi"))
	closing.Style = records.Danger
	return append(actions, closing)
}

// onLink lists the operations on the unit's link in a hierarchy, if it has one.
func (o offers) onLink(unit readmodels.Unit, h *registry.Hierarchy) []records.Action {
	c := o.c
	link, placed := unit.Links[h.Code]
	if !placed || !o.rights.Manages(h.Category) {
		return nil
	}
	var actions []records.Action
	if len(parentTypes(h, unit.Type)) > 0 {
		actions = append(actions, o.action(unit, "move", c.T("Move", "Sposta"), "hierarchy", h.Code))
	}
	if h.Category == registry.Union && len(link.Path) > 0 {
		actions = append(actions, o.action(unit, "lead", c.T("Lead institute", "Istituto guida"), "hierarchy", h.Code))
	}
	return append(actions, o.action(unit, "detach", c.T("Detach", "Stacca"), "hierarchy", h.Code))
}

// placings lists the hierarchies that could have the unit, and do not.
func (o offers) placings(unit readmodels.Unit) (actions []records.Action) {
	for _, h := range o.hierarchies {
		fits := slices.ContainsFunc(h.Structure, func(n registry.Nesting) bool { return n.Child == unit.Type })
		if _, placed := unit.Links[h.Code]; fits && !placed && !hasClosed(unit) && o.rights.Manages(h.Category) {
			actions = append(actions, o.action(unit, "place", o.c.T("Place in: %s", "Colloca in: %s", h.Name), "hierarchy", h.Code))
		}
	}
	return actions
}

// onBranch lists the ways to put a unit under this one in a hierarchy.
func (o offers) onBranch(unit readmodels.Unit, h *registry.Hierarchy) (actions []records.Action) {
	c, children := o.c, childTypes(o.c, h, unit.Type)
	if children == nil || hasClosed(unit) || !o.rights.Manages(h.Category) {
		return nil
	}
	if o.rights.Manages(children[0].Categories...) {
		actions = append(actions, records.Action{Label: c.T("New unit under it", "Nuova struttura sotto questa"),
			URL: ui.URL(unitsPath+"/new", "hierarchy", h.Code, "parent", unit.ID.String(), "type", children[0].Code)})
	}
	actions = append(actions, o.action(unit, "adopt", c.T("Attach an existing unit", "Collega una struttura esistente"), "hierarchy", h.Code))
	if slices.ContainsFunc(children, func(t *registry.UnitType) bool {
		return slices.Contains(t.Categories, registry.Copyable) && o.rights.Manages(t.Categories...)
	}) {
		actions = append(actions, o.action(unit, "copy-from", c.T("Copy from", "Copia da"), "hierarchy", h.Code))
	}
	return actions
}

// onRow lists all that may be done at the unit's row of a tree.
func (o offers) onRow(unit readmodels.Unit, h *registry.Hierarchy) []records.Action {
	actions := slices.Concat(o.onLink(unit, h), o.placings(unit), o.onBranch(unit, h))
	c, id := o.c, unit.ID.String()
	actions = append(actions, records.Action{Label: c.T("Its people", "Le sue persone"), URL: dated(c, peoplePath, "unit", id)},
		records.Action{Label: c.T("Its roles", "I suoi ruoli"), URL: dated(c, assignmentsPath, "unit", id)})
	if o.manages(unit) {
		actions = append(actions, o.action(unit, "attach", o.c.T("Attach a file", "Allega un file")))
	}
	return append(actions, o.onUnit(unit)...)
}

// parentTypes returns the types of unit that may hold one of a type.
func parentTypes(h *registry.Hierarchy, unitType string) (types []string) {
	for _, nesting := range h.Structure {
		if nesting.Child == unitType && nesting.Parent != "" {
			types = append(types, nesting.Parent)
		}
	}
	return types
}

// childTypes returns the types of unit that may sit under one of a type.
func childTypes(c *site.Call, h *registry.Hierarchy, unitType string) (types []*registry.UnitType) {
	for _, nesting := range h.Structure {
		if nesting.Parent == unitType {
			types = append(types, c.User.Registry.UnitType(nesting.Child))
		}
	}
	return types
}

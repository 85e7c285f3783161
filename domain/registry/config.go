package registry

import (
	"cmp"
	"slices"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/lang"
)

// Category says who manages a unit type or a hierarchy, and what may be done with it.
type Category string

// The categories.
const (
	Sites    Category = "sites"    // managed by SitesOffice
	Union    Category = "union"    // managed by UnionOffice
	Copyable Category = "copyable" // a unit of the type may be the original of a copy
)

// UnitType is a kind of unit. The roles that may be held at one are in Role.UnitTypes.
type UnitType struct {
	Code       string     `json:"code"`
	Name       lang.Text  `json:"name"`
	Colour     string     `json:"colour,omitzero"`
	Categories []Category `json:"categories,omitzero"`
	// Period holds the days on which a unit of the type may open.
	Period calendar.Period `json:"period,omitzero"`
}

// Hierarchy is one way to arrange units in a tree.
type Hierarchy struct {
	Code     string    `json:"code"`
	Name     lang.Text `json:"name"`
	Category Category  `json:"category"`
	// Structure is in the order in which the children of a unit show.
	Structure []Nesting `json:"structure"`
}

// Nesting lets units of one type sit under units of another or, with no parent, at the top.
type Nesting struct {
	Parent string `json:"parent,omitzero"`
	Child  string `json:"child"`
}

// Context groups the roles of one application.
type Context struct {
	Code string    `json:"code"`
	Name lang.Text `json:"name"`
	// Administrator is the role that creates, edits and assigns the context's roles.
	Administrator string `json:"administrator,omitzero"`
	// Manager is the role that only assigns them.
	Manager string `json:"manager,omitzero"`
}

// Class is the standing of a role.
type Class string

// The classes.
const (
	System        Class = "system"
	Institutional Class = "institutional"
	Application   Class = "application"
)

// Grouping is the way in which a grouping role works.
type Grouping string

// The ways.
const (
	GivesMembers Grouping = "givesMembers" // holding the role gives all its members
	AnyMember    Grouping = "anyMember"    // holding any member counts as the role, which cannot be assigned
)

// Role is something that a person may be appointed to.
type Role struct {
	Code string    `json:"code"`
	Name lang.Text `json:"name"`
	// Parent files the role under another. It gives no rights.
	Parent    string   `json:"parent,omitzero"`
	Contexts  []string `json:"contexts"`
	UnitTypes []string `json:"unitTypes,omitzero"`
	Global    bool     `json:"global,omitzero"`
	Class     Class    `json:"class"`
	// Published says that appointments to an institutional role appear in the official register.
	Published bool     `json:"published,omitzero"`
	Grouping  Grouping `json:"grouping,omitzero"`
	Members   []string `json:"members,omitzero"`
}

// UnitType returns the unit type with a code, or nil.
func (r *Registry) UnitType(code string) *UnitType { return find(&r.unitTypes, code, r.revision) }

// Hierarchy returns the hierarchy with a code, or nil.
func (r *Registry) Hierarchy(code string) *Hierarchy { return find(&r.hierarchies, code, r.revision) }

// Context returns the context with a code, or nil.
func (r *Registry) Context(code string) *Context { return find(&r.contexts, code, r.revision) }

// Role returns the role with a code, or nil.
func (r *Registry) Role(code string) *Role { return find(&r.roles, code, r.revision) }

// UnitTypes returns all unit types, by code.
func (r *Registry) UnitTypes() []*UnitType { return slices.Collect(r.unitTypes.all(r.revision)) }

// Hierarchies returns all hierarchies, by code.
func (r *Registry) Hierarchies() []*Hierarchy { return slices.Collect(r.hierarchies.all(r.revision)) }

// Contexts returns all contexts, by code.
func (r *Registry) Contexts() []*Context { return slices.Collect(r.contexts.all(r.revision)) }

// Roles returns all roles, by code.
func (r *Registry) Roles() []*Role { return slices.Collect(r.roles.all(r.revision)) }

// RolesAllowedAt returns the codes of the roles that may be held at units of a type.
func (r *Registry) RolesAllowedAt(unitType string) []string {
	var codes []string
	for role := range r.roles.all(r.revision) {
		if slices.Contains(role.UnitTypes, unitType) {
			codes = append(codes, role.Code)
		}
	}
	return codes
}

// RolesIn returns the codes of a context's roles.
func (r *Registry) RolesIn(context string) (codes []string) {
	for role := range r.roles.all(r.revision) {
		if slices.Contains(role.Contexts, context) {
			codes = append(codes, role.Code)
		}
	}
	return codes
}

// MainHierarchiesFirst returns all hierarchies: the scientific one, the central one, and then the others by code.
func (r *Registry) MainHierarchiesFirst() []*Hierarchy {
	all := r.Hierarchies()
	rank := func(h *Hierarchy) int { return slices.Index([]string{Central, Scientific}, h.Code) }
	slices.SortStableFunc(all, func(a, b *Hierarchy) int { return rank(b) - rank(a) })
	return all
}

func (r *Registry) typeName(code string) lang.Text { return r.UnitType(code).Name }

// RoleNames names some roles as alternatives, for a message.
func (r *Registry) RoleNames(codes ...string) lang.Text {
	return either(codes, func(code string) lang.Text { return cmp.Or(r.Role(code), &Role{Name: lang.T(code, code)}).Name })
}

func (r *Registry) contextNames(codes ...string) lang.Text {
	return either(codes, func(code string) lang.Text { return r.Context(code).Name })
}

func either(codes []string, name func(string) lang.Text) (names lang.Text) {
	for i, code := range codes {
		if i == 0 {
			names = lang.F("“%s”", "«%s»", name(code))
		} else {
			names = lang.F("%s / “%s”", "%s / «%s»", names, name(code))
		}
	}
	return names
}

package registry

import (
	"cmp"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/refusal"
)

// RoleDefinition is a whole role.
type RoleDefinition struct {
	Name      Label    `json:"name,omitzero" doc:"Required."`
	Parent    string   `json:"parent,omitzero" doc:"The role that it is filed under. This gives no rights."`
	Contexts  []string `json:"contexts,omitzero" doc:"One or more."`
	UnitTypes []string `json:"unitTypes,omitzero" doc:"The types of the units at which it may be held."`
	Global    bool     `json:"global,omitzero" doc:"It may be held with no unit."`
	Class     Class    `json:"class,omitzero" doc:"application (the default) or institutional."`
	Published bool     `json:"published,omitzero" doc:"An institutional role that appears in the official register."`
	Grouping  Grouping `json:"grouping,omitzero" doc:"givesMembers: holding it gives its members. anyMember: holding a member counts as holding it."`
	Members   []string `json:"members,omitzero"`
}

// DefineRole creates or replaces a role.
func (d *Draft) DefineRole(code string, in RoleDefinition) error {
	var c checks
	next := Role{
		Code: c.code("code", code, maxCode), Name: c.name(in.Name), Contexts: d.contextCodes(&c, in.Contexts),
		UnitTypes: codes(&c, "unitTypes", in.UnitTypes, d.unitType, func(t *UnitType) string { return t.Code }),
		Global:    in.Global, Class: oneOf(&c, "class", cmp.Or(in.Class, Application), Application, Institutional), Published: in.Published,
		Members: d.roleCodes(&c, "members", in.Members),
	}
	if in.Grouping != "" || len(in.Members) > 0 {
		next.Grouping = oneOf(&c, "grouping", in.Grouping, GivesMembers, AnyMember)
	}
	if in.Parent != "" {
		next.Parent = cmp.Or(d.role(&c, "parent", in.Parent), &Role{}).Code
	}
	current := d.state.Role(code)
	if current != nil {
		next.Code = current.Code
	}
	if err := d.mayDefine(current, &next); err != nil {
		return err
	}
	if len(in.Contexts) == 0 {
		c.missing("contexts")
	}
	d.checkRole(&c, current, &next)
	if !c.failed() {
		define(d, current, next, RoleDefined{next})
	}
	return c.err()
}

func (d *Draft) roleCodes(c *checks, field string, refs []string) []string {
	return codes(c, field, refs, d.role, func(role *Role) string { return role.Code })
}

// mayDefine checks the right to define a role, and that no role gets a new way to be come by
// without the administrators of all its contexts.
func (d *Draft) mayDefine(current, next *Role) error {
	old := cmp.Or(current, &Role{})
	if contexts := slices.Concat(old.Contexts, next.Contexts); !d.rights.Has(Admin) && (len(contexts) == 0 || !d.rights.administers(contexts)) {
		return refusal.New(refusal.Forbidden, "Defining a role takes a system administrator, or the administrator role of each of its contexts.",
			"Per definire un ruolo serve un amministratore del sistema, o il ruolo di amministratore di ciascuno dei suoi contesti.")
	}
	var opened []*Role
	if !slices.Equal(old.Contexts, next.Contexts) || old.Grouping != next.Grouping || !slices.Equal(old.Members, next.Members) {
		if current != nil && (d.state.inUse(old.Contexts[0]) || len(old.Contexts) > 1) {
			opened = append(opened, current)
		}
		for _, member := range next.Members {
			if old.Grouping != next.Grouping || !slices.Contains(old.Members, member) {
				opened = append(opened, d.state.Role(member))
			}
		}
	}
	// Applications ask for roles by name, as the flows do for "helpdesk.<kind>".
	if family, _, dotted := strings.Cut(next.Code, "."); dotted && current == nil {
		if head := d.state.Role(family); head != nil && !slices.Equal(head.Contexts, next.Contexts) {
			opened = append(opened, head)
		}
	}
	for _, role := range opened {
		if !d.rights.administers(role.Contexts) {
			return refusal.New(refusal.Forbidden,
				"Putting “%s” in a group or in another context takes the administrator role of every context that it has: %s.",
				"Per mettere «%s» in un gruppo o in un altro contesto serve il ruolo di amministratore di ogni suo contesto: %s.",
				role.Name, d.state.contextNames(role.Contexts...))
		}
	}
	return nil
}

func (d *Draft) checkRole(c *checks, current, next *Role) {
	if current != nil && current.Class == System {
		c.fixed("code", current.Code, current.Name)
		return
	}
	if slices.Contains(next.Contexts, systemContext) {
		c.fixed("contexts", systemContext, d.state.Context(systemContext).Name)
	}
	if next.Published && next.Class != Institutional {
		c.fail(refusal.Model, "published", nil, "Only an institutional role is published.", "Solo un ruolo istituzionale è pubblicato in albo.")
	}
	for _, member := range next.Members {
		if d.state.Role(member).Class == System {
			c.fail("systemRole", "members", []string{member}, "The system role %s cannot be in a group.",
				"Il ruolo di sistema %s non può stare in un gruppo.", d.state.RoleNames(member))
		}
		if slices.Contains(reachable(member, func(code string) []string { return d.state.Role(code).Members }), next.Code) {
			c.fail("cycle", "members", []string{member}, "Through %s, the role would be a member of itself.",
				"Tramite %s, il ruolo sarebbe membro di sé stesso.", d.state.RoleNames(member))
		}
	}
	for above := d.state.Role(next.Parent); above != nil; above = d.state.Role(above.Parent) {
		if above.Code == next.Code {
			c.fail("cycle", "parent", []string{next.Parent}, "Under %s, the role would be its own ancestor.",
				"Sotto %s, il ruolo sarebbe antenato di sé stesso.", d.state.RoleNames(next.Parent))
		}
	}
	if current != nil && !c.failed() {
		d.checkHeld(c, "unitTypes", next)
	}
}

// checkHeld refuses a definition that does not allow an assignment which has not ended yet.
func (d *Draft) checkHeld(c *checks, field string, role *Role) {
	var barred []uuid.UUID
	for a := range d.state.Assignments() {
		if a.Role != role.Code || a.Cancelled || a.Period.Last() < d.caller.Today {
			continue
		}
		if allowed := a.Unit == uuid.Nil && role.Global || slices.Contains(role.UnitTypes, d.state.typeOf(a.Unit)); !allowed || role.Grouping == AnyMember {
			barred = append(barred, a.ID)
		}
	}
	if len(barred) > 0 {
		c.fail("roleNotAllowed", field, ids(barred...), "“%s” has assignments that this would not allow: %s. End them first.",
			"«%s» ha assegnazioni che non sarebbero più ammesse: %s. Prima chiudile.", role.Name, d.state.named(barred))
	}
}

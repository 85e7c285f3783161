package registry

import (
	"slices"
	"strings"

	"github.com/annali-cris/annali/domain/lang"
)

// FlowRole is a role that gives an actor of a flow: held globally, at units, or both.
type FlowRole struct {
	Code            string
	Name            lang.Text
	Global, AtUnits bool
}

// IsRoleCode reports whether a role could have that code.
func IsRoleCode(code string) bool { return len(code) <= maxCode && codeShape.MatchString(code) }

// DefineFlowRoles returns the events that define those of the roles that the registry lacks, in the context of
// research. Nobody holds them yet, except that a new "helpdesk.<kind>" joins the grouping role "helpdesk".
func (r *Registry) DefineFlowRoles(roles []FlowRole) (events []Event) {
	var helpdesks []string
	for _, wanted := range roles {
		if r.Role(wanted.Code) != nil {
			continue
		}
		role := Role{Code: wanted.Code, Name: wanted.Name, Contexts: []string{researchContext}, Class: Application, Global: wanted.Global}
		if wanted.AtUnits {
			role.UnitTypes = workplaces
		}
		if events = append(events, RoleDefined{role}); strings.HasPrefix(role.Code, "helpdesk.") && role.Global {
			helpdesks = append(helpdesks, role.Code)
		}
	}
	if group := r.Role("helpdesk"); group != nil && group.Grouping == GivesMembers && len(helpdesks) > 0 {
		grown := *group
		grown.Members = slices.Sorted(slices.Values(slices.Concat(group.Members, helpdesks)))
		events = append(events, RoleDefined{grown})
	}
	return events
}

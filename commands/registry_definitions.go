package commands

import (
	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/registry"
)

// DefineUnitType creates or replaces a unit type.
func DefineUnitType(code string, in registry.UnitTypeDefinition) RecordChange {
	return func(d *registry.Draft) (uuid.UUID, error) { return uuid.Nil, d.DefineUnitType(code, in) }
}

// DefineHierarchy creates or replaces a hierarchy.
func DefineHierarchy(code string, in registry.HierarchyDefinition) RecordChange {
	return func(d *registry.Draft) (uuid.UUID, error) { return uuid.Nil, d.DefineHierarchy(code, in) }
}

// DefineContext creates or replaces a context, and puts exactly these roles in it. With nil they stay as they are.
func DefineContext(code string, in registry.ContextDefinition, roles []string) RecordChange {
	return func(d *registry.Draft) (uuid.UUID, error) {
		if err := d.DefineContext(code, in); err != nil || roles == nil {
			return uuid.Nil, err
		}
		return uuid.Nil, d.LinkRoles(code, roles)
	}
}

// DefineRole creates or replaces a role.
func DefineRole(code string, in registry.RoleDefinition) RecordChange {
	return func(d *registry.Draft) (uuid.UUID, error) { return uuid.Nil, d.DefineRole(code, in) }
}

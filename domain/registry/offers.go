package registry

import "github.com/google/uuid"

// A page asks these before it offers a command. The command checks for itself.

// Manages reports whether the user's office manages the units or the hierarchy with one of these categories.
func (r Rights) Manages(categories ...Category) bool { return r.manage(categories...) == nil }

// MayAssign reports whether the user may give a role at a unit or, for uuid.Nil, globally.
func (r Rights) MayAssign(role string, unit uuid.UUID) bool { return r.mayAssign(role, unit) == nil }

// MayChange reports whether the user may end or correct an assignment.
func (r Rights) MayChange(a *Assignment) bool { return r.delegated(a) || r.MayAssign(a.Role, a.Unit) }

// MayDefineIn reports whether the user may define a role of these contexts.
func (r Rights) MayDefineIn(contexts ...string) bool { return r.Has(Admin) || r.administers(contexts) }

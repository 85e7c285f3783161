package registry

import (
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/who"
)

// Rights is what one user may see and do in the registry today. They come from
// the present registry, whichever day or moment a question is about.
type Rights struct {
	registry *Registry
	user     uuid.UUID
	operator bool
	today    calendar.Day
	grants   []Grant
}

// RightsFor returns a caller's rights. The operator has them all, and an anonymous caller none.
func (r *Registry) RightsFor(caller who.Caller, today calendar.Day) Rights {
	return Rights{registry: r, user: caller.ID(), operator: caller.IsOperator(), today: today, grants: r.Grants(caller.ID(), today)}
}

// RightsOf is RightsFor the user with that id, or for the operator if it is uuid.Nil.
func (r *Registry) RightsOf(user uuid.UUID, today calendar.Day) Rights {
	return r.RightsFor(who.Recorded(user), today)
}

// Has reports whether the user holds one of the roles globally, or is a superuser.
func (r Rights) Has(roles ...string) bool { return r.hasAt(uuid.Nil, roles...) }

// hasAt is Has for a role held at a unit, above it or globally.
func (r Rights) hasAt(unit uuid.UUID, roles ...string) bool {
	return r.operator || slices.ContainsFunc(r.grants, func(g Grant) bool {
		return (g.Role == Superuser || slices.Contains(roles, g.Role)) &&
			(g.Unit == uuid.Nil || slices.Contains(r.registry.LineOf(unit, r.today), g.Unit))
	})
}

func (r Rights) need(roles ...string) error {
	if r.Has(roles...) {
		return nil
	}
	return refusal.New(refusal.Forbidden, "This takes the role %s.", "Serve il ruolo %s.", r.registry.RoleNames(roles...))
}

// manage checks that the user's office manages what has one of these categories.
func (r Rights) manage(categories ...Category) error {
	var offices []string
	if slices.Contains(categories, Sites) {
		offices = append(offices, SitesOffice)
	}
	if slices.Contains(categories, Union) {
		offices = append(offices, UnionOffice)
	}
	if offices == nil {
		return r.need(Superuser)
	}
	return r.need(offices...)
}

func (r Rights) seesEverything() bool {
	return r.Has(Admin, Auditor, SitesOffice, UnionOffice, PersonnelOffice)
}

// SeesPersonalFields reports whether the user may read more of other people than their names and units.
func (r Rights) SeesPersonalFields() bool { return r.seesEverything() || r.Has(Developer) }

// SeesFiles reports whether the user may read the attachments of units, and who changed them.
func (r Rights) SeesFiles() bool { return r.SeesPersonalFields() }

// SeesTokensOf reports whether the user may list and revoke a person's tokens.
func (r Rights) SeesTokensOf(person uuid.UUID) bool {
	holder := r.registry.Person(person)
	return person == r.user || r.Has(Superuser) || holder != nil && holder.Account && r.mayActAs(holder)
}

// SeesRole reports whether the user may know who holds a role at a unit or, for uuid.Nil, globally.
func (r Rights) SeesRole(code string, unit uuid.UUID) bool {
	if r.seesEverything() {
		return true
	}
	role := r.registry.Role(code)
	return role != nil && slices.ContainsFunc(role.Contexts, func(context string) bool { return r.SeesContext(context, unit) })
}

// SeesContext is SeesRole for all the roles of a context.
func (r Rights) SeesContext(code string, unit uuid.UUID) bool {
	context := r.registry.Context(code)
	return r.seesEverything() || context != nil && (r.hasAt(unit, context.Administrator, context.Manager) ||
		r.Has(Developer) && slices.Contains(r.registry.Person(r.user).Contexts, context.Code))
}

// SeesAssignment reports whether the user may read an assignment: their own, one that they delegated, or one of a role that they see.
func (r Rights) SeesAssignment(a *Assignment) bool {
	return a.Person == r.user || r.delegated(a) || r.SeesRole(a.Role, a.Unit)
}

func (r Rights) delegated(a *Assignment) bool {
	return a.DelegatedFrom != uuid.Nil && r.holds(r.registry.Assignment(a.DelegatedFrom))
}

func (r Rights) holds(a *Assignment) bool { return a != nil && a.Person == r.user }

// administers reports whether the user is the global administrator of every one of the contexts.
func (r Rights) administers(contexts []string) bool {
	for _, code := range contexts {
		if context := r.registry.Context(code); !r.Has(Superuser) && (context == nil || !r.Has(context.Administrator)) {
			return false
		}
	}
	return true
}

// mayAssign checks that the user may give, change or end a role at a unit.
func (r Rights) mayAssign(code string, unit uuid.UUID) error {
	if r.Has(Superuser) {
		return nil
	}
	role := r.registry.Role(code)
	if role == nil || code == Superuser {
		return r.need(Superuser)
	}
	if r.founds(role) {
		return nil
	}
	if !slices.ContainsFunc(role.Contexts, func(code string) bool {
		context := r.registry.Context(code)
		return r.hasAt(unit, context.Administrator, context.Manager)
	}) {
		return refusal.New(refusal.Forbidden,
			"Assigning “%s” takes the administrator or manager role of context %s, at that unit, above it or globally.",
			"Per assegnare «%s» serve il ruolo di amministratore o gestore del contesto %s, in quella struttura, sopra di essa o globale.",
			role.Name, r.registry.contextNames(role.Contexts...))
	}
	for _, context := range r.registry.contextsRunBy(code) {
		if !r.hasAt(unit, context.Administrator) {
			return refusal.New(refusal.Forbidden,
				"“%s” gives power over the context “%s”: only its administrator may assign it.",
				"«%s» dà potere sul contesto «%s»: solo il suo amministratore può assegnarlo.", role.Name, context.Name)
		}
	}
	return nil
}

// founds reports whether the user is an ADMIN, and the role that of the administrator of a context which nobody uses yet.
func (r Rights) founds(role *Role) bool {
	own := r.registry.Context(role.Contexts[0])
	return own != nil && own.Administrator == role.Code && r.Has(Admin) && !r.registry.inUse(own.Code) &&
		!slices.ContainsFunc(r.registry.contextsRunBy(role.Code), func(c *Context) bool { return r.registry.inUse(c.Code) })
}

// contextsRunBy returns the contexts whose administrator or manager a holder of the role is.
func (r *Registry) contextsRunBy(role string) []*Context {
	gives := r.Gives(role)
	return slices.DeleteFunc(r.Contexts(), func(c *Context) bool {
		return !slices.Contains(gives, c.Administrator) && !slices.Contains(gives, c.Manager)
	})
}

// mayGive is mayAssign for a new or longer assignment to a person.
func (r Rights) mayGive(role string, unit uuid.UUID, to *Person) error {
	if err := r.mayAssign(role, unit); err != nil {
		return err
	}
	if to.Account && !r.Has(Admin) {
		return refusal.New(refusal.Forbidden, "Only a system administrator gives roles to an account that is not a person.",
			"Solo un amministratore del sistema assegna ruoli a un'utenza che non è una persona.")
	}
	// Or whoever ran a context for a week, by delegation say, could run it for good.
	// An ADMIN may hold an account's token, so that is no other person either.
	if (to.ID == r.user || to.Account && r.founds(r.registry.Role(role))) && !r.Has(Superuser) && len(r.registry.contextsRunBy(role)) > 0 {
		return refusal.New(refusal.Forbidden, "You cannot give yourself a role that runs a context.", "Non puoi assegnarti un ruolo che governa un contesto.")
	}
	return nil
}

// outranks reports whether the user may assign every role that a person holds or is going to.
func (r Rights) outranks(person uuid.UUID) bool {
	for a := range r.registry.AssignmentsOf(person) {
		if !a.Cancelled && a.Period.Last() >= r.today && r.mayAssign(a.Role, a.Unit) != nil {
			return false
		}
	}
	return true
}

// mayActAs reports whether the user may hold a token of someone's.
func (r Rights) mayActAs(holder *Person) bool {
	return holder.ID == r.user || r.Has(Superuser) || holder.Account && r.Has(Admin) && r.outranks(holder.ID)
}

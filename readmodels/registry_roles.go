package readmodels

import (
	"iter"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/words"
)

// Assignment appoints a person to a role.
type Assignment struct {
	ID     uuid.UUID `json:"id"`
	Person uuid.UUID `json:"person"`
	Role   string    `json:"role"`
	Unit   uuid.UUID `json:"unit,omitzero" doc:"Absent if the role holds at every unit."`
	calendar.Period
	InForce       bool         `json:"inForce" doc:"Whether it gives its role on the day asked about."`
	Cancelled     bool         `json:"cancelled,omitzero" doc:"It holds on no day."`
	DelegatedFrom uuid.UUID    `json:"delegatedFrom,omitzero" doc:"For a delegation, the holder's assignment."`
	DelegatedBy   uuid.UUID    `json:"delegatedBy,omitzero" doc:"For a delegation, the holder."`
	Attachments   []event.File `json:"attachments,omitempty"`
	Names         Names        `json:"names,omitzero"`
	Warned
}

func (v *RegistryView) assignmentRow(a *registry.Assignment) Assignment {
	row := Assignment{ID: a.ID, Person: v.name(a.Person), Role: a.Role, Unit: v.name(a.Unit), Period: a.Period, InForce: v.known.InForce(a, v.on),
		Cancelled: a.Cancelled, DelegatedFrom: a.DelegatedFrom, DelegatedBy: v.delegator(a)}
	// Someone who is told only who their head is does not get the decree too.
	if len(a.Files) > 0 && v.rights.SeesAssignment(a) {
		row.Attachments = a.Files
	}
	return row
}

func (v *RegistryView) delegator(a *registry.Assignment) uuid.UUID {
	if a.DelegatedFrom == uuid.Nil {
		return uuid.Nil
	}
	return v.name(v.known.Assignment(a.DelegatedFrom).Person)
}

func assignmentOrder(a *registry.Assignment) string {
	return a.Role + " " + a.Period.From.String() + a.ID.String()
}

// Assignment returns the assignment with an id.
func (v *RegistryView) Assignment(ref string) (Assignment, error) {
	a := v.known.FindAssignment(ref)
	if a == nil || !v.rights.SeesAssignment(a) {
		return Assignment{}, registry.NoSuchAssignment()
	}
	return v.ChangedAssignment(a.ID), nil
}

// AssignmentFilter narrows a list of assignments.
type AssignmentFilter struct {
	Person  string `query:"person"`
	Unit    string `query:"unit" doc:"Held at that very unit."`
	Role    string `query:"role" doc:"The role itself, or one that gives it through a group."`
	Context string `query:"context"`
	All     bool   `query:"all" doc:"Also those not in force on the day: ended, future and cancelled."`
	SortIn  string `query:"sortIn" enum:"en,it" doc:"Sort by the names of the role, in that language, of the unit and of the person."`
}

// Assignments lists the assignments that the user may see. Those of a person or a unit are by role and start, others by id.
func (v *RegistryView) Assignments(filter AssignmentFilter, paging Paging) (none NamedPage[Assignment], err error) {
	person, err := v.personFilter(filter.Person)
	if err != nil {
		return none, err
	}
	unit, err := v.unitFilter(filter.Unit)
	if err != nil {
		return none, err
	}
	roles, err := v.rolesPassing(filter)
	if err != nil {
		return none, err
	}
	list := v.list("assignments", filter)
	var source iter.Seq[*registry.Assignment]
	key, enough := assignmentOrder, -1
	switch {
	case person != uuid.Nil:
		source = v.known.AssignmentsOf(person)
	case unit != uuid.Nil:
		source = v.known.AssignmentsAt(unit)
	case filter.SortIn != "":
		source = v.known.Assignments()
	default:
		// They come in the order of the list, so a page costs the same however many there are.
		var after uuid.UUID
		if cursor, _ := paging.key(list, 1); cursor != nil { // registryPage refuses a bad one
			after, _ = uuid.Parse(cursor[0])
		}
		source, enough = v.known.AssignmentsAfter(after), paging.limit(MaxLimit)+1
		key = func(a *registry.Assignment) string { return a.ID.String() }
	}
	if filter.SortIn != "" {
		key = func(a *registry.Assignment) string {
			return words.Fold(v.known.Role(a.Role).Name.In(lang.Language(filter.SortIn))+"\x01"+v.known.Name(a.Unit)) + "\x01" +
				personOrder(v.known.Person(a.Person)) + assignmentOrder(a)
		}
	}
	var found []*registry.Assignment
	for a := range source {
		if roles[a.Role] && (unit == uuid.Nil || a.Unit == unit) && v.rights.SeesAssignment(a) && (filter.All || v.known.InForce(a, v.on)) {
			if found = append(found, a); len(found) == enough {
				break
			}
		}
	}
	return registryPage(v, list, found, paging, key, v.assignmentRow)
}

// rolesPassing returns the roles that pass the filters on role and context.
func (v *RegistryView) rolesPassing(filter AssignmentFilter) (map[string]bool, error) {
	context, err := v.contextFilter(filter.Context)
	if err != nil {
		return nil, err
	}
	wanted, err := v.Role(filter.Role)
	if err != nil && filter.Role != "" {
		return nil, noSuchFilter("role", err)
	}
	passing := map[string]bool{}
	for _, role := range v.known.Roles() {
		passing[role.Code] = (context == "" || slices.Contains(role.Contexts, context)) &&
			(wanted == nil || slices.Contains(v.known.Gives(role.Code), wanted.Code))
	}
	return passing, nil
}

// HeldRole is a role that a person holds on the day asked about, directly, through a group or by delegation.
type HeldRole struct {
	Context    string    `json:"context,omitzero" doc:"In a person's roles. A role of several contexts is listed under each."`
	Role       string    `json:"role"`
	Person     uuid.UUID `json:"person"`
	Unit       uuid.UUID `json:"unit,omitzero" doc:"Absent if the role holds at every unit."`
	Assignment uuid.UUID `json:"assignment"`
	calendar.Period
	Through     string    `json:"through,omitzero" doc:"The role that was assigned, if this one comes from it through a group."`
	DelegatedBy uuid.UUID `json:"delegatedBy,omitzero"`
}

type roleGrant struct {
	context, role string
	source        *registry.Assignment
}

func (g roleGrant) order() string { return g.context + " " + g.role + " " + g.source.ID.String() }

func (v *RegistryView) showGrant(g roleGrant) HeldRole {
	a := g.source
	held := HeldRole{Context: g.context, Role: g.role, Person: v.name(a.Person), Unit: v.name(a.Unit),
		Assignment: a.ID, Period: a.Period, DelegatedBy: v.delegator(a)}
	if a.Role != g.role && (a.Person == v.user.ID || v.rights.SeesRole(a.Role, a.Unit)) {
		held.Through = a.Role
	}
	return held
}

// grantsIn returns a person's roles in some contexts, by context and role.
func (v *RegistryView) grantsIn(person uuid.UUID, wanted func(context string) bool) (grants []roleGrant) {
	for _, grant := range v.known.Grants(person, v.on) {
		for _, context := range v.known.Role(grant.Role).Contexts {
			if wanted(context) {
				grants = append(grants, roleGrant{context, grant.Role, v.known.Assignment(grant.Assignment)})
			}
		}
	}
	slices.SortFunc(grants, func(a, b roleGrant) int { return strings.Compare(a.order(), b.order()) })
	return grants
}

// errRolesHidden keeps "you may not know" apart from "there are none".
var errRolesHidden = refusal.New(refusal.Forbidden,
	"Knowing who holds these roles takes a registry role, or DEVELOPER with their context enabled.",
	"Per sapere chi ha questi ruoli serve un ruolo dell'anagrafica, o DEVELOPER con il loro contesto abilitato.")

// RolesOf lists a person's roles in one context or, with none given, in all that the user may read.
func (v *RegistryView) RolesOf(ref, context string, paging Paging) (none NamedPage[HeldRole], err error) {
	person, err := v.person(ref)
	if err != nil {
		return none, err
	}
	if context, err = v.contextFilter(context); err != nil {
		return none, err
	}
	wanted := func(code string) bool {
		return (context == "" || code == context) && (person.ID == v.user.ID || v.rights.SeesContext(code, uuid.Nil))
	}
	if !slices.ContainsFunc(v.known.Contexts(), func(c *registry.Context) bool { return wanted(c.Code) }) {
		return none, errRolesHidden
	}
	return registryPage(v, v.list("roles-of", person.ID, context), v.grantsIn(person.ID, wanted), paging, roleGrant.order, v.showGrant)
}

// HolderFilter says where a role is held.
type HolderFilter struct {
	Unit  string `query:"unit" doc:"Those who hold it at that unit or globally. With none, those who hold it anywhere."`
	Above bool   `query:"above" doc:"Also those who hold it above the unit, in the scientific or the central hierarchy."`
}

// Holders lists who holds a role on the day.
func (v *RegistryView) Holders(code string, filter HolderFilter, paging Paging) (none NamedPage[HeldRole], err error) {
	role, err := v.Role(code)
	if err != nil {
		return none, err
	}
	unit, err := v.unitFilter(filter.Unit)
	if err != nil {
		return none, err
	}
	if !v.rights.SeesRole(role.Code, unit) {
		return none, errRolesHidden
	}
	units := []uuid.UUID{uuid.Nil}
	switch {
	case unit == uuid.Nil:
		for u := range v.known.Units() {
			units = append(units, u.ID)
		}
	case filter.Above:
		units = append(units, v.known.LineOf(unit, v.on)...)
	default:
		units = append(units, unit)
	}
	var grants []roleGrant
	for _, at := range units {
		for _, a := range v.known.Holding(role.Code, at, v.on) {
			grants = append(grants, roleGrant{role: role.Code, source: a})
		}
	}
	return registryPage(v, v.list("holders", role.Code, filter), grants, paging, roleGrant.order, v.showGrant)
}

// Heads lists the appointments of a person's head on the day. There is one, unless a unit has joint heads or none is found.
func (v *RegistryView) Heads(ref string) (NamedPage[Assignment], error) {
	person, err := v.person(ref)
	if err != nil {
		return NamedPage[Assignment]{}, err
	}
	if person.ID != v.user.ID && !v.rights.SeesRole(registry.Head, v.known.Affiliation(person.ID, v.on)) {
		return NamedPage[Assignment]{}, errRolesHidden
	}
	return registryPage(v, "heads", v.known.Heads(person.ID, v.on), Paging{}, assignmentOrder, v.assignmentRow)
}

// RolesAt lists the assignments in force at a unit that the user may see.
func (v *RegistryView) RolesAt(ref string, paging Paging) (NamedPage[Assignment], error) {
	if _, err := v.unit(ref); err != nil {
		return NamedPage[Assignment]{}, err
	}
	return v.Assignments(AssignmentFilter{Unit: ref}, paging)
}

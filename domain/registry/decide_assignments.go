package registry

import (
	"cmp"
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/refusal"
)

// NewAssignment appoints a person to a role.
type NewAssignment struct {
	Person string       `json:"person,omitzero" doc:"Required."`
	Role   string       `json:"role,omitzero" doc:"Required."`
	Unit   string       `json:"unit,omitzero" doc:"With none, the role holds at every unit."`
	From   calendar.Day `json:"from,omitzero" doc:"Today by default."`
	To     calendar.Day `json:"to,omitzero" doc:"The last day. With none, it lasts while the unit is open."`
}

// AssignRole appoints a person.
func (d *Draft) AssignRole(in NewAssignment) (uuid.UUID, error) {
	var c checks
	person, role := d.person(&c, "person", in.Person), d.role(&c, "role", in.Role)
	a := Assignment{Period: calendar.Period{From: cmp.Or(in.From, d.caller.Today), To: in.To}}
	if in.Unit != "" {
		if unit := d.unit(&c, "unit", in.Unit); unit != nil {
			a.Unit = unit.ID
		}
	}
	if c.failed() {
		return uuid.Nil, c.err()
	}
	a.Person, a.Role = person.ID, role.Code
	if err := d.rights.mayGive(a.Role, a.Unit, person); err != nil {
		return uuid.Nil, err
	}
	return d.assign(&c, a)
}

func (d *Draft) assign(c *checks, a Assignment) (uuid.UUID, error) {
	if d.checkAssignment(c, &a); c.failed() {
		return uuid.Nil, c.err()
	}
	id := d.caller.NewID()
	d.emit(RoleAssigned{Assignment: id, Person: a.Person, Role: a.Role, Unit: a.Unit, Period: a.Period, DelegatedFrom: a.DelegatedFrom})
	return id, nil
}

// checkAssignment checks a new or longer assignment, and gives one with no end the end that it must have.
func (d *Draft) checkAssignment(c *checks, a *Assignment) {
	role, unit := d.state.Role(a.Role), d.state.Unit(a.Unit)
	switch {
	case role.Grouping == AnyMember:
		c.fail("roleNotAssignable", "role", role.Members, "“%s” cannot be assigned: assign %s.",
			"«%s» non si può assegnare: assegna %s.", role.Name, d.state.RoleNames(role.Members...))
	case unit == nil && !role.Global:
		c.fail("roleNotGlobal", "unit", []string{role.Code}, "“%s” needs a unit.", "«%s» richiede una struttura.", role.Name)
	case unit != nil && !slices.Contains(role.UnitTypes, unit.Type):
		c.fail("roleNotAllowed", "role", ids(unit.ID), "“%s” cannot be held at %s, a unit of the type “%s”.",
			"«%s» non si può avere in %s, struttura di tipo «%s».", role.Name, unit.Name, d.state.typeName(unit.Type))
	}
	if !c.ordered("to", a.Period) {
		return
	}
	if a.DelegatedFrom != uuid.Nil {
		d.checkDelegation(c, a)
	} else if unit != nil {
		a.Period = c.whileOpen("unit", unit, a.Period, a.Period.To.IsZero())
	}
	if !d.state.Active(a.Person, a.Period.From) {
		c.fail("personLeft", "person", ids(a.Person), "This person has left by %s.", "Questa persona risulta cessata al %s.", a.Period.From)
	}
	for other := range d.state.AssignmentsOf(a.Person) {
		if other.ID != a.ID && !other.Cancelled && other.Role == a.Role && other.Unit == a.Unit && other.Period.Overlaps(a.Period) {
			c.fail("overlap", "from", ids(other.ID), "This person already holds “%s” there %s.",
				"Questa persona ha già lì il ruolo «%s» %s.", role.Name, inWords(other.Period))
		}
	}
}

// Delegation passes a role on for a time. Its holder keeps it too.
type Delegation struct {
	Person string       `json:"person,omitzero" doc:"Someone on the staff of the same unit. Required."`
	From   calendar.Day `json:"from,omitzero" doc:"Today by default."`
	To     calendar.Day `json:"to,omitzero" doc:"The last day. With none, as long as the holder has the role and the delegate is at the unit."`
}

// DelegateRole passes on an assignment, for its holder or for someone who may assign its role.
func (d *Draft) DelegateRole(ref string, in Delegation) (uuid.UUID, error) {
	source, err := d.visibleAssignment(ref)
	if err != nil {
		return uuid.Nil, err
	}
	var c checks
	person := d.person(&c, "person", in.Person)
	if person == nil {
		return uuid.Nil, c.err()
	}
	if !d.rights.holds(source) {
		if err := d.rights.mayGive(source.Role, source.Unit, person); err != nil {
			return uuid.Nil, err
		}
	}
	switch {
	case d.state.Role(source.Role).Class == System:
		c.fail("notDelegable", "role", ids(source.ID), "A system role cannot be delegated.", "Un ruolo di sistema non si può delegare.")
	case source.DelegatedFrom != uuid.Nil:
		c.fail("notDelegable", "role", ids(source.ID), "A delegated role cannot be delegated.", "Un ruolo delegato non si può delegare.")
	case source.Unit == uuid.Nil:
		c.fail("notDelegable", "role", ids(source.ID), "Only a role held at a unit can be delegated.", "Si può delegare solo un ruolo in una struttura.")
	case source.Cancelled:
		c.cancelled(source)
	default:
		return d.assign(&c, Assignment{Person: person.ID, Role: source.Role, Unit: source.Unit, DelegatedFrom: source.ID,
			Period: calendar.Period{From: cmp.Or(in.From, d.caller.Today), To: in.To}})
	}
	return uuid.Nil, c.err()
}

func (d *Draft) checkDelegation(c *checks, a *Assignment) {
	source := d.state.Assignment(a.DelegatedFrom)
	var atUnit timeline
	for _, kind := range MembershipKinds() {
		for _, span := range d.state.Memberships(kind, a.Person) {
			if span.Unit == a.Unit {
				atUnit = atUnit.with(span)
			}
		}
	}
	staff, isStaff := atUnit.on(a.Period.From)
	if a.Period.To.IsZero() && isStaff && source.Period.Has(a.Period.From) {
		a.Period = a.Period.Intersect(source.Period).Intersect(staff.Period)
	}
	if !source.Period.Covers(a.Period) {
		c.fail("delegationPeriod", "to", ids(source.ID), "A delegation must lie within the holder's own period, %s.",
			"Una delega deve stare nel periodo del titolare, %s.", inWords(source.Period))
	}
	if !isStaff || !staff.Period.Covers(a.Period) {
		c.fail("delegateNotStaff", "person", ids(a.Person, a.Unit), "The delegate is not on the staff of %s throughout the delegation.",
			"Il delegato non è nel personale di %s per tutta la delega.", d.state.Name(a.Unit))
	}
}

func (c *checks) cancelled(a *Assignment) {
	c.fail("cancelled", "", ids(a.ID), "This assignment was cancelled.", "Questa assegnazione è stata annullata.")
}

func (d *Draft) visibleAssignment(ref string) (*Assignment, error) {
	a := d.state.FindAssignment(ref)
	if a == nil || !d.rights.SeesAssignment(a) {
		return nil, NoSuchAssignment()
	}
	return a, nil
}

// managedAssignment returns an assignment that the caller delegated or may assign.
func (d *Draft) managedAssignment(ref string) (*Assignment, error) {
	a, err := d.visibleAssignment(ref)
	if err != nil || d.rights.delegated(a) {
		return a, err
	}
	return a, d.rights.mayAssign(a.Role, a.Unit)
}

// Redating gives the ends of an assignment that change. An empty To leaves it open.
type Redating struct {
	From *calendar.Day `json:"from,omitzero"`
	To   *calendar.Day `json:"to,omitzero"`
}

// RedateAssignment corrects an assignment's period. Its delegations shrink with it, and never grow.
func (d *Draft) RedateAssignment(ref string, in Redating) (uuid.UUID, error) {
	a, err := d.managedAssignment(ref)
	if err != nil {
		return uuid.Nil, err
	}
	var c checks
	next := *a
	take(&next.Period.From, in.From)
	take(&next.Period.To, in.To)
	switch {
	case a.Cancelled:
		c.cancelled(a)
	case next.Period.From.IsZero():
		c.missing("from")
	case c.ordered("to", next.Period) && !a.Period.Covers(next.Period):
		if !d.rights.delegated(a) {
			if err := d.rights.mayGive(a.Role, a.Unit, d.state.Person(a.Person)); err != nil {
				return uuid.Nil, err
			}
		}
		d.checkAssignment(&c, &next)
	}
	if c.failed() || next.Period == a.Period {
		return a.ID, c.err()
	}
	d.emit(AssignmentRedated{Assignment: a.ID, Period: next.Period})
	return a.ID, d.confineDelegations(a, next.Period)
}

// Ending ends an assignment.
type Ending struct {
	To calendar.Day `json:"to,omitzero" doc:"The last day. With none it stops at once: it ends yesterday, or is cancelled if it had not begun by then."`
}

// EndAssignment ends an assignment and its delegations. It never makes one longer.
func (d *Draft) EndAssignment(ref string, in Ending) (uuid.UUID, error) {
	a, err := d.managedAssignment(ref)
	if err != nil {
		return uuid.Nil, err
	}
	if in.To > a.Period.Last() {
		return uuid.Nil, refusal.Fail("alreadyEnded", "to", "The assignment already ends on %s.", "L'assegnazione termina già il %s.", a.Period.To)
	}
	if !in.To.IsZero() {
		return d.RedateAssignment(ref, Redating{To: &in.To})
	}
	past := calendar.Period{To: d.caller.Today - 1}
	d.emit(confine(a, past)...)
	return a.ID, d.confineDelegations(a, past)
}

// CancelAssignment says that an assignment and its delegations hold on no day.
func (d *Draft) CancelAssignment(ref string) (uuid.UUID, error) {
	a, err := d.managedAssignment(ref)
	if err != nil {
		return uuid.Nil, err
	}
	never := calendar.Period{From: 2, To: 1}
	d.emit(confine(a, never)...)
	return a.ID, d.confineDelegations(a, never)
}

func (d *Draft) confineDelegations(source *Assignment, days calendar.Period) error {
	var events []Event
	for a := range d.state.assignmentsTo(source.Role, source.Unit) {
		if a.DelegatedFrom == source.ID {
			events = append(events, confine(a, days)...)
		}
	}
	d.emit(events...)
	return d.keepSuperuser("to")
}

// confine returns the event, if one is needed, that keeps an assignment within a period.
func confine(a *Assignment, days calendar.Period) []Event {
	switch left := a.Period.Intersect(days); {
	case a.Cancelled || left == a.Period:
		return nil
	case left.Empty():
		return []Event{AssignmentCancelled{Assignment: a.ID}}
	default:
		return []Event{AssignmentRedated{Assignment: a.ID, Period: left}}
	}
}

package importer

import (
	"cmp"
	"context"
	"strings"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/internal/files/tabular"
)

type rolesRun struct {
	*Import
	first firstRows[appointment]
}

// appointment is the natural key of an assignment.
type appointment struct {
	person, unit uuid.UUID
	role         string
	from         calendar.Day
}

// runRoles takes delegations last, when the assignments that they pass on are there.
func (im *Import) runRoles(ctx context.Context) error {
	run := &rolesRun{Import: im, first: firstRows[appointment]{}}
	return im.intoRegistry(ctx, run.step, func(pass registryPass) error {
		var delegations []tabular.Row
		err := pass.over(func(yield func(tabular.Row, error) bool) {
			for cells, err := range im.table.Rows() {
				if err == nil && im.read(cells).text("delegatedBy") != "" {
					delegations = append(delegations, cells)
				} else if !yield(cells, err) {
					return
				}
			}
		}, im.count)
		if err != nil {
			return err
		}
		return pass.over(listed(delegations), im.count)
	})
}

func (run *rolesRun) step(d *registry.Draft, r *row) (record string, created bool, err error) {
	run.rebase(d.Registry(), r)
	in := registry.NewAssignment{Role: r.choose("role").text, Unit: r.choose("unit").text, From: r.day("from"), To: r.day("to")}
	person, holder := run.named(r, "person"), run.named(r, "delegatedBy")
	wanted := appointment{person: person.ID, role: in.Role, from: in.From}
	if unit := d.Registry().FindUnit(in.Unit); unit != nil {
		wanted.unit = unit.ID
	} else if in.Unit != "" {
		r.fail("unit", lang.F("There is no unit %.60q.", "La struttura %.60q non esiste.", in.Unit))
	}
	if err := r.err(); err != nil {
		return "", false, err
	}
	if person.ID != uuid.Nil {
		in.Person = person.ID.String()
	}
	// With no first day, a row is about the assignment that runs today or, if the row ends earlier, on its last day.
	day := cmp.Or(in.From, min(run.user.Today, cmp.Or(in.To, run.user.Today)))
	stored := run.held(d, wanted, day)
	if stored != nil && !in.From.IsZero() && stored.Period.From != in.From {
		stored = nil
	}
	var id uuid.UUID
	switch {
	case stored != nil:
		for _, column := range []string{"person", "role", "unit", "from", "delegatedBy"} {
			delete(r.shown, column)
		}
		if id = stored.ID; r.newDay("to", stored.Period.To) != nil {
			_, err = d.RedateAssignment(id.String(), registry.Redating{To: &in.To})
		}
	case holder.ID != uuid.Nil:
		source := run.held(d, appointment{person: holder.ID, role: wanted.role, unit: wanted.unit}, day)
		if source == nil {
			return "", false, refusal.Fail("notDelegable", "delegatedBy", "This person does not hold the role there on %s.",
				"Questa persona non ha lì il ruolo il %s.", day)
		}
		id, err = d.DelegateRole(source.ID.String(), registry.Delegation{Person: in.Person, From: in.From, To: in.To})
	default:
		id, err = d.AssignRole(in)
	}
	if err != nil {
		return "", false, err
	}
	wanted.from = d.Registry().Assignment(id).Period.From
	return strings.TrimSpace(person.Name() + ": " + in.Role + " " + in.Unit), stored == nil, run.first.claim(wanted, r, "from")
}

// rebase finds the assignment as the export showed it.
func (run *rolesRun) rebase(now *registry.Registry, r *row) {
	stamp, exported := r.stamp(run.user.Registry.Revision())
	if !exported {
		return
	}
	then, reference := now.At(stamp.Revision), r.text("person")
	person := cmp.Or(then.FindPerson(layout.Reference(reference)), r.person("person", reference))
	if person == nil {
		return
	}
	past := run.user
	past.Registry = then
	for a := range then.AssignmentsOf(person.ID) {
		if a.Cancelled || a.Role != r.text("role") || layout.UnitCode(then, a.Unit).Text != r.text("unit") ||
			a.Period.From != r.day("from") || !now.RightsFor(run.user.Who(), run.user.Today).SeesAssignment(a) {
			continue
		}
		if current := now.Assignment(a.ID); current.Cancelled {
			r.fail("", lang.T("This assignment has been cancelled since the export. To give the role again, clear the row's revision.",
				"Questa assegnazione è stata annullata dopo l'esportazione. Per ridare il ruolo, svuota la revisione della riga."))
		} else {
			r.rebase(layout.RoleRow(past, then, a), layout.RoleRow(run.user, now, current))
		}
	}
}

// named returns the person in a column, or one with no id.
func (run *rolesRun) named(r *row, column string) *registry.Person {
	text, before := r.text(column), len(r.failures)
	person := r.person(column, text)
	if person == nil && text != "" && len(r.failures) == before {
		r.fail(column, lang.F("There is no person %.100q.", "La persona %.100q non esiste.", text))
	}
	return cmp.Or(person, &registry.Person{})
}

// held returns the assignment by which a person holds a role at a unit on a day, if the user may see it.
func (run *rolesRun) held(d *registry.Draft, wanted appointment, day calendar.Day) *registry.Assignment {
	for a := range d.Registry().AssignmentsOf(wanted.person) {
		if !a.Cancelled && a.Role == wanted.role && a.Unit == wanted.unit && a.Period.Has(day) &&
			d.Registry().RightsFor(run.user.Who(), run.user.Today).SeesAssignment(a) {
			return a
		}
	}
	return nil
}

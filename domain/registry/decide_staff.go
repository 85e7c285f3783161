package registry

import (
	"fmt"
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/refusal"
)

const (
	maxStaffRows = 100_000
	// maxStaffFailures is where the checking of a bad file stops.
	maxStaffFailures = 1000
)

// StaffFile is the full list of employees.
type StaffFile struct {
	People     []PersonChange `json:"people,omitzero"`
	AbsentLeft calendar.Day   `json:"absentLeft,omitzero" doc:"If given, the leaving date of the employees who are not in the file. Otherwise they are only reported."`
}

// StaffReport says what a staff file does. It holds no personal value.
type StaffReport struct {
	Created   int         `json:"created"`
	Updated   int         `json:"updated"`
	Unchanged int         `json:"unchanged"`
	Erased    []int       `json:"erased" doc:"The rows, from 0, that were skipped because they match an erased person."`
	Absent    []uuid.UUID `json:"absent" doc:"The current employees who are not in the file."`
}

// LoadStaff upserts every row of a staff file. Its refusal lists the failures of all rows, each as people[N].field.
func (d *Draft) LoadStaff(file StaffFile) (StaffReport, error) {
	var report StaffReport
	var c checks
	if err := d.rights.need(PersonnelOffice); err != nil {
		return report, err
	}
	if len(file.People) > maxStaffRows {
		return report, refusal.New(refusal.TooLarge, "A staff file has at most %d rows.", "Un file del personale ha al massimo %d righe.", maxStaffRows)
	}
	if len(file.People) == 0 {
		c.missing("people")
		return report, c.err()
	}
	rows := make(map[uuid.UUID]int, len(file.People))
	for i, row := range file.People {
		if len(c.failures) >= maxStaffFailures {
			break
		}
		field, current, before := fmt.Sprintf("people[%d]", i), d.state.match(row), len(d.events)
		if current != nil {
			if first, repeated := rows[current.ID]; repeated {
				c.fail("unique", field, nil, "This is the same person as people[%d].", "È la stessa persona di people[%d].", first)
				continue
			}
		}
		if row.Employee == nil {
			row.Employee = new(true)
		}
		id, err := d.savePerson(current, row)
		switch refused := refusal.As(err); {
		case refused != nil && slices.ContainsFunc(refused.Failures, func(f refusal.Failure) bool { return f.Rule == RuleErased }):
			report.Erased = append(report.Erased, i)
		case refused != nil:
			c.row(field, refused)
		case current == nil:
			report.Created++
		case len(d.events) > before:
			report.Updated++
		default:
			report.Unchanged++
		}
		rows[id] = i
	}
	if !c.failed() {
		report.Absent = d.absent(&c, rows, file.AbsentLeft)
	}
	return report, c.err()
}

// absent returns the current employees who are in no row, and gives them a leaving date if there is one.
func (d *Draft) absent(c *checks, rows map[uuid.UUID]int, left calendar.Day) []uuid.UUID {
	var absent []uuid.UUID
	for person := range d.state.People() {
		if _, listed := rows[person.ID]; !listed && person.Employee && person.stay().Has(d.caller.Today) {
			absent = append(absent, person.ID)
		}
	}
	for _, id := range absent {
		if person := d.state.Person(id); !left.IsZero() && left < person.stay().Last() {
			if _, err := d.savePerson(person, PersonChange{LeavingDate: &left}); err != nil {
				c.fail("forbidden", "absentLeft", ids(id), "%s", "%s", refusal.As(err).Message)
			}
		}
	}
	return absent
}

// row adds a row's refusal, whatever its cause, to those of the file.
func (c *checks) row(field string, refused *refusal.Error) {
	if c.within(field, refused) != nil {
		c.fail("forbidden", field, nil, "%s", "%s", refused.Message)
	}
}

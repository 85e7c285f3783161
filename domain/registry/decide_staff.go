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

// StaffReport says what a staff file does. But for its doubts, it holds no personal value.
type StaffReport struct {
	Created   int         `json:"created"`
	Updated   int         `json:"updated"`
	Unchanged int         `json:"unchanged"`
	Erased    []int       `json:"erased" doc:"The rows, from 0, that were skipped because they match an erased person."`
	Absent    []uuid.UUID `json:"absent" doc:"The current employees who are not in the file."`
	// Doubts are about the first doubtful rows, each as people[N].field. They may name people.
	Doubts []refusal.Failure `json:"-"`
}

// LoadStaff upserts every row of a staff file. Its refusal lists the failures of all rows, each as people[N].field.
func (d *Draft) LoadStaff(file StaffFile) (StaffReport, error) {
	var c checks
	if err := d.rights.MayLoadStaff(); err != nil {
		return StaffReport{}, err
	}
	if len(file.People) > maxStaffRows {
		return StaffReport{}, refusal.New(refusal.TooLarge, "A staff file has at most %d rows.", "Un file del personale ha al massimo %d righe.", maxStaffRows)
	}
	if len(file.People) == 0 {
		c.missing("people")
	}
	start, rows := len(d.events), make(map[uuid.UUID]int, len(file.People))
	for i, row := range file.People {
		if len(c.failures) >= maxStaffFailures {
			break
		}
		field, current := fmt.Sprintf("people[%d]", i), d.state.match(row)
		if current != nil {
			if first, repeated := rows[current.ID]; repeated {
				c.fail("unique", field, ids(current.ID), "This is the same person as people[%d].", "È la stessa persona di people[%d].", first)
				continue
			}
		}
		if row.Employee == nil {
			row.Employee = new(true)
		}
		id, err := d.savePerson(current, row)
		if refused := refusal.As(err); refused != nil && !slices.ContainsFunc(refused.Failures, func(f refusal.Failure) bool { return f.Rule == RuleErased }) {
			c.row(field, refused)
		}
		rows[id] = i
	}
	if c.failed() {
		return StaffReport{}, c.err()
	}
	report := d.state.StaffReport(file, d.events[start:], d.caller.Today)
	for _, id := range report.Absent {
		if person := d.state.Person(id); !file.AbsentLeft.IsZero() && file.AbsentLeft < person.stay().Last() {
			if _, err := d.savePerson(person, PersonChange{LeavingDate: &file.AbsentLeft}); err != nil {
				c.fail("forbidden", "absentLeft", ids(id), "%s", "%s", refusal.As(err).Message)
			}
		}
	}
	return report, c.err()
}

// MayLoadStaff checks the right to load a staff file, so that it need not be read first.
func (r Rights) MayLoadStaff() error { return r.need(PersonnelOffice) }

// StaffReport says what a staff file did on a day. Its events are the last ones of the registry.
func (r *Registry) StaffReport(file StaffFile, events []Event, day calendar.Day) (report StaffReport) {
	before := r.At(r.revision - int64(len(events)))
	touched, listed := map[uuid.UUID]bool{}, make(map[uuid.UUID]bool, len(file.People))
	for _, e := range events {
		touched[RecordOf(e)] = true
	}
	var doubts checks
	for i, row := range file.People {
		person := r.match(row)
		switch {
		case person == nil:
			report.Erased = append(report.Erased, i)
			continue
		case before.Person(person.ID) == nil:
			report.Created++
		case touched[person.ID]:
			report.Updated++
		default:
			report.Unchanged++
		}
		listed[person.ID] = true
		if touched[person.ID] && len(doubts.failures) < maxConflicts {
			var row checks
			r.doubtPerson(&row, before, person.ID, day)
			_ = doubts.within(fmt.Sprintf("people[%d]", i), row.err()) // it takes every failure of a check
		}
	}
	report.Doubts = doubts.failures
	for person := range before.People() {
		if !listed[person.ID] && person.Employee && person.stay().Has(day) {
			report.Absent = append(report.Absent, person.ID)
		}
	}
	return report
}

// row adds a row's refusal, whatever its cause, to those of the file.
func (c *checks) row(field string, refused *refusal.Error) {
	if c.within(field, refused) != nil {
		c.fail("forbidden", field, nil, "%s", "%s", refused.Message)
	}
}

// MatchPerson returns the person whom UpsertPerson would update, or nil.
func (r *Registry) MatchPerson(staffNumber, username string) *Person {
	return r.match(PersonChange{StaffNumber: &staffNumber, Username: &username})
}

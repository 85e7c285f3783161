package registry

import (
	"fmt"
	"maps"
	"time"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/who"
)

// Caller is who gives a command, and all that deciding it needs from outside.
type Caller struct {
	// User is uuid.Nil for the operator and for Annali itself, who may do everything.
	User  uuid.UUID
	Now   time.Time
	Today calendar.Day
	NewID func() uuid.UUID
	// Import says that no mail is due for these changes.
	Import bool
	// Fingerprint is a keyed hash, needed to register or erase a person.
	Fingerprint func(text string) string
	// LocalityExists is needed to define a place.
	LocalityExists func(id string) bool
}

// Draft is a registry being changed by one caller. Each of its commands checks
// the caller's rights, as they stood at the start, and sees what the ones before
// it did. After a refusal it may go on, to find more, but must not be stored.
type Draft struct {
	caller Caller
	rights Rights
	state  *Registry
	events []Event
	mailed map[uuid.UUID]bool
}

// Begin starts a draft. The receiver does not change.
func (r *Registry) Begin(caller Caller) *Draft {
	return &Draft{caller: caller, rights: r.RightsFor(who.Recorded(caller.User), caller.Today), state: r.fork(), mailed: map[uuid.UUID]bool{}}
}

// Events returns what has been decided so far. None means that nothing changes.
func (d *Draft) Events() []Event { return d.events }

// Registry returns the registry as the draft's events would leave it. It is valid until the next command.
func (d *Draft) Registry() *Registry { return d.state }

// Try runs commands that must succeed together. If they are refused, the draft is as it was before them, and may still be stored.
func (d *Draft) Try(commands func() error) error {
	state, events, mailed := d.state, len(d.events), maps.Clone(d.mailed)
	d.state = state.fork()
	err := commands()
	if err != nil {
		d.state, d.events, d.mailed = state, d.events[:events], mailed
	}
	return err
}

func (d *Draft) emit(events ...Event) {
	for _, e := range events {
		stamp := event.Stamp{Revision: d.state.revision + 1, At: d.caller.Now, By: d.caller.User}
		if err := d.state.record(event.Stamped[Event]{Stamp: stamp, Event: e}); err != nil {
			panic(fmt.Sprintf("registry: decided %s, which cannot be applied: %v", e.EventType(), err))
		}
		d.events = append(d.events, e)
	}
}

// mailDue reports whether the sites office is yet to be told of a change to a unit of this type.
func (d *Draft) mailDue(unit uuid.UUID, unitType string) bool {
	if d.caller.Import || d.mailed[unit] || unitType != mainSite && unitType != secondarySite {
		return false
	}
	d.mailed[unit] = true
	return true
}

// Bootstrap installs what is shipped and, if there is nobody yet, creates the
// account "admin" with SUPERUTENTE. It returns that account, or else uuid.Nil.
func (d *Draft) Bootstrap(since calendar.Day) (uuid.UUID, error) {
	if err := d.rights.need(Superuser); err != nil {
		return uuid.Nil, err
	}
	d.emit(d.state.InstallBuiltins()...)
	if d.state.people.items.Len() > 0 {
		return uuid.Nil, nil
	}
	admin := d.caller.NewID()
	d.emit(
		PersonRegistered{Person: admin, Account: true, Secret: Secret[Profile]{Plain: Profile{Username: "admin"}}},
		RoleAssigned{Assignment: d.caller.NewID(), Person: admin, Role: Superuser, Period: calendar.Period{From: since}},
	)
	return admin, nil
}

// keepSuperuser refuses a change after which there is a new day, from today on, with no superuser. It binds the operator too,
// since a staff file that is loaded unattended may hold a leaving date.
func (d *Draft) keepSuperuser(field string) error {
	lost := d.rights.registry.superuserDays().apartFrom(d.state.superuserDays()).within(calendar.Period{From: d.caller.Today})
	if len(lost) == 0 {
		return nil
	}
	return refusal.Fail("lastSuperuser", field, "Nobody would be a superuser %s. Give the role to someone else first.",
		"Nessuno sarebbe più superutente %s. Assegna prima il ruolo a qualcun altro.", inWords(lost[0].Period))
}

func (r *Registry) superuserDays() (days timeline) {
	for a := range r.assignmentsTo(Superuser, uuid.Nil) {
		if held := a.Period.Intersect(r.Person(a.Person).stay()); !a.Cancelled && !held.Empty() {
			days = days.with(Span{Period: held})
		}
	}
	return days
}

// NoSuchUnit is the refusal of a request about a unit that does not exist.
func NoSuchUnit(ref string) error {
	return refusal.New(refusal.NotFound, "There is no unit %.60q.", "La struttura %.60q non esiste.", ref)
}

// NoSuchPerson is the refusal of a request about an unknown user.
func NoSuchPerson(ref string) error {
	return refusal.New(refusal.NotFound, "There is no user %.60q.", "L'utente %.60q non esiste.", ref)
}

// NoSuchHierarchy is the refusal of a request about a hierarchy that does not exist.
func NoSuchHierarchy(code string) error {
	return refusal.New(refusal.NotFound, "There is no hierarchy %.60q.", "La gerarchia %.60q non esiste.", code)
}

// NoSuchAssignment is the refusal of a request about an assignment that is absent or not visible.
func NoSuchAssignment() error {
	return refusal.New(refusal.NotFound, "There is no such assignment.", "Questa assegnazione non esiste.")
}

// NoSuchPlace is the refusal of a request about a place that does not exist.
func NoSuchPlace() error {
	return refusal.New(refusal.NotFound, "There is no such place.", "Questo luogo non esiste.")
}

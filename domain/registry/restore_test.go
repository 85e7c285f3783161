package registry_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
)

const opening = calendar.Day(20_000)

// office runs commands as the operator, each at a moment of its own.
type office struct {
	t *testing.T
	*registry.Registry
}

func (o *office) try(command func(*registry.Draft) (uuid.UUID, error)) (uuid.UUID, error) {
	now := time.Unix(o.Revision()+2, 0)
	d := o.Begin(registry.Caller{Now: now, Today: opening, NewID: uuid.New, Fingerprint: func(text string) string { return text }})
	id, err := command(d)
	if err != nil {
		return id, err
	}
	var events []event.Stamped[registry.Event]
	for i, e := range d.Events() {
		events = append(events, event.Stamped[registry.Event]{Stamp: event.Stamp{Revision: o.Revision() + 1 + int64(i), At: now}, Event: e})
	}
	o.Registry, err = o.Evolve(events)
	return id, err
}

func (o *office) do(command func(*registry.Draft) (uuid.UUID, error)) uuid.UUID {
	o.t.Helper()
	id, err := o.try(command)
	if err != nil {
		o.t.Fatal(err)
	}
	return id
}

func (o *office) close(unit string, in registry.Closure) {
	o.t.Helper()
	o.do(func(d *registry.Draft) (uuid.UUID, error) { return d.CloseUnit(unit, in) })
}

// found opens the departments A to D, and the institute I under A.
func (o *office) found() {
	o.do(func(d *registry.Draft) (uuid.UUID, error) { return d.Bootstrap(opening) })
	for _, unit := range []registry.NewUnit{{Code: "A"}, {Code: "B"}, {Code: "C"}, {Code: "D"}, {Code: "I", Type: "institute", Parent: "A"}} {
		if unit.Name = unit.Code; unit.Type == "" {
			unit.Type, unit.Hierarchy = "department", registry.Scientific
		}
		o.do(func(d *registry.Draft) (uuid.UUID, error) { return d.CreateUnit(unit) })
	}
}

// populated gives the institute I links, members, roles and delegations on random days.
func populated(t *testing.T, random *rand.Rand) *office {
	o := &office{t, registry.Empty()}
	o.found()
	for range 30 {
		person, from, to := fmt.Sprint("p", random.IntN(3)), opening+calendar.Day(random.IntN(20)), calendar.Day(0)
		if random.IntN(2) == 0 {
			to = from + calendar.Day(random.IntN(10))
		}
		_, _ = o.try(func(d *registry.Draft) (uuid.UUID, error) { // many overlap, and are refused
			switch random.IntN(4) {
			case 0:
				return uuid.Nil, d.MoveUnit(registry.Scientific, registry.Placement{Unit: "I", Parent: string(rune('A' + random.IntN(2))), From: from, To: to})
			case 1:
				return d.UpsertPerson(registry.PersonChange{Username: &person, FamilyName: &person,
					Memberships: []registry.Membership{{Unit: []string{"I", "I", "A"}[random.IntN(3)], From: from, To: to}}})
			}
			id, err := d.AssignRole(registry.NewAssignment{Person: person, Role: "department", Unit: "I", From: from, To: to})
			_ = d.Try(func() error {
				_, err := d.DelegateRole(id.String(), registry.Delegation{Person: "p0", From: from + 1})
				return err
			})
			return id, err
		})
	}
	return o
}

// days says, day by day, where I is and who belongs there and holds a role there.
func (o *office) days() (all []string) {
	unit := o.FindUnit("I").ID
	for day := opening - 5; day < opening+40; day++ {
		facts := fmt.Sprint(day, o.Ancestors(registry.Scientific, unit, day), o.Holders("department", unit, day))
		for person := range o.People() {
			facts += fmt.Sprint(o.Affiliation(person.ID, day) == unit, o.MemberOf(registry.WorksAt, person.ID, day) == unit)
		}
		all = append(all, facts)
	}
	return all
}

func TestAWrongClosingDayLosesNothing(t *testing.T) {
	for seed := range uint64(150) {
		random := rand.New(rand.NewPCG(seed, 18))
		o := populated(t, random)
		rightAtOnce, last := *o, opening+calendar.Day(random.IntN(25))
		for range 1 + random.IntN(3) {
			o.close("I", registry.Closure{Closed: opening + calendar.Day(random.IntN(25)), Restore: random.IntN(2) == 0})
		}
		if random.IntN(2) == 0 {
			o.do(func(d *registry.Draft) (uuid.UUID, error) { return d.RestoreUnit("I") })
		} else {
			o.close("I", registry.Closure{Closed: last, Restore: true})
			rightAtOnce.close("I", registry.Closure{Closed: last})
		}
		if got, want := o.days(), rightAtOnce.days(); !slices.Equal(got, want) {
			for i := range got {
				if got[i] != want[i] {
					t.Fatalf("seed %d: got %s, want %s", seed, got[i], want[i])
				}
			}
		}
	}
}

func TestRestoringLeavesLaterFactsAlone(t *testing.T) {
	o := populated(t, rand.New(rand.NewPCG(1, 1)))
	join := func(unit string, from calendar.Day) uuid.UUID {
		return o.do(func(d *registry.Draft) (uuid.UUID, error) {
			return d.UpsertPerson(registry.PersonChange{Username: new("q"), FamilyName: new("Q"), Memberships: []registry.Membership{{Unit: unit, From: from}}})
		})
	}
	person := join("I", opening)
	role := o.do(func(d *registry.Draft) (uuid.UUID, error) {
		return d.AssignRole(registry.NewAssignment{Person: "q", Role: "direttore", Unit: "I"})
	})
	o.do(func(d *registry.Draft) (uuid.UUID, error) {
		return d.EndAssignment(role.String(), registry.Ending{To: opening + 9})
	})
	o.close("I", registry.Closure{Closed: opening + 9})
	join("B", opening+15)
	o.do(func(d *registry.Draft) (uuid.UUID, error) { return d.RestoreUnit("I") })
	if got := o.Name(o.Affiliation(person, opening+14)) + o.Name(o.Affiliation(person, opening+15)); got != "IB" || o.Assignment(role).Period.To != opening+9 {
		t.Errorf("the person is at %s, and the role that was ended by hand lasts %v", got, o.Assignment(role).Period)
	}
}

func TestWhatBeganWithAUnitFollowsItsOpeningDay(t *testing.T) {
	o := populated(t, rand.New(rand.NewPCG(2, 2)))
	o.do(func(d *registry.Draft) (uuid.UUID, error) {
		return d.UpsertPerson(registry.PersonChange{Username: new("q"), FamilyName: new("Q"), Memberships: []registry.Membership{{Unit: "C", From: opening}}})
	})
	role := o.do(func(d *registry.Draft) (uuid.UUID, error) {
		return d.AssignRole(registry.NewAssignment{Person: "q", Role: "direttore", Unit: "C"})
	})
	for _, day := range []calendar.Day{opening - 7, opening + 3} {
		unit := o.do(func(d *registry.Draft) (uuid.UUID, error) {
			return d.EditUnit("C", registry.UnitChange{Opened: &day, Restore: true})
		})
		got := []calendar.Day{o.Links(registry.Scientific, unit)[0].Period.From, o.Assignment(role).Period.From,
			o.Memberships(registry.WorksAt, o.FindPerson("q").ID)[0].Period.From}
		if !slices.Equal(got, []calendar.Day{day, day, day}) {
			t.Errorf("opened on %s, its link, role and membership begin on %v", day, got)
		}
	}
}

func TestTheTwoSidesOfSuccessionAgree(t *testing.T) {
	o := populated(t, rand.New(rand.NewPCG(3, 3)))
	o.close("C", registry.Closure{Closed: opening + 3, Successor: "D"})
	o.close("D", registry.Closure{Closed: opening + 6, Successor: "I"})
	if _, err := o.try(func(d *registry.Draft) (uuid.UUID, error) {
		return d.CloseUnit("D", registry.Closure{Closed: opening, Successor: "C"})
	}); err == nil {
		t.Error("two units succeed each other")
	}
	for day := opening; day < opening+10; day++ {
		for unit := range o.Units() {
			for other := range o.Units() {
				if slices.Contains(o.InChargeOf(unit.ID, day), other.ID) != slices.Contains(o.Charges(other.ID, day), unit.ID) {
					t.Errorf("on %s they differ on whether %s is in charge of %s", day, other.Code, unit.Code)
				}
			}
		}
		if got, want := len(o.Heirs(o.FindUnit("C").ID, day)), int(day-opening+2)/3-1; got != min(2, max(0, want)) {
			t.Errorf("on %s C has %d heirs", day, got)
		}
	}
}

func TestAMergerOnAWrongDayLosesNothing(t *testing.T) {
	// where says, day by day, which unit I is under and where each person belongs.
	where := func(o *office) (all []string) {
		for day := opening; day < opening+40; day++ {
			facts := fmt.Sprint(day, o.Ancestors(registry.Scientific, o.FindUnit("I").ID, day))
			for person := range o.People() {
				facts += " " + o.Name(o.Affiliation(person.ID, day)) + o.Name(o.MemberOf(registry.WorksAt, person.ID, day))
			}
			all = append(all, facts)
		}
		return all
	}
	for seed := range uint64(100) {
		random := rand.New(rand.NewPCG(seed, 19))
		o := populated(t, random)
		merger := func() registry.Closure {
			return registry.Closure{Closed: opening + calendar.Day(random.IntN(25)), Successor: "C", PassOn: true, Restore: true}
		}
		rightAtOnce, right, never := *o, merger(), where(o)
		rightAtOnce.close("A", right)
		for i, facts := range where(&rightAtOnce) {
			want := never[i]
			if opening+calendar.Day(i) > right.Closed {
				want = strings.NewReplacer("A", "C", o.FindUnit("A").ID.String(), o.FindUnit("C").ID.String()).Replace(want)
			}
			if facts != want {
				t.Fatalf("seed %d: after the merger %s, want %s", seed, facts, want)
			}
		}
		for range 1 + random.IntN(3) {
			o.close("A", merger())
		}
		if o.close("A", right); !slices.Equal(where(o), where(&rightAtOnce)) {
			t.Fatalf("seed %d: corrected, it gives %v, want %v", seed, where(o), where(&rightAtOnce))
		}
		if o.do(func(d *registry.Draft) (uuid.UUID, error) { return d.RestoreUnit("A") }); !slices.Equal(where(o), never) {
			t.Fatalf("seed %d: taken back, it gives %v, want %v", seed, where(o), never)
		}
	}
}

func TestTemporaryMoves(t *testing.T) {
	type move struct {
		parent   string
		from, to calendar.Day
	}
	for want, moves := range map[string][]move{
		"AABBBBAAAA": {{"B", 2, 5}},
		"AABCCBAAAA": {{"B", 2, 5}, {"C", 3, 4}},              // one within another
		"AABBCCCCAA": {{"B", 2, 5}, {"C", 4, 7}},              // one that outlasts another
		"AABBBBBBAA": {{"B", 2, 5}, {"B", 2, 7}},              // made longer
		"AABBAAAAAA": {{"B", 2, 5}, {"B", 2, 3}},              // made shorter
		"AABBBAAAAA": {{"B", 2, 5}, {"B", 2, 3}, {"B", 2, 4}}, // and longer again
		"AABBBBBAAA": {{"B", 2, 0}, {"B", 2, 6}},              // its end was forgotten
		"AACBBBAAAA": {{"B", 2, 5}, {"C", 2, 4}, {"C", 2, 2}},
		"AABBCCCCCC": {{"B", 2, 5}, {"C", 4, 0}},              // a move for good, while it is lent
		"AABBCCAAAA": {{"B", 2, 0}, {"A", 6, 0}, {"C", 4, 0}}, // a move back that was recorded as such stands
	} {
		o := &office{t, registry.Empty()}
		o.found()
		for _, m := range moves {
			in := registry.Placement{Unit: "I", Parent: m.parent, From: opening + m.from}
			if m.to != 0 {
				in.To = opening + m.to
			}
			o.do(func(d *registry.Draft) (uuid.UUID, error) { return uuid.Nil, d.MoveUnit(registry.Scientific, in) })
		}
		got := ""
		for day := range calendar.Day(10) {
			link, _ := o.Link(registry.Scientific, o.FindUnit("I").ID, opening+day)
			got += o.Name(link.Unit)
		}
		if got != want {
			t.Errorf("%v puts it under %s, want %s", moves, got, want)
		}
	}
}

func TestNotEvenTheOperatorEndsTheLastSuperuser(t *testing.T) {
	o := &office{t, registry.Empty()}
	o.found()
	leave := func(person string, day calendar.Day) func(*registry.Draft) (uuid.UUID, error) {
		return func(d *registry.Draft) (uuid.UUID, error) {
			return d.EditPerson(person, registry.PersonChange{LeavingDate: &day})
		}
	}
	erase := func(d *registry.Draft) (uuid.UUID, error) { return d.ErasePerson("admin") }
	refused := func(command func(*registry.Draft) (uuid.UUID, error)) {
		t.Helper()
		if _, err := o.try(command); err == nil || refusal.As(err).Failures[0].Rule != "lastSuperuser" {
			t.Errorf("the answer is %v", err)
		}
	}
	refused(leave("admin", opening+30))
	refused(erase)
	o.do(func(d *registry.Draft) (uuid.UUID, error) {
		return d.UpsertPerson(registry.PersonChange{Username: new("q"), FamilyName: new("Q"), LeavingDate: new(opening + 99)})
	})
	o.do(func(d *registry.Draft) (uuid.UUID, error) {
		return d.AssignRole(registry.NewAssignment{Person: "q", Role: registry.Superuser})
	})
	refused(erase)
	o.do(leave("q", 0))
	o.do(erase)
	refused(leave("q", opening+99))
}

func TestRefusalsNameWhatStandsInTheWay(t *testing.T) {
	o := &office{t, registry.Empty()}
	o.found()
	o.do(func(d *registry.Draft) (uuid.UUID, error) {
		return d.AssignRole(registry.NewAssignment{Person: "admin", Role: "direttore", Unit: "C"})
	})
	group := registry.RoleDefinition{Name: registry.Label{EN: "G"}, Contexts: []string{"RESEARCH"}, Grouping: registry.GivesMembers, Members: []string{"ADMIN"}}
	for want, command := range map[string]func(*registry.Draft) (uuid.UUID, error){
		"admin as “Director”": func(d *registry.Draft) (uuid.UUID, error) {
			return d.EditUnit("C", registry.UnitChange{Type: new("researchArea")})
		},
		": I. Pass them on": func(d *registry.Draft) (uuid.UUID, error) { return d.CloseUnit("A", registry.Closure{}) },
		"I is already placed under A": func(d *registry.Draft) (uuid.UUID, error) {
			return uuid.Nil, d.PlaceUnit(registry.Scientific, registry.Placement{Unit: "I", Parent: "B"})
		},
		"“System administrator” cannot be in a group": func(d *registry.Draft) (uuid.UUID, error) { return uuid.Nil, d.DefineRole("g", group) },
	} {
		if _, err := o.try(command); err == nil || !strings.Contains(refusal.As(err).Failures[0].Message.EN, want) {
			t.Errorf("the answer is %v, want %q", err, want)
		}
	}
}

package registry

import (
	"cmp"

	"github.com/google/uuid"
)

// RecordOf returns the place, unit, person, assignment or token that an event changes. It is uuid.Nil for a definition.
func RecordOf(e Event) uuid.UUID {
	switch e := e.(type) {
	case PlaceDefined:
		return e.ID
	case UnitCreated:
		return e.Unit
	case UnitChanged:
		return e.Unit
	case UnitClosed:
		return e.Unit
	case UnitReopened:
		return e.Unit
	case UnitPlaced:
		return e.Unit
	case UnitDetached:
		return e.Unit
	case PersonRegistered:
		return e.Person
	case PersonChanged:
		return e.Person
	case LeavingDateSet:
		return e.Person
	case ContextsEnabled:
		return e.Person
	case PersonErased:
		return e.Person
	case MembershipSet:
		return e.Person
	case MembershipEnded:
		return e.Person
	case RoleAssigned:
		return e.Assignment
	case AssignmentRedated:
		return e.Assignment
	case AssignmentCancelled:
		return e.Assignment
	case FileAttached:
		return cmp.Or(e.Unit, e.Assignment)
	case FileRemoved:
		return cmp.Or(e.Unit, e.Assignment)
	case TokenCreated:
		return e.Token
	case TokenRevoked:
		return e.Token
	}
	return uuid.Nil
}

// SubjectOf returns the record that the command with these events was about: that of its
// first event, unless it is a closure, which comes after all that it ends.
func SubjectOf(events []Event) uuid.UUID {
	_, isCopy := events[0].(UnitCreated)
	for _, e := range events {
		if closure, closes := e.(UnitClosed); closes && !isCopy {
			return closure.Unit
		}
	}
	return RecordOf(events[0])
}

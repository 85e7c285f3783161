package commands

import (
	"context"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/registry"
)

// RecordOutcome is the outcome of a command about one place, unit, person, assignment or token.
type RecordOutcome struct {
	RegistryOutcome
	ID uuid.UUID
}

// RecordChange is a use case of the registry, such as AssignRole, for ChangeRecord to run. It returns the record that it is about.
type RecordChange func(*registry.Draft) (uuid.UUID, error)

// If returns the change with a check before it, which sees the very registry that the change is decided on.
func (change RecordChange) If(check func(*registry.Registry) error) RecordChange {
	return func(d *registry.Draft) (uuid.UUID, error) {
		if err := check(d.Registry()); err != nil {
			return uuid.Nil, err
		}
		return change(d)
	}
}

// ChangeRecord is ChangeRegistry for a command about one record. A retry gets that record too.
func (s *Service) ChangeRecord(ctx context.Context, caller Caller, change RecordChange) (RecordOutcome, error) {
	return s.changeRecord(ctx, caller, false, change)
}

// CloseUnit closes a unit. If too much ends with it for one append, the closure is in the last, so a retry completes it.
func (s *Service) CloseUnit(ctx context.Context, caller Caller, unit string, in registry.Closure) (RecordOutcome, error) {
	return s.changeClosure(ctx, caller, unit, func(d *registry.Draft) (uuid.UUID, error) { return d.CloseUnit(unit, in) })
}

// TakeBackClosure reopens a unit and, with restore, brings back what ended with its closure. If that is too much for one append,
// sending it again completes it.
func (s *Service) TakeBackClosure(ctx context.Context, caller Caller, unit string, restore bool) (RecordOutcome, error) {
	if !restore {
		return s.ChangeRecord(ctx, caller, ReopenUnit(unit))
	}
	return s.changeClosure(ctx, caller, unit, func(d *registry.Draft) (uuid.UUID, error) { return d.RestoreUnit(unit) })
}

// changeClosure finds the unit itself for a retry, because the events may all be about its people and roles.
func (s *Service) changeClosure(ctx context.Context, caller Caller, unit string, change RecordChange) (RecordOutcome, error) {
	outcome, err := s.changeRecord(ctx, caller, true, change)
	if err == nil && outcome.State.FindUnit(unit) != nil {
		outcome.ID = outcome.State.FindUnit(unit).ID
	}
	return outcome, err
}

func (s *Service) changeRecord(ctx context.Context, caller Caller, bulk bool, change RecordChange) (outcome RecordOutcome, err error) {
	outcome.RegistryOutcome, err = s.draftRegistry(ctx, caller, bulk, func(d *registry.Draft) (err error) {
		outcome.ID, err = change(d)
		return err
	})
	if err == nil && outcome.Replayed {
		outcome.ID = registry.SubjectOf(outcome.Events)
	}
	return outcome, err
}

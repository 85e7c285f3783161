package item

import (
	"fmt"
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/event"
)

// Event is a fact about one item. Whatever a logic worked out is in its Changes.
type Event interface {
	event.Event
	applyTo(*Item)
}

// Events returns one event of each type.
func Events() []Event {
	return []Event{Created{}, Saved{}, Moved{}, Versioned{}, Deleted{}, SignedOff{}, Restored{}}
}

// Created is an item's first event.
type Created struct {
	Kind       string    `json:"kind"`
	Flow       string    `json:"flow"`
	State      string    `json:"state"`
	ClonedFrom uuid.UUID `json:"clonedFrom,omitzero"`
	Changes
	// AccountingDue says that the item is to be sent to accounting, as it stands after this command.
	AccountingDue bool `json:"accountingDue,omitzero"`
	// Unlogged keeps the event out of the transition log, for a state with no logger among its logics.
	Unlogged bool `json:"unlogged,omitzero"`
}

// Saved is a change of attributes or rows.
type Saved struct {
	Changes
	AccountingDue bool `json:"accountingDue,omitzero"`
	// MailDue says that the save voids sign-offs, so those who gave them are to be told.
	MailDue bool `json:"mailDue,omitzero"`
	// Withdrawal says that the save only takes the item out of the catalogue. That needs no right to write, and voids no sign-off.
	Withdrawal bool `json:"withdrawal,omitzero"`
	// RevertedTo is the revision whose values the save brings back, if it does, apart from those in Omitted.
	RevertedTo *int64     `json:"revertedTo,omitzero"`
	Omitted    []Omission `json:"omitted,omitzero"`
}

// Omission is an earlier value that could not be brought back.
type Omission struct {
	// Field is an attribute, an element or ELEMENT.FIELD.
	Field string `json:"field"`
	// Cause is "dropped" by the kind, a "withdrawn" code, an "erased" person, a "deleted" item, or "unfit" for the field as it now is.
	Cause string `json:"cause"`
}

// Moved is a transition. Its Changes are those of the target's logics.
type Moved struct {
	From         string   `json:"from"`
	To           string   `json:"to"`
	Comment      string   `json:"comment,omitzero"`
	Acknowledged []string `json:"acknowledged,omitzero"`
	Changes
	// MailDue says that the item's actors are to be told.
	MailDue       bool `json:"mailDue,omitzero"`
	AccountingDue bool `json:"accountingDue,omitzero"`
	Unlogged      bool `json:"unlogged,omitzero"`
	// Imported says that the move records a state which the item reached elsewhere, so it hands the item to nobody.
	Imported bool `json:"imported,omitzero"`
}

// SignedOff is a signature by the event's user, as the event's actor.
type SignedOff struct {
	Comment string `json:"comment,omitzero"`
	// MailDue says that it was the last one, so those who can move the item on are to be told.
	MailDue bool `json:"mailDue,omitzero"`
}

// Restored takes back a deletion. Its Changes clear the values in Omitted.
type Restored struct {
	Changes
	Omitted []Omission `json:"omitted,omitzero"`
}

// Versioned freezes the item as it stands.
type Versioned struct {
	Number int `json:"number"`
}

// Deleted ends an item, unless it is restored. Its history stays.
type Deleted struct{}

// EventType is the stored name.
func (Created) EventType() string { return "item.created.v1" }

// EventType is the stored name.
func (Saved) EventType() string { return "item.saved.v1" }

// EventType is the stored name.
func (Moved) EventType() string { return "item.moved.v1" }

// EventType is the stored name.
func (Versioned) EventType() string { return "item.versioned.v1" }

// EventType is the stored name.
func (Deleted) EventType() string { return "item.deleted.v1" }

// EventType is the stored name.
func (SignedOff) EventType() string { return "item.signed-off.v1" }

// EventType is the stored name.
func (Restored) EventType() string { return "item.restored.v1" }

func (e Created) applyTo(it *Item) {
	it.Kind, it.Flow, it.State = e.Kind, e.Flow, e.State
	it.apply(e.Changes)
}

func (e Saved) applyTo(it *Item) {
	it.apply(e.Changes)
}

func (e Moved) applyTo(it *Item) {
	it.Previous, it.State, it.SignOffs = e.From, e.To, nil
	it.apply(e.Changes)
}

func (e Versioned) applyTo(it *Item) { it.Version = e.Number }

func (Deleted) applyTo(it *Item) { it.Deleted = true }

// applyTo does nothing, because a sign-off is all in its stamp.
func (SignedOff) applyTo(*Item) {}

func (e Restored) applyTo(it *Item) {
	it.Deleted = false
	it.apply(e.Changes)
}

// Evolve returns the item after the events, and leaves this one as it is.
func (it *Item) Evolve(events []event.Stamped[Event]) (*Item, error) {
	if len(events) == 0 {
		return it, nil
	}
	next := it.Copy()
	for _, e := range events {
		_, creates := e.Event.(Created)
		if _, restores := e.Event.(Restored); e.Revision != next.Events || creates == next.Exists() || restores != next.Deleted {
			return nil, fmt.Errorf("%s with revision %d cannot follow revision %d of item %s", e.Event.EventType(), e.Revision, next.Revision(), it.ID)
		}
		if !next.Exists() {
			next.CreatedAt = e.At
		}
		e.Event.applyTo(next)
		if _, signs := e.Event.(SignedOff); signs {
			next.SignOffs = append(slices.Clip(next.SignOffs), SignOff{Actor: e.Actor, By: e.By, At: e.At.UTC()})
		} else if !ChangesOf(e.Event).None() && !isWithdrawal(e.Event) {
			next.SignOffs = nil
		}
		if DueAtAccounting(e.Event) {
			next.SentToAccounting, next.LastDue = true, e.Revision
		}
		next.UpdatedAt = e.At
		next.Events++
	}
	return next, nil
}

// DueAtAccounting reports whether an event says that its item is to be sent to accounting.
func DueAtAccounting(e Event) bool {
	switch e := e.(type) {
	case Created:
		return e.AccountingDue
	case Saved:
		return e.AccountingDue
	case Moved:
		return e.AccountingDue
	}
	return false
}

// isWithdrawal reports whether an event only takes its item out of the catalogue.
func isWithdrawal(e Event) bool {
	saved, _ := e.(Saved)
	return saved.Withdrawal
}

// ChangesOf returns the changes that an event carries.
func ChangesOf(e Event) Changes {
	switch e := e.(type) {
	case Created:
		return e.Changes
	case Saved:
		return e.Changes
	case Moved:
		return e.Changes
	case Restored:
		return e.Changes
	}
	return Changes{}
}

// OmittedBy returns what an event that takes something back could not.
func OmittedBy(e Event) []Omission {
	switch e := e.(type) {
	case Saved:
		return e.Omitted
	case Restored:
		return e.Omitted
	}
	return nil
}

// Path returns the states that events take an item through, from the one that it leaves. It is empty if they do not move it.
func Path(events []Event) (states []string) {
	for _, e := range events {
		if moved, moves := e.(Moved); moves {
			if states == nil {
				states = []string{moved.From}
			}
			states = append(states, moved.To)
		}
	}
	return states
}

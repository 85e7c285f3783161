// Package projection is what one projection is written in: a name, a version, tables and handlers.
// A handler only adds rows to its Output. It reads no table and has no other effect, so
// the same events give the same tables however they are cut into batches.
package projection

import (
	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/eventstore"
	"github.com/annali-cris/annali/internal/journal"
)

// Projection derives some tables from the log. Its SQL names them as read.NAME.
type Projection struct {
	Name string
	// Version goes up whenever the same events would give other tables. Servers then build them again.
	Version int
	// Oldest is the oldest version whose tables these handlers and today's queries still work on.
	// Such tables serve until the new ones are built. Zero means that only Version does.
	Oldest int
	// Reworked names the columns in which such tables differ from today's. A check compares the other
	// columns; with none named, it leaves such tables out.
	Reworked []string

	Tables []AnyTable
	// Keys makes the indexes that the projection's own statements need. Indexes makes
	// the rest, which a build leaves until the tables are full because that is faster.
	Keys, Indexes string

	// Event is called for every event of the log.
	Event func(*Output, Event)
	// Item is called once in a batch for each item that the batch changes.
	Item func(*Output, Run) error
	// Registry is called with a batch's events of the registry, and with the registry after them.
	Registry func(*Output, []registry.Event, *registry.Registry)
	// Config is called with the configuration after a batch that changes it.
	Config func(*Output, *config.Config)
}

// Serves reports whether tables of that version can be kept up to date and queried.
func (p *Projection) Serves(version int) bool {
	return version == p.Version || p.Oldest > 0 && p.Oldest <= version && version < p.Version
}

// Event is an event of any stream.
type Event struct {
	eventstore.Recorded
	// Ordinal counts the log's events from 1, and Follows is the position of the one before.
	Ordinal int64
	Follows eventstore.Position
	// Seq is the number of the event's item, or 0.
	Seq int64
	By  uuid.UUID
	// Registry is the registry after the event, if the event is one of its own.
	Registry *registry.Registry
}

// Run is the events of one item in one batch. There is at least one.
type Run struct {
	// Seq is the item's number in all tables: the Ordinal of its first event.
	Seq   int64
	Steps []Step
	// End is all that the journal knows of the item after the last step.
	End *journal.ItemSnapshot
}

// IsNew reports whether the run creates its item, so that no table has a row of it yet.
func (r Run) IsNew() bool { return r.Steps[0].Revision == 0 }

// Before returns the item as the tables have it.
func (r Run) Before() State { return r.Steps[0].Before }

// After returns the item as the tables should have it.
func (r Run) After() State { return r.Steps[len(r.Steps)-1].After }

// Step is one event of an item.
type Step struct {
	event.Stamp
	Event         item.Event
	Changes       item.Changes
	Before, After State
}

// State is an item with its kind and its flow as they were defined at the item's last event,
// so that a rebuild gives the same rows whatever was published since.
type State struct {
	*item.Item
	Definition *flow.Kind
	Workflow   *flow.Flow
}

// Touches reports whether the step may alter a field that matters, as an attribute or in a row.
func (s Step) Touches(matters func(*flow.Field) bool) bool {
	if len(s.Changes.Elements) > 0 || s.Before.Definition != s.After.Definition {
		return true
	}
	for name := range s.Changes.Attributes {
		if field := s.After.Definition.Attribute(name); field != nil && matters(field) {
			return true
		}
	}
	return false
}

// Package item is a project, laboratory or any other item as the fold of its
// events. Replay runs no rule and needs no definition.
package item

import (
	"maps"
	"slices"
	"time"

	"github.com/google/uuid"
)

// MaxRows bounds the rows of an item, over all its elements.
const MaxRows = 2000

// The two attributes that logics set. They are fields of an Item and not among its Attributes.
const (
	IdentifierAttribute = "identifier"
	YearAttribute       = "year"
)

// Item is an item at one revision. Only a Copy may be changed.
type Item struct {
	ID   uuid.UUID `json:"id"`
	Kind string    `json:"kind"`
	Flow string    `json:"flow"`
	// Previous is the state before the last move, if there was one.
	State      string `json:"state"`
	Previous   string `json:"previous,omitzero"`
	Identifier string `json:"identifier,omitzero"`
	// Former are the identifiers that the item had before. They still find it.
	Former     []string         `json:"former,omitzero"`
	Year       int              `json:"year,omitzero"`
	Attributes Values           `json:"attributes"`
	Elements   map[string][]Row `json:"elements"`
	// Version is the number of the last frozen version, or 0.
	Version int  `json:"version,omitzero"`
	Deleted bool `json:"deleted,omitzero"`
	// SignOffs are those given since the item's content or state last changed.
	SignOffs []SignOff `json:"signOffs,omitzero"`
	// SentToAccounting is true from the first event that says the item is due there. LastDue is the revision of the last.
	SentToAccounting bool      `json:"sentToAccounting,omitzero"`
	LastDue          int64     `json:"lastDue,omitzero"`
	CreatedAt        time.Time `json:"createdAt"`
	UpdatedAt        time.Time `json:"updatedAt"`
	// Events counts the events so far.
	Events int64 `json:"events"`
}

// SignOff is one person's signature, as one actor.
type SignOff struct {
	Actor string    `json:"actor"`
	By    uuid.UUID `json:"by"`
	At    time.Time `json:"at"`
}

// Unsigned returns those of some actors whose sign-off the item lacks.
func (it *Item) Unsigned(actors []string) []string {
	return slices.DeleteFunc(slices.Clone(actors), func(actor string) bool {
		return slices.ContainsFunc(it.SignOffs, func(s SignOff) bool { return s.Actor == actor })
	})
}

// IsSignedBy reports whether one of the item's sign-offs is a person's.
func (it *Item) IsSignedBy(person uuid.UUID) bool {
	return slices.ContainsFunc(it.SignOffs, func(s SignOff) bool { return s.By == person })
}

// Row is a row of an element. Its Values are shared between revisions, so they are replaced and never changed.
type Row struct {
	ID     uuid.UUID `json:"id"`
	Values Values    `json:",embed"`
}

// New returns an item with no events.
func New(id uuid.UUID) *Item { return &Item{ID: id} }

// Revision is that of the last event, or -1.
func (it *Item) Revision() int64 { return it.Events - 1 }

// Exists reports whether the item was created. It stays true after deletion.
func (it *Item) Exists() bool { return it.Kind != "" }

// Live reports whether the item exists and is not deleted.
func (it *Item) Live() bool { return it.Exists() && !it.Deleted }

// Get returns an attribute, the identifier and the year among them.
func (it *Item) Get(name string) Value {
	switch {
	case name == IdentifierAttribute:
		return Text(it.Identifier)
	case name == YearAttribute && it.Year != 0:
		return Int(int64(it.Year))
	}
	return it.Attributes[name]
}

// RowCount counts the rows of all elements.
func (it *Item) RowCount() (count int) {
	for _, rows := range it.Elements {
		count += len(rows)
	}
	return count
}

// Copy returns an item that can be changed without touching this one.
func (it *Item) Copy() *Item {
	copied := *it
	copied.Attributes = make(Values, len(it.Attributes)+4)
	maps.Copy(copied.Attributes, it.Attributes)
	copied.Elements = make(map[string][]Row, len(it.Elements))
	for name, rows := range it.Elements {
		copied.Elements[name] = slices.Clone(rows)
	}
	return &copied
}

// Set changes an attribute of a Copy. An absent value clears it.
func (it *Item) Set(name string, value Value) { it.Attributes.apply(Values{name: value}) }

// SetRows replaces an element of a Copy.
func (it *Item) SetRows(element string, rows []Row) {
	if len(rows) == 0 {
		delete(it.Elements, element)
	} else {
		it.Elements[element] = rows
	}
}

package registry

import (
	"cmp"
	"iter"
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/event"
)

// Place is an address in a locality.
type Place struct {
	ID         uuid.UUID `json:"id"`
	Locality   string    `json:"locality"`
	Address    string    `json:"address"`
	PostalCode string    `json:"postalCode,omitzero"`
	CareOf     string    `json:"careOf,omitzero"`
}

// UnitDetails is what describes a unit.
type UnitDetails struct {
	Code           string    `json:"code"`
	Name           string    `json:"name"`
	ShortName      string    `json:"shortName,omitzero"`
	Acronym        string    `json:"acronym,omitzero"`
	AccountingCode string    `json:"accountingCode,omitzero"`
	Type           string    `json:"type"`
	Place          uuid.UUID `json:"place,omitzero"`
	// Character is "administrative", "research" or empty.
	Character string `json:"character,omitzero"`
}

// Unit is a part of the institution.
type Unit struct {
	ID     uuid.UUID
	Number int
	UnitDetails
	// Period runs from the day it opened to the last day on which it was open.
	Period                calendar.Period
	Successor, CopiedFrom uuid.UUID
	Files                 []event.File
}

// Place returns the place with an id, or nil.
func (r *Registry) Place(id uuid.UUID) *Place { return r.places.get(id, r.revision) }

// FindPlace returns the place with a UUID given as text, or nil.
func (r *Registry) FindPlace(ref string) *Place {
	id, _ := parseID(ref)
	return r.Place(id)
}

// Places yields all places.
func (r *Registry) Places() iter.Seq[*Place] { return r.places.all(r.revision) }

// UnitsAt returns the units that have a place, closed ones too.
func (r *Registry) UnitsAt(place uuid.UUID) (units []*Unit) {
	if place == uuid.Nil {
		return nil
	}
	for unit := range r.Units() {
		if unit.Place == place {
			units = append(units, unit)
		}
	}
	return units
}

// Unit returns the unit with an id, or nil.
func (r *Registry) Unit(id uuid.UUID) *Unit { return r.units.get(id, r.revision) }

// FindUnit returns the unit with a UUID or a code in any letter case, or nil.
func (r *Registry) FindUnit(ref string) *Unit {
	if id, ok := parseID(ref); ok {
		return r.Unit(id)
	}
	return r.Unit(r.labelled(labelUnitCode, ref))
}

// Units yields all units, closed ones too.
func (r *Registry) Units() iter.Seq[*Unit] { return r.units.all(r.revision) }

// Links returns a unit's parents in a hierarchy, in order of time.
func (r *Registry) Links(hierarchy string, unit uuid.UUID) []Span {
	return r.links.of(hierarchy, unit, r.revision)
}

// Link returns a unit's link to its parent on a day, if it is in the hierarchy then.
func (r *Registry) Link(hierarchy string, unit uuid.UUID, on calendar.Day) (Span, bool) {
	return r.links.of(hierarchy, unit, r.revision).on(on)
}

// Ancestors returns the units above a unit on a day, its parent first.
func (r *Registry) Ancestors(hierarchy string, unit uuid.UUID, on calendar.Day) []uuid.UUID {
	var above []uuid.UUID
	for {
		link, _ := r.Link(hierarchy, unit, on)
		if unit = link.Unit; unit == uuid.Nil {
			return above
		}
		above = append(above, unit)
	}
}

// Descendants returns the units below a unit on a day, level by level.
func (r *Registry) Descendants(hierarchy string, unit uuid.UUID, on calendar.Day) []uuid.UUID {
	if unit == uuid.Nil {
		return nil
	}
	found := []uuid.UUID{unit}
	for i := 0; i < len(found); i++ {
		for child := range r.links.at(hierarchy, found[i], oneDay(on), r.revision) {
			found = append(found, child)
		}
	}
	return found[1:]
}

// Children returns the units right under a parent on a day, in the order of the
// hierarchy's structure and then by code. Under uuid.Nil are the units placed at
// the top, and those that have children but no place of their own.
func (r *Registry) Children(h *Hierarchy, parent uuid.UUID, on calendar.Day) []*Unit {
	var children []*Unit
	for child := range r.links.at(h.Code, parent, oneDay(on), r.revision) {
		children = append(children, r.Unit(child))
	}
	if parent == uuid.Nil {
		for unit := range r.Units() {
			if _, placed := r.Link(h.Code, unit.ID, on); placed {
				continue
			}
			for range r.links.at(h.Code, unit.ID, oneDay(on), r.revision) {
				children = append(children, unit)
				break
			}
		}
	}
	parentType := r.typeOf(parent)
	rank := func(u *Unit) uint { return uint(slices.Index(h.Structure, Nesting{parentType, u.Type})) } // -1 goes last
	slices.SortFunc(children, func(a, b *Unit) int { return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(a.Code, b.Code)) })
	return children
}

func (r *Registry) typeOf(unit uuid.UUID) string {
	if found := r.Unit(unit); found != nil {
		return found.Type
	}
	return ""
}

// UnitsEverCoded returns the units that have or once had a code.
func (r *Registry) UnitsEverCoded(code string) []uuid.UUID {
	text := label(labelUnitCode, code)
	var units []uuid.UUID
	for key := range r.labels.scan(textKey{text: text}, r.revision, func(k textKey) bool { return k.text == text }) {
		units = append(units, key.id)
	}
	return units
}

// UnitChanges returns the stamps of the events that changed a unit or its links, oldest first.
func (r *Registry) UnitChanges(unit uuid.UUID) []event.Stamp {
	var revisions []int64
	for v := r.units.versions(unit); v != nil; v = v.older {
		revisions = append(revisions, v.since)
	}
	for hierarchy := range r.hierarchies.all(r.revision) {
		for v := r.links.bySubject.versions(textKey{hierarchy.Code, unit}); v != nil; v = v.older {
			revisions = append(revisions, v.since)
		}
	}
	slices.Sort(revisions)
	var stamps []event.Stamp
	for _, revision := range revisions {
		if revision <= r.revision {
			stamps = append(stamps, r.stampOf(revision))
		}
	}
	return stamps
}

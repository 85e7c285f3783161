package commands

import (
	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/registry"
)

// CreateUnit opens a unit and, if asked, places it.
func CreateUnit(in registry.NewUnit) RecordChange {
	return func(d *registry.Draft) (uuid.UUID, error) { return d.CreateUnit(in) }
}

// CreateInstitute opens an institute with its sites. Its record is the institute.
func CreateInstitute(in registry.NewInstitute) RecordChange {
	return func(d *registry.Draft) (uuid.UUID, error) {
		created, err := d.CreateInstitute(in)
		if err != nil {
			return uuid.Nil, err
		}
		return created[0], nil
	}
}

// EditUnit corrects a unit, on all its days.
func EditUnit(unit string, in registry.UnitChange) RecordChange {
	return func(d *registry.Draft) (uuid.UUID, error) { return d.EditUnit(unit, in) }
}

// CopyUnit opens a unit like another, and perhaps closes that.
func CopyUnit(unit string, in registry.UnitCopy) RecordChange {
	return func(d *registry.Draft) (uuid.UUID, error) { return d.CopyUnit(unit, in) }
}

// ReopenUnit takes back a closure.
func ReopenUnit(unit string) RecordChange {
	return func(d *registry.Draft) (uuid.UUID, error) { return d.ReopenUnit(unit) }
}

// PlaceUnit puts a unit under a parent, on days on which it has none.
func PlaceUnit(hierarchy string, in registry.Placement) RecordChange {
	return relink(in.Unit, func(d *registry.Draft) error { return d.PlaceUnit(hierarchy, in) })
}

// MoveUnit gives a unit another parent from a day.
func MoveUnit(hierarchy string, in registry.Placement) RecordChange {
	return relink(in.Unit, func(d *registry.Draft) error { return d.MoveUnit(hierarchy, in) })
}

// DetachUnit takes a unit out of a hierarchy.
func DetachUnit(hierarchy string, in registry.Detachment) RecordChange {
	return relink(in.Unit, func(d *registry.Draft) error { return d.DetachUnit(hierarchy, in) })
}

// SetLead makes a site the lead institute of its union seat, or stops it being that.
func SetLead(hierarchy string, in registry.LeadChange) RecordChange {
	return relink(in.Unit, func(d *registry.Draft) error { return d.SetLead(hierarchy, in) })
}

func relink(unit string, change func(*registry.Draft) error) RecordChange {
	return func(d *registry.Draft) (uuid.UUID, error) {
		if err := change(d); err != nil {
			return uuid.Nil, err
		}
		return d.Registry().FindUnit(unit).ID, nil
	}
}

// CreatePlace adds a place, or finds the one that is just the same.
func CreatePlace(in registry.PlaceDefinition) RecordChange {
	return func(d *registry.Draft) (uuid.UUID, error) { return d.CreatePlace(in) }
}

// EditPlace corrects a place.
func EditPlace(place string, in registry.PlaceDefinition) RecordChange {
	return func(d *registry.Draft) (uuid.UUID, error) { return d.EditPlace(place, in) }
}

// SeparatePlace gives one unit a place of its own, and leaves the others where they are.
func SeparatePlace(unit string, in registry.PlaceDefinition) RecordChange {
	return func(d *registry.Draft) (uuid.UUID, error) {
		in.Separate = true
		place, err := d.CreatePlace(in)
		if err != nil {
			return uuid.Nil, err
		}
		return d.EditUnit(unit, registry.UnitChange{Place: new(place.String())})
	}
}

// RemoveFile takes an attachment off a unit or an assignment.
func RemoveFile(from registry.Folder, sha256 string) RecordChange {
	return func(d *registry.Draft) (uuid.UUID, error) { return d.RemoveFile(from, sha256) }
}

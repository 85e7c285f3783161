package registry

import (
	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/lang"
)

// PlaceDefinition is a whole place.
type PlaceDefinition struct {
	Locality   string `json:"locality,omitzero" doc:"The id of a locality, such as municipality-058091. Required."`
	Address    string `json:"address,omitzero" doc:"Required."`
	PostalCode string `json:"postalCode,omitzero"`
	CareOf     string `json:"careOf,omitzero"`
	Separate   bool   `json:"separate,omitzero" doc:"In a creation: add a place even if one is just the same, so that each can change alone."`
}

// CreatePlace adds a place, or returns the one that is just the same.
func (d *Draft) CreatePlace(in PlaceDefinition) (uuid.UUID, error) {
	next, err := d.place(in, "")
	if err != nil {
		return uuid.Nil, err
	}
	for place := range d.state.Places() {
		if next.ID = place.ID; next == *place && !in.Separate {
			return place.ID, nil
		}
	}
	next.ID = d.caller.NewID()
	d.emit(PlaceDefined{Place: next})
	return next.ID, nil
}

// EditPlace corrects a place, for a caller who manages every unit that is there.
func (d *Draft) EditPlace(ref string, in PlaceDefinition) (uuid.UUID, error) {
	current := d.state.FindPlace(ref)
	if current == nil {
		return uuid.Nil, NoSuchPlace()
	}
	next, err := d.place(in, current.Locality)
	if next.ID = current.ID; err != nil || next == *current {
		return current.ID, err
	}
	events := []Event{PlaceDefined{Place: next}}
	for _, unit := range d.state.UnitsAt(current.ID) {
		if _, err := d.managedUnit(unit.ID.String()); err != nil && !d.rights.Has(Admin) {
			return uuid.Nil, err
		}
		events = append(events, UnitChanged{Unit: unit.ID, Place: &next.ID, MailDue: d.mailDue(unit.ID, unit.Type)})
	}
	d.emit(events...)
	return current.ID, nil
}

// place checks a place. It may keep the locality that it has, even if that has since closed.
func (d *Draft) place(in PlaceDefinition, keptLocality string) (Place, error) {
	if err := d.rights.need(Admin, SitesOffice, UnionOffice); err != nil {
		return Place{}, err
	}
	var c checks
	place := Place{Locality: c.required("locality", in.Locality, maxShort), Address: c.required("address", in.Address, maxName),
		PostalCode: c.text("postalCode", in.PostalCode, maxCode), CareOf: c.text("careOf", in.CareOf, maxName)}
	if place.Locality != "" && place.Locality != keptLocality && !d.caller.LocalityExists(place.Locality) {
		known[Place](&c, "locality", place.Locality, nil, lang.T("locality", "la località"))
	}
	return place, c.err()
}

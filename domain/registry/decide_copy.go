package registry

import (
	"cmp"
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/refusal"
)

// UnitCopy says how a copy differs from its original. It needs a new code, and opens today by default.
type UnitCopy struct {
	UnitChange
	CloseOriginal bool   `json:"closeOriginal,omitzero" doc:"Close the original on the day before, with the copy as its successor."`
	PassOn        bool   `json:"passOn,omitzero" doc:"With closeOriginal: the original's people belong to the copy from its first day."`
	Hierarchy     string `json:"hierarchy,omitzero" doc:"That of the parent. Scientific by default."`
	Parent        string `json:"parent,omitzero" doc:"Where the copy goes in that hierarchy, if not where the original is."`
}

// CopyUnit opens a unit like another, under the same parents in the hierarchies that the caller manages.
// If it closes the original, the copy takes its place in every hierarchy.
func (d *Draft) CopyUnit(ref string, in UnitCopy) (uuid.UUID, error) {
	original, err := d.managedUnit(ref)
	if err != nil {
		return uuid.Nil, err
	}
	if !slices.Contains(d.state.UnitType(original.Type).Categories, Copyable) {
		return uuid.Nil, refusal.Fail("notCopyable", "type", "Units of type “%s” cannot be copied.",
			"Le strutture di tipo «%s» non si possono copiare.", d.state.typeName(original.Type))
	}
	template := *original
	template.Code, template.Period.From = "", 0
	id, err := d.createUnit(in.onTopOf(&template), original.ID)
	if err != nil {
		return uuid.Nil, err
	}
	opened := d.state.Unit(id).Period.From
	if in.Parent != "" {
		if err := d.PlaceUnit(cmp.Or(in.Hierarchy, Scientific), Placement{Unit: id.String(), Parent: in.Parent, From: opened}); err != nil {
			return uuid.Nil, err
		}
	}
	if in.CloseOriginal {
		return id, d.replace(original, d.state.Unit(id), in.PassOn)
	}
	for _, h := range d.state.Hierarchies() {
		link, placed := d.state.Link(h.Code, original.ID, min(opened, original.Period.Last()))
		if !placed || d.state.Links(h.Code, id) != nil || d.rights.manage(h.Category) != nil {
			continue
		}
		placement := Placement{Unit: id.String(), From: opened}
		if link.Unit != uuid.Nil {
			placement.Parent = link.Unit.String()
		}
		if err := d.PlaceUnit(h.Code, placement); err != nil {
			return uuid.Nil, err
		}
	}
	return id, nil
}

// replace closes a unit, and gives its heir its parents, its children and perhaps its people.
// The closure changes hierarchies that the caller does not manage, so this may too.
func (d *Draft) replace(original, heir *Unit, withPeople bool) error {
	var c checks
	before, last := d.state.fork(), min(heir.Period.From-1, original.Period.Last())
	if d.passChildren(&c, original, last, heir); withPeople {
		d.passPeople(original, last, heir)
	}
	if err := cmp.Or(c.err(), d.closeUnit(original, last, heir.ID)); err != nil {
		return err
	}
	for _, h := range before.Hierarchies() {
		links := slices.Clone(before.links.of(h.Code, original.ID, before.revision))
		if n := len(links) - 1; n >= 0 && links[n].Period.To == original.Period.To {
			links[n].Period.To = 0 // it ends only because the original does
		}
		for _, span := range links.within(heir.Period).apartFrom(before.Links(h.Code, heir.ID)) {
			d.link(&c, h, heir, span)
		}
	}
	return c.err()
}

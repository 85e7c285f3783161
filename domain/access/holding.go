// Package access works out which actors a user holds on an item and what each
// may do. Commands, single reads and the filter of lists all ask here.
package access

import (
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/world"
)

// Holding is an actor that a user holds on an item, and through what.
type Holding struct {
	Actor *flow.Actor
	// Associated means that a departmental actor is held only through units that are not the main one.
	Associated bool
	// Grant is the role that gives a complete or departmental actor.
	Grant registry.Grant
	// Row is the item's row that gives a personal or departmental actor.
	Row item.Row
}

// Holds returns how the user holds the actor on the item, if they do.
func Holds(user world.User, actor *flow.Actor, it *item.Item) (holding Holding, held bool) {
	switch actor.View {
	case flow.Complete:
		for _, grant := range Grants(user, actor) {
			if grant.Unit == uuid.Nil {
				return Holding{Actor: actor, Grant: grant}, true
			}
		}
	case flow.Personal:
		self := item.ID(user.ID)
		for _, row := range it.Elements[actor.Element] {
			if row.Values[flow.PersonField] == self {
				return Holding{Actor: actor, Row: row}, true
			}
		}
	case flow.Departmental:
		grants := Grants(user, actor)
		for _, row := range it.Elements[actor.Element] {
			if held && !row.IsMain() {
				continue
			}
			if grant, covered := covering(user, grants, row.Values[flow.UnitField].ID()); covered {
				holding, held = Holding{Actor: actor, Associated: !row.IsMain(), Grant: grant, Row: row}, true
			}
		}
	}
	return holding, held
}

// Grants returns those of the user's roles that give the actor.
func Grants(user world.User, actor *flow.Actor) (grants []registry.Grant) {
	for _, grant := range user.Grants {
		if slices.Contains(actor.Roles, grant.Role) {
			grants = append(grants, grant)
		}
	}
	return grants
}

// Covers reports whether the user holds one of the actor's roles globally, or at a unit that is in charge of this one.
func Covers(user world.User, actor *flow.Actor, unit uuid.UUID) bool {
	_, covered := covering(user, Grants(user, actor), unit)
	return covered
}

func covering(user world.User, grants []registry.Grant, unit uuid.UUID) (registry.Grant, bool) {
	if len(grants) == 0 || unit == uuid.Nil {
		return registry.Grant{}, false
	}
	for _, grant := range grants {
		if grant.Unit == uuid.Nil || grant.Unit == unit {
			return grant, true
		}
	}
	above := user.Registry.InChargeOf(unit, user.Today)
	for _, grant := range grants {
		if slices.Contains(above, grant.Unit) {
			return grant, true
		}
	}
	return registry.Grant{}, false
}

// CoveredUnits returns every unit that Covers accepts, or everywhere for a role held globally.
func CoveredUnits(user world.User, actor *flow.Actor) (units []uuid.UUID, everywhere bool) {
	for _, grant := range Grants(user, actor) {
		if grant.Unit == uuid.Nil {
			return nil, true
		}
		units = append(units, user.Registry.Charges(grant.Unit, user.Today)...)
	}
	return units, false
}

// Of returns the rights of each actor that the user holds on a live item, in the flow's order.
func Of(user world.User, it *item.Item) (all []Rights) {
	f := user.Config.Flow(it.Flow)
	if f == nil || !it.Live() {
		return nil
	}
	for i := range f.Actors {
		if holding, held := Holds(user, &f.Actors[i], it); held {
			if rights := Resolve(user.Config, f, it.State, it.Previous, holding); rights.Can(Read) {
				all = append(all, rights)
			}
		}
	}
	return all
}

// CanRead reports whether the item exists for the user. The role reporting reads every live one, and an auditor deleted ones too.
func CanRead(user world.User, it *item.Item) bool {
	return it.Exists() && (user.Has(registry.Auditor) || it.Live() && user.Has(registry.Reporting) || len(Of(user, it)) > 0)
}

// Creators returns the rights of each actor as whom the user may create an item of the flow.
func Creators(user world.User, f *flow.Flow) (all []Rights) {
	for i := range f.Actors {
		actor := &f.Actors[i]
		var held bool
		switch actor.View {
		case flow.Complete:
			_, held = Holds(user, actor, item.New(uuid.Nil))
		case flow.Departmental:
			held = len(Grants(user, actor)) > 0
		case flow.Personal:
			person := user.Registry.Person(user.ID)
			held = person != nil && !person.Account
		}
		if rights := Resolve(user.Config, f, f.States[0].Name, "", Holding{Actor: actor}); held && rights.Can(Create) {
			all = append(all, rights)
		}
	}
	return all
}

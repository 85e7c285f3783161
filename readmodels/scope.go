package readmodels

import (
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/world"
)

// scope is the items on which a user has a right. It is the one permission filter of lists, totals and exports.
type scope struct {
	// broad is the condition on the item i for the rights that the user has whoever is on it.
	broad string
	// personal are the reaches that the user has by name, and units those through some units.
	user     uuid.UUID
	personal []string
	units    holds
}

// hold is a set of parties, and the reaches that being one of them gives.
type hold struct {
	parties []uuid.UUID
	reaches []string
}

type holds []hold

// with joins actors that are held through the same parties, which keeps the query short.
func (hs holds) with(parties []uuid.UUID, reach string) holds {
	if reach == "false" || len(parties) == 0 {
		return hs
	}
	for i := range hs {
		if slices.Equal(hs[i].parties, parties) {
			hs[i].reaches = append(hs[i].reaches, reach)
			return hs
		}
	}
	return append(hs, hold{parties, []string{reach}})
}

// parties returns, once each, those through which the user has a right.
func (s scope) parties() (all []uuid.UUID) {
	if slices.ContainsFunc(s.personal, func(reach string) bool { return reach != "false" }) {
		all = append(all, s.user)
	}
	for _, h := range s.units {
		all = append(all, h.parties...)
	}
	slices.SortFunc(all, func(a, b uuid.UUID) int { return slices.Compare(a[:], b[:]) })
	return slices.Compact(all)
}

// held returns the condition that p, which is known to be one of the parties, gives the right on i.
// A person plays no unit's part, so which party it is matters only between two sets of units.
func (s scope) held(q *sqlQuery) string {
	var conditions []string
	for _, h := range s.units {
		if len(s.units) > 1 {
			conditions = append(conditions, allOf(q.partyAmong(h.parties), anyOf(h.reaches...)))
		} else {
			conditions = h.reaches
		}
	}
	return allOf("NOT i.deleted", anyOf(slices.Concat(conditions, s.personal)...))
}

// scopeOf returns a user's scope, in one view or in any.
func (r *Reader) scopeOf(user world.User, view flow.View, wanted right) scope {
	if wanted == reads && (view == "" || view == flow.Complete) && user.Has(registry.Auditor) {
		return scope{broad: "true"}
	}
	if wanted == reads && (view == "" || view == flow.Complete) && user.Has(registry.Reporting) {
		return scope{broad: "NOT i.deleted"}
	}
	var complete, atAnyUnit, roles []string
	var units []uuid.UUID
	var everywhere bool
	s := scope{user: user.ID}
	for _, f := range user.Config.Flows() {
		for i := range f.Actors {
			actor := &f.Actors[i]
			if view != "" && actor.View != view || actor.View != flow.Personal && len(access.Grants(user, actor)) == 0 {
				continue
			}
			switch reach := r.reaches.of(user.Config, f, actor, wanted); actor.View {
			case flow.Complete:
				if _, holds := access.Holds(user, actor, item.New(uuid.Nil)); holds {
					complete = append(complete, reach)
				}
			case flow.Departmental:
				if !slices.Equal(actor.Roles, roles) { // most departmental actors have the same
					roles = actor.Roles
					units, everywhere = access.CoveredUnits(user, actor)
				}
				if everywhere {
					atAnyUnit = append(atAnyUnit, reach)
				} else {
					s.units = s.units.with(units, reach)
				}
			case flow.Personal:
				s.personal = append(s.personal, reach)
			}
		}
	}
	s.broad = allOf("NOT i.deleted", anyOf(append(complete, present.hasParty(anyOf(atAnyUnit...)))...))
	return s
}

// condition returns the scope as a condition on the item i. The subquery has its own i, which lets PostgreSQL start from either side.
func (s scope) condition(q *sqlQuery) string {
	parties := s.parties()
	if len(parties) == 0 {
		return s.broad
	}
	return anyOf(s.broad, "i.seq IN (SELECT p.item FROM read.parties p JOIN read.items i ON i.seq = p.item WHERE p.party = ANY("+q.ids(parties)+") AND "+s.held(q)+")")
}

// restorable is the scope of the deleted items that the user could read as their helpdesk.
func (r *Reader) restorable(user world.User) scope {
	var reaches []string
	for _, f := range user.Config.Flows() {
		if _, held := access.Holds(user, f.Helpdesk(), item.New(uuid.Nil)); held {
			reaches = append(reaches, r.reaches.of(user.Config, f, f.Helpdesk(), reads))
		}
	}
	return scope{broad: allOf("i.deleted", anyOf(reaches...))}
}

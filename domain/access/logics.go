package access

import (
	"slices"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/flow"
)

type situation struct {
	config   *config.Config
	flow     *flow.Flow
	state    *flow.State
	previous string
}

// A permission logic narrows a row of the permission table. At most it puts a lesser move in place of one that it takes away.
type logic struct {
	name, doc string
	// allPersonal makes a row that names one personal actor apply to the others too.
	allPersonal bool
	narrow      func(*Rights, situation)
}

var logics = []logic{
	{name: "wfIdentityLogicHeadOfDepartmentProjectTruePermissionsJs", doc: "An associated unit keeps only `r`.",
		narrow: func(r *Rights, _ situation) {
			if r.Associated {
				r.onlyRead()
			}
		}},
	{name: "wfIdentityLogicMultipleHeadOfDepartmentPublicEngagementPermissionsJs",
		doc: "An associated unit keeps only `r`, unless `ap.pen.department.associated.write` is true.",
		narrow: func(r *Rights, s situation) {
			if r.Associated && !s.config.Bool("ap.pen.department.associated.write") {
				r.onlyRead()
			}
		}},
	{name: "wfIdentityLogicOwnerSimplePermissionsJs", doc: "The actor loses `c` and `d` while `ap.<flow>.owner.create` is false.",
		narrow: func(r *Rights, s situation) {
			if !ownersCreate(s.config, s.flow) {
				r.lose(Create, Delete)
			}
		}},
	{name: "wfIdentityLogicMultipleOwnerPublicEngagementStatesJs", allPersonal: true,
		doc: "No personal actor may move the item to `approved`, unless that is where it came from. Whoever loses that move may go to `submitted`.",
		narrow: func(r *Rights, s situation) {
			if at := slices.Index(r.Moves, "approved"); at >= 0 && r.Actor.View == flow.Personal && s.previous != "approved" {
				r.Moves[at] = "submitted"
				r.Moves = expand(s.flow, s.state.Name, s.previous, r.Moves)
			}
		}},
}

// logicsOf returns the permission logics that a state applies to an actor.
func logicsOf(state *flow.State, actor *flow.Actor) (applied []*logic) {
	for i := range state.Checks {
		check := &state.Checks[i]
		if check.On != flow.Permissions {
			continue
		}
		for j, l := range logics {
			named := check.Actor == flow.AllActors || check.Actor == actor.Name
			if l.name == check.Rule.Name && (named || l.allPersonal && actor.View == flow.Personal) {
				applied = append(applied, &logics[j])
			}
		}
	}
	return applied
}

// MayNarrow reports whether a logic has a say in an actor's rights in a state.
func MayNarrow(state *flow.State, actor *flow.Actor) bool { return len(logicsOf(state, actor)) > 0 }

// Catalog describes the permission logics.
func Catalog() (catalog flow.Catalog) {
	for _, l := range logics {
		catalog = append(catalog, flow.RuleInfo{Name: l.name, Class: flow.PermissionLogic, Doc: l.doc})
	}
	return catalog
}

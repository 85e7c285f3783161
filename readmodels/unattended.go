package readmodels

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/world"
)

// attended returns the SQL condition that somebody holds a departmental or personal actor on the item today, with some right.
func (r *Reader) attended(ctx context.Context, q *sqlQuery, user world.User, wanted right) (string, error) {
	rows := r.tables.Query(ctx, `SELECT DISTINCT party FROM read.parties`)
	parties, err := pgx.CollectRows(rows, pgx.RowTo[uuid.UUID])
	if err != nil {
		return "", fmt.Errorf("read the people and units on items: %w", err)
	}
	keep := func(present func(uuid.UUID) bool) []uuid.UUID {
		return slices.DeleteFunc(slices.Clone(parties), func(id uuid.UUID) bool { return !present(id) })
	}
	people := keep(func(id uuid.UUID) bool {
		return user.Registry.Person(id) != nil && user.Registry.Active(id, user.Today)
	})
	unitsByRoles := map[string][]uuid.UUID{}

	var held holds
	for _, f := range user.Config.Flows() {
		for i := range f.Actors {
			actor := &f.Actors[i]
			reach := r.reaches.of(user.Config, f, actor, wanted)
			switch roles := strings.Join(actor.Roles, " "); actor.View {
			case flow.Personal:
				held = held.with(people, reach)
			case flow.Departmental:
				if _, known := unitsByRoles[roles]; !known {
					unitsByRoles[roles] = keep(func(id uuid.UUID) bool { return user.Registry.Unit(id) != nil && staffed(user.World, actor.Roles, id) })
				}
				held = held.with(unitsByRoles[roles], reach)
			}
		}
	}
	// Not partyAmong: the sets are large, and PostgreSQL hashes only those that it sees when it plans.
	conditions := make([]string, len(held))
	for i, h := range held {
		conditions[i] = allOf("p.party = ANY("+q.ids(h.parties)+")", anyOf(h.reaches...))
	}
	return present.hasParty(anyOf(conditions...)), nil
}

// staffed reports whether anybody holds one of the roles globally, or at a unit that is in charge of this one.
func staffed(w world.World, roles []string, unit uuid.UUID) bool {
	for _, at := range append(w.Registry.InChargeOf(unit, w.Today), uuid.Nil) {
		if slices.ContainsFunc(roles, func(role string) bool { return len(w.Registry.Holders(role, at, w.Today)) > 0 }) {
			return true
		}
	}
	return false
}

// stuck returns the SQL condition that the item waits for a departmental or personal actor, and nobody is left to be one.
func (r *Reader) stuck(ctx context.Context, q *sqlQuery, user world.User) (string, error) {
	var waiting, ended []string
	for _, f := range user.Config.Flows() {
		for i, actor := range f.Actors {
			if actor.View != flow.Complete {
				waiting = append(waiting, stagesOf(user.Config, f, access.Holding{Actor: &f.Actors[i]}, awaited))
			}
		}
		for i, state := range f.States {
			if f.Rests(&f.States[i]) && !state.Approval {
				ended = append(ended, f.Name+"/"+state.Name)
			}
		}
	}
	attended, err := r.attended(ctx, q, user, awaited)
	return allOf(anyOf(waiting...), "NOT ("+isOneOf("i.stage", ended)+")", "NOT "+attended), err
}

// waitingRows bounds the items that the preview of a closure names.
const waitingRows = 50

// Waiting is the items that wait for the actors of a unit which closes.
type Waiting struct {
	Count   int         `json:"count"`
	Items   []ItemRow   `json:"items" doc:"Up to 50 of those that the caller may read."`
	Holders []uuid.UUID `json:"holders" doc:"Who has them from the day after the closure. With nobody, those that only an office can move forward will be stuck."`
}

// WaitingAt adds to a unit, as a closure leaves it, the items that wait for it and who will have them. It does nothing for any other command.
func (r *Reader) WaitingAt(ctx context.Context, user world.User, after *registry.Registry, unit *Unit) error {
	if unit.Ended == nil {
		return nil
	}
	closed := after.Unit(unit.Ended.unit)
	day, q := max(closed.Period.To+1, user.Today), &sqlQuery{}
	var reaches, resting, roles []string
	for _, f := range user.Config.Flows() {
		for i, actor := range f.Actors {
			if actor.View == flow.Departmental {
				reaches, roles = append(reaches, r.reaches.of(user.Config, f, &f.Actors[i], awaited)), append(roles, actor.Roles...)
			}
		}
		for i, state := range f.States {
			if i == 0 || f.Rests(&f.States[i]) { // a draft has been handed to nobody
				resting = append(resting, f.Name+"/"+state.Name)
			}
		}
	}
	q.and("NOT i.deleted AND NOT (" + isOneOf("i.stage", resting) + ")")
	q.and(present.hasParty(allOf(q.partyAmong(after.Charges(closed.ID, day)), anyOf(reaches...))))
	waiting := &Waiting{}
	err := r.tables.QueryRow(ctx, []any{&waiting.Count}, "SELECT count(*) FROM read.items i"+q.where(), q.args...)
	if err == nil {
		q.and(r.scopeOf(user, "", reads).condition(q))
		w := window{by: sortings["createdAt"], size: waitingRows}
		err = r.readRows(ctx, user, q, "SELECT "+w.columns()+" FROM read.items i"+q.where()+w.orderBy("i.seq")+w.limit(), nil,
			func(row ListRow, _ position) { waiting.Items = append(waiting.Items, row.ItemRow) })
	}
	if err != nil {
		return fmt.Errorf("find the items that wait for a unit: %w", err)
	}
	slices.Sort(roles)
	for _, role := range slices.Compact(roles) {
		for _, at := range append(after.InChargeOf(closed.ID, day), uuid.Nil) {
			for _, holder := range after.Holders(role, at, day) {
				if user.Rights().SeesRole(role, at) && !slices.Contains(waiting.Holders, holder) {
					waiting.Holders, unit.Names[holder.String()] = append(waiting.Holders, holder), after.Name(holder)
				}
			}
		}
	}
	unit.Ended.Waiting = waiting
	return nil
}

package readmodels

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"time"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/who"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/journal"
)

// Why says why an event was allowed, by the registry and the configuration that its decision used.
type Why struct {
	Revision         int64          `json:"revision"`
	Type             string         `json:"type"`
	At               time.Time      `json:"at"`
	By               uuid.UUID      `json:"by"`
	Actor            string         `json:"actor"`
	Flow             string         `json:"flow"`
	FlowVersion      int            `json:"flowVersion"`
	RegistryRevision int64          `json:"registryRevision"`
	ConfigRevision   int64          `json:"configRevision"`
	State            string         `json:"state" doc:"The state whose permissions applied."`
	Needed           string         `json:"needed" doc:"What the event took: c, w, d, signOff, helpdesk, withdraw, or the state to move to. A version is frozen by the event before it."`
	Permission       FlowPermission `json:"permission" doc:"The actor's row for that state, as published."`
	Effective        FlowPermission `json:"effective" doc:"The same after the settings and permission logics of the time."`
	View             flow.View      `json:"view" enum:"complete,department,personal"`
	Role             *WhyRole       `json:"role,omitzero" doc:"The role that gave a complete or departmental actor."`
	Element          string         `json:"element,omitzero"`
	Row              *item.Row      `json:"row,omitzero" doc:"The row of that element which named the user or their unit. A creation may have none."`
	Names            Names          `json:"names"`
}

// WhyRole is a role that a user held.
type WhyRole struct {
	Code       string      `json:"code"`
	Unit       uuid.UUID   `json:"unit,omitzero" doc:"Absent for a role held globally."`
	Assignment *Assignment `json:"assignment,omitzero" doc:"As recorded at the time. Absent if the caller may not read it in the registry."`
	// Inherited is a pointer only so that a WhyRole can be compared.
	Inherited *Succession `json:"inherited,omitzero" doc:"Present if the item's unit had closed, and the role held through its successors."`
}

// Succession is the way from a closed unit to the one that has its items.
type Succession struct {
	Units []uuid.UUID `json:"units" doc:"The closed unit, and then each successor."`
}

// judged is an event with the states of its item that the decision looked at.
type judged struct {
	journal.Entry[item.Event]
	// cause is the event itself or, for a version, the one that froze it.
	cause item.Event
	// holders are the states on which the user may have held the actor, the one that the engine tries first at the front.
	holders []*item.Item
	// state and previous chose the row of the permission table.
	state, previous string
}

// Why explains one event of an item.
func (r *Reader) Why(ctx context.Context, user world.User, reference string, revision int64) (Why, error) {
	current, err := r.readable(ctx, user, reference)
	if err != nil {
		return Why{}, err
	}
	if revision < 0 || revision > current.Revision() {
		return Why{}, refusal.New(refusal.NotFound, "The item's revisions go from 0 to %d.", "Le revisioni della scheda vanno da 0 a %d.", current.Revision())
	}
	for e, err := range r.judged(ctx, current.ID) {
		if err != nil {
			return Why{}, err
		} else if e.Revision == revision {
			return r.newViewer(user).why(ctx, current.Flow, e)
		}
	}
	return Why{}, fmt.Errorf("event %d of item %s is missing from the store", revision, current.ID)
}

// Whys explains every event of an item, in the order of their revisions.
func (r *Reader) Whys(ctx context.Context, user world.User, reference string) (all []Why, _ error) {
	current, err := r.readable(ctx, user, reference)
	if err != nil {
		return nil, err
	}
	v := r.newViewer(user)
	for e, err := range r.judged(ctx, current.ID) {
		if err != nil || e.Revision > current.Revision() {
			return all, err
		}
		why, err := v.why(ctx, current.Flow, e)
		if err != nil {
			return nil, err
		}
		all = append(all, why)
	}
	return all, nil
}

func (v *viewer) why(ctx context.Context, flowName string, e judged) (Why, error) {
	then, err := v.reader.userThen(ctx, e.Entry)
	if err != nil {
		return Why{}, err
	}
	f := then.Config.Flow(flowName)
	var actor *flow.Actor
	var row *flow.Permission
	if f != nil && f.State(e.state) != nil {
		actor, row = f.Actor(e.Actor), f.State(e.state).Permission(e.Actor)
		if need := needed(e.cause); need == NeededHelpdesk || need == NeededWithdraw { // the permission table has no say
			actor, row = cmp.Or(actor, f.Helpdesk()), cmp.Or(row, &flow.Permission{Actor: e.Actor})
		}
	}
	if actor == nil || row == nil {
		return Why{}, refusal.New(refusal.Conflict,
			"The flow of the time gives the actor %q no permission in the state %q: no command can have stored this event.",
			"Il flusso di allora non dà all'attore %q alcun permesso nello stato %q: nessun comando può aver registrato questo evento.", e.Actor, e.state)
	}
	holding, holder := e.holding(then, actor)
	rights := access.Resolve(then.Config, f, e.state, e.previous, holding)
	v.name(e.By)
	why := Why{
		Revision: e.Revision, Type: e.Event.EventType(), At: e.At, By: e.By, Actor: e.Actor, Flow: f.Name, FlowVersion: then.Config.FlowVersion(f.Name),
		RegistryRevision: e.Metadata.Registry, ConfigRevision: e.Metadata.Config, State: e.state,
		Needed: needed(e.cause), View: holding.Actor.View, Names: v.names,
		Permission: describePermission(*row),
		Effective:  FlowPermission{Actor: e.Actor, Permissions: rights.Letters, Transitions: rights.Moves, Tabs: mapped(rights.Tabs, flow.TabAccess.String)},
	}
	why.Role = v.role(then, holding)
	if holder != nil && holding.Row.ID != uuid.Nil {
		if holder, err = v.redact(ctx, holder); err != nil {
			return Why{}, err
		}
		rows := holder.Elements[holding.Actor.Element]
		if i, shown := item.IndexRows(rows)[holding.Row.ID]; shown {
			why.Element, why.Row = holding.Actor.Element, &rows[i]
		}
	}
	return why, nil
}

// role describes the grant of a user in the past, or returns nil for none.
func (v *viewer) role(then world.User, holding access.Holding) *WhyRole {
	grant, unit := holding.Grant, holding.Row.Values[flow.UnitField].ID()
	if grant.Role == "" {
		return nil
	}
	view := &RegistryView{user: v.user, rights: v.user.Rights(), known: then.Registry, on: then.Today, names: v.names}
	role := &WhyRole{Code: grant.Role, Unit: view.name(grant.Unit)}
	if heirs := then.Registry.Heirs(unit, then.Today); heirs != nil && grant.Unit != uuid.Nil {
		role.Inherited = &Succession{mapped(append([]uuid.UUID{unit}, heirs...), view.name)}
	}
	if assignment := then.Registry.Assignment(grant.Assignment); view.rights.SeesAssignment(assignment) {
		role.Assignment = new(view.assignmentRow(assignment))
	}
	return role
}

// judged replays an item, and yields each event.
func (r *Reader) judged(ctx context.Context, id uuid.UUID) iter.Seq2[judged, error] {
	return func(yield func(judged, error) bool) {
		var e judged
		it := item.New(id)
		// The first move of a command is judged by the rights that the actor came with, whatever its save changed.
		var beforeSave *item.Item
		for entries, err := range r.journal.Item(id).Pages(ctx, 0) {
			for i := 0; i < len(entries) && err == nil; i++ {
				entry, before := entries[i], it
				if it, err = it.Evolve(journal.Stamped(entries[i : i+1])); err != nil {
					break
				}
				if entry.Metadata.Command != e.Metadata.Command {
					beforeSave = nil
				}
				switch entry.Event.(type) {
				case item.Versioned:
					e.Entry = entry
				case item.Created:
					e = judged{entry, entry.Event, []*item.Item{it}, it.State, ""}
				case item.Saved:
					e, beforeSave = judged{entry, entry.Event, []*item.Item{before}, before.State, before.Previous}, before
				default:
					e = judged{entry, entry.Event, []*item.Item{before}, before.State, before.Previous}
					if beforeSave != nil {
						e.holders, beforeSave = []*item.Item{beforeSave, before}, nil
					}
				}
				if !yield(e, nil) {
					return
				}
			}
			if err != nil {
				yield(e, err)
				return
			}
		}
	}
}

// userThen returns an event's user in the world that its decision used.
func (r *Reader) userThen(ctx context.Context, entry journal.Entry[item.Event]) (world.User, error) {
	registry, err := r.journal.Registry.Reaching(ctx, entry.Metadata.Registry)
	if err != nil {
		return world.User{}, err
	}
	config, err := r.journal.Config.Reaching(ctx, entry.Metadata.Config)
	if err != nil {
		return world.User{}, err
	}
	return world.New(registry.At(entry.Metadata.Registry), config.At(entry.Metadata.Config), entry.At).As(who.Recorded(entry.By)), nil
}

// holding returns how the user held the actor, and on which state of the item.
func (e judged) holding(then world.User, actor *flow.Actor) (access.Holding, *item.Item) {
	_, creates := e.cause.(item.Created)
	// An event is stamped just after it is decided, which can be just after midnight.
	for _, day := range []calendar.Day{then.Today, then.Config.Today(e.At.Add(-time.Minute))} {
		then.Today = day
		then = then.As(then.Who())
		for _, it := range e.holders {
			if holding, held := access.Holds(then, actor, it); held {
				holding.Associated = holding.Associated && !creates
				return holding, it
			}
		}
		if grants := access.Grants(then, actor); creates && len(grants) > 0 {
			return access.Holding{Actor: actor, Grant: grants[0]}, nil
		}
	}
	return access.Holding{Actor: actor}, nil
}

// What a Why needed, when that is no permission and no move.
const (
	NeededSignOff  = "signOff"
	NeededHelpdesk = "helpdesk"
	NeededWithdraw = "withdraw"
)

func needed(e item.Event) string {
	switch e := e.(type) {
	case item.Created:
		return string(access.Create)
	case item.Moved:
		return e.To
	case item.Deleted:
		return string(access.Delete)
	case item.SignedOff:
		return NeededSignOff
	case item.Restored:
		return NeededHelpdesk
	case item.Saved:
		if e.Withdrawal {
			return NeededWithdraw
		}
	}
	return string(access.Write)
}

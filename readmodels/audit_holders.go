package readmodels

import (
	"cmp"
	"context"
	"fmt"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/who"
	"github.com/annali-cris/annali/domain/world"
)

// ItemHolder is someone who could read an item, as one actor.
type ItemHolder struct {
	Person      uuid.UUID `json:"person"`
	Actor       string    `json:"actor" doc:"Empty for the roles auditor and reporting, which read without being actors."`
	Permissions string    `json:"permissions" doc:"Among r (read), w (write), d (delete) and f."`
	Transitions []string  `json:"transitions" doc:"The states to which they could move it."`
	Role        *WhyRole  `json:"role,omitzero" doc:"The role that gave them that."`
	Element     string    `json:"element,omitzero"`
	Row         *item.Row `json:"row,omitzero" doc:"The row of that element which named them or their unit."`
}

// ItemHolders is who had access to an item at the end of a day.
type ItemHolders struct {
	NamedPage[ItemHolder]
	On       calendar.Day `json:"on"`
	Revision int64        `json:"revision" doc:"The item's, then."`
	State    string       `json:"state"`
}

// Holders asks package access about every person, with the item, the registry and the configuration as they were
// at the end of a day. With no day, it is today. It is for auditors.
func (r *Reader) Holders(ctx context.Context, user world.User, reference, day string, paging Paging) (ItemHolders, error) {
	current, err := r.readable(ctx, user, reference)
	if err == nil {
		err = needAuditor(user)
	}
	on, notDay := calendar.Parse(cmp.Or(day, user.Today.String()))
	if err == nil && (notDay != nil || on > user.Today) {
		err = refusal.Fail(refusal.Model, "on", "Give a day that has come, such as 2026-03-03, and not %.40q.",
			"Indica un giorno già arrivato, come 2026-03-03, e non %.40q.", day)
	}
	if err != nil {
		return ItemHolders{}, err
	}
	end, _ := ParseTime(user.World, "on", on.String()) // it is a day
	it, err := r.replay(ctx, current.Item, Moment{AsOf: end})
	if err != nil {
		return ItemHolders{}, err
	}
	then := world.World{Registry: user.Registry.KnownAt(end), Config: user.Config.KnownAt(end), Now: end, Today: on}
	v, holders := r.newViewer(user), []ItemHolder(nil)
	if _, err := v.redact(ctx, it); err != nil { // for the names in its rows
		return ItemHolders{}, err
	}
	for person := range then.Registry.People() {
		if then.Registry.Active(person.ID, on) {
			holders = append(holders, v.holdersIn(then.As(who.User(person.ID)), it)...)
		}
	}
	page, err := PageOf(fmt.Sprint("holders ", it.ID, on), holders, paging, func(h ItemHolder) string {
		return fmt.Sprint(h.Person, " ", h.Actor)
	})
	for _, holder := range page.Items {
		v.name(holder.Person)
	}
	return ItemHolders{NamedPage[ItemHolder]{page, v.names}, on, it.Revision(), it.State}, err
}

func (v *viewer) holdersIn(then world.User, it *item.Item) (holders []ItemHolder) {
	for _, rights := range access.Of(then, it) {
		holder := ItemHolder{Person: then.ID, Actor: rights.Actor.Name, Permissions: lettersOf(rights),
			Transitions: rights.Moves, Role: v.role(then, rights.Holding)}
		if rights.Row.ID != uuid.Nil {
			holder.Element, holder.Row = rights.Actor.Element, &rights.Row
		}
		holders = append(holders, holder)
	}
	for _, grant := range then.Grants {
		reader := world.User{World: then.World, Grants: []registry.Grant{grant}}
		if (grant.Role == registry.Auditor || grant.Role == registry.Reporting) && access.CanRead(reader, it) {
			return append(holders, ItemHolder{Person: then.ID, Permissions: string(access.Read), Role: v.role(then, access.Holding{Grant: grant})})
		}
	}
	return holders
}

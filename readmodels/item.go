package readmodels

import (
	"context"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/engine"
	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/storage/lookup"
)

// Item is an item as one user may see it.
type Item struct {
	ID            uuid.UUID             `json:"id"`
	Identifier    string                `json:"identifier"`
	Kind          string                `json:"kind"`
	Flow          string                `json:"flow"`
	State         string                `json:"state"`
	PreviousState string                `json:"previousState,omitzero"`
	Year          int                   `json:"year"`
	Revision      int64                 `json:"revision"`
	Version       int                   `json:"version" doc:"The number of the last frozen version, or 0."`
	Deleted       bool                  `json:"deleted,omitzero"`
	Accounting    string                `json:"accounting,omitzero" enum:"pending,delivered,failed" doc:"What became of the last time that the item was due at accounting. Absent if it never was, and for the item's past."`
	CreatedAt     time.Time             `json:"createdAt"`
	UpdatedAt     time.Time             `json:"updatedAt"`
	Attributes    item.Values           `json:"attributes"`
	Elements      map[string][]item.Row `json:"elements"`
	SignOffs      []item.SignOff        `json:"signOffs,omitzero" doc:"Those that hold. A move or a change of content ends them."`
	Access        []Access              `json:"access" doc:"What the caller may do next, as each actor. It is empty for the item's past."`
	Names         Names                 `json:"names"`
	Warnings      []Warning             `json:"warnings,omitzero" doc:"In a command's answer, the values that it accepted but that look wrong."`
}

// Access is what a user may do with an item as one actor.
type Access struct {
	Actor       string      `json:"actor"`
	Permissions string      `json:"permissions" doc:"Among r (read), w (write), d (delete) and f."`
	Tabs        []TabAccess `json:"tabs"`
	Transitions []Button    `json:"transitions"`
	MaySign     bool        `json:"maySign,omitzero" doc:"The item lacks this actor's sign-off, and the caller may give it."`
}

// TabAccess is a tab as an actor has it.
type TabAccess struct {
	Name     string `json:"name"`
	Label    string `json:"label"`
	ReadOnly bool   `json:"readOnly"`
}

// Button is a move that an actor may ask for.
type Button struct {
	To       string `json:"to"`
	Label    string `json:"label"`
	Backward bool   `json:"backward"`
}

// Moment is a point in an item's past: a revision, or else a time. The zero Moment is now.
type Moment struct {
	Revision *int64
	AsOf     time.Time
}

// readable returns an item as it is now, if it exists for the user. Every read of one item or its history starts here.
func (r *Reader) readable(ctx context.Context, user world.User, reference string) (lookup.Stored, error) {
	found, err := r.tables.Find(ctx, reference)
	if err != nil {
		return lookup.Stored{}, err
	}
	if len(found) == 0 || !access.CanRead(user, found[0].Item) {
		return lookup.Stored{}, engine.ErrNoItem
	}
	return found[0], nil
}

// Item returns an item, now or in its past. Whoever may read it today may read all its past.
func (r *Reader) Item(ctx context.Context, user world.User, l lang.Language, reference string, moment Moment) (Item, error) {
	current, err := r.readable(ctx, user, reference)
	if err != nil {
		return Item{}, err
	}
	if moment == (Moment{}) {
		return r.Present(ctx, user, l, current.Item)
	}
	past, err := r.replay(ctx, current.Item, moment)
	if err != nil {
		return Item{}, err
	}
	return r.newViewer(user).show(ctx, past)
}

func (r *Reader) replay(ctx context.Context, current *item.Item, moment Moment) (*item.Item, error) {
	keep := func(stamp event.Stamp) bool { return !stamp.At.After(moment.AsOf) }
	if moment.Revision != nil {
		if *moment.Revision < 0 || *moment.Revision > current.Revision() {
			return nil, refusal.New(refusal.NotFound, "The item's revisions go from 0 to %d.", "Le revisioni della scheda vanno da 0 a %d.", current.Revision())
		}
		keep = func(stamp event.Stamp) bool { return stamp.Revision <= *moment.Revision }
	}
	past, err := r.journal.Item(current.ID).Replay(ctx, keep)
	if err == nil && !past.Exists() {
		err = refusal.New(refusal.NotFound, "The item did not exist yet at that time.", "In quel momento la scheda non esisteva ancora.")
	}
	return past, err
}

// Present shows an item that the user has just read or changed, with what they may do next.
func (r *Reader) Present(ctx context.Context, user world.User, l lang.Language, it *item.Item) (Item, error) {
	shown, err := r.newViewer(user).show(ctx, it)
	if err == nil {
		shown.Accounting, err = r.accounting(ctx, it)
	}
	for _, rights := range access.Of(user, it) {
		shown.Access = append(shown.Access, describeRights(user, l, it, rights))
	}
	return shown, err
}

func describeRights(user world.User, l lang.Language, it *item.Item, rights access.Rights) Access {
	kind, f := user.Config.Kind(it.Kind), user.Config.Flow(it.Flow)
	described := Access{Actor: rights.Actor.Name, Permissions: lettersOf(rights), MaySign: rights.MaySign(f, it, user.ID)}
	for _, tab := range rights.Tabs {
		label, replaced := f.TabLabels[tab.Name]
		if !replaced {
			label = kind.Tab(tab.Name).Label
		}
		described.Tabs = append(described.Tabs, TabAccess{Name: tab.Name, Label: label.In(l), ReadOnly: tab.ReadOnly || !rights.Can(access.Write)})
	}
	for _, name := range rights.Moves {
		from, to := f.State(it.State), f.State(name)
		described.Transitions = append(described.Transitions,
			Button{To: name, Label: access.Button(user.Config, f, from, to).In(l), Backward: access.Backward(from, to)})
	}
	return described
}

// lettersOf leaves out the right to create, which says nothing of an item that exists.
func lettersOf(rights access.Rights) string {
	return strings.ReplaceAll(rights.Letters, string(access.Create), "")
}

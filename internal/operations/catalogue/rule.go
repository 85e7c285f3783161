// Package catalogue decides what is public, and keeps it ready for visitors and harvesters. They read nothing else,
// so what is not in a Record cannot be found, counted or inferred.
package catalogue

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/go-json-experiment/json"
	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/engine"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/world"
)

// Standing says whether an item is public or, if it is not, why.
type Standing string

// The standings.
const (
	Public      Standing = "public"
	NotVisible  Standing = "notVisible"  // visibleOnPortal is not true, or the item is deleted
	NotApproved Standing = "notApproved" // it has no approved version, and is in no state that shows it as it is
	Off         Standing = "off"         // it would be public, if the catalogue were on
)

// shown is the one rule. Given an item and its last approved version, which may be nil, it returns the content that
// visitors get. For an item that is not public, that is what they would get if it were.
func shown(c *config.Config, now, approved *item.Item) (*item.Item, Standing) {
	content := cmp.Or(approved, now)
	switch {
	case !now.Live() || !now.Get(flow.PortalAttribute).Bool():
		return content, NotVisible
	case approved == nil && !showsAsItIs(c.Flow(now.Flow), now.State):
		return content, NotApproved
	case !c.Bool(config.CatalogueEnabled):
		return content, Off
	}
	return content, Public
}

// showsAsItIs is for flows whose approval freezes no version, as that of projects. A state that is
// marked public does not count if an item can get there, in the ordinary course, without an approval.
func showsAsItIs(f *flow.Flow, name string) bool {
	if f == nil || !slices.ContainsFunc(f.States, func(s flow.State) bool { return s.Approval && !s.Freezes() }) {
		return false
	}
	state := f.State(name)
	return state != nil && (state.Approval || state.Public && f.FollowsApproval(name))
}

// source is an item as the rule judged it.
type source struct {
	*item.Item
	Standing
}

// sources loads and judges some items.
func (c *Catalogue) sources(ctx context.Context, w world.World, ids []uuid.UUID) (map[uuid.UUID]source, error) {
	all := map[uuid.UUID]source{}
	if len(ids) == 0 {
		return all, nil
	}
	var approvals []string
	for _, f := range w.Config.Flows() {
		for _, state := range f.States {
			if state.Approval && state.Freezes() {
				approvals = append(approvals, f.Name+"/"+state.Name)
			}
		}
	}
	var now, approved *item.Item
	rows := c.tables.Query(ctx, `SELECT d.document, (SELECT v.document FROM read.versions v WHERE v.item = d.seq
			AND (v.document ->> 'flow') || '/' || (v.document ->> 'state') = ANY($2) ORDER BY number DESC LIMIT 1)
		FROM read.documents d WHERE d.id = ANY($1)`, ids, approvals)
	var documents [2][]byte
	_, err := pgx.ForEachRow(rows, []any{&documents[0], &documents[1]}, func() (err error) {
		if now, approved = nil, nil; documents[1] != nil {
			err = json.Unmarshal(documents[1], &approved)
		}
		if err = cmp.Or(err, json.Unmarshal(documents[0], &now)); err == nil && w.Config.Kind(now.Kind) != nil {
			content, standing := shown(w.Config, now, approved)
			all[now.ID] = source{content, standing}
		}
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("read items for the catalogue: %w", err)
	}
	return all, nil
}

// describer returns what makes the records of some items. It knows the items that they link to.
func (c *Catalogue) describer(ctx context.Context, w world.World, items map[uuid.UUID]source) (describer, error) {
	var linked []uuid.UUID
	for _, s := range items {
		linked = append(linked, s.Linked(w.Config.Kind(s.Kind))...)
	}
	targets, err := c.sources(ctx, w, linked)
	return describer{w, targets}, err
}

// Preview is an item as a visitor would see it.
type Preview struct {
	Public   bool         `json:"public"`
	Standing Standing     `json:"standing" enum:"public,notVisible,notApproved,off"`
	Record   PublicRecord `json:"record"`
	// MayWithdraw says that the user may take the item out of the catalogue.
	MayWithdraw bool `json:"mayWithdraw"`
}

// Preview is for a user who may read the item.
func (c *Catalogue) Preview(ctx context.Context, user world.User, reference string) (Preview, error) {
	found, err := c.tables.Find(ctx, reference)
	if err != nil || len(found) == 0 || !access.CanRead(user, found[0].Item) {
		return Preview{}, cmp.Or[error](err, engine.ErrNoItem)
	}
	it := found[0].Item
	items, err := c.sources(ctx, user.World, []uuid.UUID{it.ID})
	if err != nil || len(items) == 0 {
		return Preview{}, cmp.Or[error](err, engine.ErrNoItem)
	}
	d, err := c.describer(ctx, user.World, items)
	s := items[it.ID]
	return Preview{s.Standing == Public, s.Standing, d.records(s.Item)[0].PublicRecord,
		s.Standing != NotVisible && engine.Withdrawer(user, it) != nil}, err
}

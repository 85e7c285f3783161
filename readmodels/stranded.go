package readmodels

import (
	"context"
	"fmt"
	"strconv"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/claim"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/publishing"
	"github.com/annali-cris/annali/domain/world"
)

// Stranded is for commands. See commands.Lookup.
func (r *Reader) Stranded(ctx context.Context, user world.User, loss publishing.Loss, decidedBy int64, most int) (named []string, count int, err error) {
	if err := r.tables.SeeWholeLog(ctx); err != nil {
		return nil, 0, err
	}
	q := &sqlQuery{}
	q.and("NOT i.deleted AND d.config <= " + q.arg(decidedBy))
	switch path := loss.Path; {
	case loss.Duplicates:
		sharing, err := r.sharingValues(ctx, user.Config.Kind(loss.Kind), path.Field)
		if err != nil {
			return nil, 0, err
		}
		q.and("i.id = ANY(" + q.ids(sharing) + ")")
	case loss.Flow != "":
		q.and("i.stage = " + q.arg(loss.Flow+"/"+loss.State))
		if loss.Previous != "" {
			q.and("i.previous = " + q.arg(loss.Previous))
		}
	default:
		q.and("i.kind = " + q.arg(loss.Kind) + " AND d.document @? " + q.arg(jsonPath(path)) + "::text::jsonpath")
	}
	readable := "true"
	if !user.Operator() {
		readable = r.scopeOf(user, "", reads).condition(q)
	}
	err = r.tables.QueryRow(ctx, []any{&count, &named}, `
		SELECT count(*), (array_agg(coalesce(nullif(i.identifier, ''), i.id::text) ORDER BY i.seq) FILTER (WHERE `+readable+`))[:`+strconv.Itoa(most)+`]
		FROM read.items i JOIN read.documents d USING (seq)`+q.where(), q.args...)
	if err != nil {
		return nil, 0, fmt.Errorf("find stranded items: %w", err)
	}
	return named, count, nil
}

// sharingValues returns the live items that have the same value of an attribute as another.
func (r *Reader) sharingValues(ctx context.Context, kind *flow.Kind, attribute string) (sharing []uuid.UUID, _ error) {
	first := map[string]uuid.UUID{}
	err := r.tables.EachValue(ctx, kind.Name, attribute, func(id uuid.UUID, value item.Value) {
		name := claim.Unique(kind.Name, kind.Attribute(attribute), value)
		if other, seen := first[name]; seen {
			sharing = append(sharing, other, id)
		} else {
			first[name] = id
		}
	})
	return sharing, err
}

// jsonPath finds a value in an item's document. The names of a kind are plain ASCII, which Go quotes as JSON does.
func jsonPath(path flow.Path) string {
	switch {
	case path.Element == "":
		return fmt.Sprintf("$.attributes.%q", path.Field)
	case path.Field == "":
		return fmt.Sprintf("$.elements.%q[*]", path.Element)
	}
	return fmt.Sprintf("$.elements.%q[*].%q", path.Element, path.Field)
}

package bulk

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/ror"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/expression"
	"github.com/annali-cris/annali/readmodels"
)

// maxLinks bounds the names of one request.
const maxLinks = 100

// BulkLinks asks that partners and funders with no organisation be linked to one, on every item that the caller may change.
type BulkLinks struct {
	Links map[string]string `json:"links" doc:"For each name, spelled as on the items, a ROR id. At most 100."`
}

// Link prepares a BulkLinks.
func (s Service) Link(ctx context.Context, user world.User, caller commands.Caller, request BulkLinks) (*Batch, error) {
	if len(request.Links) == 0 {
		return nil, required("links")
	} else if len(request.Links) > maxLinks {
		return nil, refusal.New(refusal.TooLarge, "At most %d names can be linked together.", "Si possono collegare insieme al massimo %d nomi.", maxLinks)
	}
	for _, id := range slices.Sorted(maps.Values(request.Links)) {
		if ror.Parse(id) == "" {
			return nil, refusal.Fail("model", "links", "%.60q is not a ROR id.", "%.60q non è un id ROR.", id)
		}
	}
	var items []Listed
	seen := map[uuid.UUID]bool{}
	for path, kind := range readmodels.OrganisationFields(user.Config) {
		for _, names := range quotedLists(slices.Sorted(maps.Keys(request.Links))) {
			where := fmt.Sprintf("%s.exists(r, !has(r.%s) && r.%s in [%s])",
				expression.Identifier(path.Element), expression.Identifier(path.Field), flow.NameField, names)
			rows, err := s.All(ctx, user, readmodels.Filter{Kind: kind, Where: where})
			if err != nil {
				return nil, err
			}
			for _, row := range rows {
				if !seen[row.ID] {
					seen[row.ID], items = true, append(items, Listed{Item: row.ID.String()})
				}
			}
		}
	}
	b, err := s.batch("organisations", user, caller, items[:min(len(items), MaxItems)]) // the next request finds the rest
	if err != nil {
		return nil, err
	}
	b.found = true
	b.do = func(ctx context.Context, caller commands.Caller, target commands.Target) (commands.ItemOutcome, error) {
		target.AnyRevision = true
		return s.Commands.LinkOrganisations(ctx, caller, target, request.Links)
	}
	return b, nil
}

// quotedLists writes names as few lists as the length of an expression allows, because each list takes a search of all items.
func quotedLists(names []string) (lists []string) {
	for _, name := range names {
		quoted, last := strconv.Quote(name), len(lists)-1
		if last >= 0 && len(lists[last])+len(quoted) < expression.MaxLength*3/4 {
			lists[last] += ", " + quoted
		} else {
			lists = append(lists, quoted)
		}
	}
	return lists
}

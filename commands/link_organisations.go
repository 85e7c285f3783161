package commands

import (
	"context"

	"github.com/annali-cris/annali/domain/engine"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/ror"
	"github.com/annali-cris/annali/domain/world"
)

// LinkOrganisations links an item's partners and funders to organisations, given the ROR ids of some of their names.
func (s *Service) LinkOrganisations(ctx context.Context, caller Caller, target Target, ids map[string]string) (ItemOutcome, error) {
	return s.onItem(ctx, caller, target, func(user world.User, o *outside, it *item.Item) (engine.Decision, error) {
		return engine.LinkOrganisations(user, o, it, ids)
	})
}

// directory is what a Lookup must also offer for an item to name an organisation.
type directory interface {
	Organisations(ctx context.Context, ids ...string) ([]ror.Organisation, error)
}

func (o *outside) Organisation(id string) *ror.Organisation {
	var found []ror.Organisation
	if d, offered := o.service.lookup.(directory); offered && o.err == nil {
		found, o.err = d.Organisations(o.ctx, id)
	}
	if len(found) == 0 {
		return nil
	}
	return &found[0]
}

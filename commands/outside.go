package commands

import (
	"context"
	"errors"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/claim"
	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/publishing"
	"github.com/annali-cris/annali/domain/rules"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/eventstore"
)

// Lookup finds other items for a command, whoever may see them.
type Lookup interface {
	// LockLinks waits until no other command, on any server, depends on other items, and until the
	// look-ups see the whole log. It spares such commands from fencing each other.
	LockLinks(ctx context.Context) (unlock func(), err error)
	// StoredItem returns the item with that UUID or identifier, deleted or not, or nil.
	StoredItem(ctx context.Context, reference string) (*item.Item, error)
	// Referrers returns the first few live items that link to an item.
	Referrers(ctx context.Context, id uuid.UUID) ([]*item.Item, error)
	// Stranded counts the live items that have what a loss takes away, among those last changed under a
	// revision of the configuration up to decidedBy. It names the first few that the user may read.
	Stranded(ctx context.Context, user world.User, loss publishing.Loss, decidedBy int64, most int) (named []string, count int, err error)
}

// outside is rules.Outside for one command. Once err is set, the decision is worthless.
type outside struct {
	ctx     context.Context
	service *Service
	caller  Caller
	id      uuid.UUID
	err     error
	// config and stored are the configuration and the item that the decision at hand starts from.
	config *config.Config
	stored *item.Item
	moves  []event.Stamped[item.Event]

	unlock func()
	items  map[string]*item.Item
	// linksRevision is that of the claim on links, as of the look-ups.
	linksRevision int64
	// offered are identifiers that decisions were given before any claim. claimed are this command's.
	offered map[string]rules.Series
	claimed map[rules.Series]string
	// claims are, by name, the takings that must still be the last of their claims when the item is appended.
	claims map[string]eventstore.Mark
}

func (o *outside) close() {
	if o.unlock != nil {
		o.unlock()
	}
}

func (o *outside) NewID() uuid.UUID { return uuid.New() }

// lock is taken at the first look at another item, so most commands never wait for it.
func (o *outside) lock() bool {
	if o.err == nil && o.unlock == nil && !o.caller.DryRun {
		if o.unlock, o.err = o.service.lookup.LockLinks(o.ctx); o.err == nil {
			o.err = o.settleLinks()
		}
	}
	return o.err == nil
}

func (o *outside) Item(reference string) *item.Item {
	if found, known := o.items[reference]; known || !o.lock() {
		return found
	}
	if o.items == nil {
		o.items = map[string]*item.Item{}
	}
	o.items[reference], o.err = o.service.lookup.StoredItem(o.ctx, reference)
	return o.items[reference]
}

func (o *outside) Referrers(id uuid.UUID) (referrers []*item.Item) {
	if o.lock() {
		referrers, o.err = o.service.lookup.Referrers(o.ctx, id)
	}
	return referrers
}

func (o *outside) Moves() []event.Stamped[item.Event] {
	if o.moves == nil && o.err == nil && o.stored.Exists() {
		o.moves, o.err = o.service.journal.Milestones(o.ctx, o.stored)
	}
	return o.moves
}

func (o *outside) SourceTaken(kind, source string) (taken bool) {
	if o.err != nil {
		return false
	}
	err := o.checkValue(claim.Source(kind, source), holdsSource(source))
	if taken = errors.Is(err, errTaken); !taken {
		o.err = err
	}
	return taken
}

func (o *outside) Identifier(series rules.Series) string {
	if identifier, claimed := o.claimed[series]; claimed || o.err != nil {
		return identifier
	}
	var number int64
	number, o.err = o.service.nextNumber(o.ctx, series)
	if o.offered == nil {
		o.offered, o.claimed = map[string]rules.Series{}, map[rules.Series]string{}
	}
	o.offered[series.Identifier(number)] = series
	return series.Identifier(number)
}

package commands

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/claim"
	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/world"
)

// A unique value is held by a claim. Those that items had before their attribute became unique have
// none, and are found in a list that each process reads once. All later ones are claimed, so it stays complete.

// valueLookup is what a Lookup must also offer for that list.
type valueLookup interface {
	EachValue(ctx context.Context, kind, attribute string, each func(id uuid.UUID, value item.Value)) error
}

// unclaimed has those lists, by kind and attribute.
type unclaimed struct {
	mu    sync.Mutex
	lists map[[2]string]*unclaimedList
}

type unclaimedList struct {
	version    int
	generation uint64
	// trustedUntil is set for a list that was read while other servers may still have decided by the earlier version.
	trustedUntil time.Time
	// holders has an item for the name of each claim.
	holders func() (map[string]uuid.UUID, error)
}

// unclaimedTimeout bounds the reading of a list, which several commands may wait for.
const unclaimedTimeout = time.Minute

// unclaimedHolder returns the item that had a value without claiming it, or uuid.Nil.
func (s *Service) unclaimedHolder(kind *config.Published, attribute *flow.Field, name string) (uuid.UUID, error) {
	everFree := false
	for p := kind; p != nil; p = p.Previous {
		everFree = everFree || p.Kind.Attribute(attribute.Name) != nil && !p.Kind.Attribute(attribute.Name).Unique
	}
	if !everFree {
		return uuid.Nil, nil
	}
	key, generation := [2]string{kind.Kind.Name, attribute.Name}, s.journal.Generation()
	s.unclaimed.mu.Lock()
	list := s.unclaimed.lists[key]
	if list == nil || list.version != kind.Version || list.generation != generation || !list.trustedUntil.IsZero() && time.Now().After(list.trustedUntil) {
		list = &unclaimedList{version: kind.Version, generation: generation,
			holders: sync.OnceValues(func() (map[string]uuid.UUID, error) { return s.readValues(kind.Kind.Name, attribute) })}
		if settled := kind.Stamp.At.Add(claimPatience); time.Now().Before(settled) {
			list.trustedUntil = settled
		}
		s.unclaimed.lists[key] = list
	}
	s.unclaimed.mu.Unlock()
	holders, err := list.holders()
	if err != nil {
		s.unclaimed.mu.Lock()
		defer s.unclaimed.mu.Unlock()
		delete(s.unclaimed.lists, key)
	}
	return holders[name], err
}

func (s *Service) readValues(kind string, attribute *flow.Field) (map[string]uuid.UUID, error) {
	values, offered := s.lookup.(valueLookup)
	if !offered {
		return nil, errors.New("the look-ups cannot list the values of a unique attribute")
	}
	ctx, cancel := context.WithTimeout(context.Background(), unclaimedTimeout)
	defer cancel()
	holders := map[string]uuid.UUID{}
	return holders, values.EachValue(ctx, kind, attribute.Name, func(id uuid.UUID, value item.Value) { holders[claim.Unique(kind, attribute, value)] = id })
}

func holdsUnique(attribute *flow.Field, name string) func(*item.Item) bool {
	return func(it *item.Item) bool {
		value := it.Get(attribute.Name)
		return it.Live() && !value.IsZero() && claim.Unique(it.Kind, attribute, value) == name
	}
}

func (o *outside) UniqueHolder(kind string, attribute *flow.Field, value item.Value) (holder *item.Item) {
	if o.err != nil {
		return nil
	}
	name := claim.Unique(kind, attribute, value)
	holds := holdsUnique(attribute, name)
	if o.err = o.checkValue(name, holds); o.err != nil {
		if held, taken := errors.AsType[heldError](o.err); taken {
			holder, o.err = held.holder, nil
		}
		return holder
	}
	var id uuid.UUID
	if id, o.err = o.service.unclaimedHolder(o.config.Published(flow.ID{Sort: flow.KindSort, Name: kind}), attribute, name); id == uuid.Nil || id == o.id {
		return nil
	}
	if holder, o.err = o.service.journal.Item(id).Current(o.ctx); o.err != nil || !holds(holder) {
		return nil
	}
	return holder
}

// claimUnique claims the unique ones among the attributes that a command gives. It reports false if
// another item has taken one since the decision, which then fails with that item's name when it is made again.
func (o *outside) claimUnique(w world.World, kind *flow.Kind, given item.Values, revision int64) (stands bool, _ error) {
	for i := range kind.Attributes {
		attribute := &kind.Attributes[i]
		if value := given[attribute.Name]; attribute.Unique && !value.IsZero() {
			name := claim.Unique(kind.Name, attribute, value)
			if err := o.claimValue(w, name, claim.Taken{Value: name, Item: o.id, Revision: revision}, holdsUnique(attribute, name)); errors.Is(err, errTaken) {
				return false, nil
			} else if err != nil {
				return false, err
			}
		}
	}
	return true, nil
}

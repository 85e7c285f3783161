package commands

import (
	"errors"
	"maps"
	"time"

	"github.com/annali-cris/annali/domain/claim"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/rules"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/eventstore"
	"github.com/annali-cris/annali/internal/eventstore/wakeup"
	"github.com/annali-cris/annali/internal/journal"
)

// claimPatience is how long a claim may wait for its item's event before another command fences that
// append and takes the value. It only saves a slow command from losing its turn: no clock keeps a value unique.
const claimPatience = 2 * time.Second

var (
	errTaken     = errors.New("the value is taken")
	errPending   = errors.New("another command is taking the value")
	errOvertaken = errors.New("the claim has changed")
)

// heldError is errTaken, with the item that has the value.
type heldError struct{ holder *item.Item }

func (heldError) Error() string { return errTaken.Error() }
func (heldError) Unwrap() error { return errTaken }

// claim takes what the events need to be unique. It reports false if they must be
// decided again, because the identifier that they were offered has gone to another item,
// or because the other items that the decision looked at may have changed.
func (o *outside) claim(w world.World, it *item.Item, events []item.Event) (stands bool, err error) {
	if o.caller.DryRun {
		return true, nil
	}
	kind, stands, given := it.Kind, true, item.Values{}
	for i, e := range events {
		if created, creates := e.(item.Created); creates {
			kind = created.Kind
		}
		if _, restores := e.(item.Restored); restores {
			maps.Copy(given, it.Attributes)
		}
		changes := item.ChangesOf(e)
		maps.Copy(given, changes.Attributes)
		if series, offered := o.offered[changes.Identifier]; offered && o.claimed[series] == "" {
			if o.claimed[series], err = o.claimIdentifier(w, series, it.Events+int64(i)); err != nil {
				return false, err
			}
			stands = stands && o.claimed[series] == changes.Identifier
		}
	}
	if source := given[flow.SourceAttribute].String(); stands && source != "" {
		taken := claim.Taken{Value: source, Item: o.id, Revision: it.Events}
		err = o.claimValue(w, claim.Source(kind, source), taken, holdsSource(source))
		if errors.Is(err, errTaken) {
			err = refusal.Failed(rules.SourceTaken(refusal.Model, source))
		}
	}
	if stands && err == nil && len(given) > 0 {
		stands, err = o.claimUnique(w, w.Config.Kind(kind), given, it.Events)
	}
	if stands && err == nil && o.unlock != nil && len(events) > 0 {
		return o.claimLinks(w, it.Events)
	}
	return stands, err
}

// claimStream is the stream of one claim.
type claimStream = journal.Stream[claim.Claim, claim.Taken]

// take appends to a claim what next returns, given who took it last.
func (o *outside) take(w world.World, stream *claimStream, next func(last claim.Claim) (claim.Taken, error)) error {
	stream.Start()
	_, err := stream.Commit(o.ctx, Caller{User: o.caller.User}, func(last claim.Claim) (journal.Decision[claim.Taken], error) {
		taken, err := next(last)
		return journal.Decision[claim.Taken]{
			Events: []claim.Taken{taken}, Registry: w.Registry.Revision(), Config: w.Config.Revision(), At: time.Now(),
		}, err
	})
	return err
}

// claimIdentifier takes the next free number. One that a crash leaves unused stays a gap.
func (o *outside) claimIdentifier(w world.World, series rules.Series, revision int64) (string, error) {
	for {
		number, known := o.service.counters.advance(o.service.journal.Generation(), series)
		if !known { // it was when the identifier was offered
			return "", eventstore.ErrRewound
		}
		identifier := series.Identifier(number)
		err := o.take(w, o.service.journal.Claim(claim.Identifier(identifier)), func(last claim.Claim) (claim.Taken, error) {
			if !last.Free() {
				return claim.Taken{}, errTaken
			}
			return claim.Taken{Value: identifier, Item: o.id, Revision: revision}, nil
		})
		if !errors.Is(err, errTaken) {
			return identifier, err
		}
		if err := o.service.seek(o.ctx, series, number); err != nil {
			return "", err
		}
	}
}

// claimValue takes a value that one item at a time may have, or returns a heldError. Holds says whether an item
// has the value. The command's append then succeeds only while the claim is still this command's.
func (o *outside) claimValue(w world.World, name string, mine claim.Taken, holds func(*item.Item) bool) error {
	if _, held := o.claims[name]; held {
		return nil
	}
	stream := o.service.journal.Claim(name)
	// fenced is the revision of the claim at which no append can use it any more.
	fenced := eventstore.NoStream
	for waiting := time.Now(); ; {
		var pending claim.Claim
		err := o.take(w, stream, func(last claim.Claim) (claim.Taken, error) {
			holder, err := o.holder(last)
			switch {
			case err != nil || holder == nil:
			case holds(holder):
				err = heldError{holder}
			case holder.Revision() < last.Taken.Revision && last.Revision() != fenced:
				pending, err = last, errPending
			}
			return after(last, mine), err
		})
		switch {
		case err == nil:
			o.claims[name] = stream.Last()
			return nil
		case !errors.Is(err, errPending):
			return err
		case time.Since(pending.At) > claimPatience || time.Since(waiting) > claimPatience:
			if fenced, err = o.fence(w, stream, pending); err != nil && !errors.Is(err, errOvertaken) {
				return err
			}
			waiting = time.Now()
		case !wakeup.Sleep(o.ctx, 25*time.Millisecond):
			return o.ctx.Err()
		}
	}
}

// after returns a taking as it is to follow the last. A command that has an old copy
// of its item must not hide that another command's later append may be under way.
func after(last claim.Claim, taken claim.Taken) claim.Taken {
	if last.Item == taken.Item {
		taken.Revision = max(taken.Revision, last.Taken.Revision)
	}
	return taken
}

// fence sees to it that the append which a claim awaits is either stored already or never will be, and returns
// the claim's new revision. It takes the claim again in the holder's name, so that the append's own taking is not
// the last one, and a crash at this point leaves a claim that still says whose append may be under way.
func (o *outside) fence(w world.World, stream *claimStream, pending claim.Claim) (revision int64, err error) {
	err = o.take(w, stream, func(last claim.Claim) (claim.Taken, error) {
		if last.Revision() != pending.Revision() {
			return claim.Taken{}, errOvertaken
		}
		return last.Taken, nil
	})
	if err == nil {
		err = o.service.journal.Store.Fence(o.ctx, journal.ItemPrefix+pending.Item.String(), pending.Taken.Revision-1)
	}
	if err != nil {
		return eventstore.NoStream, err
	}
	return pending.Revision() + 1, nil
}

// checkValue is claimValue for a dry run: it takes nothing.
func (o *outside) checkValue(name string, holds func(*item.Item) bool) error {
	last, err := o.service.journal.Claim(name).Current(o.ctx)
	if err != nil {
		return err
	}
	holder, err := o.holder(last)
	if err == nil && holder != nil && holds(holder) {
		return heldError{holder}
	}
	return err
}

// holder returns the item that a claim names, unless that is none or this command's own.
func (o *outside) holder(last claim.Claim) (*item.Item, error) {
	if last.Free() || last.Item == o.id {
		return nil, nil
	}
	return o.service.journal.Item(last.Item).Current(o.ctx)
}

func holdsSource(source string) func(*item.Item) bool {
	return func(it *item.Item) bool { return it.Live() && it.Get(flow.SourceAttribute).String() == source }
}

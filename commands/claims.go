package commands

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/annali-cris/annali/domain/claim"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/rules"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/journal"
)

// sourceLease is how long a claim on a sourceIdentifier waits for its item's event before another
// item may take it over. A command gives up at half that time, which leaves room for clocks that differ.
const sourceLease = 8 * time.Second

var (
	errTaken   = errors.New("the value is taken")
	errPending = errors.New("another command is taking the value")
)

// claim takes what the events need to be unique. It reports false if they must be
// decided again, because the identifier that they were offered has gone to another item.
func (o *outside) claim(w world.World, it *item.Item, events []item.Event) (stands bool, err error) {
	if o.caller.DryRun {
		return true, nil
	}
	kind, stands, source := it.Kind, true, ""
	for i, e := range events {
		if created, creates := e.(item.Created); creates {
			kind = created.Kind
		}
		changes := item.ChangesOf(e)
		if value, changed := changes.Attributes[flow.SourceAttribute]; changed {
			source = value.String()
		}
		if series, offered := o.offered[changes.Identifier]; offered && o.claimed[series] == "" {
			if o.claimed[series], err = o.claimIdentifier(w, series, it.Events+int64(i)); err != nil {
				return false, err
			}
			stands = stands && o.claimed[series] == changes.Identifier
		}
	}
	if stands && source != "" {
		err = o.claimSource(w, kind, claim.Taken{Value: source, Item: o.id, Revision: it.Events})
	}
	return stands, err
}

// take appends to a claim if may allows it, given who took it last.
func (o *outside) take(w world.World, name string, taken claim.Taken, may func(claim.Claim) error) error {
	stream := o.service.journal.Claim(name)
	stream.Start()
	_, err := stream.Commit(o.ctx, Caller{User: o.caller.User}, func(last claim.Claim) (journal.Decision[claim.Taken], error) {
		return journal.Decision[claim.Taken]{Events: []claim.Taken{taken}, Registry: w.Registry.Revision(), Config: w.Config.Revision(), At: time.Now()}, may(last)
	})
	return err
}

// claimIdentifier takes the next free number. One that a crash leaves unused stays a gap.
func (o *outside) claimIdentifier(w world.World, series rules.Series, revision int64) (string, error) {
	for {
		number := o.service.counters.advance(series)
		identifier := series.Identifier(number)
		err := o.take(w, claim.Identifier(identifier), claim.Taken{Value: identifier, Item: o.id, Revision: revision}, func(last claim.Claim) error {
			if !last.Free() {
				return errTaken
			}
			return nil
		})
		if !errors.Is(err, errTaken) {
			return identifier, err
		}
		if err := o.service.seek(o.ctx, series, number); err != nil {
			return "", err
		}
	}
}

func (o *outside) claimSource(w world.World, kind string, taken claim.Taken) error {
	for {
		err := o.take(w, claim.Source(kind, taken.Value), taken, func(last claim.Claim) error {
			expired := time.Since(last.At) > sourceLease // judged before the holder is read, which may use the claim meanwhile
			holder, err := o.holder(last)
			switch {
			case err != nil || holder == nil:
				return err
			case holds(holder, taken.Value):
				return errTaken
			case holder.Revision() < last.Taken.Revision && !expired:
				return errPending
			}
			return nil
		})
		switch {
		case errors.Is(err, errTaken):
			return refusal.Failed(rules.SourceTaken(refusal.Model, taken.Value))
		case !errors.Is(err, errPending):
			if o.lease != nil {
				o.lease.Stop()
			}
			o.lease = time.AfterFunc(sourceLease/2, func() { o.cancel(context.DeadlineExceeded) })
			return err
		}
		select {
		case <-time.After(25 * time.Millisecond):
		case <-o.ctx.Done():
			return o.ctx.Err()
		}
	}
}

func (o *outside) sourceTaken(kind, source string) (bool, error) {
	last, err := o.service.journal.Claim(claim.Source(kind, source)).Current(o.ctx)
	if err != nil {
		return false, err
	}
	holder, err := o.holder(last)
	return holder != nil && holds(holder, source), err
}

// holder returns the item that a claim names, unless that is none or this command's own.
func (o *outside) holder(last claim.Claim) (*item.Item, error) {
	if last.Free() || last.Item == o.id {
		return nil, nil
	}
	return o.service.journal.Item(last.Item).Current(o.ctx)
}

func holds(it *item.Item, source string) bool {
	return it.Live() && it.Get(flow.SourceAttribute).String() == source
}

// counters remember the last number of each series that this process knows to be taken. They only
// save reads: it is the claim that keeps an identifier unique.
type counters struct {
	mu   sync.Mutex
	last map[rules.Series]int64
}

func (c *counters) get(series rules.Series) (last int64, known bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	last, known = c.last[series]
	return last, known
}

func (c *counters) raise(series rules.Series, to int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.last == nil {
		c.last = map[rules.Series]int64{}
	}
	c.last[series] = max(c.last[series], to)
}

func (c *counters) advance(series rules.Series) int64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.last[series]++
	return c.last[series]
}

// nextNumber returns the number that the next claim in a series will try.
func (s *Service) nextNumber(ctx context.Context, series rules.Series) (int64, error) {
	if _, known := s.counters.get(series); !known {
		if err := s.seek(ctx, series, 0); err != nil {
			return 0, err
		}
	}
	last, _ := s.counters.get(series)
	return last + 1, nil
}

// seek moves a counter past the run of taken numbers after one, in steps that double and then halve.
func (s *Service) seek(ctx context.Context, series rules.Series, taken int64) error {
	for stride, growing := int64(1), true; stride > 0; {
		last, err := s.journal.Claim(claim.Identifier(series.Identifier(taken + stride))).Current(ctx)
		if err != nil {
			return err
		}
		if growing = growing && !last.Free(); !last.Free() {
			taken += stride
		}
		if growing {
			stride *= 2
		} else {
			stride /= 2
		}
	}
	s.counters.raise(series, taken)
	return nil
}

package projections

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/journal"
	"github.com/annali-cris/annali/projections/internal/projection"
)

// batchBytes bounds a batch by the sum of its item's size at each event. The
// memory and the time that handlers and PostgreSQL take both grow with that.
const batchBytes = 8 << 20

// batch is some events, sorted as handlers want them.
type batch struct {
	journal *journal.Journal

	events   []projection.Event
	registry []*journal.Followed
	runs     []projection.Run
	// runOf has the index of each item's run, and weights the size of each run's item.
	runOf   map[int64]int
	weights []int
	bytes   int
}

func (b *batch) isFull() bool { return b.bytes >= batchBytes }

// addStep adds an item's event that is folded already.
func (b *batch) addStep(ctx context.Context, seq int64, e *journal.Followed) (err error) {
	step := projection.Step{Stamp: e.Stamp, Event: e.Event.(item.Event)}
	step.Changes = item.ChangesOf(step.Event)
	if step.Before, err = b.stateOf(ctx, e, e.Before); err != nil {
		return err
	}
	if step.After, err = b.stateOf(ctx, e, e.After); err != nil {
		return err
	}
	i, begun := b.runOf[seq]
	if !begun {
		if b.runOf == nil {
			b.runOf = map[int64]int{}
		}
		i, b.runOf[seq] = len(b.runs), len(b.runs)
		b.runs = append(b.runs, projection.Run{Seq: seq})
	}
	b.runs[i].Steps, b.runs[i].End = append(b.runs[i].Steps, step), e.After
	if !begun { // weighing takes time, and an item grows by no more than its events
		b.weights = append(b.weights, journal.WeightOf(e.Before.State))
	}
	b.weights[i] += 2 * len(e.Record.Data)
	b.bytes += b.weights[i]
	return nil
}

var noKind = &flow.Kind{}

func (b *batch) stateOf(ctx context.Context, e *journal.Followed, s *journal.ItemSnapshot) (projection.State, error) {
	if !s.State.Exists() {
		return projection.State{Item: s.State, Definition: noKind}, nil
	}
	current, err := b.journal.Config.Reaching(ctx, s.Config)
	if err != nil {
		return projection.State{}, err
	}
	kind := current.At(s.Config).Kind(s.State.Kind)
	if kind == nil {
		err = &journal.BadEventError{Position: e.Position,
			Cause: fmt.Errorf("revision %d of the configuration lacks the kind %q of item %s", s.Config, s.State.Kind, e.Item)}
	}
	return projection.State{Item: s.State, Definition: kind, Workflow: current.At(s.Config).Flow(s.State.Flow)}, err
}

// output is what one projection makes of a batch.
type output struct {
	projection.Output
	of *projection.Projection
}

// numbering gives each item its number. Every head has its table, so that no projection needs another.
var numbering = &projection.Projection{
	Name: "numbers", Tables: []projection.AnyTable{numbers},
	Indexes: `ALTER TABLE read.numbers ADD PRIMARY KEY (id);`,
	Event: func(out *projection.Output, e projection.Event) {
		if id, isItem := journal.ItemID(e.Stream); isItem && e.Revision == 0 {
			numbers.Insert(out, number{id, e.Seq})
		}
	},
}

type number struct {
	ID  uuid.UUID
	Seq int64
}

var numbers = projection.NewTable[number]("numbers")

// project runs the handlers of some projections.
func (b *batch) project(ctx context.Context, members set) ([]*output, error) {
	var after *registry.Registry
	var changes []registry.Event
	for _, e := range b.registry {
		changes = append(changes, e.Event.(registry.Event))
	}
	if len(changes) > 0 {
		// The whole stream is read first, so that the past has no name of anybody erased since.
		current, err := b.journal.Registry.Current(ctx)
		if err != nil {
			return nil, err
		}
		after = current.At(b.registry[len(b.registry)-1].Revision)
	}
	var configured *config.Config
	for i, e := range b.events {
		if e.Stream == journal.RegistryStream {
			b.events[i].Registry = after.At(e.Revision)
		}
		if e.Stream != journal.ConfigStream {
			continue
		}
		current, err := b.journal.Config.Reaching(ctx, e.Revision)
		if err != nil {
			return nil, err
		}
		configured = current.At(e.Revision)
	}
	var outputs []*output
	for _, p := range append(set{numbering}, members...) {
		out := &output{of: p}
		if err := b.handle(out, changes, after, configured); err != nil {
			return nil, &failure{p, err}
		}
		outputs = append(outputs, out)
	}
	return outputs, ctx.Err()
}

func (b *batch) handle(out *output, changes []registry.Event, after *registry.Registry, configured *config.Config) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("a handler panicked: %v", cause)
		}
	}()
	p := out.of
	if p.Event != nil {
		for _, e := range b.events {
			p.Event(&out.Output, e)
		}
	}
	if p.Registry != nil && len(changes) > 0 {
		p.Registry(&out.Output, changes, after)
	}
	if p.Config != nil && configured != nil {
		p.Config(&out.Output, configured)
	}
	if p.Item != nil {
		for _, run := range b.runs {
			if err := p.Item(&out.Output, run); err != nil {
				return fmt.Errorf("item %s: %w", run.After().ID, err)
			}
		}
	}
	return nil
}

// failure means that one projection cannot take some events, however often it is tried.
type failure struct {
	of    *projection.Projection
	cause error
}

func (f *failure) Error() string {
	return fmt.Sprintf("the projection %s failed: %v", f.of.Name, f.cause)
}
func (f *failure) Unwrap() error { return f.cause }

// blame turns PostgreSQL's refusal of a projection's rows into a failure that does not quote them. Other errors stay as they are.
func blame(p *projection.Projection, err error) error {
	// The classes are bad data, broken constraints, statements that do not fit the tables, and limits.
	if refused, ok := errors.AsType[*pgconn.PgError](err); ok && slices.Contains([]string{"22", "23", "42", "54"}, refused.Code[:2]) {
		return &failure{p, fmt.Errorf("PostgreSQL refuses its rows with code %s", refused.Code)}
	}
	return err
}

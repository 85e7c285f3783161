// Package engine decides the commands on an item: which actor acts, whether it
// may, which logics run and which checks fail. It knows no flow, state, kind or
// attribute by name.
package engine

import (
	"cmp"
	"slices"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/rules"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/domain/world"
)

// Request is a creation or a save, and then any number of moves. One actor does it all, or nothing is done.
type Request struct {
	// As names the actor. Without it, the first that has the permission for the whole request acts.
	As    string
	Patch Patch
	Moves []Move
	// Destination, in place of Moves, takes the item to a state by the shortest way that
	// the actor may go and whose checks pass, with the same comment and warnings on each move.
	// The way passes through an approval only if the destination follows one.
	Destination *Move
	// Import sends no mail, hands the item to nobody, and takes an amount that is only spelled differently as unchanged.
	Import bool
}

// Move asks for one transition.
type Move struct {
	To          string
	Comment     string
	Acknowledge []string
}

// Decision is the events to store, which may be none, and the actor that they record.
type Decision struct {
	Actor  string
	Events []item.Event
}

// ErrNoItem is the one answer for an item that is absent and for one that the user may not see.
var ErrNoItem = refusal.New(refusal.NotFound, "There is no such item.", "La scheda non esiste.")

// Create decides the creation of an item, which must have no events yet. With a source, it is a clone.
func Create(user world.User, outside rules.Outside, it *item.Item, flowName string, source *item.Item, request Request) (Decision, error) {
	f := user.Config.Flow(flowName)
	if f == nil {
		var known []string
		for _, f := range user.Config.Flows() {
			known = append(known, f.Name)
		}
		return Decision{}, unknown("flow", flowName, known, "There is no flow %q.", "Il flusso %q non esiste.")
	}
	if source != nil && !rules.Clones(f) {
		return Decision{}, refusal.New(refusal.Forbidden, "Items of the flow %s cannot be cloned.", "Le schede del flusso %s non si possono clonare.", f.Name)
	}
	none := refusal.New(refusal.Forbidden, "You may not create an item in the flow %s.", "Non puoi creare una scheda nel flusso %s.", f.Name)
	return firstActor(newCommand(user, outside, f, it, request), access.Creators(user, f), none, func(c *command) error {
		if err := c.create(source); err != nil {
			return err
		}
		return c.travel(true)
	})
}

// Change decides a save, moves, or both.
func Change(user world.User, outside rules.Outside, it *item.Item, request Request) (Decision, error) {
	return onItem(user, outside, it, request, func(c *command) error {
		if err := c.save(); err != nil {
			return err
		}
		return c.travel(false)
	})
}

// Delete decides a deletion.
func Delete(user world.User, outside rules.Outside, it *item.Item, as string) (Decision, error) {
	return onItem(user, outside, it, Request{As: as}, (*command).delete)
}

func onItem(user world.User, outside rules.Outside, it *item.Item, request Request, do func(*command) error) (Decision, error) {
	held := access.Of(user, it)
	if len(held) == 0 && !access.CanRead(user, it) {
		return Decision{}, ErrNoItem
	}
	none := refusal.New(refusal.Forbidden, "You may only read this item.", "Puoi solo consultare questa scheda.")
	return firstActor(newCommand(user, outside, user.Config.Flow(it.Flow), it, request), held, none, do)
}

// firstActor does the command as each candidate in turn, until one has the
// permission for all of it. That actor's failed checks are final.
func firstActor(start command, candidates []access.Rights, none error, do func(*command) error) (Decision, error) {
	if err := start.checkRequest(); err != nil {
		return Decision{}, err
	}
	if as := start.request.As; as != "" {
		actor := start.flow.Actor(as)
		if actor == nil {
			return Decision{}, unknown("as", as, flow.Names(start.flow.Actors), "The flow has no actor %q.", "Il flusso non ha l'attore %q.")
		}
		candidates = slices.DeleteFunc(candidates, func(rights access.Rights) bool { return rights.Actor != actor })
		none = refusal.New(refusal.Forbidden, "You may not do this as “%s”.", "Non puoi farlo come «%s».", actor.Label)
	}
	var invented, guarded error
	for i, rights := range candidates {
		c := start
		c.rights = rights
		err := do(&c)
		if err == nil {
			return Decision{Actor: rights.Actor.Name, Events: c.events}, nil
		}
		// That reason says more than the checks that a lesser actor goes on to fail.
		if invented == nil && inventsApproval(err) {
			invented = err
		}
		// A guard is part of an actor's permission, so another actor may have the move without it.
		if isGuarded(err) {
			guarded = cmp.Or(guarded, err)
			continue
		}
		if !refusal.Is(err, refusal.Forbidden) {
			if refusal.As(err) == nil {
				return Decision{}, err
			}
			return Decision{}, cmp.Or(invented, err)
		}
		if i == 0 {
			none = err
		}
	}
	return Decision{}, cmp.Or(invented, guarded, none)
}

func isGuarded(err error) bool {
	refused := refusal.As(err)
	return refused != nil && slices.ContainsFunc(refused.Failures, func(f refusal.Failure) bool { return f.Rule == rules.GuardRule })
}

func unknown(field, name string, known []string, english, italian string) error {
	return refusal.Failed(unknownFailure(field, name, known, english, italian))
}

func unknownFailure(field, name string, known []string, english, italian string) refusal.Failure {
	name = words.Cut(name, 100)
	return refusal.Failure{Rule: refusal.Model, Field: words.Cut(field, 200), Message: lang.F(english, italian, name).Then(words.Suggest(name, known))}
}

// command is a request under way, as one actor. It is a value, so that a way can be tried on a copy.
type command struct {
	user    world.User
	outside rules.Outside
	kind    *flow.Kind
	flow    *flow.Flow
	request Request
	rights  access.Rights

	// stored is the state before events, and item the one after. failures are those of the steps so far.
	stored, item *item.Item
	events       []item.Event
	stamped      []event.Stamped[item.Event]
	failures     []refusal.Failure
	due          bool
}

func newCommand(user world.User, outside rules.Outside, f *flow.Flow, it *item.Item, request Request) command {
	return command{user: user, outside: outside, kind: user.Config.Kind(f.Kind), flow: f, request: request, stored: it, item: it}
}

// step starts a creation, save, move or deletion.
func (c *command) step() *rules.Context {
	return &rules.Context{User: c.user, Kind: c.kind, Flow: c.flow, Actor: c.rights.Actor, Before: c.item, Item: c.item.Copy(), Outside: c.outside,
		Stored: c.stored, Earlier: c.stamped}
}

// dueOnce reports whether this step is the first of the command to make the item due at accounting.
func (c *command) dueOnce(step *rules.Context) bool {
	first := step.Effects.AccountingDue && !c.due
	c.due = c.due || first
	return first
}

// record ends a step with its event. A step with failures is recorded too, so that the
// checks of the next one can be listed with them; the command is refused in the end.
func (c *command) record(step *rules.Context, e item.Event) error {
	if step.Item.RowCount() > item.MaxRows {
		return errTooManyRows
	}
	if err := checkSize(step, e); err != nil {
		return err
	}
	step.CheckUnique()
	c.addFailures(step.Failures)
	events := []item.Event{e}
	if step.Effects.Versioned {
		events = append(events, item.Versioned{Number: c.item.Version + 1})
	}
	stamped := make([]event.Stamped[item.Event], len(events))
	for i, e := range events {
		stamped[i] = event.Stamped[item.Event]{Stamp: event.Stamp{Revision: c.item.Events + int64(i),
			At: c.user.Now, By: c.user.ID, Actor: c.rights.Actor.Name}, Event: e}
	}
	next, err := c.item.Evolve(stamped)
	c.item, c.events, c.stamped = next, slices.Concat(c.events, events), slices.Concat(c.stamped, stamped)
	return err
}

// addFailures leaves out what is listed already, and "required" for a value that was given but did not fit.
func (c *command) addFailures(failures []refusal.Failure) {
	type key struct {
		rule, field, row string
		message          lang.Text
	}
	listed, misfit := map[key]bool{}, map[string]bool{}
	all := slices.Concat(c.failures, failures)
	for _, f := range all {
		misfit[f.Field] = misfit[f.Field] || f.Rule == refusal.Model
	}
	c.failures = slices.DeleteFunc(all, func(f refusal.Failure) bool {
		k := key{f.Rule, f.Field, f.Row, f.Message}
		repeated := listed[k]
		listed[k] = true
		return repeated || f.Rule == refusal.Required && misfit[f.Field]
	})
}

// forbidden is a refusal for want of a permission. The sentence is followed by who asked, and in which state.
func (c *command) forbidden(english, italian string, args ...any) error {
	state := &c.flow.States[0]
	if c.item.Exists() {
		state = c.flow.State(c.item.State)
	}
	return refusal.New(refusal.Forbidden, "As “%s”, in the state “%s”, you may not %s.", "Come «%s», nello stato «%s», non puoi %s.",
		c.rights.Actor.Label, state.Label, lang.F(english, italian, args...))
}

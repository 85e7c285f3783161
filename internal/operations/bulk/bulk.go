// Package bulk does one thing to many items. Each is an ordinary command, which succeeds or fails by itself.
package bulk

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/google/uuid"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/journal"
	"github.com/annali-cris/annali/internal/operations/accesslog"
	"github.com/annali-cris/annali/readmodels"
)

const (
	// AtOnce is the most items that are done within a request. More run as a job.
	AtOnce = 500
	// MaxItems is the most that a job takes.
	MaxItems = 10_000
	// itemTimeout bounds one command, so that a store that hangs does not hold the rest for ever.
	itemTimeout = 10 * time.Second
)

// Service prepares batches.
type Service struct {
	Commands *commands.Service
	Reader   *readmodels.Reader
	Journal  *journal.Journal
	// Accesses records each item that is refused.
	Accesses *accesslog.Log
}

// Listed is an item as a list showed it.
type Listed struct {
	Item     string `json:"item" doc:"Its UUID or an identifier."`
	Revision *int64 `json:"revision,omitzero" doc:"The item is left alone unless it is still at this revision. A move requires it."`
}

// UnmarshalJSON also takes the item alone, as text.
func (l *Listed) UnmarshalJSON(data []byte) error {
	if jsontext.Value(data).Kind() == '"' {
		return json.Unmarshal(data, &l.Item)
	}
	type plain Listed
	return json.Unmarshal(data, (*plain)(l), json.RejectUnknownMembers(true))
}

// Result is what became of one item.
type Result struct {
	// Item is as the request named it.
	Item string `json:"item"`
	// Title and Revision are set if the user may read the item.
	Title    string `json:"title,omitzero"`
	Revision *int64 `json:"revision,omitzero"`
	// Refusal is nil for a success. Unchanged says that there was nothing to do.
	Refusal   *refusal.Error `json:"refusal,omitzero"`
	Unchanged bool           `json:"unchanged,omitzero"`
	// Skipped says that Annali chose the item, and the user may not change it.
	Skipped bool `json:"skipped,omitzero"`
}

// Batch is ready to run.
type Batch struct {
	// Subject is "transitions", "handovers" or "organisations".
	Subject string
	Caller  commands.Caller

	service Service
	user    world.User
	items   []Listed
	// found says that the items were not the caller's choice.
	found bool
	do    func(context.Context, commands.Caller, commands.Target) (commands.ItemOutcome, error)
	done  atomic.Int64
}

func (s Service) batch(subject string, user world.User, caller commands.Caller, items []Listed) (*Batch, error) {
	if len(items) > MaxItems {
		return nil, refusal.New(refusal.TooLarge, "At most %d items can be changed together.", "Si possono modificare insieme al massimo %d schede.", MaxItems)
	}
	return &Batch{Subject: subject, Caller: caller, service: s, user: user, items: items}, nil
}

// Progress returns how many items are done, of how many.
func (b *Batch) Progress() (done, total int) { return int(b.done.Load()), len(b.items) }

// IsLong reports whether the batch must run as a job.
func (b *Batch) IsLong() bool { return len(b.items) > AtOnce }

// Preview is a dry run of the first items, as many as a request takes.
func (b *Batch) Preview(ctx context.Context) ([]Result, error) {
	trial := &Batch{Caller: b.Caller, service: b.service, user: b.user, items: b.items[:min(AtOnce, len(b.items))], found: b.found, do: b.do}
	trial.Caller.DryRun = true
	return trial.Run(ctx)
}

var (
	errUnknown = refusal.New(refusal.Unavailable, "Annali was interrupted at this item. Open it to see whether it changed.",
		"Annali si è interrotto a questa scheda. Aprila per vedere se è cambiata.")
	errNotTried = refusal.New(refusal.Unavailable, "Annali was interrupted before this item. Try again.",
		"Annali si è interrotto prima di questa scheda. Riprova.")
)

// Run does the items one after the other. After a fault it stops, and returns the fault with a result for every item all the same.
func (b *Batch) Run(ctx context.Context) (results []Result, fault error) {
	// An identifier is looked up in the projections, which would wait for each command before it.
	targets := make([]commands.Target, len(b.items))
	for i, listed := range b.items {
		id, err := b.service.Commands.FindItem(ctx, listed.Item)
		if err != nil && !refusal.Is(err, refusal.NotFound) {
			return nil, err
		}
		if targets[i].Item = id.String(); listed.Revision != nil {
			targets[i].Revisions = []int64{*listed.Revision}
		}
	}
	for i, listed := range b.items {
		result := Result{Item: words.Cut(listed.Item, 200), Refusal: errNotTried}
		if fault = cmp.Or(fault, ctx.Err()); fault == nil {
			fault = b.try(ctx, i, targets[i], &result)
			b.done.Add(1)
		}
		if !b.found || !result.Unchanged {
			results = append(results, result)
		}
	}
	return results, fault
}

func (b *Batch) try(ctx context.Context, number int, target commands.Target, result *Result) error {
	ctx, cancel := context.WithTimeout(ctx, itemTimeout)
	defer cancel()
	caller := b.Caller
	if caller.Key != "" && !b.found { // an item that is named twice is two commands
		caller.Key = fmt.Sprint(caller.Key, " ", number)
	}
	outcome, err := b.do(ctx, caller, target)
	if result.Refusal = refusal.As(err); err != nil && result.Refusal == nil {
		result.Refusal = errUnknown
		return err
	}
	it := outcome.State
	if result.Unchanged, result.Skipped = err == nil && len(outcome.Events) == 0, b.found && refusal.Is(err, refusal.Forbidden); err != nil {
		it, _ = b.service.Journal.Item(uuid.MustParse(target.Item)).Current(ctx) // a result does without its title
	}
	if err != nil && !caller.DryRun && !result.Skipped && !refusal.Is(err, refusal.Unavailable) {
		b.service.Accesses.Record(accesslog.Entry{By: b.user.ID, Action: accesslog.Refused, Item: target.Item, Detail: "bulk " + b.Subject})
	}
	if it != nil && (err == nil || access.CanRead(b.user, it)) {
		result.Title, result.Revision = strings.TrimSpace(it.Identifier+" "+it.Get(flow.TitleAttribute).String()), new(it.Revision())
	}
	return nil
}

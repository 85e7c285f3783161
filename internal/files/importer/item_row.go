package importer

import (
	"cmp"
	"context"
	"fmt"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/engine"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/rules"
	"github.com/annali-cris/annali/internal/files/layout"
)

// apply creates or changes a row's item.
func (run *itemsRun) apply(ctx context.Context, r itemRow) (outcome, error) {
	if r.id != uuid.Nil {
		return run.update(ctx, r)
	}
	wanted, err := run.wantedWithOrganisations(ctx, r)
	if err != nil {
		return outcome{}, err
	}
	request := run.request(r, wanted, item.New(uuid.Nil))
	if err := r.err(); err != nil {
		return outcome{}, err
	}
	created, err := run.create(ctx, r, request)
	if err != nil {
		return outcome{}, err
	}
	if created.Replayed {
		r.id = created.State.ID
		return run.update(ctx, r)
	}
	if len(run.links) > 0 && r.source != "" {
		run.mu.Lock()
		run.made[sourceKey(r.flow.Kind, r.source)] = created.State.ID
		run.mu.Unlock()
	}
	if len(run.table.Columns) > 2 && r.holdsOnlyATitle() {
		run.tally.remark(lang.T("The row holds nothing but a title. If it is a heading or a note, take it out of the file.",
			"La riga contiene solo un titolo. Se è un'intestazione o una nota, toglila dal file."), r.Number)
	}
	return run.done(r, Create, cmp.Or(r.source, created.State.Get(flow.TitleAttribute).String()), created), nil
}

// create makes a row's item, unless another import has made it since this one read its index.
// A sourceIdentifier is unique by its own claim. A natural key is claimed here, and numbered
// past the items of that key which others have imported and this user may not see.
func (run *itemsRun) create(ctx context.Context, r itemRow, request engine.Request) (commands.ItemOutcome, error) {
	if r.source != "" {
		return run.commands.CreateItem(ctx, run.caller(), r.flow.Name, request)
	}
	hasKey := func(it *item.Item) bool {
		return it.Live() && r.natural == run.naturalKey(it.Flow, it.Get(flow.TitleAttribute).String(), it.Get(startAttribute).String())
	}
	for n := 0; ; n++ {
		key := fmt.Sprintf("%x-%d", r.natural, n)
		created, err := run.commands.CreateItemOnce(ctx, run.caller(), r.flow.Name, request, key, hasKey)
		if err != nil || !created.Replayed || access.CanRead(run.user, created.State) {
			return created, err
		}
		first, err := run.journal.Item(created.State.ID).Read(ctx, 0, 1)
		if err != nil {
			return created, err
		}
		if first[0].By == run.user.ID {
			return created, refusal.Fail(ruleRepeated, flow.TitleAttribute,
				"You have already imported this row, and its item is no longer among those that you may see.",
				"Hai già importato questa riga, e la sua scheda non è più tra quelle che puoi vedere.")
		}
	}
}

func (run *itemsRun) update(ctx context.Context, r itemRow) (outcome, error) {
	stored, err := run.journal.Item(r.id).Current(ctx)
	if err != nil {
		return outcome{}, err
	}
	current, err := run.reader.Visible(ctx, run.user, stored)
	if err != nil {
		return outcome{}, err
	}
	exported, err := run.exportedAs(ctx, r, current)
	if err != nil {
		return outcome{}, err
	}
	wanted, err := run.wantedWithOrganisations(ctx, r)
	if err != nil {
		return outcome{}, err
	}
	if exported != nil {
		run.rebase(r, wanted, exported, current)
	}
	if run.checkSameItem(r, wanted, current); len(r.failures) == 0 {
		run.rejoin(r, wanted, current)
	}
	request := run.request(r, wanted, current)
	if err := r.err(); err != nil {
		return outcome{}, err
	}
	target := commands.Target{Item: r.id.String(), Revisions: []int64{stored.Revision()}}
	if err := run.keepAutomaticRows(ctx, r, wanted, current, target, request); err != nil {
		return outcome{}, err
	}
	if len(request.Patch.Attributes)+len(request.Patch.Elements) == 0 && request.Destination == nil {
		return outcome{}, nil
	}
	changed, err := run.commands.ChangeItem(ctx, run.caller(), target, request)
	if len(changed.Events) == 0 {
		return outcome{}, err
	}
	if warning := run.replacing(r, request.Patch, current); !warning.IsZero() {
		run.tally.doubt(warning, r.Number)
	}
	if exported == nil && r.byIdentifier {
		run.tally.remark(lang.T("The row has no revision, so its values replace any that were stored after the file was made.",
			"La riga non ha la revisione, quindi i suoi valori sostituiscono quelli salvati dopo la creazione del file."), r.Number)
	}
	for column := range r.shown {
		r.old[column] = run.describe(run.user.Config.Kind(r.flow.Kind), current, column)
	}
	r.old[layout.State] = current.State
	return run.done(r, Update, stored.Identifier, changed), err
}

// done reports a row's command, with the doubtful values that it stored.
func (run *itemsRun) done(r itemRow, action Action, record string, stored commands.ItemOutcome) outcome {
	for _, warning := range rules.Warnings(run.user.World, stored.State, stored.Events) {
		run.tally.doubt(warning.Message, r.Number)
	}
	return outcome{action: action, record: record, flow: r.flow.Name, path: item.Path(stored.Events)}
}

// request asks for what differs between a row and an item.
func (run *itemsRun) request(r itemRow, wanted engine.Patch, current *item.Item) engine.Request {
	r.checkCurrency(wanted, current)
	request := engine.Request{As: run.options.As, Import: true, Patch: run.differences(r, wanted, current)}
	if state := r.chooseAmong(layout.State, run.statesOf(r.flow)).text; state == "" || state == current.State {
		delete(r.shown, layout.State)
	} else {
		request.Destination = &engine.Move{To: state, Comment: r.one(layout.Comment, flow.Long).text}
		for _, warning := range r.many(layout.Acknowledge, flow.Text) {
			request.Destination.Acknowledge = append(request.Destination.Acknowledge, warning.text)
		}
	}
	return request
}

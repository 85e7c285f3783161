package engine

import (
	"slices"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/rules"
)

func (c *command) create(source *item.Item) error {
	state, step := &c.flow.States[0], c.step()
	created := item.Created{Kind: c.kind.Name, Flow: c.flow.Name, State: state.Name}
	step.Item.Kind, step.Item.Flow, step.Item.State = created.Kind, created.Flow, created.State
	if source != nil {
		created.ClonedFrom = source.ID
		step.CopyFrom(source, c.rights)
	}
	edit, err := c.edit(step)
	if err != nil {
		return err
	}
	step.AddCreatorUnit()
	step.DefaultAttributes()
	edit.defaultRows()
	if source != nil {
		step.AddCloner()
	}
	step.Run(flow.StartLogic, c.flow.Start)
	checkSave(step, state, edit.rows)
	edit.checkComputed()
	step.Check(state, flow.Enter)
	step.Run(flow.ActionLogic, state.OnEnter)

	created.Changes, created.AccountingDue, created.Unlogged = item.Diff(c.item, step.Item), c.dueOnce(step), !step.Effects.Logged
	if err := c.record(step, created); err != nil {
		return err
	}
	canWrite := slices.ContainsFunc(access.Of(c.user, c.item), func(rights access.Rights) bool { return rights.Can(access.Write) })
	if len(c.failures) == 0 && !canWrite {
		return c.forbidden("create an item that you could not then edit: name yourself or your unit on it",
			"creare una scheda che poi non potresti modificare: indica il tuo nome o la tua struttura")
	}
	return nil
}

// save applies the request's changes. If there are none it runs no rule, and before a move it needs no permission.
func (c *command) save() error {
	onlySaves := len(c.request.Moves) == 0 && c.request.Destination == nil && !c.request.Import
	if onlySaves && !c.rights.Can(access.Write) {
		return c.forbidden("change the item", "modificare la scheda")
	}
	step := c.step()
	edit, err := c.edit(step)
	if err != nil {
		return err
	}
	edit.defaultRows()
	if !edit.changed {
		edit.checkComputed()
		c.addFailures(step.Failures)
		return nil
	}
	checkSave(step, c.flow.State(c.item.State), edit.rows)
	edit.checkComputed()
	changes := item.Diff(c.item, step.Item)
	if changes.None() { // a logic put back what was there
		c.addFailures(step.Failures)
		return nil
	}
	return c.record(step, item.Saved{Changes: changes, AccountingDue: c.dueOnce(step),
		MailDue: len(c.item.SignOffs) > 0 && !c.request.Import})
}

// checkSave runs the element checks on the actor's rows, then the state's save logics and save checks.
func checkSave(step *rules.Context, state *flow.State, rows []rules.RowChange) {
	step.Compute()
	step.CheckModel()
	for i := range rows {
		if step.Row = &rows[i]; step.Row.After == nil {
			step.Check(state, flow.RowDelete)
		} else {
			step.Check(state, flow.RowSave)
		}
	}
	step.Row = nil
	step.Run(flow.ActionLogic, state.OnSave)
	step.Check(state, flow.Save)
}

func (c *command) move(move Move) error {
	from, to := c.flow.State(c.item.State), c.flow.State(move.To)
	if !slices.Contains(c.rights.Moves, to.Name) {
		return c.forbidden("move the item to “%s”", "portare la scheda in «%s»", to.Label)
	}
	step := c.step()
	step.Move = &rules.Move{From: from, To: to, Comment: move.Comment, Acknowledge: move.Acknowledge}
	step.Compute() // the item may be older than the kind's computed attributes
	step.CheckMove()
	step.Run(flow.ActionLogic, to.OnSave)
	step.Check(to, flow.Enter)
	step.Run(flow.ActionLogic, to.OnEnter)
	return c.record(step, item.Moved{
		From: from.Name, To: to.Name, Comment: move.Comment, Acknowledged: step.Effects.Acknowledged, Changes: item.Diff(c.item, step.Item),
		MailDue: step.Effects.MailDue && !c.request.Import, AccountingDue: c.dueOnce(step), Unlogged: !step.Effects.Logged, Imported: c.request.Import,
	})
}

func (c *command) delete() error {
	if !c.rights.Can(access.Delete) {
		return c.forbidden("delete the item", "eliminare la scheda")
	}
	step := c.step()
	step.Check(c.flow.State(c.item.State), flow.Delete)
	if err := c.record(step, item.Deleted{}); err != nil {
		return err
	}
	return refusal.Failed(c.failures...)
}

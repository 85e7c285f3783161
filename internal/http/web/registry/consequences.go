package registry

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/a-h/templ"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

// reviewed is a command on a unit that may end or bring back other things.
type reviewed struct {
	submit, done string
	restores     bool
	run          func(commands.Caller) (commands.RecordOutcome, error)
}

func (p pages) changing(ctx context.Context, change commands.RecordChange) func(commands.Caller) (commands.RecordOutcome, error) {
	return func(caller commands.Caller) (commands.RecordOutcome, error) {
		return p.Commands.ChangeRecord(ctx, caller, change)
	}
}

// afterReview runs a command only once the user has seen all that would end or come back with it.
func (p pages) afterReview(ctx context.Context, c *site.Call, f *records.Form, command reviewed) error {
	trial := c.Caller
	trial.DryRun = true
	outcome, err := command.run(trial)
	if err != nil {
		return err
	}
	unit := readmodels.ViewRegistryAfter(c.User, outcome.State).RestoredUnit(outcome.ID, outcome.Events)
	if err := p.Reader.WaitingAt(ctx, c.User, outcome.State, &unit); err != nil {
		return err
	}
	var cards []templ.Component
	facts := fmt.Sprint(c.Value("closed"), c.Value("opened"), c.Value("successor"), command.restores)
	if unit.Ended != nil {
		table := endings(c, unit)
		f.Style, facts = records.Final, fmt.Sprint(facts, table.Rows)
		cards = append(cards, records.Card(table.Label, nil, table.Draw()), waitingCard(c, unit))
	}
	if table := restorings(c, unit); command.restores && len(table.Rows) > 0 {
		facts, cards = fmt.Sprint(facts, table.Rows), slices.Insert(cards, 0, records.Card(table.Label, nil, table.Draw()))
	}
	if cards != nil && !outcome.Replayed && !f.Reviewed(c, facts) {
		return f.Review(c, templ.Join(append(cards, records.Notice(ui.Warning, c.T("Nothing has changed yet.", "Non è ancora cambiato nulla.")))...),
			command.submit)
	}
	if outcome, err = command.run(c.Caller); err != nil {
		return err
	}
	return records.Saved(c, outcome, pathOf(unitsPath, outcome.ID), command.done)
}

func waitingCard(c *site.Call, unit readmodels.Unit) templ.Component {
	waiting := unit.Ended.Waiting
	if waiting.Count == 0 {
		return templ.NopComponent
	}
	var holders []string
	for _, holder := range waiting.Holders {
		holders = append(holders, unit.Names[holder.String()])
	}
	who := records.Notice(ui.Info, c.T("After the closure they are with: %s.", "Dopo la chiusura passano a: %s.", strings.Join(holders, ", ")))
	if holders == nil {
		who = records.Notice(ui.Warning, c.T("No office will have them. Name a successor that has one, or the helpdesk must reassign them.",
			"Nessun ufficio le avrà in carico. Indica una subentrante che ne abbia uno, o l'helpdesk dovrà riassegnarle."))
	}
	table := records.Table{Label: c.T("Items that wait for this unit: %s", "Schede in attesa di questa struttura: %s", c.Count(int64(waiting.Count))),
		Headings: []string{c.T("Item", "Scheda"), c.T("State", "Stato")}, Empty: c.T("You may read none of them.", "Non puoi consultarne nessuna.")}
	for _, row := range waiting.Items {
		table.Add(records.Cell{Text: row.Description, URL: "/items/" + row.ID.String(), Detail: row.Identifier},
			records.Text(c.Words().State(row.Flow, row.State)))
	}
	return records.Card(table.Label, nil, who, table.Draw())
}

func restorings(c *site.Call, unit readmodels.Unit) records.Table {
	table := records.Table{Label: c.T("What would come back", "Cosa verrebbe ripristinato"),
		Headings: []string{c.T("What", "Cosa"), c.T("With", "Con"), c.T("Period", "Periodo")}}
	for _, link := range unit.Restored.Links {
		table.Add(records.Text(hierarchyName(c, link.Hierarchy)), parentOf(c, link, unit.Names), records.Days(c, link.Period))
	}
	for _, a := range unit.Restored.Assignments {
		table.Add(records.Cell{Text: roleName(c, a.Role), Detail: delegation(c, a, unit.Names)},
			linkTo(c, peoplePath, a.Person, unit.Names), records.Days(c, a.Period))
	}
	for _, member := range unit.Restored.Memberships {
		table.Add(records.Text(records.Labels(membershipKinds(c), member.Kind)),
			linkTo(c, peoplePath, member.Person, unit.Names), records.Days(c, member.Period))
	}
	return table
}

func endings(c *site.Call, unit readmodels.Unit) records.Table {
	table := records.Table{Label: c.T("What would end", "Cosa terminerebbe"),
		Headings: []string{c.T("What", "Cosa"), c.T("With", "Con"), c.T("Effect", "Effetto")},
		Empty:    c.T("No link, membership or role would end.", "Non terminerebbe alcun collegamento, afferenza o ruolo.")}
	loses := func(days records.Cell) records.Cell {
		return records.Text(c.T("No longer holds: %s", "Non vale più: %s", days.Text))
	}
	for _, link := range unit.Ended.Links {
		table.Add(records.Text(hierarchyName(c, link.Hierarchy)), parentOf(c, link, unit.Names), loses(records.Days(c, link.Period)))
	}
	for _, a := range unit.Ended.Assignments {
		effect := c.T("Ends on %s", "Termina il %s", c.Day(a.To))
		if a.Cancelled {
			effect = c.T("Is cancelled", "Viene annullato")
		}
		table.Add(records.Cell{Text: roleName(c, a.Role), Detail: delegation(c, a, unit.Names)},
			linkTo(c, peoplePath, a.Person, unit.Names), records.Text(effect))
	}
	slices.SortStableFunc(unit.Ended.Memberships, func(a, b readmodels.Member) int {
		return cmp.Compare(unit.Names[a.Person.String()], unit.Names[b.Person.String()])
	})
	for _, member := range unit.Ended.Memberships {
		table.Add(records.Text(records.Labels(membershipKinds(c), member.Kind)),
			linkTo(c, peoplePath, member.Person, unit.Names), loses(records.Days(c, member.Period)))
	}
	return table
}

package registry

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/a-h/templ"
	"github.com/google/uuid"

	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

// reviewed is a command on a unit that may end or bring back other things.
type reviewed struct {
	submit, done string
	// corrected, if set, is said in place of done when the unit was closed before the command.
	corrected string
	restores  bool
	// restoredAs heads the list of what is restored, if it does not come back.
	restoredAs string
	run        records.Command
}

// afterReview runs a command only once the user has seen its warnings, and all that would end, pass on or come back with it.
func (p pages) afterReview(ctx context.Context, c *site.Call, f *records.Form, command reviewed) error {
	outcome, err := command.run.Try(c)
	if err != nil {
		return err
	}
	unit := readmodels.ViewRegistryAfter(c.User, outcome.State).RestoredUnit(outcome.ID, outcome.Events)
	if err := p.Reader.WaitingAt(ctx, c.User, outcome.State, &unit); err != nil {
		return err
	}
	var tables []records.Table
	if back := unit.Restored; command.restores && len(back.Links)+len(back.Assignments)+len(back.Memberships) > 0 {
		tables = append(tables, tiesTable(c, cmp.Or(command.restoredAs, c.T("What would come back", "Cosa verrebbe ripristinato")), *back, unit.Names))
	}
	var waiting templ.Component = templ.NopComponent
	if ended := unit.Ended; ended != nil {
		f.Style, waiting, tables = records.Final, waitingCard(c, unit), append(tables, endings(c, unit))
		if passed := ended.PassedOn; passed != nil {
			tables = append(tables, tiesTable(c, c.T("What would pass to the successor", "Cosa passerebbe alla subentrante"),
				readmodels.Restorings{Links: passed.Links, Memberships: passed.Memberships}, unit.Names))
		}
	}
	doubts := records.DoubtsOf(c, outcome)
	facts := fmt.Sprint(c.Value("closed"), c.Value("opened"), c.Value("successor"), command.restores, tables, doubts)
	if (tables != nil || doubts != nil) && !outcome.Replayed && !f.Reviewed(c, facts) {
		notice := records.Notice(ui.Warning, c.T("Nothing has changed yet.", "Non è ancora cambiato nulla."))
		if doubts != nil {
			notice = doubts.Draw(c)
		}
		if tables == nil {
			return f.Review(c, notice, c.T("Save anyway", "Salva comunque"))
		}
		cards := []templ.Component{waiting}
		for _, table := range tables {
			cards = append(cards, records.Card(table.Label, nil, table.Draw()))
		}
		return f.Review(c, templ.Join(append(cards, notice)...), command.submit)
	}
	if outcome, err = command.run(c.Caller); err != nil {
		return err
	}
	before := outcome.State.At(outcome.State.Revision() - int64(len(outcome.Events)))
	if command.corrected != "" && !before.Unit(outcome.ID).Period.To.IsZero() {
		command.done = command.corrected
	}
	return c.Done(pathOf(unitsPath, outcome.ID), command.done)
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

// tiesTable lists links, roles and memberships with the periods that a command would give them.
func tiesTable(c *site.Call, label string, ties readmodels.Restorings, names readmodels.Names) records.Table {
	table := records.Table{Label: label, Headings: []string{c.T("What", "Cosa"), c.T("With", "Con"), c.T("Period", "Periodo")}}
	for _, link := range ties.Links {
		what, with := records.Text(hierarchyName(c, link.Hierarchy)), parentOf(c, link, names)
		if link.Child != uuid.Nil {
			what, with = records.Cell{Text: c.T("Unit under it", "Struttura sottostante"), Detail: what.Text}, linkTo(c, unitsPath, link.Child, names)
		}
		table.Add(what, with, records.Days(c, link.Period))
	}
	for _, a := range ties.Assignments {
		table.Add(records.Cell{Text: roleName(c, a.Role), Detail: delegation(c, a, names)},
			linkTo(c, peoplePath, a.Person, names), records.Days(c, a.Period))
	}
	table.Rows = append(table.Rows, memberRows(c, ties.Memberships, names, func(days records.Cell) records.Cell { return days })...)
	return table
}

// memberRows lists memberships by name, with one row for a person's two if they have the same days.
func memberRows(c *site.Call, members []readmodels.Member, names readmodels.Names, effect func(days records.Cell) records.Cell) (rows []records.Row) {
	slices.SortStableFunc(members, func(a, b readmodels.Member) int {
		return cmp.Or(cmp.Compare(names[a.Person.String()], names[b.Person.String()]), cmp.Compare(a.From, b.From))
	})
	for i, member := range members {
		kind := records.Labels(membershipKinds(c), member.Kind)
		if i > 0 && members[i-1].Person == member.Person && members[i-1].Period == member.Period {
			rows[len(rows)-1][0].Text = c.T("Affiliation and workplace", "Afferenza e sede di lavoro")
			continue
		}
		rows = append(rows, records.Row{records.Text(kind), linkTo(c, peoplePath, member.Person, names), effect(records.Days(c, member.Period))})
	}
	return rows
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
	table.Rows = append(table.Rows, memberRows(c, unit.Ended.Memberships, unit.Names, loses)...)
	return table
}

package registry

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/a-h/templ"
	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

// firstRows is the length of a list on a record's page. The whole list is a link away.
const firstRows = 10

func (p pages) unit(ctx context.Context, c *site.Call) error {
	v, err := viewOn(c)
	if err != nil {
		return err
	}
	unit, err := v.Unit(c.Request.PathValue("unit"))
	if err != nil {
		return err
	}
	roles, err := roleCard(c, v, readmodels.AssignmentFilter{Unit: unit.ID.String()})
	if err != nil {
		return err
	}
	members, err := memberCard(c, v, unit)
	if err != nil {
		return err
	}
	history, err := records.All(func(paging readmodels.Paging) (readmodels.Page[readmodels.UnitVersion], error) {
		page, err := v.UnitHistory(unit.ID.String(), paging)
		return page.Page, err
	})
	if err != nil {
		return err
	}
	o := offersTo(c)
	children, err := childCard(c, v, o, unit)
	if err != nil {
		return err
	}
	var place records.Cell
	if o.manages(unit) {
		place = records.Cell{Text: c.T("None yet", "Ancora nessuno"),
			Actions: []records.Action{{Label: c.T("Give it an address", "Indica l'indirizzo"), URL: ui.URL(placesPath+"/new", "unit", unit.ID.String())}}}
	}
	if found, err := v.Place(unit.Place.String()); err == nil {
		place.Text = p.describePlace(ctx, c, found)
		if others := unitsAt(c, found.ID, unit.ID); others != "" {
			place.Detail = c.T("Also here: %s", "Qui anche: %s", others)
		}
		if o.manages(unit) {
			place.Actions = []records.Action{{Label: c.T("Change the address", "Cambia l'indirizzo"),
				URL: ui.URL(pathOf(placesPath, found.ID)+"/edit", "unit", unit.ID.String())}}
		}
	}
	facts := unitFacts(c, unit)
	for _, earlier := range unit.Predecessors {
		facts = append(facts, records.Fact{Label: c.T("Successor of", "Subentra a"), Value: linkTo(c, unitsPath, earlier, unit.Names)})
	}
	return c.Render(unit.Name, templ.Join(
		records.Heading(unit.Name, "", trail(c, treePath), append(p.leftEnded(ctx, c, o, unit, history), o.onUnit(unit)...)...),
		momentNotice(c),
		records.Card("", nil, records.Facts(append(facts,
			records.Fact{Label: c.T("Place", "Luogo"), Value: place},
			records.Fact{Label: c.T("Number", "Numero progressivo"), Value: records.Text(c.Count(int64(unit.Number)))},
			records.Fact{Label: c.T("Copied from", "Copiata da"), Value: linkTo(c, unitsPath, unit.CopiedFrom, unit.Names)},
			records.Fact{Label: c.T("Status", "Stato"), Value: standing(c, unit)})...)),
		linkCard(c, o, unit), children, roles, members,
		fileCard(c, pathOf(unitsPath, unit.ID), unit.Attachments, o.manages(unit)),
		historyCard(c, unit, history)))
}

// standing says whether a unit is open on the day asked about.
func standing(c *site.Call, unit readmodels.Unit) records.Cell {
	switch {
	case unit.Open:
		return records.Cell{Text: c.T("Open", "Aperta"), Tone: ui.Good}
	case cmp.Or(records.Day(c, "on"), c.User.Today) < unit.Opened:
		return records.Cell{Text: c.T("Opens on %s", "Apre il %s", c.Day(unit.Opened)), Tone: ui.Info}
	}
	return records.Cell{Text: c.T("Closed on %s", "Chiusa il %s", c.Day(unit.Closed)), Tone: ui.Neutral}
}

func characters(c *site.Call) []ui.Option {
	return []ui.Option{{}, {Value: "research", Label: c.T("Research", "Di ricerca")}, {Value: "administrative", Label: c.T("Administrative", "Amministrativo")}}
}

func unitFacts(c *site.Call, unit readmodels.Unit) []records.Fact {
	return []records.Fact{
		{Label: c.T("Code", "Codice"), Value: records.Text(unit.Code)},
		{Label: c.T("Type", "Tipo"), Value: records.Cell{Text: typeName(c, unit.Type), Colour: c.User.Registry.UnitType(unit.Type).Colour}},
		{Label: c.T("Short name", "Nome breve"), Value: records.Text(unit.ShortName)},
		{Label: c.T("Acronym", "Sigla"), Value: records.Text(unit.Acronym)},
		{Label: c.T("Accounting code", "Codice contabile"), Value: records.Text(unit.AccountingCode)},
		{Label: c.T("Character", "Carattere"), Value: records.Text(records.Labels(characters(c), unit.Character))},
		{Label: c.T("Opened", "Apertura"), Value: records.Text(c.Day(unit.Opened))},
		{Label: c.T("Last open day", "Ultimo giorno di apertura"), Value: records.Text(c.Day(unit.Closed))},
		{Label: c.T("Successor", "Subentrante"), Value: linkTo(c, unitsPath, unit.Successor, unit.Names)},
	}
}

func parentOf(c *site.Call, link readmodels.UnitLink, names readmodels.Names) records.Cell {
	parent := linkTo(c, unitsPath, link.Parent, names)
	if link.Parent == uuid.Nil {
		parent = records.Text(c.T("At the top", "Al primo livello"))
	}
	if link.Lead {
		parent.Detail = c.T("As lead institute", "Come istituto guida")
	}
	return parent
}

func linkCard(c *site.Call, o offers, unit readmodels.Unit) templ.Component {
	table := records.Table{Label: c.T("In the hierarchies", "Nelle gerarchie"), Empty: c.T("It has not been placed.", "Non è stata collocata."),
		Headings: []string{c.T("Hierarchy", "Gerarchia"), c.T("Under", "Sotto"), c.T("Period", "Periodo"), ""}}
	for _, link := range unit.Timeline {
		var actions []records.Action
		if current, placed := unit.Links[link.Hierarchy]; placed && current.Period == link.Period {
			actions = o.onLink(unit, c.User.Registry.Hierarchy(link.Hierarchy))
		}
		table.Add(records.Cell{Text: hierarchyName(c, link.Hierarchy), URL: dated(c, treePath, "hierarchy", link.Hierarchy, "q", unit.Code)},
			parentOf(c, link, unit.Names), records.Days(c, link.Period), records.Cell{Actions: actions})
	}
	return records.Card(table.Label, o.placings(unit), table.Draw())
}

func childCard(c *site.Call, v *readmodels.RegistryView, o offers, unit readmodels.Unit) (templ.Component, error) {
	var actions []records.Action
	table := records.Table{Label: c.T("Units under it", "Strutture sotto questa"), Empty: c.T("No unit is under it.", "Non ha strutture sotto di sé."),
		Headings: []string{c.T("Name", "Nome"), c.T("Type", "Tipo"), c.T("Hierarchy", "Gerarchia")}}
	for _, h := range c.User.Registry.MainHierarchiesFirst() {
		if actions == nil {
			actions = o.onBranch(unit, h)
		}
		tree, err := v.Tree(h.Code, unit.ID.String())
		if err != nil && !refusal.Is(err, refusal.NotFound) { // the hierarchy may be younger than the moment shown
			return nil, err
		}
		for _, root := range tree.Items {
			for _, child := range root.Children {
				table.Add(records.Cell{Text: child.Name, URL: dated(c, pathOf(unitsPath, child.ID)), Detail: child.Code},
					records.Text(typeName(c, child.Type)), records.Text(h.Name.In(c.Language)))
			}
		}
	}
	if len(table.Rows) == 0 && actions == nil {
		return templ.NopComponent, nil
	}
	return records.Card(table.Label, actions, table.Draw()), nil
}

func memberCard(c *site.Call, v *readmodels.RegistryView, unit readmodels.Unit) (templ.Component, error) {
	page, err := v.Members(unit.ID.String(), readmodels.MemberFilter{}, readmodels.Paging{Limit: firstRows})
	table := records.Table{Label: c.T("People", "Persone"), Headings: []string{c.T("Name", "Nome"), c.T("Period", "Periodo")},
		Empty: c.T("Nobody belongs to it.", "Nessuno vi afferisce.")}
	for _, member := range page.Items {
		table.Add(linkTo(c, peoplePath, member.Person, page.Names), records.Days(c, member.Period))
	}
	var actions []records.Action
	if page.Next != nil {
		actions = append(actions, records.Action{Label: c.T("See all", "Vedi tutte"), URL: dated(c, peoplePath, "unit", unit.ID.String())})
	}
	return records.Card(table.Label, actions, table.Draw()), err
}

func historyCard(c *site.Call, unit readmodels.Unit, versions []readmodels.UnitVersion) templ.Component {
	table := records.Table{Label: c.T("History", "Storico"), Headings: []string{c.T("Recorded", "Registrato"), c.T("Change", "Modifica")}}
	for i, version := range slices.Backward(versions) {
		change := c.T("Created as “%s”", "Creata come «%s»", version.Unit.Name)
		if i > 0 {
			versions[i-1].Unit.Names, version.Unit.Names = unit.Names, unit.Names
			change = strings.Join(differences(c, versions[i-1].Unit, version.Unit), "\n")
		}
		table.Add(records.Cell{Text: c.Time(version.At), Whole: true, Detail: unit.Names[version.By.String()]}, records.Text(change))
	}
	return records.Card(table.Label, nil, table.Draw())
}

func differences(c *site.Call, before, after readmodels.Unit) (lines []string) {
	differ := func(label, was, is string) {
		if was != is {
			lines = append(lines, label+": "+cmp.Or(was, "—")+" → "+cmp.Or(is, "—"))
		}
	}
	differ(c.T("Name", "Nome"), before.Name, after.Name)
	was := unitFacts(c, before)
	for i, fact := range unitFacts(c, after) {
		differ(fact.Label, was[i].Value.Text, fact.Value.Text)
	}
	for _, link := range after.Timeline {
		if !slices.ContainsFunc(before.Timeline, func(old readmodels.UnitLink) bool { return sameLink(old, link) }) {
			lines = append(lines, c.T("%s: %s (%s)", "%s: %s (%s)", hierarchyName(c, link.Hierarchy),
				parentOf(c, link, after.Names).Text, records.Days(c, link.Period).Text))
		}
	}
	if len(after.Timeline) < len(before.Timeline) {
		lines = append(lines, c.T("A link was removed", "Un collegamento è stato rimosso"))
	}
	if !slices.Equal(before.Attachments, after.Attachments) {
		lines = append(lines, c.T("Attachments changed", "Allegati modificati"))
	}
	if before.Place != after.Place {
		lines = append(lines, c.T("Place changed", "Luogo modificato"))
	}
	if lines == nil {
		return []string{c.T("Details corrected", "Dati corretti")}
	}
	return lines
}

func sameLink(a, b readmodels.UnitLink) bool {
	return a.Hierarchy == b.Hierarchy && a.Parent == b.Parent && a.Period == b.Period && a.Lead == b.Lead
}

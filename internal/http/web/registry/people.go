package registry

import (
	"cmp"
	"context"

	"github.com/a-h/templ"

	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

func (p pages) people(_ context.Context, c *site.Call) error {
	rights := c.User.Rights()
	fields := []ui.Field{{Name: "q", Label: c.T("Name or username", "Nome o nome utente"), Wide: true}, unitPicker(c, "unit", c.T("Unit", "Struttura"), "")}
	if rights.SeesPersonalFields() {
		fields = append(fields, ui.Field{Name: "staffNumber", Label: c.T("Staff number", "Matricola")},
			ui.Field{Name: "codiceFiscale", Label: "Codice fiscale"})
	}
	search := records.Search{Keep: []string{"knownAt"},
		Fields: append(fields, momentFields(c)[0], records.Checkbox("all", c.T("Also who left", "Anche i cessati"), false),
			records.Checkbox("incomplete", c.T("Only who lacks a membership", "Solo chi manca di un'appartenenza"), false))}
	found, err := search.AboveTable(c, func() (records.Table, error) { return findPeople(c) })
	if err != nil {
		return err
	}
	var actions []records.Action
	if rights.Has(registry.Admin) {
		actions = append(actions, records.Action{Label: c.T("New application account", "Nuova utenza applicativa"), URL: peoplePath + "/new?account=true"})
	}
	if rights.Has(registry.PersonnelOffice) {
		actions = append(actions, records.Action{Label: c.T("New person", "Nuova persona"), URL: peoplePath + "/new", Style: records.Primary})
	}
	return renderTab(c, actions, momentOfKnowledge(c), found)
}

// momentOfKnowledge is momentNotice for a list whose search shows the day, and not how much was known.
func momentOfKnowledge(c *site.Call) templ.Component {
	if c.Value("knownAt") == "" {
		return templ.NopComponent
	}
	return momentNotice(c)
}

func findPeople(c *site.Call) (records.Table, error) {
	table := records.Table{Label: c.T("People", "Persone"),
		Empty: c.T("Nobody was found. The personnel office adds people here, or imports them under Administration.",
			"Nessuna persona trovata. L'ufficio del personale le aggiunge qui, o le importa da Amministrazione."),
		Headings: []string{c.T("Name", "Nome"), c.T("Unit", "Struttura"), c.T("Username", "Nome utente"),
			c.T("Staff number", "Matricola"), c.T("Status", "Stato")}}
	v, err := viewOn(c)
	if err != nil {
		return table, err
	}
	page, err := v.People(readmodels.PersonFilter{Q: c.Value("q"), Unit: c.Value("unit"), StaffNumber: c.Value("staffNumber"),
		CodiceFiscale: c.Value("codiceFiscale"), All: records.Ticked(c, "all"), Incomplete: records.Ticked(c, "incomplete")}, records.Paging(c))
	for _, person := range page.Items {
		fields := cmp.Or(person.PersonalFields, &readmodels.PersonalFields{})
		table.Add(records.Cell{Text: person.Name, URL: dated(c, pathOf(peoplePath, person.ID))}, records.Text(page.Names[person.Affiliation.String()]),
			records.Text(fields.Username), records.Text(fields.StaffNumber), remark(c, person))
	}
	table.Paged(c, page.Next)
	return table, err
}

// remark is a badge for all but an ordinary, present person.
func remark(c *site.Call, person readmodels.Person) records.Cell {
	switch {
	case person.Erased:
		return records.Cell{Text: c.T("Erased", "Dati cancellati"), Tone: ui.Neutral}
	case !person.Active:
		return records.Cell{Text: c.T("Has left", "Rapporto cessato"), Tone: ui.Neutral}
	case person.Account:
		return records.Cell{Text: c.T("Application account", "Utenza applicativa"), Tone: ui.Info}
	}
	return records.Cell{}
}

func membershipKinds(c *site.Call) []ui.Option {
	return []ui.Option{{Value: registry.Affiliated, Label: c.T("Affiliation", "Afferenza")},
		{Value: registry.WorksAt, Label: c.T("Workplace", "Sede di lavoro")}}
}

func languages() []ui.Option {
	return []ui.Option{{}, {Value: "it", Label: "Italiano"}, {Value: "en", Label: "English"}}
}

// keeper returns the role that looks after a person or an account.
func keeper(account bool) string {
	if account {
		return registry.Admin
	}
	return registry.PersonnelOffice
}

func (p pages) person(_ context.Context, c *site.Call) error {
	v, err := viewOn(c)
	if err != nil {
		return err
	}
	person, err := v.Person(c.Request.PathValue("person"))
	if err != nil {
		return err
	}
	roles, err := roleCard(c, v, readmodels.AssignmentFilter{Person: person.ID.String()})
	if err != nil {
		return err
	}
	return c.Render(person.Name, templ.Join(
		records.Heading(person.Name, "", trail(c, peoplePath), personActions(c, person)...), momentNotice(c),
		records.Card("", nil, records.Facts(personFacts(c, v, person)...)), membershipCard(c, person), roles))
}

func personActions(c *site.Call, person readmodels.Person) (actions []records.Action) {
	rights, path := c.User.Rights(), pathOf(peoplePath, person.ID)
	if person.Erased {
		return nil
	}
	if rights.Has(keeper(person.Account)) {
		actions = append(actions, records.Action{Label: c.T("Edit", "Modifica"), URL: path + "/edit"},
			records.Action{Label: c.T("Leaving date", "Data di cessazione"), URL: path + "/leaving"})
	}
	if rights.Has(registry.Admin) && (person.Account || c.User.Registry.HasRole(person.ID, registry.Developer, c.User.Today)) {
		actions = append(actions, records.Action{Label: c.T("Contexts", "Contesti"), URL: path + "/contexts"})
	}
	if rights.SeesTokensOf(person.ID) {
		actions = append(actions, records.Action{Label: c.T("Tokens", "Token"), URL: ui.URL("/admin/tokens", "person", person.ID.String())})
	}
	if rights.Has(registry.Superuser) {
		actions = append(actions, records.Action{Label: c.T("Erase", "Cancella i dati"), URL: path + "/erase", Style: records.Danger})
	}
	return actions
}

func personFacts(c *site.Call, v *readmodels.RegistryView, person readmodels.Person) []records.Fact {
	facts := []records.Fact{
		{Label: c.T("Status", "Stato"), Value: remark(c, person)},
		{Label: c.T("Affiliation", "Afferenza"), Value: linkTo(c, unitsPath, person.Affiliation, person.Names)},
		{Label: c.T("Workplace", "Sede di lavoro"), Value: linkTo(c, unitsPath, person.Workplace, person.Names)},
	}
	if facts[0].Value.Text == "" {
		facts[0].Value = records.Cell{Text: c.T("Active", "In servizio"), Tone: ui.Good}
	}
	heads, _ := v.Heads(person.ID.String()) // a user who may not know is shown none
	for _, head := range heads.Items {
		facts = append(facts, records.Fact{Label: c.T("Head", "Responsabile"), Value: linkTo(c, peoplePath, head.Person, heads.Names)})
	}
	if person.PersonalFields == nil || person.Erased {
		return facts
	}
	for _, field := range profileFields(c, person.Profile, person.Account) {
		switch field.Control {
		case ui.Checkbox:
			field.Value = c.YesNo(field.Value != "")
		case ui.Select:
			field.Value = records.Labels(field.Options, field.Value)
		}
		facts = append(facts, records.Fact{Label: field.Label, Value: records.Text(field.Value)})
	}
	return append(facts, records.Fact{Label: c.T("Leaving date", "Data di cessazione"), Value: records.Text(c.Day(person.LeavingDate))},
		records.Fact{Label: c.T("Contexts", "Contesti"), Value: records.Text(records.Labels(records.ContextOptions(c), person.Contexts...))})
}

func membershipCard(c *site.Call, person readmodels.Person) templ.Component {
	if person.PersonalFields == nil || person.Account {
		return templ.NopComponent
	}
	table := records.Table{Label: c.T("Memberships", "Appartenenze"), Empty: c.T("No membership is recorded.", "Nessuna appartenenza registrata."),
		Headings: []string{c.T("Unit", "Struttura"), c.T("Kind", "Tipo"), c.T("Period", "Periodo")}}
	for _, member := range person.Memberships {
		table.Add(linkTo(c, unitsPath, member.Unit, person.Names),
			records.Text(records.Labels(membershipKinds(c), member.Kind)), records.Days(c, member.Period))
	}
	var actions []records.Action
	if path := pathOf(peoplePath, person.ID); !person.Erased && c.User.Rights().Has(registry.PersonnelOffice) {
		actions = append(actions, records.Action{Label: c.T("Set a membership", "Imposta un'appartenenza"), URL: path + "/membership"})
		if len(person.Memberships) > 0 {
			actions = append(actions, records.Action{Label: c.T("End memberships", "Termina le appartenenze"), URL: path + "/membership/end"})
		}
	}
	return records.Card(table.Label, actions, table.Draw())
}

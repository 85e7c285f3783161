package registry

import (
	"cmp"
	"context"
	"slices"

	"github.com/a-h/templ"
	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

func assignAction(c *site.Call, person, unit string) []records.Action {
	if len(records.Assignable(c)) == 0 {
		return nil
	}
	return []records.Action{{Label: c.T("Assign a role", "Assegna un ruolo"),
		URL: ui.URL(assignmentsPath+"/new", "person", person, "unit", unit, "context", c.Value("context"))}}
}

func (p pages) assignments(_ context.Context, c *site.Call) error {
	anyOne := []ui.Option{{Label: c.T("Any", "Qualsiasi")}}
	search := records.Search{Keep: []string{"knownAt"}, Fields: []ui.Field{
		records.PersonPicker(c, c.T("Person", "Persona")), unitPicker(c, "unit", c.T("Unit", "Struttura"), ""),
		{Control: ui.Select, Name: "role", Label: c.T("Role", "Ruolo"),
			Options: slices.Concat(anyOne, records.RoleOptions(c, func(*registry.Role) bool { return true }))},
		{Control: ui.Select, Name: "context", Label: c.T("Context", "Contesto"), Options: slices.Concat(anyOne, records.ContextOptions(c))},
		momentFields(c)[0], records.Checkbox("all", c.T("Also not in force", "Anche non in vigore"), false),
	}}
	found, err := search.AboveTable(c, func() (records.Table, error) {
		v, err := viewOn(c)
		if err != nil {
			return records.Table{}, err
		}
		page, err := v.Assignments(readmodels.AssignmentFilter{Person: c.Value("person"), Unit: c.Value("unit"), Role: c.Value("role"),
			Context: c.Value("context"), All: records.Ticked(c, "all"), SortIn: string(c.Language)}, records.Paging(c))
		table := assignmentTable(c, page, readmodels.AssignmentFilter{})
		table.Paged(c, page.Next)
		return table, err
	})
	if err != nil {
		return err
	}
	actions := assignAction(c, c.Value("person"), c.Value("unit"))
	for i := range actions {
		actions[i].Style = records.Primary
	}
	return renderTab(c, actions, momentOfKnowledge(c), found)
}

// assignmentTable leaves out the person or the unit that all its rows are of.
func assignmentTable(c *site.Call, page readmodels.NamedPage[readmodels.Assignment], of readmodels.AssignmentFilter) records.Table {
	table := records.Table{Label: c.T("Roles", "Ruoli"), Empty: c.T("There is no role here that you may see.", "Qui non c'è alcun ruolo che tu possa vedere."),
		Headings: []string{c.T("Role", "Ruolo"), c.T("Context", "Contesto"), c.T("Person", "Persona"), c.T("Unit", "Struttura"),
			c.T("Period", "Periodo"), c.T("Status", "Stato"), ""}}
	rights := c.User.Rights()
	for _, a := range page.Items {
		var person, unit, status records.Cell
		if of.Person == "" {
			person = records.Text(page.Names[a.Person.String()])
		}
		if of.Unit == "" {
			unit = records.Text(scope(c, a, page.Names).Text)
		}
		if !a.InForce {
			status = force(c, a)
		}
		table.Add(records.Cell{Text: roleName(c, a.Role), URL: dated(c, pathOf(assignmentsPath, a.ID)), Detail: delegation(c, a, page.Names)},
			records.Text(records.Labels(records.ContextOptions(c), c.User.Registry.Role(a.Role).Contexts...)), person, unit,
			records.Days(c, a.Period), status, records.Cell{Actions: runningActions(c, rights, a)})
	}
	return table
}

// roleCard lists the first roles in force of a person or at a unit.
func roleCard(c *site.Call, v *readmodels.RegistryView, of readmodels.AssignmentFilter) (templ.Component, error) {
	of.SortIn = string(c.Language)
	page, err := v.Assignments(of, readmodels.Paging{Limit: firstRows})
	table := assignmentTable(c, page, of)
	all := records.Action{Label: c.T("See all", "Vedi tutti"), URL: dated(c, assignmentsPath, "person", of.Person, "unit", of.Unit, "all", "true")}
	return records.Card(table.Label, append(assignAction(c, of.Person, of.Unit), all), table.Draw()), err
}

func scope(c *site.Call, a readmodels.Assignment, names readmodels.Names) records.Cell {
	if a.Unit == uuid.Nil {
		return records.Text(c.T("Every unit", "Ogni struttura"))
	}
	return linkTo(c, unitsPath, a.Unit, names)
}

func delegation(c *site.Call, a readmodels.Assignment, names readmodels.Names) string {
	if a.DelegatedBy == uuid.Nil {
		return ""
	}
	return c.T("Delegated by %s", "Su delega di %s", names[a.DelegatedBy.String()])
}

func force(c *site.Call, a readmodels.Assignment) records.Cell {
	switch {
	case a.InForce:
		return records.Cell{Text: c.T("In force", "In vigore"), Tone: ui.Good}
	case a.Cancelled:
		return records.Cell{Text: c.T("Cancelled", "Annullato"), Tone: ui.Neutral}
	case a.From > cmp.Or(records.Day(c, "on"), c.User.Today):
		return records.Cell{Text: c.T("Not yet begun", "Non ancora iniziato"), Tone: ui.Info}
	}
	return records.Cell{Text: c.T("Ended", "Terminato"), Tone: ui.Neutral}
}

func mayChange(c *site.Call, rights registry.Rights, a readmodels.Assignment) bool {
	return rights.MayChange(c.User.Registry.Assignment(a.ID))
}

// runningActions are those on an assignment that has not ended.
func runningActions(c *site.Call, rights registry.Rights, a readmodels.Assignment) (actions []records.Action) {
	if a.Cancelled || a.Last() < c.User.Today {
		return nil
	}
	path, manages := pathOf(assignmentsPath, a.ID), mayChange(c, rights, a)
	if (manages || a.Person == c.User.ID) && a.Unit != uuid.Nil && a.DelegatedFrom == uuid.Nil {
		actions = append(actions, records.Action{Label: c.T("Delegate", "Delega"), URL: path + "/delegate"})
	}
	if manages {
		actions = append(actions, records.Action{Label: c.T("End", "Termina"), URL: path + "/end"})
	}
	return actions
}

func (p pages) assignment(_ context.Context, c *site.Call) error {
	v, err := viewOn(c)
	if err != nil {
		return err
	}
	a, err := v.Assignment(c.Request.PathValue("assignment"))
	if err != nil {
		return err
	}
	delegations, err := delegationCard(c, v, a)
	if err != nil {
		return err
	}
	path, rights := pathOf(assignmentsPath, a.ID), c.User.Rights()
	actions, manages := runningActions(c, rights, a), mayChange(c, rights, a)
	if manages && !a.Cancelled {
		actions = append(actions, records.Action{Label: c.T("Correct the period", "Correggi il periodo"), URL: path + "/redate"},
			records.Action{Label: c.T("Cancel as a mistake", "Annulla come errore"), URL: path + "/cancel", Style: records.Danger})
	}
	return c.Render(roleName(c, a.Role), templ.Join(
		records.Heading(roleName(c, a.Role), "", trail(c, assignmentsPath), actions...), momentNotice(c),
		records.Card("", nil, assignmentFacts(c, a)), delegations, fileCard(c, path, a.Attachments, manages)))
}

func assignmentFacts(c *site.Call, a readmodels.Assignment) templ.Component {
	return records.Facts(
		records.Fact{Label: c.T("Person", "Persona"), Value: linkTo(c, peoplePath, a.Person, a.Names)},
		records.Fact{Label: c.T("Unit", "Struttura"), Value: scope(c, a, a.Names)},
		records.Fact{Label: c.T("Period", "Periodo"), Value: records.Days(c, a.Period)},
		records.Fact{Label: c.T("Delegated by", "Su delega di"), Value: linkTo(c, peoplePath, a.DelegatedBy, a.Names)},
		records.Fact{Label: c.T("Status", "Stato"), Value: force(c, a)})
}

func delegationCard(c *site.Call, v *readmodels.RegistryView, a readmodels.Assignment) (templ.Component, error) {
	if a.Unit == uuid.Nil || a.DelegatedFrom != uuid.Nil {
		return templ.NopComponent, nil
	}
	of := readmodels.AssignmentFilter{Unit: a.Unit.String(), Role: a.Role, All: true}
	there, err := records.All(func(paging readmodels.Paging) (readmodels.Page[readmodels.Assignment], error) {
		page, err := v.Assignments(of, paging)
		return page.Page, err
	})
	page := readmodels.NamedPage[readmodels.Assignment]{Names: a.Names}
	page.Items = slices.DeleteFunc(there, func(other readmodels.Assignment) bool { return other.DelegatedFrom != a.ID })
	table := assignmentTable(c, page, of)
	table.Label, table.Empty = c.T("Delegations", "Deleghe"), c.T("It has not been delegated.", "Non è stato delegato.")
	return records.Card(table.Label, nil, table.Draw()), err
}

package registry

import (
	"context"
	"slices"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

var errNotManager = refusal.New(refusal.Forbidden, "This page is for the administrators and managers of the role's context.",
	"Questa pagina è per gli amministratori e i gestori del contesto del ruolo.")

func (p pages) assignRole(_ context.Context, c *site.Call) (*records.Form, error) {
	roles := records.Assignable(c)
	if len(roles) == 0 {
		return nil, errNotManager
	}
	person, unit := records.PersonPicker(c, c.T("Person", "Persona")), unitPicker(c, "unit", c.T("Unit", "Struttura"), c.Value("unit"))
	unit.Source, unit.Depends = pickUnits, []string{"role", "from"}
	at, query := c.User.Registry.FindUnit(c.Request.URL.Query().Get("unit")), c.Request.URL.Query()
	roles = slices.DeleteFunc(roles, func(option ui.Option) bool {
		role := c.User.Registry.Role(option.Value)
		return query.Has("context") && !slices.Contains(role.Contexts, query.Get("context")) ||
			at != nil && (!slices.Contains(role.UnitTypes, at.Type) || !c.User.Rights().MayAssign(role.Code, at.ID))
	})
	person.Required, person.Hint = true, c.T("Or an account's username.", "O il nome di un'utenza applicativa.")
	unit.Hint = c.T("With none, it holds at every unit.", "Se vuoto, vale in ogni struttura.")
	return &records.Form{
		Title: c.T("Assign a role", "Assegna un ruolo"), Trail: trail(c, assignmentsPath), Submit: c.T("Assign", "Assegna"),
		Groups: records.Fields(append([]ui.Field{person,
			{Control: ui.Select, Name: "role", Label: c.T("Role", "Ruolo"), Value: query.Get("role"), Required: true,
				Options: append([]ui.Option{{}}, roles...)}, unit},
			periodFields(c, c.T("With none, it has no end.", "Se vuoto, non ha scadenza."))...)...),
		Run: p.change(c, assignmentsPath, c.T("The role was assigned.", "Il ruolo è stato assegnato."),
			commands.AssignRole(registry.NewAssignment{Person: c.Value("person"), Role: c.Value("role"),
				Unit: c.Value("unit"), From: records.Day(c, "from"), To: records.Day(c, "to")})),
	}, nil
}

// managedAssignment returns the assignment of the address and the trail to it. It refuses a user who may not change it.
func managedAssignment(c *site.Call) (readmodels.Assignment, []ui.Link, error) {
	a, err := viewToday(c).Assignment(c.Request.PathValue("assignment"))
	if err != nil {
		return a, nil, err
	}
	if !mayChange(c, c.User.Rights(), a) {
		err = errNotManager
	}
	return a, trail(c, assignmentsPath, ui.Link{Label: roleName(c, a.Role), URL: pathOf(assignmentsPath, a.ID)}), err
}

func (p pages) delegateRole(_ context.Context, c *site.Call) (*records.Form, error) {
	a, links, err := managedAssignment(c)
	if a.Person == c.User.ID {
		err = nil
	}
	person := records.PersonPicker(c, c.T("Delegate to", "Delega a"))
	person.Required, person.Source = true, ui.URL(site.PickPeople, "unit", a.Unit.String())
	return &records.Form{
		Title: c.T("Delegate the role", "Delega il ruolo"), Trail: links, Submit: c.T("Delegate", "Delega"), Note: assignmentFacts(c, a),
		Lead: c.T("To someone on the staff of the same unit. The holder keeps the role too.",
			"A qualcuno del personale della stessa struttura. Il titolare conserva il ruolo."),
		Groups: records.Fields(append([]ui.Field{person},
			periodFields(c, c.T("With none, as long as the holder's.", "Se vuoto, quanto quello del titolare."))...)...),
		Run: p.change(c, assignmentsPath, c.T("The role was delegated.", "Il ruolo è stato delegato."),
			commands.DelegateRole(a.ID.String(), registry.Delegation{Person: c.Value("person"), From: records.Day(c, "from"), To: records.Day(c, "to")})),
	}, err
}

func (p pages) endAssignment(_ context.Context, c *site.Call) (*records.Form, error) {
	a, links, err := managedAssignment(c)
	return &records.Form{
		Title: c.T("End the role", "Termina il ruolo"), Trail: links, Submit: c.T("End the role", "Termina il ruolo"), Note: assignmentFacts(c, a),
		Record: recordAt(assignmentsPath, a.ID),
		Lead:   c.T("Its delegations end with it.", "Le sue deleghe terminano con esso."),
		Groups: records.Fields(ui.Field{Control: ui.Date, Name: "to", Label: c.T("Last day", "Ultimo giorno"),
			Hint: c.T("With none, it stops at once.", "Se vuoto, cessa subito.")}),
		Run: p.change(c, assignmentsPath, c.T("The end of the role was recorded.", "La fine del ruolo è stata registrata."),
			commands.EndAssignment(a.ID.String(), registry.Ending{To: records.Day(c, "to")})),
	}, err
}

func (p pages) redateAssignment(_ context.Context, c *site.Call) (*records.Form, error) {
	a, links, err := managedAssignment(c)
	fields := periodFields(c, c.T("With none, it has no end.", "Se vuoto, non ha scadenza."))
	fields[0].Value, fields[1].Value = c.Day(a.From), c.Day(a.To)
	return &records.Form{
		Title: c.T("Correct the period", "Correggi il periodo"), Trail: links, Submit: c.T("Save", "Salva"), Note: assignmentFacts(c, a),
		Edits: true, Record: recordAt(assignmentsPath, a.ID), Groups: records.Fields(fields...),
		Run: p.change(c, assignmentsPath, c.T("The change was saved.", "La modifica è stata salvata."),
			commands.RedateAssignment(a.ID.String(), registry.Redating{From: records.EditedDay(c, "from"), To: records.EditedDay(c, "to")})),
	}, err
}

func (p pages) cancelAssignment(_ context.Context, c *site.Call) (*records.Form, error) {
	a, links, err := managedAssignment(c)
	return &records.Form{
		Title: c.T("Cancel as a mistake", "Annulla come errore"), Trail: links, Note: assignmentFacts(c, a),
		Lead: c.T("The assignment and its delegations will hold on no day, past ones included.",
			"L'assegnazione e le sue deleghe non varranno in alcun giorno, neppure passato."),
		Submit: c.T("Cancel the assignment", "Annulla l'assegnazione"), Style: records.Final, Record: recordAt(assignmentsPath, a.ID),
		Run: p.change(c, assignmentsPath, c.T("The assignment was cancelled.", "L'assegnazione è stata annullata."),
			commands.CancelAssignment(a.ID.String())),
	}, err
}

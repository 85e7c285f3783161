package registry

import (
	"context"
	"strings"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

func profileFields(c *site.Call, profile registry.Profile, account bool) []ui.Field {
	username := ui.Field{Name: "username", Label: c.T("Username", "Nome utente"), Value: profile.Username, Required: true}
	email := ui.Field{Name: "email", Label: "E-mail", Value: profile.Email}
	if account {
		return []ui.Field{username, {Name: "familyName", Label: c.T("Name", "Nome"), Value: profile.FamilyName}, email}
	}
	return []ui.Field{
		{Name: "givenName", Label: c.T("Given name", "Nome"), Value: profile.GivenName},
		{Name: "familyName", Label: c.T("Family name", "Cognome"), Value: profile.FamilyName, Required: true},
		username, email,
		{Name: "codiceFiscale", Label: "Codice fiscale", Value: profile.CodiceFiscale},
		{Name: "orcid", Label: "ORCID", Value: profile.ORCID},
		{Name: "academicField", Label: c.T("Academic field", "Settore disciplinare"), Value: profile.AcademicField},
		{Name: "contractType", Label: c.T("Contract type", "Tipo di contratto"), Value: profile.ContractType},
		{Name: "level", Label: c.T("Level or profile", "Livello o profilo"), Value: profile.Level},
		{Control: ui.Select, Name: "language", Label: c.T("Language", "Lingua"), Value: string(profile.Language), Options: languages()},
		{Name: "staffNumber", Label: c.T("Staff number", "Matricola"), Value: profile.StaffNumber},
		records.Checkbox("employee", c.T("Employee", "Dipendente"), profile.Employee),
	}
}

func editedPerson(c *site.Call) registry.PersonChange {
	change := registry.PersonChange{Username: records.Edited(c, "username"), StaffNumber: records.Edited(c, "staffNumber"),
		GivenName: records.Edited(c, "givenName"), FamilyName: records.Edited(c, "familyName"), Email: records.Edited(c, "email"),
		CodiceFiscale: records.Edited(c, "codiceFiscale"), ORCID: records.Edited(c, "orcid"), AcademicField: records.Edited(c, "academicField"),
		ContractType: records.Edited(c, "contractType"), Level: records.Edited(c, "level"), Language: (*lang.Language)(records.Edited(c, "language"))}
	if records.Edited(c, "employee") != nil {
		change.Employee = new(records.Ticked(c, "employee"))
	}
	return change
}

// A form has one membership, whose fields the command numbers.
var membershipAliases = map[string]string{"memberships[0].unit": "unit", "memberships[0].from": "from",
	"memberships[0].to": "to", "memberships[0].kind": "kind"}

func membershipPicker(c *site.Call) ui.Field {
	return ui.Field{Control: ui.Picker, Name: "unit", Label: c.T("Unit", "Struttura"), Source: pickUnits, Depends: []string{"from"}}
}

func typedMemberships(c *site.Call) []registry.Membership {
	if c.Value("unit") == "" {
		return nil
	}
	return []registry.Membership{{Kind: c.Value("kind"), Unit: c.Value("unit"), From: records.Day(c, "from"), To: records.Day(c, "to")}}
}

func (p pages) newPerson(_ context.Context, c *site.Call) (*records.Form, error) {
	account := records.Ticked(c, "account")
	f := &records.Form{Title: c.T("New person", "Nuova persona"), Trail: trail(c, peoplePath), Submit: c.T("Register", "Registra"),
		Groups: records.Fields(profileFields(c, registry.Profile{}, account)...), Aliases: membershipAliases}
	if account {
		f.Title = c.T("New application account", "Nuova utenza applicativa")
	} else {
		f.Groups = append(f.Groups, records.Group{Legend: c.T("Affiliation", "Afferenza"),
			Fields: append([]ui.Field{membershipPicker(c)}, periodFields(c, "")...)})
	}
	if c.User.Rights().Has(registry.Superuser) {
		readmit := records.Checkbox("readmit", c.T("Register them anew even if they were erased", "Registra di nuovo anche se i dati furono cancellati"), false)
		readmit.Wide = true
		f.Groups = append(f.Groups, records.Group{Legend: c.T("After an erasure", "Dopo una cancellazione"), Folded: true, Fields: []ui.Field{readmit}})
	}
	// The command is an upsert, which would overwrite whoever has the number or the username.
	isNew := func(r *registry.Registry) error {
		known, field := r.MatchPerson(c.Value("staffNumber"), c.Value("username")), "staffNumber"
		if known == nil {
			return nil
		} else if strings.EqualFold(known.Username, c.Value("username")) {
			field = "username"
		}
		return refusal.Fail("unique", field, "%s: it belongs to %s.", "%s: appartiene già a %s.", field, known.Name())
	}
	change := editedPerson(c)
	change.Account, change.Readmit, change.Memberships = &account, records.Ticked(c, "readmit"), typedMemberships(c)
	f.Run = p.change(c, peoplePath, c.T("The registration was saved.", "La registrazione è stata salvata."), commands.UpsertPerson(change).If(isNew))
	return f, records.Need(c, keeper(account))
}

// personForm starts a form about the person of the address, for a holder of the role or, with none, for whoever looks after them.
func personForm(c *site.Call, title, role string) (*records.Form, readmodels.Person, error) {
	person, err := viewToday(c).Person(c.Request.PathValue("person"))
	if role == "" {
		role = keeper(person.Account)
	}
	if err == nil {
		err = records.Need(c, role)
	}
	return &records.Form{Title: title, Submit: c.T("Save", "Salva"), Record: recordAt(peoplePath, person.ID),
		Trail: trail(c, peoplePath, ui.Link{Label: person.Name, URL: pathOf(peoplePath, person.ID)})}, person, err
}

// savePerson returns the Run of a form that changes a person.
func (p pages) savePerson(c *site.Call, person readmodels.Person, change registry.PersonChange) func(context.Context) error {
	return p.change(c, peoplePath, c.T("The change was saved.", "La modifica è stata salvata."),
		commands.EditPerson(person.ID.String(), change))
}

func (p pages) editPerson(_ context.Context, c *site.Call) (*records.Form, error) {
	f, person, err := personForm(c, c.T("Edit the details", "Modifica i dati"), "")
	if err != nil {
		return nil, err
	}
	f.Edits, f.Groups, f.Run = true, records.Fields(profileFields(c, person.Profile, person.Account)...), p.savePerson(c, person, editedPerson(c))
	return f, nil
}

func (p pages) setLeaving(_ context.Context, c *site.Call) (*records.Form, error) {
	f, person, err := personForm(c, c.T("Leaving date", "Data di cessazione"), "")
	if err != nil {
		return nil, err
	}
	f.Lead = c.T("After this day they cannot sign in and hold no role.", "Dopo questo giorno non può accedere e non ha alcun ruolo.")
	f.Groups = records.Fields(ui.Field{Control: ui.Date, Name: "leavingDate", Label: c.T("Last day", "Ultimo giorno"), Value: c.Day(person.LeavingDate),
		Hint: c.T("Leave it empty if they are staying.", "Lascia vuoto se resta in servizio.")})
	f.Run = p.savePerson(c, person, registry.PersonChange{LeavingDate: new(records.Day(c, "leavingDate"))})
	return f, nil
}

func (p pages) setMembership(_ context.Context, c *site.Call) (*records.Form, error) {
	f, person, err := personForm(c, c.T("Set a membership", "Imposta un'appartenenza"), registry.PersonnelOffice)
	unit := membershipPicker(c)
	unit.Required, unit.Wide = true, true
	f.Lead = c.T("It replaces any other of its kind on those days. While the two have always coincided, an affiliation sets the workplace too.",
		"Sostituisce ogni altra dello stesso tipo in quei giorni. Finché hanno sempre coinciso, l'afferenza imposta anche la sede di lavoro.")
	f.Groups = records.Fields(append([]ui.Field{unit, {Control: ui.Select, Name: "kind", Label: c.T("Kind", "Tipo"), Options: membershipKinds(c)}},
		periodFields(c, c.T("With none, while the unit is open.", "Se vuoto, finché la struttura è aperta."))...)...)
	f.Aliases, f.Run = membershipAliases, p.savePerson(c, person, registry.PersonChange{Memberships: typedMemberships(c)})
	return f, err
}

func (p pages) endMembership(_ context.Context, c *site.Call) (*records.Form, error) {
	f, person, err := personForm(c, c.T("End memberships", "Termina le appartenenze"), registry.PersonnelOffice)
	f.Lead = c.T("After that day they have no unit.", "Dopo quel giorno resta senza struttura.")
	f.Groups = records.Fields(
		ui.Field{Control: ui.Select, Name: "kind", Label: c.T("Kind", "Tipo"),
			Options: append([]ui.Option{{Label: c.T("Both", "Entrambe")}}, membershipKinds(c)...)},
		ui.Field{Control: ui.Date, Name: "to", Label: c.T("Last day", "Ultimo giorno"), Value: c.Day(c.User.Today), Required: true})
	f.Run = p.change(c, peoplePath, c.T("The change was saved.", "La modifica è stata salvata."),
		commands.EndMembership(person.ID.String(), registry.MembershipEnd{Kind: c.Value("kind"), To: records.Day(c, "to")}))
	return f, err
}

func (p pages) enableContexts(_ context.Context, c *site.Call) (*records.Form, error) {
	f, person, err := personForm(c, c.T("Contexts", "Contesti"), registry.Admin)
	if err != nil {
		return nil, err
	}
	f.Groups = []records.Group{records.Choices("contexts",
		c.T("With the role “Application”, it may read the roles of", "Con il ruolo «Applicazione» può leggere i ruoli di"),
		records.ContextOptions(c), person.Contexts)}
	f.Run = p.change(c, peoplePath, c.T("The change was saved.", "La modifica è stata salvata."),
		commands.EnableContexts(person.ID.String(), records.Chosen[string](c, "contexts")))
	return f, nil
}

func (p pages) erasePerson(_ context.Context, c *site.Call) (*records.Form, error) {
	f, person, err := personForm(c, c.T("Erase the personal data", "Cancella i dati personali"), registry.Superuser)
	if err != nil {
		return nil, err
	}
	f.Submit, f.Style = c.T("Erase for good", "Cancella per sempre"), records.Final
	f.Note = records.Notice(ui.Warning, c.T("This cannot be undone.", "L'operazione non è reversibile."),
		c.T("Their name and personal fields are destroyed. History shows a pseudonym.",
			"Il nome e i dati personali vengono distrutti. Lo storico mostra uno pseudonimo."),
		c.T("Their roles, memberships and tokens stop.", "Ruoli, appartenenze e token cessano."),
		c.T("Free text, attachments and older backups are not covered.", "Non sono coperti i testi liberi, gli allegati e i backup precedenti."))
	f.Groups = records.Fields(ui.Field{Name: "confirm", Label: c.T("Username", "Nome utente"), Required: true,
		Hint: c.T("Type %s to confirm.", "Scrivi %s per confermare.", person.Username)})
	f.Run = func(ctx context.Context) error {
		if !person.Erased && !strings.EqualFold(c.Value("confirm"), person.Username) {
			return refusal.Fail(refusal.Model, "confirm", "That is not this person's username.", "Non è il nome utente di questa persona.")
		}
		if _, err := p.Commands.ErasePerson(ctx, c.Caller, person.ID.String()); err != nil {
			return err
		}
		return c.Done(pathOf(peoplePath, person.ID), c.T("The personal data were erased.", "I dati personali sono stati cancellati."))
	}
	return f, nil
}

package registry_test

import (
	"net/url"
	"testing"

	"github.com/annali-cris/annali/internal/http/web/formtest"
	"github.com/annali-cris/annali/internal/testing/annalitest"
)

func TestPeopleAndRoles(t *testing.T) {
	s := annalitest.Start(t)
	admin := func(t *testing.T, path string) *formtest.Page { return formtest.As(t, s.URL, "admin").Go(path) }
	api := s.As("admin")

	t.Run("a person is registered, moves, leaves and is erased", func(t *testing.T) {
		api := api.In(t)
		p := admin(t, "/registry/people").Follow("New person").Fill("Given name", "Ada", "Family name",
			"Neri", "Username", "outsider", "Unit", "PHYS", "First day", "1/1/2020")
		p = p.Press("Register").Want(422).See("Username: it belongs to Ugo Parisi")
		p = p.Fill("Username", "ada", "Codice fiscale", "123").Press("Register").Want(422).Holds("Family name", "Neri")
		p = p.Fill("Codice fiscale", "").Press("Register").See("Ada Neri", "from 1 Jan 2020")
		p = p.Follow("Edit").Fill("Level", "III", "Employee", "true").Press("Save").See("Level or profile III", "Employee Yes")
		p = p.Follow("Set a membership").Fill("Unit", "nowhere").Press("Save").Want(422).See("There is no unit")
		p = p.Fill("Unit", "CHEM", "First day", "1/1/2022").Press("Save").See("1 Jan 2020 – 31 Dec 2021")
		p = p.Follow("End memberships").Fill("Kind", "Workplace", "Last day",
			"31/12/2023").Press("Save").See("lacks an affiliation or a workplace").
			Press("Save anyway").See("Workplace 1 Jan 2022 – 31 Dec 2023", "Affiliation from 1 Jan 2022")
		p = p.Follow("Leaving date").Fill("Last day", "30/6/2024").Press("Save").See("Has left")
		list := p.Go("/registry/people").Lacks("Ada Neri")
		list.Fill("Also who left", "true").Press("Search").Row("Ada Neri").See("Has left")
		p = p.Follow("Erase").Fill("Username", "adda").Press("Erase").Want(422)
		api.Get("/registry/people/ada").Has("leavingDate", "2024-06-30")
		p.Fill("Username", "ada").Press("Erase").See("erased-").Lacks("Neri")
		p = list.Follow("New person").Fill("Family name", "Neri", "Username", "ada").Press("Register").Want(422).See("erased person")
		p.Fill("Register them anew", "true").Press("Register").Press("Save anyway").See("The registration was saved")
	})

	t.Run("an account is given the contexts that it may read", func(t *testing.T) {
		p := admin(t, "/registry/people").Follow("New application account").Fill("Username", "portal").Press("Register").See("Application account")
		p.Follow("Contexts").Fill("Research", "true").Press("Save")
		api.In(t).Get("/registry/people/portal").Has("contexts", `["RESEARCH"]`)
	})

	t.Run("a role is assigned, delegated by its holder, corrected, ended and cancelled", func(t *testing.T) {
		p := admin(t, "/registry/people/physics.owner").Follow("Assign a role").Fill("Role", "Director",
			"First day", "1/1/2020").Press("Assign").Want(422).See("needs a unit")
		p = p.Fill("Unit", "PHYS").Press("Assign").See("Niccolò Ferrante", "In force")
		holder := formtest.As(t, s.URL, "physics.owner").Go(p.URL.Path).Lacks("Correct the period").Follow("Delegate")
		holder = holder.Fill("Delegate to", "chemistry.owner").Press("Delegate").Want(422).See("not on the staff")
		holder.Fill("Delegate to", "physics.member").Press("Delegate").See("Amina Rinaldi", "Delegated by Niccolò Ferrante")
		holder.Go(p.URL.Path + "/end").Want(403)
		p = p.Follow("Attach a file").Upload("File", "nomina.txt", "Si nomina").Press("Attach")
		p.Follow("nomina.txt").See("Si nomina")
		p = p.Follow("Correct the period").Fill("First day", "1/1/2019").Press("Save").See("from 1 Jan 2019")
		p.Row("Amina Rinaldi").Lacks("Cancelled")
		p = p.Go(p.URL.Path+"/end").Fill("Last day", "31/12/2021").Press("End").See("1 Jan 2019 – 31 Dec 2021", "Ended")
		p.Row("Amina Rinaldi").See("Cancelled")
		p.Go("/registry/assignments").Fill("Role", "Director", "On the day", "1/1/2021").Press("Search").Row("Niccolò Ferrante")
		p.Follow("Cancel as a mistake").Press("Cancel the assignment").See("The assignment was cancelled")
		api.In(t).Get("/registry/roles/direttore/holders?on=2021-01-01").Has("items.#", "0")
	})

	t.Run("a manager is offered only the roles of their context", func(t *testing.T) {
		api.In(t).Post("/registry/assignments", annalitest.JSON{"person": "chemistry.owner", "role": "researchManager", "unit": "CHEM"}).Want(201)
		p := formtest.As(t, s.URL, "chemistry.owner").Follow("Roles").See("Davide Monti").Lacks("Marta D’Angelo").Follow("Assign a role").Lacks("Director", "Superuser")
		p = p.Fill("Person", "outsider", "Role", "Department office", "Unit", "PHYS").Press("Assign").Want(403).Holds("Person", "outsider")
		p.Fill("Unit", "IMAT").Press("Assign").See("The role was assigned")
	})

	t.Run("someone with no role sees names and units, and can change nothing", func(t *testing.T) {
		p := formtest.As(t, s.URL, "physics.referent").See("Istituto di Fotonica").Lacks("Edit", "Move", "Attach", "New unit")
		p.Follow("People").See("Marta D’Angelo").Lacks("physics.office",
			"00102").Follow("Marta D’Angelo").See("Dipartimento di Fisica").Lacks("valdilume.example", "Department office", "Edit")
		p.Go("/registry/people?staffNumber=00102").Want(403)
		p.Go("/registry/units/PHYS").See("Marta D’Angelo").Lacks("Department office")
		assignment := "/registry/assignments/" + api.In(t).Get("/registry/assignments?person=physics.office").Text("items.0.id")
		before := s.User("admin").Registry.Revision()
		for status, paths := range map[int][]string{
			404: {assignment + "/end", assignment + "/redate", assignment + "/cancel", assignment + "/delegate",
				assignment + "/attach", "/registry/units/none/edit"},
			403: {"/registry/units/new", "/registry/institutes/new", "/registry/places/new", "/registry/people/new",
				"/registry/people/new?account=true", "/registry/assignments/new",
				"/registry/units/IMAT/edit", "/registry/units/IMAT/copy", "/registry/units/IMAT/close",
				"/registry/units/IMAT/reopen", "/registry/units/IMAT/attach",
				"/registry/units/IMAT/place?hierarchy=union", "/registry/units/IMAT/lead?hierarchy=union", "/registry/units/IMAT/move?hierarchy=scientific",
				"/registry/units/IMAT/detach?hierarchy=scientific", "/registry/people/research/edit", "/registry/people/research/membership",
				"/registry/people/research/membership/end", "/registry/people/research/leaving",
				"/registry/people/research/contexts", "/registry/people/research/erase"},
		} {
			for _, path := range paths {
				p.Go(path).Want(status).Lacks("valdilume.example")
				p.Post(path, url.Values{"from": {"1/1/2024"}}).Want(status)
			}
		}
		p.Go(assignment).Want(404)
		if after := s.User("admin").Registry.Revision(); after != before {
			t.Errorf("the registry went from revision %d to %d", before, after)
		}
	})
}

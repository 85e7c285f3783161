package registry_test

import (
	"net/http"
	"testing"

	"github.com/annali-cris/annali/internal/http/web/formtest"
	"github.com/annali-cris/annali/internal/testing/annalitest"
)

func loadLocalities(t *testing.T, s *annalitest.Server) {
	t.Helper()
	const edition = "Codice Regione;Codice Provincia (Storico)(1);Codice Comune formato alfanumerico;Denominazione in italiano;Denominazione Regione;" +
		"Denominazione dell'Unità territoriale sovracomunale (valida a fini statistici);Codice dell'Unità territoriale sovracomunale (valida a fini statistici);Sigla automobilistica\n" +
		"01;001;001001;Valdilume;Alture;Pratoalto;001;PA\n"
	admin := s.As("admin")
	job := "/imports/" + admin.With("Content-Type", "text/csv").Post("/imports?subject=localities&on=2000-01-01", edition).Want(http.StatusAccepted).Text("id")
	annalitest.Eventually(t, func() bool { return admin.Get(job).Text("endedAt") != "" })
	admin.Get(job).Has("state", "done").Has("refused", "0")
}

func TestUnits(t *testing.T) {
	s := annalitest.Start(t)
	office := func(t *testing.T) *formtest.Page { return formtest.As(t, s.URL, "sites.office") }
	api := s.As("admin")

	t.Run("a search opens the path to each hit, and lists those that are elsewhere", func(t *testing.T) {
		p := office(t).Fill("Name or code", "valdilume").Press("Search")
		p.See("Dipartimento di Fisica", "sede di Valdilume").Lacks("Pratoalto", "Chimica").Row("Sede RSU").See("Union representation")
		p.Fill("On the day", "1/1/1999").Press("Search").See("No unit of this hierarchy matches", "Opens on 1 Jan 2000")
		p.Fill("On the day", "soon").Press("Search").Want(422).See("“soon” is not a date").Holds("Name or code", "valdilume")
	})

	t.Run("a unit that is created with no hierarchy can be placed and detached", func(t *testing.T) {
		p := office(t).Follow("New unit").Press("Create").Want(422).See("“Name” is required", "“Code” is required", "“Type” is required")
		p = p.Fill("Name", "Istituto del Suono", "Code", "PHYS", "Type", "Institute", "Opened", "1/2/2020", "Hierarchy", "None").Press("Create")
		p = p.Want(422).See("Code PHYS belongs to").Holds("Name", "Istituto del Suono").Holds("Type", "institute").Holds("Hierarchy", "")
		p.Fill("Code", "ISU").Press("Create").See("The unit was created", "It has not been placed")
		p = p.Go("/registry").See("In no hierarchy").Row("Suono").Follow("Place in: Scientific").Fill("Under", "PHYS", "First day", "1/1/2019").Press("Place")
		p = p.Want(422).See("open from 1 Feb 2020").Fill("First day", "1/2/2020").Press("Place").See("The unit was placed")
		p.Row("Suono").Follow("Detach").Fill("First day out", "1/1/2023").Press("Detach").See("The unit was detached", "Found elsewhere")
		api.In(t).Get("/registry/units/ISU").Has("timeline.0.from", "2020-02-01").Has("timeline.0.to", "2022-12-31")
	})

	t.Run("an edit keeps what a colleague changed meanwhile", func(t *testing.T) {
		form := office(t).Row("Istituto dei Materiali").Follow("Edit")
		api.In(t).Patch("/registry/units/IMAT", annalitest.JSON{"acronym": "MAT"}).Want(200)
		form = form.Fill("Short name", "Materiali", "Accounting code", "", "Code", "PHYS").Press("Save").Want(422)
		form.Fill("Code", "IMAT").Press("Save").See("The unit was saved", "Short name: — → Materiali", "Acronym: IMAT → MAT")
		api.In(t).Get("/registry/units/IMAT").Has("acronym", "MAT").Has("shortName", "Materiali").Has("accountingCode", "")
	})

	t.Run("an institute comes with all its sites or none", func(t *testing.T) {
		p := office(t).Follow("New institute").Fill("Name", "Istituto del Mare", "Code", "IMAR", "Department", "CHEM", "Site code", "IMAR-1")
		p = p.Press("Add a secondary site").Press("Add a secondary site").See("Secondary site 2").Holds("Name", "Istituto del Mare")
		p.Within("Secondary site 2").Fill("Site code", "IFOT-2")
		p = p.Press("Create").Want(422)
		p.Within("Secondary site 2").See("Code IFOT-2 belongs to")
		api.In(t).Get("/registry/units/IMAR").Want(404)
		p.Within("Secondary site 2").Fill("Site code", "IMAR-2")
		p.Press("Create").See("were created")
		api.In(t).Get("/registry/hierarchies/scientific/tree?root=IMAR").Has("items.0.children.#.code", `["IMAR-1","IMAR-2"]`)
	})

	t.Run("a unit closes only after all that would end was shown", func(t *testing.T) {
		api := api.In(t)
		office(t).Go("/registry/units/IFOT/close").Press("Show").Want(422).See("Units remain under Istituto di Fotonica")
		p := office(t).Go("/registry/units/IFOT-2/close").Fill("Last open day", "31/12/2024", "Successor", "IFOT-1").Press("Show")
		p.Row("Scientific structure").See("Istituto di Fotonica", "from 1 Jan 2025")
		api.Post("/registry/assignments", annalitest.JSON{"person": "outsider", "role": "responsabile-sede", "unit": "IFOT-2", "from": "2020-01-01"}).Want(201)
		p = p.Press("Close the unit")
		p.Row("Head of site").See("Ugo Parisi", "Ends on 31 Dec 2024")
		p = p.Fill("Last open day", "30/12/2024").Press("Close the unit").See("Ends on 30 Dec 2024")
		api.Get("/registry/units/IFOT-2").Has("open", "true")
		closed := p.Press("Close the unit").See("The unit was closed", "Closed on 30 Dec 2024")
		p.Press("Close the unit").See("The unit was closed")
		closed.Follow("Reopen").Press("Reopen").See("What would come back", "Head of site").Press("Reopen").See("The unit was reopened").Lacks("Closed on")
	})

	t.Run("a copy that closes its original shows that first", func(t *testing.T) {
		p := office(t).Row("sede di Valdilume").Follow("Copy").Holds("Code", "").Fill("Code", "IFOT-3", "Opened", "1/1/2025", "Close the original", "true")
		p = p.Press("Create the copy").See("What would end")
		api.In(t).Get("/registry/units/IFOT-3").Want(404)
		p.Press("Create the copy and close").See("The copy was created", "Copied from")
		api.In(t).Get("/registry/units/IFOT-1").Has("closed", "2024-12-31")
	})

	t.Run("the union office attaches an institute to a seat and makes it the lead", func(t *testing.T) {
		p := formtest.As(t, s.URL, "union.office").Row("Materiali").Lacks("Edit", "Move").Follow("Place in: Union").Fill("Under", "RSU").Press("Place")
		p.Row("Materiali").Follow("Lead institute").Fill("It is the lead", "true").Press("Set").See("The change was saved")
		api.In(t).Get("/registry/units/IMAT").Has("links.union.lead", "true")
	})

	t.Run("a decree is read only with a registry role, and can be removed", func(t *testing.T) {
		p := office(t).Row("Dipartimento di Chimica").Follow("Attach a file")
		p.Press("Attach").Want(422).See("“File” is required")
		p = p.Upload("File", "decreto.txt", "Si istituisce").Press("Attach")
		download := p.Follow("decreto.txt").See("Si istituisce")
		formtest.As(t, s.URL, "outsider").Go("/registry/units/CHEM").Lacks("decreto.txt", "Teresa Longo").Go(download.URL.Path).Want(404)
		p.Row("decreto.txt").Press("Remove").See("No file is attached")
	})

	t.Run("a place is added and corrected", func(t *testing.T) {
		loadLocalities(t, s)
		p := office(t).Follow("Places").Follow("New place").Fill("Address", "Via Roma 1", "Locality",
			"Atlantis").Press("Save").Want(422).See("There is no locality")
		p = p.Fill("Locality", "municipality-001001").Press("Save").Row("Via Roma 1").Follow("Edit").Holds("Locality", "Valdilume")
		p.Fill("Postal code", "10100").Press("Save").Row("Via Roma 1").See("10100 Valdilume")
	})
}

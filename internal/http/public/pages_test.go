package public_test

import (
	"net/url"
	"strings"
	"testing"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/internal/app/demo"
	"github.com/annali-cris/annali/internal/http/web/browsertest"
	"github.com/annali-cris/annali/internal/testing/annalitest"
)

func TestAVisitorSeesWhatWasApprovedAndNothingElse(t *testing.T) {
	t.Parallel()
	s, h := start(t, false)
	owner, office, admin := s.As("physics.owner"), s.As("physics.office"), s.As("admin")
	sees := func(path string, present bool, texts ...string) {
		t.Helper()
		for _, text := range texts {
			if page := h.get(path).Body; strings.Contains(page, text) != present {
				t.Errorf("%s: want %q to be there: %t, in %s", path, text, present, page)
			}
		}
	}
	visible := object{"attributes": object{"visibleOnPortal": true}}
	hidden, lab := owner.Create(demo.LaboratoryFlow, "Segretissimo"), owner.Create(demo.LaboratoryFlow, "Ottica "+browsertest.Markup)
	office.Move(hidden, "approved")
	owner.Patch(lab, object{"attributes": object{"visibleOnPortal": true, "url": "javascript:alert(1)", "sourceIdentifier": "riservato"},
		"elements": object{"link": []object{{"item": hidden[len("/items/"):]}}, "ercKeyword": []object{{"value": "PE2"}}}}).Want(200)
	owner.Get(lab+"/public").Has("standing", "notApproved")
	office.Move(lab, "approved")
	owner.Get(lab+"/public").Has("standing", "off")
	s.As("outsider").Get(lab + "/public").Want(404)
	page := "/catalogue" + lab
	for _, path := range []string{"/catalogue", page, "/oai?verb=Identify", "/catalogue/sitemap.xml"} {
		h.get(path).Want(404)
	}
	admin.Put("/settings/catalogue.enabled", object{"value": true}).Want(200)

	sees("/catalogue?q=ottic+ferrante&kind=laboratory&year=2026&field=ercKeyword/PE2", true, "Results: 1", page)
	sees(page+"?lang=it", true, "Ottica", "Niccolò Ferrante", "Responsabili", "Banco ottico", "javascript:alert(1)")
	sees(page, false, "Segretissimo", hidden[len("/items/"):], "INV-", "riservato", "Wróbel", "valdilume.example", `href="javascript`)
	sees("/catalogue/sitemap.xml", true, page, "/catalogue/units/")
	if a, b := h.get("/catalogue"+hidden).Want(404), h.get("/catalogue/items/"+uuid.NewString()); len(a.Body) != len(b.Body) {
		t.Errorf("an item that is not public can be told from none:\n%s\n%s", a.Body, b.Body)
	}

	kept := h.client.With("If-None-Match", h.get(page).Header.Get("ETag"))
	owner.Move(lab, "reopened")
	owner.Patch(lab, object{"attributes": object{"description": "Fotonica", "abstract": "Inedito"}}).Want(200)
	draft := owner.Create(demo.LaboratoryFlow, "Bozza")
	owner.Patch(draft, visible).Want(200)
	kept.Get(s.URL + page).Want(304)
	for _, word := range []string{"fotonica", "inedito", "bozza", "segretissimo", "riservato", "inv", "wrobel", "'"} {
		sees("/catalogue?q="+word, true, "Results: 0")
	}

	p := browsertest.Open(t, s.URL).Go("/catalogue").Check("catalogue").Click("Italiano").Fill("Parole da cercare", "ottica").Click("Cerca").
		Click("Ottica").Check("catalogue-item").Click("Dipartimento di Fisica").See("Risultati: 1").Check("catalogue-unit")
	admin.Post("/registry/people/physics.member/erase", nil).Want(200)
	sees(page, false, "Rinaldi", "erased")
	sees("/catalogue?q=rinaldi", true, "Results: 0")

	owner.Post(lab+"/withdraw", nil).Want(403)
	s.As("chemistry.office").Post(lab+"/withdraw", nil).Want(404)
	office.Move(lab, "approved")
	sees(page, true, "Fotonica", "Inedito")
	browsertest.As(t, s.URL, "physics.office").Go(lab).See("Catalogue").Go(lab+"/public").See("Anyone can see this", "Inedito").Check("preview").
		Click("Withdraw").See("withdrawn from the catalogue", "Not public").Click("History").See("Withdrawn from the catalogue").
		Click("Why it was allowed").See("helpdesk or department, in any state")
	kept.Get(s.URL + page).Want(404)
	p.Go("/catalogue").See("Results: 0")
	office.Get(lab).Has("state", "approved").Has("attributes.visibleOnPortal", "false")

	helpdesk := s.As("helpdesk")
	project := helpdesk.Create(demo.ProjectFlow, "Ponti")
	visible["elements"] = object{"administrativeOwner": []object{{"person": "physics.referent"}}}
	helpdesk.Patch(project, visible).Want(200)
	for _, step := range []struct {
		state  string
		status int
	}{{"submitted", 404}, {"operative", 200}, {"suspended", 404}, {"operative", 200}, {"concluded", 200}} {
		helpdesk.Move(project, step.state)
		h.get("/catalogue" + project).Want(step.status)
	}
	sees("/catalogue"+project, false, "180", "150,000", "PROT-")

	admin.Put("/settings/catalogue.enabled", object{"value": false}).Want(200)
	annalitest.Eventually(t, func() bool {
		var left int
		return s.Pool.QueryRow(t.Context(), `SELECT count(content) FROM annali.catalogue`).Scan(&left) == nil && left == 0
	})
}

func TestTwoSpellingsOfAFunderCountTogether(t *testing.T) {
	t.Parallel()
	s, _ := start(t, false)
	loadOrganisations(t, s, macerata+"0005w8d69,University of Camerino,IT,UNIMC|UNICAM,\n")
	helpdesk := s.As("helpdesk")
	helpdesk.Get("/organisations?q=universita+macerat").Has("items.#.ror", `["https://ror.org/0001fmy77"]`).Has("items.0.country", "IT")
	helpdesk.Get("/organisations?q=unicam").Has("items.#.name", `["University of Camerino"]`)
	var last string
	for _, name := range []string{"Università degli studi di Macerata", `Univ. "Macerata"`} {
		last = helpdesk.Create(demo.ProjectFlow, name)
		helpdesk.Patch(last, object{"elements": object{"grantor": []object{{"name": name, "quota": "100"}}}}).Want(200)
	}
	for _, id := range []string{"0001fmy78", "Macerata", "04zaypm56"} {
		helpdesk.Patch(last, object{"elements": object{"partner": []object{{"organisation": id}}}}).Fails("model", "partner.organisation")
	}
	s.As("outsider").Get("/organisations/spellings").Has("items", "[]")
	helpdesk.Get("/organisations/spellings").Has("items.#.certain", "[false,false,false,true]").Has("items.2.suggestion.name", "University of Macerata")

	p := browsertest.As(t, s.URL, "helpdesk").Go("/items").Click("Organisations").Click(`Univ. "Macerata"`).Check("spellings").Click("Preview").See("Ready").
		Click("Link them").See("Done")
	const total = "/summary?kind=project&sum=grantor.quota&by=grantor.organisation"
	helpdesk.Get(total).Has("items.0.sums.grantor\\.quota", "200").Has("items.0.count", "2").Has(`names.https://ror\.org/0001fmy77`, "University of Macerata")
	helpdesk.Get(total+":country").Has("items.0.key", "IT")
	helpdesk.Get("/items?kind=project&where="+url.QueryEscape(`grantor.exists(g, g.organisation == "0001fmy77" && g.organisation.country() == "IT")`)).Has("items.#", "2")
	p.Go(last+"?tab=form4").Click("Add").In(".row").Pick("Organisation in ROR", "unicam", "University of Camerino")
	p.Click("Save").See("Saved").Check("partners")
	helpdesk.Get(last).Has("elements.partner.1.name", "University of Camerino")

	report := func(file string) annalitest.Response {
		job := "/imports/" + helpdesk.With("Content-Type", "text/csv").Post("/imports?subject=items&flow="+demo.ProjectFlow, file).Want(202).Text("id")
		annalitest.Eventually(t, func() bool { return helpdesk.Get(job).Text("endedAt") != "" })
		return helpdesk.Get(job)
	}
	const heading, common = "sourceIdentifier,description,type,owner,proposalStartDate,", ",P,national,physics.owner,2026-01-01,"
	byColumn := heading + "grantor.organisation\na" + common + "UNICAM\nb" + common + "ror.org/0001fmy77\nc" + common + "UNIMC\n"
	report(byColumn).Has("created", "2").Has("refused", "1")
	report(byColumn).Has("unchanged", "2")
	report(heading+"grantor.name\nd"+common+"UNIVERSITY OF CAMERINO\ne"+common+"UNICAM\n").Has("created", "2")
	helpdesk.Get("/summary?kind=project&by=grantor.organisation").Has("items.#.count", "[3,2,3]")
}

package public_test

import (
	"fmt"
	"regexp"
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

	sees("/catalogue?q=ottic+ferrante&kind=laboratory&year=2026&field=ercKeyword/PE2", true, "1 result", page)
	sees(page+"?lang=it", true, "Ottica", "Niccolò Ferrante", "Responsabili", "Banco ottico", "javascript:alert(1)")
	sees(page, false, "Segretissimo", hidden[len("/items/"):], "INV-", "riservato", "Wróbel", "valdilume.example", `href="javascript`)
	sees("/catalogue/sitemap.xml", true, page, "/catalogue/units/")
	if a, b := h.get("/catalogue"+hidden).Want(404), h.get("/catalogue/items/"+uuid.NewString()); len(a.Body) != len(b.Body) {
		t.Errorf("an item that is not public can be told from none:\n%s\n%s", a.Body, b.Body)
	}

	kept, before := h.client.With("If-None-Match", h.get(page).Header.Get("ETag")), h.everything()
	owner.Move(lab, "reopened")
	owner.Patch(lab, object{"attributes": object{"description": "Fotonica", "abstract": "Inedito"}}).Want(200)
	draft := owner.Create(demo.LaboratoryFlow, "Bozza")
	owner.Patch(draft, visible).Want(200)
	office.Post(lab+"/comments", object{"text": "Sottovoce"}).Want(201)
	owner.Move(hidden, "reopened", "approved")
	admin.Patch("/registry/people/physics.owner", object{"email": "nuovo@valdilume.example"}).Want(200)
	admin.Patch("/registry/people/physics.delegate", object{"givenName": "Altra"}).Want(200)
	admin.Patch("/registry/units/CHEM", object{"name": "Alchimia"}).Want(200)
	kept.Get(s.URL + page).Want(304)
	h.isStill(before)
	// The facets take any text, and must not name whatever has that id.
	sees("/catalogue?unit="+s.User("physics.delegate").ID.String(), false, "Wróbel")
	h.get("/catalogue/units/" + admin.Get("/registry/units/CHEM").Text("id")).Want(404)
	h.get("/catalogue/items").Want(404)
	for _, word := range []string{"fotonica", "inedito", "bozza", "segretissimo", "riservato", "inv", "wrobel", "'"} {
		sees("/catalogue?q="+word, true, ">0 results")
	}

	p := browsertest.Open(t, s.URL).Go("/catalogue").Check("catalogue").Click("Italiano").Fill("Parole da cercare", "ottica").Click("Cerca").
		Click("Ottica").Check("catalogue-item").Click("Dipartimento di Fisica").See("1 risultato").Check("catalogue-unit").
		Dark().Check("catalogue-dark")
	admin.Post("/registry/people/physics.member/erase", nil).Want(200)
	sees(page, false, "Rinaldi", "erased")
	sees("/catalogue?q=rinaldi", true, ">0 results")

	owner.Post(lab+"/withdraw", nil).Want(403)
	s.As("chemistry.office").Post(lab+"/withdraw", nil).Want(404)
	office.Move(lab, "approved")
	sees(page, true, "Fotonica", "Inedito")
	browsertest.As(t, s.URL, "physics.office").Go(lab).See("Catalogue").Go(lab+"/public").See("Anyone can see this", "Inedito").Check("preview").
		Click("Withdraw").See("withdrawn from the catalogue", "Not public").Click("History").See("Withdrawn from the catalogue").
		Click("Why it was allowed").See("helpdesk or department, in any state")
	kept.Get(s.URL + page).Want(404)
	p.Go("/catalogue").See("0 results")
	sees("/catalogue/units/"+admin.Get("/registry/units/PHYS").Text("id"), true, "Dipartimento di Fisica", ">0 results")
	sees("/catalogue/sitemap.xml", false, page, "/catalogue/units/")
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
	sees("/catalogue"+project, false, "180,000", "150,000", "PROT-")
	before = h.everything()
	helpdesk.Patch(project, object{"attributes": object{"evaluationNotes": "Modesto", "externalDmsIdentifier": "PROT-2"},
		"elements": object{"grantor": []object{{"id": helpdesk.Get(project).Text("elements.grantor.0.id"), "quota": "7"}}}}).Want(200)
	h.isStill(before)

	// This has more words than PostgreSQL can index, and more fields than a facet shows.
	var keywords, fields []object
	for i := range 80 {
		keyword := fmt.Sprint(i)
		for j := 0; len(keyword) < 950; j++ {
			keyword += fmt.Sprint("-", i, "-", j%100)
		}
		keywords, fields = append(keywords, object{"value": keyword}), append(fields, object{"value": fmt.Sprintf("SSD/%02d", i)})
	}
	helpdesk.Patch(project, object{"elements": object{"keyword": keywords, "academicField": fields}}).Want(200)
	sees("/catalogue?q=ponti", true, "1 result", "Show all 81", "SSD/01")
	sees("/catalogue", false, "SSD/79")
	sees("/catalogue?all=field", true, "SSD/79")

	// A word in a title counts for more than the year and the alphabet.
	owner.Patch(draft, object{"attributes": object{"abstract": "Prove su ponti"}}).Want(200)
	office.Move(draft, "approved")
	if list := h.get("/catalogue?q=ponti").Body; strings.Index(list, project) > strings.Index(list, draft) {
		t.Errorf("the title's match is not first: %s", list)
	}

	admin.Put("/settings/catalogue.enabled", object{"value": false}).Want(200)
	annalitest.Eventually(t, func() bool {
		var left int
		return s.Pool.QueryRow(t.Context(), `SELECT count(content) FROM annali.catalogue`).Scan(&left) == nil && left == 0
	})
}

var (
	catalogueLink = regexp.MustCompile(`(?:href="|<loc>http://[^/]+)(/catalogue[^"<&#]*)["<]`)
	responseDate  = regexp.MustCompile(`<responseDate>[^<]+`)
)

// everything returns each answer that a crawler or a harvester comes to, with its ETag.
func (h harvester) everything() map[string]string {
	h.t.Helper()
	seen := map[string]string{}
	queue := []string{"/catalogue", "/catalogue/sitemap.xml", "/oai?verb=Identify",
		"/oai?verb=ListRecords&metadataPrefix=oai_dc", "/oai?verb=ListRecords&metadataPrefix=" + cerif}
	for i := 0; i < len(queue); i++ {
		if path := queue[i]; seen[path] == "" {
			answer := h.get(path).Want(200)
			seen[path] = answer.Header.Get("ETag") + responseDate.ReplaceAllString(answer.Body, "")
			for _, link := range catalogueLink.FindAllStringSubmatch(answer.Body, -1) {
				queue = append(queue, link[1])
			}
		}
	}
	return seen
}

// isStill wants that nothing outside can tell that anything has happened.
func (h harvester) isStill(before map[string]string) {
	h.t.Helper()
	now := h.everything()
	for path := range now {
		if now[path] != before[path] {
			h.t.Errorf("a private change shows at %s:\n%s\n%s", path, before[path], now[path])
		}
	}
	if len(now) != len(before) || len(now) < 15 {
		h.t.Errorf("a crawler finds %d pages, and found %d", len(now), len(before))
	}
}

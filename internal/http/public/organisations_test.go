package public_test

import (
	"fmt"
	"net/url"
	"strings"
	"testing"

	"github.com/annali-cris/annali/internal/app/demo"
	"github.com/annali-cris/annali/internal/http/web/browsertest"
	"github.com/annali-cris/annali/internal/storage/lookup"
	"github.com/annali-cris/annali/internal/testing/annalitest"
)

const macerata = `ror,name,country,acronyms,names
0001fmy77,University of Macerata,IT,UNIMC,Università degli Studi di Macerata
`

func loadOrganisations(t *testing.T, s *annalitest.Server, file string) {
	t.Helper()
	admin := s.As("admin")
	job := "/imports/" + admin.With("Content-Type", "text/csv").Post("/imports?subject=organisations", file).Want(202).Text("id")
	annalitest.Eventually(t, func() bool { return admin.Get(job).Text("endedAt") != "" })
	admin.Get(job).Has("state", "done")
}

func TestTwoSpellingsOfAFunderCountTogether(t *testing.T) {
	t.Parallel()
	s, _ := start(t, false)
	loadOrganisations(t, s, macerata+"0005w8d69,University of Camerino,IT,UNIMC|UNICAM,\n")
	helpdesk := s.As("helpdesk")
	helpdesk.Get("/organisations?q=universita+macerat").Has("items.#.ror", `["https://ror.org/0001fmy77"]`).Has("items.0.country", "IT")
	helpdesk.Get("/organisations?q=unicam").Has("items.#.name", `["University of Camerino"]`)
	// A table adds to what is known, so one with fewer columns loses nothing.
	loadOrganisations(t, s, "ror,name,aliases\n0005w8d69,University of Camerino,Università di Camerino\n")
	helpdesk.Get("/organisations?q=unicam+universita").Has("items.0.country", "IT").
		Has("items.0.names", `["University of Camerino","Università di Camerino"]`)
	tables := lookup.New(s.Pool, s.Journal, s.Projections)
	for spelling, want := range map[string]string{
		"UNIVERSITA' DI CAMERINO": "Camerino true", "U.N.I.C.A.M.": "Camerino false", "Camerino University": "Camerino false",
		"Università degli Studi di Camerino": "Camerino false", "Univ. di Macerta": "Macerata false",
		"Università di Macerata - Dip. di Studi Umanistici": "Macerata false", "Scuola di Farmacia (UNICAM)": "Camerino false",
		"Università di Valdilume": "", "Comune di Macerata": "", "?": "",
	} {
		found, certain, err := tables.SuggestOrganisation(t.Context(), spelling)
		var got string
		if found != nil {
			got = fmt.Sprint(strings.TrimPrefix(found.Name, "University of "), " ", certain)
		}
		if got != want || err != nil {
			t.Errorf("for %q the suggestion is %q, not %q: %v", spelling, got, want, err)
		}
	}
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

	p := browsertest.As(t, s.URL, "helpdesk").Go("/items").Click("Organisations").Click(`Univ. "Macerata"`).Check("spellings").
		Click("Fondazione per la Ricerca").Click("Preview").See("Choose the organisation for “Fondazione").
		Click("Fondazione per la Ricerca").Click("Preview").See("Ready").
		Click("Link them").See("Done")
	const total = "/summary?kind=project&sum=grantor.quota&by=grantor.organisation"
	helpdesk.Get(total).Has("items.0.sums.grantor\\.quota", "200").Has("items.0.count", "2").Has(`names.https://ror\.org/0001fmy77`, "University of Macerata")
	helpdesk.Get(total+":country").Has("items.0.key", "IT")
	funded := func(condition string) annalitest.Response {
		return helpdesk.Get("/items?kind=project&where=" + url.QueryEscape("grantor.exists(g, "+condition+")"))
	}
	funded(`g.organisation == "0001fmy77" && g.organisation.country() == "IT"`).Has("items.#", "2")
	funded(`g.organisation.country() in ["it", "UK", "XK"]`).Has("items.#", "2")
	funded(`g.organisation.country() == "Italy"`).Fails("expression", "where")
	helpdesk.Post("/bulk/organisations", object{"links": object{"Fondazione per la Ricerca": "FPR"}}).Fails("model", "links")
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

package admin_test

import (
	"os"
	"strings"
	"testing"

	"github.com/annali-cris/annali/internal/http/web/browsertest"
	"github.com/annali-cris/annali/internal/http/web/formtest"
	"github.com/annali-cris/annali/internal/testing/annalitest"
)

// workbook returns a file that LibreOffice saved: a title, a header of two rows, merged cells, subtotals, and a row for each partner.
func workbook(t *testing.T, ending string) string {
	file, err := os.ReadFile("testdata/progetti." + ending)
	if err != nil {
		t.Fatal(err)
	}
	return string(file)
}

func TestTheColumnsOfAListOfEUGrantsAreGuessed(t *testing.T) {
	const file = "projectID;title;ecMaxContribution;organisationID;organisation;role;ecContribution\n" +
		"1;Ports;900;9991;One;coordinator;500\n1;Ports;900;9992;Two;participant;400"
	formtest.As(t, annalitest.Start(t).URL, "helpdesk").Go("/admin/imports/new/items").Upload("File", "a.csv", file).
		Fill("Flow of new items", "Project").Press("Preview").
		Holds("organisation", "partner.name").Holds("organisationID", "").
		Holds("ecMaxContribution", "globalContribution").Holds("role", "partner.role").Holds("ecContribution", "partner.contribution")
}

func TestNameUnderPartnerIsThePartners(t *testing.T) {
	formtest.As(t, annalitest.Start(t).URL, "helpdesk").Go("/admin/imports/new/items").Upload("File", "a.csv", "Titolo;Partner;\n;Nome;Paese\nPorti;Uno;IT").
		Fill("Flow of new items", "Project").Press("Preview").Holds("Partner Nome", "partner.name").Holds("Partner Paese", "partner.country")
}

func TestAnOfficesWorkbookGoesInWithNoYAML(t *testing.T) {
	s := annalitest.Start(t)
	api := s.As("helpdesk")
	p := browsertest.As(t, s.URL, "helpdesk").Go("/admin/imports/new/items").Upload("File", "progetti.xlsx", workbook(t, "xlsx"))
	p.Click("Preview").See("does not say which flow").Choose("Flow of new items", "Project").Click("Preview").See("nothing is stored yet")
	for header, field := range map[string]string{"Dipartimento": "internalOrganizationUnit.unit", "Cod. progetto": "sourceIdentifier",
		"Nome del progetto": "description", "Resp. scientifico": "owner.person", "Avvio": "startDate", "Scadenza": "endDate", "Note interne": "",
		"Importo finanziato (€)": "globalContribution", "Partner Ente": "partner.name",
		"Partner Nazione": "partner.country", "Partner Quota": "partner.contribution"} {
		p.Holds(header, field)
	}
	p.Choose("Fonte", "Type").Choose("State", "Operative").Choose("Legacy project", "Yes").Pick("Currency", "EUR", "Euro")
	p.Click("Other fields").Choose("Partners: Role", "Partner").Click("Preview again").See("Refused 7",
		"cannot tell what these values mean").Check("import-match")
	p.In("#values").Choose("UE", "European").Choose("PRIN", "National").Pick("N. Ferrante", "ferr", "Niccolò Ferrante").
		Pick("Fisica", "phys", "Dipartimento di Fisica").Pick("Chimica", "chem", "Dipartimento di Chimica")
	p.Fill("Name of the map", "Ufficio Ricerca").In("#review").Click("Import")
	p.See("To create 4", "Refused 0", "Type: European", "Start date: 1 Mar 2024").Check("import-matched")
	p.In("#review").Click("Import")
	p.See("Created 4", "Joined to another row 3")
	api.Get("/summary?kind=project&sum=globalContribution&state=operative").Has("items.0.sums.globalContribution", "547500.75")
	api.Get("/summary?kind=project&by=partner.country&sum=partner.contribution&state=operative").Has(`items.#(keys.partner\.country=="FR").sums.partner\.contribution`, "190000")

	t.Run("the map comes back for the same headings, and serves the API", func(t *testing.T) {
		again := formtest.As(t, s.URL, "helpdesk").Go("/admin/imports/new/items").Upload("File", "progetti.ods", workbook(t, "ods")).Press("Preview")
		again.See("the map “Ufficio Ricerca”").Holds("Fonte", "type").Holds("Name of the map", "Ufficio Ricerca")
		job := api.In(t).Post("/imports?subject=items&map=ufficio+ricerca", workbook(t, "ods")).Want(202).Text("id")
		annalitest.Eventually(t, func() bool { return api.Get("/imports/"+job).Text("unchanged") == "4" })
		api.In(t).Post("/imports?subject=units&map=ufficio+ricerca", "code\nA").Fails("model", "map")
		if text := p.For(t).Go("/admin/imports").Check("import-maps").Download("Download"); !strings.Contains(text, "UE: european") {
			t.Errorf("the map is:\n%s", text)
		}
	})

	t.Run("a map is its owner's unless it is shared, and is then only offered", func(t *testing.T) {
		other, text := s.As("physics.office").In(t), api.Get("/import-maps/Ufficio%20Ricerca").Want(200).Body
		other.Get("/import-maps").Has("items.#", "0")
		other.Get("/import-maps/" + api.Get("/import-maps").Text("items.0.id")).Want(404)
		api.In(t).Put("/import-maps/Ufficio%20Ricerca?shared=true&dryRun=true", text).Want(200)
		other.Get("/import-maps").Has("items.#", "0")
		api.In(t).Put("/import-maps/Ufficio%20Ricerca?shared=true", text).Want(200)
		other.Delete("/import-maps/Ufficio%20Ricerca").Want(403)
		formtest.As(t, s.URL, "physics.office").Go("/admin/imports/new/items").Upload("File", "a.ods", workbook(t, "ods")).
			Fill("Flow of new items", "Project").Press("Preview").See("has a map for these headings").Holds("Fonte", "")
	})

	t.Run("an erasure takes the person out of every map", func(t *testing.T) {
		api.In(t).Put("/import-maps/Guests",
			"columns: {PI: {to: owner, values: {Ugo P.: outsider, N.F.: physics.owner}}}\nconstants: {contributor: Parisi Ugo}").Want(200)
		s.As("admin").In(t).Post("/registry/people/outsider/erase", nil).Want(200)
		if text := api.In(t).Get("/import-maps/Guests").Want(200).Body; strings.Contains(text, "Ugo") || !strings.Contains(text, "physics.owner") {
			t.Errorf("the map is:\n%s", text)
		}
		api.In(t).Delete("/import-maps/Guests").Want(204)
		api.In(t).Get("/import-maps/Guests").Want(404)
	})
}

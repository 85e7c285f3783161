package auditors_test

import (
	"archive/zip"
	"os"
	"strings"
	"testing"

	"github.com/annali-cris/annali/internal/http/web/browsertest"
	"github.com/annali-cris/annali/internal/http/web/formtest"
	"github.com/annali-cris/annali/internal/testing/annalitest"
)

func TestMain(m *testing.M) { browsertest.Main(m) }

func TestTheQuestionsAreAnsweredOnTheDemo(t *testing.T) {
	s := annalitest.StartWith(t, annalitest.Options{Items: true})
	p := browsertest.As(t, s.URL, "auditor")
	ask := func(question string) *browsertest.Page { return p.Go("/audit").Click(question) }
	p.Click("Audit").Check("audit-home")

	ask("Which amounts").See("Polimeri dagli scarti", "Cost to the institution", "180,000.00", "195,000.00",
		"Irene Costa").Lacks("Polo scientifico").Check("audit-changes")
	if file := p.Download("Download CSV"); strings.Count(file, "\n") != 3 {
		t.Errorf("the file is:\n%s", file)
	}
	p.Choose("In the state", "Reopened").Click("Search").See("No change was found")
	p.Choose("Field", "Any").Choose("Acting as", "Department").Click("Search").See("Polo scientifico")
	p.Fill("Condition on the item", "year >").Click("Search").Lacks("Download CSV")
	ask("Who approved").See("They had created it").Check("audit-findings").Click("Why it was allowed").See("Through the role")
	ask("Who gave").See("Gave themselves a role").Click("The role").See("Accountancy")
	ask("What was deleted").See("Laboratorio di radiochimica")
	ask("Who could").Pick("Item", "polimeri", "PRJ").Click("Show").See("Davide Monti", "at Dipartimento di Chimica",
		"Giorgio Bellini").Lacks("Marta").Check("audit-holders")
	ask("Who has exported").Pick("Item", "polimeri", "PRJ").Click("Search").See("Silvia Galli",
		"14 in all").Lacks("Giorgio Bellini Sign-in").Check("audit-access")
	p.Go("/audit/access?action=signIn").In("table").See("Giorgio Bellini")

	s.As("admin").Put("/settings/ap.prj.cup.required", `{"value": false}`).Want(200)
	s.As("admin").Patch("/registry/units/IMAT", `{"name": "Istituto dei Nuovi Materiali"}`).Want(200)
	s.As("admin").Delete("/settings/ap.prj.cup.required")
	ask("Who did what").See("Value: No → Yes", "Cost to the institution: 180,000.00 → 195,000.00", "State: Approved → Reopened", "Value: Yes → No",
		"Name: Istituto dei Materiali → Istituto dei Nuovi Materiali").Check("audit-log")

	t.Run("a pack opens with no server", func(t *testing.T) {
		id := s.As("auditor").Get("/items?q=ottica+quantistica").Text("items.0.identifier")
		file := formtest.As(t, s.URL, "auditor").Go("/language/it?next=/audit/pack").Fill("Scheda", id).Press("Scarica").Want(200).Body
		archive, err := zip.NewReader(strings.NewReader(file), int64(len(file)))
		folder := t.TempDir()
		if err == nil {
			err = os.CopyFS(folder, archive)
		}
		if err != nil {
			t.Fatal(err)
		}
		browsertest.Open(t, "file://"+folder).Go("/index.html").See("Laboratorio di ottica quantistica",
			"Fissata come versione 2", "Per il ruolo").Check("pack")
	})

	t.Run("nobody else reaches them", func(t *testing.T) {
		for _, page := range []string{"", "/changes", "/changes?format=csv", "/findings", "/holders", "/access", "/pack?item=PRJ-2025-0001"} {
			formtest.As(t, s.URL, "admin").Go("/audit" + page).Want(403)
		}
	})
}

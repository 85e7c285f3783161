package admin_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/annali-cris/annali/internal/http/web/browsertest"
	"github.com/annali-cris/annali/internal/http/web/formtest"
	"github.com/annali-cris/annali/internal/testing/annalitest"
)

func TestMain(m *testing.M) { browsertest.Main(m) }

const markup = browsertest.Markup

func TestInABrowser(t *testing.T) {
	s := annalitest.Start(t)

	t.Run("a file is previewed and imported, and its refused rows come back", func(t *testing.T) {
		file := fmt.Sprintf("Codice;Nome;Tipo;parent;opened;%[1]s\nISU;\"%[2]s\";institute;PHYS;15/01/2020;x\nIVE;Istituto del Vento;institute;\"%[2]s\";15/01/2020;x\n",
			"<i data-injected>", strings.ReplaceAll(markup, `"`, `""`))
		p := browsertest.As(t, s.URL, "sites.office").Click("Administration").Click("Import").Click("Units")
		p.Upload("File", markup+".csv", file).Click("Preview").See("nothing is stored yet", "To create 1",
			"Refused 1", markup, "<i data-injected>").Check("import-preview")
		s.As("admin").Get("/registry/units/ISU").Want(404)
		p.In("#review").ClickOn("button.primary")
		p.See("Imported in part", "Created 1", "<b data-injected>").Check("import-report")
		s.As("admin").Get("/registry/units/ISU").Has("name", markup).Has("opened", "2020-01-15")
		if refused := p.Download("Download them"); !strings.Contains(refused, "Istituto del Vento") || strings.Contains(refused, "ISU") {
			t.Errorf("the refused rows are %q", refused)
		}
		p.Go("/admin/imports").See("Preview only", "<b data-injected>").Check("imports")
	})

	t.Run("a file that changed on disk after its preview is asked for again", func(t *testing.T) {
		path := filepath.Join(t.TempDir(), "units.csv")
		write := func(name string, at time.Time) {
			if err := errors.Join(os.WriteFile(path, []byte("code,name,type\nIMU,"+name+",institute\n"), 0o600), os.Chtimes(path, at, at)); err != nil {
				t.Fatal(err)
			}
		}
		write("Istituto del Muscio", time.Now().Add(-time.Hour))
		p := browsertest.As(t, s.URL, "admin").Go("/admin/imports/new/units").UploadFile("File", path).Click("Preview").See("To create 1")
		write("Istituto del Muschio", time.Now())
		p.In("#review").ClickOn("button.primary")
		p.See("“units.csv” has changed since you chose it").Lacks("cannot be reached").Click("Close").UploadFile("File", path)
		p.In("#review").ClickOn("button.primary")
		p.See("Istituto del Muschio")
	})

	t.Run("a publication does not undo one that its author has not seen", func(t *testing.T) {
		annalitest.PublishContracts(s.As("admin").In(t))
		p := browsertest.As(t, s.URL, "admin").Go("/admin/publish").Fill("Text",
			annalitest.ContractFlow(t, "due: 14", "due: 7")).Click("Check").See("The check passed")
		p.In(".numbered pre").See("99 100")
		s.As("admin").In(t).Post("/flows", annalitest.ContractFlow(t, "due: 30", "due: 60")).Want(200)
		p.Click("Publish").See("Somebody changed this").Lacks("In force from now on").Check("publish-conflict")
		p.Click("Check").See("This replaces version 2", "Your text lacks these lines", "due: 60")
		p.Go("/admin/publish?sort=flow&name=contract-flow&version=1").Click("Check").See("You began from version 1", "due: 60")
	})

	t.Run("an empty list, a cleared label and a value that is there already are not stored without a word", func(t *testing.T) {
		const key = "ap.laboratory-flow.owner.create.itemType"
		p := browsertest.As(t, s.URL, "admin").Go("/admin/settings/"+key).Click("Save").See("it allows nothing", "Store an empty list")
		p.Check("empty-list").Click("Use the default").See("Not set")
		s.As("physics.owner").In(t).Create("laboratory-flow", "Ancora possibile")
		p.Go("/admin/labels").Click("Edit").Fill("In English", " ").Click("Save").See("A label cannot be empty, so it is")
		p.Go("/admin/dictionaries/contractType/value").Fill("Code", "Research").Fill("In English", "Other").Fill("In Italian", "Altro").Click("Save")
		p.See("already has “Commissioned research” (research)").Click("Keep both").See("The value was saved")
	})

	t.Run("a report follows a job that has not ended", func(t *testing.T) {
		p := browsertest.As(t, s.URL, "sites.office").Go("/admin/imports").ClickOn("td a").See("Imported in part")
		setState := func(state string) {
			if _, err := s.Pool.Exec(t.Context(), `UPDATE annali.imports SET state = $1, seen_at = now() WHERE NOT dry_run`, state); err != nil {
				t.Fatal(err)
			}
		}
		setState("running")
		p.Go(p.Path()).See("Running", "2 of 2 rows")
		setState("done")
		p.See("Imported in part")
	})

	t.Run("markup in text fields and file names shows as text", func(t *testing.T) {
		p := browsertest.As(t, s.URL, "admin")
		for _, sort := range []string{"unit-types", "hierarchies", "contexts", "roles"} {
			p.Go("/admin/"+sort+"/new").Fill("Name in English", markup).Fill("Name in Italian", markup).Fill("Code", markup)
			switch sort {
			case "unit-types":
				p.Fill("Colour", markup).Click("Save").See("Write the colour").Inert().Fill("Colour", "#2e75b6")
			case "hierarchies":
				p.Choose("Type 1", "Office").Check("new-hierarchy")
			case "roles":
				p.Click("Research").Click("Globally").Check("new-role")
			}
			p.Click("Save").See("Code must start with").Inert().Holds("Code", markup).Fill("Code",
				"x").Click("Save").See("The definition was saved", markup).Check(sort)
		}
		p.Go("/admin/settings/institution.name").Fill("Value", markup).Click("Save").See("The setting was saved", markup).Inert()
		p.Go("/admin/labels").Click("Edit").Fill("In English", markup).Fill("In Italian", markup).Click("Save").See("The label was saved", markup).Inert()
		p.Go("/admin/dictionaries").ClickOn("td a").Click("New value").Fill("Code", "<u data-injected>").Fill("In English",
			markup).Fill("In Italian", markup).Fill("Under", markup)
		p.Click("Save").Inert().Holds("Under", markup).Fill("Code", "x").Fill("Under", " ").Click("Save").See("The value was saved", markup).Check("dictionary")
		p.Go("/admin/tokens/new").Fill("Purpose", markup).Click("Create the token").See(markup, "annali_").Check("token")
		p.Go("/admin/publish").Fill("Text", "</textarea>"+markup).Upload("File", markup,
			markup).Click("Check").See("<b data-injected>").Holds("Text", "</textarea>"+markup).Check("publish")
		p.Go("/admin/log").Fill("Done by", markup).Click("Search").See("There is no person").Inert()
	})

	t.Run("every page that a link leads to opens, with that markup as text", func(t *testing.T) {
		p := formtest.As(t, s.URL, "admin")
		// Of the addresses that differ only in their record, a few are opened.
		queue, seen, shapes := []string{"/admin", "/registry"}, map[string]bool{}, map[string]int{}
		for ; len(queue) > 0; queue = queue[1:] {
			for _, link := range p.Go(queue[0]).Want(200).Links() {
				path, _, _ := strings.Cut(link, "?")
				parts := strings.Split(path, "/")
				if len(parts) > 3 {
					parts[3] = "*"
				}
				if shape := strings.Join(parts, "/"); !seen[link] && shapes[shape] < 12 &&
					(strings.HasPrefix(link, "/admin") || strings.HasPrefix(link, "/registry")) {
					queue, seen[link] = append(queue, link), true
					shapes[shape]++
				}
			}
		}
		if len(seen) < 200 {
			t.Errorf("only %d pages were reached", len(seen))
		}
	})

	t.Run("the other pages are accessible and fit a phone", func(t *testing.T) {
		s.As("admin").Put("/settings/institution.name", `{"value": "Università di Valdilume"}`).Want(200)
		s.As("physics.owner").Create("laboratory-flow", "Laboratorio di ottica")
		failDelivery(t, s)
		if _, err := s.Pool.Exec(t.Context(), `INSERT INTO annali.delivery_pauses (destination, cause, error)
			VALUES ('webhook:archive', 'gone', 'The receiver answered 410.')`); err != nil {
			t.Fatal(err)
		}
		p := browsertest.As(t, s.URL, "admin")
		for _, page := range []string{"", "flows", "flows/laboratory-flow", "settings", "labels?q=lab+owner",
			"tokens", "exports?subject=units", "deliveries", "status"} {
			name, _, _ := strings.Cut(strings.ReplaceAll(page, "/", "-"), "?")
			p.Go(strings.TrimSuffix("/admin/"+page, "/")).Check("admin-" + name)
		}
		p.Go("/admin/api").Click("POST").Check("api")
		browsertest.As(t, s.URL, "auditor").Click("Italiano").Go("/admin/log").Click("Come registrato").See("Laboratorio di ottica").Check("log")
	})
}

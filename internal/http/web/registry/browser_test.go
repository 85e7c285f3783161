package registry_test

import (
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/annali-cris/annali/internal/http/web/browsertest"
	"github.com/annali-cris/annali/internal/testing/annalitest"
)

func TestMain(m *testing.M) { browsertest.Main(m) }

func TestInABrowser(t *testing.T) {
	s := annalitest.Start(t)

	t.Run("the sites office moves a unit from its row, on a past day", func(t *testing.T) {
		p := browsertest.As(t, s.URL, "sites.office").Click("Registry").See("sede di Pratoalto")
		p.ClickOn(".fold summary").Lacks("Istituto dei Materiali")
		p.Click("Actions on Istituto di Fotonica").See("Detach").Press(kb.Escape).Lacks("Detach")
		p.Click("Actions on Istituto di Fotonica").Check("tree").Click("Move").See("Today it is under Dipartimento di Fisica")
		p.Pick("Under", "chim", "Dipartimento di Chimica").Fill("First day", "31/6/2024").Click("Move the unit")
		p.See("“31/6/2024” is not a date").Holds("Under", "Dipartimento di Chimica").Check("move")
		p.Fill("First day", "1/7/2024").Click("Move the unit").See("The unit was moved").Holds("On the day", "1 Jul 2024")
		p.In("#tree").See("Dipartimento di Chimica", "sede di Pratoalto").Lacks("Dipartimento di Fisica")
		p.Fill("On the day", "30 Jun 2024").Click("Search").In("#tree").See("Dipartimento di Fisica").Lacks("Dipartimento di Chimica")
		s.As("outsider").Get("/registry/units/IFOT/ancestors?on=2024-07-01").Has("items.0.code", "CHEM")
		p.Click("Italiano").Holds("Alla data", "30/06/2024").Check("tree-search")
		p.Click("Istituto di Fotonica").See("Situazione al 30/06/2024", "01/01/2000 – 30/06/2024").Check("unit")
	})

	t.Run("the other pages are accessible and fit a phone", func(t *testing.T) {
		p := browsertest.As(t, s.URL, "admin")
		p.Go("/registry/units/CHEM/close").Pick("Successor", "fisica", "Dipartimento di Fisica").Click("Show what would end").
			See("What would end", "What would pass to the successor").Check("close")
		p.Go("/registry/institutes/new").Click("Add a secondary site").Check("institute")
		p.Go("/registry/people").Check("people").Click("Marta D’Angelo").Check("person")
		p.Click("Department office").Check("assignment").Go("/registry/assignments").Check("assignments")
		p.Go("/registry/people/outsider/erase").Check("erase")
	})

	t.Run("markup in text fields and file names shows as text", func(t *testing.T) {
		const markup = browsertest.Markup
		loadLocalities(t, s)
		p := browsertest.As(t, s.URL, "admin")
		fill := func(labels ...string) {
			for _, label := range labels {
				p.Fill(label, markup)
			}
		}
		p.Go("/registry/places/new").Pick("Locality", "valdi", "Valdilume")
		fill("Address", "Postal code", "Care of")
		p.Click("Save").See("five digits").Check("doubts").Click("Save anyway").See(markup, "Valdilume").Check("places")

		p.Go("/registry/units/new?hierarchy=central").Choose("Type", "Office").Pick("Place", "injected", markup)
		fill("Name", "Code", "Short name", "Acronym", "Accounting code", "Opened", "Under")
		p.Click("Create the unit").See("is not a date").Inert().Holds("Name", markup)
		p.Fill("Opened", "1/1/2020").Click("Create the unit").See("Code must start with").Inert()
		p.Fill("Code", "X").Click("Create the unit").See("There is no unit").Inert()
		p.Pick("Under", "direzione", "Direzione generale").Click("Create the unit").See("The unit was created", markup+", "+markup+" Valdilume").Inert()
		p.Click("Attach a file").Upload("File", markup, "decree").Click("Attach").See("The file was attached", "<b data-injected>").Inert()
		p.Go("/registry?hierarchy=central").Fill("Name or code", markup).Click("Search").In("mark").See(markup).Inert()

		p.Go("/registry/people/new").Pick("Unit", "injected", markup)
		fill("Given name", "Family name", "Username", "E-mail", "Codice fiscale", "ORCID", "Academic field", "Contract type", "Level", "Staff number")
		p.Click("Register").See("Username must start with").Inert().Holds("ORCID", markup).Check("new-person")
		p.Fill("Username", "x").Fill("E-mail", " ").Fill("Codice fiscale", " ").Fill("ORCID",
			" ").Click("Register").See("The registration was saved", markup).Inert()
		p.Click("Assign a role").Choose("Role", "Head of office").Pick("Unit", "injected", markup).Click("Assign").See("The role was assigned", markup).Inert()
		p.Go("/registry/units/X/close").Click("Show what would end").See("What would end", markup).Inert()
	})
}

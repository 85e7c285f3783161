package web_test

import (
	"strings"
	"testing"

	"github.com/annali-cris/annali/internal/http/web/browsertest"
	"github.com/annali-cris/annali/internal/testing/annalitest"
)

func TestMain(m *testing.M) { browsertest.Main(m) }

func TestTheMainPagesAreAccessibleAndFitAPhone(t *testing.T) {
	t.Parallel()
	s := annalitest.StartWith(t, annalitest.Options{Items: true})
	p := browsertest.Open(t, s.URL).Go("/").Check("sign-in")
	p.Click("Marta D’Angelo").See("Waiting for you", "Camera pulita").Lacks("elettrochimica").Check("home")
	p.Click("New item").Check("new").Click("Projects").Check("create")
	p.Click("Items").Click("More filters").Check("list")

	p.Choose("Flow", "Laboratories").Fill("Search", "ottica").Click("Filter").See("1 item").Lacks("Camera pulita")
	if query := browsertest.Eval[string](p, "location.search"); query != "?flow=laboratory-flow&q=ottica" {
		t.Errorf("the address holds %s", query)
	}
	if csv := p.Click("Export").Download("CSV"); !strings.Contains(csv, "ottica quantistica") || strings.Contains(csv, "Camera pulita") {
		t.Errorf("the export is not the list: %s", csv)
	}
	p.Click("Laboratorio di ottica").Check("read-only").Click("Overview").Check("overview").Click("History").Check("timeline")
	p.Click("Why it was allowed").Check("why").Click("History").Click("Transition log").Check("log")
	p.Click("Versions").Check("versions").Click("Compare with version 1").Check("compare").Click("Flow").Check("flow")

	p.Dark().Check("dark-flow").Go("/").Check("dark-home").Go("/items?q=plasmi").Click("Turbolenza")
	tab(p, "Partners")
	addRow(p, "partner").Fill("Name", "Università di Pratoalto").Fill("Contribution", "12,345,678.90")
	if cut := browsertest.Eval[[]string](p,
		`[...document.querySelectorAll(".row input.number")].filter((e) => e.scrollWidth > e.clientWidth).map((e) => e.name)`); len(cut) > 0 {
		t.Errorf("amounts are cut off in %q", cut)
	}
	p.Check("dark-partners").In(".row").Click("Discard")
	tab(p, "People and units").Check("project")
	p.Go("/items?q=podcast").Click("Podcast").Click("Italiano").See("Prossimo passo", "Dati generali").Check("italian")
	p.Go("/nowhere").See("non c'è nessuna pagina").Check("not-found")
}

package importer_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/annali-cris/annali/internal/app/demo"
	"github.com/annali-cris/annali/internal/files/exporter"
	"github.com/annali-cris/annali/internal/files/importer"
	"github.com/annali-cris/annali/internal/files/importmap"
	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/internal/files/tabular"
	"github.com/annali-cris/annali/internal/testing/annalitest"
	"github.com/annali-cris/annali/readmodels"
)

type object = annalitest.JSON

// edited returns a file after one replacement, which must be possible.
func edited(t *testing.T, file, from, to string) string {
	t.Helper()
	if !strings.Contains(file, from) {
		t.Fatalf("no %q in %s", from, file)
	}
	return strings.Replace(file, from, to, 1)
}

func TestAnOldExportUndoesNoWorkOnAnItem(t *testing.T) {
	s := annalitest.Start(t)
	// laboratory makes one, and returns its path and a function that exports it as it then is.
	laboratory := func(o office, word string) (string, func(tabular.Format) string) {
		path := o.Create(demo.LaboratoryFlow, word+" before")
		o.Patch(path, object{"attributes": object{"location": "Cellar"}, "elements": object{"keyword": []object{{"value": "light"}}}}).Want(200)
		return path, func(format tabular.Format) string {
			return o.file(exporter.Items(o.t.Context(), s.Reader, s.User("helpdesk"), readmodels.Filter{Flow: demo.LaboratoryFlow, Search: word}, ""))(format)
		}
	}
	retitle := func(o office, path, title string) {
		o.Patch(path, object{"attributes": object{"description": title}}).Want(200)
	}

	for _, format := range formats {
		t.Run("untouched, after a save and a move, in "+string(format), func(t *testing.T) {
			helpdesk := as(t, s, "helpdesk")
			path, export := laboratory(helpdesk, "untouched"+string(format))
			helpdesk.Move(path, "approved", "submitted")
			old := export(format)
			retitle(helpdesk, path, "After")
			helpdesk.Patch(path, object{"elements": object{"keyword": []object{{"value": "heat"}}}}).Want(200)
			helpdesk.Move(path, "rejected")
			helpdesk.imports(laboratories, old).counts(0, 0, 1, 0).warns(`"description" has changed`).warns(`"state" has changed`)
			helpdesk.Get(path).Has("state", "rejected").Has("attributes.description", "After").Has("elements.keyword.#.value", `["light","heat"]`)
		})
	}

	t.Run("what was edited in the file goes in beside a later save", func(t *testing.T) {
		helpdesk := as(t, s, "helpdesk")
		path, export := laboratory(helpdesk, "merged")
		old := edited(t, export(tabular.CSV), "Cellar", "Attic")
		retitle(helpdesk, path, "merged after")
		helpdesk.imports(laboratories, old).counts(0, 1, 0, 0)
		helpdesk.Get(path).Has("attributes.description", "merged after").Has("attributes.location", "Attic")
		helpdesk.imports(laboratories, old).counts(0, 0, 1, 0)
		helpdesk.imports(laboratories, edited(t, export(tabular.CSV), "merged after", "Fresh")).counts(0, 1, 0, 0)
	})

	t.Run("what was changed in both is refused, and so is a move of a changed item", func(t *testing.T) {
		helpdesk := as(t, s, "helpdesk")
		path, export := laboratory(helpdesk, "clash")
		old := export(tabular.CSV)
		retitle(helpdesk, path, "Theirs")
		helpdesk.Patch(path, object{"elements": object{"keyword": []object{{"value": "heat"}}}}).Want(200)
		refused := helpdesk.imports(laboratories, edited(t, old, "clash before", "Mine")).counts(0, 0, 0, 1).refuses(2, "description", `"Theirs"`)
		helpdesk.imports(laboratories, refused.refusedRows()).counts(0, 0, 0, 1)
		helpdesk.imports(laboratories, edited(t, old, ",light", ",sound")).counts(0, 0, 0, 1).refuses(2, "keyword.value", "light | heat")
		helpdesk.imports(laboratories, edited(t, old, ",draft,", ",approved,")).counts(0, 0, 0, 1).refuses(2, "state", "description")
	})

	t.Run("the revision is the last column, and an export with none still goes in", func(t *testing.T) {
		helpdesk := as(t, s, "helpdesk")
		path, export := laboratory(helpdesk, "earlier")
		file := export(tabular.CSV)
		if !strings.HasPrefix(file, "\ufeffidentifier,flow,state,year,") || !strings.Contains(file, ",revision\r\n") || !strings.HasSuffix(file, ",1\r\n") {
			t.Fatalf("got %q", file)
		}
		file = regexp.MustCompile(`,\w+\r\n`).ReplaceAllString(file, "\r\n")
		helpdesk.imports(laboratories, edited(t, file, "Cellar", "Attic")).counts(0, 1, 0, 0).warns("no revision")
		helpdesk.Get(path).Has("attributes.location", "Attic")
	})

	t.Run("a kind's own attribute called revision keeps its column", func(t *testing.T) {
		s.As("admin").In(t).Post("/flows", "dictionary: manualType\n---\nkind: manual\ncode: man\n"+
			"tabs: {main: {holds: [description, sourceIdentifier, revision]}}\nattributes: {revision: text}\n---\n"+
			"flow: manuals\nkind: manual\nactors: helpdesk\nstates: {only: {permissions: {helpdesk: {can: crwd, tabs: main}}}}\n").Want(200)
		helpdesk, manuals := as(t, s, "helpdesk"), importer.Options{Subject: layout.Items, Settings: importmap.Settings{Flow: "manuals"}}
		helpdesk.imports(manuals, "sourceIdentifier,description,revision\nM1,Safety,B\n").counts(1, 0, 0, 0)
		old := helpdesk.file(exporter.Items(t.Context(), s.Reader, s.User("helpdesk"), readmodels.Filter{Flow: "manuals"}, ""))(tabular.CSV)
		helpdesk.imports(manuals, "sourceIdentifier,revision\nM1,C\n").counts(0, 1, 0, 0)
		helpdesk.imports(manuals, old).counts(0, 0, 1, 0)
		helpdesk.item("M1").Has("attributes.revision", "C")
	})
}

func TestAnOldExportUndoesNoWorkOnTheRegistry(t *testing.T) {
	s := annalitest.Start(t)
	all, dictionaries := exporter.RegistryFilter{}, importer.Options{Subject: layout.Dictionary}
	exportUnits := func() (exporter.Table, error) { return exporter.Units(s.User("admin"), all, "") }
	exportPeople := func() (exporter.Table, error) { return exporter.People(s.User("admin"), all) }
	exportRoles := func() (exporter.Table, error) { return exporter.Roles(s.User("admin"), all) }
	exportValues := func() (exporter.Table, error) { return exporter.Dictionary(s.User("admin"), "laboratoryType") }

	// Each case imports before, exports, imports later, and then tries the export untouched and with mine in place of was.
	for _, c := range []struct {
		options                                  importer.Options
		export                                   func() (exporter.Table, error)
		before, later, column, was, theirs, mine string
	}{
		{units, exportUnits, "code,name\nPHYS,Old name", "code,name\nPHYS,New name", "name", "Old name", "New name", "My name"},
		{people, exportPeople, "username,level\nphysics.owner,L-old", "username,level\nphysics.owner,L-new", "level", "L-old", "L-new", "L-mine"},
		{roles, exportRoles, "person,role,unit,from,to\nphysics.member,department,PHYS,2024-01-01,2091-01-01",
			"person,role,unit,from,to\nphysics.member,department,PHYS,2024-01-01,2024-06-30", "to", "2091-01-01", "2024-06-30", "2092-01-01"},
		{dictionaries, exportValues, "dictionary,code,label.en\nlaboratoryType,service,Old label",
			"dictionary,code,label.en\nlaboratoryType,service,New label", "label.en", "Old label", "New label", "My label"},
	} {
		t.Run(string(c.options.Subject), func(t *testing.T) {
			admin := as(t, s, "admin")
			admin.imports(c.options, c.before)
			old := admin.file(c.export())(tabular.CSV)
			admin.imports(c.options, c.later).counts(0, 1, 0, 0)
			r := admin.imports(c.options, old)
			r.counts(0, 0, r.Rows, 0).warns(`"` + c.column + `" has changed`)

			before, _, _ := strings.Cut(old, c.was)
			row := 1 + strings.Count(before, "\n")
			admin.imports(c.options, edited(t, old, c.was, c.mine)).counts(0, 0, r.Rows-1, 1).refuses(row, c.column, c.theirs)
			admin.imports(c.options, edited(t, admin.file(c.export())(tabular.CSV), c.theirs, c.mine)).counts(0, 1, r.Rows-1, 0)
		})
	}

	t.Run("a cancelled role is not given again", func(t *testing.T) {
		admin := as(t, s, "admin")
		old := admin.file(exportRoles())(tabular.XLSX)
		held := admin.Get("/registry/assignments?person=chemistry.office").Text("items.0.id")
		if r := admin.Delete("/registry/assignments/" + held); r.Status > 299 {
			t.Fatal(r.Body)
		}
		r := admin.imports(roles, old)
		r.counts(0, 0, r.Rows-1, 1).refuses(r.Problems[0].Row, "", "cancelled")
	})

	t.Run("a unit with a new code is not made again under its old one", func(t *testing.T) {
		admin := as(t, s, "admin")
		old := admin.file(exportUnits())(tabular.JSONLines)
		admin.Patch("/registry/units/PHYS", object{"code": "PHYSICS"}).Want(200)
		r := admin.imports(units, old)
		r.counts(0, 0, r.Rows, 0)
	})

	t.Run("someone hired since is not taken to have left", func(t *testing.T) {
		admin, options := as(t, s, "admin"), people
		old := admin.file(exportPeople())(tabular.CSV)
		admin.imports(people, "username,givenName,familyName,employee\nnew.hire,Nora,Nuova,yes\n").counts(1, 0, 0, 0)
		options.AbsentLeft = "2090-01-01"
		if r := admin.imports(options, old); r.Closed != 0 || r.Refused != 0 {
			t.Errorf("got %+v", r.Report)
		}
	})
}

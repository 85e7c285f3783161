package importer_test

import (
	"context"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/annali-cris/annali/internal/app/demo"
	"github.com/annali-cris/annali/internal/files/importer"
	"github.com/annali-cris/annali/internal/files/importmap"
	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/internal/testing/annalitest"
)

const grantsHeader = "\ufeffProposal ID,Programme Name,Sub-programme Name,Supplement,Research Body,Funder Name,Crossref Funder Registry ID," +
	"Proposal Title,Start Date,End Date,Revised Total Commitment\n"

func grants(t testing.TB) importer.Options {
	text, err := os.ReadFile("../../../examples/sfi-grants.map.yaml")
	if err != nil {
		t.Fatal(err)
	}
	return importer.Options{Subject: layout.Items, Map: text}
}

const labHeader = "sourceIdentifier,description,type,startDate,owner,abstract,state\n"

func TestItems(t *testing.T) {
	s := annalitest.Start(t)

	t.Run("the example map brings grants in as operative legacy projects", func(t *testing.T) {
		helpdesk := as(t, s, "helpdesk")
		file := grantsHeader + "G1,Frontiers,,,Valdilume,Fund,1,\" Two\nlines \",01/10/2001,31/03/2007,5471668.03\n" +
			"G2,Frontiers,Small,,Valdilume,Fund,1,Caf\uFFFD,02/01/2003,04/12/2006,-0.010000000\n" +
			"G3,Frontiers,,,Valdilume,Fund,1,Backwards,25/06/2008,01/06/2008,100\n"
		first := helpdesk.imports(grants(t), file).counts(2, 0, 0, 1).refuses(4, "End Date", "").warns("lost before the file was saved")
		if first.Problems[0].Line != 5 || len(first.Unmatched) > 0 {
			t.Errorf("got %+v", first.Report)
		}
		helpdesk.item("G1").Has("state", "operative").Has("attributes.legacy", "true").Has("attributes.startDate",
			"2001-10-01").Has("attributes.description", "Two lines")
		helpdesk.Get("/items?sourceIdentifier=G3").Has("items.#", "0")
		var exact bool
		if err := s.Pool.QueryRow(t.Context(), `SELECT sum(global_contribution) = 5471668.02 FROM reporting.project`).Scan(&exact); err != nil || !exact {
			t.Errorf("the view's total is the file's: %t, %v", exact, err)
		}
		helpdesk.imports(grants(t), file).counts(0, 0, 2, 1)

		fixed := strings.ReplaceAll(first.refusedRows(), "2008-06-01", "2009-06-01")
		helpdesk.imports(grants(t), fixed).counts(1, 0, 0, 0)
		helpdesk.item("G3").Has("attributes.startDate", "2008-06-25")
	})

	t.Run("an Italian office's file reads like a clean one", func(t *testing.T) {
		helpdesk := as(t, s, "helpdesk")
		const fixed = "constants: {legacy: true}"
		helpdesk.imports(mapped(projects, fixed), "sourceIdentifier,description,type,startDate,endDate,globalCost,visibleOnPortal,owner,researchNature,state\n"+
			"007,Città,national,2025-02-01,2025-12-31,1234.56,true,physics.owner,basic,draft\n").counts(1, 0, 0, 0)
		r := helpdesk.imports(mapped(projects, fixed), "Progetti 2025;;\r\n\r\n"+
			"Identificativo nel sistema di origine; TITOLO ;Tipologia;Data di inizio;data di fine;Costo totale;Visibile sul portale;Responsabili;Stato;Note interne\r\n;;\r\n"+
			"007;Citt\xe0;NATIONAL;1 febbraio 2025;31-12-25;\x80 1.234,56;S\xcc;Ferrante Niccol\xf2;bozza;x\r\n").counts(0,
			0, 1, 0).warns(`"Note interne" matches nothing`)
		if !slices.Equal(r.Unmatched, []string{"Note interne"}) {
			t.Errorf("unmatched: %q", r.Unmatched)
		}
	})

	t.Run("a state is reached by the user's own moves, or the row is not stored", func(t *testing.T) {
		owner := as(t, s, "physics.owner")
		owner.imports(laboratories, labHeader+"L1,Optics,Laboratorio di ricerca,2026-01-15,physics.owner,Lenses,In validazione\n"+
			"L2,Lasers,research,2026-01-15,physics.owner,Beams,approved\nL3,Vacuum,research,2026-01-15,physics.owner,,submitted\n"+
			"L4,Cold,cooking,2026-01-15,physics.owner,,\nL5,Hot,research,30/02/2026,nobody,,\nL1,Again,research,2026-01-15,physics.owner,,\n").
			counts(1, 0, 0, 5).refuses(3, "", "forbidden").refuses(4, "abstract", "required").refuses(5, "type", "cooking").
			refuses(6, "startDate", "not a day").refuses(7, "sourceIdentifier", "Row 2")
		owner.item("L1").Has("state", "submitted").Has("attributes.type", "research")
		owner.Get("/items?flow="+demo.LaboratoryFlow).Has("items.#", "1")
	})

	t.Run("a row gives no rights, and shows nothing of a hidden item", func(t *testing.T) {
		identifier := as(t, s, "helpdesk").item("L1").Text("identifier")
		stranger := as(t, s, "chemistry.office")
		r := stranger.imports(laboratories, "identifier,description\n"+identifier+",Optics\nLAB-1999-0001,Optics\n").counts(0, 0, 0, 2)
		if hidden, absent := r.Problems[0].Message, r.Problems[1].Message; strings.Replace(hidden, identifier, "LAB-1999-0001", 1) != absent {
			t.Errorf("%q differs from %q", hidden, absent)
		}
		as(t, s, "auditor").imports(laboratories, "identifier,description\n"+identifier+",Mine\n").counts(0, 0, 0, 1).refuses(2, "", "forbidden")
		as(t, s, "research").imports(projects, "description,type,legacy\nOld,national,sì\n").counts(0, 0, 0, 1).refuses(2, "", "legacy")
	})

	t.Run("a dry run shows values as they were read and stores nothing", func(t *testing.T) {
		helpdesk := as(t, s, "helpdesk")
		r := helpdesk.imports(dry(laboratories), "sourceIdentifier,Titolo,Tipologia,Data di inizio,Responsabili\n"+
			"D1,Dry,Laboratorio didattico,31 dicembre 2025,physics.owner\nL1,Optics 2,research,15/01/2026,physics.owner\n").counts(1, 1, 0, 0)
		for i, want := range []map[string]string{
			{"sourceIdentifier": "D1", "description": "Dry", "type": "teaching", "startDate": "2025-12-31", "owner.person": "Niccolò Ferrante"},
			{"description": "Optics 2"},
		} {
			if !maps.Equal(r.Changes[i].Values, want) {
				t.Errorf("got %v, want %v", r.Changes[i].Values, want)
			}
		}
	})

	t.Run("an empty cell keeps a value, (none) clears it, and rows keep their ids", func(t *testing.T) {
		helpdesk := as(t, s, "helpdesk")
		const header = "sourceIdentifier,description,type,startDate,acronym,url,owner,owner.hours\n"
		helpdesk.imports(laboratories, header+"U1,Update,research,2026-01-15,UP,http://u.example,physics.owner | physics.member,10 | 20\n").counts(1, 0, 0, 0)
		kept := helpdesk.item("U1").Text("elements.owner.1.id")
		change := header + "U1,,,,,(none),physics.member,25\n"
		helpdesk.imports(laboratories, change).counts(0, 1, 0, 0).warns(`column "acronym" leaves the stored value`)
		helpdesk.item("U1").Has("attributes.acronym", "UP").Has("attributes.url", "").Has("elements.owner.#.id",
			`["`+kept+`"]`).Has("elements.owner.0.hours", "25")
		helpdesk.imports(laboratories, change).counts(0, 0, 1, 0)
		helpdesk.imports(laboratories, header+"U1,,,,,,physics.owner | physics.member,5\n").counts(0, 0, 0, 1).refuses(2, "owner.hours", "1 values")
	})

	t.Run("rows that the flow adds by itself survive a second run", func(t *testing.T) {
		helpdesk := as(t, s, "helpdesk")
		file := "sourceIdentifier,description,type,startDate,owner,Strutture\nA1,Shared,research,2026-01-15,physics.owner,Dipartimento di Chimica\n"
		helpdesk.imports(laboratories, file).counts(1, 0, 0, 0)
		helpdesk.item("A1").Has("elements.internalOrganizationUnit.#", "2")
		helpdesk.imports(laboratories, file).counts(0, 0, 1, 0)
	})

	t.Run("with no key, title and start date find the item, or the title alone in a file with no dates", func(t *testing.T) {
		helpdesk := as(t, s, "helpdesk")
		file := "description,type,startDate,owner\nTwin,research,2020-01-15,physics.owner\nTwin,research,2021-01-15,physics.owner\nSingle,research,2021-01-15,physics.owner\n"
		helpdesk.imports(laboratories, file).counts(3, 0, 0, 0)
		helpdesk.imports(laboratories, file).counts(0, 0, 3, 0)
		helpdesk.imports(laboratories, "description,acronym\nSingle,S\nTwin,T\n").counts(0, 1, 0, 1).refuses(3, "description", "Several items")
	})

	t.Run("a row may link to a later one", func(t *testing.T) {
		helpdesk := as(t, s, "helpdesk")
		file := "sourceIdentifier,description,type,startDate,owner,link,link.relation\nK1,Child,research,2026-01-15,physics.owner,K2,Padre\n" +
			"K2,Parent,research,2026-01-15,physics.owner,K3,\nK3,Root,research,2026-01-15,physics.owner,,\n"
		helpdesk.imports(dry(laboratories), file).counts(3, 0, 0, 0)
		helpdesk.imports(laboratories, file).counts(3, 0, 0, 0)
		helpdesk.item("K1").Has("elements.link.0.item", helpdesk.item("K2").Text("id")).Has("elements.link.0.relation", "parent")
		helpdesk.imports(laboratories, file).counts(0, 0, 3, 0)
	})

	t.Run("an import that was cut short is completed by running it again", func(t *testing.T) {
		helpdesk, file := as(t, s, "helpdesk"), labHeader
		const rows = 150
		for i := range rows {
			file += fmt.Sprintf(",Interrupted %d,service,2019-01-15,physics.owner,Text,approved\n", i)
		}
		prepared, err := helpdesk.prepare(laboratories, file)
		if err != nil {
			t.Fatal(err)
		}
		ctx, cancel := context.WithCancel(t.Context())
		ended := make(chan struct{})
		go func() { _, _ = prepared.Run(ctx); close(ended) }() // it may also end before it is stopped
		annalitest.Eventually(t, func() bool { done, _ := prepared.Progress(); return done > 0 })
		cancel()
		<-ended
		if r := helpdesk.imports(laboratories, file); r.Unchanged == 0 || r.Created+r.Unchanged != rows {
			t.Errorf("got %+v", r.Report)
		}
		helpdesk.Get("/summary?by=state&type=service").Has("items.#.key", `["approved"]`).Has("items.0.count", "150")
	})

	t.Run("a file sent twice at once makes each item once", func(t *testing.T) {
		helpdesk, file := as(t, s, "helpdesk"), labHeader
		for i := range 60 {
			file += fmt.Sprintf(",Doubled %d,teaching,2018-01-15,physics.owner,Text,\n", i)
		}
		var runs sync.WaitGroup
		var reports [2]importer.Report
		for i := range reports {
			prepared, err := helpdesk.prepare(laboratories, file)
			if err != nil {
				t.Fatal(err)
			}
			runs.Go(func() { reports[i], _ = prepared.Run(t.Context()) }) // the counts show a fault
		}
		runs.Wait()
		if a, b := reports[0], reports[1]; a.Created+b.Created != 60 || a.Unchanged+b.Unchanged != 60 {
			t.Errorf("got %+v and %+v", a, b)
		}
		page := helpdesk.Get("/items?q=doubled&limit=500").Has("items.#", "60")

		helpdesk.Delete("/items/" + page.Text("items.0.id")).Want(204)
		helpdesk.Patch("/items/"+page.Text("items.1.id"), annalitest.JSON{"attributes": annalitest.JSON{"description": "Renamed"}}).Want(200)
		helpdesk.imports(laboratories, file).counts(2, 0, 58, 0)
	})

	t.Run("a map renames, translates, splits and sets constants", func(t *testing.T) {
		helpdesk := as(t, s, "helpdesk")
		helpdesk.imports(mapped(importer.Options{Subject: layout.Items}, `
flow: laboratory-flow
dateOrder: mdy
columns:
  Cod: [sourceIdentifier, acronym]
  Nome: description
  Uso: {to: type, values: {R: research, D: teaching}}
  Temi: {to: keyword, separator: ","}
  Dal: startDate
constants: {owner: physics.owner}`), "Cod;Nome;Uso;Temi;Dal\n010;Mapped;d;light, heat;01/02/2025\n").counts(1, 0, 0, 0)
		helpdesk.item("010").Has("attributes.acronym", "010").Has("attributes.type", "teaching").Has("attributes.startDate", "2025-01-02").
			Has("elements.keyword.#.value", `["light","heat"]`)
	})

	t.Run("refused rows come back with the file's semicolons, and formulas stay text", func(t *testing.T) {
		got := as(t, s, "helpdesk").imports(laboratories, "Titolo;Tipologia;Data di inizio\n=1+1;cooking;31/01/2025\n").counts(0, 0, 0, 1).refusedRows()
		if !strings.HasPrefix(got, "\ufeffimportProblem;Titolo;Tipologia;Data di inizio\r\n") || !strings.HasSuffix(got, ";'=1+1;cooking;2025-01-31\r\n") {
			t.Errorf("got %q", got)
		}
	})

	t.Run("what is wrong with the whole file is said once", func(t *testing.T) {
		helpdesk := as(t, s, "helpdesk")
		helpdesk.cannotImport(projects, "description,startDate\nA,01/02/2025\n", "--date-order")
		helpdesk.cannotImport(projects, "description,globalCost\nA,1.234\n", "--decimal-mark")
		helpdesk.cannotImport(projects, "description,Titolo\nA,B\n", "both give description")
		helpdesk.cannotImport(projects, "acronym\nA\n", "no column identifier / sourceIdentifier / description")
		helpdesk.cannotImport(importer.Options{Subject: layout.Items}, "description\nA\n", "--flow")
		helpdesk.cannotImport(importer.Options{Subject: layout.Items, Settings: importmap.Settings{Flow: "laboratory-flw"}},
			"description\nA\n", "laboratory-flow")
		helpdesk.cannotImport(importer.Options{Subject: layout.Units, Settings: importmap.Settings{Flow: demo.ProjectFlow}}, "code\nA\n", `takes no "flow"`)
		for text, says := range map[string]string{
			"columns: {Nme: description}": `Line 1 of the map: the file has no column "Nme"`,
			"\ncolumns: {Name: titel}":    `Line 2 of the map: there is no column "titel"`,
			"colums: {}":                  `"colums" is not one of`,
			"columns: [":                  "not YAML",
			"sheet: Citt\xe0":             "not in UTF-8",
		} {
			helpdesk.cannotImport(mapped(projects, text), "Name\nA\n", says)
		}
	})
}

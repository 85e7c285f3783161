package importer_test

import (
	"os"
	"path"
	"strings"
	"testing"

	"github.com/go-json-experiment/json"

	"github.com/annali-cris/annali/internal/files/importer"
	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/internal/http/web/formtest"
	"github.com/annali-cris/annali/internal/testing/annalitest"
)

// fileCase is a file under testdata/cases, saved as an office saves it, with the right result of importing it.
type fileCase struct {
	file string
	// options are those for projects, unless they are set.
	options importer.Options
	// mapFile is a map beside it, and before a file to import first.
	mapFile, before string
	want            expected
	// fixes are pairs of old and new text. With them the file of refused rows is imported too, and gives then.
	fixes []string
	then  expected
}

type expected struct {
	// counts are the rows created, updated, unchanged and refused.
	counts   [4]int
	problems []importer.RowProblem
	warnings []string
	// failure is in the refusal of the file as a whole.
	failure string
	// items has, by sourceIdentifier, values of the item by their paths. A nil means that there is no such item.
	items map[string]map[string]string
}

var fileCases = []fileCase{
	{file: "01-submitted-laboratory.csv", options: laboratories, want: expected{
		counts:   [4]int{1, 0, 0, 1},
		problems: []importer.RowProblem{{Row: 2, Column: "state", Message: "(draft → approved → submitted)"}},
		items:    map[string]map[string]string{"C01-1": nil, "C01-2": {"state": "approved", "version": "1"}},
	}},
	{file: "03-thousands-beside-a-decimal-point.csv", options: projects, want: expected{
		counts: [4]int{1, 0, 0, 2},
		problems: []importer.RowProblem{
			{Row: 2, Column: "Costo per l'ateneo", Message: "decimal mark"},
			{Row: 3, Column: "Costo per l'ateneo", Message: "80000"},
		},
		items: map[string]map[string]string{"C03-1": nil, "C03-2": nil, "C03-3": {"attributes.internalCost": "12.50"}},
	}},
	{file: "03-thousands-in-refused-rows.csv", options: projects, want: expected{
		counts: [4]int{1, 0, 0, 2},
		items:  map[string]map[string]string{"C03-4": {"attributes.internalCost": "1250.50"}},
	}, fixes: []string{"Nazionle", "Nazionale", "dodici e mezzo", "12.50"}, then: expected{
		counts: [4]int{2, 0, 0, 0},
		items:  map[string]map[string]string{"C03-5": {"attributes.internalCost": "150000"}, "C03-6": {"attributes.internalCost": "12.50"}},
	}},
	{file: "04-one-odd-amount.csv", want: creates(2).refusing(3, "Costo per l'ateneo", "decimal comma").with("C04-1", "attributes.internalCost", "1000.50")},
	{file: "04-one-odd-date.csv", want: creates(3).refusing(3, "Data di inizio", "day first").with("C04-6", "attributes.startDate", "2026-02-20")},
	{file: "05-merged-owner.xlsx", want: creates(4).with("C05-2", "elements.owner.#", "1").with("C05-3", "elements.owner.#", "1")},
	{file: "06-percentage-cell.xlsx", want: creates(1).refusing(2, "grantor.quota", "percentage").with("C06-2", "elements.grantor.0.quota", "40")},
	{file: "07-key-in-scientific-notation.csv", want: creates(1).refusing(2, "sourceIdentifier",
		"cut the digits").refusing(3, "sourceIdentifier", "cut the digits")},
	{file: "07-key-lost-zeros.csv", before: "07-key-lost-zeros-before.csv", want: creates(0).refusing(2, "sourceIdentifier", "0077")},
	{file: "07-staff-number-lost-zeros.csv", options: people, want: expected{counts: [4]int{0, 1, 0, 0}}.warning("leading zeros")},
	{file: "08-year-0204.csv", want: creates(1).refusing(2, "Data di inizio", "year")},
	{file: "09-mojibake.csv", want: creates(1).warning("encoding").with("C09-1", "attributes.description", "Università e città: perché restare")},
	{file: "10-filtered-out-row.xlsx", want: creates(2).refusing(3, "", "hidden")},
	{file: "11-spreadsheet-errors-as-text.csv", want: creates(1).refusing(2, "Bando", "error").refusing(3, "Bando", "error").
		refusing(4, "Bando", "error").refusing(5, "Bando", "error").with("C11-5", "attributes.call", "Bando #3")},
	{file: "11-words-for-empty.csv", want: creates(4).with("C11-6", "attributes.internalCost", "").with("C11-7", "attributes.internalCost", "1500.00")},
	{file: "12-two-keyword-columns.csv", want: creates(1).with("C12-1", "elements.keyword.#.value", `["fibre","sensori"]`)},
	{file: "13-one-row-per-partner.csv", want: creates(2).with("C13-1", "elements.partner.#.country", `["IT","FR","DE"]`)},
	{file: "14-subtotal-rows.csv", mapFile: "14-constants.map.yaml", want: creates(3).warning("Row 4", "Row 6", "Row 7")},
	{file: "14-total-then-note.csv", mapFile: "14-constants.map.yaml", want: creates(2).warning("Row 4", "Row 6")},
	{file: "14-header-repeated.csv", mapFile: "14-constants.map.yaml", want: creates(2).warning("Row 3")},
	{file: "15-euro-sign-with-usd.csv", want: creates(0).refusing(2, "internalCost", "(EUR), but the item's currency is USD")},
	{file: "15-dollar-sign-with-usd.csv", want: creates(1).with("C15-2", "attributes.internalCost", "100")},
	{file: "16-names-with-titles.csv", want: creates(2).with("C16-1", owner, "Niccolò Ferrante").with("C16-2", owner, "Niccolò Ferrante")},
	{file: "16-owner-by-email.csv", want: creates(0).refusing(2, "Responsabili", "takes a role")},
	{file: "16-surname-and-name-columns.csv", want: creates(1).with("C16-4", owner, "Niccolò Ferrante")},
	{file: "17-same-title-other-owner.csv", before: "17-same-title-other-owner-before.csv",
		want: creates(0).refusing(2, "Responsabili", "give its identifier")},
	{file: "17-two-projects-one-key.csv", want: creates(1).refusing(3, "sourceIdentifier", "another title"), fixes: []string{},
		then: creates(0).refusing(2, "sourceIdentifier", "Telescopi di cartone").with("C17-1", "attributes.description", "Telescopi di cartone")},
	{file: "18-semicolon-between-keywords.csv", want: creates(1).warning("semicolon")},
	{file: "19-half-swapped-dates.xlsx", want: creates(4).warning("may be swapped")},
	{file: "20-team-reordered.csv", before: "20-team-reordered-before.csv", want: expected{counts: [4]int{0, 0, 1, 0}}.warning("is not stored")},
	{file: "21-comment-line.jsonl", want: creates(2).warning("comment")},
	{file: "21-nbsp-in-map.csv", mapFile: "21-nbsp-in-indentation.map.yaml", want: creates(1).with("C21-3", "attributes.description", "Barometri storici")},
	{file: "21-nbsp-in-map.csv", mapFile: "21-nbsp-after-key.map.yaml", want: expected{counts: [4]int{0, 0, 1, 0}}},
	{file: "22-same-orcid.csv", options: people, want: expected{counts: [4]int{0, 1, 0, 0}}.refusing(3, "orcid", "physics.referent")},
	{file: "22-same-email.csv", options: people, want: creates(1).warning("same e-mail address, outsider@valdilume.example")},
	{file: "23-libreoffice.ods", want: creates(2).with("C23-1", "attributes.startDate", "2025-03-04").with("C23-2", "attributes.internalCost", "150000")},
	{file: "23-old-workbook.xls", want: expected{failure: "Save it as .xlsx"}},
	{file: "24-escaped-surrogate-pair.xlsx", want: creates(1).with("C24-1", "attributes.description", "Fisica per bambini \U0001F600")},
}

// owner finds a name among those that an item refers to.
const owner = `names.@values.#(=="Niccolò Ferrante")`

func creates(rows int) expected { return expected{counts: [4]int{rows}} }

func (e expected) refusing(row int, column, says string) expected {
	e.counts[3], e.problems = e.counts[3]+1, append(e.problems, importer.RowProblem{Row: row, Column: column, Message: says})
	return e
}

func (e expected) warning(says ...string) expected {
	e.warnings = says
	return e
}

func (e expected) with(source, path, value string) expected {
	if e.items == nil {
		e.items = map[string]map[string]string{}
	}
	e.items[source] = map[string]string{path: value}
	return e
}

func caseFile(t testing.TB, name string) string {
	file, err := os.ReadFile("testdata/cases/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(file)
}

// importing is a way to import a file and check its report.
type importing func(o office, options importer.Options, file string, want expected) (refusedRows func() string)

func TestFilesAsOfficesSaveThem(t *testing.T) {
	for way, imports := range map[string]importing{"directly": directly, "on the page": onThePage} {
		s := annalitest.Start(t)
		for _, c := range fileCases {
			t.Run(way+"/"+c.file, func(t *testing.T) {
				o, options := as(t, s, "helpdesk"), c.options
				switch options.Subject {
				case "":
					options = projects
				case layout.People:
					o = as(t, s, "admin")
				}
				if c.before != "" {
					o.imports(options, caseFile(t, c.before)).counts(1, 0, 0, 0)
				}
				if c.mapFile != "" {
					options = mapped(options, caseFile(t, c.mapFile))
				}
				refusedRows := imports(o, options, caseFile(t, c.file), c.want)
				if c.want.isStored(o); c.fixes != nil {
					imports(o, options, strings.NewReplacer(c.fixes...).Replace(refusedRows()), c.then)
					c.then.isStored(o)
				}
			})
		}
	}
}

// directly imports a file as the command line does, after a dry run that must report the same.
func directly(o office, options importer.Options, file string, want expected) func() string {
	if want.failure != "" {
		o.cannotImport(options, file, want.failure)
		return nil
	}
	want.isReported(o.imports(dry(options), file))
	return want.isReported(o.imports(options, file)).refusedRows
}

func onThePage(o office, options importer.Options, file string, want expected) func() string {
	p := formtest.As(o.t.(*testing.T), o.server.URL, o.username).Go("/admin/imports/new/"+string(options.Subject)).Upload("File", "case", file)
	if options.Flow != "" {
		p.Fill("Flow of new items", o.server.User(o.username).Config.Flow(options.Flow).Label.EN)
	}
	if options.Map != nil {
		p.Upload("Map in YAML", "map.yaml", string(options.Map))
	}
	if p = p.Press("Preview"); want.failure != "" {
		p.See(want.failure)
		return nil
	}
	before := o.server.Journal.Acknowledged()
	job := "/imports/" + path.Base(p.Press("Import").URL.Path)
	annalitest.Eventually(o.t, func() bool { return o.Get(job).Want(200).Text("state") == "done" })
	r := result{t: o.t, stored: o.server.Journal.Acknowledged() != before}
	if err := json.Unmarshal([]byte(o.Get(job).At("report").Raw), &r.Report); err != nil {
		o.t.Fatal(err)
	}
	want.isReported(r)
	return func() string { return o.Get(job + "/refused").Body }
}

func (e expected) isReported(r result) result {
	r.t.Helper()
	r.counts(e.counts[0], e.counts[1], e.counts[2], e.counts[3])
	for _, p := range e.problems {
		r.refuses(p.Row, p.Column, p.Message)
	}
	for _, warning := range e.warnings {
		r.warns(warning)
	}
	return r
}

func (e expected) isStored(o office) {
	o.t.Helper()
	for source, values := range e.items {
		if values == nil {
			o.Get("/items?sourceIdentifier="+source).Has("items.#", "0")
		}
		for path, want := range values {
			o.item(source).Has(path, want)
		}
	}
}

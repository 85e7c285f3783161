package importer_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/annali-cris/annali/internal/app/demo"
	"github.com/annali-cris/annali/internal/files/exporter"
	"github.com/annali-cris/annali/internal/files/importer"
	"github.com/annali-cris/annali/internal/files/importmap"
	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/internal/files/tabular"
	"github.com/annali-cris/annali/internal/testing/annalitest"
	"github.com/annali-cris/annali/internal/testing/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

var (
	formats = []tabular.Format{tabular.CSV, tabular.XLSX, tabular.JSONLines}

	laboratories = importer.Options{Subject: layout.Items, Settings: importmap.Settings{Flow: demo.LaboratoryFlow}}
	projects     = importer.Options{Subject: layout.Items, Settings: importmap.Settings{Flow: demo.ProjectFlow}}
	units        = importer.Options{Subject: layout.Units}
	people       = importer.Options{Subject: layout.People}
	roles        = importer.Options{Subject: layout.Roles}
)

func dry(options importer.Options) importer.Options {
	options.DryRun = true
	return options
}

func mapped(options importer.Options, text string) importer.Options {
	options.Map = []byte(text)
	return options
}

// office is a user of an installation, within one test.
type office struct {
	annalitest.Client
	t        testing.TB
	server   *annalitest.Server
	username string
}

func as(t testing.TB, s *annalitest.Server, username string) office {
	return office{Client: s.As(username).In(t), t: t, server: s, username: username}
}

func (o office) prepare(options importer.Options, file string) (*importer.Import, error) {
	return o.server.Importer.Prepare(o.server.User(o.username), strings.NewReader(file), int64(len(file)), options)
}

// result is an import that has run.
type result struct {
	importer.Report
	t        testing.TB
	prepared *importer.Import
	stored   bool
}

func (o office) imports(options importer.Options, file string) result {
	o.t.Helper()
	prepared, err := o.prepare(options, file)
	if err != nil {
		o.t.Fatal(err)
	}
	before := o.server.Journal.Acknowledged()
	report, err := prepared.Run(o.t.Context())
	if err != nil {
		o.t.Fatal(err)
	}
	return result{Report: report, t: o.t, prepared: prepared, stored: o.server.Journal.Acknowledged() != before}
}

// cannotImport wants the file refused as a whole, in words that hold says.
func (o office) cannotImport(options importer.Options, file, says string) {
	o.t.Helper()
	prepared, err := o.prepare(options, file)
	if err == nil {
		_, err = prepared.Run(o.t.Context())
	}
	if err == nil || !strings.Contains(err.Error(), says) {
		o.t.Errorf("got %v, want a refusal that says %q", err, says)
	}
}

func (o office) file(table exporter.Table, err error) func(tabular.Format) string {
	return func(format tabular.Format) string {
		o.t.Helper()
		var file bytes.Buffer
		if err == nil {
			_, err = table.Write(&file, format)
		}
		if err != nil {
			o.t.Fatal(err)
		}
		return file.String()
	}
}

// counts also wants events stored if, and only if, a real run created or changed something.
func (r result) counts(created, updated, unchanged, refused int) result {
	r.t.Helper()
	if got, want := [4]int{r.Created, r.Updated, r.Unchanged, r.Refused}, [4]int{created, updated, unchanged, refused}; got != want {
		r.t.Fatalf("created, updated, unchanged, refused: got %v, want %v\n%+v", got, want, r.Report)
	}
	if want := !r.DryRun && created+updated+r.Closed > 0; r.stored != want {
		r.t.Errorf("stored events: %t, want %t", r.stored, want)
	}
	return r
}

func (r result) refuses(row int, column, says string) result {
	r.t.Helper()
	if !slices.ContainsFunc(r.Problems, func(p importer.RowProblem) bool {
		return p.Row == row && p.Column == column && strings.Contains(p.Rule+" "+p.Message, says)
	}) {
		r.t.Errorf("want row %d refused at %q for %q: %+v", row, column, says, r.Problems)
	}
	return r
}

func (r result) warns(says string) result {
	r.t.Helper()
	if !strings.Contains(fmt.Sprint(r.Warnings), says) {
		r.t.Errorf("want a warning that says %q: %q", says, r.Warnings)
	}
	return r
}

func (r result) refusedRows() string {
	r.t.Helper()
	var file strings.Builder
	if err := r.prepared.WriteRefused(&file, r.prepared.RefusedFormat()); err != nil {
		r.t.Fatal(err)
	}
	return file.String()
}

// item reads the one item with a sourceIdentifier.
func (o office) item(source string) annalitest.Response {
	o.t.Helper()
	return o.Get("/items/" + o.Get("/items?sourceIdentifier="+source).Has("items.#", "1").Text("items.0.id")).Want(200)
}

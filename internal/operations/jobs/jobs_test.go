package jobs_test

import (
	"bytes"
	"io"
	"mime/multipart"
	"net/http"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/annali-cris/annali/internal/app/demo"
	"github.com/annali-cris/annali/internal/eventstore"
	"github.com/annali-cris/annali/internal/testing/annalitest"
	"github.com/annali-cris/annali/internal/testing/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

const (
	importLaboratories = "/imports?subject=items&flow=" + demo.LaboratoryFlow
	laboratoryRows     = "sourceIdentifier,description,type,startDate,owner,abstract,state\n" +
		"L1,=Optics,research,2026-01-15,physics.owner,Lenses,approved\nL2,Ferrante's,cooking,2026-01-15,physics.owner,,\n" +
		"L3,Acids,teaching,2025-01-15,chemistry.owner,,\n"
)

// importEnded waits for the job that a request started.
func importEnded(t *testing.T, c annalitest.Client, started annalitest.Response) (job annalitest.Response) {
	t.Helper()
	path := strings.TrimPrefix(started.Want(http.StatusAccepted).Header.Get("Location"), "/api/v1")
	annalitest.Eventually(t, func() bool { job = c.Get(path).Want(200); return job.Text("endedAt") != "" })
	return job
}

func TestImportsAndExports(t *testing.T) {
	s := annalitest.Start(t)
	var job string
	mailsDue := func() (count int) {
		events, err := s.Store.ReadAll(t.Context(), eventstore.Position{}, 10_000)
		if err != nil {
			t.Fatal(err)
		}
		for _, e := range events {
			count += bytes.Count(e.Data, []byte(`"mailDue":true`))
		}
		return count
	}
	atFirst := mailsDue()

	t.Run("a job reports, and gives back the refused rows to its owner alone", func(t *testing.T) {
		helpdesk := s.As("helpdesk").In(t)
		importEnded(t, helpdesk, helpdesk.Post(importLaboratories+"&dryRun=true", laboratoryRows)).Has("created",
			"2").Has("report.changes.0.values.state", "approved")
		helpdesk.Get("/items").Has("items.#", "0")

		job = "/imports/" + importEnded(t, helpdesk, helpdesk.With("Accept-Language", "it").Post(importLaboratories+"&name=Ferrante.csv", laboratoryRows)).
			Has("[state,done,total,created,refused,name]", `["done",3,3,2,1,"Ferrante.csv"]`).Has("report.problems.0.[row,column]", `[3,"type"]`).Text("id")
		helpdesk.Get("/items").Has("items.#", "2")
		if rows := helpdesk.Get(job + "/refused").Want(200).Body; !strings.Contains(rows, "Riga 3") || strings.Contains(rows, "Optics") {
			t.Errorf("got %s", rows)
		}
		helpdesk.Get("/imports").Has("items.#.dryRun", "[false,true]")
		admin := s.As("admin").In(t)
		admin.Get(job).Want(404)
		admin.Get(job + "/refused").Want(404)
		admin.Delete(job).Want(404)
		admin.Get("/imports").Has("items.#", "0")
	})

	t.Run("an import sends no mail, where the same move by hand does", func(t *testing.T) {
		sites := s.As("sites.office").In(t)
		importEnded(t, sites, sites.Post("/imports?subject=units", "code,name,type,parent\nIFOT-3,Sede nuova,secondarySite,IFOT\n")).Has("created", "1")
		before := mailsDue()
		helpdesk := s.As("helpdesk").In(t)
		helpdesk.Move(helpdesk.Create(demo.LaboratoryFlow, "By hand"), "approved")
		if before != atFirst || mailsDue() == before {
			t.Errorf("%d mails were due after the imports, and %d after the move", before, mailsDue())
		}
	})

	t.Run("a form carries a map, and a key makes a retry the same job", func(t *testing.T) {
		var body bytes.Buffer
		form := multipart.NewWriter(&body)
		for name, content := range map[string]string{"file": "Cod,Sigla\nL3,AC\n", "map": "columns: {Cod: sourceIdentifier, Sigla: acronym}"} {
			part, _ := form.CreateFormFile(name, "sigle.csv")
			_, _ = io.WriteString(part, content)
		}
		_ = form.Close()
		helpdesk := s.As("helpdesk").In(t).With("Idempotency-Key", "k1")
		sender := helpdesk.With("Content-Type", form.FormDataContentType())
		first := importEnded(t, helpdesk, sender.Post(importLaboratories, body.String())).Has("updated", "1").Has("name", "sigle.csv")
		sender.Post(importLaboratories, body.String()).Want(202).Has("id", first.Text("id"))
		helpdesk.Post(importLaboratories, laboratoryRows).Want(409)
		s.As("helpdesk").In(t).Delete("/imports/" + first.Text("id")).Want(204)
		helpdesk.Get("/imports/" + first.Text("id")).Want(404)
	})

	t.Run("a file that is wrong as a whole starts no job", func(t *testing.T) {
		research := s.As("research").In(t)
		research.Post(importLaboratories, "").Want(400)
		research.Post(importLaboratories, "PK\x03\x04 cut").Want(400)
		research.Post(importLaboratories, "description,startDate\nA,01/02/2025\n").Fails("ambiguous", "startDate")
		research.Post(importLaboratories+"&dateOrder=ymd", laboratoryRows).Fails("model", "dateOrder")
		research.Post(importLaboratories, "description\n"+strings.Repeat("a\n", 500_001)).Want(413)
		research.Post("/imports?subject=people", "username\na\n").Want(403)
		research.Post("/imports?subject=localities&on=2024-01-01", "a\n").Want(403)
		research.Get("/imports").Has("items.#", "0")
	})

	t.Run("an export has the rows of the same list, for each user", func(t *testing.T) {
		lines := func(c annalitest.Client, path string) int { return strings.Count(c.Get(path).Want(200).Body, "\n") }
		for _, username := range []string{"helpdesk", "physics.office", "chemistry.owner", "outsider"} {
			c := s.As(username).In(t)
			for export, list := range map[string]string{
				"items?": "/items?", "items?year=2025&": "/items?year=2025", "items?q=optics&state=approved&": "/items?q=optics&state=approved",
				"units?type=institute,office&q=di&": "/registry/units?type=institute,office&q=di", "people?q=fer&": "/registry/people?q=fer",
				"roles?": "/registry/assignments?", "roles?role=department&": "/registry/assignments?role=department",
			} {
				if got, want := lines(c, "/exports/"+export+"format=jsonl"), len(c.All(list)); got != want {
					t.Errorf("%s: %s has %d rows and the list %d", username, export, got, want)
				}
			}
		}
		outsider := s.As("outsider").In(t)
		if got := lines(outsider, "/exports/transitions?format=jsonl"); got != 0 {
			t.Errorf("an outsider got %d transitions", got)
		}
		if people := outsider.Get("/exports/people").Body; strings.Contains(people, "physics.owner") || !strings.Contains(people, "Niccolò,Ferrante,PHYS") {
			t.Errorf("an outsider got %s", people)
		}
		outsider.Get("/exports/units?role=department").Fails("model", "role")
		outsider.Get("/exports/units?type=castle").Fails("unknown", "type")
		outsider.Get("/exports/items?asOf=soon").Fails("model", "asOf")
		outsider.Get("/exports/dictionary?dictionary=nothing").Want(404)
	})

	t.Run("asOf gives items and their logs as they were", func(t *testing.T) {
		helpdesk := s.As("helpdesk").In(t)
		path := "/items/" + helpdesk.Get("/items?sourceIdentifier=L1").Text("items.0.id")
		then := helpdesk.Get(path).Text("updatedAt")
		helpdesk.Move(path, "reopened")
		helpdesk.Patch(path, annalitest.JSON{"attributes": annalitest.JSON{"abstract": "Mirrors"}}).Want(200)
		const query = "?format=jsonl&sourceIdentifier=L1"
		helpdesk.Get("/exports/items"+query).Has("[state,abstract]", `["reopened","Mirrors"]`)
		helpdesk.Get("/exports/items"+query+"&asOf="+then).Has("[state,abstract]", `["approved","Lenses"]`)
		helpdesk.Get("/exports/transitions"+query).Has("..#.to", `["draft","approved","reopened"]`)
		helpdesk.Get("/exports/transitions"+query+"&asOf="+then).Has("..#.to", `["draft","approved"]`)
	})

	t.Run("a workbook has real dates and no formula", func(t *testing.T) {
		answer := s.As("helpdesk").In(t).Get("/exports/transitions?format=xlsx&sourceIdentifier=L1").Want(200)
		book, err := excelize.OpenReader(strings.NewReader(answer.Body))
		if err != nil {
			t.Fatal(err)
		}
		sheet := book.GetSheetName(0)
		title, _ := book.GetCellValue(sheet, "B2")
		formula, _ := book.GetCellFormula(sheet, "B2")
		at, _ := book.GetCellValue(sheet, "E2", excelize.Options{RawCellValue: true})
		if title != "=Optics" || formula != "" || at == "" || strings.Trim(at, "0123456789.") != "" ||
			!strings.Contains(answer.Header.Get("Content-Disposition"), "transitions.xlsx") {
			t.Errorf("title %q, formula %q, time %q, %v", title, formula, at, answer.Header)
		}
	})

	t.Run("an erasure clears reports and refused rows, and keeps the counts", func(t *testing.T) {
		s.As("admin").In(t).Post("/registry/people/physics.owner/erase", nil).Want(200)
		helpdesk := s.As("helpdesk").In(t)
		helpdesk.Get(job).Has("[cleared,name,created]", `[true,"",2]`).Has("report", "")
		helpdesk.Get(job + "/refused").Want(404)
		var left int
		if err := s.Pool.QueryRow(t.Context(),
			`SELECT (SELECT count(*) FROM annali.import_refusals) + count(report) FROM annali.imports`).Scan(&left); err != nil || left > 0 {
			t.Errorf("%d reports and files are left: %v", left, err)
		}
	})

	t.Run("the job of a server that died shows as interrupted, and goes after a week", func(t *testing.T) {
		age := func(by string) {
			if _, err := s.Pool.Exec(t.Context(), `UPDATE annali.imports SET state = 'running', seen_at = now() - $1::interval`, by); err != nil {
				t.Fatal(err)
			}
		}
		age("1 minute")
		s.As("helpdesk").In(t).Get(job).Has("state", "interrupted")
		age("8 days")
		s.As("helpdesk").In(t).Get(job).Want(404)
	})
}

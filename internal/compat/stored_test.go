package compat_test

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/tidwall/gjson"

	"github.com/annali-cris/annali/internal/app"
	"github.com/annali-cris/annali/internal/app/demo"
	"github.com/annali-cris/annali/internal/compat"
	"github.com/annali-cris/annali/internal/eventstore/esdb/esdbtest"
	"github.com/annali-cris/annali/internal/operations/audit"
	"github.com/annali-cris/annali/internal/operations/backup"
	"github.com/annali-cris/annali/internal/testing/annalitest"
	"github.com/annali-cris/annali/internal/testing/pgtest"
)

// answer is a line of answers.jsonl: what a GET gave when the format was frozen.
type answer struct {
	Token  string `json:"token"`
	Path   string `json:"path"`
	Status int    `json:"status"`
	// Grows allows rows after the frozen ones, which an upgrade may add.
	Grows bool   `json:"grows,omitzero"`
	Body  string `json:"body"`
}

func TestABackupOfEachFormatRestoresAndGivesItsAnswers(t *testing.T) {
	t.Parallel()
	if folder := compat.Freezing(t, testdata); folder != "" {
		freezeInstallation(t, folder)
	}
	compat.EachFormat(t, testdata, func(t *testing.T, folder string) {
		t.Run("PostgreSQL", func(t *testing.T) { checkRestored(t, folder, "") })
		t.Run("EventStoreDB", func(t *testing.T) { checkRestored(t, folder, esdbtest.URL(t)) })
	})
}

func checkRestored(t *testing.T, folder, eventStoreURL string) {
	t.Parallel()
	into := app.Options{DataDir: t.TempDir(), DatabaseURL: pgtest.EmptyURL(t), EventStoreURL: eventStoreURL}
	frozenAt := restore(t, filepath.Join(folder, "backup.zip"), into).CreatedAt
	// Tokens expire and roles end, so the questions are asked on the day of the answers.
	began := time.Now()
	s := annalitest.StartWith(t, annalitest.Options{App: into, Clock: func() time.Time { return frozenAt.Add(time.Since(began)) }})

	for line := range strings.Lines(string(compat.Read(t, folder, "answers.jsonl"))) {
		var want answer
		if err := json.Unmarshal([]byte(line), &want); err != nil {
			t.Fatal(err)
		}
		got := annalitest.NewClient(t, s.URL, want.Token).Get(want.Path).Want(want.Status)
		if !gjson.Valid(want.Body) {
			if got.Body != want.Body {
				t.Errorf("%s: got %.200q, want %.200q", want.Path, got.Body, want.Body)
			}
		} else if lack := lacks("$", gjson.Parse(got.Body), gjson.Parse(want.Body), want.Grows); lack != "" {
			t.Errorf("%s: %s", want.Path, lack)
		}
	}

	checkProof(t, s, folder)
	// Changes and findings are worked out from the events, so they reach back before the upgrade.
	s.As("auditor").Get("/audit/changes?afterApproval=true&field=location").Has("items.0.to", "Polo scientifico, edificio nuovo")
	s.As("auditor").Get("/audit/findings?check=selfApproval&kind=laboratory").Has("items.0.reason", "owns")
	s.As("admin").Post("/flows?dryRun=true", string(compat.Read(t, folder, "equipment.yaml"))).Want(200)

	// The identifiers go on from the restored ones.
	auditor := s.As("auditor")
	before := len(auditor.All("/items"))
	identifier := auditor.Get(s.As("physics.owner").Create(demo.LaboratoryFlow, "After the restore")).Text("identifier")
	if same := auditor.Get("/items?limit=500").At(`items.#(identifier=="` + identifier + `")#`).Array(); len(same) != 1 ||
		len(auditor.All("/items")) != before+1 {
		t.Errorf("%d items are called %s", len(same), identifier)
	}
}

// checkProof uses what an auditor kept outside the installation.
func checkProof(t *testing.T, s *annalitest.Server, folder string) {
	t.Helper()
	key, err := audit.ParsePublicKey(compat.Read(t, folder, "audit.pub"))
	if err != nil {
		t.Fatal(err)
	}
	checkpoint, err := key.OpenCheckpoint(compat.Read(t, folder, "checkpoint"))
	if err != nil {
		t.Fatal(err)
	}
	if report, err := s.Audit.Verify(t.Context(), key, audit.Named{Checkpoint: checkpoint}); err != nil ||
		len(report.Findings) > 0 || report.Covered < checkpoint.Events || report.Attachments == 0 {
		t.Errorf("the log does not verify: %+v, %v", report, err)
	}
	var tables audit.Report
	if err := s.Audit.VerifyProjections(t.Context(), &tables, true); err != nil || len(tables.Findings) > 0 {
		t.Errorf("the tables do not verify: %+v, %v", tables, err)
	}
	if _, _, err := audit.VerifyBundle(compat.Read(t, folder, "bundle.json"), key); err != nil {
		t.Errorf("the bundle does not verify: %v", err)
	}
}

func restore(t *testing.T, path string, into app.Options) backup.Manifest {
	t.Helper()
	archive, err := backup.Open(t.Context(), path)
	if err != nil {
		t.Fatal(err)
	}
	defer archive.Close()
	into.AsFound = true
	stores, err := app.OpenStores(t.Context(), into)
	if err != nil {
		t.Fatal(err)
	}
	_, err = archive.Restore(t.Context(), stores)
	if err = errors.Join(err, stores.Close()); err != nil {
		t.Fatal(err)
	}
	return archive.Manifest
}

// lacks says where an answer first differs from the frozen one, or "". It may have more fields.
func lacks(place string, got, want gjson.Result, grows bool) string {
	switch {
	case want.IsObject() && got.IsObject():
		fields := got.Map()
		for name, value := range want.Map() {
			// The feed's cursor is a position in the log, so it also moves past the definitions that an upgrade adds.
			if place == "$" && name == "next" && value.Uint() > 0 && fields[name].Uint() > value.Uint() {
				continue
			}
			if lack := lacks(place+"."+name, fields[name], value, grows && name == "items"); lack != "" {
				return lack
			}
		}
	case want.IsArray() && got.IsArray():
		gotRows, wantRows := got.Array(), want.Array()
		if len(gotRows) < len(wantRows) || len(gotRows) > len(wantRows) && !grows {
			return fmt.Sprintf("%s has %d rows, want %d", place, len(gotRows), len(wantRows))
		}
		for i, row := range wantRows {
			if lack := lacks(fmt.Sprintf("%s[%d]", place, i), gotRows[i], row, false); lack != "" {
				return lack
			}
		}
	case got.Raw != want.Raw:
		return fmt.Sprintf("%s is %.200s, want %.200s", place, got.Raw, want.Raw)
	}
	return ""
}

func TestAnAnswerMayOnlyGainFields(t *testing.T) {
	t.Parallel()
	const frozen = `{"items":[{"cost":"1.50","rows":[1]}],"next":null}`
	for got, same := range map[string]bool{
		`{"items":[{"cost":"1.50","rows":[1],"new":1}],"next":null}`: true,
		`{"items":[{"cost":"1.5","rows":[1]}],"next":null}`:          false,
		`{"items":[{"cost":"1.50","rows":[1,2]}],"next":null}`:       false,
		`{"items":[{"cost":"1.50","rows":[1]}]}`:                     false,
		`{"items":[],"next":null}`:                                   false,
	} {
		if lack := lacks("$", gjson.Parse(got), gjson.Parse(frozen), true); (lack == "") != same {
			t.Errorf("%s: got %q", got, lack)
		}
	}
}

package main

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/annali-cris/annali/internal/app/demo"
	"github.com/annali-cris/annali/internal/testing/annalitest"
	"github.com/annali-cris/annali/internal/testing/pgtest"
)

// TestTheToolsOfAuditorsAndOperators runs the built program beside a server on its private database.
func TestTheToolsOfAuditorsAndOperators(t *testing.T) {
	binary := annalitest.Build(t)
	t.Setenv("ANNALI_DATA_DIR", pgtest.DataDir(t))
	t.Setenv("PATH", filepath.Dir(binary)+string(os.PathListSeparator)+os.Getenv("PATH"))
	server := annalitest.Serve(t, binary, "--demo")
	for _, page := range []string{"tours", "questions", "audit", "reporting", "catalogue", "tutorial", "backup"} {
		t.Run(page+".md prints what it says", func(t *testing.T) { walkThrough(t, "docs/"+page+".md", server.URL) })
	}

	command := func(args ...string) (output string, code int) {
		var out strings.Builder
		code = run(t.Context(), args, &out, &out)
		return out.String(), code
	}
	owner := server.As("physics.owner")
	lab := owner.Create(demo.LaboratoryFlow, "Acustica")
	id := strings.TrimPrefix(lab, "/items/")

	t.Run("a timeline shows rows and files, and users' text cannot pose as a step", func(t *testing.T) {
		owner := owner.In(t)
		row := owner.Post(lab+"/attachments?name=plan.txt", "The plan.").Want(http.StatusOK).Text("elements.equipment.0.id")
		owner.Patch(lab, `{"attributes": {"abstract": "One\n9    2020-01-01 approved"}, "elements": {"equipment": [{"id": "`+row+`", "name": "Camera"}]}}`).Want(http.StatusOK)
		owner.Post(lab+"/comments", `{"text": "Ready?\n"}`).Want(http.StatusCreated)
		owner.Delete(lab).Want(http.StatusNoContent)
		timeline, _ := command("history", id)
		for _, want := range []string{`owner added: person "Niccolò Ferrante"`, `file "plan.txt" (9 bytes)`, `→ "One\n9    2020-01-01 approved"`,
			`equipment changed: inventoryNumber "INV-2028", name: "Banco ottico" → "Camera"`, `as owner: commented "Ready?"` + "\n3 ", "as owner: deleted"} {
			if !strings.Contains(timeline, want) {
				t.Errorf("%s is not in\n%s", want, timeline)
			}
		}
	})

	t.Run("--user gets only what that user may read", func(t *testing.T) {
		for _, tool := range [][]string{{"history"}, {"audit", "bundle"}} {
			absent, _ := command(append(tool, "LAB-1999-0001", "--user=physics.owner")...)
			if output, code := command(append(tool, id, "--user=physics.owner")...); code != exitFailed || output != absent {
				t.Errorf("%v gives %d and %q for a deleted item, and %q for none", tool, code, output, absent)
			}
			if output, code := command(append(tool, id, "--user=auditor")...); code != 0 {
				t.Errorf("%v: %s", tool, output)
			}
		}
	})
}

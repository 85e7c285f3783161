package main

import (
	"archive/zip"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/annali-cris/annali/internal/app/demo"
	"github.com/annali-cris/annali/internal/app/server"
	"github.com/annali-cris/annali/internal/operations/audit"
	"github.com/annali-cris/annali/internal/testing/annalitest"
)

// commandLine returns a function that runs annali, and wants an exit code and some texts in what it prints.
func commandLine(t *testing.T, flags ...string) func(code int, line string, says ...string) string {
	return func(want int, line string, says ...string) string {
		t.Helper()
		var out strings.Builder
		if code := run(t.Context(), append(strings.Fields(line), flags...), &out, &out); code != want {
			t.Fatalf("%s: exit %d, want %d\n%s", line, code, want, &out)
		}
		for _, text := range says {
			if !strings.Contains(out.String(), text) {
				t.Errorf("%s: want %q in:\n%s", line, text, &out)
			}
		}
		return out.String()
	}
}

func shell(t *testing.T, script string) string {
	t.Helper()
	output, err := exec.CommandContext(t.Context(), "sh", "-ec", script).CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", script, err, output)
	}
	return string(output)
}

// makeAuthority makes, in the current folder, a root, a timestamp authority under it, and another root.
const makeAuthority = `
new() { openssl req -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout $1.key -subj /CN=$1 -x509 -days 2 -out $1.pem $2; }
new root; new stranger
new tsa "-CA root.pem -CAkey root.key -addext basicConstraints=CA:false -addext extendedKeyUsage=critical,timeStamping"
echo 01 > serial
printf '[tsa]\ndefault_tsa=t\n[t]\nserial=serial\nsigner_cert=tsa.pem\nsigner_key=tsa.key\nsigner_digest=sha256\ndefault_policy=1.2.3.4\ndigests=sha256\n' > tsa.cnf`

func TestCheckpointsAreDatedByOpenSSL(t *testing.T) {
	t.Chdir(t.TempDir())
	shell(t, makeAuthority)
	var asked, late atomic.Int64
	hanging := make(chan struct{})
	authority := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if asked.Add(1) == 1 {
			<-hanging
			http.Error(w, "down", http.StatusBadGateway)
			return
		}
		reply := exec.CommandContext(r.Context(), "openssl", "ts", "-reply", "-config", "tsa.cnf", "-queryfile", "/dev/stdin")
		reply.Stdin, reply.Stdout = r.Body, w
		_ = reply.Run() // the server refuses what is no timestamp
	}))
	defer authority.Close()
	s := annalitest.StartWith(t, annalitest.Options{Clock: func() time.Time { return time.Now().Add(-time.Duration(late.Load())) },
		Server: server.Options{Timestamps: audit.TimestampOptions{URL: authority.URL, Every: time.Second}}})
	annali, auditor := commandLine(t, s.Flags()...), s.As("auditor")

	annalitest.Eventually(t, func() bool { return asked.Load() == 1 })
	s.As("physics.owner").Create(demo.LaboratoryFlow, "While the authority hangs")
	events := auditor.Get("/audit/checkpoint").Want(200).Text("events")
	annali(exitFailed, "audit verify --timestamp-ca root.pem", "No checkpoint has a timestamp")
	close(hanging)
	annalitest.Eventually(t, func() bool { return auditor.Get("/audit/timestamps").Text("items.0.events") == events })
	s.As("physics.owner").Get("/audit/timestamps").Want(403)

	annali(0, "audit timestamp kept")
	if output := shell(t, "openssl ts -verify -data kept -in kept.tsr -CAfile root.pem"); !strings.Contains(output, "Verification: OK") {
		t.Error(output)
	}
	annali(0, "audit verify --timestamp-ca root.pem --checkpoint kept", "covers "+events+" events")
	annali(exitFailed, "audit verify --timestamp-ca stranger.pem", "timestamp: The timestamp of the checkpoint of")
	annali(exitFailed, "audit verify --timestamp-ca serial", "no certificate")

	redate := func(by string) {
		if _, err := s.Pool.Exec(t.Context(), `UPDATE annali.audit_timestamps SET at = at + $1::interval`, by); err != nil {
			t.Fatal(err)
		}
	}
	redate("-1 day")
	annali(exitFailed, "audit verify --timestamp-ca root.pem", "gives it another time")
	redate("1 day")

	late.Store(int64(48 * time.Hour))
	s.As("physics.owner").Create(demo.LaboratoryFlow, "Backdated")
	annali(0, "audit verify")
	annali(exitFailed, "audit verify --timestamp-ca root.pem", "misdated: The log dates revision 0 of \"item-", "not there yet")
}

func TestAPackTellsTheStoryAndVerifiesElsewhere(t *testing.T) {
	s := annalitest.Start(t)
	t.Chdir(t.TempDir())
	owner := s.As("physics.owner")
	path := owner.Create(demo.LaboratoryFlow, "<script>Ottica")
	owner.Post(path+"/attachments?name=Perché+sì%3F.txt", "the decree").Want(200)
	owner.Move(path, "submitted")
	s.As("physics.office").Move(path, "approved")
	owner.Post(path+"/comments", `{"text": "Perché <b>così</b> tardi?"}`).Want(201)
	s.As("helpdesk").Post(path+"/comments", `{"text": "Erased with me."}`).Want(201)
	owner.Move(path, "reopened")
	s.As("helpdesk").Patch(path, `{"attributes": {"location": "Moved", "visibleOnPortal": true}}`).Want(200)
	s.As("admin").Put("/settings/catalogue.enabled", `{"value": true}`).Want(200)
	pseudonym := s.As("admin").Post("/registry/people/helpdesk/erase", nil).Want(200).Text("name")
	here, elsewhere := commandLine(t, s.Flags()...), commandLine(t, "--data-dir", t.TempDir())
	here(exitFailed, "audit pack "+path[len("/items/"):]+" a.zip --user physics.office", "auditor")
	here(0, "audit pack "+path[len("/items/"):]+" a.zip")
	verify := "audit verify --key " + strings.TrimSpace(here(0, "audit key")) + " --bundle "
	elsewhere(0, verify+"a.zip", "OK: the 7 events", "the 1 attachments")
	s.As("auditor").Get("/audit/access?action=bundle").Has("items.#.detail", `["pack"]`)

	archive, err := zip.OpenReader("a.zip")
	if err != nil {
		t.Fatal(err)
	}
	defer archive.Close()
	if err := os.CopyFS("unpacked", archive); err != nil {
		t.Fatal(err)
	}
	elsewhere(0, verify+"unpacked", "OK")
	page := shell(t, "cat unpacked/index.html")
	for _, text := range []string{"&lt;script&gt;Ottica", "Moved to “Approved”", "Marta D’Angelo, as", "at Dipartimento di Fisica, since",
		"To approved.", "perche_si_.txt", "annali audit verify --bundle", "Perché &lt;b&gt;così", pseudonym + ", as", "its author was erased"} {
		if !strings.Contains(page, text) {
			t.Errorf("the page lacks %q", text)
		}
	}
	if found := shell(t, "grep -rl -e Irene -e 'Erased with me' unpacked || true"); found != "" {
		t.Errorf("an erased person is in %s", found)
	}
	shell(t, "cp -r unpacked other; for f in other/attachments/*; do echo forged > $f; done; echo '<p>Forged' >> unpacked/index.html")
	elsewhere(exitFailed, verify+"unpacked", "index.html is not the page")
	elsewhere(exitFailed, verify+"other", "is not the file that was attached")

	edit := func(sql string) {
		t.Helper()
		if _, err := s.Pool.Exec(t.Context(), sql); err != nil {
			t.Fatal(err)
		}
	}
	if _, err := s.Catalogue.Open(t.Context()); err != nil { // which brings it up to date
		t.Fatal(err)
	}
	here(0, "audit verify --projections", "versions, catalogue")
	edit(`UPDATE annali.catalogue SET title = 'forged' WHERE listed; DELETE FROM annali.catalogue WHERE key LIKE 'Persons/%'`)
	here(exitFailed, "audit verify --projections", "projection: annali.catalogue differs", path[len("/items/"):], "Persons/")
	edit(`UPDATE read.transitions SET comment = 'Forged'; DELETE FROM read.parties; DELETE FROM annali.attachment_chunks`)
	here(exitFailed, "audit verify", "attachment: The file", "projection: read.transitions differs", path[len("/items/"):])
	here(exitFailed, "audit verify --projections", "projection: read.parties differs")
	lost := s.User("physics.owner").ID.String()
	edit(`UPDATE annali.person_keys SET key = NULL WHERE person = '` + lost + `'`)
	if output := here(exitFailed, "audit verify", "key: The key of person "+lost); strings.Count(output, "key: ") != 1 {
		t.Errorf("the key of an erased person is no finding:\n%s", output)
	}
}

package api_test

import (
	"encoding/hex"
	"net/http"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/annalitest"
	"github.com/annali-cris/annali/projections"
)

const zenobia = `{"username": "zquarantotto", "staffNumber": "M77123", "givenName": "Zenobia", "familyName": "Quarantotto",
	"email": "zq.privata@example.org", "codiceFiscale": "RSSMRA85T10A562S", "memberships": [{"unit": "PHYS", "from": "2020-01-01"}]}`

// holdsNothingOfZenobia looks for her fields as text, and as a dump writes bytes.
func holdsNothingOfZenobia(t *testing.T, where, text string) {
	t.Helper()
	text = strings.ToLower(text)
	for _, value := range []string{"zquarantotto", "M77123", "Zenobia", "Quarantotto", "zq.privata", "RSSMRA85T10A562S"} {
		if strings.Contains(text, strings.ToLower(value)) || strings.Contains(text, hex.EncodeToString([]byte(value))) {
			t.Errorf("%s holds %q", where, value)
		}
	}
}

func hasKey(t *testing.T, s *annalitest.Server, person uuid.UUID) (has bool) {
	t.Helper()
	if err := s.Pool.QueryRow(t.Context(), `SELECT key IS NOT NULL FROM annali.person_keys WHERE person = $1`, person).Scan(&has); err != nil {
		t.Fatal(err)
	}
	return has
}

func TestAnErasedPersonLeavesOnlyAPseudonym(t *testing.T) {
	t.Parallel()
	s := annalitest.Start(t)
	other, admin, her := secondServer(t, s), s.As("admin"), s.As("zquarantotto")
	id := admin.With("Idempotency-Key", "hire").Post("/registry/people", zenobia).Want(http.StatusCreated).Text("id")
	appoint(s, id, "department", "PHYS")
	token := her.Post("/registry/tokens", `{"name": "Zenobia's laptop"}`).Want(http.StatusCreated).Text("token")
	her.Post("/items", `{"flow": "laboratory-flow", "as": "owner", "attributes": {"type": "research", "description": "Suo", "startDate": "2026-01-15"}}`).Want(http.StatusCreated)
	lab := s.As("physics.owner").Create("laboratory-flow", "Ottica")
	s.As("physics.owner").Move(lab, "submitted")
	her.Move(lab, "approved")
	other.As("zquarantotto").Get("/me").Has("name", "Zenobia Quarantotto")
	before, person := lastRecorded(s), "/registry/people/"+id

	if admin.Post(person+"/erase?dryRun=true", nil).Want(http.StatusOK); !hasKey(t, s, uuid.MustParse(id)) {
		t.Fatal("a dry run destroyed the key")
	}
	erased := admin.Post("/registry/people/zquarantotto/erase", nil).Want(http.StatusOK).Has("erased", "true").Has("name", "erased-"+id[24:])
	if hasKey(t, s, uuid.MustParse(id)) {
		t.Error("the key is still there")
	}
	for deadline := time.Now().Add(time.Minute); other.Journal.Registry.Cached().FindPerson("zquarantotto") != nil; time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("a server that gets no request still has her in memory")
		}
	}
	check := func(s *annalitest.Server) {
		t.Helper()
		admin := s.As("admin").With("Annali-Min-Position", erased.Header.Get("Annali-Position"))
		for _, path := range []string{person, "/registry/people?all=true", "/registry/units/PHYS/people", "/registry/assignments?all=true", "/registry/tokens"} {
			separator := map[bool]string{true: "&", false: "?"}[strings.Contains(path, "?")]
			holdsNothingOfZenobia(t, path, admin.Get(path).Want(http.StatusOK).Body+admin.Get(path+separator+"knownAt="+before).Want(http.StatusOK).Body)
		}
		holdsNothingOfZenobia(t, "a retry", admin.With("Idempotency-Key", "hire").Post("/registry/people", zenobia).Want(http.StatusCreated).Body)
		admin.Get("/registry/people/zquarantotto?knownAt=" + before).Want(http.StatusNotFound)
		admin.Get("/registry/people?q=zenobia&all=true&knownAt="+before).Has("items", "[]")
		admin.Get("/registry/people?codiceFiscale=RSSMRA85T10A562S&knownAt="+before).Has("items", "[]")
		annalitest.NewClient(t, s.URL, token).Get("/me").Want(http.StatusUnauthorized)
		s.As("auditor").Get("/items?q=quarantotto").Has("items", "[]")
		s.As("auditor").Get(lab+"/transitions").Has("items.2.to", "approved").Has("items.2.by", id).Has("names."+id, erased.Text("name"))
	}
	check(s)
	check(other)

	other.Stop()
	if err := projections.Rebuild(t.Context(), s.Pool, s.Journal, func(projections.Progress) {}); err != nil {
		t.Fatal(err)
	}
	s.Stop()
	restarted := secondServer(t, s)
	check(restarted)
	dump, err := exec.CommandContext(t.Context(), "pg_dump", "--dbname", s.DatabaseURL).Output()
	if err != nil {
		t.Fatalf("pg_dump: %v", err)
	}
	if !strings.Contains(string(dump), "Ottica") || !strings.Contains(string(dump), id) {
		t.Fatal("the dump lacks the data")
	}
	holdsNothingOfZenobia(t, "the dump", string(dump))

	admin = restarted.As("admin")
	admin.Post("/registry/staff", `{"people": [`+zenobia+`]}`).Want(http.StatusOK).Has("erased", "[0]").Has("created", "0")
	admin.Post("/registry/people", zenobia).Fails("erased", "codiceFiscale")
	admin.Post("/registry/people", `{"readmit": true, `+zenobia[1:]).Want(http.StatusCreated)
	admin.Get(person).Has("erased", "true")
}

func TestAnErasureThatACrashCutShortIsCompletedAtTheNextStart(t *testing.T) {
	t.Parallel()
	s := annalitest.Start(t)
	person := s.User("outsider").ID
	// The event alone, which is what a crash before the destruction leaves.
	if _, err := s.Commands.ChangeRegistry(t.Context(), s.Caller("admin"), func(d *registry.Draft) error {
		_, err := d.ErasePerson("outsider")
		return err
	}); err != nil {
		t.Fatal(err)
	}
	s.Stop()
	if hasKey(t, secondServer(t, s), person) {
		t.Error("the key is still there")
	}
}

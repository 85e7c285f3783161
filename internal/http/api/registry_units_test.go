package api_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/annali-cris/annali/internal/testing/annalitest"
)

// unitID returns the UUID of a unit.
func unitID(s *annalitest.Server, code string) string {
	return s.User("admin").Registry.FindUnit(code).ID.String()
}

// appoint has the superuser give a role from 2020 on, and returns the assignment's path.
func appoint(s *annalitest.Server, person, role, unit string) string {
	return "/registry/assignments/" + s.As("admin").Post("/registry/assignments",
		annalitest.JSON{"person": person, "role": role, "unit": unit, "from": "2020-01-01"}).Want(http.StatusCreated).Text("id")
}

// lastRecorded returns, as a knownAt, the moment of the registry's last event.
func lastRecorded(s *annalitest.Server) string {
	return s.User("admin").Registry.Recorded().Format(time.RFC3339Nano)
}

func TestAMoveRecordedLateGivesTheOldAnswerWithAnEarlierKnownAt(t *testing.T) {
	t.Parallel()
	s := annalitest.Start(t)
	anyone, before := s.As("outsider"), lastRecorded(s)
	s.As("sites.office").Post("/registry/hierarchies/scientific/move", `{"unit": "IFOT", "parent": "CHEM", "from": "2024-07-01"}`).
		Want(http.StatusOK).Has("timeline.#.from", `["2000-01-01","2024-07-01"]`).Has("timeline.0.to", "2024-06-30")

	for query, department := range map[string]string{"on=2024-07-10": "CHEM", "on=2024-07-10&knownAt=" + before: "PHYS", "on=2024-06-30": "PHYS", "": "CHEM"} {
		anyone.Get("/registry/units/IFOT?"+query).Has("links.scientific.parent", unitID(s, department))
		anyone.Get("/registry/units/ifot-2/ancestors?"+query).Has("items.#.code", `["IFOT","`+department+`"]`)
		anyone.Get("/registry/units?q=pratoalto&"+query).Has("items.#.links.scientific.path.0", `["`+unitID(s, department)+`"]`)
		anyone.Get("/registry/hierarchies/scientific/tree?"+query).
			Has(`items.#(code=="`+department+`").children.#(code=="IFOT").children.#.code`, `["IFOT-1","IFOT-2"]`)
	}
	anyone.Get("/registry/units/IFOT?knownAt=1999-01-01").Want(http.StatusNotFound)
	anyone.Get("/registry/units/IFOT/history").Has("items.#.unit.timeline.#", "[1,2]").Has("items.1.by", "")
	s.As("auditor").Get("/registry/units/IFOT/history").Has("items.1.by", s.User("sites.office").ID.String())
}

func TestClosingAUnitListsAndEndsAllThatIsTiedToIt(t *testing.T) {
	t.Parallel()
	s := annalitest.Start(t)
	admin, sites := s.As("admin"), s.As("sites.office")
	head := appoint(s, "physics.owner", "responsabile-sede", "IFOT-2")
	admin.Post("/registry/people/physics.member/memberships", `{"kind": "SEDE_LAVORO", "unit": "IFOT-2", "from": "2020-01-01"}`).Want(http.StatusOK)
	s.As("physics.owner").Post(head+"/delegations", `{"person": "physics.member", "from": "2025-01-01"}`).Want(http.StatusCreated)
	s.As("union.office").Post("/registry/hierarchies/union/place",
		`{"unit": "IFOT-2", "parent": "RSU", "from": "2020-01-01", "lead": true}`).Want(http.StatusOK)

	const closure = `{"closed": "2024-12-31", "successor": "IFOT-1"}`
	position := s.Journal.Acknowledged()
	dry := sites.Post("/registry/units/IFOT-2/close?dryRun=true", closure).Want(http.StatusOK).
		Has("ended.links.#.hierarchy", `["scientific","union"]`).Has("ended.memberships.#.kind", `["SEDE_LAVORO"]`).
		Has("ended.assignments.#", "2").Has(`ended.assignments.#(cancelled==true).from`,
		"2025-01-01").Has(`ended.assignments.#(from=="2020-01-01").to`, "2024-12-31")
	if s.Journal.Acknowledged() != position {
		t.Error("the dry run stored something")
	}
	const effects = "[closed,successor,timeline,ended.links,ended.memberships,ended.assignments]"
	if done := sites.Post("/registry/units/IFOT-2/close", closure); done.Text(effects) != dry.Text(effects) {
		t.Errorf("the dry run said\n%s\nand the closure\n%s", dry.Body, done.Body)
	}
	sites.Get("/registry/units/IFOT-2").Has("open", "false").Has("links", "{}").Has("successor", unitID(s, "IFOT-1"))
	sites.Get("/registry/units?q=IFOT&type=mainSite,secondarySite").Has("items.#.code", `["IFOT-1"]`)
	sites.Get("/registry/units?q=IFOT&type=secondarySite&all=true").Has("items.#.code", `["IFOT-2"]`)
	sites.Get("/registry/units/IFOT-2/roles").Has("items", "[]")
	sites.Get("/registry/units/IFOT-2/roles?on=2024-12-31").Has("items.#.role", `["responsabile-sede"]`)
	sites.Get("/registry/units/IFOT-2/people?kind=SEDE_LAVORO").Has("items", "[]")
	sites.Get("/registry/units/IFOT-2/people?kind=SEDE_LAVORO&from=2024-06-01&to=2025-06-01").Has("items.#.to", `["2024-12-31"]`)
	sites.Post("/registry/units/IFOT-2/reopen", nil).Want(http.StatusOK).Has("open", "true").Has("links", "{}")
}

func TestAnInstituteIsCreatedWithItsSitesAndASiteIsCopied(t *testing.T) {
	t.Parallel()
	s := annalitest.Start(t)
	sites := s.As("sites.office")
	sites.Post("/registry/institutes",
		`{"institute": {"code": "IAST", "name": "Istituto di Astrofisica", "acronym": "IA", "parent": "PHYS", "opened": "2020-01-01"},
		"mainSite": {"code": "IAST-9"}, "secondarySites": [{"code": "IAST-2", "name": "Osservatorio"}]}`).Want(http.StatusCreated).
		Has("items.#.type", `["institute","mainSite","secondarySite"]`).Has("items.#.number", "[10,11,12]").Has("items.1.name", "Istituto di Astrofisica")
	sites.Post("/registry/units/IAST-2/copy", `{"code": "IAST-3", "opened": "2024-01-01", "closeOriginal": true}`).Want(http.StatusCreated).
		Has("name", "Osservatorio").Has("copiedFrom", unitID(s, "IAST-2")).Has("ended.links.#.from", `["2024-01-01"]`)
	sites.Get("/registry/hierarchies/scientific/tree?root=IAST").Has("items.0.children.#.code", `["IAST-9","IAST-3"]`)
	sites.Get("/registry/hierarchies/scientific/tree?root=IAST&on=2023-12-31").Has("items.0.children.#.code", `["IAST-9","IAST-2"]`)

	sites.Patch("/registry/units/IAST-2", `{"code": "OLD", "acronym": null}`).Want(http.StatusOK).Has("acronym", "").Has("name", "Osservatorio")
	sites.Post("/registry/units", `{"code": "IAST-2", "name": "Nuova sede", "type": "secondarySite"}`).Want(http.StatusCreated).Has("links", "{}")
	sites.Get("/registry/units/IAST-2/history").Has("items.#.unit.code", `["IAST-2","IAST-2","OLD","IAST-2"]`).Has("items.1.unit.closed", "2023-12-31")
}

func TestDefinitionsCanBeSentBackAsTheyWereRead(t *testing.T) {
	t.Parallel()
	s := annalitest.Start(t)
	admin := s.As("admin")
	admin.Put("/registry/unit-types/laboratory",
		`{"name": {"it": "Laboratorio"}, "categories": ["sites"], "roles": ["department"], "to": "2020-12-31"}`).Want(http.StatusOK)
	admin.Put("/registry/hierarchies/labs", `{"name": {"en": "Labs"}, "structure": [{"child": "laboratory"}]}`).Want(http.StatusOK)
	admin.Get("/registry/unit-types").Has(`items.#(code=="laboratory")`, "")
	admin.Get("/registry/unit-types?on=2020-01-01").Has(`items.#(code=="laboratory").roles`, `["department"]`)
	position := s.Journal.Acknowledged()
	for _, path := range []string{"unit-types/laboratory", "unit-types/institute", "hierarchies/labs",
		"contexts/RESEARCH", "roles/helpdesk", "roles/direttore"} {
		admin.Put("/registry/"+path, admin.Get("/registry/"+path).Want(http.StatusOK).Body).Want(http.StatusOK)
	}
	if s.Journal.Acknowledged() != position {
		t.Error("a definition that was sent back unchanged stored something")
	}
}

func TestDecreesAreAttachedToUnitsAndAssignments(t *testing.T) {
	t.Parallel()
	s := annalitest.Start(t)
	admin := s.As("admin")
	for _, record := range []string{"/registry/units/IFOT", appoint(s, "physics.owner", "direttore", "IFOT")} {
		file := record + "/attachments/" + admin.Post(record+"/attachments?name=decreto.txt", "Si decreta.").Want(http.StatusOK).
			Has("attachments.0.name", "decreto.txt").Text("attachments.0.sha256")
		s.As("outsider").Get(file).Want(http.StatusNotFound)
		before := lastRecorded(s)
		admin.Delete(file).Want(http.StatusOK).Has("attachments", "")
		admin.Get(file).Want(http.StatusNotFound)
		if got := s.As("auditor").Get(file + "?knownAt=" + before).Want(http.StatusOK).Body; got != "Si decreta." {
			t.Errorf("%s holds %q", file, got)
		}
	}
}

func TestRegistryListsGiveEveryRowOnceWhateverThePageSize(t *testing.T) {
	t.Parallel()
	admin := annalitest.Start(t).As("admin")
	for _, list := range []string{"units", "people", "assignments", "roles", "unit-types", "contexts",
		"hierarchies", "units/PHYS/people", "people/helpdesk/roles"} {
		whole, paged := admin.All("/registry/"+list), admin.All("/registry/"+list+"?limit=2")
		if len(whole) < 3 || fmt.Sprint(whole) != fmt.Sprint(paged) {
			t.Errorf("%s has %d rows, and %d in pages of two", list, len(whole), len(paged))
		}
	}
	admin.Get("/registry/units?on=2020-01-01&cursor=" + admin.Get("/registry/units?limit=1").Text("next")).Want(http.StatusBadRequest)
}

func TestBadRegistryInputNamesItsRuleAndConflictsAndStoresNothing(t *testing.T) {
	t.Parallel()
	s := annalitest.Start(t)
	admin, id := s.As("admin"), func(code string) string { return unitID(s, code) }
	director := appoint(s, "physics.owner", "direttore", "PHYS")
	directorID := strings.TrimPrefix(director, "/registry/assignments/")
	delegation := admin.Post(director+"/delegations", `{"person": "physics.member"}`).Want(http.StatusCreated).Text("id")
	admin.Post("/registry/hierarchies/union/place", `{"unit": "IFOT", "parent": "RSU", "lead": true}`).Want(http.StatusOK)
	admin.Post("/registry/units", `{"code": "DG-2", "name": "Later", "type": "office", "opened": "2000-01-01", "hierarchy": "central"}`).Want(http.StatusCreated)
	admin.Post("/registry/hierarchies/central/move", `{"unit": "DG-2", "parent": "DG", "from": "2090-01-01"}`).Want(http.StatusOK)
	system := admin.Get("/me").Text("roles.0.assignment")

	position := s.Journal.Acknowledged()
	for _, bad := range []struct{ request, body, rule, field, conflict string }{
		{"POST hierarchies/central/move", `{"unit": "DG", "parent": "DG-RIC", "from": "2010-01-01"}`, "cycle", "parent", id("DG-RIC")},
		{"POST hierarchies/central/move", `{"unit": "DG", "parent": "DG-2"}`, "cycle", "parent", id("DG-2")},
		{"POST hierarchies/scientific/place", `{"unit": "IFOT", "parent": "CHEM"}`, "overlap", "from", id("PHYS")},
		{"POST hierarchies/scientific/move", `{"unit": "IFOT-1", "parent": "CHEM"}`, "structure", "parent", id("CHEM")},
		{"POST hierarchies/scientific/detach", `{"unit": "IFOT", "from": "2020-01-02", "to": "2020-01-01"}`, "endBeforeStart", "to", ""},
		{"POST hierarchies/union/place", `{"unit": "IMAT", "parent": "RSU", "lead": true}`, "lead", "lead", id("IFOT")},
		{"POST hierarchies/union/place", `{"unit": "IMAT", "parent": "RSU", "from": "1999-01-01"}`, "unitNotOpen", "unit", id("IMAT")},
		{"POST hierarchies/union/move", `{"unit": "IMAT", "parent": "RSU"}`, "notPlaced", "from", ""},
		{"POST units", `{"code": "phys", "name": "Again", "type": "department"}`, "unique", "code", id("PHYS")},
		{"POST units", `{"code": "X", "name": "X", "type": "institute", "parent": "DG"}`, "structure", "parent", id("DG")},
		{"POST units", `{"code": "X", "type": "faculty"}`, "unknown", "type", ""},
		{"POST units", `{"code": "X", "name": "X", "type": "office", "opened": "31/12/2020"}`, "model", "opened", ""},
		{"POST institutes", `{"institute": {"code": "X", "name": "X"}, "mainSite": {"code": "X-1"}, "secondarySites": [{"code": "IFOT-2"}]}`,
			"unique", "secondarySites[0].code", id("IFOT-2")},
		{"POST units/IFOT/close", `{}`, "openChildren", "closed", id("IFOT-1")},
		{"POST units/IFOT-2/close", `{"closed": "1999-01-01"}`, "endBeforeStart", "closed", id("IFOT-2")},
		{"POST units/IFOT-2/close", `{"closed": "9999-12-31"}`, "model", "closed", ""},
		{"POST units/PHYS/copy", `{"code": "X"}`, "notCopyable", "type", ""},
		{"PATCH units/PHYS", `{"name": null}`, "required", "name", ""},
		{"POST places", `{"locality": "municipality-999999", "address": "Via Roma 1"}`, "unknown", "locality", ""},
		{"POST assignments", `{"person": "physics.owner", "role": "direttore", "unit": "PHYS"}`, "overlap", "from", directorID},
		{"POST assignments", `{"person": "outsider", "role": "direttore", "unit": "DG"}`, "roleNotAllowed", "role", id("DG")},
		{"POST assignments", `{"person": "outsider", "role": "direttore"}`, "roleNotGlobal", "unit", "direttore"},
		{"POST assignments", `{"person": "outsider", "role": "responsabile-struttura", "unit": "PHYS"}`, "roleNotAssignable", "role", "direttore"},
		{"POST assignments", `{"person": "outsider", "role": "auditor", "from": "2020-01-02", "to": "2020-01-01"}`, "endBeforeStart", "to", ""},
		{"POST assignments/" + directorID + "/delegations", `{"person": "chemistry.owner"}`, "delegateNotStaff", "person", id("PHYS")},
		{"POST assignments/" + directorID + "/delegations", `{"person": "physics.delegate", "from": "2019-01-01"}`, "delegationPeriod", "to", directorID},
		{"POST assignments/" + delegation + "/delegations", `{"person": "physics.delegate"}`, "notDelegable", "role", delegation},
		{"POST assignments/" + system + "/delegations", `{"person": "physics.delegate"}`, "notDelegable", "role", system},
		{"DELETE assignments/" + system, "", "lastSuperuser", "", ""},
		{"POST people", `{"username": "x", "familyName": "X", "codiceFiscale": "RSSMRA85T10A562T"}`, "codiceFiscale", "codiceFiscale", ""},
		{"POST people", `{"username": "x", "familyName": "X", "orcid": "0000-0002-1825-0098"}`, "orcid", "orcid", ""},
		{"POST people", `{"username": "physics.owner", "familyName": "X", "staffNumber": "999"}`, "unique", "username", s.User("physics.owner").ID.String()},
		{"POST people/physics.owner/memberships/end", `{"to": "9999-12-31"}`, "model", "to", ""},
		{"POST staff", `{"people": [{"username": "x", "familyName": "X"}, {"username": "y", "familyName": "Y", "email": "y"}]}`,
			"email", "people[1].email", ""},
		{"POST tokens", `{"expires": "2001-01-01T00:00:00Z"}`, "tokenExpiry", "expires", ""},
		{"PUT roles/helpdesk.project", `{"name": {"en": "X"}, "contexts": ["RESEARCH"], "grouping": "givesMembers", "members": ["helpdesk"]}`,
			"cycle", "members", "helpdesk"},
		{"PUT contexts/SISTEMA", `{"name": {"en": "X"}}`, "fixed", "code", "SISTEMA"},
		{"PUT hierarchies/central", `{"name": {"en": "X"}, "structure": [{"child": "office"}]}`, "fixed", "structure", "central"},
		{"GET units?on=yesterday", "", "model", "on", ""},
		{"GET people?unit=NOPE", "", "unknown", "unit", ""},
	} {
		t.Run(bad.rule, func(t *testing.T) {
			method, path, _ := strings.Cut(bad.request, " ")
			answer := admin.In(t).Do(method, "/registry/"+path, bad.body).Fails(bad.rule, bad.field)
			if bad.conflict != "" && !slices.Contains(strings.Split(answer.At(`errors.#(rule=="`+bad.rule+`").conflicts`).Raw, `"`), bad.conflict) {
				t.Errorf("%s does not name %s: %s", bad.request, bad.conflict, answer.Body)
			}
		})
	}
	if head, err := s.Store.Head(t.Context()); err != nil || head != position {
		t.Errorf("the log went from %s to %s (%v)", position, head, err)
	}
}

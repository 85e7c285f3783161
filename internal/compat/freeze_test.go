package compat_test

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/go-json-experiment/json"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/claim"
	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/locality"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/ror"
	"github.com/annali-cris/annali/internal/app/demo"
	"github.com/annali-cris/annali/internal/compat"
	"github.com/annali-cris/annali/internal/eventstore/storetest"
	"github.com/annali-cris/annali/internal/journal"
	"github.com/annali-cris/annali/internal/operations/backup"
	"github.com/annali-cris/annali/internal/storage/organisations"
	"github.com/annali-cris/annali/internal/testing/annalitest"
)

// Only a new format's files come from this file. The test below keeps it ready for that day.
func TestTheInstallationToFreezeHoldsEveryEventType(t *testing.T) {
	t.Parallel()
	stored := map[string]bool{}
	for _, e := range storetest.Log(t, newSpecimen(t).Store) {
		stored[e.Type] = true
	}
	expectTypes(t, stored, item.Events())
	expectTypes(t, stored, registry.Events())
	expectTypes(t, stored, config.Events())
	expectTypes(t, stored, locality.Events())
	expectTypes(t, stored, []claim.Taken{{}})
	expectTypes(t, stored, []journal.Commented{{}})
}

func expectTypes[E event.Event](t *testing.T, stored map[string]bool, prototypes []E) {
	t.Helper()
	for _, e := range prototypes {
		if !stored[e.EventType()] {
			t.Errorf("no event has the type %s", e.EventType())
		}
	}
}

// specimen is the demo after one of everything has happened to it.
type specimen struct {
	*annalitest.Server
	t         *testing.T
	questions []answer
	flowFile  []byte
	// lab has an attachment, and was approved by someone who is now erased.
	lab string
}

func newSpecimen(t *testing.T) *specimen {
	s := &specimen{Server: annalitest.StartWith(t, annalitest.Options{Items: true}), t: t}
	before := time.Now().UTC().Format(time.RFC3339Nano)
	s.changeConfiguration()
	s.loadLocalities()
	s.changeUnits()
	s.changeItems()
	s.doDailyWork()
	s.publish()
	s.changePeople()
	s.ask("auditor", "/items?limit=500", "/items?limit=500&asOf="+before, "/items?deleted=true", "/items?q=lukasz", "/summary?by=state", "/summary?by=unit",
		"/registry/hierarchies/scientific/tree?on=2024-08-01", "/registry/hierarchies/scientific/tree?on=2024-08-01&knownAt="+before)
	s.As("research").Post("/lists", `{"name": "By year", "query": "kind=project&by=year&sum=internalCost", "sharedWith": ["everyone"]}`).Want(201)
	s.ask("auditor", "/audit/changes?limit=500", "/audit/findings", "/summary?kind=project&by=year&sum=internalCost", "/lists")
	s.As("helpdesk").Put("/import-maps/Grants?subject=items&shared=true", "columns: {Cod: sourceIdentifier}").Want(200)
	s.ask("research", "/import-maps", "/import-maps/Grants")
	s.ask("physics.office", "/items?awaitingMe=true", "/me")
	s.ask("chemistry.owner", "/items", s.lab)
	for _, row := range s.As("auditor").All("/items") {
		s.ask("auditor", "/items/"+row.Get("id").Str, "/items/"+row.Get("id").Str+"/transitions")
	}
	return s
}

func (s *specimen) ask(user string, paths ...string) {
	for _, path := range paths {
		s.questions = append(s.questions, answer{Token: "demo-" + user, Path: path})
	}
}

func (s *specimen) changeConfiguration() {
	var err error
	if s.flowFile, err = os.ReadFile("../../examples/equipment.yaml"); err != nil {
		s.t.Fatal(err)
	}
	admin := s.As("admin")
	admin.Post("/flows", string(s.flowFile)).Want(200)
	admin.Put("/settings/institution.name", `{"value": "Università di Valdilume e Pratoalto"}`).Want(200)
	admin.Put("/settings/institution.timezone", `{"value": "Europe/Lisbon"}`).Want(200)
	admin.Put("/settings/institution.timezone", `{"value": null}`).Want(200)
	admin.Put("/labels/wfState.lab.draft", `{"en": "Sketch", "it": "Abbozzo"}`).Want(200)
	admin.Put("/labels/wfState.lab.approved", `{"en": "Done"}`).Want(200)
	admin.Put("/labels/wfState.lab.approved", `{}`).Want(200)
	admin.Post("/dictionaries/equipmentType/values", `{"values": [{"code": "oven", "label": {"en": "Oven", "it": "Forno"}}]}`).Want(200)
	s.ask("admin", "/settings?changed=true", "/labels?changed=true", "/dictionaries/equipmentType/values", "/flows/equipment-flow/yaml", "/kinds/equipment")
	s.questions = append(s.questions, answer{Token: "demo-admin", Path: "/configuration/events?limit=500", Grows: true})
}

func (s *specimen) loadLocalities() {
	town := func(code, name string) locality.Locality {
		return locality.Locality{ID: locality.ID(locality.Municipality, code), Level: locality.Municipality,
			Code: code, Description: locality.Description{Name: name}}
	}
	for _, edition := range []locality.Edition{
		{On: calendar.Date(2000, 1, 1), Entries: []locality.Locality{town("900001", "Valdilume"), town("900002", "Pratoalto"), town("900003", "Pratobasso")}},
		{On: calendar.Date(2024, 1, 1), Entries: []locality.Locality{town("900001", "Valdilume"), town("900002", "Pratoalto e Pratobasso")}},
	} {
		edition.List, edition.Force = locality.Municipalities, true
		if _, err := s.Commands.LoadLocalities(s.t.Context(), s.Caller("admin"), edition); err != nil {
			s.t.Fatal(err)
		}
	}
	s.ask("admin", "/registry/localities?on=2023-12-31", "/registry/localities?on=2024-01-01")
}

func (s *specimen) changeUnits() {
	admin := s.As("admin")
	place := admin.Post("/registry/places", `{"locality": "municipality-900001", "address": "Via del Faro 1"}`).Want(201).Text("id")
	admin.Put("/registry/unit-types/library", `{"name": {"en": "Library"}, "categories": ["sites"]}`).Want(200)
	admin.Put("/registry/hierarchies/libraries", `{"name": {"en": "Libraries"}, "structure": [{"child": "library"}]}`).Want(200)
	admin.Put("/registry/contexts/LOANS", `{"name": {"en": "Loans"}}`).Want(200)
	admin.Put("/registry/roles/librarian", `{"name": {"en": "Librarian"}, "contexts": ["LOANS"], "global": true}`).Want(200)
	admin.Patch("/registry/units/IFOT-1", `{"place": "`+place+`"}`).Want(200)
	admin.Post("/registry/hierarchies/scientific/move", `{"unit": "IFOT", "parent": "CHEM", "from": "2024-07-01"}`).Want(200)
	admin.Post("/registry/units/IFOT-2/close", `{"closed": "2024-12-31", "successor": "IFOT-1"}`).Want(200)
	admin.Post("/registry/units/IMAT/close", `{"closed": "2024-12-31"}`).Want(200)
	admin.Post("/registry/units/IMAT/reopen", nil).Want(200)
	file := func(content string) string {
		admin.Post("/registry/units/IFOT/attachments?name=decree.txt", content).Want(200)
		return fmt.Sprintf("/registry/units/IFOT/attachments/%x", sha256.Sum256([]byte(content)))
	}
	admin.Delete(file("The wrong decree.")).Want(200)
	s.ask("admin", file("The founding decree."), "/registry/places", "/registry/units?all=true", "/registry/units/IFOT-2/history",
		"/registry/unit-types/library", "/registry/hierarchies/libraries", "/registry/contexts/LOANS", "/registry/roles/librarian")
}

func (s *specimen) changeItems() {
	owner := s.As("physics.owner")
	s.lab = owner.Create(demo.LaboratoryFlow, "Camera anecoica")
	row := owner.Post(s.lab+"/attachments?name=pianta%20dell%E2%80%99aula.txt", "The plan.").Want(200).Text("elements.attachment.0.id")
	owner.Move(s.lab, "submitted")
	s.As("admin").Post("/registry/people", `{"username": "former.head", "givenName": "Ada", "familyName": "Passata", "staffNumber": "09001"}`).Want(201)
	s.As("admin").Post("/registry/assignments", `{"person": "former.head", "role": "department", "unit": "PHYS"}`).Want(201)
	s.As("former.head").Move(s.lab, "approved")
	owner.Move(s.lab, "reopened")
	owner.Patch(s.lab, `{"attributes": {"abstract": "Rebuilt.\nTwice as quiet."}}`).Want(200)
	owner.Move(s.lab, "approved")
	mistake := owner.Create(demo.LaboratoryFlow, "A mistake")
	owner.Delete(mistake).Want(204)
	owner.Post("/items", `{"flow": "equipment-flow", "attributes": {"type": "oven", "description": "Muffle furnace", "price": "1250.50"},
		"elements": {"custodian": [{"person": "physics.owner"}], "internalOrganizationUnit": [{"unit": "PHYS"}]}}`).Want(201)
	s.ask("auditor", mistake+"/events", s.lab+"/attachments/"+row, s.lab+"/events", s.lab+"?revision=0", s.lab+"/versions", s.lab+"/versions/1",
		s.lab+"/diff?from=v1&to=v2", s.lab+"/events/3/why")
}

func (s *specimen) doDailyWork() {
	annalitest.PublishContracts(s.As("admin"))
	owner := s.As("physics.owner")
	contract := owner.CreateContract("Lenses", "60000")
	owner.Patch(contract, `{"attributes": {"company": "Wrong"}}`).Want(200)
	owner.Post(contract+"/revert", `{"revision": 0}`).Want(200)
	owner.Delete(contract).Want(204)
	s.As("helpdesk").Post(contract+"/restore", nil).Want(200)
	s.As("physics.office").Move(contract, "review", "signing")
	s.As("research").Post(contract+"/sign-offs", `{"comment": "Sound."}`).Want(200)
	owner.Post(contract+"/comments", `{"text": "Perché così tardi?"}`).Want(201)
	s.As("former.head").Post(contract+"/comments", `{"text": "Erased with me."}`).Want(201)
	owner.Put("/me/notifications", `{"digest": true}`).Want(200)
	s.ask("physics.owner", contract+"/events", contract+"/comments", "/me/notifications")
	s.ask("accounting", "/items?inbox=true&kind=contract")
}

func (s *specimen) publish() {
	funder := ror.Organisation{ROR: ror.Parse("04zaypm56"), Name: "Consiglio Nazionale delle Ricerche",
		Country: "IT", Status: "active", Acronyms: []string{"CNR"}}
	if _, err := organisations.Load(s.t.Context(), s.Pool, func(yield func(ror.Organisation, error) bool) { yield(funder, nil) }, false); err != nil {
		s.t.Fatal(err)
	}
	office := s.As("physics.office")
	project := office.Create(demo.ProjectFlow, "Funded")
	office.Patch(project, `{"elements": {"grantor": [{"name": "C.N.R.", "organisation": "`+funder.ROR+`"}]}}`).Want(200)
	withdrawn := "/items/" + office.Get("/items?q=ottica+quantistica").Text("items.0.id")
	office.Post(withdrawn+"/withdraw", nil).Want(200)
	s.ask("auditor", project+"/events", withdrawn+"/events", withdrawn+"/public", "/organisations?q=cnr",
		"/summary?kind=project&by=grantor.organisation:country")
}

func (s *specimen) changePeople() {
	admin := s.As("admin")
	assign := func(person string) string {
		return "/registry/assignments/" + admin.Post("/registry/assignments",
			`{"person": "`+person+`", "role": "librarian", "from": "2020-01-01"}`).Want(201).Text("id")
	}
	admin.Patch(assign("physics.member"), `{"to": "2021-12-31"}`).Want(200)
	admin.Delete(assign("physics.delegate")).Want(200)
	admin.Patch("/registry/people/outsider", `{"email": "ugo@elsewhere.example", "leavingDate": "2025-06-30"}`).Want(200)
	admin.Post("/registry/people/physics.referent/memberships/end", `{"kind": "SEDE_LAVORO", "to": "2025-06-30"}`).Want(200)
	admin.Post("/registry/people", `{"username": "portal", "account": true}`).Want(201)
	admin.Put("/registry/people/portal/contexts", `{"contexts": ["LOANS"]}`).Want(200)
	admin.Post("/registry/people/former.head/erase", nil).Want(200)
	kept, revoked := admin.Post("/registry/tokens", `{"person": "portal"}`).Want(201), admin.Post("/registry/tokens", `{"person": "portal"}`).Want(201)
	admin.Delete("/registry/tokens/" + revoked.Text("id")).Want(200)
	s.questions = append(s.questions, answer{Token: kept.Text("secret"), Path: "/me"}, answer{Token: revoked.Text("secret"), Path: "/me"})
	s.ask("admin", "/registry/people?all=true", "/registry/people/physics.referent", "/registry/assignments?all=true", "/registry/tokens?person=portal")
}

func freezeInstallation(t *testing.T, folder string) {
	s := newSpecimen(t)
	auditor := s.As("auditor")
	s.ask("auditor", "/feed?limit=500")
	var answers bytes.Buffer
	for _, q := range s.questions {
		got := annalitest.NewClient(t, s.URL, q.Token).Get(q.Path)
		if q.Status, q.Body = got.Status, got.Body; got.Status != 200 {
			t.Logf("%s is frozen with the status %d", q.Path, got.Status)
			q.Body = fmt.Sprintf(`{"status":%d}`, got.Status) // messages may be reworded
		}
		if err := json.MarshalWrite(&answers, q); err != nil {
			t.Fatal(err)
		}
		answers.WriteByte('\n')
	}
	compat.Freeze(t, folder, "answers.jsonl", answers.Bytes())
	compat.Freeze(t, folder, "equipment.yaml", s.flowFile)
	compat.Freeze(t, folder, "audit.pub", []byte(auditor.Get("/audit/key").Want(200).Text("key")+"\n"))
	compat.Freeze(t, folder, "checkpoint", []byte(auditor.Get("/audit/checkpoint").Want(200).Text("note")))
	compat.Freeze(t, folder, "bundle.json", []byte(auditor.Get("/audit/bundles/"+filepath.Base(s.lab)).Want(200).Body))
	if _, _, err := backup.Write(t.Context(), s.Stores, filepath.Join(folder, "backup.zip"), backup.Options{}); err != nil {
		t.Fatal(err)
	}
}

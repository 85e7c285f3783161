package api_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/locality"
	"github.com/annali-cris/annali/internal/app/demo"
	"github.com/annali-cris/annali/internal/testing/annalitest"
)

type object = annalitest.JSON

func TestAReorganisationLosesNothing(t *testing.T) {
	t.Parallel()
	s := annalitest.Start(t)
	today := s.User("admin").Today
	day := func(n int) string { return (today + calendar.Day(n)).String() }
	users := func(t *testing.T) (admin, sites, helpdesk annalitest.Client) {
		return s.As("admin").In(t).With("If-Match", ""), s.As("sites.office").In(t).With("If-Match", ""), s.As("helpdesk").In(t)
	}
	const units = "/registry/units/"

	t.Run("a temporary move comes back", func(t *testing.T) {
		_, sites, _ := users(t)
		sites.Post("/registry/hierarchies/scientific/move", object{"unit": "IFOT-2", "parent": "IMAT", "from": "2021-01-01", "to": "2021-06-30"}).Want(200)
		for on, want := range map[string]string{"2020-12-31": "IFOT", "2021-06-30": "IMAT", "2021-07-01": "IFOT"} {
			sites.Get(units+"IFOT-2/ancestors?on="+on).Has("items.0.code", want)
		}
	})

	t.Run("the successor has the items, and without one they are stuck", func(t *testing.T) {
		admin, sites, helpdesk := users(t)
		var labs []string
		for _, title := range []string{"Sintesi", "Analisi", "Bozza"} {
			body := annalitest.Sample(demo.LaboratoryFlow, title)
			body["elements"] = object{"owner": []object{{"person": "chemistry.owner"}}}
			labs = append(labs, "/items/"+s.As("chemistry.owner").Post("/items", body).Want(201).Text("id"))
		}
		s.As("chemistry.owner").Move(labs[0], "submitted")
		s.As("chemistry.owner").Move(labs[1], "submitted")
		totals := helpdesk.Get("/summary?by=unit").Body
		sites.Post("/registry/hierarchies/scientific/move", object{"unit": "IMAT", "parent": "PHYS", "from": day(-9)}).Want(200)
		closure := object{"closed": day(-10), "successor": "PHYS"}
		preview := sites.Post(units+"CHEM/close?dryRun=true", closure).Want(200).Has("ended.waiting.count", "2").Has("ended.waiting.items", "[]")
		preview.Has("names."+preview.Text("ended.waiting.holders.0"), "Marta D’Angelo")

		sites.Post(units+"CHEM/close", closure).Want(200)
		office := s.As("physics.office").In(t)
		office.Get("/items?inbox=true").Has("items.#", "2")
		helpdesk.Get("/items?stuck=true").Has("items", "[]")
		office.Move(labs[0], "approved")
		why := office.Get(labs[0] + "/events/2/why").Want(200)
		why.Has("names."+why.Text("role.inherited.units.0"), "Dipartimento di Chimica").Has("role.inherited.units.#", "2")
		if now := helpdesk.Get("/summary?by=unit").Body; now != totals {
			t.Errorf("the totals went from %s to %s", totals, now)
		}

		sites.Post(units+"CHEM/close", object{"closed": day(-10)}).Has("successor", admin.Get(units+"PHYS").Text("id"))
		sites.Post(units+"CHEM/close", object{"successor": nil}).Want(200).Has("successor", "").Has("closed", day(-10))
		office.Get(labs[1]).Want(404)
		helpdesk.Get("/items?stuck=true").Has("items.#.description", `["Analisi"]`)
		helpdesk.Post("/bulk/handovers", object{"from": "CHEM", "to": "PHYS"}).Want(200).Has("items.#", "1")
		office.Move(labs[1], "approved")

		s.As("chemistry.office").In(t).Get(labs[0]).Want(404)
		sites.Post(units+"CHEM/reopen?dryRun=true", object{"restore": true}).Want(200).
			Has("restored.links.#", "1").Has("restored.memberships.#", "4").Has("restored.assignments.#.role", `["department"]`)
		sites.Post(units+"CHEM/reopen", object{"restore": true}).Want(200)
		s.As("chemistry.office").In(t).Get(labs[0]).Want(200)
	})

	t.Run("a retry of a restoring answers with the unit", func(t *testing.T) {
		_, sites, _ := users(t)
		sites.Post("/registry/hierarchies/scientific/detach", object{"unit": "CHEM", "from": day(-20)}).Want(200)
		sites.Post(units+"CHEM/close", object{"closed": day(-10)}).Want(200)
		sites.Post(units+"CHEM/reopen", nil).Want(200)
		for range 2 {
			sites.With("Idempotency-Key", "again").Post(units+"CHEM/reopen", object{"restore": true}).Want(200).
				Has("code", "CHEM").Has("restored.memberships.#", "4").Has("warnings", "")
		}
	})

	t.Run("a copy takes the place of the original that it closes", func(t *testing.T) {
		admin, sites, _ := users(t)
		admin.Post("/registry/hierarchies/union/place", object{"unit": "IFOT-1", "parent": "RSU", "from": "2020-01-01", "lead": true}).Want(200)
		copied := sites.Post(units+"IFOT-1/copy", object{"code": "IFOT-9", "closeOriginal": true}).Want(201)
		copied.Has("links.union.lead", "true").Has("links.union.to", "").Has("links.scientific.from", day(0)).Has("warnings", "")
		sites.Post(units+"IFOT-9/copy", object{"code": "IMAT-1", "parent": "IMAT"}).Want(201).Has("links.scientific.parent", admin.Get(units+"IMAT").Text("id"))
		sites.Post(units+"IFOT-9/copy", object{"code": "IFOT-8"}).Want(201).Has("warnings.#.rule", `["secondMainSite"]`)
	})

	t.Run("somebody is a superuser on every day to come", func(t *testing.T) {
		admin, _, _ := users(t)
		own := "/registry/assignments/" + admin.Get("/registry/assignments?role=SUPERUTENTE").Text("items.0.id")
		admin.Post(own+"/end", object{"to": day(30)}).Fails("lastSuperuser", "to")
		admin.Patch("/registry/people/admin", object{"leavingDate": day(30)}).Fails("lastSuperuser", "leavingDate")
		admin.Post("/registry/assignments", object{"person": "auditor", "role": "SUPERUTENTE", "from": day(32)}).Want(201)
		admin.Post(own+"/end", object{"to": day(30)}).Fails("lastSuperuser", "to")
		admin.Post(own+"/end", object{"to": day(31)}).Want(200)
		admin.Patch("/registry/people/auditor", object{"leavingDate": day(400)}).Fails("lastSuperuser", "leavingDate")
	})

	t.Run("an ADMIN finishes a new context, and extends a shipped hierarchy", func(t *testing.T) {
		super, _, _ := users(t)
		super.Post("/registry/assignments", object{"person": "outsider", "role": "ADMIN"}).Want(201)
		admin, name := s.As("outsider").In(t).With("If-Match", ""), object{"en": "Library"}
		admin.Put("/registry/contexts/LIB", object{"name": name}).Want(200)
		admin.Put("/registry/roles/chief", object{"name": name, "contexts": []string{"LIB"}}).Want(200).Has("warnings.#.rule", `["heldNowhere"]`)
		admin.Put("/registry/roles/chief", object{"name": name, "contexts": []string{"LIB"}, "global": true}).Want(200).Has("warnings", "")
		admin.Put("/registry/contexts/LIB", object{"name": name, "administrator": "auditor"}).Want(200)
		appoint := func(person, role string) annalitest.Response {
			return admin.Post("/registry/assignments", object{"person": person, "role": role})
		}
		appoint("research", "auditor").Want(403)
		admin.Put("/registry/contexts/LIB", object{"name": name, "roles": []string{"chief", "auditor"}}).Want(403)
		admin.Put("/registry/contexts/LIB", object{"name": name, "administrator": "chief"}).Want(200)
		appoint("outsider", "chief").Want(403)
		appoint("admin", "chief").Want(403)
		appoint("research", "chief").Want(201)
		appoint("accounting", "chief").Want(403)
		super.Put("/registry/contexts/LIB", object{"name": name, "administrator": "chief", "roles": []string{"chief", "accountancy"}}).Want(200)
		admin.Get("/registry/roles/accountancy").Has("contexts", `["LIB","RESEARCH"]`)
		admin.Get("/registry/contexts/LIB").Has("roles", `["accountancy","chief"]`)
		for _, path := range []string{"/registry/roles/chief", "/registry/contexts/LIB"} {
			admin.Put(path, admin.Get(path).Body).Want(200)
		}
		admin.Get("/registry/roles/chief").Has("administers", `["LIB"]`).Has("manages", "")

		central := []object{{"child": "office"}, {"parent": "office", "child": "office"}, {"parent": "office", "child": "researchArea"}}
		admin.Put("/registry/hierarchies/central", object{"name": name, "structure": central[1:]}).Fails("fixed", "structure")
		admin.Put("/registry/hierarchies/central", object{"name": name, "structure": central}).Want(200).Has("structure.#", "3")
	})

	t.Run("slips are stored with a warning", func(t *testing.T) {
		admin, sites, _ := users(t)
		if _, err := s.Commands.LoadLocalities(t.Context(), s.Caller("admin"), locality.Edition{List: locality.Municipalities, On: today,
			Entries: []locality.Locality{{ID: "municipality-1", Level: locality.Municipality, Code: "1",
				Description: locality.Description{Name: "X"}}}}); err != nil {
			t.Fatal(err)
		}
		address := object{"locality": "municipality-1", "address": "Via Roma 1", "postalCode": "1234"}
		place := sites.Post("/registry/places", address).Want(201).Has("warnings.#.rule", `["postalCode"]`).Text("id")
		sites.Patch(units+"PHYS", object{"place": place, "character": "research"}).Has("warnings", "")
		sites.Patch(units+"IMAT", object{"place": place}).Has("warnings.#.rule", `["sharedPlace"]`)
		sites.Post("/registry/places", address).Has("id", place).Has("warnings.#.rule", `["sharedPlace"]`)
		sites.Get("/registry/units?place="+place).Has("items.#.code", `["IMAT","PHYS"]`)
		sites.Get("/registry/units?character=research").Has("items.#.code", `["PHYS"]`)
		if address["separate"] = true; sites.Post("/registry/places", address).Want(201).Text("id") == place {
			t.Error("a separate place is the same one")
		}
		sites.With("Content-Type", "application/pdf").Post(units+"PHYS/attachments?name=decree.pdf", "").Want(200).Has("warnings.#.rule", `["emptyFile"]`)
		admin.Patch("/registry/people/physics.owner", object{"orcid": "0000-0002-1825-0097"}).Has("warnings", "")
		admin.Post("/registry/people", object{"username": "twin", "familyName": "Twin",
			"orcid": "0000-0002-1825-0097", "email": "Physics.Office@valdilume.example"}).
			Want(201).Has("warnings.#.field", `["orcid","email","memberships"]`)
		admin.Patch("/registry/people/twin", object{"level": "A"}).Want(200).Has("warnings", "")
		admin.Post("/registry/staff", object{"people": []object{{"username": "new", "familyName": "New", "orcid": "0000-0002-1825-0097"}}}).
			Want(200).Has("created", "1").Has("warnings.#.field", `["people[0].orcid","people[0].memberships"]`)
		admin.Get("/registry/people?incomplete=true&q=twin").Has("items.#", "1")
		admin.Get("/registry/people?incomplete=true&unit=PHYS").Has("items", "[]")
	})

	t.Run("If-Match keeps a save from undoing another", func(t *testing.T) {
		admin, _, _ := users(t)
		assignment := "/registry/assignments/" + admin.Get("/registry/assignments?person=physics.office").Text("items.0.id")
		role := func(name string) object {
			return object{"name": object{"en": name}, "contexts": []string{"LIB"}, "global": true}
		}
		place := func(address string) object { return object{"locality": "municipality-1", "address": address} }
		central := func(name string) object {
			return object{"name": object{"en": name}, "structure": []object{{"child": "office"}, {"parent": "office", "child": "office"}}}
		}
		for _, c := range []struct {
			method, path string
			first, other object
		}{
			{"PATCH", units + "DG", object{"acronym": "A"}, object{"acronym": "B"}},
			{"PATCH", "/registry/people/research", object{"level": "A"}, object{"level": "B"}},
			{"PATCH", assignment, object{"to": day(50)}, object{"to": day(60)}},
			{"PUT", "/registry/unit-types/unionSeat", object{"name": object{"en": "A"}}, object{"name": object{"en": "B"}}},
			{"PUT", "/registry/contexts/LIB", object{"name": object{"en": "A"}}, object{"name": object{"en": "B"}}},
			{"PUT", "/registry/roles/chief", role("A"), role("B")},
			{"PUT", "/registry/hierarchies/central", central("A"), central("B")},
			{"PUT", "/registry/places/" + admin.Get("/registry/places").Text("items.0.id"), place("A"), place("B")},
			{"PUT", "/labels/" + admin.Get("/labels").Text("items.0.key"), object{"en": "A"}, object{"en": "B"}},
			{"PUT", "/settings/institution.name", object{"value": "A"}, object{"value": "B"}},
			{"PATCH", "/dictionaries/currency/values/USD", object{"withdrawn": true}, object{"withdrawn": false}},
		} {
			read := admin.With("If-Match", admin.Get(c.path).Want(200).Header.Get("ETag"))
			saved := read.Do(c.method, c.path, c.first).Want(200).Header.Get("ETag")
			read.Do(c.method, c.path, c.other).Want(412)
			if now := admin.Get(c.path).Header.Get("ETag"); now != saved {
				t.Errorf("%s has the tag %s, and its command answered %s", c.path, now, saved)
			}
			admin.With("If-Match", saved).Do(c.method, c.path, c.other).Want(200)
		}
		s.As("physics.owner").In(t).With("If-Match", `"0"`).Patch(assignment, object{"to": day(70)}).Want(404)
		for path, post := range map[string]func(text string) (string, object){
			"/registry/people/research": func(text string) (string, object) {
				return "/registry/people", object{"username": "research", "level": text}
			},
			"/dictionaries/currency/values": func(text string) (string, object) {
				return "/dictionaries/currency/values", object{"values": []object{{"code": "USD", "label": object{"en": text}}}}
			},
		} {
			read := admin.With("If-Match", admin.Get(path).Header.Get("ETag"))
			read.Post(post("C")).Want(200)
			read.Post(post("D")).Want(412)
		}
		read := admin.With("If-Match", admin.Get("/flows/"+demo.LaboratoryFlow).Header.Get("ETag")).With("Content-Type", "application/yaml")
		read.Post("/flows", annalitest.ContractFlow(t)).Want(200)
		read.Post("/flows", annalitest.ContractFlow(t, "due: 14", "due: 15")).Want(412)
	})

	t.Run("the nightly job tells the personnel system what is new", func(t *testing.T) {
		admin, sites, _ := users(t)
		admin.Post("/registry/assignments", object{"person": "union.office", "role": "DEVELOPER"}).Want(201)
		position := filepath.Join(t.TempDir(), "position")
		night := func() string {
			job := exec.CommandContext(t.Context(), "../../../examples/sites-for-personnel.sh", position)
			job.Env = append(os.Environ(), "ANNALI_URL="+s.URL, "ANNALI_TOKEN=demo-union.office")
			out, err := job.CombinedOutput()
			if err != nil {
				t.Fatalf("%v: %s", err, out)
			}
			return string(out)
		}
		if first := night(); !strings.Contains(first, `"IFOT-2"`) || strings.Contains(first, "PHYS") {
			t.Errorf("the first night gives %s", first)
		}
		sites.Post(units+"IFOT-2/close", object{"closed": "2030-12-31"}).Want(200)
		const heading = "number,code,name,opened,closed\n"
		if got := night() + night(); got != heading+`5,"IFOT-2","Istituto di Fotonica, sede di Pratoalto","2000-01-01","2030-12-31"`+"\n"+heading {
			t.Errorf("the next two nights give %s", got)
		}
	})
}

func TestAChainOfSuccessorsAgreesEverywhere(t *testing.T) {
	t.Parallel()
	s := annalitest.Start(t)
	admin, sites, auditor, owner := s.As("admin"), s.As("sites.office"), s.As("auditor"), s.As("chemistry.owner")
	day := func(n calendar.Day) string { return (s.User("admin").Today + n).String() }
	submit := func(unit string) string {
		body := annalitest.Sample(demo.LaboratoryFlow, unit)
		body["elements"] = object{"owner": []object{{"person": "chemistry.owner"}}, "internalOrganizationUnit": []object{{"unit": unit, "role": "main"}}}
		path := "/items/" + owner.Post("/items", body).Want(201).Text("id")
		owner.Move(path, "submitted")
		return path
	}
	lab, _ := submit("CHEM"), submit("IMAT")
	s.As("chemistry.office").Post("/lists", object{"name": "Ours", "query": "kind=laboratory", "sharedWith": []string{"CHEM"}}).Want(201)
	totals := auditor.Get("/summary?by=mainUnit").Want(200).Body

	sites.Post("/registry/units", object{"code": "SCI", "name": "Scienze", "type": "department", "hierarchy": "scientific", "opened": day(-30)}).Want(201)
	admin.Post("/registry/assignments", object{"person": "outsider", "role": "department", "unit": "SCI", "from": day(-30)}).Want(201)
	office := s.As("outsider")
	sites.Post("/registry/units/CHEM/close", object{"closed": day(-20), "passOn": true}).Fails("required", "successor")
	sites.Post("/registry/units/CHEM/close", object{"closed": day(-20), "successor": "PHYS", "passOn": true}).Want(200).
		Has("ended.passedOn.links.#", "1").Has("ended.passedOn.memberships.#", "4").Has("ended.memberships", "[]")
	sites.Post("/registry/units/PHYS/close", object{"closed": day(0), "successor": "SCI", "passOn": true}).Want(200)
	office.Get("/items").Has("items", "[]") // not before the day after
	s.As("physics.office").Get("/items?inbox=true").Has("items.#", "2")

	sites.Post("/registry/units/PHYS/close", object{"closed": day(-10), "passOn": true}).Want(200)
	for _, list := range []string{"/items", "/items?inbox=true", "/items?awaitingMe=true"} {
		office.Get(list).Has("items.#", "2")
		s.As("physics.office").Get(list).Has("items", "[]")
	}
	if now, seen := auditor.Get("/summary?by=mainUnit").Body, office.Get("/summary?by=mainUnit").Body; now != totals || seen != totals {
		t.Errorf("the totals went from %s to %s, and the office sees %s", totals, now, seen)
	}
	owner.Get("/lists").Has(`items.#(name=="Ours").name`, "Ours")
	s.As("helpdesk").Get("/items?stuck=true").Has("items", "[]")
	holders := auditor.Get(lab + "/access").Want(200)
	holders.Has("names."+holders.Text(`items.#(actor=="department").person`), "Ugo Parisi").
		Has(`items.#(actor=="department").role.inherited.units.#`, "3")
	sites.Get("/registry/units/SCI").Has("predecessors.#", "1")
}

package public_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"github.com/annali-cris/annali/internal/app/demo"
	"github.com/annali-cris/annali/internal/testing/annalitest"
	"github.com/annali-cris/annali/projections"
)

const macerata = `ror,name,country,acronyms,names
0001fmy77,University of Macerata,IT,UNIMC,Università degli Studi di Macerata
`

func loadOrganisations(t *testing.T, s *annalitest.Server, file string) {
	t.Helper()
	admin := s.As("admin")
	job := "/imports/" + admin.With("Content-Type", "text/csv").Post("/imports?subject=organisations", file).Want(202).Text("id")
	annalitest.Eventually(t, func() bool { return admin.Get(job).Text("endedAt") != "" })
	admin.Get(job).Has("state", "done")
}

func TestTheDemoCanBeHarvested(t *testing.T) {
	t.Parallel()
	s, h := start(t, true)
	loadOrganisations(t, s, macerata)
	helpdesk := s.As("helpdesk")
	project := "/items/" + helpdesk.Get("/items?q=quantistiche").Text("items.0.id")
	lab := helpdesk.Get("/items?q=spettrometria").Text("items.0.id")
	equipment := make([]object, 120) // more than one answer holds
	for i := range equipment {
		equipment[i] = object{"name": fmt.Sprint("Lens <", i, "> & stand")}
	}
	helpdesk.Move("/items/"+lab, "reopened")
	helpdesk.Patch("/items/"+lab, object{"elements": object{"equipment": equipment}}).Want(200)
	helpdesk.Move("/items/"+lab, "approved")
	helpdesk.Patch(project, object{"elements": object{"grantor": []object{{"organisation": "0001fmy77"}}, "link": []object{{"item": lab}},
		"keyword": []object{{"value": "fibre"}}, "ercKeyword": []object{{"value": "PE2"}}}}).Want(200)
	s.As("admin").Patch("/registry/people/physics.owner", object{"orcid": "0000-0002-1825-0097"}).Want(200)
	h.all(cerif)
	helpdesk.Post("/items/"+helpdesk.Get("/items?q=catalizzatori").Text("items.0.id")+"/withdraw", nil).Want(200)

	all := h.all(cerif)
	all.checkReferences(t)
	if dc := h.all("oai_dc"); len(dc) != len(all) || len(all) < 140 {
		t.Errorf("%d records in Dublin Core, and %d in CERIF", len(dc), len(all))
	}
	identifier := "oai:annali.invalid:Projects/" + project[len("/items/"):]
	for _, want := range []string{"<RORID>https://ror.org/0001fmy77</RORID>", "<Name>University of Macerata</Name>", `<Uses><Equipment id="Equipments/` + lab} {
		if !strings.Contains(all[identifier], want) {
			t.Errorf("the project lacks %s: %s", want, all[identifier])
		}
	}
	inSets := 0
	for _, set := range regexp.MustCompile(`<setSpec>(\w+)`).FindAllStringSubmatch(h.ask("verb=ListSets").body, -1) {
		held := copyOf{}
		h.into(held, "metadataPrefix="+cerif+"&set="+set[1])
		inSets += len(held)
	}
	if inSets != len(all) {
		t.Errorf("the sets have %d of %d records", inSets, len(all))
	}

	list, get := "verb=ListIdentifiers&metadataPrefix=oai_dc", "verb=GetRecord&identifier="+identifier
	for query, want := range map[string]string{
		"verb=Identify": "", "verb=ListMetadataFormats": "", "verb=ListMetadataFormats&identifier=" + identifier: "", list: "",
		get + "&metadataPrefix=oai_dc": "", get + "&metadataPrefix=" + cerif: "", list + "&from=2000-01-01&until=9999-12-31": "",
		"": "badVerb", "verb=<x>": "badVerb", "verb=Identify&verb=Identify": "badVerb",
		"verb=Identify&x=1": "badArgument", "verb=ListRecords": "badArgument", get: "badArgument", list + "&set=a&set=b": "badArgument",
		list + "&from=2020-02-30": "badArgument", list + "&from=2020-01-01&until=2030-01-01T00:00:00Z": "badArgument", list + "&set=%00": "badArgument",
		list + "&from=2021-01-01&until=2020-01-01": "badArgument", list + "&resumptionToken=x": "badArgument", list + "&set=a+b": "badArgument",
		"verb=ListRecords&resumptionToken=x": "badResumptionToken", "verb=ListSets&resumptionToken=x": "badResumptionToken",
		"verb=ListRecords&metadataPrefix=marc": "cannotDisseminateFormat", get + "&metadataPrefix=marc": "cannotDisseminateFormat",
		get + "0&metadataPrefix=oai_dc": "idDoesNotExist", "verb=ListMetadataFormats&identifier=x": "idDoesNotExist",
		list + "&until=2001-01-01": "noRecordsMatch", list + "&set=openaire_cris_patents": "noRecordsMatch", list + "&set=other": "noRecordsMatch",
	} {
		if a := h.ask(query); a.Error.Code != want {
			t.Errorf("%s: got %q, want %q", query, a.Error.Code, want)
		}
	}
	posted := h.client.With("Content-Type", "application/x-www-form-urlencoded").Post(s.URL+"/oai", "verb=Identify").Want(200)
	if !strings.Contains(posted.Body, "<deletedRecord>persistent") {
		t.Errorf("a POST gives %s", posted.Body)
	}
}

func TestHarvestingInStepsEndsAsOneFullHarvest(t *testing.T) {
	t.Parallel()
	s, h := start(t, false)
	random, admin, helpdesk := rand.New(rand.NewPCG(19, 1)), s.As("admin"), s.As("helpdesk")
	set := func(key string, value any) { admin.Put("/settings/"+key, object{"value": value}).Want(200) }
	set("catalogue.enabled", true)
	var items, people []string
	one := func(of []string) string { return of[random.IntN(len(of))] }
	create := func(n int) {
		person, flow := fmt.Sprint("p", n), one([]string{demo.LaboratoryFlow, demo.ProjectFlow, demo.EngagementFlow})
		admin.Post("/registry/people", object{"username": person, "familyName": person,
			"memberships": []object{{"unit": "PHYS", "from": "2000-01-01"}}}).Want(201)
		path := helpdesk.Create(flow, fmt.Sprint("Item ", n))
		helpdesk.Patch(path, object{"attributes": object{"visibleOnPortal": true},
			"elements": object{"contributor": []object{{"person": person, "startDate": helpdesk.Get(path).Text("attributes.startDate")}}}}).Want(200)
		if flow == demo.ProjectFlow {
			helpdesk.Patch(path, object{"elements": object{"administrativeOwner": []object{{"person": "physics.referent"}}}}).Want(200)
		}
		helpdesk.Move(path, map[bool]string{true: "operative", false: "approved"}[flow == demo.ProjectFlow])
		items, people = append(items, path), append(people, person)
	}
	create(0)
	// Many of these are refused, which changes nothing.
	steps := []func(n int){
		create, create,
		func(int) {
			helpdesk.Post(one(items)+"/transitions", object{"to": one([]string{"reopened", "approved", "approved", "operative", "suspended"}),
				"comment": "x", "acknowledge": demo.WarningsOf["operative"]})
		},
		func(n int) {
			helpdesk.Patch(one(items), object{"attributes": object{"description": fmt.Sprint("Title ", n), "visibleOnPortal": true}})
		},
		func(int) {
			helpdesk.Patch(one(items), object{"elements": object{"link": []object{{"item": one(items)[len("/items/"):]}}}})
		},
		func(int) { helpdesk.Post(one(items)+"/withdraw", nil) },
		func(int) {
			path := one(items)
			helpdesk.Post(path+"/transitions", object{"to": "reopened", "comment": "x"})
			helpdesk.Delete(path)
		},
		func(int) { helpdesk.Post(one(items)+"/restore", nil) },
		func(n int) { admin.Patch("/registry/units/PHYS", object{"name": fmt.Sprint("Fisica ", n)}).Want(200) },
		func(n int) { admin.Patch("/registry/people/"+one(people), object{"givenName": fmt.Sprint("N", n)}) },
		func(int) { admin.Post("/registry/people/"+one(people)+"/erase", nil) },
		func(n int) {
			switch random.IntN(4) {
			case 0:
				set("institution.name", fmt.Sprint("Ateneo ", n))
			case 1:
				set("catalogue.repository", one([]string{"a.example.org", "b.example.org"}))
			case 2:
				admin.Patch("/dictionaries/ercKeyword/values/PE2", object{"label": object{"en": fmt.Sprint("Matter ", n)}}).Want(200)
			default:
				set("catalogue.enabled", false)
				h.get("/oai?verb=Identify").Want(404)
				set("catalogue.enabled", true)
			}
		},
	}
	held, from := map[string]copyOf{cerif: {}, "oai_dc": {}}, map[string]string{cerif: "2000-01-01T00:00:00Z", "oai_dc": "2000-01-01T00:00:00Z"}
	for n := 1; n <= 200; n++ {
		if steps[random.IntN(len(steps))](n); random.IntN(3) > 0 {
			continue
		}
		for prefix := range held {
			from[prefix] = h.into(held[prefix], "metadataPrefix="+prefix+"&from="+from[prefix])
			if full := h.all(prefix); !maps.Equal(held[prefix], full) {
				t.Fatalf("after step %d the harvester has %d records in %s, and a full harvest %d, or they differ", n, len(held[prefix]), prefix, len(full))
			}
		}
		held[cerif].checkReferences(t)
		// "from" has whole seconds and this test takes few, so all that has been harvested is made older.
		if _, err := s.Pool.Exec(t.Context(), `UPDATE annali.catalogue SET changed_at = changed_at - interval '1 hour'`); err != nil {
			t.Fatal(err)
		}
		if n%4 == 0 { // what was kept up step by step is what a fresh start gives, so nothing changes
			if _, err := s.Pool.Exec(t.Context(), `UPDATE annali.catalogue_state SET basis = ''`); err != nil {
				t.Fatal(err)
			}
		}
		if n%50 < 2 {
			if err := projections.Rebuild(t.Context(), s.Pool, s.Journal, func(projections.Progress) {}); err != nil {
				t.Fatal(err)
			}
		}
		if a := h.ask("verb=ListRecords&metadataPrefix=oai_dc&from=" + from["oai_dc"]); len(a.Records) > 0 {
			t.Fatalf("after step %d a record was out of date: %v", n, a.Records[0])
		}
	}
	if len(held[cerif]) < 30 {
		t.Errorf("the run ends with only %d records", len(held[cerif]))
	}
}

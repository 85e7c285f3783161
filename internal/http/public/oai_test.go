package public_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
)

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
	for _, want := range []string{"<RORID>https://ror.org/0001fmy77</RORID>", "<Name>University of Macerata</Name>",
		`<Uses><Equipment id="Equipments/` + lab, `</DisplayName><OrgUnit id="OrgUnits/institution"></OrgUnit></Coordinator>`} {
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
		list + "&from=": "badArgument", list + "&from=2020-01-01T00:00:00": "badArgument", list + "&until=%ff": "badArgument",
		list + "&from=2020-01-01T00:00:00.5Z": "badArgument", "verb=ListRecords&resumptionToken=": "badArgument",
		"verb=Identify&resumptionToken=x": "badArgument", "verb=GetRecord&metadataPrefix=oai_dc&identifier=a%22b": "badArgument",
		"verb=identify": "badVerb", "verb=ListIdentifiers&resumptionToken=%01%3C": "badResumptionToken",
		"verb=ListRecords&resumptionToken=x": "badResumptionToken", "verb=ListSets&resumptionToken=x": "badResumptionToken",
		"verb=ListRecords&metadataPrefix=marc": "cannotDisseminateFormat", get + "&metadataPrefix=marc": "cannotDisseminateFormat",
		get + "0&metadataPrefix=oai_dc": "idDoesNotExist", "verb=ListMetadataFormats&identifier=x": "idDoesNotExist",
		list + "&until=2001-01-01": "noRecordsMatch", list + "&set=openaire_cris_patents": "noRecordsMatch", list + "&set=other": "noRecordsMatch",
	} {
		// The protocol has the arguments repeated in every answer but those that find fault with their form.
		a := h.ask(query)
		if a.Error.Code != want || strings.Contains(a.body, "<request>") != (want == "badVerb" || want == "badArgument") {
			t.Errorf("%s: want %q, got %.600s", query, want, a.body)
		}
	}
	// Both ends of a range count, as a second and as a day.
	date := h.ask(get + "&metadataPrefix=oai_dc").body
	date = regexp.MustCompile(`<datestamp>([^<]+)`).FindStringSubmatch(date)[1]
	for _, end := range []string{date, date[:len("2026-01-31")]} {
		held := copyOf{}
		if h.into(held, "metadataPrefix=oai_dc&from="+end+"&until="+end); held[identifier] == "" {
			t.Errorf("a record of %s is not from and until %s", date, end)
		}
	}
	resumed := "verb=ListRecords&resumptionToken=" + *h.ask("verb=ListRecords&metadataPrefix=oai_dc").Token
	if a, again := h.ask(resumed), h.ask(resumed); !slices.Equal(a.Records, again.Records) || a.Token == nil || *a.Token != "" {
		t.Errorf("the last part of a list must be the same each time, and end with an empty token: %s", a.body)
	}
	identify := h.ask("verb=Identify").body
	for _, want := range []string{"<baseURL>" + s.URL + "/oai<", "<repositoryIdentifier>annali.invalid<", "<Acronym>annali.invalid<",
		`<Owner><OrgUnit id="OrgUnits/institution">`} {
		if strings.Count(identify, want) != 1 {
			t.Errorf("Identify lacks %s: %s", want, identify)
		}
	}
	posted := h.client.With("Content-Type", "application/x-www-form-urlencoded").Post(s.URL+"/oai", "verb=Identify").Want(200)
	if !strings.Contains(posted.Body, "<deletedRecord>persistent") {
		t.Errorf("a POST gives %s", posted.Body)
	}
}

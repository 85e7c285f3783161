package public

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/ror"
	"github.com/annali-cris/annali/internal/operations/catalogue"
)

// This file follows the OpenAIRE Guidelines for CRIS Managers 1.2. Their schema fixes the order of the elements.

const (
	cerifNamespace = "https://www.openaire.eu/cerif-profile/1.2/"
	cerifSchema    = "https://www.openaire.eu/schema/cris/1.2/openaire-cerif-profile.xsd"
	vocabularies   = "https://www.openaire.eu/cerif-profile/vocab/"
	units          = "internalOrganizationUnit"
)

// orcidRanges are those that the schema takes.
var orcidRanges = regexp.MustCompile(`^(0000-000(1-[5-9]|2-[0-9]|3-[0-4])[0-9]{3}|0009-000[0-9]-[0-9]{4})-[0-9]{3}[0-9X]$`)

func cerif(r catalogue.PublicRecord) *element {
	text := func(name, fact string) *element { return leaf(name, r.Get(fact).Text) }
	e, start, end := reference(r.Key), day(r.Get("startDate")), day(r.Get("endDate"))
	switch e.XMLName.Local {
	case "Person":
		e.add(tree("PersonName", text("FamilyNames", "familyName"), text("FirstNames", "givenName")))
		if orcid := r.Get("orcid").Text; orcidRanges.MatchString(orcid) {
			e.add(leaf("ORCID", "https://orcid.org/"+orcid))
		}
	case "OrgUnit":
		if e.add(text("Acronym", "acronym"), leaf("Name", r.Title)); r.Key != catalogue.Institution {
			e.add(tree("PartOf", reference(catalogue.Institution)))
		}
	case "Project":
		e.add(text("Acronym", "acronym"), leaf("Title", r.Title),
			text("Identifier", "cup").with("type", "https://w3id.org/cerif/vocab/IdentifierTypes#ProjectReference"),
			leaf("StartDate", start), leaf("EndDate", end), consortium(r),
			tree("Team", links(r, "PrincipalInvestigator", "owner", catalogue.Persons)...).add(links(r,
				"Member", "contributor", catalogue.Persons)...).unlessEmpty())
		for _, row := range r.Rows("grantor") {
			if row.Key != "" { // a kind may have an attribute of that name
				e.add(tree("Funded", outsider("By", row), tree("As", reference(row.Key))))
			}
		}
		e.add(keywords(r, "Keyword")...).add(text("Abstract", "abstract").with("xml:lang", "und")) // a language is required, and items record none
		for _, row := range r.Rows("link") {
			if key := row.Get("item").Key; strings.HasPrefix(key, catalogue.Equipments) {
				e.add(tree("Uses", reference(key)))
			}
		}
	case "Funding":
		row := r.Rows("grantor")[0]
		e.add(leaf("Name", cmp.Or(row.Get("programme").Text, r.Get("call").Text, r.Title)), outsider("Funder", row))
		if start != "" && (end == "" || start <= end) {
			e.add(tree("Duration").with("startDate", start, "endDate", end))
		}
	case "Equipment":
		e.add(text("Acronym", "acronym"), leaf("Name", r.Title), leaf("Description", strings.TrimSpace(r.Get("abstract").Text+"\n\n"+r.Get("services").Text))).
			add(links(r, "Owner", units, catalogue.OrgUnits)...).add(links(r, "Owner", "owner", catalogue.Persons)...)
	case "Event":
		e.add(text("Acronym", "acronym"), leaf("Name", r.Title), text("Place", "location"), leaf("StartDate", start), leaf("EndDate", end),
			text("Description", "abstract")).add(keywords(r, "Keyword")...)
		for _, row := range r.Rows(units) {
			if key := row.Get(flow.UnitField).Key; strings.HasPrefix(key, catalogue.OrgUnits) {
				e.add(tree("Organizer", reference(key)))
			}
		}
	}
	return e
}

// day returns a value only if it is a date. An institution's own kind may give any type to any name.
func day(value catalogue.PublicValue) string {
	if value.Type != flow.Date {
		return ""
	}
	return value.Text
}

// reference is an entity with its id and no more than the schema demands, so it can never say something else than its own record.
func reference(key string) *element {
	name, _, _ := strings.Cut(key, "s/")
	e := tree(name).with("id", key)
	if name == "Funding" {
		const types = vocabularies + "OpenAIRE_Funding_Types"
		e.add(leaf("Type", types+"#Grant").with("xmlns", types))
	}
	return e
}

// links returns one for each record of a sort that the rows of a fact name.
func links(r catalogue.PublicRecord, name, fact, start string) (all []*element) {
	for _, row := range r.Rows(fact) {
		if named := row.Values[0]; strings.HasPrefix(named.Key, start) {
			all = append(all, tree(name, leaf("DisplayName", named.Text), reference(named.Key)))
		}
	}
	return all
}

// outsider links to an organisation that has no record here, and so no id.
func outsider(name string, row catalogue.PublicRow) *element {
	return tree(name, tree("OrgUnit", leaf("Name", row.Get(flow.NameField).Text),
		leaf("RORID", ror.Parse(row.Get("organisation").Text))).unlessEmpty()).unlessEmpty()
}

func consortium(r catalogue.PublicRecord) *element {
	var coordinators, partners []*element
	for _, row := range r.Rows("partner") {
		name, among := "Partner", &partners
		if role := row.Get(flow.RoleField).Text; role == "coordinator" || role == "sole" {
			name, among = "Coordinator", &coordinators
		}
		link := outsider(name, row)
		// The institution's own record has no ROR id, and a copy may not say more than the record.
		if row.Get("self").Text == "true" && row.Get("organisation").Text == "" {
			link = tree(name, leaf("DisplayName", row.Get(flow.NameField).Text), reference(catalogue.Institution))
		}
		*among = append(*among, link)
	}
	return tree("Consortium", slices.Concat(coordinators, partners, links(r, "Member", units, catalogue.OrgUnits))...).unlessEmpty()
}

func keywords(r catalogue.PublicRecord, name string) (all []*element) {
	for _, row := range r.Rows(append([]string{"keyword", "sustainableDevelopmentGoal"}, catalogue.FieldElements...)...) {
		if value := row.Values[0]; value.Words.IsZero() {
			all = append(all, leaf(name, value.Text))
		} else {
			all = append(all, leaf(name, value.Words.EN).with("xml:lang", "en"), leaf(name, value.Words.IT).with("xml:lang", "it"))
		}
	}
	return all
}

func (v *visit) service() *element {
	const compatibility = vocabularies + "OpenAIRE_Service_Compatibility"
	return tree("Service", leaf("Compatibility", compatibility+"#1.2").with("xmlns", compatibility),
		leaf("Acronym", v.Repository), leaf("Name", v.institution()),
		leaf("WebsiteURL", v.base+root), leaf("OAIPMHBaseURL", v.base+"/oai"), tree("Owner", reference(catalogue.Institution))).
		with("id", "Services/catalogue").in("xmlns", cerifNamespace, cerifSchema)
}

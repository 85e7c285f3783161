package registry

import (
	"slices"

	"github.com/annali-cris/annali/domain/lang"
)

// The shipped hierarchies.
const (
	Scientific = "scientific"
	Central    = "central"
	UnionSeats = "union"
)

// The shipped roles that Annali's own code asks about.
const (
	Superuser       = "SUPERUTENTE"
	Admin           = "ADMIN"
	Developer       = "DEVELOPER"
	Auditor         = "auditor"
	Reporting       = "reporting"
	SitesOffice     = "sitesOffice"
	UnionOffice     = "unionOffice"
	PersonnelOffice = "personnelOffice"
	Head            = "responsabile-struttura"
)

const (
	systemContext        = "SISTEMA"
	institutionalContext = "ISTITUZIONALE"
	researchContext      = "RESEARCH"

	department    = "department"
	institute     = "institute"
	mainSite      = "mainSite"
	secondarySite = "secondarySite"
	researchArea  = "researchArea"
	office        = "office"
	unionSeat     = "unionSeat"
)

var workplaces = []string{department, institute, mainSite, office, researchArea, secondarySite}

var shippedUnitTypes = []UnitType{
	{Code: department, Name: lang.T("Department", "Dipartimento"), Colour: "#1f4e79", Categories: []Category{Sites}},
	{Code: institute, Name: lang.T("Institute", "Istituto"), Colour: "#2e75b6", Categories: []Category{Sites}},
	{Code: mainSite, Name: lang.T("Main site", "Sede principale"), Colour: "#38761d", Categories: []Category{Copyable, Sites}},
	{Code: secondarySite, Name: lang.T("Secondary site", "Sede secondaria"), Colour: "#6aa84f", Categories: []Category{Copyable, Sites}},
	{Code: researchArea, Name: lang.T("Research area", "Area di ricerca"), Colour: "#674ea7", Categories: []Category{Copyable, Sites}},
	{Code: office, Name: lang.T("Office", "Ufficio"), Colour: "#7f6000", Categories: []Category{Copyable, Sites}},
	{Code: unionSeat, Name: lang.T("Union seat", "Sede RSU"), Colour: "#a61c00", Categories: []Category{Union}},
}

var shippedHierarchies = []Hierarchy{
	{Code: Scientific, Name: lang.T("Scientific structure", "Struttura scientifica"), Category: Sites, Structure: []Nesting{
		{"", department}, {"", researchArea}, {department, institute}, {institute, mainSite}, {institute, secondarySite},
	}},
	{Code: Central, Name: lang.T("Central administration", "Amministrazione centrale"), Category: Sites, Structure: []Nesting{
		{"", office}, {office, office},
	}},
	{Code: UnionSeats, Name: lang.T("Union representation", "Rappresentanza sindacale unitaria"), Category: Union, Structure: []Nesting{
		{"", unionSeat}, {unionSeat, department}, {unionSeat, institute}, {unionSeat, mainSite},
		{unionSeat, secondarySite}, {unionSeat, researchArea}, {unionSeat, office},
	}},
}

var shippedContexts = []Context{
	{Code: systemContext, Name: lang.T("System", "Sistema"), Administrator: Admin},
	{Code: institutionalContext, Name: lang.T("Institutional", "Istituzionale"), Administrator: "institutionalAdministrator", Manager: "institutionalManager"},
	{Code: researchContext, Name: lang.T("Research", "Ricerca"), Administrator: "researchAdministrator", Manager: "researchManager"},
}

func shippedRoles() []Role {
	global := func(context string, class Class, code, english, italian string) Role {
		return Role{Code: code, Name: lang.T(english, italian), Contexts: []string{context}, Class: class, Global: true}
	}
	anywhere := func(context, code, english, italian string) Role {
		role := global(context, Application, code, english, italian)
		role.UnitTypes = workplaces
		return role
	}
	head := func(code, english, italian string, unitTypes ...string) Role {
		return Role{Code: code, Name: lang.T(english, italian), Parent: Head, Contexts: []string{institutionalContext},
			Class: Institutional, Published: true, UnitTypes: unitTypes}
	}
	group := func(role Role, grouping Grouping, members ...string) Role {
		role.Grouping, role.Members = grouping, members
		return role
	}
	return []Role{
		group(global(systemContext, System, Superuser, "Superuser", "Superutente"), GivesMembers, Admin),
		global(systemContext, System, Admin, "System administrator", "Amministratore del sistema"),
		global(systemContext, System, Developer, "Application", "Applicazione"),

		anywhere(institutionalContext, "institutionalAdministrator", "Administrator of institutional roles", "Amministratore dei ruoli istituzionali"),
		anywhere(institutionalContext, "institutionalManager", "Manager of institutional roles", "Gestore dei ruoli istituzionali"),
		global(institutionalContext, Application, SitesOffice, "Sites office", "Ufficio gestione sedi"),
		global(institutionalContext, Application, UnionOffice, "Union relations office", "Ufficio relazioni sindacali"),
		global(institutionalContext, Application, PersonnelOffice, "Personnel office", "Ufficio del personale"),
		group(Role{Code: Head, Name: lang.T("Head of unit", "Responsabile di struttura"), Contexts: []string{institutionalContext}, Class: Institutional},
			AnyMember, "direttore", "responsabile-sede", "responsabile-ufficio"),
		head("direttore", "Director", "Direttore", department, institute),
		head("responsabile-sede", "Head of site", "Responsabile di sede", mainSite, researchArea, secondarySite),
		head("responsabile-ufficio", "Head of office", "Responsabile di ufficio", office),

		anywhere(researchContext, "researchAdministrator", "Administrator of research roles", "Amministratore dei ruoli della ricerca"),
		anywhere(researchContext, "researchManager", "Manager of research roles", "Gestore dei ruoli della ricerca"),
		group(global(researchContext, Application, "helpdesk", "Helpdesk", "Helpdesk"),
			GivesMembers, "helpdesk.laboratory", "helpdesk.project", "helpdesk.publicEngagement"),
		global(researchContext, Application, "helpdesk.laboratory", "Helpdesk for laboratories", "Helpdesk dei laboratori"),
		global(researchContext, Application, "helpdesk.project", "Helpdesk for projects", "Helpdesk dei progetti"),
		global(researchContext, Application, "helpdesk.publicEngagement", "Helpdesk for public engagement", "Helpdesk del public engagement"),
		global(researchContext, Application, "researchDivision", "Research division", "Divisione ricerca"),
		global(researchContext, Application, "accountancy", "Accountancy", "Contabilità"),
		global(researchContext, Application, Auditor, "Auditor", "Revisore"),
		global(researchContext, Application, Reporting, "Reporting", "Reportistica"),
		{Code: "department", Name: lang.T("Department office", "Ufficio di dipartimento"), Contexts: []string{researchContext},
			Class: Application, UnitTypes: workplaces},
	}
}

// InstallBuiltins returns the events that define the shipped unit types,
// hierarchies, contexts and roles that the registry does not have yet.
func (r *Registry) InstallBuiltins() []Event {
	var events []Event
	for _, unitType := range shippedUnitTypes {
		if r.UnitType(unitType.Code) == nil {
			events = append(events, UnitTypeDefined{unitType})
		}
	}
	for _, hierarchy := range shippedHierarchies {
		if r.Hierarchy(hierarchy.Code) == nil {
			events = append(events, HierarchyDefined{hierarchy})
		}
	}
	for _, context := range shippedContexts {
		if r.Context(context.Code) == nil {
			events = append(events, ContextDefined{context})
		}
	}
	for _, role := range shippedRoles() {
		if r.Role(role.Code) == nil {
			events = append(events, RoleDefined{role})
		}
	}
	return events
}

// Fixed reports whether the hierarchy is a shipped one, whose structure can only be extended.
func (h *Hierarchy) Fixed() bool {
	return slices.ContainsFunc(shippedHierarchies, func(shipped Hierarchy) bool { return shipped.Code == h.Code })
}

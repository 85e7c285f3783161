// Package registry has the pages of the units, the people, their roles and the places.
package registry

import (
	"context"
	"net/url"

	"github.com/a-h/templ"
	"github.com/google/uuid"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

// The lists, each a tab of the section.
const (
	treePath        = "/registry"
	peoplePath      = "/registry/people"
	assignmentsPath = "/registry/assignments"
	placesPath      = "/registry/places"
)

const unitsPath = "/registry/units"

type pages struct{ *site.Site }

// Mount adds the pages to a site.
func Mount(s *site.Site) {
	p := pages{s}
	s.Section(site.Section{Label: lang.T("Registry", "Anagrafica"), Path: treePath})

	s.Handle("GET "+treePath, p.tree)
	s.Handle("GET "+unitsPath+"/{unit}", p.unit)
	records.Handle(s, unitsPath+"/{unit}/copy-from", p.chooseOriginal)
	s.Handle("GET "+peoplePath, p.people)
	s.Handle("GET "+peoplePath+"/{person}", p.person)
	s.Handle("GET "+assignmentsPath, p.assignments)
	s.Handle("GET "+assignmentsPath+"/{assignment}", p.assignment)
	s.Handle("GET "+placesPath, p.places)
	s.Handle("GET "+pickUnits, p.pickUnit)
	s.Handle("GET "+pickPlaces, p.pickPlace)
	s.Handle("GET "+pickLocalities, p.pickLocality)
	p.mountFiles(unitsPath + "/{unit}")
	p.mountFiles(assignmentsPath + "/{assignment}")

	for path, form := range map[string]records.Builder{
		unitsPath + "/new":           p.newUnit,
		"/registry/institutes/new":   p.newInstitute,
		unitsPath + "/{unit}/edit":   p.editUnit,
		unitsPath + "/{unit}/copy":   p.copyUnit,
		unitsPath + "/{unit}/close":  p.closeUnit,
		unitsPath + "/{unit}/reopen": p.reopenUnit,
		unitsPath + "/{unit}/place":  p.placeUnit,
		unitsPath + "/{unit}/move":   p.moveUnit,
		unitsPath + "/{unit}/detach": p.detachUnit,
		unitsPath + "/{unit}/lead":   p.setLead,
		unitsPath + "/{unit}/adopt":  p.adoptUnit,

		peoplePath + "/new":                     p.newPerson,
		peoplePath + "/{person}/edit":           p.editPerson,
		peoplePath + "/{person}/membership":     p.setMembership,
		peoplePath + "/{person}/membership/end": p.endMembership,
		peoplePath + "/{person}/leaving":        p.setLeaving,
		peoplePath + "/{person}/contexts":       p.enableContexts,
		peoplePath + "/{person}/erase":          p.erasePerson,

		assignmentsPath + "/new":                   p.assignRole,
		assignmentsPath + "/{assignment}/redate":   p.redateAssignment,
		assignmentsPath + "/{assignment}/end":      p.endAssignment,
		assignmentsPath + "/{assignment}/cancel":   p.cancelAssignment,
		assignmentsPath + "/{assignment}/delegate": p.delegateRole,

		placesPath + "/new":          p.newPlace,
		placesPath + "/{place}/edit": p.editPlace,
	} {
		records.Handle(s, path, form)
	}
}

func tabs(c *site.Call) []ui.Link {
	return []ui.Link{
		{Label: c.T("Units", "Strutture"), URL: treePath},
		{Label: c.T("People", "Persone"), URL: peoplePath},
		{Label: c.T("Roles", "Ruoli"), URL: assignmentsPath},
		{Label: c.T("Places", "Luoghi"), URL: placesPath},
	}
}

// renderTab answers with one of the section's lists.
func renderTab(c *site.Call, actions []records.Action, parts ...templ.Component) error {
	section, title, links := c.T("Registry", "Anagrafica"), "", tabs(c)
	for i, link := range links {
		if links[i].URL, links[i].Current = dated(c, link.URL), link.URL == c.Request.URL.Path; links[i].Current {
			title = link.Label
		}
	}
	return c.Render(title, templ.Join(records.Heading(section, "", nil, actions...), ui.Tabs(section, links, ""), templ.Join(parts...)))
}

// trail leads through one of the lists to what is below it.
func trail(c *site.Call, list string, below ...ui.Link) []ui.Link {
	links := []ui.Link{{Label: c.T("Registry", "Anagrafica"), URL: treePath}}
	for _, tab := range tabs(c) {
		if tab.URL == list {
			links = append(links, tab)
		}
	}
	return append(links, below...)
}

// momentFields ask for the day of a question, and for how much was known.
func momentFields(c *site.Call) []ui.Field {
	return []ui.Field{
		{Control: ui.Date, Name: "on", Label: c.T("On the day", "Alla data")},
		{Control: ui.Date, Name: "knownAt", Label: c.T("As recorded by", "Come registrato al")},
	}
}

// viewOn returns the registry at the moment that the address asks for.
func viewOn(c *site.Call) (*readmodels.RegistryView, error) {
	on, err := c.Date("on")
	if err != nil {
		return nil, err
	}
	knownAt, err := c.Date("knownAt")
	if err != nil {
		return nil, err
	}
	return readmodels.ViewRegistry(c.User, readmodels.RegistryMoment{On: on.String(), KnownAt: knownAt.String()})
}

func viewToday(c *site.Call) *readmodels.RegistryView {
	return readmodels.ViewRegistryAfter(c.User, c.User.Registry)
}

// dated returns an address that keeps the moment of this one.
func dated(c *site.Call, path string, pairs ...string) string {
	return ui.URLWith(path, url.Values{"on": {records.Day(c, "on").String()}, "knownAt": {records.Day(c, "knownAt").String()}}, pairs...)
}

// momentNotice says so if a record's page shows another moment than the present.
func momentNotice(c *site.Call) templ.Component {
	on, knownAt := c.Day(records.Day(c, "on")), c.Day(records.Day(c, "knownAt"))
	switch {
	case knownAt != "" && on != "":
		return elsewhen(c.T("Shown on %s, as recorded by %s.", "Situazione al %s, come registrata al %s.", on, knownAt), c.Request.URL.EscapedPath())
	case knownAt != "":
		return elsewhen(c.T("Shown as recorded by %s.", "Situazione come registrata al %s.", knownAt), c.Request.URL.EscapedPath())
	case on != "":
		return elsewhen(c.T("Shown on %s.", "Situazione al %s.", on), c.Request.URL.EscapedPath())
	}
	return templ.NopComponent
}

func recordAt(list string, id uuid.UUID) readmodels.Record {
	return readmodels.Record{Sort: list, Name: id.String()}
}

func pathOf(list string, id uuid.UUID) string { return list + "/" + id.String() }

// linkTo returns a link to a unit or a person, or an empty cell for none.
func linkTo(c *site.Call, list string, id uuid.UUID, names readmodels.Names) records.Cell {
	return records.Cell{Text: names[id.String()], URL: dated(c, pathOf(list, id))}
}

func typeName(c *site.Call, code string) string {
	return c.User.Registry.UnitType(code).Name.In(c.Language)
}

func roleName(c *site.Call, code string) string {
	return c.User.Registry.Role(code).Name.In(c.Language)
}

func hierarchyName(c *site.Call, code string) string {
	return c.User.Registry.Hierarchy(code).Name.In(c.Language)
}

// unitPicker returns a field that searches the units, filled in if ref names one.
func unitPicker(c *site.Call, name, label, ref string) ui.Field {
	field := ui.Field{Control: ui.Picker, Name: name, Label: label, Source: site.PickUnits}
	if unit := c.User.Registry.FindUnit(ref); unit != nil {
		field.Value, field.Shown = unit.ID.String(), unit.Name
	}
	return field
}

// periodFields ask for a period that starts today.
func periodFields(c *site.Call, openEnd string) []ui.Field {
	return []ui.Field{
		{Control: ui.Date, Name: "from", Label: c.T("First day", "Primo giorno"), Value: c.Day(c.User.Today), Required: true},
		{Control: ui.Date, Name: "to", Label: c.T("Last day", "Ultimo giorno"), Hint: openEnd},
	}
}

// change returns the Run of a form that changes one record, and then shows its page under a list.
func (p pages) change(c *site.Call, list, done string, change commands.RecordChange) func(context.Context) error {
	return func(ctx context.Context) error {
		outcome, err := records.Changing(ctx, p.Site, change).Run(c)
		if err != nil {
			return err
		}
		return c.Done(pathOf(list, outcome.ID), done)
	}
}

// needOffice refuses a user whose office does not manage what has one of the categories.
func needOffice(c *site.Call, categories ...registry.Category) error {
	if c.User.Rights().Manages(categories...) {
		return nil
	}
	return refusal.New(refusal.Forbidden, "This page is for the office that manages these units.",
		"Questa pagina è per l'ufficio che gestisce queste strutture.")
}

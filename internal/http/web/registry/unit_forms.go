package registry

import (
	"cmp"
	"context"
	"fmt"
	"strconv"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

// maxSites bounds the secondary sites of a new institute's form. More can be added to it afterwards.
const maxSites = 50

// managedUnit returns the unit of the address, if the user's office manages it.
func managedUnit(c *site.Call) (readmodels.Unit, error) {
	unit, err := viewToday(c).Unit(c.Request.PathValue("unit"))
	if err != nil {
		return unit, err
	}
	return unit, needOffice(c, c.User.Registry.UnitType(unit.Type).Categories...)
}

func unitTrail(c *site.Call, unit readmodels.Unit) []ui.Link {
	return trail(c, treePath, ui.Link{Label: unit.Name, URL: pathOf(unitsPath, unit.ID)})
}

// unitFields are named after a prefix. With one, the type is the part's own.
func (p pages) unitFields(ctx context.Context, c *site.Call, prefix string, unit readmodels.Unit) []ui.Field {
	fields := []ui.Field{
		{Name: prefix + "name", Label: c.T("Name", "Nome"), Value: unit.Name, Required: true, Wide: true},
		{Name: prefix + "code", Label: c.T("Code", "Codice"), Value: unit.Code, Required: true,
			Hint: c.T("As in the personnel system.", "Come nel sistema del personale.")},
	}
	if prefix == "" {
		types := []ui.Option{{}}
		for _, t := range c.User.Registry.UnitTypes() {
			if c.User.Rights().Manages(t.Categories...) {
				types = append(types, ui.Option{Value: t.Code, Label: t.Name.In(c.Language)})
			}
		}
		fields = append(fields, ui.Field{Control: ui.Select, Name: "type", Label: c.T("Type", "Tipo"), Value: unit.Type, Options: types, Required: true})
	}
	return append(fields,
		ui.Field{Control: ui.Date, Name: prefix + "opened", Label: c.T("Opened", "Apertura"), Value: c.Day(cmp.Or(unit.Opened, c.User.Today)), Required: true},
		ui.Field{Name: prefix + "shortName", Label: c.T("Short name", "Nome breve"), Value: unit.ShortName},
		ui.Field{Name: prefix + "acronym", Label: c.T("Acronym", "Sigla"), Value: unit.Acronym},
		ui.Field{Name: prefix + "accountingCode", Label: c.T("Accounting code", "Codice contabile"), Value: unit.AccountingCode},
		ui.Field{Control: ui.Select, Name: prefix + "character", Label: c.T("Character", "Carattere"), Value: unit.Character, Options: characters(c)},
		p.placePicker(ctx, c, prefix+"place", unit.Place))
}

func typedUnit(c *site.Call, prefix string) registry.NewUnit {
	return registry.NewUnit{Code: c.Value(prefix + "code"), Name: c.Value(prefix + "name"), ShortName: c.Value(prefix + "shortName"),
		Acronym: c.Value(prefix + "acronym"), AccountingCode: c.Value(prefix + "accountingCode"), Type: c.Value(prefix + "type"),
		Place: c.Value(prefix + "place"), Character: c.Value(prefix + "character"), Opened: records.Day(c, prefix+"opened"),
		Hierarchy: c.Value(prefix + "hierarchy"), Parent: c.Value(prefix + "parent")}
}

func editedUnit(c *site.Call) registry.UnitChange {
	return registry.UnitChange{Code: records.Edited(c, "code"), Name: records.Edited(c, "name"), ShortName: records.Edited(c, "shortName"),
		Acronym: records.Edited(c, "acronym"), AccountingCode: records.Edited(c, "accountingCode"), Type: records.Edited(c, "type"),
		Place: records.Edited(c, "place"), Character: records.Edited(c, "character"), Opened: records.EditedDay(c, "opened"),
		Restore: records.Ticked(c, restoreField) && records.Edited(c, "opened") != nil}
}

func (p pages) newUnit(ctx context.Context, c *site.Call) (*records.Form, error) {
	hierarchies := []ui.Option{{Label: c.T("None yet", "Ancora nessuna")}}
	for _, h := range c.User.Registry.MainHierarchiesFirst() {
		if c.User.Rights().Manages(h.Category) {
			hierarchies = append(hierarchies, ui.Option{Value: h.Code, Label: h.Name.In(c.Language)})
		}
	}
	parent := unitPicker(c, "parent", c.T("Under", "Sotto"), c.Value("parent"))
	parent.Hint, parent.Source, parent.Depends = c.T("With none, it goes at the top.", "Se vuoto, va al primo livello."),
		pickUnits, []string{"hierarchy", "type", "opened"}
	return &records.Form{
		Title: c.T("New unit", "Nuova struttura"), Trail: trail(c, treePath), Submit: c.T("Create the unit", "Crea la struttura"),
		Groups: []records.Group{
			{Fields: p.unitFields(ctx, c, "", readmodels.Unit{UnitDetails: registry.UnitDetails{Type: c.Value("type")}})},
			{Legend: c.T("Position", "Collocazione"), Fields: []ui.Field{
				{Control: ui.Select, Name: "hierarchy", Label: c.T("Hierarchy", "Gerarchia"), Value: c.Value("hierarchy"), Options: hierarchies}, parent}},
		},
		Run: p.change(c, unitsPath, c.T("The unit was created.", "La struttura è stata creata."),
			commands.CreateUnit(typedUnit(c, ""))),
	}, needOffice(c, registry.Sites, registry.Union)
}

func (p pages) editUnit(ctx context.Context, c *site.Call) (*records.Form, error) {
	unit, err := managedUnit(c)
	f := &records.Form{
		Title: c.T("Edit the unit", "Modifica la struttura"), Trail: unitTrail(c, unit), Submit: c.T("Save", "Salva"), Edits: true,
		Lead:   c.T("A correction holds on all of the unit's days.", "Una correzione vale per tutti i giorni della struttura."),
		Record: recordAt(unitsPath, unit.ID),
		Groups: records.Fields(append(p.unitFields(ctx, c, "", unit), restoreBox(c.T("If the opening day changes, move with it what began on that day",
			"Se cambia il giorno di apertura, sposta con esso ciò che iniziava quel giorno")))...),
	}
	f.Run = func(ctx context.Context) error {
		in := editedUnit(c)
		return p.afterReview(ctx, c, f, reviewed{submit: f.Submit, done: c.T("The unit was saved.", "La struttura è stata salvata."), restores: in.Restore,
			restoredAs: c.T("What would move with the opening day", "Cosa si sposterebbe con il giorno di apertura"),
			run:        records.Changing(ctx, p.Site, commands.EditUnit(unit.ID.String(), in))})
	}
	return f, err
}

func (p pages) siteGroup(ctx context.Context, c *site.Call, prefix, legend string, required bool) records.Group {
	return records.Group{Legend: legend, Fields: []ui.Field{
		{Name: prefix + "code", Label: c.T("Site code", "Codice della sede"), Required: required},
		{Name: prefix + "name", Label: c.T("Site name", "Nome della sede"), Hint: c.T("With none, the institute's.", "Se vuoto, quello dell'istituto.")},
		p.placePicker(ctx, c, prefix+"place", uuid.Nil),
	}}
}

func (p pages) newInstitute(ctx context.Context, c *site.Call) (*records.Form, error) {
	parent := unitPicker(c, "institute.parent", c.T("Department", "Dipartimento"), "")
	parent.Source = ui.URL(pickUnits, "hierarchy", registry.Scientific, "type", "institute")
	f := &records.Form{
		Title: c.T("New institute with sites", "Nuovo istituto con sedi"), Trail: trail(c, treePath), Submit: c.T("Create the institute", "Crea l'istituto"),
		Lead: c.T("The institute and its sites are created together, or not at all.", "L'istituto e le sue sedi vengono creati insieme, o per nulla."),
		Groups: []records.Group{
			{Fields: append(p.unitFields(ctx, c, "institute.", readmodels.Unit{}), parent)},
			p.siteGroup(ctx, c, "mainSite.", c.T("Main site", "Sede principale"), true),
		},
		Others:  []ui.Option{{Value: "site", Label: c.T("Add a secondary site", "Aggiungi una sede secondaria")}},
		Aliases: map[string]string{},
	}
	in := registry.NewInstitute{Institute: typedUnit(c, "institute."), MainSite: typedUnit(c, "mainSite.")}
	for n, added := 1, records.Pressed(c) == ""; n <= maxSites; n++ {
		prefix := "site" + strconv.Itoa(n) + "."
		if !c.Form.Has(prefix + "code") {
			if added {
				break
			}
			added = true
		}
		f.Groups = append(f.Groups, p.siteGroup(ctx, c, prefix, c.T("Secondary site %d", "Sede secondaria %d", n), false))
		// A site that was left blank is not created, so the others are numbered anew.
		if typed := typedUnit(c, prefix); typed != (registry.NewUnit{}) {
			for _, field := range []string{"code", "name", "place"} {
				f.Aliases[fmt.Sprintf("secondarySites[%d].%s", len(in.SecondarySites), field)] = prefix + field
			}
			in.SecondarySites = append(in.SecondarySites, typed)
		}
	}
	f.Run = p.change(c, unitsPath, c.T("The institute and its sites were created.", "L'istituto e le sue sedi sono stati creati."),
		commands.CreateInstitute(in))
	if records.Pressed(c) != "" {
		f.Run = func(context.Context) error { return f.Again(c) }
	}
	return f, needOffice(c, registry.Sites)
}

package admin

import (
	"context"

	"github.com/a-h/templ"

	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/internal/files/savedmaps"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
)

var subjectLabels = map[layout.Subject]lang.Text{
	layout.Items:         lang.T("Items", "Schede"),
	layout.Transitions:   lang.T("Transitions", "Passaggi di stato"),
	layout.Units:         lang.T("Units", "Strutture"),
	layout.People:        lang.T("People", "Persone"),
	layout.Roles:         lang.T("Roles", "Ruoli"),
	layout.Dictionary:    lang.T("Dictionary values", "Valori di dizionario"),
	layout.Localities:    lang.T("Localities", "Località"),
	layout.Organisations: lang.T("Organisations", "Organizzazioni"),
}

// importable is what a file may hold. Its rows are commands, which check the user's rights.
type importable struct {
	subject layout.Subject
	lead    lang.Text
	// offeredTo is nil for everybody.
	offeredTo func(*site.Call) bool
}

var importables = []importable{
	{layout.Items, lang.T("New items, or changes to those you may edit.", "Nuove schede, o modifiche a quelle che puoi modificare."), nil},
	{layout.Units, lang.T("Units, with their parents.", "Strutture, con la loro collocazione."), holders(registry.SitesOffice, registry.UnionOffice)},
	{layout.People, lang.T("People, with their units.", "Persone, con le loro strutture."), holders(registry.PersonnelOffice)},
	{layout.Roles, lang.T("Who holds which role, where and when.", "Chi ha quale ruolo, dove e quando."),
		func(c *site.Call) bool { return len(records.Assignable(c)) > 0 }},
	{layout.Dictionary, lang.T("Codes with their labels.", "Codici con le loro etichette."), isAdmin},
	{layout.Localities, lang.T("An edition of one of ISTAT's lists.", "Un'edizione di un elenco dell'ISTAT."), isAdmin},
	{layout.Organisations, lang.T("The ZIP of ROR's dump, for partners and funders.", "Lo ZIP del dump di ROR, per partner e finanziatori."), isAdmin},
}

const mapsPath = root + "/imports/maps"

func importFormPath(subject layout.Subject) string { return root + "/imports/new/" + string(subject) }

func (p pages) mountImports() {
	p.Handle("GET "+importsTopic.path, p.imports)
	records.Transfer(p.Site, importFormPath("{subject}"), p.newImport)
	p.Handle("GET "+importsTopic.path+"/{import}", p.job)
	p.Transfer("GET "+refusedPath+"/{import}", p.refusedRows)
	p.Handle("POST "+deletePath+"/{import}", p.deleteJob)
	p.Handle("GET "+mapsPath+"/{map}", p.downloadMap)
	p.Handle("POST "+mapsPath+"/{map}", p.deleteMap)
}

func (p pages) imports(ctx context.Context, c *site.Call) error {
	jobs, err := p.Jobs.List(ctx, c.User)
	if err != nil {
		return err
	}
	var offered []ui.Option
	for _, i := range importables {
		if i.offeredTo == nil || i.offeredTo(c) {
			offered = append(offered,
				ui.Option{Value: importFormPath(i.subject), Label: subjectLabels[i.subject].In(c.Language), Detail: i.lead.In(c.Language)})
		}
	}
	table := records.Table{Label: c.T("Your imports", "Le tue importazioni"),
		Empty:    c.T("You have made none in the last 7 days.", "Non ne hai fatte negli ultimi 7 giorni."),
		Headings: []string{"File", c.T("Started", "Avviata"), c.T("Rows", "Righe"), c.T("Refused", "Rifiutate"), c.T("Status", "Stato")}}
	for _, job := range jobs {
		table.Add(records.Cell{Text: jobName(c, job), URL: jobPath(job), Detail: subjectLabels[job.Subject].In(c.Language)},
			records.Cell{Text: c.Time(job.StartedAt), Whole: true},
			records.Text(c.Count(int64(job.Total))), records.Text(c.Count(int64(job.Refused))), jobState(c, job))
	}
	maps, err := p.mapTable(ctx, c)
	if err != nil {
		return err
	}
	return importsTopic.render(c, nil, ui.Choices(offered), maps, records.Card(table.Label, nil, table.Draw()))
}

func (p pages) mapTable(ctx context.Context, c *site.Call) (templ.Component, error) {
	all, err := p.Maps.All(ctx, c.User)
	if len(all) == 0 {
		return templ.NopComponent, err
	}
	table := records.Table{Label: c.T("Saved maps", "Mappe salvate"),
		Headings: []string{c.T("Map", "Mappa"), c.T("Saved by", "Salvata da"), c.T("Used by", "Usata da"), ""}}
	for _, m := range all {
		actions := []records.Action{{Label: c.T("Download", "Scarica"), URL: mapsPath + "/" + m.ID.String()}}
		if savedmaps.MayDelete(c.User, m) {
			actions = append(actions, records.Action{Label: c.T("Delete", "Elimina"), URL: mapsPath + "/" + m.ID.String(), Posts: true,
				Style: records.Danger, Confirm: c.T("Delete the map “%s”?", "Eliminare la mappa «%s»?", m.Name)})
		}
		users := c.T("Only you", "Solo te")
		if m.Shared {
			users = c.T("Everyone", "Tutti")
		}
		table.Add(records.Cell{Text: m.Name, URL: ui.URL(importFormPath(m.Subject), savedField, m.ID.String()),
			Detail: subjectLabels[m.Subject].In(c.Language)},
			records.Cell{Text: c.User.Registry.Name(m.Owner), Detail: c.Time(m.SavedAt)}, records.Text(users), records.Cell{Actions: actions})
	}
	return records.Card(table.Label, nil, table.Draw()), nil
}

func (p pages) downloadMap(ctx context.Context, c *site.Call) error {
	text, err := p.Maps.YAML(ctx, c.User, c.Request.PathValue("map"), "")
	if err != nil {
		return err
	}
	c.Response.Header().Set("Content-Type", "application/yaml")
	c.Response.Header().Set("Content-Disposition", `attachment; filename="import.map.yaml"`)
	_, _ = c.Response.Write(text) // a client that has left cannot be told
	return nil
}

func (p pages) deleteMap(ctx context.Context, c *site.Call) error {
	if err := p.Maps.Delete(ctx, c.User, c.Caller, c.Request.PathValue("map")); err != nil {
		return err
	}
	return c.Done(importsTopic.path, c.T("The map was deleted.", "La mappa è stata eliminata."))
}

package admin

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"slices"

	"github.com/a-h/templ"

	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/internal/files/importer"
	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/internal/files/savedmaps"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/internal/operations/jobs"
)

// savedField chooses a saved map by its id. With no value, one of the user's own is taken if it fits the file.
const (
	savedField = "saved"
	noMap      = "none"
)

// The buttons beside "Import".
const (
	previewAgain = "again"
	saveMap      = "saveMap"
)

// newImport previews a file first. The browser keeps the file in the form, and sends it again with each change.
func (p pages) newImport(ctx context.Context, c *site.Call) (*records.Form, error) {
	subject := layout.Subject(c.Request.PathValue("subject"))
	if !slices.ContainsFunc(importables, func(i importable) bool { return i.subject == subject }) {
		return nil, site.ErrNoPage
	}
	saved, err := p.Maps.All(ctx, c.User)
	if err != nil {
		return nil, err
	}
	saved = slices.DeleteFunc(saved, func(m savedmaps.SavedMap) bool { return m.Subject != subject })
	fields := append([]ui.Field{{Control: ui.File, Name: "file", Label: "File", Required: true, Wide: true,
		Hint: c.T("CSV, XLSX, ODS or JSON Lines.", "CSV, XLSX, ODS o JSON Lines.")}}, subjectFields(c, subject)...)
	if len(saved) > 0 {
		fields = append(fields, savedMapField(c, saved))
	}
	f := &records.Form{Title: c.T("Import: %s", "Importa: %s", subjectLabels[subject]), Trail: importsTopic.trail(c), Submit: c.T("Preview", "Anteprima"),
		Lead:   c.T("The preview checks every row and stores nothing.", "L'anteprima controlla ogni riga e non salva nulla."),
		Groups: []records.Group{{Fields: fields, Pairs: true}, readingGroup(c, subject)}}
	if !subject.IsPublished() {
		f.Actions = []records.Action{{Label: c.T("Get a template", "Scarica un modello"),
			URL: ui.URL(exportsTopic.path, "subject", string(subject), "template", "true")}}
	}
	f.Run = func(ctx context.Context) error { return p.runImport(ctx, c, f, subject, saved) }
	return f, nil
}

func (p pages) runImport(ctx context.Context, c *site.Call, f *records.Form, subject layout.Subject, saved []savedmaps.SavedMap) error {
	request := jobs.Request{Name: c.Value("file"), Key: c.Caller.Key, Options: importer.Options{
		Subject: subject, On: records.Day(c, "on").String(), Force: records.Ticked(c, "force"),
		Staff: records.Ticked(c, "staff"), AbsentLeft: records.Day(c, "absentLeft").String(), Language: c.Language, OnPage: true}}
	for _, setting := range request.All() {
		*setting.Value = c.Value(setting.Name)
	}
	var notices []templ.Component
	var m *matching
	if !subject.IsPublished() {
		var err error
		if m, err = p.match(ctx, c, request.Options, saved); m != nil {
			f.More, request.Settings, request.Map, notices = m.draw(), m.Settings, m.YAML(), m.notices()
			f.Others = []ui.Option{{Value: saveMap, Label: c.T("Save the map", "Salva la mappa")}}
		}
		if err != nil {
			return err
		}
	}
	sum := sha256.New()
	if _, err := io.Copy(sum, c.Upload("file").Content()); err != nil {
		return err
	}
	request.DryRun = !f.Reviewed(c, fmt.Sprintf("%x %#v", sum.Sum(nil), request.Options)) || records.Pressed(c) != ""
	if m != nil && (records.Pressed(c) == saveMap || !request.DryRun && c.Value(nameField) != "") {
		if err := p.keep(ctx, c, m); err != nil {
			return err
		}
		notices = append(notices, records.Notice(ui.Good, c.T("The map “%s” was saved.", "La mappa «%s» è stata salvata.", c.Value(nameField))))
	}
	job, err := p.startJob(ctx, c, request)
	switch {
	case err != nil:
		return err
	case !request.DryRun:
		return c.Done(jobPath(job), "")
	case m != nil:
		f.Others = slices.Insert(f.Others, 0, ui.Option{Value: previewAgain, Label: c.T("Preview again", "Ripeti l'anteprima")})
	}
	var changed templ.Component = templ.NopComponent
	if records.ReviewedBefore(c) && records.Pressed(c) == "" {
		changed = records.Notice(ui.Info, c.T("The file or the choices have changed, so this is a new preview. Press Import if it is right.",
			"Il file o le scelte sono cambiati, quindi questa è una nuova anteprima. Premi Importa se è corretta."))
	}
	return f.Review(c, templ.Join(changed, jobReport(c, job), templ.Join(notices...)), c.T("Import", "Importa"))
}

func savedMapField(c *site.Call, saved []savedmaps.SavedMap) ui.Field {
	options := []ui.Option{{Label: c.T("One of mine, if it fits", "Una delle mie, se adatta")}, {Value: noMap, Label: c.T("None", "Nessuna")}}
	for _, m := range saved {
		if m.Owner != c.User.ID {
			m.Name += " (" + c.User.Registry.Name(m.Owner) + ")"
		}
		options = append(options, ui.Option{Value: m.ID.String(), Label: m.Name})
	}
	return ui.Field{Control: ui.Select, Name: savedField, Label: c.T("Saved map", "Mappa salvata"), Value: c.Value(savedField), Options: options}
}

// keep saves the matches under the name that was typed. Of the user's maps, it replaces only the one that they came from.
func (p pages) keep(ctx context.Context, c *site.Call, m *matching) error {
	name := c.Value(nameField)
	if other, err := p.Maps.Find(ctx, c.User, name); err == nil && other.Owner == c.User.ID && other.ID.String() != c.Value(originField) {
		return refusal.Fail(refusal.Model, nameField, "You have another map of this name. Choose a new name, or delete that map first.",
			"Hai già un'altra mappa con questo nome. Scegline uno nuovo, oppure elimina prima quella.")
	}
	kept, err := p.Maps.Save(ctx, c.User, c.Caller, savedmaps.SavedMap{Name: name, Subject: m.subject, Shared: records.Ticked(c, sharedField)}, m.Map)
	if err == nil {
		c.Form.Set(originField, kept.ID.String())
	}
	return err
}

func subjectFields(c *site.Call, subject layout.Subject) []ui.Field {
	inFile := c.T("As the file says", "Come indica il file")
	force := records.Checkbox("force", c.T("Accept a full list that looks partial or out of date",
		"Accetta un elenco completo che sembra parziale o superato"), false)
	force.Wide = true
	switch subject {
	case layout.Items:
		var actors []ui.Option
		for _, f := range c.User.Config.Flows() {
			for _, actor := range f.Actors {
				if !slices.ContainsFunc(actors, func(o ui.Option) bool { return o.Value == actor.Name }) {
					actors = append(actors, ui.Option{Value: actor.Name, Label: actor.Label.In(c.Language)})
				}
			}
		}
		return []ui.Field{
			{Control: ui.Select, Name: "flow", Label: c.T("Flow of new items", "Flusso delle nuove schede"),
				Value: c.Value("flow"), Options: records.Optional(inFile, flowOptions(c))},
			{Control: ui.Select, Name: "as", Label: c.T("Acting as", "In qualità di"),
				Options: records.Optional(c.T("Whichever fits", "Il ruolo adatto"), actors)},
		}
	case layout.People:
		staff := records.Checkbox("staff", c.T("The file lists every employee: report those that it lacks",
			"Il file elenca tutti i dipendenti: segnala gli assenti"), false)
		staff.Wide = true
		return []ui.Field{staff, force, {Control: ui.Date, Name: "absentLeft", Label: c.T("Leaving date of those it lacks", "Data di cessazione degli assenti"),
			Hint: c.T("With none, they stay.", "Se vuota, restano in servizio.")}}
	case layout.Dictionary:
		return []ui.Field{{Control: ui.Select, Name: "dictionary", Label: c.T("Dictionary", "Dizionario"),
			Value: c.Value("dictionary"), Options: records.Optional(inFile, dictionaryOptions(c))}}
	case layout.Localities:
		return []ui.Field{{Control: ui.Date, Name: "on", Label: c.T("In force from", "In vigore dal"), Value: c.Day(c.User.Today), Required: true}, force}
	}
	return nil
}

func readingGroup(c *site.Call, subject layout.Subject) records.Group {
	found := c.T("Work it out", "Riconosci da solo")
	group := records.Group{Legend: c.T("How to read the file", "Come leggere il file"), Folded: true, Pairs: true, Fields: []ui.Field{
		{Control: ui.Select, Name: "dateOrder", Label: c.T("Order of dates", "Ordine delle date"),
			Options: records.Optional(found, []ui.Option{{Value: "dmy", Label: c.T("Day first", "Prima il giorno")},
				{Value: "mdy", Label: c.T("Month first", "Prima il mese")}})},
		{Control: ui.Select, Name: "decimalMark", Label: c.T("Decimal mark", "Separatore decimale"),
			Options: records.Optional(found, []ui.Option{{Value: "comma", Label: c.T("Comma", "Virgola")}, {Value: "point", Label: c.T("Point", "Punto")}})},
		{Name: "sheet", Label: c.T("Sheet", "Foglio"), Hint: c.T("Of a workbook that has several.", "Di una cartella che ne ha più d'uno.")},
		{Name: "encoding", Label: c.T("Encoding", "Codifica"), Hint: c.T("If it is not Unicode or Windows-1252.", "Se non è Unicode né Windows-1252.")},
	}}
	if !subject.IsPublished() {
		group.Fields = append(group.Fields, ui.Field{Control: ui.File, Name: "map", Label: c.T("Map in YAML", "Mappa in YAML"), Wide: true,
			Hint: c.T("If you were given one. Otherwise you match the columns after the preview.",
				"Se ne hai ricevuta una. Altrimenti abbini le colonne dopo l'anteprima.")})
	}
	return group
}

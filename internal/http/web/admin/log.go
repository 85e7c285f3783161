package admin

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

// maxShownData bounds an event's data on the page, in bytes. The API gives it whole.
const maxShownData = 8000

// eventLabels are by area and action. An event that has none shows as its type.
var eventLabels = map[string]lang.Text{
	"item.created":                  lang.T("Item created", "Scheda creata"),
	"item.saved":                    lang.T("Item saved", "Scheda salvata"),
	"item.moved":                    lang.T("Item changed state", "Scheda passata di stato"),
	"item.versioned":                lang.T("Item's version frozen", "Versione della scheda fissata"),
	"item.signed-off":               lang.T("Item signed off", "Scheda firmata"),
	"item.restored":                 lang.T("Item restored", "Scheda ripristinata"),
	"item.deleted":                  lang.T("Item deleted", "Scheda eliminata"),
	"registry.unit-type-defined":    lang.T("Unit type defined", "Tipo di struttura definito"),
	"registry.hierarchy-defined":    lang.T("Hierarchy defined", "Gerarchia definita"),
	"registry.context-defined":      lang.T("Context defined", "Contesto definito"),
	"registry.role-defined":         lang.T("Role defined", "Ruolo definito"),
	"registry.place-defined":        lang.T("Place defined", "Luogo definito"),
	"registry.unit-created":         lang.T("Unit created", "Struttura creata"),
	"registry.unit-changed":         lang.T("Unit corrected", "Struttura corretta"),
	"registry.unit-closed":          lang.T("Unit closed", "Struttura chiusa"),
	"registry.unit-reopened":        lang.T("Unit reopened", "Struttura riaperta"),
	"registry.unit-placed":          lang.T("Unit placed", "Struttura collocata"),
	"registry.unit-detached":        lang.T("Unit detached", "Struttura staccata"),
	"registry.person-registered":    lang.T("Person registered", "Persona registrata"),
	"registry.person-changed":       lang.T("Person's details changed", "Persona modificata"),
	"registry.leaving-date-set":     lang.T("Leaving date set", "Data di cessazione impostata"),
	"registry.contexts-enabled":     lang.T("Contexts enabled", "Contesti abilitati"),
	"registry.person-erased":        lang.T("Person erased", "Persona cancellata"),
	"registry.membership-set":       lang.T("Membership set", "Appartenenza impostata"),
	"registry.membership-ended":     lang.T("Membership ended", "Appartenenza terminata"),
	"registry.role-assigned":        lang.T("Role assigned", "Ruolo assegnato"),
	"registry.assignment-redated":   lang.T("Role's period changed", "Periodo del ruolo modificato"),
	"registry.assignment-cancelled": lang.T("Role cancelled", "Ruolo annullato"),
	"registry.file-attached":        lang.T("File attached", "File allegato"),
	"registry.file-removed":         lang.T("File removed", "File rimosso"),
	"registry.token-created":        lang.T("Token created", "Token creato"),
	"registry.token-revoked":        lang.T("Token revoked", "Token revocato"),
	"config.kind-published":         lang.T("Kind published", "Tipo di scheda pubblicato"),
	"config.flow-published":         lang.T("Flow published", "Flusso pubblicato"),
	"config.dictionary-published":   lang.T("Dictionary published", "Dizionario pubblicato"),
	"config.values-changed":         lang.T("Dictionary's values changed", "Valori di dizionario modificati"),
	"config.setting-changed":        lang.T("Setting changed", "Impostazione modificata"),
	"config.setting-reset":          lang.T("Setting restored", "Impostazione ripristinata"),
	"config.label-changed":          lang.T("Label changed", "Etichetta modificata"),
	"config.label-reset":            lang.T("Label restored", "Etichetta ripristinata"),
	"localities.edition-loaded":     lang.T("Localities loaded", "Località caricate"),
	"localities.opened":             lang.T("Localities opened", "Località aperte"),
	"localities.changed":            lang.T("Localities changed", "Località modificate"),
	"localities.closed":             lang.T("Localities closed", "Località chiuse"),
}

func logSearch(c *site.Call) records.Search {
	var events []ui.Option
	for key, label := range eventLabels {
		events = append(events, ui.Option{Value: key, Label: label.In(c.Language)})
	}
	slices.SortFunc(events, func(a, b ui.Option) int { return cmp.Compare(a.Label, b.Label) })
	areas := []ui.Option{{Value: "item", Label: c.T("All about items", "Tutto sulle schede")},
		{Value: "registry", Label: c.T("All about the registry", "Tutto sull'anagrafica")},
		{Value: "config", Label: c.T("All about the configuration", "Tutto sulla configurazione")}}
	anyOne := c.T("Any", "Qualsiasi")
	fields := []ui.Field{
		records.PersonPicker(c, c.T("Done by", "Autore")),
		{Control: ui.Select, Name: "event", Label: c.T("Event", "Evento"), Options: records.Optional(anyOne, append(areas, events...))},
		{Control: ui.Date, Name: "from", Label: c.T("From", "Dal")},
		{Control: ui.Date, Name: "to", Label: c.T("To", "Al")},
	}
	if c.User.Has(registry.Auditor) {
		fields = append(fields, ui.Field{Control: ui.Select, Name: "kind", Label: c.T("Kind of item", "Tipo di scheda"),
			Options: records.Optional(anyOne, kindOptions(c))},
			ui.Field{Name: "item", Label: c.T("Item's identifier", "Identificativo")})
	}
	return records.Search{Fields: fields}
}

func (p pages) log(ctx context.Context, c *site.Call) error {
	if err := records.Need(c, overseers...); err != nil {
		return err
	}
	found, err := logSearch(c).AboveTable(c, func() (records.Table, error) {
		filter := readmodels.LogFilter{Person: c.Value("person"), From: records.Day(c, "from").String(), To: records.Day(c, "to").String(),
			Kind: c.Value("kind"), Item: c.Value("item"), Sort: "-position"}
		filter.Area, filter.Action, _ = strings.Cut(c.Value("event"), ".")
		page, err := p.Reader.SearchLog(ctx, c.User, filter, records.Paging(c))
		table := records.Table{Label: logTopic.label.In(c.Language), Empty: c.T("No event was found.", "Nessun evento trovato."),
			Headings: []string{c.T("When", "Quando"), c.T("Done by", "Autore"), c.T("About", "Riguarda"), c.T("What happened", "Cosa è successo")}}
		for _, entry := range page.Items {
			table.Add(records.Cell{Text: c.Time(entry.At), Whole: true, Detail: c.T("no. %s", "n. %s", c.Count(entry.Position))},
				records.Cell{Text: author(c, page.Names[entry.By.String()]), Detail: c.Words().Actor(entry.Flow, entry.Actor)},
				about(c, entry, page.Names), happened(c, entry, page.Names))
		}
		table.Paged(c, page.Next)
		return table, err
	})
	if err != nil {
		return err
	}
	if !c.User.Has(registry.Auditor) {
		return logTopic.render(c, nil,
			records.Notice(ui.Info, c.T("The events of items show only to auditors.", "Gli eventi delle schede sono visibili solo ai revisori.")), found)
	}
	return logTopic.render(c, nil, found)
}

// about names the record of an event.
func about(c *site.Call, entry readmodels.LogEntry, names readmodels.Names) records.Cell {
	if entry.Item != uuid.Nil {
		return records.Cell{Text: cmp.Or(entry.Identifier, entry.Item.String()),
			URL: fmt.Sprintf("/items/%s/history/%d", entry.Item, entry.Revision), Whole: true,
			Detail: strings.TrimPrefix(names[entry.Item.String()], entry.Identifier)}
	}
	var data map[string]any
	_ = json.Unmarshal(entry.Data, &data) // an event that names nothing is about nothing
	text := func(name string) string {
		value, _ := data[name].(string)
		return value
	}
	r := c.User.Registry
	if person := r.FindPerson(text("person")); person != nil {
		return records.Cell{Text: person.Name(), URL: "/registry/people/" + person.ID.String()}
	}
	if id, err := uuid.Parse(text("token")); err == nil && r.Token(id) != nil {
		holder := r.Token(id).Person
		return records.Cell{Text: r.Name(holder), URL: "/registry/people/" + holder.String()}
	}
	if unit := r.FindUnit(text("unit")); unit != nil {
		return records.Cell{Text: unit.Name, URL: "/registry/units/" + unit.ID.String()}
	}
	if a := r.FindAssignment(text("assignment")); a != nil && c.User.Rights().SeesAssignment(a) {
		return records.Cell{Text: r.Name(a.Person), URL: "/registry/assignments/" + a.ID.String(), Detail: c.Words().Role(a.Role, a.Unit)}
	}
	return records.Cell{Text: cmp.Or(text("key"), text("code"), text("dictionary"), text("name"), text("address")), Code: true}
}

func indented(data jsontext.Value) string {
	data = data.Clone()
	_ = data.Indent(jsontext.WithIndent("  ")) // what cannot be indented shows as it is
	if len(data) > maxShownData {
		return words.Cut(string(data), maxShownData) + "\n…"
	}
	return string(data)
}

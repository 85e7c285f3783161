package admin

import (
	"cmp"
	"context"
	"strings"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

func (p pages) mountDictionaries() {
	p.Handle("GET "+dictionariesTopic.path, p.dictionaries)
	p.Handle("GET "+dictionariesTopic.path+"/{name}", p.dictionary)
	records.Handle(p.Site, dictionariesTopic.path+"/{name}/value", p.changeValue)
}

func dictionaryLabel(c *site.Call, d *flow.Dictionary) string {
	return cmp.Or(d.Label.In(c.Language), d.Name)
}

func dictionaryOptions(c *site.Call) (options []ui.Option) {
	for _, name := range c.User.Config.DictionaryNames() {
		options = append(options, ui.Option{Value: name, Label: dictionaryLabel(c, c.User.Config.Dictionary(name))})
	}
	return options
}

func (p pages) dictionaries(_ context.Context, c *site.Call) error {
	table := records.Table{Label: dictionariesTopic.label.In(c.Language),
		Headings: []string{c.T("Dictionary", "Dizionario"), c.T("Name", "Nome"), c.T("Values", "Valori")}}
	for _, d := range dictionaryOptions(c) {
		table.Add(records.Cell{Text: d.Label, URL: dictionariesTopic.below(d.Value)}, records.Cell{Text: d.Value, Code: true},
			records.Text(c.Count(int64(len(c.User.Config.Dictionary(d.Value).Values)))))
	}
	return dictionariesTopic.render(c, offer(isAdmin(c), c.T("Publish a dictionary", "Pubblica un dizionario"), publishPath, ""),
		records.Card("", nil, table.Draw()))
}

func (p pages) dictionary(_ context.Context, c *site.Call) error {
	d, err := c.User.Config.FindDictionary(c.Request.PathValue("name"))
	if err != nil {
		return err
	}
	valuePath := dictionariesTopic.below(d.Name) + "/value"
	found, err := wordSearch(c).AboveTable(c, func() (records.Table, error) {
		page, err := readmodels.DictionaryValues(c.User.World, d.Name, c.Value("q"), records.Paging(c))
		table := records.Table{Label: c.T("Values", "Valori"), Empty: c.T("No value was found.", "Nessun valore trovato."),
			Headings: []string{c.T("Code", "Codice"), c.T("In English", "In inglese"), c.T("In Italian", "In italiano"),
				c.T("Under", "Sotto"), c.T("Flow", "Flusso"), c.T("Status", "Stato"), ""}}
		for _, value := range page.Items {
			var status records.Cell
			if value.Withdrawn {
				status = records.Cell{Text: c.T("Withdrawn", "Ritirato"), Tone: ui.Neutral}
			}
			table.Add(records.Cell{Text: value.Code, Code: true}, records.Text(value.Label.EN),
				records.Text(value.Label.IT), records.Cell{Text: value.Parent, Code: true},
				records.Text(records.Labels(flowOptions(c), value.Flow)), status, editCell(c, isAdmin(c), ui.URL(valuePath, "of", value.Code)))
		}
		table.Paged(c, page.Next)
		return table, err
	})
	if err != nil {
		return err
	}
	actions := []records.Action{{Label: c.T("Export", "Esporta"), URL: ui.URL(exportsTopic.path, "subject", string(layout.Dictionary), "dictionary", d.Name)}}
	if isAdmin(c) {
		actions = append(actions, records.Action{Label: c.T("Import values", "Importa valori"),
			URL: ui.URL(importFormPath(layout.Dictionary), "dictionary", d.Name)},
			records.Action{Label: c.T("New value", "Nuovo valore"), URL: valuePath, Style: records.Primary})
	}
	return dictionariesTopic.renderBelow(c, dictionaryLabel(c, d), d.Name, actions, found)
}

// flowsTypedBy lists the flows whose item types come from a dictionary.
func flowsTypedBy(c *site.Call, dictionary string) (options []ui.Option) {
	for _, f := range c.User.Config.Flows() {
		if types := c.User.Config.Kind(f.Kind).Attribute(flow.TypeAttribute); types != nil && types.Dictionary == dictionary {
			options = append(options, ui.Option{Value: f.Name, Label: f.Label.In(c.Language)})
		}
	}
	return options
}

func valueFields(c *site.Call, d *flow.Dictionary, value *flow.Entry) (fields []ui.Field) {
	if value.Code == "" {
		fields = append(fields, ui.Field{Name: "code", Label: c.T("Code", "Codice"), Required: true,
			Hint: c.T("It cannot change later.", "Non si potrà cambiare.")})
	}
	parent := ui.Field{Control: ui.Picker, Name: "parent", Label: c.T("Under", "Sotto"), Source: site.PickValues(d.Name), Value: value.Parent}
	if above := d.Entry(value.Parent); above != nil {
		parent.Shown = above.Label.In(c.Language)
	}
	fields = append(append(fields, bilingual(c, "label", value.Label)...), parent)
	if flows := flowsTypedBy(c, d.Name); flows != nil {
		fields = append(fields, ui.Field{Control: ui.Select, Name: "flow", Label: c.T("Flow", "Flusso"),
			Value: value.Flow, Options: records.Optional(c.T("Any", "Qualsiasi"), flows)})
	}
	withdrawn := records.Checkbox("withdrawn", c.T("Withdrawn", "Ritirato"), value.Withdrawn)
	withdrawn.Wide, withdrawn.Hint = true, c.T("It stays readable, and cannot be chosen anew.", "Resta leggibile, ma non si può più scegliere.")
	return append(fields, withdrawn)
}

// changeValue takes the code in the query, since one may be "..", which no path keeps.
func (p pages) changeValue(_ context.Context, c *site.Call) (*records.Form, error) {
	d, err := c.User.Config.FindDictionary(c.Request.PathValue("name"))
	if err != nil {
		return nil, err
	}
	title, value := c.T("New value", "Nuovo valore"), &flow.Entry{}
	if code := c.Form.Get("of"); code != "" {
		if value, err = c.User.Config.FindValue(d.Name, code); err != nil {
			return nil, err
		}
		title = c.T("Edit the value", "Modifica il valore")
	}
	list := dictionariesTopic.below(d.Name)
	f := &records.Form{Title: title, Lead: value.Code, Trail: dictionariesTopic.trail(c, ui.Link{Label: dictionaryLabel(c, d), URL: list}),
		Submit: c.T("Save", "Salva"), Edits: true, Groups: records.Fields(valueFields(c, d, value)...), Aliases: map[string]string{},
		Record: readmodels.Record{Sort: "/dictionaries", Name: d.Name, Code: value.Code}}
	for _, field := range []string{"code", "parent", "flow", "withdrawn"} {
		f.Aliases["values.0."+field] = field
	}
	f.Run = func(ctx context.Context) error {
		change := config.ValueChange{Code: cmp.Or(value.Code, c.Value("code")),
			ValueEdit: config.ValueEdit{Parent: records.Edited(c, "parent"), Flow: records.Edited(c, "flow"),
				Label: config.Texts{EN: unless(c.Value("label.en"), records.Was(c, "label.en")), IT: unless(c.Value("label.it"), records.Was(c, "label.it"))}}}
		if value.Code == "" && d.Entry(change.Code) != nil {
			return errCodeTaken
		}
		if twin := twinOf(d, value, change); twin != nil && !f.Reviewed(c, twin.Code) {
			return f.Review(c, records.Notice(ui.Warning,
				c.T("The dictionary already has “%s” (%s). With both, lists and totals would be split between the two.",
					"Il dizionario ha già «%s» (%s). Con entrambi, elenchi e totali si dividerebbero tra i due.", twin.Label.In(c.Language), twin.Code)),
				c.T("Keep both", "Tieni entrambi"))
		}
		if records.Edited(c, "withdrawn") != nil {
			change.Withdrawn = new(records.Ticked(c, "withdrawn"))
		}
		if _, err := p.Commands.ChangeValues(ctx, c.Caller, d.Name, []config.ValueChange{change}); err != nil {
			return err
		}
		return c.Done(ui.URL(list, "q", change.Code), c.T("The value was saved.", "Il valore è stato salvato.")+cleared(c, value.Label))
	}
	return f, records.Need(c, registry.Admin)
}

// twinOf returns another value that differs from a new code, or from a changed label under the same parent, only in case.
func twinOf(d *flow.Dictionary, value *flow.Entry, change config.ValueChange) *flow.Entry {
	same := func(typed, other string) bool { return typed != "" && strings.EqualFold(typed, other) }
	parent := *cmp.Or(change.Parent, &value.Parent)
	for _, other := range d.Values {
		if other.Code != value.Code && (value.Code == "" && same(change.Code, other.Code) ||
			other.Parent == parent && (same(change.Label.EN, other.Label.EN) || same(change.Label.IT, other.Label.IT))) {
			return d.Entry(other.Code)
		}
	}
	return nil
}

package admin

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

func (p pages) mountSettings() {
	p.Handle("GET "+settingsTopic.path, p.settings)
	p.Handle("GET "+labelsTopic.path, p.labels)
	records.Handle(p.Site, settingsTopic.path+"/{key}", p.changeSetting)
	records.Handle(p.Site, labelsTopic.path+"/{key}", p.changeLabel)
}

func changedSearch(c *site.Call) records.Search {
	return wordSearch(c, records.Checkbox("changed", c.T("Only those changed", "Solo quelle modificate"), false))
}

// sought reports whether a setting or a label passes changedSearch.
func sought(c *site.Call, changed *event.Stamp, key string, texts ...string) bool {
	return (changed != nil || !records.Ticked(c, "changed")) &&
		(strings.Contains(strings.ToLower(key), strings.ToLower(c.Value("q"))) || matches(c, append(texts, key)...))
}

func changedBy(c *site.Call, stamp *event.Stamp) string {
	if stamp == nil {
		return ""
	}
	return c.T("Changed on %s", "Modificata il %s", c.Time(stamp.At)) + " · " + author(c, c.User.Registry.Name(stamp.By))
}

// restoring is the button that takes back an institution's change, if it has made one.
func restoring(c *site.Call, changed *event.Stamp) []ui.Option {
	if changed == nil {
		return nil
	}
	return []ui.Option{{Value: "restore", Label: c.T("Restore the default", "Ripristina il valore predefinito")}}
}

// settingOrder puts first the settings of the whole installation, and last the many lists that are usually unset.
func settingOrder(s config.Setting) string {
	switch {
	case strings.Count(s.Key, ".") == 1:
		return "0" + s.Key
	case s.Default.Type == config.ListSetting && s.Default.List == nil:
		return "2" + s.Key
	}
	return "1" + s.Key
}

func (p pages) settings(_ context.Context, c *site.Call) error {
	found, err := changedSearch(c).AboveTable(c, func() (records.Table, error) {
		kept := slices.DeleteFunc(c.User.Config.Settings(), func(s config.Setting) bool {
			return !sought(c, s.Changed, s.Key, s.Doc.In(c.Language), settingScope(c, s.Key))
		})
		page, err := readmodels.PageOf("settings", kept, records.Paging(c), settingOrder)
		table := records.Table{Label: settingsTopic.label.In(c.Language), Empty: c.T("No setting was found.", "Nessuna impostazione trovata."),
			Headings: []string{c.T("Setting", "Impostazione"), c.T("For", "Per"), c.T("Value", "Valore"), ""}}
		for _, s := range page.Items {
			table.Add(records.Cell{Text: s.Doc.In(c.Language), Detail: s.Key}, records.Text(settingScope(c, s.Key)),
				records.Cell{Text: settingText(c, s.Key, s.Value), Detail: changedBy(c, s.Changed)},
				editCell(c, isAdmin(c), settingsTopic.below(s.Key)))
		}
		table.Paged(c, page.Next)
		return table, err
	})
	if err != nil {
		return err
	}
	return settingsTopic.render(c, nil, found)
}

func settingFields(c *site.Call, s config.Setting) []records.Group {
	field := ui.Field{Name: "value", Label: c.T("Value", "Valore"), Value: s.Value.String(), Required: true, Wide: s.Default.Type == config.TextSetting,
		Hint: c.T("By default: %s", "Valore predefinito: %s", settingText(c, s.Key, s.Default))}
	switch s.Default.Type {
	case config.BoolSetting:
		field.Control, field.Options = ui.Select, []ui.Option{{Value: "true", Label: c.YesNo(true)}, {Value: "false", Label: c.YesNo(false)}}
	case config.IntSetting:
		field.Control = ui.Number
	case config.ListSetting:
		group := records.Choices(field.Name, field.Label, settingChoices(c, s.Key), s.Value.List)
		group.Hint = field.Hint
		return []records.Group{group}
	}
	return records.Fields(field)
}

func typedSetting(c *site.Call, sort config.SettingType) (config.Value, error) {
	text := c.Value("value")
	value := config.Value{Type: sort, Bool: text == "true", Text: text, List: records.Chosen[string](c, "value")}
	if sort != config.IntSetting {
		return value, nil
	}
	plain, _ := c.ReadNumber(text)
	var err error
	if value.Int, err = strconv.Atoi(plain); err != nil {
		return value, refusal.Fail(refusal.Model, "value", "“%.40s” is not a whole number.", "«%.40s» non è un numero intero.", text)
	}
	return value, nil
}

func (p pages) changeSetting(_ context.Context, c *site.Call) (*records.Form, error) {
	s, err := c.User.Config.Setting(c.Request.PathValue("key"))
	if err != nil {
		return nil, err
	}
	f := &records.Form{Title: cmp.Or(settingScope(c, s.Key), c.T("Change a setting", "Modifica un'impostazione")), Lead: s.Doc.In(c.Language),
		Trail: settingsTopic.trail(c), Submit: c.T("Save", "Salva"),
		Record: readmodels.Record{Sort: "/settings", Name: s.Key}, Others: restoring(c, s.Changed), Groups: settingFields(c, s)}
	f.Run = func(ctx context.Context) error {
		var encoded []byte
		if records.Pressed(c) == "" {
			value, err := typedSetting(c, s.Default.Type)
			if err != nil {
				return err
			}
			if encoded = value.JSON(); value.Type == config.ListSetting && len(value.List) == 0 && !f.Reviewed(c, "empty") {
				f.Style, f.Others = records.Danger, []ui.Option{{Value: "restore", Label: c.T("Use the default", "Usa il valore predefinito")}}
				return f.Review(c, records.Notice(ui.Warning,
					c.T("An empty list is not the same as no setting: where it lists what is allowed, it allows nothing.",
						"Un elenco vuoto non equivale a nessuna impostazione: dove elenca ciò che è consentito, non consente nulla.")),
					c.T("Store an empty list", "Salva un elenco vuoto"))
			}
		}
		if _, err := p.Commands.ChangeSetting(ctx, c.Caller, s.Key, encoded); err != nil {
			return err
		}
		return c.Done(ui.URL(settingsTopic.path, "q", s.Key), c.T("The setting was saved.", "L'impostazione è stata salvata."))
	}
	return f, records.Need(c, registry.Admin)
}

func (p pages) labels(_ context.Context, c *site.Call) error {
	found, err := changedSearch(c).AboveTable(c, func() (records.Table, error) {
		kept := slices.DeleteFunc(c.User.Config.Labels(), func(l config.Label) bool { return !sought(c, l.Changed, l.Key, l.Text.EN, l.Text.IT) })
		page, err := readmodels.PageOf("labels", kept, records.Paging(c), func(l config.Label) string { return l.Key })
		table := records.Table{Label: labelsTopic.label.In(c.Language), Empty: c.T("No label was found.", "Nessuna etichetta trovata."),
			Headings: []string{c.T("In English", "In inglese"), c.T("In Italian", "In italiano"), ""}}
		for _, l := range page.Items {
			table.Add(records.Cell{Text: l.Text.EN, Detail: l.Key}, records.Cell{Text: l.Text.IT, Detail: changedBy(c, l.Changed)},
				editCell(c, isAdmin(c), labelsTopic.below(l.Key)))
		}
		table.Paged(c, page.Next)
		return table, err
	})
	if err != nil {
		return err
	}
	return labelsTopic.render(c, nil, found)
}

func (p pages) changeLabel(_ context.Context, c *site.Call) (*records.Form, error) {
	label, err := c.User.Config.Label(c.Request.PathValue("key"))
	if err != nil {
		return nil, err
	}
	fields := bilingual(c, "label", label.Text)
	fields[0].Hint = c.T("By default: %s", "Valore predefinito: %s", label.Default.EN)
	fields[1].Hint = c.T("By default: %s", "Valore predefinito: %s", label.Default.IT)
	return &records.Form{Title: c.T("Edit the label", "Modifica l'etichetta"), Lead: label.Key, Trail: labelsTopic.trail(c), Submit: c.T("Save", "Salva"),
		Record: readmodels.Record{Sort: "/labels", Name: label.Key}, Others: restoring(c, label.Changed), Groups: records.Fields(fields...),
		Run: func(ctx context.Context) error {
			// A text that is the definition's is not stored, so it follows later versions of the definition.
			var own lang.Text
			if typed := typedText(c, "label"); records.Pressed(c) == "" {
				own = lang.T(unless(typed.EN, label.Default.EN), unless(typed.IT, label.Default.IT))
			}
			if _, err := p.Commands.ChangeLabel(ctx, c.Caller, label.Key, own); err != nil {
				return err
			}
			return c.Done(ui.URL(labelsTopic.path, "q", label.Key), c.T("The label was saved.", "L'etichetta è stata salvata.")+cleared(c, label.Default))
		}}, records.Need(c, registry.Admin)
}

// cleared returns a warning line for each text of a label that was left empty, and so is the one that it falls back to.
func cleared(c *site.Call, fallback lang.Text) (lines string) {
	typed := typedText(c, "label")
	for _, pair := range [][2]string{{typed.EN, fallback.EN}, {typed.IT, fallback.IT}} {
		if pair[0] == "" && pair[1] != "" && records.Pressed(c) == "" {
			lines += "\n" + c.T("A label cannot be empty, so it is “%s”.", "Un'etichetta non può essere vuota, quindi è «%s».", pair[1])
		}
	}
	return lines
}

func unless(text, usual string) string {
	if text == usual {
		return ""
	}
	return text
}

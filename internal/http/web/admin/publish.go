package admin

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/a-h/templ"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/publishing"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

// publishTimeout leaves time to search many items for each thing that a version drops.
const publishTimeout = 2 * time.Minute

func (p pages) publish(_ context.Context, c *site.Call) (_ *records.Form, err error) {
	var text string
	if c.Value("name") != "" {
		if text, err = source(c, true); err != nil {
			return nil, err
		}
	}
	f := &records.Form{Title: c.T("Check and publish", "Verifica e pubblica"), Trail: flowsTopic.trail(c), Submit: c.T("Check", "Verifica"),
		Record: readmodels.Record{Sort: "/flows"},
		Lead: c.T("Flows, kinds and dictionaries, in YAML. Nothing is published until you have seen the check.",
			"Flussi, tipi di scheda e dizionari, in YAML. Nulla viene pubblicato prima che tu abbia visto la verifica."),
		Groups: records.Fields(
			ui.Field{Control: ui.File, Name: "file", Label: "File", Wide: true,
				Hint: c.T("If you choose one, the text below is left aside.", "Se ne scegli uno, il testo qui sotto viene ignorato.")},
			ui.Field{Control: ui.Paragraphs, Name: "yaml", Label: c.T("Text", "Testo"), Value: text, Numbered: true})}
	f.Run = func(ctx context.Context) error {
		file, err := typedDefinitions(c)
		if err != nil {
			return err
		}
		ctx, cancel := context.WithTimeout(ctx, publishTimeout)
		defer cancel()
		caller := c.Caller
		caller.DryRun = !f.Reviewed(c, string(file.Content))
		result, err := p.Commands.Publish(ctx, caller, file)
		switch {
		case err != nil:
			return err
		case caller.DryRun && !slices.ContainsFunc(result.Definitions, func(d commands.PublishedVersion) bool { return d.Stored }):
			f.Note = records.Notice(ui.Info, c.T("This is what is published already.", "È ciò che è già pubblicato."))
			return f.Again(c)
		case caller.DryRun:
			passed := publication(c, c.T("The check passed. Publishing would store:", "Verifica superata. La pubblicazione salverebbe:"), result)
			return f.Review(c, templ.Join(replaced(c, result, string(file.Content)), passed), c.T("Publish", "Pubblica"))
		}
		return flowsTopic.renderBelow(c, c.T("Published", "Pubblicazione eseguita"), "", nil,
			publication(c, c.T("In force from now on", "In vigore da ora"), result))
	}
	return f, records.Need(c, registry.Admin)
}

// mostLostLines is how many lines of a replaced version the check lists.
const mostLostLines = 20

// replaced says whose versions a publication would replace, and which of their lines its text lacks.
// It warns of a version that is newer than the one that the form was opened on.
func replaced(c *site.Call, result commands.Publication, text string) templ.Component {
	kept := map[string]bool{"": true}
	for line := range strings.Lines(text) {
		kept[strings.TrimSpace(line)] = true
	}
	opened, _ := strconv.Atoi(c.Value("version")) // with none, the text came from elsewhere
	var notices []templ.Component
	for _, d := range result.Definitions {
		current := c.User.Config.Published(flow.ID{Sort: d.Sort, Name: d.Name})
		if !d.Stored || current == nil {
			continue
		}
		tone, message := ui.Info, c.T("This replaces version %d of %s (%s, %s).", "Sostituisce la versione %d di %s (%s, %s).",
			current.Version, d.Name, author(c, c.User.Registry.Name(current.Stamp.By)), c.Time(current.Stamp.At))
		if d.Name == c.Value("name") && 0 < opened && opened < current.Version {
			tone = ui.Warning
			message += " " + c.T("You began from version %d, so you may be undoing later work.",
				"Hai iniziato dalla versione %d, quindi potresti annullare modifiche successive.", opened)
		}
		var lost []string
		for line := range strings.Lines(current.Source) {
			if line = strings.TrimSpace(line); !kept[line] {
				lost = append(lost, line)
			}
		}
		if len(lost) > mostLostLines {
			lost = append(lost[:mostLostLines], "…")
		}
		if lost != nil {
			message += " " + c.T("Your text lacks these lines of it:", "Nel tuo testo mancano queste sue righe:")
		}
		notices = append(notices, records.Notice(tone, message, lost...))
	}
	return templ.Join(notices...)
}

func typedDefinitions(c *site.Call) (file publishing.File, err error) {
	file = publishing.File{Name: c.T("text", "testo"), Content: []byte(c.Form.Get("yaml"))}
	if upload := c.Upload("file"); upload != nil {
		file.Name = c.Value("file")
		file.Content, err = io.ReadAll(io.LimitReader(upload.Content(), flow.MaxSource+1)) // the parser refuses what is past its limit
	} else if c.Value("yaml") == "" {
		err = refusal.Fail(refusal.Model, "file", "Choose a file, or paste its text.", "Scegli un file o incollane il testo.")
	}
	return file, err
}

func publication(c *site.Call, title string, result commands.Publication) templ.Component {
	sorts := map[flow.Sort]string{flow.FlowSort: c.T("Flow", "Flusso"), flow.KindSort: c.T("Kind", "Tipo di scheda"),
		flow.DictionarySort: c.T("Dictionary", "Dizionario")}
	table := records.Table{Label: title, Headings: []string{c.T("Name", "Nome"), c.T("Sort", "Genere"), c.T("Version", "Versione"), c.T("Outcome", "Esito")}}
	for _, d := range result.Definitions {
		outcome := records.Cell{Text: c.T("Unchanged", "Invariata"), Tone: ui.Neutral}
		if d.Stored {
			outcome = records.Cell{Text: c.T("New version", "Nuova versione"), Tone: ui.Good}
		}
		table.Add(records.Cell{Text: d.Name, Code: true}, records.Text(sorts[d.Sort]), records.Text(strconv.Itoa(d.Version)), outcome)
	}
	parts := []templ.Component{table.Draw()}
	if len(result.Roles) > 0 {
		parts = append(parts, records.Notice(ui.Info, c.T("New roles, which nobody holds yet: %s.",
			"Nuovi ruoli, che nessuno ha ancora: %s.", strings.Join(result.Roles, ", "))))
	}
	var warnings []string
	for _, w := range result.Warnings {
		warnings = append(warnings, fmt.Sprintf("%s:%d: %s", w.File, w.Line, w.Message.In(c.Language)))
	}
	if warnings != nil {
		parts = append(parts, records.Notice(ui.Warning, c.T("Warnings", "Avvisi"), warnings...))
	}
	return records.Card(title, nil, parts...)
}

// Package auditors has the auditors' home, and the pages that answer its questions.
package auditors

import (
	"context"
	"fmt"
	"strings"

	"github.com/a-h/templ"
	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/files/exporter"
	"github.com/annali-cris/annali/internal/files/tabular"
	"github.com/annali-cris/annali/internal/http/edge"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

const (
	root         = "/audit"
	changesPath  = root + "/changes"
	findingsPath = root + "/findings"
	holdersPath  = root + "/holders"
	accessPath   = root + "/access"
	packPath     = root + "/pack"
)

type pages struct{ *site.Site }

var sectionLabel = lang.T("Audit", "Revisione")

// Mount adds the pages to a site.
func Mount(s *site.Site) {
	p := pages{s}
	s.Section(site.Section{Label: sectionLabel, Path: root, Shown: func(user world.User) bool { return user.Has(registry.Auditor) }})
	for path, handle := range map[string]site.Handler{root: p.home, changesPath: p.changes, findingsPath: p.findings,
		holdersPath: p.holders, accessPath: p.access, packPath: p.pack} {
		s.Transfer("GET "+path, func(ctx context.Context, c *site.Call) error {
			if !c.User.Has(registry.Auditor) {
				return refusal.New(refusal.Forbidden, "These pages are for auditors.", "Queste pagine sono per i revisori.")
			}
			return handle(ctx, c)
		})
	}
}

func (p pages) home(ctx context.Context, c *site.Call) error {
	question := func(url, english, italian, detail string) ui.Option {
		return ui.Option{Value: url, Label: c.T(english, italian), Detail: detail}
	}
	questions := []ui.Option{
		question(ui.URL(changesPath, "field", anyAmount, "afterApproval", "true"), "Which amounts changed after approval?",
			"Quali importi sono cambiati dopo l'approvazione?", c.T("From what to what, and by whom. Or any other field, in any period.",
				"Da quanto a quanto, e per mano di chi. O qualsiasi altro campo, in qualsiasi periodo.")),
		question(ui.URL(findingsPath, "check", "selfApproval"), "Who approved their own item?", "Chi ha approvato una propria scheda?",
			c.T("One that they own, created or submitted.", "Una di cui è responsabile, o che ha creato o inviato.")),
		question(ui.URL(findingsPath, "check", "selfAssignedRole"), "Who gave themselves a role?", "Chi si è assegnato un ruolo?",
			c.T("Or made their own role last longer.", "O ha prolungato un proprio ruolo.")),
		question(ui.URL(findingsPath, "check", "deletedAfterApproval"), "What was deleted after approval?", "Cosa è stato eliminato dopo l'approvazione?",
			c.T("A deleted item keeps its history.", "Una scheda eliminata conserva la sua storia.")),
		question(holdersPath, "Who could have changed an item on a day?", "Chi poteva modificare una scheda in un certo giorno?",
			c.T("With the role or the row that let them.", "Con il ruolo o la riga che lo consentiva.")),
		question(accessPath, "Who has exported or downloaded it?", "Chi l'ha esportata o scaricata?",
			c.T("Also sign-ins and refused commands.", "Anche accessi e comandi rifiutati.")),
		question(packPath, "What can I hand to an inspector?", "Cosa posso consegnare a un ispettore?",
			c.T("An item's whole story, which opens with no account.", "Tutta la storia di una scheda, che si apre senza account.")),
		question("/admin/log", "Who did what, and when?", "Chi ha fatto cosa, e quando?",
			c.T("Every event, of the registry and the settings too.", "Ogni evento, anche dell'anagrafica e delle impostazioni.")),
	}
	stamps, err := p.Audit.Timestamps(ctx, c.User, readmodels.Paging{Limit: 1})
	if err != nil {
		return err
	}
	dated := c.T("No checkpoint has a timestamp from an outside authority.", "Nessun checkpoint ha la marca temporale di un'autorità esterna.")
	if len(stamps.Items) > 0 {
		dated = c.T("On %s an outside authority dated the first %s events.", "Il %s un'autorità esterna ha datato i primi %s eventi.",
			c.Time(stamps.Items[0].At), c.Count(stamps.Items[0].Events))
	}
	proof := records.Notice(ui.Neutral, c.T("These answers come from a signed log. “annali audit verify” checks them against it.",
		"Queste risposte vengono da un registro firmato. «annali audit verify» le confronta con esso.")+" "+dated)
	if p.Audit.Refusing() {
		proof = records.Notice(ui.Bad, c.T("This server refuses to sign the log. Run “annali audit verify”.",
			"Questo server rifiuta di firmare il registro. Esegui «annali audit verify»."))
	}
	title := sectionLabel.In(c.Language)
	return c.Render(title, templ.Join(records.Heading(title, "", nil), ui.Choices(questions), proof))
}

func render(c *site.Call, title, lead string, actions []records.Action, parts ...templ.Component) error {
	trail := []ui.Link{{Label: sectionLabel.In(c.Language), URL: root}}
	return c.Render(title, templ.Join(records.Heading(title, lead, trail, actions...), templ.Join(parts...)))
}

// list answers with a search above its table or, with ?format=, with all its rows as a file.
func list(c *site.Call, title, lead string, search records.Search, find func() (records.Table, error), export func() (exporter.Table, error)) error {
	if format := tabular.Format(c.Value("format")); format == tabular.CSV || format == tabular.XLSX {
		table, err := export()
		if err != nil {
			return err
		}
		return c.Download(edge.TableDownload(strings.TrimPrefix(c.Request.URL.Path, root+"/"), table, format))
	}
	found, err := search.AboveTable(c, find)
	if err != nil {
		return err
	}
	var downloads []records.Action
	for _, format := range []tabular.Format{tabular.XLSX, tabular.CSV} {
		if c.Refused == nil {
			downloads = append(downloads, records.Action{Label: c.T("Download %s", "Scarica %s", strings.ToUpper(string(format))),
				URL: ui.URLWith(c.Request.URL.Path, c.Form, "cursor", "", "format", string(format))})
		}
	}
	return render(c, title, lead, downloads, found)
}

// itemField picks an item. One that was deleted is found by typing its identifier.
func (p pages) itemField(ctx context.Context, c *site.Call) ui.Field {
	field := ui.Field{Control: ui.Picker, Name: "item", Label: c.T("Item", "Scheda"), Source: site.PickItems, Wide: true}
	if c.Value("item") != "" {
		if it, err := p.Reader.Item(ctx, c.User, c.Language, c.Value("item"), readmodels.Moment{}); err == nil { // the search itself refuses any other
			field.Shown = strings.TrimSpace(it.Identifier + " " + it.Attributes[flow.TitleAttribute].String())
		}
	}
	return field
}

func periodFields(c *site.Call) []ui.Field {
	return []ui.Field{records.PersonPicker(c, c.T("Done by", "Autore")),
		{Control: ui.Date, Name: "from", Label: c.T("From", "Dal")}, {Control: ui.Date, Name: "to", Label: c.T("To", "Al")}}
}

// stepCells are when, by whom and on which item. The time leads to the step and to why it was allowed.
func stepCells(c *site.Call, s readmodels.AuditedStep, names readmodels.Names) []records.Cell {
	cells := []records.Cell{{Text: c.Time(s.At), Whole: true}, {Text: names[s.By.String()], Detail: c.Words().Actor(s.Flow, s.Actor)}, {}}
	if s.Item != uuid.Nil {
		cells[0].URL = fmt.Sprintf("/items/%s/history/%d", s.Item, s.Revision)
		cells[2] = records.Cell{Text: s.Identifier, URL: "/items/" + s.Item.String() + "/history", Whole: true,
			Detail: strings.TrimPrefix(names[s.Item.String()], s.Identifier)}
	}
	return cells
}

// Package admin has the pages of the configuration, the tokens, imports and exports,
// the state of the service, the search of the log, and the API's reference.
package admin

import (
	"net/url"
	"slices"
	"sync"

	"github.com/a-h/templ"
	"github.com/danielgtaylor/huma/v2"

	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

const root = "/admin"

// topic is an entry of the section's menu.
type topic struct {
	path        string
	label, lead lang.Text
	// listedFor says whose menu has it; nil is everybody's. Its pages check rights for themselves.
	listedFor func(*site.Call) bool
}

func holders(roles ...string) func(*site.Call) bool {
	return func(c *site.Call) bool { return c.User.Rights().Has(roles...) }
}

var (
	overseers      = []string{registry.Admin, registry.Auditor}
	forOverseers   = holders(overseers...)
	forRoleKeepers = func(c *site.Call) bool { return forOverseers(c) || definesRoles(c) }
)

var (
	unitTypesTopic = topic{root + "/unit-types", lang.T("Unit types", "Tipi di struttura"),
		lang.T("The sorts of unit, and who manages each.", "I tipi di struttura e chi gestisce ciascuno."), forOverseers}
	hierarchiesTopic = topic{root + "/hierarchies", lang.T("Hierarchies", "Gerarchie"),
		lang.T("Which type of unit may sit under which.", "Quale tipo di struttura può stare sotto quale."), forOverseers}
	contextsTopic = topic{root + "/contexts", lang.T("Contexts", "Contesti"),
		lang.T("The roles of each application, and who runs them.", "I ruoli di ogni applicazione e chi li governa."), forRoleKeepers}
	rolesTopic = topic{root + "/roles", lang.T("Roles", "Ruoli"),
		lang.T("What people may be appointed to, and where.", "Gli incarichi che si possono assegnare, e dove."), forRoleKeepers}
	flowsTopic = topic{root + "/flows", lang.T("Flows", "Flussi"),
		lang.T("The approval flows and the kinds of item.", "I flussi di approvazione e i tipi di scheda."), forOverseers}
	dictionariesTopic = topic{root + "/dictionaries", lang.T("Dictionaries", "Dizionari"),
		lang.T("The values that forms offer.", "I valori proposti nei moduli."), forOverseers}
	labelsTopic = topic{root + "/labels", lang.T("Labels", "Etichette"),
		lang.T("The wording of fields, states and buttons.", "I testi di campi, stati e pulsanti."), forOverseers}
	settingsTopic = topic{root + "/settings", lang.T("Settings", "Impostazioni"),
		lang.T("A change takes effect at once.", "Ogni modifica ha effetto immediato."), forOverseers}
	importsTopic = topic{root + "/imports", lang.T("Import", "Importa"),
		lang.T("Load a spreadsheet, after a preview.", "Carica un foglio di calcolo, dopo un'anteprima."), nil}
	exportsTopic = topic{root + "/exports", lang.T("Export", "Esporta"),
		lang.T("Download what you may see, as a table.", "Scarica come tabella ciò che puoi vedere."), nil}
	tokensTopic = topic{root + "/tokens", lang.T("Tokens", "Token"),
		lang.T("A token lets a program act with its holder's rights.", "Un token fa agire un programma con i diritti del titolare."), nil}
	referenceTopic = topic{root + "/api", lang.T("API reference", "Riferimento API"),
		lang.T("Every route, parameter and field.", "Ogni percorso, parametro e campo."), nil}
	logTopic = topic{root + "/log", lang.T("Audit log", "Registro degli eventi"),
		lang.T("Who did what, and when.", "Chi ha fatto cosa, e quando."), forOverseers}
	deliveriesTopic = topic{root + "/deliveries", lang.T("Deliveries", "Invii"),
		lang.T("Mail and requests that have not gone out.", "E-mail e richieste non ancora partite."), holders(registry.Admin)}
	statusTopic = topic{root + "/status", lang.T("Status", "Stato del servizio"),
		lang.T("How far lists and reports are behind the log.", "Di quanto elenchi e report seguono il registro."), forOverseers}
)

// shelf is a part of the menu.
type shelf struct {
	label  lang.Text
	topics []topic
}

func menu(c *site.Call) (shelves []shelf) {
	for _, s := range []shelf{
		{lang.T("Organisation", "Organizzazione"), []topic{unitTypesTopic, hierarchiesTopic, contextsTopic, rolesTopic}},
		{lang.T("Configuration", "Configurazione"), []topic{flowsTopic, dictionariesTopic, labelsTopic, settingsTopic}},
		{lang.T("Data and access", "Dati e accesso"), []topic{importsTopic, exportsTopic, tokensTopic, referenceTopic}},
		{lang.T("Oversight", "Controllo"), []topic{logTopic, deliveriesTopic, statusTopic}},
	} {
		if s.topics = slices.DeleteFunc(s.topics, func(t topic) bool { return t.listedFor != nil && !t.listedFor(c) }); len(s.topics) > 0 {
			shelves = append(shelves, s)
		}
	}
	return shelves
}

type pages struct {
	*site.Site
	document func() *huma.OpenAPI
}

var sectionLabel = lang.T("Administration", "Amministrazione")

// Mount adds the pages to a site. Document, which describes the API, is called when the reference is first read.
func Mount(s *site.Site, document func() *huma.OpenAPI) {
	p := pages{s, sync.OnceValue(document)}
	s.Section(site.Section{Label: sectionLabel, Path: root})
	s.Duties = p.duties
	s.Handle("GET "+root, p.home)
	p.mountOrganisation()
	p.mountFlows()
	p.mountDictionaries()
	p.mountSettings()
	p.mountImports()
	p.mountTokens()
	p.mountOperations()
	s.Handle("GET "+exportsTopic.path, p.exports)
	s.Transfer("GET "+exportsTopic.path+"/{subject}", p.export)
	s.Handle("GET "+logTopic.path, p.log)
	s.Handle("GET "+referenceTopic.path, p.reference)
	s.Handle("GET "+referenceTopic.path+"/{schema}", p.schema)
}

// render answers with a topic's own page.
func (t topic) render(c *site.Call, actions []records.Action, parts ...templ.Component) error {
	title := t.label.In(c.Language)
	return c.Render(title, frame(menu(c), t.path, records.Heading(title, t.lead.In(c.Language), t.trail(c)[:1], actions...), parts))
}

// renderBelow answers with the page of one of a topic's records.
func (t topic) renderBelow(c *site.Call, title, lead string, actions []records.Action, parts ...templ.Component) error {
	return c.Render(title, frame(menu(c), t.path, records.Heading(title, lead, t.trail(c), actions...), parts))
}

func (t topic) trail(c *site.Call, below ...ui.Link) []ui.Link {
	return append([]ui.Link{{Label: sectionLabel.In(c.Language), URL: root}, {Label: t.label.In(c.Language), URL: t.path}}, below...)
}

// below returns the address of one of the topic's records.
func (t topic) below(name string) string { return t.path + "/" + url.PathEscape(name) }

func isAdmin(c *site.Call) bool { return c.User.Rights().Has(registry.Admin) }

// offer returns an action for a user who may take it, and otherwise none.
func offer(may bool, label, url string, style records.Style) []records.Action {
	if !may {
		return nil
	}
	return []records.Action{{Label: label, URL: url, Style: style}}
}

func editCell(c *site.Call, may bool, url string) records.Cell {
	return records.Cell{Actions: offer(may, c.T("Edit", "Modifica"), url, "")}
}

func wordSearch(c *site.Call, others ...ui.Field) records.Search {
	return records.Search{Fields: append([]ui.Field{{Name: "q", Label: c.T("Words", "Parole"), Wide: true}}, others...)}
}

// matches reports whether the texts have the words of the search.
func matches(c *site.Call, texts ...string) bool {
	terms := words.Terms(c.Value("q"))
	return len(terms) == 0 || words.Match(words.Keys(texts...), terms)
}

// author names who did something.
func author(c *site.Call, name string) string {
	if name == "" {
		return c.T("Annali or its operator", "Annali o il suo operatore")
	}
	return name
}

func stamped(c *site.Call, stamp readmodels.ConfigStamp) records.Cell {
	return records.Cell{Text: c.Time(stamp.At), Whole: true, Detail: stamp.ByName}
}

// bilingual asks for a text in both languages, as NAME.en and NAME.it.
func bilingual(c *site.Call, name string, text lang.Text) []ui.Field {
	return []ui.Field{
		{Name: name + ".en", Label: c.T("In English", "In inglese"), Value: text.EN, Wide: true},
		{Name: name + ".it", Label: c.T("In Italian", "In italiano"), Value: text.IT, Wide: true},
	}
}

func typedText(c *site.Call, name string) lang.Text {
	return lang.T(c.Value(name+".en"), c.Value(name+".it"))
}

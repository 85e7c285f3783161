package auditors

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/internal/files/exporter"
	"github.com/annali-cris/annali/internal/files/story"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

// anyAmount stands for all fields that hold money. No field can have that name.
const anyAmount = "*money"

func (p pages) stepFields(ctx context.Context, c *site.Call) []ui.Field {
	var kinds []ui.Option
	for _, kind := range c.User.Config.Kinds() {
		kinds = append(kinds, ui.Option{Value: kind.Name, Label: kind.Label.In(c.Language)})
	}
	return append(periodFields(c),
		ui.Field{Control: ui.Select, Name: "kind", Label: c.T("Kind of item", "Tipo di scheda"), Options: records.Optional(c.T("Any", "Qualsiasi"), kinds)},
		ofFlows(c, "actor", c.T("Acting as", "In qualità di"), func(f *flow.Flow) []string { return flow.Names(f.Actors) }, c.Words().Actor),
		p.itemField(ctx, c), ui.Field{Name: "where", Label: c.T("Condition on the item", "Condizione sulla scheda"), Wide: true})
}

// ofFlows offers the actors or the states of the flows of the chosen kind. A name that flows label differently has all its labels.
func ofFlows(c *site.Call, name, label string, namesIn func(*flow.Flow) []string, labelIn func(flowName, name string) string) ui.Field {
	labels := map[string][]string{}
	for _, f := range c.User.Config.Flows() {
		for _, name := range namesIn(f) {
			if cmp.Or(c.Value("kind"), f.Kind) == f.Kind && !slices.Contains(labels[name], labelIn(f.Name, name)) {
				labels[name] = append(labels[name], labelIn(f.Name, name))
			}
		}
	}
	var options []ui.Option
	for name, all := range labels {
		options = append(options, ui.Option{Value: name, Label: strings.Join(all, " / ")})
	}
	slices.SortFunc(options, func(a, b ui.Option) int {
		return cmp.Or(strings.Compare(a.Label, b.Label), strings.Compare(a.Value, b.Value))
	})
	return ui.Field{Control: ui.Select, Name: name, Label: label, Options: records.Optional(c.T("Any", "Qualsiasi"), options)}
}

func stepFilter(c *site.Call) readmodels.AuditFilter {
	return readmodels.AuditFilter{Person: c.Value("person"), From: records.Day(c, "from").String(), To: records.Day(c, "to").String(),
		Actor: c.Value("actor"), Kind: c.Value("kind"), Item: c.Value("item"), Where: c.Value("where"), Sort: "-at"}
}

func stepHeadings(c *site.Call, others ...string) []string {
	return append([]string{c.T("When", "Quando"), c.T("Done by", "Autore"), c.T("Item", "Scheda")}, others...)
}

func fieldOptions(c *site.Call) (options []ui.Option) {
	for _, kind := range c.User.Config.Kinds() {
		for path := range kind.Fields() {
			if !slices.ContainsFunc(options, func(o ui.Option) bool { return o.Value == path.String() }) && cmp.Or(c.Value("kind"), kind.Name) == kind.Name {
				options = append(options, ui.Option{Value: path.String(), Label: c.Words().Field(kind, path)})
			}
		}
	}
	slices.SortFunc(options, func(a, b ui.Option) int { return strings.Compare(a.Label, b.Label) })
	return append([]ui.Option{{Label: c.T("Any", "Qualsiasi")}, {Value: anyAmount, Label: c.T("Any amount", "Qualsiasi importo")}}, options...)
}

func (p pages) changes(ctx context.Context, c *site.Call) error {
	filter := readmodels.ChangeFilter{AuditFilter: stepFilter(c), Field: c.Value("field"), State: c.Value("state"),
		AfterApproval: records.Ticked(c, "afterApproval")}
	if filter.Field == anyAmount {
		filter.Field, filter.Amounts = "", true
	}
	search := records.Search{Fields: slices.Concat([]ui.Field{{Control: ui.Select, Name: "field", Label: c.T("Field", "Campo"), Options: fieldOptions(c)}},
		p.stepFields(ctx, c), []ui.Field{
			ofFlows(c, "state", c.T("In the state", "Nello stato"), func(f *flow.Flow) []string { return flow.Names(f.States) }, c.Words().State),
			records.Checkbox("afterApproval", c.T("Only after approval", "Solo dopo l'approvazione"), false)})}
	title := c.T("Changes", "Modifiche")
	return list(c, title, c.T("Each field that changed after its item was created, newest first.",
		"Ogni campo cambiato dopo la creazione della scheda, dal più recente."),
		search, func() (records.Table, error) {
			page, err := p.Reader.Changes(ctx, c.User, filter, records.Paging(c))
			table := records.Table{Label: title, Empty: c.T("No change was found.", "Nessuna modifica trovata."),
				Headings: stepHeadings(c, c.T("Field", "Campo"), c.T("Before", "Prima"), c.T("After", "Dopo"))}
			for _, change := range page.Items {
				d := c.Words().Change(cmp.Or(c.User.Config.Kind(change.Kind), &flow.Kind{}), change.ChangedField, page.Names)
				table.Add(append(stepCells(c, change.AuditedStep, page.Names),
					records.Cell{Text: d.Label, Detail: c.T("in “%s”", "in «%s»", c.Words().State(change.Flow, change.State))},
					records.Text(story.Short(d.From)), records.Text(story.Short(d.To)))...)
			}
			table.Paged(c, page.Next)
			return table, err
		}, func() (exporter.Table, error) { return exporter.Changes(ctx, p.Reader, c.User, filter) })
}

var findingLabels = map[string]lang.Text{
	"selfApproval":         lang.T("Approved their own item", "Ha approvato una propria scheda"),
	"changedAfterApproval": lang.T("Changed after approval", "Modificata dopo l'approvazione"),
	"deletedAfterApproval": lang.T("Deleted after approval", "Eliminata dopo l'approvazione"),
	"selfAssignedRole":     lang.T("Gave themselves a role", "Si è assegnato un ruolo"),

	"owns":      lang.T("They were among its owners.", "Era tra i responsabili."),
	"created":   lang.T("They had created it.", "L'aveva creata."),
	"submitted": lang.T("They had sent it for review.", "L'aveva inviata in verifica."),
	"extended":  lang.T("They made it last longer.", "Lo ha prolungato."),
}

func (p pages) findings(ctx context.Context, c *site.Call) error {
	filter, checks := readmodels.FindingFilter{AuditFilter: stepFilter(c), Check: c.Value("check")}, []ui.Option{{Label: c.T("Any", "Qualsiasi")}}
	for _, check := range []string{"selfApproval", "selfAssignedRole", "changedAfterApproval", "deletedAfterApproval"} {
		checks = append(checks, ui.Option{Value: check, Label: findingLabels[check].In(c.Language)})
	}
	search := records.Search{Fields: append([]ui.Field{{Control: ui.Select, Name: "check", Label: c.T("Finding", "Rilievo"), Options: checks, Wide: true}},
		p.stepFields(ctx, c)...)}
	title := c.T("Findings", "Rilievi")
	return list(c, title, c.T("Steps that the rules allowed, and that deserve a second look.",
		"Passi consentiti dalle regole, che meritano un secondo sguardo."),
		search, func() (records.Table, error) {
			page, err := p.Reader.Findings(ctx, c.User, filter, records.Paging(c))
			table := records.Table{Label: title, Empty: c.T("Nothing was found.", "Nessun rilievo."), Headings: stepHeadings(c, c.T("Finding", "Rilievo"), "")}
			for _, f := range page.Items {
				found := records.Cell{Text: findingLabels[f.Check].In(c.Language), Detail: findingLabels[f.Reason].In(c.Language)}
				more := records.Action{Label: c.T("Why it was allowed", "Perché è stato consentito"),
					URL: fmt.Sprintf("/items/%s/history/%d", f.Item, f.Revision)}
				if f.Role != "" {
					found.Lines, more = []string{c.Words().Role(f.Role, f.Unit)},
						records.Action{Label: c.T("The role", "Il ruolo"), URL: "/registry/assignments/" + f.Assignment.String()}
				}
				table.Add(append(stepCells(c, f.AuditedStep, page.Names), found, records.Cell{Actions: []records.Action{more}})...)
			}
			table.Paged(c, page.Next)
			return table, err
		}, func() (exporter.Table, error) { return exporter.Findings(ctx, p.Reader, c.User, filter) })
}

package items

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/a-h/templ"
	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/internal/operations/bulk"
	"github.com/annali-cris/annali/internal/operations/jobs"
	"github.com/annali-cris/annali/internal/operations/savedlists"
	"github.com/annali-cris/annali/readmodels"
)

const (
	bulkPath     = "/items/move"
	handoverPath = "/items/handover"
	jobPath      = "/jobs/"
	// chosenField has, once for each item, what choiceOf gives. listedField has them all, once a form has been shown.
	chosenField, listedField = "chosen", "listed"
)

// choiceOf names an item as a list shows it.
func choiceOf(row readmodels.ItemRow) string {
	return fmt.Sprintf("%s,%d,%s,%s", row.ID, row.Revision, row.Flow, row.State)
}

func moveAllURL(filter readmodels.Filter) string {
	return bulkPath + "?all=" + url.QueryEscape(savedlists.Question{Filter: filter}.Values().Encode())
}

// chosen returns the items that were ticked or, with ?all=, those of a whole list. From then on the form
// carries them, so that what is moved is what was previewed.
func (p pages) chosen(ctx context.Context, c *site.Call) (choices []string, _ error) {
	if c.Form.Has(listedField) || !c.Form.Has("all") {
		return strings.Fields(cmp.Or(c.Value(listedField), strings.Join(c.Form[chosenField], " "))), nil
	}
	query, _ := url.ParseQuery(c.Value("all")) // what cannot be read narrows nothing, and the preview shows that
	question, _ := savedlists.Read(query)
	rows, err := p.Bulk.All(ctx, c.User, question.Filter)
	for _, row := range rows {
		choices = append(choices, choiceOf(row))
	}
	return choices, err
}

// bulkMove asks where some items are to go, previews that, and does it.
func (p pages) bulkMove(ctx context.Context, c *site.Call) (*records.Form, error) {
	choices, err := p.chosen(ctx, c)
	if err != nil {
		return nil, err
	}
	move, stages := bulk.BulkMove{To: c.Value("to"), Comment: c.Value(flow.RequireComment),
		Acknowledge: records.Chosen[string](c, "acknowledge")}, [][2]string{}
	for _, choice := range choices {
		parts := append(strings.Split(choice, ","), "", "", "")
		revision, _ := strconv.ParseInt(parts[1], 10, 64) // any other revision is stale
		if move.Items = append(move.Items, bulk.Listed{Item: parts[0], Revision: &revision}); !slices.Contains(stages, [2]string(parts[2:4])) {
			stages = append(stages, [2]string(parts[2:4]))
		}
	}
	targets, warnings := offered(c, stages)
	if len(targets) == 0 {
		return nil, refusal.New(refusal.Invalid, "Go back, and tick some items that you may move.", "Torna indietro e spunta alcune schede che puoi spostare.")
	}
	f := &records.Form{Title: c.T("Move items together", "Sposta più schede insieme"), Trail: itemsTrail(c), Submit: c.T("Preview", "Anteprima"),
		Lead: c.T("Items chosen: %s. Each is checked as if you moved it alone.", "Schede scelte: %s. Ognuna è controllata come se la spostassi da sola.",
			c.Count(int64(len(choices)))),
		Note: ui.Hidden(listedField, strings.Join(choices, " ")),
		Groups: records.Fields(ui.Field{Control: ui.Select, Name: "to", Label: c.T("Move to", "Porta in"), Options: targets, Required: true},
			ui.Field{Control: ui.Paragraphs, Name: flow.RequireComment, Label: c.T("Comment", "Commento")})}
	if len(warnings) > 0 {
		f.Groups = append(f.Groups, records.Choices("acknowledge", c.T("Warnings to acknowledge", "Avvisi da confermare"), warnings, nil))
		f.Groups[1].Folded = true
	}
	f.Run = func(ctx context.Context) error {
		batch, err := p.Bulk.Move(c.User, c.Caller, move)
		return p.previewOrRun(ctx, c, f, batch, err, fmt.Sprint(move.To, move.Comment, move.Acknowledge), c.T("Move them", "Spostale"))
	}
	return f, nil
}

// offered returns the states to which the user might move an item of some flows and states, the forward ones first, and those flows' warnings.
func offered(c *site.Call, stages [][2]string) (targets, warnings []ui.Option) {
	var backward []ui.Option
	for _, stage := range stages {
		f := c.User.Config.Flow(stage[0])
		if f == nil {
			continue
		}
		for i, actor := range f.Actors {
			if actor.View != flow.Personal && len(access.Grants(c.User, &actor)) == 0 {
				continue
			}
			for _, to := range access.Resolve(c.User.Config, f, stage[1], "", access.Holding{Actor: &f.Actors[i]}).Moves {
				switch option := (ui.Option{Value: to, Label: f.State(to).Label.In(c.Language)}); {
				case access.Backward(f.State(stage[1]), f.State(to)):
					backward = append(backward, option)
				case f.Approves(to):
					targets = slices.Insert(targets, 0, option)
				default:
					targets = append(targets, option)
				}
			}
		}
		for _, w := range f.Warnings {
			warnings = append(warnings, ui.Option{Value: w.Key, Label: w.Label.In(c.Language)})
		}
	}
	distinct := func(options []ui.Option) []ui.Option {
		return slices.DeleteFunc(merged(options, ""), func(o ui.Option) bool { return o.Value == "" })
	}
	return distinct(append(targets, backward...)), distinct(warnings)
}

// handover previews and does the handover of all of a person's items that the user may change.
func (p pages) handover(_ context.Context, c *site.Call) (*records.Form, error) {
	from := records.PersonPicker(c, c.T("From", "Da"))
	from.Required, from.Source = true, ui.URL(site.PickPeople, "left", "true")
	f := &records.Form{Title: c.T("Hand over a person's items", "Passa le schede di una persona"), Trail: itemsTrail(c), Submit: c.T("Preview", "Anteprima"),
		Lead: c.T("Wherever the first person is named, their part ends the day before, and the other's begins.",
			"Ovunque sia indicata la prima persona, il suo incarico finisce il giorno prima e comincia quello dell'altra."),
		Aliases: map[string]string{"from": from.Name},
		Groups: records.Fields(from, ui.Field{Control: ui.Picker, Name: "to", Label: c.T("To", "A"), Source: site.PickPeople, Required: true},
			ui.Field{Control: ui.Date, Name: "on", Label: c.T("From the day", "Dal giorno"), Value: c.Day(c.User.Today), Required: true})}
	f.Run = func(ctx context.Context) error {
		request := bulk.BulkHandover{From: c.Value(from.Name), To: c.Value("to"), On: records.Day(c, "on")}
		batch, err := p.Bulk.HandOver(ctx, c.User, c.Caller, request)
		return p.previewOrRun(ctx, c, f, batch, err, fmt.Sprint(request), c.T("Hand them over", "Passa le schede"))
	}
	return f, nil
}

// previewOrRun runs a batch once its user has seen the preview of just these facts.
func (p pages) previewOrRun(ctx context.Context, c *site.Call, f *records.Form, batch *bulk.Batch, err error, facts, submit string) error {
	if err != nil {
		return err
	}
	if !f.Reviewed(c, facts) {
		results, err := batch.Preview(ctx)
		if err != nil {
			return err
		}
		title := c.T("Preview: nothing has changed yet", "Anteprima: non è ancora cambiato nulla")
		if batch.IsLong() {
			title = c.T("Preview of the first %d: nothing has changed yet", "Anteprima delle prime %d: non è ancora cambiato nulla", bulk.AtOnce)
		}
		return f.Review(c, resultsCard(c, title, results, c.T("Ready", "Pronta"), c.T("Ready", "Pronte")), submit)
	}
	job, err := p.RunBatch(ctx, c.User, c.Language, batch)
	if err != nil {
		return err
	} else if job.ID != uuid.Nil {
		return c.Done(jobPath+job.ID.String(), "")
	}
	return showJob(c, job)
}

func (p pages) bulkJob(ctx context.Context, c *site.Call) error {
	job, err := p.Jobs.Get(ctx, c.User, c.Request.PathValue("job"))
	if err != nil {
		return err
	}
	return showJob(c, job)
}

func showJob(c *site.Call, job jobs.Job) error {
	title, follow := c.T("Result", "Esito"), ""
	parts := []templ.Component{resultsCard(c, "", job.Results, c.T("Done", "Fatta"), c.T("Done", "Fatte"))}
	switch {
	case job.ID != uuid.Nil && !job.State.Ended():
		follow, parts[0] = jobPath+job.ID.String(), records.Card("", nil,
			records.Progress(c.T("%s of %s items", "%s schede su %s", c.Count(int64(job.Done)), c.Count(int64(job.Total))), job.Done, job.Total))
	case job.Cleared:
		parts[0] = records.Notice(ui.Info, c.T("The details are gone, because a person was erased.",
			"I dettagli sono stati eliminati, perché una persona è stata cancellata."))
	case job.State == jobs.Interrupted || job.State == jobs.Failed:
		parts = slices.Insert(parts, 0, records.Notice(ui.Warning, cmp.Or(job.Failure,
			c.T("The server stopped. Choose the remaining items again.", "Il server si è fermato. Scegli di nuovo le schede rimaste."))))
	}
	home := records.Action{Label: c.T("Back to your desk", "Torna alla tua scrivania"), URL: "/", Style: records.Primary}
	return c.Render(title, templ.Join(records.Heading(title, "", itemsTrail(c), home), records.JobBox(follow, parts)))
}

// resultsCard has the refused items first.
func resultsCard(c *site.Call, title string, results []bulk.Result, success, successes string) templ.Component {
	table := records.Table{Label: c.T("Items", "Schede"), Headings: []string{c.T("Item", "Scheda"), c.T("Result", "Esito")},
		Empty: c.T("There is no item to change.", "Non c'è nessuna scheda da modificare.")}
	var passed []records.Row
	for _, r := range results {
		named := records.Cell{Text: c.T("An item that you cannot see", "Una scheda che non puoi vedere")}
		if r.Title != "" {
			named = records.Cell{Text: r.Title, URL: "/items/" + url.PathEscape(r.Item)}
		}
		if r.Refusal == nil {
			passed = append(passed, records.Row{named, {Text: success, Tone: ui.Good}})
			continue
		}
		why := records.Cell{Text: c.T("Left as it is", "Resta com'è"), Tone: ui.Warning, Lines: []string{c.Dated(r.Refusal.In(c.Language))}}
		if r.Refusal.Cause == refusal.Stale {
			why.Lines[0] = c.T("It has changed since it was listed.", "È cambiata da quando è stata elencata.")
		}
		table.Add(named, why)
	}
	counts := records.Figures([]ui.Option{{Label: successes, Value: c.Count(int64(len(passed)))},
		{Label: c.T("Left as they are", "Restano come sono"), Value: c.Count(int64(len(table.Rows)))}})
	table.Rows = append(table.Rows, passed...)
	return records.Card(title, nil, counts, table.Draw())
}

package admin

import (
	"context"
	"strconv"
	"time"

	"github.com/a-h/templ"
	"github.com/google/uuid"

	"github.com/annali-cris/annali/internal/reactors"
	"github.com/annali-cris/annali/internal/web/records"
	"github.com/annali-cris/annali/internal/web/site"
	"github.com/annali-cris/annali/internal/web/ui"
)

func (p pages) mountOperations() {
	p.Handle("GET "+statusTopic.path, p.status)
	p.Handle("GET "+deliveriesTopic.path, p.deliveries)
	p.Handle("POST "+deliveriesTopic.path+"/retry", func(ctx context.Context, c *site.Call) error {
		count, err := p.outbox().RetryAll(ctx, c.User, false)
		return retried(c, count, err)
	})
	p.Handle("POST "+deliveriesTopic.path+"/{delivery}/retry", func(ctx context.Context, c *site.Call) error {
		count, err := p.outbox().Retry(ctx, c.User, c.Request.PathValue("delivery"), false)
		return retried(c, count, err)
	})
	p.Handle("POST "+deliveriesTopic.path+"/{delivery}/discard", func(ctx context.Context, c *site.Call) error {
		if err := p.outbox().Discard(ctx, c.User, c.Request.PathValue("delivery"), false); err != nil {
			return err
		}
		return c.Done(deliveriesTopic.path, c.T("The delivery was given up.", "L'invio è stato scartato."))
	})
}

func (p pages) outbox() reactors.Deliveries { return reactors.Deliveries{Pool: p.Pool} }

func retried(c *site.Call, count int64, err error) error {
	if err != nil {
		return err
	}
	return c.Done(deliveriesTopic.path, c.T("Deliveries that will be tried again: %s.", "Invii che saranno ritentati: %s.", c.Count(count)))
}

func (p pages) deliveries(ctx context.Context, c *site.Call) error {
	status, empty := reactors.Failed, c.T("No delivery has failed.", "Nessun invio è fallito.")
	if c.Value("status") == string(reactors.Pending) {
		status, empty = reactors.Pending, c.T("No delivery is waiting.", "Nessun invio è in attesa.")
	}
	page, err := p.outbox().List(ctx, c.User, status, records.Paging(c))
	if err != nil {
		return err
	}
	table := records.Table{Label: deliveriesTopic.label.In(c.Language), Empty: empty,
		Headings: []string{c.T("To", "A"), c.T("Event", "Evento"), c.T("Attempts", "Tentativi"), c.T("Last error", "Ultimo errore"), ""}}
	for _, d := range page.Items {
		table.Add(deliveryRow(c, d, page.Names[d.Person.String()])...)
	}
	table.Paged(c, page.Next)
	var actions []records.Action
	if status == reactors.Failed && len(page.Items) > 0 {
		actions = append(actions, records.Action{Label: c.T("Retry all", "Ritenta tutti"), URL: deliveriesTopic.path + "/retry", Posts: true, Style: records.Primary})
	}
	return deliveriesTopic.render(c, actions, switcher(c.T("Status", "Stato"), []ui.Link{
		{Label: c.T("Failed", "Falliti"), URL: deliveriesTopic.path, Current: status == reactors.Failed},
		{Label: c.T("Pending", "In attesa"), URL: ui.URL(deliveriesTopic.path, "status", string(reactors.Pending)), Current: status == reactors.Pending},
	}), records.Card("", nil, table.Draw()))
}

func deliveryRow(c *site.Call, d reactors.Delivery, recipient string) records.Row {
	to := records.Cell{Text: d.Destination, Detail: recipient}
	switch d.Destination {
	case "mail", "mailFolder":
		to.Text = "E-mail"
	case "accounting":
		to.Text = c.T("Accounting", "Contabilità")
	}
	about := records.Cell{Text: c.Time(d.At), Whole: true, Detail: c.T("A change to a site", "Modifica di una sede")}
	if d.Item != uuid.Nil {
		about.URL, about.Detail = "/items/"+d.Item.String(), c.T("Revision %d of an item", "Revisione %d di una scheda", d.Revision)
	}
	attempts := records.Text(strconv.Itoa(d.Attempts))
	if !d.NextAttempt.IsZero() {
		attempts.Detail = c.T("Next: %s", "Prossimo: %s", c.Time(d.NextAttempt))
	}
	var actions records.Cell
	if path := deliveriesTopic.below(d.ID.String()); d.Status == reactors.Failed {
		actions.Actions = []records.Action{{Label: c.T("Retry", "Ritenta"), URL: path + "/retry", Posts: true},
			{Label: c.T("Give up", "Scarta"), URL: path + "/discard", Posts: true, Style: records.Danger,
				Confirm: c.T("It will never be sent, and those behind it will go.", "Non sarà mai inviato, e partiranno quelli che lo seguono.")}}
	}
	return records.Row{to, about, attempts, records.Text(d.Error), actions}
}

func (p pages) status(ctx context.Context, c *site.Call) error {
	if err := records.Need(c, overseers...); err != nil {
		return err
	}
	projections, err := p.projectionCard(ctx, c)
	if err != nil {
		return err
	}
	var counts []ui.Option
	for _, count := range []ui.Option{{Value: string(reactors.Pending), Label: c.T("Pending", "In attesa")}, {Value: string(reactors.Failed), Label: c.T("Failed", "Falliti")}} {
		n, err := p.outbox().Count(ctx, reactors.Status(count.Value))
		if err != nil {
			return err
		}
		counts = append(counts, ui.Option{Label: count.Label, Value: c.Count(n)})
	}
	proof := []templ.Component{figures([]ui.Option{{Label: c.T("Events under the last signed checkpoint", "Eventi coperti dall'ultima firma"), Value: c.Count(p.Audit.Signed())}})}
	if p.Audit.Refusing() {
		proof = append(proof, records.Notice(ui.Bad, c.T("This server refuses to sign, over a contradiction or a wrong key. Its log says which.",
			"Questo server rifiuta di firmare, per una contraddizione o una chiave errata. Il suo log dice quale.")))
	}
	return statusTopic.render(c, []records.Action{{Label: c.T("Refresh", "Aggiorna"), URL: statusTopic.path}}, projections,
		records.Card(deliveriesTopic.label.In(c.Language), offer(isAdmin(c), c.T("See them", "Vedi"), deliveriesTopic.path, ""), figures(counts)),
		records.Card(c.T("Proof of the log", "Prova del registro"), nil, proof...))
}

func (p pages) projectionCard(ctx context.Context, c *site.Call) (templ.Component, error) {
	status, err := p.Projections.Status(ctx)
	tone, message := ui.Good, c.T("Lists and reports are up to date.", "Elenchi e report sono aggiornati.")
	switch stopped := p.Projections.Stopped(); {
	case stopped != "":
		tone, message = ui.Bad, stopped
	case status.Rebuilding:
		tone, message = ui.Info, c.T("A rebuild is under way, beside the live tables.", "È in corso una ricostruzione, accanto alle tabelle in uso.")
	case status.Interrupted:
		tone, message = ui.Warning, c.T("A rebuild was left unfinished. “annali projections rebuild” goes on with it.",
			"Una ricostruzione è rimasta incompiuta. «annali projections rebuild» la riprende.")
	case status.Position.Before(status.Head):
		tone, message = ui.Info, c.T("Lists and reports are catching up with the log.", "Elenchi e report stanno raggiungendo il registro.")
	}
	lag := strconv.FormatFloat(p.Projections.Lag().Round(100*time.Millisecond).Seconds(), 'f', -1, 64)
	return records.Card(c.T("Projections", "Proiezioni"), nil, figures([]ui.Option{
		{Label: c.T("Lag", "Ritardo"), Value: c.Number(lag) + " s"}, {Label: c.T("Events applied", "Eventi applicati"), Value: c.Count(status.Events)},
	}), records.Notice(tone, message)), err
}

package admin

import (
	"cmp"
	"context"
	"net/url"
	"slices"
	"strconv"
	"time"

	"github.com/a-h/templ"
	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/internal/operations/reactors"
	"github.com/annali-cris/annali/projections"
)

func (p pages) mountOperations() {
	p.Handle("GET "+statusTopic.path, p.status)
	p.Handle("GET "+deliveriesTopic.path, p.deliveries)
	p.Handle("POST "+deliveriesTopic.path+"/retry", func(ctx context.Context, c *site.Call) error {
		count, err := p.Deliveries.RetryAll(ctx, c.User, false)
		return retried(c, count, err)
	})
	p.Handle("POST "+deliveriesTopic.path+"/{delivery}/retry", func(ctx context.Context, c *site.Call) error {
		count, err := p.Deliveries.Retry(ctx, c.User, c.Request.PathValue("delivery"), false)
		return retried(c, count, err)
	})
	p.Handle("POST "+deliveriesTopic.path+"/{delivery}/discard", func(ctx context.Context, c *site.Call) error {
		if err := p.Deliveries.Discard(ctx, c.User, c.Request.PathValue("delivery"), false); err != nil {
			return err
		}
		return c.Done(deliveriesTopic.path, c.T("The delivery was given up.", "L'invio è stato scartato."))
	})
	p.Handle("POST "+deliveriesTopic.path+"/pauses/{destination}/resume", func(ctx context.Context, c *site.Call) error {
		if err := p.Deliveries.Resume(ctx, c.User, c.Request.PathValue("destination"), false); err != nil {
			return err
		}
		return c.Done(statusTopic.path, c.T("Sending was resumed.", "Gli invii sono ripresi."))
	})
}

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
	page, err := p.Deliveries.List(ctx, c.User, status, records.Paging(c))
	if err != nil {
		return err
	}
	pauses, err := p.Deliveries.Pauses(ctx)
	if err != nil {
		return err
	}
	table := records.Table{Label: deliveriesTopic.label.In(c.Language), Empty: empty,
		Headings: []string{c.T("To", "A"), c.T("About", "Riguarda"), c.T("Attempts", "Tentativi"), c.T("Last error", "Ultimo errore"), ""}}
	for _, d := range page.Items {
		about, err := p.deliveredAbout(ctx, c, d)
		if err != nil {
			return err
		}
		table.Add(deliveryRow(c, d, page.Names[d.Person.String()], about)...)
	}
	table.Paged(c, page.Next)
	var actions []records.Action
	if status == reactors.Failed && len(page.Items) > 0 {
		actions = append(actions, records.Action{Label: c.T("Retry all", "Ritenta tutti"),
			URL: deliveriesTopic.path + "/retry", Posts: true, Style: records.Primary})
	}
	return deliveriesTopic.render(c, actions, pauseCards(c, pauses), switcher(c.T("Status", "Stato"), []ui.Link{
		{Label: c.T("Failed", "Falliti"), URL: deliveriesTopic.path, Current: status == reactors.Failed},
		{Label: c.T("Pending", "In attesa"), URL: ui.URL(deliveriesTopic.path, "status", string(reactors.Pending)), Current: status == reactors.Pending},
	}), records.Card("", nil, table.Draw()))
}

func destinationName(c *site.Call, destination string) string {
	switch destination {
	case "mail", "mailFolder":
		return "E-mail"
	case "accounting":
		return c.T("Accounting", "Contabilità")
	}
	return destination
}

// pauseCards says of each paused destination why nothing is sent to it, and what will end that.
func pauseCards(c *site.Call, pauses []reactors.DeliveryPause) templ.Component {
	var cards []templ.Component
	for _, pause := range pauses {
		tone, why := ui.Bad, ""
		switch pause.Cause {
		case reactors.LoginRefused:
			why = c.T("Annali cannot log in to the mail server. The messages wait, and go as soon as it can.",
				"Annali non riesce ad accedere al server di posta. I messaggi attendono, e partiranno appena possibile.")
		case reactors.RetryAfter:
			tone, why = ui.Info, c.T("The receiver has asked Annali to wait.", "Il destinatario ha chiesto ad Annali di attendere.")
		case reactors.Gone:
			why = c.T("The receiver wants no more requests. They are kept until an administrator resumes them.",
				"Il destinatario non vuole altre richieste. Restano in attesa finché un amministratore non riprende gli invii.")
		}
		facts := []string{pause.Error, c.T("Since: %s", "Dal: %s", c.Time(pause.Since))}
		if !pause.NextAttempt.IsZero() {
			facts = append(facts, c.T("Next attempt: %s", "Prossimo tentativo: %s", c.Time(pause.NextAttempt)))
		}
		var actions []records.Action
		if isAdmin(c) {
			path := deliveriesTopic.path + "/pauses/" + url.PathEscape(pause.Destination) + "/resume"
			actions = []records.Action{{Label: c.T("Resume", "Riprendi"), URL: path, Posts: true}}
		}
		title := c.T("%s is paused", "%s: invii sospesi", destinationName(c, pause.Destination))
		cards = append(cards, records.Card(title, actions, records.Notice(tone, why, facts...)))
	}
	return templ.Join(cards...)
}

// deliveredAbout names a delivery's item. Whoever may not read it gets only its identifier, to pass on to someone who may.
func (p pages) deliveredAbout(ctx context.Context, c *site.Call, d reactors.Delivery) (records.Cell, error) {
	about := records.Cell{Text: c.T("A site, a reminder or a digest", "Una sede, un promemoria o un riepilogo"), Detail: c.Time(d.At)}
	if d.Item == uuid.Nil {
		return about, nil
	}
	it, err := p.Journal.Item(d.Item).Current(ctx)
	if about.Text = d.Item.String(); err != nil || it == nil {
		return about, err
	}
	if about.Text = cmp.Or(it.Identifier, about.Text); access.CanRead(c.User, it) {
		about.Text, about.URL = about.Text+" "+it.Get(flow.TitleAttribute).String(), "/items/"+d.Item.String()
	}
	return about, nil
}

func deliveryRow(c *site.Call, d reactors.Delivery, recipient string, about records.Cell) records.Row {
	to := records.Cell{Text: destinationName(c, d.Destination), Detail: recipient}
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
	tables, err := p.projectionCard(ctx, c)
	if err != nil {
		return err
	}
	outbox, err := p.Deliveries.Status(ctx, c.User)
	if err != nil {
		return err
	}
	counts := []ui.Option{
		{Label: c.T("Pending", "In attesa"), Value: c.Count(outbox.Pending)}, {Label: c.T("Failed", "Falliti"), Value: c.Count(outbox.Failed)},
	}
	proof := []templ.Component{records.Figures([]ui.Option{{Label: c.T("Events under the last signed checkpoint", "Eventi coperti dall'ultima firma"),
		Value: c.Count(p.Audit.Signed())}})}
	if p.Audit.Refusing() {
		proof = append(proof, records.Notice(ui.Bad, c.T("This server refuses to sign, over a contradiction or a wrong key. Its log says which.",
			"Questo server rifiuta di firmare, per una contraddizione o una chiave errata. Il suo log dice quale.")))
	}
	return statusTopic.render(c, []records.Action{{Label: c.T("Refresh", "Aggiorna"), URL: statusTopic.path}}, tables,
		records.Card(deliveriesTopic.label.In(c.Language), offer(isAdmin(c), c.T("See them", "Vedi"), deliveriesTopic.path, ""), records.Figures(counts)),
		pauseCards(c, outbox.Pauses),
		records.Card(c.T("Proof of the log", "Prova del registro"), nil, proof...))
}

// projectionVerdict says in a sentence how lists and reports are doing.
func (p pages) projectionVerdict(c *site.Call, status projections.Status, standings []projections.Standing) (ui.Tone, string) {
	tone, message := ui.Good, c.T("Lists and reports are up to date.", "Elenchi e report sono aggiornati.")
	switch stopped := p.Projections.Stopped(); {
	case stopped != "":
		tone, message = ui.Bad, stopped
	case slices.ContainsFunc(standings, func(s projections.Standing) bool { return !s.Serves() }):
		tone, message = ui.Warning, c.T("Some pages and reports must wait for a projection. The rest work as usual.",
			"Alcune pagine e alcuni report devono attendere una proiezione. Il resto funziona come sempre.")
	case status.Rebuilding:
		tone, message = ui.Info, c.T("A rebuild is under way, beside the live tables.", "È in corso una ricostruzione, accanto alle tabelle in uso.")
	case status.Interrupted:
		tone, message = ui.Warning, c.T("A rebuild was left unfinished. “annali projections rebuild” goes on with it.",
			"Una ricostruzione è rimasta incompiuta. «annali projections rebuild» la riprende.")
	case status.Position.Before(status.Head):
		tone, message = ui.Info, c.T("Lists and reports are catching up with the log.", "Elenchi e report stanno raggiungendo il registro.")
	}
	return tone, message
}

func (p pages) projectionCard(ctx context.Context, c *site.Call) (templ.Component, error) {
	status, err := p.Projections.Status(ctx)
	if err != nil {
		return nil, err
	}
	standings, err := p.Projections.Standings(ctx)
	tone, message := p.projectionVerdict(c, status, standings)
	lag := strconv.FormatFloat(p.Projections.Lag().Round(100*time.Millisecond).Seconds(), 'f', -1, 64)
	return records.Card(c.T("Projections", "Proiezioni"), nil, records.Figures([]ui.Option{
		{Label: c.T("Lag", "Ritardo"), Value: c.Number(lag) + " s"}, {Label: c.T("Events applied", "Eventi applicati"), Value: c.Count(status.Events)},
	}), records.Notice(tone, message), standingsTable(c, standings).Draw()), err
}

func standingsTable(c *site.Call, standings []projections.Standing) records.Table {
	states := map[string]records.Cell{
		"current":  {Tone: ui.Good, Text: c.T("In use", "In uso")},
		"previous": {Tone: ui.Info, Text: c.T("Earlier version in use", "In uso la versione precedente")},
		"building": {Tone: ui.Warning, Text: c.T("Being built", "In costruzione")},
		"stopped":  {Tone: ui.Bad, Text: c.T("Stopped", "Ferma")},
	}
	table := records.Table{Label: c.T("Projections", "Proiezioni"),
		Headings: []string{c.T("Name", "Nome"), c.T("Version", "Versione"), c.T("Events applied", "Eventi applicati"), c.T("State", "Stato")}}
	for _, s := range standings {
		state := states[s.State]
		if s.Built > 0 {
			state.Detail = c.T("New tables: ", "Nuove tabelle: ") + strconv.Itoa(s.Built) + "%"
		}
		table.Add(records.Cell{Text: s.Name, Code: true}, records.Text(strconv.Itoa(s.Version)), records.Text(c.Count(s.Events)), state)
	}
	return table
}

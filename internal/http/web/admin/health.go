package admin

import (
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

const (
	// staleBackup leaves a daily backup a day's slack.
	staleBackup = 48 * time.Hour
	tokenNotice = 14 * 24 * time.Hour
)

// symptom is one part of the health card.
type symptom struct {
	Name, URL string
	Tone      ui.Tone
	Says      string
	Lines     []string
}

var verdicts = map[ui.Tone]lang.Text{ui.Good: lang.T("Fine", "A posto"), ui.Info: lang.T("Under way", "In corso"),
	ui.Warning: lang.T("To look at", "Da vedere"), ui.Bad: lang.T("Fault", "Guasto")}

func (p pages) health(ctx context.Context, c *site.Call, backedUp time.Time) ([]symptom, error) {
	status, err := p.Projections.Status(ctx)
	if err != nil {
		return nil, err
	}
	standings, err := p.Projections.Standings(ctx)
	if err != nil {
		return nil, err
	}
	lists := symptom{Name: c.T("Lists and reports", "Elenchi e report"), URL: statusTopic.path}
	lists.Tone, lists.Says = p.projectionVerdict(c, status, standings)
	deliveries, err := p.deliveryHealth(ctx, c)
	return []symptom{lists, deliveries, backupHealth(c, backedUp), p.checkpointHealth(c), p.stuckHealth(ctx, c), tokenHealth(c)}, err
}

func (p pages) deliveryHealth(ctx context.Context, c *site.Call) (symptom, error) {
	outbox, err := p.Deliveries.Status(ctx, c.User)
	s := symptom{Name: deliveriesTopic.label.In(c.Language), URL: deliveriesTopic.path, Tone: ui.Good,
		Says: c.T("Failed: %s. Waiting: %s.", "Falliti: %s. In attesa: %s.", c.Count(outbox.Failed), c.Count(outbox.Pending))}
	for _, pause := range outbox.Pauses {
		s.Lines = append(s.Lines, c.T("%s is paused", "%s: invii sospesi", destinationName(c, pause.Destination)))
	}
	if outbox.Failed > 0 || s.Lines != nil {
		s.Tone = ui.Warning
	}
	return s, err
}

func backupHealth(c *site.Call, at time.Time) symptom {
	s := symptom{Name: c.T("Last backup", "Ultimo backup"), Tone: ui.Warning, Says: c.T("Annali has made none.", "Annali non ne ha fatto nessuno.")}
	if !at.IsZero() {
		s.Says = c.Time(at)
	}
	if c.User.Now.Sub(at) < staleBackup {
		s.Tone = ui.Good
	}
	return s
}

func (p pages) checkpointHealth(c *site.Call) symptom {
	s := symptom{Name: c.T("Last checkpoint", "Ultimo checkpoint"), URL: statusTopic.path, Tone: ui.Good,
		Says: c.T("Events under its signature: %s.", "Eventi coperti dalla sua firma: %s.", c.Count(p.Audit.Signed()))}
	if p.Audit.Refusing() {
		s.Tone, s.Says = ui.Bad, c.T("This server refuses to sign.", "Questo server rifiuta di firmare.")
	} else if p.Audit.Signed() == 0 {
		s.Tone, s.Says = ui.Info, c.T("This server has signed none yet.", "Questo server non ne ha ancora firmato nessuno.")
	}
	return s
}

func (p pages) stuckHealth(ctx context.Context, c *site.Call) symptom {
	s := symptom{Name: c.T("Stuck items", "Schede bloccate"), URL: "/items/stuck", Tone: ui.Good, Says: c.T("No item is stuck.", "Nessuna scheda è bloccata.")}
	list, err := p.Reader.List(ctx, counter(c), readmodels.Filter{Stuck: true}, readmodels.Listing{Total: true}, readmodels.Paging{Limit: 1})
	if err != nil {
		s.Tone, s.Says = ui.Warning, c.T("They cannot be counted now.", "Ora non si possono contare.")
	} else if *list.Total > 0 {
		s.Tone, s.Says = ui.Warning, c.T("With nobody to move them: %s. The helpdesk sees and reassigns them.",
			"Senza nessuno che le faccia avanzare: %s. L'helpdesk le vede e le riassegna.", c.Count(*list.Total))
	}
	return s
}

func tokenHealth(c *site.Call) symptom {
	r, now := c.User.Registry, c.User.Now
	s := symptom{Name: tokensTopic.label.In(c.Language), URL: tokensTopic.path, Tone: ui.Good,
		Says: c.T("None expires in the next two weeks.", "Nessuno scade nelle prossime due settimane.")}
	for _, token := range r.Tokens(uuid.Nil) {
		if token.Expires.Sub(now) < tokenNotice && r.HolderOf(token, now, c.User.Today) != nil && c.User.Rights().SeesTokensOf(token.Person) {
			s.Tone, s.Says = ui.Warning, c.T("About to expire. Make new ones first:", "In scadenza. Creane di nuovi prima:")
			s.Lines = append(s.Lines, r.Name(token.Person)+" · "+token.Name+" · "+c.Day(c.User.Config.Today(token.Expires)))
		}
	}
	return s
}

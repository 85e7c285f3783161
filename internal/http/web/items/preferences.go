package items

import (
	"context"

	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/internal/operations/reactors"
)

func (p pages) preferences(ctx context.Context, c *site.Call) (*records.Form, error) {
	choice, err := p.Notices.Choice(ctx, c.User)
	mail := ui.Field{Control: ui.Select, Name: "digest", Label: c.T("Mail about your items", "E-mail sulle tue schede"), Wide: true,
		Value: ticked(choice.Digest), Options: []ui.Option{{Label: c.T("One mail for each thing, at once", "Un messaggio per ogni novità, subito")},
			{Value: "true", Label: c.T("One digest a day, at %d:00", "Un riepilogo al giorno, alle %d:00", c.User.Config.Int("mail.digest.hour"))}},
		Hint: c.T("This covers moves, signatures, comments and reminders.", "Vale per passaggi, firme, commenti e promemoria.")}
	if c.User.Registry.Person(c.User.ID).Email == "" {
		mail.Hint = c.T("Annali has no address of yours, so you get no mail. An administrator can add one.",
			"Annali non ha un tuo indirizzo, quindi non ricevi messaggi. Un amministratore può aggiungerlo.")
	}
	return &records.Form{Title: c.T("Your preferences", "Le tue preferenze"), Trail: []ui.Link{{Label: c.T("Home", "Inizio"), URL: "/"}},
		Groups: records.Fields(mail), Submit: c.T("Save", "Salva"), Run: func(ctx context.Context) error {
			if err := p.Notices.Choose(ctx, c.User, reactors.MailChoice{Digest: records.Ticked(c, mail.Name)}); err != nil {
				return err
			}
			return c.Done("/", c.T("Saved.", "Modifiche salvate."))
		}}, err
}

package admin

import (
	"context"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

func (p pages) mountTokens() {
	p.Handle("GET "+tokensTopic.path, p.tokens)
	records.Handle(p.Site, tokensTopic.path+"/new", p.newToken)
	p.Handle("POST "+tokensTopic.path+"/{token}/revoke", p.revokeToken)
}

func (p pages) tokens(_ context.Context, c *site.Call) error {
	actions := []records.Action{{Label: c.T("New token", "Nuovo token"),
		URL: ui.URL(tokensTopic.path+"/new", "person", c.Value("person")), Style: records.Primary}}
	if !isAdmin(c) {
		table, err := tokenTable(c)
		if err != nil {
			return err
		}
		return tokensTopic.render(c, actions, records.Card("", nil, table.Draw()))
	}
	found, err := records.Search{Fields: []ui.Field{records.PersonPicker(c, c.T("Holder", "Titolare"))}}.AboveTable(c,
		func() (records.Table, error) { return tokenTable(c) })
	if err != nil {
		return err
	}
	return tokensTopic.render(c, actions, found)
}

func tokenTable(c *site.Call) (records.Table, error) {
	statuses := map[string]records.Cell{
		"active":     {Text: c.T("Active", "Attivo"), Tone: ui.Good},
		"expired":    {Text: c.T("Expired", "Scaduto"), Tone: ui.Neutral},
		"revoked":    {Text: c.T("Revoked", "Revocato"), Tone: ui.Neutral},
		"holderLeft": {Text: c.T("Its holder left", "Titolare cessato"), Tone: ui.Neutral},
	}
	page, err := readmodels.ViewRegistryAfter(c.User, c.User.Registry).Tokens(c.Value("person"), records.Paging(c))
	table := records.Table{Label: tokensTopic.label.In(c.Language), Empty: c.T("There is no token yet. Make one for each program that calls the API.",
		"Non c'è ancora alcun token. Creane uno per ogni programma che usa l'API."),
		Headings: []string{c.T("Purpose", "Scopo"), c.T("Holder", "Titolare"), c.T("Created", "Creato"), c.T("Expires", "Scade"), c.T("Status", "Stato"), ""}}
	for _, token := range page.Items {
		var revoke records.Cell
		if token.Status == "active" || token.Status == "holderLeft" {
			revoke.Actions = []records.Action{{Label: c.T("Revoke", "Revoca"),
				URL: tokensTopic.below(token.ID.String()) + "/revoke", Posts: true, Style: records.Danger,
				Confirm: c.T("Revoke this token? Whatever uses it stops working at once.",
					"Revocare questo token? Ciò che lo usa smette subito di funzionare.")}}
		}
		table.Add(records.Text(token.Name), records.Text(page.Names[token.Person.String()]),
			records.Cell{Text: c.Day(c.User.Config.Today(token.Created)), Whole: true},
			records.Cell{Text: c.Day(c.User.Config.Today(token.Expires)), Whole: true}, statuses[token.Status], revoke)
	}
	table.Paged(c, page.Next)
	return table, err
}

func (p pages) newToken(_ context.Context, c *site.Call) (*records.Form, error) {
	fields := []ui.Field{
		{Name: "name", Label: c.T("Purpose", "Scopo"), Required: true, Wide: true, Hint: c.T("To recognise it later.", "Per riconoscerlo in seguito.")},
		{Control: ui.Date, Name: "expires", Label: c.T("Last day", "Ultimo giorno"),
			Hint: c.T("In 90 days, if left empty.", "Tra 90 giorni, se lasciato vuoto.")},
	}
	if isAdmin(c) {
		holder := records.PersonPicker(c, c.T("Holder", "Titolare"))
		holder.Hint = c.T("You, if left empty.", "Tu, se lasciato vuoto.")
		fields = append(fields, holder)
	}
	return &records.Form{Title: c.T("New token", "Nuovo token"), Trail: tokensTopic.trail(c),
		Submit: c.T("Create the token", "Crea il token"), Groups: records.Fields(fields...),
		Run: func(ctx context.Context) error {
			expires, err := readmodels.ParseTime(c.User.World, "expires", records.Day(c, "expires").String())
			if err != nil {
				return err
			}
			outcome, secret, err := p.Commands.CreateToken(ctx, c.Caller,
				registry.NewToken{Person: c.Value("person"), Name: c.Value("name"), Expires: expires}, c.Cookie(site.SessionCookie))
			if err != nil {
				return err
			}
			if secret == "" {
				return c.Done(tokensTopic.path, c.T("That token was created already, and cannot be shown again.",
					"Quel token è già stato creato e non si può mostrare di nuovo."))
			}
			// The secret is in this answer alone, and never in an address or a cookie.
			token := outcome.State.Token(outcome.ID)
			return tokensTopic.renderBelow(c, token.Name,
				c.T("A token of %s. It expires on %s.", "Un token di %s. Scade il %s.", outcome.State.Name(token.Person), c.Time(token.Expires)),
				[]records.Action{{Label: c.T("Done", "Fatto"), URL: tokensTopic.path}}, records.Card("", nil, secretBox(secret)))
		}}, nil
}

func (p pages) revokeToken(ctx context.Context, c *site.Call) error {
	_, err := p.Commands.ChangeRecord(ctx, c.Caller, commands.RevokeToken(c.Request.PathValue("token")))
	if err != nil {
		return err
	}
	return c.Done(tokensTopic.path, c.T("The token was revoked.", "Il token è stato revocato."))
}

package items

import (
	"context"

	"github.com/a-h/templ"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/internal/http/public"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/internal/operations/catalogue"
)

// standing says whether an item is public, in a word and in a sentence.
func standing(c *site.Call, s catalogue.Standing) (badge, string) {
	hidden := badge{c.T("Not public", "Non pubblica"), ui.Neutral}
	switch s {
	case catalogue.Public:
		return badge{c.T("Public", "Pubblica"), ui.Good}, c.T("Anyone can see this in the catalogue.", "Chiunque può vedere questa pagina nel catalogo.")
	case catalogue.Off:
		return hidden, c.T("It will be public once an administrator turns the catalogue on.", "Sarà pubblica quando un amministratore attiverà il catalogo.")
	case catalogue.NotApproved:
		return hidden, c.T("It is marked as visible on the portal, but is not approved, or not running.",
			"È indicata come visibile sul portale, ma non è approvata, o non è in corso.")
	}
	return hidden, c.T("It is not marked as visible on the portal.", "Non è indicata come visibile sul portale.")
}

// publicBadge says whether an item is public. It is nil if its kind never is.
func (p pages) publicBadge(ctx context.Context, s subject) (_ *badge, err error) {
	if s.kind.Attribute(flow.PortalAttribute) == nil {
		return nil, nil
	}
	preview := catalogue.Preview{Standing: catalogue.NotVisible}
	if s.Attributes[flow.PortalAttribute].Bool() {
		preview, err = p.Catalogue.Preview(ctx, s.c.User, s.ID.String())
	}
	word, _ := standing(s.c, preview.Standing)
	return &word, err
}

// public shows what a visitor sees of an item, or would see.
func (p pages) public(ctx context.Context, s subject) error {
	c := s.c
	preview, err := p.Catalogue.Preview(ctx, c.User, s.ID.String())
	if err != nil {
		return err
	}
	var actions []records.Action
	if preview.Public {
		actions = append(actions, records.Action{Label: c.T("Open in the catalogue", "Apri nel catalogo"), URL: "/catalogue/items/" + s.ID.String()})
	}
	if preview.MayWithdraw {
		actions = append(actions, records.Action{Label: c.T("Withdraw", "Ritira"), URL: itemPath(s.ID) + "/withdraw", Posts: true, Style: records.Danger,
			Confirm: c.T("Take this item out of the catalogue?", "Ritirare questa scheda dal catalogo?")})
	}
	word, sentence := standing(c, preview.Standing)
	return c.Render(c.T("Public page: %s", "Pagina pubblica: %s", s.title()), templ.Join(itemHeader(s.header("/public"), ""),
		records.Card(word.Label, actions, records.Notice(word.Tone, sentence)), public.Preview(preview.Record)))
}

func (p pages) withdraw(ctx context.Context, s subject) error {
	if _, err := p.Commands.WithdrawItem(ctx, s.c.Caller, commands.Target{Item: s.ID.String()}); err != nil {
		return err
	}
	return s.c.Done(s.url("/public"), s.c.T("The item was withdrawn from the catalogue.", "La scheda è stata ritirata dal catalogo."))
}

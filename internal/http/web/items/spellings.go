package items

import (
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/ror"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/internal/operations/bulk"
	"github.com/annali-cris/annali/readmodels"
)

const spellingsPath = "/items/organisations"

// spellings lists the names of partners and funders that are linked to no organisation, and links those that the user ticks.
func (p pages) spellings(ctx context.Context, c *site.Call) (*records.Form, error) {
	page, err := p.Reader.Spellings(ctx, c.User, records.Paging(c))
	if err != nil {
		return nil, err
	}
	f := &records.Form{Title: c.T("Link partners and funders", "Collega partner e finanziatori"), Trail: itemsTrail(c), Submit: c.T("Preview", "Anteprima"),
		Lead: c.T("These names are free text. Once two spellings are linked to one organisation, totals count them together.",
			"Questi nomi sono testo libero. Quando due grafie sono collegate alla stessa organizzazione, i totali le contano insieme.")}
	if known, err := p.Reader.Organisations(ctx, "", readmodels.Paging{Limit: 1}); err != nil {
		return nil, err
	} else if len(page.Items) == 0 {
		f.Note = records.Notice(ui.Good, c.T("Every name is linked.", "Tutti i nomi sono collegati."))
	} else if len(known.Items) == 0 {
		f.Note = records.Notice(ui.Warning, c.T(
			"There are no organisations to choose from yet. An administrator can import the dump of ROR (ror.org).",
			"Non ci sono ancora organizzazioni tra cui scegliere. Un amministratore può importare il dump di ROR (ror.org)."))
	}
	if page.Next != nil {
		f.Actions = []records.Action{{Label: c.T("Next names", "Nomi successivi"), URL: ui.URL(spellingsPath, "cursor", *page.Next)}}
	}
	request, group := bulk.BulkLinks{Links: map[string]string{}}, records.Group{Pairs: true}
	for _, s := range page.Items {
		name := fmt.Sprintf("%.6x", sha256.Sum256([]byte(s.Name)))
		tick := records.Checkbox("link-"+name, s.Name, s.Certain)
		tick.Hint = c.T("Items: %s", "Schede: %s", c.Count(s.Count))
		picker := ui.Field{Control: ui.Picker, Name: "ror-" + name,
			Label: c.T("Organisation for “%s”", "Organizzazione per «%s»", s.Name), Source: site.PickOrganisations}
		if o := s.Suggestion; o != nil {
			picker.Value, picker.Shown = o.ROR, o.Name
			picker.Hint = c.T("Suggested, to be checked: %s", "Suggerita, da verificare: %s", described(*o))
			if s.Certain {
				picker.Hint = c.T("The only one with this name: %s", "L'unica con questo nome: %s", described(*o))
			}
		}
		if group.Fields = append(group.Fields, tick, picker); records.Ticked(c, tick.Name) {
			request.Links[s.Name] = c.Value(picker.Name)
		}
	}
	f.Groups = []records.Group{group}
	f.Run = func(ctx context.Context) error {
		if len(request.Links) == 0 {
			return refusal.New(refusal.Invalid, "Tick a name, and choose its organisation.", "Spunta un nome e scegli la sua organizzazione.")
		}
		for _, name := range slices.Sorted(maps.Keys(request.Links)) {
			if request.Links[name] == "" {
				return refusal.New(refusal.Invalid, "Choose the organisation for “%s”, or untick it.",
					"Scegli l'organizzazione per «%s», o togli la spunta.", name)
			}
		}
		batch, err := p.Bulk.Link(ctx, c.User, c.Caller, request)
		return p.previewOrRun(ctx, c, f, batch, err, fmt.Sprint(request), c.T("Link them", "Collegali"))
	}
	return f, nil
}

// described tells an organisation from others with a like name.
func described(o ror.Organisation) string {
	return strings.TrimSuffix(strings.TrimPrefix(o.ROR, "https://")+" · "+o.Country, " · ")
}

package items

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/a-h/templ"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/internal/operations/bulk"
	"github.com/annali-cris/annali/readmodels"
)

const (
	stuckPath    = "/items/stuck"
	reassignPath = "/items/reassign"
)

// stuck lists the items that nobody but a central actor can move forward, each with the units and people that it waits for.
func (p pages) stuck(ctx context.Context, c *site.Call) error {
	page, err := p.Reader.Items(ctx, c.User, readmodels.Filter{Stuck: true}, "createdAt", records.Paging(c))
	if err != nil {
		return err
	}
	table := records.Table{Label: c.T("Stuck items", "Schede bloccate"), Empty: c.T("No item is stuck.", "Nessuna scheda è bloccata."),
		Headings: []string{c.T("Item", "Scheda"), c.T("State", "Stato"), ""}}
	for _, row := range page.Items {
		it, err := p.Journal.Item(row.ID).Current(ctx)
		if err != nil {
			return err
		}
		table.Add(records.Cell{Text: row.Description, Detail: row.Identifier, URL: listPath + "/" + row.ID.String()},
			records.Text(c.Words().State(row.Flow, row.State)), records.Cell{Actions: reassignments(c, it)})
	}
	table.Paged(c, page.Next)
	return c.Render(table.Label, templ.Join(records.Heading(table.Label, c.T(
		"They wait for a unit with no office, or for someone who has left. Giving the unit an office or a successor frees them too.",
		"Attendono una struttura senza ufficio, o una persona cessata. Le sblocca anche dare alla struttura un ufficio o una subentrante."),
		itemsTrail(c)), records.Card("", nil, table.Draw())))
}

func reassignments(c *site.Call, it *item.Item) (actions []records.Action) {
	f := c.User.Config.Flow(it.Flow)
	for i, actor := range f.Actors {
		for _, row := range it.Elements[actor.Element] {
			holding := access.Holding{Actor: &f.Actors[i], Associated: actor.View == flow.Departmental && !row.IsMain()}
			party := row.Values[flow.PersonField].ID()
			address := ui.URL(handoverPath, "person", party.String())
			if actor.View == flow.Departmental {
				party = row.Values[flow.UnitField].ID()
				address = ui.URL(reassignPath, "from", party.String())
			}
			action := records.Action{Label: c.T("Reassign from %s", "Riassegna da %s", c.User.Registry.Name(party)), URL: address}
			if access.Resolve(c.User.Config, f, it.State, it.Previous, holding).Awaits(f, it.State) && !slices.Contains(actions, action) {
				actions = append(actions, action)
			}
		}
	}
	return actions
}

// reassign previews and does the handover of a unit's stuck items.
func (p pages) reassign(ctx context.Context, c *site.Call) (*records.Form, error) {
	from := c.User.Registry.FindUnit(c.Value("from"))
	if from == nil {
		return nil, site.ErrNoPage
	}
	page, err := p.Reader.Items(ctx, c.User, readmodels.Filter{Stuck: true, Unit: from.ID.String()}, "createdAt", readmodels.Paging{Limit: bulk.AtOnce})
	if err != nil {
		return nil, err
	}
	// Each can be left out, because a unit that is split has more than one heir.
	which := records.Group{Legend: c.T("Items", "Schede")}
	for _, row := range page.Items {
		box := records.Checkbox("item:"+row.ID.String(), strings.TrimSpace(row.Identifier+" "+row.Description), true)
		box.Wide = true
		which.Fields = append(which.Fields, box)
	}
	if page.Next != nil {
		which.Hint = c.T("These are the oldest. Come back for the others.", "Queste sono le più vecchie. Torna qui per le altre.")
	}
	f := &records.Form{Title: c.T("Reassign stuck items", "Riassegna le schede bloccate"), Submit: c.T("Preview", "Anteprima"),
		Trail: append(itemsTrail(c), ui.Link{Label: c.T("Stuck items", "Schede bloccate"), URL: stuckPath}),
		Lead: c.T("In the items that you choose, another unit takes the place of %s. Reports as of earlier days do not change.",
			"Nelle schede che scegli, un'altra struttura prende il posto di %s. I resoconti riferiti a giorni precedenti non cambiano.", from.Name),
		Groups: records.Fields(ui.Field{Control: ui.Picker, Name: "to", Label: c.T("New unit", "Nuova struttura"), Source: site.PickUnits, Required: true})}
	f.Groups = append(f.Groups, which)
	f.Run = func(ctx context.Context) error {
		request := bulk.BulkHandover{From: from.ID.String(), To: c.Value("to")}
		for _, id := range records.Chosen[string](c, "item") {
			request.Items = append(request.Items, bulk.Listed{Item: id})
		}
		if request.Items == nil {
			return refusal.Fail(refusal.Model, "", "Choose at least one item.", "Scegli almeno una scheda.")
		}
		batch, err := p.Bulk.HandOver(ctx, c.User, c.Caller, request)
		return p.previewOrRun(ctx, c, f, batch, err, fmt.Sprint(request), c.T("Reassign them", "Riassegnale"))
	}
	return f, nil
}

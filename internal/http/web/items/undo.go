package items

import (
	"context"
	"slices"
	"strconv"

	"github.com/a-h/templ"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

const deletedPath = "/items/deleted"

// revert shows what going back to ?revision= would change, and then does it.
func (p pages) revert(ctx context.Context, c *site.Call) (*records.Form, error) {
	s, err := p.subject(ctx, c, c.Request.PathValue("item"))
	if err != nil {
		return nil, err
	}
	revision, err := strconv.ParseInt(c.Value("revision"), 10, 62)
	if err != nil {
		return nil, site.ErrNoPage
	}
	f := &records.Form{Title: c.T("Go back to earlier values", "Torna a valori precedenti"), Submit: c.T("Bring them back", "Recupera questi valori"),
		Lead: c.T("This is a new save, under today's rules. The history keeps every step, and the item keeps its state.",
			"È un nuovo salvataggio, con le regole di oggi. La storia conserva ogni passo, e la scheda resta nel suo stato."),
		Trail: []ui.Link{{Label: s.title(), URL: s.url("")}, {Label: c.T("History", "Storia"), URL: s.url("/history")}}}
	f.Run = func(ctx context.Context) error {
		seen, _ := strconv.ParseInt(c.Value("seen"), 10, 62) // any other revision is stale
		outcome, err := p.Commands.RevertItem(ctx, c.Caller, commands.Target{Item: s.ID.String(), Revisions: []int64{seen}}, revision, s.acting.Actor)
		if err != nil {
			return err
		}
		return c.Done(s.url(""), s.c.T("The earlier values are back.", "I valori precedenti sono stati recuperati.")+s.omissions(outcome))
	}
	f.Note, err = p.reversal(ctx, s, revision)
	return f, err
}

func (p pages) reversal(ctx context.Context, s subject, revision int64) (templ.Component, error) {
	c, seen := s.c, ui.Hidden("seen", strconv.FormatInt(s.Revision, 10))
	outcome, err := p.Commands.RevertItem(ctx, commands.Caller{User: c.User.ID, DryRun: true},
		commands.Target{Item: s.ID.String(), AnyRevision: true}, revision, s.acting.Actor)
	if refused := refusal.As(err); refused != nil {
		return templ.Join(seen, records.Notice(ui.Bad, c.Dated(refused.In(c.Language)))), nil
	} else if err != nil {
		return nil, err
	}
	if len(outcome.Events) == 0 {
		return templ.Join(seen, ui.Empty(c.T("The item has these values already.", "La scheda ha già questi valori."))), nil
	}
	changed, names, err := p.Reader.Effect(ctx, c.User, outcome.State)
	parts := []templ.Component{seen, differenceList(c.Words().Differences(s.kind, changed, names))}
	if left := s.omissions(outcome); left != "" {
		parts = append(parts, records.Notice(ui.Warning, left))
	}
	if len(s.SignOffs) > 0 {
		parts = append(parts, records.Notice(ui.Warning, c.T("This voids the item's signatures.", "Così si annullano le firme della scheda.")))
	}
	return templ.Join(parts...), err
}

// omissions returns a sentence, after a space, for each value that a command could not bring back.
func (s subject) omissions(outcome commands.ItemOutcome) (text string) {
	for _, e := range outcome.Events {
		for _, sentence := range s.c.Words().Omissions(outcome.State.Flow, e) {
			text += " " + sentence
		}
	}
	return text
}

func isHelpdesk(c *site.Call) bool {
	return slices.ContainsFunc(c.User.Config.Flows(), func(f *flow.Flow) bool { return len(access.Grants(c.User, f.Helpdesk())) > 0 })
}

// deleted lists the items that the user may restore.
func (p pages) deleted(ctx context.Context, c *site.Call) error {
	title := c.T("Deleted items", "Schede eliminate")
	list, err := records.Search{Fields: []ui.Field{{Name: "q", Label: c.T("Search", "Cerca")}}}.AboveTable(c, func() (records.Table, error) {
		page, err := p.Reader.Items(ctx, c.User, readmodels.Filter{Restorable: true, Search: c.Value("q")}, "-updatedAt", records.Paging(c))
		table := records.Table{Label: title, Headings: []string{c.T("Item", "Scheda"), c.T("State", "Stato"), c.T("Deleted", "Eliminata"), ""},
			Empty: c.T("There is none that you could restore.", "Non ce n'è nessuna che tu possa ripristinare.")}
		for i, row := range listedRows(c, page.Items, "") {
			table.Add(records.Cell{Text: row.Title, Detail: row.Identifier + " · " + row.Kind}, records.Cell{Text: row.State.Label, Tone: row.State.Tone},
				records.Text(c.Time(page.Items[i].UpdatedAt)),
				records.Cell{Actions: []records.Action{{Label: c.T("Restore", "Ripristina"), URL: row.URL + "/restore", Posts: true}}})
		}
		table.Paged(c, page.Next)
		return table, err
	})
	if err != nil {
		return err
	}
	return c.Render(title, templ.Join(records.Heading(title, c.T("A restored item comes back in the state that it had. Its deletion stays in its history.",
		"Una scheda ripristinata torna nello stato che aveva. L'eliminazione resta nella sua storia."), itemsTrail(c)), list))
}

func itemsTrail(c *site.Call) []ui.Link {
	return []ui.Link{{Label: c.T("Items", "Schede"), URL: listPath}}
}

func (p pages) restore(ctx context.Context, c *site.Call) error {
	outcome, err := p.Commands.RestoreItem(ctx, c.Caller, c.Request.PathValue("item"))
	if err != nil {
		return err
	}
	return c.Done(itemPath(outcome.State.ID), c.T("The item is restored.", "La scheda è ripristinata.")+subject{c: c}.omissions(outcome))
}

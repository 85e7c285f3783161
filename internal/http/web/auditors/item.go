package auditors

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/a-h/templ"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/internal/files/exporter"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/internal/operations/accesslog"
	"github.com/annali-cris/annali/internal/operations/pack"
	"github.com/annali-cris/annali/readmodels"
)

func (p pages) holders(ctx context.Context, c *site.Call) error {
	title := c.T("Who had access", "Chi aveva accesso")
	search := records.Search{Submit: c.T("Show", "Mostra"),
		Fields: []ui.Field{p.itemField(ctx, c), {Control: ui.Date, Name: "on", Label: c.T("On", "Il giorno"), Value: c.Day(c.User.Today)}}}
	found, err := search.Above(c, func() (templ.Component, error) {
		if c.Value("item") == "" {
			return ui.Empty(c.T("Choose an item and a day.", "Scegli una scheda e un giorno.")), nil
		}
		return p.holdersCard(ctx, c, title)
	})
	if err != nil {
		return err
	}
	return render(c, title, c.T("By the flow, the roles and the item as they were at the end of that day.",
		"Secondo il flusso, i ruoli e la scheda com'erano alla fine di quel giorno."), nil, found)
}

func (p pages) holdersCard(ctx context.Context, c *site.Call, label string) (templ.Component, error) {
	it, err := p.Reader.Item(ctx, c.User, c.Language, c.Value("item"), readmodels.Moment{})
	if err != nil {
		return nil, err
	}
	var then readmodels.ItemHolders
	t, names := c.Words(), readmodels.Names{}
	holders, err := records.All(func(paging readmodels.Paging) (_ readmodels.Page[readmodels.ItemHolder], err error) {
		then, err = p.Reader.Holders(ctx, c.User, c.Value("item"), records.Day(c, "on").String(), paging)
		maps.Copy(names, then.Names)
		return then.Page, err
	})
	// Those who could change it come first.
	slices.SortFunc(holders, func(a, b readmodels.ItemHolder) int {
		return cmp.Or(cmp.Compare(strings.Count(b.Permissions, "w"), strings.Count(a.Permissions, "w")),
			cmp.Compare(len(b.Transitions), len(a.Transitions)), strings.Compare(names[a.Person.String()], names[b.Person.String()]))
	})
	table := records.Table{Label: label, Empty: c.T("Nobody had.", "Nessuno."),
		Headings: []string{c.T("Person", "Persona"), c.T("Could", "Poteva"), c.T("Because", "Perché")}}
	for _, h := range holders {
		var because records.Cell
		for _, reason := range t.Grounds(c.User.Config.Kind(it.Kind), names, h.Role, h.Element, h.Row) {
			because.Lines = append(because.Lines, reason.Label+": "+reason.Text)
		}
		table.Add(records.Cell{Text: names[h.Person.String()], URL: "/registry/people/" + h.Person.String(), Detail: t.Actor(it.Flow, h.Actor)},
			records.Text(t.Rights(it.Flow, h.Permissions, h.Transitions)), because)
	}
	return records.Card(c.T("%s on %s, in “%s”", "%s il %s, in «%s»", it.Identifier, c.Day(then.On), t.State(it.Flow, then.State)), nil, table.Draw()), err
}

var actionLabels = map[accesslog.Action]lang.Text{
	accesslog.Export:   lang.T("Export", "Esportazione"),
	accesslog.Download: lang.T("Download of an attachment", "Scaricamento di un allegato"),
	accesslog.Bundle:   lang.T("Proof bundle or pack", "Fascicolo"),
	accesslog.Refused:  lang.T("Refused command", "Comando rifiutato"),
	accesslog.SignIn:   lang.T("Sign-in", "Accesso"),
}

func (p pages) access(ctx context.Context, c *site.Call) error {
	filter := accesslog.Filter{Person: c.Value("person"), From: records.Day(c, "from").String(), To: records.Day(c, "to").String(),
		Action: c.Value("action"), Item: c.Value("item")}
	actions := []ui.Option{{Label: c.T("Any", "Qualsiasi")}}
	for _, action := range slices.Sorted(maps.Keys(actionLabels)) {
		actions = append(actions, ui.Option{Value: string(action), Label: actionLabels[action].In(c.Language)})
	}
	search := records.Search{Fields: append([]ui.Field{p.itemField(ctx, c),
		{Control: ui.Select, Name: "action", Label: c.T("What", "Cosa"), Options: actions}}, periodFields(c)...)}
	title := c.T("Access log", "Registro degli accessi")
	return list(c, title, c.T("Kept for %d days. Reading a page or a list is not in it.",
		"Conservato per %d giorni. Non comprende la lettura di pagine ed elenchi.",
		c.User.Config.Int(config.AccessRetentionDays)), search, func() (records.Table, error) {
		page, err := p.Accesses.Search(ctx, c.User, filter, records.Paging(c))
		table := records.Table{Label: title, Empty: c.T("Nothing was found.", "Nessun accesso trovato."),
			Headings: []string{c.T("When", "Quando"), c.T("Done by", "Autore"), c.T("What", "Cosa"), c.T("Item", "Scheda")}}
		for _, e := range page.Items {
			var about records.Cell
			if page.Names[e.Item.String()] != "" {
				about = records.Cell{Text: page.Names[e.Item.String()], URL: "/items/" + e.Item.String() + "/history"}
			} else if e.Items > 0 {
				about.Text = c.T("%s in all", "%s in tutto", c.Count(int64(e.Items)))
			}
			table.Add(records.Cell{Text: c.Time(e.At), Whole: true},
				records.Text(cmp.Or(page.Names[e.By.String()], c.T("The operator", "L'operatore"))), accessCell(c, e), about)
		}
		table.Paged(c, page.Next)
		return table, err
	}, func() (exporter.Table, error) { return exporter.Access(ctx, p.Accesses, c.User, filter) })
}

func accessCell(c *site.Call, e accesslog.AccessEntry) records.Cell {
	cell := records.Cell{Text: actionLabels[e.Action].In(c.Language)}
	if e.Action == accesslog.Export || e.Action == accesslog.Refused {
		cell.Detail = e.Detail
	}
	if e.Unlisted {
		cell.Lines = []string{c.T("%s more that day, too many to list. They may have been about any item.",
			"Altre %s volte quel giorno, troppe da elencare. Possono riguardare qualsiasi scheda.", c.Count(e.Times))}
	} else if e.Times > 1 {
		cell.Lines = []string{c.T("%s times", "%s volte", c.Count(e.Times))}
	}
	return cell
}

func (p pages) pack(ctx context.Context, c *site.Call) error {
	var prepared *pack.Pack
	form, err := records.Search{Fields: []ui.Field{p.itemField(ctx, c)}, Submit: c.T("Download the pack", "Scarica il fascicolo")}.
		Above(c, func() (_ templ.Component, err error) {
			if c.Value("item") != "" {
				prepared, err = p.Packs.Prepare(ctx, c.User, c.Language, c.Value("item"))
			}
			return templ.NopComponent, err
		})
	if err != nil {
		return err
	} else if prepared != nil {
		p.SendPack(ctx, c.Response, c.Request, prepared)
		return nil
	}
	return render(c, c.T("A pack for an inspector", "Un fascicolo per un ispettore"),
		c.T("A ZIP file with a page that tells what happened to an item, who did it and why they could, all its attachments, and the proof.",
			"Un file ZIP con una pagina che racconta cosa è successo a una scheda, chi l'ha fatto e perché poteva, tutti gli allegati e la prova."), nil, form)
}

package items

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/a-h/templ"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

// The lengths of the lists on the home page.
const inboxRows, homeRows = 20, 8

type home struct {
	Views                            []ui.Link
	MayCreate                        bool
	Inbox, Recent                    []listed
	InboxCount, OverdueCount         int64
	InboxURL, OverdueURL, MoveAllURL string
	Charts                           []chart
	// Duties is what the user has to look after besides items, or nil.
	Duties templ.Component
}

// chart counts the items of one flow by state.
type chart struct {
	Label, URL string
	Total      int64
	Bars       []bar
}

type bar struct {
	badge
	URL   string
	Count int64
	// Width is its share of the flow's items, as a percentage.
	Width string
}

func (p pages) home(ctx context.Context, c *site.Call) error {
	view := c.Value("view")
	h := home{Views: viewSwitch(c, "/"), MayCreate: mayCreate(c)}
	recent, err := p.Reader.Items(ctx, c.User, readmodels.Filter{View: view}, "-updatedAt", readmodels.Paging{Limit: homeRows})
	if h.Recent = listedRows(c, recent.Items, ""); err != nil {
		return err
	}
	if err := p.inbox(ctx, c, &h, readmodels.Filter{View: view, Inbox: true}); err != nil {
		return err
	}
	if h.Charts, err = p.charts(ctx, c, view); err != nil {
		return err
	}
	if p.Duties != nil {
		if h.Duties, err = p.Duties(ctx, c); err != nil {
			return err
		}
	}
	return c.Render(c.T("Home", "Inizio"), homePage(h))
}

func (p pages) inbox(ctx context.Context, c *site.Call, h *home, filter readmodels.Filter) error {
	h.InboxURL, h.MoveAllURL = ui.URL(listPath, "inbox", "true", "view", filter.View), moveAllURL(filter)
	list, err := p.Reader.List(ctx, c.User, filter, readmodels.Listing{Fields: "daysInState", Total: true}, readmodels.Paging{Limit: inboxRows})
	if err != nil {
		return err
	}
	h.InboxCount, h.OverdueURL = *list.Total, h.InboxURL+"&overdue=true"
	for _, row := range list.Items {
		days, _ := strconv.Atoi(row.Texts[0][0]) // it is a whole number
		shown := listedRows(c, []readmodels.ItemRow{row.ItemRow}, "")[0]
		shown.Waited = cmp.Or(map[int]string{0: c.T("for less than a day", "da meno di un giorno"), 1: c.T("for a day", "da un giorno")}[days],
			c.T("for %d days", "da %d giorni", days))
		shown.Overdue = isOverdue(c, row.ItemRow, days)
		h.Inbox = append(h.Inbox, shown)
	}
	filter.Overdue = true
	if list, err = p.Reader.List(ctx, c.User, filter, readmodels.Listing{Total: true}, readmodels.Paging{Limit: 1}); err == nil {
		h.OverdueCount = *list.Total
	}
	return err
}

// isOverdue reports whether an item that has spent so many whole days in its state is past the state's limit.
func isOverdue(c *site.Call, row readmodels.ItemRow, days int) bool {
	state := c.User.Config.Flow(row.Flow).State(row.State)
	return state != nil && state.Due != nil && days >= *state.Due
}

func (p pages) charts(ctx context.Context, c *site.Call, view string) (charts []chart, _ error) {
	for _, f := range c.User.Config.Flows() {
		totals, err := p.Reader.Summary(ctx, c.User, readmodels.Filter{View: view, Flow: f.Name}, "state")
		if err != nil {
			return nil, err
		}
		order := flow.Names(f.States)
		slices.SortFunc(totals.Items, func(a, b readmodels.Total) int { return slices.Index(order, a.Key) - slices.Index(order, b.Key) })
		drawn := chart{Label: f.Label.In(c.Language), URL: ui.URL("/items", "flow", f.Name, "view", view)}
		for _, total := range totals.Items {
			drawn.Bars = append(drawn.Bars, bar{badge: stateBadge(c, f.Name, total.Key), Count: total.Count,
				URL: ui.URL("/items", "flow", f.Name, "state", total.Key, "view", view)})
			drawn.Total += total.Count
		}
		for i, b := range drawn.Bars {
			drawn.Bars[i].Width = fmt.Sprintf("%.1f%%", max(3, 100*float64(b.Count)/float64(drawn.Total)))
		}
		if drawn.Total > 0 {
			charts = append(charts, drawn)
		}
	}
	return charts, nil
}

package items

import (
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

func itemPath(id uuid.UUID) string { return "/items/" + id.String() }

// badge is a state as users see it.
type badge struct {
	Label string
	Tone  ui.Tone
}

// stateBadge falls back on the name of a state that only an earlier version of the flow had.
func stateBadge(c *site.Call, flowName, name string) badge {
	f := c.User.Config.Flow(flowName)
	if f == nil || f.State(name) == nil {
		return badge{name, ui.Neutral}
	}
	state := f.State(name)
	return badge{state.Label.In(c.Language), toneOf(f, state)}
}

// toneOf tells apart the first state, those on the way, and those that freeze a version. One with no way forward is like the first.
func toneOf(f *flow.Flow, state *flow.State) ui.Tone {
	leadsOn := func(row flow.Permission) bool {
		return slices.ContainsFunc(row.Transitions, func(to string) bool { return f.State(to) != nil && access.Backward(f.State(to), state) })
	}
	switch {
	case state.Freezes():
		return ui.Good
	case state == &f.States[0], !slices.ContainsFunc(state.Permissions, leadsOn):
		return ui.Neutral
	}
	return ui.Info
}

func kindLabel(c *site.Call, name string) string {
	if kind := c.User.Config.Kind(name); kind != nil {
		return kind.Label.In(c.Language)
	}
	return name
}

func titleOr(c *site.Call, title string) string {
	if title == "" {
		return c.T("Untitled", "Senza titolo")
	}
	return title
}

// listed is an item in a table.
type listed struct {
	URL, Identifier, Title, Kind, Updated string
	// Choice names it for a bulk move. Waited is set on the home page, and Overdue wherever the days in the state are shown.
	Choice, Waited string
	Overdue        bool
	Year           int
	State          badge
	// Values are those of the columns that the user chose.
	Values []listCell
}

// listedRows lead to the items as they were at asOf, if that is given.
func listedRows(c *site.Call, rows []readmodels.ItemRow, asOf string) (all []listed) {
	var page string
	if asOf != "" {
		page = "/sheet"
	}
	for _, row := range rows {
		all = append(all, listed{URL: ui.URL(itemPath(row.ID)+page, "asOf", asOf), Identifier: row.Identifier, Title: titleOr(c, row.Description),
			Choice: choiceOf(row), Kind: kindLabel(c, row.Kind), Year: row.Year, State: stateBadge(c, row.Flow, row.State),
			Updated: c.Day(c.User.Config.Today(row.UpdatedAt))})
	}
	return all
}

// viewSwitch offers the ways in which the user can hold items, if there are several.
func viewSwitch(c *site.Call, path string) []ui.Link {
	labels := map[flow.View]string{"": c.T("All", "Tutte"), flow.Complete: c.T("Complete view", "Vista completa"),
		flow.Departmental: c.T("Departmental view", "Vista dipartimentale"), flow.Personal: c.T("Personal view", "Vista personale")}
	held := map[flow.View]bool{"": true, flow.Personal: true}
	for _, f := range c.User.Config.Flows() {
		for i := range f.Actors {
			held[f.Actors[i].View] = held[f.Actors[i].View] || len(access.Grants(c.User, &f.Actors[i])) > 0
		}
	}
	if !held[flow.Complete] && !held[flow.Departmental] {
		return nil
	}
	var links []ui.Link
	for _, view := range []flow.View{"", flow.Complete, flow.Departmental, flow.Personal} {
		if held[view] {
			links = append(links, ui.Link{Label: labels[view], URL: ui.URLWith(path, c.Form, "view", string(view), "cursor", ""),
				Current: c.Value("view") == string(view)})
		}
	}
	return links
}

func mayCreate(c *site.Call) bool {
	return slices.ContainsFunc(c.User.Config.Flows(), func(f *flow.Flow) bool { return len(access.Creators(c.User, f)) > 0 })
}

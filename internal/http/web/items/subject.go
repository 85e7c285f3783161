package items

import (
	"context"
	"slices"
	"strings"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/engine"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

// subject is the item that a page is about, with its definitions and the actor as whom the user looks at it.
type subject struct {
	readmodels.Item
	c    *site.Call
	kind *flow.Kind
	flow *flow.Flow
	// acting is the zero Access for an auditor.
	acting readmodels.Access
}

// about finds the item of a route, as it is now.
func (p pages) about(handle func(context.Context, subject) error) site.Handler {
	return func(ctx context.Context, c *site.Call) error {
		s, err := p.subject(ctx, c, c.Request.PathValue("item"))
		if err != nil {
			return err
		}
		return handle(ctx, s)
	}
}

func (p pages) subject(ctx context.Context, c *site.Call, reference string) (subject, error) {
	it, err := p.Reader.Item(ctx, c.User, c.Language, reference, readmodels.Moment{})
	if err != nil {
		return subject{}, err
	}
	s := subject{Item: it, c: c, kind: c.User.Config.Kind(it.Kind), flow: c.User.Config.Flow(it.Flow), acting: chooseActor(it.Access, c.Value("as"))}
	if s.flow == nil { // published on another server a moment ago
		return s, engine.ErrNoItem
	}
	return s, nil
}

// chooseActor prefers the actor that was asked for, then one who can write, then one who can move the item.
func chooseActor(held []readmodels.Access, asked string) readmodels.Access {
	for _, suits := range []func(readmodels.Access) bool{
		func(a readmodels.Access) bool { return a.Actor == asked },
		func(a readmodels.Access) bool { return can(a, access.Write) },
		func(a readmodels.Access) bool { return len(a.Transitions) > 0 },
		func(readmodels.Access) bool { return true },
	} {
		if i := slices.IndexFunc(held, suits); i >= 0 {
			return held[i]
		}
	}
	return readmodels.Access{}
}

func can(a readmodels.Access, letter access.Letter) bool {
	return strings.Contains(a.Permissions, string(letter))
}

func (s subject) title() string { return titleOr(s.c, s.Attributes[flow.TitleAttribute].String()) }

func (s subject) state(name string) badge { return stateBadge(s.c, s.Flow, name) }

// url returns the address of one of the item's pages, which keeps the actor if the user has several.
func (s subject) url(page string, pairs ...string) string {
	if len(s.Access) > 1 {
		pairs = append([]string{"as", s.acting.Actor}, pairs...)
	}
	return ui.URL(itemPath(s.ID)+page, pairs...)
}

// tabs are the actor's. Whoever has none may still read the whole item, so they get the kind's, but for those that only repeat others.
func (s subject) tabs() []readmodels.TabAccess {
	if len(s.acting.Tabs) > 0 {
		return s.acting.Tabs
	}
	var tabs []readmodels.TabAccess
	var held []string
	for _, tab := range s.kind.Tabs {
		if tab.ShowsLog || tab.ShowsVersions || slices.ContainsFunc(tab.Holds, func(name string) bool { return !slices.Contains(held, name) }) {
			tabs, held = append(tabs, readmodels.TabAccess{Name: tab.Name, Label: s.tabLabel(tab), ReadOnly: true}), append(held, tab.Holds...)
		}
	}
	return tabs
}

func (s subject) tabLabel(tab flow.Tab) string {
	if label, replaced := s.flow.TabLabels[tab.Name]; replaced {
		return label.In(s.c.Language)
	}
	return tab.Label.In(s.c.Language)
}

// tab returns the tab of that name, or else the first.
func (s subject) tab(name string) readmodels.TabAccess {
	tabs := s.tabs()
	return tabs[max(0, slices.IndexFunc(tabs, func(tab readmodels.TabAccess) bool { return tab.Name == name }))]
}

// tabOf returns the tab that has an attribute or element, preferring one on which it can be changed. It is the zero tab if none has.
func (s subject) tabOf(holder string) (found readmodels.TabAccess) {
	for _, tab := range s.tabs() {
		if slices.Contains(s.kind.Tab(tab.Name).Holds, holder) && (found.Name == "" || found.ReadOnly && !tab.ReadOnly) {
			found = tab
		}
	}
	return found
}

func (s subject) writes(holder string) bool {
	tab := s.tabOf(holder)
	return tab.Name != "" && !tab.ReadOnly
}

// header opens each of an item's pages.
type header struct {
	Title, Identifier string
	State             badge
	Version           int
	Deleted           bool
	Trail, Pages      []ui.Link
}

func (s subject) header(current string) header {
	c := s.c
	h := header{Title: s.title(), Identifier: s.Identifier, State: s.state(s.State), Version: s.Version, Deleted: s.Deleted,
		Trail: []ui.Link{{Label: c.T("Items", "Schede"), URL: "/items"}, {Label: s.flow.Label.In(c.Language), URL: ui.URL("/items", "flow", s.Flow)}}}
	for _, page := range [][2]string{{"", c.T("Form", "Scheda")}, {"/sheet", c.T("Overview", "Riepilogo")},
		{"/history", c.T("History", "Storia")}, {"/flow", c.T("Flow", "Flusso")}} {
		h.Pages = append(h.Pages, ui.Link{Label: page[1], URL: s.url(page[0]), Current: page[0] == current})
	}
	if s.kind.Attribute(flow.PortalAttribute) != nil {
		h.Pages = append(h.Pages, ui.Link{Label: c.T("Public page", "Pagina pubblica"), URL: s.url("/public"), Current: current == "/public"})
	}
	return h
}

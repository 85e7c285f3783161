package public

import (
	"context"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/internal/files/story"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/internal/operations/catalogue"
)

// shownValues is how many values of a facet show until the visitor asks for all.
const shownValues = 8

var facetLabels = map[string]lang.Text{
	"kind": lang.T("Kind", "Tipo"), "unit": lang.T("Unit", "Struttura"),
	"year": lang.T("Year", "Anno"), "field": lang.T("Field", "Settore"),
}

// results is a list of items with the ways to narrow it.
type results struct {
	catalogue.Found
	Heading, Lead string
	Facets        []facet
	// Chosen has a link for each choice in force, which takes it back.
	Chosen         []ui.Link
	Page, Pages    int
	Previous, Next string
}

type facet struct {
	Name, Label string
	Values      []ui.Link
	// All leads to the whole list of values, if some are left out.
	All ui.Link
}

func (v *visit) search(ctx context.Context) error {
	return v.list(ctx, results{Heading: v.catalogueName(), Lead: v.T("%s: projects, laboratories and public initiatives.",
		"%s: progetti, laboratori e iniziative pubbliche.", v.institution())}, "")
}

func (v *visit) unit(ctx context.Context) error {
	id, _ := uuid.Parse(v.r.PathValue("id")) // any other text names nothing
	unit, err := v.Unit(ctx, id)
	if err != nil {
		return err
	}
	r := results{Heading: unit.Title,
		Lead: v.T("Its projects, laboratories and public initiatives.", "I suoi progetti, laboratori e iniziative pubbliche.")}
	if acronym := unit.Get("acronym").Text; acronym != "" {
		r.Heading += " (" + acronym + ")"
	}
	return v.list(ctx, r, id.String())
}

func (v *visit) list(ctx context.Context, r results, unit string) (err error) {
	page, _ := strconv.Atoi(v.r.Form.Get("page")) // any other text is the first
	search := catalogue.Search{Words: v.r.Form.Get("q"), Page: min(max(page, 1), catalogue.MaxPage)}
	names := slices.Clone(catalogue.Facets)
	if unit != "" {
		search.Tags = []string{"unit:" + unit}
		names = slices.DeleteFunc(names, func(name string) bool { return name == "unit" })
	}
	for _, name := range names {
		if value := v.r.Form.Get(name); value != "" {
			search.Tags = append(search.Tags, name+":"+value)
		}
	}
	if r.Found, err = v.Search(ctx, search); err != nil {
		return err
	}
	r.Page, r.Pages = search.Page, min((r.Total+catalogue.PageSize-1)/catalogue.PageSize, catalogue.MaxPage)
	if r.Page > 1 && r.Pages > 0 {
		r.Previous = v.changed("page", strconv.Itoa(min(r.Page-1, r.Pages)))
	}
	if r.Page < r.Pages {
		r.Next = v.changed("page", strconv.Itoa(r.Page+1))
	}
	for _, name := range names {
		v.addFacet(&r, name)
	}
	plain := search.Words == "" && r.Chosen == nil && r.Page == 1
	return v.render(http.StatusOK, head{r.Heading, r.Lead, plain}, resultsPage(v, r))
}

// addFacet spells only values that a match has. The visitor's own could be the id of anyone in the registry.
func (v *visit) addFacet(r *results, name string) {
	f, counts, chosen := facet{Name: name, Label: facetLabels[name].In(v.Language)}, r.Counts[name], v.r.Form.Get(name)
	narrowed := func(value string) string { return v.changed(name, value, "page", "", "all", "") }
	undo := ui.Link{Label: f.Label, URL: narrowed("")}
	cut := len(counts) > shownValues+1 && v.r.Form.Get("all") != name
	for i, count := range counts {
		if cut && i >= shownValues && count.Value != chosen {
			continue
		}
		link := ui.Link{Label: v.spell(name, count.Value), Badge: v.Count(int64(count.Items)), URL: narrowed(count.Value)}
		if link.Current = count.Value == chosen; link.Current {
			link.URL, undo.Label = undo.URL, link.Label
		}
		f.Values = append(f.Values, link)
	}
	if cut {
		f.All = ui.Link{Label: v.T("Show all %d", "Mostra tutti (%d)", len(counts)), URL: v.changed("all", name) + "#" + name}
	}
	if chosen != "" {
		r.Chosen = append(r.Chosen, undo)
	}
	if f.Values != nil {
		r.Facets = append(r.Facets, f)
	}
}

// spell names a value that a public item has for a facet.
func (v *visit) spell(facet, value string) string {
	dictionary, code, _ := strings.Cut(value, "/")
	switch kind := v.Config.Kind(value); {
	case facet == "kind" && kind != nil:
		return kind.Label.In(v.Language)
	case facet == "unit":
		id, _ := uuid.Parse(value) // it comes from a record
		return v.Registry.Name(id)
	case facet == "field":
		return story.Teller{Locale: v.Locale, World: v.World}.Code(dictionary, code)
	}
	return value
}

func (v *visit) total(items int) string {
	if items == 1 {
		return v.T("1 result", "1 risultato")
	}
	return v.T("%s results", "%s risultati", v.Count(int64(items)))
}

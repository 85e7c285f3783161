package public

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/google/uuid"

	"github.com/a-h/templ"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/ror"
	"github.com/annali-cris/annali/internal/files/story"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/internal/operations/catalogue"
)

// pathOf returns where a record's page is, or "" if it has none.
func pathOf(key string) string {
	switch start, id, _ := strings.Cut(key, "/"); {
	case key == "" || start+"/" == catalogue.Persons:
		return ""
	case key == catalogue.Institution:
		return root
	case start+"/" == catalogue.OrgUnits:
		return root + "/units/" + id
	default:
		id, _, _ = strings.Cut(id, "_") // a row shows on its item's page
		return root + "/items/" + id
	}
}

// link keeps the language, if the visitor has chosen one.
func (v *visit) link(path string) string {
	return ui.URL(path, "lang", v.r.Form.Get("lang"))
}

// narrowed is this page's address with one parameter changed, from the first page on.
func (v *visit) narrowed(name, value string) string {
	return ui.URLWith(v.r.URL.Path, v.r.Form, "page", "", name, value)
}

// results is a list of items with the ways to narrow it.
type results struct {
	catalogue.Found
	Heading, Lead  string
	Facets         []facet
	Previous, Next string
}

type facet struct {
	Label  string
	Values []ui.Link
}

func (v *visit) search(ctx context.Context) error {
	return v.list(ctx, results{Heading: v.T("Research catalogue", "Catalogo della ricerca"),
		Lead: v.T("The projects, laboratories and public initiatives of %s.",
			"I progetti, i laboratori e le iniziative pubbliche di %s.", v.institution())}, "")
}

func (v *visit) unit(ctx context.Context) error {
	id, _ := uuid.Parse(v.r.PathValue("id")) // any other text names nothing
	unit, err := v.Unit(ctx, id)
	if err != nil {
		return err
	}
	return v.list(ctx, results{Heading: unit.Title, Lead: unit.Get("acronym").Text}, id.String())
}

func (v *visit) list(ctx context.Context, r results, unit string) (err error) {
	if v.isKept() {
		return nil
	}
	page, _ := strconv.Atoi(v.r.Form.Get("page")) // any other text is the first
	search := catalogue.Search{Words: v.r.Form.Get("q"), Page: min(max(page, 1), catalogue.MaxPage)}
	for _, name := range catalogue.Facets {
		if value := v.r.Form.Get(name); name == "unit" && unit != "" {
			search.Tags = append(search.Tags, "unit:"+unit)
		} else if value != "" {
			search.Tags = append(search.Tags, name+":"+value)
		}
	}
	if r.Found, err = v.Search(ctx, search); err != nil {
		return err
	}
	labels := []string{v.T("Kind", "Tipo"), v.T("Unit", "Struttura"), v.T("Year", "Anno"), v.T("Field", "Settore")}
	for i, name := range catalogue.Facets {
		f := facet{Label: labels[i]}
		for _, count := range r.Counts[name] {
			link := ui.Link{Label: v.spell(name, count.Value), Badge: v.Count(int64(count.Items)), URL: v.narrowed(name, count.Value)}
			if link.Current = v.r.Form.Get(name) == count.Value; link.Current {
				link.URL = v.narrowed(name, "")
			}
			f.Values = append(f.Values, link)
		}
		if f.Values != nil && (name != "unit" || unit == "") {
			r.Facets = append(r.Facets, f)
		}
	}
	if search.Page > 1 {
		r.Previous = v.narrowed("page", strconv.Itoa(search.Page-1))
	}
	if search.Page*catalogue.PageSize < r.Total && search.Page < catalogue.MaxPage {
		r.Next = v.narrowed("page", strconv.Itoa(search.Page+1))
	}
	return v.render(http.StatusOK, r.Heading, resultsPage(v, r))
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

func (v *visit) institution() string { return v.Config.Text(config.InstitutionName) }

func (v *visit) item(ctx context.Context) error {
	id, _ := uuid.Parse(v.r.PathValue("id")) // any other text names nothing
	record, err := v.Item(ctx, id)
	if err != nil || v.isKept() {
		return err
	}
	return v.render(http.StatusOK, record.Title, templ.Join(ui.Trail(ui.Link{Label: v.T("Catalogue", "Catalogo"), URL: v.link(root)}),
		Article(record, true, func(path string) string { return v.link(path) })))
}

// about is the line under a title.
func about(ctx context.Context, r catalogue.PublicRecord) string {
	parts := []string{ui.In(ctx, r.Kind), r.Get(flow.TypeAttribute).In(ui.Of(ctx).Language), strconv.Itoa(r.Year)}
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" || part == "0" }), " · ")
}

// written returns a value for reading and, if it leads somewhere, its address. The address of a page of the catalogue goes through link.
func written(ctx context.Context, value catalogue.PublicValue, link func(string) string) (text, address string) {
	l := ui.Of(ctx).Locale
	switch web, err := url.Parse(value.Text); {
	case pathOf(value.Key) != "":
		return value.Text, link(pathOf(value.Key))
	case value.Type == flow.Date:
		day, _ := calendar.Parse(value.Text) // a record holds only real days
		return l.Day(day), ""
	case value.Type == flow.Bool:
		return l.YesNo(value.Text == "true"), ""
	case value.Type == flow.Decimal:
		return l.Number(value.Text), ""
	case value.Type == flow.Text && ror.Parse(value.Text) == value.Text:
		return "ROR", value.Text
	case value.Field == "doi" && strings.HasPrefix(value.Text, "10."):
		return value.Text, (&url.URL{Scheme: "https", Host: "doi.org", Path: "/" + value.Text}).String()
	case value.Type == flow.Text && err == nil && web.Host != "" && (web.Scheme == "https" || web.Scheme == "http"):
		return value.Text, value.Text
	}
	return value.In(l.Language), ""
}

func isProse(fact catalogue.PublicFact) bool {
	return len(fact.Rows) == 1 && len(fact.Rows[0].Values) == 1 && fact.Rows[0].Values[0].Type == flow.Long
}

func (v *visit) robots(context.Context) error {
	v.send(http.StatusOK, "text/plain", []byte("User-agent: *\nAllow: /catalogue\nAllow: /assets/\nAllow: /oai\nDisallow: /catalogue*?*&\nDisallow: /\n"+
		"Sitemap: "+v.base+root+"/sitemap.xml\n"))
	return nil
}

// maxSitemap is what the protocol allows in one file. More pages go into sixteen, by the first digit of their id.
const maxSitemap = 50_000

func (v *visit) sitemap(ctx context.Context) error {
	if v.isKept() {
		return nil
	}
	part := v.r.Form.Get("part")
	pages, err := v.Pages(ctx, part, maxSitemap)
	if err != nil {
		return err
	}
	sitemap := tree("urlset", tree("url", leaf("loc", v.base+root)))
	if len(pages) == maxSitemap && part == "" {
		pages, sitemap = nil, tree("sitemapindex")
		for digit := range 16 {
			sitemap.add(tree("sitemap", leaf("loc", fmt.Sprintf("%s%s/sitemap.xml?part=%x", v.base, root, digit))))
		}
	}
	for _, page := range pages {
		sitemap.add(tree("url", leaf("loc", v.base+pathOf(page.Key)), leaf("lastmod", stamp(page.Changed))))
	}
	return v.sendXML(sitemap.with("xmlns", "http://www.sitemaps.org/schemas/sitemap/0.9"))
}

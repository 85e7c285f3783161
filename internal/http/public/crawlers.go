package public

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/annali-cris/annali/internal/operations/catalogue"
)

// robots keeps crawlers from the office's pages, and from the endless ways to combine facets.
func (v *visit) robots(context.Context) error {
	v.keep("text/plain", fmt.Appendf(nil, `User-agent: *
Allow: /catalogue
Allow: /assets/
Allow: /oai
Disallow: /catalogue*?*&
Disallow: /
Sitemap: %s%s/sitemap.xml
`, v.base, root))
	return nil
}

const (
	// From splitSitemap pages on, the sitemap is an index of sixteen parts, by the first digit of a page's id.
	splitSitemap = 5000
	sitemapParts = "0123456789abcdef"
	// maxSitemap is what the protocol allows in one file, less the catalogue's first page.
	maxSitemap = 49_999
)

func (v *visit) sitemap(ctx context.Context) error {
	part, limit := v.r.Form.Get("part"), maxSitemap
	if part == "" {
		limit = splitSitemap
	} else if len(part) > 1 || !strings.Contains(sitemapParts, part) {
		return catalogue.ErrNotPublic
	}
	pages, err := v.Pages(ctx, part, limit)
	if err != nil {
		return err
	}
	// Every part has the first page, because a sitemap may not be empty.
	sitemap := tree("urlset", tree("url", leaf("loc", v.base+root)))
	if part == "" && len(pages) == limit {
		pages, sitemap = nil, tree("sitemapindex")
		for _, digit := range sitemapParts {
			sitemap.add(tree("sitemap", leaf("loc", v.base+root+"/sitemap.xml?part="+string(digit))))
		}
	}
	slices.SortFunc(pages, func(a, b catalogue.Dated) int { return strings.Compare(a.Key, b.Key) })
	for _, page := range pages {
		sitemap.add(tree("url", leaf("loc", v.base+pathOf(page.Key)), leaf("lastmod", stamp(page.Changed))))
	}
	v.keep("text/xml", sitemap.with("xmlns", "http://www.sitemaps.org/schemas/sitemap/0.9").document())
	return nil
}

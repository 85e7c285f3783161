package public

import (
	"cmp"
	"strings"

	"github.com/annali-cris/annali/internal/operations/catalogue"
)

const (
	dcNamespace = oaiNamespace + "oai_dc/"
	dcSchema    = oaiNamespace + "oai_dc.xsd"
)

func (v *visit) dublinCore(r catalogue.PublicRecord) *element {
	dc := tree("oai_dc:dc", leaf("dc:title", r.Title))
	for _, from := range [][]string{{"dc:creator", "owner"}, {"dc:contributor", "contributor", "partner", "grantor"}, {"dc:publisher", units}} {
		for _, row := range r.Rows(from[1:]...) {
			dc.add(leaf(from[0], row.Values[0].Text))
		}
	}
	sort, _, _ := strings.Cut(r.Key, "s/")
	dc.add(keywords(r, "dc:subject")...).add(leaf("dc:description", r.Get("abstract").Text), leaf("dc:date", r.Get("startDate").Text),
		leaf("dc:type", cmp.Or(r.Kind.EN, sort)), leaf("dc:coverage", r.Get("location").Text))
	if orcid := r.Get("orcid").Text; orcid != "" {
		dc.add(leaf("dc:identifier", "https://orcid.org/"+orcid))
	}
	if path := pathOf(r.Key); path != "" {
		dc.add(leaf("dc:identifier", v.base+path))
	}
	for _, row := range r.Rows("link") {
		if path := pathOf(row.Get("item").Key); path != "" {
			dc.add(leaf("dc:relation", v.base+path))
		}
	}
	return dc.with("xmlns:dc", "http://purl.org/dc/elements/1.1/").in("xmlns:oai_dc", dcNamespace, dcSchema)
}

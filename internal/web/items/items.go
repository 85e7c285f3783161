// Package items has the home page, the lists, and an item's forms and history.
// All of it is drawn from the definitions, so it knows no kind, flow or state by name.
package items

import (
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/internal/web/site"
)

type pages struct{ *site.Site }

// Mount adds the pages to a site.
func Mount(s *site.Site) {
	p := pages{s}
	s.Section(site.Section{Label: lang.T("Home", "Inizio"), Path: "/"})
	s.Section(site.Section{Label: lang.T("Items", "Schede"), Path: "/items"})

	s.Handle("GET /{$}", p.home)
}

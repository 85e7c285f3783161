package public

import (
	"cmp"
	"strings"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/internal/operations/catalogue"
)

// head is what a page says of itself to search engines, and to whoever shares a link to it.
type head struct {
	Title, Description string
	// Indexed is false for an error, and for the endless ways to search and narrow a list.
	Indexed bool
}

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
func (v *visit) link(path string, pairs ...string) string {
	return ui.URL(path, append([]string{"lang", v.r.Form.Get("lang")}, pairs...)...)
}

// changed is this page's address with some parameters changed.
func (v *visit) changed(pairs ...string) string {
	return ui.URLWith(v.r.URL.EscapedPath(), v.r.Form, pairs...)
}

// lasting is the whole address of this page in a language or, given none, in that of the browser.
func (v *visit) lasting(language string) string {
	return ui.URL(v.base+strings.TrimSuffix(v.r.URL.EscapedPath(), "/"), "lang", language)
}

func (v *visit) institution() string {
	return cmp.Or(v.Config.Text(config.InstitutionName), v.Repository)
}

func (v *visit) catalogueName() string { return v.T("Research catalogue", "Catalogo della ricerca") }

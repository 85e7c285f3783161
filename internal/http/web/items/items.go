// Package items has the home page, the lists and reports, and an item's forms and history.
// All of it is drawn from the definitions, so it knows no kind, flow or state by name.
package items

import (
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
)

type pages struct{ *site.Site }

// Mount adds the pages to a site.
func Mount(s *site.Site) {
	p := pages{s}
	s.Section(site.Section{Label: lang.T("Home", "Inizio"), Path: "/"})
	s.Section(site.Section{Label: lang.T("Items", "Schede"), Path: listPath})
	s.Section(site.Section{Label: lang.T("Reports", "Report"), Path: reportsPath})
	s.Section(site.Section{Label: lang.T("Saved lists", "Elenchi salvati"), Path: savedPath})

	s.Handle("GET /{$}", p.home)
	s.Handle("GET /items", p.list)
	s.Transfer("GET /items/export", p.export)
	s.Handle("GET "+reportsPath, p.report)
	s.Handle("GET "+savedPath, p.savedLists)
	s.Handle("GET "+savedPath+"/new", p.saveList)
	s.Handle("POST "+savedPath+"/new", p.saveList)
	s.Handle("POST "+savedPath+"/{list}/delete", p.deleteList)
	records.Handle(s, bulkPath, p.bulkMove)
	records.Handle(s, handoverPath, p.handover)
	s.Handle("GET "+stuckPath, p.stuck)
	records.Handle(s, reassignPath, p.reassign)
	s.Handle("GET "+jobPath+"{job}", p.bulkJob)
	s.Handle("GET "+deletedPath, p.deleted)
	s.Handle("POST /items/{item}/restore", p.restore)
	records.Handle(s, "/items/{item}/revert", p.revert)
	s.Handle("POST /items/{item}/comments", p.about(p.comment))
	records.Handle(s, "/preferences", p.preferences)
	s.Handle("GET /items/new", p.newItem)
	s.Transfer("POST /items/new", p.newItem)

	s.Handle("GET /items/{item}", p.about(p.show))
	s.Transfer("POST /items/{item}", p.about(p.save))
	s.Handle("GET /items/{item}/sheet", p.about(p.sheet))
	s.Handle("GET /items/{item}/public", p.about(p.public))
	s.Handle("POST /items/{item}/withdraw", p.about(p.withdraw))
	records.Handle(s, spellingsPath, p.spellings)
	s.Handle("GET /items/{item}/flow", p.about(diagram))
	s.Transfer("GET /items/{item}/files/{row}", p.download)

	s.Handle("GET /items/{item}/history", p.about(p.history))
	s.Handle("GET /items/{item}/history/{revision}", p.about(p.why))
	s.Handle("GET /items/{item}/compare", p.about(p.compare))
	s.Transfer("GET /items/{item}/bundle", p.about(p.bundle))
}

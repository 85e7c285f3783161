package admin_test

import (
	"path/filepath"
	"testing"
	"time"

	"github.com/annali-cris/annali/internal/http/web/browsertest"
	"github.com/annali-cris/annali/internal/operations/backup"
	"github.com/annali-cris/annali/internal/testing/annalitest"
)

func TestTheChecklistLeadsFromAnEmptyStoreToAFirstApproval(t *testing.T) {
	t.Parallel()
	s := annalitest.StartWith(t, annalitest.Options{Empty: true})
	signIn := func(token string) *browsertest.Page {
		return browsertest.Open(t, s.URL).Go("/").Fill("Token", token).ClickOn("form button.primary")
	}
	p := signIn(s.FirstToken).See("0 of 8 done", "Annali has made none.").Check("first-steps")
	next := func(done, link string) *browsertest.Page {
		return p.Click("Home").See(done + " of 8 done").Click(link)
	}

	p.Click("Name it").Fill("Value", "Università di Pratoalto").Click("Save")
	next("1", "Add a unit").Fill("Name", "Dipartimento di Geologia").Fill("Code", "GEO").Choose("Type", "Department").Click("Create the unit")
	next("2", "Add a person").Fill("Given name", "Ada").Fill("Family name", "Sassi").Fill("Username", "ada").Fill("Unit", "GEO").Click("Register")
	next("3", "Give a role").Fill("Person", "Ada Sassi").Choose("Role", "Department").Fill("Unit", "Dipartimento di Geologia").Click("Assign")
	next("4", "Make a token for them").Fill("Purpose", "Primo accesso").Fill("Last day", time.Now().AddDate(0, 0, 5).Format("2/1/2006"))
	p.Holds("Holder", "Ada Sassi").Click("Create the token").See("annali_")

	ada := signIn(browsertest.Eval[string](p, `document.querySelector(".secret code").textContent`))
	ada.Click("Create one").Click("Laboratories").Choose("Type", "Research").Fill("Title", "Litoteca").Fill("Start date", time.Now().Format("2/1/2006"))
	ada.Fill("Person", "Ada Sassi").Click("Create").Fill("Abstract",
		"Sezioni sottili.").Click(`Save and send to "Under review"`).Click(`Save and send to "Approved"`).See("Version 1")

	if _, _, err := backup.Write(t.Context(), s.Stores, filepath.Join(t.TempDir(), "backup"), backup.Options{}); err != nil {
		t.Fatal(err)
	}
	p.Click("Administration").See("6 of 8 done").Lacks("Litoteca").Dark().Check("health")
	p.In("#health").See("About to expire", "Ada Sassi · Primo accesso", "No item is stuck").Lacks("Annali has made none.")
}

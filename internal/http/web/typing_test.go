package web_test

import (
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/annali-cris/annali/internal/app/demo"
	"github.com/annali-cris/annali/internal/http/web/browsertest"
	"github.com/annali-cris/annali/internal/testing/annalitest"
)

func TestNothingTypedIsLost(t *testing.T) {
	t.Parallel()
	s := annalitest.Start(t)
	signedIn := browsertest.As(t, s.URL, "physics.office")

	t.Run("on a failed check, with the rows and the file", func(t *testing.T) {
		api := s.As("physics.office").In(t)
		path := api.Create(demo.LaboratoryFlow, "Laser")
		p := signedIn.For(t).Go(path).Fill("Acronym", "LAS").Fill("End date", "31/02/2027")
		addRow(p, "contributor").Pick("Person", "wrob", "Łukasz Wróbel")
		p.In(".tabs").Click("Attachments")
		p.See("“31/02/2027” is not a date").Holds("Acronym", "LAS").Holds("End date", "31/02/2027").Check("failed-check")
		rows(p, "contributor").In(".row").Holds("Person", "Łukasz Wróbel")
		api.Get(path).Has("revision", "0")

		tab(p.Fill("End date", ""), "Attachments")
		addRow(p, "attachment").Upload("File", "norme.txt", "occhiali")
		addRow(p, "attachment").Fill("Description", "senza file")
		p.Click("Save").See("Attachments, row 2: fill in “File”.").In(".row").Holds("Description", "senza file").Click("Discard")
		p.Click("Save").See("Saved.")
		api.Get(path).Has("attributes.acronym", "LAS").Has("elements.contributor.#", "2").Has("elements.attachment.#.file.name", `["norme.txt"]`)
	})

	t.Run("on a doubtful value, which is asked about", func(t *testing.T) {
		api := s.As("physics.office").In(t)
		path := api.Create(demo.LaboratoryFlow, "Dubbio")
		p := signedIn.For(t).Go(path).Fill("End date", "31/01/0226").Click("Save")
		p.See("Are these values right?").Holds("End date", "31/01/0226").Check("doubts")
		api.Get(path).Has("revision", "0")
		p.Click("They are right: go on").See("Saved.")
		api.Get(path).Has("attributes.endDate", "0226-01-31")
	})

	t.Run("on a check that spans two tabs", func(t *testing.T) {
		api := s.As("helpdesk").In(t)
		path := api.Create(demo.ProjectFlow, "Proroga")
		api.Patch(path, `{"elements": {"contributor": [{"person": "physics.member", "startDate": "2026-03-15"}], "administrativeOwner": [{"person": "physics.referent"}]}}`).Want(200)
		api.Move(path, "operative")
		p := signedIn.For(t).Go(path+"?tab=form2").Fill("Start date", "1/4/2026").Fill("Duration in months", "23")
		tab(p, "People and units").See("must lie within the project's")
		rows(p, "contributor").Fill("Start date", "2/4/2026")
		p.Click("Save").See("Saved.")
		api.Get(path).Has("attributes.startDate", "2026-04-01").Has("elements.contributor.0.startDate", "2026-04-02")
	})

	t.Run("on a colleague's edit, which is shown and kept", func(t *testing.T) {
		colleague := s.As("physics.owner").In(t)
		path := colleague.Create(demo.LaboratoryFlow, "Vuoto")
		p := signedIn.For(t).Go(path).Fill("Abstract", "Il mio testo.")
		rows(p, "contributor").Fill("Hours", "40")
		colleague.Patch(path, `{"attributes": {"abstract": "Il suo testo.", "acronym": "VUO"},
			"elements": {"contributor": [{"id": "`+colleague.Get(path).Text("elements.contributor.0.id")+`", "remove": true}]}}`).Want(200)

		p.Click("Save").In("#conflict").See("Niccolò Ferrante", "Il suo testo.", "VUO", "Amina Rinaldi")
		p.Holds("Abstract", "Il mio testo.").Holds("Acronym", "VUO").See("Saved meanwhile: Il suo testo.").Check("conflict")
		colleague.Get(path).Has("attributes.abstract", "Il suo testo.")
		p.Click("Save").See("Saved.")
		colleague.Get(path).Has("attributes.abstract", "Il mio testo.").Has("attributes.acronym", "VUO").Has("elements.contributor.#.hours", `["40"]`)

		p.Fill("Abstract", "Troppo tardi.")
		s.As("helpdesk").In(t).Move(path, "approved")
		p.Click("Save").In("#conflict").See("Moved to Approved", "You can no longer change these", "Troppo tardi.")
	})

	t.Run("a move's comment, on Not now and on a conflict", func(t *testing.T) {
		owner := s.As("physics.owner").In(t)
		path := owner.Create(demo.LaboratoryFlow, "Commento")
		owner.Move(path, "submitted")
		p := signedIn.For(t).Go(path).Click(`Save and send to "Draft"`).Fill("Comment", "Manca il luogo.").Click("Not now")
		p.In("#moves").Holds("Comment", "Manca il luogo.")
		p.Fill("Comment", "").Click(`Save and send to "Draft"`).In("#question").Fill("Comment", "Manca la sigla.")
		s.As("helpdesk").In(t).Patch(path, `{"attributes": {"location": "Aula 3"}}`).Want(200)
		p.Click("Confirm").See("This item changed while").Holds("Comment", "Manca la sigla.").Click(`Save and send to "Draft"`).See("is now in “Draft”")
	})

	t.Run("the owner finds at the top why an item was sent back or rejected", func(t *testing.T) {
		owner, office := s.As("physics.owner").In(t), s.As("physics.office").In(t)
		path := owner.Create(demo.LaboratoryFlow, "Motivi")
		p := browsertest.As(t, s.URL, "physics.owner")
		for _, move := range [][3]string{{"draft", "Sent back by Marta D’Angelo", "Manca la sigla."},
			{"rejected", "Moved to “Rejected” by Marta D’Angelo", "Fuori tema."}} {
			owner.Move(path, "submitted")
			p.Go(path).Lacks("Sent back")
			office.Post(path+"/transitions", annalitest.JSON{"to": move[0], "comment": move[2]}).Want(200)
			p.Go(path).In("#sent-back").See(move[1], move[2])
		}
	})

	t.Run("while a save is under way, whether it passes or fails", func(t *testing.T) {
		api := s.As("physics.office").In(t)
		path := api.Create(demo.LaboratoryFlow, "Lento")
		p := signedIn.For(t).Go(path)
		// The typing comes after the form is sent and before its answer is read.
		typeLate := func(text string) {
			browsertest.Eval[bool](p, `((real) => !!(window.fetch = async (...request) => {
				const answer = await real(...request);
				[window.fetch, document.querySelector("[name='attribute.abstract']").value] = [real, a[0]];
				return answer;
			}))(window.fetch)`, text)
		}
		typeLate("Scritto dopo.")
		p.Fill("Acronym", "LEN").Click("Save").See("Saved.", "is not saved yet").Holds("Abstract", "Scritto dopo.")
		typeLate("Scritto ancora dopo.")
		p.Fill("End date", "31/02/2027").Click("Save").See("is not a date").Holds("Abstract", "Scritto ancora dopo.")
		p.Fill("End date", "").Click("Save").See("Saved.").Lacks("is not saved yet")
		api.Get(path).Has("attributes.abstract", "Scritto ancora dopo.").Has("attributes.acronym", "LEN")
	})

	t.Run("a name typed in full is taken, and one that two people have is asked about", func(t *testing.T) {
		api := s.As("physics.office").In(t)
		path := api.Create(demo.LaboratoryFlow, "Nomi")
		s.As("admin").In(t).Post("/registry/people", `{"username": "twin", "givenName": "Ugo", "familyName": "Parisi"}`)
		p := signedIn.For(t).Go(path)
		addRow(p, "contributor").Fill("Person", "wrobel lukasz").Press(kb.Tab)
		p.Click("Save").See("Saved.")
		rows(p, "contributor").In(".row").Holds("Person", "Łukasz Wróbel")
		addRow(p, "contributor").Fill("Person", "Ugo Parisi").Press(kb.Tab)
		p.Click("Save").See("Several have that name")
		api.Get(path).Has("elements.contributor.#", "2")
		p.Press(kb.ArrowDown + kb.Enter).Click("Save")
		api.Get(path).Has("elements.contributor.#", "3")
	})

	t.Run("a day from the calendar, whose year gives a new identifier", func(t *testing.T) {
		api := s.As("physics.office").In(t)
		path := api.Create(demo.ProjectFlow, "Anno")
		p := signedIn.For(t).Go(path + "?tab=form2").Click("Calendar for “Start date”").Press(kb.Escape)
		if opened := browsertest.Eval[string](p, `((calendar, was = calendar.value) => {
			calendar.value = "2025-03-09";
			calendar.dispatchEvent(new Event("change", { bubbles: true }));
			return was;
		})(document.querySelector("[name='attribute.startDate'] ~ [type=date]"))`); opened != api.Get(path).Text("attributes.startDate") {
			t.Errorf("the calendar opened on %q", opened)
		}
		p.Holds("Start date", "09/03/2025").Fill("Duration in months", "36").Click("Save").See("its identifier is now PRJ-2025-0001")
	})

	t.Run("the moves of all a user's actors are offered, each with its actor", func(t *testing.T) {
		api := s.As("physics.office").In(t)
		path := api.Create(demo.LaboratoryFlow, "Due ruoli")
		api.Patch(path, `{"elements": {"owner": [{"person": "physics.office"}]}}`).Want(200)
		api.Move(path, "submitted")
		p := signedIn.For(t).Go(path + "?as=owner")
		p.In("#moves").See("As: Department").Click(`Save and send to "Draft"`)
		p.Fill("Comment", "Lo rivedo.").Click("Confirm").See("is now in “Draft”")
		api.Get(path+"/transitions").Has("items.2.actor", "department")
	})

	t.Run("by keyboard alone, from a new item to its approval", func(t *testing.T) {
		p := signedIn.For(t).Go("/").TabTo("New item").Press(kb.Enter).TabTo("Laboratories").Press(kb.Enter)
		p.TabTo("Type").Press("Res").TabTo("Title").Press("Tasti").TabTo("Start date").Press("15/1/2026")
		p.TabTo("Add: Owners").Press(kb.Enter).Press("ferr").See("Niccolò Ferrante").Press(kb.Enter).Press(kb.Enter).See("Created.")
		p.TabTo("Abstract").Press("Senza mouse.").TabTo(`Save and send to "Approved"`).Press(kb.Enter).See("Version 1")
		s.As("auditor").In(t).Get(p.Path()).Has("state", "approved").Has("attributes.abstract", "Senza mouse.")
	})

	t.Run("on an expired sign-in", func(t *testing.T) {
		api := s.As("physics.office").In(t)
		path := api.Create(demo.LaboratoryFlow, "Freddo")
		p := signedIn.For(t).Go(path).Fill("Abstract", "Scritto con calma.")
		expireSessions(t, s)
		p.Click("Save").See("You are no longer signed in.", "Sign in again in a new tab").Check("expired")
		p.NewTab().Go("/sign-in?next=%2Fsigned-in").Click("Marta D’Angelo").See("You are signed in")
		p.Click("Try again").See("Saved.")
		api.Get(path).Has("attributes.abstract", "Scritto con calma.")
	})
}

func expireSessions(t *testing.T, s *annalitest.Server) {
	t.Helper()
	if _, err := s.Pool.Exec(t.Context(), `UPDATE annali.sessions SET expires_at = expires_at - interval '12 hours'`); err != nil {
		t.Fatal(err)
	}
}

package web_test

import (
	"net/url"
	"slices"
	"testing"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/internal/app/demo"
	"github.com/annali-cris/annali/internal/http/web/browsertest"
	"github.com/annali-cris/annali/internal/testing/annalitest"
)

const markup = browsertest.Markup

// typeMarkup adds a row to each element that has only free text to fill in, and types in the form's text fields.
const typeMarkup = `(() => {
	const names = a.slice(1);
	const matches = (name) => names.includes(name.replace(/^attribute\.|^row\.|\.(new-[^.]*|__key__|[0-9a-f-]{36})(?=\.)/g, ""));
	for (const template of document.querySelectorAll(".rows template")) {
		const fields = [...template.content.querySelectorAll("[name]")];
		if (fields.some((f) => matches(f.name)) && !fields.some((f) => f.type === "file")) template.parentNode.querySelector("[data-add-row]").click();
	}
	const fields = [...document.querySelectorAll("#item [name]")].filter((f) => matches(f.name));
	for (const field of fields) {
		field.value = a[0];
		field.dispatchEvent(new Event("input", { bubbles: true }));
	}
	return fields.length;
})()`

func TestMarkupShowsAsTextOnEveryPage(t *testing.T) {
	t.Parallel()
	s := annalitest.Start(t)
	admin := s.As("admin")
	admin.Patch("/registry/people/physics.owner", annalitest.JSON{"familyName": markup}).Want(200)
	admin.Patch("/registry/units/PHYS", annalitest.JSON{"name": markup}).Want(200)
	admin.Put("/settings/institution.name", annalitest.JSON{"value": markup}).Want(200)
	admin.Put("/labels/wfState.lab.approved", annalitest.JSON{"en": markup, "it": markup}).Want(200)
	p := browsertest.Open(t, s.URL).Go("/sign-in").See(markup).Inert().Click("Irene Costa")

	var path string
	for _, name := range []string{demo.ProjectFlow, demo.EngagementFlow, demo.LaboratoryFlow} {
		config := s.User("helpdesk").Config
		kind := config.Kind(config.Flow(name).Kind)
		arguments, tabs := []string{markup}, map[string]bool{}
		for at, field := range kind.Fields() {
			needsMore := slices.Contains([]string{"publicInvolved", "attachment", "extension"}, at.Element) // a number, a file, a date
			if (field.Type == flow.Text || field.Type == flow.Long) && field.Pattern == nil && !needsMore {
				arguments = append(arguments, at.String())
			}
		}
		path = s.As("helpdesk").Create(name, "Titolo")
		p.Go(path)
		for _, tab := range s.As("helpdesk").Get(path).At("access.0.tabs.#.name").Array() {
			p.ClickOn(`.tabs a[href$="=` + tab.Str + `"]`).Inert()
			tabs[tab.Str] = browsertest.Eval[int](p, typeMarkup, arguments...) > 0
		}
		if !tabs["form1"] {
			t.Fatalf("%s: nothing was typed", name)
		}
		saved := s.As("auditor").Get(path)
		for _, at := range arguments[1:] {
			if kind.Attribute(at) != nil {
				saved.Has("attributes."+at, markup)
			}
		}
		p.Go(path + "/sheet").See(markup).Inert().Go(path + "/history").Inert()
	}

	p.Go(path).Fill("Start date", markup)
	addRow(p, "contributor").Fill("Person", "niccol").See(markup).Inert().Fill("Person", markup+" nobody")
	p.Click("Save").See("is not a date").Inert().Fill("Start date", "15/1/2026").Click("Save").See("there is no person").Inert()
	addRow(p.Go(path+"?tab=form3"), "attachment").Upload("File", markup, "x").Fill("Description", markup)
	s.As("helpdesk").Patch(path, annalitest.JSON{"attributes": annalitest.JSON{"acronym": markup + "!"}}).Want(200)
	p.Click("Save").In("#conflict").See(markup).Inert()
	p.Click("Add a comment").Fill("Comment", markup).Click("Save and send").See("The item is now in “" + markup + "”.").Inert()
	rows(p, "attachment").In("td:first-child").See(markup)

	for _, page := range []string{"/", "/items", "/items?q=" + url.QueryEscape(markup), "/items?unit=PHYS&state=" + url.QueryEscape(markup),
		path, path + "?tab=form2", path + "/sheet?revision=3", path + "/flow", path + "/history", path + "/history?show=log",
		path + "/history?show=versions", path + "/history/1", path + "/compare?from=0&to=v1", path + "/compare?from=" + url.QueryEscape(markup)} {
		p.Go(page).See(markup).Inert()
	}
}

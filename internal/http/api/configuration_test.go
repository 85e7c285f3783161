package api_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/internal/testing/annalitest"
)

func TestConfigurationRoutes(t *testing.T) {
	t.Parallel()
	s := annalitest.Start(t)
	adminID := s.User("admin").ID.String()
	run := func(name string, test func(t *testing.T, admin, owner annalitest.Client)) {
		t.Run(name, func(t *testing.T) { test(t, s.As("admin").In(t), s.As("physics.owner").In(t)) })
	}

	run("a setting takes effect at once and says who changed it", func(_ *testing.T, admin, owner annalitest.Client) {
		const path = "/settings/ap.laboratory-flow.owner.create"
		owner.Put(path, `{"value": false}`).Want(403)
		admin.Put(path, `{"value": "no"}`).Fails("model", "value")
		admin.Put(path, `{}`).Fails("required", "value")
		admin.Put(path+"d", `{"value": false}`).Want(404)
		admin.Put(path+"?dryRun=true", `{"value": false}`).Want(200).Has("value", "false")
		owner.Get("/flows/laboratory-flow").Has("createAs", `["owner"]`)

		admin.Put(path, `{"value": false}`).Want(200).Has("default", "true").Has("changed.by", adminID)
		owner.Get("/settings?changed=true&prefix=ap.lab").Has("items.#.key", `["ap.laboratory-flow.owner.create"]`)
		owner.Post("/items", annalitest.Sample("laboratory-flow", "Optics")).Want(403)
		admin.Put(path, `{"value": null}`).Want(200).Has("value", "true").Has("changed", "")
	})

	run("every setting takes its own value back", func(_ *testing.T, admin, _ annalitest.Client) {
		for _, setting := range admin.All("/settings?limit=100") {
			admin.Put("/settings/"+setting.Get("key").Str, `{"value": `+setting.Get("value").Raw+`}`).Want(200)
		}
	})

	run("a label changes in one language and keeps the other", func(_ *testing.T, admin, owner annalitest.Client) {
		const path = "/labels/wfState.lab.draft"
		owner.Put(path, `{"it": "Abbozzo"}`).Want(403)
		admin.Put(path, `{"it": "Abbozzo"}`).Want(200).Has("label", `{"en":"Draft","it":"Abbozzo"}`).Has("changed.by", adminID)
		owner.With("Accept-Language", "it").Get("/flows/laboratory-flow").Has("states.0.label", "Abbozzo")
		admin.Put(path, `{}`).Want(200).Has("label.it", "Bozza")
	})

	run("a type is added, bound to a flow and withdrawn", func(_ *testing.T, admin, owner annalitest.Client) {
		const values = "/dictionaries/laboratoryType/values"
		add := `{"values": [{"code": "FIS/01", "parent": "physics", "label": {"it": "Fisica sperimentale"}}, {"code": "physics"}, {"code": "research"}]}`
		owner.Post(values, add).Want(403)
		admin.Post(values, add).Want(200).Has("added", "2").Has("unchanged", "1")
		admin.Post(values, add).Want(200).Has("unchanged", "3")
		owner.Get(values+"?q=sperim").Has("items.#.code", `["FIS/01"]`).Has("items.0.changed.by", adminID)

		admin.Patch(values+"/physics", `{"parent": "FIS/01"}`).Fails("model", "values.0.parent")
		admin.Patch(values+"/physics", `{"flow": "publicEngagement-flow"}`).Fails("model", "values.0.flow")
		admin.Patch(values+"/physics", `{"flow": "laboratory-flow"}`).Want(200).Has("flow", "laboratory-flow")
		admin.Patch(values+"/chemistry", `{"withdrawn": true}`).Want(404)
		admin.Patch("/dictionaries/unitRole/values/main", `{"withdrawn": true}`).Fails("model", "values.0.withdrawn")

		held, other, change := owner.Create("laboratory-flow", "Optics"), owner.Create("laboratory-flow", "Lasers"), `{"attributes": {"type": "FIS/01"}}`
		owner.Patch(held, change).Want(200)
		admin.Patch(values+"/FIS%2F01", `{"withdrawn": true}`).Want(200).Has("label.en", "Fisica sperimentale")
		owner.Patch(other, change).Fails("model", "type")
		owner.Patch(held, `{"attributes": {"acronym": "OPT"}}`).Want(200).Has("attributes.type", "FIS/01")
	})

	run("a load larger than one append is stored whole", func(t *testing.T, admin, _ annalitest.Client) {
		changes := make([]config.ValueChange, 1200)
		for i := range changes {
			changes[i].Code, changes[i].Label.EN = fmt.Sprint("v", i), strings.Repeat("x", 500)
		}
		before := len(admin.All("/dictionaries/researchNature/values"))
		counts, err := s.Commands.ChangeValues(t.Context(), s.Caller("admin"), "researchNature", changes)
		if after := len(admin.All("/dictionaries/researchNature/values")); err != nil || counts.Added != 1200 || after != before+1200 {
			t.Errorf("added %+v with error %v; the dictionary went from %d to %d values", counts, err, before, after)
		}
	})

	run("the history keeps changes that were undone", func(t *testing.T, admin, owner annalitest.Client) {
		admin.Put("/settings/ap.prj.cup.required", `{"value": false}`).Want(200)
		admin.Put("/settings/ap.prj.cup.required", `{"value": null}`).Want(200)
		owner.Get("/configuration/events").Want(403)
		events := s.As("auditor").In(t).All("/configuration/events")
		if e := events[len(events)-2]; e.Get("data").Raw != `{"key":"ap.prj.cup.required","value":false}` || e.Get("by").Str != adminID {
			t.Errorf("the last change but one is %s", e.Raw)
		}
	})

	run("definitions are read as JSON, YAML and a drawing", func(t *testing.T, _, owner annalitest.Client) {
		owner.Get("/flows").Has("items.#", "4").Has("items.0.kind", "laboratory")
		owner.Get("/kinds/laboratory").Has("attributes.0.dictionary", "laboratoryType").Has("flows", `["laboratory-flow"]`)
		owner.Get("/kinds/laboratory/versions").Has("items.#.builtin", "[true]")
		owner.Get("/flows/laboratory-flow/yaml?version=2").Want(404)
		owner.Get("/flows/laboratory-flow/graph?state=drat").Fails("model", "state")
		for path, want := range map[string]string{"yaml": "flow: laboratory-flow",
			"graph?lang=it": ">Approvato</text>", "graph?format=mermaid": `s2("Under review")`} {
			if body := owner.Get("/flows/laboratory-flow/" + path).Want(200).Body; !strings.Contains(body, want) {
				t.Errorf("%s lacks %s: %.300s", path, want, body)
			}
		}
	})

	run("a flag of serve sets a setting once", func(t *testing.T, admin, _ annalitest.Client) {
		seed := map[string]string{config.InstitutionZone: "Europe/Dublin"}
		if kept, err := s.Commands.SeedSettings(t.Context(), seed); err != nil || len(kept) != 0 {
			t.Fatal(kept, err)
		}
		admin.Get("/settings/institution.timezone").Has("value", "Europe/Dublin")
		admin.Put("/settings/institution.timezone", `{"value": null}`).Want(200)
		if kept, err := s.Commands.SeedSettings(t.Context(), seed); err != nil || len(kept) != 1 {
			t.Fatal(kept, err)
		}
		admin.Get("/settings/institution.timezone").Has("value", "Europe/Rome")
	})
}

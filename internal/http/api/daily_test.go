package api_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tidwall/gjson"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/engine"
	"github.com/annali-cris/annali/internal/app/demo"
	"github.com/annali-cris/annali/internal/eventstore/storetest"
	"github.com/annali-cris/annali/internal/testing/annalitest"
	"github.com/annali-cris/annali/projections"
)

func titlesOf(rows []gjson.Result) string {
	var titles []string
	for _, row := range rows {
		titles = append(titles, row.Get("description").Str)
	}
	return strings.Join(titles, " ")
}

func expectList(t *testing.T, c annalitest.Client, query, want string) {
	t.Helper()
	if got := titlesOf(c.All("/items?" + query)); got != want {
		t.Errorf("%s: got %q, want %q", query, got, want)
	}
}

func mustZip(t *testing.T, content string) *zip.Reader {
	t.Helper()
	archive, err := zip.NewReader(strings.NewReader(content), int64(len(content)))
	if err != nil {
		t.Fatal(err)
	}
	return archive
}

func TestTheInbox(t *testing.T) {
	t.Parallel()
	var ahead atomic.Int64
	s := annalitest.StartWith(t, annalitest.Options{Clock: func() time.Time { return time.Now().Add(time.Duration(ahead.Load())) }})
	annalitest.PublishContracts(s.As("admin"), "          - state: signing\n            if: \"total > 50000\"",
		"          - state: signing\n            if: \"total > 50000 && total < 90000\"")
	owner, office, legal := s.As("physics.owner"), s.As("physics.office"), s.As("research")
	// The first query has a plan of its own, and pages through it; the second has the general one.
	inbox := func(c annalitest.Client, want string) {
		t.Helper()
		expectList(t, c, "inbox=true&limit=1", want)
		expectList(t, c, "inbox=true&limit=2&where=true", want)
	}
	owner.Create(demo.LaboratoryFlow, "unsent")
	small, big, lab := owner.CreateContract("small", "1"), owner.CreateContract("big", "60000"), owner.Create(demo.LaboratoryFlow, "lab")
	owner.Move(big, "review")
	owner.Move(lab, "submitted")
	owner.Move(small, "review")
	owner.Move(owner.CreateContract("beyond-every-guard", "95000"), "review")
	imported := office.Create(demo.ProjectFlow, "imported")
	if _, err := s.Commands.ChangeItem(t.Context(), s.Caller("helpdesk"), commands.Target{Item: path.Base(imported), AnyRevision: true},
		engine.Request{Import: true, Destination: &engine.Move{To: "submitted"}}); err != nil {
		t.Fatal(err)
	}
	inbox(office, "big lab small")
	inbox(s.As("helpdesk"), "lab")
	inbox(owner, "")
	inbox(s.As("chemistry.office"), "")
	inbox(s.As("auditor"), "")
	expectList(t, office, "awaitingMe=true&sort=createdAt", "unsent small big lab beyond-every-guard imported")

	office.Move(lab, "draft")
	inbox(owner, "lab")
	inbox(s.As("helpdesk"), "")

	office.Move(big, "signing")
	inbox(office, "small")
	inbox(legal, "big")
	legal.Post(big+"/sign-offs", nil).Want(200).Has("signOffs.#.actor", `["legalOffice"]`)
	inbox(legal, "")
	s.As("accounting").Post(big+"/sign-offs", `{"comment": "Agreed."}`).Want(200)
	inbox(office, "small big")
	office.Patch(big, `{"attributes": {"company": "Another"}}`).Want(200).Has("signOffs", "")
	inbox(legal, "big")
	pack := s.As("auditor").Get("/audit/packs/" + path.Base(big)).Want(200).Body
	index, err := fs.ReadFile(mustZip(t, pack), "index.html")
	if want := "This voided the sign-off of Silvia Galli, as “Legal office”."; err != nil || strings.Count(string(index), want) != 1 {
		t.Errorf("the pack does not say once %q: %v", want, err)
	}
	office.Get(big+"/events/3/why").Want(200).Has("needed", "signOff")

	s.As("admin").Put("/settings/ap.contract-flow.fourEyes", `{"value": true}`).Want(200)
	own := office.CreateContract("own", "1")
	owner.Move(own, "review")
	inbox(office, "small")

	expectList(t, office, "overdue=true", "")
	ahead.Store(int64(15 * 24 * time.Hour))
	expectList(t, office, "overdue=true&sort=createdAt", "small beyond-every-guard own")
	expectList(t, office, "overdue=true&inbox=true", "small")
	expectList(t, office, "overdue=true&asOf="+time.Now().Add(time.Hour).UTC().Format(time.RFC3339), "")
	expectList(t, s.As("chemistry.office"), "overdue=true", "")
}

func TestUniqueValues(t *testing.T) {
	t.Parallel()
	for name, esdb := range map[string]bool{"PostgreSQL": false, "EventStoreDB": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := annalitest.StartWith(t, annalitest.Options{ESDB: esdb})
			admin, owner := s.As("admin"), s.As("physics.owner")
			annalitest.PublishContracts(admin, "unique: true, ", "")
			old, twin := owner.CreateContract("Old 1", "1"), owner.CreateContract("OLD  1", "1")
			admin.Post("/registry/assignments", `{"person": "admin", "role": "auditor"}`).Want(201)
			admin.Post("/flows", annalitest.ContractFlow(t)).Want(422).Has("errors.0.conflicts", `["CTR-2026-0001","CTR-2026-0002"]`)
			owner.Delete(twin).Want(204)
			admin.Post("/flows", annalitest.ContractFlow(t)).Want(200)

			refused := owner.Post("/items", annalitest.Contract("x", "old 1", "1")).Fails("unique", "protocolNumber")
			hidden := annalitest.Contract("x", "old 1", "1")
			hidden["elements"] = annalitest.JSON{"internalOrganizationUnit": []annalitest.JSON{{"unit": "CHEM"}}}
			if secret := s.As("chemistry.office").Post("/items", hidden).Fails("unique", ""); strings.Contains(secret.Body, "CTR-") ||
				!strings.Contains(refused.Body, "CTR-") {
				t.Errorf("a reader is told %s, and a stranger %s", refused.Body, secret.Body)
			}
			s.As("helpdesk").Post(twin+"/restore", nil).Fails("unique", "protocolNumber")
			owner.Patch(old, `{"attributes": {"protocolNumber": "Free"}}`).Want(200)
			s.As("helpdesk").Post(twin+"/restore", nil).Want(200)
			owner.Patch(old, `{"attributes": {"protocolNumber": "Old 1"}}`).Fails("unique", "protocolNumber")

			servers := []*annalitest.Server{s, annalitest.StartWith(t, annalitest.Options{App: s.SameStores()})}
			var racing sync.WaitGroup
			for i := range 12 {
				racing.Go(func() {
					_, _ = servers[i%2].As("physics.owner").Try("POST", "/items", annalitest.Contract("raced", fmt.Sprint("R", i/4), "1"))
				})
			}
			racing.Wait()
			head := owner.CreateContract("last", "1")
			if won := owner.All("/items?q=raced"); len(won) != 3 {
				t.Errorf("three numbers went to %d items", len(won))
			}
			owner.Patch(head, annalitest.JSON{"attributes": annalitest.JSON{"project": path.Base(old)}}).Fails("model", "project")
			s.As("helpdesk").Patch(head,
				annalitest.JSON{"attributes": annalitest.JSON{"project": path.Base(s.As("physics.office").Create(demo.ProjectFlow, "P"))}}).Want(200)
		})
	}
}

func TestDailyWork(t *testing.T) {
	t.Parallel()
	s := annalitest.Start(t)
	annalitest.PublishContracts(s.As("admin"), `- {if: "total > 100000", check: [required: justification]}`, `- {assert: "!has(project)"}`)
	clients := func(t *testing.T) (owner, office, helpdesk annalitest.Client) {
		return s.As("physics.owner").In(t), s.As("physics.office").In(t), s.As("helpdesk").In(t)
	}

	t.Run("a rule does not see a link that its user cannot", func(t *testing.T) {
		owner, _, helpdesk := clients(t)
		hidden := helpdesk.Post("/items",
			`{"flow": "`+demo.ProjectFlow+`", "attributes": {"type": "national", "description": "Hidden", "proposalStartDate": "2026-01-01"},
			"elements": {"owner": [{"person": "chemistry.owner"}], "internalOrganizationUnit": [{"unit": "CHEM"}]}}`).Want(201).Text("id")
		contract := owner.CreateContract("linked", "1")
		helpdesk.Patch(contract, annalitest.JSON{"attributes": annalitest.JSON{"project": hidden}}).Want(200)
		owner.Post(contract+"/revert", `{"revision": 0}`).Want(200).Has("revision", "1")
		helpdesk.Post(contract+"/transitions", `{"to": "review"}`).Fails("assert", "")
		owner.Move(contract, "review")
	})

	t.Run("comments", func(t *testing.T) {
		owner, office, _ := clients(t)
		lab := owner.Create(demo.LaboratoryFlow, "Discussed")
		comments, keyed := lab+"/comments", s.As("physics.delegate").In(t).With("Idempotency-Key", "once")
		first := keyed.Post(comments, `{"text": "Which zanzibar?"}`).Want(201).Text("id")
		office.With("If-Match", "").Post(comments, `{"text": " This one.\nOnly. "}`).Want(201)
		keyed.Post(comments, `{"text": "Which zanzibar?"}`).Want(201).Has("id", first)
		office.Post(comments+"?dryRun=true", `{"text": "Never."}`).Want(201)
		office.Post(comments, `{"text": " "}`).Fails("model", "text")
		s.As("auditor").Post(comments, `{"text": "Hm."}`).Want(403)
		s.As("chemistry.office").Post(comments, `{"text": "Hm."}`).Want(404)
		s.As("chemistry.office").Get(comments).Want(404)
		owner.Get(lab).Has("revision", "0")
		s.As("auditor").Get(comments).Has("items.#.text", `["Which zanzibar?","This one.\nOnly."]`)
		if paged := owner.All(comments + "?limit=1"); len(paged) != 2 {
			t.Errorf("paging gave %v", paged)
		}
		for _, e := range storetest.Log(t, s.Store) {
			if bytes.Contains(e.Data, []byte("zanzibar")) {
				t.Errorf("the log holds the text: %s", e.Data)
			}
		}
		s.As("admin").Post("/registry/people", `{"username": "brief", "familyName": "Brief"}`).Want(201)
		owner.Patch(lab, `{"elements": {"internalRepresentative": [{"person": "brief"}]}}`).Want(200)
		s.As("brief").Post(comments, `{"text": "Forget me."}`).Want(201)
		s.As("admin").Post("/registry/people/brief/erase", nil).Want(200)
		owner.Get(comments).Has("items.2.text", "").Has("items.2.erased", "true").Has("items.0.text", "Which zanzibar?")
	})

	t.Run("a bulk move", func(t *testing.T) {
		owner, office, _ := clients(t)
		var items []annalitest.JSON
		for i, amount := range []string{"1", "1", "60000"} {
			moved := owner.Move(owner.CreateContract(fmt.Sprint("bulk", i), amount), "review")
			items = append(items, annalitest.JSON{"item": moved.Text("identifier"), "revision": 1})
		}
		office.Patch("/items/"+items[1]["item"].(string), `{"attributes": {"company": "Changed"}}`).Want(200)
		body := annalitest.JSON{"to": "approved",
			"items": append(items, annalitest.JSON{"item": "CTR-0", "revision": 0}, annalitest.JSON{"item": items[2]["item"]})}
		keyed := office.With("Idempotency-Key", "bulk")
		for _, query := range []string{"?dryRun=true", "", ""} {
			keyed.Post("/bulk/transitions"+query, body).Want(200).Has("items.#.status", "[200,412,422,404,428]").
				Has("items.#.errors.0.rule", `["stale","if","notFound","required"]`)
		}
		s.As("chemistry.office").Post("/bulk/transitions", body).Has("items.#.status", "[404,404,404,404,404]").Has("items.#.revision", "[]")
		expectList(t, office, "q=bulk&state=approved", "bulk0")

		body["to"], body["comment"], body["items"] = "draft", "Again.", slices.Repeat(items[2:], 501)
		job := strings.TrimPrefix(office.Post("/bulk/transitions", body).Want(202).Header.Get("Location"), "/api/v1")
		annalitest.Eventually(t, func() bool { return office.Get(job).Text("state") == "done" })
		office.Get(job).Has("done", "501").Has("items.#(status==200)#|#", "1").Has("items.#(status==412)#|#", "500")
		owner.Get(job).Want(404)
		office.Get("/imports").Has("items.#", "0")
		body["items"] = slices.Repeat(items[2:], 10_001)
		office.Post("/bulk/transitions", body).Want(413)
	})

	t.Run("a handover", func(t *testing.T) {
		_, office, _ := clients(t)
		s.As("admin").Post("/registry/people", `{"username": "leaver", "familyName": "Leaver"}`).Want(201)
		create := func(flow string) string {
			path := office.Create(flow, "Left")
			row := annalitest.JSON{"id": office.Get(path).Text("elements.owner.0.id"), "person": "leaver"}
			office.Patch(path, annalitest.JSON{"elements": annalitest.JSON{"owner": []annalitest.JSON{row}}}).Want(200)
			return path
		}
		project, frozen := create(demo.ProjectFlow), create(demo.LaboratoryFlow)
		s.As("helpdesk").Move(project, "added", "submitted", "approvedUnderNegotiation", "hrValidation", "operative")
		office.Move(frozen, "approved")
		body := `{"from": "leaver", "to": "chemistry.owner", "on": "2027-01-01"}`
		s.As("helpdesk").Post("/bulk/handovers?dryRun=true", body).Want(200).Has("items.#.status", "[200]").Has("notAllowed.0", path.Base(frozen))
		s.As("chemistry.owner").Get(project).Want(404)
		s.As("helpdesk").Post("/bulk/handovers", body).Want(200).Has("items.0.item", path.Base(project))
		s.As("chemistry.owner").Get(project).Want(200).Has("elements.owner.0.endDate", "2026-12-31").Has("elements.owner.1.startDate", "2027-01-01")
		s.As("helpdesk").Post("/bulk/handovers", body).Want(200).Has("items.#", "0")
		office.Post("/bulk/handovers", `{"from": "leaver", "to": "physics.member", "items": ["`+path.Base(frozen)+`"]}`).Has("items.0.status", "403")
		office.Post("/bulk/handovers", `{"from": "leaver", "to": "nobody"}`).Fails("model", "to")
	})

	t.Run("a save and a deletion are taken back", func(t *testing.T) {
		owner, _, helpdesk := clients(t)
		lab := owner.Create(demo.LaboratoryFlow, "Undone")
		row := owner.Post(lab+"/attachments?name=plan.txt", "The plan.").Want(200).Text("elements.attachment.0.id")
		s.As("admin").Post("/registry/people", `{"username": "gone", "familyName": "Gone"}`).Want(201)
		gone := owner.Patch(lab, `{"elements": {"contributor": [{"person": "gone"}]}}`).Want(200).Text("elements.contributor.@reverse.0.id")
		owner.Patch(lab, `{"attributes": {"description": "Wrong"}, "elements": {"attachment": [{"id": "`+row+`", "remove": true}],
			"contributor": [{"id": "`+gone+`", "remove": true}]}}`).Want(200)
		s.As("admin").Post("/registry/people/gone/erase", nil).Want(200)
		owner.With("If-Match", `"1"`).Post(lab+"/revert", `{"revision": 2}`).Want(412)
		owner.Post(lab+"/revert", `{"revision": 9}`).Fails("model", "revision")
		back := owner.Post(lab+"/revert", `{"revision": 2}`).Want(200).Has("attributes.description", "Undone").Has("warnings.#.field", `["contributor.person"]`)
		owner.Get(lab + "/attachments/" + back.Text("elements.attachment.0.id")).Want(200)

		owner.Delete(lab).Want(204)
		expectList(t, helpdesk, "restorable=true", "Undone")
		expectList(t, owner, "restorable=true", "")
		owner.Post(lab+"/restore", nil).Want(404)
		helpdesk.With("If-Match", "").Post(lab+"/restore", nil).Want(200).Has("revision", "6")
		helpdesk.Post(lab+"/restore", nil).Want(409)
		expectList(t, owner, "q=undone", "Undone")
		owner.Get(lab+"/events/6/why").Want(200).Has("needed", "helpdesk").Has("role.code", "helpdesk.laboratory")
	})

	live := annalitest.Projected(t, s.Pool)
	if err := projections.Rebuild(t.Context(), s.Pool, s.Journal, nil); err != nil {
		t.Fatal(err)
	}
	if rebuilt := annalitest.Projected(t, s.Pool); !maps.Equal(live, rebuilt) {
		t.Errorf("the tables were %v, and are rebuilt as %v", live, rebuilt)
	}
}

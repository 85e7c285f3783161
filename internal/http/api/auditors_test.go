package api_test

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tidwall/gjson"

	"github.com/annali-cris/annali/internal/app/demo"
	"github.com/annali-cris/annali/internal/testing/annalitest"
)

func setting(name, value string) annalitest.JSON {
	return annalitest.JSON{"attributes": annalitest.JSON{name: value}}
}

func TestAnAuditorsQuestionsAcrossItems(t *testing.T) {
	s := annalitest.Start(t)
	owner, office, helpdesk, admin, auditor := s.As("physics.owner"), s.As("physics.office"), s.As("helpdesk"), s.As("admin"), s.As("auditor")
	fair := owner.Create(demo.LaboratoryFlow, "Fair")
	owner.Patch(fair, setting("location", "Before")).Want(200)
	owner.Move(fair, "submitted")
	office.Move(fair, "approved")
	owner.Move(fair, "reopened")
	owner.Patch(fair, setting("location", "After")).Want(200)
	owner.Move(fair, "approved")
	owner.Move(fair, "reopened")
	office.Delete(fair).Want(204)
	project := office.Create(demo.ProjectFlow, "Dear")
	office.Patch(project, annalitest.JSON{"elements": annalitest.JSON{"grantor": []annalitest.JSON{{"name": "Second", "quota": "10"}}}}).Want(200)
	office.Move(project, "added", "submitted", "approvedUnderNegotiation", "hrValidation", "operative")
	helpdesk.Patch(project, annalitest.JSON{"attributes": annalitest.JSON{"internalCost": "190000.00",
		"internalCofinancing": "40000.00", "acronym": "D"}}).Want(200)
	own := admin.Post("/registry/assignments", `{"person": "admin", "role": "accountancy", "from": "2020-01-01", "to": "2020-02-01"}`).Want(201).Text("id")
	admin.Patch("/registry/assignments/"+own, `{"to": "2020-01-20"}`).Want(200)
	admin.Patch("/registry/assignments/"+own, `{"to": "2021-01-01"}`).Want(200)
	admin.Post("/registry/assignments", `{"person": "outsider", "role": "accountancy", "from": "2020-01-01", "to": "2020-02-01"}`).Want(201)

	t.Run("changes", func(t *testing.T) {
		get := func(query string) annalitest.Response { return auditor.In(t).Get("/audit/changes?" + query) }
		get("amounts=true&afterApproval=true").Has("items.#.[field,from,to,actor,state]",
			`[["internalCofinancing","30000.00","40000.00","helpdesk","operative"],["internalCost","180000.00","190000.00","helpdesk","operative"]]`)
		get("field=location").Has("items.#.to", `["Before","After"]`).Has("items.0.item", fair[len("/items/"):])
		get("field=location&afterApproval=true&sort=-at").Has("items.#.from", `["Before"]`)
		get("field=grantor&person=physics.office").Has("items.#.[field,from,to]", `[["grantor.name",null,"Second"],["grantor.quota",null,"10"]]`)
		get("actor=helpdesk&kind=project&where="+url.QueryEscape(`internalCost > 185000`)).Has("items.#", "3")
		get("kind=project&where="+url.QueryEscape(`internalCost > 195000`)).Has("items.#", "0")
		get("to=2020-01-01").Has("items.#", "0")
		get("field=locatoin").Fails("model", "field")
		for _, sort := range []string{"at", "-at"} {
			if whole, paged := auditor.All("/audit/changes?limit=500&sort="+sort), auditor.All("/audit/changes?limit=2&sort="+sort); len(whole) < 7 ||
				!slices.EqualFunc(whole, paged, func(a, b gjson.Result) bool { return a.Raw == b.Raw }) {
				t.Errorf("%d changes at once, and %d in pages", len(whole), len(paged))
			}
		}
		if file := auditor.Get("/exports/changes?field=internalCost").Want(200).Body; !strings.Contains(file,
			"Irene Costa <helpdesk>,helpdesk,operative,internalCost,,180000.00,190000.00") {
			t.Errorf("the export is:\n%s", file)
		}
	})

	t.Run("findings", func(t *testing.T) {
		found := auditor.In(t).Get("/audit/findings").Has("items.#.[check,reason,actor]", `[["changedAfterApproval","owner"],["selfApproval","owns","owner"],`+
			`["deletedAfterApproval","department"],["selfApproval","created","headOfDepartment"],["changedAfterApproval","helpdesk"],`+
			`["selfAssignedRole","assigned"],["selfAssignedRole","extended"]]`)
		auditor.In(t).Get(found.Text("items.1.why")).Has("needed", "approved")
		auditor.In(t).Get("/audit/findings?check=selfApproval&kind=project").Has("items.#", "1")
		auditor.In(t).Get("/audit/findings?check=selfApprovel").Fails("model", "check")
		auditor.In(t).Get("/exports/findings?format=xlsx").Want(200)
	})

	t.Run("the access log", func(t *testing.T) {
		other := owner.Create(demo.LaboratoryFlow, "Other")
		office.Get("/exports/items?kind=project").Want(200)
		owner.Get("/exports/transitions?kind=laboratory").Want(200)
		s.As("chemistry.office").Patch(project, setting("acronym", "X")).Want(404)
		s.As("chemistry.office").Patch(project+"?dryRun=true", setting("acronym", "X")).Want(404)
		row := owner.Post(other+"/attachments?name=a.txt", "content").Want(200).Text("elements.attachment.0.id")
		office.Get(other + "/attachments/" + row).Want(200)
		auditor.Get("/audit/bundles/" + other[len("/items/"):]).Want(200)
		about := func(path string) annalitest.Response {
			return auditor.In(t).Get("/audit/access?item=" + path[len("/items/"):])
		}
		about(other).Has("items.#.action", `["bundle","download","export"]`).Has("items.2.by", s.User("physics.owner").ID.String())
		about(project).Has("items.#.detail", `["PATCH /api/v1/items/{item} 404","items.csv","findings.xlsx","changes.csv"]`)
		if _, err := s.Pool.Exec(t.Context(), `UPDATE annali.access_log SET at = at - interval '3 days' WHERE action = 'export'`); err != nil {
			t.Fatal(err)
		}
		admin.Put("/settings/audit.access.retentionDays", `{"value": 2}`).Want(200)
		about(other).Has("items.#.action", `["bundle","download"]`)
	})

	t.Run("every refused command is in the access log", func(t *testing.T) {
		draft := owner.Create(demo.LaboratoryFlow, "Refused")
		owner.Patch(draft, `{"attributes": `).Want(400)
		owner.Post(draft+"/transitions", `{"to": 7}`).Want(422)
		batch := annalitest.JSON{"to": "reopened", "items": []annalitest.JSON{{"item": draft[len("/items/"):], "revision": 0}}}
		owner.Post("/bulk/transitions?dryRun=true", batch).Want(200)
		owner.Post("/bulk/transitions", batch).Want(200)
		auditor.In(t).Get("/audit/access?action=refused&item="+draft[len("/items/"):]).Has("items.#.[detail,times]",
			`[["bulk transitions",1],["POST /api/v1/items/{item}/transitions 422",1],["PATCH /api/v1/items/{item} 400",1]]`)
	})

	t.Run("a self-approval is what fourEyes would refuse", func(t *testing.T) {
		reasons := func(path string) annalitest.Response {
			return auditor.In(t).Get("/audit/findings?check=selfApproval&item=" + path[len("/items/"):])
		}
		resent := owner.Create(demo.LaboratoryFlow, "Submitted twice")
		owner.Patch(resent, annalitest.JSON{"elements": annalitest.JSON{"internalRepresentative": []annalitest.JSON{
			{"id": owner.Get(resent).Text("elements.internalRepresentative.0.id"), "person": "physics.office"}}}}).Want(200)
		office.Move(resent, "submitted", "draft")
		owner.Move(resent, "submitted")
		office.Move(resent, "approved")
		reasons(resent).Has("items.#.reason", `["submitted"]`)

		left := owner.Create(demo.LaboratoryFlow, "Left at the last moment")
		owners := func(username string) annalitest.JSON {
			return annalitest.JSON{"owner": []annalitest.JSON{{"id": office.Get(left).Text("elements.owner.0.id"), "person": username}}}
		}
		owner.Move(left, "submitted")
		office.Patch(left, annalitest.JSON{"elements": owners("physics.office")}).Want(200)
		office.Post(left+"/transitions", annalitest.JSON{"to": "approved", "as": "department", "elements": owners("physics.owner")}).Want(200)
		reasons(left).Has("items.#.reason", `["owns"]`)
	})

	t.Run("nobody else has the answers", func(t *testing.T) {
		for _, path := range []string{"/audit/changes", "/audit/findings", "/audit/access", "/exports/changes", "/exports/findings", "/exports/access"} {
			for _, user := range []annalitest.Client{admin, helpdesk, owner} {
				user.In(t).Get(path).Want(http.StatusForbidden)
			}
		}
		for _, path := range []string{project + "/access", "/audit/packs/" + project[len("/items/"):]} {
			helpdesk.In(t).Get(path).Want(http.StatusForbidden)
			admin.In(t).Get(path).Want(http.StatusNotFound)
		}
	})

	t.Run("an erased person is a pseudonym", func(t *testing.T) {
		id := s.User("helpdesk").ID.String()
		helpdesk.Get("/exports/items?kind=project").Want(200)
		pseudonym := admin.Post("/registry/people/helpdesk/erase", nil).Want(200).Text("name")
		auditor.In(t).Get("/audit/changes?actor=helpdesk").Has("names."+id, pseudonym)
		auditor.In(t).Get("/audit/findings?actor=helpdesk").Has("names."+id, pseudonym)
		auditor.In(t).Get("/audit/access?person="+id).Has("names."+id, pseudonym)
		for _, table := range []string{"changes", "findings", "access"} {
			if file := auditor.Get("/exports/" + table).Want(200).Body; strings.Contains(file, "Irene") || !strings.Contains(file, pseudonym) {
				t.Errorf("the export of %s is:\n%s", table, file)
			}
		}
	})
}

// Each day something changes, and then everybody tries to read, save and move the item.
func TestAccessOnADayIsWhatCommandsWereAllowedThen(t *testing.T) {
	var days atomic.Int64
	start := time.Now().UTC().Truncate(24 * time.Hour).Add(10 * time.Hour)
	now := func() time.Time { return start.AddDate(0, 0, int(days.Load())) }
	s := annalitest.StartWith(t, annalitest.Options{Clock: now})
	admin, helpdesk, random := s.As("admin"), s.As("helpdesk"), rand.New(rand.NewPCG(16, 0))
	users := []string{"physics.owner", "physics.office", "physics.delegate", "chemistry.owner",
		"chemistry.office", "outsider", "research", "helpdesk", "auditor"}
	path, allowed := s.As("physics.owner").Create(demo.LaboratoryFlow, "Watched"), map[string][]string{}
	for range 16 {
		days.Add(1)
		today, someone := now().Format(time.DateOnly), users[random.IntN(6)]
		switch moves := helpdesk.Get(path).At("access.0.transitions.#.to").Array(); random.IntN(5) {
		case 0:
			admin.Post("/registry/assignments", annalitest.JSON{"person": someone, "role": "department", "unit": "PHYS",
				"from": "2020-01-01", "to": now().AddDate(0, 0, 2).Format(time.DateOnly)})
		case 1:
			helpdesk.Patch(path, annalitest.JSON{"elements": annalitest.JSON{"internalRepresentative": []annalitest.JSON{
				{"id": helpdesk.Get(path).Text("elements.internalRepresentative.0.id"), "person": someone}}}})
		case 2:
			admin.Put("/settings/ap.laboratory-flow.approved.owner.nextStates",
				annalitest.JSON{"value": []string{"draft", "submitted"}[random.IntN(2):]}).Want(200)
		default:
			helpdesk.Move(path, moves[random.IntN(len(moves))].String())
		}
		for _, username := range users {
			user, id := s.As(username), s.User(username).ID.String()
			note := func(what string, r annalitest.Response) {
				if r.Status != http.StatusForbidden && r.Status != http.StatusNotFound && r.Status != http.StatusConflict {
					allowed[today] = append(allowed[today], id+" "+what)
				}
			}
			note("r", user.Get(path))
			note("w", user.Patch(path+"?dryRun=true", setting("description", "Tried")))
			for _, to := range []string{"draft", "submitted", "approved", "rejected", "reopened"} {
				note(to, user.Post(path+"/transitions?dryRun=true", annalitest.JSON{"to": to, "comment": "Tried."}))
			}
		}
	}
	for day, want := range allowed {
		var got []string
		for _, h := range s.As("auditor").All(path + "/access?on=" + day) {
			rights := append(strings.Split(strings.Trim(h.Get("permissions").String(), "df"), ""),
				strings.Fields(strings.NewReplacer(`"`, " ", ",", " ", "[", "", "]", "").Replace(h.Get("transitions").Raw))...)
			for _, right := range rights {
				if slices.ContainsFunc(users, func(name string) bool { return s.User(name).ID.String() == h.Get("person").String() }) {
					got = append(got, fmt.Sprint(h.Get("person"), " ", right))
				}
			}
		}
		if got, want = slices.Compact(slices.Sorted(slices.Values(got))), slices.Sorted(slices.Values(want)); !slices.Equal(got, want) {
			t.Errorf("on %s:\ngot  %q\nwant %q", day, got, want)
		}
	}
	s.As("auditor").Get(path+"/access?on=2999-01-01").Fails("model", "on")
	s.As("auditor").Get(path + "/access?on=2001-01-01").Want(http.StatusNotFound)
}

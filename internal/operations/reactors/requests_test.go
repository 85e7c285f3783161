package reactors_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/annali-cris/annali/internal/app/demo"
	"github.com/annali-cris/annali/internal/operations/reactors"
	"github.com/annali-cris/annali/internal/testing/annalitest"
)

func refusing(title string, status int) func(request) int {
	return func(r request) int {
		if r.body.Get("data.title").Str == title {
			return status
		}
		return 0
	}
}

func TestAccounting(t *testing.T) {
	t.Parallel()
	accounting := startReceiver(t)
	s := start(t, reactors.Options{NoMail: true, Accounting: accounting.Endpoint})
	sent := func(t *testing.T) []request { settle(t, s); return accounting.take() }
	helpdesk, admin := s.As("helpdesk"), s.As("admin")

	t.Run("a project is sent when it is due, and shows it", func(t *testing.T) {
		helpdesk.Get(helpdesk.Create(demo.ProjectFlow, "Not due")).Has("accounting", "")
		release := make(chan struct{})
		accounting.answerWith(func(request) int { <-release; return 0 })
		path, moved := operative(s, "Due")
		moved.Has("accounting", "pending")
		close(release)
		requests := sent(t)
		expect(t, "titles", fieldOf(requests, "data.title"), "Due")
		for field, want := range map[string]string{
			"type": "project.due", "data.identifier": moved.Text("identifier"), "data.revision": moved.Text("revision"), "data.state": "operative",
			"data.url": s.URL + path, "data.internalCost": "180000.00", "data.currency": "EUR", "data.startDate": "2026-03-01", "data.cup": "B53D23004560006",
			"data.owners.0.name": "Niccolò Ferrante", "data.owners.0.staffNumber": "00101", "data.units.#(main==true).accountingCode": "D-010",
			"data.grantors.0.name": "Fondazione per la Ricerca", "data.extensions": "[]", "data.abstract": "",
		} {
			expect(t, field, fieldOf(requests, field), want)
		}
		helpdesk.Get(path).Has("accounting", "delivered")

		helpdesk.Post(path+"/transitions", annalitest.JSON{"to": "concluded", "acknowledge": demo.WarningsOf["concluded"],
			"attributes": annalitest.JSON{"acronym": "END"}}).Want(200)
		expect(t, "a save and a move in one command", fieldOf(sent(t), "data.[acronym,state]"), `["END","concluded"]`)
	})

	t.Run("a dead letter holds up its own project and no other, until it is retried", func(t *testing.T) {
		accounting.answerWith(refusing("A1", http.StatusInternalServerError))
		a, _ := operative(s, "A1")
		retitle(s, a, "A2")
		retitle(s, a, "A3")
		b, _ := operative(s, "B1")
		expect(t, "titles", fieldOf(sent(t), "data.title"), "B1")
		helpdesk.Get(a).Has("accounting", "failed")
		helpdesk.Get(b).Has("accounting", "delivered")
		id := admin.Get("/deliveries").Want(200).Has("items.#.attempts", "[3]").Has("items.0.error", "The receiver answered 500.").
			Has("items.0.item", strings.TrimPrefix(a, "/items/")).Text("items.0.id")
		waiting := admin.All("/deliveries?status=pending&limit=1")
		expect(t, "waiting", len(waiting), 2)
		expect(t, "metrics", strings.Contains(admin.Get(s.URL+"/metrics").Body, `annali_deliveries{status="failed"} 1`), true)

		helpdesk.Get("/deliveries").Want(403)
		helpdesk.Post("/deliveries/retry", nil).Want(403)
		helpdesk.Post("/deliveries/"+id+"/retry", nil).Want(403)
		helpdesk.Delete("/deliveries/" + id).Want(403)
		admin.Get("/deliveries?cursor=1_2").Want(400)
		admin.Post("/deliveries/nothing/retry", nil).Want(404)
		admin.Delete("/deliveries/" + waiting[0].Get("id").Str).Want(409)
		admin.Post("/deliveries/"+waiting[0].Get("id").Str+"/retry", nil).Want(200).Has("retried", "0")
		accounting.answerWith(nil)
		admin.Post("/deliveries/"+id+"/retry?dryRun=true", nil).Want(200).Has("retried", "1")
		admin.Delete("/deliveries/" + id + "?dryRun=true").Want(204)
		expect(t, "sent by none of these", len(sent(t)), 0)

		admin.Post("/deliveries/"+id+"/retry", nil).Want(200).Has("retried", "1")
		requests := sent(t)
		expect(t, "titles", fieldOf(requests, "data.title"), "A1 A2 A3")
		expect(t, "idempotency key", requests[0].id, id)
		helpdesk.Get(a).Has("accounting", "delivered")
		admin.Get("/deliveries").Has("items", "[]")
	})

	t.Run("a discarded delivery lets a correction through", func(t *testing.T) {
		accounting.answerWith(refusing("Wrong", http.StatusGone))
		discard := func() {
			settle(t, s)
			admin.Delete("/deliveries/" + admin.Get("/deliveries").Has("items.#.attempts", "[1]").Text("items.0.id")).Want(204)
		}
		path, _ := operative(s, "Wrong")
		retitle(s, path, "Right")
		discard()
		expect(t, "titles", fieldOf(sent(t), "data.title"), "Right")
		helpdesk.Get(path).Has("accounting", "delivered")
		retitle(s, path, "Wrong")
		discard()
		helpdesk.Get(path).Has("accounting", "failed")
	})

	t.Run("a redirect is not followed", func(t *testing.T) {
		accounting.answerWith(refusing("Moved", http.StatusTemporaryRedirect))
		operative(s, "Moved")
		settle(t, s)
		admin.Get("/deliveries").Has("items.0.error", "The receiver answered 307.")
	})
}

func TestAccountingLearnsThatAProjectHasStoppedOnlyIfItAsks(t *testing.T) {
	t.Parallel()
	for asks, want := range map[bool]string{false: "project.due project.due",
		true: "project.due project.suspended project.due project.revoked project.deleted project.restored"} {
		accounting := startReceiver(t)
		s := start(t, reactors.Options{NoMail: true, Accounting: accounting.Endpoint, AccountingUpdates: asks})
		helpdesk := s.As("helpdesk")
		helpdesk.Delete(helpdesk.Create(demo.ProjectFlow, "Never sent")).Want(204)
		path, _ := operative(s, "Stopped")
		helpdesk.Move(path, "suspended", "operative", "cancelledAfterOperative", "draft")
		helpdesk.Delete(path).Want(204)
		helpdesk.Post(path+"/restore", nil).Want(200)
		settle(t, s)
		expect(t, "types", fieldOf(accounting.take(), "type"), want)
	}
}

func TestProjectsWaitForAnAccountingThatIsUnsetOrDown(t *testing.T) {
	t.Parallel()
	s := start(t, reactors.Options{NoMail: true})
	path, _ := operative(s, "First")
	retitle(s, path, "Second")
	planned(t, s)
	s.As("helpdesk").Get(path).Has("accounting", "pending")
	s.Stop()

	accounting := startReceiver(t)
	accounting.answerWith(func(request) int { panic(http.ErrAbortHandler) })
	s = startOn(t, s.SameStores(), reactors.Options{Accounting: accounting.Endpoint, Retries: slices.Repeat([]time.Duration{20 * time.Millisecond}, 2000)})
	annalitest.Eventually(t, func() bool { return s.As("admin").Get("/deliveries?status=pending").At("items.0.attempts").Int() > 2 })
	if reason := s.As("admin").Get("/deliveries?status=pending").Text("items.0.error"); reason == "" || strings.Contains(reason, "t0ken") {
		t.Errorf("the error is %q", reason)
	}
	accounting.answerWith(nil)
	settle(t, s)
	expect(t, "titles", fieldOf(accounting.take(), "data.title"), "First Second")
}

func TestEachWebhookGetsEveryEventOfAnItemInOrder(t *testing.T) {
	t.Parallel()
	portal, broken := startReceiver(t), startReceiver(t)
	broken.answerWith(func(request) int { return http.StatusBadGateway })
	s := start(t, reactors.Options{NoMail: true, Webhooks: map[string]reactors.Endpoint{"portal": portal.Endpoint, "broken": broken.Endpoint}})
	path := s.As("physics.owner").Create(demo.LaboratoryFlow, "Confidential")
	retitle(s, path, "Still confidential")
	s.As("helpdesk").Move(path, "approved", "reopened")
	s.As("helpdesk").Delete(path).Want(204)
	settle(t, s)
	requests := portal.take()
	expect(t, "types", fieldOf(requests, "type"), "item.created item.saved item.moved item.versioned item.moved item.deleted")
	expect(t, "the move", requests[2].body.Get("data.[from,state,revision,actor,by]").Raw,
		`["draft","approved",2,"helpdesk","`+s.User("helpdesk").ID.String()+`"]`)
	expect(t, "contents sent", strings.Contains(fieldOf(requests, "@this"), "onfidential"), false)
	s.As("admin").Get("/deliveries").Has("items.#.destination", `["webhook:broken"]`)
}

func TestSeveralServersSendEachThingOnceAndInOrderWhileOneStops(t *testing.T) {
	t.Parallel()
	portal, box := startReceiver(t), startMailbox(t, reactors.NoTLS)
	options := box.options()
	options.Webhooks = map[string]reactors.Endpoint{"portal": portal.Endpoint}
	first := start(t, options)
	others := []*annalitest.Server{startOn(t, first.SameStores(), options), startOn(t, first.SameStores(), options)}
	const items, saves = 6, 12
	var clients sync.WaitGroup
	for i := range items {
		clients.Go(func() {
			path := submit(others[i%2], "Shared")
			for n := range saves {
				retitle(others[n%2], path, fmt.Sprint("Save ", n))
			}
		})
	}
	annalitest.Eventually(t, func() bool { return portal.count() > 0 })
	first.Stop()
	clients.Wait()
	settle(t, others[0])
	next := map[string]int64{}
	for _, r := range portal.take() {
		id := r.body.Get("data.id").Str
		expect(t, "the next revision of "+id, r.body.Get("data.revision").Int(), next[id])
		next[id]++
	}
	expect(t, "items", len(next), items)
	for id, events := range next {
		others[0].As("helpdesk").Get("/items/"+id).Has("revision", fmt.Sprint(events-1))
	}
	expect(t, "mails", box.count(), 2*items)
}

func TestWhatAKilledServerWasSendingIsSentByAnotherUnderTheSameKey(t *testing.T) {
	t.Parallel()
	accounting, hung, release := startReceiver(t), make(chan string, 1), make(chan struct{})
	defer close(release)
	accounting.answerWith(func(r request) int {
		select {
		case hung <- r.id:
		default: // the demo's own projects are due too
		}
		<-release
		return http.StatusBadGateway
	})
	s := start(t, reactors.Options{NoMail: true})
	path, _ := operative(s, "Crash")
	doomed := annalitest.Serve(t, annalitest.Build(t),
		append(s.Flags(), "--demo", "--no-mail", "--accounting-url", accounting.URL, "--accounting-secret", accounting.Secret)...)
	key := <-hung
	doomed.Kill()
	accounting.answerWith(nil)
	heir := startOn(t, s.SameStores(), reactors.Options{Accounting: accounting.Endpoint})
	// In place of waiting for the lease to run out.
	if _, err := s.Pool.Exec(t.Context(), `UPDATE annali.deliveries SET next_attempt = next_attempt - interval '30 seconds'`); err != nil {
		t.Fatal(err)
	}
	settle(t, heir)
	expect(t, "sent again", slices.ContainsFunc(accounting.take(), func(r request) bool { return r.id == key }), true)
	heir.As("helpdesk").Get(path).Has("accounting", "delivered")
}

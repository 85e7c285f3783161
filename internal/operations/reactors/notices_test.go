package reactors_test

import (
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/annali-cris/annali/internal/app"
	"github.com/annali-cris/annali/internal/app/server"
	"github.com/annali-cris/annali/internal/operations/reactors"
	"github.com/annali-cris/annali/internal/testing/annalitest"
)

func TestCommentsRemindersAndDigests(t *testing.T) {
	t.Parallel()
	box := startMailbox(t, reactors.NoTLS)
	options := box.options()
	options.Accounting, options.RemindEvery = startReceiver(t).Endpoint, 50*time.Millisecond
	var now atomic.Int64
	at := func(text string) {
		moment, _ := time.Parse(time.RFC3339, text) // a slip gives the year 1, which fails the test
		now.Store(moment.UnixMicro())
	}
	at("2028-01-03T10:00:00Z")
	startAt := func(stores app.Options) *annalitest.Server {
		return annalitest.StartWith(t, annalitest.Options{App: stores, Server: server.Options{Reactors: options},
			Clock: func() time.Time { return time.UnixMicro(now.Add(1)) }})
	}
	s := startAt(app.Options{})
	second := startAt(s.SameStores())
	annalitest.PublishContracts(s.As("admin"))
	sent := func() []letter { settle(t, s); return box.take() }
	// reminded waits until so many reminders have been given, and all that they call for has been sent.
	reminded := func(count int) []letter {
		annalitest.Eventually(t, func() bool {
			return holds(t, s, `(SELECT count(*) FROM annali.reminders) = $1
				AND NOT EXISTS (SELECT FROM annali.notices WHERE person NOT IN (SELECT * FROM annali.digest_readers))`, count)
		})
		return sent()
	}
	owner, office := s.As("physics.owner"), s.As("physics.office")

	contract := owner.CreateContract("Lenses", "60000")
	owner.Move(contract, "review")
	office.Move(contract, "signing")
	expect(t, "told of the moves", recipientsOf(sent()), "accounting physics.office physics.owner research")
	s.As("research").Post(contract+"/comments", `{"text": "Which law applies?"}`).Want(201)
	letters := sent()
	expect(t, "told of a question", recipientsOf(letters), "accounting physics.office physics.owner")
	expect(t, "its text", strings.Contains(letters[0].body, "Silvia Galli wrote:\n> Which law applies?"), true)
	s.As("research").Post(contract+"/sign-offs", nil).Want(200)
	owner.Post(contract+"/comments", `{"text": "Ours."}`).Want(201)
	expect(t, "told of the answer", recipientsOf(sent()), "accounting physics.office research")

	office.Patch(contract, `{"attributes": {"company": "Another"}}`).Want(200)
	letters = sent()
	expect(t, "told of a voided signature", recipientsOf(letters), "research")
	expect(t, "its subject", letters[0].subject, "[CTR-2026-0001] Sign again: Lenses")
	s.As("research").Post(contract+"/sign-offs", nil).Want(200)

	project, _ := operative(s, "Ending") // on 28 February 2028
	sent()
	at("2028-01-30T10:00:00Z")
	letters = reminded(1)
	expect(t, "reminded of the end", recipientsOf(letters), "physics.office physics.owner")
	expect(t, "its subject", letters[0].subject, "["+owner.Get(project).Text("identifier")+"] Ends on 2028-02-28: Ending")
	at("2028-02-03T10:00:00Z")
	expect(t, "reminded of a missing signature", recipientsOf(reminded(2)), "accounting")

	second.Stop()
	startAt(s.SameStores())
	office.Put("/me/notifications", `{"digest": true}`).Want(200)
	s.As("accounting").Post(contract+"/sign-offs", nil).Want(200)
	submit(s, "For the digest")
	gone := submit(s, "Deleted meanwhile")
	s.As("helpdesk").Move(gone, "draft")
	owner.Delete(gone).Want(204)
	if told := recipientsOf(reminded(2)); strings.Contains(told, "physics.office") || strings.Contains(told, "accounting") {
		t.Errorf("before the digest's hour, and after a restart, mail went to %s", told)
	}
	at("2028-02-04T06:00:01Z") // just after 7 in Rome
	annalitest.Eventually(t, func() bool { return holds(t, s, `NOT EXISTS (SELECT FROM annali.notices)`) })
	letters = sent()
	expect(t, "readers of a digest", recipientsOf(letters), "physics.office")
	if body := letters[0].body; !strings.Contains(body, "last sign-off") || !strings.Contains(body, "For the digest") ||
		strings.Contains(body, "Deleted meanwhile") {
		t.Errorf("the digest is %s", body)
	}
}

func TestMailGoesToThoseWhomTheRulesLetAct(t *testing.T) {
	t.Parallel()
	box := startMailbox(t, reactors.NoTLS)
	options := box.options()
	options.RemindEvery = 50 * time.Millisecond
	s := annalitest.StartWith(t, annalitest.Options{Server: server.Options{Reactors: options}})
	// Above the threshold only the director approves, and with fourEyes also what the department may not.
	annalitest.PublishContracts(s.As("admin"), "          - state: signing\n            if: \"total > 50000\"", "          - state: signing\n            if: \"false\"",
		"helpdesk: {can: rw, to: draft, tabs: $tabs}", "helpdesk: {can: rw, to: draft, tabs: $tabs}\n      director: {can: r, to: approved}")
	told := func() string { settle(t, s); return recipientsOf(box.take()) }
	owner, office := s.As("physics.owner"), s.As("physics.office")

	small := owner.CreateContract("small", "1")
	owner.Move(small, "review")
	expect(t, "below the threshold", told(), "physics.office")
	owner.Move(owner.CreateContract("big", "60000"), "review")
	expect(t, "above it", told(), "accounting physics.office")
	s.As("admin").Put("/settings/ap.contract-flow.fourEyes", `{"value": true}`).Want(200)
	office.Move(office.CreateContract("own", "1"), "review")
	expect(t, "the department's own", told(), "accounting physics.owner")

	s.As("helpdesk").Move(small, "draft")
	told()
	owner.Post(small+"/comments", `{"text": "Why?"}`).Want(201)
	expect(t, "a question to whoever sent it back", told(), "helpdesk physics.office")

	// The same again, but overdue at once.
	flow := s.As("admin").Get("/flows/contract-flow/yaml").Want(200).Body
	s.As("admin").Post("/flows", strings.Replace(flow, "due: 14", "due: 0", 1)).Want(200)
	annalitest.Eventually(t, func() bool {
		return holds(t, s, `(SELECT count(*) FROM annali.reminders) = 2 AND NOT EXISTS (SELECT FROM annali.notices)`)
	})
	expect(t, "reminded of the two that only the director can approve", told(), "accounting")
}

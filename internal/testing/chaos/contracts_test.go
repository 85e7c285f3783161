package chaos

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/tidwall/gjson"

	"github.com/annali-cris/annali/internal/eventstore"
	"github.com/annali-cris/annali/internal/journal"
	"github.com/annali-cris/annali/internal/testing/annalitest"
)

// dealers work on a few contracts, which fight over a few protocol numbers, are signed, and are moved in bulk.
// They send each request once, so the checks are of what must hold whatever becomes of it.
type dealers struct {
	*clients
	mu sync.Mutex
	// stored has the token of each sign-off and bulk move that was acknowledged, with its item, if no replica was behind.
	stored []string
}

func (d *dealers) run(number int, random *rand.Rand) {
	for n := 0; !d.stop.Load(); n++ {
		process := d.cluster.nodes[random.IntN(len(d.cluster.nodes))].process.Load()
		if time.Sleep(10 * time.Millisecond); process != nil {
			d.deal(process, fmt.Sprintf("deal-%d-%d", number, n), random)
		}
	}
}

func (d *dealers) deal(process *annalitest.Process, token string, random *rand.Rand) {
	began, office, number := time.Now(), process.As("physics.office"), fmt.Sprint("P-", random.IntN(6))
	list, _ := office.Try(http.MethodGet, "/items?kind=contract", nil)
	rows := list.At("items").Array()
	if len(rows) == 0 || random.IntN(6) == 0 {
		_, _ = office.Try(http.MethodPost, "/items", annalitest.Contract("Deal", number, "60000"))
		return
	}
	row := rows[random.IntN(len(rows))]
	path, done := "/items/"+row.Get("id").Str, []gjson.Result(nil)
	switch roll := random.IntN(12); {
	case roll == 0:
		_, _ = office.Try(http.MethodPatch, path, annalitest.JSON{"attributes": annalitest.JSON{"protocolNumber": []string{number, token}[random.IntN(2)]}})
	case roll == 1:
		_, _ = office.Try(http.MethodDelete, path, nil)
		_, _ = process.As("helpdesk").Try(http.MethodPost, path+"/restore", nil)
	case roll < 8 && row.Get("state").Str == "signing":
		signed, _ := process.As([]string{"research", "accounting"}[roll%2]).Try(http.MethodPost, path+"/sign-offs", annalitest.JSON{"comment": token})
		done = signed.At("id").Array()
	default:
		var items []annalitest.JSON
		for _, r := range rows {
			if r.Get("state").Str == row.Get("state").Str {
				items = append(items, annalitest.JSON{"item": r.Get("id").Str, "revision": r.Get("revision").Int()})
			}
		}
		next := map[string]string{"draft": "review", "review": "signing", "signing": "approved", "approved": "draft"}[row.Get("state").Str]
		moved, _ := office.Try(http.MethodPost, "/bulk/transitions", annalitest.JSON{"items": items, "to": next, "comment": token})
		done = moved.At("items.#(status==200)#.item").Array()
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, id := range done {
		if !d.cluster.losses.since(began) {
			d.stored = append(d.stored, token+" "+journal.ItemPrefix+id.Str)
		}
	}
}

// checkContracts replays the log by itself, with none of the product's code.
func checkContracts(acknowledged []string, log []eventstore.Recorded) (found violations) {
	numbers, deleted, signers, stored := map[string]string{}, map[string]bool{}, map[string][]string{}, map[string]int{}
	for _, e := range log {
		data, by := gjson.ParseBytes(e.Data), gjson.GetBytes(e.Metadata, "user").Str
		stored[data.Get("comment").Str+" "+e.Stream]++
		switch e.Type {
		case "item.signed-off.v1":
			signers[e.Stream] = append(signers[e.Stream], by)
		case "item.deleted.v1", "item.restored.v1":
			deleted[e.Stream] = e.Type == "item.deleted.v1"
		case "item.moved.v1", "item.saved.v1":
			if s := signers[e.Stream]; data.Get("from").Str == "signing" && data.Get("to").Str == "approved" && (len(s) != 2 || s[0] == s[1]) {
				found.add("signed: %s was approved at revision %d with the signatures %v", e.Stream, e.Revision, s)
			}
			delete(signers, e.Stream)
		}
		if number := data.Get("attributes.protocolNumber").Str; number != "" {
			numbers[e.Stream] = number
		}
		for stream, number := range numbers {
			if number == numbers[e.Stream] && stream != e.Stream && !deleted[stream] && !deleted[e.Stream] {
				found.add("unique: %s and %s both have %s", stream, e.Stream, number)
			}
		}
	}
	if !slices.ContainsFunc(log, func(e eventstore.Recorded) bool { return e.Type == "item.signed-off.v1" }) {
		found.add("idle: no contract was moved as far as a sign-off, so nothing was checked")
	}
	for _, one := range acknowledged {
		if stored[one] != 1 {
			found.add("once: %s was acknowledged and is stored %d times", one, stored[one])
		}
	}
	return found
}

func TestTheCheckerOfContractsCanFail(t *testing.T) {
	e := func(stream, action, data string) eventstore.Recorded {
		return eventstore.Recorded{Stream: stream,
			Event: eventstore.Event{Type: "item." + action + ".v1", Data: []byte(data), Metadata: []byte(`{"user": "u"}`)}}
	}
	const numbered = `{"attributes": {"protocolNumber": "P-1"}}`
	expectViolations(t, checkContracts([]string{"deal-0-0 a"}, []eventstore.Recorded{e("a", "created", numbered), e("b", "created", numbered),
		e("a", "signed-off", `{}`), e("a", "signed-off", `{}`), e("a", "moved", `{"from": "signing", "to": "approved"}`)}), "unique:", "signed:", "once:")
	expectViolations(t, checkContracts(nil, nil), "idle:")
}

package chaos

import (
	"bytes"
	"context"
	"flag"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/annali-cris/annali/internal/app"
	"github.com/annali-cris/annali/internal/eventstore"
	"github.com/annali-cris/annali/internal/eventstore/storetest"
	"github.com/annali-cris/annali/internal/testing/annalitest"
)

var (
	faultCount = flag.Int("faults", 5, "how many faults to cause, at least")
	seed       = flag.Uint64("seed", 1, "decides the faults and the clients' choices, though not their timing")
)

const (
	clientCount = 8
	// acknowledgedBetween is how many commands must succeed between one fault and the next.
	acknowledgedBetween = 20
)

func TestNoFaultLosesOrRepeatsACommand(t *testing.T) {
	c := startCluster(t)
	began, load := time.Now(), &clients{cluster: c}
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	defer func() { load.stop.Store(true); cancel(); running.Wait() }()
	for i := range clientCount {
		running.Go(func() { load.run(ctx, i, rand.New(rand.NewPCG(*seed, uint64(i+1)))) })
	}
	annalitest.PublishContracts(c.nodes[0].process.Load().As("admin"))
	deals := &dealers{clients: load}
	for i := range 3 {
		running.Go(func() { deals.run(i, rand.New(rand.NewPCG(*seed, uint64(100+i)))) })
	}
	struck, notes := strike(c, load)
	load.stop.Store(true)
	defer time.AfterFunc(patience, cancel).Stop()
	running.Wait()

	stores, err := app.OpenStores(t.Context(), app.Options{DataDir: c.dataDir, DatabaseURL: c.database.URL()})
	if err != nil {
		t.Fatal(err)
	}
	defer stores.Close()
	notes = append(notes, c.settle(stores))
	log := storetest.Log(t, stores.Store)
	check := func(log []eventstore.Recorded) violations {
		return slices.Concat(checkHistory(load.history, log), checkContracts(deals.stored, log), checkProjections(t, stores), checkProof(t, stores, notes))
	}
	statuses, retried, atRisk := map[int]int{}, 0, 0
	for _, cmd := range load.history {
		statuses[cmd.status]++
		retried += min(1, cmd.tries-1)
		if cmd.atRisk && cmd.acknowledged() {
			atRisk++
		}
	}
	t.Logf("seed %d, %v\nfaults: %v\n%d commands, %d of them sent more than once; by status: %v\n"+
		"%d acknowledged while a replica was behind\n%d sign-offs and bulk moves\n%d events, %d checkpoints",
		*seed, time.Since(began).Round(time.Second), struck, len(load.history), retried, statuses, atRisk, len(deals.stored), len(log), len(notes))
	if found := check(log); len(found) > 0 {
		t.Fatalf("%d violations:\n%s", len(found), strings.Join(found[:min(30, len(found))], "\n"))
	}

	t.Run("the checker fails on a history that is wrong", func(t *testing.T) {
		i := slices.IndexFunc(load.history, func(c command) bool { return c.acknowledged() && !c.atRisk })
		refused, early := slices.Clone(load.history), slices.Clone(load.history)
		refused[i].status = http.StatusPreconditionFailed
		expectViolations(t, checkHistory(refused, log), "refused:")
		early[i].sent = time.Now()
		expectViolations(t, checkHistory(early, log), "order:")
		twice := log[slices.IndexFunc(log, func(e eventstore.Recorded) bool { return e.Type == "item.created.v1" && tokenPattern.Match(e.Data) })]
		twice.Stream = storetest.Stream()
		expectViolations(t, checkHistory(load.history, append(slices.Clone(log), twice)), "once:", "identifier:")
	})

	t.Run("the checker fails when an event is dropped", func(t *testing.T) {
		// The last event of an item is the hardest to miss, since it leaves no gap in its stream.
		victim := log[slices.IndexFunc(log, func(e eventstore.Recorded) bool {
			return bytes.Contains(e.Data, []byte("chaos-")) && !slices.ContainsFunc(log, func(later eventstore.Recorded) bool {
				return later.Stream == e.Stream && later.Revision > e.Revision
			})
		})]
		if _, err := stores.Pool.Exec(t.Context(),
			`ALTER TABLE annali.events DISABLE TRIGGER insert_only; DELETE FROM annali.events WHERE id = '`+victim.ID.String()+`'`); err != nil {
			t.Fatal(err)
		}
		expectViolations(t, check(storetest.Log(t, stores.Store)), "once:", "projections:", "proof:")
	})
}

func expectViolations(t *testing.T, found violations, kinds ...string) {
	t.Helper()
	for _, kind := range kinds {
		if i := slices.IndexFunc(found, func(v string) bool { return strings.HasPrefix(v, kind) }); i < 0 {
			t.Errorf("no violation starts with %q: %q", kind, found)
		} else {
			t.Log(found[i])
		}
	}
}

// strike causes whole rounds of faults, in random order and some two at once. It counts them, and collects checkpoints on the way.
func strike(c *cluster, load *clients) (struck map[string]int, notes []string) {
	random := rand.New(rand.NewPCG(*seed, 0))
	struck = map[string]int{}
	c.progress = func() {
		goal := load.acknowledged.Load() + acknowledgedBetween
		await(c.t, "the service to resume", func() bool { return load.acknowledged.Load() >= goal })
	}
	for count := 0; count < *faultCount; {
		for _, i := range random.Perm(len(round)) {
			c.progress()
			kind := round[i]
			kinds := []int{kind}
			if kind == stopsDatabase || kind != killsDatabase && kind != killsCatchUp && random.IntN(10) == 0 {
				kinds = append(kinds, killsServer)
			}
			var mends []func()
			for i, target := range random.Perm(len(c.nodes))[:len(kinds)] {
				f := faults[kinds[i]]
				mends = append(mends, f.strike(c, &c.nodes[target], random))
				struck[f.name]++
				count++
			}
			time.Sleep(time.Duration(random.IntN(200)) * time.Millisecond) // how long the fault lasts
			for _, mend := range mends {
				mend()
			}
		}
		notes = append(notes, c.checkpoint(&c.nodes[random.IntN(len(c.nodes))]))
	}
	c.progress()
	return struck, notes
}

// ask gets an answer from a server that may still be finding its connections dead.
func (c *cluster) ask(client annalitest.Client, path string) (response annalitest.Response) {
	await(c.t, "an answer to "+path, func() bool {
		response = client.Get(path)
		return response.Status != http.StatusServiceUnavailable
	})
	return response.Want(http.StatusOK)
}

func (c *cluster) checkpoint(n *node) string {
	return c.ask(n.process.Load().As("auditor"), "/audit/checkpoint").Text("note")
}

// settle has every server show the same totals for the whole log, stops them, and returns a last checkpoint.
func (c *cluster) settle(stores *app.Stores) (note string) {
	await(c.t, "every projection to be built", func() bool {
		ready := c.nodes[0].process.Load()
		return ready.As("auditor").Get(ready.URL+"/readyz").Text(`projections.#(state!="current")#`) == "[]"
	})
	var totals []string
	// A request whose client hung up may still take a claim, so this ends only once the log stands still.
	for settled := (eventstore.Position{}); ; {
		head, err := stores.Store.Head(c.t.Context())
		if err != nil {
			c.t.Fatal(err)
		}
		if head == settled {
			break
		}
		settled, totals = head, nil
		for i := range c.nodes {
			auditor := c.nodes[i].process.Load().As("auditor").With("Annali-Min-Position", head.String())
			totals = append(totals, c.ask(auditor, "/summary?by=state").Body)
		}
		note = c.checkpoint(&c.nodes[0])
	}
	if len(slices.Compact(slices.Clone(totals))) != 1 {
		c.t.Errorf("the servers disagree: %q", totals)
	}
	for i := range c.nodes {
		c.end(&c.nodes[i], (*annalitest.Process).Kill)
	}
	return note
}

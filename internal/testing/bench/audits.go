package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"time"

	"github.com/annali-cris/annali/internal/storage/locks"
)

// audits times an auditor's pages of changes against their pages of items, and an export of all changes.
func (b *bench) audits(ctx context.Context, s *server) error {
	auditor := b.people.auditors[0]
	pages := func(path func(*rand.Rand) string) load {
		return loadOf(ctx, 2, func(i int, random *rand.Rand) error {
			return s.clients[i].get(pick(random, b.people.auditors), path(random))
		})
	}
	plain, r, err := byTurns(b.brief, pages(func(*rand.Rand) string { return list + "state=operative" }), pages(func(random *rand.Rand) string {
		return "/api/v1/audit/changes?sort=-at&" + pick(random, []string{"afterApproval=true", "field=cup", "amounts=true&afterApproval=true",
			"person=" + pick(random, b.people.offices).username, "kind=laboratory&field=abstract"})
	}))
	if err != nil {
		return err
	}
	b.report.add(line{Work: "a filtered page of changes", result: r, Figure: r.slowerThan(plain), Unit: "× one of items", AtMost: 5})

	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+s.address+"/api/v1/exports/changes", nil)
	if err != nil {
		return err
	}
	request.Header.Set("Authorization", "Bearer "+auditor.token)
	began := time.Now()
	answer, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer answer.Body.Close()
	var peak float64
	for err == nil {
		var resident float64
		if resident, err = s.metric("process_resident_memory_bytes"); err == nil {
			peak = max(peak, resident)
			_, err = io.CopyN(io.Discard, answer.Body, 4<<20)
		}
	}
	if !errors.Is(err, io.EOF) || answer.StatusCode != http.StatusOK {
		return fmt.Errorf("export all changes: %d, %w", answer.StatusCode, err)
	}
	b.report.add(line{Work: "the server's memory in an export of all changes", result: summarize([]time.Duration{time.Since(began)}, 0),
		Figure: peak / (1 << 20), Unit: "MiB", AtMost: 250})
	return nil
}

// auditCost compares the rate of saves with and without the projections of changes and findings. It takes them out of
// the head as a failure would, and holds the lock that their rebuild needs. Their tables then lack rows until the next rebuild.
func (b *bench) auditCost(ctx context.Context, s *server) error {
	release, err := locks.Rebuild.Hold(ctx, b.stores.Pool, locks.Forever)
	if err != nil {
		return err
	}
	defer release()
	var all string
	if err := b.stores.Pool.QueryRow(ctx, `SELECT versions::text FROM read.checkpoint`).Scan(&all); err != nil {
		return err
	}
	saves := func(audited bool) load {
		return func(length time.Duration) (result, error) {
			_, err := b.stores.Pool.Exec(ctx, `UPDATE read.checkpoint
				SET versions = CASE WHEN $2 THEN $1::jsonb ELSE $1::jsonb - 'changes' - 'findings' END`, all, audited)
			if err != nil {
				return result{}, err
			}
			r, err := measure(ctx, clients, length, func(i int, random *rand.Rand) error {
				return s.clients[i].change(b.people.itemOf(i, random), true, random)
			})
			// A list waits for the projections, so no turn leaves work to the next.
			return r, errors.Join(err, s.clients[0].get(b.people.owners[0], list+"limit=1"))
		}
	}
	without, with, err := byTurns(b.sustained/3, saves(false), saves(true))
	if err != nil {
		return err
	}
	b.report.add(line{Work: "saves, against none of changes and findings being kept", result: with,
		Figure: with.PerSecond / without.PerSecond, Unit: "× as many", AtLeast: 0.9})
	return nil
}

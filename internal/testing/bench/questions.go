package main

import (
	"context"
	"fmt"
	"log"
	"maps"
	"math/rand/v2"
	"net/url"
	"slices"
	"time"
)

const (
	byTwoKeys = "/api/v1/summary?kind=project&by=mainUnit,startDate:year&sum=internalContribution"
	// byHand is the same sum, as a reporting job would write it.
	byHand = `
		SELECT u.unit_id, extract(year FROM p.start_date), p.currency, count(*), sum(p.internal_contribution)
		FROM reporting.project p LEFT JOIN reporting.item_units u ON u.item_id = p.id AND u.main GROUP BY 1, 2, 3`
)

func byAttributes(random *rand.Rand) string {
	where := fmt.Sprintf(`internalCost > 1000 && startDate >= date("%d-01-01")`, 2017+random.IntN(5))
	return "kind=project&sort=" + pick(random, []string{"-internalContribution", "-endDate"}) + "&where=" + url.QueryEscape(where)
}

// alone returns how long some work takes with nothing beside it, over a few tries.
func alone(do func() error) (result, error) {
	var took []time.Duration
	for range 3 {
		began := time.Now()
		if err := do(); err != nil {
			return result{}, err
		}
		took = append(took, time.Since(began))
	}
	return summarize(took, 0), nil
}

// past times a page and a sum as of a moment when half the items existed.
func (b *bench) past(ctx context.Context, s *server, results map[string]result) error {
	var moment time.Time
	if err := b.stores.Pool.QueryRow(ctx, `SELECT percentile_disc(0.5) WITHIN GROUP (ORDER BY created_at) FROM reporting.items`).Scan(&moment); err != nil {
		return err
	}
	for name, path := range map[string]string{"such a page with asOf": list + byAttributes(dice(0)), "such a sum with asOf": byTwoKeys} {
		var err error
		results[name], err = alone(func() error {
			return s.clients[0].get(b.people.research[0], path+"&asOf="+moment.UTC().Format(time.RFC3339))
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) questions(ctx context.Context, s *server, small map[string]result) error {
	log.Print("asking questions")
	for _, v := range b.people.views()[:2] {
		plain, err := b.pages(ctx, s, v)
		if err != nil {
			return err
		}
		r, err := b.pages(ctx, s, view{v.name, v.users, byAttributes})
		if err != nil {
			return err
		}
		b.report.add(line{Work: "a page filtered and sorted by attributes, " + v.name, result: r,
			Figure: plain.PerSecond / r.PerSecond, Unit: "× one by state", AtMost: 3})
	}
	handwritten, err := alone(func() error { _, err := b.stores.Pool.Exec(ctx, byHand); return err })
	if err != nil {
		return err
	}
	r, err := alone(func() error { return s.clients[0].get(b.people.research[0], byTwoKeys) })
	if err != nil {
		return err
	}
	b.report.add(line{Work: "a sum by two keys over all projects", result: r, Figure: r.P50 / handwritten.P50, Unit: "× SQL by hand", AtMost: 2})
	if err := b.audits(ctx, s); err != nil {
		return err
	}
	large := map[string]result{}
	err = b.past(ctx, s, large)
	for _, name := range slices.Sorted(maps.Keys(large)) {
		b.report.add(line{Work: name + ", against a tenth of the size", result: large[name],
			Figure: large[name].P50 / small[name].P50, Unit: "× slower", AtMost: 10})
	}
	return err
}

package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/url"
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

// past is a page and a sum as of a moment when half the items existed.
func (b *bench) past(ctx context.Context, s *server) ([]scaled, error) {
	var moment time.Time
	err := b.stores.Pool.QueryRow(ctx, `SELECT percentile_disc(0.5) WITHIN GROUP (ORDER BY created_at) FROM reporting.items`).Scan(&moment)
	asOf := func(path string) load {
		return alone(func() error {
			return s.clients[0].get(b.people.research[0], path+"&asOf="+moment.UTC().Format(time.RFC3339))
		})
	}
	return []scaled{{"a page by attributes with asOf", asOf(list + byAttributes(dice(0))), 10}, {"a sum with asOf", asOf(byTwoKeys), 10}}, err
}

func (b *bench) questions(ctx context.Context, s *server) error {
	for _, v := range b.people.views()[:2] {
		plain, r, err := byTurns(b.brief, s.pages(ctx, nearlyFull, v), s.pages(ctx, nearlyFull, view{v.name, v.users, byAttributes}))
		if err != nil {
			return err
		}
		b.report.add(line{Work: "a page filtered and sorted by attributes, " + v.name, result: r,
			Figure: r.slowerThan(plain), Unit: "× one by state", AtMost: 3})
	}
	handwritten, r, err := byTurns(b.brief,
		alone(func() error { _, err := b.stores.Pool.Exec(ctx, byHand); return err }),
		alone(func() error { return s.clients[0].get(b.people.research[0], byTwoKeys) }))
	if err != nil {
		return err
	}
	b.report.add(line{Work: "a sum by two keys over all projects", result: r, Figure: r.slowerThan(handwritten), Unit: "× SQL by hand", AtMost: 2})
	return nil
}

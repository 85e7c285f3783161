package main

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/go-json-experiment/json"
)

const list = "/api/v1/items?"

// rows counts the rows of the last answer.
func (c *client) rows() int { return bytes.Count(c.body.Bytes(), []byte(`"identifier":`)) }

// view is a way to hold items, with the users who hold them so and a filter that leaves each a full page.
type view struct {
	name   string
	users  []*user
	filter func(*rand.Rand) string
}

func (in *institution) views() []view {
	return []view{
		{"complete view", in.research, func(random *rand.Rand) string {
			return fmt.Sprint("view=complete&state=operative&year=", 2017+random.IntN(10))
		}},
		{"departmental view", in.offices, func(random *rand.Rand) string {
			return "view=department&state=" + pick(random, []string{"operative", "approved"})
		}},
		{"personal view", in.owners, func(*rand.Rand) string { return "view=personal&state=operative,approved,reopened" }},
	}
}

// pages asks for pages as random users. Nearly all must be full, or the figure would flatter.
func (b *bench) pages(ctx context.Context, s *server, views ...view) (result, error) {
	var pages, rows [clients]int
	r, err := b.warmed(ctx, func(i int, random *rand.Rand) error {
		v, c := pick(random, views), &s.clients[i]
		err := c.get(pick(random, v.users), list+v.filter(random))
		pages[i], rows[i] = pages[i]+1, rows[i]+c.rows()
		return err
	})
	if err == nil && rows[0] < 24*pages[0] {
		err = fmt.Errorf("%s: %d pages had only %d rows", views[0].name, pages[0], rows[0])
	}
	return r, err
}

// The work that is compared between two sizes.
var scaled = []string{"page", "search", "awaitingMe", "inbox"}

func (b *bench) scaling(ctx context.Context, s *server) (results map[string]result, err error) {
	log.Printf("reading at %d items", len(b.people.items))
	results, views := map[string]result{}, b.people.views()
	if results["page"], err = b.pages(ctx, s, views...); err != nil {
		return nil, err
	}
	results["search"], err = b.warmed(ctx, func(i int, random *rand.Rand) error {
		r := pick(random, b.people.items)
		return s.clients[i].get(pick(random, []*user{r.owner, r.institute.office, b.people.research[0]}), list+"q="+r.keyword)
	})
	if err != nil {
		return nil, err
	}
	for _, name := range []string{"awaitingMe", "inbox"} {
		var pages, rows [clients]int
		if results[name], err = b.warmed(ctx, func(i int, random *rand.Rand) error {
			err := s.clients[i].get(pick(random, pick(random, views).users), list+name+"=true")
			pages[i], rows[i] = pages[i]+1, rows[i]+s.clients[i].rows()
			return err
		}); err != nil {
			return nil, err
		}
		if rows[0] < 5*pages[0] { // empty pages would flatter
			return nil, fmt.Errorf("%s: %d pages had only %d rows", name, pages[0], rows[0])
		}
	}
	return results, nil
}

func (b *bench) reads(ctx context.Context, s *server, small map[string]result) error {
	large, err := b.scaling(ctx, s)
	if err != nil {
		return err
	}
	views := b.people.views()
	for _, v := range views {
		r, err := b.pages(ctx, s, v)
		if err != nil {
			return err
		}
		b.report.add(line{Work: "a filtered page of 25, " + v.name, result: r, Figure: r.PerSecond / b.report.R, Unit: "× R", AtLeast: 0.3})
	}
	r, err := b.pages(ctx, s, view{"heads", b.people.heads, views[1].filter})
	if err != nil {
		return err
	}
	b.report.add(line{Work: fmt.Sprintf("the same for an office over %d units", unitsPerDepartment),
		result: r, Figure: r.PerSecond / b.report.R, Unit: "× R", AtLeast: 0.15})
	for _, name := range scaled {
		b.report.add(line{Work: name + ", against a tenth of the size", result: large[name],
			Figure: small[name].PerSecond / large[name].PerSecond, Unit: "× slower", AtMost: 1.5})
	}
	if err := b.questions(ctx, s, small); err != nil {
		return err
	}
	return b.lastPage(ctx, s)
}

func (b *bench) lastPage(ctx context.Context, s *server) error {
	const first = list + "view=complete"
	reader, c, last := b.people.research[0], &s.clients[0], first
	for _, limit := range []int{500, 25} {
		for at := last; ; {
			var page struct {
				Next string `json:"next"`
			}
			if err := c.get(reader, fmt.Sprint(at, "&limit=", limit)); err != nil {
				return err
			}
			if err := json.Unmarshal(c.body.Bytes(), &page); err != nil {
				return err
			}
			if c.rows() == limit {
				last = at
			}
			if at = first + "&cursor=" + page.Next; page.Next == "" {
				break
			}
		}
	}
	var results [2]result
	for n, path := range []string{first, last} {
		var err error
		if results[n], err = b.warmed(ctx, func(i int, _ *rand.Rand) error { return s.clients[i].get(reader, path) }); err != nil {
			return err
		}
	}
	b.report.add(line{Work: "the last full page, against the first", result: results[1],
		Figure: results[0].PerSecond / results[1].PerSecond, Unit: "× slower", AtMost: 1.5})
	return nil
}

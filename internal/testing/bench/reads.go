package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"
	"math/rand/v2"
	"sync/atomic"
	"time"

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

// pages asks for pages as random users. They must have that many rows on average, or the figure would flatter.
func (s *server) pages(ctx context.Context, least int, views ...view) load {
	return func(length time.Duration) (result, error) {
		var pages, rows atomic.Int64
		r, err := measure(ctx, clients, length, func(i int, random *rand.Rand) error {
			v, c := pick(random, views), &s.clients[i]
			err := c.get(pick(random, v.users), list+v.filter(random))
			pages.Add(1)
			rows.Add(int64(c.rows()))
			return err
		})
		if err == nil && rows.Load() < int64(least)*pages.Load() {
			err = fmt.Errorf("%s: %d pages had only %d rows", views[0].name, pages.Load(), rows.Load())
		}
		return r, err
	}
}

// nearlyFull is the least that pages of 25 should have.
const nearlyFull = 24

// scaled is work that is compared between the two sizes.
type scaled struct {
	name string
	load
	// most is how many times slower it may be at the full size.
	most float64
}

func (b *bench) scaledWork(ctx context.Context, s *server) ([]scaled, error) {
	waiting := func(name string) scaled {
		views := b.people.views()
		for i := range views {
			views[i].name, views[i].filter = name, func(*rand.Rand) string { return name + "=true" }
		}
		return scaled{name, s.pages(ctx, 5, views...), 1.5}
	}
	search := loadOf(ctx, clients, func(i int, random *rand.Rand) error {
		r := pick(random, b.people.items)
		return s.clients[i].get(pick(random, []*user{r.owner, r.institute.office, b.people.research[0]}), list+"q="+r.keyword)
	})
	past, err := b.past(ctx, s)
	return append([]scaled{
		{"a page", s.pages(ctx, nearlyFull, b.people.views()...), 1.5}, {"a search", search, 1.5}, waiting("awaitingMe"), waiting("inbox"),
	}, past...), err
}

func (b *bench) scaling(ctx context.Context, s, tenth *server) error {
	atFull, err := b.scaledWork(ctx, s)
	atTenth, tenthErr := b.tenth.scaledWork(ctx, tenth)
	if err = errors.Join(err, tenthErr); err != nil {
		return err
	}
	for i, work := range atFull {
		small, r, err := byTurns(b.brief, atTenth[i].load, work.load)
		if err != nil {
			return err
		}
		b.report.add(line{Work: work.name + ", against a tenth of the size", result: r, Figure: r.slowerThan(small), Unit: "× slower", AtMost: work.most})
	}
	return nil
}

func (b *bench) reads(ctx context.Context, s *server, selects load) error {
	log.Print("reading")
	views := b.people.views()
	wide := view{fmt.Sprintf("an office over %d units", unitsPerDepartment), b.people.heads, views[1].filter}
	for _, v := range append(views, wide) {
		plain, r, err := byTurns(b.brief, selects, s.pages(ctx, nearlyFull, v))
		if err != nil {
			return err
		}
		target := 0.3
		if v.name == wide.name {
			target = 0.15
		}
		b.report.add(line{Work: "a filtered page of 25, " + v.name, result: r, Figure: r.PerSecond / plain.PerSecond, Unit: "× R", AtLeast: target})
	}
	err := b.lastPage(ctx, s)
	if err == nil {
		err = b.questions(ctx, s)
	}
	if err == nil {
		err = b.tenth.serving(ctx, func(tenth *server) error { return b.scaling(ctx, s, tenth) })
	}
	if err == nil {
		err = b.audits(ctx, s)
	}
	return err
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
	page := func(path string) load {
		return loadOf(ctx, clients, func(i int, _ *rand.Rand) error { return s.clients[i].get(reader, path) })
	}
	atStart, r, err := byTurns(b.brief, page(first), page(last))
	if err != nil {
		return err
	}
	b.report.add(line{Work: "the last full page, against the first", result: r, Figure: r.slowerThan(atStart), Unit: "× slower", AtMost: 1.5})
	return nil
}

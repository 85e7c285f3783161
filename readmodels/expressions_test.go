package readmodels_test

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/shopspring/decimal"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/app/demo"
	"github.com/annali-cris/annali/internal/expression"
	"github.com/annali-cris/annali/internal/storage/lookup"
	"github.com/annali-cris/annali/internal/testing/annalitest"
	"github.com/annali-cris/annali/readmodels"
)

// subjects folds, from the log alone, the items that a user may read today as they were at a moment.
func subjects(t *testing.T, g *gadgets, user world.User, moment time.Time) (all []expression.Subject) {
	for _, id := range g.ids {
		stream := g.Journal.Item(uuid.MustParse(id))
		today, err := stream.Current(t.Context())
		then, replayErr := stream.Replay(t.Context(), func(stamp event.Stamp) bool { return !stamp.At.After(moment) })
		entries, readErr := stream.Read(t.Context(), 0, 1000)
		then, redactErr := g.Reader.Redacted(t.Context(), user, then)
		if err := errors.Join(err, replayErr, readErr, redactErr); err != nil {
			t.Fatal(err)
		}
		if !access.CanRead(user, today) || !then.Live() {
			continue
		}
		subject := expression.Subject{Item: then}
		for _, e := range entries[:then.Events] {
			move := expression.Move{At: e.At, By: e.By, Actor: e.Actor}
			if created, ok := e.Event.(item.Created); ok {
				move.To = created.State
			} else if moved, ok := e.Event.(item.Moved); ok {
				move.From, move.To, move.Comment = moved.From, moved.To, moved.Comment
			} else {
				continue
			}
			subject.History = append(subject.History, move)
		}
		all = append(all, subject)
	}
	return all
}

func TestSQLAndMemoryGiveTheSameAnswers(t *testing.T) {
	for seed, esdb := range []bool{false, true} {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			g := newGadgets(t, uint64(seed), esdb)
			var midway time.Time
			for n := range 120 {
				if n%5 == 0 {
					g.create(oneOf(g, somePeople[:2]...))
				}
				if g.change(oneOf(g, g.ids...)); n == 70 {
					midway = g.now()
				}
			}
			divided := 0
			for _, c := range []struct {
				username string
				past     bool
			}{{"helpdesk", false}, {"physics.owner", false}, {"auditor", true}, {"chemistry.owner", true}} {
				user, filter := g.User(c.username), readmodels.Filter{Kind: "gadget"}
				scope := &expression.Scope{User: user, Flows: []*flow.Flow{user.Config.Flow("gadget-flow")}, Moment: user.Now}
				if c.past {
					scope.Moment, filter.AsOf = midway, midway.Format(time.RFC3339Nano)
				}
				all := subjects(t, g, user, scope.Moment)
				for range 150 {
					filter.Where = writer{gadgets: g}.condition()
					condition, err := scope.Condition("where", filter.Where)
					page, listErr := g.Reader.Items(t.Context(), user, filter, "createdAt", readmodels.Paging{Limit: 500})
					if err := errors.Join(err, listErr); err != nil {
						t.Fatalf("%s: %v", filter.Where, err)
					}
					var got, want []string
					for _, row := range page.Items {
						got = append(got, row.Identifier)
					}
					for _, subject := range all {
						if condition.Holds(subject) {
							want = append(want, subject.Identifier)
						}
					}
					if !slices.Equal(got, want) {
						t.Errorf("%+v: %s\nSQL gives %v\n  memory %v", c, filter.Where, got, want)
					}
					if len(want) > 0 && len(want) < len(all) {
						divided++
					}
				}
			}
			if divided < 250 {
				t.Errorf("only %d of 600 expressions told items apart", divided)
			}
			checkOrders(t, g, midway)
			checkTotals(t, g, midway)
		})
	}
}

// checkOrders pages through each plan in small steps. The values must come in order, with the unset ones last.
func checkOrders(t *testing.T, g *gadgets, midway time.Time) {
	for _, ask := range []string{"helpdesk:", "physics.owner:", "helpdesk:&asOf=" + midway.UTC().Format(time.RFC3339Nano), "auditor:&where=!working"} {
		username, more, _ := strings.Cut(ask, ":")
		client := g.As(username).In(t)
		total := client.Get("/items?kind=gadget&total=true" + more).At("total").Int()
		for _, sort := range []string{"price", "-price", "bought", "-count", "currency", "-working", "-daysInState"} {
			name, sign := strings.TrimPrefix(sort, "-"), map[bool]int{true: -1, false: 1}[sort[0] == '-']
			rows, seen := client.All("/items?kind=gadget&limit=4&sort="+sort+"&fields="+name+more), map[string]bool{}
			for i, row := range rows {
				if seen[row.Get("id").Str] = true; i == 0 {
					continue
				}
				before, value := rows[i-1].Get("values."+name).String(), row.Get("values."+name).String()
				order := strings.Compare(before, value)
				if slices.Contains([]string{"price", "count", "daysInState"}, name) {
					order = item.Text(before).Decimal().Cmp(item.Text(value).Decimal())
				}
				if value != "" && (before == "" || sign*order > 0) {
					t.Errorf("%s by %s: %q comes before %q", ask, sort, before, value)
				}
			}
			if len(seen) != len(rows) || int64(len(rows)) != total {
				t.Errorf("%s by %s: %d rows, %d of them different, for a total of %d", ask, sort, len(rows), len(seen), total)
			}
		}
	}
}

// checkTotals wants each group to be what its own condition lists, and the sums to add up to those in memory.
func checkTotals(t *testing.T, g *gadgets, midway time.Time) {
	user := g.User("physics.owner")
	for _, by := range []string{"", "type,bought:quarter", "part.name,part.panel,working", "part.due:month,link.item", "mainUnit:department,count,twin"} {
		for _, moment := range []time.Time{user.Now, midway} {
			filter := readmodels.Filter{Kind: "gadget"}
			if moment.Equal(midway) {
				filter.AsOf = midway.Format(time.RFC3339Nano)
			}
			totals, err := g.Reader.Totals(t.Context(), user, filter, readmodels.Grouping{By: by, Sum: "price,part.cost"})
			if err != nil || len(totals.Items) <= min(1, len(by)) {
				t.Fatalf("by %s: %d groups, %v", by, len(totals.Items), err)
			}
			var costs, allCosts decimal.Decimal
			for _, group := range totals.Items {
				filter.Where = expression.Group(totals.By, group.KeyTexts(totals.By))
				list, err := g.Reader.List(t.Context(), user, filter, readmodels.Listing{Fields: "price"}, readmodels.Paging{Limit: 500})
				var price decimal.Decimal
				for _, row := range list.Items {
					price = price.Add(item.Text(row.Texts[0][0]).Decimal())
				}
				if err != nil || int64(len(list.Items)) != group.Count || !price.Equal(item.Text(group.Sums["price"]).Decimal()) {
					t.Errorf("%s lists %d for %s (%v), and its group has %d for %s", filter.Where,
						len(list.Items), price, err, group.Count, group.Sums["price"])
				}
				costs = costs.Add(item.Text(group.Sums["part.cost"]).Decimal())
			}
			for _, subject := range subjects(t, g, user, moment) {
				for _, part := range subject.Elements["part"] {
					allCosts = allCosts.Add(part.Values["cost"].Decimal())
				}
			}
			if !strings.Contains(by, "link") && !costs.Equal(allCosts) { // an item with two links is in two groups
				t.Errorf("by %s, the parts cost %s and not %s", by, costs, allCosts)
			}
		}
	}
}

func TestNoAnswerDependsOnAHiddenItem(t *testing.T) {
	t.Parallel()
	g := newGadgets(t, 3, false)
	for n := range 16 {
		g.create(somePeople[n%2])
	}
	owner, secret := g.As("physics.owner"), g.helpdesk.Get("/items/"+g.ids[1])
	linking := g.helpdesk.Patch("/items/"+g.ids[0], object{"attributes": object{"twin": g.ids[1]}, "elements": object{"link": []object{{"item": g.ids[1]}}}})
	questions := []string{"/items?fields=twin,link.item,link.relation&sort=twin&total=true", "/summary?by=twin,link.item&sum=price", "/summary?by=unit",
		"/exports/items?fields=twin,link.item", "/exports/summary?by=link.relation,keeper&sum=part.cost", "/items?sort=-price&fields=price&limit=3",
		"/items?where=" + url.QueryEscape(`twin == "`+linking.Want(http.StatusOK).Text("attributes.twin")+`"`)}
	for range 40 {
		questions = append(questions, "/items?total=true&where="+url.QueryEscape(writer{gadgets: g}.condition()))
	}
	answers := func() (all []string) {
		for _, question := range questions {
			all = append(all, owner.Get(question+"&kind=gadget").Body)
		}
		return all
	}
	before := answers()
	if text := strings.Join(before[:6], ""); strings.Contains(text, g.ids[1]) || strings.Contains(text, secret.Text("identifier")) {
		t.Errorf("the hidden item shows in %s", text)
	}
	for n := range 8 { // the store now differs, but only in what is hidden
		g.helpdesk.Patch("/items/"+g.ids[2*n+1], g.patch())
		g.create("chemistry.owner")
	}
	for i, after := range answers() {
		if after != before[i] {
			t.Errorf("%s was\n%s\nand is\n%s", questions[i], before[i], after)
		}
	}
	refusalOf := func(reference string) string {
		answer := owner.Get("/items?kind=gadget&where="+url.QueryEscape(`twin == "`+reference+`"`)).Fails("expression", "where")
		return strings.ReplaceAll(answer.Body, reference, "")
	}
	if hidden, absent := refusalOf(secret.Text("identifier")), refusalOf("GAD-1999-0001"); hidden != absent {
		t.Errorf("%s differs from %s", hidden, absent)
	}
}

func TestQuestionsOnTheDemo(t *testing.T) {
	t.Parallel()
	s := annalitest.StartWith(t, annalitest.Options{Items: true})
	research := s.As("auditor")
	where := func(client annalitest.Client, expression string) annalitest.Response {
		return client.Get("/items?kind=project&total=true&where=" + url.QueryEscape(expression))
	}

	t.Run("a slip is refused with its position and the nearest name", func(t *testing.T) {
		for expression, want := range map[string]string{
			`endDat < today`: `At position 1: There is no name "endDat". Did you mean "endDate"?`,
			`"é" == description && state == "operativ"`:   `At position 32: There is no code "operativ" here. Did you mean "operative"?`,
			`partner.exists(p, p.contry == "FR")`:         `At position 21: The rows of partner have no field "contry". Did you mean "country"?`,
			`under("PHIS")`:                               `At position 7: "PHIS" does not name a unit. Did you mean "PHYS"?`,
			`owner.exists(o, o.person == "physics.ownr")`: `Did you mean "physics.owner"?`,
			`description.contans("x")`:                    `At position 13: There is no function "contans". Did you mean "contains"?`,
			`endDate < "2026-01-01"`:                      `At position 11: This is a text, where a day is needed. Write a day as date("2026-01-31").`,
			`internalCost`:                                `This is a number, where true or false is needed.`,
			`state = "operative"`:                         `At position 7: Write == in place of =.`,
			"has(cup)\u00a0&&\u00a0legacyy":               `At position 13: There is no name "legacyy".`,
			`has(cup) &&`:                                 `ends too soon`,
			`cup == null`:                                 `!has(x)`,
			`cup == "\u0000"`:                             `NUL`,
			`internalCost > 1e300`:                        `at most 40 digits`,
			`description.matches("a*")`:                   `There is no function "matches".`,
			`partner.country == "FR"`:                     `partner.exists(r, has(r.country))`,
			strings.Repeat("(", 33) + "legacy" + strings.Repeat(")", 33): "at most 32 levels",
			"1" + strings.Repeat("+1", 40) + " > 0":                      "at most 32 levels",
			strings.Repeat("legacy || ", 400) + "legacy":                 "at most 4000 characters",
		} {
			if got := where(research.In(t), expression).Fails("expression", "where").Text("errors.0.message"); !strings.Contains(got, want) {
				t.Errorf("%.60s: got %s, want %s", expression, got, want)
			}
		}
		italian := research.In(t).With("Accept-Language", "it")
		where(italian, "cupp").Has("errors.0.message", `Alla posizione 1: Il nome "cupp" non esiste. Forse intendevi "cup"?`)
		if got := research.Get("/items?where=has(cup)").Text("errors.0.message"); !strings.Contains(got, "kind=project") {
			t.Errorf("with no kind: %s", got)
		}
		if got := where(s.As("outsider").In(t), `owner.exists(o, o.person == "physics.ownr")`).Body; strings.Contains(got, "physics.owner") {
			t.Errorf("an outsider is told a username: %s", got)
		}
		for _, bad := range []string{"/items?fields=nope", "/items?sort=owner.person",
			"/summary?by=startDate:week", "/summary?sum=description", "/summary?by=a,b,c,d"} {
			research.In(t).Get(bad).Fails("model", "")
		}
	})

	t.Run("numbers are exact, and text stays text", func(t *testing.T) {
		all := where(research.In(t), "true").Text("total")
		for _, holds := range []string{"0.1 + 0.2 == 0.3", "9007199254740993.0 != 9007199254740992", "- 0.5 * 2 == -1", `cup != "'; DROP TABLE x --"`} {
			where(research.In(t), holds).Has("total", all)
		}
	})

	t.Run("totals keep currencies apart, and format 1's shape", func(t *testing.T) {
		research.In(t).Get(`/summary?kind=project&where=state=="operative"&sum=internalContribution`).
			Has("items.#", "1").Has("items.0.keys", `{"currency":"EUR"}`).Has("items.0.sums.internalContribution", "300000.00").Has("items.0.count", "2")
		research.In(t).Get("/summary?kind=laboratory").Has("items.0.key", "approved").Has("items.0.keys.state", "approved")
	})

	t.Run("a search finds other texts and words of Chinese and Japanese, and a title sorts without its quotation mark", func(t *testing.T) {
		helpdesk := s.As("helpdesk").In(t)
		path := helpdesk.Create(demo.LaboratoryFlow, "«Mezzo» AI量子ドットの光学研究室")
		helpdesk.Patch(path, object{"attributes": object{"abstract": "Interferometria atomica."}}).Want(http.StatusOK)
		for words, want := range map[string]string{"interferom": "1", "光学": "1", "ドットの光学研究": "1", "ai 量子": "1", "光子": "0"} {
			helpdesk.Get("/items?q="+url.QueryEscape(words)).Has("items.#", want)
		}
		helpdesk.Create(demo.LaboratoryFlow, "Zeta")
		helpdesk.Get("/items?kind=laboratory&sort=-description").Has("items.0.description", "Zeta")
	})

	t.Run("a costly question is cut off", func(t *testing.T) {
		err := lookup.New(s.Pool, s.Journal, s.Projections).QueryWithin(t.Context(), lookup.Costly{Limit: 20 * time.Millisecond},
			func(rows pgx.Rows) error { rows.Close(); return rows.Err() }, `SELECT pg_sleep(60)`)
		if refused := refusal.As(err); refused == nil || refused.Failures[0].Rule != "tooCostly" {
			t.Errorf("got %v", err)
		}
	})

	t.Run("the role reporting reads every live item, and the feed gives snapshots", func(t *testing.T) {
		job := s.As("outsider").In(t)
		s.As("admin").Post("/registry/assignments", object{"person": "outsider", "role": "reporting"}).Want(http.StatusCreated)
		job.Get("/items?total=true").Has("total", research.Get("/items?total=true").Text("total"))
		job.Get("/summary?by=kind").Has("items", research.Get("/summary?by=kind").Text("items"))
		job.Get("/items?deleted=true").Has("items", "[]")
		entries := job.Get("/feed?area=item&include=item&after=200&limit=40").At("items").Array()
		for _, entry := range entries {
			then := research.Get("/items/" + entry.Get("item").Str + "?revision=" + entry.Get("revision").Raw)
			then.Has("[state,attributes,elements]", entry.Get("snapshot.[state,attributes,elements]").Raw)
		}
		if len(entries) != 40 {
			t.Errorf("the feed has %d entries", len(entries))
		}
	})
}

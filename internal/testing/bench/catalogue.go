package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math/rand/v2"
	"regexp"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/internal/app"
)

// catalogue turns the catalogue on, and times visitors against signed-in users, a full harvest, and saves against those that it does not follow.
func (b *bench) catalogue(ctx context.Context, s *server) error {
	log.Print("publishing the catalogue")
	a, err := app.Open(ctx, app.Options{DatabaseURL: b.stores.DatabaseURL, DataDir: b.dataDir})
	if err != nil {
		return err
	}
	_, err = a.Commands.ChangeSetting(ctx, commands.Caller{Operator: true}, config.CatalogueEnabled, []byte("true"))
	if err = errors.Join(err, a.Close()); err != nil {
		return err
	}
	took, err := awaitCatalogue(ctx, s)
	if err != nil {
		return err
	}
	b.report.add(line{Work: "the catalogue's first publication", Figure: took.Seconds(), Unit: "s"})
	for _, work := range []struct {
		name             string
		signedIn, public func(*rand.Rand) string
	}{
		{"a page of the catalogue", func(*rand.Rand) string { return list + "state=operative" }, func(random *rand.Rand) string {
			return fmt.Sprintf("/catalogue?year=%d&page=%d", 2017+random.IntN(10), 1+random.IntN(5))
		}},
		{"a search of it", func(random *rand.Rand) string { return list + "q=" + pick(random, b.people.items).keyword },
			func(random *rand.Rand) string { return "/catalogue?q=" + pick(random, b.people.items).keyword }},
	} {
		// Two clients, because visitors get two turns between them.
		signedIn, r, err := byTurns(b.brief,
			loadOf(ctx, 2, func(i int, random *rand.Rand) error {
				return s.clients[i].get(pick(random, b.people.research), work.signedIn(random))
			}),
			loadOf(ctx, 2, func(i int, random *rand.Rand) error { return s.clients[i].get(&user{}, work.public(random)) }))
		if err != nil {
			return err
		}
		b.report.add(line{Work: work.name, result: r, Figure: r.slowerThan(signedIn), Unit: "× a signed-in one", AtMost: 2})
	}
	if err := b.harvest(s); err != nil {
		return err
	}
	return b.catalogueCost(ctx, s)
}

// awaitCatalogue returns how long the front page takes to show all that was saved.
func awaitCatalogue(ctx context.Context, s *server) (time.Duration, error) {
	began := time.Now()
	for s.clients[0].get(&user{}, "/catalogue") != nil {
		if time.Sleep(100 * time.Millisecond); time.Since(began) > 10*time.Minute || ctx.Err() != nil {
			return 0, errors.New("the catalogue was not published")
		}
	}
	return time.Since(began), nil
}

// catalogueCost holds the catalogue still, by the lock on its state, for the saves that it should not slow.
func (b *bench) catalogueCost(ctx context.Context, s *server) error {
	saves := loadOf(ctx, clients, func(i int, random *rand.Rand) error {
		return s.clients[i].change(b.people.itemOf(i, random), random.IntN(2) == 0, random)
	})
	var longest time.Duration
	without, with, err := byTurns(b.sustained/3, func(length time.Duration) (r result, err error) {
		err = pgx.BeginFunc(ctx, b.stores.Pool, func(tx pgx.Tx) error {
			if _, err = tx.Exec(ctx, `SELECT FROM annali.catalogue_state FOR UPDATE`); err == nil {
				r, err = saves(length)
			}
			return err
		})
		_, waitErr := awaitCatalogue(ctx, s)
		return r, errors.Join(err, waitErr)
	}, func(length time.Duration) (result, error) {
		r, err := saves(length)
		took, waitErr := awaitCatalogue(ctx, s)
		longest = max(longest, took)
		return r, errors.Join(err, waitErr)
	})
	if err != nil {
		return err
	}
	b.report.add(line{Work: "saves with the catalogue on", result: with, Figure: with.PerSecond / without.PerSecond, Unit: "× without", AtLeast: 0.9})
	b.report.add(line{Work: "its front page just after such saves, at worst", Figure: longest.Seconds(), Unit: "s"})
	return nil
}

var resumptionToken = regexp.MustCompile(`<resumptionToken>([^<]+)`)

// harvest compares the second half of a full harvest with the first, which take as long if it is linear.
func (b *bench) harvest(s *server) error {
	var took []time.Duration
	var peak float64
	for query := "metadataPrefix=oai_cerif_openaire_v1_2"; query != ""; {
		began, c := time.Now(), &s.clients[0]
		if err := c.get(&user{}, "/oai?verb=ListRecords&"+query); err != nil {
			return err
		}
		took, query = append(took, time.Since(began)), ""
		if token := resumptionToken.FindSubmatch(c.body.Bytes()); token != nil {
			query = "resumptionToken=" + string(token[1])
		}
		if len(took)%50 == 1 {
			resident, err := s.metric("process_resident_memory_bytes")
			if peak = max(peak, resident); err != nil {
				return err
			}
		}
	}
	var halves [2]time.Duration
	for i, one := range took {
		halves[2*i/len(took)] += one
	}
	b.report.add(line{Work: fmt.Sprintf("a full harvest of %d pages: its second half", len(took)), result: summarize(took, halves[0]+halves[1]),
		Figure: halves[1].Seconds() / halves[0].Seconds(), Unit: "× its first", AtMost: 1.5})
	b.report.add(line{Work: "the server's memory in it", Figure: peak / (1 << 20), Unit: "MiB", AtMost: 250})
	return nil
}

package main

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"
	"strings"

	"github.com/jackc/pgx/v5"
)

// baselines measures what plain pgx gets from the same PostgreSQL, and lends its selects to the pages that are set against them.
func (b *bench) baselines(ctx context.Context, use func(selects load) error) error {
	log.Print("measuring the baselines")
	const rows = 100_000
	var durable bool
	if err := b.stores.Pool.QueryRow(ctx,
		`SELECT current_setting('fsync') = 'on' AND current_setting('synchronous_commit') = 'on'`).Scan(&durable); err != nil || !durable {
		return fmt.Errorf("fsync and synchronous_commit must be on (%w)", err)
	}
	payload := strings.Repeat("x", 1024)
	for _, statement := range []string{
		`CREATE TABLE public.written (id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY, payload text NOT NULL)`,
		`CREATE TABLE public.selected (id bigint PRIMARY KEY, payload text NOT NULL)`,
		fmt.Sprintf(`INSERT INTO public.selected SELECT n, '%s' FROM generate_series(1, %d) AS n`, payload, rows),
		`VACUUM ANALYZE public.selected`,
	} {
		if _, err := b.stores.Pool.Exec(ctx, statement); err != nil {
			return err
		}
	}
	connections := make([]*pgx.Conn, clients)
	for i := range connections {
		connection, err := pgx.Connect(ctx, b.stores.DatabaseURL)
		if err != nil {
			return err
		}
		defer connection.Close(ctx)
		connections[i] = connection
	}
	plain := context.Background() // with a context that can end, pgx does more for each query
	inserts := loadOf(ctx, clients, func(client int, _ *rand.Rand) error {
		_, err := connections[client].Exec(plain, `INSERT INTO public.written (payload) VALUES ($1)`, payload)
		return err
	})
	selects := loadOf(ctx, clients, func(client int, random *rand.Rand) error {
		var id int64
		var text string
		found, _ := connections[client].Query(plain, `SELECT id, payload FROM public.selected WHERE id > $1 ORDER BY id LIMIT 25`, random.IntN(rows-25))
		_, err := pgx.ForEachRow(found, []any{&id, &text}, func() error { return nil })
		return err
	})
	w, r, err := byTurns(b.brief, inserts, selects)
	if err != nil {
		return err
	}
	b.report.W, b.report.R = w.PerSecond, r.PerSecond
	b.report.add(line{Work: "W: plain inserts of 1 KB", result: w})
	b.report.add(line{Work: "R: plain selects of 25 rows of 1 KB", result: r})
	if err := use(selects); err != nil {
		return err
	}
	_, err = b.stores.Pool.Exec(ctx, `DROP TABLE public.written, public.selected`)
	return err
}

// Command bench builds an institution, loads the real server over HTTP, and prints how it did
// against its targets. docs/performance.md has the method.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/annali-cris/annali/internal/app"
)

// clients is the number of HTTP clients, and of the baselines' connections.
const clients = 16

// bench is one run.
type bench struct {
	binary, dataDir string
	// sustained is the length of the write load, and brief that of every other.
	sustained, brief time.Duration

	stores *app.Stores
	people *institution
	// oldLabs have a long history, and newLabs a short one.
	oldLabs, newLabs []*record
	// tenth is a second installation, with a tenth of the departments.
	tenth  *bench
	report report
}

func main() {
	log.SetFlags(log.Ltime)
	var b bench
	items := flag.Int("items", 100_000, "the number of items; people and units are in proportion")
	jsonPath := flag.String("json", "", "write the JSON to this file, and not after the table")
	flag.StringVar(&b.binary, "annali", "bin/annali", "the program to measure")
	flag.DurationVar(&b.sustained, "sustained", time.Minute, "how long to save and move items")
	flag.DurationVar(&b.brief, "brief", 6*time.Second, "how long each other load lasts")
	flag.Parse()
	if *items < itemsPerDepartment*2 {
		log.Fatalf("-items must be at least %d", itemsPerDepartment*2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	departments := *items / itemsPerDepartment
	b.tenth = &bench{binary: b.binary}
	err := b.tenth.installed(ctx, max(departments/10, 1), func() error {
		return b.installed(ctx, departments, func() error { return b.run(ctx) })
	})
	stop()
	if err = errors.Join(err, b.report.print(*jsonPath)); err != nil {
		log.Fatal(err)
	}
}

// installed builds an institution in a new folder, and keeps it for the length of use.
func (b *bench) installed(ctx context.Context, departments int, use func() error) (err error) {
	if b.dataDir, err = os.MkdirTemp("", "annali-bench-"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.dataDir)) }()
	if err := os.Chmod(b.dataDir, 0o755); err != nil { // as root, PostgreSQL runs as another user
		return err
	}
	if b.stores, err = app.OpenStores(ctx, app.Options{DataDir: b.dataDir}); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, b.stores.Close()) }()
	if err := b.build(ctx, departments); err != nil {
		return err
	}
	return use()
}

func (b *bench) run(ctx context.Context) error {
	err := b.serving(ctx, func(s *server) error { return b.underLoad(ctx, s) })
	if err == nil {
		err = b.operations(ctx)
	}
	if err == nil {
		err = b.serving(ctx, func(s *server) error { return b.catalogue(ctx, s) })
	}
	return err
}

// build adds departments through ordinary commands, and leaves the database as it is after a quiet night.
func (b *bench) build(ctx context.Context, departments int) error {
	log.Printf("building an institution of %d items", departments*itemsPerDepartment)
	a, err := app.Open(ctx, app.Options{DatabaseURL: b.stores.DatabaseURL, DataDir: b.dataDir})
	if err != nil {
		return err
	}
	b.people = &institution{}
	err = b.people.build(ctx, a, departments)
	if err == nil {
		err = a.Projections.WaitFor(ctx, a.Journal.Acknowledged())
	}
	if err = errors.Join(err, a.Close()); err != nil {
		return err
	}
	if err := b.serving(ctx, func(*server) error { return b.awaitReactors(ctx) }); err != nil {
		return err
	}
	if _, _, err := b.command(ctx, "audit", "checkpoint"); err != nil {
		return err
	}
	for _, statement := range []string{"VACUUM ANALYZE", "CHECKPOINT"} {
		if _, err := b.stores.Pool.Exec(ctx, statement); err != nil {
			return fmt.Errorf("%s: %w", statement, err)
		}
	}
	b.report.Items, b.report.People, b.report.Units = len(b.people.items), departments*peoplePerDepartment, departments*unitsPerDepartment
	b.report.Events, err = b.events(ctx)
	return err
}

func (b *bench) events(ctx context.Context) (count int64, err error) {
	err = b.stores.Pool.QueryRow(ctx, `SELECT count(*) FROM annali.events`).Scan(&count)
	return count, err
}

// awaitReactors returns once mail has been planned for the whole log, which would otherwise go on during the loads.
func (b *bench) awaitReactors(ctx context.Context) (err error) {
	for done := false; err == nil && !done; time.Sleep(100 * time.Millisecond) {
		err = b.stores.Pool.QueryRow(ctx, `
			SELECT EXISTS (SELECT FROM annali.reactor_progress WHERE event = (SELECT id FROM annali.events ORDER BY position DESC LIMIT 1))`).Scan(&done)
	}
	return err
}

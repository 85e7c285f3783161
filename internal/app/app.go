// Package app opens an installation: its database, its event store, and the
// services on them. The server and every command of the command line start here.
package app

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/publishing"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/eventstore"
	"github.com/annali-cris/annali/internal/files/importer"
	"github.com/annali-cris/annali/internal/files/savedmaps"
	"github.com/annali-cris/annali/internal/http/edge"
	"github.com/annali-cris/annali/internal/journal"
	"github.com/annali-cris/annali/internal/operations/accesslog"
	"github.com/annali-cris/annali/internal/operations/audit"
	"github.com/annali-cris/annali/internal/operations/bulk"
	"github.com/annali-cris/annali/internal/operations/catalogue"
	"github.com/annali-cris/annali/internal/operations/jobs"
	"github.com/annali-cris/annali/internal/operations/lastbackup"
	"github.com/annali-cris/annali/internal/operations/pack"
	"github.com/annali-cris/annali/internal/operations/reactors"
	"github.com/annali-cris/annali/internal/operations/savedlists"
	"github.com/annali-cris/annali/internal/storage/attachments"
	"github.com/annali-cris/annali/internal/storage/database"
	"github.com/annali-cris/annali/internal/storage/keyring"
	"github.com/annali-cris/annali/internal/storage/localpg"
	"github.com/annali-cris/annali/internal/storage/lookup"
	"github.com/annali-cris/annali/internal/storage/outage"
	"github.com/annali-cris/annali/migrations"
	"github.com/annali-cris/annali/projections"
	"github.com/annali-cris/annali/readmodels"
)

// maxConnections is the size of a process's pool. Appends share one connection, so most serve queries.
const maxConnections = 16

// Options say where an installation keeps its data.
type Options struct {
	// DataDir holds the signing key, unsent mail and, with no DatabaseURL, the private database.
	DataDir     string
	DatabaseURL string
	// EventStoreURL puts the log in EventStoreDB instead of PostgreSQL.
	EventStoreURL string
	// PostgresBin is the folder of PostgreSQL's programs, if they are in no usual place.
	PostgresBin string
	// AsFound makes OpenStores migrate nothing and accept stores that do not go together, to examine or fill them.
	AsFound bool
	// Serving refuses a private database that another server uses.
	Serving  bool
	Progress io.Writer
	Log      *slog.Logger
	// Clock replaces the time of decisions.
	Clock func() time.Time
}

// Stores are an installation's storage, migrated and known to go together, with nothing written to it.
type Stores struct {
	// Options has the DatabaseURL filled in for a private database too.
	Options
	Pool  *pgxpool.Pool
	Store eventstore.Store

	closers []func() error
	// privateDir is the folder of the private database, if that is the one in use.
	privateDir string
}

// OpenStores starts or reaches the stores.
func OpenStores(ctx context.Context, options Options) (_ *Stores, err error) {
	if options.Log == nil {
		options.Log = slog.New(slog.DiscardHandler)
	}
	s := &Stores{Options: options}
	defer func() {
		if err != nil {
			err = errors.Join(err, s.Close())
		}
	}()
	if s.DatabaseURL == "" {
		private, err := localpg.Open(ctx, localpg.Options{DataDir: s.DataDir, BinDir: s.PostgresBin, Exclusive: s.Serving, Progress: s.Progress})
		if err != nil {
			return nil, err
		}
		s.closers = append(s.closers, private.Close)
		s.DatabaseURL, s.privateDir = private.URL(), private.Dir()
	}
	if s.Pool, err = database.Open(ctx, s.DatabaseURL, maxConnections); err != nil {
		return nil, err
	}
	s.OnClose(s.Pool.Close)
	if s.AsFound {
		return s, s.connectStore(ctx)
	}
	if err := migrations.Apply(ctx, s.Pool); err != nil {
		return nil, err
	}
	if err := s.openStore(ctx); err != nil {
		return nil, err
	}
	return s, nil
}

// OnClose has Close call stop, before anything that was opened earlier is closed.
func (s *Stores) OnClose(stop func()) {
	s.closers = append(s.closers, func() error { stop(); return nil })
}

// Close stops what was started, last first.
func (s *Stores) Close() error {
	var errs []error
	for _, closer := range slices.Backward(s.closers) {
		errs = append(errs, closer())
	}
	s.closers = nil
	return errors.Join(errs...)
}

// App is an open installation.
type App struct {
	*Stores
	Keys        *keyring.Keyring
	Attachments *attachments.Store
	Journal     *journal.Journal
	Projections *projections.Runner
	Commands    *commands.Service
	Reader      *readmodels.Reader
	Audit       *audit.Log
	Accesses    *accesslog.Log
	Importer    *importer.Importer
	Jobs        *jobs.Service
	Catalogue   *catalogue.Catalogue
}

// Open opens the stores and the services on them.
func Open(ctx context.Context, options Options) (*App, error) {
	stores, err := OpenStores(ctx, options)
	if err != nil {
		return nil, err
	}
	a, err := New(ctx, stores)
	if err != nil {
		return nil, errors.Join(err, stores.Close())
	}
	return a, nil
}

// New starts the services on open stores, and installs the built-in definitions that they lack.
func New(ctx context.Context, stores *Stores) (*App, error) {
	a := &App{Stores: stores, Keys: keyring.New(stores.Pool), Attachments: attachments.New(stores.Pool)}
	a.Journal = journal.New(a.Store, a.Keys)
	a.Journal.Logger, a.Journal.Texts = a.Log, a.Keys
	if a.Clock != nil {
		a.Journal.Clock = a.Clock
	}
	a.Projections = projections.NewRunner(a.Pool, a.Journal, a.Log)
	a.Reader = readmodels.New(a.Pool, a.Journal, excusedWait{a.Projections})
	a.Audit = audit.New(a.Pool, a.Store, a.DataDir, a.Reader)
	a.Audit.Followed = a.Journal.Follower.Store()
	a.Commands = commands.New(a.Journal, lookups{lookup.New(a.Pool, a.Journal, excusedWait{a.Projections}), a.Reader}, a.Keys)
	if err := a.Commands.InstallBuiltins(ctx); err != nil {
		return nil, fmt.Errorf("install the built-in definitions: %w", err)
	}
	if err := a.recordLog(ctx); err != nil {
		return nil, err
	}
	if err := projections.Install(ctx, a.Pool, a.Journal, a.Progress); err != nil {
		return nil, err
	}
	// What an earlier process acknowledged, this one's queries must see too.
	head, err := a.Store.Head(ctx)
	if err != nil {
		return nil, err
	}
	a.Journal.Acknowledge(head)
	a.Go(a.Projections.Run)
	a.Accesses = accesslog.New(a.Pool, a.Journal, a.Reader)
	a.Audit.Accesses = a.Accesses
	a.Go(func(ctx context.Context) { a.Accesses.Run(ctx, a.Log) })
	a.Importer = importer.New(a.Journal, a.Commands, a.Reader, a.Pool)
	a.Jobs = jobs.New(a.Pool, a.Journal, a.Importer, a.Log)
	a.OnClose(a.Jobs.Close)
	a.Catalogue = catalogue.New(a.Pool, a.Journal, lookup.New(a.Pool, a.Journal, a.Projections))
	return a, nil
}

// lookups takes Stranded from the read models, because it names only the items that the user may read.
type lookups struct {
	*lookup.Tables
	reader *readmodels.Reader
}

func (l lookups) Stranded(ctx context.Context, user world.User, loss publishing.Loss, decidedBy int64, most int) ([]string, int, error) {
	return l.reader.Stranded(ctx, user, loss, decidedBy, most)
}

// Go runs work in the background. Close ends its context and waits for it.
func (a *App) Go(work func(context.Context)) {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { work(ctx) })
	a.OnClose(func() { cancel(); running.Wait() })
}

// Packs returns what makes inspectors' packs.
func (a *App) Packs() pack.Service {
	return pack.Service{Audit: a.Audit, Reader: a.Reader, Journal: a.Journal, Attachments: a.Attachments}
}

// Services returns what the API and the pages may call.
func (a *App) Services() *edge.Services {
	return &edge.Services{Commands: a.Commands, Reader: a.Reader, Attachments: a.Attachments, Jobs: a.Jobs, Audit: a.Audit,
		Lists: savedlists.Service{Pool: a.Pool, Reader: a.Reader}, Deliveries: reactors.Deliveries{Pool: a.Pool},
		Accesses: a.Accesses, Packs: a.Packs(), Catalogue: a.Catalogue, Notices: reactors.Notices{Pool: a.Pool},
		Bulk: bulk.Service{Commands: a.Commands, Reader: a.Reader, Journal: a.Journal, Accesses: a.Accesses},
		Maps: savedmaps.Service{Pool: a.Pool}, LastBackup: lastbackup.Record{Pool: a.Pool}, Journal: a.Journal, Projections: a.Projections,
		Outages: &outage.Watch{Pool: a.Pool, PrivateDir: a.privateDir}, Log: a.Log}
}

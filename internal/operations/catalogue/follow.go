package catalogue

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"log/slog"
	"net/url"
	"time"

	"github.com/go-json-experiment/json"
	lru "github.com/hashicorp/golang-lru/v2"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/journal"
	"github.com/annali-cris/annali/internal/storage/lookup"
)

const (
	// layout goes up whenever the same items would give other records. The catalogue is then worked out anew, as
	// it is when a rebuild has made the projections other tables.
	layout   = "1"
	basisSQL = `'` + layout + ` ' || 'read.documents'::regclass::oid`
	// patience is how long a visitor waits for the catalogue to catch up with the log.
	patience = 5 * time.Second
	// rest comes between two passes, so that visitors cannot make them crowd out the office's work.
	rest = 25 * time.Millisecond
)

// Catalogue is safe for concurrent use.
type Catalogue struct {
	pool    *pgxpool.Pool
	journal *journal.Journal
	tables  *lookup.Tables
	// waiting has a channel for each visitor who needs the next pass.
	waiting chan chan error
	found   *lru.Cache[string, Found]
}

// New returns the catalogue in the pool's database. It answers visitors only while Follow runs.
func New(pool *pgxpool.Pool, j *journal.Journal, tables *lookup.Tables) *Catalogue {
	found, _ := lru.New[string, Found](128) // it fails only for a size below 1
	return &Catalogue{pool: pool, journal: j, tables: tables, waiting: make(chan chan error, 16), found: found}
}

// Follow keeps the catalogue up with the log until the context ends. Several servers may do so at once.
func (c *Catalogue) Follow(ctx context.Context, publicURL string, log *slog.Logger) {
	at := server{address: publicURL}
	if parsed, err := url.Parse(publicURL); err == nil && config.IsDomainName(parsed.Hostname()) {
		at.domain = parsed.Hostname()
	}
	// A catalogue that is off and empty needs no pass until the configuration changes.
	var emptyUnder *config.Config
	for failing := false; ; time.Sleep(rest) {
		var waiting []chan error
		select {
		case <-ctx.Done():
			return
		case <-time.After(time.Second):
		case first := <-c.waiting:
			for waiting = append(waiting, first); len(c.waiting) > 0; {
				waiting = append(waiting, <-c.waiting)
			}
		}
		w, err := c.journal.World(ctx)
		if err == nil && (w.Config != emptyUnder || waiting != nil) {
			var now state
			if now, err = c.catchUp(ctx, at); err == nil {
				at.address = ""
				if now.shape == "" && !w.Config.Bool(config.CatalogueEnabled) {
					emptyUnder = w.Config
				}
			}
		}
		for _, visitor := range waiting {
			visitor <- err
		}
		if err != nil && !failing && ctx.Err() == nil && refusal.As(err) == nil {
			log.Warn("the catalogue cannot follow the log", "error", err)
		}
		failing = err != nil
	}
}

// server is where this process is reached. Only its first pass has the address, so that
// two servers with different ones do not take turns at dating every record anew.
type server struct{ address, domain string }

// noDomain is in the identifiers until a setting or a server's address gives a domain name.
const noDomain = "annali.invalid"

// state is the one row of annali.catalogue_state.
type state struct {
	events, registry                             int64
	basis, shape, address, repository, ownDomain string
}

const stateColumns = `events, registry, basis, shape, address, repository, own_domain`

// catchUp brings the catalogue to where the projections are, in one transaction, and returns its state.
func (c *Catalogue) catchUp(ctx context.Context, at server) (state, error) {
	p := pass{Catalogue: c, entities: map[string]bool{}}
	err := pgx.BeginFunc(ctx, c.pool, func(tx pgx.Tx) error {
		var was state
		// The timeout frees the lock of a server that froze while holding it.
		_, err := tx.Exec(ctx, `SET LOCAL idle_in_transaction_session_timeout = '60s'`)
		if err == nil {
			err = tx.QueryRow(ctx, `SELECT `+stateColumns+` FROM annali.catalogue_state FOR UPDATE`).
				Scan(&was.events, &was.registry, &was.basis, &was.shape, &was.address, &was.repository, &was.ownDomain)
		}
		p.tx, p.state = tx, was
		p.address = cmp.Or(at.address, was.address)
		if err == nil {
			// Remembered answers go by the last date, so it must rise even if the clock is put back.
			err = c.tables.QueryRow(ctx, []any{&p.events, &p.basis, &p.now}, `SELECT events, `+basisSQL+`,
				greatest(clock_timestamp(), (SELECT max(changed_at) FROM annali.catalogue) + interval '1 microsecond')
				FROM read.checkpoint`)
		}
		if err != nil || p.state == was {
			return err
		}
		if p.World, err = c.journal.CurrentWorld(ctx); err != nil {
			return err
		}
		p.registry, p.shape, p.repository = p.Registry.Revision(), "", ""
		if p.Config.Bool(config.CatalogueEnabled) {
			p.shape, p.ownDomain = shapeOf(p.Config), cmp.Or(was.ownDomain, at.domain)
			p.repository = cmp.Or(p.Config.Text(config.CatalogueRepository), p.ownDomain, noDomain)
		}
		if err := p.run(ctx, was); err != nil {
			return fmt.Errorf("update the catalogue: %w", err)
		}
		_, err = tx.Exec(ctx, `UPDATE annali.catalogue_state SET (`+stateColumns+`) = ($1, $2, $3, $4, $5, $6, $7)`,
			p.events, p.registry, p.basis, p.shape, p.address, p.repository, p.ownDomain)
		return err
	})
	return p.state, err
}

// shapeOf sums up all of the configuration that records are made from.
func shapeOf(c *config.Config) string {
	sum := sha256.New()
	fmt.Fprintln(sum, c.Text(config.InstitutionName))
	for _, f := range c.Flows() {
		for _, s := range f.States {
			fmt.Fprintln(sum, f.Name, s.Name, s.Approval, s.Freezes(), showsAsItIs(f, s.Name))
		}
	}
	for _, kind := range c.Kinds() {
		fmt.Fprintln(sum, kind.Name, kind.Label.EN, kind.Label.IT, kind.CERIF)
		for _, path := range kind.Public {
			field := kind.At(path)
			labels := []lang.Text{field.Label, cmp.Or(kind.Element(path.Element), &flow.Element{}).Label}
			for _, value := range cmp.Or(c.Dictionary(field.Dictionary), &flow.Dictionary{}).Values {
				labels = append(labels, lang.T(value.Code, value.Code), value.Label)
			}
			fmt.Fprintln(sum, path, field.Type, field.Dictionary)
			_ = json.MarshalWrite(sum, labels) // a hash takes every write
		}
	}
	return fmt.Sprintf("%x", sum.Sum(nil))
}

// Edition is the catalogue once it has all that this server has acknowledged.
type Edition struct {
	world.World
	// Changed is when any record last did.
	Changed    time.Time
	Repository string

	catalogue *Catalogue
}

// ErrNotPublic is the one answer for what is not public and for what does not exist.
var ErrNotPublic = refusal.New(refusal.NotFound, "There is no page at this address.", "A questo indirizzo non c'è nessuna pagina.")

// Open is the only way in for a visitor. It waits until the catalogue is up with the log, so that a withdrawal holds at once.
func (c *Catalogue) Open(ctx context.Context) (e Edition, err error) {
	e.catalogue = c
	if e.World, err = c.journal.World(ctx); err != nil || !e.Config.Bool(config.CatalogueEnabled) {
		return e, cmp.Or[error](err, ErrNotPublic)
	}
	var current bool
	read := func() error {
		return c.tables.QueryRow(ctx, []any{&current, &e.Repository, &e.Changed}, `SELECT s.events = c.events AND s.basis = `+basisSQL+`, s.repository,
			coalesce((SELECT max(changed_at) FROM annali.catalogue), 'epoch') FROM annali.catalogue_state s, read.checkpoint c`)
	}
	if err = read(); err == nil && !current {
		if err = c.awaitPass(ctx); err == nil {
			err = read()
		}
	}
	if err == nil && e.Repository == "" { // another server has just turned it off
		err = ErrNotPublic
	}
	return e, err
}

func (c *Catalogue) awaitPass(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	for done, queue := make(chan error, 1), c.waiting; ; {
		select {
		case queue <- done:
			queue = nil
		case err := <-done:
			return err
		case <-ctx.Done():
			return refusal.New(refusal.Unavailable, "The catalogue is being updated. Try again in a minute.",
				"Il catalogo è in aggiornamento. Riprova tra un minuto.")
		}
	}
}

// Package site is what the routes of the pages share: the signed-in user, their language,
// the guards against other sites, the reading of forms, and how a refusal is shown.
package site

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/a-h/templ"

	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/http/auth"
	"github.com/annali-cris/annali/internal/http/edge"
	"github.com/annali-cris/annali/internal/http/share"
	"github.com/annali-cris/annali/internal/http/web/ui"
)

// The time that a request may take: an ordinary one, and one that carries a file.
const (
	requestTimeout  = 20 * time.Second
	transferTimeout = 15 * time.Minute
)

// maxLookups bounds the database connections that look up sessions, which happens before any caller's share applies.
const maxLookups = 4

const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

// Site routes the requests for pages.
type Site struct {
	*edge.Services
	Sessions *auth.Sessions
	// Duties, if set, returns what the home page shows a user besides items, or nil.
	Duties func(context.Context, *Call) (templ.Component, error)

	mux      *http.ServeMux
	origins  *http.CrossOriginProtection
	secure   bool
	sections []Section
	lookups  chan struct{}
}

// Section is an entry of the main navigation. It is current on every page under its Path.
type Section struct {
	Label lang.Text
	Path  string
	// Shown, if set, says who sees the entry. The pages must still check for themselves.
	Shown func(world.User) bool
}

// Handler answers a request. An error that it returns is shown as a page or, to a form, in a dialog over it.
type Handler func(ctx context.Context, c *Call) error

// New returns a site with no pages, which users reach at publicURL. It must run inside a share.Gate.
func New(a *edge.Services, sessions *auth.Sessions, publicURL string) (*Site, error) {
	public, err := url.Parse(publicURL)
	if err != nil || public.Host == "" || public.Scheme != "http" && public.Scheme != "https" || strings.Trim(public.Path, "/") != "" {
		return nil, fmt.Errorf("--public-url must be a scheme and a host, such as https://annali.example.edu, not %q", publicURL)
	}
	s := &Site{Services: a, Sessions: sessions, mux: http.NewServeMux(), origins: http.NewCrossOriginProtection(),
		secure: public.Scheme == "https", lookups: make(chan struct{}, maxLookups)}
	ui.ServeAssets(s.mux)
	s.Open("/", func(context.Context, *Call) error { return ErrNoPage })
	return s, s.origins.AddTrustedOrigin(public.Scheme + "://" + public.Host)
}

// ErrNoPage answers an address that leads nowhere.
var ErrNoPage = refusal.New(refusal.NotFound, "There is no page at this address.", "A questo indirizzo non c'è nessuna pagina.")

// Section adds an entry to the main navigation, after those added before.
func (s *Site) Section(section Section) { s.sections = append(s.sections, section) }

// Handle adds a route for signed-in users, with a pattern of http.ServeMux. A POST's form is read before the handler runs.
func (s *Site) Handle(pattern string, handle Handler) { s.route(pattern, route{handle: handle}) }

// Transfer is Handle for a route that takes files, or that takes long to send one.
func (s *Site) Transfer(pattern string, handle Handler) {
	s.route(pattern, route{handle: handle, transfers: true})
}

// Open is Handle for a route that needs no sign-in. Call.SignedIn says whether there is a user.
func (s *Site) Open(pattern string, handle Handler) {
	s.route(pattern, route{handle: handle, open: true})
}

// SignIn is Open for a step of signing in, which has a share of the server that other visitors cannot use up.
func (s *Site) SignIn(pattern string, handle Handler) {
	s.route(pattern, route{handle: handle, open: true, signsIn: true})
}

type route struct {
	handle                   Handler
	open, transfers, signsIn bool
}

func (s *Site) route(pattern string, to route) {
	s.mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		timeout := requestTimeout
		if to.transfers {
			timeout = transferTimeout
		}
		ctx, cancel := context.WithTimeout(r.Context(), timeout)
		defer cancel()
		c := &Call{Request: r, Response: w, Visit: share.Of(ctx), Form: r.URL.Query(), site: s}
		defer c.discardUploads()
		err := c.prepare(ctx, to)
		if err == nil {
			err = to.handle(ctx, c)
		}
		if err != nil {
			c.fail(err)
		}
	})
}

// prepare guards the request, finds its user, reads its form, and waits for its caller's turn.
func (c *Call) prepare(ctx context.Context, to route) error {
	brief, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	err := c.identify(brief)
	c.chooseLocale()
	if c.site.origins.Check(c.Request) != nil {
		return refusal.New(refusal.Forbidden, "This request came from another site, so nothing was done.",
			"Questa richiesta proviene da un altro sito, quindi non è stata eseguita.")
	}
	if err != nil && !errors.Is(err, auth.ErrNoSession) {
		return err
	} else if err != nil && !to.open {
		return err // the way to the sign-in page costs nothing, and must stay open
	}
	asUser := c.SignedIn() && !to.signsIn
	if asUser {
		if err := c.Visit.AdmitUser(c.User.ID); err != nil {
			return err
		}
	}
	if c.Request.Method == http.MethodPost {
		if err := c.readForm(to); err != nil {
			return err
		}
		c.chooseLocale()
	}
	if !asUser {
		admit := c.Visit.AdmitVisitor
		if to.signsIn {
			admit = c.Visit.AdmitSignIn
		}
		if err := admit(); err != nil {
			return err
		}
	}
	if err := c.Visit.Work(); err != nil {
		return err
	}
	return c.checkText()
}

func (s *Site) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Content-Security-Policy", contentPolicy)
	header.Set("Cross-Origin-Opener-Policy", "same-origin")
	header.Set("Referrer-Policy", "same-origin")
	header.Set("Cache-Control", "no-store")
	if s.secure {
		header.Set("Strict-Transport-Security", "max-age=31536000")
	}
	s.mux.ServeHTTP(w, r)
}

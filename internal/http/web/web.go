// Package web is the back office in the browser. It signs people in, and assembles the
// sections, whose pages call the same commands and read models as the API.
package web

import (
	"cmp"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/annali-cris/annali/internal/http/api"
	"github.com/annali-cris/annali/internal/http/auth"
	"github.com/annali-cris/annali/internal/http/edge"
	"github.com/annali-cris/annali/internal/http/web/admin"
	"github.com/annali-cris/annali/internal/http/web/auditors"
	"github.com/annali-cris/annali/internal/http/web/items"
	"github.com/annali-cris/annali/internal/http/web/registry"
	"github.com/annali-cris/annali/internal/http/web/site"
)

// Options shape the pages. The tags make them flags of "annali serve".
type Options struct {
	SessionLifetime time.Duration `help:"How long a sign-in to the pages lasts." default:"12h"`
}

// New returns the handler of all pages.
func New(a *edge.Services, sessions *auth.Sessions, publicURL string, options Options) (http.Handler, error) {
	sessions.Lifetime = cmp.Or(options.SessionLifetime, auth.DefaultSessionLifetime)
	s, err := site.New(a, sessions, publicURL)
	if err != nil {
		return nil, err
	}
	mountSignIn(s)
	mountPickers(s)

	// In the order of the navigation.
	items.Mount(s)
	auditors.Mount(s)
	registry.Mount(s)
	admin.Mount(s, func() *huma.OpenAPI { return api.Document(a) })

	return s, nil
}

// Package annalitest runs a real server on a real database for a test, and talks to it over HTTP.
// A package that uses it calls pgtest.Main from its TestMain.
package annalitest

import (
	"cmp"
	"log/slog"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/who"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/app"
	"github.com/annali-cris/annali/internal/app/demo"
	"github.com/annali-cris/annali/internal/app/server"
)

// Options shape a test's server. With none it has a new database with the demo's units and users, and no item.
type Options struct {
	// Items adds the demo's items.
	Items bool
	// Empty starts as a real installation does, with only the first administrator.
	Empty bool
	// ESDB keeps the log of a new installation at esdbtest.URL. ANNALI_TEST_STORE=esdb does that for every one.
	ESDB bool
	// App may name existing stores, to start a second server on them.
	App    app.Options
	Server server.Options
	// Clock replaces the time of decisions.
	Clock func() time.Time
}

// Server is a server that stops when its test ends.
type Server struct {
	*app.App
	// URL has no path.
	URL string
	// FirstToken is the administrator's, if the server started Empty.
	FirstToken string

	t    testing.TB
	http *httptest.Server
}

// Start is StartWith no options.
func Start(t testing.TB) *Server {
	t.Helper()
	return StartWith(t, Options{})
}

// StartWith starts a server, in this process, that accepts the demo's tokens.
func StartWith(t testing.TB, options Options) *Server {
	t.Helper()
	chooseStores(t, &options)
	if options.App.DataDir == "" {
		options.App.DataDir = t.TempDir()
	}
	if options.App.Log == nil {
		options.App.Log = slog.New(slog.NewTextHandler(t.Output(), &slog.HandlerOptions{Level: slog.LevelWarn}))
	}
	a, err := app.Open(t.Context(), options.App)
	if err != nil {
		t.Fatal(err)
	}
	if options.Clock != nil {
		a.Journal.Clock = options.Clock
	}
	s := &Server{App: a, t: t, http: httptest.NewUnstartedServer(nil)}
	t.Cleanup(s.Stop)
	switch {
	case options.Empty:
		s.FirstToken, err = a.Commands.Bootstrap(t.Context())
	case options.Items:
		err = demo.FillBriefly(t.Context(), a)
	default:
		_, err = demo.Found(t.Context(), a)
	}
	if err != nil {
		t.Fatal(err)
	}
	s.URL = "http://" + s.http.Listener.Addr().String()
	// On a loaded machine any request can take long enough to count as costly.
	options.Server.Limits.ShareWork = cmp.Or(options.Server.Limits.ShareWork, 1000)
	options.Server.Demo, options.Server.PublicURL = !options.Empty, s.URL
	if s.http.Config.Handler, err = server.Start(t.Context(), a, options.Server); err != nil {
		t.Fatal(err)
	}
	s.http.Start()
	return s
}

// Stop stops the server before its test ends. Its stores stay.
func (s *Server) Stop() {
	s.http.CloseClientConnections()
	s.http.Close()
	if err := s.Close(); err != nil {
		s.t.Error(err)
	}
}

// As returns a client of the API that is one of the demo's users.
func (s *Server) As(username string) Client { return NewClient(s.t, s.URL, "demo-"+username) }

// User returns a user, to call the read models with.
func (s *Server) User(username string) world.User {
	s.t.Helper()
	w, err := s.Journal.CurrentWorld(s.t.Context())
	if err != nil {
		s.t.Fatal(err)
	}
	person := w.Registry.FindPerson(username)
	if person == nil {
		s.t.Fatalf("there is no user %q", username)
	}
	return w.As(who.User(person.ID))
}

// Caller returns a user, to call the commands with.
func (s *Server) Caller(username string) commands.Caller {
	s.t.Helper()
	return commands.Caller{User: s.User(username).ID}
}

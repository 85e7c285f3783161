package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"syscall"
	"time"

	"github.com/annali-cris/annali/internal/app"
	"github.com/annali-cris/annali/internal/app/demo"
	"github.com/annali-cris/annali/internal/app/server"
	"github.com/annali-cris/annali/internal/http/api"
	"github.com/annali-cris/annali/internal/http/auth"
	"github.com/annali-cris/annali/internal/http/share"
	"github.com/annali-cris/annali/internal/http/web"
	"github.com/annali-cris/annali/internal/operations/audit"
)

// shutdownGrace is how long requests under way may take after a signal.
const shutdownGrace = 15 * time.Second

type serveCommand struct {
	Demo      bool   `help:"Fill an empty store with an invented institution, and accept the tokens demo-USERNAME."`
	Listen    string `help:"Address to listen on." default:"127.0.0.1:8080"`
	PublicURL string `help:"The address at which users reach the server, for links and sign-in. By default, the one it listens on." placeholder:"URL"`
	institutionFlags
	LogLevel slog.Level `help:"The least level to log: debug, info, warn or error." default:"info"`

	Notifications notificationFlags      `embed:"" group:"Mail, accounting and webhooks:"`
	Web           web.Options            `embed:"" group:"Signing in"`
	OIDC          auth.ProviderOptions   `embed:"" group:"Signing in" prefix:"oidc-"`
	Limits        share.Limits           `embed:"" group:"Each caller's share"`
	Timestamps    audit.TimestampOptions `embed:"" group:"Timestamps of checkpoints" prefix:"timestamp-"`
}

func (c *serveCommand) Run(ctx context.Context, e *environment) (err error) {
	if c.Demo && !api.IsLoopback(c.Listen) {
		return fmt.Errorf("the demo's tokens are public, so --demo listens only on a loopback address, not on %q", c.Listen)
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", c.Listen)
	if errors.Is(err, syscall.EADDRINUSE) {
		return fmt.Errorf("%s is already in use; stop what listens there, or choose another address with --listen", c.Listen)
	} else if err != nil {
		return err
	}
	defer listener.Close()

	options := e.options()
	options.Serving = true
	options.Log = slog.New(slog.NewJSONHandler(e.stderr, &slog.HandlerOptions{Level: c.LogLevel}))
	open := app.Open
	if c.Demo {
		open = demo.Open
	}
	a, err := open(ctx, options)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, a.Close()) }()

	address := "http://" + listener.Addr().String()
	if err := c.setInstitution(ctx, a); err != nil {
		return err
	}
	adminToken, err := c.prepare(ctx, a)
	if err != nil {
		return err
	}
	handler, err := server.Start(ctx, a, server.Options{Version: version(), Demo: c.Demo, PublicURL: cmp.Or(c.PublicURL, address),
		OIDC: c.OIDC, Web: c.Web, Limits: c.Limits, Timestamps: c.Timestamps, Reactors: c.Notifications.options()})
	if err != nil {
		return err
	}
	c.welcome(e, address, adminToken)
	return serveUntilDone(ctx, listener, &http.Server{
		Handler:           handler,
		ReadHeaderTimeout: 10 * time.Second,
		IdleTimeout:       2 * time.Minute,
		MaxHeaderBytes:    64 << 10,
		ErrorLog:          slog.NewLogLogger(a.Log.Handler(), slog.LevelWarn),
	})
}

// prepare gives an empty store its first administrator, whose token it returns. A demo has one already.
func (c *serveCommand) prepare(ctx context.Context, a *app.App) (adminToken string, err error) {
	if c.Demo {
		return "", nil
	}
	return a.Commands.Bootstrap(ctx)
}

func (c *serveCommand) welcome(e *environment, address, adminToken string) {
	if adminToken != "" {
		fmt.Fprintf(e.stdout, "The user admin has this token. It is not shown again; 'annali token create' makes another.\n  %s\n", adminToken)
	}
	fmt.Fprintf(e.stdout, "Annali is listening on %s\n", address)
	if c.Demo {
		fmt.Fprintf(e.stdout, "Open the demo in a browser:\n  %[1]s/\nTry:\n  curl -H 'Authorization: Bearer demo-physics.office' '%[1]s/api/v1/items?awaitingMe=true'\n", address)
	}
}

func serveUntilDone(ctx context.Context, listener net.Listener, server *http.Server) error {
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownGrace)
	defer cancel()
	if server.Shutdown(grace) != nil {
		return server.Close()
	}
	return nil
}

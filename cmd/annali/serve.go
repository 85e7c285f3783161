package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"syscall"
	"time"

	"github.com/annali-cris/annali/internal/api"
	"github.com/annali-cris/annali/internal/app"
	"github.com/annali-cris/annali/internal/auth"
)

// shutdownGrace is how long requests under way may take after a signal.
const shutdownGrace = 15 * time.Second

type serveCommand struct {
	Demo     bool       `help:"Fill an empty store with an invented institution, and accept the tokens demo-USERNAME."`
	Listen   string     `help:"Address to listen on." default:"127.0.0.1:8080"`
	LogLevel slog.Level `help:"The least level to log: debug, info, warn or error." default:"info"`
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
	a, err := app.Open(ctx, options)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, a.Close()) }()

	server := &http.Server{
		Handler:           api.New(a, api.Options{Version: version(), Auth: &auth.Authenticator{Journal: a.Journal, Demo: c.Demo}}),
		ReadHeaderTimeout: 10 * time.Second,
		IdleTimeout:       2 * time.Minute,
		MaxHeaderBytes:    64 << 10,
		ErrorLog:          slog.NewLogLogger(a.Log.Handler(), slog.LevelWarn),
	}
	c.welcome(e, "http://"+listener.Addr().String())
	return serveUntilDone(ctx, server, listener)
}

func (c *serveCommand) welcome(e *environment, address string) {
	fmt.Fprintf(e.stdout, "Annali is listening on %s\n", address)
	if c.Demo {
		fmt.Fprintf(e.stdout, "Try:\n  curl -H 'Authorization: Bearer demo-physics.office' '%s/api/v1/items?awaitingMe=true'\n", address)
	}
}

func serveUntilDone(ctx context.Context, server *http.Server, listener net.Listener) error {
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

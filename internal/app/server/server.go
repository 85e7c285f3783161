// Package server assembles what "annali serve" runs on an open installation:
// the work in the background, and the handler of every request.
package server

import (
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/annali-cris/annali/internal/app"
	"github.com/annali-cris/annali/internal/eventstore/wakeup"
	"github.com/annali-cris/annali/internal/http/api"
	"github.com/annali-cris/annali/internal/http/auth"
	"github.com/annali-cris/annali/internal/http/public"
	"github.com/annali-cris/annali/internal/http/share"
	"github.com/annali-cris/annali/internal/http/web"
	"github.com/annali-cris/annali/internal/operations/audit"
	"github.com/annali-cris/annali/internal/operations/reactors"
	"github.com/annali-cris/annali/internal/operations/reporting"
	"github.com/annali-cris/annali/internal/storage/lookup"
)

// Options shape a server.
type Options struct {
	Version string
	// Demo accepts the demo's tokens. The store must have been made as a demo.
	Demo bool
	// PublicURL is the address at which users reach the server.
	PublicURL string
	// Reactors says where mail and requests go.
	Reactors reactors.Options
	// OIDC turns single sign-on on, if it names an issuer.
	OIDC auth.ProviderOptions
	Web  web.Options
	// Limits are each caller's share of the server.
	Limits share.Limits
	// Timestamps turns timestamps of checkpoints on, if it names an authority.
	Timestamps audit.TimestampOptions
}

// Start starts the background work, which ends when the installation is closed, and returns the handler.
// When ctx ends, requests that wait for the feed are answered.
func Start(ctx context.Context, a *app.App, options Options) (http.Handler, error) {
	gate, err := share.New(options.Limits)
	if err != nil {
		return nil, err
	}
	if err := options.Timestamps.Check(); err != nil {
		return nil, err
	}
	provider, err := auth.NewProvider(options.OIDC, options.PublicURL, a.Log)
	if err != nil {
		return nil, err
	}
	authenticator := &auth.Authenticator{Journal: a.Journal, Demo: options.Demo, Provider: provider}
	services, sessions := a.Services(), &auth.Sessions{Authenticator: authenticator, Pool: a.Pool}
	services.SendsMail = options.Reactors.SMTP.Server != ""
	pages, err := web.New(services, sessions, options.PublicURL, options.Web)
	if err != nil {
		return nil, err
	}
	// An earlier release may have made the role.
	if left, err := reporting.Confine(ctx, a.Pool); err != nil {
		return nil, err
	} else if len(left) > 0 {
		a.Log.Warn("the reporting role can store large objects: `annali reporting url` prints what a superuser should run")
	}
	installation := reactors.Installation{Pool: a.Pool, Journal: a.Journal, DataDir: a.DataDir, Log: a.Log, Go: a.Go,
		Tables: lookup.New(a.Pool, a.Journal, a.Projections)}
	if err := reactors.Start(installation, options.PublicURL, options.Reactors); err != nil {
		return nil, err
	}
	a.Go(a.Journal.KeepFresh)
	a.Go(a.Projections.KeepBuilding)
	a.Go(func(ctx context.Context) { a.Audit.Run(ctx, a.Log) })
	if options.Timestamps.URL != "" {
		a.Go(func(ctx context.Context) { a.Audit.KeepTimestamping(ctx, options.Timestamps, a.Log) })
	}
	a.Go(func(ctx context.Context) { a.Catalogue.Follow(ctx, options.PublicURL, a.Log) })
	a.Go(func(ctx context.Context) { keepTidy(ctx, a) })

	pages = public.Before(pages, services, options.PublicURL)
	return gate.Wrap(api.New(services, api.Options{Stopping: ctx.Done(), Version: options.Version, Auth: authenticator, Pages: pages})), nil
}

// keepTidy deletes what is past its time, at once and then every hour.
func keepTidy(ctx context.Context, a *app.App) {
	for ; ctx.Err() == nil; wakeup.Sleep(ctx, time.Hour) {
		err := errors.Join(a.Jobs.Expire(ctx), a.Accesses.Expire(ctx))
		removed, sweepErr := a.Attachments.Sweep(ctx, a.Store)
		if err = errors.Join(err, sweepErr); err != nil && ctx.Err() == nil {
			a.Log.Warn("old imports, accesses or refused uploads could not be deleted", "error", err)
		}
		if removed > 0 {
			a.Log.Info("the contents of refused uploads were removed", "files", removed)
		}
	}
}

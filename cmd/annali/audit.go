package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/who"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/app"
	"github.com/annali-cris/annali/internal/operations/audit"
	"github.com/annali-cris/annali/internal/storage/atomicfile"
	"github.com/annali-cris/annali/readmodels"
)

type auditCommand struct {
	Checkpoint auditCheckpointCommand `cmd:"" help:"Print a signed note that covers every event so far. Keep it outside the installation."`
	Verify     auditVerifyCommand     `cmd:"" help:"Check the log and its attachments against checkpoints, or check a bundle."`
	Bundle     auditBundleCommand     `cmd:"" help:"Print an item's events with their inclusion proofs, as JSON."`
	Pack       auditPackCommand       `cmd:"" help:"Write what an inspector needs of an item: a page that tells its story, its attachments and its bundle."`
	Timestamp  auditTimestampCommand  `cmd:"" help:"Write the last checkpoint that an authority has dated to FILE, and the authority's answer to FILE.tsr."`
	Key        auditKeyCommand        `cmd:"" help:"Print the public key of checkpoints and bundles."`
}

// withStores is for commands that must store no event, and must work on a log that no longer replays.
func withStores(ctx context.Context, options app.Options, work func(*app.Stores) error) error {
	stores, err := app.OpenStores(ctx, options)
	if err != nil {
		return err
	}
	return errors.Join(work(stores), stores.Close())
}

func withProof(ctx context.Context, options app.Options, work func(*audit.Log) error) error {
	return withStores(ctx, options, func(s *app.Stores) error { return work(audit.New(s.Pool, s.Store, s.DataDir, nil)) })
}

type auditCheckpointCommand struct{}

func (auditCheckpointCommand) Run(ctx context.Context, e *environment) error {
	return withProof(ctx, e.options(), func(log *audit.Log) error {
		checkpoint, err := log.Checkpoint(ctx, world.World{Registry: registry.Empty()}.As(who.Operator()))
		if err == nil {
			_, err = io.WriteString(e.stdout, checkpoint.Note)
		}
		return err
	})
}

type auditKeyCommand struct{}

func (auditKeyCommand) Run(ctx context.Context, e *environment) error {
	return withProof(ctx, e.options(), func(log *audit.Log) error {
		key, err := log.PublicKey(ctx)
		if err == nil {
			_, err = fmt.Fprintln(e.stdout, key)
		}
		return err
	})
}

type auditBundleCommand struct {
	Item string `arg:"" help:"The item's identifier or UUID."`
	User string `help:"Obey this user's rights." placeholder:"USERNAME"`
}

func (c *auditBundleCommand) Run(ctx context.Context, e *environment) error {
	return e.as(ctx, c.User, func(a *app.App, user world.User) error {
		bundle, err := a.Audit.Bundle(ctx, user, c.Item)
		if err != nil {
			return err
		}
		return json.MarshalEncode(jsontext.NewEncoder(e.stdout, jsontext.WithIndent("  ")), bundle)
	})
}

type auditPackCommand struct {
	Item     string `arg:"" help:"The item's identifier or UUID."`
	File     string `arg:"" help:"The ZIP file to write."`
	User     string `help:"Obey this user's rights." placeholder:"USERNAME"`
	Language string `help:"Of the page: en or it." enum:"en,it" default:"en"`
}

func (c *auditPackCommand) Run(ctx context.Context, e *environment) error {
	return e.as(ctx, c.User, func(a *app.App, user world.User) error {
		prepared, err := a.Packs().Prepare(ctx, user, lang.Language(c.Language), c.Item)
		if err == nil {
			err = atomicfile.Write(c.File, func(to io.Writer) error { return prepared.Write(ctx, to) })
		}
		if err == nil {
			fmt.Fprintf(e.stdout, "The pack is in %s. Unpack it and open index.html.\n", c.File)
		}
		return err
	})
}

type auditTimestampCommand struct {
	File string `arg:"" help:"The file for the checkpoint."`
}

// responseEnding follows a checkpoint's file name in that of its timestamp.
const responseEnding = ".tsr"

func (c *auditTimestampCommand) Run(ctx context.Context, e *environment) error {
	return withProof(ctx, e.options(), func(log *audit.Log) error {
		page, err := log.Timestamps(ctx, world.World{Registry: registry.Empty()}.As(who.Operator()), readmodels.Paging{Limit: 1})
		if err != nil {
			return err
		} else if len(page.Items) == 0 {
			return errors.New("no checkpoint has a timestamp yet: start the server with --timestamp-url")
		}
		last := page.Items[0]
		for path, content := range map[string][]byte{c.File: []byte(last.Note), c.File + responseEnding: last.Response} {
			if err := atomicfile.Write(path, func(to io.Writer) error { _, err := to.Write(content); return err }); err != nil {
				return err
			}
		}
		fmt.Fprintf(e.stdout, "%s covers %d events, and %s dates it at %s.\n", c.File, last.Events, c.File+responseEnding, last.At.Format(time.RFC3339))
		return nil
	})
}

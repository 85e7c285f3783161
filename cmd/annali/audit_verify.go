package main

import (
	"archive/zip"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/internal/operations/audit"
	"github.com/annali-cris/annali/internal/operations/pack"
)

// The most that is read of a file given as a note or key, as a bundle, and as certificates or a timestamp.
const (
	maxNoteBytes        = 64 << 10
	maxBundleBytes      = 1 << 30
	maxCertificateBytes = 1 << 20
)

type auditVerifyCommand struct {
	Checkpoint  []string `help:"A checkpoint that you kept. Several narrow down where a change is." xor:"what" sep:"none" placeholder:"FILE"`
	Bundle      string   `help:"A bundle or a pack to check instead. It needs no database." xor:"what" placeholder:"FILE"`
	Key         string   `help:"The public key, or a file that holds it. By default, the installation's." placeholder:"KEY"`
	Projections bool     `help:"Compare the lists, the reporting views and the catalogue with the log too, and not only items and their histories."`
	TimestampCA string   `name:"timestamp-ca" help:"Check the timestamps too, against the certificates in this file." placeholder:"FILE"`
}

func (c *auditVerifyCommand) Run(ctx context.Context, e *environment) error {
	key, found, err := c.key(e)
	if err != nil {
		return err
	}
	if c.Bundle != "" {
		if c.Projections || c.TimestampCA != "" {
			return errors.New("--projections and --timestamp-ca check an installation, and do not go with --bundle")
		} else if !found {
			return errors.New("a bundle is checked with the public key of its installation: give it with --key ('annali audit key' prints it there)")
		}
		return c.verifyBundle(e, key)
	}
	notes := make([][]byte, len(c.Checkpoint))
	for i, path := range c.Checkpoint {
		if notes[i], err = readUpTo(path, maxNoteBytes); err != nil {
			return err
		}
	}
	options := e.options()
	options.AsFound = true // a log that has lost events is what this command is for
	return withProof(ctx, options, func(log *audit.Log) error {
		if !found {
			if key, found, err = log.KnownKey(ctx); err != nil {
				return err
			} else if !found {
				return errors.New("this installation has no signing key and no checkpoint: check --data-dir and the URLs, or give the public key with --key")
			}
		}
		given := make([]audit.Named, len(notes))
		for i, path := range c.Checkpoint {
			given[i].Source = lang.Text{EN: path}
			if given[i].Checkpoint, err = key.OpenCheckpoint(notes[i]); err != nil {
				return fmt.Errorf("%s: %w", path, err)
			}
		}
		given, undated, err := c.dated(ctx, log, key, given)
		if err != nil {
			return err
		}
		report, err := log.Verify(ctx, key, given...)
		if err == nil && report.Replays() {
			err = log.VerifyProjections(ctx, &report, c.Projections)
		}
		if err != nil {
			return err
		}
		report.Findings = append(report.Findings, undated...)
		return c.print(e.stdout, report)
	})
}

// dated dates the given checkpoints that have a timestamp beside them, and adds the installation's dated ones.
func (c *auditVerifyCommand) dated(ctx context.Context, log *audit.Log, key audit.PublicKey, given []audit.Named) ([]audit.Named, []audit.Finding, error) {
	if c.TimestampCA == "" {
		return given, nil, nil
	}
	file, err := readUpTo(c.TimestampCA, maxCertificateBytes)
	if err != nil {
		return nil, nil, err
	}
	roots, err := audit.ParseAuthorities(file)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", c.TimestampCA, err)
	}
	for i, path := range c.Checkpoint {
		response, err := readUpTo(path+responseEnding, maxCertificateBytes)
		if err == nil {
			given[i].At, err = roots.Date(given[i].Checkpoint, response)
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, nil, fmt.Errorf("%s: %w", path+responseEnding, err)
		}
	}
	own, findings, err := log.Dated(ctx, key, roots)
	if given = append(given, own...); len(findings) == 0 && !slices.ContainsFunc(given, func(c audit.Named) bool { return !c.At.IsZero() }) {
		findings = []audit.Finding{{Kind: audit.BadTimestamp, Message: lang.Text{EN: "No checkpoint has a timestamp."}}}
	}
	return given, findings, err
}

func (c *auditVerifyCommand) key(e *environment) (key audit.PublicKey, found bool, err error) {
	if c.Key == "" {
		return audit.FolderIn(e.DataDir).PublicKey()
	}
	if key, err = audit.ParsePublicKey([]byte(c.Key)); err == nil {
		return key, true, nil
	}
	text, err := readUpTo(c.Key, maxNoteBytes)
	if err != nil {
		return key, false, errors.New("--key is neither a public key as 'annali audit key' prints it, nor a readable file that holds one")
	}
	key, err = audit.ParsePublicKey(text)
	return key, true, err
}

func (c *auditVerifyCommand) print(w io.Writer, report audit.Report) error {
	if len(report.Findings) == 0 {
		fmt.Fprintf(w, "OK: the log is intact.\nevents       %d, of which %d under a checkpoint\nattachments  %d\nroot         %s\n",
			report.Events, report.Covered, report.Attachments, report.Root)
		if len(report.Compared) > 0 {
			fmt.Fprintf(w, "tables       as the log gives them: %s\n", strings.Join(report.Compared, ", "))
		}
		if len(report.Skipped) > 0 {
			fmt.Fprintf(w, "NOT CHECKED  %s: a server has yet to build this afresh. Start one, and verify again.\n", strings.Join(report.Skipped, ", "))
		}
		if report.Timestamps > 0 {
			fmt.Fprintf(w, "timestamps   %d; the last, of %s, covers %d events; no event waited for one longer than %s\n",
				report.Timestamps, report.Last.Format(time.RFC3339), report.Dating.Events, report.LongestWait.Round(time.Second))
		}
		if len(c.Checkpoint) == 0 {
			fmt.Fprintln(w, "Only the installation's own checkpoints were used. Give one that you kept with --checkpoint.")
		}
		return nil
	}
	if slices.ContainsFunc(report.Findings, func(f audit.Finding) bool { return f.Kind != audit.Projection }) {
		fmt.Fprintln(w, "FAILED: the log does not verify.")
	} else {
		fmt.Fprintln(w, "FAILED: the log is intact, but what is served differs from it. Keep a dump as evidence, then run 'annali projections rebuild'.")
	}
	for _, finding := range report.Findings {
		fmt.Fprintf(w, "%s: %s\n", finding.Kind, finding.Message.EN)
	}
	if report.Events == 0 {
		fmt.Fprintln(w, "The log has no events at all: check --database-url and --eventstore-url.")
	}
	if report.Unlisted > 0 {
		fmt.Fprintf(w, "and %d more.\n", report.Unlisted)
	}
	return errReported
}

func (c *auditVerifyCommand) verifyBundle(e *environment, key audit.PublicKey) error {
	bundle, checkpoint, remark, err := c.openBundle(key)
	if err != nil {
		return fmt.Errorf("%s: %w", c.Bundle, err)
	}
	fmt.Fprintf(e.stdout, "OK: the %d events of item %s are under a checkpoint of %d events.\nroot  %s\nkey   %s\n",
		len(bundle.Events), bundle.Item, checkpoint.Events, checkpoint.Root, key)
	fmt.Fprint(e.stdout, remark)
	for _, event := range bundle.Events {
		fmt.Fprintf(e.stdout, "%4d  %s  %s\n", event.Revision, event.Time.UTC().Format(time.RFC3339), event.Type)
	}
	return nil
}

// openBundle verifies a pack, as an archive or a folder, or else a bundle by itself.
func (c *auditVerifyCommand) openBundle(key audit.PublicKey) (_ audit.Bundle, _ audit.Checkpoint, remark string, _ error) {
	var files fs.FS
	if info, err := os.Stat(c.Bundle); err == nil && info.IsDir() {
		files = os.DirFS(c.Bundle)
	} else if archive, err := zip.OpenReader(c.Bundle); err == nil {
		defer archive.Close()
		files = archive
	}
	if files != nil {
		bundle, checkpoint, attachments, err := pack.Verify(files, key)
		return bundle, checkpoint, fmt.Sprintf("The page and the %d attachments are those of the bundle.\n", attachments), err
	}
	saved, err := readUpTo(c.Bundle, maxBundleBytes)
	if err != nil {
		return audit.Bundle{}, audit.Checkpoint{}, "", err
	}
	bundle, checkpoint, err := audit.VerifyBundle(saved, key)
	return bundle, checkpoint, "", err
}

func readUpTo(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	content, err := io.ReadAll(io.LimitReader(file, limit+1))
	if int64(len(content)) > limit {
		return nil, fmt.Errorf("%s has more than %d bytes, so it is not the right file", path, limit)
	}
	return content, err
}

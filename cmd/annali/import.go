package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/app"
	"github.com/annali-cris/annali/internal/files/importer"
	"github.com/annali-cris/annali/internal/files/importmap"
	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/internal/files/savedmaps"
	"github.com/annali-cris/annali/internal/files/tabular"
)

type importCommand struct {
	Subject     string `arg:"" enum:"items,units,people,roles,dictionary,localities,organisations" help:"What the rows are: ${enum}."`
	File        string `arg:"" help:"A CSV, XLSX, ODS or JSON Lines file, or ROR's dump."`
	User        string `help:"Whose rights apply. Items need one." placeholder:"USERNAME"`
	Flow        string `help:"The flow of new items."`
	As          string `help:"The actor to act as, on items." placeholder:"ACTOR"`
	Dictionary  string `help:"The dictionary of rows that name none." placeholder:"NAME"`
	On          string `help:"The day from which an edition of localities holds." placeholder:"DATE"`
	Staff       bool   `help:"The file of people lists every employee: report those that it lacks."`
	AbsentLeft  string `help:"As --staff, and give them this leaving date." placeholder:"DATE"`
	Force       bool   `help:"Accept an edition of localities or a staff file that looks partial or out of date."`
	Map         string `help:"A YAML file that maps headers, translates values and sets constants, or the name of a saved map." placeholder:"FILE|NAME"`
	DryRun      bool   `help:"Store nothing, and show what would be created and changed."`
	JSON        bool   `help:"Print the report as JSON."`
	Refused     string `help:"Where to write the refused rows. By default NAME.refused.ENDING in the current folder." placeholder:"FILE"`
	DateOrder   string `help:"dmy or mdy, for columns that leave it open." placeholder:"ORDER"`
	DecimalMark string `help:"point or comma, for columns that leave it open." placeholder:"MARK"`
	Encoding    string `help:"Of a text file that is not Unicode or Windows-1252." placeholder:"NAME"`
	Sheet       string `help:"The sheet of a workbook." placeholder:"NAME"`
	Language    string `help:"Of the report's messages: en or it." enum:"en,it" default:"en"`
}

func (c *importCommand) Run(ctx context.Context, e *environment) error {
	options := importer.Options{Subject: layout.Subject(c.Subject), On: c.On, Force: c.Force, DryRun: c.DryRun,
		Staff: c.Staff, AbsentLeft: c.AbsentLeft, Language: lang.Language(c.Language), Settings: importmap.Settings{
			Flow: c.Flow, As: c.As, Dictionary: c.Dictionary, DateOrder: c.DateOrder, DecimalMark: c.DecimalMark, Encoding: c.Encoding, Sheet: c.Sheet}}
	file, size, err := openRegular(c.File)
	if err != nil {
		return err
	}
	defer file.Close()
	if size > tabular.MaxBytes && options.Subject != layout.Organisations { // a dump is streamed, and has its own limit
		return tabular.TooLarge()
	}
	if _, err := tabular.FormatOf(c.Refused); c.Refused != "" && err != nil {
		return err
	}
	if sameFile(c.File, c.Refused) {
		return errors.New("--refused names the file to import, which would be overwritten")
	}
	defer holdMemory(importMemory)()
	return e.as(ctx, c.User, func(a *app.App, user world.User) error {
		if options.Map, err = c.readMap(ctx, a, user); err != nil {
			return err
		}
		prepared, err := a.Importer.Prepare(user, file, size, options)
		if err != nil {
			return err
		}
		stop := showImportProgress(e.stderr, prepared)
		report, err := prepared.Run(ctx)
		stop()
		if done, total := prepared.Progress(); err != nil && done == 0 {
			return err
		} else if err != nil && done < total {
			err = fmt.Errorf("stopped after %d of %d rows; run it again to do the rest: %w", done, total, err)
		}
		refusedFile, writeErr := c.writeRefused(prepared)
		err = errors.Join(err, writeErr, c.print(e, report, refusedFile))
		if err == nil && report.Refused > 0 {
			return errReported
		}
		return err
	})
}

// readMap takes --map for a file and, if there is no such file, for the name of a saved map.
func (c *importCommand) readMap(ctx context.Context, a *app.App, user world.User) ([]byte, error) {
	if c.Map == "" {
		return nil, nil
	}
	text, fileErr := os.ReadFile(c.Map)
	if !errors.Is(fileErr, fs.ErrNotExist) {
		return text, fileErr
	}
	text, err := savedmaps.Service{Pool: a.Pool}.YAML(ctx, user, c.Map, layout.Subject(c.Subject))
	if refusal.Is(err, refusal.NotFound) {
		return nil, fmt.Errorf("%w, and there is no saved map of that name", fileErr)
	}
	return text, err
}

func openRegular(path string) (*os.File, int64, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, 0, err
	}
	if !info.Mode().IsRegular() {
		return nil, 0, fmt.Errorf("%s is not a regular file; an import reads its file more than once", path)
	}
	file, err := os.Open(path)
	return file, info.Size(), err
}

func sameFile(path, other string) bool {
	a, errA := os.Stat(path)
	b, errB := os.Stat(other)
	return errA == nil && errB == nil && os.SameFile(a, b)
}

// writeRefused returns the name of the file of refused rows, if it writes one. A dry run writes one only if asked.
func (c *importCommand) writeRefused(prepared *importer.Import) (string, error) {
	if prepared.RefusedFormat() == "" || c.DryRun && c.Refused == "" {
		return "", nil
	}
	stem := strings.TrimSuffix(filepath.Base(c.File), filepath.Ext(c.File))
	path := cmp.Or(c.Refused, stem+".refused."+string(prepared.RefusedFormat()))
	if err := writeTableFile(path, prepared.WriteRefused); err != nil {
		return "", fmt.Errorf("write the refused rows; name another file with --refused: %w", err)
	}
	return path, nil
}

func (c *importCommand) print(e *environment, report importer.Report, refusedFile string) error {
	if c.JSON {
		return json.MarshalEncode(jsontext.NewEncoder(e.stdout, jsontext.WithIndent("  "), jsontext.AllowInvalidUTF8(true)), struct {
			importer.Report
			RefusedFile string `json:"refusedFile,omitzero"`
		}{report, refusedFile}, json.Deterministic(true))
	}
	for _, change := range report.Changes {
		if change.Row > 0 {
			fmt.Fprintf(e.stdout, "Row %d: ", change.Row)
		}
		fmt.Fprintf(e.stdout, "%s %q\n", change.Action, change.Record)
		for _, line := range change.Lines() {
			fmt.Fprintln(e.stdout, "   ", line)
		}
	}
	for _, warning := range report.Warnings {
		fmt.Fprintln(e.stdout, "Warning:", warning)
	}
	for _, problem := range report.Problems {
		fmt.Fprintln(e.stdout, problem.In(lang.Language(c.Language)))
	}
	if report.Truncated {
		fmt.Fprintln(e.stdout, "Only the first 1,000 changes and problems are shown.")
	}
	if report.Subject == layout.Localities {
		fmt.Fprintf(e.stdout, "%d localities from %s: %d opened, %d changed, %d unchanged, %d closed.\n", report.Rows,
			c.On, report.Created, report.Updated, report.Unchanged, report.Closed)
	} else {
		fmt.Fprintf(e.stdout, "%s: %d created, %d updated, %d unchanged, %d refused.\n", rows(report.Rows),
			report.Created, report.Updated, report.Unchanged, report.Refused)
	}
	if report.Joined > 0 {
		fmt.Fprintf(e.stdout, "Joined to an earlier row's item: %s.\n", rows(report.Joined))
	}
	if len(report.Absent) > 0 {
		fmt.Fprintf(e.stdout, "Employees not in the file: %s. Given a leaving date: %d.\n", strings.Join(report.Absent, ", "), report.Closed)
	}
	if refusedFile != "" {
		fmt.Fprintf(e.stdout, "The refused rows are in %s. Fix them there and import that file.\n", refusedFile)
	}
	if report.DryRun {
		fmt.Fprintln(e.stdout, "This was a dry run: nothing was stored.")
	}
	return nil
}

// showImportProgress draws a bar on a terminal, and elsewhere writes a line now and then.
func showImportProgress(to io.Writer, prepared *importer.Import) (stop func()) {
	_, total := prepared.Progress()
	interval, show, end := 2*time.Second, func(done int) { fmt.Fprintf(to, "%d of %d rows\n", done, total) }, func() {}
	if file, isFile := to.(*os.File); isFile && term.IsTerminal(int(file.Fd())) {
		bar := progressbar.NewOptions(total, progressbar.OptionSetWriter(to), progressbar.OptionShowCount(), progressbar.OptionClearOnFinish())
		interval, show, end = 200*time.Millisecond, func(done int) { _ = bar.Set(done) }, func() { _ = bar.Clear() } // progress that cannot be shown harms nothing
	}
	stopShowing := every(interval, func() {
		done, _ := prepared.Progress()
		show(done)
	})
	return func() { stopShowing(); end() }
}

// Package edge has what the API and the pages are handed, and the little that they do alike.
package edge

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"net/http"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/files/exporter"
	"github.com/annali-cris/annali/internal/files/savedmaps"
	"github.com/annali-cris/annali/internal/files/tabular"
	"github.com/annali-cris/annali/internal/journal"
	"github.com/annali-cris/annali/internal/operations/accesslog"
	"github.com/annali-cris/annali/internal/operations/audit"
	"github.com/annali-cris/annali/internal/operations/bulk"
	"github.com/annali-cris/annali/internal/operations/catalogue"
	"github.com/annali-cris/annali/internal/operations/jobs"
	"github.com/annali-cris/annali/internal/operations/lastbackup"
	"github.com/annali-cris/annali/internal/operations/pack"
	"github.com/annali-cris/annali/internal/operations/reactors"
	"github.com/annali-cris/annali/internal/operations/savedlists"
	"github.com/annali-cris/annali/internal/storage/attachments"
	"github.com/annali-cris/annali/internal/storage/outage"
	"github.com/annali-cris/annali/projections"
	"github.com/annali-cris/annali/readmodels"
)

// Services are all that a route may call. None of them gives the database, the keys or the data folder.
type Services struct {
	Commands    *commands.Service
	Reader      *readmodels.Reader
	Attachments *attachments.Store
	Jobs        *jobs.Service
	Bulk        bulk.Service
	Catalogue   *catalogue.Catalogue
	Notices     reactors.Notices
	Maps        savedmaps.Service
	Audit       *audit.Log
	Accesses    *accesslog.Log
	Packs       pack.Service
	Lists       savedlists.Service
	Deliveries  reactors.Deliveries
	LastBackup  lastbackup.Record
	// SendsMail says that the server was given a mail server.
	SendsMail bool
	// These three say how far this server has got, and what keeps it from going on.
	Journal     *journal.Journal
	Projections *projections.Runner
	Outages     *outage.Watch
	Log         *slog.Logger
}

// Download is a table on its way to a client.
type Download struct {
	// Name is the file's, without an extension.
	Name   string
	Format tabular.Format
	Write  func(io.Writer) error
	// items returns those that Write has written. It may be nil.
	items func() []uuid.UUID
}

// TableDownload returns the download of an export.
func TableDownload(name string, table exporter.Table, format tabular.Format) Download {
	return Download{name, format, func(to io.Writer) error {
		_, err := table.Write(to, format)
		return err
	}, table.Items}
}

// Send streams a download to a user, and records it, even if it is cut short.
func (s *Services) Send(w http.ResponseWriter, r *http.Request, to uuid.UUID, d Download) {
	defer func() {
		entry := accesslog.Entry{By: to, Action: accesslog.Export, Detail: d.Name + "." + string(d.Format)}
		if d.items != nil {
			entry.Items = d.items()
		}
		s.Accesses.Record(entry)
	}()
	w.Header().Set("Content-Type", d.Format.MediaType())
	w.Header().Set("Content-Disposition", `attachment; filename="`+d.Name+"."+string(d.Format)+`"`)
	if err := d.Write(w); err != nil {
		s.Abort(r, err)
	}
}

// SendFile streams an attachment to a user, and records it. The route's "item", if it has one, is the file's item.
func (s *Services) SendFile(w http.ResponseWriter, r *http.Request, to uuid.UUID, file event.File, content io.ReadCloser) {
	defer content.Close()
	s.Accesses.Record(accesslog.Entry{By: to, Action: accesslog.Download, Item: r.PathValue("item"), Detail: file.SHA256})
	attachments.SetDownloadHeaders(w.Header(), file)
	if _, err := io.Copy(w, content); err != nil {
		s.Abort(r, err)
	}
}

// SendPack streams an inspector's pack.
func (s *Services) SendPack(ctx context.Context, w http.ResponseWriter, r *http.Request, p *pack.Pack) {
	w.Header().Set("Content-Type", "application/zip")
	w.Header().Set("Content-Disposition", `attachment; filename="`+p.FileName()+`"`)
	if err := p.Write(ctx, w); err != nil {
		s.Abort(r, err)
	}
}

// RecordRefusal notes a command that was refused for what it asked, and not because the server was busy or away.
func (s *Services) RecordRefusal(r *http.Request, by uuid.UUID, status int) {
	if by != uuid.Nil && status < http.StatusInternalServerError && status != http.StatusTooManyRequests && r.Context().Err() == nil {
		s.Accesses.Record(accesslog.Entry{By: by, Action: accesslog.Refused, Item: r.PathValue("item"), Detail: fmt.Sprint(r.Pattern, " ", status)})
	}
}

// Abort breaks off an answer that has begun, so that the client cannot take the part for the whole.
func (s *Services) Abort(r *http.Request, err error) {
	s.Log.Warn("a download was cut short", "route", r.Pattern, "error", err)
	panic(http.ErrAbortHandler)
}

// RunBatch runs a batch at once, and returns its results as a job with no ID; or, if it is long, starts a job.
func (s *Services) RunBatch(ctx context.Context, user world.User, l lang.Language, batch *bulk.Batch) (job jobs.Job, err error) {
	if batch.IsLong() {
		return s.Jobs.StartBulk(ctx, user, l, batch)
	}
	if job.Results, err = batch.Run(ctx); err != nil && job.Results != nil { // some may be stored, which the caller must learn
		s.Log.Warn("a bulk change was interrupted", "error", err)
		err = nil
	}
	job.Done, job.Total = batch.Progress()
	return job, err
}

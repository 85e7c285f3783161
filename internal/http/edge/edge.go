// Package edge has what the API and the pages are handed, and the little that they do alike.
package edge

import (
	"io"
	"log/slog"
	"net/http"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/internal/files/exporter"
	"github.com/annali-cris/annali/internal/files/importjobs"
	"github.com/annali-cris/annali/internal/files/savedmaps"
	"github.com/annali-cris/annali/internal/files/tabular"
	"github.com/annali-cris/annali/internal/journal"
	"github.com/annali-cris/annali/internal/operations/audit"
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
	Imports     *importjobs.Service
	Maps        savedmaps.Service
	Audit       *audit.Log
	Lists       savedlists.Service
	Deliveries  reactors.Deliveries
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
}

// TableDownload returns the download of an export.
func TableDownload(name string, table exporter.Table, format tabular.Format) Download {
	return Download{name, format, func(to io.Writer) error {
		_, err := table.Write(to, format)
		return err
	}}
}

// Send streams a download.
func (s *Services) Send(w http.ResponseWriter, r *http.Request, d Download) {
	w.Header().Set("Content-Type", d.Format.MediaType())
	w.Header().Set("Content-Disposition", `attachment; filename="`+d.Name+"."+string(d.Format)+`"`)
	if err := d.Write(w); err != nil {
		s.Abort(r, err)
	}
}

// Abort breaks off an answer that has begun, so that the client cannot take the part for the whole.
func (s *Services) Abort(r *http.Request, err error) {
	s.Log.Warn("a download was cut short", "route", r.Pattern, "error", err)
	panic(http.ErrAbortHandler)
}

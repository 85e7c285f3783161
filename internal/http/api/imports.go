package api

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"mime"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/internal/files/importer"
	"github.com/annali-cris/annali/internal/files/importmap"
	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/internal/files/tabular"
	"github.com/annali-cris/annali/internal/http/edge"
	"github.com/annali-cris/annali/internal/operations/jobs"
	"github.com/annali-cris/annali/readmodels"
)

// ImportParameters say what a file holds and how to read it.
type ImportParameters struct {
	Subject     string `query:"subject" required:"true" enum:"items,units,people,roles,dictionary,localities,organisations"`
	Name        string `query:"name" doc:"The file's name, to show. A form gives its own."`
	Map         string `query:"map" doc:"The name or id of a saved map."`
	Flow        string `query:"flow" doc:"The flow of new items."`
	As          string `query:"as" doc:"The actor to act as."`
	Dictionary  string `query:"dictionary" doc:"The dictionary of rows that name none."`
	On          string `query:"on" doc:"The day from which an edition of localities holds."`
	Staff       bool   `query:"staff" doc:"The file of people lists every employee: report those that it lacks."`
	AbsentLeft  string `query:"absentLeft" doc:"As staff, and give them this leaving date."`
	Force       bool   `query:"force" doc:"Accept an edition of localities or a staff file that looks partial or out of date."`
	DateOrder   string `query:"dateOrder" doc:"dmy or mdy, for columns that leave it open."`
	DecimalMark string `query:"decimalMark" doc:"point or comma, for columns that leave it open."`
	Encoding    string `query:"encoding" doc:"Of a text file that is not Unicode or Windows-1252."`
	Sheet       string `query:"sheet" doc:"The sheet of a workbook."`
}

// ImportPath names a job.
type ImportPath struct {
	Import string `path:"import"`
}

type importReply struct {
	Location string `header:"Location"`
	Body     jobs.Job
}

func (s *server) importRoutes() {
	operation := func(id, method, path, summary string, status int) huma.Operation {
		return huma.Operation{OperationID: id, Method: method, Path: path, Summary: summary, DefaultStatus: status, Tags: []string{"Import and export"}}
	}
	start := operation("startImport", http.MethodPost, "/imports", "Upload a file and start to import it", http.StatusAccepted)
	binary := &huma.Schema{Type: "string", Format: "binary"}
	start.Metadata, start.RequestBody = unhurried, &huma.RequestBody{Required: true,
		Description: "The file's bytes; or a multipart form with the parts 'file' and, if there is one, 'map'.",
		Content: map[string]*huma.MediaType{"*/*": {Schema: binary},
			"multipart/form-data": {Schema: &huma.Schema{Type: "object", Properties: map[string]*huma.Schema{"file": binary, "map": binary}}}}}
	command(s, start, s.startImport)
	s.importMapRoutes(operation)

	query(s, operation("listImports", http.MethodGet, "/imports", "List the caller's imports, newest first", http.StatusOK),
		func(ctx context.Context, c *call, in *struct{ readmodels.Paging }) (*reply[readmodels.Page[jobs.Job]], error) {
			all, err := s.Jobs.List(ctx, c.User)
			if err != nil {
				return nil, err
			}
			return answer(readmodels.PageOf("imports", all, in.Paging, func(job jobs.Job) string {
				return fmt.Sprintf("%019d %s", math.MaxInt64-job.StartedAt.UnixMicro(), job.ID)
			}))
		})

	query(s, operation("getImport", http.MethodGet, "/imports/{import}", "Read an import's progress and, once it has ended, its report", http.StatusOK),
		func(ctx context.Context, c *call, in *struct{ ImportPath }) (*reply[jobs.Job], error) {
			return answer(s.Jobs.Get(ctx, c.User, in.Import))
		})

	refused := operation("getRefusedRows", http.MethodGet, "/imports/{import}/refused", "Download the refused rows, to fix and send again", http.StatusOK)
	refused.Metadata = unhurried
	query(s, refused, func(ctx context.Context, c *call, in *struct{ ImportPath }) (*huma.StreamResponse, error) {
		format, write, err := s.Jobs.Refused(ctx, c.User, in.Import)
		return s.download(c, edge.Download{Name: "refused", Format: format, Write: write}), err
	})

	command(s, operation("deleteImport", http.MethodDelete, "/imports/{import}",
		"Stop an import if it is under way, and forget its report", http.StatusNoContent),
		func(ctx context.Context, c *call, in *struct{ ImportPath }) (*struct{}, error) {
			if c.Caller.DryRun {
				_, err := s.Jobs.Get(ctx, c.User, in.Import)
				return nil, err
			}
			return nil, s.Jobs.Delete(ctx, c.User, in.Import)
		})
}

func (s *server) startImport(ctx context.Context, c *call, in *struct{ ImportParameters }) (*importReply, error) {
	request := jobs.Request{Name: in.Name, Key: c.Caller.Key, Options: importer.Options{
		Subject: layout.Subject(in.Subject), On: in.On, Force: in.Force, Staff: in.Staff, AbsentLeft: in.AbsentLeft,
		DryRun: c.Caller.DryRun, Language: c.Language, Settings: importmap.Settings{Flow: in.Flow, As: in.As, Dictionary: in.Dictionary,
			DateOrder: in.DateOrder, DecimalMark: in.DecimalMark, Encoding: in.Encoding, Sheet: in.Sheet},
	}}
	if in.Map != "" {
		var err error
		if request.Map, err = s.Maps.YAML(ctx, c.User, in.Map, request.Subject); err != nil {
			return nil, err
		}
	}
	upload, err := s.receiveImport(c, &request)
	if err != nil {
		upload.Close()
		return nil, err
	}
	defer upload.Close()
	job, err := s.Jobs.Start(ctx, c.User, upload, request)
	return &importReply{Location: prefix + "/imports/" + job.ID.String(), Body: job}, err
}

// receiveImport reads a body that is the file, or a form with the file and its map. It may return an upload with an error.
func (s *server) receiveImport(c *call, request *jobs.Request) (upload *jobs.Upload, _ error) {
	if c.Request.ContentLength > tabular.MaxBytes+importmap.MaxBytes+maxFormFieldBytes {
		return nil, tabular.TooLarge()
	}
	if mediaType, _, _ := mime.ParseMediaType(c.Request.Header.Get("Content-Type")); mediaType != "multipart/form-data" {
		return s.Jobs.Receive(c.User.ID, c.Request.Body)
	}
	unreadable := refusal.New(refusal.Unreadable, "The multipart form cannot be read.", "Il modulo multipart non è leggibile.")
	form, err := c.Request.MultipartReader()
	if err != nil {
		return nil, unreadable
	}
	for {
		switch part, err := form.NextPart(); {
		case errors.Is(err, io.EOF) && upload == nil:
			return nil, required("file", "")
		case errors.Is(err, io.EOF):
			return upload, nil
		case err != nil:
			return upload, unreadable
		case part.FormName() == "file" && upload == nil:
			request.Name = cmp.Or(request.Name, part.FileName())
			if upload, err = s.Jobs.Receive(c.User.ID, part); err != nil {
				return nil, err
			}
		case part.FormName() == "map" && request.Map == nil:
			if request.Map, err = io.ReadAll(io.LimitReader(part, importmap.MaxBytes+1)); err != nil {
				return upload, unreadable
			}
		default:
			return upload, refusal.Fail(refusal.Model, "file", "The form holds one file and one map, and no part named %.60q. Options go in the query.",
				"Il modulo contiene un file e una mappa, e nessuna parte di nome %.60q. Le opzioni vanno nella query.", part.FormName())
		}
	}
}

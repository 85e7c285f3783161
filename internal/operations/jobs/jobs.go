// Package jobs runs imports and long bulk changes in the background of a server. A job's status and report are in the
// database, where any server reads them for the job's owner. The uploaded file stays with the server that runs it.
package jobs

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/files/importer"
	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/internal/files/tabular"
	"github.com/annali-cris/annali/internal/operations/bulk"
)

// State is where a job stands.
type State string

// The states. A job is Interrupted if its server stopped; sending the file again does the rest.
const (
	Waiting     State = "waiting"
	Running     State = "running"
	Done        State = "done"
	Failed      State = "failed"
	Interrupted State = "interrupted"
)

// Ended reports whether the job will change no more.
func (s State) Ended() bool { return s != Waiting && s != Running }

// Counts say what became of the rows.
type Counts struct {
	Created   int `json:"created"`
	Updated   int `json:"updated"`
	Unchanged int `json:"unchanged"`
	Refused   int `json:"refused"`
	Joined    int `json:"joined,omitzero" doc:"The rows that went into the item of an earlier row."`
}

// Job is an import or a bulk change, and how far it has come.
type Job struct {
	ID        uuid.UUID      `json:"id"`
	Subject   layout.Subject `json:"subject"`
	Name      string         `json:"name" doc:"The file's name, if it came with one."`
	DryRun    bool           `json:"dryRun"`
	State     State          `json:"state" enum:"waiting,running,done,failed,interrupted" doc:"A job that refused rows is done. One that failed or was interrupted may be sent again."`
	Done      int            `json:"done" doc:"The rows that are done."`
	Total     int            `json:"total"`
	StartedAt time.Time      `json:"startedAt"`
	EndedAt   time.Time      `json:"endedAt,omitzero"`
	Failure   string         `json:"failure,omitzero" doc:"Why it failed."`
	Position  string         `json:"position,omitzero" doc:"For Annali-Min-Position, to read from another server what the job stored."`
	Counts
	Cleared       bool             `json:"cleared,omitzero" doc:"The report and the refused rows are gone, because a person was erased."`
	Report        *importer.Report `json:"report,omitzero" doc:"Once the job has ended. A list leaves it out."`
	RefusedFormat tabular.Format   `json:"refusedFormat,omitzero" doc:"The format of the file of refused rows, if there is one."`
	// Results take the place of the Report for a bulk change.
	Results []bulk.Result `json:"-"`
}

// bulkPrefix begins the subject of a bulk change.
const bulkPrefix = "bulk "

// IsBulk reports whether the job is a bulk change.
func (j Job) IsBulk() bool { return strings.HasPrefix(string(j.Subject), bulkPrefix) }

var errNoJob = refusal.New(refusal.NotFound, "There is no such job. Each is kept for 7 days.",
	"Questa operazione non esiste. Ciascuna è conservata per 7 giorni.")

// A job is dead if its server has been silent for 30 beats, and gone 7 days after it ended.
const (
	dead     = `state IN ('waiting', 'running') AND seen_at < now() - interval '30 seconds'`
	expired  = `seen_at < now() - interval '7 days'`
	selected = `SELECT id, subject, name, dry_run, CASE WHEN ` + dead + ` THEN 'interrupted' ELSE state END, done, total,
		started_at, seen_at, failure, position, coalesce(counts, '{}'), cleared, refused_format, `
)

func scanJob(row pgx.CollectableRow) (j Job, _ error) {
	var report []byte
	err := row.Scan(&j.ID, &j.Subject, &j.Name, &j.DryRun, &j.State, &j.Done, &j.Total,
		&j.StartedAt, &j.EndedAt, &j.Failure, &j.Position, &j.Counts, &j.Cleared, &j.RefusedFormat, &report)
	if j.StartedAt, j.EndedAt = j.StartedAt.UTC(), j.EndedAt.UTC(); !j.State.Ended() {
		j.EndedAt = time.Time{}
	}
	if err == nil && report != nil && j.IsBulk() {
		err = json.Unmarshal(report, &j.Results)
	} else if err == nil && report != nil {
		err = json.Unmarshal(report, &j.Report)
	}
	return j, err
}

// Get returns one of the user's jobs.
func (s *Service) Get(ctx context.Context, user world.User, id string) (Job, error) {
	parsed, err := uuid.Parse(id)
	if err != nil {
		return Job{}, errNoJob
	}
	rows, _ := s.pool.Query(ctx, selected+`report FROM annali.imports WHERE id = $1 AND owner = $2 AND NOT `+expired,
		parsed, user.ID) // the collector has the error
	job, err := pgx.CollectExactlyOneRow(rows, scanJob)
	if errors.Is(err, pgx.ErrNoRows) {
		return job, errNoJob
	} else if err != nil {
		return job, fmt.Errorf("read import %s: %w", parsed, err)
	}
	return job, nil
}

// List returns the user's imports, newest first, without their reports.
func (s *Service) List(ctx context.Context, user world.User) ([]Job, error) {
	rows, _ := s.pool.Query(ctx, selected+`NULL::bytea FROM annali.imports WHERE owner = $1 AND NOT starts_with(subject, $2) AND NOT `+expired+`
		ORDER BY started_at DESC`, user.ID, bulkPrefix) // the collector has the error
	return pgx.CollectRows(rows, scanJob)
}

// Delete forgets one of the user's jobs. If it is under way it stops, and what it has stored stays.
func (s *Service) Delete(ctx context.Context, user world.User, id string) error {
	job, err := s.Get(ctx, user, id)
	if err == nil {
		_, err = s.pool.Exec(ctx, `DELETE FROM annali.imports WHERE id = $1`, job.ID)
	}
	return err
}

// Refused returns the format of a job's refused rows, and a function that writes them.
func (s *Service) Refused(ctx context.Context, user world.User, id string) (tabular.Format, func(io.Writer) error, error) {
	job, err := s.Get(ctx, user, id)
	if err != nil {
		return "", nil, err
	}
	if job.RefusedFormat == "" {
		return "", nil, refusal.New(refusal.NotFound, "This import has no file of refused rows.", "Questa importazione non ha un file di righe rifiutate.")
	}
	return job.RefusedFormat, func(to io.Writer) error {
		for number, last := 0, false; !last; number++ {
			var part []byte
			if err := s.pool.QueryRow(ctx, `SELECT content, NOT EXISTS (SELECT FROM annali.import_refusals WHERE import = $1 AND number > $2)
				FROM annali.import_refusals WHERE import = $1 AND number = $2`, job.ID, number).Scan(&part, &last); err != nil {
				return fmt.Errorf("read the refused rows of import %s: %w", job.ID, err)
			}
			if _, err := to.Write(part); err != nil {
				return err
			}
		}
		return nil
	}, nil
}

// Expire deletes old jobs.
func (s *Service) Expire(ctx context.Context) error {
	_, err := s.pool.Exec(ctx, `DELETE FROM annali.imports WHERE `+expired)
	return err
}

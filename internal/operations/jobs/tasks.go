package jobs

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/files/importer"
	"github.com/annali-cris/annali/internal/operations/bulk"
)

// Request asks for an import.
type Request struct {
	importer.Options
	// Name is the file's, to show.
	Name string
	// Key is an idempotency key, if any: the same request with it gives the same job.
	Key string
}

// Start refuses what is wrong with the file as a whole, and else queues its rows.
func (s *Service) Start(ctx context.Context, user world.User, upload *Upload, request Request) (job Job, _ error) {
	prepared, err := s.importer.Prepare(user, upload.file, upload.size, request.Options)
	if err != nil {
		return Job{}, err
	}
	t := task{subject: string(request.Subject), dryRun: request.DryRun, key: request.Key, language: request.Language,
		progress: prepared.Progress, release: upload.release}
	t.name, _ = words.Line(words.Cut(strings.ToValidUTF8(request.Name, ""), 255), 255)
	request.Language = ""
	t.request = fmt.Sprintf("%x %#v", upload.hash, request.Options)
	t.run = func(ctx context.Context) (outcome, error) {
		report, err := prepared.Run(ctx)
		encoded, encodeErr := json.Marshal(report, jsontext.AllowInvalidUTF8(true))
		return outcome{Counts{report.Created, report.Updated, report.Unchanged, report.Refused, report.Joined}, encoded,
			prepared.RefusedFormat(), prepared.WriteRefused}, cmp.Or(err, encodeErr)
	}
	job, upload.started, err = s.start(ctx, user, t)
	return job, err
}

// StartBulk queues a batch.
func (s *Service) StartBulk(ctx context.Context, user world.User, l lang.Language, batch *bulk.Batch) (Job, error) {
	if !s.admit(user.ID, 1) {
		return Job{}, errFull
	}
	t := task{subject: bulkPrefix + batch.Subject, dryRun: batch.Caller.DryRun, key: batch.Caller.Key, request: string(batch.Caller.Request),
		language: l, progress: batch.Progress, release: func() { s.admit(user.ID, -1) }}
	t.run = func(ctx context.Context) (outcome, error) {
		results, err := batch.Run(ctx)
		encoded, encodeErr := json.Marshal(results, jsontext.AllowInvalidUTF8(true))
		return outcome{report: encoded}, cmp.Or(err, encodeErr)
	}
	job, started, err := s.start(ctx, user, t)
	if !started {
		t.release()
	}
	return job, err
}

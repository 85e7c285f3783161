package api

import (
	"cmp"
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"
	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/internal/http/edge"
	"github.com/annali-cris/annali/internal/operations/bulk"
	"github.com/annali-cris/annali/internal/operations/jobs"
)

// BulkResult is what became of one item.
type BulkResult struct {
	Item     string    `json:"item" doc:"As the request named it."`
	Status   int       `json:"status" doc:"What the command would have answered alone."`
	Revision *int64    `json:"revision,omitzero" doc:"The item's revision afterwards, if the caller may know it."`
	Errors   []Failure `json:"errors" doc:"Empty for a success."`
}

// BulkAnswer has each item's result or, for more than 500, the job that will.
type BulkAnswer struct {
	Items      []BulkResult `json:"items"`
	NotAllowed []string     `json:"notAllowed,omitzero" doc:"Of the items that Annali found for the request, those that the caller may not change."`
	ID         uuid.UUID    `json:"id,omitzero" doc:"The job's. It has its items once it has ended."`
	State      jobs.State   `json:"state,omitzero" enum:"waiting,running,done,failed,interrupted"`
	Done       int          `json:"done"`
	Total      int          `json:"total"`
	Failure    string       `json:"failure,omitzero"`
	Cleared    bool         `json:"cleared,omitzero" doc:"The job's results are gone, because a person was erased."`
}

type bulkReply struct {
	Status   int
	Location string `header:"Location"`
	Body     BulkAnswer
}

// causeRules stand for the rule where a command was refused with no failed check.
var causeRules = map[refusal.Cause]string{refusal.Forbidden: "forbidden", refusal.NotFound: "notFound", refusal.Stale: "stale",
	refusal.RevisionMissing: refusal.Required, refusal.Unavailable: "unavailable"}

func bulkAnswer(l lang.Language, job jobs.Job) BulkAnswer {
	all := BulkAnswer{ID: job.ID, State: job.State, Done: job.Done, Total: job.Total, Failure: job.Failure, Cleared: job.Cleared}
	for _, r := range job.Results {
		result := BulkResult{Item: r.Item, Status: http.StatusOK, Revision: r.Revision}
		if refused := r.Refusal; refused != nil {
			result.Status = edge.Status(refused)
			if result.Errors = newProblem(result.Status, l, refused.Message, refused.Failures...).Errors; result.Errors == nil {
				result.Errors = []Failure{{Rule: cmp.Or(causeRules[refused.Cause], refusal.Model), Message: refused.Message.In(l)}}
			}
		}
		if r.Skipped {
			all.NotAllowed = append(all.NotAllowed, r.Item)
		} else {
			all.Items = append(all.Items, result)
		}
	}
	return all
}

func (s *server) runBatch(ctx context.Context, c *call, batch *bulk.Batch, err error) (*bulkReply, error) {
	if err != nil {
		return nil, err
	}
	job, err := s.RunBatch(ctx, c.User, c.Language, batch)
	answer := &bulkReply{Status: http.StatusOK, Body: bulkAnswer(c.Language, job)}
	if job.ID != uuid.Nil {
		answer.Status, answer.Location = http.StatusAccepted, prefix+"/bulk/jobs/"+job.ID.String()
	}
	return answer, err
}

func (s *server) bulkRoutes() {
	operation := func(id, path, summary string) huma.Operation {
		op := itemOperation(id, http.MethodPost, path, summary, http.StatusOK)
		op.Metadata, op.Description = unhurried, "Past 500 items the answer is 202, with a job to follow at its Location."
		return op
	}
	command(s, operation("moveItems", "/bulk/transitions", "Move many items to a state"),
		func(ctx context.Context, c *call, in *struct{ Body bulk.BulkMove }) (*bulkReply, error) {
			batch, err := s.Bulk.Move(c.User, c.Caller, in.Body)
			return s.runBatch(ctx, c, batch, err)
		})
	command(s, operation("handOverItems", "/bulk/handovers", "Hand one person's items over to another"),
		func(ctx context.Context, c *call, in *struct{ Body bulk.BulkHandover }) (*bulkReply, error) {
			batch, err := s.Bulk.HandOver(ctx, c.User, c.Caller, in.Body)
			return s.runBatch(ctx, c, batch, err)
		})
	command(s, operation("linkOrganisations", "/bulk/organisations", "Link partners and funders to organisations, by their names"),
		func(ctx context.Context, c *call, in *struct{ Body bulk.BulkLinks }) (*bulkReply, error) {
			batch, err := s.Bulk.Link(ctx, c.User, c.Caller, in.Body)
			return s.runBatch(ctx, c, batch, err)
		})
	query(s, itemOperation("getBulkJob", http.MethodGet, "/bulk/jobs/{job}",
		"Read a long bulk change's progress and, once it has ended, its results", http.StatusOK),
		func(ctx context.Context, c *call, in *struct {
			Job string `path:"job"`
		}) (*reply[BulkAnswer], error) {
			job, err := s.Jobs.Get(ctx, c.User, in.Job)
			return answer(bulkAnswer(c.Language, job), err)
		})
}

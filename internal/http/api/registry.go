package api

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"
	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/readmodels"
)

func (s *server) registryRoutes() {
	s.registryDefinitionRoutes()
	s.placeRoutes()
	s.unitRoutes()
	s.linkRoutes()
	s.personRoutes()
	s.staffRoutes()
	s.assignmentRoutes()
	s.tokenRoutes()
	s.folderRoutes()
}

// registryOperation leaves the body to the domain, which names the rule of each failure.
func registryOperation(id, method, path, summary string) huma.Operation {
	return huma.Operation{OperationID: id, Method: method, Path: "/registry" + path, Summary: summary,
		DefaultStatus: http.StatusOK, Tags: []string{"Registry"}, SkipValidateBody: true}
}

// registryCreation is a POST that answers 201.
func registryCreation(id, path, summary string) huma.Operation {
	op := registryOperation(id, http.MethodPost, path, summary)
	op.DefaultStatus = http.StatusCreated
	return op
}

// ask adds a query of the registry, which takes "on" and "knownAt".
func ask[I, T any](s *server, id, path, summary string, find func(*readmodels.RegistryView, *I) (T, error)) {
	query(s, dated(registryOperation(id, http.MethodGet, path, summary)), func(_ context.Context, c *call, in *I) (*reply[T], error) {
		v, err := c.registryView()
		if err != nil {
			return nil, err
		}
		return answer(find(v, in))
	})
}

// dated gives an operation the parameters that registryView reads.
func dated(op huma.Operation) huma.Operation {
	op.Parameters = append(op.Parameters,
		&huma.Param{Name: "on", In: "query", Schema: &huma.Schema{Type: "string", Format: "date"}, Description: "The day asked about. Today by default."},
		&huma.Param{Name: "knownAt", In: "query", Schema: &huma.Schema{Type: "string"},
			Description: "Answer from what had been recorded by that time (RFC 3339), or by the end of that day. Now by default."})
	return op
}

func (c *call) registryView() (*readmodels.RegistryView, error) {
	parameters := c.Request.URL.Query()
	return readmodels.ViewRegistry(c.User, readmodels.RegistryMoment{On: parameters.Get("on"), KnownAt: parameters.Get("knownAt")})
}

// recordSort says where the records of one sort are, and how a command's answer shows one.
type recordSort[T any] struct {
	path string
	show func(*readmodels.RegistryView, commands.RecordOutcome) (T, error)
}

// changeRecord adds a route that runs one use case of the registry, and answers with its record.
func changeRecord[I, T any](s *server, sort recordSort[T], op huma.Operation, change func(*I) commands.RecordChange) {
	command(s, op, func(ctx context.Context, c *call, in *I) (*reply[T], error) {
		outcome, err := s.Commands.ChangeRecord(ctx, c.Caller, change(in))
		if err == nil && op.DefaultStatus == http.StatusCreated {
			sort.locate(c, outcome)
		}
		return sort.answer(c, outcome, err)
	})
}

func (sort recordSort[T]) locate(c *call, outcome commands.RecordOutcome) {
	if !c.Caller.DryRun {
		c.Response.Header().Set("Location", prefix+"/registry"+sort.path+"/"+outcome.ID.String())
	}
}

func (sort recordSort[T]) answer(c *call, outcome commands.RecordOutcome, err error) (*reply[T], error) {
	if err != nil {
		return nil, err
	}
	shown, err := sort.show(readmodels.ViewRegistryAfter(c.User, outcome.State), outcome)
	c.conclude(outcome, readmodels.Record{Sort: "/registry" + sort.path, Name: outcome.ID.String()}, &shown)
	return answer(shown, err)
}

// conclude gives the answer to a command on the registry its ETag and, if its body has room for them, its warnings.
func (c *call) conclude(outcome commands.RecordOutcome, record readmodels.Record, body any) {
	c.tag(world.New(outcome.State, c.User.Config, c.User.Now), record)
	if warned, has := body.(interface {
		Warn(lang.Language, []refusal.Failure)
	}); has {
		warned.Warn(c.Language, outcome.State.Warnings(outcome.Events, c.User.Today))
	}
}

// orEmpty returns a body that may be left out.
func orEmpty[T any](body *T) (given T) {
	if body != nil {
		given = *body
	}
	return given
}

// decodingOf returns how a body is decoded. In the registry's changes null clears a field, as it does in an item's.
func decodingOf(body any) json.Options {
	switch body.(type) {
	case *registry.PersonChange, *registry.StaffFile, *registry.UnitChange, *registry.UnitCopy, *registry.Redating, **Closure:
		return nullClears
	}
	return json.DefaultOptionsV2()
}

var nullClears = json.WithUnmarshalers(json.JoinUnmarshalers(nullAsEmpty[string](), nullAsEmpty[calendar.Day](), nullAsEmpty[lang.Language]()))

func nullAsEmpty[T any]() *json.Unmarshalers {
	return json.UnmarshalFromFunc(func(in *jsontext.Decoder, field **T) error {
		*field = new(T)
		return json.UnmarshalDecode(in, *field)
	})
}

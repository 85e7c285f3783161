package api

import (
	"cmp"
	"context"
	"net/http"
	"reflect"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/eventstore"
	"github.com/annali-cris/annali/internal/http/share"
	"github.com/annali-cris/annali/readmodels"
)

// requestTimeout bounds the work of one request, so that a store that hangs gives a 503.
const requestTimeout = 10 * time.Second

// maxKeyLength bounds an Idempotency-Key.
const maxKeyLength = 255

// call is a request whose sender is known.
type call struct {
	// User is what queries take, and Caller what commands take.
	User     world.User
	Caller   commands.Caller
	Language lang.Language
	// Request and Response are for routes that stream. A route whose input has no Body reads
	// Request.Body itself, and adds a hash of what it read to Caller.Request.
	Request  *http.Request
	Response http.ResponseWriter

	// record is the one that If-Match is about. A successful answer has etag, if it is set.
	record readmodels.Record
	etag   string
}

type callKey struct{}

// reply is the output of a route that sets no header.
type reply[T any] struct{ Body T }

// answer wraps the result of a query or command.
func answer[T any](body T, err error) (*reply[T], error) {
	if err != nil {
		return nil, err
	}
	return &reply[T]{Body: body}, nil
}

// unhurried is the Metadata of an operation that may outlast requestTimeout: an upload, a download, a long poll.
var unhurried = map[string]any{"unhurried": true}

// query adds a route that changes nothing, by default a GET. The operation's Path comes after /api/v1.
func query[I, O any](s *server, op huma.Operation, handle func(context.Context, *call, *I) (*O, error)) {
	if op.Method == "" {
		op.Method = http.MethodGet
	}
	route(s, op, false, handle)
}

// command adds a route that takes dryRun and an Idempotency-Key, and answers with Annali-Position.
func command[I, O any](s *server, op huma.Operation, handle func(context.Context, *call, *I) (*O, error)) {
	op.Parameters = append(op.Parameters,
		&huma.Param{Name: "dryRun", In: "query", Schema: &huma.Schema{Type: "boolean"},
			Description: "Check the command and show its result, but store nothing."},
		&huma.Param{Name: "Idempotency-Key", In: "header", Schema: &huma.Schema{Type: "string"},
			Description: "A retry with the same key gets the first result."})
	route(s, op, true, handle)
}

func route[I, O any](s *server, op huma.Operation, isCommand bool, handle func(context.Context, *call, *I) (*O, error)) {
	op.Path = prefix + op.Path
	op.Parameters = append(op.Parameters, &huma.Param{Name: "Annali-Min-Position", In: "header", Schema: &huma.Schema{Type: "string"},
		Description: "The Annali-Position of a command, perhaps from another server, that this request must see."})
	versions := versioningOf(&op, isCommand)
	body, hasBody := reflect.TypeFor[I]().FieldByName("Body")
	if op.MaxBodyBytes == 0 {
		op.MaxBodyBytes = maxBodyBytes
	}
	op.Middlewares = append(op.Middlewares, func(ctx huma.Context, next func(huma.Context)) {
		r, w := humago.Unwrap(ctx)
		c := &call{Language: language(r), Request: r, Response: w}
		work := context.WithValue(r.Context(), callKey{}, c)
		answered := func(status int) {
			if isCommand && status >= http.StatusBadRequest && r.URL.Query().Get("dryRun") != "true" {
				s.RecordRefusal(r, c.User.ID, status)
			}
		}
		data, err := s.admit(c, ctx.Operation(), hasBody)
		if err == nil {
			err = s.reachMinPosition(work, c)
		}
		if err == nil {
			err = checkQuery(r, ctx.Operation())
		}
		if err == nil && hasBody {
			err = checkBody(data, ctx.Operation(), body.Type)
		}
		if err == nil && isCommand {
			err = c.describeCommand(data)
		}
		if err != nil {
			problem := s.problemFor(w, r, err)
			answered(problem.Status)
			writeProblem(w, problem)
			return
		}
		if op.Metadata["unhurried"] == nil {
			limited, cancel := context.WithTimeout(work, requestTimeout)
			defer cancel()
			work = limited
		}
		ctx = huma.WithContext(ctx, work)
		next(ctx)
		answered(ctx.Status())
	})
	// Huma reads into memory any body that it is told of, so one that the handler streams is described only afterwards.
	if streamed := op.RequestBody; !hasBody && streamed != nil {
		op.RequestBody = nil
		defer func() {
			path := s.api.OpenAPI().Paths[op.Path]
			map[string]*huma.Operation{http.MethodPost: path.Post, http.MethodPut: path.Put}[op.Method].RequestBody = streamed
		}()
	}
	huma.Register(s.api, op, func(ctx context.Context, input *I) (*O, error) {
		c := ctx.Value(callKey{}).(*call)
		versions.apply(c, isCommand)
		output, err := handle(ctx, c, input)
		if err != nil {
			return nil, s.problemFor(c.Response, c.Request, err)
		}
		if c.etag != "" {
			c.Response.Header().Set("ETag", c.etag)
		}
		if isCommand {
			c.Response.Header().Set("Annali-Position", s.Journal.Acknowledged().String())
		}
		return output, nil
	})
	describeShare(s.api.OpenAPI(), op)
}

// describeShare adds the 429 to a registered operation. Huma would leave out the default response if it came earlier.
func describeShare(document *huma.OpenAPI, op huma.Operation) {
	path := document.Paths[op.Path]
	responses := map[string]*huma.Operation{http.MethodGet: path.Get, http.MethodPost: path.Post, http.MethodPut: path.Put,
		http.MethodPatch: path.Patch, http.MethodDelete: path.Delete}[op.Method].Responses
	problem := document.Components.Schemas.Schema(reflect.TypeFor[Problem](), true, "")
	responses["429"] = &huma.Response{
		Description: "The caller is past their share of the server. Nothing was done.",
		Headers:     map[string]*huma.Param{"Retry-After": {Description: "The seconds to wait.", Schema: &huma.Schema{Type: "integer"}}},
		Content:     map[string]*huma.MediaType{"application/problem+json": {Schema: problem}},
	}
}

func language(r *http.Request) lang.Language { return lang.Negotiate(r.Header.Get("Accept-Language")) }

// admit finds the user, takes the request into their share, reads its JSON body, and waits for their turn.
func (s *server) admit(c *call, op *huma.Operation, hasBody bool) (body []byte, err error) {
	visit := share.Of(c.Request.Context())
	if err := s.identify(c.Request.Context(), c); err != nil {
		if refusal.Is(err, refusal.Unauthenticated) {
			return nil, cmp.Or(visit.AdmitVisitor(), err)
		}
		return nil, err
	}
	if err := visit.AdmitUser(c.User.ID); err != nil {
		return nil, err
	}
	if hasBody {
		if body, err = readBody(c.Request, op); err != nil {
			return nil, err
		}
	}
	return body, visit.Work()
}

// identify finds the holder of the request's token.
func (s *server) identify(ctx context.Context, c *call) (err error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	scheme, token, _ := strings.Cut(c.Request.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		token = ""
	}
	c.User, err = s.auth.User(ctx, strings.TrimSpace(token))
	return err
}

// reachMinPosition brings the server, and the user's rights, as far as the request asks.
func (s *server) reachMinPosition(ctx context.Context, c *call) error {
	header := c.Request.Header.Get("Annali-Min-Position")
	if header == "" {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	position, err := eventstore.ParsePosition(header)
	if err != nil {
		return refusal.New(refusal.Unreadable, "Annali-Min-Position must be the Annali-Position of an earlier answer.",
			"Annali-Min-Position deve essere l'Annali-Position di una risposta precedente.")
	}
	if err := s.Journal.Reach(ctx, position); err != nil {
		return err
	}
	return s.identify(ctx, c)
}

// describeCommand fills in the Caller.
func (c *call) describeCommand(body []byte) error {
	r := c.Request
	c.Caller = commands.Caller{User: c.User.ID, Key: r.Header.Get("Idempotency-Key")}
	parameters := r.URL.Query()
	if parameters.Has("dryRun") {
		switch parameters.Get("dryRun") {
		case "true":
			c.Caller.DryRun = true
		case "false":
		default:
			return refusal.Fail(refusal.Model, "dryRun", "dryRun must be true or false.", "dryRun deve essere true o false.")
		}
		parameters.Del("dryRun")
	}
	if len(c.Caller.Key) > maxKeyLength {
		return refusal.New(refusal.Unreadable, "An Idempotency-Key has at most %d characters.", "Una Idempotency-Key ha al massimo %d caratteri.", maxKeyLength)
	}
	if c.Caller.Key != "" {
		c.Caller.Request = append([]byte(r.Method+" "+r.URL.EscapedPath()+"?"+parameters.Encode()+"\n"), canonical(body)...)
	}
	return nil
}

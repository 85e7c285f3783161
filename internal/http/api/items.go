package api

import (
	"context"
	"net/http"
	"reflect"
	"strconv"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/engine"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/readmodels"
)

// ItemChange lists only what changes.
type ItemChange struct {
	As         string                   `json:"as,omitzero" doc:"The actor to act as. Without it, the first that may do the whole command."`
	Attributes item.Values              `json:"attributes,omitzero" doc:"By name. Null clears one."`
	Elements   map[string][]item.Values `json:"elements,omitzero" doc:"Rows by element. One without 'id' is added, one with it is changed in the fields given, and one with 'remove': true is removed."`
}

// NewItem is the body of a creation.
type NewItem struct {
	Flow string `json:"flow"`
	ItemChange
}

// ItemMove is the body of a transition. Its changes are saved first, in the state that the item leaves.
type ItemMove struct {
	To          string   `json:"to"`
	Comment     string   `json:"comment,omitzero"`
	Acknowledge []string `json:"acknowledge,omitzero" doc:"The keys of the warnings that this move acknowledges."`
	ItemChange
}

func (change ItemChange) request() engine.Request {
	return engine.Request{As: change.As, Patch: engine.Patch{Attributes: change.Attributes, Elements: change.Elements}}
}

// ItemPath names an item.
type ItemPath struct {
	Item string `path:"item" doc:"The item's UUID, or any identifier that it has had."`
}

// ItemTarget names an item to change.
type ItemTarget struct {
	ItemPath
	IfMatch string `header:"If-Match" doc:"The item's ETag, or * for whatever it is now. Required."`
}

// target reads If-Match. A tag that is no revision matches none.
func (in ItemTarget) target() commands.Target {
	target := commands.Target{Item: in.Item, AnyRevision: strings.TrimSpace(in.IfMatch) == "*"}
	for _, tag := range tagsOf(in.IfMatch) {
		revision, err := strconv.ParseUint(tag, 10, 62)
		if err != nil {
			revision = 1 << 62
		}
		target.Revisions = append(target.Revisions, int64(revision))
	}
	return target
}

type itemReply struct {
	ETag string `header:"ETag"`
	Body readmodels.Item
}

func replyWithItem(it readmodels.Item, err error) (*itemReply, error) {
	if err != nil {
		return nil, err
	}
	return &itemReply{ETag: `"` + strconv.FormatInt(it.Revision, 10) + `"`, Body: it}, nil
}

// changed answers a command with the item after it, and its warnings.
func (s *server) changed(ctx context.Context, c *call, outcome commands.ItemOutcome, err error) (*itemReply, error) {
	if err != nil {
		return nil, err
	}
	shown, err := s.Reader.Present(ctx, c.User, c.Language, outcome.State)
	if err != nil {
		return nil, err
	}
	shown.Warnings = s.Reader.Warnings(ctx, c.User, c.Language, outcome.State, outcome.Events)
	return replyWithItem(shown, nil)
}

func (s *server) created(ctx context.Context, c *call, outcome commands.ItemOutcome, err error) (*itemReply, error) {
	if err == nil && !c.Caller.DryRun {
		c.Response.Header().Set("Location", prefix+"/items/"+outcome.State.ID.String())
	}
	return s.changed(ctx, c, outcome, err)
}

// itemOperation leaves the body to the engine, which knows the kind.
func itemOperation(id, method, path, summary string, status int) huma.Operation {
	return huma.Operation{OperationID: id, Method: method, Path: path, Summary: summary, DefaultStatus: status, Tags: []string{"Items"}, SkipValidateBody: true}
}

func required(field, value string) error {
	if value != "" {
		return nil
	}
	return refusal.Fail(refusal.Required, field, "%s is required.", "%s è obbligatorio.", field)
}

func (s *server) itemRoutes() {
	command(s, itemOperation("createItem", http.MethodPost, "/items", "Create an item", http.StatusCreated),
		func(ctx context.Context, c *call, in *struct{ Body NewItem }) (*itemReply, error) {
			if err := required("flow", in.Body.Flow); err != nil {
				return nil, err
			}
			outcome, err := s.Commands.CreateItem(ctx, c.Caller, in.Body.Flow, in.Body.request())
			return s.created(ctx, c, outcome, err)
		})

	command(s, itemOperation("cloneItem", http.MethodPost, "/items/{item}/clone", "Create an item from a copy of another", http.StatusCreated),
		func(ctx context.Context, c *call, in *struct {
			ItemPath
			Body *ItemChange
		}) (*itemReply, error) {
			var request engine.Request
			if in.Body != nil {
				request = in.Body.request()
			}
			outcome, err := s.Commands.CloneItem(ctx, c.Caller, in.Item, request)
			return s.created(ctx, c, outcome, err)
		})

	query(s, itemOperation("getItem", http.MethodGet, "/items/{item}", "Read an item, now or in its past", http.StatusOK),
		func(ctx context.Context, c *call, in *struct {
			ItemPath
			Revision string `query:"revision" doc:"The item right after that event."`
			AsOf     string `query:"asOf" doc:"The item at that time (RFC 3339), or at the end of that day."`
		}) (*itemReply, error) {
			moment, err := readmodels.ParseMoment(c.User.World, in.Revision, in.AsOf)
			if err != nil {
				return nil, err
			}
			return replyWithItem(s.Reader.Item(ctx, c.User, c.Language, in.Item, moment))
		})

	command(s, itemOperation("saveItem", http.MethodPatch, "/items/{item}", "Save changes to an item", http.StatusOK),
		func(ctx context.Context, c *call, in *struct {
			ItemTarget
			Body ItemChange
		}) (*itemReply, error) {
			outcome, err := s.Commands.ChangeItem(ctx, c.Caller, in.target(), in.Body.request())
			return s.changed(ctx, c, outcome, err)
		})

	command(s, itemOperation("moveItem", http.MethodPost, "/items/{item}/transitions", "Move an item to another state", http.StatusOK),
		func(ctx context.Context, c *call, in *struct {
			ItemTarget
			Body ItemMove
		}) (*itemReply, error) {
			if err := required("to", in.Body.To); err != nil {
				return nil, err
			}
			request := in.Body.request()
			request.Moves = []engine.Move{{To: in.Body.To, Comment: in.Body.Comment, Acknowledge: in.Body.Acknowledge}}
			outcome, err := s.Commands.ChangeItem(ctx, c.Caller, in.target(), request)
			return s.changed(ctx, c, outcome, err)
		})

	command(s, itemOperation("deleteItem", http.MethodDelete, "/items/{item}", "Delete an item; its history stays", http.StatusNoContent),
		func(ctx context.Context, c *call, in *struct {
			ItemTarget
			As string `query:"as" doc:"The actor to act as."`
		}) (*struct{}, error) {
			_, err := s.Commands.DeleteItem(ctx, c.Caller, in.target(), in.As)
			return &struct{}{}, err
		})
}

type (
	valueSchema struct{}
	rowSchema   struct{}
	anySchema   struct{}
)

func (valueSchema) Schema(huma.Registry) *huma.Schema {
	return &huma.Schema{Description: "A string for text, days, decimals, codes and references; a number, a boolean, or an object for a file."}
}

func (rowSchema) Schema(huma.Registry) *huma.Schema {
	return &huma.Schema{Type: "object", Description: "A row: its id, and its fields by name.", Required: []string{"id"},
		Properties: map[string]*huma.Schema{"id": {Type: "string", Format: "uuid"}}, AdditionalProperties: true}
}

func (anySchema) Schema(huma.Registry) *huma.Schema { return &huma.Schema{Description: "Any JSON."} }

// describeItemTypes tells OpenAPI the JSON of the types whose Go fields do not show it.
func describeItemTypes(schemas huma.Registry) {
	schemas.RegisterTypeAlias(reflect.TypeFor[jsontext.Value](), reflect.TypeFor[anySchema]())
	schemas.RegisterTypeAlias(reflect.TypeFor[item.Value](), reflect.TypeFor[valueSchema]())
	schemas.RegisterTypeAlias(reflect.TypeFor[item.Row](), reflect.TypeFor[rowSchema]())
	schemas.RegisterTypeAlias(reflect.TypeFor[item.RowChange](), reflect.TypeFor[rowSchema]())
}

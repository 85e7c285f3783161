package api

import (
	"cmp"
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/internal/operations/reactors"
	"github.com/annali-cris/annali/readmodels"
)

// NewSignOff is the body of a sign-off.
type NewSignOff struct {
	As      string `json:"as,omitzero" doc:"Without it, the first of the caller's actors whose sign-off is missing."`
	Comment string `json:"comment,omitzero"`
}

// Reversion is the body of a revert.
type Reversion struct {
	Revision *int64 `json:"revision" doc:"The one whose values are to come back."`
	As       string `json:"as,omitzero"`
}

// NewComment is the body of a comment.
type NewComment struct {
	Text string `json:"text"`
}

func (s *server) dailyRoutes() {
	command(s, itemOperation("signOffItem", http.MethodPost, "/items/{item}/sign-offs", "Sign an item off", http.StatusOK),
		func(ctx context.Context, c *call, in *struct {
			ItemTarget
			Body *NewSignOff
		}) (*itemReply, error) {
			body := cmp.Or(in.Body, &NewSignOff{})
			outcome, err := s.Commands.SignOff(ctx, c.Caller, in.target(), body.As, body.Comment)
			return s.changed(ctx, c, outcome, err)
		})
	command(s, itemOperation("revertItem", http.MethodPost, "/items/{item}/revert", "Save the values of an earlier revision", http.StatusOK),
		func(ctx context.Context, c *call, in *struct {
			ItemTarget
			Body Reversion
		}) (*itemReply, error) {
			if in.Body.Revision == nil {
				return nil, required("revision", "")
			}
			outcome, err := s.Commands.RevertItem(ctx, c.Caller, in.target(), *in.Body.Revision, in.Body.As)
			return s.changed(ctx, c, outcome, err)
		})
	command(s, itemOperation("restoreItem", http.MethodPost, "/items/{item}/restore", "Take back a deletion", http.StatusOK),
		func(ctx context.Context, c *call, in *struct {
			ItemPath
			Body *struct{}
		}) (*itemReply, error) {
			outcome, err := s.Commands.RestoreItem(ctx, c.Caller, in.Item)
			return s.changedUnseen(ctx, c, outcome, err)
		})
	s.commentRoutes()
	s.notificationRoutes()
}

// changedUnseen is changed for a command that needs no right to read the item.
func (s *server) changedUnseen(ctx context.Context, c *call, outcome commands.ItemOutcome, err error) (*itemReply, error) {
	if it := outcome.State; err == nil && !access.CanRead(c.User, it) {
		return replyWithItem(readmodels.Item{ID: it.ID, Kind: it.Kind, Flow: it.Flow, Revision: it.Revision()}, nil)
	}
	return s.changed(ctx, c, outcome, err)
}

func (s *server) commentRoutes() {
	query(s, itemOperation("listComments", http.MethodGet, "/items/{item}/comments", "Read an item's comments, oldest first", http.StatusOK),
		func(ctx context.Context, c *call, in *historyInput) (*reply[readmodels.NamedPage[readmodels.Comment]], error) {
			return answer(s.Reader.Comments(ctx, c.User, in.Item, in.Paging))
		})
	command(s, itemOperation("addComment", http.MethodPost, "/items/{item}/comments", "Comment on an item, without changing it", http.StatusCreated),
		func(ctx context.Context, c *call, in *struct {
			ItemPath
			Body NewComment
		}) (*reply[readmodels.Comment], error) {
			added, text, err := s.Commands.Comment(ctx, c.Caller, in.Item, in.Body.Text)
			return answer(readmodels.Comment{ID: added.ID, Text: text, By: added.By, Actor: added.Actor, At: added.At}, err)
		})
}

func (s *server) notificationRoutes() {
	op := huma.Operation{OperationID: "getNotifications", Path: "/me/notifications", Summary: "Read how the caller gets mail", Tags: []string{"Notifications"}}
	query(s, op, func(ctx context.Context, c *call, _ *struct{}) (*reply[reactors.MailChoice], error) {
		return answer(s.Notices.Choice(ctx, c.User))
	})
	op.OperationID, op.Method, op.Summary = "setNotifications", http.MethodPut, "Choose between single mails and a daily digest"
	command(s, op, func(ctx context.Context, c *call, in *struct{ Body reactors.MailChoice }) (*reply[reactors.MailChoice], error) {
		if c.Caller.DryRun {
			return answer(in.Body, nil)
		}
		return answer(in.Body, s.Notices.Choose(ctx, c.User, in.Body))
	})
}

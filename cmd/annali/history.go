package main

import (
	"context"
	"errors"
	"maps"
	"time"

	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/app"
	"github.com/annali-cris/annali/internal/files/timeline"
	"github.com/annali-cris/annali/internal/operations/audit"
	"github.com/annali-cris/annali/readmodels"
)

type historyCommand struct {
	Item string `arg:"" help:"The item's UUID, or any identifier that it has had."`
	User string `help:"Show what this user may see. By default, what an auditor may." placeholder:"USERNAME"`
}

func (c *historyCommand) Run(ctx context.Context, e *environment) error {
	return e.as(ctx, c.User, func(a *app.App, user world.User) error {
		reader, zone := audit.AsAuditor(user), user.Config.Location()
		var comments []readmodels.Comment
		names := readmodels.Names{}
		for paging := (readmodels.Paging{Limit: readmodels.MaxLimit}); ; {
			page, err := a.Reader.Comments(ctx, reader, c.Item, paging)
			if err != nil {
				return err
			}
			maps.Copy(names, page.Names)
			if comments = append(comments, page.Items...); page.Next == nil {
				break
			}
			paging.Cursor = *page.Next
		}
		// commentsBefore writes those that are left, up to a time or else all.
		commentsBefore := func(until time.Time) (err error) {
			for ; err == nil && len(comments) > 0 && (until.IsZero() || comments[0].At.Before(until)); comments = comments[1:] {
				err = timeline.WriteComment(e.stdout, comments[0], names, zone)
			}
			return err
		}
		err := a.Reader.Timeline(ctx, reader, c.Item, func(step readmodels.TimelineStep) error {
			return errors.Join(commentsBefore(step.At), timeline.Write(e.stdout, step, zone))
		})
		if err != nil {
			return err
		}
		return commentsBefore(time.Time{})
	})
}

package main

import (
	"context"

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
		return a.Reader.Timeline(ctx, audit.AsAuditor(user), c.Item, func(step readmodels.TimelineStep) error {
			return timeline.Write(e.stdout, step, user.Config.Location())
		})
	})
}

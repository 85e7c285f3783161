// Package demo fills an empty store with an invented institution, through ordinary commands.
package demo

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/engine"
	"github.com/annali-cris/annali/internal/app"
)

// Fill makes the whole demo. It finishes one that was cut short, leaves a complete one
// as its users made it, and refuses a store that was not made as a demo.
func Fill(ctx context.Context, a *app.App) error { return new(timeline).fill(ctx, a) }

func (t *timeline) fill(ctx context.Context, a *app.App) error {
	earlier := slices.DeleteFunc(slices.Clone(stories), func(s story) bool { return s.yearsAgo == 0 })
	current := slices.DeleteFunc(slices.Clone(stories), func(s story) bool { return s.yearsAgo > 0 })
	var parts []part
	for i, s := range slices.Concat(earlier, pastYears()) {
		parts = append(parts, t.on(lastYear(time.January, 13+i/2), detailed([]story{s})))
	}
	// This year's items come last, so that lists open on them.
	return fill(ctx, a, append(parts, t.on(lastYear(time.February, 24), standIn), t.on(lastYear(time.October, 20), dearer),
		t.catchUp, forAuditors, agreements, detailed(current), questions)...)
}

// FillBriefly is Fill with about one item in each state of the built-in flows, and no more. Tests use it because it is quicker.
func FillBriefly(ctx context.Context, a *app.App) error {
	return fill(ctx, a, telling(stories, func(story, engine.Patch) {}), dearer, forAuditors)
}

// part adds something to the demo.
type part func(context.Context, *app.App) error

func detailed(all []story) part { return telling(all, story.detail) }

func telling(all []story, change func(story, engine.Patch)) part {
	return func(ctx context.Context, a *app.App) error {
		for _, s := range all {
			if _, err := s.tell(ctx, a, change); err != nil {
				return err
			}
		}
		return nil
	}
}

func fill(ctx context.Context, a *app.App, parts ...part) error {
	complete, err := Found(ctx, a)
	if err != nil || complete {
		return err
	}
	if _, err := a.Commands.LoadLocalities(ctx, commands.Caller{Operator: true}, localities); err != nil {
		return fmt.Errorf("make the demo's localities: %w", err)
	}
	for _, add := range parts {
		if err := add(ctx, a); err != nil {
			return fmt.Errorf("make the demo: %w", err)
		}
	}
	if _, err := a.Commands.ChangeSetting(ctx, commands.Caller{Operator: true}, config.CatalogueEnabled, []byte("true")); err != nil {
		return fmt.Errorf("turn the demo's catalogue on: %w", err)
	}
	return a.Commands.CompleteDemo(ctx)
}

// Found makes the demo's units, people and roles, and no item. It reports whether the whole demo is there already.
func Found(ctx context.Context, a *app.App) (complete bool, err error) {
	if complete, err = a.Commands.BeginDemo(ctx); err != nil || complete {
		return complete, err
	}
	if _, err := a.Commands.ChangeRegistry(ctx, commands.Caller{Operator: true, Key: "demo"}, institution); err != nil {
		return false, fmt.Errorf("make the demo's registry: %w", err)
	}
	_, err = a.Commands.ChangeSetting(ctx, commands.Caller{Operator: true, Key: "demo"}, config.InstitutionName, []byte(strconv.Quote(institutionName)))
	return false, err
}

package commands

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/publishing"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/eventstore/wakeup"
	"github.com/annali-cris/annali/internal/journal"
)

// maxNamed bounds the stranded items that a refusal names for each loss.
const maxNamed = 20

// Publication is what publishing did, or would do.
type Publication struct {
	Definitions []PublishedVersion
	// Roles are those that the registry lacked.
	Roles    []string
	Warnings flow.Problems
}

// PublishedVersion is a definition's version after a publication.
type PublishedVersion struct {
	Sort    flow.Sort `json:"sort" enum:"dictionary,kind,flow"`
	Name    string    `json:"name"`
	Version int       `json:"version"`
	Stored  bool      `json:"stored" doc:"False if the text was the newest version already."`
}

// Publish stores the definitions in the files, all or none, unless they have errors or would strand items.
// Then it defines the roles that they lack; after a crash between the two, publishing again completes it.
func (s *Service) Publish(ctx context.Context, caller Caller, files ...publishing.File) (Publication, error) {
	plan, outcome, err := s.storeDefinitions(ctx, caller, files)
	if err != nil {
		return Publication{}, err
	}
	before := outcome.State.At(outcome.State.Revision() - int64(len(outcome.Events)))
	if outcome.Replayed {
		if plan, err = publishing.Decide(before, s.journal.Registry.Cached(), files...); err != nil {
			return Publication{}, err
		}
	}
	result := Publication{Warnings: plan.Problems}
	for _, d := range plan.Definitions {
		now := outcome.State.Published(d.ID())
		result.Definitions = append(result.Definitions, PublishedVersion{d.ID().Sort, d.ID().Name, now.Version, now != before.Published(d.ID())})
	}
	for _, role := range plan.Roles {
		result.Roles = append(result.Roles, role.Code)
	}
	_, err = s.changeRegistry(ctx, caller.Unkeyed(), func(user world.User) ([]registry.Event, error) {
		return user.Registry.DefineFlowRoles(plan.Roles), nil
	})
	if err != nil || len(plan.Losses) == 0 || caller.DryRun {
		return result, err
	}
	late, err := s.strandedMeanwhile(ctx, caller, plan.Losses, before.Revision())
	result.Warnings = slices.Concat(result.Warnings, late)
	return result, err
}

// storeDefinitions keeps this process's item commands out from the search for stranded items until the append.
func (s *Service) storeDefinitions(ctx context.Context, caller Caller, files []publishing.File) (plan publishing.Plan, _ ConfigOutcome, _ error) {
	locked := false
	defer func() {
		if locked {
			s.definitions.Unlock()
		}
	}()
	outcome, err := s.changeConfig(ctx, caller, func(user world.User) (_ []config.Event, err error) {
		if plan, err = publishing.Decide(user.Config, user.Registry, files...); err == nil {
			err = plan.Problems.Err()
		}
		if err != nil {
			return nil, err
		}
		if len(plan.Losses) > 0 && !locked && !caller.DryRun {
			s.definitions.Lock()
			locked = true
		}
		var failures []refusal.Failure
		for _, loss := range plan.Losses {
			problem, named, err := s.stranded(ctx, user, loss, user.Config.Revision())
			if err != nil {
				return nil, err
			}
			if problem != nil {
				failures = append(failures,
					refusal.Failure{Rule: problem.Code, Field: fmt.Sprintf("%s:%d", problem.File, problem.Line), Message: problem.Text(), Conflicts: named})
			}
		}
		return plan.Events, refusal.Failed(failures...)
	})
	return plan, outcome, err
}

// stranded returns a loss's problem with the items that it concerns, or nil if there are none.
func (s *Service) stranded(ctx context.Context, user world.User, loss publishing.Loss, decidedBy int64) (_ *flow.Problem, named []string, _ error) {
	named, count, err := s.lookup.Stranded(ctx, user, loss, decidedBy, maxNamed)
	if err != nil || count == 0 {
		return nil, nil, err
	}
	which := lang.T("You may read none of them. With the role auditor too, you would be told which they are.",
		"Non puoi consultarne nessuna. Se avessi anche il ruolo auditor, sapresti quali sono.")
	if list := strings.Join(named, ", "); len(named) == count {
		which = lang.F("They are: %s.", "Sono: %s.", list)
	} else if len(named) > 0 {
		which = lang.F("They are %s and %d more.", "Sono %s e altre %d.", list, count-len(named))
	}
	counted := lang.F("Items stranded by this: %d.", "Schede che resterebbero bloccate: %d.", count)
	if loss.Duplicates {
		counted = lang.F("Items that do: %d.", "Schede interessate: %d.", count)
	}
	loss.Problem.Message = loss.Problem.Message.Then(counted).Then(which)
	return &loss.Problem, named, nil
}

// strandedMeanwhile looks again once every other server has seen the new versions, for commands that they decided by the old ones.
func (s *Service) strandedMeanwhile(ctx context.Context, caller Caller, losses []publishing.Loss, decidedBy int64) (late flow.Problems, _ error) {
	if !wakeup.Sleep(ctx, 2*journal.MaxAge) {
		return nil, ctx.Err()
	}
	w, err := s.journal.World(ctx)
	if err != nil {
		return nil, err
	}
	for _, loss := range losses {
		// Without a dropped state, the permission filter would hide just the items in question, so rights are judged by the old flow.
		problem, _, err := s.stranded(ctx, world.New(w.Registry, w.Config.At(decidedBy), w.Now).As(caller.Who()), loss, decidedBy)
		if err != nil {
			return nil, err
		}
		if problem != nil {
			problem.Warning, problem.Message = true, problem.Message.Then(lang.T(
				"Another server stored them during the publication. Publish the earlier version again to free them.",
				"Un altro server li ha salvati durante la pubblicazione. Ripubblica la versione precedente per sbloccarli."))
			late = append(late, *problem)
		}
	}
	return late, nil
}

// Package findings keeps the steps that an auditor would ask about. Each was allowed; a finding is no accusation.
package findings

import (
	"time"

	"github.com/go-json-experiment/json"
	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/projections/internal/projection"
)

// Projection has a row for each finding, and one for each step on an item's way to approval, by which later steps are judged.
var Projection = &projection.Projection{
	Name: "findings", Version: 1, Tables: []projection.AnyTable{findings, milestones}, Item: project, Event: projectRole,
	Keys: `CREATE INDEX ON read.milestones (item, revision) INCLUDE (part);`,
	Indexes: `
		CREATE INDEX ON read.findings (at);
		CREATE INDEX ON read.findings (name, at) WHERE name <> 'changedAfterApproval';
		CREATE INDEX ON read.findings (item);`,
}

type finding struct {
	// Item is 0 for a finding about a role, whose Revision is the registry's.
	Item, Revision      int64
	At                  time.Time
	By                  uuid.UUID
	Assignment          uuid.UUID `db:"null"`
	Name, Actor, Reason string    `db:"code"`
}

// milestone is the step in which someone created, submitted or approved an item, or took themselves off its owners.
type milestone struct {
	Item, Revision int64
	At             time.Time
	By             uuid.UUID
	Part           string `db:"code"`
}

const columns = `item, revision, at, by, assignment, name, actor`

// The steps before this one may be in an earlier batch, so only SQL can judge it.
var (
	findings   = projection.NewTable[finding]("findings")
	milestones = projection.NewTable[milestone]("milestones")

	reach           = projection.NewStatement[milestone](`INSERT INTO read.milestones (item, revision, at, by, part) SELECT * FROM ROWS`)
	ifAfterApproval = projection.NewStatement[finding](`
		INSERT INTO read.findings (` + columns + `, reason) SELECT r.* FROM ROWS
		WHERE EXISTS (SELECT FROM read.milestones m WHERE m.item = r.item AND m.revision < r.revision AND m.part = 'approved')`)
	// As for fourEyes, an owner who leaves the owners with the same command, whose events have one time, still owns the item.
	ifOwnWork = projection.NewStatement[finding](`
		INSERT INTO read.findings (` + columns + `, reason) SELECT ` + columns + `, own.part FROM ROWS, LATERAL (
			SELECT part FROM read.milestones m WHERE m.item = r.item AND m.revision < r.revision AND m.by = r.by
				AND (m.part IN ('created', 'submitted') OR m.part = 'owns' AND m.at = r.at)
			ORDER BY part <> 'owns', part LIMIT 1) own`)
)

func project(out *projection.Output, run projection.Run) error {
	for _, step := range run.Steps {
		found := func(name string) finding {
			return finding{Item: run.Seq, Revision: step.Revision, At: step.At, By: step.By, Name: name, Actor: step.Actor}
		}
		switch e := step.Event.(type) {
		case item.Created:
			reach.Add(out, milestone{run.Seq, step.Revision, step.At, step.By, "created"})
		case item.Moved:
			projectMove(out, step, e, found("selfApproval"))
		case item.Saved:
			if len(step.Changes.Elements) > 0 && step.Before.IsOwnedBy(step.By) && !step.After.IsOwnedBy(step.By) {
				reach.Add(out, milestone{run.Seq, step.Revision, step.At, step.By, "owns"})
			}
			if step.Before.Previous != "" && !e.None() && !e.Withdrawal {
				ifAfterApproval.Add(out, found("changedAfterApproval"))
			}
		case item.Deleted:
			ifAfterApproval.Add(out, found("deletedAfterApproval"))
		}
	}
	return nil
}

func projectMove(out *projection.Output, step projection.Step, move item.Moved, found finding) {
	switch f := step.After.Workflow; {
	case f == nil:
	case f.Submits(move.From, move.To):
		reach.Add(out, milestone{found.Item, found.Revision, found.At, found.By, "submitted"})
	case f.Approves(move.To):
		reach.Add(out, milestone{found.Item, found.Revision, found.At, found.By, "approved"})
		if step.Before.IsOwnedBy(step.By) {
			found.Reason = "owns"
			findings.Insert(out, found)
		} else {
			ifOwnWork.Add(out, found)
		}
	}
}

var assigned, redated = registry.RoleAssigned{}.EventType(), registry.AssignmentRedated{}.EventType()

// projectRole finds those who appoint themselves, or give their own appointment more days.
func projectRole(out *projection.Output, e projection.Event) {
	var about struct {
		Assignment uuid.UUID `json:"assignment"`
	}
	if e.Type != assigned && e.Type != redated || json.Unmarshal(e.Data, &about) != nil {
		return
	}
	after, before := e.Registry.Assignment(about.Assignment), e.Registry.At(e.Revision-1).Assignment(about.Assignment)
	if after == nil || after.Person != e.By || before != nil && covers(before.Period, after.Period) {
		return
	}
	found := finding{Revision: e.Revision, At: e.Time, By: e.By, Assignment: after.ID, Name: "selfAssignedRole", Reason: "assigned"}
	if before != nil {
		found.Reason = "extended"
	}
	findings.Insert(out, found)
}

func covers(p, other calendar.Period) bool { return p.From <= other.From && p.Last() >= other.Last() }

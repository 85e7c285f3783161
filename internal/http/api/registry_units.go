package api

import (
	"context"
	"net/http"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/readmodels"
)

// UnitPath names a unit.
type UnitPath struct {
	Unit string `path:"unit" doc:"The unit's UUID or code."`
}

type unitPage = readmodels.NamedPage[readmodels.Unit]

var unitRecords = recordSort[readmodels.Unit]{"/units", func(v *readmodels.RegistryView, outcome commands.RecordOutcome) (readmodels.Unit, error) {
	return v.ChangedUnit(outcome.ID, outcome.Events), nil
}}

func (s *server) unitRoutes() {
	ask(s, "listUnits", "/units", "Search the units, each with its paths", func(v *readmodels.RegistryView, in *struct {
		readmodels.UnitFilter
		readmodels.Paging
	}) (unitPage, error) {
		return v.Units(in.UnitFilter, in.Paging)
	})
	ask(s, "getUnit", "/units/{unit}", "Read a unit",
		func(v *readmodels.RegistryView, in *UnitPath) (readmodels.Unit, error) { return v.Unit(in.Unit) })
	ask(s, "listAncestors", "/units/{unit}/ancestors", "List the units above a unit, its parent first", func(v *readmodels.RegistryView, in *struct {
		UnitPath
		Hierarchy string `query:"hierarchy" doc:"By default scientific or, for a unit that is not in it, central."`
	}) (unitPage, error) {
		return v.Ancestors(in.Unit, in.Hierarchy)
	})
	ask(s, "listUnitPeople", "/units/{unit}/people", "List who belongs to a unit on a day or during a period", func(v *readmodels.RegistryView, in *struct {
		UnitPath
		readmodels.MemberFilter
		readmodels.Paging
	}) (readmodels.NamedPage[readmodels.Member], error) {
		return v.Members(in.Unit, in.MemberFilter, in.Paging)
	})
	ask(s, "listUnitRoles", "/units/{unit}/roles", "List the assignments in force at a unit", func(v *readmodels.RegistryView, in *struct {
		UnitPath
		readmodels.Paging
	}) (assignmentPage, error) {
		return v.RolesAt(in.Unit, in.Paging)
	})
	ask(s, "listUnitHistory", "/units/{unit}/history", "List the versions of a unit, or of all that ever had a code",
		func(v *readmodels.RegistryView, in *struct {
			UnitPath
			readmodels.Paging
		}) (readmodels.NamedPage[readmodels.UnitVersion], error) {
			return v.UnitHistory(in.Unit, in.Paging)
		})

	changeRecord(s, unitRecords, registryCreation("createUnit", "/units", "Open a unit and, if asked, place it"),
		func(in *struct{ Body registry.NewUnit }) commands.RecordChange {
			return commands.CreateUnit(in.Body)
		})
	s.unitDayRoutes()
	institutes := recordSort[unitPage]{"/units", func(v *readmodels.RegistryView, outcome commands.RecordOutcome) (unitPage, error) {
		return v.CreatedUnits(outcome.Events), nil
	}}
	changeRecord(s, institutes, registryCreation("createInstitute", "/institutes", "Open an institute with its main and secondary sites"),
		func(in *struct{ Body registry.NewInstitute }) commands.RecordChange {
			return commands.CreateInstitute(in.Body)
		})
}

// Closure closes a unit, or corrects its closure.
type Closure struct {
	Closed    calendar.Day `json:"closed,omitzero" doc:"The last day on which the unit is open. Today by default."`
	Successor *string      `json:"successor,omitzero" doc:"The unit that takes its place. In a correction it stays if it is left out, and null clears it."`
	PassOn    bool         `json:"passOn,omitzero" doc:"From the day after, its people and the units under it belong to the successor."`
	Reopening
}

// Reopening takes back a closure, or a part of it.
type Reopening struct {
	Restore bool `json:"restore,omitzero" doc:"Bring back the links, memberships and roles that ended with the closure."`
}

// unitDayRoutes adds the commands that can change the days on which a unit is open.
func (s *server) unitDayRoutes() {
	conclude := func(ctx context.Context, c *call, restores bool, outcome commands.RecordOutcome, err error) (*reply[readmodels.Unit], error) {
		unit, err := unitRecords.answer(c, outcome, err)
		if err == nil && restores {
			restored := readmodels.ViewRegistryAfter(c.User, outcome.State).RestoredUnit(outcome.ID, outcome.Events)
			restored.Warned = unit.Body.Warned
			unit.Body = restored
		}
		if err == nil && c.Caller.DryRun {
			err = s.Reader.WaitingAt(ctx, c.User, outcome.State, &unit.Body)
		}
		return unit, err
	}
	command(s, registryOperation("editUnit", http.MethodPatch, "/units/{unit}", "Correct a unit, on all its days"),
		func(ctx context.Context, c *call, in *struct {
			UnitPath
			Body registry.UnitChange
		}) (*reply[readmodels.Unit], error) {
			outcome, err := s.Commands.ChangeRecord(ctx, c.Caller, commands.EditUnit(in.Unit, in.Body))
			return conclude(ctx, c, in.Body.Restore, outcome, err)
		})
	command(s, registryCreation("copyUnit", "/units/{unit}/copy", "Open a unit like another, and perhaps close that"),
		func(ctx context.Context, c *call, in *struct {
			UnitPath
			Body registry.UnitCopy
		}) (*reply[readmodels.Unit], error) {
			outcome, err := s.Commands.ChangeRecord(ctx, c.Caller, commands.CopyUnit(in.Unit, in.Body))
			if err == nil {
				unitRecords.locate(c, outcome)
			}
			return conclude(ctx, c, false, outcome, err)
		})
	command(s, registryOperation("closeUnit", http.MethodPost, "/units/{unit}/close",
		"Close a unit, or correct its closure; a dry run lists all that would end"),
		func(ctx context.Context, c *call, in *struct {
			UnitPath
			Body *Closure
		}) (*reply[readmodels.Unit], error) {
			body := orEmpty(in.Body)
			outcome, err := s.Commands.CloseUnit(ctx, c.Caller, in.Unit, registry.Closure{Closed: body.Closed, Successor: orEmpty(body.Successor),
				NoSuccessor: body.Successor != nil, Restore: body.Restore, PassOn: body.PassOn})
			return conclude(ctx, c, body.Restore, outcome, err)
		})
	command(s, registryOperation("reopenUnit", http.MethodPost, "/units/{unit}/reopen", "Take back a closure"),
		func(ctx context.Context, c *call, in *struct {
			UnitPath
			Body *Reopening
		}) (*reply[readmodels.Unit], error) {
			outcome, err := s.Commands.TakeBackClosure(ctx, c.Caller, in.Unit, orEmpty(in.Body).Restore)
			return conclude(ctx, c, orEmpty(in.Body).Restore, outcome, err)
		})
}

func (s *server) linkRoutes() {
	ask(s, "getTree", "/hierarchies/{code}/tree", "Read a hierarchy's tree on a day", func(v *readmodels.RegistryView, in *struct {
		CodePath
		Root string `query:"root" doc:"Only this unit and what is under it."`
	}) (readmodels.Page[readmodels.Branch], error) {
		return v.Tree(in.Code, in.Root)
	})
	placed := func(in registry.Placement) string { return in.Unit }
	changeLink(s, "placeUnit", "place", "Put a unit under a parent, on days on which it has none", commands.PlaceUnit, placed)
	changeLink(s, "moveUnit", "move", "End a unit's link on the day before, and start a new one", commands.MoveUnit, placed)
	changeLink(s, "detachUnit", "detach", "Take a unit out of a hierarchy", commands.DetachUnit, func(in registry.Detachment) string { return in.Unit })
	changeLink(s, "setLeadInstitute", "lead", "Make a site the lead institute of its union seat, or stop it being that",
		commands.SetLead, func(in registry.LeadChange) string { return in.Unit })
}

// changeLink adds a command on a unit's links in a hierarchy. Its answer and its If-Match are the unit's.
func changeLink[B any](s *server, id, verb, summary string, change func(string, B) commands.RecordChange, unit func(B) string) {
	command(s, registryOperation(id, http.MethodPost, "/hierarchies/{code}/"+verb, summary),
		func(ctx context.Context, c *call, in *struct {
			CodePath
			Body B
		}) (*reply[readmodels.Unit], error) {
			c.record = readmodels.Record{Sort: "/registry/units", Name: unit(in.Body)}
			outcome, err := s.Commands.ChangeRecord(ctx, c.Caller, change(in.Code, in.Body))
			return unitRecords.answer(c, outcome, err)
		})
}

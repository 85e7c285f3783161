package demo

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/engine"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/who"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/app"
	"github.com/annali-cris/annali/internal/files/exporter"
	"github.com/annali-cris/annali/internal/files/tabular"
	"github.com/annali-cris/annali/internal/operations/accesslog"
	"github.com/annali-cris/annali/readmodels"
)

func auditCaller(w world.World, username, step string) commands.Caller {
	return commands.Caller{User: w.Registry.FindPerson(username).ID, Key: "demo audit" + step}
}

// standIn lets someone of another department stand in at the chemistry office, for two months of last year.
func standIn(ctx context.Context, a *app.App) error {
	w, err := a.Journal.World(ctx)
	if err == nil {
		_, err = a.Commands.ChangeRegistry(ctx, auditCaller(w, "admin", " stand-in"), func(d *registry.Draft) error {
			_, err := d.AssignRole(registry.NewAssignment{Person: "physics.referent", Role: "department", Unit: "CHEM",
				From: calendar.Of(lastYear(time.March, 1)), To: calendar.Of(lastYear(time.April, 30))})
			return err
		})
	}
	return err
}

// dearer raises a project's cost after its approval.
func dearer(ctx context.Context, a *app.App) error {
	w, err := a.Journal.World(ctx)
	if err != nil {
		return err
	}
	helpdesk := auditCaller(w, "helpdesk", "")
	found, err := a.Reader.Items(ctx, w.As(helpdesk.Who()), readmodels.Filter{Search: "Polimeri dagli scarti"}, "", readmodels.Paging{})
	if err != nil || len(found.Items) == 0 {
		return err
	}
	_, err = a.Commands.ChangeItem(ctx, helpdesk, commands.Target{Item: found.Items[0].ID.String(), AnyRevision: true}, engine.Request{
		Patch: engine.Patch{Attributes: item.Values{"internalCost": item.Text("195000.00"), "internalCofinancing": item.Text("45000.00")}}})
	return err
}

// forAuditors adds the rest of what the stories lack for an auditor's questions: an approved
// laboratory that was deleted, a role that someone gave themselves, and an export.
func forAuditors(ctx context.Context, a *app.App) error {
	w, err := a.Journal.World(ctx)
	if err != nil {
		return err
	}
	user := func(username string) world.User { return w.As(who.User(w.Registry.FindPerson(username).ID)) }
	deleted, err := story{LaboratoryFlow, "chemistry", "Laboratorio di radiochimica", "research", 5, toApproved + " owner:reopened"}.tell(ctx, a)
	if err == nil {
		_, err = a.Commands.DeleteItem(ctx, auditCaller(w, "chemistry.office", ""), commands.Target{Item: deleted.String(), AnyRevision: true}, "")
	}
	if err != nil {
		return fmt.Errorf("delete a laboratory: %w", err)
	}
	if _, err := a.Commands.ChangeRegistry(ctx, auditCaller(w, "admin", ""), func(d *registry.Draft) error {
		_, err := d.AssignRole(registry.NewAssignment{Person: "admin", Role: "accountancy", From: w.Today - 30, To: w.Today - 23})
		return err
	}); err != nil {
		return fmt.Errorf("assign a role: %w", err)
	}
	table, err := exporter.Items(ctx, a.Reader, user("research"), readmodels.Filter{Kind: "project"}, "")
	if err == nil {
		_, err = table.Write(io.Discard, tabular.CSV)
	}
	a.Accesses.Record(accesslog.Entry{By: user("research").ID, Action: accesslog.Export, Detail: "items.csv", Items: table.Items()})
	return err
}

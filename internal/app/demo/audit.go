package demo

import (
	"context"
	"fmt"
	"io"

	"github.com/annali-cris/annali/commands"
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

// forAuditors adds what the stories lack for an auditor's questions: a cost that rose after
// approval, an approved laboratory that was deleted, a role that someone gave themselves, and an export.
func forAuditors(ctx context.Context, a *app.App) error {
	w, err := a.Journal.World(ctx)
	if err != nil {
		return err
	}
	user := func(username string) world.User { return w.As(who.User(w.Registry.FindPerson(username).ID)) }
	caller := func(username string) commands.Caller {
		return commands.Caller{User: user(username).ID, Key: "demo audit"}
	}
	dearer, err := a.Reader.Items(ctx, user("auditor"), readmodels.Filter{Search: "Polimeri dagli scarti"}, "", readmodels.Paging{})
	if err != nil || len(dearer.Items) == 0 {
		return err
	}
	if _, err := a.Commands.ChangeItem(ctx, caller("helpdesk"), commands.Target{Item: dearer.Items[0].ID.String(), AnyRevision: true}, engine.Request{
		Patch: engine.Patch{Attributes: item.Values{"internalCost": item.Text("195000.00"), "internalCofinancing": item.Text("45000.00")}}}); err != nil {
		return fmt.Errorf("change an amount: %w", err)
	}
	deleted, err := story{LaboratoryFlow, "chemistry", "Laboratorio di radiochimica", "research", 5, toApproved + " owner:reopened"}.tell(ctx, a)
	if err == nil {
		_, err = a.Commands.DeleteItem(ctx, caller("chemistry.office"), commands.Target{Item: deleted.String(), AnyRevision: true}, "")
	}
	if err != nil {
		return fmt.Errorf("delete a laboratory: %w", err)
	}
	if _, err := a.Commands.ChangeRegistry(ctx, caller("admin"), func(d *registry.Draft) error {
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

package api

import (
	"context"

	"github.com/danielgtaylor/huma/v2"

	"github.com/annali-cris/annali/internal/files/exporter"
	"github.com/annali-cris/annali/internal/operations/accesslog"
	"github.com/annali-cris/annali/readmodels"
)

func (s *server) auditorRoutes() {
	operation := func(id, path, summary string) huma.Operation {
		return huma.Operation{OperationID: id, Path: path, Summary: summary, Tags: []string{"Auditors"}}
	}
	query(s, operation("listChanges", "/audit/changes", "List the changed fields of all items"),
		func(ctx context.Context, c *call, in *struct {
			readmodels.ChangeFilter
			readmodels.Paging
		}) (*reply[readmodels.NamedPage[readmodels.AuditedChange]], error) {
			return answer(s.Reader.Changes(ctx, c.User, in.ChangeFilter, in.Paging))
		})
	query(s, operation("listFindings", "/audit/findings", "List self-approvals, changes and deletions after approval, and roles that people gave themselves"),
		func(ctx context.Context, c *call, in *struct {
			readmodels.FindingFilter
			readmodels.Paging
		}) (*reply[readmodels.NamedPage[readmodels.Finding]], error) {
			return answer(s.Reader.Findings(ctx, c.User, in.FindingFilter, in.Paging))
		})
	query(s, operation("listItemAccess", "/items/{item}/access", "List who could read or change an item at the end of a day"),
		func(ctx context.Context, c *call, in *struct {
			ItemPath
			On string `query:"on" doc:"A day, as YYYY-MM-DD. By default, today."`
			readmodels.Paging
		}) (*reply[readmodels.ItemHolders], error) {
			return answer(s.Reader.Holders(ctx, c.User, in.Item, in.On, in.Paging))
		})
	query(s, operation("searchAccessLog", "/audit/access", "List sign-ins, exports, downloads, bundles and refused commands, newest first"),
		func(ctx context.Context, c *call, in *struct {
			accesslog.Filter
			readmodels.Paging
		}) (*reply[readmodels.NamedPage[accesslog.AccessEntry]], error) {
			return answer(s.Accesses.Search(ctx, c.User, in.Filter, in.Paging))
		})

	export(s, "exportChanges", "changes", "Export the changed fields of all items", func(ctx context.Context, c *call, in *struct {
		readmodels.ChangeFilter
		ExportForm
	}) (exporter.Table, error) {
		return exporter.Changes(ctx, s.Reader, c.User, in.ChangeFilter)
	})
	export(s, "exportFindings", "findings", "Export the findings", func(ctx context.Context, c *call, in *struct {
		readmodels.FindingFilter
		ExportForm
	}) (exporter.Table, error) {
		return exporter.Findings(ctx, s.Reader, c.User, in.FindingFilter)
	})
	export(s, "exportAccessLog", "access", "Export the access log", func(ctx context.Context, c *call, in *struct {
		accesslog.Filter
		ExportForm
	}) (exporter.Table, error) {
		return exporter.Access(ctx, s.Accesses, c.User, in.Filter)
	})
}

package api

import (
	"context"

	"github.com/danielgtaylor/huma/v2"

	"github.com/annali-cris/annali/internal/files/exporter"
	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/internal/files/tabular"
	"github.com/annali-cris/annali/internal/http/edge"
	"github.com/annali-cris/annali/readmodels"
)

// ExportForm says in what form a table is wanted.
type ExportForm struct {
	Format   string `query:"format" default:"csv" enum:"csv,xlsx,jsonl"`
	Template bool   `query:"template" doc:"Only the header."`
}

func (f ExportForm) form() ExportForm { return f }

// ItemExport asks for a list of items.
type ItemExport struct {
	readmodels.Filter
	Sort string `query:"sort" doc:"As for a list of items. By default createdAt."`
	ExportForm
}

type columnsExport struct {
	ItemExport
	Fields string `query:"fields" doc:"Write these attributes or ELEMENT.FIELD under their labels, for people to read and not for an import."`
}

type totalsExport struct {
	readmodels.Filter
	readmodels.Grouping
	ExportForm
}

type peopleExport struct {
	exporter.RegistryFilter
	Q string `query:"q" maxLength:"200" doc:"Starts of words of the name, or a whole username."`
	ExportForm
}

type roleExport struct {
	exporter.RegistryFilter
	Person  string `query:"person"`
	Role    string `query:"role" doc:"The role itself, or one that gives it through a group."`
	Context string `query:"context"`
	ExportForm
}

type unitExport struct {
	exporter.RegistryFilter
	Hierarchy string   `query:"hierarchy" doc:"Only the units in this hierarchy, with their parents there."`
	Q         string   `query:"q" maxLength:"200" doc:"Starts of words of the name, short name, acronym, code or accounting code."`
	Type      []string `query:"type" doc:"Codes of unit types."`
	Category  string   `query:"category" enum:"sites,union,copyable" doc:"A category of the unit's type."`
	ExportForm
}

type dictionaryExport struct {
	Dictionary string `query:"dictionary" doc:"By default, all of them."`
	ExportForm
}

func (s *server) exportRoutes() {
	export(s, "exportItems", layout.Items, "Export a list of items", func(ctx context.Context, c *call, in *columnsExport) (exporter.Table, error) {
		if in.Fields != "" {
			return exporter.Columns(ctx, s.Reader, c.User, c.Language, in.Filter, readmodels.Listing{Sort: in.Sort, Fields: in.Fields})
		}
		return exporter.Items(ctx, s.Reader, c.User, in.Filter, in.Sort)
	})
	export(s, "exportSummary", "summary", "Export totals", func(ctx context.Context, c *call, in *totalsExport) (exporter.Table, error) {
		return exporter.Totals(ctx, s.Reader, c.User, c.Language, in.Filter, orByState(in.Filter, in.Grouping))
	})
	export(s, "exportTransitions", layout.Transitions, "Export the transition logs of a list of items",
		func(ctx context.Context, c *call, in *ItemExport) (exporter.Table, error) {
			return exporter.Transitions(ctx, s.Reader, c.User, in.Filter, in.Sort)
		})
	export(s, "exportUnits", layout.Units, "Export units", func(_ context.Context, c *call, in *unitExport) (exporter.Table, error) {
		in.Units = readmodels.UnitFilter{Q: in.Q, Type: in.Type, Category: in.Category}
		return exporter.Units(c.User, in.RegistryFilter, in.Hierarchy)
	})
	export(s, "exportPeople", layout.People, "Export people", func(_ context.Context, c *call, in *peopleExport) (exporter.Table, error) {
		in.People.Q = in.Q
		return exporter.People(c.User, in.RegistryFilter)
	})
	export(s, "exportRoles", layout.Roles, "Export role assignments", func(_ context.Context, c *call, in *roleExport) (exporter.Table, error) {
		in.Roles = readmodels.AssignmentFilter{Person: in.Person, Role: in.Role, Context: in.Context}
		return exporter.Roles(c.User, in.RegistryFilter)
	})
	export(s, "exportDictionary", layout.Dictionary, "Export the values of dictionaries",
		func(_ context.Context, c *call, in *dictionaryExport) (exporter.Table, error) {
			return exporter.Dictionary(c.User, in.Dictionary)
		})
}

func export[I interface{ form() ExportForm }](s *server, id string, subject layout.Subject, summary string,
	find func(context.Context, *call, *I) (exporter.Table, error)) {
	op := huma.Operation{OperationID: id, Path: "/exports/" + string(subject), Summary: summary, Tags: []string{"Import and export"}, Metadata: unhurried}
	query(s, op, func(ctx context.Context, c *call, in *I) (*huma.StreamResponse, error) {
		table, err := find(ctx, c, in)
		form := (*in).form()
		if form.Template {
			table = table.Template()
		}
		return s.download(c, edge.TableDownload(string(subject), table, tabular.Format(form.Format))), err
	})
}

func (s *server) download(c *call, d edge.Download) *huma.StreamResponse {
	return &huma.StreamResponse{Body: func(huma.Context) { s.Send(c.Response, c.Request, c.User.ID, d) }}
}

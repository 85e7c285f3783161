package exporter

import (
	"cmp"
	"context"
	"slices"
	"strconv"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/internal/files/tabular"
	"github.com/annali-cris/annali/internal/operations/accesslog"
	"github.com/annali-cris/annali/readmodels"
)

var stepHeader = []string{"item", layout.Identifier, "revision", "at", "by", "actor"}

func (w itemWriter) step(s readmodels.AuditedStep) []tabular.Cell {
	return []tabular.Cell{idCell(s.Item), tabular.TextCell(s.Identifier), tabular.NumberCell(strconv.FormatInt(s.Revision, 10)),
		tabular.TimeCell(s.At), w.person(s.By), tabular.TextCell(s.Actor)}
}

func idCell(id uuid.UUID) tabular.Cell {
	if id == uuid.Nil {
		return tabular.Cell{}
	}
	return tabular.TextCell(id.String())
}

// Changes returns an auditor's list of changed fields.
func Changes(ctx context.Context, reader *readmodels.Reader, user world.User, filter readmodels.ChangeFilter) (Table, error) {
	w, items := itemWriter{user: user, people: map[uuid.UUID]string{}}, itemSet{}
	return paged(slices.Concat(stepHeader, []string{"state", "field", "row", "from", "to"}), items,
		func(paging readmodels.Paging) (readmodels.NamedPage[readmodels.AuditedChange], error) {
			return reader.Changes(ctx, user, filter, paging)
		},
		func(c readmodels.AuditedChange, names readmodels.Names) []tabular.Cell {
			items.add(c.Item)
			of := flow.Text
			if kind := user.Config.Kind(c.Kind); kind != nil && kind.At(c.Path()) != nil {
				of = kind.At(c.Path()).Type
			}
			value := func(v item.Value) tabular.Cell {
				if file, isFile := v.File(); isFile {
					return tabular.TextCell(file.Name)
				} else if of == flow.Item {
					return tabular.TextCell(cmp.Or(names[v.String()], v.String()))
				}
				return w.value(readmodels.WholeItem{}, of, v)
			}
			return append(w.step(c.AuditedStep), tabular.TextCell(c.State), tabular.TextCell(c.Field),
				idCell(*cmp.Or(c.Row, &uuid.Nil)), value(c.From), value(c.To))
		})
}

// Findings returns an auditor's list of findings.
func Findings(ctx context.Context, reader *readmodels.Reader, user world.User, filter readmodels.FindingFilter) (Table, error) {
	w, items := itemWriter{user: user, people: map[uuid.UUID]string{}}, itemSet{}
	return paged(slices.Concat([]string{"check"}, stepHeader, []string{"reason", "role", "unit"}), items,
		func(paging readmodels.Paging) (readmodels.NamedPage[readmodels.Finding], error) {
			return reader.Findings(ctx, user, filter, paging)
		},
		func(f readmodels.Finding, _ readmodels.Names) []tabular.Cell {
			items.add(f.Item)
			return slices.Concat([]tabular.Cell{tabular.TextCell(f.Check)}, w.step(f.AuditedStep),
				[]tabular.Cell{tabular.TextCell(f.Reason), tabular.TextCell(f.Role), layout.UnitCode(user.Registry, f.Unit)})
		})
}

// Access returns the access log.
func Access(ctx context.Context, log *accesslog.Log, user world.User, filter accesslog.Filter) (Table, error) {
	w := itemWriter{user: user, people: map[uuid.UUID]string{}}
	return paged([]string{"at", "by", "action", "item", "name", "detail", "items", "times", "unlisted"}, nil,
		func(paging readmodels.Paging) (readmodels.NamedPage[accesslog.AccessEntry], error) {
			return log.Search(ctx, user, filter, paging)
		},
		func(e accesslog.AccessEntry, names readmodels.Names) []tabular.Cell {
			return []tabular.Cell{tabular.TimeCell(e.At), w.person(e.By), tabular.TextCell(string(e.Action)),
				idCell(e.Item), tabular.TextCell(names[e.Item.String()]),
				tabular.TextCell(e.Detail), tabular.NumberCell(strconv.Itoa(e.Items)),
				tabular.NumberCell(strconv.FormatInt(e.Times, 10)), tabular.BoolCell(e.Unlisted)}
		})
}

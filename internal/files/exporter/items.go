package exporter

import (
	"cmp"
	"context"
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/internal/files/tabular"
	"github.com/annali-cris/annali/readmodels"
)

// defaultSort puts the oldest item first, so that one created meanwhile comes at the end.
const defaultSort = "createdAt"

// check refuses a bad filter or sort before anything is written.
func check(ctx context.Context, reader *readmodels.Reader, user world.User, filter readmodels.Filter, sort string) error {
	if err := needUser(user); err != nil {
		return err
	}
	_, err := reader.Items(ctx, user, filter, sort, readmodels.Paging{Limit: 1})
	return err
}

func needUser(user world.User) error {
	if user.Operator() {
		return refusal.New(refusal.Forbidden, "Items are exported as a user. Name one with --user.",
			"Le schede si esportano come un utente. Indicalo con --user.")
	}
	return nil
}

// Items returns the items of a list, with the columns of the kinds that the filter allows.
func Items(ctx context.Context, reader *readmodels.Reader, user world.User, filter readmodels.Filter, sort string) (Table, error) {
	sort = cmp.Or(sort, defaultSort)
	columns := layout.OfItems(user.Config, kindsOf(user, filter)...).Exported()
	w, items := itemWriter{user: user, people: map[uuid.UUID]string{}}, itemSet{}
	return Table{header: columns.Names(), items: items, rows: each(reader.WholeItems(ctx, user, filter, sort), func(it readmodels.WholeItem) []tabular.Cell {
		items.add(it.ID)
		cells := make([]tabular.Cell, len(columns))
		for i, column := range columns[:len(columns)-1] {
			cells[i] = w.cell(it, column)
		}
		cells[len(cells)-1] = tabular.NumberCell(strconv.FormatInt(it.Revision(), 10))
		return cells
	})}, check(ctx, reader, user, filter, sort)
}

func kindsOf(user world.User, filter readmodels.Filter) []*flow.Kind {
	allows := func(names, name string) bool {
		listed := strings.FieldsFunc(names, func(c rune) bool { return c == ',' || c == ' ' })
		return len(listed) == 0 || slices.Contains(listed, name)
	}
	return slices.DeleteFunc(slices.Clone(user.Config.Kinds()), func(kind *flow.Kind) bool {
		return !allows(filter.Kind, kind.Name) ||
			!slices.ContainsFunc(user.Config.Flows(), func(f *flow.Flow) bool { return f.Kind == kind.Name && allows(filter.Flow, f.Name) })
	})
}

type itemWriter struct {
	user   world.User
	people map[uuid.UUID]string
}

func (w itemWriter) cell(it readmodels.WholeItem, column layout.Column) tabular.Cell {
	switch column.Name {
	case layout.Identifier:
		return tabular.TextCell(cmp.Or(it.Identifier, it.ID.String()))
	case layout.Flow:
		return tabular.TextCell(it.Flow)
	case layout.State:
		return tabular.TextCell(it.State)
	case layout.Year:
		return tabular.NumberCell(it.Get(item.YearAttribute).String())
	}
	rows := it.Elements[column.Element]
	if len(rows) == 0 && (column.Element != "" || it.Attributes[column.Field].IsZero()) {
		return tabular.Cell{}
	}
	if kind := w.user.Config.Kind(it.Kind); kind != nil && column.In(kind) != nil {
		column.Type = column.In(kind).Type
	}
	if column.Element == "" {
		return w.value(it, column.Type, it.Attributes[column.Field])
	}
	cells := make([]tabular.Cell, len(rows))
	for i, row := range rows {
		cells[i] = w.value(it, column.Type, row.Values[column.Field])
	}
	return tabular.ListCell(cells)
}

func (w itemWriter) value(it readmodels.WholeItem, of flow.Type, v item.Value) tabular.Cell {
	switch {
	case v.IsZero():
		return tabular.Cell{}
	case of == flow.Date:
		return tabular.DateCell(v.Day())
	case of == flow.Decimal, of == flow.Int:
		return number(v.String())
	case of == flow.Bool:
		return tabular.BoolCell(v.Bool())
	case of == flow.Person:
		return w.person(v.ID())
	case of == flow.Unit:
		return layout.UnitCode(w.user.Registry, v.ID())
	case of == flow.Item:
		return tabular.TextCell(cmp.Or(it.Linked[v.ID()], v.String()))
	}
	return layout.Text(v.String())
}

// number drops the leading zeros that an amount may have been typed with, which JSON does not allow.
func number(text string) tabular.Cell {
	digits := strings.TrimPrefix(text, "-")
	sign, rest := text[:len(text)-len(digits)], strings.TrimLeft(digits, "0")
	if rest == "" || rest[0] == '.' {
		rest = "0" + rest
	}
	return tabular.NumberCell(sign + rest)
}

func (w itemWriter) person(id uuid.UUID) tabular.Cell {
	if _, known := w.people[id]; !known && id != uuid.Nil {
		w.people[id] = layout.Person(w.user, id)
	}
	return tabular.TextCell(w.people[id])
}

// Transitions returns the transition logs of the items of a list.
func Transitions(ctx context.Context, reader *readmodels.Reader, user world.User, filter readmodels.Filter, sort string) (Table, error) {
	sort = cmp.Or(sort, defaultSort)
	header := []string{layout.Identifier, flow.TitleAttribute, "from", "to", "at", "by", "actor", "comment", "acknowledged"}
	w, text, items := itemWriter{user: user, people: map[uuid.UUID]string{}}, tabular.TextCell, itemSet{}
	return Table{header: header, items: items, rows: each(reader.AllTransitions(ctx, user, filter, sort), func(t readmodels.ItemTransition) []tabular.Cell {
		items.add(t.Item.ID)
		var acknowledged []tabular.Cell
		for _, warning := range t.Acknowledged {
			acknowledged = append(acknowledged, text(warning))
		}
		return []tabular.Cell{text(t.Item.Identifier), text(t.Item.Description), text(*cmp.Or(t.From, new(""))), text(t.To),
			tabular.TimeCell(t.At), w.person(t.By), text(t.Actor), text(t.Comment), tabular.ListCell(acknowledged)}
	})}, check(ctx, reader, user, filter, sort)
}

func each[T any](rows iter.Seq2[T, error], cellsOf func(T) []tabular.Cell) iter.Seq2[[]tabular.Cell, error] {
	return func(yield func([]tabular.Cell, error) bool) {
		for row, err := range rows {
			if err != nil {
				yield(nil, err)
				return
			}
			if !yield(cellsOf(row), nil) {
				return
			}
		}
	}
}

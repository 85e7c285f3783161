package importer

import (
	"context"
	"maps"
	"slices"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/engine"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
)

// differences returns the patch that turns an item into what a row wants.
func (run *itemsRun) differences(r itemRow, wanted engine.Patch, current *item.Item) engine.Patch {
	kind := run.user.Config.Kind(r.flow.Kind)
	patch := engine.Patch{Attributes: item.Values{}, Elements: map[string][]item.Values{}}
	for name, rows := range wanted.Elements {
		if changes := rowChanges(kind.Element(name), rows, current.Elements[name]); len(changes) > 0 {
			patch.Elements[name] = changes
		}
		if reordered(kind.Element(name), rows, current.Elements[name]) {
			run.tally.remark(lang.F("The order in “%s” is not stored: those already there keep theirs, and new ones follow.",
				"L'ordine in «%s» non viene salvato: i valori già presenti mantengono il loro, e i nuovi seguono.", kind.Element(name).Label), r.Number)
		}
	}
	for _, s := range run.sources {
		switch field := s.In(kind); {
		case field == nil:
		case s.Element == "":
			if v, given := wanted.Attributes[field.Name]; !given {
				r.leaves(s, current.Get(field.Name).String())
			} else if same(field, v, current.Get(field.Name)) {
				delete(r.shown, s.Name)
			} else {
				patch.Attributes[field.Name] = v
			}
		case current.Exists() && patch.Elements[s.Element] == nil:
			if _, given := wanted.Elements[s.Element]; !given && len(current.Elements[s.Element]) > 0 && field == &kind.Element(s.Element).Fields[0] {
				r.leaves(s, s.Element)
			}
			delete(r.shown, s.Name)
		}
	}
	return patch
}

// same takes amounts that are only spelled differently as equal, since a spreadsheet drops trailing zeros.
func same(field *flow.Field, a, b item.Value) bool {
	return a == b || field.Type == flow.Decimal && !a.IsZero() && !b.IsZero() && a.Decimal().Equal(b.Decimal())
}

// differing returns those of a row's wanted values that it does not have.
func differing(element *flow.Element, want, has item.Values) item.Values {
	want = maps.Clone(want)
	maps.DeleteFunc(want, func(name string, v item.Value) bool { return same(element.Field(name), v, has[name]) })
	return want
}

// rowChanges pairs the wanted rows of an element with the stored ones, so that a row keeps its id and the fields that the file lacks.
func rowChanges(element *flow.Element, wanted []item.Values, stored []item.Row) (changes []item.Values) {
	first := element.Fields[0].Name
	partners, taken := slices.Repeat([]int{-1}, len(wanted)), make([]bool, len(stored))
	for _, fits := range []func(want, has item.Values) bool{
		func(want, has item.Values) bool {
			return same(&element.Fields[0], want[first], has[first]) && len(differing(element, want, has)) == 0
		},
		func(want, has item.Values) bool { return !want[first].IsZero() && want[first] == has[first] },
		func(want, has item.Values) bool {
			return want[first].IsZero() && len(differing(element, want, has)) == 0
		},
		func(want, _ item.Values) bool { return want[first].IsZero() },
	} {
		for i, want := range wanted {
			for j := 0; j < len(stored) && partners[i] < 0; j++ {
				if !taken[j] && fits(want, stored[j].Values) {
					partners[i], taken[j] = j, true
				}
			}
		}
	}
	for j, row := range stored {
		if !taken[j] {
			changes = append(changes, item.Values{engine.RowID: item.ID(row.ID), engine.RowRemove: item.Bool(true)})
		}
	}
	for i, want := range wanted {
		if partners[i] < 0 {
			changes = append(changes, differing(element, want, nil))
		} else if change := differing(element, want, stored[partners[i]].Values); len(change) > 0 {
			change[engine.RowID] = item.ID(stored[partners[i]].ID)
			changes = append(changes, change)
		}
	}
	return changes
}

func removes(change item.Values) bool { return change[engine.RowRemove].Bool() }

// keepAutomaticRows takes out of a request the removals of rows that the flow adds by itself, such as an owner's
// unit. The file never listed them, so removing them would make its second run differ from its first.
// Dry runs tell which they are: of the change and, unless the row names its item by identifier, of a creation.
func (run *itemsRun) keepAutomaticRows(ctx context.Context, r itemRow, wanted engine.Patch,
	current *item.Item, target commands.Target, request engine.Request) error {
	if !slices.ContainsFunc(slices.Concat(slices.Collect(maps.Values(request.Patch.Elements))...), removes) {
		return nil
	}
	kind, trial := run.user.Config.Kind(r.flow.Kind), commands.Caller{User: run.user.ID, DryRun: true}
	keep := func(tried commands.ItemOutcome, err error) error {
		if refusal.As(err) != nil {
			return nil //nolint:nilerr // a refused trial says nothing of what the flow adds
		} else if err != nil {
			return err
		}
		for name, changes := range request.Patch.Elements {
			first, at := kind.Element(name).Fields[0].Name, item.IndexRows(current.Elements[name])
			changes = slices.DeleteFunc(changes, func(change item.Values) bool {
				if !removes(change) {
					return false
				}
				subject := current.Elements[name][at[change[engine.RowID].ID()]].Values[first]
				return !subject.IsZero() && !slices.ContainsFunc(wanted.Elements[name], func(want item.Values) bool { return want[first] == subject }) &&
					slices.ContainsFunc(tried.State.Elements[name], func(row item.Row) bool { return row.Values[first] == subject })
			})
			if request.Patch.Elements[name] = changes; len(changes) == 0 {
				delete(request.Patch.Elements, name)
			}
		}
		return nil
	}
	if !r.byIdentifier {
		fresh := r
		fresh.row = run.read(r.Row)
		creation := run.request(fresh, wanted, item.New(r.id))
		delete(creation.Patch.Attributes, flow.SourceAttribute)
		if err := keep(run.commands.CreateItem(ctx, trial, r.flow.Name, creation)); err != nil {
			return err
		}
	}
	return keep(run.commands.ChangeItem(ctx, trial, target, request))
}

// leaves notes a column that sets nothing: because its cell is empty, or because it is out of date.
func (r *row) leaves(s *source, current string) {
	if s.from != nil && !s.from.Cell(r.Row).IsEmpty() {
		current = ""
	}
	r.differs(s.Name, value{}, current)
}

package importer

import (
	"context"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/annali-cris/annali/domain/engine"
	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/internal/files/tabular"
)

// exportedAs returns the item as the row's export showed it, or nil if the row does not say.
func (run *itemsRun) exportedAs(ctx context.Context, r itemRow, current *item.Item) (*item.Item, error) {
	revision, err := strconv.ParseInt(r.text(run.revision), 10, 64)
	switch {
	case err != nil || !r.byIdentifier || revision < 0 || revision > current.Revision():
		return nil, nil //nolint:nilerr // another system's file may have a column of that name
	case revision == current.Revision():
		return current, nil
	}
	past, err := run.journal.Item(r.id).Replay(ctx, func(s event.Stamp) bool { return s.Revision <= revision })
	if err != nil {
		return nil, err
	}
	return run.reader.Redacted(ctx, run.user, past)
}

// rebase is row.rebase for an item: it takes out of wanted what nobody edited in the file.
// An element is one value, since its columns belong together.
func (run *itemsRun) rebase(r itemRow, wanted engine.Patch, then, now *item.Item) {
	kind := run.user.Config.Kind(r.flow.Kind)
	later := item.Diff(then, now)
	// unseen are the later changes that the file does not have.
	var unseen []string
	settle := func(name, column string, given, edited, differs bool) (keep bool) {
		switch {
		case given && !differs:
			return true
		case given && edited:
			r.clashes(column, run.describe(kind, now, column))
		case given:
			r.keepsLaterChange(column)
		}
		unseen = append(unseen, name)
		return false
	}
	for _, name := range slices.Sorted(maps.Keys(later.Attributes)) {
		field := kind.Attribute(name)
		mine, given := wanted.Attributes[name]
		if !settle(name, name, given, given && !same(field, mine, then.Get(name)), given && !same(field, mine, now.Get(name))) {
			delete(wanted.Attributes, name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(later.Elements)) {
		element := kind.Element(name)
		mine, given := wanted.Elements[name]
		changes := func(it *item.Item) bool { return given && len(rowChanges(element, mine, it.Elements[name])) > 0 }
		if !settle(name, firstColumn(element, name), given, changes(then), changes(now)) {
			delete(wanted.Elements, name)
		}
	}
	if then.State != now.State {
		unseen = append(unseen, layout.State)
	}
	switch state := r.chooseAmong(layout.State, run.statesOf(r.flow)).text; {
	case state == "" || state == now.State:
	case state == then.State:
		r.keepsLaterChange(layout.State)
		r.fresh = layout.Row{layout.State: tabular.Cell{}}
	case len(unseen) > 0:
		// A move vouches for the item, and whoever edited the file has not seen it as it is.
		r.failures = append(r.failures, refusal.Failure{Rule: "changedSince", Field: layout.State, Message: lang.F(
			"The item cannot be moved from this file, because since the export it has changed in Annali (%s). Export it again.",
			"La scheda non si può spostare da questo file, perché dopo l'esportazione è cambiata in Annali (%s). Esportala di nuovo.",
			strings.Join(unseen, ", "))})
	}
}

func firstColumn(element *flow.Element, name string) string {
	if element == nil { // the kind has lost it since
		return name
	}
	return name + "." + element.Fields[0].Name
}

// describe returns what an item holds in a column, as a preview shows values.
func (run *itemsRun) describe(kind *flow.Kind, it *item.Item, column string) string {
	s := run.byName[column]
	if s == nil || s.In(kind) == nil {
		return ""
	}
	one := func(v item.Value) string {
		switch of := s.In(kind).Type; {
		case v.IsZero():
		case of == flow.Person:
			return run.user.Registry.Name(v.ID())
		case of == flow.Unit:
			return layout.UnitCode(run.user.Registry, v.ID()).Text
		case of == flow.Decimal:
			return clearNumber(v.String())
		}
		return v.String()
	}
	if s.Element == "" {
		return one(it.Get(s.Field))
	}
	var texts []string
	for _, row := range it.Elements[s.Element] {
		texts = append(texts, one(row.Values[s.Field]))
	}
	return strings.Join(texts, " | ")
}

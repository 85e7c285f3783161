package engine

import (
	"maps"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/rules"
	"github.com/annali-cris/annali/domain/world"
)

// The causes of an item.Omission.
const (
	dropped   = "dropped"
	withdrawn = "withdrawn"
	erased    = "erased"
	deleted   = "deleted"
	unfit     = "unfit"
)

// Revert decides a save that brings back the values of an earlier revision. It leaves out those that no save could give
// today, and names them in its event. Links that the user cannot see stay as they are, and so do the state and the identifier.
func Revert(user world.User, outside rules.Outside, it, past *item.Item, as string) (Decision, error) {
	return onItem(user, outside, it, Request{As: as}, func(c *command) error {
		step := c.step()
		back := reversal{edit: &edit{command: c, step: step}}
		back.plan(step.Visible(it), past.WithoutLinks(c.kind, back.hides))
		if err := c.save(); err != nil {
			return err
		}
		if len(c.events) == 0 && len(c.failures) == 0 { // with no event, nothing else would tell of these
			for _, left := range back.omitted {
				c.failures = append(c.failures, refusal.Failure{Rule: NotRestored, Field: left.Field, Message: Explain(c.kind, left)})
			}
		}
		for i, e := range c.events {
			if saved, saves := e.(item.Saved); saves {
				saved.RevertedTo, saved.Omitted = new(past.Revision()), back.omitted
				c.events[i] = saved
			}
		}
		return refusal.Failed(c.failures...)
	})
}

// reversal works out the patch of a Revert, as its command's request.
type reversal struct {
	*edit
	omitted []item.Omission
}

func (r *reversal) omit(path flow.Path, cause string) {
	if left := (item.Omission{Field: path.String(), Cause: cause}); !slices.Contains(r.omitted, left) {
		r.omitted = append(r.omitted, left)
	}
}

// hides reports whether an earlier link is none of the user's business. A lost link to an item
// that they could read had it not been deleted is their business, so that they hear why it stays lost.
func (r *reversal) hides(id uuid.UUID) bool {
	other := r.outside.Item(id.String())
	if other == nil || other.Deleted && slices.Contains(r.item.Linked(r.kind), id) {
		return true
	}
	undeleted := *other
	undeleted.Deleted = false
	return !access.CanRead(r.user, &undeleted)
}

func (r *reversal) plan(now, past *item.Item) {
	changes := item.Diff(now, withTodaysIDs(past, now))
	r.request.Patch = Patch{Elements: map[string][]item.Values{}}
	r.request.Patch.Attributes, _ = r.usable("", changes.Attributes)
	for _, name := range slices.Sorted(maps.Keys(changes.Elements)) {
		if r.kind.Element(name) == nil {
			r.omit(flow.Path{Element: name}, dropped)
			continue
		}
		stored := item.IndexRows(now.Elements[name])
		for _, change := range changes.Elements[name] {
			row, whole := r.usable(name, change.Values)
			if _, exists := stored[change.ID]; exists {
				row[RowID], row[RowRemove] = item.ID(change.ID), item.Bool(change.Remove)
			} else if !whole || len(row) == 0 {
				continue
			}
			r.request.Patch.Elements[name] = append(r.request.Patch.Elements[name], row)
		}
	}
}

// withTodaysIDs gives each lost row of the past the id of a new row with the same values, if there
// is one. An earlier revert brought it back under that id, and a second has nothing to replace.
func withTodaysIDs(past, now *item.Item) *item.Item {
	past = past.Copy()
	for name, rows := range past.Elements {
		then, today := item.IndexRows(rows), item.IndexRows(now.Elements[name])
		added := slices.DeleteFunc(slices.Clone(now.Elements[name]), func(row item.Row) bool { _, old := then[row.ID]; return old })
		for i, row := range rows {
			if _, kept := today[row.ID]; kept {
				continue
			}
			if twin := slices.IndexFunc(added, func(other item.Row) bool { return maps.Equal(other.Values, row.Values) }); twin >= 0 {
				rows[i].ID = added[twin].ID
				added = slices.Delete(added, twin, twin+1)
			}
		}
	}
	return past
}

// usable returns those of some earlier values that a save can give, and whether they include every required one.
func (r *reversal) usable(element string, values item.Values) (kept item.Values, whole bool) {
	kept, whole = item.Values{}, true
	for _, name := range slices.Sorted(maps.Keys(values)) {
		path := flow.Path{Element: element, Field: name}
		field := r.kind.At(path)
		if file, isFile := values[name].File(); isFile { // the item has held it, so the user may have it
			r.request.Patch.Uploads = append(r.request.Patch.Uploads, file)
		}
		if field != nil && field.Computed.Source != "" {
			continue
		}
		if cause := r.obstacle(field, values[name]); cause != "" {
			r.omit(path, cause)
			whole = whole && (field == nil || !field.Required)
		} else {
			kept[name] = values[name]
		}
	}
	return kept, whole
}

func (e *edit) obstacle(field *flow.Field, value item.Value) (cause string) {
	if field == nil {
		return dropped
	}
	switch _, problem := e.fit("", field, item.Value{}, value); {
	case problem.IsZero():
		return ""
	case field.Type == flow.Person:
		return erased
	case field.Type == flow.Item:
		if other := e.outside.Item(value.String()); other != nil && other.Deleted {
			return deleted
		}
	case field.Type == flow.Dict && e.user.Config.Dictionary(field.Dictionary).Entry(value.String()) != nil:
		return withdrawn
	}
	return unfit
}

// NotRestored is the rule under which an item.Omission is reported.
const NotRestored = "notRestored"

// Explain says which value was not brought back, and why.
func Explain(kind *flow.Kind, left item.Omission) lang.Text {
	label, path := lang.T(left.Field, left.Field), flow.Path{Field: left.Field}
	if element, field, inRow := strings.Cut(left.Field, "."); inRow {
		path = flow.Path{Element: element, Field: field}
	}
	if field := kind.At(path); field != nil && path.Element == "" {
		label = field.Label
	} else if field != nil {
		label = lang.F("%s, %s", "%s, %s", kind.Element(path.Element).Label, field.Label)
	}
	return lang.F("“%s” cannot be brought back: %s.", "«%s» non si può recuperare: %s.", label, map[string]lang.Text{
		dropped:   lang.T("the form no longer has it", "il modulo non lo prevede più"),
		withdrawn: lang.T("its value has been withdrawn", "il suo valore è stato ritirato"),
		erased:    lang.T("the person has been erased", "la persona è stata cancellata"),
		deleted:   lang.T("the item that it linked to has been deleted", "la scheda collegata è stata eliminata"),
		unfit:     lang.T("its value no longer fits the field", "il suo valore non è più adatto al campo"),
	}[left.Cause])
}

// Restore decides that a deleted item comes back as it was, for the helpdesk of its kind. Was is the kind at the deletion.
// Values that the kind has since dropped or retyped are cleared, as publishing would have demanded of a live item.
func Restore(user world.User, outside rules.Outside, it *item.Item, was *flow.Kind) (Decision, error) {
	f := user.Config.Flow(it.Flow)
	if f == nil {
		return Decision{}, ErrNoItem
	}
	c := newCommand(user, outside, f, it, Request{})
	holding, held := access.Holds(user, f.Helpdesk(), it)
	switch c.rights.Holding = holding; {
	case !access.CanRead(user, it) && (!held || it.Live()):
		return Decision{}, ErrNoItem
	case !held:
		return Decision{}, refusal.New(refusal.Forbidden, "Only the helpdesk may restore an item.", "Solo l'helpdesk può ripristinare una scheda.")
	case it.Live():
		return Decision{}, refusal.New(refusal.Conflict, "The item is not deleted.", "La scheda non è eliminata.")
	case f.State(it.State) == nil:
		return Decision{}, refusal.Fail(NotRestored, "state",
			"The item was in the state %q, which the flow no longer has. Publish the flow with that state first.",
			"La scheda era nello stato %q, che il flusso non ha più. Pubblica prima il flusso con quello stato.", it.State)
	}
	step := c.step()
	back := reversal{edit: &edit{command: &c, step: step}}
	back.clearStranded(was)
	// To the checks across items, every value is new.
	step.Before = &item.Item{ID: it.ID, Kind: it.Kind}
	step.CheckModel()
	step.CheckUnique()
	restored := item.Restored{Changes: item.Diff(it, step.Item), Omitted: back.omitted}
	return Decision{Actor: holding.Actor.Name, Events: []item.Event{restored}}, refusal.Failed(step.Failures...)
}

func (r *reversal) clearStranded(was *flow.Kind) {
	it := r.step.Item
	for path, old := range was.Fields() {
		cause, none := unfit, item.Values{path.Field: {}}
		if now := r.kind.At(path); now == nil {
			cause = dropped
		} else if now.Takes(old) {
			continue
		}
		if path.Element == "" && !it.Attributes[path.Field].IsZero() {
			it.Set(path.Field, item.Value{})
			r.omit(path, cause)
		}
		for i, row := range it.Elements[path.Element] {
			if !row.Values[path.Field].IsZero() {
				it.Elements[path.Element][i].Values = row.Values.With(none)
				r.omit(path, cause)
			}
		}
	}
	for name, rows := range it.Elements {
		it.SetRows(name, slices.DeleteFunc(rows, func(row item.Row) bool { return len(row.Values) == 0 }))
	}
}

package engine

import (
	"maps"
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/rules"
	"github.com/annali-cris/annali/domain/words"
)

// The two names in a patch's row that are not fields.
const (
	RowID     = "id"
	RowRemove = "remove"
)

// maxPatchRows lets one request replace every row of a full item.
const maxPatchRows = 2 * item.MaxRows

// maxMisfits bounds the values that one refusal explains.
const maxMisfits = 100

var errTooManyRows = refusal.New(refusal.TooLarge, "An item holds at most %d rows.", "Una scheda contiene al massimo %d righe.", item.MaxRows)

// Patch lists only what changes, as the user gave it. An absent value clears. A row
// without RowID is added, one with it is changed in the fields given or, with RowRemove, removed.
type Patch struct {
	Attributes item.Values
	Elements   map[string][]item.Values
	// Uploads are the files that came with the request. No other may be newly named, or knowing a hash would give its content.
	Uploads []event.File
}

func (p Patch) rowCount() (count int) {
	for _, rows := range p.Elements {
		count += len(rows)
	}
	return count
}

// edit is a patch being applied to a step's item.
type edit struct {
	*command
	step *rules.Context
	// rows are what the actor added, changed and removed.
	rows    []rules.RowChange
	changed bool
	denied  error
	misfits int
	// computed are the values given for computed attributes.
	computed item.Values
}

// edit applies the request's patch. Values that do not fit the model become failures of the step, and are left out.
func (c *command) edit(step *rules.Context) (*edit, error) {
	e, patch := &edit{command: c, step: step, computed: item.Values{}}, c.request.Patch
	for _, name := range slices.Sorted(maps.Keys(patch.Attributes)) {
		e.setAttribute(name, patch.Attributes[name])
	}
	for _, name := range slices.Sorted(maps.Keys(patch.Elements)) {
		if element := c.kind.Element(name); element != nil {
			e.setRows(element, patch.Elements[name])
		} else if c.kind.Attribute(name) != nil {
			e.misfit(name, lang.F("%q is an attribute: give it under \"attributes\".", "%q è un attributo: va indicato in \"attributes\".", name))
		} else {
			e.unknown(name, name, flow.Names(c.kind.Elements), "The kind has no element %q.", "Il tipo di scheda non ha l'elemento %q.")
		}
	}
	if step.Item.RowCount() > item.MaxRows {
		return nil, errTooManyRows
	}
	return e, e.denied
}

func (e *edit) misfit(field string, message lang.Text) {
	if e.misfits++; e.misfits <= maxMisfits {
		e.step.Fail(refusal.Failure{Rule: refusal.Model, Field: field, Message: message})
	}
}

func (e *edit) unknown(field, name string, known []string, english, italian string) {
	if e.misfits < maxMisfits {
		failure := unknownFailure(field, name, known, english, italian)
		e.misfit(failure.Field, failure.Message)
	}
}

// writable reports whether the actor may change an attribute or element, or with a field that field.
func (e *edit) writable(name string, field *flow.Field) bool {
	mayWrite := e.rights.Can(access.Write) || !e.item.Exists()
	return mayWrite && e.rights.CanChange(e.kind, name) && (field == nil || e.rights.CanSet(field))
}

// touch notes a change, and denies the command if the actor may not make it.
func (e *edit) touch(name string, label lang.Text, field *flow.Field) {
	e.changed = true
	if e.denied == nil && !e.writable(name, field) {
		e.denied = e.forbidden("change “%s” (%s)", "modificare «%s» (%s)", label, name)
	}
}

func (e *edit) setAttribute(name string, given item.Value) {
	field, old := e.kind.Attribute(name), e.step.Item.Get(name)
	switch {
	case name == item.IdentifierAttribute || name == item.YearAttribute:
		if given.String() != old.String() {
			e.misfit(name, lang.F("%s is set by the flow and cannot be changed.", "%s è assegnato dal flusso e non si può modificare.", name))
		}
	case field == nil && e.kind.Element(name) != nil:
		e.misfit(name, lang.F("%q is an element: give its rows under \"elements\".", "%q è un elemento: le sue righe vanno indicate in \"elements\".", name))
	case field == nil:
		e.unknown(name, name, flow.Names(e.kind.Attributes), "The kind has no attribute %q.", "Il tipo di scheda non ha l'attributo %q.")
	case field.Computed.Source != "":
		e.computed[name] = given
	default:
		value, problem := e.fit(name, field, old, given)
		if !problem.IsZero() {
			e.misfit(name, lang.F("%s: %s", "%s: %s", field.Label, problem))
		}
		// Giving a new item its default is no change, so anybody may say "legacy": false.
		if value != old && (e.item.Exists() || field.Default == "" || value.String() != field.Default) {
			e.touch(name, field.Label, field)
		}
		e.step.Item.Set(name, value)
	}
}

// checkComputed lets a computed attribute be sent as it was read or as it now is, so that an item or an export can be sent back whole.
func (e *edit) checkComputed() {
	for _, name := range slices.Sorted(maps.Keys(e.computed)) {
		field, given := e.kind.Attribute(name), e.computed[name]
		is := func(it *item.Item) bool {
			value, problem := e.fit(name, field, it.Get(name), given)
			return problem.IsZero() && value == it.Get(name)
		}
		if !is(e.step.Before) && !is(e.step.Item) {
			e.misfit(name, lang.F("%s is computed and cannot be set.", "%s è calcolato e non si può impostare.", field.Label))
		}
	}
}

func (e *edit) setRows(element *flow.Element, given []item.Values) {
	rows := e.step.Item.Elements[element.Name]
	index, named, removed := item.IndexRows(rows), map[uuid.UUID]bool{}, map[uuid.UUID]bool{}
	for n, values := range given {
		where := lang.F("%s, row %d", "%s, riga %d", element.Label, n+1)
		reject := func(english, italian string, args ...any) {
			e.misfit(flow.RequireElement+element.Name, lang.F("%s: %s", "%s: %s", where, lang.F(english, italian, args...)))
		}
		change := rules.RowChange{Element: element.Name, ID: values[RowID].ID()}
		at, exists := index[change.ID]
		switch remove := values[RowRemove]; {
		case !values[RowID].IsZero() && !exists:
			reject("there is no row with the id %q. Leave the id out to add one.",
				"non esiste una riga con id %q. Per aggiungerne una ometti l'id.", words.Cut(values[RowID].String(), 50))
		case named[change.ID]:
			reject("this row is named twice.", "questa riga è indicata due volte.")
		case !remove.IsZero() && remove.Shape() != item.Boolean, remove.Bool() && !exists:
			reject("to remove a row, give its id and \"remove\": true.", "per rimuovere una riga indica il suo id e \"remove\": true.")
		case remove.Bool():
			named[change.ID], removed[change.ID], change.Before = true, true, rows[at].Values
			e.noteRow(element, change)
		case exists:
			named[change.ID], change.Before = true, rows[at].Values
			if change.After = e.fitRow(element, where, change.Before, values); change.After != nil && !maps.Equal(change.Before, change.After) {
				rows[at].Values = change.After
				e.noteRow(element, change)
			}
		default:
			if change.After = e.fitRow(element, where, nil, values); change.After != nil {
				change.ID = e.outside.NewID()
				rows = append(rows, item.Row{ID: change.ID, Values: change.After})
				e.noteRow(element, change)
			}
		}
	}
	e.step.Item.SetRows(element.Name, slices.DeleteFunc(rows, func(row item.Row) bool { return removed[row.ID] }))
}

func (e *edit) noteRow(element *flow.Element, change rules.RowChange) {
	e.touch(element.Name, element.Label, nil)
	for name := range change.Before.ChangesTo(change.After) {
		if field := element.Field(name); field != nil && change.After != nil {
			e.touch(element.Name, field.Label, field)
		}
	}
	e.rows = append(e.rows, change)
}

// fitRow returns a row with the given fields changed, or nil if it would not fit the model.
func (e *edit) fitRow(element *flow.Element, where lang.Text, old, given item.Values) item.Values {
	before, changes := e.misfits, item.Values{}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if field := element.Field(name); field != nil {
			var problem lang.Text
			if changes[name], problem = e.fit(element.Name, field, old[name], given[name]); !problem.IsZero() {
				e.misfit(element.Name+"."+name, lang.F("%s, %s: %s", "%s, %s: %s", where, field.Label, problem))
			}
		} else if name != RowID && name != RowRemove {
			e.misfits++
			e.unknown(element.Name+"."+name, name, flow.Names(element.Fields), "The element has no field %q.", "L'elemento non ha il campo %q.")
		}
	}
	if e.misfits > before {
		return nil
	}
	row := e.nameOrganisation(element, old, old.With(changes))
	for _, field := range element.Fields {
		defaulted := old == nil && (field.Default != "" || field.DefaultToFirst)
		if field.Required && row[field.Name].IsZero() && !defaulted {
			e.misfit(element.Name+"."+field.Name, lang.F("%s: fill in “%s”.", "%s: compila il campo «%s».", where, field.Label))
		}
	}
	if len(row) == 0 && e.misfits == before {
		e.misfit(flow.RequireElement+element.Name, lang.F("%s: the row is empty.", "%s: la riga è vuota.", where))
	}
	if e.misfits > before {
		return nil
	}
	return row
}

// defaultRows gives the added rows the model's defaults.
func (e *edit) defaultRows() {
	indexes := map[string]map[uuid.UUID]int{}
	for i := range e.rows {
		row := &e.rows[i]
		if row.Before != nil {
			continue
		}
		if indexes[row.Element] == nil {
			indexes[row.Element] = item.IndexRows(e.step.Item.Elements[row.Element])
		}
		at := indexes[row.Element][row.ID]
		e.step.DefaultRow(row.Element, at)
		row.After = e.step.Item.Elements[row.Element][at].Values
	}
}

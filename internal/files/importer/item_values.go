package importer

import (
	"slices"

	"github.com/annali-cris/annali/domain/engine"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/internal/files/tabular"
)

// wanted returns all that a row says of its item. An absent value clears, and so does an element with no rows.
func (run *itemsRun) wanted(r itemRow) engine.Patch {
	kind := run.user.Config.Kind(r.flow.Kind)
	patch := engine.Patch{Attributes: item.Values{}, Elements: map[string][]item.Values{}}
	for _, s := range run.sources {
		switch field := s.In(kind); {
		case s.Field == "":
		case field == nil:
			if s.from == nil || !s.from.Cell(r.Row).IsEmpty() {
				r.fail(s.Name, lang.F("An item of the kind “%s” has no %s.", "Una scheda di tipo «%s» non ha %s.", kind.Label, s.Name))
			}
		case s.Element == "":
			if v := r.one(s.Name, field.Type); v.given {
				if stored, planned := run.stored(r, s, field, &v); !planned {
					patch.Attributes[field.Name] = stored
				}
				r.show(s.Name, v)
			}
		}
	}
	for i := range kind.Elements {
		if rows, given := run.wantedRows(r, kind, &kind.Elements[i]); given {
			patch.Elements[kind.Elements[i].Name] = rows
		}
	}
	return patch
}

// list is the values of one of an element's fields.
type list struct {
	*source
	field  *flow.Field
	values []value
}

// wantedRows zips an element's columns: the first values of each make the first row. A constant goes into every row.
func (run *itemsRun) wantedRows(r itemRow, kind *flow.Kind, element *flow.Element) (rows []item.Values, given bool) {
	var lists []list
	var longest list
	fromFile := false
	for _, s := range run.sources {
		if s.Element == element.Name && s.In(kind) != nil {
			l := list{source: s, field: s.In(kind), values: r.many(s.Name, s.In(kind).Type)}
			lists, fromFile = append(lists, l), fromFile || s.from != nil
		}
	}
	for _, l := range lists {
		if len(l.values) > len(longest.values) && (l.from != nil || !fromFile) {
			longest = l
		}
	}
	if longest.values == nil {
		return nil, false
	}
	if first := lists[0]; first.Field == element.Fields[0].Name && slices.Equal(first.values, []value{{given: true}}) {
		return nil, true
	}
	rows, planned := make([]item.Values, len(longest.values)), make([]bool, len(longest.values))
	for _, l := range lists {
		if l.from == nil && len(l.values) == 1 {
			l.values = slices.Repeat(l.values, len(rows))
		}
		// A JSON list ends with its last value. In text, a missing bar would give a value to the wrong row.
		if n := len(l.values); n > len(rows) || n > 0 && n < len(rows) && (l.from == nil || l.from.Cell(r.Row).Kind != tabular.List) {
			r.fail(l.Name, lang.F("The cell has %d values and column %q has %d. Give one for each, with | between them, or none.",
				"La cella ha %d valori e la colonna %q ne ha %d. Indicane uno per ciascuno, separati da |, oppure nessuno.", n, longest.title(), len(rows)))
			continue
		}
		for i := range l.values {
			if !l.values[i].given {
				continue
			}
			if rows[i] == nil {
				rows[i] = item.Values{}
			}
			stored, toPlanned := run.stored(r, l.source, l.field, &l.values[i])
			rows[i][l.field.Name], planned[i] = stored, planned[i] || toPlanned
		}
		r.show(l.Name, l.values...)
	}
	kept := rows[:0]
	for i, values := range rows {
		if values != nil && !planned[i] {
			kept = append(kept, values)
		}
	}
	return kept, len(kept) > 0
}

// stored returns a value as an item holds it, and leaves in v how it was understood.
// A link to an item that only a dry run has made is planned, and cannot be checked.
func (run *itemsRun) stored(r itemRow, s *source, field *flow.Field, v *value) (_ item.Value, planned bool) {
	if v.text == "" {
		return item.Value{}, false
	}
	switch field.Type {
	case flow.Bool:
		return item.Bool(v.text == "true"), false
	case flow.Int:
		var number item.Value
		_ = number.UnmarshalJSON([]byte(v.text)) // it is only digits and a sign
		return number, false
	case flow.Dict:
		v.text = run.entriesOf(field.Dictionary).code(r.row, s.Name, v.text)
	case flow.Person:
		if person := r.person(s.Name, v.text); person != nil {
			v.text = person.Name()
			return item.ID(person.ID), false
		}
	case flow.Unit:
		v.text = run.units().code(r.row, s.Name, v.text)
		if unit := run.user.Registry.FindUnit(v.text); unit != nil {
			return item.ID(unit.ID), false
		}
	case flow.Item:
		reference, planned := run.linked(r, v.text)
		return item.Text(reference), planned
	case flow.Text:
		v.text = oneLine(v.text)
	case flow.Long:
		if clean, problem := words.Paragraphs(v.text, len(v.text)); problem.IsZero() {
			v.text = clean
		}
	}
	return item.Text(v.text), false
}

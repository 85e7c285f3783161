package items

import (
	"slices"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/internal/http/web/ui"
)

// The names in an item's form. Each has the attribute or element as its second part.
const (
	attributePrefix = "attribute."
	rowsPrefix      = "rows." // sends the key of each row, in order
	rowPrefix       = "row."
	removeSuffix    = ":remove"
)

func rowName(element, key string) string { return rowPrefix + element + "." + key }

// draft is what a user typed that differs from the item that they were shown. Laid over
// any later revision it gives the form back, with a colleague's other changes in place.
type draft struct {
	attributes entries
	rows       map[string][]draftRow
}

// entry is a control's text. Shown is what a picker displays, and Remove drops a file.
type entry struct {
	Value, Shown string
	Remove       bool
}

type entries map[string]entry

// draftRow changes the row whose id is its key, or adds one if there is none.
type draftRow struct {
	key    string
	remove bool
	fields entries
}

func (d draft) empty() bool { return len(d.attributes)+len(d.rows) == 0 }

// has reports whether an attribute or element was changed.
func (d draft) has(holder string) bool {
	_, changed := d.attributes[holder]
	return changed || len(d.rows[holder]) > 0
}

func rowsByKey(rows []item.Row) map[string]item.Values {
	index := make(map[string]item.Values, len(rows))
	for _, row := range rows {
		index[row.ID.String()] = row.Values
	}
	return index
}

// readDraft compares the form that was sent with the item as it showed it. A new row that was left empty is no change.
func readDraft(base subject) (draft, error) {
	c := base.c
	d := draft{attributes: readEntries(base, attributePrefix, base.kind.Attributes, base.Attributes), rows: map[string][]draftRow{}}
	var count int
	for _, element := range base.kind.Elements {
		stored, seen := rowsByKey(base.Elements[element.Name]), map[string]bool{}
		for _, key := range c.Form[rowsPrefix+element.Name] {
			if count++; count > 2*item.MaxRows {
				return d, refusal.New(refusal.TooLarge, "An item holds at most %d rows.", "Una scheda contiene al massimo %d righe.", item.MaxRows)
			}
			name := rowName(element.Name, key)
			values, exists := stored[key]
			row := draftRow{key: key, remove: c.Form.Has(name + removeSuffix), fields: readEntries(base, name+".", element.Fields, values)}
			if !seen[key] && (row.remove && exists || !row.remove && len(row.fields) > 0) {
				d.rows[element.Name] = append(d.rows[element.Name], row)
			}
			seen[key] = true
		}
	}
	return d, nil
}

func readEntries(base subject, prefix string, fields []flow.Field, stored item.Values) entries {
	c, changed := base.c, entries{}
	for i := range fields {
		field := &fields[i]
		name := prefix + field.Name
		sent := entry{Value: c.Value(name), Shown: c.Value(name + ui.ShownSuffix), Remove: c.Form.Has(name + removeSuffix)}
		if sent.Remove || c.Form.Has(name) && sent.Value != typed(c, field, stored[field.Name]) {
			changed[field.Name] = sent
		}
	}
	return changed
}

// rebase fits the draft to a later revision. A row that the user changed and a colleague removed comes back whole, as a new one.
func (d draft) rebase(base, current subject) {
	for name, rows := range d.rows {
		before, now := rowsByKey(base.Elements[name]), rowsByKey(current.Elements[name])
		rows = slices.DeleteFunc(rows, func(row draftRow) bool { return row.remove && now[row.key] == nil })
		for _, row := range rows {
			if now[row.key] != nil {
				continue
			}
			for _, field := range base.kind.Element(name).Fields {
				if _, changed := row.fields[field.Name]; !changed && !before[row.key][field.Name].IsZero() {
					row.fields[field.Name] = base.entry(&field, before[row.key][field.Name])
				}
			}
		}
		if d.rows[name] = rows; len(rows) == 0 {
			delete(d.rows, name)
		}
	}
}

// entry returns a stored value as its control holds it.
func (s subject) entry(field *flow.Field, value item.Value) entry {
	return entry{Value: typed(s.c, field, value), Shown: s.c.Words().Value(s.Names, field, value)}
}

// over returns the rows of an element as the form shows them: the stored ones, and then the new.
func (d draft) over(element string, stored []item.Row) []draftRow {
	rows, at := make([]draftRow, len(stored)), make(map[string]int, len(stored))
	for i, row := range stored {
		rows[i].key = row.ID.String()
		at[rows[i].key] = i
	}
	for _, row := range d.rows[element] {
		if i, exists := at[row.key]; exists {
			rows[i] = row
		} else {
			rows = append(rows, row)
		}
	}
	return rows
}

// carried returns the names and values that send the draft of an attribute or element again, unseen.
func (d draft) carried(holder string) (hidden [][2]string) {
	carry := func(name string, e entry) {
		if hidden = append(hidden, [2]string{name, e.Value}, [2]string{name + ui.ShownSuffix, e.Shown}); e.Remove {
			hidden = append(hidden, [2]string{name + removeSuffix, "true"})
		}
	}
	if e, changed := d.attributes[holder]; changed {
		carry(attributePrefix+holder, e)
	}
	for _, row := range d.rows[holder] {
		name := rowName(holder, row.key)
		if hidden = append(hidden, [2]string{rowsPrefix + holder, row.key}); row.remove {
			hidden = append(hidden, [2]string{name + removeSuffix, "true"})
		}
		for field, e := range row.fields {
			carry(name+"."+field, e)
		}
	}
	return hidden
}

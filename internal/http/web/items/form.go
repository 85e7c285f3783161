package items

import (
	"cmp"
	"slices"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/internal/files/story"
	"github.com/annali-cris/annali/internal/http/web/ui"
)

// formID is the id of an item's form, which the links that leave it save.
const formID = "item"

// blankKey is the key of the row that the script copies to add one.
const blankKey = "__key__"

// form lays a draft over an item, as fields to fill in or as values to read.
type form struct {
	subject
	draft    draft
	failures []placed
	editable bool
	// required are the attributes and elements to mark.
	required []string
	// before, after a colleague's edit, is the item as the user had seen it.
	before *subject
	// revision, for the item's past, chooses the files to download.
	revision string

	errors map[string][]string
}

// block is a run of attributes, or the rows of one element.
type block struct {
	Cells []cell
	Rows  *rowList
}

// cell is one value. A file may be both: read, and replaced.
type cell struct {
	ui.Field
	Editable, Removes bool
	Text, URL, Note   string
}

type rowList struct {
	Name, Label        string
	Editable, Required bool
	Headings           []string
	Rows               []formRow
	Blank              formRow
	Errors             []string
}

type formRow struct {
	List, Key, Name string
	Stored, Removed bool
	Cells           []cell
	Errors          []string
}

func (f form) blocks(holders []string) (blocks []block) {
	f.errors = map[string][]string{}
	for _, failure := range f.failures {
		f.errors[failure.target] = append(f.errors[failure.target], failure.message)
	}
	for _, name := range holders {
		if f.kind.Element(name) != nil || f.Elements[name] != nil {
			blocks = append(blocks, block{Rows: f.rows(story.ElementOf(f.kind, name, f.Elements[name]...))})
			continue
		}
		if len(blocks) == 0 || blocks[len(blocks)-1].Rows != nil {
			blocks = append(blocks, block{})
		}
		var before item.Values
		if f.before != nil {
			before = f.before.Attributes
		}
		shown := f.cell(attributePrefix, name, story.FieldAt(f.kind, flow.Path{Field: name}), f.draft.attributes, f.Attributes, before)
		shown.Required = shown.Editable && slices.Contains(f.required, name)
		last := &blocks[len(blocks)-1]
		last.Cells = append(last.Cells, shown)
	}
	return blocks
}

func (f form) rows(element *flow.Element) *rowList {
	list := &rowList{Name: rowsPrefix + element.Name, Label: element.Label.In(f.c.Language), Editable: f.editable,
		Required: f.editable && slices.Contains(f.required, element.Name), Errors: f.errors[rowsPrefix+element.Name]}
	for _, field := range element.Fields {
		list.Headings = append(list.Headings, field.Label.In(f.c.Language))
	}
	stored, before := f.Elements[element.Name], map[string]item.Values{}
	if f.before != nil {
		before = rowsByKey(f.before.Elements[element.Name])
	}
	d := f.draft
	if !f.editable {
		d = draft{}
	}
	for i, row := range d.over(element.Name, stored) {
		var values item.Values
		if i < len(stored) {
			values = stored[i].Values
		}
		list.Rows = append(list.Rows, f.row(element, row, values, before[row.key]))
	}
	if list.Required && len(list.Rows) == 0 {
		list.Rows = []formRow{f.row(element, draftRow{key: "first"}, nil, nil)}
	}
	list.Blank = f.row(element, draftRow{key: blankKey}, nil, nil)
	return list
}

func (f form) row(element *flow.Element, row draftRow, stored, before item.Values) formRow {
	name := rowName(element.Name, row.key)
	shown := formRow{List: rowsPrefix + element.Name, Key: row.key, Name: name, Stored: stored != nil, Removed: row.remove, Errors: f.errors[name]}
	for i := range element.Fields {
		field := &element.Fields[i]
		one := f.cell(name+".", row.key, field, row.fields, stored, before)
		if len(element.Fields) == 1 && field.Name == flow.ValueField {
			one.Label = element.Label.In(f.c.Language)
		}
		if field.Type == flow.File && !stored[field.Name].IsZero() { // it goes with its row
			one.Editable, one.Hint = false, ""
		}
		if !shown.Stored && one.Options != nil && (field.Default != "" || field.DefaultToFirst) {
			one.Options[0].Label = f.c.T("Default", "Predefinito")
		}
		shown.Cells = append(shown.Cells, one)
	}
	return shown
}

// cell shows one field. Owner is the row's id or the attribute's name, by which a file is downloaded.
func (f form) cell(prefix, owner string, field *flow.Field, sent entries, stored, before item.Values) cell {
	c, value := f.c, stored[field.Name]
	holds, changed := sent[field.Name]
	if !changed {
		holds = f.entry(field, value)
	}
	shown := cell{Field: control(c, f.Flow, field, holds), Text: c.Words().Value(f.Names, field, value), Removes: holds.Remove,
		Editable: f.editable && field.Computed.Source == "" && (len(field.SetBy) == 0 || slices.Contains(field.SetBy, f.acting.Actor))}
	shown.Name, shown.Errors, shown.Wide = prefix+field.Name, f.errors[prefix+field.Name], field.Type == flow.Long
	if field.Computed.Source != "" && f.editable {
		shown.Text = cmp.Or(shown.Text, c.T("Worked out when you save", "Calcolato al salvataggio"))
	}
	if changed && f.before != nil && stored != nil && before[field.Name] != value {
		shown.Hint = c.T("Saved meanwhile: %.200s", "Salvato nel frattempo: %.200s", cmp.Or(shown.Text, "—"))
	}
	if file, isFile := value.File(); isFile {
		shown.URL, shown.Note = ui.URL(itemPath(f.ID)+"/files/"+owner, "revision", f.revision), c.Size(file.Size)
	} else if field.Type == flow.Item && !value.IsZero() {
		shown.URL = itemPath(value.ID())
	}
	return shown
}

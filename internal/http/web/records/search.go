package records

import (
	"cmp"

	"github.com/a-h/templ"
	"github.com/google/uuid"

	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

// pageRows is the length of a page of a list.
const pageRows = 50

// Search is a form whose values are the query of a page's address.
type Search struct {
	Fields []ui.Field
	// Keep names the other parameters that a search passes on.
	Keep []string
	// Path is where it is sent, if not to this page.
	Path string
	// Submit labels the button, which by default says "Search".
	Submit string
}

// Above returns the search as it was sent, above what find makes of it. A refusal shows at the search's fields.
func (s Search) Above(c *site.Call, find func() (templ.Component, error)) (templ.Component, error) {
	var found templ.Component
	err := check(c, s.Fields)
	if err == nil {
		found, err = find()
	}
	if c.Refuse(explain(c, err, s.Fields, nil)) {
		c.Typed, found = nil, ui.Problems()
	} else if err != nil {
		return nil, err
	}
	for i := range s.Fields {
		field := &s.Fields[i]
		field.Value = cmp.Or(c.Value(field.Name), field.Value)
		if day := Day(c, field.Name); field.Control == ui.Date && !day.IsZero() {
			field.Value = c.Day(day)
		}
		if id, err := uuid.Parse(field.Value); field.Control == ui.Picker && err == nil {
			field.Shown = cmp.Or(field.Shown, c.User.Registry.Name(id))
		}
	}
	return templ.Join(searchForm(s, cmp.Or(s.Path, c.Request.URL.EscapedPath()), c.Form), found), nil
}

// AboveTable is Above for a list.
func (s Search) AboveTable(c *site.Call, find func() (Table, error)) (templ.Component, error) {
	return s.Above(c, func() (templ.Component, error) {
		table, err := find()
		return Card("", nil, table.Draw()), err
	})
}

// Paging returns the page that the address asks for.
func Paging(c *site.Call) readmodels.Paging {
	return readmodels.Paging{Limit: pageRows, Cursor: c.Value("cursor")}
}

// Paged gives the table its links to the first page and to that of the next cursor.
func (t *Table) Paged(c *site.Call, next *string) {
	if c.Value("cursor") != "" {
		t.First = ui.URLWith(c.Request.URL.EscapedPath(), c.Form, "cursor", "")
	}
	if next != nil {
		t.Next = ui.URLWith(c.Request.URL.EscapedPath(), c.Form, "cursor", *next)
	}
}

// All follows a list's pages to its end.
func All[T any](find func(readmodels.Paging) (readmodels.Page[T], error)) (rows []T, _ error) {
	for paging := (readmodels.Paging{Limit: readmodels.MaxLimit}); ; {
		page, err := find(paging)
		if rows = append(rows, page.Items...); err != nil || page.Next == nil {
			return rows, err
		}
		paging.Cursor = *page.Next
	}
}

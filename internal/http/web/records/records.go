// Package records has what the registry's and the administration's pages are made of:
// tables and facts, a search above a list, and a form that runs one command.
package records

import (
	"slices"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
)

// Style is the weight of a button.
type Style string

// The styles, beside the plain one.
const (
	Primary Style = "primary"
	Danger  Style = "danger"
	// Final is the main button of what cannot be undone.
	Final Style = "primary danger"
)

// Action is a button that leads to a page or, with Posts, runs a command.
type Action struct {
	Label, URL string
	Posts      bool
	// Confirm is asked before it posts.
	Confirm string
	Style   Style
}

// Cell is a value in a table or among facts.
type Cell struct {
	Text, URL string
	// Detail is a second, smaller line.
	Detail string
	// Lines follow it, each on its own.
	Lines []string
	// Tone makes the text a badge, and Code sets it as code.
	Tone ui.Tone
	Code bool
	// Whole keeps the text on one line.
	Whole bool
	// English marks a text that is in English on a page of any language.
	English bool
	// Colour, as #rrggbb, is a dot before the text.
	Colour string
	// Folded is preformatted text that opens under FoldedAs.
	Folded, FoldedAs string
	Actions          []Action
}

// Text returns a plain cell.
func Text(text string) Cell { return Cell{Text: text} }

// Row is a line of a table.
type Row []Cell

// Table is a list of records. An empty heading is that of a column of actions.
type Table struct {
	Label    string
	Headings []string
	Rows     []Row
	// Empty is said in place of no rows.
	Empty string
	// First and Next lead to other pages of the list.
	First, Next string
}

// Add adds a row.
func (t *Table) Add(cells ...Cell) { t.Rows = append(t.Rows, cells) }

// filled returns the table without the columns that are empty in every row, such as those that the user may not read.
func (t Table) filled() Table {
	headings, rows := t.Headings, t.Rows
	t.Headings, t.Rows = nil, make([]Row, len(rows))
	for i, heading := range headings {
		if slices.ContainsFunc(rows, func(row Row) bool {
			return row[i].Text != "" || row[i].Detail != "" || len(row[i].Lines) > 0 || len(row[i].Actions) > 0
		}) {
			t.Headings = append(t.Headings, heading)
			for n, row := range rows {
				t.Rows[n] = append(t.Rows[n], row[i])
			}
		}
	}
	return t
}

// Fact is a labelled value. One with no text is left out.
type Fact struct {
	Label string
	Value Cell
}

// Days returns a period as the user's language writes it.
func Days(c *site.Call, p calendar.Period) Cell {
	days := Cell{Whole: true}
	switch {
	case !p.From.IsZero() && !p.To.IsZero():
		days.Text = c.Day(p.From) + " – " + c.Day(p.To)
	case !p.From.IsZero():
		days.Text = c.T("from %s", "dal %s", c.Day(p.From))
	case !p.To.IsZero():
		days.Text = c.T("until %s", "fino al %s", c.Day(p.To))
	}
	return days
}

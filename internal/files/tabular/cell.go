package tabular

import (
	"slices"
	"strings"
	"time"

	"github.com/annali-cris/annali/domain/calendar"
)

// Kind is what a file says that a cell is. In CSV every cell is Text.
type Kind uint8

// The kinds of cell, each with the form of its text.
const (
	Text   Kind = iota // trimmed
	Number             // -1234.5
	Date               // 2025-12-31
	Time               // 2025-12-31T09:30:00Z; only written, since a cell that is read gives its day
	Bool               // true or false
	List               // no text, but Items
	Null               // JSON's null
	Broken             // a spreadsheet's error, such as #REF!
)

// Cell is one value. The zero Cell is empty.
type Cell struct {
	Kind  Kind
	Text  string
	Items []Cell
	// Sign is the currency that the format of a Number shows.
	Sign Sign
}

// TextCell returns a cell that stays text whatever it starts with.
func TextCell(text string) Cell { return Cell{Text: text} }

// NumberCell returns a cell for a number written as -1234.5.
func NumberCell(number string) Cell { return Cell{Kind: Number, Text: number} }

// DateCell returns a cell for a day. It is empty for the zero Day.
func DateCell(day calendar.Day) Cell { return Cell{Kind: Date, Text: day.String()} }

// TimeCell returns a cell for a moment, in UTC and whole seconds.
func TimeCell(at time.Time) Cell { return Cell{Kind: Time, Text: at.UTC().Format(time.RFC3339)} }

// BoolCell returns a cell for yes or no.
func BoolCell(yes bool) Cell {
	if yes {
		return Cell{Kind: Bool, Text: "true"}
	}
	return Cell{Kind: Bool, Text: "false"}
}

// ListCell returns a cell of several values, which Split gives back. It is empty if they all are.
func ListCell(items []Cell) Cell {
	for _, item := range items {
		if !item.IsEmpty() {
			return Cell{Kind: List, Items: items}
		}
	}
	return Cell{}
}

// IsEmpty reports whether the cell holds nothing.
func (c Cell) IsEmpty() bool { return c.Text == "" && len(c.Items) == 0 }

// Split returns the values of a cell that may hold several. In text they stand
// between bars, as in "a | b", and `\|` and `\\` stand for a bar and a backslash.
func (c Cell) Split() []Cell {
	switch {
	case c.IsEmpty():
		return nil
	case c.Kind == List:
		return c.Items
	case c.Kind != Text || !strings.ContainsAny(c.Text, `|\`):
		return []Cell{c}
	}
	var items []Cell
	var item strings.Builder
	for i := 0; i <= len(c.Text); i++ {
		if i == len(c.Text) || c.Text[i] == '|' {
			items = append(items, Cell{Text: strings.TrimSpace(item.String())})
			item.Reset()
			continue
		}
		if rest := c.Text[i:]; strings.HasPrefix(rest, `\|`) || strings.HasPrefix(rest, `\\`) {
			i++
		}
		item.WriteByte(c.Text[i])
	}
	return items
}

// rewritten returns the cell with each of its values that is text passed through change.
func (c Cell) rewritten(change func(Cell) Cell) Cell {
	items, changed := slices.Clone(c.Split()), false
	for i, item := range items {
		if item.Kind == Text && !item.IsEmpty() {
			items[i] = change(item)
			changed = changed || items[i].Kind != Text || items[i].Text != item.Text
		}
	}
	switch {
	case !changed:
		return c
	case c.Kind == List:
		return ListCell(items)
	case len(items) == 1:
		return items[0]
	}
	return TextCell(ListCell(items).String())
}

var listEscapes = strings.NewReplacer(`\`, `\\`, `|`, `\|`)

// String returns the cell as text that reads back as the same value.
func (c Cell) String() string {
	switch c.Kind {
	case Number:
		// 1.234 could be read as a thousand and more, and 1.2340 cannot.
		if twoReadings(c.Text) {
			return c.Text + "0"
		}
	case List:
		texts := make([]string, len(c.Items))
		for i, item := range c.Items {
			texts[i] = listEscapes.Replace(item.String())
		}
		return strings.TrimSpace(strings.Join(texts, " | "))
	}
	return c.Text
}

// flat returns the cell for a format that has no lists. A lone date or number keeps its kind.
func (c Cell) flat() Cell {
	switch {
	case c.Kind != List:
		return c
	case len(c.Items) == 1 && c.Items[0].Kind != Text && c.Items[0].Kind != List:
		return c.Items[0]
	}
	return Cell{Text: c.String()}
}

// withoutEmptyEnd drops the empty cells at the end of a row.
func withoutEmptyEnd(cells []Cell) []Cell {
	for len(cells) > 0 && cells[len(cells)-1].IsEmpty() {
		cells = cells[:len(cells)-1]
	}
	return cells
}

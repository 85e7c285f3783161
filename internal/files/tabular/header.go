package tabular

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"github.com/annali-cris/annali/domain/words"
)

// headerDepth is how many rows that are not empty are looked at for the header.
const headerDepth = 30

// header is the row that looks most like a header in one reading of a file.
type header struct {
	row Row
	// known and filled count its cells. above is the number of rows over it.
	known, filled, above int
}

func (h header) beats(other header) bool {
	return cmp.Or(cmp.Compare(h.known, other.known), cmp.Compare(h.filled, other.filled)) > 0
}

// findHeader returns the first row with the most known names or, if no name is known, the first
// of the widest. It also returns the error that ended the reading, with what was found until then.
func findHeader(scan scanner, known func(string) bool) (header, error) {
	var best header
	seen := 0
	err := scan(func(row Row) bool {
		candidate := header{row: row, above: seen}
		names := map[string]bool{}
		for _, cell := range row.Cells {
			if cell.IsEmpty() {
				continue
			}
			candidate.filled++
			if known != nil && len(cell.Text) < 1000 && known(repaired(cell.Text)) {
				names[cell.Text] = true
			}
		}
		candidate.known = len(names)
		// A row of data may well be wider than the header and hold a known word, so width only counts among unknowns
		// and against a title that happens to be one known word.
		if candidate.known > best.known || candidate.beats(best) && (best.known == 0 || best.filled == 1) {
			best = candidate
		}
		seen++
		return seen < headerDepth
	})
	return best, err
}

func (t *Table) setHeader(h header) error {
	if h.filled == 0 {
		return emptyFile()
	}
	top, bottom := t.tiers(h)
	t.header = max(top.Number, bottom.Number)
	for _, name := range t.names(top, bottom) {
		t.addColumn(name)
	}
	switch {
	case bottom.Number > 0:
		t.note("The header is rows %d and %d; anything above it is left out.", "L'intestazione è nelle righe %d e %d; ciò che la precede è escluso.",
			top.Number, bottom.Number)
	case h.above > 0:
		t.note("The header is row %d; what stands above it is left out.", "L'intestazione è la riga %d; ciò che la precede è escluso.", t.header)
	}
	return nil
}

// tiers returns both rows of a header that has two, such as "Partner" over "Name" and "Country".
// Its other headings are then merged down both rows, or the two together give more known names. A header of one row has no bottom.
func (t *Table) tiers(h header) (top, bottom Row) {
	var above Row
	found := h.row
	top = found
	_ = t.scan(func(row Row) bool { // an error comes again with the rows
		spans := func(m merge) bool {
			return m.lastRow == row.Number && m.column >= 0 && m.column < len(above.Cells) && !above.Cells[m.column].IsEmpty()
		}
		if row.Number >= found.Number && row.Number <= found.Number+1 && row.Number == above.Number+1 &&
			(slices.ContainsFunc(above.merges, spans) || t.knownTogether(above, row) > h.known) {
			top, bottom = above, row
		}
		above = row
		return bottom.Number == 0 && row.Number <= found.Number
	})
	return top, bottom
}

// knownTogether counts the known names that two rows give as one header. It is 0 if no such name takes both rows.
func (t *Table) knownTogether(top, bottom Row) int {
	names, joined := map[string]bool{}, false
	for i, name := range t.names(top, bottom) {
		if under := (&Column{index: i}).Cell(bottom).Text; t.knows(name) {
			// A number below a heading is a value, though "Partner 2" is a known name.
			names[name], joined = true, joined || strings.ContainsFunc(under, unicode.IsLetter) && strings.TrimSpace(name) != under
		}
	}
	if !joined {
		return 0
	}
	return len(names)
}

func (t *Table) knows(name string) bool {
	return t.options.Known != nil && name != "" && len(name) < 1000 && t.options.Known(name)
}

// names puts before each heading of the bottom row that of its group, unless only the heading alone is known.
func (t *Table) names(top, bottom Row) []string {
	names, group := make([]string, max(len(top.Cells), len(bottom.Cells))), ""
	for i := range names {
		column := Column{index: i}
		over, under := column.Cell(top).Text, column.Cell(bottom).Text
		if under == "" {
			names[i], group = over, ""
			continue
		}
		group = cmp.Or(words.Cut(over, 1000), group) // it is copied into each name
		if names[i] = group + " " + under; t.knows(under) && !t.knows(names[i]) {
			names[i] = under
		}
	}
	return names
}

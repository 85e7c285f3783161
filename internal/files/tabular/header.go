package tabular

import (
	"cmp"
	"slices"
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
			if known != nil && len(cell.Text) < 1000 && known(cell.Text) {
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
	top, bottom := h.row, Row{}
	if t.Format == XLSX {
		top, bottom = t.tiers(h.row)
	}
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
// Its other headings are then merged down both rows. A header of one row has no bottom.
func (t *Table) tiers(found Row) (top, bottom Row) {
	var above Row
	top = found
	_ = t.scan(func(row Row) bool { // an error comes again with the rows
		spans := func(m merge) bool {
			return m.lastRow == row.Number && m.column >= 0 && m.column < len(above.Cells) && !above.Cells[m.column].IsEmpty()
		}
		if row.Number >= found.Number && row.Number <= found.Number+1 && row.Number == above.Number+1 && slices.ContainsFunc(above.merges, spans) {
			top, bottom = above, row
		}
		above = row
		return bottom.Number == 0 && row.Number <= found.Number
	})
	return top, bottom
}

// names puts before each heading of the bottom row that of its group, unless only the heading alone is known.
func (t *Table) names(top, bottom Row) []string {
	known := func(name string) bool { return t.options.Known != nil && t.options.Known(name) }
	names, group := make([]string, max(len(top.Cells), len(bottom.Cells))), ""
	for i := range names {
		column := Column{index: i}
		over, under := column.Cell(top).Text, column.Cell(bottom).Text
		if under == "" {
			names[i], group = over, ""
			continue
		}
		group = cmp.Or(over, group)
		if names[i] = group + " " + under; known(under) && !known(names[i]) {
			names[i] = under
		}
	}
	return names
}

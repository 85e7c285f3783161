package tabular

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/words"
)

// furniture finds the rows below the header that are there for a reader's eye: totals, notes, headings of groups and the header again.
type furniture struct {
	table *Table
	// headings are the keys of the columns' names, and top the rows down to the header, which a report repeats on each page.
	headings []string
	top      []Row
	// found says what each such row holds.
	found map[int]lang.Text
	// labelled are the rows that read like totals. A title can too, so they count only if they add up.
	labelled map[int]bool
	// lone are the rows of one text that no data has followed. They are notes from the row closing on, which ends the table.
	lone    []int
	closing int
	// lastData is the last row with more than one text. lastLabel is the last such row whose text is just "Total".
	lastData, lastLabel int
	// above is the last row that is not known to be furniture.
	above Row
}

var (
	holdsTotals  = lang.T("holds totals", "contiene dei totali")
	holdsNote    = lang.T("holds a note", "contiene una nota")
	holdsHeader  = lang.T("repeats the header", "ripete l'intestazione")
	holdsGroup   = lang.T("holds one text across several columns", "contiene un solo testo su più colonne")
	holdsHeading = lang.T("holds the heading of a group", "contiene il titolo di un gruppo")

	// footer is what a printed report puts at the end of a page, or Markdown at the end of a table. It is matched folded, and no title reads so.
	footer = regexp.MustCompile(`^(pag(e|ina|\.) \d+( ?(di|of|/) ?\d+)?$|total[ei]?( \pL+)*: ?\d+$|'''$|` +
		`(not[ae]s?|font[ei]|sources?|legenda?|n\.b\.):$|` +
		`((dati )?(aggiornat|stampat|estratt|generat)[oi] (al|il)|ultimo aggiornamento|last updated?|(updated|printed|generated) on):?( \d|$))`)
	// A lone text that starts with noteLabel is a note anywhere, and with noteStart at the end of a file.
	noteLabel = regexp.MustCompile(`^(?i:(not[ae]s?|n\.b\.) ?:)`)
	noteStart = regexp.MustCompile(`^(\*|\((\d|\*+)\)|(font[ei]|sources?|legenda?|quelle|hinweis) ?:|n\.b\.)`)
)

func newFurniture(t *Table) *furniture {
	f := &furniture{table: t, found: map[int]lang.Text{}, labelled: map[int]bool{}}
	for _, c := range t.Columns {
		f.headings = append(f.headings, Key(c.Name))
	}
	_ = t.scan(func(row Row) bool { // an error comes again with the rows
		if row.Number <= t.header {
			f.top = append(f.top, row)
		}
		return row.Number < t.header
	})
	return f
}

// see takes the rows in their order, before merged cells are filled in.
func (f *furniture) see(row Row) error {
	label, numbers := soleText(row)
	wide, filled, first := len(f.headings) > 1, countFilled(row), f.above.Number == 0
	switch isLone := wide && label != "" && numbers == 0; {
	case f.repeatsHeader(row):
		f.found[row.Number] = holdsHeader
		return nil
	case f.isOtherHeader(row):
		return unreadable("Row %d is another header, with other columns than row %d. Put each table in a file of its own.",
			"La riga %d è un'altra intestazione, con colonne diverse dalla riga %d. Metti ogni tabella in un file a sé.", row.Number, f.table.header)
	case label == firstFilled(row).Text && isTotalAlone(label) && (wide || !first):
		f.found[row.Number], f.lone, f.closing = holdsTotals, nil, 0
		if !first && !subtotalLabel.MatchString(label) {
			f.closing = row.Number
		}
		return nil
	case isLone && f.spansHeadings(row):
		f.found[row.Number] = holdsGroup
		return nil
	case wide && !first && filled <= 2 && footer.MatchString(words.Fold(firstFilled(row).Text)), isLone && noteLabel.MatchString(label):
		f.found[row.Number] = holdsNote
		return nil
	case isLone, slices.Contains(statistics, Key(label)):
		if f.lone = append(f.lone, row.Number); f.closing == 0 && !first && noteStart.MatchString(words.Fold(label)) {
			f.closing = row.Number
		}
	default:
		f.lone, f.closing = nil, 0
		if f.lastData = row.Number; !first && isTotalAlone(label) {
			f.lastLabel = row.Number
		}
	}
	if wide && readsLikeTotal(row, label, f.above) {
		f.labelled[row.Number] = true
	}
	f.above = row
	return nil
}

// soleText returns the text of a row that has one, and nothing but numbers beside it.
func soleText(row Row) (text string, numbers int) {
	for _, cell := range row.Cells {
		switch {
		case cell.IsEmpty():
		case isAmount(cell):
			numbers++
		case text != "":
			return "", 0
		default:
			text = cell.Text
		}
	}
	return text, numbers
}

func isAmount(cell Cell) bool {
	return amountReadings(strings.TrimSuffix(cell.Text, "%")) != [2]string{}
}

func countFilled(row Row) (filled int) {
	for _, cell := range row.Cells {
		if !cell.IsEmpty() {
			filled++
		}
	}
	return filled
}

func firstFilled(row Row) Cell {
	return row.Cells[max(0, slices.IndexFunc(row.Cells, func(c Cell) bool { return !c.IsEmpty() }))]
}

// spansHeadings reports whether a cell is merged across columns that have headers of their own, as no value is.
func (f *furniture) spansHeadings(row Row) bool {
	return slices.ContainsFunc(row.merges, func(m merge) bool {
		if m.column < 0 || m.column >= min(len(row.Cells), len(f.table.Columns)) || row.Cells[m.column].IsEmpty() || m.lastColumn <= m.column {
			return false
		}
		covered := f.table.Columns[m.column+1 : min(m.lastColumn+1, len(f.table.Columns))]
		return slices.ContainsFunc(covered, func(c *Column) bool { return c.Name != "" })
	})
}

// repeatsHeader reports whether a row is the header again, in any spelling, or a copy of a title or a tier above it.
func (f *furniture) repeatsHeader(row Row) bool {
	if len(f.headings) > 1 && slices.ContainsFunc(f.top, func(top Row) bool {
		return slices.EqualFunc(top.Cells, row.Cells, func(a, b Cell) bool { return a.Text == b.Text })
	}) {
		return true
	}
	same := 0
	for i, cell := range row.Cells {
		if cell.IsEmpty() {
			continue
		}
		if i >= len(f.headings) || len(cell.Text) > 1000 || Key(cell.Text) != f.headings[i] {
			return false
		}
		same++
	}
	return same > 1
}

// isOtherHeader reports whether a row starts a second table, whose values would be read under the wrong headings.
func (f *furniture) isOtherHeader(row Row) bool {
	var shared []string
	for _, cell := range row.Cells {
		if cell.IsEmpty() {
			continue
		}
		if key := Key(words.Cut(cell.Text, 1000)); key != "" && slices.Contains(f.headings, key) {
			shared = append(shared, key)
		} else if !f.table.knows(cell.Text) {
			return false
		}
	}
	slices.Sort(shared)
	return len(slices.Compact(shared)) > 1
}

// settle decides the rows that depend on others, and names all that are left out.
func (f *furniture) settle() error {
	if f.lastLabel > 0 && f.lastLabel == f.lastData {
		f.found[f.lastLabel], f.closing = holdsTotals, f.lastLabel
	}
	f.closeFrom(f.closing)
	if len(f.labelled)+len(f.found) > 0 {
		if err := f.addUp(); err != nil {
			return err
		}
	}
	for _, row := range slices.Sorted(maps.Keys(f.found)) {
		f.table.noteRow("Row %d %s and is left out.", "La riga %d %s ed è esclusa.", row, f.found[row])
	}
	return nil
}

// closeFrom takes for notes the lone texts that end the file, from a row on. Row 0 is none.
func (f *furniture) closeFrom(first int) {
	for _, row := range f.lone {
		if first > 0 && row >= first {
			f.found[row] = holdsNote
		}
	}
}

package tabular

import (
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/words"
)

// furniture finds the rows below the header that are there for a reader's eye: totals, notes, headings of groups and the header again.
type furniture struct {
	table *Table
	// found says what each such row holds.
	found map[int]lang.Text
	// labelled are the rows that read like totals. A title can too, so they count only if they add up.
	labelled map[int]bool
	// lastTotal is a row called just "Total" that only lone texts have followed, and lone are those.
	lastTotal int
	lone      []int
	// firstNote is the first of them that starts as a note does.
	firstNote int
	// filled counts the cells of the row above.
	filled int
}

var (
	holdsTotals = lang.T("holds totals", "contiene dei totali")
	holdsNote   = lang.T("holds a note", "contiene una nota")
	holdsHeader = lang.T("repeats the header", "ripete l'intestazione")
	holdsGroup  = lang.T("holds one text across several columns", "contiene un solo testo su più colonne")

	totalLabel = regexp.MustCompile(`^(sub-? ?|grand )?(total[eis]?|tot|parziale|complessivo|somma|sum|summe|zwischensumme|gesamt(summe|ergebnis)?)\b|` +
		`\b((sub)?total[eis]?|result|risultato|ergebnis|somma|sum)\W*$`)
	totalAlone = regexp.MustCompile(`^(?i:(sub-? ?|grand )?(total[eis]?|tot)( generale| complessivo| parziale)?)\W*$`)
	// footer is what a printed report puts at the end of a page, or Markdown at the end of a table. It is matched folded, and no title reads so.
	footer = regexp.MustCompile(`^(pag(e|ina|\.) \d+( ?(di|of|/) ?\d+)?$|total[ei]?( \pL+)*: ?\d+$|'''$|` +
		`((dati )?(aggiornat|stampat|estratt|generat)[oi] (al|il)|ultimo aggiornamento|last updated?|(updated|printed|generated) on):?( \d|$))`)
	noteStart = regexp.MustCompile(`^(\*|(not[ae]s?|font[ei]|sources?) ?:|n\.b\.)`)
)

// see takes the rows in their order, before merged cells are filled in. first says that no row stands above this one.
func (f *furniture) see(row Row, first bool) {
	label, numbers, isLabelled := soleText(row)
	filled, above := countFilled(row), f.filled
	switch f.filled = filled; {
	case f.repeatsHeader(row):
		f.found[row.Number] = holdsHeader
		return
	case filled == 1 && isLabelled && f.spansHeadings(row) && !totalAlone.MatchString(label):
		f.found[row.Number] = holdsGroup
		return
	case !first && filled <= 2 && len(f.table.Columns) > 1 && footer.MatchString(words.Fold(firstFilled(row).Text)):
		f.found[row.Number] = holdsNote
		return
	case first || !isLabelled:
		if f.lastTotal, f.lone, f.firstNote = 0, nil, 0; !first && totalBesideText(row, filled < above) {
			f.labelled[row.Number] = true
		}
		return
	}
	switch Key(label) {
	case "subtotal", "subtotals", "subtotale", "subtotali", "totaleparziale":
		f.found[row.Number], f.lastTotal, f.lone, f.firstNote = holdsTotals, 0, nil, 0
	case "total", "totals", "grandtotal", "totale", "totali", "totalecomplessivo", "totalegenerale":
		f.labelled[row.Number], f.lastTotal, f.lone, f.firstNote = true, row.Number, nil, 0
	case "media", "average", "conteggio", "count":
		if f.lastTotal > 0 {
			f.lone = append(f.lone, row.Number)
			break
		}
		fallthrough
	default:
		if label = words.Fold(label); numbers > 0 || len(f.table.Columns) == 1 {
			f.lastTotal, f.lone, f.firstNote = 0, nil, 0
		} else if f.lone = append(f.lone, row.Number); f.firstNote == 0 && noteStart.MatchString(label) {
			f.firstNote = row.Number
		}
		if len(f.table.Columns) > 1 && totalLabel.MatchString(label) {
			f.labelled[row.Number] = true
		}
	}
}

// soleText returns the text of a row that has one, and nothing but numbers beside it.
func soleText(row Row) (text string, numbers int, sole bool) {
	for _, cell := range row.Cells {
		switch {
		case cell.IsEmpty():
		case amountReadings(cell.Text) != [2]string{}:
			numbers++
		case text != "":
			return "", 0, false
		default:
			text = cell.Text
		}
	}
	return text, numbers, text != ""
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

// totalBesideText finds a row such as "Total; Physics; 30". Further right the word may be a value, as of a grant that
// is total or partial, so there it counts only in a row with one other text and fewer cells than the row above.
func totalBesideText(row Row, sparse bool) bool {
	says := func(c Cell) bool { return len(c.Text) < 30 && totalAlone.MatchString(c.Text) }
	if !says(firstFilled(row)) && (!sparse || !slices.ContainsFunc(row.Cells, says)) {
		return false
	}
	row.Cells = slices.DeleteFunc(slices.Clone(row.Cells), says)
	_, _, sole := soleText(row)
	return sole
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

func (f *furniture) repeatsHeader(row Row) bool {
	same := 0
	for i, cell := range row.Cells {
		if cell.IsEmpty() {
			continue
		}
		if i >= len(f.table.Columns) || len(cell.Text) > 1000 || Key(cell.Text) != Key(f.table.Columns[i].Name) {
			return false
		}
		same++
	}
	return same > 1
}

// settle decides the rows that depend on others, and names all that are left out.
func (f *furniture) settle() error {
	if f.lastTotal > 0 {
		f.found[f.lastTotal] = holdsTotals
	}
	for _, row := range f.lone {
		if f.lastTotal > 0 || f.firstNote > 0 && row >= f.firstNote {
			f.found[row] = holdsNote
		}
	}
	maps.DeleteFunc(f.labelled, func(row int, _ bool) bool { return !f.found[row].IsZero() })
	if len(f.labelled) > 0 {
		if err := f.addUp(); err != nil {
			return err
		}
	}
	for _, row := range slices.Sorted(maps.Keys(f.found)) {
		f.table.noteRow("Row %d %s and is left out.", "La riga %d %s ed è esclusa.", row, f.found[row])
	}
	return nil
}

// maxGroups bounds the subtotals that a total other than the last can sum up.
const maxGroups = 30

// addUp reads the file again, for the labelled rows that hold the sum of a column since earlier totals or since the top.
func (f *furniture) addUp() error {
	// A sum is kept under each decimal mark. It is only compared, so it need not be exact.
	whole := make([][2]float64, len(f.table.Columns))
	starts := [][][2]float64{slices.Clone(whole)}
	return f.table.scan(func(row Row) bool {
		if row.Number <= f.table.header {
			return true
		}
		values := make([][2]float64, min(len(row.Cells), len(whole)))
		for i := range values {
			for way, number := range amountReadings(row.Cells[i].Text) {
				if row.Cells[i].Kind == Number {
					number = row.Cells[i].Text
				}
				values[i][way], _ = strconv.ParseFloat(number, 64) // what is no number adds nothing
			}
		}
		if f.labelled[row.Number] && slices.ContainsFunc(starts, func(start [][2]float64) bool { return isSum(values, start, whole) }) {
			f.found[row.Number] = holdsTotals
		} else if f.labelled[row.Number] {
			f.table.noteRow("Row %d reads like a total but does not add up, so it is read as any other.",
				"La riga %d sembra un totale ma la somma non torna, quindi è letta come le altre.", row.Number)
		}
		if what, isFurniture := f.found[row.Number]; what == holdsTotals {
			if starts = append(starts, slices.Clone(whole)); len(starts) > maxGroups+1 {
				starts = slices.Delete(starts, 1, 2)
			}
		} else if !isFurniture {
			for i, both := range values {
				for way, value := range both {
					whole[i][way] += value
				}
			}
		}
		return true
	})
}

func isSum(values, start, end [][2]float64) bool {
	for i, both := range values {
		for way, value := range both {
			if value != 0 && math.Abs(value-(end[i][way]-start[i][way])) < 0.02 {
				return true
			}
		}
	}
	return false
}

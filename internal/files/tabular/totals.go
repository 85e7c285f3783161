package tabular

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/annali-cris/annali/domain/words"
)

var (
	totalLabel = regexp.MustCompile(`^((sub|sous)[- ]?|grand )?(total[eis]?|totaux|tot|parziale|complessivo|somma|sum|summe|zwischensumme|` +
		`gesamt(summe|ergebnis)?)\b|\b((sub)?total[eis]?|result|risultato|ergebnis|somma|sum)\W*$`)
	totalAlone    = regexp.MustCompile(`^(?i:((sub|sous)[- ]?|grand )?(total[eis]?|tot\.?)( g[eé]n[eé]rale?| complessivo| parziale)?)\W*$`)
	subtotalLabel = regexp.MustCompile(`(?i)^sub|^sous|parziale`)
	// statistics are the labels of rows that may follow the total.
	statistics = []string{"media", "average", "conteggio", "count"}
)

func isTotalAlone(text string) bool { return len(text) < 30 && totalAlone.MatchString(text) }

// readsLikeTotal reports whether a row has a label such as "Total physics" and, beside it, only numbers and what a
// total's row may carry over: a text of the row above, such as the currency, or the name of its group.
func readsLikeTotal(row Row, soleText string, above Row) bool {
	if soleText != "" {
		return totalLabel.MatchString(words.Fold(soleText))
	}
	var fresh []Cell
	for i, cell := range row.Cells {
		if cell.IsEmpty() || i < len(above.Cells) && cell.Text == above.Cells[i].Text || isAmount(cell) {
			continue
		}
		if fresh = append(fresh, cell); len(fresh) > 2 {
			return false
		}
	}
	// Further right the word may be a value, as of a grant that is total or partial, so there it takes a row with cells missing.
	sparse := countFilled(row) < countFilled(above)
	if len(fresh) == 2 {
		return isTotalAlone(firstFilled(row).Text) || sparse && (isTotalAlone(fresh[0].Text) || isTotalAlone(fresh[1].Text))
	}
	return len(fresh) == 1 && totalLabel.MatchString(words.Fold(fresh[0].Text))
}

// sums has, for each column, a sum under each decimal mark, first of all rows and then of the visible ones.
// They are only compared, so they need not be exact.
type sums [][4]float64

// maxGroups bounds the subtotals that a total other than the last can sum up.
const maxGroups = 30

// addUp reads the file again, for the labelled rows that hold the sum of a column since earlier totals or since the top.
// If every group that ends in a total starts with a lone text, those are the groups' headings.
func (f *furniture) addUp() error {
	whole := make(sums, len(f.table.Columns))
	starts := []sums{slices.Clone(whole)}
	var headings []int
	groups, opening := 0, Row{}
	err := f.table.body(func(row Row) bool {
		values := valuesOf(row, len(whole))
		switch {
		case !f.labelled[row.Number] || !f.found[row.Number].IsZero():
		case slices.ContainsFunc(starts, func(start sums) bool { return values.isSum(start, whole) }):
			if f.found[row.Number] = holdsTotals; row.Number == f.lastData && values.isSum(starts[0], whole) {
				f.closeFrom(row.Number)
			}
		default:
			f.table.noteRow("Row %d reads like a total but does not add up, so it is read as any other.",
				"La riga %d sembra un totale ma la somma non torna, quindi è letta come le altre.", row.Number)
		}
		switch what, isFurniture := f.found[row.Number]; {
		case what == holdsTotals:
			if starts = append(starts, slices.Clone(whole)); len(starts) > maxGroups+1 {
				starts = slices.Delete(starts, 1, 2)
			}
			if opening.Number > 0 {
				groups++
			}
			if text, numbers := soleText(opening); text != "" && numbers == 0 && len(whole) > 1 {
				headings = append(headings, opening.Number)
			}
			opening = Row{}
		case !isFurniture:
			if whole.add(values, row.Hidden); opening.Number == 0 {
				opening = row
			}
		}
		return true
	})
	if groups > 1 && len(headings) == groups {
		for _, row := range headings {
			f.found[row] = holdsHeading
		}
	}
	return err
}

func valuesOf(row Row, columns int) sums {
	values := make(sums, min(len(row.Cells), columns))
	for i := range values {
		for way, number := range amountReadings(strings.TrimSuffix(row.Cells[i].Text, "%")) {
			if row.Cells[i].Kind == Number {
				number = row.Cells[i].Text
			}
			if number != "" {
				values[i][way], _ = strconv.ParseFloat(number, 64) // it is a plain number
				values[i][way+2] = values[i][way]
			}
		}
	}
	return values
}

func (s sums) add(values sums, hidden bool) {
	for i := range values {
		for way, value := range values[i] {
			if way < 2 || !hidden {
				s[i][way] += value
			}
		}
	}
}

func (s sums) isSum(start, end sums) bool {
	for i := range s {
		for way, value := range s[i] {
			if value != 0 && math.Abs(value-(end[i][way]-start[i][way])) < 0.02 {
				return true
			}
		}
	}
	return false
}

package importer

import (
	"iter"
	"slices"
	"strings"
	"unicode"

	"github.com/agnivade/levenshtein"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/internal/files/importmap"
	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/internal/files/tabular"
)

// A file may give an item a row for each of its partners or people. Such rows are joined into the first, and
// are stored or refused together: a part of them, imported later, would take the place of the rest.

// joining is the first row of an item, which takes in the later ones.
type joining struct {
	*row
	// lists has the values of each column of an element, and seen the rows of elements that are in them.
	lists map[*source][]tabular.Cell
	seen  map[key]bool
}

// joinedRows yields each item's rows as one, when the last of them has been read.
func (run *itemsRun) joinedRows() iter.Seq2[*row, error] {
	return func(yield func(*row, error) bool) {
		last := run.survey.last
		var earlier spool
		defer earlier.close()
		waiting := map[key][]spooled{}
		var k key
		for cells, err := range run.table.Rows() {
			if len(last) > 0 && !run.goesOn(cells) {
				k = run.rowKey(cells)
			}
			var ready []*row
			if err == nil && last[k] > cells.Number {
				var place spooled
				place, err = earlier.put(cells)
				waiting[k] = append(waiting[k], place)
			} else if err == nil {
				ready, err = run.together(&earlier, waiting[k], cells)
				delete(waiting, k)
			}
			if err != nil {
				yield(nil, err)
				return
			}
			for _, r := range ready {
				if !yield(r, nil) {
					return
				}
			}
		}
	}
}

// together returns the rows of one key as one row, followed by those that are refused as being about another item.
func (run *itemsRun) together(earlier *spool, places []spooled, last tabular.Row) (rows []*row, err error) {
	var j joining
	var apart *row // the row above, if it is not joined
	for i := range len(places) + 1 {
		cells := last
		if i < len(places) {
			if cells, err = earlier.get(places[i]); err != nil {
				return nil, err
			}
		}
		if r := run.read(cells); i == 0 {
			j.row, rows = r, append(rows, r)
		} else if apart != nil && run.goesOn(cells) {
			apart.followers = append(apart.followers, [2]int{r.Number, r.Line})
		} else if apart = nil; !run.join(&j, r) {
			r.mark(partMark(run.written(j.Row, flow.TitleAttribute)))
			rows, apart = append(rows, r), r
		}
	}
	run.checkTitles(j.row, rows[1:])
	for s, items := range j.lists {
		j.Row = s.from.With(j.Row, tabular.ListCell(items))
	}
	return rows, nil
}

// checkTitles refuses the first of the rows with one key too, if the slip may as well be its own:
// because more rows have another title, or because one differs from it by a letter or two.
func (run *itemsRun) checkTitles(first *row, others []*row) {
	if len(others) == 0 {
		return
	}
	title, votes := importmap.Fold(run.written(first.Row, flow.TitleAttribute)), map[string]int{}
	for _, r := range others {
		other := importmap.Fold(run.written(r.Row, flow.TitleAttribute))
		if votes[other]++; other != title && (votes[other] > 1+len(first.followers) || isSlip(title, other)) {
			first.fail(flow.TitleAttribute, lang.F("Row %d has the same key, and either of the two titles may be the right one.",
				"La riga %d ha la stessa chiave, e il titolo giusto può essere l'uno o l'altro.", r.Number))
			return
		}
	}
}

// isSlip reports whether two titles differ by one letter in eight, and two at most. Another number makes another title.
func isSlip(a, b string) bool {
	digits := func(text string) []string {
		return strings.FieldsFunc(text, func(r rune) bool { return !unicode.IsDigit(r) })
	}
	return len(a)+len(b) < 1000 && slices.Equal(digits(a), digits(b)) && levenshtein.ComputeDistance(a, b) <= min(2, len(a)/8)
}

// goesOn reports whether a row only adds to the lists of the item above it, as under merged cells that were saved as CSV.
// With an owner, or with only one of the item's own columns empty, it may as well be an item that lacks its title.
func (run *itemsRun) goesOn(cells tabular.Row) bool {
	empty, adds := 0, false
	for _, s := range run.sources {
		switch {
		case s.from == nil:
		case s.from.Cell(cells).IsEmpty():
			if s.Element == "" {
				empty++
			}
		case s.Element == "" || s.Name == ownerColumn:
			return false
		case s.Type != flow.Decimal && s.Type != flow.Int: // numbers alone may be a total
			adds = true
		}
	}
	return adds && empty > 1 && run.table.Format != tabular.JSONLines
}

func followsRefused(above int) error {
	return refusal.Fail(RuleJoined, "", "The row is about the same item as row %d, which is refused.",
		"La riga riguarda la stessa scheda della riga %d, che è rifiutata.", above)
}

func otherTitle(column string, first int) error {
	return refusal.Fail(ruleRepeated, column, "Row %d has the same key and another title. If they are two items, give each its own key.",
		"La riga %d ha la stessa chiave e un altro titolo. Se sono due schede, dai a ciascuna la sua chiave.", first)
}

// join adds a row to those before it. If it is about another item under the same key, it is refused and not joined.
func (run *itemsRun) join(j *joining, r *row) bool {
	differs := func(column string) bool {
		first, this := run.written(j.Row, column), run.written(r.Row, column)
		return first != "" && this != "" && importmap.Fold(first) != importmap.Fold(this) && !run.byName[column].sameValue(j.Row, r.Row)
	}
	switch {
	case differs(flow.TitleAttribute) && run.written(r.Row, layout.Identifier) != "":
		r.failWith(otherTitle(layout.Identifier, j.Number))
		return false
	case differs(flow.TitleAttribute):
		r.failWith(otherTitle(flow.SourceAttribute, j.Number))
		return false
	case !run.hasKey(r.Row) && differs(ownerColumn):
		r.failWith(sameTitle(j.Number))
		return false
	}
	if j.lists == nil {
		j.lists, j.seen = map[*source][]tabular.Cell{}, map[key]bool{}
		j.add(j.row, run.elements)
	}
	j.failAs(r, r.failures)
	// A part of an item that comes back with the rest is a part no longer.
	j.marks = slices.DeleteFunc(j.marks, func(mark string) bool { return mark != repeatedMark && !slices.Contains(r.marks, mark) })
	for _, s := range run.sources {
		switch {
		case s.Element != "" || run.written(r.Row, s.Name) == "":
		case run.written(j.Row, s.Name) == "":
			j.Row = s.from.With(j.Row, s.from.Cell(r.Row))
		case differs(s.Name):
			j.disagree(s, r)
		}
	}
	j.add(r, run.elements)
	j.followers = append(j.followers, [2]int{r.Number, r.Line})
	run.tally.remark(lang.T("The row is about the same item as an earlier one, and is joined to it.",
		"La riga riguarda la stessa scheda di una precedente, ed è unita a quella."), r.Number)
	return true
}

// disagree refuses an item whose rows differ in a column. If one of the two cannot be read, that is the cause.
func (j *joining) disagree(s *source, r *row) {
	for _, each := range []*row{j.row, r} {
		trial := row{Row: each.Row, im: r.im}
		if trial.parse(s, s.from.Cell(each.Row), s.Type); len(trial.failures) > 0 {
			j.failAs(each, trial.failures)
			return
		}
	}
	j.fail(s.Name, lang.F("Rows %d and %d are about the same item and differ here. Make them agree, or give them different keys.",
		"Le righe %d e %d riguardano la stessa scheda e qui differiscono. Falle coincidere, oppure dai loro chiavi diverse.", j.Number, r.Number))
}

// failAs refuses the item for what is wrong with one of its rows.
func (j *joining) failAs(r *row, failures []refusal.Failure) {
	for _, f := range failures {
		if r != j.row {
			f.Message = lang.F("Row %d: %s", "Riga %d: %s", r.Number, f.Message)
		}
		j.fail(f.Field, f.Message)
	}
}

// sameValue reports whether two rows spell the same number or day.
func (s *source) sameValue(a, b tabular.Row) bool {
	if s.Type != flow.Date && s.Type != flow.Decimal && s.Type != flow.Int {
		return false
	}
	first, problem := parseCell(s.from, s.from.Cell(a), s.Type, s.Money)
	second, other := parseCell(s.from, s.from.Cell(b), s.Type, s.Money)
	return problem.IsZero() && other.IsZero() && same(&flow.Field{Type: s.Type}, item.Text(first), item.Text(second))
}

// maxJoined bounds the rows of elements that one item gathers.
const maxJoined = 10_000

// add takes what a row says of each element, unless an earlier row said the same, as each does of the owner.
func (j *joining) add(r *row, elements map[string][]*source) {
	for element, sources := range elements {
		lists, texts, longest := make([][]tabular.Cell, len(sources)), []string{element}, 0
		for i, s := range sources {
			lists[i] = s.split(s.from.Cell(r.Row))
			texts, longest = append(texts, strings.ToLower(tabular.ListCell(lists[i]).String())), max(longest, len(lists[i]))
		}
		if len(j.seen) == maxJoined {
			j.fail("", lang.T("The item has too many rows.", "La scheda ha troppe righe."))
			return
		}
		said := hash(texts...)
		if longest == 0 || j.seen[said] {
			continue
		}
		j.seen[said] = true
		for i, s := range sources {
			if n := len(lists[i]); n > 0 && n < longest && s.from.Cell(r.Row).Kind != tabular.List {
				j.fail(s.Name, lang.F("Row %d has %d values here and %d beside them. Give one for each, with | between them, or none.",
					"La riga %d ha qui %d valori e %d accanto. Indicane uno per ciascuno, separati da |, oppure nessuno.", r.Number, n, longest))
			}
			j.lists[s] = append(append(j.lists[s], lists[i]...), make([]tabular.Cell, longest-len(lists[i]))...)
		}
	}
}

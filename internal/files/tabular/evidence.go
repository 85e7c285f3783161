package tabular

import (
	"slices"
	"strings"
	"unicode"

	"github.com/annali-cris/annali/domain/lang"
)

// evidence is about two ways to read a column: day or month first, point or comma.
type evidence struct {
	// only holds, for each way, the values that can be read in that way alone.
	only [2]sighting
	// either are the values that mean something different in each.
	either sighting
}

// sighting counts values, and keeps the first.
type sighting struct {
	count, row int
	text       string
}

func see[T comparable](e *evidence, readings [2]T, row int, text string) {
	var none T
	first := &e.either
	switch {
	case readings[0] == readings[1]:
		return
	case readings[1] == none:
		first = &e.only[0]
	case readings[0] == none:
		first = &e.only[1]
	}
	first.add(row, text)
}

func (s *sighting) add(row int, text string) {
	if s.count++; s.count == 1 {
		s.row, s.text = row, quote(text)
	}
}

func (e *evidence) disagrees() bool { return e.only[0].count > 0 && e.only[1].count > 0 }

// outvotes reports whether the other way has so few values, one or one in fifty, that they are slips.
func (e *evidence) outvotes(way int) bool {
	ours, others := e.only[way].count, e.only[1-way].count
	return ours > others && others <= max(1, ours/50)
}

// undecided is the way of a column that shows neither way, or much of both.
const undecided = -1

func (e *evidence) way(first, second bool) int {
	if !first && !second {
		first, second = e.outvotes(0), e.outvotes(1)
	}
	switch {
	case first == second:
		return undecided
	case first:
		return 0
	}
	return 1
}

func (c *Column) dateWay() int {
	return c.dates.way(c.options.DateOrder == DayFirst, c.options.DateOrder == MonthFirst)
}

func (c *Column) numberWay() int {
	return c.numbers.way(c.options.DecimalMark == Point, c.options.DecimalMark == Comma)
}

func (c *Column) observe(cell Cell, row int) {
	if cell.IsEmpty() {
		return
	}
	c.Filled++
	if cell.Kind == Text && !strings.ContainsFunc(cell.Text, unicode.IsNumber) {
		return
	}
	for _, item := range cell.Split() {
		switch {
		case item.Kind == Text:
			see(&c.dates, dateReadings(item.Text), row, item.Text)
			see(&c.numbers, amountReadings(item.Text), row, item.Text)
		case item.Kind == Date && item.Text[8:] > "12":
			c.lateDays++
		case item.Kind == Date && item.Text[8:] != item.Text[5:7]:
			c.earlyDays.add(row, item.Text)
		}
	}
}

// Share lets the column read the values of another too, by what both show.
func (c *Column) Share(other *Column) {
	for _, pair := range [][2]*evidence{{&c.dates, &other.dates}, {&c.numbers, &other.numbers}} {
		ours, theirs := pair[0], pair[1]
		ours.only[0].merge(theirs.only[0])
		ours.only[1].merge(theirs.only[1])
		ours.either.merge(theirs.either)
	}
}

func (s *sighting) merge(other sighting) {
	if s.count == 0 {
		*s = other
	} else {
		s.count += other.count
	}
}

// SwappedDates warns of dates that were typed one way round into a spreadsheet that is set the other way. It then makes date
// cells of those that it can, with day and month swapped, and leaves as text those past the 12th, here or in a column beside.
func (c *Column) SwappedDates(beside ...*Column) lang.Text {
	leftAsText := func(c *Column) bool {
		return c.lateDays == 0 && c.dates.either.count == 0 && c.dates.only[0].count+c.dates.only[1].count > 0
	}
	if c.earlyDays.count == 0 || c.lateDays > 0 || !leftAsText(c) && !slices.ContainsFunc(beside, leftAsText) {
		return lang.Text{}
	}
	return lang.F("Day and month may be swapped in the date cells of column %q, as in row %d, which has %s: every date past the 12th stayed text. Check them.",
		"Giorno e mese potrebbero essere scambiati nelle celle data della colonna %q, come nella riga %d, che ha %s: ogni data dopo il 12 è rimasta testo. Controllale.",
		c.Title(), c.earlyDays.row, c.earlyDays.text)
}

// Disagrees reports whether the column's dates or numbers are written both ways. Its doubt then concerns only the values with two readings.
func (c *Column) Disagrees(dates bool) bool {
	return dates && c.dates.disagrees() || !dates && c.numbers.disagrees()
}

// DateDoubt says why the column's dates cannot be read without Options.DateOrder, or returns no text.
func (c *Column) DateDoubt() lang.Text {
	return c.doubt(&c.dates, c.dateWay(),
		lang.T("whether the day or the month comes first", "se viene prima il giorno o il mese"),
		lang.T("Say which with --date-order dmy or --date-order mdy (over HTTP, dateOrder).",
			"Indicalo con --date-order dmy o --date-order mdy (via HTTP, dateOrder)."))
}

// NumberDoubt says why the column's numbers cannot be read without Options.DecimalMark, or returns no text.
func (c *Column) NumberDoubt() lang.Text {
	return c.doubt(&c.numbers, c.numberWay(),
		lang.T("whether the decimal mark is a point or a comma", "se il separatore decimale è il punto o la virgola"),
		lang.T("Say which with --decimal-mark point or --decimal-mark comma (over HTTP, decimalMark).",
			"Indicalo con --decimal-mark point o --decimal-mark comma (via HTTP, decimalMark)."))
}

func (c *Column) doubt(e *evidence, way int, question, remedy lang.Text) lang.Text {
	switch remedy = c.options.advice(remedy); {
	case way != undecided:
	case e.disagrees():
		return lang.F("Column %q disagrees with itself on %s: row %d has %s and row %d has %s.",
			"La colonna %q non è coerente su %s: la riga %d ha %s e la riga %d ha %s.",
			c.Title(), question, e.only[0].row, e.only[0].text, e.only[1].row, e.only[1].text).Then(remedy)
	case e.either.row != 0:
		return lang.F("Nothing in column %q shows %s: row %d has %s.", "Nulla nella colonna %q indica %s: la riga %d ha %s.",
			c.Title(), question, e.either.row, e.either.text).Then(remedy)
	}
	return lang.Text{}
}

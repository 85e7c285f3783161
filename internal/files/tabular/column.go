package tabular

import (
	"cmp"
	"slices"
	"strings"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/words"
)

// DateOrder says how to read 01/02/2025. The zero value leaves it to each column.
type DateOrder string

// DecimalMark says how to read 1.234. The zero value leaves it to each column.
type DecimalMark string

// The orders and the marks.
const (
	DayFirst   DateOrder   = "dmy"
	MonthFirst DateOrder   = "mdy"
	Point      DecimalMark = "point"
	Comma      DecimalMark = "comma"
)

// UnmarshalText reads "dmy" or "mdy".
func (o *DateOrder) UnmarshalText(text []byte) error {
	switch Key(string(text)) {
	case "":
		*o = ""
	case "dmy", "dayfirst":
		*o = DayFirst
	case "mdy", "monthfirst":
		*o = MonthFirst
	default:
		return refusal.Fail(refusal.Model, "dateOrder", "The date order is dmy or mdy, not %s.",
			"L'ordine delle date è dmy o mdy, non %s.", quote(string(text)))
	}
	return nil
}

// UnmarshalText reads "point" or "comma", or the mark itself.
func (m *DecimalMark) UnmarshalText(text []byte) error {
	switch strings.ToLower(string(text)) {
	case "":
		*m = ""
	case "point", "dot", ".":
		*m = Point
	case "comma", ",":
		*m = Comma
	default:
		return refusal.Fail(refusal.Model, "decimalMark", "The decimal mark is point or comma, not %s.",
			"Il separatore decimale è point o comma, non %s.", quote(string(text)))
	}
	return nil
}

// Column is a column, with what its values taken together show of how they are written.
// Its methods return a problem, in words, for a cell that is not what was asked for.
type Column struct {
	// Name is the header as the file spells it, on one line. It may be empty.
	Name string
	// Filled counts the cells that are not empty.
	Filled int

	index          int
	options        *Options
	dates, numbers evidence
	// earlyDays are the date cells that would be another day with day and month swapped, and lateDays those that would be none.
	earlyDays sighting
	lateDays  int
}

// Title names the column in a message: by its header, or else by its letter.
func (c *Column) Title() string {
	if c.Name == "" {
		return letters(c.index)
	}
	return words.Cut(c.Name, 100)
}

// Cell returns the column's cell in a row.
func (c *Column) Cell(row Row) Cell {
	if c.index >= len(row.Cells) {
		return Cell{}
	}
	return row.Cells[c.index]
}

// With returns a copy of a row with another cell in this column.
func (c *Column) With(row Row, cell Cell) Row {
	row.Cells = place(slices.Clone(row.Cells), c.index, cell)
	return row
}

// unclear is the problem of a value that the column has not seen, such as one from a row with a Problem.
func unclear(text string) lang.Text {
	return lang.F("%s can be read in more than one way.", "%s si può leggere in più modi.", quote(text))
}

// Text reads one value as text, leading zeros and all.
func (c *Column) Text(cell Cell) (string, lang.Text) {
	switch {
	case cell.Kind == Broken, isErrorValue(cell.Text):
		return "", lang.F("The cell holds the spreadsheet error %s.", "La cella contiene l'errore %s del foglio di calcolo.", quote(cell.Text))
	case cell.Kind == List:
		return "", lang.T("One value is expected, not a list.", "È atteso un solo valore, non un elenco.")
	}
	return cell.Text, lang.Text{}
}

// Date reads a day. An empty cell gives the zero Day.
func (c *Column) Date(cell Cell) (calendar.Day, lang.Text) {
	text, problem := c.Text(cell)
	if text == "" {
		return 0, problem
	}
	readings, way := dateReadings(text), c.dateWay()
	switch {
	case readings == [2]calendar.Day{} && len(text) == 5 && allDigits(text):
		return 0, lang.F("%s is a number, perhaps a spreadsheet's count of days. Format the column as dates and save the file again.",
			"%s è un numero, forse il conteggio dei giorni di un foglio di calcolo. Formatta la colonna come date e salva di nuovo il file.", quote(text))
	case readings == [2]calendar.Day{}:
		return 0, lang.F("%s is not a day of the calendar, such as 31/12/2025 or 2025-12-31.",
			"%s non è un giorno del calendario, come 31/12/2025 o 2025-12-31.", quote(text))
	case !possibleYear(max(readings[0], readings[1])):
		return 0, lang.F("The year of %s cannot be right.", "L'anno di %s non può essere giusto.", quote(text))
	case readings[0] == readings[1], way == undecided && min(readings[0], readings[1]).IsZero():
		return max(readings[0], readings[1]), lang.Text{}
	case way == undecided:
		return 0, cmp.Or(c.DateDoubt(), unclear(text))
	case readings[way].IsZero():
		return 0, lang.F("%s is not a date with the %s first.", "%s non è una data che inizia con il %s.", quote(text),
			[2]lang.Text{lang.T("day", "giorno"), lang.T("month", "mese")}[way])
	}
	return readings[way], lang.Text{}
}

// possibleYear lets through the founding of the oldest university, and the 9999 that some systems write for "no end".
func possibleYear(day calendar.Day) bool {
	year := day.String()[:4]
	return year >= "1088" && year < "2200" || year == "9999"
}

// Decimal reads an exact number and returns it as -1234.50. It reads 75% as 75. An empty cell gives "".
func (c *Column) Decimal(cell Cell) (string, lang.Text) {
	text, problem := c.Text(cell)
	if text == "" || cell.Kind == Number {
		return text, problem
	}
	number, percent := strings.CutSuffix(text, "%")
	readings, way := numberReadings(number), c.numberWay()
	switch {
	case readings == [2]string{}:
		return "", lang.F("%s is not a number.", "%s non è un numero.", quote(text))
	case readings[0] == readings[1], (way == undecided || percent) && min(readings[0], readings[1]) == "":
		return max(readings[0], readings[1]), lang.Text{}
	case way == undecided:
		return "", cmp.Or(c.NumberDoubt(), unclear(text))
	case readings[way] == "":
		return "", lang.F("%s is not a number with a decimal %s.", "%s non è un numero con %s decimale.", quote(text),
			[2]lang.Text{lang.T("point", "il punto"), lang.T("comma", "la virgola")}[way])
	}
	return readings[way], lang.Text{}
}

// Amount is Decimal for a number that hardly ever has three decimals, such as money. Beside 12.50,
// 150.000 is then more likely someone else's thousands than 150, so only a stated decimal mark makes it 150.
func (c *Column) Amount(cell Cell) (string, lang.Text) {
	number, problem := c.Decimal(cell)
	if cell.Kind != Text || c.options.DecimalMark != "" || !strings.Contains(number, ".") || !twoReadings(cell.Text) {
		return number, problem
	}
	thousands := strings.Replace(number, ".", "", 1)
	return "", lang.F("%s is %s if it has a thousands separator, and about %s if that is a decimal mark. Write it without one.",
		"%s vale %s se ha un separatore delle migliaia, e circa %s se quello è il separatore decimale. Scrivilo senza.",
		quote(cell.Text), thousands, strings.Split(number, ".")[0])
}

// ClearNumbers returns a cell whose numbers mean, in any file, what they mean in this column.
func (c *Column) ClearNumbers(cell Cell, read func(Cell) (string, lang.Text)) Cell {
	if cell.Sign != "" { // no writer keeps a cell's format
		return TextCell(string(cell.Sign) + " " + strings.Replace(cell.String(), ".", [2]string{".", ","}[max(0, c.numberWay())], 1))
	}
	return cell.rewritten(func(item Cell) Cell {
		amount, sign := CutCurrency(item.Text)
		number, problem := read(TextCell(amount))
		if !problem.IsZero() || !twoReadings(amount) {
			return item
		}
		// Text keeps the column's own mark, so that the file still goes in with the same flags.
		number = strings.Replace(NumberCell(number).String(), ".", [2]string{".", ","}[c.numberWay()], 1)
		return TextCell(strings.TrimSpace(string(sign) + " " + number))
	})
}

// ClearDates is ClearNumbers for dates.
func (c *Column) ClearDates(cell Cell) Cell {
	return cell.rewritten(func(item Cell) Cell {
		if day, _ := c.Date(item); !day.IsZero() {
			return DateCell(day)
		}
		return item
	})
}

// Whole is Amount for a number with no fraction. It reads 12.0 as 12.
func (c *Column) Whole(cell Cell) (string, lang.Text) {
	number, problem := c.Amount(cell)
	whole, fraction, _ := strings.Cut(number, ".")
	if strings.Trim(fraction, "0") != "" {
		return "", lang.F("%s is not a whole number.", "%s non è un numero intero.", quote(cell.Text))
	}
	return whole, problem
}

// Bool reads yes or no, in English or Italian. An empty cell is no.
func (c *Column) Bool(cell Cell) (bool, lang.Text) {
	text, problem := c.Text(cell)
	switch words.Fold(text) {
	case "true", "yes", "y", "vero", "v", "si", "si'", "s", "x", "1", "✓", "✔":
		return true, lang.Text{}
	case "false", "no", "n", "falso", "f", "0", "":
		return false, problem
	}
	return false, lang.F("%s is neither yes nor no.", "%s non è né sì né no.", quote(text))
}

// Plain returns a column of no file, for values that must be clear by themselves. Its decimal mark is the point.
func Plain() *Column {
	return &Column{options: &Options{}, numbers: evidence{only: [2]sighting{{count: 1}}}}
}

// Reads reports whether a cell is a date, and whether it is a number, in any way of reading it.
func (c Cell) Reads() (date, number bool) {
	return c.Kind != Number && dateReadings(c.Text) != [2]calendar.Day{}, c.Kind == Number || c.Kind == Text && amountReadings(c.Text) != [2]string{}
}

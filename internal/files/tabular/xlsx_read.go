package tabular

import (
	"encoding/xml"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode/utf16"

	"github.com/shopspring/decimal"

	"github.com/annali-cris/annali/domain/calendar"
)

func (b *workbook) scanner(part string, merges map[int][]merge) scanner {
	return func(yield func(Row) bool) error {
		r := sheetReader{book: b, yield: yield, merges: merges}
		return b.tokens(part, r.take)
	}
}

// sheetReader turns the tokens of a sheet into rows.
type sheetReader struct {
	book   *workbook
	yield  func(Row) bool
	merges map[int][]merge
	row    Row
	inRow  bool
	size   int
	// The current cell.
	column     int
	kind       string
	format     numberFormat
	text       richText
	hasFormula bool
}

func (r *sheetReader) take(token xml.Token) (bool, error) {
	r.text.take(token)
	switch e := token.(type) {
	case xml.StartElement:
		switch e.Name.Local {
		case "row":
			number, _ := strconv.ParseInt(attribute(e, "r"), 10, 32) // it is optional
			next := max(int(number), r.row.Number+1)
			r.row, r.inRow, r.size, r.column = Row{Number: next, Line: next, merges: r.merges[next]}, true, 0, -1
			r.row.Hidden, _ = strconv.ParseBool(attribute(e, "hidden")) // it is optional
		case "c":
			r.column = columnIndex(attribute(e, "r"), r.column+1)
			r.kind, r.format, r.hasFormula = attribute(e, "t"), numberFormat{}, false
			if style, _ := strconv.Atoi(attribute(e, "s")); style >= 0 && style < len(r.book.styles) {
				r.format = r.book.styles[style]
			}
			r.text.finish()
		case "f":
			r.hasFormula = true
		}
	case xml.EndElement:
		switch e.Name.Local {
		case "c":
			return true, r.endCell()
		case "row":
			row := r.row
			r.row.Cells, r.inRow = nil, false
			return len(row.Cells) == 0 || r.yield(row), nil
		}
	}
	return true, nil
}

func (r *sheetReader) endCell() error {
	cell := Cell{Text: r.text.finish()}
	switch {
	case cell.Text == "" && r.hasFormula && r.kind != "str":
		cell = Cell{Kind: Broken, Text: "#NOT-CALCULATED"}
	case cell.Text == "":
	case r.kind == "s":
		index, err := strconv.Atoi(cell.Text)
		if err != nil || index < 0 || index >= len(r.book.ends) {
			return damaged()
		}
		start := uint32(0)
		if index > 0 {
			start = r.book.ends[index-1]
		}
		cell.Text = r.book.shared.String()[start:r.book.ends[index]]
	case r.kind == "b":
		cell = BoolCell(cell.Text == "1" || cell.Text == "true")
	case r.kind == "e":
		cell.Kind = Broken
	case r.kind == "d":
		day, _, _ := strings.Cut(cell.Text, "T")
		cell = Cell{Text: day}
	case r.kind == "" || r.kind == "n":
		cell = r.format.cell(cell.Text, r.book.from1904)
	}
	if cell.IsEmpty() {
		return nil
	}
	if r.column < 0 || !r.inRow {
		return damaged()
	}
	if r.size += len(cell.Text); r.size > maxRowBytes || r.column >= maxColumns {
		return rowTooLarge(r.row.Number)
	}
	r.row.Cells = place(r.row.Cells, r.column, cell)
	return nil
}

// columnIndex reads the letters of a reference such as "AB12". A cell may lack one, and then follows the last.
func columnIndex(reference string, following int) int {
	index := 0
	for i := 0; i < min(len(reference), 4) && reference[i] >= 'A' && reference[i] <= 'Z'; i++ {
		index = index*26 + int(reference[i]-'A') + 1
	}
	if index == 0 {
		return following
	}
	return index - 1
}

// richText gathers the text of a cell or a shared string from its runs, without the phonetic guides.
type richText struct {
	text             []byte
	inText, phonetic bool
}

func (t *richText) take(token xml.Token) {
	switch e := token.(type) {
	case xml.StartElement:
		t.inText = e.Name.Local == "t" || e.Name.Local == "v"
		t.phonetic = t.phonetic || e.Name.Local == "rPh"
	case xml.EndElement:
		t.inText = false
		t.phonetic = t.phonetic && e.Name.Local != "rPh"
	case xml.CharData:
		// Text past the bound is dropped because the row that holds it is refused.
		if t.inText && !t.phonetic && len(t.text) <= 2*maxRowBytes {
			t.text = append(t.text, e...)
		}
	}
}

// escapedCharacters is how a workbook spells what XML cannot hold, in units of UTF-16: two may make one character.
var escapedCharacters = regexp.MustCompile(`(_x[0-9A-Fa-f]{4}_)+`)

func (t *richText) finish() string {
	text := string(t.text)
	t.text = t.text[:0]
	if strings.Contains(text, "_x") {
		text = escapedCharacters.ReplaceAllStringFunc(text, func(escapes string) string {
			var units []uint16
			for ; escapes != ""; escapes = escapes[7:] {
				unit, _ := strconv.ParseUint(escapes[2:6], 16, 16) // the pattern has checked it
				units = append(units, uint16(unit))
			}
			return string(utf16.Decode(units))
		})
	}
	return strings.TrimSpace(text)
}

// numberFormat is what a cell's format adds to the meaning of its number.
type numberFormat struct {
	date, percent bool
	// width is the number of digits of a code that is shown with leading zeros.
	width int
	sign  Sign
}

func builtInFormat(id string) numberFormat {
	n, _ := strconv.Atoi(id) // no id is the general format
	return numberFormat{percent: n == 9 || n == 10, date: n >= 14 && n <= 17 || n == 22 || n >= 27 && n <= 31 || n == 36 || n >= 50 && n <= 58}
}

// formatLiterals are the parts of a format that are not placeholders: quoted text, colours, locales and escapes.
var formatLiterals = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].|(?i:general)`)

func customFormat(code string) numberFormat {
	sign := signInFormat(code)
	code, _, _ = strings.Cut(strings.ToLower(formatLiterals.ReplaceAllString(code, "")), ";")
	if len(code) > 1 && len(code) < 30 && strings.Trim(code, "0") == "" {
		return numberFormat{width: len(code)}
	}
	return numberFormat{sign: sign, percent: strings.Contains(code, "%"), date: strings.ContainsAny(code, "dy") || strings.Contains(code, "mmm")}
}

var (
	// Day 60 of the 1900 system is a 29 February that never was, so the days from 61 on count from a day earlier.
	epoch1900 = calendar.Date(1899, time.December, 30)
	epoch1904 = calendar.Date(1904, time.January, 1)
	lastDay   = calendar.Date(9999, time.December, 31)
)

func (f numberFormat) cell(stored string, from1904 bool) Cell {
	value, err := strconv.ParseFloat(stored, 64)
	if err != nil || math.IsNaN(value) || math.Abs(value) > 1e30 {
		return Cell{Kind: Broken, Text: "#NUM!"}
	}
	if f.date {
		return dateOf(value, from1904)
	}
	number := stored
	if !allDigits(stored) || stored[0] == '0' || len(stored) > doubleDigits {
		// A spreadsheet stores 0.1+0.2 as 0.30000000000000004 and shows 0.3, which is what its user means.
		if number = numberReadings(stored)[0]; number == "" || len(stored) > doubleDigits {
			number = decimal.RequireFromString(strconv.FormatFloat(value, 'e', doubleDigits-1, 64)).String()
		}
	}
	if f.percent { // as the sheet shows it, and as its CSV would have it
		return TextCell(NumberCell(decimal.RequireFromString(number).Shift(2).String()).String() + "%")
	}
	if allDigits(number) && len(number) < f.width {
		return Cell{Text: strings.Repeat("0", f.width-len(number)) + number}
	}
	return Cell{Kind: Number, Text: number, Sign: f.sign}
}

func dateOf(serial float64, from1904 bool) Cell {
	// Half a second is added because arithmetic on dates can leave midnight a hair short.
	days, epoch := math.Floor(serial+0.5/86400), epoch1900
	switch {
	case from1904:
		epoch = epoch1904
	case days == 60 || days < 1:
		days = -1
	case days < 60:
		days++
	}
	if days < 0 || days > float64(lastDay-epoch) {
		return Cell{Kind: Broken, Text: "#####"}
	}
	return DateCell(epoch + calendar.Day(days))
}

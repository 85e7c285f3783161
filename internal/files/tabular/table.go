// Package tabular reads and writes tables as CSV, XLSX and JSON Lines, and reads ODS, one row
// at a time. It reads files as people save them, and where a file can be read
// in two ways it refuses and names the option that settles the matter.
package tabular

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"iter"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/words"
)

// The limits of a file.
const (
	// MaxBytes bounds a file, and a workbook once unpacked.
	MaxBytes = 100 << 20
	// MaxRows bounds the rows below the header that are not empty.
	MaxRows = 500_000

	maxColumns  = 1000
	maxRowBytes = 4 << 20
)

// Options settle what a file leaves open. The zero value works everything out from the file.
type Options struct {
	// Known reports whether the caller understands a column's name. The header is the
	// row near the top with the most known names, which tells it from a title above it.
	Known       func(name string) bool
	DateOrder   DateOrder
	DecimalMark DecimalMark
	// Encoding is a name such as "windows-1250", for text with no byte-order mark.
	Encoding string
	// Sheet names a workbook's sheet. The default is the visible sheet with the most known names.
	Sheet string
	// OnPage words the advice on these options for a form, not for flags.
	OnPage bool
}

// advice says how to set an option.
func (o *Options) advice(flags lang.Text) lang.Text {
	if o.OnPage {
		return lang.T("Choose under “How to read the file”.", "Scegli in «Come leggere il file».")
	}
	return flags
}

// Table is a file that has been read through once and found sound.
type Table struct {
	Format  Format
	Columns []*Column
	// Len is the number of rows that Rows gives.
	Len int
	// Notes say what was assumed or passed over.
	Notes []lang.Text

	scan    scanner
	options Options
	// separator is that of a CSV file.
	separator byte
	// header is the number of the header's row, or 0. leftOut says what each row below it holds, if that is no data.
	header  int
	leftOut map[int]lang.Text
}

// Row is a row that is not empty.
type Row struct {
	// Number is the row as a spreadsheet numbers it. Line is where it starts in
	// a text editor, which is further down once a cell has held a line break.
	Number, Line int
	// Cells may be fewer than the columns: use Column.Cell.
	Cells []Cell
	// Problem is set if the cells cannot be trusted to stand under their headers.
	Problem lang.Text
	// Hidden says that the sheet does not show the row, as under a filter.
	Hidden bool

	merges []merge
}

// A scanner reads a file from its start and hands over each row that is not empty, until yield returns false.
type scanner func(yield func(Row) bool) error

// Open reads the whole file once, so that one which is damaged or past a limit is refused
// before any row is used. The format is told from the content. The file must stay open.
func Open(file io.ReaderAt, size int64, options Options) (*Table, error) {
	if size > MaxBytes {
		return nil, TooLarge()
	}
	start := make([]byte, min(size, 8))
	if _, err := file.ReadAt(start, 0); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	t := &Table{options: options}
	var err error
	switch {
	case bytes.HasPrefix(start, []byte("PK\x03\x04")):
		err = t.openWorkbook(file, size)
	case bytes.HasPrefix(start, []byte("\xd0\xcf\x11\xe0")):
		err = unreadable("This is an old .xls workbook, or one with a password. Save it as .xlsx, without a password.",
			"È una vecchia cartella .xls, oppure è protetta da password. Salvala come .xlsx, senza password.")
	case bytes.HasPrefix(start, []byte("\x1f\x8b")), bytes.HasPrefix(start, []byte("%PDF-")):
		err = notATable()
	default:
		err = t.openText(file, size)
	}
	if err == nil {
		err = t.survey()
	}
	if err != nil {
		return nil, err
	}
	return t, nil
}

// Rows reads the rows below the header. Each call starts again from the top.
func (t *Table) Rows() iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		above := merged{}
		err := t.body(func(row Row) bool {
			if _, leftOut := t.leftOut[row.Number]; leftOut {
				return true
			}
			above.fill(&row)
			above.take(row)
			return yield(row, nil)
		})
		if err != nil {
			yield(Row{}, err)
		}
	}
}

// body scans all the rows below the header.
func (t *Table) body(yield func(Row) bool) error {
	return t.scan(func(row Row) bool {
		if t.Format == CSV && len(row.Cells) > len(t.Columns) {
			row.Problem = lang.F("The row has %d cells and the header %d. A value that holds the separator needs quotes around it.",
				"La riga ha %d celle e l'intestazione %d. Un valore che contiene il separatore va tra virgolette.", len(row.Cells), len(t.Columns))
		}
		return row.Number <= t.header || yield(row)
	})
}

// survey counts the rows, finds those that hold no data, and lets each column see all its values.
func (t *Table) survey() error {
	others, firstMerge := newFurniture(t), 0
	var misshapen error
	err := t.body(func(row Row) bool {
		if t.Format != JSONLines {
			misshapen = others.see(row)
		}
		if firstMerge == 0 && slices.ContainsFunc(row.merges, func(m merge) bool { return m.lastRow > row.Number }) {
			firstMerge = row.Number
		}
		for i, cell := range row.Cells {
			if !row.Problem.IsZero() {
				break
			}
			if i == len(t.Columns) {
				t.addColumn("")
			}
			t.Columns[i].observe(cell, row.Number)
		}
		t.Len++
		return t.Len <= MaxRows && misshapen == nil
	})
	switch {
	case err != nil || misshapen != nil:
		return cmp.Or(err, misshapen)
	case t.Len > MaxRows:
		return refusal.New(refusal.TooLarge, "The file has more than %d rows, which is the limit. Split it.",
			"Il file supera il limite di %d righe. Dividilo.", MaxRows)
	case firstMerge > 0:
		t.note("A cell that is merged down several rows counts for each of them. The first is in row %d.",
			"Una cella unita su più righe vale per ciascuna. La prima è nella riga %d.", firstMerge)
	}
	err = others.settle()
	t.leftOut, t.Len = others.found, t.Len-len(others.found)
	return err
}

func (t *Table) addColumn(name string) {
	t.Columns = append(t.Columns, &Column{Name: strings.Join(strings.Fields(repaired(name)), " "), index: len(t.Columns), options: &t.options})
}

func (t *Table) note(english, italian string, args ...any) {
	t.Notes = append(t.Notes, lang.F(english, italian, args...))
}

// maxNotes bounds the notes that name a row.
const maxNotes = 500

func (t *Table) noteRow(english, italian string, args ...any) {
	if len(t.Notes) < maxNotes {
		t.note(english, italian, args...)
	} else if len(t.Notes) == maxNotes {
		t.note("More such rows follow, and are not named.", "Seguono altre righe simili, che non sono elencate.")
	}
}

// Key returns a name without case, accents, spaces and punctuation, so that
// "Start date " and "startDate" are the same.
func Key(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return r
		}
		return -1
	}, words.Fold(name))
}

// letters returns a column's name in a spreadsheet: A for 0, AA for 26.
func letters(index int) string {
	if index < 26 {
		return string(rune('A' + index))
	}
	return letters(index/26-1) + letters(index%26)
}

// quote shortens a value for a message.
func quote(text string) string {
	if short := words.Cut(text, 60); short != text {
		text = short + "…"
	}
	return strconv.Quote(text)
}

// TooLarge is the refusal of a file past MaxBytes.
func TooLarge() error {
	return refusal.New(refusal.TooLarge, "The file is larger than %d MiB, which is the limit, packed or unpacked. Split it.",
		"Il file supera il limite di %d MiB, compresso o no. Dividilo.", MaxBytes>>20)
}

func rowTooLarge(number int) error {
	return refusal.New(refusal.TooLarge, "Row %d is past the limit of %d MiB or %d columns. A closing quote may be missing.",
		"La riga %d supera il limite di %d MiB o %d colonne. Forse mancano delle virgolette di chiusura.", number, maxRowBytes>>20, maxColumns)
}

func notATable() error {
	return unreadable("The file is not CSV, XLSX, ODS or JSON Lines.", "Il file non è CSV, XLSX, ODS o JSON Lines.")
}

func emptyFile() error { return unreadable("The file is empty.", "Il file è vuoto.") }

func unreadable(english, italian string, args ...any) error {
	return refusal.New(refusal.Unreadable, english, italian, args...)
}

package tabular

import (
	"encoding/xml"
	"slices"
	"strconv"
	"strings"
)

const (
	odsContent = "content.xml"
	// maxODSSheets bounds the headers that are held while a sheet is chosen.
	maxODSSheets = 256
)

// odsSheets lists the sheets of an OpenDocument spreadsheet. They all lie in one part, so one pass finds every header.
func (b *workbook) odsSheets(known func(string) bool) (sheets []sheet, err error) {
	var top []Row
	r := odsReader{yield: func(row Row) bool {
		if len(top) < headerDepth {
			top = append(top, row)
		}
		return true
	}}
	hiddenStyles, style, isSpreadsheet := map[string]bool{}, "", false
	err = b.tokens(odsContent, func(token xml.Token) (bool, error) {
		more, err := r.take(token)
		switch e := token.(type) {
		case xml.StartElement:
			switch name := e.Name.Local; {
			case name == "spreadsheet":
				isSpreadsheet = true
			case name == "style":
				style = attribute(e, "name")
			case name == "table-properties" && attribute(e, "display") == "false" && len(hiddenStyles) < maxEntries:
				hiddenStyles[style] = true
			case name == "table" && r.depth == r.sheetDepth && len(sheets) == maxODSSheets:
				return false, unreadable("The workbook has more than %d sheets, which is the limit.", "La cartella supera il limite di %d fogli.", maxODSSheets)
			case name == "table" && r.depth == r.sheetDepth:
				sheets = append(sheets,
					sheet{name: attribute(e, "name"), hidden: hiddenStyles[attribute(e, "style-name")], scan: b.odsScanner(len(sheets) + 1)})
			}
		case xml.EndElement:
			if r.sheetDepth == 0 && len(top) > 0 {
				sheets[len(sheets)-1].header, _ = findHeader(func(yield func(Row) bool) error { slices.Values(top)(yield); return nil }, known)
				top = nil
			}
		}
		return more, err
	})
	if err == nil && !isSpreadsheet {
		err = notAWorkbook()
	}
	return sheets, err
}

func (b *workbook) odsScanner(number int) scanner {
	return func(yield func(Row) bool) error {
		r := odsReader{}
		r.yield = func(row Row) bool { return r.sheet < number || r.sheet == number && yield(row) }
		return b.tokens(odsContent, r.take)
	}
}

// odsReader turns the tokens of an OpenDocument spreadsheet into rows.
type odsReader struct {
	yield func(Row) bool
	// sheet counts from 1. The other depths are those of the open sheet, row, cell and paragraph, or 0.
	sheet, depth, sheetDepth, rowDepth, cellDepth, textDepth int

	row                Row
	rowRepeats, column int
	// size is that of the row and spent that of the file, with repeated cells and rows written out.
	size, spent int
	cell        xml.StartElement
	text        []byte
}

func (r *odsReader) take(token xml.Token) (bool, error) {
	switch e := token.(type) {
	case xml.StartElement:
		r.depth++
		r.start(e)
	case xml.CharData:
		r.write(string(e))
	case xml.EndElement:
		r.depth--
		switch ended := r.depth + 1; {
		case ended < 1:
			return false, damaged()
		case ended == r.textDepth:
			r.write("\n")
			r.textDepth = 0
		case ended == r.cellDepth:
			r.cellDepth = 0
			return true, r.endCell()
		case ended == r.rowDepth:
			r.rowDepth = 0
			return r.endRow()
		case ended == r.sheetDepth:
			r.sheetDepth = 0
		}
	}
	return true, nil
}

func (r *odsReader) start(e xml.StartElement) {
	switch name := e.Name.Local; {
	case r.sheetDepth == 0 && name == "table":
		r.sheet, r.sheetDepth, r.row = r.sheet+1, r.depth, Row{}
	case r.sheetDepth > 0 && r.rowDepth == 0 && name == "table-row":
		visibility := attribute(e, "visibility")
		r.row = Row{Number: r.row.Number, Hidden: visibility == "collapse" || visibility == "filter"}
		r.rowDepth, r.rowRepeats, r.column, r.size = r.depth, repeats(e, "number-rows-repeated"), 0, 0
	case r.rowDepth > 0 && r.cellDepth == 0 && (name == "table-cell" || name == "covered-table-cell"):
		r.cellDepth, r.cell, r.text = r.depth, e, r.text[:0]
	case r.cellDepth > 0 && r.depth == r.cellDepth+1 && name == "p": // deeper ones belong to comments and drawings
		r.textDepth = r.depth
	case name == "s":
		r.write(strings.Repeat(" ", min(repeats(e, "c"), 100)))
	case name == "tab":
		r.write("\t")
	case name == "line-break":
		r.write("\n")
	}
}

func (r *odsReader) write(text string) {
	// Text past the bound is dropped because the row that holds it is refused.
	if r.textDepth > 0 && len(r.text) <= 2*maxRowBytes {
		r.text = append(r.text, text...)
	}
}

func repeats(e xml.StartElement, name string) int {
	n, _ := strconv.ParseInt(attribute(e, name), 10, 32) // it is optional
	return max(int(n), 1)
}

func (r *odsReader) endCell() error {
	first, cell := r.column, odsCell(r.cell, strings.TrimSpace(string(r.text)))
	if r.column += repeats(r.cell, "number-columns-repeated"); cell.IsEmpty() || r.cell.Name.Local == "covered-table-cell" {
		return nil
	}
	if r.size += (r.column - first) * len(cell.Text); r.size > maxRowBytes || r.column > maxColumns {
		return rowTooLarge(r.row.Number + 1)
	}
	for column := first; column < r.column; column++ {
		r.row.Cells = place(r.row.Cells, column, cell)
	}
	if rows, columns := repeats(r.cell, "number-rows-spanned"), repeats(r.cell, "number-columns-spanned"); rows > 1 || columns > 1 {
		r.row.merges = append(r.row.merges, merge{column: first, lastColumn: first + columns - 1, lastRow: r.row.Number + rows})
	}
	return nil
}

func (r *odsReader) endRow() (bool, error) {
	if len(r.row.Cells) == 0 {
		r.row.Number += r.rowRepeats
		return true, nil
	}
	for range r.rowRepeats {
		if r.spent += r.size + 8*len(r.row.Cells); r.spent > MaxBytes {
			return false, TooLarge()
		}
		r.row.Number++
		row := r.row
		if row.Line, row.Cells = row.Number, slices.Clone(row.Cells); !r.yield(row) {
			return false, nil
		}
	}
	return true, nil
}

// odsCell returns a cell's value, given the text that it shows.
func odsCell(e xml.StartElement, shown string) Cell {
	if slices.ContainsFunc(e.Attr, func(a xml.Attr) bool { return a.Name.Local == "value-type" && a.Value == "error" }) {
		return Cell{Kind: Broken, Text: shown}
	}
	switch kind := attribute(e, "value-type"); kind {
	case "float", "currency", "percentage":
		_, sign := CutCurrency(shown)
		format := numberFormat{percent: kind == "percentage", sign: sign}
		if allDigits(shown) && shown[0] == '0' {
			format.width = len(shown)
		}
		return format.cell(attribute(e, "value"), false)
	case "date":
		text, _, _ := strings.Cut(attribute(e, "date-value"), "T")
		if day := dateReadings(text)[0]; !day.IsZero() {
			return DateCell(day)
		}
		return Cell{Kind: Broken, Text: "#####"}
	case "boolean":
		return BoolCell(attribute(e, "boolean-value") == "true")
	}
	return TextCell(shown)
}

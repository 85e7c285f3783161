package tabular

import (
	"archive/zip"
	"bufio"
	"encoding/xml"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"
	"unicode/utf16"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/refusal"
)

// What a spreadsheet can hold.
const (
	maxSheetRows = 1 << 20
	maxCellUnits = 32767
)

const (
	spreadsheetML = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
	relationships = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
	packageML     = "http://schemas.openxmlformats.org/package/2006/"
	partType      = "application/vnd.openxmlformats-officedocument.spreadsheetml."
)

// The styles, by their place in styles.xml. Text has the text format, so that it stays text when it is edited.
const (
	textStyle   = "1"
	headerStyle = "2"
	dateStyle   = "3"
	timeStyle   = "4"
)

var fixedParts = [][2]string{
	{"[Content_Types].xml", `<Types xmlns="` + packageML + `content-types">` +
		`<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>` +
		`<Default Extension="xml" ContentType="application/xml"/>` +
		`<Override PartName="/xl/workbook.xml" ContentType="` + partType + `sheet.main+xml"/>` +
		`<Override PartName="/xl/styles.xml" ContentType="` + partType + `styles+xml"/>` +
		`<Override PartName="/xl/worksheets/sheet1.xml" ContentType="` + partType + `worksheet+xml"/></Types>`},
	{"_rels/.rels", `<Relationships xmlns="` + packageML + `relationships">` +
		`<Relationship Id="rId1" Type="` + relationships + `/officeDocument" Target="xl/workbook.xml"/></Relationships>`},
	{"xl/workbook.xml", `<workbook xmlns="` + spreadsheetML + `" xmlns:r="` + relationships + `">` +
		`<bookViews><workbookView/></bookViews><sheets><sheet name="Annali" sheetId="1" r:id="rId1"/></sheets></workbook>`},
	{"xl/_rels/workbook.xml.rels", `<Relationships xmlns="` + packageML + `relationships">` +
		`<Relationship Id="rId1" Type="` + relationships + `/worksheet" Target="worksheets/sheet1.xml"/>` +
		`<Relationship Id="rId2" Type="` + relationships + `/styles" Target="styles.xml"/></Relationships>`},
	{"xl/styles.xml", `<styleSheet xmlns="` + spreadsheetML + `">` +
		`<numFmts count="2"><numFmt numFmtId="164" formatCode="yyyy\-mm\-dd"/><numFmt numFmtId="165" formatCode="yyyy\-mm\-dd\ hh:mm:ss"/></numFmts>` +
		`<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font><font><b/><sz val="11"/><name val="Calibri"/></font></fonts>` +
		`<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>` +
		`<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>` +
		`<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>` +
		`<cellXfs count="5">` + cellStyle(0, 0) + cellStyle(49, 0) + cellStyle(49, 1) + cellStyle(164, 0) + cellStyle(165, 0) + `</cellXfs>` +
		`<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>`},
}

func cellStyle(format, font int) string {
	return fmt.Sprintf(`<xf numFmtId="%d" fontId="%d" fillId="0" borderId="0" xfId="0" applyNumberFormat="1" applyFont="1"/>`, format, font)
}

// workbookWriter streams one sheet straight into the archive. docs/performance.md compares it with a library's,
// which also passes numbers through floats and cuts long text silently.
type workbookWriter struct {
	archive *zip.Writer
	out     *bufio.Writer
	rows    int
	err     error
}

func newWorkbookWriter(to io.Writer, header []string) *workbookWriter {
	w := &workbookWriter{archive: zip.NewWriter(to)}
	for _, part := range fixedParts {
		w.startPart(part[0])
		w.out.WriteString(part[1])
	}
	w.startPart("xl/worksheets/sheet1.xml")
	w.out.WriteString(`<worksheet xmlns="` + spreadsheetML + `"><sheetViews><sheetView workbookViewId="0">` +
		`<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews><cols>`)
	for i, name := range header {
		fmt.Fprintf(w.out, `<col min="%d" max="%[1]d" width="%d" customWidth="1"/>`, i+1, min(max(len(name)+3, 20), 50))
	}
	w.out.WriteString(`</cols><sheetData>`)
	w.err = w.Write(textCells(header))
	return w
}

func (w *workbookWriter) startPart(name string) {
	if w.out != nil && w.err == nil {
		w.err = w.out.Flush()
	}
	part := io.Discard
	if w.err == nil {
		part, w.err = w.archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Deflate, Modified: time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC)})
	}
	if w.err != nil {
		part = io.Discard
	}
	w.out = bufio.NewWriterSize(part, 32<<10)
	w.out.WriteString(xml.Header)
}

func (w *workbookWriter) Write(row []Cell) error {
	if w.err != nil {
		return w.err
	}
	if w.rows++; w.rows > maxSheetRows {
		return refusal.New(refusal.TooLarge, "A workbook holds at most %d rows. Use CSV or JSON Lines.",
			"Una cartella contiene al massimo %d righe. Usa CSV o JSON Lines.", maxSheetRows)
	}
	number := strconv.Itoa(w.rows)
	w.out.WriteString(`<row r="` + number + `">`)
	for i, cell := range row {
		if cell.IsEmpty() {
			continue
		}
		cell = cell.flat()
		w.out.WriteString(`<c r="` + letters(i) + number + `"`)
		if attributes, value := storedValue(cell); value != "" {
			w.out.WriteString(attributes + `><v>` + value + `</v></c>`)
			continue
		}
		text, style := cell.String(), textStyle
		if len(text) > maxCellUnits && len(utf16.Encode([]rune(text))) > maxCellUnits {
			return refusal.New(refusal.TooLarge, "Cell %s%s would have more than the %d characters that a workbook allows. Use CSV or JSON Lines.",
				"La cella %s%s supererebbe i %d caratteri ammessi in una cartella. Usa CSV o JSON Lines.", letters(i), number, maxCellUnits)
		}
		if w.rows == 1 {
			style = headerStyle
		}
		w.out.WriteString(` s="` + style + `" t="inlineStr"><is><t xml:space="preserve">`)
		_ = xml.EscapeText(w.out, []byte(escapeCharacters(text))) // the error is kept for the end of the row
		w.out.WriteString(`</t></is></c>`)
	}
	_, err := w.out.WriteString(`</row>`)
	return err
}

// storedValue returns no value for a cell that is text, or that only text can hold exactly.
func storedValue(cell Cell) (attributes, value string) {
	switch cell.Kind {
	case Number:
		if significantDigits(cell.Text) <= doubleDigits && len(cell.Text) <= 30 {
			return "", cell.Text
		}
	case Bool:
		if cell.Text == "true" {
			return ` t="b"`, "1"
		}
		return ` t="b"`, "0"
	case Date:
		if day, err := calendar.Parse(cell.Text); err == nil && day-epoch1900 > 60 {
			return ` s="` + dateStyle + `"`, strconv.Itoa(int(day - epoch1900))
		}
	case Time:
		if at, err := time.Parse(time.RFC3339, cell.Text); err == nil {
			return ` s="` + timeStyle + `"`, strconv.FormatFloat(float64(at.Unix()-epoch1900.Time().Unix())/86400, 'f', -1, 64)
		}
	}
	return "", ""
}

// escapeCharacters spells as _xHHHH_ what XML cannot hold, and any underscore that could be taken for the start of that.
func escapeCharacters(text string) string {
	var escaped strings.Builder
	for i, r := range text {
		if r < ' ' && r != '\n' && r != '\t' || r == 0xfffe || r == 0xffff || r == '_' && strings.HasPrefix(text[i:], "_x") {
			fmt.Fprintf(&escaped, "_x%04X_", r)
		} else {
			escaped.WriteRune(r)
		}
	}
	return escaped.String()
}

func (w *workbookWriter) Close() error {
	if w.err != nil {
		return w.err
	}
	w.out.WriteString(`</sheetData></worksheet>`)
	if err := w.out.Flush(); err != nil {
		return err
	}
	return w.archive.Close()
}

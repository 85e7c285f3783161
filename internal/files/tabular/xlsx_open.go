package tabular

import (
	"archive/zip"
	"bufio"
	"encoding/xml"
	"errors"
	"io"
	"math"
	"path"
	"strings"

	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
)

// workbook is what must be known of an XLSX or ODS file to read its sheets. The parts are streamed
// from the archive: a spreadsheet library would hold them in memory, and its row iterator
// does not tell a date from a number.
type workbook struct {
	parts  map[string]*zip.File
	sheets []sheet
	// from1904 means that day 0 is 1 January 1904, as in workbooks from older Macs.
	from1904 bool
	// styles holds the number format of each cell style.
	styles []numberFormat
	// The shared strings, end to end, and where each one ends.
	shared strings.Builder
	ends   []uint32
}

type sheet struct {
	name   string
	hidden bool
	scan   scanner
	// part is where an XLSX sheet lies. An ODS sheet has none, and its header is known at once.
	part   string
	header header
}

// maxEntries bounds the lists that describe a workbook: sheets, relationships, formats and styles.
const maxEntries = 200_000

func (t *Table) openWorkbook(file io.ReaderAt, size int64) error {
	t.Format = XLSX // for ODS too, which is not written
	book, err := readWorkbook(file, size, t.options.Known)
	if err != nil {
		return err
	}
	var chosen sheet
	var names []string
	filled := 0
	for _, s := range book.sheets {
		names = append(names, s.name)
		if wanted := t.options.Sheet; wanted == "" && s.hidden || wanted != "" && !strings.EqualFold(strings.TrimSpace(s.name), strings.TrimSpace(wanted)) {
			continue
		}
		if s.part != "" {
			s.scan = book.scanner(s.part, nil)
			if s.header, err = findHeader(s.scan, t.options.Known); err != nil {
				return err
			}
		}
		if s.header.filled > 0 {
			filled++
		}
		if chosen.header.filled == 0 || s.header.known > chosen.header.known {
			chosen, t.scan = s, s.scan
		}
	}
	if chosen.part != "" {
		merges, err := book.readMerges(chosen.part)
		if err != nil {
			return err
		}
		t.scan = book.scanner(chosen.part, merges)
	}
	if t.scan == nil && t.options.Sheet != "" {
		return unreadable("The workbook has no sheet %s. It has %s.", "La cartella non ha il foglio %s. Ha %s.",
			quote(t.options.Sheet), quote(strings.Join(names, ", ")))
	}
	if filled > 1 {
		t.note("Of %d sheets only %s is read. %s", "Di %d fogli è letto solo %s. %s", filled, quote(chosen.name),
			t.options.advice(lang.T("Choose another with --sheet (over HTTP, sheet).", "Scegline un altro con --sheet (via HTTP, sheet).")))
	}
	return t.setHeader(chosen.header)
}

func readWorkbook(file io.ReaderAt, size int64, known func(string) bool) (*workbook, error) {
	// The directory of an archive is held in memory, so it gets a bound of its own.
	directory := &meteredFile{file: file, left: 2 << 20}
	archive, err := zip.NewReader(directory, size)
	if err != nil {
		return nil, damaged()
	}
	directory.left = math.MaxInt64
	book := &workbook{parts: map[string]*zip.File{}}
	var unpacked uint64
	for _, part := range archive.File {
		// archive/zip fails a part that is longer than it declares, so the declared sizes can be trusted.
		if unpacked += min(part.UncompressedSize64, MaxBytes+1); unpacked > MaxBytes {
			return nil, TooLarge()
		}
		book.parts[strings.ToLower(strings.ReplaceAll(part.Name, `\`, "/"))] = part
	}
	switch {
	case book.parts["xl/workbook.xml"] != nil:
		err = book.readIndex()
	case book.parts[odsContent] != nil:
		book.sheets, err = book.odsSheets(known)
	default:
		err = notAWorkbook()
	}
	return book, err
}

func notAWorkbook() error {
	return unreadable("The file is an archive, but not a workbook. Save it as .xlsx, .ods or .csv.",
		"Il file è un archivio, ma non una cartella di lavoro. Salvalo come .xlsx, .ods o .csv.")
}

func (b *workbook) readIndex() error {
	sheetParts, others := map[string]string{}, map[string]string{}
	err := b.elements("xl/_rels/workbook.xml.rels", func(e xml.StartElement) {
		target, absolute := strings.CutPrefix(attribute(e, "Target"), "/")
		if !absolute {
			target = path.Join("xl", target)
		}
		if kind := path.Base(attribute(e, "Type")); kind == "worksheet" {
			sheetParts[attribute(e, "Id")] = strings.ToLower(target)
		} else {
			others[kind] = strings.ToLower(target)
		}
	})
	if err != nil {
		return err
	}
	listed := map[string]bool{}
	err = b.elements("xl/workbook.xml", func(e xml.StartElement) {
		if part := sheetParts[attribute(e, "id")]; e.Name.Local == "sheet" && part != "" && !listed[part] {
			listed[part] = true
			b.sheets = append(b.sheets, sheet{name: attribute(e, "name"), part: part,
				hidden: strings.HasSuffix(strings.ToLower(attribute(e, "state")), "hidden")})
		} else if epoch := attribute(e, "date1904"); e.Name.Local == "workbookPr" && (epoch == "1" || epoch == "true") {
			b.from1904 = true
		}
	})
	if part := others["styles"]; err == nil && b.parts[part] != nil {
		err = b.readStyles(part)
	}
	if part := others["sharedStrings"]; err == nil && b.parts[part] != nil {
		err = b.readShared(part)
	}
	return err
}

func (b *workbook) readStyles(part string) error {
	custom := map[string]numberFormat{}
	ofCells := false
	return b.elements(part, func(e xml.StartElement) {
		id := attribute(e, "numFmtId")
		switch e.Name.Local {
		case "numFmt":
			if !ofCells { // those that follow belong to conditional formats
				custom[id] = customFormat(attribute(e, "formatCode"))
			}
		case "cellXfs":
			ofCells = true
		case "xf":
			format, isCustom := custom[id]
			if !isCustom {
				format = builtInFormat(id)
			}
			if ofCells {
				b.styles = append(b.styles, format)
			}
		}
	})
}

func (b *workbook) readShared(part string) error {
	var text richText
	return b.tokens(part, func(token xml.Token) (bool, error) {
		text.take(token)
		if end, ok := token.(xml.EndElement); ok && end.Name.Local == "si" {
			b.shared.WriteString(text.finish())
			b.ends = append(b.ends, uint32(b.shared.Len()))
		}
		return true, nil
	})
}

// elements visits the elements of a part that describes the workbook.
func (b *workbook) elements(part string, visit func(xml.StartElement)) error {
	seen := 0
	return b.tokens(part, func(token xml.Token) (bool, error) {
		if start, ok := token.(xml.StartElement); ok {
			if name := start.Name.Local; name == "Relationship" || name == "sheet" || name == "numFmt" ||
				name == "xf" || name == "cellXfs" || name == "workbookPr" {
				if seen++; seen > maxEntries {
					return false, damaged()
				}
				visit(start)
			}
		}
		return true, nil
	})
}

// tokens streams a part until visit returns false or an error.
func (b *workbook) tokens(name string, visit func(xml.Token) (bool, error)) error {
	if b.parts[name] == nil {
		return damaged()
	}
	part, err := b.parts[name].Open()
	if err != nil {
		return damaged()
	}
	defer part.Close()
	metered := &io.LimitedReader{R: part}
	decoder := xml.NewDecoder(bufio.NewReaderSize(metered, 32<<10))
	for depth := 0; ; {
		metered.N = maxRowBytes // for each token, since the decoder holds it whole
		token, err := decoder.RawToken()
		switch {
		case metered.N == 0:
			return refusal.New(refusal.TooLarge, "The workbook holds a value of more than %d MiB, which is the limit.",
				"La cartella contiene un valore che supera il limite di %d MiB.", maxRowBytes>>20)
		case errors.Is(err, io.EOF) && depth == 0:
			return nil
		case err != nil:
			return damaged()
		}
		switch token.(type) {
		case xml.StartElement:
			depth++
		case xml.EndElement:
			depth--
		}
		if more, err := visit(token); !more || err != nil {
			return err
		}
	}
}

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// meteredFile fails once more than a number of bytes have been asked for.
type meteredFile struct {
	file io.ReaderAt
	left int64
}

func (m *meteredFile) ReadAt(p []byte, offset int64) (int, error) {
	if m.left -= int64(len(p)); m.left < 0 {
		return 0, zip.ErrFormat
	}
	return m.file.ReadAt(p, offset)
}

func damaged() error {
	return unreadable("The workbook is damaged or cut short. Open it in a spreadsheet and save it again.",
		"La cartella è danneggiata o incompleta. Aprila in un foglio di calcolo e salvala di nuovo.")
}

package tabular

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"regexp"
	"strconv"
)

// merge is a cell that spans rows or columns. It counts for each of its rows, in its first column only.
type merge struct{ column, lastColumn, lastRow int }

// merged holds, by column, the cells that span rows.
type merged map[int]mergedCell

type mergedCell struct {
	Cell
	lastRow int
}

// fill gives a row the values of the cells above that span it.
func (m merged) fill(row *Row) {
	for column, above := range m {
		if row.Number > above.lastRow {
			delete(m, column)
		} else {
			row.Cells = place(row.Cells, column, above.Cell)
		}
	}
}

func (m merged) take(row Row) {
	for _, span := range row.merges {
		if span.column >= 0 && span.column < len(row.Cells) && !row.Cells[span.column].IsEmpty() {
			m[span.column] = mergedCell{row.Cells[span.column], span.lastRow}
		}
	}
}

var mergeTag = regexp.MustCompile(`<(?:\w+:)?mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})["']`)

// readMerges returns the merges of an XLSX sheet by their first row. The sheet lists them after its
// last row, so this looks at tags as bytes, which is many times faster than to parse it all once more.
func (b *workbook) readMerges(name string) (map[int][]merge, error) {
	if b.parts[name] == nil {
		return nil, damaged()
	}
	part, err := b.parts[name].Open()
	if err != nil {
		return nil, damaged()
	}
	defer part.Close()
	merges := map[int][]merge{}
	for tags := bufio.NewReaderSize(part, 32<<10); ; {
		tag, err := tags.ReadSlice('>')
		switch {
		case errors.Is(err, io.EOF):
			return merges, nil
		case err != nil && !errors.Is(err, bufio.ErrBufferFull), len(merges) > MaxRows:
			return nil, damaged()
		case !bytes.Contains(tag, []byte("mergeCell")):
			continue
		}
		if found := mergeTag.FindStringSubmatch(string(tag)); found != nil {
			first, _ := strconv.Atoi(found[2]) // the pattern has checked both
			last, _ := strconv.Atoi(found[4])
			// Some reports merge cells across in every row. A heading is alone in its row, so one such merge is enough to keep.
			if last > first || len(merges[first]) == 0 && len(merges) < MaxRows/10 {
				merges[first] = append(merges[first], merge{columnIndex(found[1], 0), columnIndex(found[3], 0), last})
			}
		}
	}
}

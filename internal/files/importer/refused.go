package importer

import (
	"io"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/internal/files/importmap"
	"github.com/annali-cris/annali/internal/files/tabular"
)

// RefusedFormat returns the format of what WriteRefused writes, which is the file's own, or "" if there is nothing to write.
func (im *Import) RefusedFormat() tabular.Format {
	if len(im.tally.refusals) == 0 {
		return ""
	}
	return im.table.Format
}

// WriteRefused writes the rows that Run refused, each with its cause, as a file to fix and send again.
func (im *Import) WriteRefused(to io.Writer, format tabular.Format) error {
	header, earlier := []string{importmap.ProblemHeader}, -1
	sources := map[*tabular.Column]*source{}
	for _, s := range im.sources {
		if s.values == nil && s.separator == "" {
			for _, column := range append([]*tabular.Column{s.from}, s.more...) {
				sources[column] = s
			}
		}
	}
	for i, column := range im.table.Columns {
		if column == im.problems {
			earlier = i
		} else {
			header = append(header, column.Name)
		}
	}
	w := im.table.NewWriter(to, format, header)
	for row, err := range im.table.Rows() {
		if err != nil {
			return err
		}
		cause, isRefused := im.tally.refusals[row.Number]
		if !isRefused {
			continue
		}
		cells := []tabular.Cell{tabular.TextCell(cause)}
		for i, cell := range row.Cells {
			if i < len(im.table.Columns) && sources[im.table.Columns[i]] != nil && row.Problem.IsZero() {
				cell = sources[im.table.Columns[i]].clear(cell)
			}
			if i != earlier {
				cells = append(cells, cell)
			}
		}
		if err := w.Write(cells); err != nil {
			return err
		}
	}
	return w.Close()
}

// clear rewrites a cell's dates and numbers, because the few rows that come back may not show how the column spells them.
func (s *source) clear(cell tabular.Cell) tabular.Cell {
	switch s.Type {
	case flow.Date:
		return s.from.ClearDates(cell)
	case flow.Decimal, flow.Int:
		return s.from.ClearNumbers(cell, func(c tabular.Cell) (string, lang.Text) { return parseCell(s.from, c, s.Type, s.Money) })
	}
	return cell
}

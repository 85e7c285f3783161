package importer

import (
	"io"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/internal/tabular"
)

// problemHeader heads the column that says why a row was refused. An import passes over it.
const problemHeader = "importProblem"

// RefusedFormat returns the format of what WriteRefused writes, which is the file's own, or "" if there is nothing to write.
func (im *Import) RefusedFormat() tabular.Format {
	if len(im.tally.causes) == 0 {
		return ""
	}
	return im.table.Format
}

// WriteRefused writes the rows that Run refused, each with its cause, as a file to fix and send again.
func (im *Import) WriteRefused(to io.Writer, format tabular.Format) error {
	header, earlier := []string{problemHeader}, -1
	dates := map[*tabular.Column]bool{}
	for _, s := range im.sources {
		dates[s.from] = s.Type == flow.Date && s.values == nil
	}
	for i, column := range im.table.Columns {
		if tabular.Key(column.Name) == tabular.Key(problemHeader) {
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
		cause, isRefused := im.tally.causes[row.Number]
		if !isRefused {
			continue
		}
		cells := []tabular.Cell{tabular.TextCell(cause)}
		for i, cell := range row.Cells {
			// The few rows that come back may not show whether the day or the month is first.
			if i < len(im.table.Columns) && dates[im.table.Columns[i]] && row.Problem.IsZero() {
				if day, _ := im.table.Columns[i].Date(cell); !day.IsZero() {
					cell = tabular.DateCell(day)
				}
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

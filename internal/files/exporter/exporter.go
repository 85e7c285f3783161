// Package exporter writes what a user may see as a table that an import reads back unchanged.
// It holds one page of items at a time.
package exporter

import (
	"io"
	"iter"
	"maps"
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/internal/files/tabular"
	"github.com/annali-cris/annali/readmodels"
)

// Table is an export that has been checked and not yet written. With no rows, it is the template for an import.
type Table struct {
	header []string
	rows   iter.Seq2[[]tabular.Cell, error]
	// items is set if the rows show items.
	items itemSet
}

// itemSet has the items whose rows were written.
type itemSet map[uuid.UUID]struct{}

func (s itemSet) add(id uuid.UUID) {
	if id != uuid.Nil {
		s[id] = struct{}{}
	}
}

// Items returns the items that Write has written, for the access log.
func (t Table) Items() []uuid.UUID {
	return slices.SortedFunc(maps.Keys(t.items), func(a, b uuid.UUID) int { return slices.Compare(a[:], b[:]) })
}

// Template returns the table without its rows.
func (t Table) Template() Table {
	return Table{header: t.header, rows: func(func([]tabular.Cell, error) bool) {}}
}

// Write streams the table, and returns the number of its rows.
func (t Table) Write(to io.Writer, format tabular.Format) (count int, _ error) {
	w := tabular.NewWriter(to, format, t.header)
	for cells, err := range t.rows {
		if err == nil {
			err = w.Write(cells)
		}
		if err != nil {
			return count, err
		}
		count++
	}
	return count, w.Close()
}

// tableOf lays rows out under a header, each with the stamp.
func tableOf(header []string, stamp layout.Stamp, rows iter.Seq[layout.Row]) Table {
	return Table{header: header, rows: func(yield func([]tabular.Cell, error) bool) {
		for r := range rows {
			r[layout.Revision] = stamp.Cell()
			cells := make([]tabular.Cell, len(header))
			for i, name := range header {
				cells[i] = r[name]
			}
			if !yield(cells, nil) {
				return
			}
		}
	}}
}

// paged returns the table of a list that is read a page at a time. It reads the first at once, so that a bad filter is refused in time.
func paged[T any](header []string, items itemSet, read func(readmodels.Paging) (readmodels.NamedPage[T], error),
	cells func(T, readmodels.Names) []tabular.Cell,
) (Table, error) {
	first, err := read(readmodels.Paging{Limit: readmodels.MaxLimit})
	return Table{header: header, items: items, rows: func(yield func([]tabular.Cell, error) bool) {
		for page, err := first, error(nil); ; page, err = read(readmodels.Paging{Limit: readmodels.MaxLimit, Cursor: *page.Next}) {
			if err != nil {
				yield(nil, err)
				return
			}
			for _, row := range page.Items {
				if !yield(cells(row, page.Names), nil) {
					return
				}
			}
			if page.Next == nil {
				return
			}
		}
	}}, err
}

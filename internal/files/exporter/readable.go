package exporter

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/expression"
	"github.com/annali-cris/annali/internal/files/tabular"
	"github.com/annali-cris/annali/readmodels"
)

// Columns returns a list for people to read: the identifier, the title, the state and
// the listing's fields, under their labels and with names in place of codes. It cannot be imported.
func Columns(ctx context.Context, reader *readmodels.Reader, user world.User, l lang.Language,
	filter readmodels.Filter, listing readmodels.Listing) (Table, error) {
	listing = readmodels.Listing{Sort: cmp.Or(listing.Sort, defaultSort), Fields: "identifier,description,state," + listing.Fields}
	if err := needUser(user); err != nil {
		return Table{}, err
	}
	var columns []*expression.Term
	items := itemSet{}
	table, err := paged(nil, items, func(paging readmodels.Paging) (readmodels.NamedPage[readmodels.ListRow], error) {
		list, err := reader.List(ctx, user, filter, listing, paging)
		columns = list.Columns
		return readmodels.NamedPage[readmodels.ListRow]{Page: list.Page, Names: list.Names}, err
	}, func(row readmodels.ListRow, names readmodels.Names) []tabular.Cell {
		items.add(row.ID)
		cells := make([]tabular.Cell, len(columns))
		for i, term := range columns {
			cells[i] = spelled(user, l, names, term.In(row.Flow), row.Texts[i]...)
		}
		return cells
	})
	table.header = labelsOf(l, columns)
	return table, err
}

// Totals returns totals for people to read.
func Totals(ctx context.Context, reader *readmodels.Reader, user world.User, l lang.Language,
	filter readmodels.Filter, grouping readmodels.Grouping) (Table, error) {
	if err := needUser(user); err != nil {
		return Table{}, err
	}
	totals, err := reader.Totals(ctx, user, filter, grouping)
	header := slices.Concat(labelsOf(l, totals.By), []string{lang.T("Items", "Schede").In(l)}, labelsOf(l, totals.Sum))
	return Table{header: header, rows: func(yield func([]tabular.Cell, error) bool) {
		for _, group := range totals.Items {
			var cells []tabular.Cell
			for i, key := range group.KeyTexts(totals.By) {
				cells = append(cells, spelled(user, l, totals.Names, totals.By[i], key))
			}
			cells = append(cells, tabular.NumberCell(strconv.FormatInt(group.Count, 10)))
			for _, term := range totals.Sum {
				cells = append(cells, tabular.NumberCell(group.Sums[term.Name]))
			}
			if !yield(cells, nil) {
				return
			}
		}
	}}, err
}

// labelsOf adds its name to a label that two columns have.
func labelsOf(l lang.Language, terms []*expression.Term) (labels []string) {
	for _, term := range terms {
		label := term.Label.In(l)
		if slices.Contains(labels, label) {
			label += " (" + term.Name + ")"
		}
		labels = append(labels, label)
	}
	return labels
}

func spelled(user world.User, l lang.Language, names readmodels.Names, term *expression.Term, texts ...string) tabular.Cell {
	cells := make([]tabular.Cell, len(texts))
	for i, text := range texts {
		switch {
		case text == "":
		case term.Type == expression.Number, term.Period == "year":
			cells[i] = number(text)
		case term.Type == expression.Day:
			cells[i] = tabular.DateCell(term.Value(text).Day())
		case term.Type == expression.Time:
			moment, _ := time.Parse(time.RFC3339Nano, text)
			cells[i] = tabular.DateCell(user.Config.Today(moment))
		default:
			cells[i] = tabular.TextCell(term.Spell(l, names, text))
		}
	}
	if len(cells) == 1 {
		return cells[0]
	}
	return tabular.ListCell(cells)
}

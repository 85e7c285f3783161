package items

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/internal/expression"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

const (
	reportsPath = "/reports"
	// reportRows is the most groups that a report's table shows. Its export has them all.
	reportRows = 1000
)

type reportView struct {
	Views    []ui.Link
	Filters  filters
	Controls []ui.Field
	AsOf     string

	Total            int64
	Charts           []reportChart
	Columns          []column
	Rows, Overall    []reportRow
	Omitted          int
	Exports          []ui.Link
	SaveURL, ListURL string
}

// reportRow is a group. Its figures are the count and the sums, and lead to its items.
type reportRow struct {
	Keys, Figures []string
	URL           string
	group         readmodels.Group
}

// keysOf returns what a report can be grouped by: a day by its periods, and the main unit also by those above it.
func (p pages) keysOf(c *site.Call, a asking) (keys []*expression.Term) {
	for _, term := range a.terms {
		var suffixes []string
		switch {
		case slices.Contains(moments, term.Type):
			suffixes = []string{"year", "quarter", "month"}
		case term.Type == expression.File, term.Field != nil && (term.Field.Money || term.Field.Type == flow.Long):
		default:
			keys = append(keys, term)
		}
		if term.IsOrganisation() {
			suffixes = []string{"country"}
		}
		if term.Name == "mainUnit" {
			for _, nesting := range c.User.Registry.Hierarchy(registry.Scientific).Structure {
				if nesting.Parent != "" && !slices.Contains(suffixes, nesting.Parent) {
					suffixes = append(suffixes, nesting.Parent)
				}
			}
		}
		for _, suffix := range suffixes {
			if key, err := p.Reader.Term(c.User, a.Filter, "by", term.Name+":"+suffix); err == nil {
				keys = append(keys, key)
			}
		}
	}
	return keys
}

func (p pages) report(ctx context.Context, c *site.Call) error {
	a, err := p.readQuestion(c, reportsPath)
	if a.Listing = (readmodels.Listing{}); err == nil {
		var tidy string
		if tidy, err = a.tidied(c); tidy != "" && err == nil {
			return c.Redirect(tidy)
		}
	}
	if !a.IsReport() {
		a.By = "state"
	}
	var totals, overall readmodels.Totals
	if err == nil {
		totals, err = p.Reader.Totals(ctx, c.User, a.Filter, a.Grouping)
	}
	if err == nil { // an item can be in several groups, so adding those up would not do
		overall, err = p.Reader.Totals(ctx, c.User, a.Filter, readmodels.Grouping{Sum: a.Sum})
	}
	if err != nil && !c.Refuse(err) {
		return err
	}
	c.Typed = nil // the fields take their values from the address
	v := reportView{Views: viewSwitch(c, reportsPath), Filters: p.filtersOf(ctx, c, a), Controls: reportControls(c, a), AsOf: a.asOfInWords(c),
		SaveURL: ui.URL(savedPath+"/new", "query", a.Values().Encode()), ListURL: a.url(listPath, "by", "", "sum", "", "chart", "", "fields", a.Sum),
		Omitted: max(0, len(totals.Items)-reportRows), Rows: reportRowsOf(c, a, totals), Overall: reportRowsOf(c, a, overall)}
	for _, group := range overall.Items {
		v.Total += group.Count
	}
	for _, term := range totals.By {
		v.Columns = append(v.Columns, column{Label: term.Label.In(c.Language)})
	}
	v.Columns = append(v.Columns, column{Label: c.T("Items", "Schede"), Number: true})
	for _, term := range totals.Sum {
		v.Columns = append(v.Columns, column{Label: term.Label.In(c.Language), Number: true})
	}
	v.Charts, v.Rows = chartsOf(c, a, totals, v.Rows), v.Rows[:min(len(v.Rows), reportRows)]
	for _, export := range [][2]string{{"Excel", "xlsx"}, {"CSV", "csv"}} {
		v.Exports = append(v.Exports, ui.Link{Label: export[0], URL: a.url(exportPath, "format", export[1], "of", "totals")})
	}
	return c.Render(c.T("Reports", "Report"), reportPage(v, len(totals.By)))
}

func reportControls(c *site.Call, a asking) (fields []ui.Field) {
	add := func(name, chosen string, terms []*expression.Term, labels ...string) {
		values := append(strings.Split(chosen, ","), "", "")
		for i, label := range labels {
			fields = append(fields, ui.Field{Control: ui.Select, Name: fmt.Sprint(name, i+1), Label: label, Value: values[i],
				Options: merged(termOptions(c, "—", terms), values[i])})
		}
	}
	add("by", a.By, a.keys, c.T("Group by", "Raggruppa per"), c.T("Then by", "Poi per"), c.T("And then by", "E poi per"))
	add("sum", a.Sum, slices.DeleteFunc(slices.Clone(a.terms), func(t *expression.Term) bool { return t.Type != expression.Number || t.Field == nil }),
		c.T("Add up", "Somma"), c.T("Also add up", "Somma anche"))
	return append(fields, ui.Field{Control: ui.Select, Name: "chart", Label: c.T("Chart", "Grafico"), Value: a.Chart,
		Options: []ui.Option{{Label: c.T("Bars", "Barre")}, {Value: "line", Label: c.T("Lines", "Linee")}}})
}

// reportRowsOf puts the groups in the order of their labels. Numbers and periods keep their own order, and unset keys come last.
func reportRowsOf(c *site.Call, a asking, totals readmodels.Totals) (rows []reportRow) {
	for _, group := range totals.Items {
		row := reportRow{Figures: []string{c.Count(group.Count)}, URL: a.groupURL(totals.By, group), group: group}
		for i, key := range group.KeyTexts(totals.By) {
			if row.Keys = append(row.Keys, c.T("(none)", "(nessuno)")); key != "" {
				row.Keys[i] = spellTerm(c, totals.Names, totals.By[i], key)
			}
		}
		for _, term := range totals.Sum {
			row.Figures = append(row.Figures, figure(c, group.Sums[term.Name]))
		}
		rows = append(rows, row)
	}
	slices.SortStableFunc(rows, func(x, y reportRow) int {
		for i, term := range totals.By {
			if order := compareKeys(term, x.group.Keys[term.Name], y.group.Keys[term.Name], x.Keys[i], y.Keys[i]); order != 0 {
				return order
			}
		}
		return 0
	})
	return rows
}

func compareKeys(term *expression.Term, x, y *string, xLabel, yLabel string) int {
	switch {
	case x == nil && y == nil:
		return 0
	case x == nil:
		return 1
	case y == nil:
		return -1
	case term.Type == expression.Number:
		return item.Text(*x).Decimal().Cmp(item.Text(*y).Decimal())
	case term.Period != "", slices.Contains(moments, term.Type):
		return strings.Compare(*x, *y)
	}
	return cmp.Or(strings.Compare(words.Fold(xLabel), words.Fold(yLabel)), strings.Compare(*x, *y))
}

// groupURL leads to the items of a group, with what was summed as columns.
func (a asking) groupURL(by []*expression.Term, group readmodels.Group) string {
	var terms []*expression.Term
	var keys []string
	for i, key := range group.KeyTexts(by) {
		if by[i].Source() == "" { // the key "unit", which is a filter of its own
			a.Unit = key
		} else if by[i].Name != flow.CurrencyAttribute || named(a.terms, flow.CurrencyAttribute) != nil {
			terms, keys = append(terms, by[i]), append(keys, key)
		}
	}
	return a.url(listPath, "by", "", "sum", "", "chart", "", "fields", a.Sum, "where", expression.Join(a.Where, expression.Group(terms, keys)))
}

package items

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/internal/expression"
	"github.com/annali-cris/annali/internal/files/exporter"
	"github.com/annali-cris/annali/internal/files/tabular"
	"github.com/annali-cris/annali/internal/http/edge"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

const (
	listPath = "/items"
	listSort = "-updatedAt"
	// usualFields follow the identifier, the title and the state, unless the user chooses others.
	usualFields = "year,updatedAt"
)

type listView struct {
	Views     []ui.Link
	MayCreate bool
	Filters   filters
	Choices   []choice
	AsOf      string

	Total              int64
	Columns            []column
	Rows               []listed
	First, Next        string
	Readable, Exports  []ui.Link
	SaveURL, ReportURL string
	// MoveAllURL is empty where items cannot be moved.
	MoveAllURL string
	Tools      []ui.Link
}

// choice is a column that the list can have.
type choice struct {
	Name, Label string
	Shown       bool
}

// column is a heading. URL, if set, sorts by it, and Order is its aria-sort.
type column struct {
	Label, URL, Order string
	Optional, Number  bool
}

func (p pages) list(ctx context.Context, c *site.Call) error {
	a, err := p.readQuestion(c, listPath)
	if a.Grouping, a.Chart = (readmodels.Grouping{}), ""; err == nil {
		var tidy string
		if tidy, err = a.tidied(c); tidy != "" && err == nil {
			return c.Redirect(tidy)
		}
	}
	listing := readmodels.Listing{Sort: cmp.Or(a.Sort, listSort), Fields: a.Fields, Total: true}
	if a.Inbox {
		listing.Sort, listing.Fields = cmp.Or(a.Sort, "-daysInState"), cmp.Or(a.Fields, "daysInState")
	}
	var list readmodels.List
	if err == nil {
		list, err = p.Reader.List(ctx, c.User, a.Filter, listing, readmodels.Paging{Cursor: c.Value("cursor")})
	}
	if err != nil && !c.Refuse(err) {
		return err
	}
	c.Typed = nil // the fields take their values from the address
	v := listView{Views: viewSwitch(c, listPath), MayCreate: mayCreate(c), AsOf: a.asOfInWords(c), Total: *cmp.Or(list.Total, new(int64)),
		Filters: p.filtersOf(ctx, c, a, [2]string{"sort", a.Sort}, [2]string{"fields", a.Fields}),
		Columns: columns(c, a, listing.Sort, list.Columns), Rows: rowsOf(c, list, a.AsOf),
		SaveURL: ui.URL(savedPath+"/new", "query", a.Values().Encode()), ReportURL: a.url(reportsPath, "sort", "", "fields", "")}
	for _, option := range termOptions(c, "", a.terms)[1:] {
		if !slices.Contains([]string{"identifier", "description", "state"}, option.Value) {
			v.Choices = append(v.Choices, choice{option.Value, option.Label, a.Fields != "" && allows(a.Fields, option.Value)})
		}
	}
	if a.AsOf == "" && !a.Deleted && !a.Restorable {
		v.MoveAllURL = moveAllURL(a.Filter)
	}
	v.Tools = []ui.Link{{Label: c.T("Hand over", "Passaggio di consegne"), URL: handoverPath},
		{Label: c.T("Organisations", "Organizzazioni"), URL: spellingsPath}}
	if isHelpdesk(c) {
		v.Tools = append(v.Tools, ui.Link{Label: c.T("Deleted items", "Schede eliminate"), URL: deletedPath},
			ui.Link{Label: c.T("Stuck items", "Schede bloccate"), URL: stuckPath})
	}
	if c.Value("cursor") != "" {
		v.First = a.url(listPath)
	}
	if list.Next != nil {
		v.Next = a.url(listPath, "cursor", *list.Next)
	}
	export := func(label, format, of string) ui.Link {
		return ui.Link{Label: label, URL: a.url(exportPath, "format", format, "of", of)}
	}
	v.Readable = []ui.Link{export(c.T("These columns (Excel)", "Queste colonne (Excel)"), "xlsx", "columns"),
		export(c.T("These columns (CSV)", "Queste colonne (CSV)"), "csv", "columns"),
		export(c.T("Transition logs (Excel)", "Log delle transizioni (Excel)"), "xlsx", "transitions")}
	v.Exports = []ui.Link{export("Excel", "xlsx", ""), export("CSV", "csv", ""), export("JSON Lines", "jsonl", "")}
	return c.Render(c.T("Items", "Schede"), listPage(v))
}

func columns(c *site.Call, a asking, sort string, chosen []*expression.Term) (all []column) {
	add := func(col column, first string) {
		next := first
		switch name := strings.TrimPrefix(first, "-"); sort {
		case name:
			col.Order, next = "ascending", "-"+name
		case "-" + name:
			col.Order, next = "descending", name
		}
		if first != "" {
			col.URL = a.url(listPath, "sort", next)
		}
		all = append(all, col)
	}
	add(column{Label: c.T("Identifier", "Identificativo"), Optional: true}, "identifier")
	add(column{Label: c.T("Title", "Titolo")}, "description")
	add(column{Label: c.T("State", "Stato")}, "state")
	if len(chosen) == 0 {
		add(column{Label: c.T("Year", "Anno"), Optional: true}, "-year")
		add(column{Label: c.T("Last changed", "Ultima modifica"), Optional: true}, "-updatedAt")
	}
	for _, term := range chosen {
		col, first := column{Label: term.Label.In(c.Language), Number: term.Type == expression.Number}, term.Name
		if term.Element != "" || term.Type == expression.File {
			first = ""
		} else if col.Number {
			first = "-" + first
		}
		add(col, first)
	}
	return all
}

func rowsOf(c *site.Call, list readmodels.List, asOf string) (rows []listed) {
	const longest = 140
	for _, row := range list.Items {
		shown := listedRows(c, []readmodels.ItemRow{row.ItemRow}, asOf)[0]
		for i, term := range list.Columns {
			if term.Name == "daysInState" && term.Field == nil && len(row.Texts[i]) > 0 {
				days, _ := strconv.Atoi(row.Texts[i][0]) // it is a whole number
				shown.Overdue = isOverdue(c, row.ItemRow, days)
			}
			var spelt []string
			for _, text := range row.Texts[i] {
				if text != "" {
					spelt = append(spelt, spellTerm(c, list.Names, term.In(row.Flow), text))
				}
			}
			text := strings.Join(spelt, ", ")
			if cut := words.Cut(text, longest); cut != text {
				text = cut + "…"
			}
			shown.Values = append(shown.Values, listCell{Label: term.Label.In(c.Language), Text: text, Number: term.Type == expression.Number,
				Whole: term.Element == "" && slices.Contains(moments, term.Type)})
		}
		rows = append(rows, shown)
	}
	return rows
}

// listCell is a value in a list. Whole keeps it on one line.
type listCell struct {
	Label, Text   string
	Number, Whole bool
}

// spellTerm writes one of a term's values for reading.
func spellTerm(c *site.Call, names readmodels.Names, term *expression.Term, text string) string {
	switch {
	case term.Type == expression.Number && !term.IsWhole():
		return figure(c, text)
	case term.Type == expression.Day:
		return c.Day(term.Value(text).Day())
	case term.Type == expression.Time:
		moment, _ := time.Parse(time.RFC3339Nano, text)
		return c.Day(c.User.Config.Today(moment))
	case term.Period == "month":
		return term.PeriodStart(text).Format(c.T("Jan 2006", "01/2006"))
	case term.Period == "quarter":
		return strings.Replace(text, "-Q", c.T(" Q", " T"), 1)
	}
	return term.Spell(c.Language, names, text)
}

const exportPath = "/items/export"

func (p pages) export(ctx context.Context, c *site.Call) error {
	a, err := p.readQuestion(c, listPath)
	if err != nil {
		return err
	}
	format, name := tabular.Format(c.Value("format")), "items"
	if !slices.Contains([]tabular.Format{"xlsx", "csv", "jsonl"}, format) {
		return refusal.Fail(refusal.Model, "format", "Export as xlsx, csv or jsonl.", "Esporta in xlsx, csv o jsonl.")
	}
	var table exporter.Table
	switch c.Value("of") {
	case "transitions":
		name = "transitions"
		table, err = exporter.Transitions(ctx, p.Reader, c.User, a.Filter, a.Sort)
	case "totals":
		name = "totals"
		table, err = exporter.Totals(ctx, p.Reader, c.User, c.Language, a.Filter, a.Grouping)
	case "columns":
		listing := readmodels.Listing{Sort: cmp.Or(a.Sort, listSort), Fields: cmp.Or(a.Fields, usualFields)}
		table, err = exporter.Columns(ctx, p.Reader, c.User, c.Language, a.Filter, listing)
	default:
		table, err = exporter.Items(ctx, p.Reader, c.User, a.Filter, a.Sort)
	}
	if err != nil {
		return err
	}
	return c.Download(edge.TableDownload(name, table, format))
}

// figure writes a number without the zeros that end it past the second decimal, which sums inherit from their longest term.
func figure(c *site.Call, number string) string {
	if point := strings.IndexByte(number, '.'); point >= 0 && len(number) > point+3 {
		number = number[:point+3] + strings.TrimRight(number[point+3:], "0")
	}
	return c.Number(number)
}

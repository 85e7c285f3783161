package items

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/internal/expression"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/readmodels"
)

// The most that a chart draws. The table under it has the rest.
const (
	mostBars   = 60
	mostSeries = 6
	mostPoints = 400
	mostLabels = 5
)

// reportChart draws one figure of some groups. Each currency has its own, since one scale cannot serve two.
type reportChart struct {
	Title string
	// Partial means that only the largest are drawn.
	Partial bool

	Sections []barSection

	Series       []series
	Levels, Axis []tick
}

// barSection has the bars under one value of the first key, if there are several keys.
type barSection struct {
	Label string
	Bars  []mark
}

type series struct {
	Label  string
	Points []mark
}

// mark is a bar or a point. X and Y are percentages of the chart, and Width a bar's length.
type mark struct{ Label, Figure, URL, X, Y, Width string }

// tick is a label on an axis, at a percentage of it.
type tick struct{ Label, At, Anchor string }

// datum is a group with the figure that is drawn. A float is enough to place it, and its label stays exact.
type datum struct {
	reportRow
	size float64
	text string
}

func chartsOf(c *site.Call, a asking, totals readmodels.Totals, rows []reportRow) (charts []reportChart) {
	keys := len(slices.Compact(slices.Sorted(strings.FieldsFuncSeq(a.By, func(r rune) bool { return r == ',' || r == ' ' }))))
	if keys == 0 || len(rows) == 0 {
		return nil
	}
	title, figure := c.T("Items", "Schede"), 0
	if len(totals.Sum) > 0 {
		title, figure = totals.Sum[0].Label.In(c.Language), 1
	}
	var currencies []string
	data := map[string][]datum{}
	for _, row := range rows {
		d := datum{reportRow: row, size: float64(row.group.Count), text: row.Figures[figure]}
		var currency string
		if figure > 0 {
			d.size, _ = strconv.ParseFloat(row.group.Sums[totals.Sum[0].Name], 64)
			if code := row.group.Keys[flow.CurrencyAttribute]; code != nil {
				currency = " (" + *code + ")"
			} else if _, hasCurrency := row.group.Keys[flow.CurrencyAttribute]; hasCurrency && d.size == 0 {
				continue // items with neither an amount nor a currency
			}
		}
		if d.Keys = d.Keys[:keys]; data[currency] == nil {
			currencies = append(currencies, currency)
		}
		data[currency] = append(data[currency], d)
	}
	for _, currency := range currencies {
		chart := barsOf(data[currency])
		if a.Chart == "line" {
			chart = linesOf(c, totals.By[0], data[currency])
		}
		chart.Title = title + currency
		charts = append(charts, chart)
	}
	return charts
}

func percent(fraction float64) string { return fmt.Sprintf("%.2f%%", 100*fraction) }

// largest keeps the n greatest of some values, in the order that they have.
func largest[T any](all []T, n int, size func(T) float64) (kept []T) {
	if len(all) <= n {
		return all
	}
	order := make([]int, len(all))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(size(all[j]), size(all[i])) })
	for _, i := range slices.Sorted(slices.Values(order[:n])) {
		kept = append(kept, all[i])
	}
	return kept
}

func barsOf(data []datum) reportChart {
	chart, longest := reportChart{Partial: len(data) > mostBars}, math.SmallestNonzeroFloat64
	data = largest(data, mostBars, func(d datum) float64 { return math.Abs(d.size) })
	for _, d := range data {
		longest = max(longest, math.Abs(d.size))
	}
	for _, d := range data {
		heading, label := "", d.Keys[0]
		if len(d.Keys) > 1 {
			heading, label = d.Keys[0], strings.Join(d.Keys[1:], " · ")
		}
		if n := len(chart.Sections); n == 0 || chart.Sections[n-1].Label != heading {
			chart.Sections = append(chart.Sections, barSection{Label: heading})
		}
		section := &chart.Sections[len(chart.Sections)-1]
		section.Bars = append(section.Bars, mark{Label: label, Figure: d.text, URL: d.URL, Width: percent(max(0.003, math.Abs(d.size)/longest))})
	}
	return chart
}

// linesOf runs the first key along the axis, with a line for each value of the others. Periods are spaced by time, so a gap shows as one.
func linesOf(c *site.Call, along *expression.Term, data []datum) (chart reportChart) {
	var places []float64
	var labels, names []string
	placeOf, lines := map[string]float64{}, map[string][]datum{}
	for _, d := range data {
		key := d.group.Keys[along.Name]
		if _, known := placeOf[d.Keys[0]]; key == nil || !known && len(places) == mostPoints {
			chart.Partial = true
			continue
		} else if !known {
			place := float64(len(places))
			if along.Period != "" {
				place = float64(along.PeriodStart(*key).Unix())
			}
			placeOf[d.Keys[0]], places, labels = place, append(places, place), append(labels, d.Keys[0])
		}
		name := strings.Join(d.Keys[1:], " · ")
		if lines[name] == nil {
			names = append(names, name)
		}
		lines[name] = append(lines[name], d)
	}
	if len(places) == 0 {
		return barsOf(data)
	}
	chart.Partial = chart.Partial || len(names) > mostSeries
	names = largest(names, mostSeries, func(name string) (sum float64) {
		for _, d := range lines[name] {
			sum += math.Abs(d.size)
		}
		return sum
	})
	var low, high float64
	for _, name := range names {
		for _, d := range lines[name] {
			low, high = min(low, d.size), max(high, d.size)
		}
	}
	step := roundStep((high - low) / 4)
	low, high = math.Floor(low/step)*step, max(math.Ceil(high/step), 1)*step
	y := func(size float64) string { return percent(0.9 - 0.86*(size-low)/(high-low)) }
	x := func(place float64) float64 {
		return 0.03 + 0.94*(place-places[0])/max(1, places[len(places)-1]-places[0])
	}
	for level := low; level <= high; level += step {
		chart.Levels = append(chart.Levels, tick{Label: c.Number(strconv.FormatFloat(level, 'f', 0, 64)), At: y(level)})
	}
	last := -1.0
	for i, place := range places {
		if at := x(place); at-last >= 1.0/mostLabels {
			anchor := map[bool]string{true: "start", false: "middle"}[i == 0]
			if last = at; at > 0.9 {
				anchor = "end"
			}
			chart.Axis = append(chart.Axis, tick{Label: words.Cut(labels[i], 12), At: percent(at), Anchor: anchor})
		}
	}
	for _, name := range names {
		line := series{Label: name}
		for _, d := range lines[name] {
			line.Points = append(line.Points, mark{Label: strings.Join(d.Keys, " · "), Figure: d.text,
				URL: d.URL, X: percent(x(placeOf[d.Keys[0]])), Y: y(d.size)})
		}
		chart.Series = append(chart.Series, line)
	}
	return chart
}

// roundStep returns the least whole number of the form 1, 2 or 5 with zeros after it that is no less than rough.
func roundStep(rough float64) float64 {
	for power := 1.0; ; power *= 10 {
		for _, step := range []float64{power, 2 * power, 5 * power} {
			if step >= rough {
				return step
			}
		}
	}
}

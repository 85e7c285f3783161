package importer

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// The bounds of a report's causes, and of the rows and the examples of each.
const (
	maxCauses   = 100
	maxExamples = 10
)

// Cause is the refusals that differ only in their row and their value.
type Cause struct {
	Column  string   `json:"column" doc:"As in problems."`
	Rule    string   `json:"rule"`
	Message string   `json:"message" doc:"That of the first row."`
	Count   int      `json:"count" doc:"The rows that it refuses, those that problems does not list too."`
	Rows    []int    `json:"rows" doc:"The first ten of them."`
	Unknown []string `json:"unknown,omitzero" doc:"Up to ten of the values, if the cause is that they name no entry, person or unit."`
}

// unknownValue is a text that names nothing that a column may hold.
type unknownValue struct{ column, text string }

// particulars are the parts of a message that differ from row to row: what it quotes, and words with a digit.
var particulars = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|[^\s"]*\d[^\s"]*`)

type causes map[string]*Cause

func (c causes) add(r *row, p RowProblem) {
	var unknown []string
	for _, u := range r.unknown {
		if r.im.columnOf(u.column) == p.Column {
			unknown = append(unknown, shortened(u.text))
		}
	}
	name := p.Column
	if unknown == nil {
		// A message's second sentence is advice, which may differ.
		first, _, _ := strings.Cut(particulars.ReplaceAllString(p.Message, "_"), ". ")
		name += "\x00" + p.Rule + "\x00" + strings.TrimSuffix(first, ".")
	}
	if c[name] == nil && len(c) == maxCauses {
		return
	} else if c[name] == nil {
		c[name] = &Cause{Column: p.Column, Rule: p.Rule}
	}
	cause := c[name]
	if !slices.Contains(r.counted, cause) {
		r.counted = append(r.counted, cause)
		cause.Count++
		if cause.Rows = first(cause.Rows, p.Row); cause.Rows[0] == p.Row {
			cause.Message = p.Message
		}
	}
	cause.Unknown = first(cause.Unknown, unknown...)
}

// first keeps the least values, so that a report does not depend on the order in which rows end.
func first[T cmp.Ordered](kept []T, more ...T) []T {
	kept = append(kept, more...)
	slices.Sort(kept)
	kept = slices.Compact(kept)
	return kept[:min(len(kept), maxExamples)]
}

// sorted puts first the causes that refuse most rows, and last those that only follow from others.
func (c causes) sorted() (all []Cause) {
	weight := func(cause *Cause) int {
		if cause.Rule == RuleJoined {
			return 0
		}
		return cause.Count
	}
	for _, cause := range slices.SortedFunc(maps.Values(c), func(a, b *Cause) int {
		return cmp.Or(cmp.Compare(weight(b), weight(a)), cmp.Compare(a.Rows[0], b.Rows[0]), cmp.Compare(a.Message, b.Message))
	}) {
		all = append(all, *cause)
	}
	return all
}

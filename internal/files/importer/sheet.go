package importer

import (
	"cmp"
	"io"
	"slices"
	"strings"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/files/importmap"
	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/internal/files/tabular"
)

// A heading's samples are its first maxSamples values that differ, within sampledRows.
const (
	maxSamples  = 12
	sampledRows = 500
)

// Sheet is a file whose columns are still to be matched to Annali's.
type Sheet struct {
	Headings []Heading

	user    world.User
	subject layout.Subject
	table   *tabular.Table
}

// Heading is a column of a file, or several with one header.
type Heading struct {
	Header  string
	Samples []tabular.Cell
}

// Look reads a file for its headings. Expected are headers that it may have, which help to tell its header from a title.
func Look(user world.User, file io.ReaderAt, size int64, options Options, expected []string) (*Sheet, error) {
	reading, err := options.reading()
	if err != nil {
		return nil, err
	}
	v, err := newVocabulary(user, options.Subject, options.Flow)
	if err != nil {
		return nil, err
	}
	find, keys, guesser := withNumbered(v.columns.Finder()), importmap.Keys(expected), newGuesser(v)
	reading.Known = func(header string) bool {
		_, isExpected := slices.BinarySearch(keys, importmap.Key(header))
		return isExpected || find(header) != nil || guesser.recognises(header)
	}
	s := &Sheet{user: user, subject: options.Subject}
	if s.table, err = tabular.Open(file, size, reading); err != nil {
		return nil, err
	}
	var columns [][]*tabular.Column
	for _, header := range headersOf(s.table) {
		s.Headings, columns = append(s.Headings, Heading{Header: header}), append(columns, columnsNamed(s.table, header))
	}
	seen := 0
	for row, err := range s.table.Rows() {
		if seen++; err != nil || seen > sampledRows {
			return s, err
		}
		for i := range s.Headings {
			for _, column := range columns[i] {
				s.Headings[i].sample(column.Cell(row))
			}
		}
	}
	return s, nil
}

func (h *Heading) sample(cell tabular.Cell) {
	if len(h.Samples) < maxSamples && !cell.IsEmpty() && !slices.ContainsFunc(h.Samples, func(c tabular.Cell) bool { return c.String() == cell.String() }) {
		h.Samples = append(h.Samples, cell)
	}
}

// Headers returns the header of each heading.
func (s *Sheet) Headers() []string { return headersOf(s.table) }

// Fits reports whether the headers that a map names are just those of the sheet.
func (s *Sheet) Fits(headers []string) bool {
	return slices.Equal(importmap.Keys(headers), importmap.Keys(s.Headers()))
}

// Match is a map that names every heading of a sheet as the sheet spells it, and no other.
type Match struct {
	importmap.Map
	Fields []Field
	// Guessed has the headers whose field is only likely.
	Guessed map[string]bool

	sheet      *Sheet
	vocabulary *vocabulary
}

// Match completes a map: a heading that it does not name gets the field that it has the name of, or seems to be.
func (s *Sheet) Match(m importmap.Map) (*Match, error) {
	v, err := newVocabulary(s.user, s.subject, m.Flow)
	if err != nil {
		return nil, err
	}
	match := &Match{Map: importmap.Map{Settings: m.Settings}, Fields: v.fields(), Guessed: map[string]bool{}, sheet: s, vocabulary: v}
	find := withNumbered(v.columns.Finder())
	for _, c := range m.Constants {
		if to := find(c.To); len(to) == 1 && !to[0].ReadOnly && len(c.Values) > 0 {
			match.Constants = append(match.Constants, importmap.Constant{To: to[0].Name, Values: c.Values})
		}
	}
	var open []Heading
	for _, h := range s.Headings {
		names := func(header string) bool {
			return header == h.Header || !slices.Contains(s.Headers(), header) && importmap.Key(header) == importmap.Key(h.Header)
		}
		before := len(match.Columns)
		for _, c := range m.Columns {
			if to := find(c.To); len(to) == 1 && !to[0].ReadOnly && names(c.Header) {
				c.Header, c.To = h.Header, to[0].Name
				match.Columns = append(match.Columns, c)
			}
		}
		switch to := find(h.Header); {
		case len(match.Columns) > before, slices.ContainsFunc(m.Ignore, names), len(to) == 1 && to[0].ReadOnly:
		case len(to) == 1 && (to[0].Element != "" || !match.Fills(to[0].Name)):
			match.Columns = append(match.Columns, importmap.Column{Header: h.Header, To: to[0].Name})
		default:
			open = append(open, h)
		}
	}
	newGuesser(v).complete(match, open)
	for _, header := range s.Headers() {
		if !slices.ContainsFunc(match.Columns, func(c importmap.Column) bool { return c.Header == header }) {
			match.Ignore = append(match.Ignore, header)
		}
	}
	return match, nil
}

// Fills reports whether a column or a constant fills a field.
func (m *Match) Fills(field string) bool {
	return slices.ContainsFunc(m.Columns, func(c importmap.Column) bool { return c.To == field }) ||
		slices.ContainsFunc(m.Constants, func(c importmap.Constant) bool { return c.To == field })
}

// Field returns the field of that name, or the zero Field.
func (m *Match) Field(name string) Field {
	if i := slices.IndexFunc(m.Fields, func(f Field) bool { return f.Name == name }); i >= 0 {
		return m.Fields[i]
	}
	return Field{}
}

// maxDistinct bounds the values of a column that Unknown tells apart.
const maxDistinct = 20_000

// Value is a value of a file, and the number of cells that hold it.
type Value struct {
	Text  string
	Cells int
}

// Unknown returns, for each of the map's columns, the values that name no one entry, person or unit
// and that the map does not translate. The most frequent come first.
func (m *Match) Unknown() ([][]Value, error) {
	type counter struct {
		source
		column int
		field  Field
	}
	var counters []counter
	for i, c := range m.Columns {
		if f := m.Field(c.To); (f.among != nil || f.Type == flow.Person || f.Type == flow.Bool) && c.Part != importmap.GivenName {
			for _, from := range columnsNamed(m.sheet.table, c.Header) {
				s := mappedSource(from, c)
				s.Column, s.given = f.Column, givenColumn(m.sheet.table, m.Map, c)
				counters = append(counters, counter{s, i, f})
			}
		}
	}
	unknown := make([][]Value, len(m.Columns))
	if len(counters) == 0 {
		return unknown, nil
	}
	// at has the place of each value that was seen among the unknown ones, or -1.
	at := make([]map[key]int, len(m.Columns))
	for row, err := range m.sheet.table.Rows() {
		if err != nil {
			return nil, err
		}
		for _, c := range counters {
			cells := []tabular.Cell{c.whole(row)}
			if c.Element != "" {
				cells = c.split(cells[0])
			}
			if at[c.column] == nil {
				at[c.column] = map[key]int{}
			}
			for _, cell := range cells {
				folded := valueKey(cell.Text)
				place, seen := at[c.column][hash(folded)]
				if _, paired := c.values[folded]; !seen && (paired || len(at[c.column]) == maxDistinct) {
					continue
				} else if !seen {
					if place = -1; !m.reads(c.field, cell) {
						place, unknown[c.column] = len(unknown[c.column]), append(unknown[c.column], Value{Text: cell.Text})
					}
					at[c.column][hash(folded)] = place
				}
				if place >= 0 {
					unknown[c.column][place].Cells++
				}
			}
		}
	}
	for _, values := range unknown {
		slices.SortStableFunc(values, func(a, b Value) int { return cmp.Compare(b.Cells, a.Cells) })
	}
	return unknown, nil
}

// reads reports whether a cell needs no pair. A long one is no name or code, and is left for its row's refusal.
func (m *Match) reads(f Field, cell tabular.Cell) bool {
	if cell.Text == "" || strings.EqualFold(cell.Text, layout.None) || tabular.SaysEmpty(cell) || len(cell.Text) > maxShown {
		return true
	}
	if f.Type == flow.Bool {
		_, problem := plain.Bool(cell)
		return problem.IsZero()
	}
	text, _ := tabular.Repaired(cell.Text)
	return m.vocabulary.knows(f, text)
}

package importer

import (
	"cmp"
	"io"
	"slices"
	"strings"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/internal/files/importmap"
	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/internal/files/tabular"
)

// source is where one of Annali's columns takes its values from: a column of the file, or else a constant.
type source struct {
	layout.Column
	from *tabular.Column
	// more are further columns of the same list. given holds the given name, if from holds a family name.
	more  []*tabular.Column
	given *tabular.Column
	// separator and values are a map's, and line is where it gives them. Values translates cells, by their valueKey.
	separator string
	values    map[string]string
	line      int
	constant  []string
}

func mappedSource(from *tabular.Column, c importmap.Column) source {
	s := source{from: from, separator: c.Separator, line: c.Line}
	for _, pair := range c.Values {
		if s.values == nil {
			s.values = map[string]string{}
		}
		s.values[valueKey(pair.From)] = pair.To
	}
	return s
}

func valueKey(text string) string {
	text, _ = tabular.Repaired(text)
	return importmap.Fold(text)
}

func (s *source) translation(text string) (translated string, found bool) {
	translated, found = s.values[valueKey(text)]
	return translated, found
}

// title is what the person who made the file calls the column.
func (s *source) title() string {
	if s.from == nil {
		return s.Name
	}
	return s.from.Title()
}

// open reads the file and finds the source of each column.
func (im *Import) open(file io.ReaderAt, size int64, reading tabular.Options, m importmap.Map) (err error) {
	columns, find := im.columns, withNumbered(im.columns.Finder())
	listed := map[string]bool{importmap.Key(importmap.ProblemHeader): true}
	for _, header := range m.Headers() {
		listed[importmap.Key(header)] = true
	}
	reading.Known = func(header string) bool { return listed[importmap.Key(header)] || find(header) != nil }
	if im.table, err = tabular.Open(file, size, reading); err != nil {
		return err
	}
	im.tally.report.Rows, im.byName = im.table.Len, map[string]*source{}
	im.tally.warn(im.table.Notes...)
	for _, column := range columnsNamed(im.table, importmap.ProblemHeader) {
		im.problems = column
	}
	if err := im.bindMap(m, find); err != nil {
		return err
	}
	var unmatched []*tabular.Column
	for _, column := range im.table.Columns {
		switch meant := find(column.Name); {
		case listed[importmap.Key(column.Name)], listed[importmap.Key(column.Title())], column.Name == "" && column.Filled == 0:
		case len(meant) == 0:
			unmatched = append(unmatched, column)
		default:
			if problem := im.bind(column.Name, meant, source{from: column}); !problem.IsZero() {
				return refusal.Failed(refusal.Failure{Rule: refusal.Model, Field: column.Title(), Message: problem})
			}
		}
	}
	for _, column := range im.bindNames(unmatched, find) {
		im.tally.report.Unmatched = append(im.tally.report.Unmatched, column.Title())
		im.tally.warn(lang.F("Column %q matches nothing and is left out.", "La colonna %q non corrisponde a nulla ed è esclusa.",
			column.Title()).Then(words.Suggest(column.Name, columns.Names())))
	}
	for _, c := range columns {
		if s := im.byName[c.Name]; s != nil {
			im.sources = append(im.sources, s)
		}
	}
	return im.doubts()
}

func (im *Import) bindMap(m importmap.Map, find func(string) layout.Layout) error {
	bind := func(line int, to string, s source) error {
		problem := lang.F("there is no column %.60q to fill.", "non esiste una colonna %.60q da riempire.", to).Then(words.Suggest(to, im.columns.Names()))
		if meant := find(to); meant != nil {
			problem = im.bind(to, meant, s)
		}
		return im.mapProblem(line, problem)
	}
	for _, c := range m.Columns {
		found := columnsNamed(im.table, c.Header)
		// A line of JSON has no key for an empty value, so a whole file may lack one.
		if len(found) == 0 && im.table.Format != tabular.JSONLines {
			return im.mapProblem(c.Line, lang.F("the file has no column %.60q.", "il file non ha la colonna %.60q.",
				c.Header).Then(words.Suggest(c.Header, headersOf(im.table))))
		}
		if c.Part == importmap.GivenName && otherHalf(m, c) != nil {
			continue
		}
		for _, column := range found {
			s := mappedSource(column, c)
			if s.given = givenColumn(im.table, m, c); c.Part != "" && s.given == nil {
				return im.mapProblem(c.Line, lang.F("Column %.60q has half of a name, and no column has the other half.",
					"La colonna %.60q ha metà di un nome, e nessuna colonna ha l'altra metà.", c.Header))
			}
			if err := bind(c.Line, c.To, s); err != nil {
				return err
			}
		}
	}
	for _, c := range m.Constants {
		if err := bind(c.Line, c.To, source{constant: c.Values}); err != nil {
			return err
		}
	}
	return nil
}

func (im *Import) mapProblem(line int, problem lang.Text) error {
	switch {
	case problem.IsZero():
		return nil
	case im.options.OnPage:
		return refusal.Failed(refusal.Failure{Rule: refusal.Model, Message: problem})
	}
	return importmap.Problem(line, problem)
}

// headerOf is how a map names a column: by its header or, if it has none, by its letter.
func headerOf(c *tabular.Column) string { return cmp.Or(c.Name, c.Title()) }

// headersOf returns each header once, without those of the blank columns that lie between others.
func headersOf(table *tabular.Table) (headers []string) {
	for _, c := range table.Columns {
		if header := headerOf(c); (c.Name != "" || c.Filled > 0) && !slices.Contains(headers, header) &&
			importmap.Key(header) != importmap.Key(importmap.ProblemHeader) {
			headers = append(headers, header)
		}
	}
	return headers
}

// columnsNamed prefers the very header to those that differ from it only in case and punctuation.
func columnsNamed(table *tabular.Table, header string) (found []*tabular.Column) {
	exact := slices.ContainsFunc(table.Columns, func(c *tabular.Column) bool { return c.Name == header })
	for _, c := range table.Columns {
		if c.Name == header || !exact && importmap.Key(headerOf(c)) == importmap.Key(header) {
			found = append(found, c)
		}
	}
	return found
}

// called names one of Annali's columns as the user knows it.
func (im *Import) called(name string) lang.Text {
	if c := im.columns.Column(name); c != nil && im.options.OnPage {
		return lang.F("“%s”", "«%s»", c.Title)
	}
	return lang.T(name, name)
}

// bind makes s the source of the one column that a header means, or says why it cannot be.
func (im *Import) bind(header string, meant layout.Layout, s source) lang.Text {
	s.Column = meant[0]
	switch other := im.byName[s.Name]; {
	case len(meant) > 1:
		return lang.F("%.60q may mean any of %s. Use one of those names.", "%.60q può indicare %s. Usa uno di questi nomi.",
			header, strings.Join(meant.Names(), ", "))
	case other != nil && other.from == nil:
		return im.bothGive(s)
	case other != nil && s.from == nil:
		return im.bothGive(*other)
	case other != nil && other.continues(s):
		other.more = append(other.more, s.from)
		other.from.Share(s.from)
	case other != nil:
		return lang.F("%q and %q both give %s. Keep one, and let the map ignore the other.",
			"%q e %q danno entrambe %s. Tienine una, e fai ignorare l'altra alla mappa.", other.title(), s.title(), im.called(s.Name))
	case s.ReadOnly:
		im.tally.warn(lang.F("Column %q is not read: Annali sets %s itself.", "La colonna %q non viene letta: %s è assegnato da Annali.", s.title(), s.Name))
	default:
		im.byName[s.Name] = &s
	}
	return lang.Text{}
}

func (im *Import) bothGive(s source) lang.Text {
	return lang.F("Column %q and a constant of the map both give %s. Keep one.",
		"La colonna %q e una costante della mappa danno entrambe %s. Tienine una.", s.title(), im.called(s.Name))
}

// doubts refuses the file if a column's dates or numbers can be read in two ways, and nothing shows which.
func (im *Import) doubts() error {
	var failures []refusal.Failure
	var dates []*tabular.Column
	for _, s := range im.sources {
		if s.from != nil && s.Type == flow.Date {
			dates = append(dates, s.from)
		}
	}
	for _, s := range im.sources {
		var doubt lang.Text
		switch {
		case s.from == nil:
		case s.Type == flow.Date:
			doubt = s.from.DateDoubt()
			if swapped := s.from.SwappedDates(dates...); !swapped.IsZero() {
				im.tally.warn(swapped)
			}
		case s.Type == flow.Decimal, s.Type == flow.Int:
			doubt = s.from.NumberDoubt()
		}
		if !doubt.IsZero() && !s.from.Disagrees(s.Type == flow.Date) {
			failures = append(failures, refusal.Failure{Rule: "ambiguous", Field: s.title(), Message: doubt})
		}
	}
	return refusal.Failed(failures...)
}

func (im *Import) has(names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return im.byName[name] != nil })
}

// need refuses a file with none of the columns. JSON Lines with no row has no columns, and needs none.
func (im *Import) need(names ...string) error {
	if im.has(names...) || im.table != nil && len(im.table.Columns) == 0 {
		return nil
	}
	if im.options.OnPage {
		return refusal.Fail(refusal.Model, "", "Say which column holds %s.", "Indica quale colonna contiene %s.", im.called(names[len(names)-1]))
	}
	return refusal.Fail(refusal.Required, names[0], "The file has no column %s. Rename a header, or name it in a map.",
		"Il file non ha la colonna %s. Rinomina un'intestazione, oppure indicala in una mappa.", strings.Join(names, " / "))
}

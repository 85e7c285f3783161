package importer

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/internal/files/importmap"
	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/internal/files/tabular"
)

// ownerColumn is whom a row is about if it names a person and no role.
const ownerColumn = "owner.person"

// unnumbered returns a header as a key, without the 2 of "Partner 2" or "Partner 2 country".
func unnumbered(header string) string {
	return strings.Join(strings.FieldsFunc(tabular.Key(header), unicode.IsDigit), "")
}

// withNumbered extends find to the numbered columns of an element.
func withNumbered(find func(string) layout.Layout) func(string) layout.Layout {
	return func(header string) layout.Layout {
		meant := find(header)
		if meant == nil {
			if meant = find(unnumbered(header)); len(meant) != 1 || meant[0].Element == "" {
				return nil
			}
		}
		return meant
	}
}

// continues reports whether next is one more column of the same list, such as a second "Keywords".
func (s *source) continues(next source) bool {
	if s.Element == "" || s.from == nil || next.from == nil || s.given != nil || next.given != nil {
		return false
	}
	if s.line > 0 && next.line > 0 { // a map says so, and translates both alike
		return s.line == next.line || s.values == nil && next.values == nil && s.separator == next.separator
	}
	return s.line == next.line && unnumbered(s.from.Name) == unnumbered(next.from.Name)
}

var (
	familyHeader = regexp.MustCompile(`cognome|surname|lastname|familyname`)
	givenHeader  = regexp.MustCompile(`firstname|givenname|forename|nome|name`)
)

// halves returns the headers that name one person together, such as "Cognome" and "Nome", or "Owner surname"
// and "Owner name". Whose is the rest of their text.
func halves(headers []string) (pairs []namePair) {
	for _, family := range headers {
		key := tabular.Key(family)
		whose := familyHeader.ReplaceAllString(key, "")
		if at := slices.IndexFunc(headers, func(header string) bool {
			other := tabular.Key(header)
			return whose != key && other != whose && !familyHeader.MatchString(other) && givenHeader.ReplaceAllString(other, "") == whose
		}); at >= 0 {
			pairs = append(pairs, namePair{family, headers[at], cmp.Or(whose, ownerColumn)})
		}
	}
	return pairs
}

type namePair struct{ family, given, whose string }

// bindNames finds the people who stand in two columns. It returns the columns that are left.
func (im *Import) bindNames(unmatched []*tabular.Column, find func(string) layout.Layout) []*tabular.Column {
	var headers []string
	for _, c := range unmatched {
		headers = append(headers, c.Name)
	}
	for _, pair := range halves(headers) {
		if meant := find(pair.whose); len(meant) == 1 && meant[0].Type == flow.Person && im.byName[meant[0].Name] == nil {
			family, given := columnsNamed(im.table, pair.family)[0], columnsNamed(im.table, pair.given)[0]
			im.byName[meant[0].Name] = &source{Column: meant[0], from: family, given: given}
			unmatched = slices.DeleteFunc(unmatched, func(c *tabular.Column) bool { return c == family || c == given })
		}
	}
	return unmatched
}

// otherHalf returns the map's column for the rest of a name, or nil.
func otherHalf(m importmap.Map, c importmap.Column) *importmap.Column {
	for i, other := range m.Columns {
		if c.Part != "" && other.Part != "" && other.Part != c.Part && other.To == c.To {
			return &m.Columns[i]
		}
	}
	return nil
}

// givenColumn returns the column of the given names that go with a column of family names, or nil.
func givenColumn(table *tabular.Table, m importmap.Map, c importmap.Column) *tabular.Column {
	if other := otherHalf(m, c); other != nil {
		if found := columnsNamed(table, other.Header); len(found) > 0 {
			return found[0]
		}
	}
	return nil
}

// whole returns a row's cell in the source's column, after the given name if there is one.
func (s *source) whole(cells tabular.Row) tabular.Cell {
	if s.given == nil || s.given.Cell(cells).IsEmpty() {
		return s.from.Cell(cells)
	}
	given, family := s.given.Cell(cells), s.from.Cell(cells)
	if givens, names := s.split(given), slices.Clone(s.split(family)); len(names) > 1 && len(names) == len(givens) {
		for i := range names {
			names[i] = tabular.TextCell(strings.TrimSpace(givens[i].Text + " " + names[i].Text))
		}
		return tabular.ListCell(names)
	}
	return tabular.TextCell(strings.TrimSpace(given.String() + " " + family.String()))
}

// joinColumns moves into each source's first column what its other columns hold.
func (r *row) joinColumns() {
	for _, s := range r.im.sources {
		if s.given != nil && !s.given.Cell(r.Row).IsEmpty() {
			r.Row = s.given.With(s.from.With(r.Row, s.whole(r.Row)), tabular.Cell{})
		}
		if !slices.ContainsFunc(s.more, func(c *tabular.Column) bool { return !c.Cell(r.Row).IsEmpty() }) {
			continue
		}
		var items []tabular.Cell
		for _, column := range slices.Concat([]*tabular.Column{s.from}, s.more) {
			// An empty cell keeps its place, so that the third partner stays with the third country.
			if cell := column.Cell(r.Row); cell.IsEmpty() {
				items = append(items, cell)
			} else {
				items = append(items, s.split(cell)...)
			}
			r.Row = column.With(r.Row, tabular.Cell{})
		}
		r.Row = s.from.With(r.Row, tabular.ListCell(items))
	}
}

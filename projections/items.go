package projections

import (
	"regexp"
	"strings"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/words"
)

// orderLength is how much of a text decides its place in a sorted list. An index entry must stay small.
const orderLength = 120

var digits = regexp.MustCompile(`\d+`)

// order returns the key by which a text is sorted: without case or accents, and with 9 before 10.
func order(text string) string {
	return words.Cut(digits.ReplaceAllStringFunc(words.Fold(words.Cut(text, orderLength)), func(number string) string {
		return strings.Repeat("0", max(0, 8-len(number))) + number
	}), orderLength)
}

// listing is what a list shows of an item, apart from what every event changes.
type listing struct {
	year, version               int
	deleted                     bool
	kind, flow, state, previous string
	itemType, source            string
	identifier, description     string
}

func listingOf(s snapshot) listing {
	return listing{s.Year, s.Version, s.Deleted, s.Kind, s.Flow, s.State, s.Previous,
		s.Get(flow.TypeAttribute).String(), s.Get(flow.SourceAttribute).String(), s.Identifier, s.Get(flow.TitleAttribute).String()}
}

// sortKeys remembers the last text that was put in order, since most events leave it as it is.
type sortKeys struct{ text, key string }

func (k *sortKeys) of(text string) string {
	if text != k.text {
		k.text, k.key = text, order(text)
	}
	return k.key
}

// row returns a row of items or past_items, given its first columns.
func (l listing) row(c *change, first ...any) []any {
	return append(first, l.year, l.version, l.deleted, l.kind, l.flow, l.state, l.previous, l.flow+"/"+l.state,
		l.itemType, l.identifier, l.source, l.description, c.identifierKey.of(l.identifier), c.descriptionKey.of(l.description))
}

// notePastItem keeps the row that an event replaces, for lists of the past. A row that held for no time is dropped.
func notePastItem(b *batch, s step) error {
	c, before := s.of, listingOf(s.before)
	if before == listingOf(s.after) {
		return nil
	}
	if s.before.Exists() && c.since.Before(s.At) {
		b.put("past_items", before.row(c, c.seq, [16]byte(c.ID), c.CreatedAt, c.since, s.At)...)
	}
	c.since = s.At
	return nil
}

// projectItems keeps the rows of lists.
func projectItems(b *batch, c *change) error {
	b.put("items", listingOf(c.snapshot).row(c, c.seq, [16]byte(c.ID), c.Revision(), c.CreatedAt, c.UpdatedAt, c.since)...)
	return nil
}

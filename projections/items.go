package projections

import (
	"regexp"
	"strings"
	"time"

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

// projectItems keeps the rows of lists.
func projectItems(b *batch) error {
	if len(b.changes) == 0 {
		return nil
	}
	text := func(value func(snapshot) string) []string {
		return column(b.changes, func(c *change) string { return value(c.after) })
	}
	b.exec(`
		INSERT INTO read.items SELECT * FROM unnest($1::bigint[], $2::uuid[], $3::bigint[], $4::timestamptz[], $5::timestamptz[], $6::int[], $7::int[], $8::bool[],
			$9::text[], $10::text[], $11::text[], $12::text[], $13::text[], $14::text[], $15::text[], $16::text[], $17::text[], $18::text[], $19::text[])
		ON CONFLICT (seq) DO UPDATE SET
			(revision, updated_at, year, version, deleted, state, previous, stage, type, identifier, source, description, identifier_order, description_order) =
			(excluded.revision, excluded.updated_at, excluded.year, excluded.version, excluded.deleted, excluded.state, excluded.previous, excluded.stage,
			excluded.type, excluded.identifier, excluded.source, excluded.description, excluded.identifier_order, excluded.description_order)`,
		column(b.changes, func(c *change) int64 { return c.seq }),
		column(b.changes, func(c *change) [16]byte { return c.after.ID }),
		column(b.changes, func(c *change) int64 { return c.after.Revision() }),
		column(b.changes, func(c *change) time.Time { return c.after.CreatedAt }),
		column(b.changes, func(c *change) time.Time { return c.after.UpdatedAt }),
		column(b.changes, func(c *change) int { return c.after.Year }),
		column(b.changes, func(c *change) int { return c.after.Version }),
		column(b.changes, func(c *change) bool { return c.after.Deleted }),
		text(func(s snapshot) string { return s.Kind }),
		text(func(s snapshot) string { return s.Flow }),
		text(func(s snapshot) string { return s.State }),
		text(func(s snapshot) string { return s.Previous }),
		text(func(s snapshot) string { return s.Flow + "/" + s.State }),
		text(func(s snapshot) string { return s.Get(flow.TypeAttribute).String() }),
		text(func(s snapshot) string { return s.Identifier }),
		text(func(s snapshot) string { return s.Get(flow.SourceAttribute).String() }),
		text(func(s snapshot) string { return s.Get(flow.TitleAttribute).String() }),
		text(func(s snapshot) string { return order(s.Identifier) }),
		text(func(s snapshot) string { return order(s.Get(flow.TitleAttribute).String()) }))
	return nil
}

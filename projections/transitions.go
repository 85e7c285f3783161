package projections

import (
	"strings"
	"time"

	"github.com/annali-cris/annali/domain/item"
)

// projectTransitions keeps the transition log: the creation, as a move from nowhere, and each move.
func projectTransitions(b *batch) error {
	var steps []step
	var moves []item.Moved
	for _, s := range b.steps {
		switch e := s.Event.(type) {
		case item.Created:
			steps, moves = append(steps, s), append(moves, item.Moved{To: e.State, Unlogged: e.Unlogged})
		case item.Moved:
			steps, moves = append(steps, s), append(moves, e)
		}
	}
	if len(steps) == 0 {
		return nil
	}
	b.exec(`
		INSERT INTO read.transitions
		SELECT item, revision, at, by, logged, nullif(from_state, ''), to_state, actor, comment, string_to_array(acknowledged, E'\n')
		FROM unnest($1::bigint[], $2::bigint[], $3::timestamptz[], $4::uuid[], $5::text[], $6::bool[], $7::text[], $8::text[], $9::text[], $10::text[])
			AS new (item, revision, at, by, actor, logged, from_state, to_state, comment, acknowledged)`,
		append(stampColumns(steps),
			column(steps, func(s step) string { return s.Actor }),
			column(moves, func(m item.Moved) bool { return !m.Unlogged }),
			column(moves, func(m item.Moved) string { return m.From }),
			column(moves, func(m item.Moved) string { return m.To }),
			column(moves, func(m item.Moved) string { return m.Comment }),
			column(moves, func(m item.Moved) string { return strings.Join(m.Acknowledged, "\n") }))...)
	return nil
}

// stampColumns returns the item, revision, time and user of each step, as arguments of a statement.
func stampColumns(steps []step) []any {
	return []any{
		column(steps, func(s step) int64 { return s.seq }),
		column(steps, func(s step) int64 { return s.Revision }),
		column(steps, func(s step) time.Time { return s.At }),
		column(steps, func(s step) [16]byte { return s.By }),
	}
}

package projections

import (
	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
)

type party struct {
	id   uuid.UUID
	seq  int64
	part string
	sort flow.Type
}

func partiesOf(seq int64, s snapshot) map[party]bool {
	parties := map[party]bool{}
	for reference := range s.References(s.kind) {
		main := reference.Type == flow.Unit && reference.Row.IsMain()
		parties[party{reference.ID, seq, item.Party(reference.Name, reference.Field, main), reference.Type}] = true
	}
	return parties
}

// projectParties keeps who and what each item names. Lists join it to find the items that a user holds.
func projectParties(b *batch) error {
	var gone, come []party
	for _, c := range b.changes {
		before, after := partiesOf(c.seq, c.before), partiesOf(c.seq, c.after)
		for p := range before {
			if !after[p] {
				gone = append(gone, p)
			}
		}
		for p := range after {
			if !before[p] {
				come = append(come, p)
			}
		}
	}
	id, seq, part := func(p party) [16]byte { return p.id }, func(p party) int64 { return p.seq }, func(p party) string { return p.part }
	if len(gone) > 0 {
		b.exec(`DELETE FROM read.parties WHERE item = ANY($2) AND (party, item, part) IN (SELECT * FROM unnest($1::uuid[], $2::bigint[], $3::text[]))`,
			column(gone, id), column(gone, seq), column(gone, part))
	}
	if len(come) > 0 {
		b.exec(`INSERT INTO read.parties SELECT * FROM unnest($1::uuid[], $2::bigint[], $3::text[], $4::text[])`,
			column(come, id), column(come, seq), column(come, part), column(come, func(p party) string { return string(p.sort) }))
	}
	return nil
}

package projections

import (
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
)

type party struct {
	id   uuid.UUID
	part string
	sort flow.Type
}

// leaver is a party that left an item.
type leaver struct {
	party
	seq int64
	at  time.Time
}

func partiesOf(s snapshot) map[party]time.Time {
	parties := map[party]time.Time{}
	for reference := range s.References(s.kind) {
		main := reference.Type == flow.Unit && reference.Row.IsMain()
		parties[party{reference.ID, item.Party(reference.Name, reference.Field, main), reference.Type}] = time.Time{}
	}
	return parties
}

// touches reports whether a step may alter any of the attributes that matter, or any row.
func (s step) touches(matters func(*flow.Field) bool) bool {
	if len(s.changes.Elements) > 0 || s.before.kind != s.after.kind {
		return true
	}
	for name := range s.changes.Attributes {
		if field := s.after.kind.Attribute(name); field != nil && matters(field) {
			return true
		}
	}
	return false
}

// noteParties follows who and what an item names from event to event, and keeps those that leave it.
func noteParties(b *batch, s step) error {
	if !s.touches(func(f *flow.Field) bool { return f.Type == flow.Person || f.Type == flow.Unit || f.Type == flow.Item }) {
		return nil
	}
	c, after := s.of, partiesOf(s.after)
	if c.parties == nil {
		c.parties = partiesOf(s.before)
	}
	for p, since := range c.parties {
		if _, stays := after[p]; stays {
			continue
		}
		if delete(c.parties, p); since.IsZero() {
			b.leavers = append(b.leavers, leaver{p, c.seq, s.At})
		} else if since.Before(s.At) {
			b.put("past_parties", [16]byte(p.id), c.seq, since, s.At, p.part, string(p.sort))
		}
	}
	for p := range after {
		if _, known := c.parties[p]; !known {
			c.parties[p] = s.At
		}
	}
	return nil
}

// projectParties keeps who and what each item names. Lists join it to find the items that a user holds.
func projectParties(b *batch, c *change) error {
	for p, since := range c.parties {
		if !since.IsZero() {
			b.put("parties", [16]byte(p.id), c.seq, since, p.part, string(p.sort), c.State)
		}
	}
	return nil
}

// restateParties gives the stored rows of the items that the batch moved their new state.
func restateParties(b *batch) {
	moved := slices.DeleteFunc(slices.Clone(b.changes), func(c *change) bool { return c.storedState == "" || c.storedState == c.State })
	if len(moved) > 0 {
		b.exec(`UPDATE read.parties p SET state = m.state FROM unnest($1::bigint[], $2::text[]) AS m (item, state) WHERE p.item = ANY($1) AND p.item = m.item`,
			column(moved, func(c *change) int64 { return c.seq }), column(moved, func(c *change) string { return c.State }))
	}
}

// retireParties moves the stored rows of the batch's leavers to the past.
func retireParties(b *batch) {
	if len(b.leavers) == 0 {
		return
	}
	b.exec(`
		WITH gone AS (
			DELETE FROM read.parties p USING unnest($1::uuid[], $2::bigint[], $3::text[], $4::timestamptz[]) AS l (party, item, part, until)
			WHERE p.item = ANY($2) AND (p.party, p.item, p.part) = (l.party, l.item, l.part)
			RETURNING p.party, p.item, p.since, l.until, p.part, p.type)
		INSERT INTO read.past_parties SELECT * FROM gone WHERE since < until`,
		column(b.leavers, func(l leaver) [16]byte { return l.id }),
		column(b.leavers, func(l leaver) int64 { return l.seq }),
		column(b.leavers, func(l leaver) string { return l.part }),
		column(b.leavers, func(l leaver) time.Time { return l.at }))
}

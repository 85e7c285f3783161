package readmodels

import (
	"context"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/world"
)

// inbox is the SQL of what was handed to a user. Its conditions are on the item i and its row h of read.handed.
type inbox struct {
	// central has a condition for each stage in which the user may act whoever is on the item.
	central map[string][]string
	// named has the conditions on the party p for the other actors. They hold only for those parties, in those states.
	named   []string
	parties []uuid.UUID
	states  []string
	q       *sqlQuery
}

func (r *Reader) inbox(ctx context.Context, q *sqlQuery, user world.User, view flow.View) inbox {
	box := inbox{central: map[string][]string{}, q: q}
	me := sync.OnceValue(func() string { return unseen(q.arg([16]byte(user.ID)), "uuid") })
	var roles []string
	var units []uuid.UUID
	var everywhere bool
	var atUnits func() string
	for _, f := range user.Config.Flows() {
		for i := range f.Actors {
			actor := &f.Actors[i]
			if view != "" && actor.View != view || actor.View != flow.Personal && len(access.Grants(user, actor)) == 0 {
				continue
			}
			turn := func(associated bool) map[string]string {
				return turns{r, ctx, q, user, me, f, access.Holding{Actor: actor, Associated: associated}}.byStage()
			}
			switch actor.View {
			case flow.Complete:
				if _, holds := access.Holds(user, actor, item.New(uuid.Nil)); holds {
					for stage, condition := range turn(false) {
						box.central[stage] = append(box.central[stage], condition)
					}
				}
			case flow.Personal:
				if stages := turn(false); len(stages) > 0 {
					box.name(stages, item.Party(actor.Element, flow.PersonField, false), "true")
					box.parties = append(box.parties, user.ID)
				}
			case flow.Departmental:
				if !slices.Equal(actor.Roles, roles) { // most departmental actors have the same
					covered, all := access.CoveredUnits(user, actor)
					roles, units, everywhere, atUnits = actor.Roles, covered, all, sync.OnceValue(func() string { return q.partyAmong(covered) })
				}
				for _, main := range []bool{true, false} {
					part, stages := item.Party(actor.Element, flow.UnitField, main), turn(!main)
					if everywhere {
						for stage, condition := range stages {
							box.central[stage] = append(box.central[stage], allOf(condition, present.hasParty("p.part = "+literal(part))))
						}
					} else if len(stages) > 0 {
						box.name(stages, part, atUnits())
						box.parties = append(box.parties, units...)
					}
				}
			}
		}
	}
	return box
}

func (b *inbox) name(stages map[string]string, part, party string) {
	var each []string
	for _, stage := range slices.Sorted(maps.Keys(stages)) {
		each = append(each, allOf("h.stage = "+literal(stage), stages[stage]))
		b.states = append(b.states, stage[strings.Index(stage, "/")+1:])
	}
	b.named = append(b.named, allOf("p.part = "+literal(part), party, anyOf(each...)))
}

// parts returns queries of h.item and h.since that together give the inbox. More has further conditions, each after an AND, and end follows them.
func (b inbox) parts(more, end string) (all []string) {
	const itemOf = "EXISTS (SELECT FROM read.items i WHERE i.seq = h.item AND NOT i.deleted AND "
	for _, stage := range slices.Sorted(maps.Keys(b.central)) {
		// OFFSET 0 keeps the plan as it is written: along the index, until the page is full.
		all = append(all, "(SELECT h.item, h.since FROM read.handed h WHERE h.stage = "+literal(stage)+more+
			" AND "+itemOf+anyOf(b.central[stage]...)+" OFFSET 0)"+end+")")
	}
	if len(b.named) > 0 {
		slices.SortFunc(b.parties, func(x, y uuid.UUID) int { return slices.Compare(x[:], y[:]) })
		all = append(all, "(SELECT DISTINCT h.item, h.since FROM read.parties p, LATERAL (SELECT * FROM read.handed WHERE item = p.item OFFSET 0) h WHERE "+
			b.q.partyAmong(slices.Compact(b.parties))+" AND "+isOneOf("p.state", b.states)+more+" AND "+itemOf+anyOf(b.named...)+" OFFSET 0)"+end+")")
	}
	if all == nil {
		all = []string{"(SELECT h.item, h.since FROM read.handed h WHERE false" + more + ")"}
	}
	return all
}

func (b inbox) all() string { return strings.Join(b.parts("", ""), " UNION ALL ") }

// isPlainInbox reports whether a page is of the whole inbox, with the longest wait first.
func (f Filter) isPlainInbox(w window) bool {
	return f == Filter{Inbox: true, View: f.View} && w.descending && w.by.term != nil && w.by.term.Name == "daysInState" && w.by.term.Field == nil
}

// pageOfInbox reads no more of each part than a page needs. Its order and its keys are those of sortedByTerm.
func (r *Reader) pageOfInbox(ctx context.Context, user world.User, filter Filter, w window) (string, *sqlQuery, error) {
	q, after := &sqlQuery{}, ""
	box := r.inbox(ctx, q, user, flow.View(filter.View))
	if w.seq > 0 {
		text, _ := w.value.(string)
		seconds, err := decimal.NewFromString(text)
		if err != nil || !plainNumber.MatchString(text) {
			return "", nil, errBadCursor
		}
		since := unseen(q.arg(time.UnixMicro(-seconds.Shift(6).IntPart())), "timestamptz")
		after = " AND h.since >= " + since + " AND (h.since > " + since + " OR h.item < " + unseen(q.arg(w.seq), "bigint") + ")"
	}
	end := " ORDER BY since, item DESC" + w.limit()
	return "SELECT " + w.columns() + " FROM (SELECT DISTINCT item, since, - extract(epoch FROM since) AS sort_key FROM (" +
		strings.Join(box.parts(after, end), " UNION ALL ") + ") parts" + end + ") h, LATERAL (SELECT * FROM read.items WHERE seq = h.item OFFSET 0) i" +
		" ORDER BY h.since, h.item DESC", q, nil
}

package readmodels

import (
	"strings"
	"time"

	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/storage/lookup"
)

// sources are where a query finds the rows of lists, their parties, their words, their moves and their content.
type sources struct{ items, parties, search, moves, content string }

var present = sources{"read.items", "read.parties", "read.search", "read.transitions",
	`(SELECT seq, document -> 'attributes' AS attributes, document -> 'elements' AS elements FROM read.documents)`}

const listedColumns = `seq, id, created_at, year, version, deleted, kind, flow, state, stage, type, identifier, source, description, identifier_order, description_order`

// past has the same rows as they were at MOMENT. PostgreSQL looks up an item's last
// event only for the rows of the page, unless the list is sorted by its time.
var past = sources{
	items: `(SELECT u.*,
			(SELECT revision FROM read.events WHERE item = u.seq AND at <= MOMENT ORDER BY revision DESC LIMIT 1) AS revision,
			(SELECT at FROM read.events WHERE item = u.seq AND at <= MOMENT ORDER BY revision DESC LIMIT 1) AS updated_at
		FROM (SELECT ` + listedColumns + ` FROM read.items WHERE since <= MOMENT
			UNION ALL SELECT ` + listedColumns + ` FROM read.past_items WHERE since <= MOMENT AND until > MOMENT) u)`,
	parties: `(SELECT party, item, part, type FROM read.parties WHERE since <= MOMENT
		UNION ALL SELECT party, item, part, type FROM read.past_parties WHERE since <= MOMENT AND until > MOMENT)`,
	search: `(SELECT item, words FROM read.search s WHERE NOT EXISTS (SELECT FROM read.past_search WHERE item = s.item AND until > MOMENT)
		UNION ALL (SELECT DISTINCT ON (item) item, words FROM read.past_search WHERE until > MOMENT ORDER BY item, revision))`,
	moves:   `(SELECT * FROM read.transitions WHERE at <= MOMENT)`,
	content: lookup.PastContent("MOMENT"),
}

// from returns where the query reads.
func (q *sqlQuery) from() sources {
	if q.past == nil {
		return present
	}
	return *q.past
}

// lookBack turns a query to the filter's moment, if it has one. The conditions so far, which
// are the user's rights, stay about today: whoever may read an item now may read all its past.
func (f Filter) lookBack(q *sqlQuery, w world.World) error {
	moment, err := ParseTime(w, "asOf", f.AsOf)
	if err != nil || moment.IsZero() {
		return err
	}
	if f.AwaitingMe || f.Unattended || f.Inbox || f.Stuck {
		return refusal.Fail(refusal.Model, "asOf", "awaitingMe, inbox, stuck and unattended are about today, so they do not go with asOf.",
			"awaitingMe, inbox, stuck e unattended riguardano oggi, quindi non si possono usare con asOf.")
	}
	if rights := q.where(); rights != " WHERE true" {
		q.conditions = []string{"i.seq IN (SELECT i.seq FROM read.items i" + rights + ")"}
	}
	at := strings.NewReplacer("MOMENT", q.arg(moment.Truncate(time.Microsecond))+"::timestamptz").Replace
	q.past = &sources{at(past.items), at(past.parties), at(past.search), at(past.moves), at(past.content)}
	return nil
}

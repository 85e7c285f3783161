package readmodels

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/storage/lookup"
)

// AuditFilter is what an auditor's lists have in common. All that is given must hold.
type AuditFilter struct {
	Person string `query:"person" doc:"Who did it, by UUID or username."`
	From   string `query:"from" doc:"From this time (RFC 3339), or from the start of this day."`
	To     string `query:"to" doc:"Up to this time, or to the end of this day."`
	Actor  string `query:"actor" doc:"As whom they did it. One, or several with commas between; so too kind."`
	Kind   string `query:"kind"`
	Item   string `query:"item" doc:"By UUID or identifier."`
	Where  string `query:"where" doc:"An expression that must be true of the item as it is now."`
	Sort   string `query:"sort" enum:"at,-at" doc:"Oldest first, or with -at newest first."`
}

// AuditedStep is the event that a row of an auditor's list is about.
type AuditedStep struct {
	Item       uuid.UUID `json:"item,omitzero"`
	Identifier string    `json:"identifier,omitzero" doc:"The item's identifier today."`
	Kind       string    `json:"kind,omitzero"`
	Flow       string    `json:"flow,omitzero"`
	Revision   int64     `json:"revision"`
	At         time.Time `json:"at"`
	By         uuid.UUID `json:"by"`
	Actor      string    `json:"actor,omitzero"`

	title string
	// seq and number end the row's key: its item's number, and its place among the rows of its event.
	seq, number int64
}

func needAuditor(user world.User) error {
	if user.Has(registry.Auditor) {
		return nil
	}
	return refusal.New(refusal.Forbidden, "This takes the role auditor.", "Serve il ruolo auditor.")
}

// audited is a query of an auditor's list. It calls the rows e, and their items i.
type audited struct {
	*sqlQuery
	list       string
	descending bool
	limit      int
}

func (r *Reader) audited(ctx context.Context, user world.User, filter AuditFilter, list string, paging Paging) (audited, error) {
	q := audited{&sqlQuery{}, list, filter.Sort == "-at", paging.limit(DefaultLimit)}
	if err := needAuditor(user); err != nil {
		return q, err
	}
	q.and("true")
	period := LogFilter{Person: filter.Person, From: filter.From, To: filter.To}
	failures := append(period.byPerson(q.sqlQuery, user), among(q.sqlQuery, "actor", filter.Actor, knownNames(user, "actor"), "e.actor = ANY(%s)")...)
	if err := refusal.Failed(append(failures, Filter{Kind: filter.Kind}.byNames(q.sqlQuery, user)...)...); err != nil {
		return q, err
	}
	if err := period.byPeriod(q.sqlQuery, user.World); err != nil {
		return q, err
	}
	if filter.Item != "" {
		it, err := r.readable(ctx, user, filter.Item)
		if err != nil {
			return q, err
		}
		q.and("e.item = " + q.arg(it.Seq))
	}
	if strings.TrimSpace(filter.Where) != "" {
		q.and("i.seq IS NOT NULL")
	}
	return q, r.byExpression(ctx, q.sqlQuery, user, Filter{Kind: filter.Kind, Where: filter.Where})
}

// auditedPage runs an auditor's query. From follows FROM, number is SQL for a row's place in its event,
// and columns are those that scan gives targets for.
func auditedPage[T any](ctx context.Context, r *Reader, user world.User, q audited, paging Paging, from, number, columns string,
	scan func(*T) (*AuditedStep, []any),
) (page NamedPage[T], _ error) {
	order, key := window{descending: q.descending, size: q.limit + 1}, []string{"e.at", "e.item", "e.revision", number}
	after, err := paging.key(q.list, len(key))
	if err != nil {
		return page, err
	} else if after != nil {
		var parts [4]int64
		for i := range parts {
			if parts[i], err = strconv.ParseInt(after[i], 10, 56); err != nil {
				return page, errBadCursor
			}
		}
		at := q.arg(time.UnixMicro(parts[0]))
		q.and("e.at" + strings.TrimRight(order.beyond(), " ") + "= " + at) // an index serves this part alone
		q.and(fmt.Sprintf("(%s)%s(%s, %d, %d, %d)", strings.Join(key, ", "), order.beyond(), at, parts[1], parts[2], parts[3]))
	}
	page.Items, page.Names = []T{}, Names{}
	var last AuditedStep
	read := func(rows pgx.Rows) error {
		defer rows.Close()
		for rows.Next() {
			if len(page.Items) == q.limit {
				page.Next = newCursor(q.list, fmt.Sprint(last.At.UnixMicro()), fmt.Sprint(last.seq), fmt.Sprint(last.Revision), fmt.Sprint(last.number))
				break
			}
			var row T
			s, targets := scan(&row)
			if err := rows.Scan(append([]any{(*[16]byte)(&s.Item), &s.Identifier, &s.Kind, &s.Flow, &s.title,
				&s.Revision, &s.At, (*[16]byte)(&s.By), &s.Actor, &s.seq, &s.number}, targets...)...); err != nil {
				return err
			}
			if s.At = s.At.UTC(); s.Item != uuid.Nil {
				page.Names[s.Item.String()] = strings.TrimSpace(s.Identifier + " " + s.title)
			}
			if name := user.Registry.Name(s.By); name != "" {
				page.Names[s.By.String()] = name
			}
			page.Items, last = append(page.Items, row), *s
		}
		return rows.Err()
	}
	err = r.tables.QueryWithin(ctx, lookup.Costly{Limit: lookup.Patience, Replanned: true}, read, `
		SELECT coalesce(i.id, '`+uuid.Nil.String()+`'), coalesce(i.identifier, ''), coalesce(i.kind, ''), coalesce(i.flow, ''), coalesce(i.description, ''),
			e.revision, e.at, e.by, e.actor, e.item, `+number+`, `+columns+` FROM `+from+q.where()+order.orderBy(key...)+order.limit(), q.args...)
	return page, err
}

package readmodels

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/locality"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/journal"
)

// LogFilter chooses among the events of the log. All that is given must hold.
type LogFilter struct {
	Person string `query:"person" doc:"Who did it, by UUID or username."`
	From   string `query:"from" doc:"From this time (RFC 3339), or from the start of this day."`
	To     string `query:"to" doc:"Up to this time, or to the end of this day."`
	Area   string `query:"area" doc:"item, registry, config or localities, or several with commas between; so too kind and action."`
	Kind   string `query:"kind" doc:"Only the events of items of this kind."`
	Action string `query:"action" doc:"The middle of the event's type, such as moved, deleted, role-assigned or setting-changed."`
	Item   string `query:"item" doc:"Only the events of this item, by UUID or identifier."`
	Sort   string `query:"sort" enum:"position,-position" doc:"Oldest first, or with -position newest first."`
}

// SearchLog returns a page of the log's events: all of them to an auditor, and those that are not about items to ADMIN.
func (r *Reader) SearchLog(ctx context.Context, user world.User, filter LogFilter, paging Paging) (page NamedPage[LogEntry], _ error) {
	if !auditsItems(user) && !user.Has(registry.Admin) {
		return page, refusal.New(refusal.Forbidden, "Searching the log takes the role auditor or ADMIN.",
			"Per cercare nel registro degli eventi serve il ruolo auditor o ADMIN.")
	}
	q := &sqlQuery{}
	areas, actions := logVocabulary()
	if q.and("e.area = ANY(" + q.arg(areas) + ")"); !auditsItems(user) {
		q.and("e.item IS NULL")
	}
	if err := refusal.Failed(slices.Concat(
		among(q, "area", filter.Area, areas, "e.area = ANY(%s)"),
		among(q, "action", filter.Action, actions, "e.action = ANY(%s)"),
		among(q, "kind", filter.Kind, knownNames(user, "kind"), "e.item IN (SELECT seq FROM read.items WHERE kind = ANY(%s))"),
		filter.byPerson(q, user))...); err != nil {
		return page, err
	}
	if err := filter.byPeriod(q, user.World); err != nil {
		return page, err
	}
	if filter.Item != "" {
		it, err := r.readable(ctx, user, filter.Item)
		if err != nil {
			return page, err
		}
		q.and("e.item = " + q.arg(it.Seq))
	}
	list, limit, beyond, direction := fmt.Sprintf("log %+v", filter), paging.limit(DefaultLimit), " > ", "ASC"
	if filter.Sort == "-position" {
		beyond, direction = " < ", "DESC"
	}
	if after, err := paging.after(list); err != nil {
		return page, err
	} else if after >= 0 {
		q.and("e.ordinal" + beyond + q.arg(after))
	}
	rows, err := r.logRows(ctx, q, direction, limit+1)
	if err != nil {
		return page, err
	}
	var covered int
	if page.Items, page.Names, covered, err = r.logEntries(ctx, user, rows[:min(limit, len(rows))], false); err == nil && covered < len(rows) {
		page.Next = newCursor(list, strconv.FormatInt(rows[covered-1].Ordinal, 10))
	}
	if err == nil && auditsItems(user) {
		err = r.addChanges(ctx, user, page)
	}
	return page, err
}

func typesOf[E event.Event](events []E) []string {
	return mapped(events, func(e E) string { return e.EventType() })
}

// logVocabulary returns the areas and the actions that a search covers.
func logVocabulary() (areas, actions []string) {
	for _, eventType := range slices.Concat(typesOf(item.Events()), typesOf(registry.Events()), typesOf(config.Events()), typesOf(locality.Events())) {
		area, action := journal.SplitType(eventType)
		areas, actions = append(areas, area), append(actions, action)
	}
	return slices.Compact(areas), actions
}

// among adds a condition on a list of names, and refuses one that is not known, since a slip would look like an empty log.
func among(q *sqlQuery, field, list string, known []string, condition string) []refusal.Failure {
	values := commaSeparated(list)
	for _, value := range values {
		if !slices.Contains(known, value) {
			return []refusal.Failure{badFilter(field,
				lang.F("%s: there is no %.100q.", "%s: %.100q non esiste.", field, value).Then(words.Suggest(value, known)))}
		}
	}
	if len(values) > 0 {
		q.and(fmt.Sprintf(condition, q.arg(values)))
	}
	return nil
}

func (f LogFilter) byPerson(q *sqlQuery, user world.User) []refusal.Failure {
	if f.Person == "" {
		return nil
	}
	person := user.Registry.FindPerson(f.Person)
	if person == nil {
		return []refusal.Failure{badFilter("person", lang.F("There is no person %.100q.", "La persona %.100q non esiste.", f.Person))}
	}
	q.and("e.by = " + q.arg([16]byte(person.ID)))
	return nil
}

func (f LogFilter) byPeriod(q *sqlQuery, w world.World) error {
	from, to, err := ParsePeriod(w, f.From, f.To)
	if !from.IsZero() {
		q.and("e.at >= " + q.arg(from))
	}
	if !to.IsZero() {
		q.and("e.at <= " + q.arg(to))
	}
	return err
}

package readmodels

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/domain/world"
)

// ChangeFilter chooses among the changes of all items.
type ChangeFilter struct {
	AuditFilter
	Field         string `query:"field" doc:"An attribute, an element or ELEMENT.FIELD, or several with commas between."`
	Amounts       bool   `query:"amounts" doc:"Only the fields that hold money."`
	State         string `query:"state" doc:"The state in which the change was made."`
	AfterApproval bool   `query:"afterApproval" doc:"Only the changes after the item's first approval."`
}

// AuditedChange is one field that an event changed, after the item's creation.
type AuditedChange struct {
	AuditedStep
	State string `json:"state" doc:"The one that the item was in."`
	ChangedField
}

// ChangedField is an attribute, or a field of one row, before and after. Null is no value.
type ChangedField struct {
	Field string     `json:"field" doc:"An attribute, or ELEMENT.FIELD."`
	Row   *uuid.UUID `json:"row" doc:"The id of the element's row, or null."`
	From  item.Value `json:"from"`
	To    item.Value `json:"to"`
}

// Path returns the field as a kind finds it.
func (c ChangedField) Path() flow.Path {
	if element, field, found := strings.Cut(c.Field, "."); found {
		return flow.Path{Element: element, Field: field}
	}
	return flow.Path{Field: c.Field}
}

// storedChange is a ChangedField as the projection spells it.
type storedChange struct {
	Field string     `json:"field"`
	Row   *uuid.UUID `json:"row"`
	From  item.Value `json:"old"`
	To    item.Value `json:"new"`
}

// ScanBytes reads a jsonb.
func (c *storedChange) ScanBytes(data []byte) error { return json.Unmarshal(data, c) }

// Changes returns a page of the changed fields of all items, deleted ones too, for an auditor.
func (r *Reader) Changes(ctx context.Context, user world.User, filter ChangeFilter, paging Paging) (page NamedPage[AuditedChange], _ error) {
	q, err := r.audited(ctx, user, filter.AuditFilter, fmt.Sprintf("changes %+v", filter), paging)
	if err != nil {
		return page, err
	}
	if err := refusal.Failed(append(filter.byFields(q.sqlQuery, user),
		among(q.sqlQuery, "state", filter.State, knownNames(user, "state"), "e.state = ANY(%s)")...)...); err != nil {
		return page, err
	}
	if person := user.Registry.FindPerson(filter.Person); person != nil {
		q.and(hasTag(q.sqlQuery, person.ID.String()))
	}
	if filter.AfterApproval {
		q.and("EXISTS (SELECT FROM read.milestones m WHERE m.item = e.item AND m.revision < e.revision AND m.part = 'approved')")
	}
	page, err = auditedPage(ctx, r, user, q, paging,
		"read.changes e JOIN read.items i ON i.seq = e.item, jsonb_array_elements(e.fields) WITH ORDINALITY f (change, number)",
		"f.number", "e.state, f.change",
		func(c *AuditedChange) (*AuditedStep, []any) {
			return &c.AuditedStep, []any{&c.State, (*storedChange)(&c.ChangedField)}
		})
	if err != nil {
		return page, err
	}
	return page, r.nameValues(ctx, user, page.Names, mapped(page.Items, func(c AuditedChange) ChangedField { return c.ChangedField }))
}

// hasTag is the condition that the change e has one of some tags. They are names from definitions, or UUIDs.
func hasTag(q *sqlQuery, tags ...string) string {
	query := strings.Join(mapped(tags, literal), " | ")
	if len(tags) > 1 {
		// PostgreSQL adds up a guess for each tag, so it takes many rare ones for common, and looks for them
		// along the whole history. Saying the same twice squares its estimate, which leaves common ones common.
		query = "(" + query + ") & (" + query + ")"
	}
	return "e.tags @@ " + q.arg(query) + "::text::tsquery"
}

// byFields knows the fields of every version of the kinds, since an old change may be of one that was dropped.
func (f ChangeFilter) byFields(q *sqlQuery, user world.User) []refusal.Failure {
	asked := commaSeparated(f.Field)
	if len(asked) == 0 && !f.Amounts {
		return nil
	}
	var known, wanted []string
	note := func(path flow.Path, money bool) {
		name := path.String()
		known = append(known, name, path.Element)
		if (money || !f.Amounts) && (len(asked) == 0 || slices.Contains(asked, name) || slices.Contains(asked, path.Element)) {
			wanted = append(wanted, name)
		}
	}
	note(flow.Path{Field: item.IdentifierAttribute}, false)
	note(flow.Path{Field: item.YearAttribute}, false)
	for _, latest := range user.Config.AllPublished(flow.KindSort) {
		for version := 1; version <= latest.Version; version++ {
			if published, err := user.Config.Find(latest.ID(), version); err == nil {
				for path, field := range published.Kind.Fields() {
					note(path, field.Money)
				}
			}
		}
	}
	for _, name := range asked {
		if !slices.Contains(known, name) {
			return []refusal.Failure{badFilter("field",
				lang.F("field: there is no %.100q.", "field: %.100q non esiste.", name).Then(words.Suggest(name, known)))}
		}
	}
	if wanted = slices.Compact(slices.Sorted(slices.Values(wanted))); len(wanted) == 0 {
		q.and("false")
	} else {
		q.and(hasTag(q, wanted...) + " AND f.change ->> 'field' = ANY(" + q.arg(wanted) + ")")
	}
	return nil
}

// nameValues adds the people, units and items among some values to names.
func (r *Reader) nameValues(ctx context.Context, user world.User, names Names, changes []ChangedField) error {
	v := r.newViewer(user)
	v.names = names
	var others []uuid.UUID
	for _, c := range changes {
		for _, id := range []uuid.UUID{c.From.ID(), c.To.ID()} {
			if v.name(id); id != uuid.Nil && names[id.String()] == "" {
				others = append(others, id)
			}
		}
	}
	return v.lookUp(ctx, others...)
}

// addChanges gives the entries of items what they changed, and names the items.
func (r *Reader) addChanges(ctx context.Context, user world.User, page NamedPage[LogEntry]) error {
	var items []uuid.UUID
	var revisions []int64
	for _, entry := range page.Items {
		items, revisions = append(items, entry.Item), append(revisions, entry.Revision)
	}
	var all []ChangedField
	var number int
	var change storedChange
	q := &sqlQuery{}
	rows := r.tables.Query(ctx, `
		SELECT wanted.number, f.change FROM unnest(`+q.ids(items)+`::uuid[], `+q.arg(revisions)+`::bigint[]) WITH ORDINALITY wanted (id, revision, number)
		JOIN read.numbers n USING (id) JOIN read.changes c ON (c.item, c.revision) = (n.seq, wanted.revision),
		jsonb_array_elements(c.fields) WITH ORDINALITY f (change, place) WHERE f.place <= `+q.arg(maxEntryChanges)+` ORDER BY 1, f.place`, q.args...)
	if _, err := pgx.ForEachRow(rows, []any{&number, &change}, func() error {
		page.Items[number-1].Changes, all = append(page.Items[number-1].Changes, ChangedField(change)), append(all, ChangedField(change))
		change = storedChange{}
		return nil
	}); err != nil {
		return fmt.Errorf("read the changes of the log's entries: %w", err)
	}
	for _, id := range items {
		all = append(all, ChangedField{To: item.ID(id)})
	}
	return r.nameValues(ctx, user, page.Names, all)
}

// maxEntryChanges bounds the changes of an entry of the log. Changes has them all.
const maxEntryChanges = 50

package readmodels

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/expression"
)

// ItemRow is an item in a list.
type ItemRow struct {
	ID               uuid.UUID `json:"id"`
	Identifier       string    `json:"identifier"`
	Kind             string    `json:"kind"`
	Flow             string    `json:"flow"`
	State            string    `json:"state"`
	Year             int       `json:"year"`
	Type             string    `json:"type"`
	Description      string    `json:"description"`
	SourceIdentifier string    `json:"sourceIdentifier,omitzero"`
	Revision         int64     `json:"revision"`
	Version          int       `json:"version"`
	CreatedAt        time.Time `json:"createdAt"`
	UpdatedAt        time.Time `json:"updatedAt"`
}

// defaultSort puts the newest item first, or in an inbox the one that has waited longest.
func (f Filter) defaultSort() string {
	if f.Inbox {
		return "-daysInState"
	}
	return "-createdAt"
}

// sorting is a column to sort by. The order of creation breaks ties, so a key is never ambiguous.
type sorting struct {
	column string
	// asText selects the column for a cursor, and parse reads that back.
	asText string
	parse  func(string) (any, error)
	// term is set in their place, for an attribute.
	term *expression.Term
}

func textSorting(column string) sorting {
	return sorting{column: column, asText: column, parse: func(text string) (any, error) { return text, nil }}
}

var sortings = map[string]sorting{
	"createdAt":   {asText: "''"},
	"identifier":  textSorting("i.identifier_order"),
	"description": textSorting("i.description_order"),
	"state":       textSorting("i.state"),
	"year":        {column: "i.year", asText: "i.year::text", parse: func(text string) (any, error) { return strconv.ParseInt(text, 10, 32) }},
	"updatedAt": {column: "i.updated_at", asText: "(extract(epoch FROM i.updated_at) * 1000000)::bigint::text", parse: func(text string) (any, error) {
		micros, err := strconv.ParseUint(text, 10, 56)
		return time.UnixMicro(int64(micros)), err
	}},
}

// Listing says how a list is wanted.
type Listing struct {
	Sort   string `query:"sort" doc:"createdAt, updatedAt, identifier, description, year, state, daysInState or any attribute, after a - for descending order. By default -createdAt."`
	Fields string `query:"fields" doc:"Attributes or ELEMENT.FIELD, with commas between. Each row gains their values."`
	Total  bool   `query:"total" doc:"Also count all the matches."`
}

// List is a page of items, with what its Listing asked for.
type List struct {
	Page[ListRow]
	Total *int64 `json:"total,omitzero" doc:"With total=true, the number of matches."`
	Names Names  `json:"names,omitzero" doc:"With fields, the names of the people, units and items among the values."`

	Columns []*expression.Term `json:"-"`
}

// ListRow is an item in a List.
type ListRow struct {
	ItemRow
	Values map[string]jsontext.Value `json:"values,omitzero" doc:"By the names in fields. An unset value is null, and ELEMENT.FIELD has one for each row."`
	// Texts has the same for each column, as text. An unset value is empty.
	Texts [][]string `json:"-"`
}

// Items returns a page of the items that pass the filter. Sort is a field's name, after a "-" for descending order.
func (r *Reader) Items(ctx context.Context, user world.User, filter Filter, sort string, paging Paging) (Page[ItemRow], error) {
	list, err := r.List(ctx, user, filter, Listing{Sort: sort}, paging)
	return Page[ItemRow]{Items: mapped(list.Items, func(row ListRow) ItemRow { return row.ItemRow }), Next: list.Next}, err
}

// List is Items with a choice of columns, and with the number of matches.
func (r *Reader) List(ctx context.Context, user world.User, filter Filter, listing Listing, paging Paging) (list List, err error) {
	sort, limit := cmp.Or(listing.Sort, filter.defaultSort()), paging.limit(DefaultLimit)
	name, descending := strings.CutPrefix(sort, "-")
	want := window{descending: descending, size: limit + 1}
	if want.by, err = r.sortingBy(user, filter, name); err != nil {
		return List{}, err
	}
	if listing.Fields != "" {
		if list.Columns, err = r.termsOf(user, filter, "fields", listing.Fields, maxColumns); err != nil {
			return List{}, err
		}
	}
	identity := filter.identity(sort)
	if err := want.startAt(identity, paging); err != nil {
		return List{}, err
	}
	list.Items = make([]ListRow, 0, min(limit, DefaultLimit))
	var last position
	for _, build := range r.plans(user, filter, want) {
		if list.Next != nil {
			break
		}
		statement, q, err := build(ctx, user, filter, want)
		if err != nil {
			return List{}, err
		}
		err = r.readRows(ctx, user, q, statement, list.Columns, func(row ListRow, at position) {
			if len(list.Items) < limit {
				list.Items, last = append(list.Items, row), at
			} else if list.Next == nil {
				list.Next = newCursor(identity, last.key, strconv.FormatInt(last.seq, 10))
			}
		})
		if err != nil {
			return List{}, fmt.Errorf("list items: %w", err)
		}
	}
	if listing.Total {
		if list.Total, err = r.count(ctx, user, filter); err != nil {
			return List{}, err
		}
	}
	return list, r.fillValues(ctx, user, &list)
}

// identity is what a cursor is tied to. With only the parameters of format 1 it is as that had it, so its cursors still work.
func (f Filter) identity(sort string) string {
	_, later, _ := strings.Cut(fmt.Sprintf("%+v", Filter{}), " Where:")
	return strings.Replace(fmt.Sprintf("items %s %+v", sort, f), " Where:"+later, "}", 1)
}

func (r *Reader) sortingBy(user world.User, filter Filter, name string) (sorting, error) {
	if by, known := sortings[name]; known {
		return by, nil
	}
	terms, err := r.termsOf(user, filter, "sort", name, 1)
	if err == nil && (len(terms) == 0 || terms[0].Element != "" || terms[0].Type == expression.File) {
		err = refusal.Fail(refusal.Model, "sort", "Sort by an attribute, daysInState or one of %s, after a - for descending order.",
			"Ordina per un attributo, daysInState o uno tra %s, preceduto da - per l'ordine decrescente.",
			strings.Join(slices.Sorted(maps.Keys(sortings)), ", "))
	}
	if err != nil {
		return sorting{}, err
	}
	return sorting{term: terms[0], asText: "coalesce('=' || sort_key, '')"}, nil
}

// plan returns the statement for a page, or for a part of one.
type plan func(context.Context, world.User, Filter, window) (string, *sqlQuery, error)

// plans returns those that give a page's rows, one after the other.
func (r *Reader) plans(user world.User, filter Filter, w window) []plan {
	switch {
	case filter.isPlainInbox(w):
		return []plan{r.pageOfInbox}
	case w.by.term != nil:
		return r.plansByTerm(user, filter, w)
	case w.by.column == "" && filter.isPlain():
		return []plan{r.pageByCreation}
	}
	return []plan{r.anyPage}
}

// position is where a row stands in its list.
type position struct {
	seq int64
	key string
}

func (r *Reader) readRows(ctx context.Context, user world.User, q *sqlQuery, statement string, columns []*expression.Term, use func(ListRow, position)) error {
	var row ListRow
	var at position
	targets := []any{(*[16]byte)(&row.ID), &row.Identifier, &row.Kind, &row.Flow, &row.State, &row.Year, &row.Type, &row.Description,
		&row.SourceIdentifier, &row.Revision, &row.Version, &row.CreatedAt, &row.UpdatedAt, &at.seq, &at.key}
	if len(columns) > 0 {
		statement, targets = r.withValues(q, user, statement, columns), append(targets, &row.Texts)
	}
	return r.each(ctx, q, statement, targets, func() error {
		row.CreatedAt, row.UpdatedAt = row.CreatedAt.UTC(), row.UpdatedAt.UTC()
		use(row, at)
		row.Texts = nil
		return nil
	})
}

func (r *Reader) count(ctx context.Context, user world.User, filter Filter) (*int64, error) {
	q, err := r.filtered(ctx, user, filter)
	if err != nil {
		return nil, err
	}
	count := new(int64)
	return count, r.each(ctx, q, "SELECT count(*) FROM "+q.from().items+" i"+q.where(), []any{count}, func() error { return nil })
}

// window is the part of a list that a page needs.
type window struct {
	by         sorting
	descending bool
	size       int
	// seq is that of the last row before it, or 0 on the first page, and value what that row is sorted by.
	seq   int64
	value any
}

func (w *window) startAt(list string, paging Paging) error {
	key, err := paging.key(list, 2)
	if key == nil {
		return err
	}
	if w.seq, err = strconv.ParseInt(key[1], 10, 64); err == nil && w.by.column != "" {
		w.value, err = w.by.parse(key[0])
	}
	if text, isSet := strings.CutPrefix(key[0], "="); isSet && w.by.term != nil {
		w.value = text
	}
	if err != nil || w.seq <= 0 {
		return errBadCursor
	}
	return nil
}

// beyond returns the comparison that holds for what comes later.
func (w window) beyond() string {
	if w.descending {
		return " < "
	}
	return " > "
}

func (w window) orderBy(columns ...string) string {
	if w.descending {
		return " ORDER BY " + strings.Join(columns, " DESC, ") + " DESC"
	}
	return " ORDER BY " + strings.Join(columns, ", ")
}

func (w window) limit() string { return " LIMIT " + strconv.Itoa(w.size) }

func (w window) columns() string {
	return "i.id, i.identifier, i.kind, i.flow, i.state, i.year, i.type, i.description, i.source, i.revision, i.version, i.created_at, i.updated_at, i.seq, " + w.by.asText
}

// anyPage returns the statement for a page of any list, and leaves its plan to PostgreSQL.
func (r *Reader) anyPage(ctx context.Context, user world.User, filter Filter, w window) (string, *sqlQuery, error) {
	q, err := r.filtered(ctx, user, filter)
	if err != nil {
		return "", nil, err
	}
	order := []string{"i.seq"}
	if w.by.column != "" {
		order = []string{w.by.column, "i.seq"}
	}
	if w.value != nil {
		q.and("(" + w.by.column + ", i.seq)" + w.beyond() + "(" + q.arg(w.value) + ", " + q.arg(w.seq) + ")")
	} else if w.seq > 0 {
		q.and("i.seq" + w.beyond() + q.arg(w.seq))
	}
	return "SELECT " + w.columns() + " FROM " + q.from().items + " i" + q.where() + w.orderBy(order...) + w.limit(), q, nil
}

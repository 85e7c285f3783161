package readmodels

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/expression"
	"github.com/annali-cris/annali/internal/storage/lookup"
)

// names returns what the expressions and terms of a question with this filter may name.
// The first failure of the database while an expression is checked goes into failed.
func (r *Reader) names(ctx context.Context, user world.User, filter Filter, failed *error) *expression.Scope {
	moment, _ := ParseTime(user.World, "asOf", filter.AsOf) // the filter itself refuses a bad one
	allows := func(names, name string) bool { return names == "" || slices.Contains(commaSeparated(names), name) }
	flows := slices.DeleteFunc(user.Config.Flows(), func(f *flow.Flow) bool { return !allows(filter.Kind, f.Kind) || !allows(filter.Flow, f.Name) })
	if len(flows) == 0 { // nothing matches, or a name is misspelt and the filter says so
		flows = slices.DeleteFunc(user.Config.Flows(), func(f *flow.Flow) bool { return !allows(filter.Kind, f.Kind) })
	}
	return &expression.Scope{User: user, Flows: flows, Moment: cmp.Or(moment, user.Now), FindItem: func(reference string) uuid.UUID {
		it, err := r.readable(ctx, user, reference)
		if err == nil {
			return it.ID
		} else if !refusal.Is(err, refusal.NotFound) {
			*failed = cmp.Or(*failed, err)
		}
		return uuid.Nil
	}}
}

// Terms returns the columns that a list with this filter can have, which are also what it can be filtered and grouped by.
func (r *Reader) Terms(user world.User, filter Filter) []*expression.Term {
	return r.names(context.Background(), user, filter, nil).Terms()
}

// Term returns one of them, or a key such as "startDate:year". Field names it in a refusal.
func (r *Reader) Term(user world.User, filter Filter, field, name string) (*expression.Term, error) {
	return r.names(context.Background(), user, filter, nil).Term(field, name)
}

// termsOf checks a list of terms with commas between them.
func (r *Reader) termsOf(user world.User, filter Filter, field, list string, most int) (terms []*expression.Term, _ error) {
	if err := refusal.Failed(filter.byNames(&sqlQuery{}, user)...); err != nil {
		return nil, err
	}
	names := commaSeparated(list)
	if len(names) > most {
		return nil, refusal.Fail(refusal.Model, field, "%s takes at most %d names.", "%s accetta al massimo %d nomi.", field, most)
	}
	for i, name := range names {
		term, err := r.Term(user, filter, field, name)
		if err != nil {
			return nil, err
		}
		if !slices.Contains(names[:i], name) {
			terms = append(terms, term)
		}
	}
	return terms, nil
}

// PeopleIn checks a filter's expression, and returns the people whom the filter names.
func (r *Reader) PeopleIn(ctx context.Context, user world.User, filter Filter) ([]uuid.UUID, error) {
	_, people, err := r.condition(ctx, user, filter)
	if person := user.Registry.FindPerson(filter.Person); person != nil {
		people = append(people, person.ID)
	}
	return people, err
}

// condition returns nil if the filter has no expression.
func (r *Reader) condition(ctx context.Context, user world.User, filter Filter) (_ *expression.Expr, people []uuid.UUID, failed error) {
	if strings.TrimSpace(filter.Where) == "" {
		return nil, nil, nil
	}
	names := r.names(ctx, user, filter, &failed)
	condition, err := names.Condition("where", filter.Where)
	return condition, names.People, cmp.Or(failed, err)
}

// byExpression adds the filter's expression to a query.
func (r *Reader) byExpression(ctx context.Context, q *sqlQuery, user world.User, filter Filter) error {
	condition, _, err := r.condition(ctx, user, filter)
	if condition == nil || err != nil {
		return err
	}
	q.and(r.holds(q, user, condition))
	return nil
}

// holds is the SQL condition that an expression is true of the item i.
func (r *Reader) holds(q *sqlQuery, user world.User, condition *expression.Expr) string {
	target := r.target(q, user)
	sql := condition.SQL(target)
	if target.UsesContent {
		return "EXISTS (SELECT FROM " + q.from().content + " d WHERE d.seq = i.seq AND " + sql + ")"
	}
	return sql
}

// target lets expressions be written into a query, which from then on counts as costly.
func (r *Reader) target(q *sqlQuery, user world.User) *expression.SQL {
	q.costly = true
	return &expression.SQL{Arg: q.arg, Moves: q.from().moves, Parties: q.from().parties, Visible: func(id string) string {
		if q.readable == "" {
			q.readable = r.scopeOf(user, "", reads).condition(q)
		}
		return "EXISTS (SELECT FROM read.numbers n JOIN read.items i USING (seq) WHERE n.id = " + id + " AND " + q.readable + ")"
	}}
}

// withContent returns what follows FROM and comes before the conditions, for a query of items into which expressions were written.
func (q *sqlQuery) withContent(target *expression.SQL) string {
	if !target.UsesContent {
		return q.from().items + " i"
	}
	return q.from().items + " i JOIN LATERAL " + q.from().content + " d ON d.seq = i.seq"
}

// each runs a query's statement, and calls use when each row is in the targets.
func (r *Reader) each(ctx context.Context, q *sqlQuery, statement string, targets []any, use func() error) error {
	read := func(rows pgx.Rows) error {
		_, err := pgx.ForEachRow(rows, targets, use)
		return err
	}
	if q.costly {
		return r.tables.QueryWithin(ctx, lookup.Costly{Limit: lookup.Patience, Spelled: q.spelled}, read, statement, q.args...)
	}
	return read(r.tables.Query(ctx, statement, q.args...))
}

// nameAll notes the names of the people, units or items that are values of a term.
func (v *viewer) nameAll(ctx context.Context, term *expression.Term, texts []string) error {
	if term.IsOrganisation() {
		return v.nameOrganisations(ctx, texts)
	}
	if term.Type != expression.Person && term.Type != expression.Unit && term.Type != expression.Item {
		return nil
	}
	var items []uuid.UUID
	for _, text := range texts {
		if id, err := uuid.Parse(text); err == nil && term.Type == expression.Item {
			items = append(items, id)
		} else if err == nil {
			v.name(id)
		}
	}
	return v.lookUp(ctx, items...)
}

package readmodels

import (
	"slices"
	"strconv"
	"strings"

	"github.com/google/uuid"
)

// sqlQuery gathers the conditions of a query on items, called i, and their arguments. Users' text is only ever an argument.
type sqlQuery struct {
	conditions []string
	args       []any
	// past is set for a query about an earlier moment.
	past *sources
}

// arg returns the placeholder of a new argument.
func (q *sqlQuery) arg(value any) string {
	q.args = append(q.args, value)
	return "$" + strconv.Itoa(len(q.args))
}

// ids is arg for UUIDs, in the form that pgx sends without a detour through text.
func (q *sqlQuery) ids(ids []uuid.UUID) string {
	raw := make([][16]byte, len(ids))
	for i, id := range ids {
		raw[i] = id
	}
	return q.arg(raw)
}

func (q *sqlQuery) and(condition string) { q.conditions = append(q.conditions, condition) }

func (q *sqlQuery) where() string { return " WHERE " + strings.Join(q.conditions, " AND ") }

// hasParty is the condition that one of the item's parties, called p, meets another.
func (q *sqlQuery) hasParty(condition string) string {
	return "EXISTS (SELECT FROM " + q.from().parties + " p WHERE p.item = i.seq AND " + condition + ")"
}

func anyOf(conditions ...string) string {
	conditions = slices.DeleteFunc(conditions, func(condition string) bool { return condition == "false" })
	if len(conditions) == 0 {
		return "false"
	}
	return "(" + strings.Join(conditions, " OR ") + ")"
}

// Package expression is the language of filters, columns, totals and the rules of flows: a subset of CEL. docs/questions.md describes it.
//
// cel-go parses the text. This package checks it against the kinds, because CEL's own checker knows neither exact
// decimals nor unset values. Each name and operation is defined once, with its SQL beside its value in memory.
package expression

import (
	"time"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/world"
)

// Scope is what an expression may name, and who asks when.
type Scope struct {
	User world.User
	// Flows are those whose items are asked about. The names that all their kinds share are known.
	Flows []*flow.Flow
	// Moment is the time that is asked about. It is the User's present unless the question is about the past.
	Moment time.Time
	// FindItem returns the item with a UUID or an identifier, or uuid.Nil if the user may read none.
	FindItem func(reference string) uuid.UUID

	// People collects those whom expressions name.
	People []uuid.UUID
	// Tolerated are those of Person, Unit and Item for which an unknown name is no slip, and equals nothing.
	Tolerated []Type
	// Reads collects the attributes that expressions name. The flags say what else they need of a Subject.
	Reads                    []string
	ReadsLinks, ReadsHistory bool

	// InFlow says that expressions are judged on the item alone, with no reference data at hand.
	InFlow bool

	// attributes and elements are those that the kinds share, once they are needed.
	attributes, elements []string
}

func (s *Scope) today() calendar.Day { return s.User.Config.Today(s.Moment) }

// Type is the type of an expression.
type Type uint8

// The types.
const (
	invalid Type = iota
	Bool
	Number
	Day
	Time
	days
	Text
	// Code is a value of a dictionary, or the name of a state, a flow, a kind or an actor.
	Code
	Person
	Unit
	Item
	File
	rows
	row
)

var nouns = map[Type]lang.Text{
	Bool: lang.T("true or false", "vero o falso"), Number: lang.T("a number", "un numero"), Day: lang.T("a day", "una data"),
	Time: lang.T("a time", "un istante"), days: lang.T("days(n)", "days(n)"), Text: lang.T("a text", "un testo"),
	Code: lang.T("a code", "un codice"), Person: lang.T("a person", "una persona"), Unit: lang.T("a unit", "una struttura"),
	Item: lang.T("an item", "una scheda"), File: lang.T("a file", "un file"), rows: lang.T("a list of rows", "un elenco di righe"),
	row: lang.T("a row", "una riga"),
}

// Expr is an expression that has been checked.
type Expr struct {
	Type Type

	// sql is NULL where eval is unset. Each operand's SQL appears in it once, so its length is linear in the expression's.
	sql  func(*SQL) string
	eval func(*frame) value
	// always means that it is never unset. literal is its value, if it is a text written out.
	always  bool
	literal *string
	// organisation says that the Text is a ROR id, and country that it is the two letters of an organisation's country.
	organisation, country bool
	// codes is set for a Code, and rows for rows or a row. depth tells a row from those of the loops around it.
	codes *codes
	rows  *rowSet
	depth int
}

// value is the value of any type. A day is a number of days, and a time one of microseconds, since 1970.
type value struct {
	set, truth bool
	number     decimal.Decimal
	text       string
}

func truth(is bool) value              { return value{set: true, truth: is} }
func number(n decimal.Decimal) value   { return value{set: true, number: n} }
func whole(n int64) value              { return number(decimal.NewFromInt(n)) }
func text(text string) value           { return value{set: text != "", text: text} }
func timeValue(moment time.Time) value { return whole(moment.UnixMicro()) }
func dayValue(day calendar.Day) value  { return whole(day.Time().Unix() / secondsPerDay) }
func (v value) date() time.Time        { return time.Unix(v.number.IntPart()*secondsPerDay, 0).UTC() }

const secondsPerDay = 24 * 60 * 60

// Subject is an item as an expression sees it in memory.
type Subject struct {
	// Item must be without its links to items that the user may not read.
	*item.Item
	// History is the creation and every move.
	History []Move
}

// Move is a row of an item's history.
type Move struct {
	From, To, Actor, Comment string
	At                       time.Time
	By                       uuid.UUID
}

// frame is a subject, with the row that each loop around an expression is at.
type frame struct {
	Subject
	rows [MaxDepth + 2]item.Values
}

// Holds reports whether a condition is true of an item.
func (e *Expr) Holds(subject Subject) bool { return e.eval(&frame{Subject: subject}).truth }

// Value returns what an expression from Scope.Value gives for an item, as an attribute holds it. A number keeps its decimals.
func (e *Expr) Value(subject Subject) item.Value {
	switch v := e.eval(&frame{Subject: subject}); {
	case !v.set:
		return item.Value{}
	case e.Type == Bool:
		return item.Bool(v.truth)
	case e.Type == Number:
		return item.Text(v.number.StringFixed(max(0, -v.number.Exponent())))
	case e.Type == Day:
		return item.Text(v.date().Format(time.DateOnly))
	default:
		return item.Text(v.text)
	}
}

// SQL is a query that expressions are written into. It has the item's row of a list as "i".
type SQL struct {
	// Arg returns the placeholder of a new argument. Whatever a user wrote goes in only this way.
	Arg func(value any) string
	// Moves and Parties are the tables of transitions and of parties, as they were at the moment asked about.
	Moves, Parties string
	// Visible returns the condition that the user may read the item with a UUID.
	Visible func(id string) string

	// UsesContent is set once the query must also have "d", with the item's "attributes" and "elements" as jsonb.
	UsesContent bool
}

// SQL returns the expression in SQL. A condition is never NULL.
func (e *Expr) SQL(q *SQL) string { return e.sql(q) }

// once gives an operand a short name, for SQL that needs it several times.
func once(operand string, use func(name string) string) string {
	return "(SELECT " + use("once.x") + " FROM (SELECT " + operand + " AS x OFFSET 0) once)"
}

func constant(t Type, v value, sqlType string, arg any) *Expr {
	return &Expr{Type: t, always: true, eval: func(*frame) value { return v },
		sql: func(q *SQL) string { return q.Arg(arg) + "::" + sqlType }}
}

// derived returns a function of one operand that is unset where the operand is.
func derived(t Type, of *Expr, sql func(q *SQL, x string) string, eval func(value) value) *Expr {
	return &Expr{Type: t, always: of.always, sql: func(q *SQL) string { return sql(q, of.sql(q)) },
		eval: func(f *frame) value {
			if v := of.eval(f); v.set {
				return eval(v)
			}
			return value{}
		}}
}

// settled makes a condition false where it would be unset.
func settled(e *Expr) *Expr {
	if e.always {
		return e
	}
	return &Expr{Type: Bool, always: true, sql: func(q *SQL) string { return "((" + e.sql(q) + ") IS TRUE)" },
		eval: func(f *frame) value { return truth(e.eval(f).truth) }}
}

package expression

import (
	"slices"
	"strings"
	"time"

	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/operators"
	"github.com/google/uuid"
	"github.com/shopspring/decimal"
	"golang.org/x/text/language"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/ror"
	"github.com/annali-cris/annali/domain/words"
)

// comparisons have the SQL of each operator, and the results of a three-way comparison for which it holds.
var comparisons = map[string]struct {
	sql   string
	holds []int
}{
	operators.Less: {"<", []int{-1}}, operators.LessEquals: {"<=", []int{-1, 0}},
	operators.Greater: {">", []int{1}}, operators.GreaterEquals: {">=", []int{0, 1}},
}

func (c *checker) call(node ast.Expr) *Expr {
	args := node.AsCall().Args()
	switch name := node.AsCall().FunctionName(); name {
	case operators.LogicalAnd:
		return binary(Bool, "AND", c.truth(args[0]), c.truth(args[1]), func(a, b value) value { return truth(a.truth && b.truth) })
	case operators.LogicalOr:
		return binary(Bool, "OR", c.truth(args[0]), c.truth(args[1]), func(a, b value) value { return truth(a.truth || b.truth) })
	case operators.LogicalNot:
		return not(c.truth(args[0]))
	case operators.Conditional:
		return c.conditional(args)
	case operators.Equals:
		return c.oneOf(args[0], args[1:])
	case operators.NotEquals:
		return not(c.oneOf(args[0], args[1:]))
	case operators.In:
		if args[1].Kind() != ast.ListKind {
			return c.fail(args[1], lang.T(`After “in” comes a list, as in ["a", "b"].`, `Dopo «in» viene un elenco, come ["a", "b"].`))
		}
		return c.oneOf(args[0], args[1].AsList().Elements())
	case operators.Less, operators.LessEquals, operators.Greater, operators.GreaterEquals:
		a, b := c.alike(args[0], c.want(args[0], Number, Day, Time), args[1], c.check(args[1]))
		comparison := comparisons[name]
		return settled(binary(Bool, comparison.sql, a, b, func(a, b value) value { return truth(slices.Contains(comparison.holds, a.number.Cmp(b.number))) }))
	case operators.Add:
		return c.add(args, "+", decimal.Decimal.Add)
	case operators.Subtract:
		return c.add(args, "-", decimal.Decimal.Sub)
	case operators.Multiply:
		return binary(Number, "*", c.want(args[0], Number), c.want(args[1], Number), func(a, b value) value { return number(a.number.Mul(b.number)) })
	case operators.Negate:
		return derived(Number, c.want(args[0], Number), func(_ *SQL, x string) string { return "(- " + x + ")" },
			func(v value) value { return number(v.number.Neg()) })
	case operators.Divide, operators.Modulo, operators.Index:
		return c.fail(node, lang.T("There is no /, % or index. The arithmetic is +, - and *, which are exact.",
			"Non esistono /, % e indici. Le operazioni sono +, - e *, che sono esatte."))
	}
	return c.function(node)
}

func (c *checker) truth(node ast.Expr) *Expr { return settled(c.want(node, Bool)) }

// binary returns an operation that is unset where either operand is.
func binary(t Type, operator string, a, b *Expr, eval func(a, b value) value) *Expr {
	return &Expr{Type: t, always: a.always && b.always,
		sql: func(q *SQL) string { return "(" + a.sql(q) + " " + operator + " " + b.sql(q) + ")" },
		eval: func(f *frame) value {
			if x, y := a.eval(f), b.eval(f); x.set && y.set {
				return eval(x, y)
			}
			return value{}
		}}
}

func not(e *Expr) *Expr {
	return derived(Bool, e, func(_ *SQL, x string) string { return "(NOT " + x + ")" }, func(v value) value { return truth(!v.truth) })
}

func (c *checker) conditional(args []ast.Expr) *Expr {
	condition := c.truth(args[0])
	yes, no := c.alike(args[1], c.single(args[1]), args[2], c.single(args[2]))
	e := &Expr{Type: yes.Type, always: yes.always && no.always, codes: yes.codes,
		sql: func(q *SQL) string {
			return "(CASE WHEN " + condition.sql(q) + " THEN " + yes.sql(q) + " ELSE " + no.sql(q) + " END)"
		},
		eval: func(f *frame) value {
			if condition.eval(f).truth {
				return yes.eval(f)
			}
			return no.eval(f)
		}}
	if yes.codes != no.codes && e.Type == Code { // no one list has all its codes
		e.Type = Text
	}
	return e
}

// single checks a node that must be one value that can be compared.
func (c *checker) single(node ast.Expr) *Expr {
	e := c.check(node)
	if slices.Contains([]Type{rows, row, File, days}, e.Type) {
		return c.fail(node, lang.F("This is %s, which cannot be compared.", "Questo è %s, che non si può confrontare.", nouns[e.Type]))
	}
	return e
}

// oneOf is "==" and "in".
func (c *checker) oneOf(node ast.Expr, candidates []ast.Expr) *Expr {
	left, checked := c.single(node), make([]*Expr, len(candidates))
	for i, candidate := range candidates {
		checked[i] = c.single(candidate)
		left, _ = c.alike(node, left, candidate, checked[i]) // the first round settles what the left side is compared as
	}
	for i, candidate := range candidates {
		_, checked[i] = c.alike(node, left, candidate, checked[i])
	}
	equal := func(a, b value) bool {
		return a.set && b.set && a.truth == b.truth && a.text == b.text && a.number.Equal(b.number)
	}
	switch len(checked) {
	case 0:
		return constant(Bool, truth(false), "boolean", false)
	case 1:
		return settled(binary(Bool, "=", left, checked[0], func(a, b value) value { return truth(equal(a, b)) }))
	}
	return settled(&Expr{Type: Bool,
		sql: func(q *SQL) string {
			each := make([]string, len(checked))
			for i, e := range checked {
				each[i] = e.sql(q)
			}
			return "(" + left.sql(q) + " = ANY(ARRAY[" + strings.Join(each, ", ") + "]))"
		},
		eval: func(f *frame) value {
			v := left.eval(f)
			return truth(slices.ContainsFunc(checked, func(e *Expr) bool { return equal(v, e.eval(f)) }))
		}})
}

// alike brings two sides to one type. A time beside a day counts as its day, and a text that is written out can name a code or a record.
func (c *checker) alike(nodeA ast.Expr, a *Expr, nodeB ast.Expr, b *Expr) (*Expr, *Expr) {
	named := []Type{Code, Person, Unit, Item}
	switch {
	case b.literal != nil && a.organisation:
		b = c.organisation(nodeB, *b.literal)
	case a.literal != nil && b.organisation:
		a = c.organisation(nodeA, *a.literal)
	case b.literal != nil && a.country:
		b = c.country(nodeB, *b.literal)
	case a.literal != nil && b.country:
		a = c.country(nodeA, *a.literal)
	case a.Type == b.Type:
	case a.Type == Time && b.Type == Day, a.Type == Day && b.Type == Time:
		return c.dayOf(a), c.dayOf(b)
	case b.literal != nil && slices.Contains(named, a.Type):
		b = c.named(nodeB, a, *b.literal)
	case a.literal != nil && slices.Contains(named, b.Type):
		a = c.named(nodeA, b, *a.literal)
	case a.Type == Code && b.Type == Text, a.Type == Text && b.Type == Code:
	case a.Type == Time:
		b = c.among(nodeB, b, Day)
	default:
		b = c.among(nodeB, b, a.Type)
	}
	return a, b
}

func (c *checker) organisation(node ast.Expr, written string) *Expr {
	if id := ror.Parse(written); id != "" {
		return constant(Text, text(id), "text", id)
	}
	return c.fail(node, lang.T(`Name an organisation by its ROR id, such as "0001fmy77".`, `Indica un'organizzazione con il suo id ROR, come "0001fmy77".`))
}

func (c *checker) country(node ast.Expr, written string) *Expr {
	// ROR has "GB" where people write "UK", which is what the canonical form gives.
	if region, err := language.ParseRegion(written); err == nil && region.Canonicalize().IsCountry() {
		code := region.Canonicalize().String()
		return constant(Text, text(code), "text", code)
	}
	return c.fail(node, lang.T(`Name a country by its two letters, such as "FR".`,
		`Indica un paese con la sua sigla di due lettere, come "FR".`))
}

func (s *Scope) dayOf(e *Expr) *Expr {
	if e.Type != Time {
		return e
	}
	zone := s.User.Config.Location()
	return derived(Day, e, func(q *SQL, x string) string {
		return "(" + x + " AT TIME ZONE " + q.Arg(zone.String()) + "::text)::date"
	},
		func(v value) value { return dayValue(calendar.Of(time.UnixMicro(v.number.IntPart()).In(zone))) })
}

// named returns the code, person, unit or item that a text names, as a value like another.
func (c *checker) named(node ast.Expr, like *Expr, name string) *Expr {
	r, found := c.User.Registry, uuid.Nil
	var known []string
	switch like.Type {
	case Code:
		if known = like.codes.all(); slices.Contains(known, name) {
			e := constant(Code, text(name), "text", name)
			e.codes = like.codes
			return e
		}
		return c.fail(node, lang.F("There is no code %.100q here.", "Qui non esiste il codice %.100q.", name).Then(like.codes.suggest(name)))
	case Person:
		if person := r.FindPerson(name); person != nil {
			found, c.People = person.ID, append(c.People, person.ID)
			break
		}
		seesAll := c.User.Rights().SeesPersonalFields() // a username is a personal field
		for person := range r.People() {
			if seesAll || person.ID == c.User.ID {
				known = append(known, person.Username)
			}
		}
	case Unit:
		if unit := r.FindUnit(name); unit != nil {
			found = unit.ID
			break
		}
		for unit := range r.Units() {
			known = append(known, unit.Code)
		}
	case Item:
		found = c.FindItem(name)
	}
	if found == uuid.Nil && !slices.Contains(c.Tolerated, like.Type) {
		return c.fail(node, lang.F("%.100q does not name %s.", "%.100q non indica %s.", name, nouns[like.Type]).Then(words.Suggest(name, known)))
	}
	return constant(like.Type, text(found.String()), "text", found.String())
}

// add is "+" and "-", of two numbers or of a day or a time and some days.
func (c *checker) add(args []ast.Expr, operator string, apply func(a, b decimal.Decimal) decimal.Decimal) *Expr {
	a := c.want(args[0], Number, Day, Time)
	if a.Type == Number {
		return binary(Number, operator, a, c.want(args[1], Number), func(a, b value) value { return number(apply(a.number, b.number)) })
	}
	b := c.want(args[1], days)
	if a.Type == Time {
		b = derived(days, b, func(_ *SQL, x string) string { return "(" + x + " * interval '24 hours')" },
			func(v value) value { return whole(v.number.IntPart() * secondsPerDay * 1e6) })
	}
	return binary(a.Type, operator, a, b, func(a, b value) value { return number(apply(a.number, b.number)) })
}

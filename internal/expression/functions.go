package expression

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"cel.dev/cel-go/common/ast"
	"github.com/google/uuid"
	"github.com/shopspring/decimal"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/words"
)

// maxDays bounds days(n) to a century, so that no sum of them leaves the calendar. Past it, the result is unset.
const maxDays = 36525

// usages says how each function is called.
var usages = map[string]string{
	"has": "has(x)", "date": `date("2026-01-31")`, "days": "days(90)", "year": "x.year()", "size": "x.size()",
	"contains": `x.contains("text")`, "startsWith": `x.startsWith("text")`, "within": `x.within("PE2")`,
	"under": `unit.under("PHYS")`, "ancestor": `unit.ancestor("department")`, "country": "r.organisation.country()",
	"exists": "rows.exists(r, condition)", "all": "rows.all(r, condition)", "sum": "rows.sum(r, number)",
}

func (c *checker) function(node ast.Expr) *Expr {
	call := node.AsCall()
	name, args := call.FunctionName(), call.Args()
	if call.IsMemberFunction() {
		args = append([]ast.Expr{call.Target()}, args...)
	}
	switch fmt.Sprint(name, len(args)) {
	case "has1":
		return c.has(args[0])
	case "date1":
		day, err := calendar.Parse(c.written(args[0]))
		if err != nil || day.IsZero() {
			return c.fail(args[0], lang.T("This is not a day such as 2026-01-31.", "Questa non è una data come 2026-01-31."))
		}
		return dayConstant(day)
	case "days1":
		return someDays(c.want(args[0], Number))
	case "year1":
		return derived(Number, c.dayOf(c.want(args[0], Day, Time)), func(_ *SQL, x string) string { return "extract(year FROM " + x + ")" },
			func(v value) value { return whole(int64(v.date().Year())) })
	case "size1":
		return c.size(c.want(args[0], Text, Code, rows))
	case "contains2", "startsWith2":
		return matches(c.want(args[0], Text, Code), c.written(args[1]), name == "startsWith")
	case "within2":
		code := c.want(args[0], Code)
		top := c.written(args[1])
		if c.named(args[1], code, top); !c.problem.IsZero() {
			return placeholder
		}
		return isAmong(code, code.codes.under(top))
	case "under1":
		return c.anyUnitAmong(c.unitsUnder(args[0]))
	case "under2":
		return isAmong(c.want(args[0], Unit), c.unitsUnder(args[1]))
	case "ancestor2":
		e, problem := c.ancestor(c.want(args[0], Unit), c.written(args[1]))
		if e == nil {
			return c.fail(args[1], problem)
		}
		return e
	case "country1":
		if e := c.check(args[0]); e.organisation && !c.InFlow {
			return countryOf(e)
		}
		return c.fail(node, lang.T("Only an organisation has a country, and only in lists and totals: a flow's rules cannot depend on ROR's records.",
			"Solo un'organizzazione ha un paese, e solo in elenchi e totali: le regole di un flusso non possono dipendere dai dati di ROR."))
	case "exists3", "all3", "sum3":
		return c.loop(name, args)
	}
	if usage, known := usages[name]; known {
		return c.fail(node, lang.F("Write this as %s.", "Scrivi così: %s.", usage))
	}
	return c.fail(node, lang.F("There is no function %.64q.", "La funzione %.64q non esiste.",
		name).Then(words.Suggest(name, slices.Sorted(maps.Keys(usages)))))
}

func dayConstant(day calendar.Day) *Expr { return constant(Day, dayValue(day), "date", day.Time()) }

func (c *checker) has(node ast.Expr) *Expr {
	e := c.check(node)
	switch e.Type {
	case rows:
		return &Expr{Type: Bool, always: true, sql: func(q *SQL) string { return "EXISTS (SELECT FROM " + e.rows.from(q, 0) + ")" },
			eval: func(f *frame) value { return truth(len(e.rows.each(f)) > 0) }}
	case row:
		return c.fail(node, lang.F("Write this as %s.", "Scrivi così: %s.", "has(r.field)"))
	}
	return &Expr{Type: Bool, always: true, sql: func(q *SQL) string { return "(" + e.sql(q) + " IS NOT NULL)" },
		eval: func(f *frame) value { return truth(e.eval(f).set) }}
}

func someDays(count *Expr) *Expr {
	e := derived(days, count,
		func(_ *SQL, x string) string {
			return once(x, func(n string) string {
				return fmt.Sprintf("CASE WHEN %[1]s = trunc(%[1]s) AND abs(%[1]s) <= %d THEN %[1]s::integer END", n, maxDays)
			})
		},
		func(v value) value {
			v.set = v.number.IsInteger() && v.number.Abs().LessThanOrEqual(decimal.NewFromInt(maxDays))
			return v
		})
	e.always = false
	return e
}

func (c *checker) size(e *Expr) *Expr {
	if e.Type == rows {
		return &Expr{Type: Number, always: true, sql: func(q *SQL) string { return "(SELECT count(*) FROM " + e.rows.from(q, 0) + ")::numeric" },
			eval: func(f *frame) value { return whole(int64(len(e.rows.each(f)))) }}
	}
	return derived(Number, e, func(_ *SQL, x string) string { return "length(" + x + ")::numeric" },
		func(v value) value { return whole(int64(utf8.RuneCountInString(v.text))) })
}

func matches(e *Expr, part string, atStart bool) *Expr {
	part = words.Fold(part)
	return settled(derived(Bool, e,
		func(q *SQL, x string) string {
			if atStart {
				return "starts_with(" + foldedSQL(q, x, part) + ", " + q.Arg(part) + "::text)"
			}
			return "(strpos(" + foldedSQL(q, x, part) + ", " + q.Arg(part) + "::text) > 0)"
		},
		func(v value) value {
			at := strings.Index(words.Fold(v.text), part)
			return truth(at == 0 || at > 0 && !atStart)
		}))
}

func isAmong(e *Expr, texts []string) *Expr {
	return settled(derived(Bool, e, func(q *SQL, x string) string { return "(" + x + " = ANY(" + q.Arg(texts) + "::text[]))" },
		func(v value) value { return truth(slices.Contains(texts, v.text)) }))
}

// unitsUnder returns the unit that a node names, and those under it.
func (c *checker) unitsUnder(node ast.Expr) []string {
	top := c.named(node, &Expr{Type: Unit}, c.written(node))
	if top == placeholder {
		return nil
	}
	ids := []string{top.eval(nil).text}
	for _, id := range c.User.Registry.Descendants(registry.Scientific, uuid.MustParse(ids[0]), c.today()) {
		ids = append(ids, id.String())
	}
	return ids
}

func (s *Scope) anyUnitAmong(ids []string) *Expr {
	return &Expr{Type: Bool, always: true,
		sql: func(q *SQL) string {
			return "EXISTS (SELECT FROM " + q.Parties + " u WHERE u.item = i.seq AND u.party = ANY(" + q.Arg(ids) + "::text[]::uuid[]))"
		},
		eval: func(f *frame) value {
			for reference := range f.References(s.User.Config.Kind(f.Kind)) {
				if reference.Type == flow.Unit && slices.Contains(ids, reference.ID.String()) {
					return truth(true)
				}
			}
			return truth(false)
		}}
}

// ancestor returns the nearest unit of a type at or above another. A closed unit counts where it was on its last day.
func (s *Scope) ancestor(unit *Expr, unitType string) (*Expr, lang.Text) {
	r := s.User.Registry
	wanted := r.UnitType(unitType)
	if wanted == nil {
		var known []string
		for _, t := range r.UnitTypes() {
			known = append(known, t.Code)
		}
		return nil, lang.F("There is no type of unit %.64q.", "Il tipo di struttura %.64q non esiste.", unitType).Then(words.Suggest(unitType, known))
	}
	above := sync.OnceValue(func() map[string]string {
		found := map[string]string{}
		for u := range r.Units() {
			on := max(min(s.today(), u.Period.Last()), u.Period.From)
			line := append([]uuid.UUID{u.ID}, r.Ancestors(registry.Scientific, u.ID, on)...)
			if i := slices.IndexFunc(line, func(id uuid.UUID) bool { return r.Unit(id).Type == wanted.Code }); i >= 0 {
				found[u.ID.String()] = line[i].String()
			}
		}
		return found
	})
	e := derived(Unit, unit, func(q *SQL, x string) string { return "(" + q.Arg(above()) + "::jsonb ->> " + x + ")" },
		func(v value) value { return text(above()[v.text]) })
	e.always = false
	return e, lang.Text{}
}

// countryOf has only SQL, because no flow may use it.
func countryOf(organisation *Expr) *Expr {
	return &Expr{Type: Text, country: true, eval: func(*frame) value { return value{} }, sql: func(q *SQL) string {
		return "(SELECT nullif(country, '') FROM annali.organisations WHERE ror = " + organisation.sql(q) + ")"
	}}
}

// loop is exists, all and sum.
func (c *checker) loop(name string, args []ast.Expr) *Expr {
	over := c.want(args[0], rows).rows
	if args[1].Kind() != ast.IdentKind {
		return c.fail(args[1], lang.F("Write this as %s.", "Scrivi così: %s.", usages[name]))
	}
	c.variables = append(c.variables, variable{args[1].AsIdent(), over})
	depth := len(c.variables)
	defer func() { c.variables = c.variables[:depth-1] }()
	switch name {
	case "exists":
		return exists(over, depth, c.truth(args[2]))
	case "all":
		return not(exists(over, depth, not(c.truth(args[2]))))
	}
	term := c.want(args[2], Number)
	return &Expr{Type: Number, always: true,
		// In a subquery of its own, the sum belongs to this loop even if its term names only the rows of another.
		sql: func(q *SQL) string {
			return "(SELECT coalesce(sum(x), 0) FROM (SELECT " + term.sql(q) + " AS x FROM " + over.from(q, depth) + ") terms)"
		},
		eval: func(f *frame) value {
			var total decimal.Decimal
			for _, f.rows[depth] = range over.each(f) {
				if v := term.eval(f); v.set {
					total = total.Add(v.number)
				}
			}
			return number(total)
		}}
}

func exists(over *rowSet, depth int, condition *Expr) *Expr {
	return &Expr{Type: Bool, always: true,
		sql: func(q *SQL) string {
			return "EXISTS (SELECT FROM " + over.from(q, depth) + " AND " + condition.sql(q) + ")"
		},
		eval: func(f *frame) value {
			for _, f.rows[depth] = range over.each(f) {
				if condition.eval(f).truth {
					return truth(true)
				}
			}
			return truth(false)
		}}
}

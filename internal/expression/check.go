package expression

import (
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"cel.dev/cel-go/common"
	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/parser"
	"github.com/shopspring/decimal"
	"golang.org/x/text/unicode/norm"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/words"
)

// The limits of an expression, in characters and in levels.
const (
	MaxLength = 4000
	MaxDepth  = 32
	// maxDigits bounds a number that is written out, on each side of its point.
	maxDigits = 40
)

// Without CEL's macros, has(), exists() and all() arrive as ordinary calls.
var celParser = sync.OnceValue(func() *parser.Parser {
	p, _ := parser.NewParser(parser.EnablePrattParser(true), parser.EnableIdentEscapeSyntax(true)) // these options cannot fail
	return p
})

// Condition checks an expression that is true or false of an item. Field names it in a refusal.
func (s *Scope) Condition(field, source string) (*Expr, error) {
	condition, err := s.check(field, source, Bool)
	if err != nil {
		return nil, err
	}
	return settled(condition), nil
}

// Value checks an expression that gives the value of an attribute.
func (s *Scope) Value(attribute *flow.Field) (*Expr, error) {
	// A time counts as its day, and a code as text.
	allowed := map[Type][]Type{Day: {Day, Time}, Text: {Text, Code}}[typeOf(attribute)]
	e, err := s.check(attribute.Name, attribute.Computed.Source, append(allowed, typeOf(attribute))...)
	if err != nil {
		return nil, err
	}
	return s.dayOf(e), nil
}

func (s *Scope) check(field, source string, allowed ...Type) (*Expr, error) {
	c := &checker{Scope: s, source: []rune(source)}
	e := c.parse(source, allowed)
	if !c.problem.IsZero() {
		return nil, refusal.Failed(refusal.Failure{Rule: "expression", Field: field, Message: c.problem})
	}
	return e, nil
}

// checker turns a parsed expression into an Expr. It keeps the first problem, and goes on with a placeholder.
type checker struct {
	*Scope
	source  []rune
	info    *ast.SourceInfo
	problem lang.Text
	depth   int
	// variables are those of the loops around the node at hand, outermost first.
	variables []variable
}

type variable struct {
	name string
	rows *rowSet
}

var errTooDeep = lang.F("An expression has at most %d levels.", "Un'espressione ha al massimo %d livelli.", MaxDepth)

func (c *checker) parse(source string, allowed []Type) *Expr {
	if length := utf8.RuneCountInString(source); length > MaxLength {
		return c.failAt(MaxLength, lang.F("An expression has at most %d characters.", "Un'espressione ha al massimo %d caratteri.", MaxLength))
	}
	for at, depth := range outsideQuotes(c.source) {
		if depth > MaxDepth {
			return c.failAt(at, errTooDeep)
		}
		if c.source[at] == '\u00a0' { // a non-breaking space, as a paste from a web page leaves
			c.source[at] = ' '
		}
	}
	text := common.NewTextSource(string(c.source))
	parsed, errs := celParser().Parse(text)
	if found := errs.GetErrors(); len(found) > 0 {
		at, _ := text.LocationOffset(found[0].Location)
		return c.failAt(int(at), c.syntaxProblem(int(max(at, 0))))
	}
	c.info = parsed.SourceInfo()
	return c.want(parsed.Expr(), allowed...)
}

// syntaxProblem is in the caller's language, which the parser's own messages are not.
func (c *checker) syntaxProblem(at int) lang.Text {
	rest := strings.TrimSpace(string(c.source[min(at, len(c.source)):]))
	word, _, _ := strings.Cut(rest, " ")
	meant := map[string]string{"=": "==", "&": "&&", "and": "&&", "|": "||", "or": "||", "<>": "!=", "“": `"`}[strings.ToLower(word)]
	switch {
	case rest == "":
		return lang.T("The expression ends too soon.", "L'espressione è incompleta.")
	case meant != "":
		return lang.F("Write %s in place of %s.", "Scrivi %s al posto di %s.", meant, word)
	}
	return lang.F("“%s” cannot be read here.", "Qui «%s» non è leggibile.", words.Cut(rest, 20))
}

var placeholder = &Expr{rows: &rowSet{}, codes: &codes{}}

func (c *checker) failAt(offset int, problem lang.Text) *Expr {
	if c.problem.IsZero() {
		c.problem = lang.F("At position %d:", "Alla posizione %d:", min(max(offset, 0), len(c.source))+1).Then(problem)
	}
	return placeholder
}

// start returns where a node's own token is: a name, an operator, or the dot or bracket of a selection or a call.
func (c *checker) start(node ast.Expr) int {
	found, _ := c.info.GetOffsetRange(node.ID())
	return int(found.Start)
}

// fail points at a node's name, if it has one.
func (c *checker) fail(node ast.Expr, problem lang.Text) *Expr {
	at := c.start(node)
	if node.Kind() == ast.SelectKind {
		at++
	} else if node.Kind() == ast.CallKind && at < len(c.source) && c.source[at] == '(' {
		at -= len(node.AsCall().FunctionName())
	}
	return c.failAt(at, problem)
}

// want checks a node that must have one of some types.
func (c *checker) want(node ast.Expr, allowed ...Type) *Expr {
	return c.among(node, c.check(node), allowed...)
}

func (c *checker) among(node ast.Expr, e *Expr, allowed ...Type) *Expr {
	if slices.Contains(allowed, e.Type) {
		return e
	}
	problem := lang.F("This is %s, where %s is needed.", "Questo è %s, mentre serve %s.", nouns[e.Type], nouns[allowed[0]])
	if allowed[0] == Day && e.literal != nil {
		problem = problem.Then(lang.T(`Write a day as date("2026-01-31").`, `Scrivi una data come date("2026-01-31").`))
	}
	return c.fail(node, problem)
}

// written returns a text that must be written out, and not worked out.
func (c *checker) written(node ast.Expr) string {
	if e := c.check(node); e.literal != nil {
		return *e.literal
	}
	c.fail(node, lang.T("A text in quotes is needed here.", "Qui serve un testo tra virgolette."))
	return ""
}

func (c *checker) check(node ast.Expr) *Expr {
	if c.depth++; c.depth > MaxDepth+1 { // a name or a literal is no level
		c.fail(node, errTooDeep)
	}
	defer func() { c.depth-- }()
	if !c.problem.IsZero() {
		return placeholder
	}
	switch node.Kind() {
	case ast.LiteralKind:
		return c.literal(node)
	case ast.IdentKind:
		return c.identifier(node)
	case ast.SelectKind:
		of := c.check(node.AsSelect().Operand())
		if of.Type == rows {
			return c.fail(node, lang.F("These are rows: ask of them as in %s.exists(r, has(r.%s)).",
				"Queste sono righe: interrogale come in %s.exists(r, has(r.%s)).",
				of.rows.name, words.Cut(node.AsSelect().FieldName(), 64)))
		}
		of = c.among(node.AsSelect().Operand(), of, row)
		e, problem := of.rows.field(node.AsSelect().FieldName(), of.depth)
		if e == nil {
			return c.fail(node, problem)
		}
		return e
	case ast.CallKind:
		return c.call(node)
	}
	return c.fail(node, lang.T("A list in brackets goes only after “in”, and there are no maps.",
		"Un elenco tra parentesi quadre va solo dopo «in», e non esistono mappe."))
}

func (c *checker) identifier(node ast.Expr) *Expr {
	for depth, v := range slices.Backward(c.variables) {
		if v.name == node.AsIdent() {
			return &Expr{Type: row, rows: v.rows, depth: depth + 1}
		}
	}
	e, problem := c.resolve(node.AsIdent())
	if e == nil {
		return c.fail(node, problem)
	}
	return e
}

var numeral = regexp.MustCompile(`^(-?)\s*(\d*\.?\d+(?:[eE][-+]?\d{1,3})?)(?:[^\d]|$)`)

func (c *checker) literal(node ast.Expr) *Expr {
	switch written := node.AsLiteral().(type) {
	case types.Bool:
		return constant(Bool, truth(bool(written)), "boolean", bool(written))
	case types.Int:
		return numberConstant(decimal.NewFromInt(int64(written)))
	case types.Double: // the parser has made a float of it, so the digits come from the source
		var exact decimal.Decimal
		parts := numeral.FindStringSubmatch(string(c.source[c.start(node):]))
		if parts != nil {
			exact, _ = decimal.NewFromString(parts[1] + parts[2])
		}
		if parts == nil || exact.Exponent() < -maxDigits || exact.NumDigits()+int(exact.Exponent()) > maxDigits {
			return c.fail(node, lang.F("A number has at most %d digits on each side of its point.", "Un numero ha al massimo %d cifre per parte.", maxDigits))
		}
		return numberConstant(exact)
	case types.String:
		clean := norm.NFC.String(string(written))
		if strings.ContainsRune(clean, 0) {
			return c.fail(node, lang.T("A text cannot hold a NUL character.", "Un testo non può contenere un carattere NUL."))
		}
		e := constant(Text, value{set: true, text: clean}, "text", clean)
		e.literal = &clean
		return e
	}
	return c.fail(node, lang.T("There is no such value. To ask whether x is unset, write !has(x).",
		"Questo valore non esiste. Per chiedere se x è vuoto, scrivi !has(x)."))
}

func numberConstant(n decimal.Decimal) *Expr {
	return constant(Number, number(n), "numeric", n.String())
}

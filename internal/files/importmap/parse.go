package importmap

import (
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/parser"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
)

// MaxBytes bounds a map.
const MaxBytes = 256 << 10

// maxBrackets bounds the nesting of a map, which costs the YAML parser its square.
const maxBrackets = 2000

// reader keeps the first problem. It reads scalars as they are spelled, so that 01 stays 01.
type reader struct{ err error }

// Parse reads a map, in UTF-8 or UTF-16. No data is the empty map.
func Parse(data []byte) (m Map, err error) {
	if len(data) > MaxBytes {
		return m, refusal.New(refusal.TooLarge, "A map has at most %d KiB.", "Una mappa ha al massimo %d KiB.", MaxBytes>>10)
	}
	text := decode(data)
	if !utf8.ValidString(text) {
		return m, refusal.Fail(refusal.Model, "map", "The map is not in UTF-8. Save it as UTF-8.", "La mappa non è in UTF-8. Salvala come UTF-8.")
	}
	if strings.Count(text, "[")+strings.Count(text, "{")+strings.Count(text, "- ")+strings.Count(text, "? ") > maxBrackets {
		return m, refusal.New(refusal.TooLarge, "A map has at most %d lists and brackets.", "Una mappa ha al massimo %d elenchi e parentesi.", maxBrackets)
	}
	file, err := parser.ParseBytes([]byte(text), 0)
	if err != nil {
		first, _, _ := strings.Cut(err.Error(), "\n")
		return m, refusal.Fail(refusal.Model, "map", "The map is not YAML: %.200s.", "La mappa non è YAML: %.200s.", first)
	}
	var r reader
	for _, document := range file.Docs {
		r.each(document.Body, func(key string, value ast.Node) { r.setting(&m, key, value) })
	}
	return m, r.err
}

// decode follows a byte-order mark. It guesses no code page: a map has too few accents to tell one by.
func decode(data []byte) string {
	decoded, _, _ := transform.Bytes(unicode.BOMOverride(encoding.Nop.NewDecoder()), data) // these decoders replace what they cannot read
	text := fence.ReplaceAllString(strings.ReplaceAll(string(decoded), "\r\n", "\n"), "")
	return layoutSpaces.ReplaceAllStringFunc(text, func(spaces string) string {
		return strings.ReplaceAll(spaces, "\u00a0", " ")
	})
}

// fence is the line before and after YAML that was copied from Markdown.
var fence = regexp.MustCompile("(?m)^```\\w* *$")

// layoutSpaces are those that shape YAML. A paste from a web page leaves non-breaking ones there.
var layoutSpaces = regexp.MustCompile(`(?m)^[- \x{a0}]+|[ \x{a0}]*:[ \x{a0}]*|[ \x{a0}]+$`)

func (r *reader) setting(m *Map, key string, value ast.Node) {
	known := []string{"columns", "constants", "ignore"}
	for _, setting := range m.All() {
		if known = append(known, setting.Name); setting.Name == key {
			*setting.Value = r.text(value)
			return
		}
	}
	switch key {
	case "ignore":
		m.Ignore = r.texts(value)
	case "columns":
		r.each(value, func(header string, to ast.Node) {
			for _, target := range items(to) {
				m.Columns = append(m.Columns, r.column(header, target))
			}
		})
	case "constants":
		r.each(value, func(to string, value ast.Node) {
			m.Constants = append(m.Constants, Constant{To: to, Values: r.texts(value), Line: lineOf(value)})
		})
	default:
		r.unknown(key, value, known...)
	}
}

func (r *reader) column(header string, node ast.Node) Column {
	c := Column{Header: header, To: header, Line: lineOf(node)}
	if _, detailed := node.(ast.MapNode); !detailed {
		c.To = r.text(node)
		return c
	}
	r.each(node, func(key string, value ast.Node) {
		switch key {
		case "to":
			c.To = r.text(value)
		case "separator":
			c.Separator = r.text(value)
		case "values":
			r.each(value, func(from string, to ast.Node) { c.Values = append(c.Values, Pair{from, r.text(to)}) })
		case "part":
			if c.Part = Part(r.text(value)); c.Part != FamilyName && c.Part != GivenName {
				r.unknown(string(c.Part), value, string(FamilyName), string(GivenName))
			}
		default:
			r.unknown(key, value, "to", "values", "separator", "part")
		}
	})
	return c
}

func (r *reader) each(node ast.Node, do func(key string, value ast.Node)) {
	switch node := node.(type) {
	case nil, *ast.NullNode, *ast.CommentGroupNode:
	case ast.MapNode:
		for pairs := node.MapRange(); pairs.Next(); {
			do(r.text(pairs.Key()), pairs.Value())
		}
	default:
		r.fail(node, lang.T("expected lines of the form \"name: value\".", "sono attese righe della forma \"nome: valore\"."))
	}
}

func items(node ast.Node) []ast.Node {
	if list, isList := node.(*ast.SequenceNode); isList {
		return list.Values
	}
	return []ast.Node{node}
}

func (r *reader) texts(node ast.Node) (texts []string) {
	for _, item := range items(node) {
		texts = append(texts, r.text(item))
	}
	return texts
}

func (r *reader) text(node ast.Node) string {
	switch node := node.(type) {
	case nil, *ast.NullNode:
	case *ast.LiteralNode:
		return node.Value.Value
	case *ast.StringNode, *ast.IntegerNode, *ast.FloatNode, *ast.BoolNode:
		return node.GetToken().Value
	default:
		r.fail(node, lang.T("expected one plain value.", "è atteso un solo valore semplice."))
	}
	return ""
}

func (r *reader) unknown(key string, at ast.Node, known ...string) {
	r.fail(at, lang.F("%.60q is not one of %s.", "%.60q non è tra %s.", key, strings.Join(known, ", ")))
}

func (r *reader) fail(at ast.Node, problem lang.Text) {
	if r.err == nil {
		r.err = Problem(lineOf(at), problem)
	}
}

func lineOf(node ast.Node) int {
	if node == nil || node.GetToken() == nil {
		return 1
	}
	return node.GetToken().Position.Line
}

// Problem refuses a map for one of its lines.
func Problem(line int, problem lang.Text) error {
	return refusal.Fail(refusal.Model, "map", "Line %d of the map: %s", "Riga %d della mappa: %s", line, problem)
}

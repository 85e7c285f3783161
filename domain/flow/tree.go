package flow

import (
	"errors"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"

	"github.com/annali-cris/annali/domain/lang"
)

const (
	maxDepth = 32
	// maxColumn bounds nesting by indentation before the YAML parser, which recurses, meets it.
	maxColumn = 8 * maxDepth
	// maxValues bounds a file with every shared list and alias written out. The largest built-in flow has under 3,000.
	maxValues = 100_000
	// sharedKey holds the values that a definition names once and then uses as $name.
	sharedKey = "shared"
)

var reference = regexp.MustCompile(`^\$[A-Za-z]\w*$`)

// Between braces the YAML library splits a plain value at any colon, where YAML splits only at one before
// a space. So the colon of a name that has one is masked while it reads. No source holds the mask.
var colonName = regexp.MustCompile(`\b(?:element|acknowledge):[A-Za-z]|\w:(?:readonly|save|delete)\b`)

const colonMask = "\uFFFD"

func masked(text string) string {
	return colonName.ReplaceAllStringFunc(text, func(name string) string { return strings.Replace(name, ":", colonMask, 1) })
}

func unmasked(text string) string { return strings.ReplaceAll(text, colonMask, ":") }

type shape int

const (
	empty shape = iota
	scalar
	list
	mapping
)

// node is a YAML value with its aliases resolved. Scalars stay as they were
// written, so that "01" and "no" are codes, not a number and a truth value.
type node struct {
	shape shape
	line  int
	text  string
	items []*node
	pairs []pair
	// size and depth count what a reader would meet, shared values included.
	size, depth int
}

type pair struct {
	key   string
	line  int
	value *node
}

// treeBuilder turns the documents of a file into nodes.
type treeBuilder struct {
	*report
	offset int
	// named holds anchors under "*name" and shared values under "$name".
	named map[string]*node
	// values counts those of the documents already built.
	values int
}

// build returns the document's root, or nil after reporting why there is none.
func (b *treeBuilder) build(doc document) (root *node) {
	b.offset, b.named = doc.offset, map[string]*node{}
	defer func() {
		// The YAML library indexes past its tokens on some truncated input.
		if recover() != nil {
			b.fail(doc.offset+1, codeSyntax, lang.T("The definition that starts here is not valid YAML.", "La definizione che inizia qui non è YAML valido."))
			root = nil
		}
	}()
	tokens := lexer.Tokenize(masked(doc.text))
	if !b.shallow(tokens) {
		return nil
	}
	file, err := parser.Parse(tokens, 0)
	if err != nil {
		line, cause := 1, err.Error()
		if located, ok := errors.AsType[yaml.Error](err); ok && located.GetToken() != nil {
			line, cause = located.GetToken().Position.Line, located.GetMessage()
		}
		problem := lang.F("This is not valid YAML: %.200s.", "YAML non valido: %.200s.", unmasked(cause))
		if before, _, found := strings.Cut(doc.text, "\u00a0"); found {
			problem = problem.Then(lang.F("Line %d has a non-breaking space, which YAML does not take for a space.",
				"La riga %d ha uno spazio unificatore, che YAML non considera uno spazio.", b.offset+1+strings.Count(before, "\n")))
		}
		b.fail(b.offset+line, codeSyntax, problem)
		return nil
	}
	if len(file.Docs) != 1 || file.Docs[0].Body == nil {
		b.fail(b.offset+1, codeSyntax, lang.T(`Put "---" on a line of its own, between two definitions.`,
			`Scrivi "---" da solo su una riga, tra due definizioni.`))
		return nil
	}
	before := b.errors
	root = b.convert(file.Docs[0].Body, false)
	if b.errors > before {
		return nil
	}
	b.values += root.size
	return root
}

func (b *treeBuilder) shallow(tokens token.Tokens) bool {
	brackets := 0
	for _, t := range tokens {
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			brackets++
		case token.SequenceEndType, token.MappingEndType:
			brackets = max(0, brackets-1)
		}
		opensBlock := t.Type == token.SequenceEntryType || t.Type == token.MappingKeyType || t.Type == token.MappingValueType ||
			t.Type == token.AnchorType || t.Type == token.TagType
		if brackets > maxDepth || brackets == 0 && opensBlock && t.Position.Column > maxColumn {
			b.tooDeep(b.offset + t.Position.Line)
			return false
		}
	}
	return true
}

func (b *treeBuilder) tooDeep(line int) {
	b.fail(line, codeLimit, lang.F("The values are nested too deeply; the limit is %d levels.",
		"I valori sono annidati troppo in profondità; il limite è %d livelli.", maxDepth))
}

// convert returns the node for a YAML value. With sharing, the value is the mapping under sharedKey.
func (b *treeBuilder) convert(value ast.Node, sharing bool) *node {
	n := &node{line: b.offset + value.GetToken().Position.Line, size: 1}
	switch value := value.(type) {
	case *ast.NullNode:
	case *ast.AnchorNode:
		n = b.convert(value.Value, sharing)
		b.named["*"+value.Name.GetToken().Value] = n
	case *ast.AliasNode:
		return b.resolve(n, "*"+value.Value.GetToken().Value)
	case *ast.LiteralNode:
		n.shape, n.text = scalar, unmasked(value.Value.Value)
	case *ast.SequenceNode:
		n.shape = list
		for _, item := range value.Values {
			n.items = append(n.items, b.hold(n, b.convert(item, false)))
		}
	case *ast.MappingNode:
		b.convertMapping(n, value, sharing)
	case *ast.StringNode, *ast.IntegerNode, *ast.FloatNode, *ast.BoolNode, *ast.InfinityNode, *ast.NanNode, *ast.MergeKeyNode:
		n.shape, n.text = scalar, unmasked(value.GetToken().Value)
		if value.GetToken().Type == token.StringType && reference.MatchString(n.text) {
			return b.resolve(n, n.text)
		}
	default:
		b.fail(n.line, codeSyntax, lang.T("YAML tags and complex keys have no meaning here. Write a plain value.",
			"I tag YAML e le chiavi complesse qui non hanno significato. Scrivi un valore semplice."))
	}
	if b.values+n.size > maxValues {
		b.fail(n.line, codeLimit, lang.F("With its aliases and shared lists written out, the file has more than %d values.",
			"Con gli alias e gli elenchi condivisi scritti per esteso, il file ha più di %d valori.", maxValues))
		return &node{line: n.line}
	}
	if n.depth > maxDepth {
		b.tooDeep(n.line)
		return &node{line: n.line}
	}
	return n
}

func (b *treeBuilder) convertMapping(n *node, value *ast.MappingNode, sharing bool) {
	n.shape = mapping
	var merged []pair
	own := map[string]bool{}
	for _, entry := range value.Values {
		key := b.convert(entry.Key, false)
		child := b.hold(n, b.convert(entry.Value, key.text == sharedKey))
		if name, rest, split := strings.Cut(key.text, ":"); split && child.shape == empty && value.IsFlowStyle && colonName.MatchString(key.text) {
			key.text, child.shape, child.text = name, scalar, rest // as in {element:custodian}
		}
		if len(n.pairs) == 0 && !value.IsFlowStyle {
			n.line = key.line
		}
		switch {
		case key.shape != scalar:
			b.fail(key.line, codeSyntax, lang.T("A name is missing before the colon.", "Manca un nome prima dei due punti."))
		case entry.Key.IsMergeKey():
			for _, source := range flatten(child) {
				if source.shape != mapping {
					b.invalid(key.line, lang.T(`"<<" takes a mapping.`, `"<<" richiede una mappa.`))
				}
				merged = append(merged, source.pairs...)
			}
		default:
			own[key.text] = true
			n.pairs = append(n.pairs, pair{key: key.text, line: key.line, value: child})
			if sharing {
				b.named["$"+key.text] = child
			}
		}
		if n.size > maxValues {
			return
		}
	}
	merged = slices.DeleteFunc(merged, func(p pair) bool {
		taken := own[p.key]
		own[p.key] = true
		return taken
	})
	n.pairs = append(merged, n.pairs...)
}

func (*treeBuilder) hold(parent, child *node) *node {
	parent.size = min(parent.size+child.size, maxValues+1)
	parent.depth = max(parent.depth, child.depth+1)
	return child
}

func (b *treeBuilder) resolve(at *node, name string) *node {
	if target := b.named[name]; target != nil {
		return target
	}
	if !b.full() {
		b.unknown(at.line, lang.T("shared value (define it above its first use)", "valore condiviso, da definire prima dell'uso"),
			name, slices.Sorted(maps.Keys(b.named)))
	}
	return &node{line: at.line}
}

// flatten reads a value as a list. One value is a list of one, and a list
// within a list is spliced in, which is how shared lists combine.
func flatten(n *node) []*node {
	switch n.shape {
	case empty:
		return nil
	case list:
		var all []*node
		for _, item := range n.items {
			all = append(all, flatten(item)...)
		}
		return all
	}
	return []*node{n}
}

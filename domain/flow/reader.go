package flow

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/words"
)

const (
	// MaxLabel is the length limit of a label, in characters.
	MaxLabel = 1000
	// maxNames bounds the states, actors, attributes, elements, fields and tabs of one definition.
	maxNames = 200
)

var (
	// Names go into URLs, JSON and the dotted keys of settings, so they hold no dot.
	namePattern = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_-]{0,63}$`)
	keyPattern  = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_.-]{0,199}$`)
	callPattern = regexp.MustCompile(`^([A-Za-z]\w*)\s*(?:\((.*)\))?$`)
)

// reader reads typed values from nodes. After a problem it returns a zero
// value and goes on, so that one run reports all of them.
type reader struct {
	*report
	// common is nil while the common attributes and elements are themselves being read.
	common *Kind
	// shipped has the built-in definitions, unless they are themselves being read.
	shipped []Definition
}

// object is a mapping with known keys.
type object struct {
	line   int
	values map[string]*node
}

func (o object) has(key string) bool { return o.get(key).shape != empty }

// names reports whether the key is written, even with nothing after it.
func (o object) names(key string) bool { return o.values[key] != nil }

func (o object) get(key string) *node {
	if value := o.values[key]; value != nil {
		return value
	}
	return &node{line: o.line}
}

func (r reader) object(n *node, keys ...string) object {
	o := object{line: n.line, values: map[string]*node{}}
	if n.shape != mapping && n.shape != empty {
		r.invalid(n.line, lang.F("Expected a mapping with keys among: %s.", "Serve una mappa con chiavi tra: %s.", strings.Join(keys, ", ")))
	}
	for _, p := range n.pairs {
		switch {
		case slices.Contains(keys, p.key):
			o.values[p.key] = p.value
		case p.value.shape == empty && words.Nearest(p.key, keys) == "":
			r.invalid(p.line, lang.F("%.80q stands alone. Between braces, put quotes around a text that has a comma.",
				"%.80q è isolato. Tra parentesi graffe, metti tra virgolette un testo che contiene una virgola.", p.key))
		case words.Nearest(p.key, keys) == "":
			r.fail(p.line, codeUnknown, lang.F("Unknown key %.80q. The keys here are: %s.",
				"Chiave sconosciuta %.80q. Qui le chiavi sono: %s.", p.key, strings.Join(keys, ", ")))
		default:
			r.unknown(p.line, lang.T("key", "chiave"), p.key, keys)
		}
	}
	return o
}

func (r reader) need(o object, keys ...string) {
	for _, key := range keys {
		if !o.has(key) {
			r.invalid(o.line, lang.F("%q is missing.", "Manca %q.", key))
		}
	}
}

// filled refuses those of some optional keys that are written with nothing after them, which would silently turn a rule off.
func (r reader) filled(o object, keys ...string) {
	for _, key := range keys {
		if o.names(key) && !o.has(key) {
			r.invalid(o.get(key).line, lang.F("%q has nothing after it. Give its value, or remove it.",
				"Dopo %q non c'è nulla. Indica il suo valore, oppure toglilo.", key))
		}
	}
}

// pairs reads a mapping, or a list of mappings and bare names, in order.
func pairs(n *node) []pair {
	var all []pair
	for _, item := range flatten(n) {
		if item.shape == scalar {
			all = append(all, pair{key: item.text, line: item.line, value: &node{line: item.line}})
		}
		all = append(all, item.pairs...)
	}
	return all
}

// definitions is pairs for things that are being named: each name is well formed and given once.
func (r reader) definitions(n *node) []pair {
	all := pairs(n)
	if len(all) > maxNames {
		r.fail(n.line, codeLimit, lang.F("There are %d names here; the limit is %d.", "Qui ci sono %d nomi; il limite è %d.", len(all), maxNames))
		return nil
	}
	for i, p := range all {
		r.name(&node{shape: scalar, line: p.line, text: p.key})
		if slices.ContainsFunc(all[:i], func(q pair) bool { return q.key == p.key }) {
			r.twice(p.line, p.key)
		}
	}
	return all
}

func (r *report) twice(line int, name string) {
	r.invalid(line, lang.F("%.80q is given twice.", "%.80q compare due volte.", name))
}

func (r reader) text(n *node) string {
	if n.shape == list || n.shape == mapping {
		r.invalid(n.line, lang.T("Expected a single value, not a list or a mapping.", "Serve un valore singolo, non un elenco o una mappa."))
	}
	clean, problem := words.Line(n.text, MaxLabel)
	if !problem.IsZero() {
		r.invalid(n.line, problem)
	}
	return clean
}

// expression reads the text of one. It is checked against the kind when it is published.
func (r reader) expression(n *node) Expression {
	if n.shape != scalar || strings.TrimSpace(n.text) == "" {
		r.invalid(n.line, lang.T(`Expected an expression in quotes, such as "total <= 50000".`, `Serve un'espressione tra virgolette, come "total <= 50000".`))
	}
	return Expression{Source: strings.TrimSpace(n.text), Line: n.line}
}

func (r reader) texts(n *node) []string {
	var all []string
	for _, item := range flatten(n) {
		all = append(all, r.text(item))
	}
	return all
}

func (r reader) name(n *node) string {
	name := r.text(n)
	if n.shape == scalar && !namePattern.MatchString(name) {
		r.invalid(n.line, lang.F(`%.80q is not a name: use up to 64 letters, digits, "-" and "_", starting with a letter.`,
			`%.80q non è un nome: usa fino a 64 lettere, cifre, "-" e "_", cominciando con una lettera.`, name))
	}
	return name
}

func (r reader) flag(n *node) bool {
	switch strings.ToLower(r.text(n)) {
	case "true", "yes":
		return true
	case "false", "no", "":
	default:
		r.invalid(n.line, lang.F("Expected true or false, not %.80q.", "Serve true o false, non %.80q.", n.text))
	}
	return false
}

func (r reader) number(n *node) int {
	number, err := strconv.ParseInt(r.text(n), 10, 32)
	if err != nil {
		r.invalid(n.line, lang.F("Expected a whole number, not %.80q.", "Serve un numero intero, non %.80q.", n.text))
	}
	return int(number)
}

// label reads {en: …, it: …}, or one text for both languages.
func (r reader) label(n *node, otherwise lang.Text) lang.Text {
	if n.shape == scalar {
		return Both(lang.T(r.text(n), ""), otherwise)
	}
	return r.languages(r.object(n, "en", "it"), otherwise)
}

func (r reader) languages(o object, otherwise lang.Text) lang.Text {
	return Both(lang.T(r.text(o.get("en")), r.text(o.get("it"))), otherwise)
}

// Both fills a language that a label lacks from the other. A label that lacks both becomes otherwise.
func Both(label, otherwise lang.Text) lang.Text {
	if label.IsZero() {
		return otherwise
	}
	return lang.T(label.In(lang.English), label.In(lang.Italian))
}

func same(name string) lang.Text { return lang.T(name, name) }

// rejoined is flatten for lists of calls. Between brackets YAML cuts
// "dateOrder(startDate, endDate)" at the comma; this puts it together again.
func rejoined(n *node) []*node {
	var all []*node
	for _, item := range flatten(n) {
		if len(all) > 0 && item.shape == scalar {
			last := all[len(all)-1]
			if len(last.text) <= MaxLabel && strings.Contains(last.text, "(") && !strings.HasSuffix(last.text, ")") && last.line == item.line {
				all[len(all)-1] = &node{shape: scalar, line: last.line, text: last.text + "," + item.text}
				continue
			}
		}
		all = append(all, item)
	}
	return all
}

func (r reader) call(n *node) Call {
	parts := callPattern.FindStringSubmatch(r.text(n))
	if parts == nil {
		problem := lang.F("Expected a rule, written as name or name(arguments), not %.80q.",
			"Serve una regola, scritta come nome o nome(argomenti), non %.80q.", n.text)
		if strings.ContainsAny(n.text, "<>=!&|") {
			problem = problem.Then(lang.T(`An expression goes after "if" or "assert".`, `Un'espressione va dopo "if" o "assert".`))
		}
		r.invalid(n.line, problem)
		return Call{}
	}
	call := Call{Name: parts[1], Line: n.line}
	if strings.TrimSpace(parts[2]) != "" {
		for arg := range strings.SplitSeq(parts[2], ",") {
			call.Args = append(call.Args, strings.TrimSpace(arg))
		}
	}
	return call
}

func (r reader) calls(n *node) []Call {
	var all []Call
	for _, item := range rejoined(n) {
		all = append(all, r.call(item))
	}
	return all
}

package flow

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/lang"
)

// The codes of the problems that Verify finds, beside those of Parse.
const (
	codeMissingNeeds = "missingAttributes"
	codeUnreachable  = "unreachableState"
	codeNoRights     = "actorWithoutRights"
	codeTrap         = "trap"
	codeUnused       = "noEffect"
)

// Surroundings are the definitions among which one is verified, itself included.
type Surroundings interface {
	Kind(name string) *Kind
	Kinds() []*Kind
	Flows() []*Flow
	Dictionary(name string) *Dictionary
	DictionaryNames() []string
	// BindingProblem says why a value cannot be bound to the flow that it names.
	BindingProblem(dictionary string, value *Entry) lang.Text
}

// Verify judges what Parse cannot: whether the names in a definition exist and
// fit together. The engine can run whatever has no error here.
func Verify(d Definition, around Surroundings, catalog Catalog) Problems {
	v := verifier{report: &report{file: d.File}, around: around}
	switch {
	case d.Flow != nil:
		flowVerifier{verifier: v, flow: d.Flow, kind: around.Kind(d.Flow.Kind), catalog: catalog}.verify()
	case d.Kind != nil:
		v.verifyKind(d.Kind)
	default:
		v.verifyDictionary(around.Dictionary(d.Dictionary.Name), d)
	}
	return v.sorted()
}

type verifier struct {
	*report
	around Surroundings
}

func (v verifier) warn(line int, code string, message lang.Text) {
	v.add(Problem{Line: line, Warning: true, Code: code, Message: message})
}

// known reports whether a name is among the known ones, and is a problem if it is not.
func (v verifier) known(line int, what lang.Text, name string, names []string) bool {
	found := slices.Contains(names, name)
	if !found {
		v.unknown(line, what, name, names)
	}
	return found
}

// verifyDictionary judges the file's values as they will stand among those that the dictionary already has.
func (v verifier) verifyDictionary(whole *Dictionary, d Definition) {
	for i := 0; i < len(d.Dictionary.Values) && !v.full(); i++ {
		value := whole.Entry(d.Dictionary.Values[i].Code)
		for _, problem := range []lang.Text{whole.ParentProblem(value), v.around.BindingProblem(whole.Name, value)} {
			if !problem.IsZero() {
				v.invalid(d.Dictionary.lines[i], problem)
			}
		}
	}
}

var separators = strings.NewReplacer("-", "", "_", "")

// alike reports whether two different names would be one to a spreadsheet's header or an SQL column.
func alike(a, b string) bool {
	return a != b && strings.EqualFold(separators.Replace(a), separators.Replace(b))
}

func (v verifier) distinct(line int, name string, others []string) {
	if i := slices.IndexFunc(others, func(other string) bool { return alike(name, other) }); i >= 0 {
		v.invalid(line, lang.F(`%q and %q differ only in case, "-" or "_", so tables and SQL could not tell them apart.`,
			`%q e %q differiscono solo per maiuscole, "-" o "_": tabelle e SQL non li distinguerebbero.`, name, others[i]))
	}
}

func (v verifier) verifyKind(k *Kind) {
	if len(k.Tabs) == 0 {
		v.invalid(k.Line, lang.T("A kind needs a tab.", "Un tipo di scheda richiede almeno una sezione."))
	}
	var kinds []string
	for _, other := range v.around.Kinds() {
		kinds = append(kinds, other.Name)
		if v.distinct(k.Line, k.Name, []string{other.Name}); other.Name != k.Name && other.Code == k.Code {
			v.invalid(k.Line, lang.F("The kind %s already has the code %q.", "Il tipo di scheda %s ha già il codice %q.", other.Name, k.Code))
		}
	}
	var actors []string
	for _, f := range v.around.Flows() {
		if f.Kind == k.Name {
			actors = append(actors, Names(f.Actors)...)
		}
	}
	names := slices.Concat(k.names(), reservedNames)
	for path, field := range k.Fields() {
		if v.full() {
			return
		}
		holder := path.Field
		if path.Element != "" {
			holder = path.Element
			v.distinct(field.Line, field.Name, append(Names(k.Element(holder).Fields), reservedFields...))
		}
		if path.Element == "" || field == &k.Element(holder).Fields[0] {
			v.distinct(field.Line, holder, names)
			if !slices.ContainsFunc(k.Tabs, func(tab Tab) bool { return slices.Contains(tab.Holds, holder) }) {
				v.warn(field.Line, codeUnused, lang.F("%q is on no tab, so nobody can fill it in.",
					"%q non è in alcuna sezione, quindi nessuno può compilarlo.", holder))
			}
		}
		for _, actor := range field.SetBy {
			if len(actors) > 0 && !slices.Contains(actors, actor) {
				v.warn(field.Line, codeUnknown, Unknown(actorNoun, actor, actors))
			}
		}
		for _, name := range field.Kinds {
			v.known(field.Line, KindSort.Noun(), name, kinds)
		}
		v.verifyField(path, field)
	}
}

func (v verifier) verifyField(path Path, field *Field) {
	// Logics write to the common attributes and elements, and take their types for granted.
	if base := common().At(path); base != nil && base.Type != field.Type &&
		(base.Type != Text && base.Type != Long || field.Type != Text && field.Type != Long) {
		v.invalid(field.Line, lang.F("On every kind, %q is of type %s.", "In ogni tipo di scheda, %q è di tipo %s.", path, base.Type))
	}
	if field.Type == Dict && v.around.Dictionary(field.Dictionary) == nil {
		v.fail(field.Line, codeUnknown, lang.F("%q takes its values from a dictionary.", "%q prende i valori da un dizionario.", path).
			Then(Unknown(DictionarySort.Noun(), field.Dictionary, v.around.DictionaryNames())))
		return
	}
	for _, text := range []string{field.Default, field.DefaultOnce} {
		if text != "" && (path == Path{Field: SourceAttribute} || !v.fits(field, text)) {
			v.invalid(field.Line, lang.F("%.80q cannot be the default of %q, which is of type %s.",
				"%.80q non può essere il valore predefinito di %q, che è di tipo %s.",
				text, path, strings.TrimSpace(string(field.Type)+" "+field.Dictionary)))
		}
	}
}

var plainDecimal = regexp.MustCompile(`^-?\d{1,20}(\.\d{1,20})?$`)

// fits reports whether a definition's text is a value that a user could give the field.
func (v verifier) fits(field *Field, text string) bool {
	switch field.Type {
	case Text, Long:
		return field.Pattern == nil || field.Pattern.MatchString(text)
	case Bool:
		return text == "true" || text == "false"
	case Int:
		_, err := strconv.ParseInt(text, 10, 50)
		return err == nil
	case Decimal:
		return plainDecimal.MatchString(text)
	case Date:
		_, err := calendar.Parse(text)
		return err == nil
	case Dict:
		entry := v.around.Dictionary(field.Dictionary).Entry(text)
		return entry != nil && !entry.Withdrawn
	}
	return false
}

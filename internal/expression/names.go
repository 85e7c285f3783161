package expression

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/words"
)

// This file is the resolver: it alone says what a name means.

// builtin is a name that every item has, unless its kind has an attribute or an element of that name.
type builtin struct {
	name  string
	label lang.Text
	make  func(*Scope) *Expr
}

var builtins = []builtin{
	{"identifier", lang.T("Identifier", "Identificativo"), func(*Scope) *Expr {
		return listed(Text, "nullif(i.identifier, '')", func(f *frame) value { return text(f.Identifier) })
	}},
	{"kind", lang.T("Kind", "Tipo di scheda"), func(s *Scope) *Expr {
		return s.code("i.kind", func(f *frame) string { return f.Kind }, func(f *flow.Flow) []flow.Entry {
			return []flow.Entry{{Code: f.Kind, Label: s.User.Config.Kind(f.Kind).Label}}
		})
	}},
	{"flow", lang.T("Flow", "Flusso"), func(s *Scope) *Expr {
		return s.code("i.flow", func(f *frame) string { return f.Flow },
			func(f *flow.Flow) []flow.Entry { return []flow.Entry{{Code: f.Name, Label: f.Label}} })
	}},
	{"state", lang.T("State", "Stato"), func(s *Scope) *Expr { return s.code("i.state", func(f *frame) string { return f.State }, statesOf) }},
	{"year", lang.T("Year", "Anno"), func(*Scope) *Expr {
		return listed(Number, "nullif(i.year, 0)::numeric", func(f *frame) value { return value{set: f.Year != 0, number: decimal.NewFromInt(int64(f.Year))} })
	}},
	{"mainUnit", lang.T("Main unit", "Struttura principale"), (*Scope).mainUnit},
	{"daysInState", lang.T("Days in its state", "Giorni nello stato"), (*Scope).daysInState},
	{"createdAt", lang.T("Created", "Creazione"), func(*Scope) *Expr {
		return listed(Time, "i.created_at", func(f *frame) value { return timeValue(f.CreatedAt) })
	}},
	{"updatedAt", lang.T("Last changed", "Ultima modifica"), func(*Scope) *Expr {
		return listed(Time, "i.updated_at", func(f *frame) value { return timeValue(f.UpdatedAt) })
	}},
	{"revision", lang.T("Revision", "Revisione"), func(*Scope) *Expr {
		return listed(Number, "i.revision::numeric", func(f *frame) value { return whole(f.Revision()) })
	}},
	{"version", lang.T("Version", "Versione"), func(*Scope) *Expr {
		return listed(Number, "i.version::numeric", func(f *frame) value { return whole(int64(f.Version)) })
	}},
	{"history", lang.T("Moves", "Passaggi"), (*Scope).history},
	{name: "me", make: func(s *Scope) *Expr { return constant(Person, text(s.User.ID.String()), "text", s.User.ID.String()) }},
	{name: "today", make: func(s *Scope) *Expr { return dayConstant(s.today()) }},
}

// listed is a column of the item's row in a list.
func listed(t Type, sql string, eval func(*frame) value) *Expr {
	return &Expr{Type: t, always: !strings.HasPrefix(sql, "nullif"), sql: func(*SQL) string { return sql }, eval: eval}
}

func (s *Scope) code(sql string, read func(*frame) string, entries func(*flow.Flow) []flow.Entry) *Expr {
	e := listed(Code, sql, func(f *frame) value { return text(read(f)) })
	e.codes = s.fromFlows(entries)
	return e
}

func (s *Scope) kinds() (kinds []*flow.Kind) {
	for _, f := range s.Flows {
		if kind := s.User.Config.Kind(f.Kind); !slices.Contains(kinds, kind) {
			kinds = append(kinds, kind)
		}
	}
	return kinds
}

// shared returns each kind's field at a path, or nil unless they all have one, of one type.
func (s *Scope) shared(path flow.Path) (fields []*flow.Field) {
	for _, kind := range s.kinds() {
		field := kind.At(path)
		if field == nil || len(fields) > 0 && typeOf(field) != typeOf(fields[0]) {
			return nil
		}
		fields = append(fields, field)
	}
	return fields
}

// declared returns the attributes and elements that all the kinds have.
func (s *Scope) declared() (attributes, elements []string) {
	kinds := s.kinds()
	if len(kinds) == 0 || s.attributes != nil {
		return s.attributes, s.elements
	}
	attributes = slices.DeleteFunc(flow.Names(kinds[0].Attributes), func(name string) bool { return s.shared(flow.Path{Field: name}) == nil })
	elements = slices.DeleteFunc(flow.Names(kinds[0].Elements), func(name string) bool {
		return slices.ContainsFunc(kinds, func(kind *flow.Kind) bool { return kind.Element(name) == nil })
	})
	s.attributes, s.elements = slices.Clip(attributes), slices.Clip(elements)
	return s.attributes, s.elements
}

// find returns the name that is written so, as it is or as an Identifier.
func find(written string, names []string) (string, bool) {
	if slices.Contains(names, written) {
		return written, true
	}
	i := slices.IndexFunc(names, func(name string) bool { return Identifier(name) == written })
	if i < 0 {
		return "", false
	}
	return names[i], true
}

// resolve returns the meaning of a name, or nil and why it has none.
func (s *Scope) resolve(written string) (*Expr, lang.Text) {
	attributes, elements := s.declared()
	if name, found := find(written, attributes); found {
		s.Reads = append(s.Reads, name)
		s.ReadsLinks = s.ReadsLinks || s.kinds()[0].Attribute(name).Type == flow.Item
		raw := func(q *SQL) string { q.UsesContent = true; return "(d.attributes ->> " + quoted(name) + ")" }
		return s.stored(flow.Path{Field: name}, raw, func(f *frame) item.Value { return f.Attributes[name] }), lang.Text{}
	}
	if name, found := find(written, elements); found {
		s.ReadsLinks = s.ReadsLinks || slices.ContainsFunc(s.kinds()[0].Element(name).Fields, func(f flow.Field) bool { return f.Type == flow.Item })
		return &Expr{Type: rows, rows: s.element(name)}, lang.Text{}
	}
	known := slices.Concat(attributes, elements)
	for _, b := range builtins {
		if known = append(known, b.name); b.name == written {
			return b.make(s), lang.Text{}
		}
	}
	for _, kind := range s.kinds() {
		if _, found := find(written, append(flow.Names(kind.Attributes), flow.Names(kind.Elements)...)); found {
			return nil, lang.F("Not every kind of this list has %q. Choose one that does, as with kind=%s.",
				"Non tutti i tipi di scheda di questo elenco hanno %q. Scegline uno che lo ha, come con kind=%s.", written, kind.Name)
		}
	}
	return nil, lang.F("There is no name %.64q.", "Il nome %.64q non esiste.", written).Then(words.Suggest(written, known))
}

// quoted writes a name from a definition into SQL.
func quoted(name string) string { return "'" + strings.ReplaceAll(name, "'", "''") + "'" }

var fieldTypes = map[flow.Type]Type{flow.Text: Text, flow.Long: Text, flow.Date: Day, flow.Int: Number, flow.Decimal: Number,
	flow.Bool: Bool, flow.Dict: Code, flow.Person: Person, flow.Unit: Unit, flow.Item: Item, flow.File: File}

func typeOf(field *flow.Field) Type { return fieldTypes[field.Type] }

const numberPattern = `^-?[0-9]+([.][0-9]+)?$`

var plainNumber = regexp.MustCompile(numberPattern)

// conversions turn a stored text into another type. Fits tells that type's values from those that a field held under another.
var conversions = map[Type]struct {
	sqlType, fits string
	read          func(item.Value) value
}{
	Bool: {"boolean", `X IN ('true', 'false')`, func(v item.Value) value {
		return value{set: v.String() == "true" || v.String() == "false", truth: v.String() == "true"}
	}},
	Number: {"numeric", `X ~ '` + numberPattern + `'`, func(v item.Value) value {
		return value{set: plainNumber.MatchString(v.String()), number: v.Decimal()}
	}},
	Day: {"date", `X ~ '^[0-9]{4}-[0-9]{2}-[0-9]{2}$' AND X >= '0001' AND jsonb_path_exists(to_jsonb(X), '$.datetime()', '{}', true)`,
		func(v item.Value) value {
			if v.Day().IsZero() {
				return value{}
			}
			return dayValue(v.Day())
		}},
}

// stored is an attribute or a row's field, given its text.
func (s *Scope) stored(path flow.Path, raw func(*SQL) string, read func(*frame) item.Value) *Expr {
	fields := s.shared(path)
	e := &Expr{Type: typeOf(fields[0]), sql: raw, eval: func(f *frame) value { return text(read(f).String()) }}
	e.organisation = fields[0].Organisation
	if conversion, converts := conversions[e.Type]; converts {
		pattern := "X::" + conversion.sqlType
		if s.everRetyped(path, e.Type) {
			pattern = "(CASE WHEN " + conversion.fits + " THEN " + pattern + " END)"
		}
		e.sql = func(q *SQL) string { return strings.ReplaceAll(pattern, "X", raw(q)) }
		e.eval = func(f *frame) value { return conversion.read(read(f)) }
	}
	if e.Type == Item && path.Element == "" { // a row with a hidden link is left out whole
		e.sql = func(q *SQL) string { return "(CASE WHEN " + isVisible(q, raw(q)) + " THEN " + raw(q) + " END)" }
	}
	if e.Type == Code {
		e.codes = s.fromDictionaries(path)
	}
	return e
}

func isVisible(q *SQL, raw string) string { return q.Visible(asUUID(raw)) }

func asUUID(text string) string {
	return "substring(" + text + " FROM '^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$')::uuid"
}

// everRetyped reports whether any version of any kind gives a path another type. PostgreSQL may convert a value before it looks at the kind.
func (s *Scope) everRetyped(path flow.Path, t Type) bool {
	for _, p := range s.User.Config.AllPublished(flow.KindSort) {
		for ; p != nil; p = p.Previous {
			if field := p.Kind.At(path); field != nil && typeOf(field) != t {
				return true
			}
		}
	}
	return false
}

// mainUnit is that of the last main row among the units through which departmental actors are held.
func (s *Scope) mainUnit() *Expr {
	var elements []string
	for _, f := range s.Flows {
		for _, actor := range f.Actors {
			if actor.View == flow.Departmental && !slices.Contains(elements, actor.Element) {
				elements = append(elements, actor.Element)
			}
		}
	}
	if !slices.Contains(elements, unitsElement) {
		elements = append(elements, unitsElement)
	}
	return &Expr{Type: Unit,
		sql: func(q *SQL) string {
			q.UsesContent = true
			var each []string
			for _, name := range elements {
				each = append(each, `jsonb_path_query_array(d.elements -> `+quoted(name)+`, '$[*] ? (@.role == "main").unit') ->> -1`)
			}
			return "coalesce(" + strings.Join(each, ", ") + ")"
		},
		eval: func(f *frame) value {
			for _, name := range elements {
				for _, r := range slices.Backward(f.Elements[name]) {
					if unit := r.Values[flow.UnitField]; r.IsMain() && !unit.IsZero() {
						return text(unit.String())
					}
				}
			}
			return value{}
		}}
}

const unitsElement = "internalOrganizationUnit"

// entered is when the item came into its state.
func entered() *Expr {
	return &Expr{Type: Time, sql: func(q *SQL) string { return "(SELECT max(at) FROM " + q.Moves + " m WHERE m.item = i.seq)" },
		eval: func(f *frame) value {
			if len(f.History) == 0 {
				return value{}
			}
			return timeValue(f.History[len(f.History)-1].At)
		}}
}

func (s *Scope) daysInState() *Expr {
	s.ReadsHistory = true
	now := s.Moment.Truncate(time.Microsecond)
	return derived(Number, entered(),
		func(q *SQL, x string) string {
			return "greatest(0, div(extract(epoch FROM " + q.Arg(now) + "::timestamptz - " + x + "), " + strconv.Itoa(secondsPerDay) + "))"
		},
		func(v value) value { return whole(max(0, (now.UnixMicro()-v.number.IntPart())/(secondsPerDay*1e6))) })
}

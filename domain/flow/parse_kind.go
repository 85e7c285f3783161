package flow

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/annali-cris/annali/domain/lang"
)

// ValueField is the one field of an element that is declared by its dictionary alone.
const ValueField = "value"

var (
	codePattern = regexp.MustCompile(`^[a-z][a-z0-9]{1,11}$`)
	typeNames   = []string{string(Text), string(Long), string(Date), string(Int), string(Decimal), string(Bool), string(Dict),
		string(Person), string(Unit), string(Item), string(File)}
	// setByLogics are on every item without being attributes.
	setByLogics = []string{"identifier", "year"}
	// reservedNames mean something else where an attribute is named, and reservedFields in a change to a row.
	reservedNames  = append([]string{"id", RequireComment}, setByLogics...)
	reservedFields = []string{"id", "remove"}
)

func (r reader) kind(root *node) *Kind {
	o := r.object(root, "kind", "code", "label", sharedKey, "tabs", "attributes", "elements", "public", "cerif")
	r.need(o, "kind", "code")
	k := &Kind{Name: r.name(o.get("kind")), Code: r.text(o.get("code")), Line: root.line}
	k.Label = r.label(o.get("label"), same(k.Name))
	if o.has("code") && !codePattern.MatchString(k.Code) {
		r.invalid(o.get("code").line, lang.T("A kind's code has 2 to 12 lower-case letters or digits, and starts with a letter.",
			"Il codice di un tipo di scheda ha da 2 a 12 lettere minuscole o cifre e comincia con una lettera."))
	}
	for _, p := range r.definitions(o.get("attributes")) {
		r.unreserved(p, reservedNames)
		k.Attributes = append(k.Attributes, r.attribute(k, p))
	}
	for _, p := range r.definitions(o.get("elements")) {
		r.unreserved(p, reservedNames)
		if k.Attribute(p.key) != nil {
			r.twice(p.line, p.key)
		}
		k.Elements = append(k.Elements, r.element(k, p))
	}
	if r.common == nil {
		return k
	}
	r.need(o, "tabs")
	for _, p := range r.definitions(o.get("tabs")) {
		k.Tabs = append(k.Tabs, r.tab(k, p))
	}
	r.complete(k)
	r.public(k, o)
	return k
}

func (r reader) unreserved(p pair, reserved []string) {
	if slices.Contains(reserved, p.key) {
		r.invalid(p.line, lang.F("The name %q is reserved.", "Il nome %q è riservato.", p.key))
	}
}

// commonAttribute returns the common attribute of that name as this kind has it.
func (r reader) commonAttribute(k *Kind, name string, line int) (Field, bool) {
	if r.common == nil || r.common.Attribute(name) == nil {
		return Field{Name: name, Label: same(name), Line: line}, false
	}
	f := *r.common.Attribute(name)
	f.Line = line
	if name == TypeAttribute {
		f.Dictionary = k.Name + "Type"
	}
	return f, true
}

func (r reader) attribute(k *Kind, p pair) Field {
	base, _ := r.commonAttribute(k, p.key, p.line)
	base.Money = r.shippedAsMoney(k, Path{Field: p.key})
	f := r.field(base, p, "setBy", "unique", "computed")
	if slices.Contains([]string{TypeAttribute, TitleAttribute, SourceAttribute}, f.Name) && base.Type != "" && f.Type != base.Type {
		r.invalid(p.line, lang.F("On every kind, %q is of type %s.", "In ogni tipo di scheda, %q è di tipo %s.", f.Name, base.Type))
	}
	return f
}

// shippedAsMoney reports whether the built-in kind of that name has an amount of money at a path. An institution's
// own version of the kind inherits the mark, because format 1 had none for it to write.
func (r reader) shippedAsMoney(k *Kind, path Path) bool {
	for _, d := range r.shipped {
		if d.Kind != nil && d.Kind.Name == k.Name {
			field := d.Kind.At(path)
			return field != nil && field.Money
		}
	}
	return false
}

// field reads what p says over what f already has.
func (r reader) field(f Field, p pair, moreKeys ...string) Field {
	value := p.value
	if value.shape == scalar {
		value = &node{shape: mapping, line: p.line, pairs: []pair{{key: "type", value: value}}}
	}
	keys := []string{"type", "dictionary", "label", "search", "money", "pattern", "hint", "default", "defaultToFirst", "kinds"}
	o := r.object(value, append(keys, moreKeys...)...)
	if o.has("dictionary") {
		f.Type, f.Dictionary = Dict, r.name(o.get("dictionary"))
	}
	if o.has("type") {
		f.Type = Type(r.text(o.get("type")))
	}
	if o.has("search") {
		f.Search = r.flag(o.get("search"))
	}
	if f.Money = f.Money && f.Type == Decimal; o.has("money") {
		f.Money = r.flag(o.get("money"))
	}
	f.Organisation = r.flag(o.get("organisation"))
	f.Label, f.Hint = r.label(o.get("label"), f.Label), r.label(o.get("hint"), f.Hint)
	f.Required, f.SetBy = r.flag(o.get("required")), r.texts(o.get("setBy"))
	f.Default, f.DefaultOnce, f.DefaultToFirst = r.text(o.get("default")), r.text(o.get("defaultOnce")), r.flag(o.get("defaultToFirst"))
	r.filled(o, "unique")
	if f.Unique, f.Kinds = r.flag(o.get("unique")), r.texts(o.get("kinds")); o.names("computed") {
		f.Computed = r.expression(o.get("computed"))
	}
	if o.has("pattern") {
		pattern := r.text(o.get("pattern"))
		_, err := regexp.Compile(pattern)
		if err == nil {
			f.Pattern, err = regexp.Compile("^(?:" + pattern + ")$")
		}
		if err != nil {
			r.invalid(o.get("pattern").line, lang.F("The pattern is not a regular expression: %v.", "Il modello non è un'espressione regolare: %v.", err))
		}
		f.Hint = Both(f.Hint, lang.F("a text that matches %s", "un testo conforme a %s", pattern))
	}
	switch {
	case f.Type == "":
		r.invalid(p.line, lang.F(`%q needs a "type" or a "dictionary".`, `%q richiede "type" o "dictionary".`, f.Name))
	case !slices.Contains(typeNames, string(f.Type)):
		r.fail(p.line, codeUnknown, lang.F("Unknown type %.80q. The types are: %s.",
			"Tipo sconosciuto %.80q. I tipi sono: %s.", f.Type, strings.Join(typeNames, ", ")))
	case f.Type == Dict && f.Dictionary == "":
		r.need(o, "dictionary")
	case f.Type != Dict && (o.has("dictionary") || f.DefaultToFirst):
		r.invalid(p.line, lang.T(`"dictionary" and "defaultToFirst" go with the type dict.`, `"dictionary" e "defaultToFirst" valgono per il tipo dict.`))
	case f.Type != Text && f.Type != Long && (f.Pattern != nil || o.has("search") && f.Search):
		r.invalid(p.line, lang.T(`"pattern" and "search" go with the types text and long.`, `"pattern" e "search" valgono per i tipi text e long.`))
	case f.Type != Decimal && f.Money:
		r.invalid(p.line, lang.T(`"money" goes with the type decimal.`, `"money" vale per il tipo decimal.`))
	case o.names("kinds") && (f.Type != Item || len(f.Kinds) == 0):
		r.invalid(p.line, lang.T(`"kinds" goes with the type item, and names at least one kind.`,
			`"kinds" vale per il tipo item, e indica almeno un tipo di scheda.`))
	case f.Unique && (slices.Contains([]Type{Long, Bool, File}, f.Type) || f.Default != "" || f.DefaultToFirst):
		r.invalid(p.line, lang.T(`"unique" goes with no default, and not with the types long, bool and file.`,
			`"unique" non ammette un valore predefinito, né i tipi long, bool e file.`))
	case o.names("computed") && (slices.Contains([]Type{Dict, Item, File}, f.Type) || f.Default != "" || len(f.SetBy) > 0 || f.Name == SourceAttribute):
		r.invalid(p.line, lang.T(`"computed" goes with no "default" or "setBy", and not with the types dict, item and file or with sourceIdentifier.`,
			`"computed" non ammette "default" e "setBy", né i tipi dict, item e file, né sourceIdentifier.`))
	}
	return f
}

func (r reader) element(k *Kind, p pair) Element {
	o := r.object(p.value, "label", "dictionary", "fields")
	e := Element{Name: p.key, Label: same(p.key)}
	if r.common != nil && r.common.Element(p.key) != nil {
		e = r.commonElement(p.key, p.line)
	}
	e.Label = r.label(o.get("label"), e.Label)
	set := func(f Field) {
		if existing := e.Field(f.Name); existing != nil {
			*existing = f
		} else {
			e.Fields = append(e.Fields, f)
		}
	}
	if o.has("dictionary") {
		set(Field{Name: ValueField, Label: lang.T("Value", "Valore"), Type: Dict, Dictionary: r.name(o.get("dictionary")), Required: true, Line: p.line})
	}
	for _, f := range r.definitions(o.get("fields")) {
		r.unreserved(f, reservedFields)
		base := Field{Name: f.key, Label: same(f.key), Line: f.line, Money: r.shippedAsMoney(k, Path{e.Name, f.key})}
		set(r.field(base, f, "required", "defaultOnce", "setBy", "organisation"))
	}
	if f := e.OrganisationField(); f != nil && (f.Type != Text || f.Name == NameField || e.Field(NameField) == nil || e.Field(NameField).Type != Text) {
		r.invalid(f.Line, lang.T(`"organisation" goes with the type text, in an element that also has a text "name".`,
			`"organisation" vale per il tipo text, in un elemento che ha anche un testo "name".`))
	}
	if len(e.Fields) == 0 {
		r.invalid(p.line, lang.F(`%q needs "fields" or a "dictionary".`, `%q richiede "fields" o "dictionary".`, e.Name))
	}
	return e
}

func (r reader) commonElement(name string, line int) Element {
	e := *r.common.Element(name)
	e.Fields = slices.Clone(e.Fields)
	for i := range e.Fields {
		e.Fields[i].Line = line
	}
	return e
}

func (r reader) tab(k *Kind, p pair) Tab {
	o := r.object(p.value, "label", "holds", "shows")
	tab := Tab{Name: p.key, Label: r.label(o.get("label"), same(p.key))}
	for _, item := range flatten(o.get("holds")) {
		name := r.text(item)
		if slices.Contains(tab.Holds, name) {
			r.twice(item.line, name)
		} else if r.take(k, name, item.line) {
			tab.Holds = append(tab.Holds, name)
		}
	}
	for _, item := range flatten(o.get("shows")) {
		switch what := r.text(item); what {
		case "log":
			tab.ShowsLog = true
		case "versions":
			tab.ShowsVersions = true
		default:
			r.invalid(item.line, lang.F(`A tab shows "log" or "versions", not %.80q.`, `Una sezione mostra "log" o "versions", non %.80q.`, what))
		}
	}
	return tab
}

// take makes sure that the kind has the name, from the common ones if it does not define it.
func (r reader) take(k *Kind, name string, line int) bool {
	if k.Attribute(name) != nil || k.Element(name) != nil {
		return true
	}
	if f, ok := r.commonAttribute(k, name, line); ok {
		k.Attributes = append(k.Attributes, f)
		return true
	}
	if r.common.Element(name) != nil {
		k.Elements = append(k.Elements, r.commonElement(name, line))
		return true
	}
	r.unknown(line, lang.T("attribute or element", "attributo o elemento"), name, append(k.names(), r.common.names()...))
	return false
}

// complete gives the kind what every kind has, and puts attributes and elements in the order of the tabs.
func (r reader) complete(k *Kind) {
	if len(k.Tabs) == 0 {
		return
	}
	place := map[string]int{}
	for _, tab := range k.Tabs {
		for _, name := range tab.Holds {
			place[name] = cmp.Or(place[name], len(place)+1)
		}
	}
	for i, name := range []string{SourceAttribute, TitleAttribute, TypeAttribute} {
		if k.Element(name) != nil {
			r.unreserved(pair{key: name, line: k.Line}, []string{name})
		}
		if place[name] == 0 && r.take(k, name, k.Line) {
			k.Tabs[0].Holds = slices.Insert(k.Tabs[0].Holds, 0, name)
			place[name] = -1 - i
		}
	}
	order := func(a, b string) int { return cmp.Compare(cmp.Or(place[a], maxValues), cmp.Or(place[b], maxValues)) }
	slices.SortStableFunc(k.Attributes, func(a, b Field) int { return order(a.Name, b.Name) })
	slices.SortStableFunc(k.Elements, func(a, b Element) int { return order(a.Name, b.Name) })
}

func (k *Kind) names() []string { return append(Names(k.Attributes), Names(k.Elements)...) }

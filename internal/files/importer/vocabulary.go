package importer

import (
	"slices"
	"sync"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/files/layout"
)

// vocabulary is what a user's file may hold: the columns of its subject, and the codes and people that their cells may name.
type vocabulary struct {
	user    world.User
	subject layout.Subject
	columns layout.Layout
	// kinds and flows are those that the file's items may have.
	kinds     []*flow.Kind
	flows     []*flow.Flow
	addresses func() holders

	mu    sync.Mutex
	lists map[string]*choices
}

func newVocabulary(user world.User, subject layout.Subject, flowName string) (*vocabulary, error) {
	v := &vocabulary{user: user, subject: subject, lists: map[string]*choices{},
		addresses: sync.OnceValue(func() holders { return holdersOf(user.Registry.People(), emailOf) })}
	switch subject {
	case layout.Items:
		v.kinds, v.flows = user.Config.Kinds(), user.Config.Flows()
		if f := user.Config.Flow(flowName); f != nil {
			v.kinds, v.flows = []*flow.Kind{user.Config.Kind(f.Kind)}, []*flow.Flow{f}
		} else if flowName != "" {
			return nil, refusal.Failed(refusal.Failure{Rule: refusal.Model, Field: "flow", Message: noSuchFlow(user.Config, flowName)})
		}
		v.columns = layout.OfItems(user.Config, v.kinds...)
	case layout.Units:
		v.columns = layout.OfUnits()
	case layout.People:
		v.columns = layout.OfPeople()
	case layout.Roles:
		v.columns = layout.OfRoles()
	case layout.Dictionary:
		v.columns = layout.OfDictionaries()
	case layout.Localities, layout.Organisations:
	default:
		return nil, refusal.Fail(refusal.Model, "subject", "Import items, units, people, roles, dictionary, localities or organisations, not %.40q.",
			"Si importano items, units, people, roles, dictionary, localities o organisations, non %.40q.", subject)
	}
	return v, nil
}

func noSuchFlow(c *config.Config, name string) lang.Text {
	var known []string
	for _, f := range c.Flows() {
		known = append(known, f.Name)
	}
	return lang.F("There is no flow %.100q.", "Il flusso %.100q non esiste.", name).Then(words.Suggest(name, known))
}

// list returns the choices of a name, which it gathers when they are first asked for.
func (v *vocabulary) list(name string, gather func(add func(flow.Entry))) *choices {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.lists[name] == nil {
		v.lists[name] = choicesOf(func(yield func(flow.Entry) bool) { gather(func(e flow.Entry) { yield(e) }) })
	}
	return v.lists[name]
}

func (v *vocabulary) units() *choices {
	return v.list("units", func(add func(flow.Entry)) {
		for unit := range v.user.Registry.Units() {
			add(flow.Entry{Code: unit.Code, Label: lang.T(unit.Name, unit.Name)})
		}
	})
}

func (v *vocabulary) entriesOf(dictionary string) *choices {
	return v.list("dictionary "+dictionary, func(add func(flow.Entry)) {
		for _, entry := range v.user.Config.Dictionary(dictionary).Values {
			add(entry)
		}
	})
}

func (v *vocabulary) statesOf(f *flow.Flow) *choices {
	return v.list("flow "+f.Name, func(add func(flow.Entry)) {
		for _, state := range f.States {
			add(flow.Entry{Code: state.Name, Label: state.Label})
		}
	})
}

// codesOf returns the choices of a column of the registry, or nil if it takes any text.
func (v *vocabulary) codesOf(column string) *choices {
	if column == "unit" || column == "workplace" {
		return v.units()
	}
	reg := v.user.Registry
	found := v.list(column, func(add func(flow.Entry)) {
		switch column {
		case "type":
			for _, unitType := range reg.UnitTypes() {
				add(flow.Entry{Code: unitType.Code, Label: unitType.Name})
			}
		case "hierarchy":
			for _, hierarchy := range reg.Hierarchies() {
				add(flow.Entry{Code: hierarchy.Code, Label: hierarchy.Name})
			}
		case "role":
			for _, role := range reg.Roles() {
				add(flow.Entry{Code: role.Code, Label: role.Name})
			}
		case "character":
			add(flow.Entry{Code: "administrative", Label: lang.T("Administrative", "Amministrativo")})
			add(flow.Entry{Code: "research", Label: lang.T("Research", "Ricerca")})
		case "language":
			add(flow.Entry{Code: string(lang.English), Label: lang.T("English", "Inglese")})
			add(flow.Entry{Code: string(lang.Italian), Label: lang.T("Italian", "Italiano")})
		}
	})
	if len(found.entries) == 0 {
		return nil
	}
	return found
}

// Field is one of Annali's columns, with what its cells may hold. Its Type is Dict wherever they hold one of the Entries.
type Field struct {
	layout.Column
	Entries []flow.Entry
	// Dictionary names the Entries, if they are those of one.
	Dictionary string

	among *choices
}

// Fields returns the columns that a user may fill. With no flow, those of items are of every kind.
func Fields(user world.User, subject layout.Subject, flowName string) ([]Field, error) {
	v, err := newVocabulary(user, subject, flowName)
	if err != nil {
		return nil, err
	}
	return v.fields(), nil
}

func (v *vocabulary) fields() (fields []Field) {
	for _, c := range v.columns {
		if !c.ReadOnly {
			fields = append(fields, v.field(c))
		}
	}
	return fields
}

func (v *vocabulary) field(c layout.Column) Field {
	f := Field{Column: c}
	switch {
	case v.subject == layout.Roles && (c.Name == "person" || c.Name == "delegatedBy"):
		f.Type = flow.Person
	case v.subject != layout.Items:
		f.among = v.codesOf(c.Name)
	case c.Type == flow.Unit:
		f.among = v.units()
	case c.Name == layout.State && len(v.flows) == 1:
		f.among = v.statesOf(v.flows[0])
	case c.Type == flow.Dict:
		var dictionaries []string
		for _, kind := range v.kinds {
			if field := c.In(kind); field != nil && field.Type == flow.Dict {
				dictionaries = append(dictionaries, field.Dictionary)
			}
		}
		if f.Type = flow.Text; len(slices.Compact(dictionaries)) == 1 { // else only a row's flow tells which
			f.Dictionary, f.among = dictionaries[0], v.entriesOf(dictionaries[0])
		}
	}
	if f.among != nil {
		if f.Type, f.Entries = flow.Dict, f.among.entries; f.among == v.units() {
			f.Type = flow.Unit
		}
	}
	return f
}

// knows reports whether a text names just one of the field's values. A field that takes any text knows all.
func (v *vocabulary) knows(f Field, text string) bool {
	switch {
	case f.Type == flow.Person:
		return len(v.peopleCalled(text)) == 1
	case f.Type == flow.Unit && v.user.Registry.FindUnit(text) != nil:
		return true
	case f.among != nil:
		return len(f.among.meanings(text)) == 1
	}
	return true
}

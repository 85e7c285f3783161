package items

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/expression"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/internal/operations/savedlists"
	"github.com/annali-cris/annali/readmodels"
)

// asking is a question on its way through the page of lists or of reports. The address holds all of it, in the API's parameters.
type asking struct {
	savedlists.Question
	path string
	// terms are those that the question's kinds have, and keys those and all else that a report can be grouped by.
	terms, keys []*expression.Term
	// chosen is the field of the condition that is being built.
	chosen *expression.Term
}

// readQuestion takes the API's parameters, but for a date that may be written as users do.
func (p pages) readQuestion(c *site.Call, path string) (asking, error) {
	a := asking{path: path}
	a.Question, _ = savedlists.Read(c.Form)
	day, err := c.Date("asOf")
	if !slices.Contains([]flow.View{"", flow.Complete, flow.Departmental, flow.Personal}, flow.View(a.View)) {
		err = refusal.Fail(refusal.Model, "view", "There is no view %.40q.", "La vista %.40q non esiste.", a.View)
	}
	if _, isTime := time.Parse(time.RFC3339Nano, a.AsOf); isTime == nil { // as in a list that was saved through the API
		err = nil
	} else {
		a.AsOf = day.String()
	}
	a.Limit, a.Total = "", false
	a.terms = p.Reader.Terms(c.User, a.Filter)
	a.keys, a.chosen = p.keysOf(c, a), named(a.terms, c.Value("field"))
	return a, err
}

func named(terms []*expression.Term, name string) *expression.Term {
	if i := slices.IndexFunc(terms, func(t *expression.Term) bool { return t.Name == name }); i >= 0 {
		return terms[i]
	}
	return nil
}

// url returns the address of the question at a path, with some parameters changed.
func (a asking) url(path string, pairs ...string) string {
	return ui.URLWith(path, a.Values(), pairs...)
}

// tidied turns what the form's controls have sent into the address that means the same. It is "" if they have sent nothing.
func (a asking) tidied(c *site.Call) (string, error) {
	if !c.Form.Has("controls") {
		return "", nil
	}
	// What belonged to the kind before is dropped when another is chosen.
	keep := func(terms []*expression.Term, names ...string) string {
		return strings.Join(slices.DeleteFunc(names, func(name string) bool { return named(terms, name) == nil }), ",")
	}
	if a.path == reportsPath {
		a.By, a.Sum = keep(a.keys, c.Value("by1"), c.Value("by2"), c.Value("by3")), keep(a.terms, c.Value("sum1"), c.Value("sum2"))
	} else {
		ticked := slices.DeleteFunc(strings.Split(a.Fields, ","), func(name string) bool { return !slices.Contains(c.Form["column"], name) })
		for _, name := range c.Form["column"] {
			if !slices.Contains(ticked, name) {
				ticked = append(ticked, name)
			}
		}
		if a.Fields = keep(a.terms, ticked...); named(a.terms, strings.TrimPrefix(a.Sort, "-")) == nil {
			a.Sort = ""
		}
	}
	if a.chosen == nil {
		return a.url(a.path), nil
	}
	condition, err := built(c, a.chosen)
	if condition == "" {
		return a.url(a.path, "field", a.chosen.Name) + "#field-op", err
	}
	return a.url(a.path, "where", expression.Join(a.Where, condition)), nil
}

// filters is the form above a list or a report.
type filters struct {
	Path, ClearURL string
	// Kept are the parameters that the form passes on unseen.
	Kept                [][2]string
	Main, More, Builder []ui.Field
	Conditions          []condition
	Where               ui.Field
	Filtered, MoreOpen  bool
}

// condition is one of those that must all hold. Words is empty if the builder cannot say it.
type condition struct{ Source, Words, RemoveURL string }

func (p pages) filtersOf(ctx context.Context, c *site.Call, a asking, kept ...[2]string) filters {
	f := filters{Path: a.path, Filtered: c.Refused != nil || a.Filter != readmodels.Filter{View: a.View},
		Kept:    append(kept, [2]string{"controls", "true"}, [2]string{"view", a.View}, [2]string{"sourceIdentifier", a.SourceIdentifier}),
		Builder: builderFields(c, a.terms, a.chosen),
		Where: ui.Field{Control: ui.Paragraphs, Name: "where", Label: c.T("Expression", "Espressione"), Value: a.Where,
			Hint: c.T("The conditions above, as text that can be edited.", "Le condizioni qui sopra, come testo modificabile.")}}
	if a.chosen != nil {
		f.Kept = append(f.Kept, [2]string{"opFor", a.chosen.Name})
	}
	f.ClearURL = ui.URL(a.path, "view", a.View)
	f.Main, f.More = filterFields(c)
	f.MoreOpen = slices.ContainsFunc(f.More, func(f ui.Field) bool { return f.Value != "" })
	parts := expression.Split(a.Where)
	for i, part := range parts {
		f.Conditions = append(f.Conditions, condition{Source: part, Words: p.inWords(ctx, c, slices.Concat(a.terms, a.keys), part),
			RemoveURL: a.url(a.path, "where", expression.Join(slices.Delete(slices.Clone(parts), i, i+1)...))})
	}
	return f
}

// asOfInWords returns the day that a question is about, or "" for today.
func (a asking) asOfInWords(c *site.Call) string {
	moment, _ := readmodels.ParseTime(c.User.World, "asOf", a.AsOf) // the question itself refuses a bad one
	if moment.IsZero() {
		return ""
	}
	return c.Day(c.User.Config.Today(moment))
}

// filterFields offer the states and types of the chosen kind or flow, or else of all.
func filterFields(c *site.Call) (main, more []ui.Field) {
	var kinds, flows, states, types []ui.Option
	for _, kind := range c.User.Config.Kinds() {
		kinds = append(kinds, ui.Option{Value: kind.Name, Label: kind.Label.In(c.Language)})
	}
	for _, f := range c.User.Config.Flows() {
		if flows = append(flows, ui.Option{Value: f.Name, Label: f.Label.In(c.Language)}); !allows(c.Value("flow"), f.Name) ||
			!allows(c.Value("kind"), f.Kind) {
			continue
		}
		for _, state := range f.States {
			states = append(states, ui.Option{Value: state.Name, Label: state.Label.In(c.Language)})
		}
		types = append(types, choices(c, c.User.Config.Dictionary(c.User.Config.Kind(f.Kind).Attribute(flow.TypeAttribute).Dictionary),
			f.Name, c.Value("type"))...)
	}
	field := func(control ui.Control, name, label string) ui.Field {
		return ui.Field{Control: control, Name: name, Label: label, Value: c.Value(name)}
	}
	choice := func(name, label string, options []ui.Option) ui.Field {
		f := field(ui.Select, name, label)
		f.Options = merged(append([]ui.Option{{Label: c.T("Any", "Qualsiasi")}}, options...), f.Value)
		return f
	}
	r := c.User.Registry
	unit, person := field(ui.Picker, "unit", c.T("Unit", "Struttura")), field(ui.Picker, "person", c.T("Person", "Persona"))
	unit.Source, person.Source = site.PickUnits, site.PickPeople
	if found := r.FindUnit(unit.Value); found != nil {
		unit.Shown = found.Name
	}
	if found := r.FindPerson(person.Value); found != nil {
		person.Shown = found.Name()
	}
	main = []ui.Field{field(ui.Line, "q", c.T("Search", "Cerca")), choice("kind", c.T("Kind", "Tipo di scheda"), kinds),
		choice("flow", c.T("Flow", "Flusso"), flows), choice("state", c.T("State", "Stato"), states)}
	more = []ui.Field{choice("type", c.T("Type", "Tipologia"), types), field(ui.Line, "year", c.T("Year", "Anno")), unit, person,
		field(ui.Date, "asOf", c.T("As they were on", "Com'erano il")),
		field(ui.Checkbox, "inbox", c.T("Handed to me", "Affidate a me")), field(ui.Checkbox, "overdue", c.T("Overdue", "In ritardo")),
		field(ui.Checkbox, "awaitingMe", c.T("That I can move on", "Che posso far avanzare")),
		field(ui.Checkbox, "unattended", c.T("With nobody in charge", "Senza nessun referente")), field(ui.Checkbox, "stuck", c.T("Stuck", "Bloccate"))}
	if c.User.Has(registry.Auditor) {
		more = append(more, field(ui.Checkbox, "deleted", c.T("Deleted", "Eliminate")))
	}
	return main, more
}

// merged gives one option for each value, with the labels that the flows have for it, and one for the chosen value if it has none.
func merged(options []ui.Option, chosen string) (all []ui.Option) {
	all = records.Distinct(options)
	if !slices.ContainsFunc(all, func(option ui.Option) bool { return option.Value == chosen }) {
		all = append(all, ui.Option{Value: chosen, Label: chosen})
	}
	return all
}

func allows(list, name string) bool {
	return list == "" || slices.Contains(strings.Split(list, ","), name)
}

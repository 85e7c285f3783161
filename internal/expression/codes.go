package expression

import (
	"slices"
	"strings"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/words"
)

// codes are the values that a Code can have. With several kinds, an attribute may have a dictionary in each.
type codes struct {
	dictionaries []*flow.Dictionary
	// ofFlow has the dictionary that each flow's items use today.
	ofFlow map[string]*flow.Dictionary
}

// label gives every label that a code has, since flows and kinds may use one code for different things.
func (c *codes) label(code string) lang.Text {
	var english, italian []string
	for _, d := range c.dictionaries {
		entry := d.Entry(code)
		if entry == nil || entry.Withdrawn && english != nil {
			continue
		}
		if label := entry.Label.In(lang.English); !slices.Contains(english, label) {
			english = append(english, label)
		}
		if label := entry.Label.In(lang.Italian); !slices.Contains(italian, label) {
			italian = append(italian, label)
		}
	}
	return lang.T(strings.Join(english, " / "), strings.Join(italian, " / "))
}

func (c *codes) entries() (entries []flow.Entry) {
	seen := map[string]bool{}
	for _, d := range c.dictionaries {
		for _, entry := range d.Values {
			if !seen[entry.Code] {
				seen[entry.Code], entries = true, append(entries, entry)
			}
		}
	}
	return entries
}

func (c *codes) all() (all []string) {
	for _, d := range c.dictionaries {
		all = append(all, d.Codes()...)
	}
	return all
}

// suggest also helps someone who has written a label in place of its code.
func (c *codes) suggest(name string) lang.Text {
	for _, entry := range c.entries() {
		if folded := words.Fold(name); folded == words.Fold(entry.Label.EN) || folded == words.Fold(entry.Label.IT) {
			return words.Suggest(entry.Code, []string{entry.Code})
		}
	}
	return words.Suggest(name, c.all())
}

// under returns a code and those under it.
func (c *codes) under(top string) (found []string) {
	for _, d := range c.dictionaries {
		for _, entry := range d.Values {
			if slices.ContainsFunc(d.Lineage(entry.Code), func(above *flow.Entry) bool { return above.Code == top }) {
				found = append(found, entry.Code)
			}
		}
	}
	return found
}

// fromFlows gathers names from each flow of the scope. Its earlier versions count too, since history holds their states.
func (s *Scope) fromFlows(entries func(*flow.Flow) []flow.Entry) *codes {
	c := &codes{ofFlow: map[string]*flow.Dictionary{}}
	for _, f := range s.Flows {
		c.ofFlow[f.Name] = flow.NewDictionary("", lang.Text{}, entries(f))
		c.dictionaries = append(c.dictionaries, c.ofFlow[f.Name])
	}
	for _, f := range s.Flows {
		for p := s.User.Config.Published(flow.ID{Sort: flow.FlowSort, Name: f.Name}); p != nil && p.Previous != nil; p = p.Previous {
			earlier := entries(p.Previous.Flow)
			for i := range earlier {
				earlier[i].Withdrawn = true
			}
			c.dictionaries = append(c.dictionaries, flow.NewDictionary("", lang.Text{}, earlier))
		}
	}
	return c
}

// fromDictionaries gathers the dictionaries that a field has in the kinds of the scope.
func (s *Scope) fromDictionaries(path flow.Path) *codes {
	c := &codes{ofFlow: map[string]*flow.Dictionary{}}
	for _, field := range s.shared(path) {
		if d := s.User.Config.Dictionary(field.Dictionary); d != nil && !slices.Contains(c.dictionaries, d) {
			c.dictionaries = append(c.dictionaries, d)
		}
	}
	for _, f := range s.Flows {
		if field := s.User.Config.Kind(f.Kind).At(path); field != nil {
			c.ofFlow[f.Name] = s.User.Config.Dictionary(field.Dictionary)
		}
	}
	return c
}

func statesOf(f *flow.Flow) (entries []flow.Entry) {
	for _, state := range f.States {
		entries = append(entries, flow.Entry{Code: state.Name, Label: state.Label})
	}
	return entries
}

func actorsOf(f *flow.Flow) (entries []flow.Entry) {
	for _, actor := range f.Actors {
		entries = append(entries, flow.Entry{Code: actor.Name, Label: actor.Label})
	}
	return entries
}

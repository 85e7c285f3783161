package config

import (
	"maps"
	"slices"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
)

// Publications returns the events for those of the definitions whose text is new: dictionaries,
// then kinds, then flows. Whether they may be stored is for package publishing to say.
func (c *Config) Publications(definitions []flow.Definition) (events []Event) {
	for _, sort := range []flow.Sort{flow.DictionarySort, flow.KindSort, flow.FlowSort} {
		for _, d := range definitions {
			if p := c.Published(d.ID()); d.ID().Sort == sort && (p == nil || p.Source != d.Source) {
				events = append(events, publication(d, false))
			}
		}
	}
	return events
}

// DictionaryNames returns the names of the dictionaries, in order.
func (c *Config) DictionaryNames() []string { return slices.Sorted(maps.Keys(c.dictionaries)) }

// PatternProblem says whether a kind's identifiers could be another kind's too, or returns no text.
func (c *Config) PatternProblem(kind *flow.Kind) lang.Text {
	return c.collision(kind, c.Text("ap."+kind.Code+".identifier.pattern"))
}

// StaleSettings says, by key, which changed settings name something that the definitions do not have. The engine ignores such a name.
func (c *Config) StaleSettings() map[string]lang.Text {
	stale := map[string]lang.Text{}
	for key, changed := range c.values {
		s, known := c.derived().settings[key]
		if !known {
			stale[key] = lang.T("Its state or actor is gone.", "Il suo stato o attore non esiste più.")
		} else if _, problem := c.judge(s, changed.value); !problem.IsZero() {
			stale[key] = problem
		}
	}
	return stale
}

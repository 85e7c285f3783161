package flow

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/annali-cris/annali/domain/refusal"
)

// TableNames are the tables that Table prints.
func TableNames() []string { return []string{"states", "permissions", "validations", "logics"} }

// Table returns one of a flow's tables as tab-separated text with a header. Labels are in Italian.
func Table(kind *Kind, f *Flow, table string) (string, error) {
	var out strings.Builder
	row := func(cells ...string) { out.WriteString(strings.Join(cells, "\t") + "\n") }
	switch table {
	case "states":
		row("flow", "state", "rank", "label_key", "label", "forward_key", "forward_label", "backward_key", "backward_label")
		for _, s := range f.States {
			label, forward, backward := stateKeys(kind, s.Name)
			row(f.Name, s.Name, strconv.Itoa(s.Rank), label, s.Label.IT, forward, s.Forward.IT, backward, s.Backward.IT)
		}
	case "permissions":
		row("flow", "state", "actor", "permissions", "transitions", "tabs")
		for _, s := range f.States {
			for _, p := range s.Permissions {
				moves := slices.Clone(p.Transitions)
				for _, g := range p.Guards {
					moves[slices.Index(p.Transitions, g.To)] += " if(" + g.If.String() + ")"
				}
				row(f.Name, s.Name, p.Actor, p.Letters, cmp.Or(strings.Join(moves, ","), none), cmp.Or(join(p.Tabs, ","), none))
			}
		}
	case "validations":
		row("flow", "state", "actor", "on", "kind", "check", "when")
		for _, s := range f.States {
			for _, c := range s.Checks {
				sort, name := "required", c.Required
				if c.Assert.Source != "" {
					sort, name = "assert", c.Assert.String()
				} else if name == "" {
					sort, name = "complex", c.Rule.String()
				}
				row(f.Name, s.Name, c.Actor, c.Element+string(c.On), sort, name, cmp.Or(c.conditions(), "always"))
			}
		}
	case "logics":
		row("flow", "state", "on", "logic")
		logics := func(state, on string, calls []Call) {
			for _, call := range calls {
				row(f.Name, state, on, call.String())
			}
		}
		logics("-", "start", f.Start)
		for _, s := range f.States {
			logics(s.Name, string(Enter), s.OnEnter)
			logics(s.Name, string(Save), s.OnSave)
		}
	default:
		return "", refusal.New(refusal.NotFound, "There is no table %.40q. The tables are: %s.", "La tabella %.40q non esiste. Le tabelle sono: %s.",
			table, strings.Join(TableNames(), ", "))
	}
	return out.String(), nil
}

func (t TabAccess) String() string {
	if t.ReadOnly {
		return t.Name + readOnlySuffix
	}
	return t.Name
}

func join[T interface{ String() string }](values []T, separator string) string {
	texts := make([]string, len(values))
	for i, value := range values {
		texts[i] = value.String()
	}
	return strings.Join(texts, separator)
}

package admin

import (
	"cmp"
	"strings"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
)

// subjectOf splits a key such as ap.laboratory-flow.draft.owner.nextStates into its flow or kind, and the rest.
func subjectOf(key string) (subject string, rest []string) {
	if parts := strings.Split(key, "."); parts[0] == "ap" {
		return parts[1], parts[2:]
	}
	return "", nil
}

// settingScope names the kind, or the flow, state and actor, that a setting is about. It is empty for one of the whole institution.
func settingScope(c *site.Call, key string) string {
	subject, rest := subjectOf(key)
	for _, kind := range c.User.Config.Kinds() {
		if kind.Code == subject {
			return kind.Label.In(c.Language)
		}
	}
	f := c.User.Config.Flow(subject)
	if f == nil {
		return ""
	}
	scope := []string{f.Label.In(c.Language)}
	if rest[len(rest)-1] == "nextStates" {
		scope, rest = append(scope, f.State(rest[0]).Label.In(c.Language)), rest[1:]
	}
	if actor := f.Actor(rest[0]); actor != nil {
		scope = append(scope, actor.Label.In(c.Language))
	}
	return strings.Join(scope, " · ")
}

// settingChoices returns what a list may hold: the types or the states of its flow, or else the states of any flow.
func settingChoices(c *site.Call, key string) (options []ui.Option) {
	subject, rest := subjectOf(key)
	flows := c.User.Config.Flows()
	if f := c.User.Config.Flow(subject); f != nil && rest[len(rest)-1] != "nextStates" {
		types := c.User.Config.Kind(f.Kind).Attribute(flow.TypeAttribute)
		for _, value := range c.User.Config.Dictionary(types.Dictionary).Values {
			options = append(options, ui.Option{Value: value.Code, Label: value.Label.In(c.Language)})
		}
		return options
	} else if f != nil {
		flows, options = []*flow.Flow{f}, []ui.Option{{Value: flow.AllStates, Label: c.T("Any state", "Qualsiasi stato")},
			{Value: flow.PreviousState, Label: c.T("The state before", "Lo stato precedente")}}
	}
	for _, f := range flows {
		for _, state := range f.States {
			options = append(options, ui.Option{Value: state.Name, Label: state.Label.In(c.Language)})
		}
	}
	return records.Distinct(options)
}

func settingText(c *site.Call, key string, v config.Value) string {
	switch {
	case v.Type == config.BoolSetting:
		return c.YesNo(v.Bool)
	case v.Type == config.ListSetting && v.List == nil:
		return c.T("Not set", "Non impostata")
	case v.Type == config.ListSetting:
		return cmp.Or(records.Labels(settingChoices(c, key), v.List...), c.T("Empty list", "Elenco vuoto"))
	}
	return cmp.Or(v.String(), c.T("Not set", "Non impostata"))
}

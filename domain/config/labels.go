package config

import (
	"cmp"
	"maps"
	"slices"

	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/words"
)

type changedLabel struct {
	text  lang.Text
	stamp event.Stamp
}

// Label is a text of a kind or a flow that the institution may change.
type Label struct {
	Key string
	// Text is what users see, and Default what they would see without the change.
	Text, Default lang.Text
	// Changed is nil for a label that is as its definition says.
	Changed *event.Stamp
}

func (e LabelChanged) apply(c *Config) error {
	c.labels = with(c.labels, e.Key, changedLabel{text: e.Label, stamp: c.stamp})
	c.rederive()
	return nil
}

func (e LabelReset) apply(c *Config) error {
	c.labels = without(c.labels, e.Key)
	c.rederive()
	return nil
}

func (c *Config) relabel(key string, label lang.Text) lang.Text {
	changed := c.labels[key].text
	return lang.T(cmp.Or(changed.EN, label.EN), cmp.Or(changed.IT, label.IT))
}

func (c *Config) labelsByKey() map[string]Label {
	all := map[string]Label{}
	collect := func(key string, text lang.Text) lang.Text {
		label := Label{Key: key, Text: c.relabel(key, text), Default: text}
		if changed, ok := c.labels[key]; ok {
			label.Changed = &changed.stamp
		}
		if _, seen := all[key]; !seen {
			all[key] = label
		}
		return label.Text
	}
	for _, p := range c.AllPublished(flow.KindSort) {
		p.Kind.Relabelled(collect)
	}
	for _, p := range c.AllPublished(flow.FlowSort) {
		p.Flow.Relabelled(c.Kind(p.Flow.Kind), collect)
	}
	return all
}

// Labels returns every label, by key.
func (c *Config) Labels() []Label {
	return slices.SortedFunc(maps.Values(c.labelsByKey()), func(a, b Label) int { return cmp.Compare(a.Key, b.Key) })
}

// Label returns one label. Its refusal suggests the nearest key.
func (c *Config) Label(key string) (Label, error) {
	all := c.labelsByKey()
	label, ok := all[key]
	if !ok {
		return label, notFound(lang.T("label", "etichetta"), key, slices.Sorted(maps.Keys(all)))
	}
	return label, nil
}

// SetLabel replaces a label. A language left empty takes the definition's text, so no text at all resets the label.
func (c *Config) SetLabel(key string, text lang.Text) ([]Event, error) {
	if _, err := c.Label(key); err != nil {
		return nil, err
	}
	text, problem := cleanLabel(text)
	switch {
	case !problem.IsZero():
		return nil, refusal.Failed(refusal.Failure{Rule: refusal.Model, Field: "label", Message: problem})
	case text == c.labels[key].text:
		return nil, nil
	case text.IsZero():
		return []Event{LabelReset{Key: key}}, nil
	}
	return []Event{LabelChanged{Key: key, Label: text}}, nil
}

func cleanLabel(text lang.Text) (clean, problem lang.Text) {
	if clean.EN, problem = words.Line(text.EN, flow.MaxLabel); problem.IsZero() {
		clean.IT, problem = words.Line(text.IT, flow.MaxLabel)
	}
	return clean, problem
}

func notFound(what lang.Text, name string, known []string) error {
	return &refusal.Error{Cause: refusal.NotFound, Message: flow.Unknown(what, name, known)}
}

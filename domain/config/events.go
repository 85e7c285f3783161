package config

import (
	"encoding/json"

	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
)

// Event is an event of the config stream.
type Event interface {
	event.Event
	apply(c *Config) error
}

// Events returns one zero value of each type of event.
func Events() []Event {
	return []Event{KindPublished{}, FlowPublished{}, DictionaryPublished{}, ValuesChanged{},
		SettingChanged{}, SettingReset{}, LabelChanged{}, LabelReset{}}
}

// Publication is a new version of a definition.
type Publication struct {
	Name string `json:"name"`
	// Source is the YAML as it was written.
	Source string `json:"source"`
	// Builtin is true for a definition that came with Annali.
	Builtin bool `json:"builtin,omitzero"`
}

// KindPublished gives a kind its first or next version.
type KindPublished Publication

// FlowPublished gives a flow its first or next version.
type FlowPublished Publication

// DictionaryPublished gives a dictionary its first or next version.
type DictionaryPublished Publication

// ValuesChanged adds values to a dictionary or replaces those with the same codes.
type ValuesChanged struct {
	Dictionary string       `json:"dictionary"`
	Values     []flow.Entry `json:"values"`
}

// SettingChanged gives a setting a value: a truth value, a number, a text or a list of texts.
type SettingChanged struct {
	Key   string          `json:"key"`
	Value json.RawMessage `json:"value"`
}

// SettingReset returns a setting to its default.
type SettingReset struct {
	Key string `json:"key"`
}

// LabelChanged replaces a label of a kind or a flow. A language left empty keeps the definition's text.
type LabelChanged struct {
	Key   string    `json:"key"`
	Label lang.Text `json:"label"`
}

// LabelReset returns a label to what its definition says.
type LabelReset struct {
	Key string `json:"key"`
}

func (KindPublished) EventType() string       { return "config.kind-published.v1" }
func (FlowPublished) EventType() string       { return "config.flow-published.v1" }
func (DictionaryPublished) EventType() string { return "config.dictionary-published.v1" }
func (ValuesChanged) EventType() string       { return "config.values-changed.v1" }
func (SettingChanged) EventType() string      { return "config.setting-changed.v1" }
func (SettingReset) EventType() string        { return "config.setting-reset.v1" }
func (LabelChanged) EventType() string        { return "config.label-changed.v1" }
func (LabelReset) EventType() string          { return "config.label-reset.v1" }

package config

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/words"
)

// Value is the value of a setting, in the field that its Type names. A nil List is unset.
type Value struct {
	Type SettingType
	Bool bool
	Int  int
	Text string
	List []string
}

// JSON returns the value as events and the API write it.
func (v Value) JSON() json.RawMessage {
	var encoded []byte
	switch v.Type {
	case TextSetting:
		encoded, _ = json.Marshal(v.Text) // texts always encode
	case ListSetting:
		encoded, _ = json.Marshal(v.List)
	default:
		encoded = []byte(v.String())
	}
	return encoded
}

func (v Value) String() string {
	switch {
	case v.Type == BoolSetting:
		return strconv.FormatBool(v.Bool)
	case v.Type == IntSetting:
		return strconv.Itoa(v.Int)
	case v.Type == TextSetting:
		return v.Text
	case v.List == nil:
		return "unset"
	}
	return strings.Join(v.List, ", ")
}

// readValue returns a Value with no Type for JSON that no setting takes.
func readValue(raw json.RawMessage) Value {
	var v Value
	switch {
	case json.Unmarshal(raw, &v.Bool) == nil:
		v.Type = BoolSetting
	case json.Unmarshal(raw, &v.Int) == nil:
		v.Type = IntSetting
	case json.Unmarshal(raw, &v.Text) == nil:
		v.Type = TextSetting
	case json.Unmarshal(raw, &v.List) == nil:
		v.Type = ListSetting
	}
	return v
}

type changedValue struct {
	value Value
	stamp event.Stamp
}

func (e SettingChanged) apply(c *Config) (err error) {
	value := readValue(e.Value)
	if value.Type == "" {
		return fmt.Errorf("the value of %s is not readable", e.Key)
	}
	c.values = with(c.values, e.Key, changedValue{value: value, stamp: c.stamp})
	if code, ok := patternKind(e.Key); ok {
		c.patterns = append(slices.Clip(c.patterns), keyedPattern{code: code, pattern: value.Text})
	}
	if e.Key == InstitutionZone {
		c.location, err = time.LoadLocation(value.Text)
	}
	return err
}

func (e SettingReset) apply(c *Config) error {
	c.values = without(c.values, e.Key)
	if e.Key == InstitutionZone {
		c.location = Empty().location
	}
	return nil
}

func (c *Config) value(key string) Value {
	if changed, ok := c.values[key]; ok {
		return changed.value
	}
	return c.derived().settings[key].fallback
}

// Bool returns a setting or its default. Like Int, Text and List, it returns the zero value for an unknown key.
func (c *Config) Bool(key string) bool { return c.value(key).Bool }

// Int returns a setting or its default.
func (c *Config) Int(key string) int { return c.value(key).Int }

// Text returns a setting or its default.
func (c *Config) Text(key string) string { return c.value(key).Text }

// List returns a setting or its default. A list that is set may be empty.
func (c *Config) List(key string) (values []string, set bool) {
	values = c.value(key).List
	return values, values != nil
}

// Setting is one setting as it stands.
type Setting struct {
	Key            string
	Value, Default Value
	Doc            lang.Text
	// Changed is nil for a setting that is at its default.
	Changed *event.Stamp
}

// Settings returns every setting of the published kinds and flows, by key.
func (c *Config) Settings() []Setting {
	keys := c.settingKeys()
	all := make([]Setting, len(keys))
	for i, key := range keys {
		all[i], _ = c.Setting(key) // the key is known
	}
	return all
}

func (c *Config) settingKeys() []string { return slices.Sorted(maps.Keys(c.derived().settings)) }

// Setting returns one setting. Its refusal suggests the nearest key.
func (c *Config) Setting(key string) (Setting, error) {
	s, ok := c.derived().settings[key]
	if !ok {
		return Setting{}, notFound(lang.T("setting", "impostazione"), key, c.settingKeys())
	}
	setting := Setting{Key: key, Value: c.value(key), Default: s.fallback, Doc: s.doc}
	if changed, ok := c.values[key]; ok {
		setting.Changed = &changed.stamp
	}
	return setting, nil
}

var expected = map[SettingType]lang.Text{
	BoolSetting: lang.T("true or false", "true o false"),
	IntSetting:  lang.T("a whole number", "un numero intero"),
	TextSetting: lang.T("a text", "un testo"),
	ListSetting: lang.T("a list of texts", "un elenco di testi"),
}

// SetSetting gives a setting a value, written in JSON. null returns it to its default.
func (c *Config) SetSetting(key string, raw json.RawMessage) ([]Event, error) {
	current, err := c.Setting(key)
	if err != nil {
		return nil, err
	}
	if raw = bytes.TrimSpace(raw); len(raw) == 0 || string(raw) == "null" {
		if current.Changed == nil {
			return nil, nil
		}
		return []Event{SettingReset{Key: key}}, nil
	}
	value, problem := c.judge(c.derived().settings[key], readValue(raw))
	if !problem.IsZero() {
		return nil, refusal.Fail(refusal.Model, "value", "%s: %s", "%s: %s", key, problem)
	}
	if bytes.Equal(value.JSON(), current.Value.JSON()) {
		return nil, nil
	}
	return []Event{SettingChanged{Key: key, Value: value.JSON()}}, nil
}

// judge returns the value as it is stored, or what is wrong with it.
func (c *Config) judge(s setting, v Value) (clean Value, problem lang.Text) {
	if v.Type != s.fallback.Type {
		return v, lang.F("The value must be %s, or null for the default.",
			"Il valore deve essere %s, oppure null per quello predefinito.", expected[s.fallback.Type])
	}
	if v.Type == TextSetting {
		if v.Text, problem = words.Line(v.Text, flow.MaxLabel); problem.IsZero() && v.Text == "" {
			if s.fallback.Text == "" { // it reads so while it is unset, and what is read can be put back
				return v, problem
			}
			problem = lang.T("The text is empty.", "Il testo è vuoto.")
		}
	}
	if v.Type == ListSetting {
		seen := map[string]bool{}
		v.List = slices.DeleteFunc(slices.Clone(v.List), func(item string) bool {
			repeated := seen[item]
			seen[item] = true
			return repeated
		})
	}
	if problem.IsZero() && s.judge != nil {
		problem = s.judge(c, s, v)
	}
	return v, problem
}

func judgeRange(least, most int) func(*Config, setting, Value) lang.Text {
	return func(_ *Config, _ setting, v Value) lang.Text {
		if v.Int < least || v.Int > most {
			return lang.F("The number must be from %d to %d.", "Il numero deve essere tra %d e %d.", least, most)
		}
		return lang.Text{}
	}
}

func judgeZone(_ *Config, _ setting, v Value) lang.Text {
	// "Local" and "localtime" would give each server its own today.
	if _, err := time.LoadLocation(v.Text); err != nil || strings.HasPrefix(strings.ToLower(v.Text), "local") {
		return lang.F("%.80q is not a time zone such as Europe/Rome.", "%.80q non è un fuso orario come Europe/Rome.", v.Text)
	}
	return lang.Text{}
}

var domainName = regexp.MustCompile(`^[a-zA-Z][a-zA-Z0-9-]*(\.[a-zA-Z][a-zA-Z0-9-]*)+$`)

// IsDomainName reports whether OAI-PMH takes a text as the identifier of a repository.
func IsDomainName(text string) bool { return domainName.MatchString(text) }

func judgeDomain(_ *Config, _ setting, v Value) lang.Text {
	if !IsDomainName(v.Text) {
		return lang.F("%.80q is not a domain name such as research.example.org.", "%.80q non è un nome di dominio come ricerca.example.org.", v.Text)
	}
	return lang.Text{}
}

func judgeEmail(_ *Config, _ setting, v Value) lang.Text {
	if name, host, _ := strings.Cut(v.Text, "@"); name == "" || strings.ContainsFunc(name, unicode.IsSpace) || !IsDomainName(host) {
		return lang.F("%.80q is not an address such as name@example.org.", "%.80q non è un indirizzo come nome@example.org.", v.Text)
	}
	return lang.Text{}
}

func judgeTypes(c *Config, s setting, v Value) lang.Text {
	types := c.Dictionary(c.Kind(s.flow.Kind).Attribute(flow.TypeAttribute).Dictionary)
	return among(lang.T("type", "tipologia"), v.List, types.Codes())
}

func judgeNextStates(_ *Config, s setting, v Value) lang.Text {
	return among(lang.T("state", "stato"), v.List, append(flow.Names(s.flow.States), flow.AllStates, flow.PreviousState))
}

func judgeAnyStates(c *Config, _ setting, v Value) lang.Text {
	var states []string
	for _, f := range c.Flows() {
		states = append(states, flow.Names(f.States)...)
	}
	return among(lang.T("state", "stato"), v.List, states)
}

func among(what lang.Text, names, known []string) lang.Text {
	sorted := slices.Sorted(slices.Values(known))
	for _, name := range names {
		if _, ok := slices.BinarySearch(sorted, name); !ok {
			return flow.Unknown(what, name, known)
		}
	}
	return lang.Text{}
}

// EverSet reports whether a setting has had a value of its own, now or before.
func (c *Config) EverSet(key string) bool {
	for ; c != nil; c = c.previous {
		if _, set := c.values[key]; set {
			return true
		}
	}
	return false
}

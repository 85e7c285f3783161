package config

import (
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
)

// dictionary is one change to a dictionary, on top of the earlier ones. Keeping
// changes, and building the whole only for snapshots that are asked, lets a
// long dictionary take many small changes without a copy for each.
type dictionary struct {
	previous *dictionary
	label    lang.Text
	values   []flow.Entry
	// builtin changes leave alone the values that the institution has changed.
	builtin bool
	stamp   event.Stamp
	built   atomic.Pointer[builtDictionary]
}

type builtDictionary struct {
	*flow.Dictionary
	// changed holds the last change of each value that the institution has touched.
	changed map[string]event.Stamp
}

func (d *dictionary) build(name string) *builtDictionary {
	if built := d.built.Load(); built != nil {
		return built
	}
	var changes []*dictionary
	for change := d; change != nil; change = change.previous {
		changes = append(changes, change)
		change.built.Store(nil)
	}
	var values []flow.Entry
	place, changed := map[string]int{}, map[string]event.Stamp{}
	for _, change := range slices.Backward(changes) {
		for _, value := range change.values {
			if _, own := changed[value.Code]; own && change.builtin {
				continue
			}
			if !change.builtin {
				changed[value.Code] = change.stamp
			}
			if i, ok := place[value.Code]; ok {
				values[i] = value
			} else {
				place[value.Code], values = len(values), append(values, value)
			}
		}
	}
	built := &builtDictionary{Dictionary: flow.NewDictionary(name, d.label, values), changed: changed}
	d.built.Store(built)
	return built
}

// Dictionary returns a dictionary with the institution's changes, or nil.
func (c *Config) Dictionary(name string) *flow.Dictionary {
	if d := c.dictionaries[name]; d != nil {
		return d.build(name).Dictionary
	}
	return nil
}

// ValueChanged returns the institution's last change to a value of a dictionary, if it made one.
func (c *Config) ValueChanged(dictionary, code string) (stamp event.Stamp, ok bool) {
	if d := c.dictionaries[dictionary]; d != nil {
		stamp, ok = d.build(dictionary).changed[code]
	}
	return stamp, ok
}

// publishValues takes from a new version only what differs from the one before.
// So publishing a file again undoes no change made since, and since items may
// hold them, values that the file leaves out stay.
func (c *Config) publishValues(p *Published) {
	values := p.Dictionary.Values
	if p.Previous != nil {
		values = slices.DeleteFunc(slices.Clone(values), func(value flow.Entry) bool {
			before := p.Previous.Dictionary.Entry(value.Code)
			return before != nil && *before == value
		})
	}
	name := p.Dictionary.Name
	c.dictionaries = with(c.dictionaries, name,
		&dictionary{previous: c.dictionaries[name], label: p.Dictionary.Label, values: values, builtin: p.Builtin, stamp: c.stamp})
}

func (e ValuesChanged) apply(c *Config) error {
	previous := c.dictionaries[e.Dictionary]
	if previous == nil {
		return fmt.Errorf("the dictionary %q is not published", e.Dictionary)
	}
	c.dictionaries = with(c.dictionaries, e.Dictionary, &dictionary{previous: previous, label: previous.label, values: e.Values, stamp: c.stamp})
	return nil
}

package config

import (
	"slices"
	"strings"

	"github.com/annali-cris/annali/domain/flow"
)

// Export returns a version of a definition, or for 0 the newest, as the YAML that was published.
// Unless alone, it comes after the institution's own definitions that it rests on, so that the
// file can be published on another installation.
func (c *Config) Export(id flow.ID, version int, alone bool) (string, error) {
	p, err := c.Find(id, version)
	if err != nil {
		return "", err
	}
	if p != c.Published(id) {
		c = c.At(p.Stamp.Revision)
	}
	var sources []string
	for _, needed := range c.RestsOn(p.Definition) {
		if other := c.Published(needed); !alone && other != nil && !other.Builtin {
			sources = append(sources, other.Source)
		}
	}
	return strings.Join(append(sources, p.Source), "---\n"), nil
}

// RestsOn returns a kind's dictionaries, or for a flow those of its kind and then the kind.
func (c *Config) RestsOn(d flow.Definition) (ids []flow.ID) {
	switch {
	case d.Flow != nil:
		kind := flow.ID{Sort: flow.KindSort, Name: d.Flow.Kind}
		return append(c.RestsOn(c.Published(kind).Definition), kind)
	case d.Kind != nil:
		for _, field := range d.Kind.Fields() {
			if id := (flow.ID{Sort: flow.DictionarySort, Name: field.Dictionary}); field.Type == flow.Dict && !slices.Contains(ids, id) {
				ids = append(ids, id)
			}
		}
	}
	return ids
}

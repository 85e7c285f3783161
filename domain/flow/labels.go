package flow

import (
	"maps"
	"slices"

	"github.com/annali-cris/annali/domain/lang"
)

// Relabel is asked for each label of a definition, under the key by which an
// institution changes it, and returns the label to use.
type Relabel func(key string, label lang.Text) lang.Text

func stateKeys(kind *Kind, state string) (label, forward, backward string) {
	suffix := kind.Code + "." + state
	return "wfState." + suffix, "button.forward.to." + suffix, "button.backward.to." + suffix
}

// Relabelled returns a copy of the kind with the labels that relabel gives.
func (k *Kind) Relabelled(relabel Relabel) *Kind {
	fields := func(prefix string, fields []Field) []Field {
		fields = slices.Clone(fields)
		for i, f := range fields {
			fields[i].Label = relabel(prefix+"."+f.Name, f.Label)
		}
		return fields
	}
	c := *k
	c.Label = relabel("kind."+k.Code, k.Label)
	c.Attributes, c.Elements, c.Tabs = fields("attribute."+k.Code, k.Attributes), slices.Clone(k.Elements), slices.Clone(k.Tabs)
	for i, e := range k.Elements {
		key := "element." + k.Code + "." + e.Name
		c.Elements[i].Label, c.Elements[i].Fields = relabel(key, e.Label), fields(key, e.Fields)
	}
	for i, tab := range k.Tabs {
		c.Tabs[i].Label = relabel("tab."+k.Code+"."+tab.Name, tab.Label)
	}
	return &c
}

// Relabelled returns a copy of the flow with the labels that relabel gives.
// The flows of one kind share the keys of their states, buttons and actors.
func (f *Flow) Relabelled(kind *Kind, relabel Relabel) *Flow {
	c := *f
	c.Label = relabel("flow."+f.Name, f.Label)
	c.Actors, c.States, c.Warnings, c.TabLabels = slices.Clone(f.Actors), slices.Clone(f.States), slices.Clone(f.Warnings), maps.Clone(f.TabLabels)
	for i, a := range f.Actors {
		c.Actors[i].Label = relabel("actor."+kind.Code+"."+a.Name, a.Label)
	}
	for i, s := range f.States {
		labelKey, forwardKey, backwardKey := stateKeys(kind, s.Name)
		label := relabel(labelKey, s.Label)
		// A button that merely names its state follows the state's new name.
		follow := func(text lang.Text) lang.Text {
			if text == button(s.Label) {
				return button(label)
			}
			return text
		}
		c.States[i].Label, c.States[i].Forward, c.States[i].Backward = label, relabel(forwardKey, follow(s.Forward)), relabel(backwardKey, follow(s.Backward))
	}
	for i, w := range f.Warnings {
		c.Warnings[i].Label = relabel("warning."+kind.Code+"."+w.Key, w.Label)
	}
	for name, label := range f.TabLabels {
		c.TabLabels[name] = relabel("flow."+f.Name+".tab."+name, label)
	}
	return &c
}

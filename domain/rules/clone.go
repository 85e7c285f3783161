package rules

import (
	"slices"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
)

const cloneLogic = "wfStartLogicCopyFromPublicEngagement"

// Clones reports whether the flow's items can be cloned.
func Clones(f *flow.Flow) bool {
	return slices.ContainsFunc(f.Start, func(call flow.Call) bool { return call.Name == cloneLogic })
}

// CopyFrom fills a new item with what a clone takes of its source. Rows keep
// their ids, so that the request can change or remove them.
func (c *Context) CopyFrom(source *item.Item, rights access.Rights) {
	source = c.Visible(source)
	// copied reports whether any value that belongs in a clone had to be left out.
	copied := func(fields []flow.Field, values item.Values) (kept item.Values, whole bool) {
		kept, whole = item.Values{}, true
		for i := range fields {
			switch field, value := &fields[i], values[fields[i].Name]; {
			case value.IsZero() || field.Type == flow.Date && !field.Required || field.Name == flow.SourceAttribute || field.Unique || !rights.CanSet(field):
			case field.Type == flow.File || field.Type == flow.Date || !c.choosable(field, value) || c.isErased(field, value):
				whole = whole && !field.Required && field.Name != valueField
			default:
				kept[field.Name] = value
			}
		}
		return kept, whole
	}
	c.Item.Attributes, _ = copied(c.Kind.Attributes, source.Attributes)
	for _, element := range c.Kind.Elements {
		var rows []item.Row
		for _, row := range source.Elements[element.Name] {
			if values, whole := copied(element.Fields, row.Values); whole && len(values) > 0 && element.Name != suard {
				rows = append(rows, item.Row{ID: row.ID, Values: values})
			}
		}
		c.Item.SetRows(element.Name, rows)
	}
}

func (c *Context) isErased(field *flow.Field, value item.Value) bool {
	if field.Type != flow.Person {
		return false
	}
	person := c.User.Registry.Person(value.ID())
	return person == nil || person.Erased
}

// AddCloner names a personal cloner on the clone, as the actor that it acts as.
func (c *Context) AddCloner() {
	if c.Actor.View == flow.Personal {
		c.addSelf(c.Actor.Element)
	}
}

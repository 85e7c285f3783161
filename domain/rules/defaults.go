package rules

import (
	"strconv"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
)

// DefaultAttributes gives a new item the model's defaults for what it lacks.
func (c *Context) DefaultAttributes() {
	for i := range c.Kind.Attributes {
		if field := &c.Kind.Attributes[i]; !c.has(field.Name) {
			c.Item.Set(field.Name, c.defaultOf(field))
		}
	}
}

// DefaultRow gives a new row the model's defaults for what it lacks.
func (c *Context) DefaultRow(element string, index int) {
	fields, row := c.Kind.Element(element).Fields, &c.rows(element)[index]
	for i := range fields {
		field := &fields[i]
		if !row.Values[field.Name].IsZero() {
			continue
		}
		value := c.defaultOf(field)
		if once := literal(field, field.DefaultOnce); !once.IsZero() && !c.names(element, field.Name, once) {
			value = once
		}
		if !value.IsZero() {
			row.Values = row.Values.With(item.Values{field.Name: value})
		}
	}
}

func (c *Context) defaultOf(field *flow.Field) item.Value {
	if field.Default != "" || !field.DefaultToFirst {
		return literal(field, field.Default)
	}
	if dictionary := c.User.Config.Dictionary(field.Dictionary); dictionary != nil {
		for _, entry := range dictionary.Values {
			if !entry.Withdrawn {
				return item.Text(entry.Code)
			}
		}
	}
	return item.Value{}
}

// literal returns a value that a definition spells as text.
func literal(field *flow.Field, text string) item.Value {
	if b, err := strconv.ParseBool(text); err == nil && field.Type == flow.Bool {
		return item.Bool(b)
	}
	if n, err := strconv.ParseInt(text, 10, 64); err == nil && field.Type == flow.Int {
		return item.Int(n)
	}
	return item.Text(text)
}

package layout

import (
	"slices"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
)

// The columns of an item that are not attributes or elements of its kind.
const (
	Identifier  = "identifier"
	Flow        = "flow"
	State       = "state"
	Year        = "year"
	Comment     = "transition.comment"
	Acknowledge = "transition.acknowledge"
)

// OfItems returns the columns of items of any of the kinds: one for each attribute, and
// one for each field of an element, such as "owner.person". Attachments have none.
func OfItems(c *config.Config, kinds ...*flow.Kind) Layout {
	return append(ofKinds(kinds), column(ItemRevision(c), flow.Text, "Revision", "Revisione", qualifiedRevision))
}

const qualifiedRevision = "item." + Revision

// ItemRevision names the column of an item's revision. An attribute that is called "revision" keeps that name.
func ItemRevision(c *config.Config) string {
	if slices.ContainsFunc(c.Kinds(), func(kind *flow.Kind) bool { return kind.Attribute(Revision) != nil }) {
		return qualifiedRevision
	}
	return Revision
}

func ofKinds(kinds []*flow.Kind) Layout {
	l := Layout{
		column(Identifier, flow.Text, "Identifier", "Identificativo"),
		column(Flow, flow.Text, "Flow", "Flusso"),
		column(State, flow.Text, "State", "Stato", "Status"),
		column(Year, flow.Int, "Year", "Anno").readOnly(),
		column(Comment, flow.Long, "Comment on the move", "Commento", "Comment").importOnly(),
		column(Acknowledge, flow.Text, "Warnings accepted", "Avvisi confermati", "Acknowledge").importOnly(),
	}
	own := l.Names()
	for _, kind := range kinds {
		for _, field := range kind.Attributes {
			c := Column{Name: field.Name, Type: field.Type, Money: field.Money, Field: field.Name, Title: field.Label,
				Labels: []string{field.Label.EN, field.Label.IT}}
			if slices.Contains(own, c.Name) {
				c.Name = "attributes." + c.Name
			}
			if field.Type != flow.File {
				l = l.with(c)
			}
		}
	}
	for _, kind := range kinds {
		for _, element := range kind.Elements {
			if slices.ContainsFunc(element.Fields, func(f flow.Field) bool { return f.Type == flow.File }) {
				continue
			}
			for i, field := range element.Fields {
				c := Column{Name: element.Name + "." + field.Name, Type: field.Type, Element: element.Name, Field: field.Name,
					Money: field.Money, Title: lang.F("%s: %s", "%s: %s", element.Label, field.Label),
					Labels: []string{element.Label.EN + field.Label.EN, element.Label.IT + field.Label.IT}}
				if i == 0 {
					c.Title, c.Labels = element.Label, append(c.Labels, element.Name, element.Label.EN, element.Label.IT)
				}
				l = l.with(c)
			}
		}
	}
	return l
}

// with adds a column, or its labels if another kind has it too.
func (l Layout) with(c Column) Layout {
	if i := slices.IndexFunc(l, func(other Column) bool { return other.Name == c.Name }); i >= 0 {
		l[i].Labels, l[i].Money = append(l[i].Labels, c.Labels...), l[i].Money || c.Money
		return l
	}
	return append(l, c)
}

// In returns the column's field in a kind, or nil.
func (c Column) In(kind *flow.Kind) *flow.Field {
	if c.Element == "" {
		return kind.Attribute(c.Field)
	}
	if element := kind.Element(c.Element); element != nil {
		return element.Field(c.Field)
	}
	return nil
}

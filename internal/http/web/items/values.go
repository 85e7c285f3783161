package items

import (
	"net/url"
	"slices"
	"strings"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
)

// longestSelect is the size of a dictionary past which its values are searched, not listed.
const longestSelect = 60

// typed writes a value as its control sends it back if it is left alone.
func typed(c *site.Call, field *flow.Field, value item.Value) string {
	switch {
	case field.Type == flow.File:
		return ""
	case field.Type == flow.Date && !value.Day().IsZero():
		return c.Day(value.Day())
	case field.Type == flow.Decimal:
		return c.Number(value.String())
	}
	return value.String()
}

// parse reads what a control sent. Whatever does not depend on the language is for the engine to judge.
func parse(c *site.Call, field *flow.Field, text string) (item.Value, lang.Text) {
	switch {
	case field.Type == flow.Date:
		day, problem := c.ReadDay(text)
		return item.Day(day), problem
	case field.Type == flow.Int, field.Type == flow.Decimal:
		number, problem := c.ReadNumber(text)
		return item.Text(number), problem
	case field.Type == flow.Bool && (text == "true" || text == "false"):
		return item.Bool(text == "true"), lang.Text{}
	}
	return item.Text(text), lang.Text{}
}

var controls = map[flow.Type]ui.Field{
	flow.Long: {Control: ui.Paragraphs}, flow.Date: {Control: ui.Date}, flow.Int: {Control: ui.Number}, flow.Decimal: {Control: ui.Number},
	flow.Bool: {Control: ui.Select}, flow.Dict: {Control: ui.Select}, flow.File: {Control: ui.File},
	flow.Person: {Control: ui.Picker, Source: site.PickPeople}, flow.Unit: {Control: ui.Picker, Source: site.PickUnits},
	flow.Item: {Control: ui.Picker, Source: site.PickItems},
}

// control returns the control of a field in a flow, holding an entry.
func control(c *site.Call, flowName string, field *flow.Field, holds entry) ui.Field {
	f := controls[field.Type]
	f.Label, f.Hint, f.Required, f.Value, f.Shown = field.Label.In(c.Language), field.Hint.In(c.Language), field.Required, holds.Value, holds.Shown
	switch dictionary := c.User.Config.Dictionary(field.Dictionary); {
	case field.Type == flow.Bool:
		f.Options = []ui.Option{{Label: "—"}, {Value: "true", Label: c.YesNo(true)}, {Value: "false", Label: c.YesNo(false)}}
	case field.Organisation:
		f.Control, f.Source = ui.Picker, site.PickOrganisations
	case field.Type == flow.Item:
		f.Source = ui.URL(site.PickItems, "kind", strings.Join(field.Kinds, ","))
	case dictionary == nil:
	case len(dictionary.Values) > longestSelect:
		f.Control, f.Source = ui.Picker, site.PickValues(url.PathEscape(dictionary.Name))
	default:
		f.Options = append([]ui.Option{{Label: "—"}}, choices(c, dictionary, flowName, holds.Value)...)
	}
	return f
}

// choices are the values that may be chosen in a flow, and the one that is chosen already.
func choices(c *site.Call, dictionary *flow.Dictionary, flowName, chosen string) (options []ui.Option) {
	for _, value := range dictionary.Values {
		if value.Code != chosen && (value.Withdrawn || value.Flow != "" && value.Flow != flowName) {
			continue
		}
		var labels []string
		for _, above := range slices.Backward(dictionary.Lineage(value.Code)) {
			labels = append(labels, above.Label.In(c.Language))
		}
		options = append(options, ui.Option{Value: value.Code, Label: strings.Join(labels, " › ")})
	}
	return options
}

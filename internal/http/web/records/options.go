package records

import (
	"slices"
	"strings"

	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
)

// RoleOptions lists, by name, the roles that keep accepts.
func RoleOptions(c *site.Call, keep func(*registry.Role) bool) (options []ui.Option) {
	for _, role := range c.User.Registry.Roles() {
		if keep(role) {
			options = append(options, ui.Option{Value: role.Code, Label: role.Name.In(c.Language)})
		}
	}
	slices.SortFunc(options, func(a, b ui.Option) int { return strings.Compare(a.Label, b.Label) })
	return options
}

// Need refuses a user who holds none of the roles globally, so that nobody fills in a form in vain.
func Need(c *site.Call, roles ...string) error {
	if c.User.Rights().Has(roles...) {
		return nil
	}
	return refusal.New(refusal.Forbidden, "This page is for holders of the role %s.",
		"Questa pagina è per chi ha il ruolo %s.", c.User.Registry.RoleNames(roles...))
}

// Assignable lists the roles that the user may give somewhere: globally, or at a unit where they hold a role.
func Assignable(c *site.Call) []ui.Option {
	rights := c.User.Rights()
	return RoleOptions(c, func(role *registry.Role) bool {
		return role.Grouping != registry.AnyMember &&
			slices.ContainsFunc(c.User.Grants, func(g registry.Grant) bool { return rights.MayAssign(role.Code, g.Unit) })
	})
}

// ContextOptions lists the contexts.
func ContextOptions(c *site.Call) (options []ui.Option) {
	for _, context := range c.User.Registry.Contexts() {
		options = append(options, ui.Option{Value: context.Code, Label: context.Name.In(c.Language)})
	}
	return options
}

// UnitTypeOptions lists the unit types.
func UnitTypeOptions(c *site.Call) (options []ui.Option) {
	for _, t := range c.User.Registry.UnitTypes() {
		options = append(options, ui.Option{Value: t.Code, Label: t.Name.In(c.Language)})
	}
	return options
}

// PersonPicker returns the field "person", filled in if the address names one.
func PersonPicker(c *site.Call, label string) ui.Field {
	field := ui.Field{Control: ui.Picker, Name: "person", Label: label, Source: site.PickPeople}
	if person := c.User.Registry.FindPerson(c.Value(field.Name)); person != nil {
		field.Value, field.Shown = person.ID.String(), person.Name()
	}
	return field
}

// Distinct keeps one option of each value, with all the labels that it had.
func Distinct(options []ui.Option) (all []ui.Option) {
	at := map[string]int{}
	for _, option := range options {
		if i, known := at[option.Value]; !known {
			at[option.Value], all = len(all), append(all, option)
		} else if !slices.Contains(strings.Split(all[i].Label, " / "), option.Label) {
			all[i].Label += " / " + option.Label
		}
	}
	return all
}

// Optional lets a Select have no value, under a label.
func Optional(label string, options []ui.Option) []ui.Option {
	return append([]ui.Option{{Label: label}}, options...)
}

// Labels joins the labels of the options with these values.
func Labels[T ~string](options []ui.Option, values ...T) string {
	var labels []string
	for _, option := range options {
		if slices.Contains(values, T(option.Value)) {
			labels = append(labels, option.Label)
		}
	}
	return strings.Join(labels, ", ")
}

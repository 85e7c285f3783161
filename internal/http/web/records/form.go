package records

import (
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/a-h/templ"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

// The names that a form uses for itself.
const (
	buttonField   = "_button"
	reviewedField = "_reviewed"
	versionField  = "_version"
	// wasSuffix follows a field's name in the name of the value that it had when the form was opened.
	wasSuffix = ":was"
)

// Form is a page that runs one command.
type Form struct {
	Title, Lead string
	// Trail leads back up. Its last link is where "Cancel" goes.
	Trail  []ui.Link
	Groups []Group
	// Actions stand beside the title.
	Actions []Action
	// Note stands above the fields.
	Note templ.Component
	// More has further fields, below those of the Groups. A review then comes before them all, with the buttons.
	More templ.Component
	// Submit labels the main button.
	Submit string
	Style  Style
	// Others are further buttons, which Pressed tells apart. They skip the checks of the fields.
	Others []ui.Option
	// Edits lets Edited tell which fields the user changed.
	Edits bool
	// Record, if set, is what the form changes. It is not saved over a change that its user has not seen.
	Record readmodels.Record
	// Aliases give the control of a failure whose field has another name.
	Aliases map[string]string
	// Run is called once the required fields are filled in and the dates can be read. It answers the
	// request, or returns an error. With a refusal the form comes back as it was typed.
	Run func(ctx context.Context) error

	review   templ.Component
	reviewed string
	version  string
}

// Group is some fields of a form, under a legend if it has one.
type Group struct {
	Legend, Hint string
	Fields       []ui.Field
	// Folded hides the fields until they are asked for.
	Folded bool
	// Pairs sets them two to a line.
	Pairs bool
}

// Fields returns the one group of a simple form.
func Fields(fields ...ui.Field) []Group { return []Group{{Fields: fields}} }

// Choices returns a checkbox for each option. Chosen reads them.
func Choices(name, legend string, options []ui.Option, chosen []string) Group {
	group := Group{Legend: legend}
	for _, option := range options {
		group.Fields = append(group.Fields, Checkbox(name+":"+option.Value, option.Label, slices.Contains(chosen, option.Value)))
	}
	return group
}

// Chosen returns the values of the Choices that were ticked. It is never nil.
func Chosen[T ~string](c *site.Call, name string) []T {
	chosen := []T{}
	for field := range c.Form {
		if value, found := strings.CutPrefix(field, name+":"); found && Ticked(c, field) {
			chosen = append(chosen, T(value))
		}
	}
	slices.Sort(chosen)
	return chosen
}

// Checkbox returns a checkbox.
func Checkbox(name, label string, ticked bool) ui.Field {
	field := ui.Field{Control: ui.Checkbox, Name: name, Label: label}
	if ticked {
		field.Value = "true"
	}
	return field
}

// Ticked reads a checkbox.
func Ticked(c *site.Call, name string) bool { return c.Value(name) == "true" }

// Day reads a date that a form or a search has checked.
func Day(c *site.Call, name string) calendar.Day {
	day, _ := c.ReadDay(c.Value(name))
	return day
}

// Was returns the value that a field had when the form was opened.
func Was(c *site.Call, name string) string { return c.Value(name + wasSuffix) }

// Edited returns a field's value if the user changed it, so that a save keeps what a colleague changed meanwhile.
func Edited(c *site.Call, name string) *string {
	if c.Value(name) == Was(c, name) {
		return nil
	}
	return new(c.Value(name))
}

// EditedDay is Edited for a date.
func EditedDay(c *site.Call, name string) *calendar.Day {
	if Edited(c, name) == nil {
		return nil
	}
	return new(Day(c, name))
}

// Pressed returns the value of the one of a form's Others that sent it, or "".
func Pressed(c *site.Call) string { return c.Value(buttonField) }

// Builder makes the form for a request, or refuses a user who may not send it.
type Builder func(ctx context.Context, c *site.Call) (*Form, error)

// Handle adds the routes that show a form and take it.
func Handle(s *site.Site, path string, build Builder) {
	s.Handle("GET "+path, build.answer)
	s.Handle("POST "+path, build.answer)
}

// Transfer is Handle for a form that takes files.
func Transfer(s *site.Site, path string, build Builder) {
	s.Handle("GET "+path, build.answer)
	s.Transfer("POST "+path, build.answer)
}

func (build Builder) answer(ctx context.Context, c *site.Call) error {
	f, err := build(ctx, c)
	if err != nil {
		return err
	}
	if f.version = f.Record.Version(c.User.World); c.Request.Method != http.MethodPost {
		return f.show(c)
	}
	var fields []ui.Field
	for _, group := range f.Groups {
		fields = append(fields, group.Fields...)
	}
	if !slices.ContainsFunc(f.Others, func(other ui.Option) bool { return other.Value == Pressed(c) }) {
		err = check(c, fields)
	}
	if err == nil {
		err = f.askAbout(c, f.runUnlessChanged(ctx, c, fields))
	} else {
		f.version = c.Value(versionField)
	}
	if c.Refuse(explain(c, err, fields, f.Aliases)) {
		return f.show(c)
	}
	return err
}

func (f *Form) show(c *site.Call) error {
	return c.Render(f.Title, formPage(f, c.Request.URL.RequestURI()))
}

// Again answers with the form as it was typed.
func (f *Form) Again(c *site.Call) error {
	c.Typed = c.Form
	return f.show(c)
}

// Reviewed reports whether the user was shown the review of just these facts. If not, Review shows it.
func (f *Form) Reviewed(c *site.Call, facts string) bool {
	f.reviewed = digest(facts)
	return c.Value(reviewedField) == f.reviewed
}

// ReviewedBefore reports whether the form was sent from a page with a review, of these facts or of others.
func ReviewedBefore(c *site.Call) bool { return c.Value(reviewedField) != "" }

// Review answers with the form as it was typed, what it would do, and a button that does it.
func (f *Form) Review(c *site.Call, review templ.Component, submit string) error {
	f.review, f.Submit = review, submit
	return f.Again(c)
}

// original is what a form sends for Was to read.
func original(ctx context.Context, field ui.Field) string {
	if typed := ui.Of(ctx).Typed; typed != nil {
		return typed.Get(field.Name + wasSuffix)
	}
	return field.Value
}

// inUse reports whether a folded group has something typed in it.
func (g Group) inUse(ctx context.Context) bool {
	return slices.ContainsFunc(g.Fields, func(field ui.Field) bool { return ui.Of(ctx).Typed.Get(field.Name) != "" })
}

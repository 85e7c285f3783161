package ui

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/a-h/templ"
)

// Control is the sort of a form's field.
type Control int

// The controls.
const (
	Line Control = iota
	Paragraphs
	Date   // read it with Locale.ReadDay
	Number // read it with Locale.ReadNumber
	Select
	Checkbox // sends "true" when it is ticked
	Picker   // searches Source, and sends the chosen Option's Value, or else the text as typed
	File
	Secret // is never sent back to the browser
)

// The names under which every Form sends its language and its idempotency key.
const (
	LanguageField = "_language"
	KeyField      = "_key"
)

// ShownSuffix follows a picker's name in the name of its visible text.
const ShownSuffix = ":shown"

// Field is a labelled control.
type Field struct {
	Control Control
	// Name is also the Field of the failures to show here.
	Name string
	// ID is needed only if a page has the Name twice.
	ID          string
	Label, Hint string
	Value       string
	// Shown is the text of a Picker's Value.
	Shown string
	// Options are those of a Select. One with an empty Value lets the user choose none.
	Options []Option
	// Source is the address that a Picker searches with ?q=. It answers with a JSON array of Options.
	Source string
	// Depends names the other fields of the form whose values a Picker's search also sends.
	Depends  []string
	Required bool
	// Wide takes a whole line of Fields.
	Wide   bool
	Errors []string
	// Numbered sets Paragraphs as code, with the numbers of its lines.
	Numbered bool
}

// Option is a choice of a Select or a Picker.
type Option struct {
	Value string `json:"value"`
	Label string `json:"label"`
	// Detail tells a Picker's namesakes apart.
	Detail string `json:"detail,omitzero"`
}

// FieldID returns the id of the control with that name, to link to.
func FieldID(name string) string { return "field-" + name }

// filled returns the field with what the view says was typed in it and wrong with it.
func (f Field) filled(ctx context.Context) Field {
	view := Of(ctx)
	f.ID = cmp.Or(f.ID, FieldID(f.Name))
	if view.Typed.Has(f.Name) || view.Typed != nil && f.Control == Checkbox {
		f.Value, f.Shown = view.Typed.Get(f.Name), view.Typed.Get(f.Name+ShownSuffix)
	}
	if view.Refused != nil {
		f.Errors = slices.Clip(f.Errors)
		for _, failure := range view.Refused.Failures {
			if failure.Field == f.Name {
				f.Errors = append(f.Errors, In(ctx, failure.Message))
			}
		}
	}
	return f
}

// attributes are those that every control has.
func (f Field) attributes() templ.Attributes {
	attributes := templ.Attributes{"id": f.ID}
	var described []string
	if f.Hint != "" {
		described = append(described, f.ID+"-hint")
	}
	if len(f.Errors) > 0 {
		attributes["aria-invalid"], described = "true", append(described, f.ID+"-errors")
	}
	if described != nil {
		attributes["aria-describedby"] = strings.Join(described, " ")
	}
	// Not "required": the server names all that is missing at once, in the page's language.
	if f.Required {
		attributes["aria-required"] = "true"
	}
	return attributes
}

// Problem is a line of a summary of what went wrong. URL, if set, leads to its field.
// Saves is the id of a form to send before leaving for it.
type Problem struct{ Message, URL, Saves string }

func problemsOf(ctx context.Context) (problems []Problem) {
	refused := Of(ctx).Refused
	if refused == nil {
		return nil
	}
	for _, failure := range refused.Failures {
		problem := Problem{Message: In(ctx, failure.Message)}
		if Of(ctx).Typed.Has(failure.Field) {
			problem.URL = "#" + FieldID(failure.Field)
		}
		problems = append(problems, problem)
	}
	if problems == nil {
		return []Problem{{Message: In(ctx, refused.Message)}}
	}
	return problems
}

func lineNumbers(text string) string {
	numbers := make([]string, strings.Count(text, "\n")+1)
	for i := range numbers {
		numbers[i] = strconv.Itoa(i + 1)
	}
	return strings.Join(numbers, "\n")
}

package items

import (
	"slices"
	"strings"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/internal/http/web/ui"
)

// placed is a failed check with its place in the form.
type placed struct {
	message string
	// holder is the attribute or element, and target the name of the field, row or list of rows. Both may be empty.
	holder, target string
}

// place finds where in the form each failure of a refusal belongs.
func (s subject) place(d draft, refused *refusal.Error) (all []placed) {
	if refused == nil {
		return nil
	}
	if len(refused.Failures) == 0 {
		return []placed{{message: s.c.Dated(refused.Message.In(s.c.Language))}}
	}
	for _, failure := range refused.Failures {
		holder, target := s.locate(d, failure)
		all = append(all, placed{s.c.Dated(failure.Message.In(s.c.Language)), holder, target})
	}
	return all
}

func (s subject) locate(d draft, failure refusal.Failure) (holder, target string) {
	parts := strings.Split(strings.TrimPrefix(failure.Field, flow.RequireElement), ".")
	if len(parts) > 1 && s.c.Form.Has(failure.Field) { // text that could not be read
		return parts[1], failure.Field
	}
	for name, rows := range s.Elements {
		if failure.Row != "" && slices.ContainsFunc(rows, func(row item.Row) bool { return row.ID.String() == failure.Row }) {
			return name, rowName(name, failure.Row)
		}
	}
	if s.kind.Element(parts[0]) != nil {
		return parts[0], rowsPrefix + parts[0]
	}
	if failure.Row != "" { // a field of a row that is not stored yet
		for _, element := range s.kind.Elements {
			if d.has(element.Name) && element.Field(failure.Field) != nil {
				return element.Name, rowsPrefix + element.Name
			}
		}
	}
	if s.kind.Attribute(failure.Field) != nil {
		return failure.Field, attributePrefix + failure.Field
	}
	if isQuestion(failure) {
		return "", failure.Field
	}
	return "", ""
}

// isQuestion reports whether a move only has to ask for what failed: a comment, or that a warning be acknowledged.
func isQuestion(failure refusal.Failure) bool {
	return failure.Row == "" && (failure.Field == flow.RequireComment || strings.HasPrefix(failure.Field, flow.RequireAcknowledge))
}

// links lead from failures to their fields: within the page if it shows them, and otherwise to their tab, saving first.
func (s subject) links(failures []placed, shown []string) (problems []ui.Problem) {
	for _, failure := range failures {
		problem, anchor := ui.Problem{Message: failure.message}, "#"+ui.FieldID(failure.target)
		if failure.target != "" && (failure.holder == "" || slices.Contains(shown, failure.holder)) {
			problem.URL = anchor
		} else if tab := s.tabOf(failure.holder); tab.Name != "" {
			problem.URL, problem.Saves = s.url("", "tab", tab.Name)+anchor, formID
		}
		problems = append(problems, problem)
	}
	return problems
}

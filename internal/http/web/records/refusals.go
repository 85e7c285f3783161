package records

import (
	"cmp"
	"slices"
	"strings"

	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
)

// check refuses the required fields that are empty, and the dates that cannot be read.
func check(c *site.Call, fields []ui.Field) error {
	var failures []refusal.Failure
	for _, field := range fields {
		_, unreadable := c.ReadDay(c.Value(field.Name))
		switch {
		case field.Required && (c.Value(field.Name) == "" || field.Control == ui.File && c.Upload(field.Name) == nil):
			failures = append(failures, refusal.Failure{Rule: refusal.Required, Field: field.Name})
		case field.Control == ui.Date && !unreadable.IsZero():
			failures = append(failures, refusal.Failure{Rule: refusal.Model, Field: field.Name, Message: unreadable})
		}
	}
	return refusal.Failed(failures...)
}

// explain puts a refusal in the page's terms: labels for the API's names and, where dates are typed, the user's dates.
func explain(c *site.Call, err error, fields []ui.Field, aliases map[string]string) error {
	refused := refusal.As(err)
	if refused == nil {
		return err
	}
	dated := slices.ContainsFunc(fields, func(field ui.Field) bool { return field.Control == ui.Date })
	explained := &refusal.Error{Cause: refused.Cause, Message: refused.Message}
	for _, failure := range refused.Failures {
		message, name := failure.Message.In(c.Language), failure.Field
		failure.Field = cmp.Or(aliases[name], name)
		if at := slices.IndexFunc(fields, func(field ui.Field) bool { return field.Name == failure.Field }); at >= 0 {
			message = labelled(c, message, failure.Rule, name, fields[at].Label)
		}
		if dated {
			message = c.Dated(message)
		}
		failure.Message = lang.T(message, message)
		explained.Failures = append(explained.Failures, failure)
	}
	return explained
}

func labelled(c *site.Call, message, rule, name, label string) string {
	if rule == refusal.Required {
		return c.T("“%s” is required.", "«%s» è obbligatorio.", label)
	}
	for _, start := range []string{name, name[strings.LastIndex(name, ".")+1:]} {
		if rest, found := strings.CutPrefix(message, start); found && strings.IndexAny(rest, ": ") == 0 {
			return label + rest
		}
	}
	return message
}

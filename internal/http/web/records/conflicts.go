package records

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
)

// runUnlessChanged refuses a form whose record has changed since it was opened, and says what the record now holds. The form
// then comes back as typed, and may be sent again. One that sends only its edits clashes only on those.
func (f *Form) runUnlessChanged(ctx context.Context, c *site.Call, fields []ui.Field) error {
	if f.version == "" || !c.Form.Has(versionField) {
		return f.Run(ctx)
	}
	differing := slices.DeleteFunc(slices.Clone(fields), func(field ui.Field) bool {
		return field.Value == c.Value(field.Name) || f.Edits && (Edited(c, field.Name) == nil || field.Value == Was(c, field.Name))
	})
	// The command judges, because it can tell a clash from the same form sent twice.
	if c.Caller.Expect = f.Record.Expect(c.Value(versionField)); f.Edits && len(differing) == 0 {
		c.Caller.Expect = f.Record.Expect(f.version)
	}
	err := f.Run(ctx)
	if !refusal.Is(err, refusal.Stale) {
		return err
	}
	stale := &refusal.Error{Cause: refusal.Stale, Failures: []refusal.Failure{{Message: lang.T(
		"Somebody changed this while you were working on it. Nothing of yours is saved yet: check what it now says, then send it again.",
		"Qualcuno ha modificato questi dati mentre ci lavoravi. Nulla di tuo è stato salvato: controlla com'è ora, poi invia di nuovo.")}}}
	for _, field := range differing {
		now := cmp.Or(field.Shown, Labels(field.Options, field.Value), field.Value)
		if field.Control == ui.Checkbox {
			now = c.YesNo(field.Value != "")
		} else if now == "" && !f.Edits || strings.Count(now, "\n") > 20 {
			continue
		}
		c.Form.Set(field.Name+wasSuffix, field.Value)
		stale.Failures = append(stale.Failures, refusal.Failure{Field: field.Name,
			Message: lang.F("“%s” is now: %s", "«%s» ora è: %s", field.Label, cmp.Or(now, "—"))})
	}
	return stale
}

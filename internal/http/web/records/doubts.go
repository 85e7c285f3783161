package records

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"

	"github.com/a-h/templ"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
)

// Command runs a use case of the registry as a caller, who may ask for a dry run.
type Command func(commands.Caller) (commands.RecordOutcome, error)

// Changing returns the Command of a change to one record.
func Changing(ctx context.Context, s *site.Site, change commands.RecordChange) Command {
	return func(caller commands.Caller) (commands.RecordOutcome, error) {
		return s.Commands.ChangeRecord(ctx, caller, change)
	}
}

// Try is a dry run.
func (command Command) Try(c *site.Call) (commands.RecordOutcome, error) {
	trial := c.Caller
	trial.DryRun = true
	return command(trial)
}

// Run runs the command, unless it has warnings that the user has not seen. A form then comes back as typed, and asks.
func (command Command) Run(c *site.Call) (commands.RecordOutcome, error) {
	tried, err := command.Try(c)
	if err != nil {
		return tried, err
	}
	if found := DoubtsOf(c, tried); found != nil && c.Value(reviewedField) != digest(fmt.Sprint(found)) {
		return tried, &doubted{found}
	}
	return command(c.Caller)
}

// Doubts are the warnings of a dry run, in the user's language.
type Doubts []string

// DoubtsOf returns none for a form that was sent twice, which is stored already.
func DoubtsOf(c *site.Call, tried commands.RecordOutcome) (found Doubts) {
	if tried.Replayed {
		return nil
	}
	for _, doubt := range tried.State.Warnings(tried.Events, c.User.Today) {
		found = append(found, c.Dated(doubt.Message.In(c.Language)))
	}
	return found
}

// Draw lists the doubts.
func (found Doubts) Draw(c *site.Call) templ.Component {
	return Notice(ui.Warning, c.T("This is allowed, but may be a slip. Nothing is saved yet.",
		"È ammesso, ma potrebbe essere una svista. Non è ancora stato salvato nulla."), found...)
}

type doubted struct{ found Doubts }

func (*doubted) Error() string { return "the user has not seen the command's warnings" }

// askAbout answers with the form and its doubts, if that is what held it back.
func (f *Form) askAbout(c *site.Call, err error) error {
	held, asks := errors.AsType[*doubted](err)
	if !asks {
		return err
	}
	f.reviewed = digest(fmt.Sprint(held.found))
	return f.Review(c, held.found.Draw(c), c.T("Save anyway", "Salva comunque"))
}

func digest(facts string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(facts))) }

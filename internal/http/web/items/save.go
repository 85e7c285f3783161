package items

import (
	"cmp"
	"context"
	"net/url"
	"strings"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/engine"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/readmodels"
)

// save takes an item's form: a save, a save and a move, a sign-off, or a deletion.
func (p pages) save(ctx context.Context, s subject) error {
	c := s.c
	base, err := p.shownIn(ctx, s)
	if err != nil {
		return err
	}
	d, err := readDraft(base)
	if err != nil {
		return err
	}
	target, requested := commands.Target{Item: s.ID.String(), Revisions: []int64{base.Revision}}, s.requestedMove()
	next, message := site.Local(c.Value("next"), s.url("", "tab", c.Value("tab"))), c.T("Saved.", "Modifiche salvate.")
	request := engine.Request{As: s.requestedActor()}
	var outcome commands.ItemOutcome
	switch {
	case c.Form.Has("delete"):
		if _, err = p.Commands.DeleteItem(ctx, c.Caller, target, request.As); err == nil {
			return c.Done("/items", c.T("“%s” was deleted.", "«%s» è stata eliminata.", s.title()))
		}
	case c.Form.Has("sign") && !d.empty():
		err = errUnsaved
	case c.Form.Has("sign"):
		outcome, err = p.Commands.SignOff(ctx, c.Caller, target, c.Value("sign"), requested.Comment)
		message = c.T("You have signed.", "Hai firmato.")
	case requested.To == "" && d.empty() && c.Form.Has("next"):
		return c.Redirect(next)
	case requested.To == "" && d.empty():
		return c.Done(next, c.T("There was nothing to save.", "Non c'era nulla da salvare."))
	default:
		if requested.To != "" {
			request.Moves, message = []engine.Move{requested}, c.T("The item is now in “%s”.", "La scheda è ora in «%s».", s.state(requested.To).Label)
		}
		outcome, err = p.commit(ctx, base, d, func(caller commands.Caller, patch engine.Patch) (commands.ItemOutcome, error) {
			request.Patch = patch
			return p.Commands.ChangeItem(ctx, caller, target, request)
		})
	}
	if err != nil {
		return p.refused(ctx, base, d, err)
	}
	if len(s.SignOffs) > 0 && len(outcome.State.SignOffs) == 0 && requested.To == "" {
		message += " " + c.T("The item changed, so it must be signed again.", "La scheda è cambiata, quindi va firmata di nuovo.")
	}
	if outcome.State.Identifier != s.Identifier && s.Identifier != "" {
		message += " " + c.T("Its year changed, so its identifier is now %s. The old one, %s, still finds it.",
			"È cambiato l'anno, quindi l'identificativo è ora %s. Quello precedente, %s, continua a trovarla.", outcome.State.Identifier, s.Identifier)
	}
	if !access.CanRead(c.User, outcome.State) {
		return c.Done("/", message+" "+c.T("It is no longer among those that you may see.", "Non è più tra quelle che puoi vedere."))
	}
	return c.Done(next, message)
}

// shownIn returns the item at the revision that the form showed.
func (p pages) shownIn(ctx context.Context, s subject) (subject, error) {
	moment, err := readmodels.ParseMoment(s.c.User.World, s.c.Value("revision"), "")
	if err == nil && moment.Revision == nil {
		err = refusal.New(refusal.RevisionMissing, "The form does not say which revision it showed. Open the item again.",
			"Il modulo non indica quale revisione mostrava. Riapri la scheda.")
	}
	if err == nil && *moment.Revision != s.Revision {
		s.Item, err = p.Reader.Item(ctx, s.c.User, s.c.Language, s.ID.String(), moment)
	}
	return s, err
}

// refuse gives the page a refusal's status, and returns the refusal. The page places the failures and the draft itself.
func refuse(c *site.Call, err error) *refusal.Error {
	if refusal.Is(err, refusal.Unavailable) || !c.Refuse(err) {
		return nil
	}
	c.Typed, c.Refused = nil, &refusal.Error{Cause: c.Refused.Cause}
	return refusal.As(err)
}

// refused gives the form back with all that was typed, on the item as it is now.
func (p pages) refused(ctx context.Context, base subject, d draft, cause error) error {
	c := base.c
	refused := refuse(c, cause)
	if refused == nil {
		return cause
	}
	s, err := p.subject(ctx, c, base.ID.String())
	if err != nil {
		return err
	}
	a, tab := attempt{draft: d, doubts: doubtsIn(cause, s.pressed())}, s.tab(c.Value("tab")).Name
	if refused.Cause == refusal.Forbidden && s.Revision == base.Revision && !d.empty() && !can(s.acting, access.Write) {
		return cause // there is no form to give back, so the one in the browser stays
	}
	if s.Revision != base.Revision {
		d.rebase(base, s)
		if a.conflict, err = p.conflict(ctx, base, s, d); err != nil {
			return err
		}
	}
	if refused.Cause != refusal.Stale {
		a.failures = s.place(d, refused)
		a.question, a.failures = s.ask(s.requestedMove(), a.failures)
	}
	// Some checks span tabs, and pass only if both change at once. So a failed save still leads
	// to a tab that is at fault, with the draft in tow; but a chosen file cannot travel.
	if next, err := url.Parse(c.Value("next")); err == nil && next.Path == itemPath(s.ID) && a.conflict == nil && !c.HasUploads() {
		if wanted := s.tab(next.Query().Get("tab")).Name; s.failuresOn(wanted, a.failures) > 0 ||
			s.failuresOn(tab, a.failures) == 0 || c.Form.Has(warnedField) {
			tab = wanted
		}
	}
	return p.render(ctx, s, tab, a)
}

// warnedField is in a form that has come back refused. Its user has seen why, and may go to any tab to mend it.
const warnedField = "warned"

// conflict is what colleagues did while a form was open.
type conflict struct {
	before subject
	Steps  []step
	// Stranded is what the user typed and may no longer change.
	Stranded [][2]string
}

func (p pages) conflict(ctx context.Context, base, s subject, d draft) (*conflict, error) {
	steps, _, err := p.steps(ctx, s, base.Revision+1, s.Revision+1)
	found := &conflict{before: base, Steps: steps}
	strand := func(label string, fields []flow.Field, sent entries) {
		for _, field := range fields {
			if e, changed := sent[field.Name]; changed {
				found.Stranded = append(found.Stranded, [2]string{strings.TrimPrefix(label+" · "+field.Label.In(s.c.Language), " · "), s.spellEntry(&field, e)})
			}
		}
	}
	for _, holder := range holdersOf(s.kind) {
		if s.writes(holder) {
			continue
		}
		if field := s.kind.Attribute(holder); field != nil {
			strand("", []flow.Field{*field}, d.attributes)
		}
		for _, row := range d.rows[holder] {
			element := s.kind.Element(holder)
			strand(element.Label.In(s.c.Language), element.Fields, row.fields)
		}
	}
	if comment := s.c.Value(flow.RequireComment); comment != "" && len(s.offers()) == 0 {
		found.Stranded = append(found.Stranded, [2]string{s.c.T("Comment", "Commento"), comment})
	}
	return found, err
}

func (s subject) spellEntry(field *flow.Field, e entry) string {
	if field.Type == flow.Dict || field.Type == flow.Bool {
		value, _ := parse(s.c, field, e.Value) // neither type can fail
		return s.c.Words().Value(nil, field, value)
	}
	return cmp.Or(e.Shown, e.Value)
}

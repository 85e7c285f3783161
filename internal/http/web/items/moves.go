package items

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/engine"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/rules"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

// askedField names the move whose question a form answers.
const askedField = "asked"

// offer is a move that the user may make as one of their actors.
type offer struct {
	readmodels.Button
	Actor string
	// Value is what its button sends: the state, then "@" and the actor unless that is the chosen one.
	Value string
	// As says as whom it is made, to a user with several actors.
	As string
}

// offers lists the chosen actor's moves, and then those of the user's other actors.
func (s subject) offers() (offers []offer) {
	others := slices.DeleteFunc(slices.Clone(s.Access), func(a readmodels.Access) bool { return a.Actor == s.acting.Actor })
	for i, held := range append([]readmodels.Access{s.acting}, others...) {
		for _, button := range held.Transitions {
			o := offer{Button: button, Actor: held.Actor, Value: button.To}
			if i > 0 {
				o.Value += "@" + held.Actor
			}
			if len(others) > 0 {
				o.As = s.c.T("As: %s", "In qualità di: %s", s.c.Words().Actor(s.flow.Name, held.Actor))
			}
			offers = append(offers, o)
		}
	}
	return offers
}

// move is a button, with what the item still needs for it.
type move struct {
	offer
	// Main marks the step that comes next in the ordinary course.
	Main  bool
	Needs []ui.Problem
	// AsksComment and AsksWarning say what the user will be asked on the way.
	AsksComment, AsksWarning bool
	// guarded says that the move is not for an item like this one.
	guarded bool
}

// moves tries each offer as a dry run, so a checklist is just what the engine would refuse.
func (p pages) moves(ctx context.Context, s subject, shown []string) (moves []move, _ error) {
	for _, button := range s.offers() {
		_, err := p.Commands.ChangeItem(ctx, commands.Caller{User: s.c.User.ID, DryRun: true}, commands.Target{Item: s.ID.String(), AnyRevision: true},
			engine.Request{As: button.Actor, Moves: []engine.Move{{To: button.To}}})
		refused := refusal.As(err)
		if err != nil && refused == nil {
			return nil, err
		}
		m := move{offer: button, guarded: refused != nil &&
			slices.ContainsFunc(refused.Failures, func(failure refusal.Failure) bool { return failure.Rule == rules.GuardRule })}
		needs := slices.DeleteFunc(s.place(draft{}, refused), func(failure placed) bool {
			m.AsksComment = m.AsksComment || failure.target == flow.RequireComment
			m.AsksWarning = m.AsksWarning || strings.HasPrefix(failure.target, flow.RequireAcknowledge)
			return failure.isQuestion()
		})
		m.Needs = s.links(needs, shown)
		// A second actor's way to the same state is worth a button only if it needs less.
		if !slices.ContainsFunc(moves, func(other move) bool { return other.To == m.To && len(other.Needs) <= len(m.Needs) }) {
			moves = append(moves, m)
		}
	}
	// The nearest step forward comes first, and of two as near the one that does not end the item's course.
	// Those that a guard forbids follow.
	distance := func(m move) int {
		to := s.flow.State(m.To)
		far := 2 * (to.Rank - s.flow.State(s.State).Rank)
		switch {
		case m.Backward:
			return 1<<20 - far
		case m.guarded:
			return 1<<19 + far
		case toneOf(s.flow, to) == ui.Neutral || m.AsksComment:
			return far + 1
		}
		return far
	}
	slices.SortStableFunc(moves, func(a, b move) int { return distance(a) - distance(b) })
	if len(moves) > 0 {
		moves[0].Main = !moves[0].Backward
	}
	return moves, nil
}

// nearest splits off all but the first few of many moves, such as those of a helpdesk, which may go to any state.
func nearest(moves []move) (near, others []move) {
	const few, many = 3, 6
	if len(moves) < many {
		return moves, nil
	}
	return moves[:few], moves[few:]
}

func (p placed) isQuestion() bool { return p.holder == "" && p.target != "" }

// pressed returns the Value of the offer that a form asks for, if any.
func (s subject) pressed() string {
	_, confirmedMove := confirmed(s.c)
	return cmp.Or(s.c.Value("to"), confirmedMove)
}

// requestedActor returns as whom a form is sent.
func (s subject) requestedActor() string {
	_, actor, _ := strings.Cut(s.pressed(), "@")
	return cmp.Or(actor, s.c.Value("as"))
}

// requestedMove reads the move that a form asks for. Warnings count only for the move that they were shown for.
func (s subject) requestedMove() engine.Move {
	c := s.c
	to, _, _ := strings.Cut(s.pressed(), "@")
	requested := engine.Move{To: to, Comment: c.Value(flow.RequireComment)}
	for _, warning := range s.flow.Warnings {
		if c.Value(askedField) == s.pressed() && c.Form.Has(flow.RequireAcknowledge+warning.Key) {
			requested.Acknowledge = append(requested.Acknowledge, warning.Key)
		}
	}
	return requested
}

// question is what a move asks before it goes through.
type question struct {
	offer
	Fields []ui.Field
}

// ask returns the question of a refused move, if it has one, and the failures to show beside it.
// What the user was not asked yet is no mistake of theirs.
func (s subject) ask(requested engine.Move, failures []placed) (*question, []placed) {
	c := s.c
	offers := s.offers()
	at, again := slices.IndexFunc(offers, func(o offer) bool { return o.Value == s.pressed() }), c.Value(askedField) == s.pressed()
	if at < 0 || !again && !slices.ContainsFunc(failures, placed.isQuestion) {
		return nil, failures
	}
	field := func(f ui.Field) ui.Field {
		for _, failure := range failures {
			if f.Required = f.Required || failure.target == f.Name; failure.target == f.Name && again {
				f.Errors = append(f.Errors, failure.message)
			}
		}
		return f
	}
	q := &question{offer: offers[at]}
	for _, warning := range s.flow.Warnings {
		acknowledged := slices.Contains(requested.Acknowledge, warning.Key)
		if f := field(ui.Field{Control: ui.Checkbox, Name: flow.RequireAcknowledge + warning.Key, Label: warning.Label.In(c.Language),
			Value: ticked(acknowledged), Required: acknowledged, Wide: true}); f.Required {
			q.Fields = append(q.Fields, f)
		}
	}
	q.Fields = append(q.Fields, field(ui.Field{Control: ui.Paragraphs, Name: flow.RequireComment, Label: c.T("Comment", "Commento"), Value: requested.Comment}))
	if !again {
		failures = slices.DeleteFunc(failures, placed.isQuestion)
	}
	return q, failures
}

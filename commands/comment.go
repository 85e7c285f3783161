package commands

import (
	"cmp"
	"context"
	"strings"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/engine"
	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/internal/eventstore"
	"github.com/annali-cris/annali/internal/journal"
)

// The limits of a comment in characters, and of an item's comments.
const (
	maxCommentLength = 20_000
	maxComments      = 2000
)

// Comment adds a remark to an item, for a caller who holds an actor on it. It returns the event, and the text as it was cleaned.
func (s *Service) Comment(ctx context.Context, caller Caller, reference, text string) (added journal.Entry[journal.Commented], _ string, _ error) {
	id, err := s.FindItem(ctx, reference)
	if err != nil {
		return added, "", err
	}
	text, problem := words.Paragraphs(text, maxCommentLength)
	if text = strings.TrimSpace(text); problem.IsZero() && text == "" {
		problem = lang.T("Write the comment.", "Scrivi il commento.")
	}
	w, err := s.journal.World(ctx)
	if err != nil {
		return added, "", err
	}
	it, err := s.journal.Item(id).Current(ctx)
	if err != nil {
		return added, "", err
	}
	user := w.As(caller.Who())
	held := access.Of(user, it)
	switch {
	case !access.CanRead(user, it):
		return added, "", engine.ErrNoItem
	case len(held) == 0:
		return added, "", refusal.New(refusal.Forbidden, "You may only read this item.", "Puoi solo consultare questa scheda.")
	case !problem.IsZero():
		return added, "", refusal.Failed(refusal.Failure{Rule: refusal.Model, Field: "text", Message: problem})
	}
	stream := s.journal.Comments(id)
	outcome, err := stream.Commit(ctx, caller, func(thread journal.Thread) (none journal.Decision[journal.Commented], _ error) {
		if thread.Count >= maxComments {
			return none, refusal.New(refusal.TooLarge, "An item has at most %d comments.", "Una scheda ha al massimo %d commenti.", maxComments)
		}
		sealed, err := s.journal.Texts.SealText(ctx, user.ID, text)
		return journal.Decision[journal.Commented]{Events: []journal.Commented{{Author: user.ID, ItemRevision: it.Revision(), Sealed: sealed}},
			Actor: held[0].Actor.Name, Registry: w.Registry.Revision(), Config: w.Config.Revision(), At: s.journal.Clock()}, err
	})
	if err != nil || caller.DryRun {
		added.Stamp = event.Stamp{At: w.Now.UTC(), By: user.ID, Actor: held[0].Actor.Name}
		return added, text, err
	}
	stored, err := stream.Read(ctx, outcome.State.Revision(), 1)
	if len(stored) == 0 {
		return added, "", cmp.Or(err, eventstore.ErrRewound)
	}
	return stored[0], text, nil
}

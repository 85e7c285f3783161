package items

import (
	"context"
	"slices"
	"time"

	"github.com/annali-cris/annali/readmodels"
)

// commentsView is an item's comments, oldest first. Action is empty for someone who only reads.
type commentsView struct {
	Steps  []step
	Action string
}

func (p pages) comments(ctx context.Context, s subject) (v commentsView, _ error) {
	c := s.c
	if len(s.Access) > 0 {
		v.Action = itemPath(s.ID) + "/comments"
	}
	err := everyPage(func(paging readmodels.Paging) (readmodels.NamedPage[readmodels.Comment], error) {
		return p.Reader.Comments(ctx, c.User, s.ID.String(), paging)
	}, func(said readmodels.Comment, names readmodels.Names) {
		one := step{Who: c.Words().Who(s.Flow, names, said.By, said.Actor), When: c.Time(said.At), at: said.At, remarks: remarks{Comment: said.Text}}
		if said.Erased {
			one.Notes = []string{c.T("The text was erased with its author.", "Il testo è stato cancellato insieme al suo autore.")}
		}
		v.Steps = append(v.Steps, one)
	})
	return v, err
}

// comment returns a refusal as an error, so that the page stays as it is, with whatever else was typed on it.
func (p pages) comment(ctx context.Context, s subject) error {
	if _, _, err := p.Commands.Comment(ctx, s.c.Caller, s.ID.String(), s.c.Value("text")); err != nil {
		return err
	}
	return s.c.Done(itemPath(s.ID)+"#comments", s.c.T("Your comment was sent.", "Il commento è stato inviato."))
}

// withComments puts among a page of steps, which has the newest first, the comments from its oldest up to a time.
func (p pages) withComments(ctx context.Context, s subject, steps []step, until time.Time) ([]step, error) {
	v, err := p.comments(ctx, s)
	since := steps[len(steps)-1].at
	for _, said := range slices.Backward(v.Steps) {
		if said.Title = s.c.T("Comment", "Commento"); !said.at.Before(since) && (until.IsZero() || said.at.Before(until)) {
			steps = append(steps, said)
		}
	}
	slices.SortStableFunc(steps, func(a, b step) int { return b.at.Compare(a.at) })
	return steps, err
}

package items

import (
	"context"
	"strconv"

	"github.com/annali-cris/annali/internal/files/story"
	"github.com/annali-cris/annali/internal/http/web/site"
)

// whyView says why a step was allowed, as labels and sentences.
type whyView struct {
	Header  header
	Steps   []step
	Reasons []story.Reason
}

func (p pages) why(ctx context.Context, s subject) error {
	c := s.c
	revision, err := strconv.ParseInt(c.Request.PathValue("revision"), 10, 62)
	if err != nil {
		return site.ErrNoPage
	}
	why, err := p.Reader.Why(ctx, c.User, s.ID.String(), revision)
	if err != nil {
		return err
	}
	v := whyView{Header: s.header("/history")}
	if v.Steps, _, err = p.steps(ctx, s, revision, revision+1); err != nil {
		return err
	}
	v.Reasons = append([]story.Reason{{Label: c.T("Who acted", "Chi ha agito"), Text: c.Words().Who(s.Flow, why.Names, why.By, why.Actor)}},
		c.Words().Why(s.kind, why)...)
	return c.Render(c.T("Why it was allowed: %s", "Perché è stato consentito: %s", s.title()), whyPage(v))
}

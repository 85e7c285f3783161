package items

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/annali-cris/annali/internal/files/story"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

type comparisonView struct {
	Header      header
	Action      string
	From, To    ui.Field
	Sides       [2]side
	Differences []story.Difference
}

type side struct{ Label, Detail, URL string }

// compare sets two versions or revisions side by side. Without ?to= the second is the item now.
func (p pages) compare(ctx context.Context, s subject) error {
	c := s.c
	found, err := p.Reader.Diff(ctx, c.User, s.ID.String(), c.Value("from"), c.Value("to"))
	if err != nil {
		return err
	}
	versions, err := p.versions(ctx, s)
	if err != nil {
		return err
	}
	v := comparisonView{Header: s.header("/history"), Action: itemPath(s.ID) + "/compare"}
	var points []ui.Option
	for _, version := range slices.Backward(versions.Rows) {
		points = append(points, ui.Option{Value: "v" + strconv.Itoa(version.Number), Label: version.Label})
	}
	points = append(points, ui.Option{Value: strconv.FormatInt(s.Revision, 10), Label: c.T("Today", "Oggi")})
	var chosen [2]string
	for i, point := range []readmodels.DiffPoint{found.From, found.To} {
		revision := strconv.FormatInt(point.Revision, 10)
		if chosen[i] = revision; strings.HasPrefix(strings.ToLower(c.Value([]string{"from", "to"}[i])), "v") {
			chosen[i] = "v" + strconv.Itoa(point.Version)
		}
		at := slices.IndexFunc(points, func(option ui.Option) bool { return option.Value == chosen[i] })
		if point.Revision < 0 {
			v.Sides[i].Label = c.T("Before its creation", "Prima della creazione")
			continue
		} else if at < 0 {
			at, points = len(points), append(points, ui.Option{Value: revision, Label: c.T("Revision %s", "Revisione %s", revision)})
		}
		v.Sides[i] = side{points[at].Label, c.Time(point.At), s.url("/sheet", "revision", revision)}
	}
	v.From = ui.Field{Control: ui.Select, Name: "from", Label: c.T("From", "Da"), Options: points, Value: chosen[0]}
	v.To = ui.Field{Control: ui.Select, Name: "to", Label: c.T("To", "A"), Options: points, Value: chosen[1]}
	if found.From.State != found.To.State {
		v.Differences = []story.Difference{{Label: c.T("State", "Stato"), From: s.state(found.From.State).Label, To: s.state(found.To.State).Label}}
	}
	v.Differences = append(v.Differences, s.c.Words().Differences(s.kind, found.Changed, found.Names)...)
	return c.Render(c.T("Comparison: %s", "Confronto: %s", s.title()), comparisonPage(v))
}

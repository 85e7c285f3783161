package pack

import (
	"bytes"
	"cmp"
	"context"
	_ "embed"
	"fmt"
	"html/template"
	"maps"
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/files/locale"
	"github.com/annali-cris/annali/internal/files/story"
	"github.com/annali-cris/annali/internal/operations/audit"
	"github.com/annali-cris/annali/readmodels"
)

//go:embed page.html
var pageHTML string

var pageTemplate = template.Must(template.New("").Parse(pageHTML))

// page is what index.html says.
type page struct {
	story.Teller
	Institution, Identifier, Title, Flow, State, Made, By, Key string

	Deleted  bool
	Content  []story.Difference
	Steps    []step
	Comments []comment
	Files    []attached
}

type comment struct{ Who, When, Text string }

type step struct {
	story.Step
	Revision            int64
	Sentence, Who, When string
	Differences         []story.Difference
	Reasons             []story.Reason
}

func (p page) render() ([]byte, error) {
	var html bytes.Buffer
	err := pageTemplate.Execute(&html, p)
	return html.Bytes(), err
}

// tell puts the events of a bundle, and no later ones, into words.
func (s Service) tell(ctx context.Context, user world.User, l lang.Language, bundle audit.Sealable) (page, error) {
	id, last := bundle.Item.String(), int64(len(bundle.Events)-1)
	it, err := s.Reader.Item(ctx, user, l, id, readmodels.Moment{Revision: &last})
	if err != nil {
		return page{}, err
	}
	whys, err := s.Reader.Whys(ctx, user, id)
	if err != nil {
		return page{}, err
	}
	t, kind := story.Teller{Locale: locale.Locale{Language: l, Zone: user.Config.Location()}, World: user.World}, user.Config.Kind(it.Kind)
	p := page{Teller: t, Institution: user.Config.Text(config.InstitutionName), Identifier: cmp.Or(it.Identifier, id),
		Title: it.Attributes[flow.TitleAttribute].String(), Flow: user.Config.Flow(it.Flow).Label.In(l), State: t.State(it.Flow, it.State),
		Made: t.Time(user.Now), By: t.T("the operator", "l'operatore"), Key: bundle.Key().String(), Deleted: it.Deleted,
		Content: contentOf(t, kind, it), Files: attachedIn(bundle.Bundle)}
	if user.ID != uuid.Nil {
		p.By = user.Registry.Name(user.ID)
	}
	err = s.Reader.Timeline(ctx, user, id, func(e readmodels.TimelineStep) error {
		if e.Revision <= last && e.Revision < int64(len(whys)) {
			told := t.Step(it.Flow, e)
			p.Steps = append(p.Steps, step{told, e.Revision, t.Sentence(it.Flow, told), t.Who(it.Flow, e.Names, e.By, e.Actor), t.Time(e.At),
				t.Differences(kind, e.Changed, e.Names), t.Why(kind, whys[e.Revision])})
		}
		return nil
	})
	if err == nil && len(p.Steps) != len(bundle.Events) {
		err = fmt.Errorf("item %s has %d events in the log and %d in its story: run annali audit verify", id, len(bundle.Events), len(p.Steps))
	}
	if err == nil {
		p.Comments, err = s.comments(ctx, user, t, it)
	}
	return p, err
}

// comments returns all of an item's. One whose author was erased has no text.
func (s Service) comments(ctx context.Context, user world.User, t story.Teller, it readmodels.Item) (all []comment, _ error) {
	for paging := (readmodels.Paging{Limit: readmodels.MaxLimit}); ; {
		page, err := s.Reader.Comments(ctx, user, it.ID.String(), paging)
		for _, c := range page.Items {
			all = append(all, comment{t.Who(it.Flow, page.Names, c.By, c.Actor), t.Time(c.At), c.Text})
		}
		if err != nil || page.Next == nil {
			return all, err
		}
		paging.Cursor = *page.Next
	}
}

// contentOf lists what an item holds, as what it would take to enter it.
func contentOf(t story.Teller, kind *flow.Kind, it readmodels.Item) []story.Difference {
	var all readmodels.Changed
	for _, name := range inOrder(flow.Names(kind.Attributes), it.Attributes) {
		all.Attributes = append(all.Attributes, readmodels.FieldChange{Name: name, To: it.Attributes[name]})
	}
	for _, name := range inOrder(flow.Names(kind.Elements), it.Elements) {
		for _, row := range it.Elements[name] {
			all.Rows = append(all.Rows, readmodels.RowDifference{Element: name, Row: row})
		}
	}
	return t.Differences(kind, all, it.Names)
}

// inOrder returns the names that an item holds: first those that its kind has dropped, and then the others in the kind's order.
func inOrder[V any](defined []string, held map[string]V) []string {
	return slices.SortedFunc(maps.Keys(held), func(a, b string) int {
		return cmp.Or(cmp.Compare(slices.Index(defined, a), slices.Index(defined, b)), cmp.Compare(a, b))
	})
}

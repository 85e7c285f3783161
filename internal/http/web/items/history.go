package items

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/internal/files/story"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/internal/operations/audit"
	"github.com/annali-cris/annali/readmodels"
)

// stepsPerPage is the length of a page of the timeline.
const stepsPerPage = 50

type historyView struct {
	Header        header
	Tabs          []ui.Link
	Steps         []step
	Newest, Older string
	Log           []logRow
	Versions      *versionList
	// BundleURL and Item are set for an auditor.
	BundleURL, Item string
}

// step is an event on the timeline.
type step struct {
	Title, Who, When string
	State            *badge
	// Milestone sets a creation, move or version apart from a save.
	Milestone bool
	remarks
	Differences []story.Difference
	// Folded hides a long list of differences behind its summary.
	Folded                      bool
	SheetURL, WhyURL, RevertURL string
	Notes                       []string
	at                          time.Time
}

// remarks are what was said with a move.
type remarks struct {
	Comment  string
	Warnings []string
}

// history shows the timeline, or with ?show= the transition log or the versions.
func (p pages) history(ctx context.Context, s subject) (err error) {
	c := s.c
	v, shown := historyView{Header: s.header("/history")}, c.Value("show")
	switch shown {
	case "log":
		v.Log, err = p.log(ctx, s)
	case "versions":
		v.Versions, err = p.versions(ctx, s)
	case "":
		before := s.Revision + 1
		if asked, err := strconv.ParseInt(c.Value("before"), 10, 64); err == nil && 0 < asked && asked < before {
			before, v.Newest = asked, s.url("/history")
		}
		v.Steps, v.Older, err = p.timeline(ctx, s, before)
	default:
		err = site.ErrNoPage
	}
	if err != nil {
		return err
	}
	for _, tab := range [][2]string{{"", c.T("Timeline", "Cronologia")}, {"log", c.T("Transition log", "Log delle transizioni")},
		{"versions", c.T("Versions", "Versioni")}} {
		v.Tabs = append(v.Tabs, ui.Link{Label: tab[1], URL: s.url("/history", "show", tab[0]), Current: tab[0] == shown})
	}
	if audit.MayBundle(c.User) {
		v.BundleURL, v.Item = itemPath(s.ID)+"/bundle", s.ID.String()
	}
	return c.Render(c.T("History: %s", "Storia: %s", s.title()), historyPage(v))
}

// timeline returns the page of events and comments before a revision, and the address of the next.
func (p pages) timeline(ctx context.Context, s subject, before int64) (steps []step, older string, _ error) {
	// The event at that revision is where the page before ended.
	steps, oldest, err := p.steps(ctx, s, 0, before+1)
	if err != nil || len(steps) == 0 {
		return nil, "", err
	}
	var until time.Time
	if before <= s.Revision {
		steps, until = steps[1:], steps[0].at
	}
	if oldest > 0 {
		older = s.url("/history", "before", strconv.FormatInt(oldest, 10))
	}
	steps, err = p.withComments(ctx, s, steps, until)
	return steps, older, err
}

// steps returns a page of the events from one revision up to but without another, newest first, and the oldest revision in it.
func (p pages) steps(ctx context.Context, s subject, from, before int64) (steps []step, oldest int64, _ error) {
	oldest = max(from, before-1-stepsPerPage)
	err := p.Reader.Timeline(ctx, s.c.User, s.ID.String(), func(e readmodels.TimelineStep) error {
		if oldest <= e.Revision && e.Revision < before {
			steps = append(steps, s.step(e))
		}
		return nil
	})
	slices.Reverse(steps)
	return steps, oldest, err
}

func (s subject) step(e readmodels.TimelineStep) step {
	c, revision := s.c, strconv.FormatInt(e.Revision, 10)
	told := c.Words().Step(s.Flow, e)
	_, saved := e.Event.(item.Saved)
	shown := step{Title: told.Title, Who: c.Words().Who(s.Flow, e.Names, e.By, e.Actor), When: c.Time(e.At), Milestone: !saved,
		remarks: remarks{told.Comment, told.Warnings}, Differences: c.Words().Differences(s.kind, e.Changed, e.Names),
		SheetURL: s.url("/sheet", "revision", revision), WhyURL: s.url("/history/" + revision), Notes: told.Notes, at: e.At}
	if !item.ChangesOf(e.Event).None() && e.Revision < s.Revision && can(s.acting, access.Write) {
		shown.RevertURL = s.url("/revert", "revision", revision)
	}
	if shown.Folded = len(shown.Differences) > 6; told.State != "" {
		shown.State = new(s.state(told.State))
	}
	return shown
}

func nameOf(names readmodels.Names, id uuid.UUID) string { return cmp.Or(names[id.String()], "Annali") }

// everyPage calls each for every row of one of an item's short lists.
func everyPage[T any](read func(readmodels.Paging) (readmodels.NamedPage[T], error), each func(T, readmodels.Names)) error {
	for paging := (readmodels.Paging{}); ; {
		page, err := read(paging)
		for _, row := range page.Items {
			each(row, page.Names)
		}
		if err != nil || page.Next == nil {
			return err
		}
		paging.Cursor = *page.Next
	}
}

type logRow struct {
	When, From, Who, Actor, WhyURL string
	To                             badge
	remarks
}

func (p pages) log(ctx context.Context, s subject) ([]logRow, error) {
	rows := []logRow{}
	err := everyPage(func(paging readmodels.Paging) (readmodels.NamedPage[readmodels.Transition], error) {
		return p.Reader.Transitions(ctx, s.c.User, s.ID.String(), paging)
	}, func(t readmodels.Transition, names readmodels.Names) {
		row := logRow{When: s.c.Time(t.At), To: s.state(t.To), Who: nameOf(names, t.By), Actor: s.c.Words().Actor(s.flow.Name, t.Actor),
			remarks: remarks{t.Comment, s.c.Words().Warnings(s.Flow, t.Acknowledged)}, WhyURL: s.url("/history/" + strconv.FormatInt(t.Revision, 10))}
		if t.From != nil {
			row.From = s.state(*t.From).Label
		}
		rows = append(rows, row)
	})
	return rows, err
}

// versionList has the newest version first.
type versionList struct{ Rows []versionRow }

type versionRow struct {
	Number                     int
	Label, When, Who           string
	URL, PreviousURL, TodayURL string
}

func (p pages) versions(ctx context.Context, s subject) (*versionList, error) {
	list := &versionList{}
	err := everyPage(func(paging readmodels.Paging) (readmodels.NamedPage[readmodels.Version], error) {
		return p.Reader.Versions(ctx, s.c.User, s.ID.String(), paging)
	}, func(v readmodels.Version, names readmodels.Names) {
		point := "v" + strconv.Itoa(v.Number)
		row := versionRow{Number: v.Number, Label: s.c.T("Version %d", "Versione %d", v.Number), When: s.c.Time(v.At), Who: nameOf(names, v.By),
			URL: s.url("/sheet", "revision", strconv.FormatInt(v.Revision, 10)), TodayURL: s.url("/compare", "from", point)}
		if v.Number > 1 {
			row.PreviousURL = s.url("/compare", "from", "v"+strconv.Itoa(v.Number-1), "to", point)
		}
		list.Rows = append(list.Rows, row)
	})
	slices.Reverse(list.Rows)
	return list, err
}

func (p pages) bundle(ctx context.Context, s subject) error {
	bundle, err := p.Audit.Bundle(ctx, s.c.User, s.ID.String())
	if err != nil {
		return err
	}
	s.c.Response.Header().Set("Content-Type", "application/json")
	s.c.Response.Header().Set("Content-Disposition", `attachment; filename="bundle-`+s.ID.String()+`.json"`)
	if err := json.MarshalWrite(s.c.Response, bundle); err != nil {
		p.Abort(s.c.Request, err)
	}
	return nil
}

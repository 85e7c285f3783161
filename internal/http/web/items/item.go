package items

import (
	"context"
	"slices"
	"strconv"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/rules"
	"github.com/annali-cris/annali/internal/http/web/ui"
)

// itemView is the page on which an item is changed and moved.
type itemView struct {
	Header header
	Action string
	// Hidden has the revision and the actor, and what was typed on other tabs and could not be saved yet.
	Hidden   [][2]string
	Problems []ui.Problem
	Conflict *conflict
	Question *question
	Doubts   *doubtsView
	Comment  string

	Tabs     []ui.Link
	Editable bool
	Blocks   []block
	Log      []logRow
	Versions *versionList

	// DraftKey names this item in this state, for the script to keep a comment under.
	DraftKey string
	Actor    string
	Actors   []ui.Link
	Moves    []move
	SignOffs []signOff
	// SentBack is the move by which the item came back, if it did with a comment.
	SentBack           *step
	Comments           commentsView
	Accounting, Public *badge
	Created, Updated   string
	CloneURL           string
	MayDelete          bool
}

// attempt is a form that was sent and not taken. The zero attempt shows the item as it is stored.
type attempt struct {
	draft    draft
	failures []placed
	conflict *conflict
	question *question
	doubts   *doubtsView
}

func (p pages) show(ctx context.Context, s subject) error {
	return p.render(ctx, s, s.c.Value("tab"), attempt{})
}

func (p pages) render(ctx context.Context, s subject, tabName string, a attempt) (err error) {
	c, tab := s.c, s.tab(tabName)
	defined := s.kind.Tab(tab.Name)
	f := form{subject: s, draft: a.draft, failures: a.failures, editable: !tab.ReadOnly, required: s.requiredToSave()}
	if a.conflict != nil {
		f.before = &a.conflict.before
	}
	v := itemView{Header: s.header(""), Action: itemPath(s.ID), Conflict: a.conflict, Question: a.question, Comment: c.Value(flow.RequireComment),
		Hidden:   [][2]string{{"revision", strconv.FormatInt(s.Revision, 10)}, {"as", s.acting.Actor}, {"tab", tab.Name}},
		Problems: s.links(a.failures, defined.Holds), Editable: f.editable && len(defined.Holds) > 0, Blocks: f.blocks(defined.Holds),
		DraftKey: s.ID.String() + " " + s.State, Actor: c.Words().Actor(s.flow.Name, s.acting.Actor), Accounting: s.accounting(),
		Created: c.Time(s.CreatedAt), Updated: c.Time(s.UpdatedAt), MayDelete: can(s.acting, access.Delete)}
	if v.Doubts = a.doubts; v.Doubts != nil {
		v.Doubts.Problems, v.Problems = v.Problems, nil
	}
	for _, holder := range holdersOf(s.kind) {
		if s.writes(holder) && (tab.ReadOnly || !slices.Contains(defined.Holds, holder)) {
			v.Hidden = append(v.Hidden, a.draft.carried(holder)...)
		}
	}
	for _, other := range s.tabs() {
		link := ui.Link{Label: other.Label, URL: s.url("", "tab", other.Name), Current: other == tab}
		if count := s.failuresOn(other.Name, a.failures); count > 0 {
			link.Badge = strconv.Itoa(count)
		}
		v.Tabs = append(v.Tabs, link)
	}
	for _, held := range s.Access {
		v.Actors = append(v.Actors, ui.Link{Label: c.Words().Actor(s.flow.Name, held.Actor),
			URL: s.url("", "as", held.Actor, "tab", tab.Name), Current: held.Actor == s.acting.Actor})
	}
	if !s.Deleted && rules.Clones(s.flow) && len(access.Creators(c.User, s.flow)) > 0 {
		v.CloneURL = ui.URL("/items/new", "from", s.ID.String())
	}
	if v.Moves, err = p.moves(ctx, s, defined.Holds); err != nil {
		return err
	}
	if v.Public, err = p.publicBadge(ctx, s); err != nil {
		return err
	}
	if v.Comments, err = p.comments(ctx, s); err != nil {
		return err
	}
	if v.SentBack, err = p.sentBack(ctx, s); err != nil {
		return err
	}
	if v.SignOffs = s.signOffs(); defined.ShowsLog {
		if v.Log, err = p.log(ctx, s); err != nil {
			return err
		}
	}
	if defined.ShowsVersions {
		if v.Versions, err = p.versions(ctx, s); err != nil {
			return err
		}
	}
	return c.Render(s.title(), itemPage(v))
}

// holdersOf returns all the attributes and elements of a kind, in the order of its tabs.
func holdersOf(kind *flow.Kind) (holders []string) {
	for _, tab := range kind.Tabs {
		for _, name := range tab.Holds {
			if !slices.Contains(holders, name) {
				holders = append(holders, name)
			}
		}
	}
	return holders
}

func (s subject) failuresOn(tab string, failures []placed) (count int) {
	for _, failure := range failures {
		if slices.Contains(s.kind.Tab(tab).Holds, failure.holder) {
			count++
		}
	}
	return count
}

// requiredToSave returns the attributes without which no save passes in this state.
func (s subject) requiredToSave() (names []string) {
	if state := s.flow.State(s.State); state != nil {
		for _, check := range state.Checks {
			if check.On == flow.Save && len(check.When)+len(check.If) == 0 && (check.Actor == flow.AllActors || check.Actor == s.acting.Actor) {
				names = append(names, check.Required)
			}
		}
	}
	return names
}

func (s subject) accounting() *badge {
	switch s.Accounting {
	case "":
		return nil
	case "delivered":
		return &badge{s.c.T("Sent", "Inviata"), ui.Good}
	case "failed":
		return &badge{s.c.T("Sending failed", "Invio non riuscito"), ui.Bad}
	}
	return &badge{s.c.T("Waiting to be sent", "In attesa di invio"), ui.Warning}
}

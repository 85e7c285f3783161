package items

import (
	"context"
	"maps"
	"net/http"
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/engine"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/internal/files/story"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

// creationView is the short form that creates or clones an item. It asks only for what the flow needs to begin.
type creationView struct {
	Title, Lead, Action, Back string
	Actors                    []ui.Link
	Problems                  []ui.Problem
	Doubts                    *doubtsView
	Blocks                    []block
}

var errMayNotCreate = refusal.New(refusal.Forbidden, "You may not create such an item.", "Non puoi creare una scheda di questo tipo.")

// newItem shows and takes the form for ?flow=NAME, or for a clone ?from=ITEM. With neither it offers the flows.
func (p pages) newItem(ctx context.Context, c *site.Call) error {
	if c.Value("flow") == "" && c.Value("from") == "" {
		return chooseFlow(c)
	}
	s, err := p.beginning(ctx, c)
	if err != nil {
		return err
	}
	creators := access.Creators(c.User, s.flow)
	if len(creators) == 0 {
		return errMayNotCreate
	}
	rights := creators[max(0, slices.IndexFunc(creators, func(r access.Rights) bool { return r.Actor.Name == c.Value("as") }))]
	s.acting.Actor = rights.Actor.Name
	create := func(caller commands.Caller, patch engine.Patch) (commands.ItemOutcome, error) {
		request := engine.Request{As: s.acting.Actor, Patch: patch}
		if s.ID != uuid.Nil {
			return p.Commands.CloneItem(ctx, caller, s.ID.String(), request)
		}
		return p.Commands.CreateItem(ctx, caller, s.Flow, request)
	}

	f := form{subject: s, editable: true, draft: s.firstDraft(rights.Actor)}
	var doubts *doubtsView
	if c.Request.Method == http.MethodPost {
		if f.draft, err = readDraft(s); err != nil {
			return err
		}
		outcome, err := p.commit(ctx, s, f.draft, create)
		if err == nil {
			return c.Done(itemPath(outcome.State.ID), c.T("Created. Now fill in the rest.", "Scheda creata. Ora completa il resto."))
		}
		if f.failures = s.place(f.draft, refuse(c, err)); f.failures == nil {
			return err
		}
		doubts = doubtsIn(err, "")
	}
	_, err = create(commands.Caller{User: c.User.ID, DryRun: true}, engine.Patch{})
	if err != nil && refusal.As(err) == nil {
		return err
	}
	for _, failure := range s.place(draft{}, refusal.As(err)) {
		f.required = append(f.required, failure.holder)
	}
	return renderCreation(f, doubts, creators, rights)
}

// beginning returns the item that the form starts from: an empty one, or what a clone takes of its source.
func (p pages) beginning(ctx context.Context, c *site.Call) (subject, error) {
	if c.Value("from") == "" {
		f := c.User.Config.Flow(c.Value("flow"))
		if f == nil {
			return subject{}, site.ErrNoPage
		}
		return subject{Item: readmodels.Item{Flow: f.Name}, c: c, kind: c.User.Config.Kind(f.Kind), flow: f}, nil
	}
	s, err := p.subject(ctx, c, c.Value("from"))
	if err != nil {
		return s, err
	}
	undated := func(element string, values item.Values) item.Values {
		values = maps.Clone(values)
		maps.DeleteFunc(values, func(name string, _ item.Value) bool {
			field := story.FieldAt(s.kind, flow.Path{Element: element, Field: name})
			return field.Type == flow.Date || field.Type == flow.File || name == flow.SourceAttribute || field.Unique
		})
		return values
	}
	source := s.Item
	s.Attributes, s.Elements, s.Access, s.acting = undated("", source.Attributes), map[string][]item.Row{}, nil, readmodels.Access{}
	for name, rows := range source.Elements {
		for _, row := range rows {
			s.Elements[name] = append(s.Elements[name], item.Row{ID: row.ID, Values: undated(name, row.Values)})
		}
	}
	return s, nil
}

// firstDraft names a personal creator on a new item, which they could not otherwise hold.
func (s subject) firstDraft(actor *flow.Actor) draft {
	if actor.View != flow.Personal || s.ID != uuid.Nil {
		return draft{}
	}
	self := entry{Value: s.c.User.ID.String(), Shown: s.c.User.Registry.Name(s.c.User.ID)}
	return draft{rows: map[string][]draftRow{actor.Element: {{key: "self", fields: entries{flow.PersonField: self}}}}}
}

func renderCreation(f form, doubts *doubtsView, creators []access.Rights, rights access.Rights) error {
	c := f.c
	address := func(actor string) string {
		return ui.URL("/items/new", "flow", c.Value("flow"), "from", c.Value("from"), "as", actor)
	}
	v := creationView{Title: c.T("New item: %s", "Nuova scheda: %s", f.kind.Label), Action: address(rights.Actor.Name), Back: "/items/new",
		Lead: c.T("This is enough to begin. You fill in the rest next.", "Per cominciare basta questo. Il resto si compila dopo.")}
	if f.ID != uuid.Nil {
		v.Title, v.Back = c.T("Clone “%s”", "Clona «%s»", f.title()), itemPath(f.ID)
		v.Lead = c.T("The copy takes everything but dates, files and history.", "La copia riprende tutto tranne date, allegati e storia.")
	}
	shown := slices.DeleteFunc(holdersOf(f.kind), func(name string) bool {
		asked := name == flow.TypeAttribute || name == flow.TitleAttribute || slices.Contains(f.required, name) || f.draft.has(name) ||
			f.ID == uuid.Nil && name == rights.Actor.Element && rights.Actor.View == flow.Personal ||
			slices.ContainsFunc(f.failures, func(failure placed) bool { return failure.holder == name })
		return !asked || !rights.CanChange(f.kind, name)
	})
	v.Blocks, v.Problems = f.blocks(shown), f.links(f.failures, shown)
	for i := range v.Problems {
		if v.Problems[i].Saves != "" { // there are no tabs to lead to yet
			v.Problems[i] = ui.Problem{Message: v.Problems[i].Message}
		}
	}
	if v.Doubts = doubts; doubts != nil {
		doubts.Problems, v.Problems = v.Problems, nil
	}
	for _, creator := range creators {
		v.Actors = append(v.Actors, ui.Link{Label: creator.Actor.Label.In(c.Language),
			URL: address(creator.Actor.Name), Current: creator.Actor == rights.Actor})
	}
	return c.Render(v.Title, creationPage(v))
}

func chooseFlow(c *site.Call) error {
	var flows []ui.Option
	for _, f := range c.User.Config.Flows() {
		if creators := access.Creators(c.User, f); len(creators) > 0 {
			flows = append(flows, ui.Option{Value: ui.URL("/items/new", "flow", f.Name), Label: f.Label.In(c.Language),
				Detail: c.T("%s, as “%s”", "%s, come «%s»", kindLabel(c, f.Kind), creators[0].Actor.Label)})
		}
	}
	if flows == nil {
		return errMayNotCreate
	}
	return c.Render(c.T("New item", "Nuova scheda"), flowChoice(flows))
}

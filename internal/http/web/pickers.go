package web

import (
	"context"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

// suggestions is the length of a picker's list. Typing more narrows it.
const suggestions = 8

func mountPickers(s *site.Site) {
	s.Handle("GET "+site.PickPeople, pickPeople)
	s.Handle("GET "+site.PickUnits, pickUnits)
	s.Handle("GET "+site.PickValues("{dictionary}"), pickValues)
	s.Handle("GET "+site.PickOrganisations, func(ctx context.Context, c *site.Call) error {
		page, err := s.Reader.Organisations(ctx, words.Cut(c.Value("q"), 200), readmodels.Paging{Limit: suggestions})
		if err != nil {
			return err
		}
		var options []ui.Option
		for _, o := range page.Items {
			about := slices.Concat(o.Acronyms, []string{o.Country}, slices.DeleteFunc(o.Names, func(name string) bool { return name == o.Name }))
			switch o.Status {
			case "withdrawn":
				about = slices.Insert(about, 0, c.T("withdrawn by ROR as a mistake", "ritirata da ROR perché errata"))
			case "inactive":
				about = slices.Insert(about, 0, c.T("no longer active", "non più attiva"))
			}
			options = append(options, ui.Option{Value: o.ROR, Label: o.Name, Detail: words.Cut(strings.Join(about, " · "), 120)})
		}
		return c.Options(options)
	})
	s.Handle("GET "+site.PickItems, func(ctx context.Context, c *site.Call) error {
		page, err := s.Reader.Items(ctx, c.User, readmodels.Filter{Search: c.Value("q"), Kind: c.Value("kind")},
			"-updatedAt", readmodels.Paging{Limit: suggestions})
		if err != nil {
			return err
		}
		var options []ui.Option
		for _, row := range page.Items {
			options = append(options, ui.Option{Value: row.ID.String(), Label: strings.TrimSpace(row.Identifier + " " + row.Description)})
		}
		return c.Options(options)
	})
}

func pickPeople(_ context.Context, c *site.Call) error {
	r, terms := c.User.Registry, words.Terms(c.Value("q"))
	atUnit := func(person uuid.UUID) bool {
		return c.Value("unit") == "" ||
			slices.ContainsFunc(registry.MembershipKinds(),
				func(kind string) bool { return r.MemberOf(kind, person, c.User.Today).String() == c.Value("unit") })
	}
	var options []ui.Option
	if len(terms) > 0 {
		for _, id := range r.PeopleNamed(terms[0]) {
			if person := r.Person(id); len(options) < suggestions && !person.Account && atUnit(id) &&
				(r.Active(id, c.User.Today) || c.Value("left") == "true" && !person.Erased) && words.Match(words.Keys(person.Name()), terms) {
				options = append(options, ui.Option{Value: id.String(), Label: person.Name(), Detail: r.Name(r.Affiliation(id, c.User.Today))})
			}
		}
	}
	return c.Options(options)
}

func pickUnits(_ context.Context, c *site.Call) error {
	on, terms := c.User.Today, words.Terms(c.Value("q"))
	if day, err := calendar.Parse(c.Value("on")); err == nil {
		on = day
	}
	var options []ui.Option
	for unit := range c.User.Registry.Units() {
		if len(options) < suggestions && unit.Period.Has(on) && words.Match(words.Keys(unit.Name, unit.Code, unit.Acronym), terms) {
			options = append(options, ui.Option{Value: unit.ID.String(), Label: unit.Name, Detail: unit.Code})
		}
	}
	return c.Options(options)
}

func pickValues(_ context.Context, c *site.Call) error {
	dictionary, terms := c.User.Config.Dictionary(c.Request.PathValue("dictionary")), words.Terms(c.Value("q"))
	if dictionary == nil {
		return site.ErrNoPage
	}
	var options []ui.Option
	for _, entry := range dictionary.Values {
		if label := entry.Label.In(c.Language); len(options) < suggestions && !entry.Withdrawn && words.Match(words.Keys(label, entry.Code), terms) {
			options = append(options, ui.Option{Value: entry.Code, Label: label, Detail: entry.Code})
		}
	}
	return c.Options(options)
}

package readmodels

import (
	"context"
	"fmt"
	"iter"
	"math"
	"slices"
	"strconv"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/ror"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/domain/world"
)

// Organisations returns a page of the organisations that a search finds, the best first. Every user may see them all.
func (r *Reader) Organisations(ctx context.Context, query string, paging Paging) (page Page[ror.Organisation], _ error) {
	list, limit, offset := "organisations "+query, paging.limit(DefaultLimit), 0
	if key, err := paging.key(list, 1); err != nil {
		return page, err
	} else if key != nil {
		if offset, err = strconv.Atoi(key[0]); err != nil || offset < 0 {
			return page, errBadCursor
		}
	}
	found, err := r.tables.SearchOrganisations(ctx, query, offset, limit+1)
	if page.Items = found[:min(limit, len(found))]; len(found) > limit {
		page.Next = newCursor(list, strconv.Itoa(offset+limit))
	}
	return page, err
}

// OrganisationsNamed returns a few of those that have just that name or, if asked, that acronym.
func (r *Reader) OrganisationsNamed(ctx context.Context, name string, orAcronym bool) ([]ror.Organisation, error) {
	return r.tables.OrganisationsNamed(ctx, name, orAcronym)
}

func (v *viewer) nameOrganisations(ctx context.Context, ids []string) error {
	if ids = slices.DeleteFunc(ids, func(id string) bool { return id == "" || v.names[id] != "" }); len(ids) == 0 {
		return nil
	}
	found, err := v.reader.tables.Organisations(ctx, ids...)
	for _, o := range found {
		v.names[o.ROR] = o.Name
	}
	return err
}

// Spelling is a name of a partner or a funder that is linked to no organisation.
type Spelling struct {
	Name       string            `json:"name"`
	Count      int64             `json:"count" doc:"The items that have it, once as a partner and once as a funder."`
	Suggestion *ror.Organisation `json:"suggestion,omitzero"`
	Certain    bool              `json:"certain" doc:"The suggestion is the only organisation with just that name."`
}

// OrganisationFields yields each field that links a row to an organisation, with its kind.
func OrganisationFields(c *config.Config) iter.Seq2[flow.Path, string] {
	return func(yield func(flow.Path, string) bool) {
		for _, kind := range c.Kinds() {
			for _, element := range kind.Elements {
				used := slices.ContainsFunc(c.Flows(), func(f *flow.Flow) bool { return f.Kind == kind.Name })
				if field := element.OrganisationField(); used && field != nil && !yield(flow.Path{Element: element.Name, Field: field.Name}, kind.Name) {
					return
				}
			}
		}
	}
}

// Spellings lists the unlinked names on the items that the user may read, the most used first, each with the organisation that it seems to be.
func (r *Reader) Spellings(ctx context.Context, user world.User, paging Paging) (Page[Spelling], error) {
	counts := map[string]int64{}
	for path, kind := range OrganisationFields(user.Config) {
		totals, err := r.Totals(ctx, user, Filter{Kind: kind}, Grouping{By: path.Element + "." + flow.NameField + "," + path.String()})
		if err != nil {
			return Page[Spelling]{}, err
		}
		for _, group := range totals.Items {
			if keys := group.KeyTexts(totals.By); keys[0] != "" && keys[1] == "" {
				counts[keys[0]] += group.Count
			}
		}
	}
	var all []Spelling
	for name, count := range counts {
		all = append(all, Spelling{Name: name, Count: count})
	}
	paging.Limit = min(paging.limit(DefaultLimit), 100) // each takes a search
	page, err := PageOf("spellings", all, paging, func(s Spelling) string { return fmt.Sprint(math.MaxInt64-s.Count, words.Fold(s.Name), s.Name) })
	for i := 0; i < len(page.Items) && err == nil; i++ {
		s := &page.Items[i]
		s.Suggestion, s.Certain, err = r.tables.SuggestOrganisation(ctx, s.Name)
	}
	return page, err
}

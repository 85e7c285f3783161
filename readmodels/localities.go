package readmodels

import (
	"cmp"
	"context"
	"fmt"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/locality"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/journal"
)

// Locality is a country, region, province or municipality during a period in which it does not change.
type Locality struct {
	ID    string         `json:"id" doc:"The level and the official code, as in municipality-058091."`
	Level locality.Level `json:"level"`
	Code  string         `json:"code"`
	locality.Description
	From calendar.Day `json:"from"`
	To   calendar.Day `json:"to,omitzero"`
}

// LocalityDetails is a locality on a day, with what holds it and all that it has been.
type LocalityDetails struct {
	Locality
	Above   []Locality `json:"above" doc:"The localities that hold it, nearest first."`
	History []Locality `json:"history"`
}

// LocalityPage is a page of localities.
type LocalityPage struct {
	Page[Locality]
	Total int   `json:"total" doc:"How many there are on all pages."`
	Names Names `json:"names" doc:"The names of their parents."`
}

// LocalityMoment is the day that a question on localities is about, and the moment of knowledge.
type LocalityMoment struct {
	On      string `query:"on" doc:"The day asked about. Today by default."`
	KnownAt string `query:"knownAt" doc:"Answer with only what had been recorded by this time, or by the end of this day."`
}

// LocalityFilter chooses among the localities of a day. All that is given must hold.
type LocalityFilter struct {
	LocalityMoment
	Search string `query:"q" maxLength:"1000" doc:"Words that begin words of the name. Case and accents do not count."`
	Level  string `query:"level" enum:"country,region,province,municipality"`
	Parent string `query:"parent" doc:"The id of the locality right above."`
	Code   string `query:"code" doc:"The ISTAT code, the two letters of a province or country, or the cadastral code."`
}

func (r *Reader) atlasAt(ctx context.Context, w world.World, moment LocalityMoment) (*locality.Atlas, calendar.Day, error) {
	var day calendar.Day
	if day.UnmarshalText([]byte(moment.On)) != nil {
		return nil, 0, refusal.Fail(refusal.Model, "on", "on: %.40q is not a calendar day written as YYYY-MM-DD.",
			"on: %.40q non è un giorno del calendario scritto come AAAA-MM-GG.", moment.On)
	}
	knownAt, err := ParseTime(w, "knownAt", moment.KnownAt)
	if err != nil {
		return nil, 0, err
	}
	atlas, err := r.journal.Localities.Within(ctx, journal.MaxAge)
	if err == nil && !knownAt.IsZero() {
		atlas = atlas.KnownAt(knownAt)
	}
	return atlas, cmp.Or(day, w.Today), err
}

// Localities returns a page of the localities of a day, by name. Every user may see them all.
func (r *Reader) Localities(ctx context.Context, user world.User, filter LocalityFilter, paging Paging) (LocalityPage, error) {
	atlas, day, err := r.atlasAt(ctx, user.World, filter.LocalityMoment)
	if err != nil {
		return LocalityPage{}, err
	}
	hits := atlas.Search(locality.Query{On: day, Words: filter.Search, Level: locality.Level(filter.Level), Parent: filter.Parent, Code: filter.Code})
	found, err := PageOf(fmt.Sprintf("localities %+v", filter), hits, paging, func(hit locality.Hit) string { return hit.Key })
	page := LocalityPage{Page: Page[Locality]{Next: found.Next}, Total: len(hits), Names: Names{}}
	for _, hit := range found.Items {
		l, _ := atlas.On(hit.ID, day)
		if parent, loaded := atlas.On(l.Parent, day); loaded {
			page.Names[parent.ID] = parent.Name
		}
		page.Items = append(page.Items, showLocality(l))
	}
	return page, err
}

// Locality returns a locality that exists on a day.
func (r *Reader) Locality(ctx context.Context, user world.User, id string, moment LocalityMoment) (LocalityDetails, error) {
	atlas, day, err := r.atlasAt(ctx, user.World, moment)
	if err != nil {
		return LocalityDetails{}, err
	}
	l, exists := atlas.On(id, day)
	history := atlas.History(id)
	if len(history) == 0 {
		return LocalityDetails{}, refusal.New(refusal.NotFound, "There is no locality %.60q.", "La località %.60q non esiste.", id)
	}
	if !exists {
		return LocalityDetails{}, refusal.New(refusal.NotFound, "%s does not exist on %s. Ask for another day, such as on=%s.",
			"%s non esiste il %s. Chiedi un altro giorno, come on=%s.", history[0].Name, day, history[0].Period.From)
	}
	details := LocalityDetails{Locality: showLocality(l)}
	for _, above := range atlas.Above(l, day) {
		details.Above = append(details.Above, showLocality(above))
	}
	for _, past := range history {
		details.History = append(details.History, showLocality(past))
	}
	return details, nil
}

func showLocality(l locality.Locality) Locality {
	return Locality{ID: l.ID, Level: l.Level, Code: l.Code, Description: l.Description, From: l.Period.From, To: l.Period.To}
}

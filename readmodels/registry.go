package readmodels

import (
	"fmt"
	"strings"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/world"
)

// RegistryMoment is the two times of a question to the registry.
type RegistryMoment struct {
	// On is the day asked about, as YYYY-MM-DD. Empty is today.
	On string
	// KnownAt is a time or a day as ParseTime reads it. Empty is now.
	KnownAt string
}

// RegistryView answers one user's questions about one day, from memory. The user's rights are
// always those of today. It gathers the names for its answers, so it serves one request.
type RegistryView struct {
	user   world.User
	rights registry.Rights
	known  *registry.Registry
	on     calendar.Day
	moment RegistryMoment
	names  Names
}

// ViewRegistry returns the registry on a day, as it was known at a moment.
func ViewRegistry(user world.User, moment RegistryMoment) (*RegistryView, error) {
	v := ViewRegistryAfter(user, user.Registry)
	v.moment = moment
	var err error
	if v.on, err = parseDay("on", moment.On, user.Today); err != nil {
		return nil, err
	}
	knownAt, err := ParseTime(user.World, "knownAt", moment.KnownAt)
	if !knownAt.IsZero() {
		v.known = v.known.KnownAt(knownAt)
	}
	return v, err
}

// ViewRegistryAfter returns today's registry as a command of the user's left it.
func ViewRegistryAfter(user world.User, state *registry.Registry) *RegistryView {
	return &RegistryView{user: user, rights: user.Rights(), known: state, on: user.Today, names: Names{}}
}

func parseDay(field, text string, byDefault calendar.Day) (calendar.Day, error) {
	if text == "" {
		return byDefault, nil
	}
	day, err := calendar.Parse(text)
	if err != nil {
		return 0, refusal.Fail(refusal.Model, field, "%s: %.40q is not a calendar day written as YYYY-MM-DD.",
			"%s: %.40q non è un giorno del calendario scritto come AAAA-MM-GG.", field, text)
	}
	return day, nil
}

// name notes the name of a person or unit, and returns its id.
func (v *RegistryView) name(id uuid.UUID) uuid.UUID {
	if id == uuid.Nil {
		return id
	}
	if name := v.known.Name(id); name != "" {
		v.names[id.String()] = name
	}
	return id
}

// list names a list with all that shapes it, for its cursors.
func (v *RegistryView) list(name string, filters ...any) string {
	return withoutLaterFilters.Replace(fmt.Sprintf("registry/%s %q %+v", name, v.moment, filters))
}

// withoutLaterFilters drops the unused filters that format 1 did not have, so that its cursors still work.
var withoutLaterFilters = strings.NewReplacer(" Character: Place:}", "}", " Incomplete:false}", "}", " SortIn:}", "}")

// registryPage pages records by their keys, and shows only those of the page.
func registryPage[R, T any](v *RegistryView, list string, records []R, paging Paging, key func(R) string, show func(R) T) (NamedPage[T], error) {
	page, err := PageOf(list, records, paging, key)
	shown := make([]T, len(page.Items))
	for i, record := range page.Items {
		shown[i] = show(record)
	}
	return NamedPage[T]{Page: Page[T]{Items: shown, Next: page.Next}, Names: v.names}, err
}

// noSuchFilter refuses a filter that names nothing, which would otherwise look like one that matches nothing.
func noSuchFilter(field string, notFound error) error {
	return refusal.Failed(refusal.Failure{Rule: "unknown", Field: field, Message: refusal.As(notFound).Message})
}

func (v *RegistryView) unit(ref string) (*registry.Unit, error) {
	if unit := v.known.FindUnit(ref); unit != nil {
		return unit, nil
	}
	return nil, registry.NoSuchUnit(ref)
}

func (v *RegistryView) person(ref string) (*registry.Person, error) {
	if person := v.known.FindPerson(ref); person != nil {
		return person, nil
	}
	return nil, registry.NoSuchPerson(ref)
}

// unitFilter returns the unit that the filter "unit" names, or uuid.Nil if it is not given.
func (v *RegistryView) unitFilter(ref string) (uuid.UUID, error) {
	if ref == "" {
		return uuid.Nil, nil
	}
	unit, err := v.unit(ref)
	if err != nil {
		return uuid.Nil, noSuchFilter("unit", err)
	}
	return unit.ID, nil
}

// personFilter returns the person that the filter "person" names, or uuid.Nil if it is not given.
func (v *RegistryView) personFilter(ref string) (uuid.UUID, error) {
	if ref == "" {
		return uuid.Nil, nil
	}
	person, err := v.person(ref)
	if err != nil {
		return uuid.Nil, noSuchFilter("person", err)
	}
	return person.ID, nil
}

package readmodels

import (
	"slices"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/words"
)

// UnitType is a kind of unit.
type UnitType struct {
	Code       string              `json:"code"`
	Name       lang.Text           `json:"name"`
	Colour     string              `json:"colour,omitzero"`
	Categories []registry.Category `json:"categories"`
	Roles      []string            `json:"roles" doc:"The roles that may be held at such a unit."`
	calendar.Period
}

func (v *RegistryView) showUnitType(t *registry.UnitType) UnitType {
	return UnitType{Code: t.Code, Name: t.Name, Colour: t.Colour, Categories: t.Categories, Roles: v.known.RolesAllowedAt(t.Code), Period: t.Period}
}

// UnitType returns the unit type with a code.
func (v *RegistryView) UnitType(code string) (UnitType, error) {
	if found := v.known.UnitType(code); found != nil {
		return v.showUnitType(found), nil
	}
	return UnitType{}, refusal.New(refusal.NotFound, "There is no unit type %.60q.", "Il tipo di struttura %.60q non esiste.", code)
}

// UnitTypes lists the unit types that are valid on the day, or all of them.
func (v *RegistryView) UnitTypes(all bool, paging Paging) (Page[UnitType], error) {
	var types []UnitType
	for _, t := range v.known.UnitTypes() {
		if all || t.Period.Has(v.on) {
			types = append(types, v.showUnitType(t))
		}
	}
	return PageOf(v.list("unit-types", all), types, paging, func(t UnitType) string { return t.Code })
}

// Hierarchy returns the hierarchy with a code.
func (v *RegistryView) Hierarchy(code string) (*registry.Hierarchy, error) {
	if found := v.known.Hierarchy(code); found != nil {
		return found, nil
	}
	return nil, registry.NoSuchHierarchy(code)
}

// Hierarchies lists the hierarchies.
func (v *RegistryView) Hierarchies(paging Paging) (Page[*registry.Hierarchy], error) {
	return PageOf(v.list("hierarchies"), v.known.Hierarchies(), paging, func(h *registry.Hierarchy) string { return h.Code })
}

// Context returns the context with a code.
func (v *RegistryView) Context(code string) (*registry.Context, error) {
	if found := v.known.Context(code); found != nil {
		return found, nil
	}
	return nil, refusal.New(refusal.NotFound, "There is no context %.60q.", "Il contesto %.60q non esiste.", code)
}

// Contexts lists the contexts.
func (v *RegistryView) Contexts(paging Paging) (Page[*registry.Context], error) {
	return PageOf(v.list("contexts"), v.known.Contexts(), paging, func(c *registry.Context) string { return c.Code })
}

// RolesIn returns the codes of a context's roles.
func (v *RegistryView) RolesIn(context string) []string { return v.known.RolesIn(context) }

// RunContexts is the contexts that a role runs.
type RunContexts struct {
	Administers []string `json:"administers,omitzero" doc:"The contexts whose administrator it is. Set on the context, and ignored in a PUT."`
	Manages     []string `json:"manages,omitzero" doc:"The contexts whose manager it is. Set on the context, and ignored in a PUT."`
}

// ContextsRunBy returns the contexts that name a role as their administrator or manager.
func (v *RegistryView) ContextsRunBy(role string) (run RunContexts) {
	for _, context := range v.known.Contexts() {
		if role != "" && context.Administrator == role {
			run.Administers = append(run.Administers, context.Code)
		}
		if role != "" && context.Manager == role {
			run.Manages = append(run.Manages, context.Code)
		}
	}
	return run
}

// contextFilter returns the code of the context that the filter "context" names, if it is given.
func (v *RegistryView) contextFilter(code string) (string, error) {
	if code == "" {
		return "", nil
	}
	context, err := v.Context(code)
	if err != nil {
		return "", noSuchFilter("context", err)
	}
	return context.Code, nil
}

// Role returns the role with a code.
func (v *RegistryView) Role(code string) (*registry.Role, error) {
	if found := v.known.Role(code); found != nil {
		return found, nil
	}
	return nil, refusal.New(refusal.NotFound, "There is no role %.60q.", "Il ruolo %.60q non esiste.", code)
}

// Roles lists the roles of a context or, with none, all of them.
func (v *RegistryView) Roles(context string, paging Paging) (Page[*registry.Role], error) {
	context, err := v.contextFilter(context)
	if err != nil {
		return Page[*registry.Role]{}, err
	}
	roles := slices.DeleteFunc(v.known.Roles(), func(r *registry.Role) bool { return context != "" && !slices.Contains(r.Contexts, context) })
	return PageOf(v.list("roles", context), roles, paging, func(r *registry.Role) string { return r.Code })
}

// Place returns the place with an id.
func (v *RegistryView) Place(ref string) (*registry.Place, error) {
	if found := v.known.FindPlace(ref); found != nil {
		return found, nil
	}
	return nil, registry.NoSuchPlace()
}

// PlaceFilter narrows a list of places.
type PlaceFilter struct {
	Q        string `query:"q" maxLength:"200" doc:"Starts of words of the address, the postal code or the care-of."`
	Locality string `query:"locality" doc:"The id of a locality."`
}

// Places lists places, by locality and address.
func (v *RegistryView) Places(filter PlaceFilter, paging Paging) (Page[*registry.Place], error) {
	var places []*registry.Place
	terms := words.Terms(filter.Q)
	for p := range v.known.Places() {
		if (filter.Locality == "" || filter.Locality == p.Locality) && (terms == nil || words.Match(words.Keys(p.Address, p.PostalCode, p.CareOf), terms)) {
			places = append(places, p)
		}
	}
	return PageOf(v.list("places", filter), places, paging, func(p *registry.Place) string {
		return p.Locality + " " + words.Fold(p.Address) + " " + p.ID.String()
	})
}

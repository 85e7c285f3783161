package registry

import (
	"cmp"
	"reflect"
	"regexp"
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
)

// Label is a name as it is given: in one language or both.
type Label struct {
	EN string `json:"en,omitzero"`
	IT string `json:"it,omitzero"`
}

// UnitTypeDefinition is a whole unit type.
type UnitTypeDefinition struct {
	Name       Label        `json:"name,omitzero" doc:"Required."`
	Colour     string       `json:"colour,omitzero" doc:"As #rrggbb."`
	Categories []Category   `json:"categories,omitzero" doc:"sites, union, copyable."`
	Roles      []string     `json:"roles,omitzero" doc:"The roles that may be held at such a unit. If absent, they stay as they are."`
	From       calendar.Day `json:"from,omitzero"`
	To         calendar.Day `json:"to,omitzero" doc:"The last day on which a unit of the type may open."`
}

var colourShape = regexp.MustCompile(`^(#[0-9a-fA-F]{6})?$`)

// DefineUnitType creates or replaces a unit type.
func (d *Draft) DefineUnitType(code string, in UnitTypeDefinition) error {
	if err := d.rights.need(Admin); err != nil {
		return err
	}
	var c checks
	next := UnitType{Code: c.code("code", code, maxCode), Name: c.name(in.Name), Colour: in.Colour, Period: calendar.Period{From: in.From, To: in.To}}
	current := d.state.UnitType(code)
	if current != nil {
		next.Code = current.Code
	}
	if !colourShape.MatchString(in.Colour) {
		c.fail(refusal.Model, "colour", nil, "Write the colour as #rrggbb.", "Scrivi il colore come #rrggbb.")
	}
	next.Categories = codes(&c, "categories", in.Categories, func(c *checks, field string, category Category) *Category {
		return new(oneOf(c, field, category, Sites, Union, Copyable))
	}, func(category *Category) Category { return *category })
	var outside []uuid.UUID
	for unit := range d.state.Units() {
		if unit.Type == next.Code && !next.Period.Has(unit.Period.From) {
			outside = append(outside, unit.ID)
		}
	}
	if c.ordered("to", next.Period) && len(outside) > 0 {
		c.fail("unitTypeNotValid", "from", ids(outside...), "Units of this type opened outside that period: %s.",
			"Strutture di questo tipo sono state aperte fuori da quel periodo: %s.", d.state.named(outside))
	}
	var roles []Event
	if in.Roles != nil {
		roles = d.allowRoles(&c, next.Code, d.roleCodes(&c, "roles", in.Roles))
	}
	if !c.failed() {
		define(d, current, next, UnitTypeDefined{next})
		d.emit(roles...)
	}
	return c.err()
}

// allowRoles returns the events after which exactly these roles may be held at units of a type.
func (d *Draft) allowRoles(c *checks, unitType string, allowed []string) []Event {
	var events []Event
	for _, role := range d.state.Roles() {
		next := *role
		next.UnitTypes = slices.DeleteFunc(slices.Clone(role.UnitTypes), func(code string) bool { return code == unitType })
		if slices.Contains(allowed, role.Code) {
			next.UnitTypes = append(next.UnitTypes, unitType)
			slices.Sort(next.UnitTypes)
		}
		if len(next.UnitTypes) == len(role.UnitTypes) {
			continue
		}
		if role.Class == System {
			c.fixed("roles", role.Code, role.Name)
		}
		d.checkHeld(c, "roles", &next)
		events = append(events, RoleDefined{next})
	}
	return events
}

// HierarchyDefinition is a whole hierarchy type.
type HierarchyDefinition struct {
	Name      Label     `json:"name,omitzero" doc:"Required."`
	Category  Category  `json:"category,omitzero" doc:"sites (the default) or union."`
	Structure []Nesting `json:"structure,omitzero" doc:"Which unit type may sit under which, in the order in which they show. With no parent: at the top."`
}

// DefineHierarchy creates or replaces a hierarchy type. A shipped one may be renamed and extended, but loses nothing.
func (d *Draft) DefineHierarchy(code string, in HierarchyDefinition) error {
	if err := d.rights.need(Admin); err != nil {
		return err
	}
	var c checks
	next := Hierarchy{Code: c.code("code", code, maxCode), Name: c.name(in.Name), Category: oneOf(&c, "category", cmp.Or(in.Category, Sites), Sites, Union)}
	current := d.state.Hierarchy(code)
	if current != nil {
		if next.Code = current.Code; current.Fixed() && in.Category == "" {
			next.Category = current.Category
		}
	}
	if len(in.Structure) == 0 {
		c.missing("structure")
	}
	if c.tooMany("structure", len(in.Structure)) {
		return c.err()
	}
	typeCode := func(code string) string { return cmp.Or(d.unitType(&c, "structure", code), &UnitType{}).Code }
	for _, nesting := range in.Structure {
		if nesting.Child = typeCode(nesting.Child); nesting.Parent != "" {
			nesting.Parent = typeCode(nesting.Parent)
		}
		if !slices.Contains(next.Structure, nesting) {
			next.Structure = append(next.Structure, nesting)
		}
	}
	for _, shipped := range shippedHierarchies {
		lacks := func(n Nesting) bool { return !slices.Contains(next.Structure, n) }
		if shipped.Code == next.Code && (shipped.Category != next.Category || slices.ContainsFunc(shipped.Structure, lacks)) {
			c.fail("fixed", "structure", []string{next.Code},
				"“%s” comes with Annali: you may add to its structure, but not take from it or change its office.",
				"«%s» fa parte di Annali: puoi ampliarne la struttura, ma non ridurla né cambiarne l'ufficio.", shipped.Name)
		}
	}
	var misplaced []uuid.UUID
	for unit := range d.state.Units() {
		if slices.ContainsFunc(d.state.Links(next.Code, unit.ID), func(link Span) bool {
			return !slices.Contains(next.Structure, Nesting{d.state.typeOf(link.Unit), unit.Type}) || link.Lead && next.Category != Union
		}) {
			misplaced = append(misplaced, unit.ID)
		}
	}
	if !c.failed() && len(misplaced) > 0 {
		c.fail("structure", "structure", ids(misplaced...), "Units are placed in a way that this would not allow: %s.",
			"Alcune strutture sono collocate in un modo che non sarebbe più ammesso: %s.", d.state.named(misplaced))
	}
	if !c.failed() {
		define(d, current, next, HierarchyDefined{next})
	}
	return c.err()
}

// ContextDefinition is a whole context.
type ContextDefinition struct {
	Name          Label  `json:"name,omitzero" doc:"Required."`
	Administrator string `json:"administrator,omitzero" doc:"The role that creates, edits and assigns the context's roles."`
	Manager       string `json:"manager,omitzero" doc:"The role that only assigns them."`
}

// DefineContext creates or replaces a context.
func (d *Draft) DefineContext(code string, in ContextDefinition) error {
	if err := d.rights.need(Admin); err != nil {
		return err
	}
	var c checks
	optionalRole := func(field, code string) string {
		if code == "" {
			return ""
		}
		return cmp.Or(d.role(&c, field, code), &Role{}).Code
	}
	next := Context{Code: c.code("code", code, maxCode), Name: c.name(in.Name),
		Administrator: optionalRole("administrator", in.Administrator), Manager: optionalRole("manager", in.Manager)}
	current := d.state.Context(code)
	if current != nil {
		if next.Code = current.Code; current.Code == systemContext {
			c.fixed("code", current.Code, current.Name)
		}
	}
	if c.failed() {
		return c.err()
	}
	if current != nil && (current.Administrator != next.Administrator || current.Manager != next.Manager) &&
		!d.rights.administers([]string{next.Code}) && d.state.inUse(next.Code) {
		return refusal.New(refusal.Forbidden,
			"The roles of the context “%s” are in use. Changing who runs it takes its administrator role too, or a superuser.",
			"I ruoli del contesto «%s» sono in uso. Per cambiare chi lo governa serve anche il suo ruolo di amministratore, o un superutente.", current.Name)
	}
	define(d, current, next, ContextDefined{next})
	return nil
}

// LinkRoles makes exactly these the roles of a context, as defining each of those that change would.
func (d *Draft) LinkRoles(code string, roles []string) error {
	var c checks
	context, wanted := d.context(&c, "code", code), d.roleCodes(&c, "roles", roles)
	for _, role := range d.state.Roles() {
		if c.failed() || slices.Contains(role.Contexts, context.Code) == slices.Contains(wanted, role.Code) {
			continue
		}
		next := *role
		if next.Contexts = slices.DeleteFunc(slices.Clone(role.Contexts),
			func(code string) bool { return code == context.Code }); slices.Contains(wanted, role.Code) {
			next.Contexts = slices.Sorted(slices.Values(append(next.Contexts, context.Code)))
		}
		if err := d.mayDefine(role, &next); err != nil {
			return err
		}
		if len(next.Contexts) == 0 {
			c.fail(refusal.Model, "roles", []string{role.Code}, "“%s” would be left with no context.", "«%s» resterebbe senza contesto.", role.Name)
		} else if d.checkRole(&c, role, &next); !c.failed() {
			d.emit(RoleDefined{next})
		}
	}
	return c.err()
}

// inUse reports whether running a context would give rights that someone else looks after. It does
// not while a new one is being set up: none of its roles is shipped, shared, held or in a group with another's.
func (r *Registry) inUse(context string) bool {
	if slices.ContainsFunc(shippedContexts, func(shipped Context) bool { return shipped.Code == context }) {
		return true
	}
	own := func(code string) bool { return slices.Equal(r.Role(code).Contexts, []string{context}) }
	for _, role := range r.Roles() {
		if slices.Contains(role.Contexts, context) && slices.ContainsFunc(r.Gives(role.Code), func(code string) bool { return !own(code) }) {
			return true
		}
	}
	for a := range r.Assignments() {
		if !a.Cancelled && own(a.Role) {
			return true
		}
	}
	return false
}

// define emits the event of a definition, unless it is the one in force.
func define[V any](d *Draft, current *V, next V, e Event) {
	if current == nil || !reflect.DeepEqual(*current, next) {
		d.emit(e)
	}
}

func (c *checks) fixed(field, code string, name lang.Text) {
	c.fail("fixed", field, []string{code}, "“%s” comes with Annali and cannot be changed.",
		"«%s» fa parte di Annali e non si può modificare.", name)
}

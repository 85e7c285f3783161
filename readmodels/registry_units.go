package readmodels

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/words"
)

// Unit is a part of the institution, on the day asked about.
type Unit struct {
	ID     uuid.UUID `json:"id"`
	Number int       `json:"number"`
	registry.UnitDetails
	Opened       calendar.Day        `json:"opened"`
	Closed       calendar.Day        `json:"closed,omitzero" doc:"The last day on which it is open."`
	Open         bool                `json:"open" doc:"Whether it is open on the day asked about."`
	Successor    uuid.UUID           `json:"successor,omitzero"`
	Predecessors []uuid.UUID         `json:"predecessors,omitzero" doc:"The units whose successor it is. A list of units leaves this out."`
	CopiedFrom   uuid.UUID           `json:"copiedFrom,omitzero"`
	Links        map[string]UnitLink `json:"links" doc:"Where it sits on the day asked about, by hierarchy."`
	Timeline     []UnitLink          `json:"timeline,omitzero" doc:"Its links on all days. A list of units leaves this out."`
	Attachments  []event.File        `json:"attachments,omitempty" doc:"Shown to holders of a registry role."`
	Ended        *Endings            `json:"ended,omitzero" doc:"In the answer to a closure: all that ends with it."`
	Restored     *Restorings         `json:"restored,omitzero" doc:"In the answer to a command with restore: all that comes back."`
	Names        Names               `json:"names,omitzero"`
	Warned
}

// UnitLink is a unit's place in a hierarchy for a period.
type UnitLink struct {
	Hierarchy string    `json:"hierarchy"`
	Parent    uuid.UUID `json:"parent,omitzero" doc:"Absent at the top."`
	Child     uuid.UUID `json:"child,omitzero" doc:"Among a command's effects: the unit whose link this is, if it is not the command's own."`
	calendar.Period
	Lead bool        `json:"lead,omitzero" doc:"The unit is the lead institute of its union seat."`
	Path []uuid.UUID `json:"path,omitzero" doc:"The units above it on the day asked about, from the top down."`
}

func (v *RegistryView) showLink(hierarchy string, link registry.Span) UnitLink {
	return UnitLink{Hierarchy: hierarchy, Parent: v.name(link.Unit), Period: link.Period, Lead: link.Lead}
}

func (v *RegistryView) unitRow(u *registry.Unit) Unit {
	unit := Unit{ID: u.ID, Number: u.Number, UnitDetails: u.UnitDetails, Opened: u.Period.From, Closed: u.Period.To, Open: u.Period.Has(v.on),
		Successor: v.name(u.Successor), CopiedFrom: v.name(u.CopiedFrom), Links: map[string]UnitLink{}}
	if v.rights.SeesFiles() {
		unit.Attachments = u.Files
	}
	for _, h := range v.known.Hierarchies() {
		if span, placed := v.known.Link(h.Code, u.ID, v.on); placed {
			link := v.showLink(h.Code, span)
			for _, above := range slices.Backward(v.known.Ancestors(h.Code, u.ID, v.on)) {
				link.Path = append(link.Path, v.name(above))
			}
			unit.Links[h.Code] = link
		}
	}
	return unit
}

func (v *RegistryView) wholeUnit(u *registry.Unit) Unit {
	unit := v.unitRow(u)
	unit.Timeline = []UnitLink{}
	for _, h := range v.known.Hierarchies() {
		for _, link := range v.known.Links(h.Code, u.ID) {
			unit.Timeline = append(unit.Timeline, v.showLink(h.Code, link))
		}
	}
	return unit
}

// Unit returns the unit with a UUID or a code, open or not.
func (v *RegistryView) Unit(ref string) (Unit, error) {
	found, err := v.unit(ref)
	if err != nil {
		return Unit{}, err
	}
	unit := v.wholeUnit(found)
	for _, earlier := range v.known.Predecessors(found.ID) {
		unit.Predecessors = append(unit.Predecessors, v.name(earlier))
	}
	unit.Names = v.names
	return unit, nil
}

// UnitFilter narrows a list of units.
type UnitFilter struct {
	Q              string   `query:"q" maxLength:"200" doc:"Starts of words of the name, short name, acronym, code or accounting code."`
	Type           []string `query:"type" doc:"Codes of unit types."`
	Category       string   `query:"category" enum:"sites,union,copyable" doc:"A category of the unit's type."`
	Code           string   `query:"code" doc:"The whole code."`
	AccountingCode string   `query:"accountingCode" doc:"The whole accounting code."`
	All            bool     `query:"all" doc:"Also the units that are not open on the day."`
	Character      string   `query:"character" enum:"administrative,research"`
	Place          string   `query:"place" doc:"The id of a place."`
}

// Units lists units by code, each with its path in every hierarchy.
func (v *RegistryView) Units(filter UnitFilter, paging Paging) (NamedPage[Unit], error) {
	var types []string
	for _, code := range filter.Type {
		t, err := v.UnitType(code)
		if err != nil {
			return NamedPage[Unit]{}, noSuchFilter("type", err)
		}
		types = append(types, t.Code)
	}
	is := func(wanted, value string) bool { return wanted == "" || strings.EqualFold(wanted, value) }
	terms := words.Terms(filter.Q)
	var units []*registry.Unit
	for u := range v.known.Units() {
		if (filter.All || u.Period.Has(v.on)) && is(filter.Code, u.Code) && is(filter.AccountingCode, u.AccountingCode) &&
			is(filter.Character, u.Character) && (filter.Place == "" || is(filter.Place, u.Place.String())) &&
			(types == nil || slices.Contains(types, u.Type)) &&
			(filter.Category == "" || slices.Contains(v.known.UnitType(u.Type).Categories, registry.Category(filter.Category))) &&
			(terms == nil || words.Match(words.Keys(u.Name, u.ShortName, u.Acronym, u.Code, u.AccountingCode), terms)) {
			units = append(units, u)
		}
	}
	return registryPage(v, v.list("units", filter), units, paging, func(u *registry.Unit) string { return u.Code }, v.unitRow)
}

// Ancestors lists the units above one, its parent first. With no hierarchy given it
// is the scientific one or, for a unit that is not in that, the central one.
func (v *RegistryView) Ancestors(ref, hierarchy string) (NamedPage[Unit], error) {
	unit, err := v.unit(ref)
	if err != nil {
		return NamedPage[Unit]{}, err
	}
	if _, placed := v.known.Link(registry.Scientific, unit.ID, v.on); !placed {
		hierarchy = cmp.Or(hierarchy, registry.Central)
	}
	h, err := v.Hierarchy(cmp.Or(hierarchy, registry.Scientific))
	if err != nil {
		return NamedPage[Unit]{}, noSuchFilter("hierarchy", err)
	}
	page := NamedPage[Unit]{Names: v.names}
	for _, above := range v.known.Ancestors(h.Code, unit.ID, v.on) {
		page.Items = append(page.Items, v.unitRow(v.known.Unit(above)))
	}
	return page, nil
}

// Branch is a unit with all that is under it.
type Branch struct {
	ID       uuid.UUID `json:"id"`
	Code     string    `json:"code"`
	Name     string    `json:"name"`
	Type     string    `json:"type"`
	Lead     bool      `json:"lead,omitzero"`
	Children []Branch  `json:"children"`
}

// Tree returns a whole hierarchy on the day, or its part from one unit down.
func (v *RegistryView) Tree(hierarchy, root string) (Page[Branch], error) {
	h, err := v.Hierarchy(hierarchy)
	if err != nil {
		return Page[Branch]{}, err
	}
	if root == "" {
		return Page[Branch]{Items: v.branches(h, v.known.Children(h, uuid.Nil, v.on))}, nil
	}
	unit, err := v.unit(root)
	if err != nil {
		return Page[Branch]{}, noSuchFilter("root", err)
	}
	return Page[Branch]{Items: v.branches(h, []*registry.Unit{unit})}, nil
}

func (v *RegistryView) branches(h *registry.Hierarchy, units []*registry.Unit) []Branch {
	branches := make([]Branch, len(units))
	for i, u := range units {
		link, _ := v.known.Link(h.Code, u.ID, v.on)
		branches[i] = Branch{ID: u.ID, Code: u.Code, Name: u.Name, Type: u.Type, Lead: link.Lead, Children: v.branches(h, v.known.Children(h, u.ID, v.on))}
	}
	return branches
}

// UnitVersion is a unit as one command left it.
type UnitVersion struct {
	At   time.Time `json:"at" doc:"When it was recorded."`
	By   uuid.UUID `json:"by,omitzero" doc:"Shown to holders of a registry role. Absent for the operator."`
	Unit Unit      `json:"unit"`
}

// UnitHistory lists, oldest first, the versions of the unit with a UUID, or of every unit that has or once had a code.
func (v *RegistryView) UnitHistory(ref string, paging Paging) (NamedPage[UnitVersion], error) {
	units := v.known.UnitsEverCoded(ref)
	if units == nil {
		unit, err := v.unit(ref)
		if err != nil {
			return NamedPage[UnitVersion]{}, err
		}
		units = []uuid.UUID{unit.ID}
	}
	type change struct {
		event.Stamp
		unit uuid.UUID
	}
	var changes []change
	for _, unit := range units {
		stamps := v.known.UnitChanges(unit)
		for i, stamp := range stamps {
			if i+1 == len(stamps) || !stamps[i+1].At.Equal(stamp.At) || stamps[i+1].By != stamp.By { // the last event of its command
				changes = append(changes, change{stamp, unit})
			}
		}
	}
	key := func(c change) string { return fmt.Sprintf("%019d", c.Revision) }
	return registryPage(v, v.list("history", ref), changes, paging, key, func(c change) UnitVersion {
		then := *v
		then.known = v.known.At(c.Revision)
		version := UnitVersion{At: c.At, Unit: then.wholeUnit(then.known.Unit(c.unit))}
		if v.rights.SeesFiles() {
			version.By = v.name(c.By)
		}
		return version
	})
}

// File returns an attachment of a unit or an assignment.
func (v *RegistryView) File(of registry.Folder, sha256 string) (event.File, error) {
	var files []event.File
	if of.Unit != "" {
		unit, err := v.Unit(of.Unit)
		if err != nil {
			return event.File{}, err
		}
		files = unit.Attachments
	} else {
		assignment, err := v.Assignment(of.Assignment)
		if err != nil {
			return event.File{}, err
		}
		files = assignment.Attachments
	}
	if file, found := registry.FileWith(files, sha256); found {
		return file, nil
	}
	return event.File{}, registry.NoSuchFile()
}

package registry

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
)

// NewUnit describes a unit to create.
type NewUnit struct {
	Code           string       `json:"code,omitzero" doc:"The personnel system's code. Required and unique."`
	Name           string       `json:"name,omitzero" doc:"Required."`
	ShortName      string       `json:"shortName,omitzero"`
	Acronym        string       `json:"acronym,omitzero"`
	AccountingCode string       `json:"accountingCode,omitzero"`
	Type           string       `json:"type,omitzero" doc:"The code of a unit type. Required."`
	Place          string       `json:"place,omitzero" doc:"The id of a place."`
	Character      string       `json:"character,omitzero" doc:"administrative or research."`
	Opened         calendar.Day `json:"opened,omitzero" doc:"Today by default."`
	Hierarchy      string       `json:"hierarchy,omitzero" doc:"Also place the unit in this hierarchy. With a parent it is scientific by default."`
	Parent         string       `json:"parent,omitzero" doc:"The unit to place it under. With none it goes at the top."`
}

// UnitChange gives the fields of a unit that change. An empty value clears one.
type UnitChange struct {
	Code           *string       `json:"code,omitzero"`
	Name           *string       `json:"name,omitzero"`
	ShortName      *string       `json:"shortName,omitzero"`
	Acronym        *string       `json:"acronym,omitzero"`
	AccountingCode *string       `json:"accountingCode,omitzero"`
	Type           *string       `json:"type,omitzero"`
	Place          *string       `json:"place,omitzero"`
	Character      *string       `json:"character,omitzero"`
	Opened         *calendar.Day `json:"opened,omitzero"`
	Restore        bool          `json:"restore,omitzero" doc:"In a correction of opened: what began on the old day begins on the new one."`
}

func (change UnitChange) onTopOf(u *Unit) NewUnit {
	in := NewUnit{Code: u.Code, Name: u.Name, ShortName: u.ShortName, Acronym: u.Acronym, AccountingCode: u.AccountingCode,
		Type: u.Type, Character: u.Character, Opened: u.Period.From}
	if u.Place != uuid.Nil {
		in.Place = u.Place.String()
	}
	take(&in.Code, change.Code)
	take(&in.Name, change.Name)
	take(&in.ShortName, change.ShortName)
	take(&in.Acronym, change.Acronym)
	take(&in.AccountingCode, change.AccountingCode)
	take(&in.Type, change.Type)
	take(&in.Place, change.Place)
	take(&in.Character, change.Character)
	take(&in.Opened, change.Opened)
	return in
}

// CreateUnit opens a unit and, if asked, places it.
func (d *Draft) CreateUnit(in NewUnit) (uuid.UUID, error) { return d.createUnit(in, uuid.Nil) }

func (d *Draft) createUnit(in NewUnit, copiedFrom uuid.UUID) (uuid.UUID, error) {
	in.Opened = cmp.Or(in.Opened, d.caller.Today)
	details, err := d.unitDetails(in, nil)
	if err != nil {
		return uuid.Nil, err
	}
	id := d.caller.NewID()
	d.emit(UnitCreated{Unit: id, Number: d.state.units.items.Len() + 1, UnitDetails: details, Opened: in.Opened,
		CopiedFrom: copiedFrom, MailDue: d.mailDue(id, details.Type)})
	if in.Hierarchy == "" && in.Parent == "" {
		return id, nil
	}
	var c checks
	hierarchy := cmp.Or(in.Hierarchy, Scientific)
	if known(&c, "hierarchy", hierarchy, d.state.Hierarchy(hierarchy), lang.T("hierarchy", "la gerarchia")) == nil {
		return uuid.Nil, c.err()
	}
	return id, d.PlaceUnit(hierarchy, Placement{Unit: id.String(), Parent: in.Parent, From: in.Opened})
}

// unitDetails checks the fields of a new unit, or those that an existing one is to have.
func (d *Draft) unitDetails(in NewUnit, current *Unit) (UnitDetails, error) {
	if err := d.rights.manage(Sites, Union); err != nil {
		return UnitDetails{}, err
	}
	var c checks
	details := UnitDetails{
		Code:           c.code("code", in.Code, maxCode),
		Name:           c.required("name", in.Name, maxName),
		ShortName:      c.text("shortName", in.ShortName, maxShort),
		Acronym:        c.text("acronym", in.Acronym, maxCode),
		AccountingCode: c.text("accountingCode", in.AccountingCode, maxCode),
	}
	if in.Character != "" {
		details.Character = oneOf(&c, "character", in.Character, "administrative", "research")
	}
	if in.Place != "" {
		details.Place, _ = parseID(in.Place)
		known(&c, "place", in.Place, d.state.Place(details.Place), lang.T("place", "il luogo"))
	}
	if in.Opened.IsZero() {
		c.missing("opened")
	}
	if other := d.state.FindUnit(details.Code); other != nil && other != current {
		c.fail("unique", "code", ids(other.ID), "Code %s belongs to %s.", "Il codice %s appartiene a %s.", other.Code, other.Name)
	}
	if unitType := d.unitType(&c, "type", in.Type); unitType != nil {
		if err := d.rights.manage(unitType.Categories...); err != nil {
			return UnitDetails{}, err
		}
		details.Type = unitType.Code
		unchanged := current != nil && current.Type == unitType.Code && current.Period.From == in.Opened
		if !unchanged && !unitType.Period.Has(in.Opened) {
			c.fail("unitTypeNotValid", "type", []string{unitType.Code}, "The type “%s” is not valid on %s.",
				"Il tipo «%s» non è valido il %s.", unitType.Name, in.Opened)
		}
	}
	return details, c.err()
}

// managedUnit returns the unit that a command is about, if the caller manages its type.
func (d *Draft) managedUnit(ref string) (*Unit, error) {
	unit := d.state.FindUnit(ref)
	if unit == nil {
		return nil, NoSuchUnit(ref)
	}
	return unit, d.rights.manage(d.state.UnitType(unit.Type).Categories...)
}

// EditUnit corrects a unit, on all its days.
func (d *Draft) EditUnit(ref string, change UnitChange) (uuid.UUID, error) {
	unit, err := d.managedUnit(ref)
	if err != nil {
		return uuid.Nil, err
	}
	if change.Opened == nil || *change.Opened <= unit.Period.From {
		return d.editUnit(unit, change)
	}
	return unit.ID, d.Try(func() error {
		if _, err := d.editUnit(unit, change); err != nil {
			return err
		}
		var c checks
		if early := d.state.tiedTo(unit.ID, calendar.Period{To: *change.Opened - 1}); len(early) > 0 {
			c.fail("unitNotOpen", "opened", ids(early...), "The unit has links, members or roles before %s: %s.",
				"La struttura ha collegamenti, persone o ruoli prima del %s: %s.", *change.Opened, d.state.named(early))
		}
		return c.err()
	})
}

func (d *Draft) editUnit(unit *Unit, change UnitChange) (uuid.UUID, error) {
	in := change.onTopOf(unit)
	next, err := d.unitDetails(in, unit)
	if err != nil {
		return uuid.Nil, err
	}
	var c checks
	c.ordered("opened", calendar.Period{From: in.Opened, To: unit.Period.To})
	if next.Type != unit.Type {
		d.checkRetyped(&c, unit, next.Type)
	}
	if c.failed() || next == unit.UnitDetails && in.Opened == unit.Period.From {
		return unit.ID, c.err()
	}
	d.emit(UnitChanged{
		Unit: unit.ID, Code: changed(unit.Code, next.Code), Name: changed(unit.Name, next.Name),
		ShortName: changed(unit.ShortName, next.ShortName), Acronym: changed(unit.Acronym, next.Acronym),
		AccountingCode: changed(unit.AccountingCode, next.AccountingCode), Type: changed(unit.Type, next.Type),
		Place: changed(unit.Place, next.Place), Character: changed(unit.Character, next.Character),
		Opened: changed(unit.Period.From, in.Opened), MailDue: d.mailDue(unit.ID, unit.Type) || d.mailDue(unit.ID, next.Type),
	})
	if change.Restore && in.Opened != unit.Period.From {
		d.redateOpening(unit.ID, unit.Period.From)
	}
	return unit.ID, nil
}

func changed[T comparable](old, current T) *T {
	if old == current {
		return nil
	}
	return &current
}

// tiedTo returns the ids of the units, people and assignments tied to a unit on some day of a period.
func (r *Registry) tiedTo(unit uuid.UUID, during calendar.Period) []uuid.UUID {
	var found []uuid.UUID
	for _, hierarchy := range r.Hierarchies() {
		for _, link := range r.Links(hierarchy.Code, unit) {
			if link.Period.Overlaps(during) {
				found = append(found, cmp.Or(link.Unit, unit))
			}
		}
		for child := range r.links.at(hierarchy.Code, unit, during, r.revision) {
			found = append(found, child)
		}
	}
	for _, kind := range MembershipKinds() {
		for person := range r.memberships.at(kind, unit, during, r.revision) {
			found = append(found, person)
		}
	}
	for a := range r.AssignmentsAt(unit) {
		if !a.Cancelled && a.Period.Overlaps(during) {
			found = append(found, a.ID)
		}
	}
	return distinct(found)
}

func (d *Draft) checkRetyped(c *checks, unit *Unit, unitType string) {
	for _, h := range d.state.Hierarchies() {
		for _, link := range d.state.Links(h.Code, unit.ID) {
			d.nests(c, "type", h, Nesting{d.state.typeOf(link.Unit), unitType}, link.Unit)
		}
		for child := range d.state.links.at(h.Code, unit.ID, always, d.state.revision) {
			d.nests(c, "type", h, Nesting{unitType, d.state.typeOf(child)}, child)
		}
	}
	var barred []uuid.UUID
	for a := range d.state.AssignmentsAt(unit.ID) {
		if !a.Cancelled && !slices.Contains(d.state.Role(a.Role).UnitTypes, unitType) {
			barred = append(barred, a.ID)
		}
	}
	if len(barred) > 0 {
		c.fail("roleNotAllowed", "type", ids(barred...), "The unit has roles that the type “%s” does not allow: %s.",
			"La struttura ha ruoli che il tipo «%s» non ammette: %s.", d.state.typeName(unitType), d.state.named(barred))
	}
}

// NewInstitute describes an institute and its sites. A site takes its name,
// acronym, accounting code, character and opening day from the institute, unless it gives its own.
type NewInstitute struct {
	Institute      NewUnit   `json:"institute,omitzero" doc:"Its parent is its department."`
	MainSite       NewUnit   `json:"mainSite,omitzero"`
	SecondarySites []NewUnit `json:"secondarySites,omitzero"`
}

// CreateInstitute opens an institute with its sites under it, and returns all of them, the institute first.
func (d *Draft) CreateInstitute(in NewInstitute) ([]uuid.UUID, error) {
	var c checks
	var created []uuid.UUID
	create := func(part, unitType string, unit NewUnit) error {
		unit.Type = oneOf(&c, part+".type", cmp.Or(unit.Type, unitType), unitType)
		id, err := d.CreateUnit(unit)
		created = append(created, id)
		return c.within(part, err)
	}
	if err := create("institute", institute, in.Institute); err != nil || c.tooMany("secondarySites", len(in.SecondarySites)) || c.failed() {
		return nil, cmp.Or(err, c.err())
	}
	parent := d.state.Unit(created[0])
	for i, site := range append([]NewUnit{in.MainSite}, in.SecondarySites...) {
		part, unitType := "mainSite", mainSite
		if i > 0 {
			part, unitType = fmt.Sprintf("secondarySites[%d]", i-1), secondarySite
		}
		if site.Parent != "" || site.Hierarchy != "" {
			c.fail(refusal.Model, part+".parent", nil, "The sites go under the new institute.", "Le sedi vanno sotto il nuovo istituto.")
		}
		site.Name, site.Acronym = cmp.Or(site.Name, parent.Name), cmp.Or(site.Acronym, parent.Acronym)
		site.AccountingCode, site.Character = cmp.Or(site.AccountingCode, parent.AccountingCode), cmp.Or(site.Character, parent.Character)
		site.Opened, site.Hierarchy, site.Parent = cmp.Or(site.Opened, parent.Period.From), Scientific, parent.ID.String()
		if err := create(part, unitType, site); err != nil {
			return nil, err
		}
	}
	return created, c.err()
}

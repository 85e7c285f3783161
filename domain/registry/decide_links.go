package registry

import (
	"cmp"
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
)

// Placement puts a unit under a parent in a hierarchy.
type Placement struct {
	Unit   string       `json:"unit,omitzero" doc:"Required."`
	Parent string       `json:"parent,omitzero" doc:"With none, the unit goes at the top."`
	From   calendar.Day `json:"from,omitzero" doc:"The first day under that parent. Today by default."`
	To     calendar.Day `json:"to,omitzero" doc:"The last day. With none, the link lasts while both units are open."`
	Lead   bool         `json:"lead,omitzero" doc:"The unit is the lead institute of its union seat."`
}

// linked returns the hierarchy and the unit of a command on links, if the caller manages that hierarchy.
func (d *Draft) linked(hierarchy, unitRef string) (*Hierarchy, *Unit, error) {
	h := d.state.Hierarchy(hierarchy)
	if h == nil {
		return nil, nil, NoSuchHierarchy(hierarchy)
	}
	if err := d.rights.manage(h.Category); err != nil {
		return nil, nil, err
	}
	var c checks
	return h, d.unit(&c, "unit", unitRef), c.err()
}

// PlaceUnit links a unit to a parent on days on which it has none. Repeating it changes nothing.
func (d *Draft) PlaceUnit(hierarchy string, in Placement) error {
	h, unit, err := d.linked(hierarchy, in.Unit)
	if err != nil {
		return err
	}
	var c checks
	span := d.span(&c, h, unit, in, calendar.Period{From: cmp.Or(in.From, d.caller.Today), To: in.To})
	links := d.state.links.of(h.Code, unit.ID, d.state.revision)
	if c.failed() || slices.Equal(links, links.with(span)) {
		return c.err()
	}
	d.oneParent(&c, unit, links, span.Period)
	if !c.failed() {
		d.emit(placed(h, unit, span))
	}
	return c.err()
}

// Detachment takes a unit out of a hierarchy. The units under it stay under it.
type Detachment struct {
	Unit string       `json:"unit,omitzero" doc:"Required."`
	From calendar.Day `json:"from,omitzero" doc:"The first day out of the hierarchy. Today by default."`
	To   calendar.Day `json:"to,omitzero" doc:"The last day out of it. With none, all later links go too."`
}

// DetachUnit takes a unit out of a hierarchy.
func (d *Draft) DetachUnit(hierarchy string, in Detachment) error {
	h, unit, err := d.linked(hierarchy, in.Unit)
	if err != nil {
		return err
	}
	var c checks
	days := calendar.Period{From: cmp.Or(in.From, d.caller.Today), To: in.To}
	if links := d.state.links.of(h.Code, unit.ID, d.state.revision); c.ordered("to", days) && !slices.Equal(links, links.without(days)) {
		d.emit(UnitDetached{Hierarchy: h.Code, Unit: unit.ID, Period: days})
	}
	return c.err()
}

// LeadChange makes an attached site the lead institute of its union seat, or stops it being that.
type LeadChange struct {
	Unit string       `json:"unit,omitzero" doc:"Required."`
	Lead bool         `json:"lead"`
	From calendar.Day `json:"from,omitzero" doc:"Today by default."`
	To   calendar.Day `json:"to,omitzero" doc:"With none, until the link ends."`
}

// SetLead sets the lead flag on days of a unit's link.
func (d *Draft) SetLead(hierarchy string, in LeadChange) error {
	h, unit, err := d.linked(hierarchy, in.Unit)
	if err != nil {
		return err
	}
	var c checks
	days := calendar.Period{From: cmp.Or(in.From, d.caller.Today), To: in.To}
	first, isPlaced := d.state.Link(h.Code, unit.ID, days.From)
	if !isPlaced {
		return notPlaced(h, unit, days.From)
	}
	if !c.ordered("to", days) {
		return c.err()
	}
	for _, link := range d.state.Links(h.Code, unit.ID) {
		if link.Unit == first.Unit && link.Period.Overlaps(days) && link.Lead != in.Lead {
			span := Span{Unit: link.Unit, Period: link.Period.Intersect(days), Lead: in.Lead}
			if d.checkLead(&c, h, unit, span); !c.failed() {
				d.emit(placed(h, unit, span))
			}
		}
	}
	return c.err()
}

func placed(h *Hierarchy, unit *Unit, span Span) UnitPlaced {
	return UnitPlaced{Hierarchy: h.Code, Unit: unit.ID, Parent: span.Unit, Period: span.Period, Lead: span.Lead}
}

func notPlaced(h *Hierarchy, unit *Unit, day calendar.Day) error {
	return refusal.Fail("notPlaced", "from", "%s is not in “%s” on %s. Place it first.",
		"%s non è in «%s» il %s. Prima collocala.", unit.Name, h.Name, day)
}

// span checks a new link against all but the unit's own other links.
func (d *Draft) span(c *checks, h *Hierarchy, unit *Unit, in Placement, days calendar.Period) Span {
	var parent *Unit
	if in.Parent != "" {
		parent = d.unit(c, "parent", in.Parent)
	}
	if !c.ordered("to", days) || c.failed() {
		return Span{}
	}
	span := Span{Period: c.whileOpen("unit", unit, days, in.To.IsZero()), Lead: in.Lead}
	if parent != nil {
		span.Unit, span.Period = parent.ID, c.whileOpen("parent", parent, span.Period, in.To.IsZero())
		if path, from := d.state.pathUp(h.Code, parent.ID, unit.ID, span.Period); path != nil {
			c.fail("cycle", "parent", ids(path...), "Under %s, %s would be its own ancestor on %s.",
				"Sotto %s, %s sarebbe antenata di sé stessa il %s.", parent.Name, unit.Name, from)
		}
	}
	d.nests(c, "parent", h, Nesting{d.state.typeOf(span.Unit), unit.Type}, span.Unit)
	d.checkLead(c, h, unit, span)
	return span
}

// pathUp returns the units from an ancestor down to a unit, and the first day of the period on which that path holds.
func (r *Registry) pathUp(hierarchy string, unit, ancestor uuid.UUID, during calendar.Period) ([]uuid.UUID, calendar.Day) {
	if unit == ancestor {
		return []uuid.UUID{unit}, during.From
	}
	for _, link := range r.Links(hierarchy, unit) {
		if shared := link.Period.Intersect(during); !shared.Empty() {
			if path, from := r.pathUp(hierarchy, link.Unit, ancestor, shared); path != nil {
				return append(path, unit), from
			}
		}
	}
	return nil, 0
}

func (d *Draft) oneParent(c *checks, unit *Unit, links timeline, days calendar.Period) {
	for _, link := range links {
		if link.Period.Overlaps(days) {
			c.fail("overlap", "from", ids(unit.ID, link.Unit), "%s is already placed %s, %s. Move or detach it instead.",
				"%s è già collocata %s, %s. Spostala o staccala.", unit.Name, d.state.under(link.Unit), inWords(link.Period))
		}
	}
}

func (r *Registry) under(parent uuid.UUID) lang.Text {
	if parent == uuid.Nil {
		return lang.T("at the top", "al primo livello")
	}
	return lang.F("under %s", "sotto %s", r.Name(parent))
}

func (d *Draft) nests(c *checks, field string, h *Hierarchy, nesting Nesting, other uuid.UUID) {
	switch {
	case slices.Contains(h.Structure, nesting):
	case nesting.Parent == "":
		c.fail("structure", field, nil, "“%s” does not allow the type “%s” at the top.",
			"«%s» non ammette il tipo «%s» al primo livello.", h.Name, d.state.typeName(nesting.Child))
	default:
		c.fail("structure", field, ids(other), "“%s” does not allow the type “%s” under the type “%s”.",
			"«%s» non ammette il tipo «%s» sotto il tipo «%s».", h.Name, d.state.typeName(nesting.Child), d.state.typeName(nesting.Parent))
	}
}

func (d *Draft) checkLead(c *checks, h *Hierarchy, unit *Unit, span Span) {
	if !span.Lead {
		return
	}
	if h.Category != Union || span.Unit == uuid.Nil {
		c.fail("lead", "lead", nil, "Only a site attached to a union seat can be a lead institute.",
			"Solo una sede associata a una sede RSU può essere istituto guida.")
		return
	}
	for other, link := range d.state.links.at(h.Code, span.Unit, span.Period, d.state.revision) {
		if link.Lead && other != unit.ID {
			c.fail("lead", "lead", ids(other), "%s is the lead institute of this seat %s.", "%s è istituto guida di questa sede %s.",
				d.state.Name(other), inWords(link.Period))
		}
	}
}

package registry

import (
	"context"
	"slices"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

// link is a unit in one hierarchy.
type link struct {
	unit      readmodels.Unit
	hierarchy *registry.Hierarchy
}

// managedLink returns the unit and the hierarchy of the address, if the user's office manages that hierarchy.
func managedLink(c *site.Call) (l link, err error) {
	v := viewToday(c)
	if l.unit, err = v.Unit(c.Request.PathValue("unit")); err != nil {
		return l, err
	}
	if l.hierarchy, err = v.Hierarchy(c.Value("hierarchy")); err != nil {
		return l, err
	}
	return l, needOffice(c, l.hierarchy.Category)
}

// linkForm returns a form that ends at the unit's row of the tree, on the first day of the change.
func (p pages) linkForm(c *site.Call, l link, title, done string, change commands.RecordChange, fields ...ui.Field) *records.Form {
	lead := c.T("%s. Today it is not in this hierarchy.", "%s. Oggi non è in questa gerarchia.", l.hierarchy.Name)
	if current, placed := l.unit.Links[l.hierarchy.Code]; placed && len(current.Path) > 0 {
		lead = c.T("%s. Today it is under %s.", "%s. Oggi è sotto %s.", l.hierarchy.Name, l.unit.Names[current.Parent.String()])
	} else if placed {
		lead = c.T("%s. Today it is at the top.", "%s. Oggi è al primo livello.", l.hierarchy.Name)
	}
	return &records.Form{Title: title, Lead: lead, Trail: unitTrail(c, l.unit), Submit: title, Groups: records.Fields(fields...),
		Aliases: map[string]string{"unit": "from"}, Record: recordAt(unitsPath, l.unit.ID),
		Run: func(ctx context.Context) error {
			if _, err := records.Changing(ctx, p.Site, change).Run(c); err != nil {
				return err
			}
			on := records.Day(c, "from")
			if on == c.User.Today {
				on = 0
			}
			return c.Done(ui.URL(treePath, "hierarchy", l.hierarchy.Code, "q", l.unit.Code, "on", on.String()), done)
		}}
}

func (l link) placementFields(c *site.Call, openEnd string) []ui.Field {
	fields := periodFields(c, openEnd)
	if len(parentTypes(l.hierarchy, l.unit.Type)) == 0 {
		return fields
	}
	parent := ui.Field{Control: ui.Picker, Name: "parent", Label: c.T("Under", "Sotto"), Wide: true, Required: true,
		Source: ui.URL(pickUnits, "hierarchy", l.hierarchy.Code, "type", l.unit.Type, "child", l.unit.ID.String()), Depends: []string{"from"}}
	if slices.Contains(l.hierarchy.Structure, registry.Nesting{Child: l.unit.Type}) {
		parent.Required, parent.Hint = false, c.T("With none, it goes at the top.", "Se vuoto, va al primo livello.")
	}
	fields = append([]ui.Field{parent}, fields...)
	if l.hierarchy.Category == registry.Union {
		fields = append(fields, leadField(c, false))
	}
	return fields
}

func leadField(c *site.Call, ticked bool) ui.Field {
	field := records.Checkbox("lead", c.T("It is the lead institute of its union seat", "È l'istituto guida della sua sede RSU"), ticked)
	field.Wide = true
	return field
}

func (l link) typed(c *site.Call) registry.Placement {
	return registry.Placement{Unit: l.unit.ID.String(), Parent: c.Value("parent"), From: records.Day(c, "from"),
		To: records.Day(c, "to"), Lead: records.Ticked(c, "lead")}
}

func (p pages) placeUnit(_ context.Context, c *site.Call) (*records.Form, error) {
	l, err := managedLink(c)
	if err != nil {
		return nil, err
	}
	return p.linkForm(c, l, c.T("Place the unit", "Colloca la struttura"), c.T("The unit was placed.", "La struttura è stata collocata."),
		commands.PlaceUnit(l.hierarchy.Code, l.typed(c)),
		l.placementFields(c, c.T("With none, while both units are open.", "Se vuoto, finché entrambe sono aperte."))...), nil
}

func (p pages) moveUnit(_ context.Context, c *site.Call) (*records.Form, error) {
	l, err := managedLink(c)
	if err != nil {
		return nil, err
	}
	return p.linkForm(c, l, c.T("Move the unit", "Sposta la struttura"), c.T("The unit was moved.", "La struttura è stata spostata."),
		commands.MoveUnit(l.hierarchy.Code, l.typed(c)),
		l.placementFields(c, c.T("After it, the unit is back where it was. With none, until its next move.",
			"Dopo, la struttura torna dov'era. Se vuoto, fino al prossimo spostamento."))...), nil
}

func (p pages) detachUnit(_ context.Context, c *site.Call) (*records.Form, error) {
	l, err := managedLink(c)
	if err != nil {
		return nil, err
	}
	in, fields := l.typed(c), periodFields(c, c.T("With none, its later links go too.", "Se vuoto, cadono anche i collegamenti successivi."))
	fields[0].Label, fields[1].Label = c.T("First day out", "Primo giorno fuori"), c.T("Last day out", "Ultimo giorno fuori")
	return p.linkForm(c, l, c.T("Detach the unit", "Stacca la struttura"), c.T("The unit was detached.", "La struttura è stata staccata."),
		commands.DetachUnit(l.hierarchy.Code, registry.Detachment{Unit: in.Unit, From: in.From, To: in.To}), fields...), nil
}

func (p pages) setLead(_ context.Context, c *site.Call) (*records.Form, error) {
	l, err := managedLink(c)
	if err != nil {
		return nil, err
	}
	in := l.typed(c)
	return p.linkForm(c, l, c.T("Set the lead institute", "Imposta l'istituto guida"), c.T("The change was saved.", "La modifica è stata salvata."),
		commands.SetLead(l.hierarchy.Code, registry.LeadChange{Unit: in.Unit, Lead: in.Lead, From: in.From, To: in.To}),
		append([]ui.Field{leadField(c, l.unit.Links[l.hierarchy.Code].Lead)},
			periodFields(c, c.T("With none, until the link ends.", "Se vuoto, finché dura il collegamento."))...)...), nil
}

// adoptUnit puts an existing unit under the one of the address, by a move if it has a parent.
func (p pages) adoptUnit(_ context.Context, c *site.Call) (*records.Form, error) {
	l, err := managedLink(c)
	if err != nil {
		return nil, err
	}
	in, change := l.typed(c), commands.PlaceUnit
	in.Unit, in.Parent = c.Value("unit"), in.Unit
	if child := c.User.Registry.FindUnit(in.Unit); child != nil {
		if _, placed := c.User.Registry.Link(l.hierarchy.Code, child.ID, in.From); placed {
			change = commands.MoveUnit
		}
	}
	child := l.childPicker(c, "parent", l.unit.ID.String())
	child.Depends = []string{"from"}
	f := p.linkForm(c, l, c.T("Attach an existing unit", "Collega una struttura esistente"), c.T("The unit was placed.", "La struttura è stata collocata."),
		change(l.hierarchy.Code, in), append([]ui.Field{child}, periodFields(c, c.T("With none, it stays.", "Se vuoto, vi resta."))...)...)
	f.Aliases, f.Record = map[string]string{"parent": "unit"}, readmodels.Record{}
	return f, nil
}

// chooseOriginal leads to the form that copies a unit, with the copy going under the unit of the address.
func (p pages) chooseOriginal(_ context.Context, c *site.Call) (*records.Form, error) {
	l, err := managedLink(c)
	if err != nil {
		return nil, err
	}
	return &records.Form{Title: c.T("Copy from", "Copia da"), Trail: unitTrail(c, l.unit), Submit: c.T("Continue", "Continua"),
		Lead:   c.T("Choose the unit to copy. The copy goes under %s.", "Scegli la struttura da copiare. La copia andrà sotto %s.", l.unit.Name),
		Groups: records.Fields(l.childPicker(c, "category", string(registry.Copyable))),
		Run: func(context.Context) error {
			original := c.User.Registry.FindUnit(c.Value("unit"))
			if original == nil {
				return refusal.Fail("unknown", "unit", "Choose a unit from the list.", "Scegli una struttura dall'elenco.")
			}
			return c.Redirect(ui.URL(pathOf(unitsPath, original.ID)+"/copy", "hierarchy", l.hierarchy.Code, "parent", l.unit.ID.String()))
		}}, nil
}

func (l link) childPicker(c *site.Call, filter, value string) ui.Field {
	return ui.Field{Control: ui.Picker, Name: "unit", Label: c.T("Unit", "Struttura"), Required: true, Wide: true,
		Source: ui.URL(pickUnits, "hierarchy", l.hierarchy.Code, "under", l.unit.Type, filter, value)}
}

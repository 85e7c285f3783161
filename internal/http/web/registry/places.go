package registry

import (
	"cmp"
	"context"
	"strings"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

const (
	pickPlaces     = "/registry/pick/places"
	pickLocalities = "/registry/pick/localities"
)

var placeKeepers = []string{registry.Admin, registry.SitesOffice, registry.UnionOffice}

// localityName returns a locality's name, or its id if it no longer exists.
func (p pages) localityName(ctx context.Context, c *site.Call, id string) string {
	if found, err := p.Reader.Locality(ctx, c.User, id, readmodels.LocalityMoment{}); err == nil {
		return found.Name
	}
	return id
}

func (p pages) describePlace(ctx context.Context, c *site.Call, place *registry.Place) string {
	text := place.Address + ", " + strings.TrimSpace(place.PostalCode+" "+p.localityName(ctx, c, place.Locality))
	if place.CareOf != "" {
		text += " (c/o " + place.CareOf + ")"
	}
	return text
}

// unitsAt names the units that are at a place and have not closed, apart from one.
func unitsAt(c *site.Call, place, apart uuid.UUID) string {
	var names []string
	for _, unit := range c.User.Registry.UnitsAt(place) {
		if unit.ID != apart && unit.Period.Last() >= c.User.Today {
			names = append(names, unit.Name)
		}
	}
	return words.Cut(strings.Join(names, ", "), 300)
}

func (p pages) placePicker(ctx context.Context, c *site.Call, name string, id uuid.UUID) ui.Field {
	field := ui.Field{Control: ui.Picker, Name: name, Label: c.T("Place", "Luogo"), Source: pickPlaces}
	if place := c.User.Registry.Place(id); place != nil {
		field.Value, field.Shown = id.String(), p.describePlace(ctx, c, place)
	}
	return field
}

func (p pages) pickPlace(ctx context.Context, c *site.Call) error {
	page, err := viewToday(c).Places(readmodels.PlaceFilter{Q: c.Value("q")}, readmodels.Paging{Limit: suggestions})
	if err != nil {
		return err
	}
	var options []ui.Option
	for _, place := range page.Items {
		options = append(options, ui.Option{Value: place.ID.String(), Label: p.describePlace(ctx, c, place), Detail: unitsAt(c, place.ID, uuid.Nil)})
	}
	return c.Options(options)
}

func (p pages) pickLocality(ctx context.Context, c *site.Call) error {
	page, err := p.Reader.Localities(ctx, c.User, readmodels.LocalityFilter{Search: c.Value("q")}, readmodels.Paging{Limit: suggestions})
	if err != nil {
		return err
	}
	var options []ui.Option
	for _, found := range page.Items {
		options = append(options, ui.Option{Value: found.ID, Label: found.Name, Detail: page.Names[found.Parent]})
	}
	return c.Options(options)
}

func (p pages) places(ctx context.Context, c *site.Call) error {
	keeps := c.User.Rights().Has(placeKeepers...)
	search := records.Search{Fields: []ui.Field{{Name: "q", Label: c.T("Address", "Indirizzo"), Wide: true}}}
	found, err := search.AboveTable(c, func() (records.Table, error) {
		page, err := viewToday(c).Places(readmodels.PlaceFilter{Q: c.Value("q")}, records.Paging(c))
		table := records.Table{Label: c.T("Places", "Luoghi"), Empty: c.T("No place was found. A place is added here, or with a unit's address.",
			"Nessun luogo trovato. Un luogo si aggiunge qui, o con l'indirizzo di una struttura."),
			Headings: []string{c.T("Address", "Indirizzo"), c.T("Postal code", "CAP"), c.T("Locality", "Località"), c.T("Care of", "Presso"),
				c.T("Units", "Strutture"), ""}}
		for _, place := range page.Items {
			var edit records.Cell
			if keeps {
				edit.Actions = []records.Action{{Label: c.T("Edit", "Modifica"), URL: pathOf(placesPath, place.ID) + "/edit"}}
			}
			table.Add(records.Text(place.Address), records.Text(place.PostalCode),
				records.Text(p.localityName(ctx, c, place.Locality)), records.Text(place.CareOf), records.Text(unitsAt(c, place.ID, uuid.Nil)), edit)
		}
		table.Paged(c, page.Next)
		return table, err
	})
	if err != nil {
		return err
	}
	var actions []records.Action
	if keeps {
		actions = append(actions, records.Action{Label: c.T("New place", "Nuovo luogo"), URL: placesPath + "/new", Style: records.Primary})
	}
	return renderTab(c, actions, found)
}

func typedPlace(c *site.Call) registry.PlaceDefinition {
	return registry.PlaceDefinition{Locality: c.Value("locality"), Address: c.Value("address"), PostalCode: c.Value("postalCode"), CareOf: c.Value("careOf"),
		Separate: records.Ticked(c, "separate")}
}

func (p pages) placeForm(ctx context.Context, c *site.Call, title string, place registry.Place, change commands.RecordChange) (*records.Form, error) {
	return &records.Form{
		Title: title, Trail: trail(c, placesPath), Submit: c.T("Save", "Salva"), Record: recordAt(placesPath, place.ID),
		Groups: records.Fields(
			ui.Field{Name: "address", Label: c.T("Address", "Indirizzo"), Value: place.Address, Required: true, Wide: true},
			ui.Field{Control: ui.Picker, Name: "locality", Label: c.T("Locality", "Località"), Source: pickLocalities, Required: true,
				Value: place.Locality, Shown: p.localityName(ctx, c, place.Locality),
				Hint: c.T("Among those imported from ISTAT.", "Tra quelle importate dall'ISTAT.")},
			ui.Field{Name: "postalCode", Label: c.T("Postal code", "CAP"), Value: place.PostalCode},
			ui.Field{Name: "careOf", Label: c.T("Care of", "Presso"), Value: place.CareOf}),
		Run: func(ctx context.Context) error {
			outcome, err := records.Changing(ctx, p.Site, change).Run(c)
			if err != nil {
				return err
			}
			if place.ID == uuid.Nil && len(outcome.Events) == 0 {
				return refusal.Fail("unique", "separate", "This place exists already. Units there: %s. Use it as it is, or ask for a separate one.",
					"Questo luogo esiste già. Strutture presenti: %s. Usalo così com'è, o chiedine uno distinto.",
					cmp.Or(unitsAt(c, outcome.ID, uuid.Nil), "—"))
			}
			next := placesPath
			if unit := c.User.Registry.FindUnit(c.Value("unit")); unit != nil {
				next = pathOf(unitsPath, unit.ID)
			}
			return c.Done(next, c.T("The place was saved.", "Il luogo è stato salvato."))
		},
	}, records.Need(c, placeKeepers...)
}

func (p pages) newPlace(ctx context.Context, c *site.Call) (*records.Form, error) {
	if unit := c.User.Registry.FindUnit(c.Value("unit")); unit != nil {
		return p.placeForm(ctx, c, c.T("New place for %s", "Nuovo luogo per %s", unit.Name), registry.Place{},
			commands.SeparatePlace(unit.ID.String(), typedPlace(c)))
	}
	f, err := p.placeForm(ctx, c, c.T("New place", "Nuovo luogo"), registry.Place{}, commands.CreatePlace(typedPlace(c)))
	f.Groups = append(f.Groups, records.Fields(records.Checkbox("separate",
		c.T("A separate place, even if one has this address", "Un luogo distinto, anche se uno ha già questo indirizzo"), false))...)
	return f, err
}

func (p pages) editPlace(ctx context.Context, c *site.Call) (*records.Form, error) {
	place, err := viewToday(c).Place(c.Request.PathValue("place"))
	if err != nil {
		return nil, err
	}
	change, unit := commands.EditPlace(place.ID.String(), typedPlace(c)), c.User.Registry.FindUnit(c.Value("unit"))
	if unit != nil && records.Ticked(c, "separate") {
		change = commands.SeparatePlace(unit.ID.String(), typedPlace(c))
	}
	f, err := p.placeForm(ctx, c, c.T("Edit the place", "Modifica il luogo"), *place, change)
	if there := unitsAt(c, place.ID, uuid.Nil); there != "" {
		f.Note = records.Notice(ui.Info, c.T("Units at this place: %s.", "Strutture in questo luogo: %s.", there))
	}
	if unit != nil && unitsAt(c, place.ID, unit.ID) != "" {
		f.Groups = append(f.Groups, records.Fields(records.Checkbox("separate",
			c.T("Only for %s: the others stay where they are", "Solo per %s: le altre restano dove sono", unit.Name), true))...)
	}
	return f, err
}

package engine

import (
	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/ror"
	"github.com/annali-cris/annali/domain/rules"
	"github.com/annali-cris/annali/domain/world"
)

// directory is what an Outside must also offer for a row to be linked to an organisation.
type directory interface {
	// Organisation returns the record with an id as ROR writes it, or nil.
	Organisation(id string) *ror.Organisation
}

func (c *command) organisation(id string) *ror.Organisation {
	if d, offered := c.outside.(directory); offered {
		return d.Organisation(id)
	}
	return nil
}

func (e *edit) fitOrganisation(text string) (item.Value, lang.Text) {
	id := ror.Parse(text)
	if id == "" {
		return item.Value{}, lang.F("%.100q is no organisation. Choose one from the list, give its ROR id, or fill in only the name.",
			"%.100q non è un'organizzazione. Scegline una dall'elenco, indica il suo id ROR, o compila solo il nome.", text)
	}
	if e.organisation(id) == nil {
		return item.Value{}, lang.F("%s is not among the organisations that were imported.", "%s non è tra le organizzazioni importate.", id)
	}
	return item.Text(id), lang.Text{}
}

// nameOrganisation gives a row that is linked to an organisation that one's name, if it has none or the link has moved away from under it.
// So the item's events say whom it names, with or without ROR's records.
func (e *edit) nameOrganisation(element *flow.Element, old, row item.Values) item.Values {
	field := element.OrganisationField()
	if field == nil || row[field.Name].IsZero() {
		return row
	}
	relinked := !old[field.Name].IsZero() && old[field.Name] != row[field.Name] && old[flow.NameField] == row[flow.NameField]
	if !row[flow.NameField].IsZero() && (!relinked || e.request.Import) {
		return row
	}
	if found := e.organisation(row[field.Name].String()); found != nil {
		return row.With(item.Values{flow.NameField: item.Text(found.Name)})
	}
	return row
}

// LinkOrganisations decides the save that links each row with no organisation to the one that its name stands for, by the ids of some names.
func LinkOrganisations(user world.User, outside rules.Outside, it *item.Item, ids map[string]string) (Decision, error) {
	if !access.CanRead(user, it) {
		return Decision{}, ErrNoItem
	}
	patch := Patch{Elements: map[string][]item.Values{}}
	for _, element := range user.Config.Kind(it.Kind).Elements {
		for _, row := range it.Elements[element.Name] {
			if field, id := element.OrganisationField(), ids[row.Values[flow.NameField].String()]; field != nil && id != "" && row.Values[field.Name].IsZero() {
				patch.Elements[element.Name] = append(patch.Elements[element.Name], item.Values{RowID: item.ID(row.ID), field.Name: item.Text(id)})
			}
		}
	}
	if len(patch.Elements) == 0 {
		return Decision{}, nil
	}
	return Change(user, outside, it, Request{Patch: patch})
}

package readmodels

import (
	"context"
	"strings"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/world"
)

// Names gives a name for each UUID of a person, unit or item in an answer.
type Names map[string]string

// viewer shows items to one user, without their links to items that the user may not see.
type viewer struct {
	reader *Reader
	user   world.User
	names  Names
	// visible has the linked items that were looked up, as nil if they are hidden.
	visible map[uuid.UUID]*item.Item
}

func (r *Reader) newViewer(user world.User) *viewer {
	return &viewer{reader: r, user: user, names: Names{}, visible: map[uuid.UUID]*item.Item{}}
}

// name notes the name of a person or unit.
func (v *viewer) name(id uuid.UUID) {
	if name := v.user.Registry.Name(id); name != "" {
		v.names[id.String()] = name
	}
}

// lookUp finds out which of the items the user may see.
func (v *viewer) lookUp(ctx context.Context, ids ...uuid.UUID) error {
	var unknown [][16]byte
	for _, id := range ids {
		if _, known := v.visible[id]; !known {
			v.visible[id], unknown = nil, append(unknown, id)
		}
	}
	if len(unknown) == 0 {
		return nil
	}
	found, err := v.reader.tables.Documents(ctx, `SELECT seq, document FROM read.documents WHERE id = ANY($1)`, unknown)
	for _, other := range found {
		if access.CanRead(v.user, other.Item) {
			v.visible[other.ID] = other.Item
			v.names[other.ID.String()] = strings.TrimSpace(other.Identifier + " " + other.Get(flow.TitleAttribute).String())
		}
	}
	return err
}

// redact returns an item, of today or of the past, without its hidden links, and notes the names in it.
func (v *viewer) redact(ctx context.Context, it *item.Item) (*item.Item, error) {
	if !it.Exists() {
		return it, nil
	}
	kind := v.kindOf(it)
	if err := v.lookUp(ctx, it.Linked(kind)...); err != nil {
		return nil, err
	}
	it = it.WithoutLinks(kind, func(id uuid.UUID) bool { return v.visible[id] == nil })
	for _, signed := range it.SignOffs {
		v.name(signed.By)
	}
	for reference := range it.References(kind) {
		if reference.Type != flow.Item {
			v.name(reference.ID)
		}
	}
	var organisations []string
	for _, element := range kind.Elements {
		if field := element.OrganisationField(); field != nil {
			organisations = append(organisations, mapped(it.Elements[element.Name], func(row item.Row) string { return row.Values[field.Name].String() })...)
		}
	}
	return it, v.nameOrganisations(ctx, organisations)
}

// kindOf returns the newest version of an item's kind that still has all that the item holds.
// An item's past may have a link that today's kind has dropped, and it must be hidden all the same.
func (v *viewer) kindOf(it *item.Item) *flow.Kind {
	current := v.user.Config.Kind(it.Kind)
	for c := v.user.Config; c.Kind(it.Kind) != nil; c = c.At(c.Revision() - 1) {
		if kind := c.Kind(it.Kind); describes(kind, it) {
			return kind
		}
	}
	if current == nil { // published on another server a moment ago
		return &flow.Kind{}
	}
	return current
}

func describes(kind *flow.Kind, it *item.Item) bool {
	for name := range it.Attributes {
		if kind.Attribute(name) == nil {
			return false
		}
	}
	for name, rows := range it.Elements {
		element := kind.Element(name)
		if element == nil {
			return false
		}
		for _, row := range rows {
			for field := range row.Values {
				if element.Field(field) == nil {
					return false
				}
			}
		}
	}
	return true
}

func (v *viewer) show(ctx context.Context, it *item.Item) (Item, error) {
	it, err := v.redact(ctx, it)
	if err != nil {
		return Item{}, err
	}
	return itemOf(it, v.names), nil
}

func itemOf(it *item.Item, names Names) Item {
	return Item{
		ID: it.ID, Identifier: it.Identifier, Kind: it.Kind, Flow: it.Flow, State: it.State, PreviousState: it.Previous, Year: it.Year,
		Revision: it.Revision(), Version: it.Version, Deleted: it.Deleted, CreatedAt: it.CreatedAt, UpdatedAt: it.UpdatedAt,
		Attributes: it.Attributes, Elements: it.Elements, SignOffs: it.SignOffs, Names: names,
	}
}

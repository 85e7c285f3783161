package api

import (
	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/world"
)

// jsonSchema is the part of JSON Schema 2020-12 that kinds need.
type jsonSchema struct {
	Dialect    string                `json:"$schema,omitzero"`
	Title      string                `json:"title,omitzero"`
	Type       string                `json:"type"`
	Format     string                `json:"format,omitzero"`
	Pattern    string                `json:"pattern,omitzero"`
	ReadOnly   bool                  `json:"readOnly,omitzero"`
	Enum       []string              `json:"enum,omitzero"`
	Properties map[string]jsonSchema `json:"properties,omitzero"`
	Required   []string              `json:"required,omitzero"`
	Items      *jsonSchema           `json:"items,omitzero"`
}

var (
	aText   = jsonSchema{Type: "string"}
	aWhole  = jsonSchema{Type: "integer"}
	anID    = jsonSchema{Type: "string", Format: "uuid"}
	aMoment = jsonSchema{Type: "string", Format: "date-time"}

	valueSchemas = map[flow.Type]jsonSchema{
		flow.Text: aText, flow.Long: aText, flow.Dict: aText, flow.Int: aWhole, flow.Person: anID, flow.Unit: anID, flow.Item: anID,
		flow.Date: {Type: "string", Format: "date"}, flow.Decimal: {Type: "string", Pattern: `^-?[0-9]+(\.[0-9]+)?$`}, flow.Bool: {Type: "boolean"},
		flow.File: {Type: "object", Required: []string{"name", "size", "sha256"},
			Properties: map[string]jsonSchema{"name": aText, "size": aWhole, "sha256": aText}},
	}
)

// kindSchema describes an item of a kind as GET /items/{item} gives it. It leaves out
// a field's pattern, which values that were stored under an earlier version need not match.
func kindSchema(w world.World, l lang.Language, name string) (jsontext.Value, error) {
	if _, err := w.Config.Find(flow.ID{Sort: flow.KindSort, Name: name}, 0); err != nil {
		return nil, err
	}
	object := func(fields []flow.Field) jsonSchema {
		o := jsonSchema{Type: "object", Properties: map[string]jsonSchema{}}
		for _, field := range fields {
			value := valueSchemas[field.Type]
			if dictionary := w.Config.Dictionary(field.Dictionary); dictionary != nil && len(dictionary.Values) > 0 {
				value.Enum = dictionary.Codes()
			}
			value.Title, value.ReadOnly = field.Label.In(l), field.Computed.Source != ""
			o.Properties[field.Name] = value
		}
		return o
	}
	kind, elements := w.Config.Kind(name), object(nil)
	for _, element := range kind.Elements {
		row := object(element.Fields)
		row.Properties["id"], row.Required = anID, []string{"id"}
		elements.Properties[element.Name] = jsonSchema{Title: element.Label.In(l), Type: "array", Items: &row}
	}
	return json.Marshal(jsonSchema{Dialect: "https://json-schema.org/draft/2020-12/schema", Title: kind.Label.In(l), Type: "object",
		Required: []string{"id", "kind", "flow", "state", "revision", "attributes", "elements"},
		Properties: map[string]jsonSchema{"id": anID, "identifier": aText, "kind": {Type: "string", Enum: []string{kind.Name}}, "flow": aText,
			"state": aText, "year": aWhole, "revision": aWhole, "version": aWhole, "createdAt": aMoment, "updatedAt": aMoment,
			"attributes": object(kind.Attributes), "elements": elements}}, json.Deterministic(true))
}

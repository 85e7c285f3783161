package compat_test

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/tidwall/gjson"

	"github.com/annali-cris/annali/internal/compat"
	"github.com/annali-cris/annali/internal/testing/annalitest"
)

// contract is an OpenAPI document as flat statements, so that the names of schemas are free to change.
type contract struct {
	schemas gjson.Result
	// offers is what a client may rely on. Demands is what it must do, by the place that it concerns.
	offers  map[string]bool
	demands map[string]string
}

func contractOf(document string) contract {
	c := contract{schemas: gjson.Get(document, "components.schemas"), offers: map[string]bool{}, demands: map[string]string{}}
	for path, methods := range gjson.Get(document, "paths").Map() {
		for method, operation := range methods.Map() {
			route := strings.ToUpper(method) + " " + path
			c.offers[route], c.offers[route+" is "+operation.Get("operationId").Str] = true, true
			for _, p := range operation.Get("parameters").Array() {
				place := route + " " + p.Get("in").Str + " " + p.Get("name").Str
				c.describe(place, p.Get("schema"), true, nil)
				if p.Get("required").Bool() {
					c.demands[place+" is required"] = route
				}
			}
			for media, content := range operation.Get("requestBody.content").Map() {
				c.describe(route+" takes "+media+" $", content.Get("schema"), true, nil)
			}
			if operation.Get("requestBody.required").Bool() {
				c.demands[route+" needs a body"] = route
			}
			for status, response := range operation.Get("responses").Map() {
				c.offers[route+" answers "+status] = true
				for header := range response.Get("headers").Map() {
					c.offers[route+" answers "+status+" with "+header] = true
				}
				for media, content := range response.Get("content").Map() {
					c.describe(route+" answers "+status+" "+media+" $", content.Get("schema"), false, nil)
				}
			}
		}
	}
	return c
}

// describe adds a schema of something that the client sends or gets. Within has the references on the way to it.
func (c contract) describe(place string, schema gjson.Result, sent bool, within []string) {
	if name, isReference := strings.CutPrefix(schema.Get("$ref").Str, "#/components/schemas/"); isReference {
		if !slices.Contains(within, name) {
			c.describe(place, c.schemas.Get(gjson.Escape(name)), sent, append(within, name))
		}
		return
	}
	c.offers[place], c.offers[fmt.Sprint(place, " has the type ", schema.Get("type").Array(), schema.Get("format").Str)] = true, true
	if types := schema.Get("type").Array(); sent && len(types) == 2 && types[1].Str == "null" { // a client need not send the null
		c.offers[fmt.Sprint(place, " has the type ", types[:1], schema.Get("format").Str)] = true
	}
	if sent && !schema.Get("enum").Exists() {
		c.offers[place+" takes any value"] = true
	}
	for _, value := range schema.Get("enum").Array() {
		c.offers[place+" may be "+value.String()] = true
	}
	for _, name := range schema.Get("required").Array() {
		if sent {
			c.demands[place+"."+name.Str+" is required"] = place
		} else {
			c.offers[place+"."+name.Str+" is always there"] = true
		}
	}
	for name, property := range schema.Get("properties").Map() {
		c.describe(place+"."+name, property, sent, within)
	}
	for _, keyword := range []string{"items", "additionalProperties"} {
		if inner := schema.Get(keyword); inner.IsObject() {
			c.describe(place+"[]", inner, sent, within)
		}
	}
	for _, keyword := range []string{"oneOf", "anyOf", "allOf"} {
		for _, inner := range schema.Get(keyword).Array() {
			c.describe(place, inner, sent, within)
		}
	}
}

// misdeclared matches what format 1's document wrongly called strings: fields that have always been any JSON.
var misdeclared = regexp.MustCompile(`^\w+ /api/v1/(feed|audit/|settings)\S* .*\.(data|value|default) has the type \[string\]$`)

// authorless matches the author of a configuration change, which has always been null for Annali itself, though format 1's document left that out.
var authorless = regexp.MustCompile(`^(.*(\.(changed|published)|/configuration/events .*\.items\[\])\.by has the type \[string)\]$`)

// breaks lists what would fail a client that was written for the old document.
func breaks(oldDocument, newDocument string) (found []string) {
	before, now := contractOf(oldDocument), contractOf(newDocument)
	for _, offer := range slices.Sorted(maps.Keys(before.offers)) {
		if authorless.MatchString(offer) && now.offers[authorless.ReplaceAllString(offer, "$1 null]")] {
			continue
		}
		place, _, isValue := strings.Cut(offer, " may be ")
		if widened := isValue && now.offers[place+" takes any value"]; !now.offers[offer] && !widened && !misdeclared.MatchString(offer) {
			found = append(found, "no longer true: "+offer)
		}
	}
	for demand, place := range now.demands {
		if before.offers[place] && before.demands[demand] == "" {
			found = append(found, "new: "+demand)
		}
	}
	return found
}

func TestTheAPIKeepsWhatItOffered(t *testing.T) {
	t.Parallel()
	s := annalitest.Start(t)
	document := jsontext.Value(s.As("outsider").Get(s.URL + "/openapi.json").Want(200).Body)
	if err := document.Indent(jsontext.WithIndent(" ")); err != nil {
		t.Fatal(err)
	}
	if folder := compat.Freezing(t, testdata); folder != "" {
		compat.Freeze(t, folder, "openapi.json", append(document, '\n'))
	}
	compat.EachFormat(t, testdata, func(t *testing.T, folder string) {
		for _, broken := range breaks(string(compat.Read(t, folder, "openapi.json")), string(document)) {
			t.Error(broken)
		}
	})
}

func TestWhatCountsAsABreak(t *testing.T) {
	t.Parallel()
	const document = `{"paths": {"/things": {"post": {"operationId": "make",
		"parameters": [{"in": "query", "name": "sort", "required": false, "schema": {"type": "string", "enum": ["up", "down"]}}],
		"requestBody": {"content": {"application/json": {"schema": {"type": "object", "required": [], "properties": {"note": {"type": "string"}}}}}},
		"responses": {"201": {"content": {"application/json": {"schema": {"$ref": "#/components/schemas/Thing"}}}}}}}},
		"components": {"schemas": {"Thing": {"type": "object", "required": ["year"],
			"properties": {"year": {"type": "integer"}, "parts": {"type": "array", "items": {"$ref": "#/components/schemas/Thing"}}}}}}}`
	for _, c := range []struct {
		old, new string
		broken   bool
	}{
		{`Thing`, `Record`, false},
		{`"year": {`, `"month": {"type": "integer"}, "year": {`, false},
		{`"down"`, `"down", "sideways"`, false},
		{`"note": {"type": "string"}`, `"note": {"type": ["string", "null"]}`, false},
		{`"integer"`, `["integer", "null"]`, true},
		{`/things`, `/records`, true},
		{`"parts"`, `"pieces"`, true},
		{`"integer"`, `"string"`, true},
		{`["year"]`, `[]`, true},
		{`, "down"`, ``, true},
		{`"required": []`, `"required": ["note"]`, true},
		{`"required": false`, `"required": true`, true},
		{`"201"`, `"200"`, true},
	} {
		if found := breaks(document, strings.ReplaceAll(document, c.old, c.new)); (len(found) > 0) != c.broken {
			t.Errorf("%s becomes %s: got %q", c.old, c.new, found)
		}
	}
}

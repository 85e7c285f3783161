package flow

import (
	"slices"
	"strings"

	"github.com/annali-cris/annali/domain/lang"
)

// public reads what the catalogue shows of a kind. An institution's own version of a
// built-in kind that says nothing inherits that kind's choices, because format 1 had none.
func (r reader) public(k *Kind, o object) {
	k.Public = []Path{{Field: TitleAttribute}}
	add := func(path Path) {
		if field := k.At(path); field != nil && field.Type != File && !slices.Contains(k.Public, path) {
			k.Public = append(k.Public, path)
		}
	}
	for _, d := range r.shipped {
		if d.Kind != nil && d.Kind.Name == k.Name {
			for _, path := range d.Kind.Public {
				if !o.names("public") {
					add(path)
				}
			}
			k.CERIF = d.Kind.CERIF
		}
	}
	for _, item := range flatten(o.get("public")) {
		path := Path{Field: r.text(item)}
		if element, field, dotted := strings.Cut(path.Field, "."); dotted {
			path = Path{element, field}
		} else if e := k.Element(element); e != nil && len(e.Fields) > 0 {
			path = Path{element, e.Fields[0].Name}
		}
		if field := k.At(path); field == nil {
			r.unknown(item.line, lang.T("attribute, element or field", "attributo, elemento o campo"), path.String(), k.names())
		} else if field.Type == File {
			r.invalid(item.line, lang.T("A file cannot be public.", "Un file non può essere pubblico."))
		}
		add(path)
	}
	if o.has("cerif") {
		if k.CERIF = r.text(o.get("cerif")); !slices.Contains([]string{"project", "equipment", "event"}, k.CERIF) {
			r.invalid(o.get("cerif").line, lang.T(`"cerif" is project, equipment or event.`, `"cerif" è project, equipment o event.`))
		}
	}
}

package expression

import (
	"iter"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/words"
)

// rowSet is an element, or the history.
type rowSet struct {
	name string
	// from returns the rows under the alias of a depth, with a "number" that orders them, and with a WHERE at its end.
	from func(q *SQL, depth int) string
	each func(*frame) []item.Values

	fields []string
	labels []lang.Text
	make   func(field string, depth int) *Expr
}

func alias(depth int) string { return "r" + strconv.Itoa(depth) }

// field returns a field of the row that the loop of a depth is at, or nil and why there is none.
func (r *rowSet) field(written string, depth int) (*Expr, lang.Text) {
	if name, found := find(written, r.fields); found {
		return r.make(name, depth), lang.Text{}
	}
	return nil, lang.F("The rows of %s have no field %.64q.", "Le righe di %s non hanno il campo %.64q.",
		r.name, written).Then(words.Suggest(written, r.fields))
}

func (s *Scope) element(name string) *rowSet {
	raw := func(field string, depth int) string { return "(" + alias(depth) + ".fields ->> " + quoted(field) + ")" }
	r := &rowSet{name: name}
	for _, field := range s.kinds()[0].Element(name).Fields {
		if s.shared(flow.Path{Element: name, Field: field.Name}) != nil {
			r.fields, r.labels = append(r.fields, field.Name), append(r.labels, field.Label)
		}
	}
	r.make = func(field string, depth int) *Expr {
		return s.stored(flow.Path{Element: name, Field: field}, func(*SQL) string { return raw(field, depth) },
			func(f *frame) item.Value { return f.rows[depth][field] })
	}
	r.each = func(f *frame) (all []item.Values) {
		for _, row := range f.Elements[name] {
			all = append(all, row.Values)
		}
		return all
	}
	r.from = func(q *SQL, depth int) string {
		q.UsesContent = true
		sql := "jsonb_array_elements(d.elements -> " + quoted(name) + ") WITH ORDINALITY " + alias(depth) + " (fields, number) WHERE true"
		for field, kinds := range s.linksIn(name) {
			sql += " AND (i.kind NOT IN (" + kinds + ") OR " + raw(field, depth) + " IS NULL OR " + isVisible(q, raw(field, depth)) + ")"
		}
		return sql
	}
	return r
}

// linksIn gives each field of an element that is or ever was a link to an item, with the kinds in which it is.
func (s *Scope) linksIn(element string) iter.Seq2[string, string] {
	links := map[string][]string{}
	for _, kind := range s.kinds() {
		for p := s.User.Config.Published(flow.ID{Sort: flow.KindSort, Name: kind.Name}); p != nil; p = p.Previous {
			for path, field := range p.Kind.Fields() {
				if path.Element == element && field.Type == flow.Item && !slices.Contains(links[path.Field], quoted(kind.Name)) {
					links[path.Field] = append(links[path.Field], quoted(kind.Name))
				}
			}
		}
	}
	return func(yield func(string, string) bool) {
		for _, field := range slices.Sorted(maps.Keys(links)) {
			if !yield(field, strings.Join(links[field], ", ")) {
				return
			}
		}
	}
}

func (s *Scope) history() *Expr {
	s.ReadsHistory = true
	r := &rowSet{name: "history", fields: []string{"from", "to", "at", "by", "actor", "comment"},
		labels: []lang.Text{lang.T("From", "Da"), lang.T("To", "A"), lang.T("When", "Quando"), lang.T("Done by", "Autore"),
			lang.T("Actor", "Attore"), lang.T("Comment", "Commento")}}
	r.from = func(q *SQL, depth int) string {
		return `(SELECT item, revision AS number, from_state AS "from", to_state AS "to", at, nullif(by, '` + uuid.Nil.String() + `')::text AS by,
			nullif(actor, '') AS actor, nullif(comment, '') AS comment FROM ` + q.Moves + ` m) ` + alias(depth) + ` WHERE ` + alias(depth) + `.item = i.seq`
	}
	r.each = func(f *frame) (all []item.Values) {
		for _, m := range f.History {
			values := item.Values{"from": item.Text(m.From), "to": item.Text(m.To), "at": item.Int(m.At.UnixMicro()),
				"actor": item.Text(m.Actor), "comment": item.Text(m.Comment)}
			if all = append(all, values); m.By != uuid.Nil {
				values["by"] = item.ID(m.By)
			}
		}
		return all
	}
	r.make = func(field string, depth int) *Expr {
		e := &Expr{Type: Text, sql: func(*SQL) string { return alias(depth) + `."` + field + `"` },
			eval: func(f *frame) value { return text(f.rows[depth][field].String()) }}
		switch field {
		case "from", "to":
			e.Type, e.codes = Code, s.fromFlows(statesOf)
		case "actor":
			e.Type, e.codes = Code, s.fromFlows(actorsOf)
		case "by":
			e.Type = Person
		case "at":
			e.Type, e.eval = Time, func(f *frame) value { return number(f.rows[depth][field].Decimal()) }
		}
		return e
	}
	return &Expr{Type: rows, rows: r}
}

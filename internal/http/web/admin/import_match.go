package admin

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/internal/files/importer"
	"github.com/annali-cris/annali/internal/files/importmap"
	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/internal/files/savedmaps"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
)

// The fields in which the form carries its matches from one preview to the next.
const (
	// matchPrefix starts those that are drawn anew each time, from the map.
	matchPrefix = "match:"
	// basisField says which headings, flow and map the matches were made for. With others they start afresh.
	basisField = matchPrefix + "basis"
	// originField is the id of the saved map that they came from.
	originField = "origin"
	nameField   = "name"
	sharedField = "shared"
)

// matchField names a control about a line of the table of columns or, with two numbers, about one of that line's values.
func matchField(what string, numbers ...int) string {
	return matchPrefix + what + strings.ReplaceAll(fmt.Sprint(numbers), " ", ",")
}

func constantField(name string) string { return matchPrefix + "constant:" + name }

// matching is a file's columns, matched to Annali's fields.
type matching struct {
	*importer.Match
	c       *site.Call
	subject layout.Subject
	sheet   *importer.Sheet
	unknown [][]importer.Value
	basis   string
	// origin is the saved map that the matches came from, and offered a colleague's that fits the file.
	origin, offered savedmaps.SavedMap
}

// match reads the file's headings and the matches of the form. It may return both matches and a refusal.
func (p pages) match(ctx context.Context, c *site.Call, options importer.Options, saved []savedmaps.SavedMap) (*matching, error) {
	given, err := p.givenMap(ctx, c, options.Subject)
	if err != nil {
		return nil, err
	}
	start, err := importmap.Parse(given)
	if err != nil {
		return nil, err
	}
	typed, typingErr := typedMap(c, options)
	expected := slices.Concat(start.Headers(), typed.Headers())
	for _, m := range saved {
		expected = append(expected, m.Headers...)
	}
	m, file := &matching{c: c, subject: options.Subject}, c.Upload("file")
	options.Settings = options.Or(start.Settings)
	if m.sheet, err = importer.Look(c.User, file.Content(), file.Size, options, expected); err != nil {
		return nil, err
	}
	basis := func() string {
		return fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%q %q %q %q", m.sheet.Headers(), options.Flow, c.Value(savedField), uploadedMap(c, given))))
	}
	if c.Value(basisField) == basis() {
		start = typed
	} else if start, typingErr = m.begin(ctx, p, start, options.Flow, saved); typingErr != nil {
		return nil, typingErr
	}
	start.Settings = options.Or(start.Settings)
	if m.Match, err = m.sheet.Match(start); err != nil {
		return nil, err
	}
	if m.subject == layout.Items && m.Flow == "" && !m.Fills(layout.Flow) && !m.Fills(layout.Identifier) {
		return nil, refusal.Fail(refusal.Model, "flow", "The file does not say which flow its items belong to. Choose one.",
			"Il file non indica il flusso delle schede. Scegline uno.")
	}
	if m.unknown, err = m.Unknown(); err != nil {
		return nil, err
	}
	if options.Settings = m.Settings; c.Value(basisField) == basis() {
		m.recall(saved)
	}
	m.basis = basis()
	m.rewriteForm(typingErr)
	return m, typingErr
}

// givenMap returns the text of the map that the user has uploaded or chosen, if any.
func (p pages) givenMap(ctx context.Context, c *site.Call, subject layout.Subject) ([]byte, error) {
	if upload := c.Upload("map"); upload != nil {
		return io.ReadAll(io.LimitReader(upload.Content(), importmap.MaxBytes+1))
	} else if id := c.Value(savedField); id != "" && id != noMap {
		return p.Maps.YAML(ctx, c.User, id, subject)
	}
	return nil, nil
}

// uploadedMap leaves a saved map's text out of the basis, since "Save the map" changes it.
func uploadedMap(c *site.Call, given []byte) []byte {
	if c.Upload("map") == nil {
		return nil
	}
	return given
}

// begin returns the map to start from: the given one, or else one of the user's own that fits.
// A colleague's is only offered, since it may set any field.
func (m *matching) begin(ctx context.Context, p pages, given importmap.Map, flowName string, saved []savedmaps.SavedMap) (importmap.Map, error) {
	c := m.c
	c.Form.Del(originField)
	c.Form.Del(nameField)
	c.Form.Del(sharedField)
	for _, s := range saved {
		chosen, fits := s.ID.String() == c.Value(savedField), m.sheet.Fits(s.Headers)
		if c.Upload("map") != nil || !chosen && (!fits || c.Value(savedField) != "") {
			continue
		} else if !chosen && s.Owner != c.User.ID {
			m.offered = s
			break
		}
		text, err := p.Maps.YAML(ctx, c.User, s.ID.String(), m.subject)
		if err != nil {
			return given, err
		}
		found, err := importmap.Parse(text)
		if !chosen && flowName != "" && found.Flow != flowName {
			continue
		}
		if m.origin = s; fits && s.Owner == c.User.ID {
			c.Form.Set(originField, s.ID.String())
			c.Form.Set(nameField, s.Name)
			c.Form.Set(sharedField, fmt.Sprint(s.Shared))
		}
		return found, err
	}
	return given, nil
}

// recall takes over from the form what the map does not hold: where it came from, and which guesses still stand.
func (m *matching) recall(saved []savedmaps.SavedMap) {
	if i := slices.IndexFunc(saved, func(s savedmaps.SavedMap) bool { return s.ID.String() == m.c.Value(originField) }); i >= 0 {
		m.origin = saved[i]
	}
	for i := 0; m.c.Form.Has(matchField("header", i)); i++ {
		if m.c.Value(matchField("guessed", i)) != "" && m.c.Value(matchField("to", i)) == m.c.Value(matchField("was", i)) {
			m.Guessed[m.c.Form.Get(matchField("header", i))] = true
		}
	}
}

// rewriteForm makes the form show the map, and not what was typed before, except in the fields that could not be read.
func (m *matching) rewriteForm(typingErr error) {
	refused := cmp.Or(refusal.As(typingErr), &refusal.Error{})
	maps.DeleteFunc(m.c.Form, func(name string, _ []string) bool {
		return strings.HasPrefix(name, matchPrefix) && !slices.ContainsFunc(refused.Failures, func(f refusal.Failure) bool { return f.Field == name })
	})
	for _, setting := range m.All() {
		m.c.Form.Set(setting.Name, *setting.Value)
	}
}

// typedMap reads the matches of the form.
func typedMap(c *site.Call, options importer.Options) (m importmap.Map, _ error) {
	fields, _ := importer.Fields(c.User, options.Subject, options.Flow) // Look refuses an unknown flow
	for i := 0; c.Form.Has(matchField("header", i)); i++ {
		header, target := c.Form.Get(matchField("header", i)), c.Value(matchField("to", i))
		if target == "" {
			m.Ignore = append(m.Ignore, header)
			continue
		}
		to, part, _ := strings.Cut(target, "#")
		column := importmap.Column{Header: header, To: to, Part: importmap.Part(part)}
		if target == c.Value(matchField("was", i)) { // the pairs of another field mean nothing to this one
			column.Separator = strings.ReplaceAll(c.Form.Get(matchField("separator", i)), lineBreak, "\n")
			for n := 0; c.Form.Has(matchField("from", i, n)); n++ {
				pair := importmap.Pair{From: c.Form.Get(matchField("from", i, n)), To: portable(c, c.Value(matchField("pair", i, n)))}
				if records.Ticked(c, matchField("skip", i, n)) {
					pair.To = ""
				} else if pair.To == "" {
					continue
				}
				column.Values = append(column.Values, pair)
			}
		}
		m.Columns = append(m.Columns, column)
	}
	var failures []refusal.Failure
	for _, f := range fields {
		text := c.Value(constantField(f.Name))
		if text == "" {
			continue
		}
		constant := importmap.Constant{To: f.Name, Values: []string{text}}
		if f.Element != "" {
			constant.Values = strings.Split(text, " | ")
		}
		var problem lang.Text
		for i, value := range constant.Values {
			if constant.Values[i], problem = typedValue(c, f, value); !problem.IsZero() {
				break
			}
		}
		if problem.IsZero() {
			m.Constants = append(m.Constants, constant)
		} else {
			failures = append(failures, refusal.Failure{Rule: refusal.Model, Field: constantField(f.Name), Message: problem})
		}
	}
	return m, refusal.Failed(failures...)
}

// lineBreak stands for one in a select, whose values cannot hold it.
const lineBreak = "line"

func typedValue(c *site.Call, f importer.Field, text string) (string, lang.Text) {
	switch {
	case text == layout.None:
	case f.Type == flow.Date:
		day, problem := c.ReadDay(text)
		return day.String(), problem
	case f.Type == flow.Decimal, f.Type == flow.Int:
		return c.ReadNumber(text)
	}
	return portable(c, text), lang.Text{}
}

// portable writes a unit that was picked by its code, and a person with their name, so that people can read the map.
func portable(c *site.Call, text string) string {
	id, err := uuid.Parse(text)
	switch {
	case err != nil:
	case c.User.Registry.Unit(id) != nil:
		return c.User.Registry.Unit(id).Code
	case c.User.Registry.Person(id) != nil:
		return c.User.Registry.Name(id) + " <" + text + ">"
	}
	return text
}

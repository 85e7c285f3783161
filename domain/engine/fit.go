package engine

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/words"
)

// The limits of values. A whole number stays exact in JavaScript and in a spreadsheet.
const (
	maxText = 1000
	maxLong = 20000
	maxInt  = 999_999_999_999_999
)

var (
	plainDecimal  = regexp.MustCompile(`^-?\d{1,20}(\.\d{1,20})?$`)
	smallExponent = regexp.MustCompile(`^-?\d{1,20}(\.\d{1,20})?[eE][+-]?\d{1,2}$`)
)

// fit returns a given value as it is stored. If it does not fit the field, it returns the problem
// and the old value, except that a withdrawn code is returned so that named rules can speak of it too.
func (e *edit) fit(holder string, field *flow.Field, old, given item.Value) (item.Value, lang.Text) {
	if given == old || given.IsZero() {
		return given, lang.Text{}
	}
	if given.Shape() == item.String && strings.TrimSpace(given.String()) == "" {
		return item.Value{}, lang.Text{}
	}
	value, problem := e.convert(field, given)
	switch {
	case !problem.IsZero():
		return old, problem
	case field.Type == flow.Decimal && !old.IsZero() && value.Decimal().Equal(old.Decimal()) && (e.request.Import || !e.writable(holder, field)):
		return old, lang.Text{}
	case field.Type == flow.Dict && value != old && e.user.Config.Dictionary(field.Dictionary).Entry(value.String()).Withdrawn:
		return value, lang.F("%q has been withdrawn. Choose another value.", "%q è stato ritirato. Scegli un altro valore.", value)
	}
	return value, lang.Text{}
}

func (e *edit) convert(field *flow.Field, given item.Value) (item.Value, lang.Text) {
	switch field.Type {
	case flow.Bool:
		if given.Shape() != item.Boolean {
			return given, lang.T("give true or false.", "indica true o false.")
		}
		return given, lang.Text{}
	case flow.Int:
		return wholeNumber(given)
	case flow.Decimal:
		return exactNumber(given)
	case flow.File:
		if file, ok := given.File(); !ok || !slices.Contains(e.request.Patch.Uploads, file) {
			return given, lang.T("a file is added by uploading it to the item's attachments.", "un file si aggiunge caricandolo tra gli allegati della scheda.")
		}
		return given, lang.Text{}
	}
	if given.Shape() != item.String {
		return given, lang.F("give text in quotes, not %s.", "indica un testo tra virgolette, non %s.", words.Cut(given.String(), 40))
	}
	clean, limit := words.Line, maxText
	if field.Type == flow.Long {
		clean, limit = words.Paragraphs, maxLong
	}
	text, problem := clean(given.String(), limit)
	if !problem.IsZero() {
		return given, problem
	}
	if field.Organisation {
		return e.fitOrganisation(text)
	}
	return e.convertText(field, text)
}

func (e *edit) convertText(field *flow.Field, text string) (item.Value, lang.Text) {
	none, quoted := item.Value{}, words.Cut(text, 100)
	switch field.Type {
	case flow.Date:
		if _, err := calendar.Parse(text); err != nil {
			return none, lang.F("%q is not a calendar day written as YYYY-MM-DD.", "%q non è un giorno del calendario scritto come AAAA-MM-GG.", quoted)
		}
	case flow.Dict:
		if dictionary := e.user.Config.Dictionary(field.Dictionary); dictionary.Entry(text) == nil {
			return none, lang.F("%q is not in the dictionary %s.", "%q non è nel dizionario %s.", quoted, dictionary.Name).Then(e.suggestCode(dictionary, text))
		}
	case flow.Person:
		person := e.user.Registry.FindPerson(text)
		if person == nil || person.Erased || person.Account {
			return none, lang.F("there is no person %q.", "la persona %q non esiste.", quoted)
		}
		return item.ID(person.ID), lang.Text{}
	case flow.Unit:
		unit := e.user.Registry.FindUnit(text)
		if unit == nil {
			return none, lang.F("there is no unit %q.", "la struttura %q non esiste.", quoted)
		}
		return item.ID(unit.ID), lang.Text{}
	case flow.Item:
		other := e.outside.Item(text)
		if other == nil || !other.Live() || !access.CanRead(e.user, other) {
			return none, lang.F("there is no item %q.", "la scheda %q non esiste.", quoted)
		}
		if other.ID == e.item.ID {
			return none, lang.T("an item cannot link to itself.", "una scheda non può essere collegata a sé stessa.")
		}
		if len(field.Kinds) > 0 && !slices.Contains(field.Kinds, other.Kind) {
			return none, lang.F("%q is of the kind “%s”. Choose one of: %s.", "%q è del tipo «%s». Scegli una scheda di tipo: %s.",
				cmp.Or(other.Identifier, quoted), e.user.Config.Kind(other.Kind).Label, e.kindLabels(field.Kinds))
		}
		return item.ID(other.ID), lang.Text{}
	}
	if field.Pattern != nil && !field.Pattern.MatchString(text) {
		return none, lang.F("%q does not have the right form.", "%q non ha la forma richiesta.", quoted).Then(field.Hint)
	}
	return item.Text(text), lang.Text{}
}

func (e *edit) kindLabels(kinds []string) lang.Text {
	labels := e.user.Config.Kind(kinds[0]).Label
	for _, name := range kinds[1:] {
		labels = lang.F("%s, %s", "%s, %s", labels, e.user.Config.Kind(name).Label)
	}
	return labels
}

func (e *edit) suggestCode(dictionary *flow.Dictionary, code string) lang.Text {
	if e.misfits >= maxMisfits {
		return lang.Text{}
	}
	var codes []string
	for _, entry := range dictionary.Values {
		if !entry.Withdrawn {
			codes = append(codes, entry.Code)
		}
	}
	if suggestion := words.Suggest(code, codes); !suggestion.IsZero() || len(codes) > 12 {
		return suggestion
	}
	return lang.F("Its values are %s.", "I suoi valori sono %s.", strings.Join(codes, ", "))
}

func wholeNumber(given item.Value) (item.Value, lang.Text) {
	if number, problem := exactNumber(given); problem.IsZero() && number.Decimal().IsInteger() {
		if n, err := strconv.ParseInt(number.Decimal().String(), 10, 64); err == nil && -maxInt <= n && n <= maxInt {
			return item.Int(n), lang.Text{}
		}
	}
	return given, lang.F("%s is not a whole number of at most 15 digits.", "%s non è un numero intero di al massimo 15 cifre.", words.Cut(given.String(), 40))
}

// exactNumber keeps the digits as they were given. Only a JSON number's exponent is written out.
func exactNumber(given item.Value) (item.Value, lang.Text) {
	text := strings.TrimSpace(given.String())
	if given.Shape() == item.Number && smallExponent.MatchString(text) {
		text = decimal.RequireFromString(text).String()
	}
	if !plainDecimal.MatchString(text) {
		return given, lang.F("%q is not a number such as 1234.56, with at most 20 digits on each side of the point.",
			"%q non è un numero come 1234.56, con al massimo 20 cifre prima e dopo il punto.", words.Cut(text, 50))
	}
	return item.Text(text), lang.Text{}
}

package registry

import (
	"regexp"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/words"
)

// The limits on what one record or refusal holds.
const (
	maxCode      = 64
	maxShort     = 100
	maxName      = 300
	maxList      = 200
	maxConflicts = 50
)

// checks gathers the failures of a command, so that one refusal lists them all.
type checks struct{ failures []refusal.Failure }

func (c *checks) err() error { return refusal.Failed(c.failures...) }

func (c *checks) failed() bool { return len(c.failures) > 0 }

func (c *checks) fail(rule, field string, conflicts []string, english, italian string, args ...any) {
	c.failures = append(c.failures, refusal.Failure{
		Rule: rule, Field: field, Message: lang.F(english, italian, args...), Conflicts: conflicts[:min(len(conflicts), maxConflicts)],
	})
}

// within adds the failures of a part of the command under that part's name. It returns any other error.
func (c *checks) within(part string, err error) error {
	refused := refusal.As(err)
	if refused == nil || refused.Cause != refusal.Invalid {
		return err
	}
	for _, failure := range refused.Failures {
		failure.Field = strings.TrimSuffix(part+"."+failure.Field, ".")
		c.failures = append(c.failures, failure)
	}
	return nil
}

func (c *checks) missing(field string) {
	c.fail(refusal.Required, field, nil, "%q is required.", "%q è obbligatorio.", field)
}

func (c *checks) text(field, value string, limit int) string {
	clean, problem := words.Line(value, limit)
	if !problem.IsZero() {
		c.fail(refusal.Model, field, nil, "%s: %s", "%s: %s", field, problem)
	}
	return clean
}

func (c *checks) required(field, value string, limit int) string {
	if strings.TrimSpace(value) == "" {
		c.missing(field)
	}
	return c.text(field, value, limit)
}

var codeShape = regexp.MustCompile(`^[\pL\pN_][\pL\pN_.@'+-]*$`)

// code checks a name that stands for a record in a URL.
func (c *checks) code(field, value string, limit int) string {
	code := c.required(field, value, limit)
	if _, isID := parseID(code); code != "" && (isID || !codeShape.MatchString(code)) {
		c.fail(refusal.Model, field, nil,
			"%s must start with a letter or a digit, may go on with . _ - + @ ' too, and may not be a UUID.",
			"%s deve iniziare con una lettera o una cifra, può proseguire anche con . _ - + @ ' e non può essere un UUID.", field)
	}
	return code
}

// name checks a label, and repeats one given in a single language in the other.
func (c *checks) name(given Label) lang.Text {
	name := lang.T(c.text("name.en", given.EN, maxName), c.text("name.it", given.IT, maxName))
	if name.IsZero() {
		c.missing("name")
	}
	return lang.T(name.In(lang.English), name.In(lang.Italian))
}

func oneOf[T ~string](c *checks, field string, value T, allowed ...T) T {
	for _, candidate := range allowed {
		if strings.EqualFold(string(candidate), strings.TrimSpace(string(value))) {
			return candidate
		}
	}
	c.fail(refusal.Model, field, nil, "%s is %.60q, which is not one of %q.", "%s è %.60q, che non è tra %q.", field, value, allowed)
	return value
}

func (c *checks) ordered(field string, p calendar.Period) bool {
	if p.Empty() {
		c.fail("endBeforeStart", field, nil, "The end, %s, is before the start, %s.", "La fine, %s, precede l'inizio, %s.", p.To, p.From)
	}
	return !p.Empty()
}

// lastDay checks that some day comes after the one on which something ends.
func (c *checks) lastDay(field string, day calendar.Day) bool {
	if day >= calendar.Latest {
		c.fail(refusal.Model, field, nil, "%s stands for no end. Give the real last day.", "%s indica che non c'è una fine. Indica il vero ultimo giorno.", day)
	}
	return day < calendar.Latest
}

// whileOpen checks that a unit is open throughout a period. A period with no
// end takes the unit's, as it would have if the unit had been closed later.
func (c *checks) whileOpen(field string, unit *Unit, p calendar.Period, openEnded bool) calendar.Period {
	if openEnded && unit.Period.Has(p.From) {
		return p.Intersect(unit.Period)
	}
	if !unit.Period.Covers(p) {
		c.fail("unitNotOpen", field, ids(unit.ID), "%s is open %s, not %s.", "%s è aperta %s, non %s.",
			unit.Name, inWords(unit.Period), inWords(p))
	}
	return p
}

func inWords(p calendar.Period) lang.Text {
	if p.To.IsZero() {
		return lang.F("from %s", "dal %s", p.From)
	}
	return lang.F("from %s to %s", "dal %s al %s", p.From, p.To)
}

// named lists a few units, people or assignments by name, for a message.
func (r *Registry) named(records []uuid.UUID) (list lang.Text) {
	const most = 5
	for i, id := range records[:min(len(records), most)] {
		name := lang.T(r.Name(id), r.Name(id))
		if a := r.Assignment(id); a != nil {
			name = lang.F("%s as “%s”", "%s come «%s»", r.Name(a.Person), r.Role(a.Role).Name)
		}
		if i > 0 {
			name = lang.F("%s; %s", "%s; %s", list, name)
		}
		list = name
	}
	if len(records) > most {
		return lang.F("%s; and %d more", "%s; e altri %d", list, len(records)-most)
	}
	return list
}

func ids(records ...uuid.UUID) []string {
	var texts []string
	for _, id := range records {
		if id != uuid.Nil {
			texts = append(texts, id.String())
		}
	}
	return texts
}

// known passes on the record that a field names, and fails the field if there is none.
func known[V any](c *checks, field, ref string, found *V, what lang.Text) *V {
	switch {
	case strings.TrimSpace(ref) == "":
		c.missing(field)
		return nil
	case found == nil:
		c.fail("unknown", field, nil, "There is no %s %.60q.", "Non esiste %s %.60q.", what, ref)
	}
	return found
}

func (d *Draft) unit(c *checks, field, ref string) *Unit {
	return known(c, field, ref, d.state.FindUnit(ref), lang.T("unit", "la struttura"))
}

func (d *Draft) unitType(c *checks, field, code string) *UnitType {
	return known(c, field, code, d.state.UnitType(code), lang.T("unit type", "il tipo di struttura"))
}

func (d *Draft) role(c *checks, field, code string) *Role {
	return known(c, field, code, d.state.Role(code), lang.T("role", "il ruolo"))
}

func (d *Draft) context(c *checks, field, code string) *Context {
	return known(c, field, code, d.state.Context(code), lang.T("context", "il contesto"))
}

func (d *Draft) person(c *checks, field, ref string) *Person {
	person := known(c, field, ref, d.state.FindPerson(ref), lang.T("user", "l'utente"))
	if person != nil && person.Erased {
		c.erased(field, person.ID)
		return nil
	}
	return person
}

func (c *checks) erased(field string, person uuid.UUID) {
	c.fail(RuleErased, field, ids(person), "This person was erased.", "Questa persona è stata cancellata.")
}

// RuleErased is the rule that refuses a command about an erased person.
const RuleErased = "erased"

// codes returns the sorted, distinct codes of the records that a list names.
func codes[S ~string, V any](c *checks, field string, refs []S, look func(*checks, string, S) *V, code func(*V) S) []S {
	if c.tooMany(field, len(refs)) {
		return nil
	}
	var found []S
	for _, ref := range refs {
		if record := look(c, field, ref); record != nil {
			found = append(found, code(record))
		}
	}
	slices.Sort(found)
	return slices.Compact(found)
}

func (c *checks) tooMany(field string, count int) bool {
	if count > maxList {
		c.fail(refusal.Model, field, nil, "%s has %d entries; the limit is %d.", "%s ha %d voci; il limite è %d.", field, count, maxList)
	}
	return count > maxList
}

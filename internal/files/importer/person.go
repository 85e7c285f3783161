package importer

import (
	"iter"
	"regexp"
	"strings"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/who"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/files/importmap"
	"github.com/annali-cris/annali/internal/files/layout"
)

// honorific is a title that stands before, inside or after a name.
var honorific = regexp.MustCompile(`(?i)(^|[\s,(])(dr\.?-ing|(prof|dott|dr|sig)((\. ?)?s?sa|\.?ra|essor|essore|essoressa|ore|oressa)?|` +
	`(chiar|gent)\.?m[oa]|assoc|ric|(dipl\.?-)?ing|avv|arch|geom|rag|mag|pr|mrs?|ms|mme|herr|frau|sir|` +
	`ph\.?d|m\.?d|m\.?sc|rer\.? ?nat|habil)([\s.,)]|$)`)

// address is an e-mail address, as it stands in mailto: or beside a name.
var address = regexp.MustCompile(`[^\s:<(\[]+@[^\s>)\],;]+`)

// person returns the one person whom a text names, or nil.
func (r *row) person(column, text string) *registry.Person {
	switch found := r.im.peopleCalled(text); {
	case len(found) == 1:
		return r.im.user.Registry.Person(found[0])
	case len(found) > 1:
		r.fail(column, lang.F("%d people are called %.100q. Give the username.", "%d persone si chiamano %.100q. Indica il nome utente.", len(found), text))
	case strings.Contains(text, "@") && !r.im.user.Rights().SeesPersonalFields():
		r.fail(column, lang.T("Finding a person by e-mail address takes a role in the registry. Give the name or the username.",
			"Per trovare una persona dall'indirizzo e-mail serve un ruolo nell'anagrafica. Indica il nome o il nome utente."))
	case text != "":
		r.unknown = append(r.unknown, unknownValue{column, text})
	}
	return nil
}

// peopleCalled finds people by username or UUID, by name in either order and,
// for a user who may read those, by staff number, codice fiscale or e-mail address.
func (v *vocabulary) peopleCalled(text string) (found []uuid.UUID) {
	reg, reference := v.user.Registry, layout.Reference(text)
	if person := reg.FindPerson(reference); person != nil {
		return []uuid.UUID{person.ID}
	} else if text == "" {
		return nil
	}
	isAddress := strings.Contains(reference, "@")
	if v.user.Rights().SeesPersonalFields() {
		if person := reg.PersonWithCodiceFiscale(reference); person != nil {
			return []uuid.UUID{person.ID}
		}
		if found = withStaffNumber(reg, reference); isAddress {
			found = v.addresses()[strings.ToLower(address.FindString(reference))]
		}
	}
	// Titles go one at a time, and only while nobody is found: one of them may be somebody's name.
	for name := reference; len(found) == 0 && !isAddress && len(name) < 200; {
		found = layout.PeopleCalled(reg, name)
		title := honorific.FindStringIndex(name)
		if title == nil {
			break
		}
		name = name[:title[0]] + " " + name[title[1]:]
	}
	return found
}

// PeopleIn returns, for each line of a map, the people whom it names, so that an erasure can take the line out.
// It looks with the operator's rights, so what it finds is not for the map's author to see.
func PeopleIn(w world.World, subject layout.Subject, m importmap.Map) ([][]uuid.UUID, error) {
	v, err := newVocabulary(w.As(who.Operator()), subject, m.Flow)
	if err != nil {
		return nil, err
	}
	lines, find := m.Lines(), withNumbered(v.columns.Finder())
	people := make([][]uuid.UUID, len(lines))
	for i, line := range lines {
		if to := find(line.To); len(to) == 1 && (v.field(to[0]).Type == flow.Person || subject == layout.People && v.codesOf(to[0].Name) == nil) {
			for _, text := range line.Values {
				people[i] = append(people[i], v.peopleCalled(text)...)
			}
		}
	}
	return people, nil
}

// withStaffNumber returns the person with a staff number or else those who have it with leading zeros.
func withStaffNumber(reg *registry.Registry, number string) (found []uuid.UUID) {
	if person := reg.PersonWithStaffNumber(number); person != nil {
		return []uuid.UUID{person.ID}
	}
	for longer := range withZeros(number) {
		if person := reg.PersonWithStaffNumber(longer); person != nil {
			found = append(found, person.ID)
		}
	}
	return found
}

// holders finds people by a value, in lower case, that should be one person's alone.
type holders map[string][]uuid.UUID

func holdersOf(people iter.Seq[*registry.Person], value func(*registry.Person) string) holders {
	h := holders{}
	for person := range people {
		if key := strings.ToLower(value(person)); key != "" {
			h[key] = append(h[key], person.ID)
		}
	}
	return h
}

// other notes a person's value, and returns someone else who still has it, or nil.
func (h holders) other(reg *registry.Registry, person *registry.Person, value func(*registry.Person) string) *registry.Person {
	key := strings.ToLower(value(person))
	if key == "" {
		return nil
	}
	h[key] = append(h[key], person.ID)
	for _, id := range h[key] {
		if other := reg.Person(id); other != nil && id != person.ID && strings.EqualFold(value(other), key) {
			return other
		}
	}
	return nil
}

func emailOf(person *registry.Person) string { return person.Email }
func orcidOf(person *registry.Person) string { return person.ORCID }

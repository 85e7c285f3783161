package registry

import (
	"bytes"
	"iter"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/words"
)

// The kinds of membership.
const (
	Affiliated = "AFFERENZA"   // the unit that a person belongs to
	WorksAt    = "SEDE_LAVORO" // the unit where they work
)

// MembershipKinds returns the kinds of membership.
func MembershipKinds() []string { return []string{Affiliated, WorksAt} }

// Profile is a person's personal fields. Events hold it sealed, and erasure empties it.
type Profile struct {
	Username      string        `json:"username"`
	StaffNumber   string        `json:"staffNumber,omitzero"`
	GivenName     string        `json:"givenName,omitzero"`
	FamilyName    string        `json:"familyName,omitzero"`
	Email         string        `json:"email,omitzero"`
	CodiceFiscale string        `json:"codiceFiscale,omitzero"`
	ORCID         string        `json:"orcid,omitzero"`
	AcademicField string        `json:"academicField,omitzero"`
	ContractType  string        `json:"contractType,omitzero"`
	Level         string        `json:"level,omitzero"`
	Language      lang.Language `json:"language,omitzero"`
	Employee      bool          `json:"employee,omitzero"`
}

// Person is someone who may hold roles and sign in.
type Person struct {
	ID uuid.UUID
	// LeavingDate is their last day, if they have one.
	LeavingDate calendar.Day
	// Account says that this is an application, not a person.
	Account bool
	Erased  bool
	Profile
	// Contexts are those that they may read as a Developer.
	Contexts []string
}

// Name returns the name to show: a pseudonym for someone erased.
func (p *Person) Name() string {
	if p.Erased {
		return "erased-" + p.ID.String()[24:]
	}
	return p.displayName()
}

func (p *Profile) displayName() string {
	if name := strings.TrimSpace(p.GivenName + " " + p.FamilyName); name != "" {
		return name
	}
	return p.Username
}

func (p *Person) stay() calendar.Period { return calendar.Period{To: p.LeavingDate} }

// identifiers returns the labels that no two people share.
func (p *Profile) identifiers() []string {
	var labels []string
	for _, field := range [][2]string{{labelUsername, p.Username}, {labelStaffNumber, p.StaffNumber}, {labelTaxCode, p.CodiceFiscale}} {
		if field[1] != "" {
			labels = append(labels, label(field[0], field[1]))
		}
	}
	return labels
}

func (p *Profile) labels() []string {
	labels := p.identifiers()
	for _, field := range [][2]string{{labelEmail, p.Email}, {labelORCID, p.ORCID}} {
		if field[1] != "" {
			labels = append(labels, label(field[0], field[1]))
		}
	}
	for _, key := range words.Keys(p.displayName()) {
		labels = append(labels, labelName+key)
	}
	return labels
}

// Person returns the person with an id, or nil.
func (r *Registry) Person(id uuid.UUID) *Person { return r.people.get(id, r.revision) }

// FindPerson returns the person with a UUID or a username in any letter case, or nil.
func (r *Registry) FindPerson(ref string) *Person {
	if id, ok := parseID(ref); ok {
		return r.Person(id)
	}
	return r.Person(r.labelled(labelUsername, ref))
}

// PersonWithStaffNumber returns the person with a staff number, or nil.
func (r *Registry) PersonWithStaffNumber(number string) *Person {
	return r.Person(r.labelled(labelStaffNumber, number))
}

// PersonWithCodiceFiscale returns the person with a codice fiscale, or nil.
func (r *Registry) PersonWithCodiceFiscale(code string) *Person {
	return r.Person(r.labelled(labelTaxCode, withoutSpaces(code)))
}

// People yields everyone, accounts and erased people too.
func (r *Registry) People() iter.Seq[*Person] { return r.people.all(r.revision) }

// PeopleNamed returns the people with a word of their name that starts with a term of words.Terms.
func (r *Registry) PeopleNamed(term string) []uuid.UUID {
	return distinct(slices.Collect(r.labelsFrom(labelName+term, false)))
}

// Active reports whether a person is known and has not left by a day.
func (r *Registry) Active(person uuid.UUID, on calendar.Day) bool {
	found := r.Person(person)
	return found != nil && found.stay().Has(on)
}

// Memberships returns a person's memberships of one kind as recorded, in order of time.
func (r *Registry) Memberships(kind string, person uuid.UUID) []Span {
	return r.memberships.of(kind, person, r.revision)
}

// MemberOf returns the unit of a person's membership on a day. It is uuid.Nil if there is none, or they have left.
func (r *Registry) MemberOf(kind string, person uuid.UUID, on calendar.Day) uuid.UUID {
	if !r.Active(person, on) {
		return uuid.Nil
	}
	span, _ := r.memberships.of(kind, person, r.revision).on(on)
	return span.Unit
}

// Affiliation returns the unit that a person belongs to on a day, or uuid.Nil.
func (r *Registry) Affiliation(person uuid.UUID, on calendar.Day) uuid.UUID {
	return r.MemberOf(Affiliated, person, on)
}

// Members yields who had a membership at a unit on some day of a period, and
// the days of that membership up to their leaving date.
func (r *Registry) Members(kind string, unit uuid.UUID, during calendar.Period) iter.Seq2[uuid.UUID, calendar.Period] {
	return func(yield func(uuid.UUID, calendar.Period) bool) {
		for person, span := range r.memberships.at(kind, unit, during, r.revision) {
			if days := span.Period.Intersect(r.Person(person).stay()); days.Overlaps(during) && !yield(person, days) {
				return
			}
		}
	}
}

func distinct(ids []uuid.UUID) []uuid.UUID {
	slices.SortFunc(ids, func(a, b uuid.UUID) int { return bytes.Compare(a[:], b[:]) })
	return slices.Compact(ids)
}

// LacksMembership reports whether a person who has not left is without one of the two memberships on a day. An account has none.
func (r *Registry) LacksMembership(p *Person, on calendar.Day) bool {
	return !p.Account && !p.Erased && r.Active(p.ID, on) &&
		slices.ContainsFunc(MembershipKinds(), func(kind string) bool { return r.MemberOf(kind, p.ID, on) == uuid.Nil })
}

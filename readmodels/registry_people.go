package readmodels

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/words"
)

// Person is a person or an account, on the day asked about. Every user sees names and units.
type Person struct {
	ID          uuid.UUID `json:"id"`
	Name        string    `json:"name" doc:"A pseudonym for someone erased."`
	Account     bool      `json:"account,omitzero" doc:"An application, not a person."`
	Erased      bool      `json:"erased,omitzero"`
	Active      bool      `json:"active" doc:"False after the leaving date."`
	Affiliation uuid.UUID `json:"affiliation,omitzero" doc:"The unit that they belong to (AFFERENZA)."`
	Workplace   uuid.UUID `json:"workplace,omitzero" doc:"The unit where they work (SEDE_LAVORO)."`
	// PersonalFields is nil unless the user is this person or holds a registry role.
	*PersonalFields
	Names Names `json:"names,omitzero"`
	Warned
}

// PersonalFields is what only the person and the holders of a registry role see.
type PersonalFields struct {
	registry.Profile
	LeavingDate calendar.Day `json:"leavingDate,omitzero"`
	Memberships []Member     `json:"memberships,omitzero" doc:"On all days."`
	Contexts    []string     `json:"contexts,omitzero" doc:"The contexts that they may read with DEVELOPER."`
}

// Member is a person's tie to a unit.
type Member struct {
	Person uuid.UUID `json:"person,omitzero"`
	Kind   string    `json:"kind" enum:"AFFERENZA,SEDE_LAVORO"`
	Unit   uuid.UUID `json:"unit"`
	calendar.Period
}

var errPersonalFields = refusal.New(refusal.Forbidden,
	"Personal fields other than names and units take a registry role.", "Per i dati personali diversi da nomi e strutture serve un ruolo dell'anagrafica.")

func (v *RegistryView) personRow(p *registry.Person) Person {
	person := Person{ID: p.ID, Name: p.Name(), Account: p.Account, Erased: p.Erased, Active: v.known.Active(p.ID, v.on),
		Affiliation: v.name(v.known.Affiliation(p.ID, v.on)), Workplace: v.name(v.known.MemberOf(registry.WorksAt, p.ID, v.on))}
	if p.ID != v.user.ID && !v.rights.SeesPersonalFields() {
		return person
	}
	person.PersonalFields = &PersonalFields{Profile: p.Profile, LeavingDate: p.LeavingDate, Contexts: p.Contexts}
	for _, kind := range registry.MembershipKinds() {
		for _, span := range v.known.Memberships(kind, p.ID) {
			person.Memberships = append(person.Memberships, Member{Kind: kind, Unit: v.name(span.Unit), Period: span.Period})
		}
	}
	return person
}

// Person returns the person with a UUID or a username, whether or not they have left.
func (v *RegistryView) Person(ref string) (Person, error) {
	found, err := v.person(ref)
	if err != nil {
		return Person{}, err
	}
	person := v.personRow(found)
	person.Names = v.names
	return person, nil
}

// Me is the user who asks, with their roles.
type Me struct {
	Person
	Roles []HeldRole `json:"roles"`
}

// Me returns the user and their roles.
func (v *RegistryView) Me() (Me, error) {
	person, err := v.Person(v.user.ID.String())
	me := Me{Person: person}
	for _, grant := range v.grantsIn(v.user.ID, func(string) bool { return true }) {
		me.Roles = append(me.Roles, v.showGrant(grant))
	}
	return me, err
}

// PersonFilter narrows a list of people.
type PersonFilter struct {
	Q             string `query:"q" maxLength:"200" doc:"Starts of words of the name, or a whole username."`
	Unit          string `query:"unit" doc:"The unit that they belong to on the day."`
	CodiceFiscale string `query:"codiceFiscale" doc:"Takes a registry role. It finds those who have left too."`
	StaffNumber   string `query:"staffNumber" doc:"Takes a registry role. It finds those who have left too."`
	Account       string `query:"account" enum:"true,false" doc:"Only accounts, or only people."`
	All           bool   `query:"all" doc:"Also those who have left by the day, or were erased."`
	Incomplete    bool   `query:"incomplete" doc:"Only the people who lack one of the two memberships on the day."`
}

// People lists people by family name.
func (v *RegistryView) People(filter PersonFilter, paging Paging) (NamedPage[Person], error) {
	identified := filter.CodiceFiscale != "" || filter.StaffNumber != ""
	if identified && !v.rights.SeesPersonalFields() {
		return NamedPage[Person]{}, errPersonalFields
	}
	unit, err := v.unitFilter(filter.Unit)
	if err != nil {
		return NamedPage[Person]{}, err
	}
	terms := words.Terms(filter.Q)
	byUsername, byCode, byNumber := v.known.FindPerson(filter.Q), v.known.PersonWithCodiceFiscale(filter.CodiceFiscale),
		v.known.PersonWithStaffNumber(filter.StaffNumber)
	var people []*registry.Person
	for p := range v.candidates(terms, byUsername) {
		if (filter.CodiceFiscale == "" || p == byCode) && (filter.StaffNumber == "" || p == byNumber) &&
			(filter.Account == "" || p.Account == (filter.Account == "true")) &&
			(filter.All || identified || !p.Erased && v.known.Active(p.ID, v.on)) &&
			(!filter.Incomplete || v.known.LacksMembership(p, v.on)) &&
			(unit == uuid.Nil || v.known.Affiliation(p.ID, v.on) == unit) {
			people = append(people, p)
		}
	}
	return registryPage(v, v.list("people", filter), people, paging, personOrder, v.personRow)
}

// candidates yields the people whose name matches the terms, and one more who was found by username.
func (v *RegistryView) candidates(terms []string, also *registry.Person) iter.Seq[*registry.Person] {
	if terms == nil {
		return v.known.People()
	}
	var people []*registry.Person
	if also != nil {
		people = append(people, also)
	}
	for _, id := range v.known.PeopleNamed(slices.MaxFunc(terms, func(a, b string) int { return len(a) - len(b) })) {
		if p := v.known.Person(id); p != also && (len(terms) == 1 || words.Match(words.Keys(p.Name()), terms)) {
			people = append(people, p)
		}
	}
	return slices.Values(people)
}

func personOrder(p *registry.Person) string {
	return words.Fold(cmp.Or(p.FamilyName, p.Name())+"\x01"+p.GivenName) + "\x01" + p.ID.String()
}

// MemberFilter says which memberships of a unit to list.
type MemberFilter struct {
	Kind string `query:"kind" enum:"AFFERENZA,SEDE_LAVORO" doc:"AFFERENZA by default."`
	From string `query:"from" doc:"With 'to', a period in place of the day: anyone who was there on some day of it. Either end may be left open."`
	To   string `query:"to"`
}

// Members lists who belongs to a unit on the day, or did during a period. The days of each membership take a registry role.
func (v *RegistryView) Members(ref string, filter MemberFilter, paging Paging) (none NamedPage[Member], err error) {
	unit, err := v.unit(ref)
	if err != nil {
		return none, err
	}
	during := calendar.Period{From: v.on, To: v.on}
	if filter.From != "" || filter.To != "" {
		if during.From, err = parseDay("from", filter.From, 0); err != nil {
			return none, err
		}
		if during.To, err = parseDay("to", filter.To, 0); err != nil {
			return none, err
		}
	}
	if during.Empty() {
		return none, refusal.Fail("endBeforeStart", "to", "The end, %s, is before the start, %s.", "La fine, %s, precede l'inizio, %s.", during.To, during.From)
	}
	kind, dated := strings.ToUpper(cmp.Or(filter.Kind, registry.Affiliated)), v.rights.SeesPersonalFields()
	var members []Member
	for person, days := range v.known.Members(kind, unit.ID, during) {
		member := Member{Person: person, Kind: kind, Unit: unit.ID}
		if dated {
			member.Period = days
		}
		members = append(members, member)
	}
	key := func(m Member) string { return personOrder(v.known.Person(m.Person)) + m.From.String() }
	return registryPage(v, v.list("members", unit.ID, filter), slices.Compact(members), paging, key, func(m Member) Member {
		v.name(m.Person)
		v.name(m.Unit)
		return m
	})
}

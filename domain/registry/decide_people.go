package registry

import (
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
)

// PersonChange gives the fields of a person to set. The others stay as they are, and an empty value clears one.
type PersonChange struct {
	Username      *string        `json:"username,omitzero" doc:"Required for someone new."`
	StaffNumber   *string        `json:"staffNumber,omitzero"`
	GivenName     *string        `json:"givenName,omitzero"`
	FamilyName    *string        `json:"familyName,omitzero" doc:"Required for a new person."`
	Email         *string        `json:"email,omitzero"`
	CodiceFiscale *string        `json:"codiceFiscale,omitzero"`
	ORCID         *string        `json:"orcid,omitzero"`
	AcademicField *string        `json:"academicField,omitzero"`
	ContractType  *string        `json:"contractType,omitzero"`
	Level         *string        `json:"level,omitzero" doc:"Level or profile."`
	Language      *lang.Language `json:"language,omitzero" doc:"en or it."`
	Employee      *bool          `json:"employee,omitzero" doc:"True by default when a staff number is given."`
	LeavingDate   *calendar.Day  `json:"leavingDate,omitzero" doc:"The last day on which they can sign in and hold roles."`
	Account       *bool          `json:"account,omitzero" doc:"An application, not a person. It cannot change later."`
	Memberships   []Membership   `json:"memberships,omitzero"`
	Readmit       bool           `json:"readmit,omitzero" doc:"Register someone who matches an erased person, as a new person. Takes SUPERUTENTE."`
}

func (in PersonChange) onTopOf(p Person) Person {
	take(&p.Username, in.Username)
	take(&p.StaffNumber, in.StaffNumber)
	take(&p.GivenName, in.GivenName)
	take(&p.FamilyName, in.FamilyName)
	take(&p.Email, in.Email)
	take(&p.CodiceFiscale, in.CodiceFiscale)
	take(&p.ORCID, in.ORCID)
	take(&p.AcademicField, in.AcademicField)
	take(&p.ContractType, in.ContractType)
	take(&p.Level, in.Level)
	take(&p.Language, in.Language)
	p.Employee = p.Employee || given(in.StaffNumber) != ""
	take(&p.Employee, in.Employee)
	take(&p.LeavingDate, in.LeavingDate)
	take(&p.Account, in.Account)
	return p
}

func given(text *string) string {
	if text == nil {
		return ""
	}
	return strings.TrimSpace(*text)
}

// match returns the person whom an upsert is about: by staff number, or else by username.
func (r *Registry) match(in PersonChange) *Person {
	number := given(in.StaffNumber)
	if person := r.PersonWithStaffNumber(number); person != nil {
		return person
	}
	person := r.Person(r.labelled(labelUsername, given(in.Username)))
	if person != nil && number != "" && person.StaffNumber != "" {
		return nil // another employee, who must not inherit this one's roles
	}
	return person
}

// UpsertPerson registers a person or updates the one with that staff number or username. Repeating it changes nothing.
func (d *Draft) UpsertPerson(in PersonChange) (uuid.UUID, error) {
	return d.savePerson(d.state.match(in), in)
}

// EditPerson updates a person who is already known.
func (d *Draft) EditPerson(ref string, in PersonChange) (uuid.UUID, error) {
	person := d.state.FindPerson(ref)
	if person == nil {
		return uuid.Nil, NoSuchPerson(ref)
	}
	return d.savePerson(person, in)
}

func (d *Draft) savePerson(current *Person, in PersonChange) (uuid.UUID, error) {
	var old Person
	take(&old, current)
	next := in.onTopOf(old)
	keeper := PersonnelOffice
	if old.Account || current == nil && next.Account {
		keeper = Admin
	}
	if err := d.rights.need(keeper); err != nil {
		return uuid.Nil, err
	}
	var c checks
	if old.Erased {
		c.erased("", old.ID)
		return uuid.Nil, c.err()
	}
	if current != nil && next.Account != old.Account {
		c.fail(refusal.Model, "account", ids(old.ID), "A person cannot become an account, nor an account a person.",
			"Una persona non può diventare un'utenza applicativa, né viceversa.")
	}
	next.Profile = c.profile(next.Profile, next.Account)
	d.checkIdentifiers(&c, &old, &next, in.Readmit)
	memberships := d.memberships(&c, &next, in.Memberships)
	if c.failed() {
		return uuid.Nil, c.err()
	}
	if current == nil {
		next.ID = d.caller.NewID()
		d.emit(PersonRegistered{Person: next.ID, Account: next.Account, Secret: Secret[Profile]{Plain: next.Profile}})
	} else if err := d.rights.mayEdit(&old, &next); err != nil {
		return uuid.Nil, err
	} else if next.Profile != old.Profile {
		d.emit(PersonChanged{Person: next.ID, Secret: Secret[Profile]{Plain: next.Profile}})
	}
	for _, membership := range memberships {
		membership.Person = next.ID
		d.emit(membership)
	}
	if next.LeavingDate == old.LeavingDate {
		return next.ID, nil
	}
	d.emit(LeavingDateSet{Person: next.ID, LeavingDate: next.LeavingDate})
	return next.ID, d.keepSuperuser("leavingDate")
}

func (d *Draft) checkIdentifiers(c *checks, old, next *Person, readmit bool) {
	fields := map[string]string{labelUsername: "username", labelStaffNumber: "staffNumber", labelTaxCode: "codiceFiscale"}
	names := map[string]lang.Text{labelUsername: lang.T("username", "nome utente"), labelStaffNumber: lang.T("staff number", "numero di matricola"),
		labelTaxCode: lang.T("codice fiscale", "codice fiscale")}
	for _, identifier := range next.identifiers() {
		field, name := fields[identifier[:1]], names[identifier[:1]]
		if other := d.state.labelled("", identifier); other != uuid.Nil && other != old.ID {
			c.fail("unique", field, ids(other), "Someone else has this %s.", "Un'altra persona ha lo stesso %s.", name)
		}
		if old.ID != uuid.Nil || readmit && d.rights.Has(Superuser) {
			continue
		}
		if erased := d.state.labelled(labelFingerprint, d.caller.Fingerprint(identifier)); erased != uuid.Nil {
			c.fail(RuleErased, field, ids(erased), "This %s is that of an erased person. A superuser may register them anew with \"readmit\".",
				"Questo %s è di una persona cancellata. Un superutente può registrarla di nuovo con \"readmit\".", name)
		}
	}
}

// mayEdit refuses the changes to a person that would hand over, prolong or cut off rights that the user cannot assign.
func (r Rights) mayEdit(old, next *Person) error {
	if r.Has(Superuser) {
		return nil
	}
	signIn := !strings.EqualFold(old.Username, next.Username) || !strings.EqualFold(old.Email, next.Email)
	if signIn && !r.outranks(old.ID) {
		return refusal.New(refusal.Forbidden,
			"The username and e-mail say who signs in. Changing them takes the right to assign every role that this person holds.",
			"Nome utente ed e-mail stabiliscono chi accede. Per cambiarli serve il diritto di assegnare tutti i ruoli di questa persona.")
	}
	if old.LeavingDate == next.LeavingDate {
		return nil
	}
	if old.ID == r.user && next.stay().Last() > old.stay().Last() {
		return refusal.New(refusal.Forbidden, "You cannot put off your own leaving date.", "Non puoi posticipare la tua data di cessazione.")
	}
	for a := range r.registry.AssignmentsOf(old.ID) {
		if !a.Cancelled && a.Period.Last() >= r.today && r.registry.Role(a.Role).Class == System && r.mayAssign(a.Role, a.Unit) != nil {
			return refusal.New(refusal.Forbidden, "Changing the leaving date of a holder of a system role takes the right to assign it.",
				"Per cambiare la data di cessazione di chi ha un ruolo di sistema serve il diritto di assegnarlo.")
		}
	}
	return nil
}

// EnableContexts sets the contexts whose roles a user may read as a Developer.
func (d *Draft) EnableContexts(ref string, contexts []string) (uuid.UUID, error) {
	if err := d.rights.need(Admin); err != nil {
		return uuid.Nil, err
	}
	person := d.state.FindPerson(ref)
	if person == nil {
		return uuid.Nil, NoSuchPerson(ref)
	}
	var c checks
	if contexts = d.contextCodes(&c, contexts); !c.failed() && !slices.Equal(contexts, person.Contexts) {
		d.emit(ContextsEnabled{Person: person.ID, Contexts: contexts})
	}
	return person.ID, c.err()
}

func (d *Draft) contextCodes(c *checks, refs []string) []string {
	return codes(c, "contexts", refs, d.context, func(context *Context) string { return context.Code })
}

// ErasePerson orders a person's key destroyed, and ends their tokens, roles and memberships.
func (d *Draft) ErasePerson(ref string) (uuid.UUID, error) {
	if err := d.rights.need(Superuser); err != nil {
		return uuid.Nil, err
	}
	person := d.state.FindPerson(ref)
	if person == nil {
		return uuid.Nil, NoSuchPerson(ref)
	}
	if person.Erased {
		return person.ID, nil
	}
	erased := PersonErased{Person: person.ID, On: d.caller.Today}
	for _, identifier := range person.identifiers() {
		erased.Fingerprints = append(erased.Fingerprints, d.caller.Fingerprint(identifier))
	}
	d.emit(erased)
	return person.ID, d.keepSuperuser("")
}

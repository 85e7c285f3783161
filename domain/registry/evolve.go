package registry

import (
	"fmt"
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/event"
)

func (e UnitTypeDefined) apply(r *Registry) error {
	r.unitTypes.put(label("", e.Code), r.revision, e.UnitType)
	return nil
}

func (e HierarchyDefined) apply(r *Registry) error {
	r.hierarchies.put(label("", e.Code), r.revision, e.Hierarchy)
	return nil
}

func (e ContextDefined) apply(r *Registry) error {
	r.contexts.put(label("", e.Code), r.revision, e.Context)
	return nil
}

func (e RoleDefined) apply(r *Registry) error {
	r.roles.put(label("", e.Code), r.revision, e.Role)
	r.groups = &groups{since: r.revision}
	return nil
}

func (e PlaceDefined) apply(r *Registry) error {
	r.places.put(e.ID, r.revision, e.Place)
	return nil
}

func (e UnitCreated) apply(r *Registry) error {
	r.units.put(e.Unit, r.revision, Unit{
		ID: e.Unit, Number: e.Number, UnitDetails: e.UnitDetails, Period: calendar.Period{From: e.Opened}, CopiedFrom: e.CopiedFrom,
	})
	r.relabel(e.Unit, nil, []string{label(labelUnitCode, e.Code)})
	return nil
}

func (e UnitChanged) apply(r *Registry) error {
	return r.changeUnit(e.Unit, func(u *Unit) {
		if e.Code != nil {
			r.relabel(u.ID, []string{label(labelUnitCode, u.Code)}, []string{label(labelUnitCode, *e.Code)})
		}
		take(&u.Code, e.Code)
		take(&u.Name, e.Name)
		take(&u.ShortName, e.ShortName)
		take(&u.Acronym, e.Acronym)
		take(&u.AccountingCode, e.AccountingCode)
		take(&u.Type, e.Type)
		take(&u.Place, e.Place)
		take(&u.Character, e.Character)
		take(&u.Period.From, e.Opened)
	})
}

func (e UnitClosed) apply(r *Registry) error {
	return r.setClosure(e.Unit, e.Closed, e.Successor)
}

func (e UnitReopened) apply(r *Registry) error {
	return r.setClosure(e.Unit, 0, uuid.Nil)
}

func (e UnitPlaced) apply(r *Registry) error {
	r.links.tie(e.Hierarchy, e.Unit, Span{Unit: e.Parent, Period: e.Period, Lead: e.Lead}, r.revision)
	return nil
}

func (e UnitDetached) apply(r *Registry) error {
	r.links.untie(e.Hierarchy, e.Unit, e.Period, r.revision)
	return nil
}

func (e PersonRegistered) apply(r *Registry) error {
	if e.Sealed != nil {
		return errStillSealed
	}
	r.people.put(e.Person, r.revision, Person{ID: e.Person, Profile: e.Plain, Account: e.Account, Erased: e.Erased})
	r.relabel(e.Person, nil, e.Plain.labels())
	return nil
}

func (e PersonChanged) apply(r *Registry) error {
	if e.Sealed != nil {
		return errStillSealed
	}
	if e.Erased {
		// The key went between the reading of two events; the erasure itself is further on.
		r.forget(e.Person)
	}
	return r.changePerson(e.Person, func(p *Person) {
		if !p.Erased {
			r.relabel(p.ID, p.labels(), e.Plain.labels())
			p.Profile = e.Plain
		}
	})
}

func (e LeavingDateSet) apply(r *Registry) error {
	return r.changePerson(e.Person, func(p *Person) { p.LeavingDate = e.LeavingDate })
}

func (e ContextsEnabled) apply(r *Registry) error {
	return r.changePerson(e.Person, func(p *Person) { p.Contexts = e.Contexts })
}

func (e PersonErased) apply(r *Registry) error {
	r.forget(e.Person)
	for _, fingerprint := range e.Fingerprints {
		r.relabel(e.Person, nil, []string{label(labelFingerprint, fingerprint)})
	}
	return r.changePerson(e.Person, func(p *Person) { p.LeavingDate = min(p.stay().Last(), e.On-1) })
}

// forget takes a person's fields out of the past as well.
func (r *Registry) forget(id uuid.UUID) {
	r.people.set(id, r.people.versions(id).rewritten(func(p *Person) {
		for _, text := range p.labels() {
			r.labels.items.Delete(row[textKey, bool]{key: textKey{text, id}})
		}
		p.Profile, p.Erased = Profile{}, true
	}))
	for _, token := range r.Tokens(id) {
		key := idPair{id, token.ID}
		r.tokens.set(key, r.tokens.versions(key).rewritten(func(t *Token) { t.Name = "" }))
	}
}

func (e MembershipSet) apply(r *Registry) error {
	r.memberships.tie(e.Kind, e.Person, Span{Unit: e.Unit, Period: e.Period}, r.revision)
	return nil
}

func (e MembershipEnded) apply(r *Registry) error {
	r.memberships.untie(e.Kind, e.Person, e.Period, r.revision)
	return nil
}

func (e RoleAssigned) apply(r *Registry) error {
	role := r.Role(e.Role)
	if role == nil {
		return fmt.Errorf("there is no role %q", e.Role)
	}
	r.putAssignment(Assignment{ID: e.Assignment, Person: e.Person, Role: role.Code, Unit: e.Unit, Period: e.Period, DelegatedFrom: e.DelegatedFrom})
	return nil
}

func (e AssignmentRedated) apply(r *Registry) error {
	return r.changeAssignment(e.Assignment, func(a *Assignment) { a.Period = e.Period })
}

func (e AssignmentCancelled) apply(r *Registry) error {
	return r.changeAssignment(e.Assignment, func(a *Assignment) { a.Cancelled = true })
}

func (e FileAttached) apply(r *Registry) error {
	return r.changeFiles(e.Unit, e.Assignment, func(files []event.File) []event.File { return append(files, e.File) })
}

func (e FileRemoved) apply(r *Registry) error {
	return r.changeFiles(e.Unit, e.Assignment, func(files []event.File) []event.File {
		return slices.DeleteFunc(files, func(file event.File) bool { return file.SHA256 == e.SHA256 })
	})
}

func (e TokenCreated) apply(r *Registry) error {
	if e.Sealed != nil {
		return errStillSealed
	}
	created := r.stampOf(r.revision)
	r.tokens.put(idPair{e.Person, e.Token}, r.revision, Token{
		ID: e.Token, Person: e.Person, Name: e.Plain, Created: created.At, CreatedBy: created.By, Expires: e.Expires,
	})
	r.relabel(e.Token, nil, []string{label(labelTokenHash, e.SHA256)})
	r.relabel(e.Person, nil, []string{label(labelTokenID, e.Token.String())})
	return nil
}

func (e TokenRevoked) apply(r *Registry) error {
	return change(r.Token(e.Token), e.Token, func(t *Token) { t.Revoked = true },
		func(t Token) { r.tokens.put(idPair{t.Person, t.ID}, r.revision, t) })
}

// change stores an edited copy of a record.
func change[V any](current *V, id uuid.UUID, edit func(*V), store func(V)) error {
	if current == nil {
		return fmt.Errorf("there is no record %s", id)
	}
	next := *current
	edit(&next)
	store(next)
	return nil
}

func (r *Registry) changeUnit(id uuid.UUID, edit func(*Unit)) error {
	return change(r.Unit(id), id, edit, func(u Unit) { r.units.put(id, r.revision, u) })
}

func (r *Registry) changePerson(id uuid.UUID, edit func(*Person)) error {
	return change(r.Person(id), id, edit, func(p Person) { r.people.put(id, r.revision, p) })
}

func (r *Registry) changeAssignment(id uuid.UUID, edit func(*Assignment)) error {
	return change(r.Assignment(id), id, edit, r.putAssignment)
}

func (r *Registry) changeFiles(unit, assignment uuid.UUID, edit func([]event.File) []event.File) error {
	if unit != uuid.Nil {
		return r.changeUnit(unit, func(u *Unit) { u.Files = edit(slices.Clone(u.Files)) })
	}
	return r.changeAssignment(assignment, func(a *Assignment) { a.Files = edit(slices.Clone(a.Files)) })
}

func (r *Registry) putAssignment(a Assignment) {
	newest := r.assignments.put(a.ID, r.revision, a)
	r.assignmentsByPerson.set(idPair{a.Person, a.ID}, newest)
	r.assignmentsByUnit.set(unitKey{a.Unit, a.Role, a.ID}, newest)
}

func (r *Registry) relabel(id uuid.UUID, old, current []string) {
	for _, text := range old {
		if !slices.Contains(current, text) {
			r.labels.put(textKey{text, id}, r.revision, false)
		}
	}
	for _, text := range current {
		if !slices.Contains(old, text) {
			r.labels.put(textKey{text, id}, r.revision, true)
		}
	}
}

// take sets a field to a value, if one is given.
func take[T any](field, given *T) {
	if given != nil {
		*field = *given
	}
}

package registry

import "github.com/google/uuid"

// Changed returns the revision of the last event that changed a unit and its links, a person
// and their memberships, an assignment or a place. It is -1 if there is no such record.
func (r *Registry) Changed(id uuid.UUID) int64 {
	last := max(r.units.changed(id, r.revision), r.people.changed(id, r.revision),
		r.assignments.changed(id, r.revision), r.places.changed(id, r.revision))
	for h := range r.hierarchies.all(r.revision) {
		last = max(last, r.links.bySubject.changed(textKey{h.Code, id}, r.revision))
	}
	for _, kind := range MembershipKinds() {
		last = max(last, r.memberships.bySubject.changed(textKey{kind, id}, r.revision))
	}
	return last
}

func (t *table[K, V]) changed(key K, revision int64) int64 {
	for v := t.versions(key); v != nil; v = v.older {
		if v.since <= revision {
			return v.since
		}
	}
	return -1
}

// Package registry is the institution's units, people and roles, on any day
// and as known at any moment. A Registry is the fold of the one "registry"
// stream and answers questions; a Draft decides commands against it.
package registry

import (
	"errors"
	"fmt"
	"iter"
	"sort"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/event"
)

// Registry is an immutable snapshot, safe for concurrent use. The records and
// slices that it returns are shared: callers must not change them.
type Registry struct {
	// revision is the last event in view. It is below head in a view of the past.
	revision, head int64
	// stamps has the first of each run of events recorded at one time by one user.
	stamps tree[stamp]

	unitTypes   table[string, UnitType]
	hierarchies table[string, Hierarchy]
	contexts    table[string, Context]
	roles       table[string, Role]
	groups      *groups

	places table[uuid.UUID, Place]
	units  table[uuid.UUID, Unit]
	links  timelines

	people      table[uuid.UUID, Person]
	memberships timelines
	tokens      table[idPair, Token]

	// The three tables share the versions of each assignment.
	assignments         table[uuid.UUID, Assignment]
	assignmentsByPerson table[idPair, Assignment]
	assignmentsByUnit   table[unitKey, Assignment]

	// labels says whether a record is found under a text, which starts with one of the label prefixes.
	labels table[textKey, bool]
}

const (
	labelUnitCode    = "c"
	labelEmail       = "e"
	labelFingerprint = "f"
	labelTokenHash   = "h"
	labelTokenID     = "k"
	labelName        = "n"
	labelORCID       = "o"
	labelSuccessor   = "p"
	labelStaffNumber = "s"
	labelTaxCode     = "t"
	labelUsername    = "u"
)

type stamp struct {
	revision, unixMicro int64
	by                  uuid.UUID
}

// Empty returns the registry before its first event.
func Empty() *Registry {
	return &Registry{
		revision: -1, head: -1,
		stamps:              newTree(func(a, b stamp) bool { return a.revision < b.revision }),
		unitTypes:           newTable[string, UnitType](lessText),
		hierarchies:         newTable[string, Hierarchy](lessText),
		contexts:            newTable[string, Context](lessText),
		roles:               newTable[string, Role](lessText),
		groups:              &groups{since: -1},
		places:              newTable[uuid.UUID, Place](lessID),
		units:               newTable[uuid.UUID, Unit](lessID),
		links:               newTimelines(),
		people:              newTable[uuid.UUID, Person](lessID),
		memberships:         newTimelines(),
		tokens:              newTable[idPair, Token](lessIDPair),
		assignments:         newTable[uuid.UUID, Assignment](lessID),
		assignmentsByPerson: newTable[idPair, Assignment](lessIDPair),
		assignmentsByUnit:   newTable[unitKey, Assignment](lessUnitKey),
		labels:              newTable[textKey, bool](lessTextKey),
	}
}

// fork returns a copy that may be written to.
func (r *Registry) fork() *Registry {
	next := *r
	for _, part := range []interface{ detach() }{
		&next.stamps, &next.unitTypes, &next.hierarchies, &next.contexts, &next.roles,
		&next.places, &next.units, &next.links, &next.people, &next.memberships, &next.tokens,
		&next.assignments, &next.assignmentsByPerson, &next.assignmentsByUnit, &next.labels,
	} {
		part.detach()
	}
	return &next
}

// Evolve returns the registry after the next events of its stream.
func (r *Registry) Evolve(events []event.Stamped[Event]) (*Registry, error) {
	if len(events) == 0 {
		return r, nil
	}
	next := r.fork()
	for _, e := range events {
		if err := next.record(e); err != nil {
			return nil, fmt.Errorf("registry event %d (%s): %w", e.Revision, e.Event.EventType(), err)
		}
	}
	return next, nil
}

func (r *Registry) record(e event.Stamped[Event]) error {
	if r.revision != r.head {
		return errors.New("a view of the past cannot change")
	}
	if e.Revision != r.head+1 {
		return fmt.Errorf("expected revision %d", r.head+1)
	}
	r.revision, r.head = e.Revision, e.Revision
	if last, ok := r.stamps.items.Max(); !ok || last.unixMicro != e.At.UnixMicro() || last.by != e.By {
		r.stamps.items.Load(stamp{e.Revision, e.At.UnixMicro(), e.By})
	}
	return e.Event.apply(r)
}

// Revision returns the revision of the last event in view, or -1 if there is none.
func (r *Registry) Revision() int64 { return r.revision }

// Recorded returns when the last event in view was recorded.
func (r *Registry) Recorded() time.Time { return r.stampOf(r.revision).At }

// At returns the registry as it stood at an earlier revision. It shares all
// its data with r, so people erased since are erased in it too.
func (r *Registry) At(revision int64) *Registry {
	if revision >= r.revision {
		return r
	}
	past := *r
	past.revision = max(revision, -1)
	if past.revision < r.groups.since {
		past.groups = &groups{since: past.revision}
	}
	return &past
}

// KnownAt returns the registry with only the events recorded up to a moment.
func (r *Registry) KnownAt(moment time.Time) *Registry {
	later, found := r.stamps.items.GetAt(sort.Search(r.stamps.items.Len(), func(i int) bool {
		s, _ := r.stamps.items.GetAt(i)
		return s.unixMicro > moment.UnixMicro()
	}))
	if !found {
		return r
	}
	return r.At(later.revision - 1)
}

func (r *Registry) stampOf(revision int64) event.Stamp {
	found := event.Stamp{Revision: revision}
	r.stamps.items.Descend(stamp{revision: revision}, func(s stamp) bool {
		found.At, found.By = time.UnixMicro(s.unixMicro).UTC(), s.by
		return false
	})
	return found
}

// Name returns the display name of a person or a unit, or "" if there is none with that id.
func (r *Registry) Name(id uuid.UUID) string {
	if person := r.Person(id); person != nil {
		return person.Name()
	}
	if unit := r.Unit(id); unit != nil {
		return unit.Name
	}
	return ""
}

// labelsFrom yields the records whose label starts with a text or, if exact, is that text.
func (r *Registry) labelsFrom(text string, exact bool) iter.Seq[uuid.UUID] {
	within := func(k textKey) bool { return k.text == text || !exact && strings.HasPrefix(k.text, text) }
	return func(yield func(uuid.UUID) bool) {
		for key, holds := range r.labels.scan(textKey{text: text}, r.revision, within) {
			if *holds && !yield(key.id) {
				return
			}
		}
	}
}

// labelled returns the record with a label that only one may have, or uuid.Nil.
func (r *Registry) labelled(prefix, value string) uuid.UUID {
	for id := range r.labelsFrom(label(prefix, value), true) {
		return id
	}
	return uuid.Nil
}

func label(prefix, value string) string { return prefix + strings.ToLower(strings.TrimSpace(value)) }

// parseID reads a UUID in its usual spelling only, so that no code is mistaken for one.
func parseID(ref string) (uuid.UUID, bool) {
	if ref = strings.TrimSpace(ref); len(ref) != 36 {
		return uuid.Nil, false
	}
	id, err := uuid.Parse(ref)
	return id, err == nil
}

// find returns the record with a code, in whatever letter case it is given.
func find[V any](t *table[string, V], code string, revision int64) *V {
	return t.get(label("", code), revision)
}

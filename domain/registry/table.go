package registry

import (
	"encoding/binary"
	"iter"

	"github.com/google/uuid"
	"github.com/tidwall/btree"
)

// tree is an ordered set whose copies share what neither has changed.
type tree[T any] struct{ items ordered[T] }

// ordered is what a tree needs of a B-tree. If the B-tree's own type were in a Registry,
// every package that names one would compile all its methods again, for each T.
type ordered[T any] interface {
	Len() int
	Get(T) (T, bool)
	GetAt(index int) (T, bool)
	Max() (T, bool)
	Set(T) (T, bool)
	Load(T) (T, bool)
	Delete(T) (T, bool)
	Ascend(first T, yield func(T) bool)
	Descend(first T, yield func(T) bool)
	Scan(yield func(T) bool)
	copy() ordered[T]
}

type bTree[T any] struct{ *btree.BTreeG[T] }

// copy works on a copy of the header, because IsoCopy writes to its receiver, which readers share.
func (t bTree[T]) copy() ordered[T] {
	header := *t.BTreeG
	return bTree[T]{header.IsoCopy()}
}

func newTree[T any](less func(a, b T) bool) tree[T] {
	// Small nodes keep down what one event has to copy.
	return tree[T]{bTree[T]{btree.NewBTreeGOptions(less, btree.Options{Degree: 16, NoLocks: true})}}
}

// detach makes t, a plain copy of another tree, safe to write to.
func (t *tree[T]) detach() { t.items = t.items.copy() }

func (t *tree[T]) from(first T) iter.Seq[T] {
	return func(yield func(T) bool) { t.items.Ascend(first, yield) }
}

// version is a record as it stood from one revision on. Keeping the older
// ones is what makes a view of the past cost nothing to build.
type version[V any] struct {
	since int64
	older *version[V]
	value V
}

func (v *version[V]) at(revision int64) *V {
	for ; v != nil; v = v.older {
		if v.since <= revision {
			return &v.value
		}
	}
	return nil
}

// rewritten returns a copy of all versions with the change made in each.
func (v *version[V]) rewritten(change func(*V)) *version[V] {
	var newest *version[V]
	for next := &newest; v != nil; v = v.older {
		copied := &version[V]{since: v.since, value: v.value}
		change(&copied.value)
		*next, next = copied, &copied.older
	}
	return newest
}

type row[K, V any] struct {
	key    K
	newest *version[V]
}

// table holds every version of each of its records.
type table[K, V any] struct{ tree[row[K, V]] }

func newTable[K, V any](less func(a, b K) bool) table[K, V] {
	return table[K, V]{newTree(func(a, b row[K, V]) bool { return less(a.key, b.key) })}
}

func (t *table[K, V]) versions(key K) *version[V] {
	found, _ := t.items.Get(row[K, V]{key: key})
	return found.newest
}

func (t *table[K, V]) get(key K, revision int64) *V { return t.versions(key).at(revision) }

func (t *table[K, V]) set(key K, newest *version[V]) { t.items.Set(row[K, V]{key, newest}) }

func (t *table[K, V]) put(key K, revision int64, value V) *version[V] {
	newest := &version[V]{since: revision, value: value}
	replaced, _ := t.items.Set(row[K, V]{key, newest})
	newest.older = replaced.newest
	return newest
}

// scan yields the records at a revision, from a key on and for as long as within holds.
func (t *table[K, V]) scan(first K, revision int64, within func(K) bool) iter.Seq2[K, *V] {
	return func(yield func(K, *V) bool) {
		t.items.Ascend(row[K, V]{key: first}, func(r row[K, V]) bool {
			if !within(r.key) {
				return false
			}
			value := r.newest.at(revision)
			return value == nil || yield(r.key, value)
		})
	}
}

func (t *table[K, V]) all(revision int64) iter.Seq[*V] {
	return func(yield func(*V) bool) {
		t.items.Scan(func(r row[K, V]) bool {
			value := r.newest.at(revision)
			return value == nil || yield(value)
		})
	}
}

// The keys of the indexes, each ordered by its fields from first to last.
type (
	idPair  struct{ owner, id uuid.UUID }
	textKey struct {
		text string
		id   uuid.UUID
	}
	unitKey struct {
		unit uuid.UUID
		name string
		id   uuid.UUID
	}
)

func lessText(a, b string) bool { return a < b }

func lessID(a, b uuid.UUID) bool {
	if x, y := binary.BigEndian.Uint64(a[:]), binary.BigEndian.Uint64(b[:]); x != y {
		return x < y
	}
	return binary.BigEndian.Uint64(a[8:]) < binary.BigEndian.Uint64(b[8:])
}

func lessIDPair(a, b idPair) bool {
	if a.owner != b.owner {
		return lessID(a.owner, b.owner)
	}
	return lessID(a.id, b.id)
}

func lessTextKey(a, b textKey) bool {
	if a.text != b.text {
		return a.text < b.text
	}
	return lessID(a.id, b.id)
}

func lessUnitKey(a, b unitKey) bool {
	if a.unit != b.unit {
		return lessID(a.unit, b.unit)
	}
	return lessTextKey(textKey{a.name, a.id}, textKey{b.name, b.id})
}

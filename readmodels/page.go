package readmodels

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/base64"
	"slices"
	"strings"

	"github.com/annali-cris/annali/domain/refusal"
)

// The sizes of a page.
const (
	DefaultLimit = 25
	MaxLimit     = 500
)

// Page is a part of a list.
type Page[T any] struct {
	Items []T     `json:"items"`
	Next  *string `json:"next" doc:"The cursor of the next page, or null on the last."`
}

// Paging asks for a page.
type Paging struct {
	Limit  int    `query:"limit" minimum:"1" maximum:"500" doc:"The most rows to return: 25 for items and 500 for short lists, unless given."`
	Cursor string `query:"cursor" maxLength:"8000" doc:"The 'next' of the page before."`
}

func (p Paging) limit(byDefault int) int { return min(cmp.Or(max(p.Limit, 0), byDefault), MaxLimit) }

const checksumBytes = 8

// A cursor is the key of a page's last row, with a checksum that binds it to its list. It is no
// secret and grants nothing: it only says where to go on, and is checked like any other input.
func newCursor(list string, key ...string) *string {
	payload := []byte(strings.Join(key, "\x00"))
	cursor := base64.RawURLEncoding.EncodeToString(append(checksum(list, payload), payload...))
	return &cursor
}

// key returns the parts of the cursor, or nil on the first page.
func (p Paging) key(list string, parts int) ([]string, error) {
	if p.Cursor == "" {
		return nil, nil
	}
	raw, err := base64.RawURLEncoding.Strict().DecodeString(p.Cursor)
	if err != nil || len(raw) < checksumBytes || !bytes.Equal(raw[:checksumBytes], checksum(list, raw[checksumBytes:])) {
		return nil, errBadCursor
	}
	key := strings.Split(string(raw[checksumBytes:]), "\x00")
	if len(key) != parts || strings.ToValidUTF8(string(raw[checksumBytes:]), "") != string(raw[checksumBytes:]) {
		return nil, errBadCursor
	}
	return key, nil
}

var errBadCursor = refusal.New(refusal.Unreadable,
	"The cursor is not one that this list gave. Send 'next' as it came, with the same filters and sort.",
	"Il cursore non proviene da questo elenco. Invia 'next' così com'è, con gli stessi filtri e lo stesso ordinamento.")

func checksum(list string, payload []byte) []byte {
	sum := sha256.Sum256(slices.Concat([]byte(list), []byte{0}, payload))
	return sum[:checksumBytes]
}

// PageOf returns a page of rows that are held in memory, in the order of their keys, which must be
// unique and hold no NUL. List names the list and its filters, so that its cursors fit no other.
func PageOf[T any](list string, rows []T, paging Paging, key func(T) string) (Page[T], error) {
	after, err := paging.key(list, 1)
	if err != nil {
		return Page[T]{}, err
	}
	type keyed struct {
		key   string
		index int
	}
	var rest []keyed
	for i, row := range rows {
		if k := key(row); after == nil || k > after[0] {
			rest = append(rest, keyed{k, i})
		}
	}
	slices.SortFunc(rest, func(a, b keyed) int { return strings.Compare(a.key, b.key) })
	page := Page[T]{Items: []T{}}
	if limit := paging.limit(MaxLimit); len(rest) > limit {
		rest = rest[:limit]
		page.Next = newCursor(list, rest[limit-1].key)
	}
	for _, row := range rest {
		page.Items = append(page.Items, rows[row.index])
	}
	return page, nil
}

// PageFrom is PageOf for rows that are read in order. Read gets the key of the last row before the page, or "", and how many rows to return.
func PageFrom[T any](list string, paging Paging, key func(T) string, read func(after string, limit int) ([]T, error)) (Page[T], error) {
	after, err := paging.key(list, 1)
	if err != nil {
		return Page[T]{}, err
	}
	limit := paging.limit(DefaultLimit)
	rows, err := read(strings.Join(after, ""), limit+1)
	if len(rows) <= limit {
		return Page[T]{Items: rows}, err
	}
	return Page[T]{Items: rows[:limit], Next: newCursor(list, key(rows[limit-1]))}, err
}

package locality

import (
	"slices"
	"strings"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/words"
)

// Query selects among the localities of a day. An empty field selects all.
type Query struct {
	On calendar.Day
	// Words must each start a word of a name, or a code.
	Words  string
	Level  Level
	Parent string
	// Code is the official code, the abbreviation or the cadastral code.
	Code string
}

// Hit is a locality that a query selects.
type Hit struct {
	ID string
	// Key is unique, and the hits are in its order.
	Key string
}

// Search returns the hits by name: first those that are the very words, then those that start with them.
func (a *Atlas) Search(q Query) []Hit {
	terms, whole := words.Terms(q.Words), words.Fold(strings.TrimSpace(q.Words))
	var hits []Hit
	for id, e := range a.entries {
		s := a.on(e, q.On)
		if s == nil || q.Level != "" && e.level != q.Level || q.Parent != "" && s.Parent != q.Parent || !words.Match(s.keys, terms) ||
			q.Code != "" && q.Code != e.code && !strings.EqualFold(q.Code, s.Abbreviation) && !strings.EqualFold(q.Code, s.CadastralCode) {
			continue
		}
		rank := "2"
		if s.folded == whole {
			rank = "0"
		} else if strings.HasPrefix(s.folded, whole) {
			rank = "1"
		}
		hits = append(hits, Hit{ID: id, Key: rank + s.folded + "\t" + id})
	}
	slices.SortFunc(hits, func(a, b Hit) int { return strings.Compare(a.Key, b.Key) })
	return hits
}

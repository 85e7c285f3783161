package projections

import (
	"slices"
	"strings"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/words"
)

// maxWordBytes keeps an item's words well below the 1 MB that a tsvector holds. Texts past it are not searched.
const maxWordBytes = 400_000

// searched returns the texts by which an item is found, the identifiers and attributes first.
func searched(s snapshot) []string {
	texts := append([]string{s.Identifier}, s.Former...)
	add := func(fields []flow.Field, values item.Values) {
		for i := range fields {
			if value := values[fields[i].Name]; fields[i].Search && !value.IsZero() {
				texts = append(texts, value.String())
			}
		}
	}
	add(s.kind.Attributes, s.Attributes)
	for i := range s.kind.Elements {
		for _, row := range s.Elements[s.kind.Elements[i].Name] {
			add(s.kind.Elements[i].Fields, row.Values)
		}
	}
	return texts
}

// spacedWords returns the search keys of texts, with spaces between.
func spacedWords(texts []string) string {
	var spaced strings.Builder
	for _, text := range texts {
		for _, key := range words.Keys(text) {
			if spaced.Len() < maxWordBytes {
				spaced.WriteString(key)
				spaced.WriteByte(' ')
			}
		}
	}
	return strings.TrimSpace(spaced.String())
}

// projectSearch keeps each item's words. They are folded here, so no language of the database's has a say.
func projectSearch(b *batch) error {
	var seqs []int64
	var spaced []string
	for _, c := range b.changes {
		if texts := searched(c.after); !c.before.Exists() || !slices.Equal(texts, searched(c.before)) {
			seqs, spaced = append(seqs, c.seq), append(spaced, spacedWords(texts))
		}
	}
	if len(seqs) > 0 {
		b.exec(`
			INSERT INTO read.search SELECT item, array_to_tsvector(string_to_array(words, ' ')) FROM unnest($1::bigint[], $2::text[]) AS new (item, words)
			ON CONFLICT (item) DO UPDATE SET words = excluded.words`, seqs, spaced)
	}
	return nil
}

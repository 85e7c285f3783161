package catalogue

import (
	"bytes"
	"context"
	"slices"

	"github.com/go-json-experiment/json"
	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/words"
)

// Whatever an item holds, PostgreSQL must take its record: one that it refused would stop the whole catalogue.
const (
	// storedAtOnce is about the bytes of one statement.
	storedAtOnce = 4 << 20
	// searchedBytes is how much of a record's text is searched.
	searchedBytes = 200_000
	// keyBytes is well below the megabyte that a tsvector holds. Each word takes keyOverhead more than its letters.
	keyBytes, keyOverhead = 800_000, 4
)

// remove leaves of some records only that they were there.
func (p *pass) remove(ctx context.Context, condition string, args ...any) error {
	_, err := p.tx.Exec(ctx, `UPDATE annali.catalogue
		SET (changed_at, content, listed, year, title, tags, words) = ($1, NULL, false, 0, '', '{}', '')
		WHERE content IS NOT NULL AND `+condition, append([]any{p.now}, args...)...)
	return err
}

// storeSQL dates a record only if its content changes.
const storeSQL = `
INSERT INTO annali.catalogue AS c
SELECT key, $2, item, $3, content, listed, year, title, tags, array_to_tsvector(array_remove(words, ''))
FROM jsonb_to_recordset($1)
	AS r (key text, item uuid, content jsonb, listed boolean, year integer, title text, tags text[], words text[])
ON CONFLICT (key, repository) DO UPDATE SET (item, content, listed, year, title, tags, words) =
	(excluded.item, excluded.content, excluded.listed, excluded.year, excluded.title, excluded.tags, excluded.words),
	changed_at = CASE WHEN c.content = excluded.content THEN c.changed_at ELSE excluded.changed_at END
WHERE (c.content, c.tags, c.words) IS DISTINCT FROM (excluded.content, excluded.tags, excluded.words)`

func (p *pass) store(ctx context.Context, entries []entry) error {
	type row struct {
		Key     string       `json:"key"`
		Item    uuid.UUID    `json:"item,omitzero"`
		Content PublicRecord `json:"content"`
		Listed  bool         `json:"listed"`
		Year    int          `json:"year"`
		Title   string       `json:"title"`
		Tags    []string     `json:"tags"`
		Words   []string     `json:"words"`
	}
	var rows [][]byte
	var size int
	for i, e := range entries {
		data, err := json.Marshal(row{e.Key, e.Item, e.PublicRecord, e.listed, e.Year,
			words.Cut(words.Fold(e.Title), 100), e.tags, e.words()})
		if err != nil {
			return err
		}
		if rows, size = append(rows, data), size+len(data); size < storedAtOnce && i < len(entries)-1 {
			continue
		}
		list := slices.Concat([]byte("["), bytes.Join(rows, []byte(",")), []byte("]"))
		if _, err := p.tx.Exec(ctx, storeSQL, list, p.repository, p.now); err != nil {
			return err
		}
		rows, size = nil, 0
	}
	return nil
}

// words returns those by which a search finds a record: the title's and, as far as there is room, the others in their order.
func (e entry) words() []string {
	if !e.listed {
		return nil
	}
	texts, room := []string{e.Title, e.Kind.EN, e.Kind.IT}, searchedBytes
	for _, fact := range e.Facts {
		for _, row := range fact.Rows {
			for _, v := range row.Values {
				if room -= len(v.Text); room > 0 && v.Type != flow.Date && v.Type != flow.Bool {
					texts = append(texts, v.In(lang.English), v.Words.IT)
				}
			}
		}
	}
	// A word with punctuation has a key for each of its parts, so the keys can be many times the size of the text.
	for ; ; texts = texts[:len(texts)/2] {
		keys, size := words.Keys(texts...), 0
		for _, key := range keys {
			size += len(key) + keyOverhead
		}
		if size <= keyBytes {
			return keys
		}
	}
}

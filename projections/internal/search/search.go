// Package search keeps the words by which each item is found, today and at any earlier
// moment. People's names are not among them, so an erasure has nothing to clear here.
package search

import (
	"slices"
	"time"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/projections/internal/projection"
)

// Projection has a row for each item, and one for each event that changed its words.
// Version 1 had only the fields that are marked "search".
var Projection = &projection.Projection{
	Name: "search", Version: 2, Oldest: 1, Tables: []projection.AnyTable{search, pastSearch}, Item: project,
	Keys:    `ALTER TABLE read.search ADD PRIMARY KEY (item);`,
	Indexes: `CREATE INDEX ON read.search USING gin (words) WITH (gin_pending_list_limit = 256);`,
}

type row struct {
	Item  int64
	Words pgtype.TSVector
}

// pastRow has the words that an item had before one of its events.
type pastRow struct {
	Item, Revision int64
	Until          time.Time
	Words          pgtype.TSVector
}

var (
	search     = projection.NewTable[row]("search")
	pastSearch = projection.NewTable[pastRow]("past_search")
	reword     = projection.NewUpdate[row](search)
)

func project(out *projection.Output, run projection.Run) error {
	var texts []string // nil until an event may alter them
	changed := false
	for _, step := range run.Steps {
		if step.Changes.Identifier == "" && !step.Touches(isText) {
			continue
		}
		after := searched(step.After)
		if step.Before.Exists() {
			if texts == nil {
				texts = searched(step.Before)
			}
			if slices.Equal(texts, after) {
				continue
			}
			pastSearch.Insert(out, pastRow{run.Seq, step.Revision, step.At, vector(texts)})
		}
		texts, changed = after, true
	}
	if run.IsNew() {
		search.Insert(out, row{run.Seq, vector(texts)})
	} else if changed {
		reword.Add(out, row{run.Seq, vector(texts)})
	}
	return nil
}

// maxWordBytes keeps an item's words well below the 1 MB that a tsvector holds. Texts past it are not searched.
const maxWordBytes = 400_000

func isText(f *flow.Field) bool { return f.Type == flow.Text || f.Type == flow.Long }

// searched returns the texts by which an item is found. The identifiers and the
// fields marked "search" come first, so that they count even in an item past maxWordBytes.
func searched(s projection.State) []string {
	first, rest := append([]string{s.Identifier}, s.Former...), []string(nil)
	add := func(fields []flow.Field, values item.Values) {
		for i := range fields {
			if !isText(&fields[i]) {
				continue
			}
			if text := values[fields[i].Name].String(); text != "" && fields[i].Search {
				first = append(first, text)
			} else if text != "" {
				rest = append(rest, text)
			}
		}
	}
	add(s.Definition.Attributes, s.Attributes)
	for i := range s.Definition.Elements {
		for _, row := range s.Elements[s.Definition.Elements[i].Name] {
			add(s.Definition.Elements[i].Fields, row.Values)
		}
	}
	return append(first, rest...)
}

// vector returns the search keys of texts. They are folded here, so no language of the database's has a say.
func vector(texts []string) pgtype.TSVector {
	var keys []string
	size := 0
	for _, text := range texts {
		if size >= maxWordBytes {
			break
		}
		for _, key := range words.Keys(text) {
			if size += len(key) + 1; size < maxWordBytes && key != "" {
				keys = append(keys, key)
			}
		}
	}
	return projection.Words(keys)
}

// Package changes keeps what each event changed in an item, and what was there before.
// Undoing the changes after a moment gives the item as it was then.
package changes

import (
	"maps"
	"slices"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/google/uuid"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/projections/internal/projection"
)

// Projection has a row for each event, after an item's creation, that changes a value.
var Projection = &projection.Projection{
	Name: "changes", Version: 2, Tables: []projection.AnyTable{changes}, Item: project,
	Indexes: `
		ALTER TABLE read.changes ADD PRIMARY KEY (item, revision);
		CREATE INDEX ON read.changes (at);
		CREATE INDEX ON read.changes USING gin (tags) WITH (gin_pending_list_limit = 512);`,
}

type row struct {
	Item, Revision int64
	At             time.Time
	By             uuid.UUID
	// State is the one that the item was in when the change was made.
	Actor, State string `db:"code"`
	// Fields is a list of change.
	Fields jsontext.Value
	// Tags has the names of the fields and the id of the author, so that one index finds a rare one of either.
	Tags pgtype.TSVector
	// OldAttributes has null for one that was unset. OldElements has all the rows of each element that changed.
	OldAttributes, OldElements jsontext.Value `db:"null"`
}

type change struct {
	Field string     `json:"field"`
	Row   uuid.UUID  `json:"row,omitzero"`
	Old   item.Value `json:"old,omitzero"`
	New   item.Value `json:"new,omitzero"`
}

var changes = projection.NewTable[row]("changes")

func project(out *projection.Output, run projection.Run) (err error) {
	for _, step := range run.Steps {
		if !step.Before.Exists() || step.Changes.None() {
			continue
		}
		r := row{Item: run.Seq, Revision: step.Revision, At: step.At, By: step.By, Actor: step.Actor, State: step.Before.State}
		attributes, elements := item.Values{}, map[string][]item.Row{}
		for name := range step.Changes.Attributes {
			attributes[name] = step.Before.Attributes[name]
		}
		for name := range step.Changes.Elements {
			elements[name] = step.Before.Elements[name]
		}
		if len(attributes) > 0 {
			r.OldAttributes = projection.Attributes(attributes)
		}
		if len(elements) > 0 {
			r.OldElements = projection.Elements(elements)
		}
		fields := fieldsOf(step)
		r.Tags = tagsOf(step.By, fields)
		if r.Fields, err = json.Marshal(fields); err != nil {
			return err
		}
		changes.Insert(out, r)
	}
	return nil
}

func fieldsOf(step projection.Step) (all []change) {
	for _, name := range append(slices.Sorted(maps.Keys(step.Changes.Attributes)), item.IdentifierAttribute, item.YearAttribute) {
		if before, after := step.Before.Get(name), step.After.Get(name); before != after {
			all = append(all, change{Field: name, Old: before, New: after})
		}
	}
	for _, element := range slices.Sorted(maps.Keys(step.Changes.Elements)) {
		was, is := byID(step.Before.Elements[element]), byID(step.After.Elements[element])
		for _, changed := range step.Changes.Elements[element] {
			before, after := was[changed.ID], is[changed.ID]
			for _, field := range slices.Sorted(maps.Keys(before.ChangesTo(after))) {
				all = append(all, change{flow.Path{Element: element, Field: field}.String(), changed.ID, before[field], after[field]})
			}
		}
	}
	return all
}

func tagsOf(by uuid.UUID, fields []change) pgtype.TSVector {
	tags := []string{by.String()}
	for _, c := range fields {
		tags = append(tags, c.Field)
	}
	return projection.Words(tags)
}

func byID(rows []item.Row) map[uuid.UUID]item.Values {
	values := make(map[uuid.UUID]item.Values, len(rows))
	for _, r := range rows {
		values[r.ID] = r.Values
	}
	return values
}

// Package items keeps what lists show of each item, today and at any earlier moment.
package items

import (
	"time"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/projections/internal/projection"
)

// Projection has a row for each item, and one for each earlier listing of it.
// Version 1 sorted a title under its opening quotation mark.
var Projection = &projection.Projection{
	Name: "items", Version: 2, Oldest: 1, Tables: []projection.AnyTable{items, pastItems}, Item: project,
	Reworked: []string{"identifier_order", "description_order"},
	Keys:     `ALTER TABLE read.items ADD PRIMARY KEY (seq);`,
	Indexes: `
		CREATE INDEX ON read.items (stage, seq);
		CREATE INDEX ON read.items (state, seq);
		CREATE INDEX ON read.items (year, seq);
		CREATE INDEX ON read.items (updated_at, seq);
		CREATE INDEX ON read.items (identifier_order, seq);
		CREATE INDEX ON read.items (description_order, seq);
		CREATE INDEX ON read.items USING hash (source) WHERE source <> '';`,
}

// listing is what a list shows of an item, apart from what every event changes.
type listing struct {
	Year, Version               int
	Deleted                     bool
	Kind, Flow, State, Previous string `db:"code"`
	Type, Identifier, Source    string `db:"code"`
	Description                 string
}

func listingOf(it projection.State) listing {
	return listing{Year: it.Year, Version: it.Version, Deleted: it.Deleted, Kind: it.Kind, Flow: it.Flow, State: it.State,
		Previous: it.Previous, Type: it.Get(flow.TypeAttribute).String(), Identifier: it.Identifier,
		Source: it.Get(flow.SourceAttribute).String(), Description: it.Get(flow.TitleAttribute).String()}
}

// listed is a listing with the moment from which it holds, and with the keys by which lists find and sort it.
type listed struct {
	ID               uuid.UUID
	CreatedAt, Since time.Time
	listing
	// Stage is flow/state, which is what permissions are given by.
	Stage, IdentifierOrder, DescriptionOrder string `db:"code"`
}

func listedSince(since time.Time, it projection.State) listed {
	l := listingOf(it)
	return listed{ID: it.ID, CreatedAt: it.CreatedAt, Since: since, listing: l,
		Stage: l.Flow + "/" + l.State, IdentifierOrder: order(l.Identifier), DescriptionOrder: order(l.Description)}
}

// latest is what every event changes.
type latest struct {
	Seq, Revision int64
	UpdatedAt     time.Time
}

type row struct {
	latest
	listed
}

// ending is the moment at which a listing stopped holding.
type ending struct {
	Seq   int64
	Until time.Time
}

type pastRow struct {
	ending
	listed
}

const listedColumns = `id, created_at, since, year, version, deleted, kind, flow, state, previous,
	type, identifier, source, description, stage, identifier_order, description_order`

var (
	items     = projection.NewTable[row]("items")
	pastItems = projection.NewTable[pastRow]("past_items")

	retire = projection.NewStatement[ending](`
		INSERT INTO read.past_items (seq, until, ` + listedColumns + `)
		SELECT seq, until, ` + listedColumns + ` FROM ROWS JOIN read.items USING (seq) WHERE since < until`)
	relist = projection.NewUpdate[row](items)
	touch  = projection.NewUpdate[latest](items)
)

func project(out *projection.Output, run projection.Run) error {
	var since time.Time // zero while the stored listing holds
	for _, step := range run.Steps {
		if listingOf(step.Before) == listingOf(step.After) {
			continue
		}
		if since.IsZero() && step.Before.Exists() {
			retire.Add(out, ending{run.Seq, step.At})
		} else if !since.IsZero() && since.Before(step.At) { // a listing that held for no time is dropped
			pastItems.Insert(out, pastRow{ending{run.Seq, step.At}, listedSince(since, step.Before)})
		}
		since = step.At
	}
	it := run.After()
	switch now := (latest{run.Seq, it.Revision(), it.UpdatedAt}); {
	case run.IsNew():
		items.Insert(out, row{now, listedSince(since, it)})
	case since.IsZero():
		touch.Add(out, now)
	default:
		relist.Add(out, row{now, listedSince(since, it)})
	}
	return nil
}

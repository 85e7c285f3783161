// Package documents keeps each item whole: for reading it, for the reporting views, and as the
// snapshot from which a command starts. Items name people only by id, so nothing here is personal.
package documents

import (
	"encoding/binary"
	"hash/crc32"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/google/uuid"

	"github.com/annali-cris/annali/internal/journal"
	"github.com/annali-cris/annali/projections/internal/projection"
)

// Projection has a row for each item. In version 1, rows may lack what a snapshot needs.
var Projection = &projection.Projection{
	Name: "documents", Version: 2, Oldest: 1, Tables: []projection.AnyTable{documents}, Item: project,
	Reworked: []string{"last_event", "checksum", "position", "keys"},
	Keys:     `ALTER TABLE read.documents ADD UNIQUE (seq);`,
	Indexes:  `ALTER TABLE read.documents ADD PRIMARY KEY (id);`,
}

// content is what every event changes.
type content struct {
	Seq int64
	// Config is the revision of the configuration under which the last event was decided.
	Config    int64
	LastEvent uuid.UUID `db:"null"`
	Checksum  int64     `db:"null"`
	Position  string    `db:"null"`
	Keys      []byte    `db:"null"`
	Document  jsontext.Value
}

type row struct {
	ID uuid.UUID
	content
}

var (
	// A document that fits a page stays there uncompressed, with room beside it, so that a save rewrites that page and no other.
	documents = projection.NewTable[row]("documents").With("fillfactor = 70, toast_tuple_target = 8160")
	rewrite   = projection.NewUpdate[content](documents)
)

func project(out *projection.Output, run projection.Run) error {
	c, err := contentOf(run.End)
	if c.Seq = run.Seq; run.IsNew() {
		documents.Insert(out, row{run.End.State.ID, c})
	} else {
		rewrite.Add(out, c)
	}
	return err
}

// contentOf always gives the same bytes for the same snapshot, so a stored checksum can be checked whatever jsonb has reordered.
func contentOf(s *journal.ItemSnapshot) (content, error) {
	document, err := projection.Document(s.State)
	c := content{Config: s.Config, LastEvent: s.Last.ID, Position: s.Last.Position.String(), Keys: []byte(s.Keys), Document: document}
	var sum uint32
	for _, part := range [][]byte{document, binary.AppendVarint(nil, c.Config), c.LastEvent[:], []byte(c.Position), c.Keys} {
		sum = crc32.Update(sum, crc32.IEEETable, part)
	}
	c.Checksum = int64(sum) + 1 // zero would be stored as NULL
	return c, err
}

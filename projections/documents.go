package projections

import "github.com/go-json-experiment/json"

// projectDocuments keeps each item whole, for reading it and for the next batch to go on from.
func projectDocuments(b *batch) error {
	if len(b.changes) == 0 {
		return nil
	}
	documents := make([][]byte, len(b.changes))
	for i, c := range b.changes {
		var err error
		if documents[i], err = json.Marshal(c.after.Item); err != nil {
			return err
		}
	}
	b.exec(`
		INSERT INTO read.documents SELECT * FROM unnest($1::uuid[], $2::bigint[], $3::bigint[], $4::jsonb[])
		ON CONFLICT (id) DO UPDATE SET config = excluded.config, document = excluded.document`,
		column(b.changes, func(c *change) [16]byte { return c.after.ID }),
		column(b.changes, func(c *change) int64 { return c.seq }),
		column(b.changes, func(c *change) int64 { return c.after.config }),
		documents)
	return nil
}

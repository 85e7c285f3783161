package projections

import "github.com/go-json-experiment/json"

// projectDocuments keeps each item whole, for reading it and for the next batch to go on from.
func projectDocuments(b *batch, c *change) error {
	document, err := json.Marshal(c.Item)
	b.put("documents", [16]byte(c.ID), c.seq, c.config, c.since, document)
	return err
}

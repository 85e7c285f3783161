package projections

import (
	"github.com/go-json-experiment/json"

	"github.com/annali-cris/annali/domain/item"
)

// projectVersions keeps each frozen version whole.
func projectVersions(b *batch) error {
	var steps []step
	var documents [][]byte
	for _, s := range b.steps {
		if _, frozen := s.Event.(item.Versioned); frozen {
			document, err := json.Marshal(s.after)
			if err != nil {
				return err
			}
			steps, documents = append(steps, s), append(documents, document)
		}
	}
	if len(steps) > 0 {
		b.exec(`INSERT INTO read.versions SELECT * FROM unnest($1::bigint[], $2::bigint[], $3::timestamptz[], $4::uuid[], $5::int[], $6::jsonb[])`,
			append(stampColumns(steps), column(steps, func(s step) int { return s.after.Version }), documents)...)
	}
	return nil
}

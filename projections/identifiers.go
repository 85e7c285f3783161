package projections

import (
	"strings"

	"github.com/annali-cris/annali/domain/item"
)

// projectIdentifiers lets every identifier that an item has had find it.
func projectIdentifiers(b *batch) error {
	var identifiers []string
	var ids [][16]byte
	for _, s := range b.steps {
		if identifier := item.ChangesOf(s.Event).Identifier; identifier != "" {
			identifiers, ids = append(identifiers, strings.ToUpper(identifier)), append(ids, s.after.ID)
		}
	}
	if len(ids) > 0 {
		b.exec(`INSERT INTO read.identifiers SELECT * FROM unnest($1::text[], $2::uuid[])`, identifiers, ids)
	}
	return nil
}

package projections

import (
	"github.com/go-json-experiment/json"

	"github.com/annali-cris/annali/domain/item"
)

// projectVersions keeps each frozen version whole.
func projectVersions(b *batch, s step) error {
	if _, frozen := s.Event.(item.Versioned); !frozen {
		return nil
	}
	document, err := json.Marshal(s.after.Item)
	b.put("versions", s.of.seq, s.Revision, s.At, [16]byte(s.By), s.after.Version, document)
	return err
}

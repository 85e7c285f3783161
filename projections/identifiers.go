package projections

import "strings"

// projectIdentifiers lets every identifier that an item has had find it.
func projectIdentifiers(b *batch, s step) error {
	if s.changes.Identifier != "" {
		b.put("identifiers", strings.ToUpper(s.changes.Identifier), [16]byte(s.after.ID))
	}
	return nil
}

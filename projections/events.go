package projections

import (
	"strings"

	"github.com/annali-cris/annali/internal/eventstore"
	"github.com/annali-cris/annali/internal/journal"
)

// projectEvent keeps the index of the log, for its search and the feed. Seq is that of the event's item, or 0.
// Claims are left out: they are no change, only the way to one.
func projectEvent(b *batch, before Checkpoint, record eventstore.Recorded, seq int64) error {
	if strings.HasPrefix(record.Stream, journal.ClaimPrefix) {
		return nil
	}
	metadata, err := journal.ReadMetadata(record)
	if err != nil {
		return stuckAt(record, err)
	}
	area, action := journal.SplitType(record.Type)
	b.put("events", before.Events+1, orNull(seq), record.Revision, record.Time, [16]byte(metadata.User), area, action, before.Position.String())
	return nil
}

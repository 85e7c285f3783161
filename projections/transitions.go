package projections

import (
	"github.com/go-json-experiment/json"

	"github.com/annali-cris/annali/domain/item"
)

// projectTransitions keeps the transition log: the creation, as a move from nowhere, and each move.
func projectTransitions(b *batch, s step) error {
	var move item.Moved
	switch e := s.Event.(type) {
	case item.Created:
		move = item.Moved{To: e.State, Unlogged: e.Unlogged}
	case item.Moved:
		move = e
	default:
		return nil
	}
	acknowledged, err := json.Marshal(move.Acknowledged)
	b.put("transitions", s.of.seq, s.Revision, s.At, [16]byte(s.By), !move.Unlogged, orNull(move.From), move.To, s.Actor, move.Comment, acknowledged)
	return err
}

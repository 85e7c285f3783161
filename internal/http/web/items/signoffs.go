package items

import (
	"context"
	"slices"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

// signOff is one of the signatures that the item's state asks for.
type signOff struct {
	Actor, Label string
	// Given says who signed and when, if anybody has.
	Given   string
	MaySign bool
}

func (s subject) signOffs() (all []signOff) {
	state := s.flow.State(s.State)
	if state == nil {
		return nil
	}
	for _, actor := range state.SignOffs {
		one := signOff{Actor: actor, Label: s.c.Words().Actor(s.Flow, actor),
			MaySign: slices.ContainsFunc(s.Access, func(a readmodels.Access) bool { return a.Actor == actor && a.MaySign })}
		for _, given := range s.SignOffs {
			if given.Actor == actor {
				one.Given = nameOf(s.Names, given.By) + " · " + s.c.Time(given.At)
			}
		}
		all = append(all, one)
	}
	return all
}

func maySign(all []signOff) bool {
	return slices.ContainsFunc(all, func(one signOff) bool { return one.MaySign })
}

var errUnsaved = refusal.New(refusal.Invalid, "A signature is for the item as it is saved. Save your changes first, then sign.",
	"La firma vale per la scheda così com'è salvata. Salva prima le modifiche, poi firma.")

// sentBack returns the item's last move, if it has a comment and went backward or, as a rejection does, to a dead end.
func (p pages) sentBack(ctx context.Context, s subject) (*step, error) {
	from, to := s.flow.State(s.PreviousState), s.flow.State(s.State)
	if from == nil || to == nil || !access.Backward(from, to) && toneOf(s.flow, to) != ui.Neutral {
		return nil, nil
	}
	log, err := p.log(ctx, s)
	if len(log) == 0 || log[len(log)-1].Comment == "" || log[len(log)-1].To != s.state(s.State) {
		return nil, err
	}
	last := log[len(log)-1]
	title := s.c.T("Moved to “%s” by %s", "Portata in «%s» da %s", last.To.Label, last.Who)
	if access.Backward(from, to) {
		title = s.c.T("Sent back by %s", "Rimandata indietro da %s", last.Who)
	}
	return &step{Title: title, When: last.When, remarks: last.remarks}, err
}

package bulk

import (
	"cmp"
	"context"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/engine"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/readmodels"
)

// BulkMove asks for one move of many items.
type BulkMove struct {
	Items       []Listed `json:"items"`
	To          string   `json:"to"`
	Comment     string   `json:"comment,omitzero"`
	Acknowledge []string `json:"acknowledge,omitzero" doc:"The keys of the warnings that each move acknowledges."`
	As          string   `json:"as,omitzero" doc:"The actor to act as. Without it, for each item the first that may."`
}

func required(field string) error {
	return refusal.Fail(refusal.Required, field, "%s is required.", "%s è obbligatorio.", field)
}

// Move prepares a BulkMove.
func (s Service) Move(user world.User, caller commands.Caller, move BulkMove) (*Batch, error) {
	if move.To == "" {
		return nil, required("to")
	} else if len(move.Items) == 0 {
		return nil, required("items")
	}
	b, err := s.batch("transitions", user, caller, move.Items)
	if err != nil {
		return nil, err
	}
	request := engine.Request{As: move.As, Moves: []engine.Move{{To: move.To, Comment: move.Comment, Acknowledge: move.Acknowledge}}}
	b.do = func(ctx context.Context, caller commands.Caller, target commands.Target) (commands.ItemOutcome, error) {
		outcome, err := s.Commands.ChangeItem(ctx, caller, target, request)
		if refusal.Is(err, refusal.RevisionMissing) {
			err = refusal.New(refusal.RevisionMissing, "Give the revision at which the item was listed.",
				"Indica la revisione che la scheda aveva nell'elenco.")
		}
		return outcome, err
	}
	return b, nil
}

// BulkHandover asks that one person's part in items, or one unit's, go to another.
type BulkHandover struct {
	From  string       `json:"from" doc:"A person, by UUID or username, or else a unit."`
	To    string       `json:"to"`
	On    calendar.Day `json:"on,omitzero" doc:"The first day of the new person. By default today."`
	Items []Listed     `json:"items,omitzero" doc:"By default, every item that names the first person and that the caller may change; for a unit, only those that are stuck."`
	As    string       `json:"as,omitzero"`
}

// HandOver prepares a BulkHandover.
func (s Service) HandOver(ctx context.Context, user world.User, caller commands.Caller, request BulkHandover) (*Batch, error) {
	handover, err := request.resolve(user)
	items := request.Items
	if err == nil && items == nil {
		var rows []readmodels.ItemRow
		filter := readmodels.Filter{Person: handover.From.String()}
		if user.Registry.Unit(handover.From) != nil {
			filter = readmodels.Filter{Unit: handover.From.String(), Stuck: true}
		}
		rows, err = s.All(ctx, user, filter)
		for _, row := range rows {
			items = append(items, Listed{Item: row.ID.String()})
		}
	}
	if err != nil {
		return nil, err
	}
	b, err := s.batch("handovers", user, caller, items)
	if err != nil {
		return nil, err
	}
	b.found = request.Items == nil
	b.do = func(ctx context.Context, caller commands.Caller, target commands.Target) (commands.ItemOutcome, error) {
		target.AnyRevision = target.Revisions == nil
		return s.Commands.HandOver(ctx, caller, target, handover)
	}
	return b, nil
}

func (h BulkHandover) resolve(user world.User) (engine.Handover, error) {
	from, to, on := user.Registry.FindPerson(h.From), user.Registry.FindPerson(h.To), cmp.Or(h.On, user.Today)
	var err error
	switch {
	case h.From == "":
		err = required("from")
	case h.To == "":
		err = required("to")
	case from == nil && user.Registry.FindUnit(h.From) != nil:
		closed, heir := user.Registry.FindUnit(h.From), user.Registry.FindUnit(h.To)
		if heir == nil || heir == closed || !heir.Period.Has(user.Today) {
			return engine.Handover{}, refusal.Fail(refusal.Model, "to", "Choose another unit, which is open.", "Scegli un'altra struttura, che sia aperta.")
		}
		return engine.Handover{From: closed.ID, To: heir.ID, On: on, As: h.As}, nil
	case from == nil:
		err = refusal.Fail(refusal.Model, "from", "There is no person %.100q.", "La persona %.100q non esiste.", h.From)
	case to == nil || to.Erased || to.Account:
		err = refusal.Fail(refusal.Model, "to", "There is no person %.100q.", "La persona %.100q non esiste.", h.To)
	case from.ID == to.ID:
		err = refusal.Fail(refusal.Model, "to", "Choose two different people.", "Scegli due persone diverse.")
	case !user.Registry.Active(to.ID, on):
		err = refusal.Fail(refusal.Model, "to", "%s has left by %s.", "%s non è più in servizio il %s.", to.Name(), on)
	default:
		return engine.Handover{From: from.ID, To: to.ID, On: on, As: h.As}, nil
	}
	return engine.Handover{}, err
}

// All returns the items of a list as they now are. It stops soon after there are more than a batch takes.
func (s Service) All(ctx context.Context, user world.User, filter readmodels.Filter) (all []readmodels.ItemRow, _ error) {
	for paging := (readmodels.Paging{Limit: readmodels.MaxLimit}); ; {
		page, err := s.Reader.Items(ctx, user, filter, "createdAt", paging)
		if all = append(all, page.Items...); err != nil || page.Next == nil || len(all) > MaxItems {
			return all, err
		}
		paging.Cursor = *page.Next
	}
}

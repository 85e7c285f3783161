package readmodels

import (
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/engine"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/rules"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/storage/lookup"
)

// cupTimeout bounds the search for a shared CUP, which waits for the projections.
const cupTimeout = 3 * time.Second

// Warning is a value that a command accepted although it is probably a slip.
type Warning struct {
	Rule    string    `json:"rule" enum:"endBeforeStart,implausibleYear,negativeDuration,moneyDecimals,duplicateCup,notRestored,afterSpending,incompleteRow"`
	Field   string    `json:"field" doc:"An attribute, or ELEMENT.FIELD."`
	Row     uuid.UUID `json:"row,omitzero" doc:"The row that holds the value."`
	Message string    `json:"message"`
}

// Warnings returns what is doubtful in an item after a command of the user's, or its dry run, with these events.
//
// The command may be stored by now, and must not look as if it had failed. So if the
// projections cannot be read in time, a shared CUP goes unmentioned and there is no error.
func (r *Reader) Warnings(ctx context.Context, user world.User, l lang.Language, it *item.Item, events []item.Event) []Warning {
	found := rules.Warnings(user.World, it, events)
	if cup := rules.ChangedCUP(it, events); cup != "" && user.Config.Kind(it.Kind) != nil {
		if others, err := r.sharingCUP(ctx, it, cup); err == nil && len(others) > 0 {
			found = append(found, rules.SharedCUP(user, it, others))
		}
	}
	var warnings []Warning
	for _, w := range found {
		warnings = append(warnings, Warning{Rule: w.Rule, Field: w.Field.String(), Row: w.Row, Message: w.Message.In(l)})
	}
	for _, e := range events {
		for _, left := range item.OmittedBy(e) {
			warnings = append(warnings, Warning{Rule: engine.NotRestored, Field: left.Field, Message: engine.Explain(user.Config.Kind(it.Kind), left).In(l)})
		}
	}
	return warnings
}

// sharingCUP returns a few other live items of the kind that have a CUP, whoever may see them.
//
// A CUP is among an item's search words, so their index finds the candidates and no save pays for a second one.
// OFFSET 0 keeps the planner from reading documents in the hope of filling the LIMIT early.
func (r *Reader) sharingCUP(ctx context.Context, it *item.Item, cup string) ([]*item.Item, error) {
	ctx, cancel := context.WithTimeout(ctx, cupTimeout)
	defer cancel()
	keys := words.Keys(cup)
	if len(keys) == 0 {
		return nil, nil
	}
	found, err := r.tables.Documents(ctx, `
		WITH candidates AS MATERIALIZED (SELECT item FROM read.search WHERE words @@ quote_literal($1)::tsquery)
		SELECT d.seq, d.document FROM candidates, LATERAL (SELECT * FROM read.documents WHERE seq = item OFFSET 0) d
		WHERE d.id <> $2 AND document->>'kind' = $3 AND document->'deleted' IS NULL
			AND upper(document->'attributes'->>$4) = upper($5)
		LIMIT 3`, keys[0], [16]byte(it.ID), it.Kind, rules.CUPAttribute, cup)
	return mapped(found, func(s lookup.Stored) *item.Item { return s.Item }), err
}

package importer

import (
	"cmp"
	"slices"
	"strings"

	"github.com/annali-cris/annali/domain/engine"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/internal/files/importmap"
	"github.com/annali-cris/annali/internal/files/tabular"
)

// signed is an amount that a row writes with a currency.
type signed struct {
	column string
	sign   tabular.Sign
}

// checkCurrency refuses an amount that is written in another currency than its item's. With none, only the euro goes unsaid.
func (r *row) checkCurrency(wanted engine.Patch, current *item.Item) {
	currency, given := wanted.Attributes[flow.CurrencyAttribute]
	if !given {
		currency = current.Get(flow.CurrencyAttribute)
	}
	for _, amount := range r.signs {
		switch {
		case amount.sign.Fits(cmp.Or(currency.String(), "EUR")):
		case currency.IsZero():
			r.fail(amount.column, lang.F("The amount is in %s, and the row gives no currency.", "L'importo è in %s, e la riga non indica la valuta.",
				amount.sign.String()))
		default:
			r.fail(amount.column, lang.F("The amount is in %s, but the item's currency is %.20s.",
				"L'importo è in %s, ma la valuta della scheda è %.20s.", amount.sign.String(), currency.String()))
		}
	}
}

// checkSameItem keeps a row from taking the place of another item that only shares its key.
func (run *itemsRun) checkSameItem(r itemRow, wanted engine.Patch, current *item.Item) {
	element, field, _ := strings.Cut(ownerColumn, ".")
	isOwner := func(row item.Row) bool {
		return slices.ContainsFunc(wanted.Elements[element], func(want item.Values) bool { return want[field] == row.Values[field] })
	}
	switch owners := current.Elements[element]; {
	case r.byIdentifier:
	case r.source == "" && len(wanted.Elements[element]) > 0 && len(owners) > 0 && !slices.ContainsFunc(owners, isOwner):
		r.fail(ownerColumn, lang.F("%s has this title and start date, and another owner. To change it, give its identifier; for a new item, give a sourceIdentifier.",
			"%s ha questo titolo e questa data di inizio, e un altro responsabile. Per modificarla indica l'identificativo; per una scheda nuova, un sourceIdentifier.",
			current.Identifier))
	case slices.Contains(r.marks, repeatedMark) && retitles(wanted, current):
		r.failWith(refusal.Fail(ruleRepeated, flow.SourceAttribute,
			"This key belongs to %s, %q. Give the row another key or, to replace that item, clear its importProblem.",
			"Questa chiave appartiene a %s, %q. Dai alla riga un'altra chiave oppure, per sostituire quella scheda, svuota il suo importProblem.",
			current.Identifier, words.Cut(current.Get(flow.TitleAttribute).String(), 100)))
	}
}

// replacing returns the warning for a change to an item that a row may not mean: it has another title, or only its title.
func (run *itemsRun) replacing(r itemRow, change engine.Patch, current *item.Item) lang.Text {
	replaces := false
	for name := range change.Attributes {
		replaces = replaces || !current.Get(name).IsZero()
	}
	for _, rows := range change.Elements {
		replaces = replaces || slices.ContainsFunc(rows, removes)
	}
	switch {
	case r.byIdentifier:
	case retitles(change, current):
		return lang.F("The row gives another title to %s, %q, which has the same sourceIdentifier.",
			"La riga dà un altro titolo a %s, %q, che ha lo stesso sourceIdentifier.",
			current.Identifier, words.Cut(current.Get(flow.TitleAttribute).String(), 100))
	case r.source == "" && replaces:
		return lang.F("The row has no key, and replaces values of %s, which has its title.",
			"La riga non ha una chiave, e sostituisce dei valori di %s, che ha il suo titolo.", current.Identifier)
	}
	return lang.Text{}
}

func retitles(patch engine.Patch, current *item.Item) bool {
	title := patch.Attributes[flow.TitleAttribute].String()
	return title != "" && importmap.Fold(title) != importmap.Fold(current.Get(flow.TitleAttribute).String())
}

// reordered reports whether an element's rows would end in another order than a row gives: stored ones keep theirs, and new ones follow.
func reordered(element *flow.Element, wanted []item.Values, stored []item.Row) bool {
	first, at := element.Fields[0].Name, map[item.Value]int{}
	for i, row := range slices.Backward(stored) {
		at[row.Values[first]] = i
	}
	last, met := 0, map[item.Value]bool{{}: true}
	for _, want := range wanted {
		place, isStored := at[want[first]]
		if !isStored {
			place = len(stored)
		}
		if !met[want[first]] {
			if place < last {
				return true
			}
			last, met[want[first]] = place, true
		}
	}
	return false
}

func (r itemRow) holdsOnlyATitle() bool {
	return r.source == "" && len(slices.DeleteFunc(slices.Clone(r.Cells), tabular.Cell.IsEmpty)) == 1
}

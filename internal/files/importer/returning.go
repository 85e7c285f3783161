package importer

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/annali-cris/annali/domain/engine"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/internal/files/layout"
)

// A refused row comes back without the rows that stood beside it. What they showed of it stands in marks before its
// cause, in the file of refused rows. Marks are matched in files already written, so their spelling cannot change.

const (
	// ruleRepeated refuses a row whose key another row has.
	ruleRepeated = "repeated"
	repeatedMark = "[" + ruleRepeated + "]"
)

// partMark says that a row may be one of several about the item with a title, and that the others did not wait for it.
func partMark(title string) string {
	k := titleKey(title)
	return fmt.Sprintf("[part %x]", k[:4])
}

var anyMark = regexp.MustCompile(`\[(repeated|part [0-9a-f]{8})\]`)

func (r *row) mark(marks ...string) {
	for _, mark := range marks {
		if !slices.Contains(r.marks, mark) {
			r.marks = append(r.marks, mark)
		}
	}
}

// marked returns a cause as the file of refused rows has it.
func (r *row) marked(cause string) string {
	return strings.Join(append(slices.Clip(r.marks), cause), " ")
}

// markIfPart marks a row that is refused for what tells its item, if its title stands under another key too.
func (run *itemsRun) markIfPart(r *row, refused *refusal.Error) {
	title := run.written(r.Row, flow.TitleAttribute)
	if title != "" && run.survey.scattered[titleKey(title)] && slices.ContainsFunc(refused.Failures, func(f refusal.Failure) bool {
		return !r.Problem.IsZero() || slices.Contains([]string{layout.Identifier, flow.SourceAttribute, flow.TitleAttribute, startAttribute}, f.Field)
	}) {
		r.mark(partMark(title))
	}
}

// rejoin makes a row that comes back as a part of a stored item end as if it had been joined to the other rows:
// it adds to their lists, and must agree with their values.
func (run *itemsRun) rejoin(r itemRow, wanted engine.Patch, current *item.Item) {
	if !slices.Contains(r.marks, partMark(current.Get(flow.TitleAttribute).String())) {
		return
	}
	kind := run.user.Config.Kind(r.flow.Kind)
	for _, name := range slices.Sorted(maps.Keys(wanted.Attributes)) {
		if stored := current.Get(name); name != flow.TitleAttribute && !stored.IsZero() && !same(kind.Attribute(name), wanted.Attributes[name], stored) {
			r.fail(name, lang.F("Another row has made %s, and differs here. Make them agree or, to replace its values, clear this row's importProblem.",
				"Un'altra riga ha creato %s, e qui differisce. Falle coincidere oppure, per sostituirne i valori, svuota l'importProblem di questa.",
				current.Identifier))
		}
	}
	for name, rows := range wanted.Elements {
		var all []item.Values
		for _, stored := range current.Elements[name] {
			all = append(all, stored.Values)
		}
		for _, want := range rows {
			if !slices.ContainsFunc(current.Elements[name], func(has item.Row) bool { return len(differing(kind.Element(name), want, has.Values)) == 0 }) {
				all = append(all, want)
			}
		}
		wanted.Elements[name] = all
	}
	run.tally.remark(lang.T("The row was refused apart from the other rows of its item, so it adds to that item's lists and removes nothing.",
		"La riga era stata rifiutata senza le altre della sua scheda, quindi si aggiunge ai suoi elenchi e non toglie nulla."), r.Number)
}

package importer

import (
	"cmp"
	"context"
	"crypto/sha256"
	"maps"
	"strings"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/claim"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/internal/files/importmap"
	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/readmodels"
)

// key is a hash of what finds an item, so that an index takes the same room whatever the texts' lengths.
type key [16]byte

func hash(parts ...string) key {
	sum := sha256.Sum256([]byte(strings.Join(parts, "\x00")))
	return key(sum[:16])
}

func identifierKey(identifier string) key { return hash("identifier", strings.ToUpper(identifier)) }
func sourceKey(kind, source string) key   { return hash("source", kind, oneLine(source)) }

// startAttribute is, with the title, the natural key of an item.
const startAttribute = "startDate"

// naturalKey finds the item of a row that has neither an identifier nor a sourceIdentifier.
// A file with no start dates says nothing of them, so there the title alone does.
func (run *itemsRun) naturalKey(flowName, title, startDate string) key {
	if !run.has(startAttribute) {
		startDate = ""
	}
	return hash("natural", flowName, importmap.Fold(title), startDate)
}

// oneLine returns text as an item stores it. Text that an item cannot store comes back as it is, for the command to refuse.
func oneLine(text string) string {
	clean, _ := words.Line(text, len(text))
	return cmp.Or(clean, text)
}

// itemIndex finds the items that the user could see when the import began, and the rows that have named each.
type itemIndex struct {
	items map[key]indexed
	rows  map[key]int
	// spellings has each sourceIdentifier that is not bare, by its bareKey.
	spellings map[key]string
}

// indexed has no flow if several items share the key.
type indexed struct {
	id   uuid.UUID
	flow *flow.Flow
}

func (run *itemsRun) loadIndex(ctx context.Context) error {
	run.index = itemIndex{items: map[key]indexed{}, rows: map[key]int{}, spellings: map[key]string{}}
	var filter readmodels.Filter
	if f := run.user.Config.Flow(run.options.Flow); f != nil && len(run.links) == 0 {
		filter.Kind = f.Kind
	}
	return run.reader.ItemKeys(ctx, run.user, filter, func(it readmodels.ItemKeys) {
		found := indexed{id: it.ID, flow: run.user.Config.Flow(it.Flow)}
		if found.flow == nil { // published since the import began
			return
		}
		run.index.items[identifierKey(it.Identifier)] = found
		if it.Source != "" {
			run.index.items[sourceKey(found.flow.Kind, it.Source)] = found
			if bare := bareKey(it.Source); bare != it.Source {
				run.index.spellings[sourceKey(found.flow.Kind, bare)] = it.Source
			}
		}
		natural := run.naturalKey(it.Flow, it.Title, it.StartDate)
		if _, shared := run.index.items[natural]; shared {
			found.flow = nil
		}
		run.index.items[natural] = found
	})
}

// identify finds the item that a row is about, or that it is about a new one.
func (run *itemsRun) identify(ctx context.Context, cells *row) (itemRow, error) {
	r := itemRow{row: cells, source: cells.text(flow.SourceAttribute)}
	identifier, flowName := r.text(layout.Identifier), cmp.Or(r.text(layout.Flow), run.options.Flow)
	r.byIdentifier = identifier != ""
	delete(r.shown, layout.Identifier)
	delete(r.shown, layout.Flow)
	switch r.flow = run.user.Config.Flow(flowName); {
	case flowName == "" && identifier == "":
		r.fail(layout.Flow, lang.T("Give the flow of a new item, or the identifier of a stored one.",
			"Indica il flusso di una scheda nuova, o l'identificativo di una esistente."))
	case flowName != "" && r.flow == nil:
		r.fail(layout.Flow, noSuchFlow(run.user.Config, flowName))
	case run.options.Flow != "" && flowName != run.options.Flow:
		r.fail(layout.Flow, lang.F("This import is for the flow %s.", "Questa importazione è per il flusso %s.", run.options.Flow))
	}
	if err := r.err(); err != nil {
		return r, err
	}
	found, column, err := run.find(ctx, &r, identifier)
	if err != nil {
		return r, err
	}
	var keys []key
	if column == flow.TitleAttribute {
		keys = append(keys, r.natural)
	}
	if found.id != uuid.Nil {
		if r.flow != nil && r.flow != found.flow {
			return r, refusal.Fail(refusal.Model, column, "This item belongs to the flow %s.", "Questa scheda appartiene al flusso %s.", found.flow.Name)
		}
		r.id, r.flow, keys = found.id, found.flow, append(keys, key(found.id))
	}
	if r.source != "" {
		keys = append(keys, sourceKey(r.flow.Kind, r.source))
	}
	for _, k := range keys {
		if first, repeated := run.index.rows[k]; repeated && column == flow.TitleAttribute {
			return r, sameTitle(first)
		} else if repeated {
			return r, repeats(column, first)
		}
	}
	values, err := run.uniqueValues(r)
	if err != nil {
		return r, err
	}
	for _, k := range append(keys, values...) {
		run.index.rows[k] = r.Number
	}
	return r, nil
}

// uniqueValues returns the keys of a row's values in unique attributes, unless an earlier row has one of them.
// The command would refuse one of the two as well, but not in a dry run, and not always the later one.
func (run *itemsRun) uniqueValues(r itemRow) (keys []key, _ error) {
	kind := run.user.Config.Kind(r.flow.Kind)
	for i := range kind.Attributes {
		field := &kind.Attributes[i]
		if !field.Unique || field.Computed.Source != "" {
			continue
		}
		// What is wrong with the cell is said when the row's values are read.
		trial := *r.row
		trial.shown, trial.failures = maps.Clone(r.shown), nil
		text := trial.one(field.Name, field.Type).text
		if text == "" || len(trial.failures) > 0 {
			continue
		}
		k := hash(claim.Unique(kind.Name, field, item.Text(text)))
		if first, repeated := run.index.rows[k]; repeated {
			return nil, refusal.Fail("unique", field.Name, "Row %d has the same value, and no two items may share it.",
				"La riga %d ha lo stesso valore, che non si può ripetere in due schede.", first)
		}
		keys = append(keys, k)
	}
	return keys, nil
}

func sameTitle(first int) error {
	return refusal.Fail(ruleRepeated, flow.TitleAttribute, "Row %d has the same title and start date. If they are two items, give each a sourceIdentifier.",
		"La riga %d ha lo stesso titolo e la stessa data di inizio. Se sono due schede, dai a ciascuna un sourceIdentifier.", first)
}

// find looks for a row's item by the first key that the row has. It also returns that key's column.
func (run *itemsRun) find(ctx context.Context, r *itemRow, identifier string) (_ indexed, column string, _ error) {
	switch {
	case identifier != "":
		found, err := run.byIdentifier(ctx, identifier)
		return found, layout.Identifier, err
	case r.source != "":
		if found, stored := run.index.items[sourceKey(r.flow.Kind, r.source)]; stored {
			return found, flow.SourceAttribute, nil
		}
		return indexed{}, flow.SourceAttribute, run.checkSpelling(r)
	}
	run.checkKeyless(r.row)
	title, start := r.text(flow.TitleAttribute), r.day(startAttribute)
	r.natural = run.naturalKey(r.flow.Name, title, start.String())
	found, exists := run.index.items[r.natural]
	switch {
	case title == "":
		r.fail(flow.TitleAttribute, lang.T("A row needs a title, an identifier or a sourceIdentifier, by which it is recognised.",
			"Una riga deve avere un titolo, un identificativo o un sourceIdentifier che la renda riconoscibile."))
	case exists && found.flow == nil:
		r.fail(flow.TitleAttribute, lang.T("Several items have this title, and no start date tells them apart. Give the identifier.",
			"Più schede hanno questo titolo, e nessuna data di inizio le distingue. Indica l'identificativo."))
	}
	return found, flow.TitleAttribute, r.err()
}

// byIdentifier also takes a UUID, or an identifier that an item once had.
func (run *itemsRun) byIdentifier(ctx context.Context, identifier string) (indexed, error) {
	if found, known := run.index.items[identifierKey(identifier)]; known {
		return found, nil
	}
	it, err := run.reader.StoredItem(ctx, identifier)
	if err != nil {
		return indexed{}, err
	}
	if it == nil || !it.Live() || run.user.Config.Flow(it.Flow) == nil || !access.CanRead(run.user, it) {
		return indexed{}, refusal.Fail("notFound", layout.Identifier,
			"There is no item %.100q. A new item has no identifier yet: a key from another system goes in sourceIdentifier.",
			"La scheda %.100q non esiste. Una scheda nuova non ha ancora un identificativo: la chiave di un altro sistema va in sourceIdentifier.", identifier)
	}
	return indexed{id: it.ID, flow: run.user.Config.Flow(it.Flow)}, nil
}

// linked returns the UUID of the item that a row links to: by identifier, or by the sourceIdentifier of one of the
// same kind. Planned means that a dry run would have created it. Unknown text comes back as it is.
func (run *itemsRun) linked(r itemRow, text string) (reference string, planned bool) {
	text = layout.Reference(text)
	source := sourceKey(r.flow.Kind, text)
	for _, k := range []key{identifierKey(text), source} {
		if found, known := run.index.items[k]; known {
			return found.id.String(), false
		}
	}
	run.mu.Lock()
	defer run.mu.Unlock()
	if id, made := run.made[source]; made {
		return id.String(), run.options.DryRun
	}
	return text, false
}

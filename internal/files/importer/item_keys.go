package importer

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/internal/files/importmap"
	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/internal/files/tabular"
)

// keySurvey is what the rows of a file, taken together, show of which belong to one item.
type keySurvey struct {
	// last has, for each key that several rows have, the last of them.
	last map[key]int
	// scattered are the titles that stand under more than one key.
	scattered map[key]bool
	// keyed has, for the natural key of each row that has no other, a row that has the same and a key too.
	keyed map[key]int
}

func (run *itemsRun) surveyKeys() error {
	survey := keySurvey{last: map[key]int{}, scattered: map[key]bool{}, keyed: map[key]int{}}
	seen, keyOfTitle := map[key]bool{}, map[key]key{}
	var k key
	for cells, err := range run.table.Rows() {
		if err != nil {
			return err
		}
		if !run.goesOn(cells) {
			k = run.rowKey(cells)
			title := titleKey(run.written(cells, flow.TitleAttribute))
			if other, met := keyOfTitle[title]; met && other != k {
				survey.scattered[title] = true
			}
			if keyOfTitle[title] = k; !run.hasKey(cells) {
				survey.keyed[k] = 0
			}
		}
		if seen[k] && k != (key{}) {
			survey.last[k] = cells.Number
		}
		seen[k] = true
	}
	run.survey = survey
	if len(survey.keyed) == 0 || len(survey.scattered) == 0 || !run.has(layout.Identifier, flow.SourceAttribute) {
		clear(survey.keyed)
		return nil
	}
	for cells, err := range run.table.Rows() {
		if err != nil {
			return err
		}
		natural := run.writtenNaturalKey(cells)
		if first, wanted := survey.keyed[natural]; wanted && first == 0 && natural != (key{}) && run.hasKey(cells) {
			survey.keyed[natural] = cells.Number
		}
	}
	return nil
}

// written returns a row's cell as text, or "" if it only says that there is none.
func (run *itemsRun) written(cells tabular.Row, column string) string {
	if s := run.byName[column]; s != nil && s.from != nil && !run.saysEmpty(s, s.from.Cell(cells), s.Type) {
		return s.from.Cell(cells).String()
	}
	return ""
}

func (run *itemsRun) hasKey(cells tabular.Row) bool {
	return run.written(cells, layout.Identifier) != "" || run.written(cells, flow.SourceAttribute) != ""
}

// rowKey is what a row calls its item, as it is written. It is zero if the row calls it nothing.
func (run *itemsRun) rowKey(cells tabular.Row) key {
	if identifier := run.written(cells, layout.Identifier); identifier != "" {
		return identifierKey(identifier)
	} else if source := run.written(cells, flow.SourceAttribute); source != "" {
		return sourceKey(run.written(cells, layout.Flow), source)
	}
	return run.writtenNaturalKey(cells)
}

func (run *itemsRun) writtenNaturalKey(cells tabular.Row) key {
	title, start := run.written(cells, flow.TitleAttribute), run.written(cells, startAttribute)
	if title == "" {
		return key{}
	} else if start != "" {
		day, _ := run.byName[startAttribute].from.Date(tabular.TextCell(start)) // one that is no day refuses its row later
		start = cmp.Or(day.String(), start)
	}
	return run.naturalKey(run.written(cells, layout.Flow), title, start)
}

func titleKey(title string) key {
	title, _ = tabular.Repaired(title)
	return hash("title", importmap.Fold(title))
}

// checkKeyless does not let a row whose key was left out make a twin of the item of another row.
func (run *itemsRun) checkKeyless(r *row) {
	if len(run.survey.keyed) == 0 || run.hasKey(r.Row) {
		return
	}
	if other := run.survey.keyed[run.writtenNaturalKey(r.Row)]; other > 0 {
		r.failWith(refusal.Fail(ruleRepeated, flow.TitleAttribute,
			"Row %d has the same title and start date, and a key. Give this row that key or, if they are two items, one of its own.",
			"La riga %d ha lo stesso titolo e la stessa data di inizio, e una chiave. Dai a questa riga quella chiave o, se sono due schede, una sua.",
			other))
	}
}

var (
	groupedDigits = regexp.MustCompile(`^\d{1,3}([.,]\d{3})+$`)
	decimalDigits = regexp.MustCompile(`^\d+[.,]\d+$`)
)

// bareKey returns a key without what a spreadsheet or a typist may add or drop: capitals, and a number's zeros and separators.
func bareKey(source string) string {
	switch {
	case strings.Trim(source, "0123456789.,") != "":
		return strings.ToUpper(source)
	case groupedDigits.MatchString(source):
		source = strings.NewReplacer(".", "", ",", "").Replace(source)
	case decimalDigits.MatchString(source):
		source = strings.TrimSuffix(strings.TrimRight(strings.Replace(source, ",", ".", 1), "0"), ".")
	}
	return cmp.Or(strings.TrimLeft(source, "0"), "0")
}

// checkSpelling keeps a new key from making, in silence, a twin of an item whose key is only spelled otherwise.
// If the file has that key too, they are two items.
func (run *itemsRun) checkSpelling(r *itemRow) error {
	bare := bareKey(r.source)
	stored := cmp.Or(run.index.spellings[sourceKey(r.flow.Kind, bare)], bare)
	if stored == r.source {
		return nil
	}
	k := sourceKey(r.flow.Kind, stored)
	switch _, exists := run.index.items[k]; {
	case !exists || run.index.rows[k] != 0:
	case hasLostZeros(r.source, stored):
		return lostZeros(flow.SourceAttribute, stored)
	default:
		run.tally.doubt(lang.F("An item has the key %.100q, which is much like the row's. The row makes another item.",
			"Una scheda ha la chiave %.100q, molto simile a quella della riga. La riga crea un'altra scheda.", stored), r.Number)
	}
	return nil
}

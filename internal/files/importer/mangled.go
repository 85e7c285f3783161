package importer

import (
	"iter"
	"slices"
	"strings"
	"unicode"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/internal/files/tabular"
)

var (
	// keyColumns hold codes, whose every digit counts.
	keyColumns = []string{layout.Identifier, flow.SourceAttribute, "staffNumber", "code", "accountingCode"}
	// codeColumns hold text that is never prose.
	codeColumns = []string{layout.Identifier, flow.SourceAttribute, "cup", "publication.doi", "partner.organisation", "grantor.organisation",
		"staffNumber", "accountingCode", "email", "orcid", "codiceFiscale", "parent", "successor"}
)

// saysEmpty reports whether a cell is a word such as N/D, and cannot be a value of its column.
func (v *vocabulary) saysEmpty(s *source, cell tabular.Cell, of flow.Type) bool {
	if !tabular.SaysEmpty(cell) {
		return false
	}
	switch _, translated := s.translation(cell.Text); {
	case translated:
		return false
	case of == flow.Date, of == flow.Decimal, of == flow.Int, of == flow.Bool:
		return true
	case of == flow.Item, slices.Contains(codeColumns, s.Name):
		return isNoWord(cell.Text)
	case v.subject == layout.Roles: // a role with no unit may hold everywhere
		return false
	}
	return !v.knows(v.field(s.Column), cell.Text)
}

// isNoWord tells N/A and a dash from NA and None, which may be a code and a name.
func isNoWord(text string) bool {
	return strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsLetter(r) })
}

// suspect refuses a key that a spreadsheet has spoilt, and warns of other values that it may have.
func (r *row) suspect(s *source, cell tabular.Cell, of flow.Type) {
	remark := func(english, italian string) { r.im.tally.remark(lang.F(english, italian, s.title()), r.Number) }
	switch isKey := slices.Contains(keyColumns, s.Name); {
	case s.from == nil:
	case isKey && cell.LostDigits():
		r.fail(s.Name, lang.F("A spreadsheet has cut the digits of this key, and left %s. Take it again from its source, into a column formatted as text.",
			"Un foglio di calcolo ha tagliato le cifre di questa chiave, lasciando %s. Riprendila dall'origine, in una colonna formattata come testo.",
			cell.Text))
	case of == flow.Date && cell.Kind == tabular.Date && cell.Text > "1900-01-01" && cell.Text < "1906":
		remark("Column %q has a day between 1900 and 1905, which is what a year or a small number becomes in a date cell. Check it.",
			"La colonna %q ha un giorno tra il 1900 e il 1905, che è ciò che un anno o un piccolo numero diventa in una cella data. Controllalo.")
	case of != flow.Text:
	case cell.LostDigits():
		remark("Column %q has a long number whose digits a spreadsheet may have cut. It is kept as it is.",
			"La colonna %q ha un numero lungo a cui un foglio di calcolo può aver tagliato le cifre. Resta com'è.")
	case cell.Kind == tabular.Date:
		remark("Column %q has a date cell, which a spreadsheet may have made of a code such as 3/12. It is stored as a day.",
			"La colonna %q ha una cella data, che un foglio di calcolo può aver ricavato da un codice come 3/12. È salvata come giorno.")
	case tabular.SaysEmpty(cell) && (isNoWord(cell.Text) || cell.Text == "NaN"):
		remark("Column %q has a word for “empty”, such as N/A. In a column of text it is kept as it is.",
			"La colonna %q ha una parola per «vuoto», come N/D. In una colonna di testo resta com'è.")
	}
}

// repaired returns text without the damage of a wrong encoding, and warns of any.
func (r *row) repaired(s *source, text string) string {
	if strings.ContainsRune(text, '\uFFFD') {
		r.im.tally.remark(lang.F("Column %q has a character that was lost before the file was saved (\uFFFD). It is kept as it is.",
			"La colonna %q ha un carattere perso prima del salvataggio del file (\uFFFD). Resta com'è.", s.title()), r.Number)
	}
	repaired, damaged := tabular.Repaired(text)
	if damaged {
		result := lang.T("It is repaired.", "È stato riparato.")
		if repaired == text {
			result = lang.T("It is kept as it is.", "Resta com'è.")
		}
		r.im.tally.remark(lang.F("Column %q has text that was saved in the wrong encoding, such as Ã© for é. %s",
			"La colonna %q ha del testo salvato con la codifica sbagliata, come Ã© per é. %s", s.title(), result), r.Number)
	}
	return repaired
}

// suspectSeparator warns of one value of a list that may be meant as several. A name may well have a comma, and a keyword hardly.
func (r *row) suspectSeparator(s *source, text string, of flow.Type) {
	var separator lang.Text
	switch {
	case s.from == nil || s.separator != "" || of != flow.Text && of != flow.Dict:
		return
	case strings.Contains(text, ";"):
		separator = lang.T("A semicolon", "Un punto e virgola")
	case strings.Contains(text, "\n"):
		separator = lang.T("A line break", "Un a capo")
	case strings.Contains(text, ",") && s.Field == "value":
		separator = lang.T("A comma", "Una virgola")
	default:
		return
	}
	if of == flow.Text || !r.im.knows(r.im.field(s.Column), text) {
		r.im.tally.remark(lang.F("%s in column %q is kept inside one value. The separator between values is |.",
			"%s nella colonna %q resta dentro un solo valore. Il separatore tra i valori è |.", separator, s.title()), r.Number)
	}
}

// withZeros yields what a number may have been before a spreadsheet dropped its leading zeros.
func withZeros(text string) iter.Seq[string] {
	const longestCode = 16
	return func(yield func(string) bool) {
		if text == "" || strings.Trim(text, "0123456789") != "" {
			return
		}
		for longer := "0" + text; len(longer) <= longestCode && yield(longer); {
			longer = "0" + longer
		}
	}
}

func hasLostZeros(text, stored string) bool {
	return slices.Contains(slices.Collect(withZeros(text)), stored)
}

// checkZeros refuses a new code that is a stored one without its leading zeros. Unclaimed reports a stored code that no row has.
func checkZeros(column, code string, unclaimed func(string) bool) error {
	for longer := range withZeros(code) {
		if unclaimed(longer) {
			return lostZeros(column, longer)
		}
	}
	return nil
}

func lostZeros(column, stored string) error {
	return refusal.Fail("lostZeros", column,
		"%s exists, so a spreadsheet may have dropped this one's leading zeros. Put them back or, if these are two, list %s above it.",
		"Esiste %s: forse un foglio di calcolo ha tolto qui gli zeri iniziali. Rimettili oppure, se sono due, elenca %s più in alto.", stored, stored)
}

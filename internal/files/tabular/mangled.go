package tabular

import (
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// errorValue is what Excel and LibreOffice show for a failed formula, in English, Italian, French, German and Spanish.
var errorValue = regexp.MustCompile(`^(?i:#(N/[ADV]!?|NV|DIV/0!|[¡¿]?(REF|RIF|BEZUG|VALUE|VALORE|VALEUR|VALOR|WERT|NUM|NOMBRE|ZAHL|NULL|NULLO|NULO|` +
	`NAME|NOME|NOM|SPILL|ESPANSIONE|CALC|FIELD|CAMPO|ERROR)[!?])|#{4,}|Err: ?5\d\d)$`)

func isErrorValue(text string) bool {
	return (strings.HasPrefix(text, "#") || strings.HasPrefix(text, "Err:")) && errorValue.MatchString(text)
}

// zeroDays are what databases, Excel and LibreOffice show for a date that is 0.
var zeroDays = []string{"00/00/0000", "0000-00-00", "00/01/1900", "1/0/1900", "30/12/1899", "12/30/1899", "1899-12-30"}

// SaysEmpty reports whether a cell that should hold a number or a date has a word, a dash or a day for "none".
func SaysEmpty(cell Cell) bool {
	if slices.Contains(zeroDays, cell.Text) {
		return true
	}
	if cell.Kind != Text || cell.IsEmpty() || len(cell.Text) > 20 || isErrorValue(cell.Text) {
		return false
	}
	text, _ := CutCurrency(cell.Text)
	return text != "" && strings.Trim(text, "-–—/ ") == "" ||
		slices.Contains([]string{"nd", "na", "np", "tbd", "null", "none", "nessuno", "nessuna",
			"nondisponibile", "nonapplicabile", "dadefinire", "notavailable", "notapplicable"}, Key(text))
}

var cutDigits = regexp.MustCompile(`^\d([.,]\d+[Ee]\+?|[Ee]\+)\d{2,3}$`)

// LostDigits reports whether a key is a long number that a spreadsheet has rounded, such as 1,01096E+11.
func LostDigits(key string) bool { return cutDigits.MatchString(key) }

const secondByte = `[\x{80}-\x{bf}€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ]`

// doubleEncoding is how the commonest characters look once their UTF-8 has been read as Windows-1252.
// The second half of à is a no-break space, which is often trimmed or made plain afterwards.
// Ä and Å, which start the letters of Polish or Czech, count only inside a word: Å² is an area.
var (
	doubleEncoding = regexp.MustCompile(`[ÂÃÎÏÐ]` + secondByte + `|\p{Ll}[ÄÅ]` + secondByte + `|[ÄÅ][Œš›ž½]\p{Ll}|â€|â‚¬|\p{Ll}Ã( |$)`)
	halfOfA        = regexp.MustCompile(`Ã( |$)`)
)

// Repaired undoes the damage of UTF-8 that was read as Windows-1252 and saved again, such as "perchÃ©".
// Text that shows such damage but cannot be put right comes back as it is.
func Repaired(text string) (_ string, damaged bool) {
	if !strings.ContainsAny(text, "ÂÃÄÅÎÏÐâ") || !doubleEncoding.MatchString(text) {
		return text, false
	}
	var original []byte
	for _, r := range halfOfA.ReplaceAllString(strings.ReplaceAll(text, "Ã  ", "Ã\u00a0 "), "Ã\u00a0$1") {
		b, known := charmap.Windows1252.EncodeRune(r)
		if !known && r > 0xff {
			return text, true
		} else if !known { // five bytes have no character there, and are read as controls
			b = byte(r)
		}
		original = append(original, b)
	}
	if !utf8.Valid(original) {
		return text, true
	}
	return string(original), true
}

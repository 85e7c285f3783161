package tabular

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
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

// SaysEmpty reports whether a cell has a word, a dash or a day for "none". In a text or a code it may be a value all the same, as NA is Namibia.
func SaysEmpty(cell Cell) bool {
	if slices.Contains(zeroDays, cell.Text) {
		return true
	}
	if cell.Kind != Text || cell.IsEmpty() || len(cell.Text) > 20 || isErrorValue(cell.Text) {
		return false
	}
	if strings.ContainsFunc(cell.Text, unicode.IsDigit) {
		return false
	}
	text, _ := CutCurrency(cell.Text)
	return text != "" && strings.Trim(text, "-–—/? ") == "" ||
		slices.Contains([]string{"nd", "na", "np", "nc", "ka", "sd", "tbd", "tba", "nan", "nil", "null", "none", "unknown", "nessuno", "nessuna",
			"nondisponibile", "nonapplicabile", "nonprevisto", "nonprevista", "dadefinire", "notavailable", "notapplicable"}, Key(text))
}

var cutDigits = regexp.MustCompile(`^\d([.,]\d+[Ee]\+?|[Ee]\+)\d{2,3}$`)

// LostDigits reports whether a code is a long number that a spreadsheet has rounded: as text such as 1,01096E+11,
// or as a number with more digits than it keeps.
func (c Cell) LostDigits() bool {
	if c.Kind == Number {
		return len(c.Text) > doubleDigits && allDigits(c.Text) && significantDigits(c.Text) <= doubleDigits
	}
	return len(c.Text) < 30 && cutDigits.MatchString(c.Text)
}

const secondByte = `[\x{80}-\x{bf}€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ]`

// doubleEncoding is how the commonest characters look once their UTF-8 has been read as Windows-1252.
// The second half of à is a no-break space, which is often trimmed or made plain afterwards.
// Ä and Å, which start the letters of Polish or Czech, count only inside a word: Å² is an area.
var (
	doubleEncoding = regexp.MustCompile(`[ÂÃÎÏÐ]` + secondByte + `|\p{Ll}[ÄÅ]` + secondByte + `|[ÄÅ][Œš›ž½]\p{Ll}|â€|â‚¬|^ï»¿|\p{Ll}Ã( |$)`)
	halfOfA        = regexp.MustCompile(`Ã( |$)`)
)

// macEncoding is how the accented vowels look once their UTF-8 has been read as Mac Roman.
var macEncoding = regexp.MustCompile(`\pL√[†°®©¨≠≤≥π∫º∂§±]|‚Ä[ôúùìî]`)

// Repaired undoes the damage of UTF-8 that was read as Windows-1252 or Mac Roman and saved again, such as "perchÃ©",
// even several times over. Text that shows such damage but cannot be put right comes back as it is.
func Repaired(text string) (_ string, damaged bool) {
	for range 3 {
		var original string
		switch {
		case !strings.ContainsAny(text, "ÂÃÄÅÎÏÐâï√"):
			return text, damaged
		case macEncoding.MatchString(text):
			original = bytesOf(text, charmap.Macintosh)
		case doubleEncoding.MatchString(text):
			original = bytesOf(halfOfA.ReplaceAllString(strings.ReplaceAll(text, "Ã  ", "Ã\u00a0 "), "Ã\u00a0$1"), charmap.Windows1252)
		default:
			return text, damaged
		}
		if original == "" || !utf8.ValidString(original) {
			return text, true
		}
		text, damaged = strings.TrimPrefix(original, "\ufeff"), true
	}
	return text, damaged
}

func repaired(text string) string {
	text, _ = Repaired(text)
	return text
}

// bytesOf returns the bytes that an encoding reads as text, or "" if there are none.
func bytesOf(text string, encoding *charmap.Charmap) string {
	var original []byte
	for _, r := range text {
		b, known := encoding.EncodeRune(r)
		if !known && r > 0xff {
			return ""
		} else if !known { // five bytes have no character in Windows-1252, and are read as controls
			b = byte(r)
		}
		original = append(original, b)
	}
	return string(original)
}

package tabular

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/currency"
)

// Sign is the currency beside an amount, as it is written: € or USD, for example.
type Sign string

// signs gives the currencies that share each sign. Any other sign is a code of ISO 4217.
var signs = map[Sign][]string{
	"€": {"EUR"}, "EURO": {"EUR"}, "£": {"GBP"}, "¥": {"JPY", "CNY"}, "US$": {"USD"},
	"ZŁ": {"PLN"}, "KČ": {"CZK"}, "KR": {"SEK", "NOK", "DKK", "ISK"}, "₹": {"INR"}, "₪": {"ILS"}, "₩": {"KRW"}, "R$": {"BRL"},
	"$": {"USD", "CAD", "AUD", "NZD", "SGD", "HKD", "MXN", "ARS", "CLP"},
}

// String adds the code to a sign that has only one.
func (s Sign) String() string {
	if codes := signs[s]; len(codes) == 1 {
		return string(s) + " (" + codes[0] + ")"
	}
	return string(s)
}

// Fits reports whether the sign can stand for the currency with a code.
func (s Sign) Fits(code string) bool {
	return strings.EqualFold(string(s), code) || slices.Contains(signs[s], strings.ToUpper(code))
}

func spellsSign(r rune) bool { return unicode.IsLetter(r) || unicode.Is(unicode.Sc, r) }

// CutCurrency returns an amount without the currency before or after it.
func CutCurrency(text string) (string, Sign) {
	from := strings.IndexFunc(text, spellsSign)
	if from < 0 || len(text) > 100 {
		return text, ""
	}
	rest := strings.TrimLeftFunc(text[from:], spellsSign)
	written := text[from : len(text)-len(rest)]
	before, after := strings.TrimSpace(text[:from]), strings.TrimSpace(rest)
	leads := after != "" && (before == "" || before == "-" || before == "−" || before == "(")
	trails := before != "" && (after == "" || after == ")")
	if !leads && !trails || len(written) > len("euro") || strings.ContainsFunc(after, spellsSign) {
		return text, ""
	}
	sign := Sign(strings.ToUpper(written))
	if signs[sign] == nil {
		if _, err := currency.ParseISO(string(sign)); err != nil {
			return text, ""
		}
	}
	return before + after, sign
}

// formatSign finds a currency in a number format: as [$€-410], in quotes or by itself. [$-410] only names a locale.
var formatSign = regexp.MustCompile(`\[\$([^\]-]*)[^\]]*\]|"([^"]*)"|([€£¥$])`)

func signInFormat(code string) Sign {
	for _, found := range formatSign.FindAllStringSubmatch(code, 10) {
		if _, sign := CutCurrency("1 " + strings.TrimSpace(found[1]+found[2]+found[3])); sign != "" {
			return sign
		}
	}
	return ""
}

// amountReadings is numberReadings for a number in any currency.
func amountReadings(text string) [2]string {
	if !strings.ContainsFunc(text, unicode.IsNumber) || hasWord(text) {
		return [2]string{}
	}
	if readings := numberReadings(text); readings != [2]string{} {
		return readings
	}
	if amount, sign := CutCurrency(text); sign != "" {
		return numberReadings(amount)
	}
	return [2]string{}
}

// hasWord reports whether text has more letters than any currency, which saves reading a title as a number.
func hasWord(text string) bool {
	letters := 0
	for _, r := range text {
		if unicode.IsLetter(r) {
			if letters++; letters > len("euro")+1 { // with the E of an exponent
				return true
			}
		}
	}
	return false
}

package tabular

import (
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/currency"
)

// Sign is the currency beside an amount, as it is written: € or USD, for example.
type Sign string

// signs gives the currencies that share each sign. Any other sign is a code of ISO 4217.
var signs = map[Sign][]string{
	"€": {"EUR"}, "EURO": {"EUR"}, "£": {"GBP"}, "¥": {"JPY", "CNY"}, "US$": {"USD"},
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

const signPattern = `(?i:[€£¥$]|US\$|euro|[a-z]{3})`

var signedAmount = regexp.MustCompile(`^([-−(]?)\pZ*(` + signPattern + `)\pZ*([^\pL€£¥$]+)$|^([^\pL€£¥$]+?)\pZ*(` + signPattern + `)(\)?)$`)

// CutCurrency returns an amount without the currency before or after it.
func CutCurrency(text string) (string, Sign) {
	if len(text) > 100 || strings.Trim(text, "0123456789.,-") == "" {
		return text, ""
	}
	found := signedAmount.FindStringSubmatch(text)
	if found == nil {
		return text, ""
	}
	sign := Sign(strings.ToUpper(found[2] + found[5]))
	if signs[sign] == nil {
		if _, err := currency.ParseISO(string(sign)); err != nil {
			return text, ""
		}
	}
	return found[1] + found[3] + found[4] + found[6], sign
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
	if readings := numberReadings(text); readings != [2]string{} {
		return readings
	}
	if amount, sign := CutCurrency(text); sign != "" {
		return numberReadings(amount)
	}
	return [2]string{}
}

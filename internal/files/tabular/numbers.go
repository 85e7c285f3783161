package tabular

import (
	"strconv"
	"strings"

	"github.com/shopspring/decimal"
	"golang.org/x/text/unicode/norm"
)

// maxExponent keeps a few characters, such as 1e999999, from becoming a million digits.
const maxExponent = 40

// numberReadings returns the number that text means with a decimal point and with a
// decimal comma, each written as -1234.50. A reading that gives no number is empty.
func numberReadings(text string) [2]string {
	if len(text) > 100 {
		return [2]string{}
	}
	// NFKC turns no-break spaces and full-width digits into plain ones, but would also turn 10² into 102.
	if strings.ContainsAny(text, "⁰¹²³⁴⁵⁶⁷⁸⁹") {
		return [2]string{}
	}
	text = withoutEuro(strings.ToLower(norm.NFKC.String(text)))
	text = strings.TrimSuffix(text, ",-") // 1.500,- is a round sum
	sign := ""
	if inner, ok := strings.CutPrefix(text, "("); ok && strings.HasSuffix(inner, ")") {
		sign, text = "-", inner[:len(inner)-1]
	} else if rest, ok := cutMinus(text); ok {
		sign, text = "-", rest
	} else {
		text = strings.TrimPrefix(text, "+")
	}
	text, exponent, scientific := strings.Cut(withoutEuro(text), "e")
	var readings [2]string
	for way, marks := range [2][2]string{{".", ","}, {",", "."}} {
		number := plainNumber(text, marks[0], marks[1])
		if number != "" && scientific {
			if number = shifted(number, exponent); strings.Contains(text, marks[1]) {
				continue
			}
		}
		if strings.Trim(number, "0.") != "" {
			number = sign + number
		}
		readings[way] = number
	}
	return readings
}

func cutMinus(text string) (string, bool) {
	for _, minus := range []string{"-", "−", "–"} {
		if rest, ok := strings.CutPrefix(text, minus); ok {
			return rest, true
		}
	}
	return text, false
}

func withoutEuro(text string) string {
	text = strings.TrimSpace(text)
	for _, euro := range []string{"€", "euro", "eur"} {
		text = strings.TrimSuffix(strings.TrimPrefix(text, euro), euro)
	}
	return strings.TrimSpace(text)
}

// plainNumber reads digits with a decimal mark and, between groups of exactly three, one kind of separator.
func plainNumber(text, mark, thousands string) string {
	whole, fraction, marked := strings.Cut(text, mark)
	if marked && !allDigits(fraction) {
		return ""
	}
	for _, separator := range []string{thousands, " ", "'", "’"} {
		if !strings.Contains(whole, separator) {
			continue
		}
		groups := strings.Split(whole, separator)
		for i, group := range groups {
			if !allDigits(group) || len(group) > 3 || i > 0 && len(group) < 3 || i == 0 && group[0] == '0' {
				return ""
			}
		}
		whole = strings.Join(groups, "")
	}
	if !allDigits(whole) && (whole != "" || !marked) {
		return ""
	}
	if whole = strings.TrimLeft(whole, "0"); whole == "" {
		whole = "0"
	}
	if marked {
		return whole + "." + fraction
	}
	return whole
}

func shifted(number, exponent string) string {
	places, err := strconv.ParseInt(exponent, 10, 32)
	if err != nil || places < -maxExponent || places > maxExponent {
		return ""
	}
	return decimal.RequireFromString(number).Shift(int32(places)).String()
}

// doubleDigits is the number of digits that a spreadsheet keeps of a number.
const doubleDigits = 15

func significantDigits(number string) int {
	return len(strings.Trim(strings.NewReplacer("-", "", ".", "").Replace(number), "0"))
}

// twoReadings reports whether text is one number with a decimal point and another with a decimal comma, as 1.234 is.
func twoReadings(text string) bool {
	both := numberReadings(text)
	return both[0] != "" && both[1] != "" && both[0] != both[1]
}

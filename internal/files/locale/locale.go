// Package locale writes and reads dates and numbers in each language.
package locale

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/internal/files/tabular"
)

// Locale writes and reads texts, dates and numbers as one user does.
type Locale struct {
	Language lang.Language
	// Zone is the institution's.
	Zone *time.Location
}

// T returns a text in the language. With arguments it formats like lang.F.
func (l Locale) T(english, italian string, args ...any) string {
	if len(args) == 0 {
		return lang.T(english, italian).In(l.Language)
	}
	return lang.F(english, italian, args...).In(l.Language)
}

// Day writes a day, or nothing for the zero Day. English spells the month, which its readers put in different places.
func (l Locale) Day(day calendar.Day) string {
	if day.IsZero() {
		return ""
	}
	return day.Time().Format(l.T("2 Jan 2006", "02/01/2006"))
}

var isoDay = regexp.MustCompile(`\b\d{4}-\d\d-\d\d\b`)

// Dated rewrites with Day the ISO dates in a message.
func (l Locale) Dated(message string) string {
	return isoDay.ReplaceAllStringFunc(message, func(text string) string {
		day, _ := calendar.Parse(text) // what is no day stays as it is
		return cmp.Or(l.Day(day), text)
	})
}

// Time writes a moment, to the minute, in the institution's time zone.
func (l Locale) Time(moment time.Time) string {
	moment = moment.In(l.Zone)
	return l.Day(calendar.Of(moment)) + moment.Format(", 15:04")
}

// Number writes a number given as -1234.50 with the language's marks, and keeps its digits.
func (l Locale) Number(plain string) string {
	digits, negative := strings.CutPrefix(plain, "-")
	whole, fraction, marked := strings.Cut(digits, ".")
	for at := len(whole) - 3; at > 0; at -= 3 {
		whole = whole[:at] + l.T(",", ".") + whole[at:]
	}
	if marked {
		whole += l.T(".", ",") + fraction
	}
	if negative {
		return "-" + whole
	}
	return whole
}

// Count writes a whole number.
func (l Locale) Count(n int64) string { return l.Number(fmt.Sprint(n)) }

// Size writes the size of a file.
func (l Locale) Size(bytes int64) string {
	if bytes < 1000_000 {
		return l.Count((bytes+999)/1000) + " kB"
	}
	return l.Number(fmt.Sprintf("%.1f", float64(bytes)/1e6)) + " MB"
}

// ReadDay reads a typed date, or says what is wrong with it. Blank text is the zero Day.
func (l Locale) ReadDay(text string) (day calendar.Day, problem lang.Text) {
	if day = tabular.TypedDay(text); day.IsZero() && strings.TrimSpace(text) != "" {
		problem = lang.F("“%.40s” is not a date. Write the day first, as in 31/01/2026 or 31 Jan 2026.",
			"«%.40s» non è una data. Scrivi prima il giorno, come in 31/01/2026.", text)
	}
	return day, problem
}

// ReadNumber reads a typed number and returns it as -1234.50, or says what is wrong with it. Blank text gives "".
func (l Locale) ReadNumber(text string) (plain string, problem lang.Text) {
	if plain = tabular.TypedNumber(text, l.Language == lang.Italian); plain == "" && strings.TrimSpace(text) != "" {
		problem = lang.F("“%.40s” is not a number such as 1,234.56.", "«%.40s» non è un numero come 1.234,56.", text)
	}
	return plain, problem
}

// YesNo writes a truth value.
func (l Locale) YesNo(yes bool) string {
	if yes {
		return l.T("Yes", "Sì")
	}
	return "No"
}

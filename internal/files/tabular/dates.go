package tabular

import (
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/words"
)

// timeOfDay is what may follow a date. A time with a zone must be midnight: at any
// other hour the day depends on the zone of the reader.
var timeOfDay = regexp.MustCompile(`[t ]\s*(00:00(:00(\.0+)?)?\s*(z|[+-]\d\d(:?\d\d)?)|\d\d?:\d\d(:\d\d([.,]\d+)?)?(\s*[ap]m)?)$`)

// dottedTime is a date and a time as Windows used to write them in Italian.
var dottedTime = regexp.MustCompile(`^([\d/-]{6,}) \d\d?\.\d\d(\.\d\d)?$`)

var monthNames = [12][2]string{
	{"january", "gennaio"}, {"february", "febbraio"}, {"march", "marzo"}, {"april", "aprile"},
	{"may", "maggio"}, {"june", "giugno"}, {"july", "luglio"}, {"august", "agosto"},
	{"september", "settembre"}, {"october", "ottobre"}, {"november", "novembre"}, {"december", "dicembre"},
}

var ordinals = strings.NewReplacer("1°", "1", "1o ", "1 ", "1st", "1", "2nd", "2", "3rd", "3", "th ", " ", "th,", ",")

// dateReadings returns the day that text means with the day first and with the month first.
// A reading that gives no day is zero.
func dateReadings(text string) [2]calendar.Day {
	if len(text) < 6 || len(text) > 60 {
		return [2]calendar.Day{}
	}
	text = words.Fold(text)
	if strings.Contains(text, ":") {
		text = timeOfDay.ReplaceAllString(text, "")
	} else if strings.Contains(text, " ") {
		text = dottedTime.ReplaceAllString(text, "$1")
	}
	parts := strings.FieldsFunc(ordinals.Replace(text), func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune("/-.,", r) })
	if len(parts) == 1 && len(text) == 8 && allDigits(text) && (text[:2] == "19" || text[:2] == "20") {
		parts = []string{text[:4], text[4:6], text[6:]}
	}
	if len(parts) != 3 {
		return [2]calendar.Day{}
	}
	var day calendar.Day
	switch a, b, c := parts[0], parts[1], parts[2]; {
	case len(a) == 4 && allDigits(a):
		day = dayOf(a, b, c)
	case !allDigits(a):
		day = dayOf(c, a, b)
	case !allDigits(b):
		day = dayOf(c, b, a)
	default:
		return [2]calendar.Day{dayOf(c, b, a), dayOf(c, a, b)}
	}
	return [2]calendar.Day{day, day}
}

func dayOf(yearText, monthText, dayText string) calendar.Day {
	if !allDigits(yearText) || !allDigits(dayText) || len(dayText) > 2 {
		return 0
	}
	year, _ := strconv.Atoi(yearText)
	day, _ := strconv.Atoi(dayText)
	switch {
	case len(yearText) == 2 && year < 50:
		year += 2000
	case len(yearText) == 2:
		year += 1900
	case len(yearText) != 4 || year == 0:
		return 0
	}
	month := monthOf(monthText)
	if t := time.Date(year, month, day, 0, 0, 0, 0, time.UTC); t.Month() == month && t.Day() == day {
		return calendar.Of(t)
	}
	return 0
}

// monthOf reads a month's number, or three letters or more of its name. It returns 0 for anything else.
func monthOf(text string) time.Month {
	if len(text) <= 2 && allDigits(text) {
		number, _ := strconv.Atoi(text)
		return time.Month(number)
	}
	for i, names := range monthNames {
		if len(text) >= 3 && (strings.HasPrefix(names[0], text) || strings.HasPrefix(names[1], text)) {
			return time.Month(i + 1)
		}
	}
	return 0
}

func allDigits(text string) bool {
	for i := range len(text) {
		if text[i] < '0' || text[i] > '9' {
			return false
		}
	}
	return text != ""
}

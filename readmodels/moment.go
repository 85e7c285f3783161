package readmodels

import (
	"strconv"
	"strings"
	"time"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/world"
)

// ParseTime reads an RFC 3339 time, or a day, which means its last instant in the institution's time zone.
// Empty text is the zero time. Field names the parameter in a refusal.
func ParseTime(w world.World, field, text string) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	if day, err := calendar.Parse(text); err == nil {
		year, month, date := day.Time().Date()
		return time.Date(year, month, date+1, 0, 0, 0, 0, w.Config.Location()).Add(-time.Microsecond).UTC(), nil
	}
	// The "+" of an offset arrives as a space if the address was typed without escaping it.
	moment, err := time.Parse(time.RFC3339Nano, strings.ReplaceAll(text, " ", "+"))
	if err != nil || moment.IsZero() {
		return time.Time{}, refusal.Fail(refusal.Model, field, "%s: %.60q is neither a time such as 2026-01-15T09:30:00Z nor a day such as 2026-01-15.",
			"%s: %.60q non è né un istante come 2026-01-15T09:30:00Z né un giorno come 2026-01-15.", field, text)
	}
	return moment.UTC(), nil
}

// ParseMoment reads the parameters "revision" and "asOf", of which at most one may be given.
func ParseMoment(w world.World, revision, asOf string) (moment Moment, err error) {
	if revision == "" {
		moment.AsOf, err = ParseTime(w, "asOf", asOf)
		return moment, err
	}
	if asOf != "" {
		return moment, refusal.Fail(refusal.Model, "asOf", "Give either revision or asOf, not both.", "Indica revision oppure asOf, non entrambi.")
	}
	number, err := strconv.ParseUint(revision, 10, 62)
	if err != nil {
		return moment, refusal.Fail(refusal.Model, "revision", "%.40q is not a revision: give a whole number from 0.",
			"%.40q non è una revisione: indica un numero intero da 0.", revision)
	}
	return Moment{Revision: new(int64(number))}, nil
}

// ParsePeriod reads the parameters "from" and "to". A day counts whole. An end that is not given is the zero time.
func ParsePeriod(w world.World, first, last string) (from, to time.Time, err error) {
	if from, err = ParseTime(w, "from", first); err != nil {
		return from, to, err
	}
	if day, err := calendar.Parse(first); err == nil {
		year, month, date := day.Time().Date()
		from = time.Date(year, month, date, 0, 0, 0, 0, w.Config.Location())
	}
	if to, err = ParseTime(w, "to", last); err == nil && !to.IsZero() && to.Before(from) {
		err = refusal.Fail(refusal.Model, "to", "The period ends before it starts.", "Il periodo finisce prima di cominciare.")
	}
	return from, to, err
}

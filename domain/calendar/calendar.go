// Package calendar has days and periods of days. A day has no time zone, so
// it reads the same on every server.
package calendar

import (
	"fmt"
	"time"
)

// Day is a calendar day in the years 1 to 9999. Days compare with < and ==.
// The zero Day means "not given".
type Day int32

// unixEpoch is the Day of 1 January 1970, counting 1 January of year 1 as 1.
const (
	unixEpoch     = 719163
	secondsPerDay = 24 * 60 * 60
)

// Date returns the given day. Like time.Date, it carries an overflow into the next month.
func Date(year int, month time.Month, day int) Day {
	return Day(time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Unix()/secondsPerDay + unixEpoch)
}

// Of returns the day that a wall clock in t's location shows at t.
func Of(t time.Time) Day { return Date(t.Date()) }

// Parse reads YYYY-MM-DD and refuses a day that does not exist.
func Parse(text string) (Day, error) {
	t, err := time.Parse(time.DateOnly, text)
	if err != nil || t.Year() < 1 {
		return 0, &InvalidDayError{Text: text}
	}
	return Of(t), nil
}

// InvalidDayError is returned for text that is not a day.
type InvalidDayError struct{ Text string }

func (e *InvalidDayError) Error() string {
	return fmt.Sprintf("%.40q is not a calendar day written as YYYY-MM-DD", e.Text)
}

// IsZero reports whether the day was not given.
func (d Day) IsZero() bool { return d == 0 }

// Time returns midnight UTC at the start of the day.
func (d Day) Time() time.Time { return time.Unix(int64(d-unixEpoch)*secondsPerDay, 0).UTC() }

// Year returns the day's year.
func (d Day) Year() int { return d.Time().Year() }

// String returns YYYY-MM-DD, or "" for the zero Day.
func (d Day) String() string {
	if d.IsZero() {
		return ""
	}
	return d.Time().Format(time.DateOnly)
}

// Latest is 9999-12-31, the last Day that can be written.
const Latest Day = 3652059

// MarshalText writes YYYY-MM-DD. It refuses a day that could not be read back.
func (d Day) MarshalText() ([]byte, error) {
	if d < 0 || d > Latest {
		return nil, &InvalidDayError{Text: d.String()}
	}
	return []byte(d.String()), nil
}

// UnmarshalText reads YYYY-MM-DD. Empty text is the zero Day.
func (d *Day) UnmarshalText(text []byte) (err error) {
	if len(text) == 0 {
		*d = 0
		return nil
	}
	*d, err = Parse(string(text))
	return err
}

// Period is a run of days with both ends included. A zero end is open.
type Period struct {
	From Day `json:"from,omitzero"`
	To   Day `json:"to,omitzero"`
}

// forever is later than any Day that can be written.
const forever Day = 1 << 30

// Last returns the period's last day, or a day later than any other if it is open.
func (p Period) Last() Day {
	if p.To.IsZero() {
		return forever
	}
	return p.To
}

// Empty reports whether the period ends before it starts.
func (p Period) Empty() bool { return p.Last() < p.From }

// Has reports whether the day lies in the period.
func (p Period) Has(d Day) bool { return p.From <= d && d <= p.Last() }

// Covers reports whether all of q lies in p.
func (p Period) Covers(q Period) bool { return p.From <= q.From && q.Last() <= p.Last() }

// Overlaps reports whether the periods share a day.
func (p Period) Overlaps(q Period) bool { return !p.Intersect(q).Empty() }

// Intersect returns the shared days, which may be Empty.
func (p Period) Intersect(q Period) Period {
	shared := Period{From: max(p.From, q.From), To: p.To}
	if q.Last() < p.Last() {
		shared.To = q.To
	}
	return shared
}

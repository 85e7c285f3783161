package calendar_test

import (
	"testing"
	"time"

	"github.com/annali-cris/annali/domain/calendar"
)

func TestADayComesBackAsGiven(t *testing.T) {
	for _, text := range []string{"0001-01-01", "1969-12-31", "1970-01-01", "2024-02-29", "9999-12-31"} {
		day, err := calendar.Parse(text)
		if err != nil || day.String() != text || day.IsZero() {
			t.Errorf("Parse(%q) = %q, %v", text, day, err)
		}
	}
}

func TestADayThatDoesNotExistIsRefused(t *testing.T) {
	for _, text := range []string{"2026-02-31", "2025-02-29", "0000-01-01", "2026-1-5", "15/01/2026", "2026-01-15T00:00:00Z", ""} {
		if day, err := calendar.Parse(text); err == nil {
			t.Errorf("Parse(%q) = %q", text, day)
		}
	}
}

func TestTheDayFollowsTheWallClock(t *testing.T) {
	moment := time.Date(2025, time.December, 31, 23, 30, 0, 0, time.UTC)
	if got := calendar.Of(moment.In(time.FixedZone("", 3600))).String(); got != "2026-01-01" {
		t.Errorf("got %s", got)
	}
}

func TestPeriodsIncludeBothEnds(t *testing.T) {
	closed, open := calendar.Period{From: 10, To: 20}, calendar.Period{From: 20}
	if !closed.Overlaps(open) || closed.Overlaps(calendar.Period{From: 21}) {
		t.Error("periods overlap exactly when they share a day")
	}
	if got := open.Intersect(closed); got != (calendar.Period{From: 20, To: 20}) {
		t.Errorf("intersection = %+v", got)
	}
	if closed.Covers(open) || !open.Covers(calendar.Period{From: 30}) || !closed.Has(20) || closed.Has(9) {
		t.Error("an open end is later than every day")
	}
}

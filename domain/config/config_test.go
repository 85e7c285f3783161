package config_test

import (
	"encoding/json"
	"reflect"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/refusal"
)

// given applies a decision, sending each event through JSON as the store does.
func given(t *testing.T, c *config.Config) func([]config.Event, error) *config.Config {
	return func(events []config.Event, err error) *config.Config {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		for i, e := range events {
			data, err := json.Marshal(e)
			if err != nil {
				t.Fatal(err)
			}
			stored := reflect.New(reflect.TypeOf(e))
			if err := json.Unmarshal(data, stored.Interface()); err != nil {
				t.Fatal(err)
			}
			events[i] = stored.Elem().Interface().(config.Event)
		}
		next, err := c.After(events)
		if err != nil {
			t.Fatal(err)
		}
		return next
	}
}

func installed(t *testing.T) *config.Config {
	t.Helper()
	return given(t, config.Empty())(config.Empty().InstallBuiltins())
}

func set(t *testing.T, c *config.Config, key, value string) *config.Config {
	t.Helper()
	return given(t, c)(c.SetSetting(key, json.RawMessage(value)))
}

func wantRefusal(t *testing.T, err error, parts ...string) {
	t.Helper()
	if refusal.As(err) == nil {
		t.Fatalf("got %v, want a refusal with %q", err, parts)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("%q lacks %q", err, part)
		}
	}
}

func TestBuiltInsAreInstalledOnce(t *testing.T) {
	c := installed(t)
	if len(c.Kinds()) != 3 || len(c.Flows()) != 4 || c.FlowVersion("laboratory-flow") != 1 || c.Dictionary("scientificAreasInvolved").Entry("01") == nil {
		t.Errorf("got %d kinds and %d flows", len(c.Kinds()), len(c.Flows()))
	}
	if again, _ := c.InstallBuiltins(); len(again) != 0 {
		t.Errorf("a second start publishes %d definitions", len(again))
	}
	if c.Kind("x") != nil || c.Flow("x") != nil || c.Dictionary("x") != nil || c.FlowVersion("x") != 0 || config.Empty().Kind("project") != nil {
		t.Error("an unknown name gives a definition")
	}
}

func TestEveryEarlierRevisionStaysAsItWas(t *testing.T) {
	const key = "ap.prj.year.validation.threshold"
	c := installed(t)
	base := c.Revision()
	for n := 1; n <= 300; n++ {
		c = set(t, c, key, strconv.Itoa(n))
	}
	for n := range 301 {
		if past := c.At(base + int64(n)); past.Int(key) != n || past.Revision() != base+int64(n) {
			t.Fatalf("at +%d the setting is %d", n, past.Int(key))
		}
	}
	if c.At(-7) != config.Empty() || c.At(1<<40) != c {
		t.Error("a revision out of range is not the nearest one")
	}
}

func TestAnEventOutOfOrderIsAFault(t *testing.T) {
	_, err := config.Empty().Evolve([]event.Stamped[config.Event]{{Stamp: event.Stamp{Revision: 1}, Event: config.SettingReset{Key: "x"}}})
	if err == nil || refusal.As(err) != nil {
		t.Errorf("got %v", err)
	}
}

func TestTodayFollowsTheInstitutionsZone(t *testing.T) {
	now := time.Date(2026, 6, 30, 22, 30, 0, 0, time.UTC)
	rome := installed(t)
	dublin := set(t, rome, config.InstitutionZone, `"Europe/Dublin"`)
	for c, want := range map[*config.Config]string{rome: "2026-07-01", dublin: "2026-06-30", set(t, dublin, config.InstitutionZone, "null"): "2026-07-01"} {
		if got := c.Today(now).String(); got != want {
			t.Errorf("in %s today is %s, want %s", c.Location(), got, want)
		}
	}
}

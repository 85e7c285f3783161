package config_test

import (
	"encoding/json"
	"slices"
	"testing"

	"github.com/annali-cris/annali/domain/config"
)

func TestSettingsHaveTheirDefaults(t *testing.T) {
	c := installed(t)
	for key, want := range map[string]string{
		"ap.laboratory-flow.owner.create":                         "true",
		"ap.lab.personal-view.create-for-other-people.enabled":    "false",
		"ap.laboratory-flow.owner.create.itemType":                "null",
		"ap.publicEngagement-flow.rejected.helpdesk.nextStates":   "null",
		"ap.prj.identifier.pattern":                               `"PRJ-{year}-{number:4}"`,
		"ap.pen.identifier.pattern":                               `"PEN-{year}-{number:4}"`,
		"ap.link.allowedStates":                                   `["approved","reopened","operative","concluded"]`,
		"ap.prj.cup.required":                                     "true",
		"ap.prj.internalOrganizationUnitCost.required.number":     "2",
		"ap.project-centralized-bis-flow.button.backward.enabled": "false",
	} {
		if s, err := c.Setting(key); err != nil || string(s.Value.JSON()) != want {
			t.Errorf("%s = %s (%v), want %s", key, s.Value.JSON(), err, want)
		}
	}
}

func TestAnEmptyListIsSetAndNullUnsetsIt(t *testing.T) {
	const key = "ap.laboratory-flow.draft.owner.nextStates"
	c := set(t, installed(t), key, `[]`)
	if values, isSet := c.List(key); !isSet || len(values) != 0 {
		t.Errorf("got %v, %v", values, isSet)
	}
	c = set(t, c, key, `["approved","submitted","approved"]`)
	if values, _ := c.List(key); !slices.Equal(values, []string{"approved", "submitted"}) {
		t.Errorf("got %v", values)
	}
	if _, isSet := set(t, c, key, `null`).List(key); isSet {
		t.Error("null left the list set")
	}
}

func TestASettingThatDoesNotChangeStoresNothing(t *testing.T) {
	c := set(t, installed(t), "ap.prj.cup.required", "false")
	for key, value := range map[string]string{"ap.prj.cup.required": " false ", "ap.laboratory-flow.owner.create": "true", "ap.link.allowedStates": "null"} {
		if events, err := c.SetSetting(key, json.RawMessage(value)); len(events) != 0 || err != nil {
			t.Errorf("%s: got %v, %v", key, events, err)
		}
	}
}

func TestABadSettingIsRefusedWithItsCause(t *testing.T) {
	c := set(t, set(t, installed(t), "ap.pen.identifier.pattern", `"OLD{number}"`), "ap.pen.identifier.pattern", `"{year}.{number:3}"`)
	for _, bad := range []struct{ key, value, want string }{
		{"ap.prj.cup.requierd", "true", `Did you mean "ap.prj.cup.required"?`},
		{"ap.prj.cup.required", `"yes"`, "true or false"},
		{"ap.prj.cup.required", `{`, "true or false"},
		{"ap.prj.year.validation.threshold", "1e400", "a whole number"},
		{"ap.prj.year.validation.threshold", "-1", "from 0 to 9999"},
		{"ap.laboratory-flow.draft.owner.nextStates", `["aproved"]`, `Did you mean "approved"?`},
		{"ap.laboratory-flow.draft.contributor.nextStates", `["approved"]`, "Unknown setting"},
		{"ap.laboratory-flow.owner.create.itemType", `["european"]`, `Unknown type "european"`},
		{"ap.link.allowedStates", `[1]`, "a list of texts"},
		{"ap.link.allowedStates", `["nowhere"]`, `Unknown state`},
		{config.InstitutionName, `" "`, "empty"},
		{config.InstitutionName, `"a\u0000"`, "NUL"},
		{config.InstitutionZone, `"Europe/Atlantis"`, "not a time zone"},
		{config.InstitutionZone, `"Local"`, "not a time zone"},
		{"ap.lab.identifier.pattern", `"LAB-{year}"`, "needs {number}"},
		{"ap.lab.identifier.pattern", `"LAB/{number}"`, "letters, digits"},
		{"ap.lab.identifier.pattern", `"LAB{number:99}"`, "letters, digits"},
		{"ap.lab.identifier.pattern", `"prj-2026-{number}"`, `"prj"`},
		{"ap.lab.identifier.pattern", `"{number}.1{year}"`, `"pen"`},
		{"ap.lab.identifier.pattern", `"OLD{year}{number}"`, `"OLD{number}"`},
	} {
		_, err := c.SetSetting(bad.key, json.RawMessage(bad.value))
		wantRefusal(t, err, bad.want)
	}
	for _, pattern := range []string{`"PRJ-L{year}-{number}"`, `"{year}-{number}"`, `"{number:5}.{year}L"`} {
		set(t, c, "ap.lab.identifier.pattern", pattern)
	}
}

func TestAConditionMayTestOnlyTheSwitchesOfItsOwnFlow(t *testing.T) {
	c := installed(t)
	for key, want := range map[string]bool{
		"ap.laboratory-flow.owner.create": true, "ap.lab.personal-view.create-for-other-people.enabled": true, "ap.prj.cup.required": true,
		"ap.lab.identifier.pattern": false, "ap.publicEngagement-flow.owner.create": false, "ap.lab.nothing": false,
	} {
		if got := config.IsBoolSetting(c.Kind("laboratory"), c.Flow("laboratory-flow"), key); got != want {
			t.Errorf("%s: got %v", key, got)
		}
	}
}

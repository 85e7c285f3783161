package rules_test

import (
	"strings"
	"testing"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/rules"
)

func TestWarnings(t *testing.T) {
	const reversed = "startDate: 2026-03-01, endDate: 2026-02-28"
	for _, c := range []struct {
		flow string
		scene
		want string
	}{
		{prj, scene{creation: true, is: "expenditureEndDate: 2026-06-30, extension: [{endDate: 2026-06-30}, {endDate: 2026-07-01}]"},
			"afterSpending:extension.endDate"},
		{prj, scene{creation: true, is: "grantor: [{name: MUR}, {programme: PRIN}]"}, "incompleteRow:grantor.name"},
		{prj, scene{creation: true, is: "extension: [{approvedOn: 2026-06-30}]"}, "incompleteRow:extension.endDate"},
		{lab, scene{creation: true, is: reversed}, "endBeforeStart:endDate"},
		{lab, scene{creation: true, is: "startDate: 2026-03-01, endDate: 2026-03-01"}, ""},
		{lab, scene{creation: true, is: "endDate: 1950-03-01"}, ""},
		{lab, scene{was: "startDate: 2026-01-01, endDate: 2026-02-28", is: reversed}, "endBeforeStart:endDate"},
		{lab, scene{was: reversed, is: reversed + ", acronym: X"}, ""},
		{lab, scene{is: reversed + ", owner: [{hours: -5}]", move: "draft approved"}, "endBeforeStart:endDate negativeDuration:owner.hours"},
		{lab, scene{is: reversed, move: "submitted draft"}, ""},
		{lab, scene{creation: true, is: "owner: [{" + reversed + "}]"}, "endBeforeStart:owner.endDate"},
		{lab, scene{was: "owner: [{hours: -5}, {hours: 1}]", is: "owner: [{hours: -5}, {hours: 0}]"}, ""},
		{prj, scene{creation: true, is: "startDate: 2026-03-01, extension: [{endDate: 2025-01-01}]"}, "endBeforeStart:extension.endDate"},
		{prj, scene{creation: true, is: "expenditureStartDate: 2026-03-01, expenditureEndDate: 2026-01-01"}, "endBeforeStart:expenditureEndDate"},
		{prj, scene{creation: true, is: "startDate: '0226-03-01', endDate: 2101-01-01"}, "implausibleYear:startDate implausibleYear:endDate"},
		{prj, scene{creation: true, is: "startDate: 1900-01-01, endDate: 2100-12-31"}, ""},
		{prj, scene{creation: true, is: "publication: [{year: 2026}, {year: 226}]"}, "implausibleYear:publication.year"},
		{prj, scene{creation: true, is: "durationInMonth: -3, evaluationScore: '-1.250'"}, "negativeDuration:durationInMonth"},
		{prj, scene{creation: true, is: "globalCost: '250.000', internalCost: '250000.00'"}, "moneyDecimals:globalCost"},
		{prj, scene{creation: true, is: "units: [{cost: '1.2345'}], partner: [{cost: '0.125'}]"},
			"moneyDecimals:internalOrganizationUnit.cost moneyDecimals:partner.cost"},
		{pen, scene{creation: true, is: "numTotalDay: -1, impactIndicators: [{amount: '1.500'}], financing: [{amount: '1.500'}]"},
			"negativeDuration:numTotalDay moneyDecimals:financing.amount"},
	} {
		step := c.context(t, c.flow)
		var e item.Event = item.Saved{Changes: item.Diff(step.Before, step.Item)}
		if step.Move != nil {
			e = item.Moved{From: step.Move.From.Name, To: step.Move.To.Name}
		}
		var got []string
		for _, warning := range rules.Warnings(step.User.World, step.Item, []item.Event{e}) {
			got = append(got, warning.Rule+":"+warning.Field.String())
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%+v: got %q, want %q", c.scene, got, c.want)
		}
	}
}

func TestAnOwnVersionOfABuiltinKindKeepsItsAmountsAsMoney(t *testing.T) {
	shipped, _ := flow.Builtin(flow.ID{Sort: flow.KindSort, Name: "project"})
	source := strings.ReplaceAll(strings.Replace(shipped.Source, "money: true", "money: false", 1), "money: true, ", "")
	own, problems := flow.Parse("project.yaml", []byte(source))
	if len(problems) > 0 {
		t.Fatal(problems.Err())
	}
	for path, want := range map[flow.Path]bool{
		{Field: "globalCost"}: true, {Element: "partner", Field: "cost"}: true,
		{Field: "requestedGlobalCost"}: false, {Field: "evaluationScore"}: false,
	} {
		if got := own[0].Kind.At(path).Money; got != want {
			t.Errorf("%s: money is %t, want %t", path, got, want)
		}
	}
}

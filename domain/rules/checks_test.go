package rules_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/annali-cris/annali/domain/flow"
)

type checkCase struct {
	calls, flow string
	// field is the one at fault in the first failing scene.
	field         string
	passes, fails []scene
}

// items returns scenes in which only the item counts.
func items(texts ...string) (scenes []scene) {
	for _, text := range texts {
		scenes = append(scenes, scene{is: text})
	}
	return scenes
}

// added returns scenes in which the last row of an element is new.
func added(element string, texts ...string) (scenes []scene) {
	for _, text := range texts {
		scenes = append(scenes, scene{creation: true, row: element, is: text})
	}
	return scenes
}

const (
	unitRows   = "internalOrganizationUnit"
	head       = "headOfDepartment"
	year2026   = "startDate: 2026-01-01, endDate: 2026-12-31, "
	extended   = year2026 + "extension: [{endDate: 2027-06-30}], "
	annaOwns   = "owner: [{person: anna}]"
	physLeads  = "units: [{unit: PHYS, role: main}]"
	twoUnits   = "units: [{unit: PHYS, role: main}, {unit: CHEM, role: associated}]"
	chemLeads  = "units: [{unit: CHEM, role: main}, {unit: PHYS, role: associated}]"
	accounting = year2026 + "description: x, currency: EUR, internalCost: 0, " + annaOwns + ", "
	onlyTypes  = "ap." + prj + `.helpdesk.create.itemType=["national"]`
)

var anyKindCases = []checkCase{
	{"checkCreationPermissionsValidator", prj, "type",
		[]scene{{creation: true, is: "type: european"}, {creation: true, is: "type: prin", set: onlyTypes}, {is: "type: european", set: onlyTypes},
			{creation: true, as: head, is: "type: european", set: onlyTypes}},
		[]scene{{creation: true, is: "type: european", set: onlyTypes},
			{creation: true, is: "type: prin", set: "ap." + prj + `.helpdesk.create.excludedItemType=["national"]`}}},
	{"ownerWithSameDepartmentAsHeadValidator", prj, "element:owner",
		[]scene{{creation: true, as: head}, {creation: true, as: head, is: "owner: [{person: carla}, {person: anna}]"},
			{as: head, is: "owner: [{person: carla}]"}, {creation: true, is: "owner: [{person: carla}]"}},
		[]scene{{creation: true, as: head, is: "owner: [{person: carla}, {person: nomad}]"}}},
	{"ownerPositionStartValidator", lab, "element:owner",
		[]scene{{is: "owner: [{person: nomad}]"}, {is: annaOwns, set: "ap.lab.owner.position.required=true"}},
		[]scene{{is: "owner: [{person: nomad}]", set: "ap.lab.owner.position.required=true"},
			{is: "startDate: 2019-12-31, " + annaOwns, set: "ap.lab.owner.position.required=true"}}},
	{"transitionCommentValidator", lab, "comment",
		[]scene{{creation: true}, {move: "draft submitted"}, {move: "submitted draft", comment: "x"}}, []scene{{move: "submitted draft"}}},
	{"sameDefinitionForGenericItemValidator", pen, "type",
		[]scene{{was: "type: other", is: "type: broadcast"}, {is: "type: schools"}}, []scene{{was: "type: other", is: "type: schools"}}},
	{"itemTypeNotWithdrawnValidator", pen, "type", items("", "type: other"), items("type: health")},
	{"childAndParentDetectorDeleteValidator", lab, "element:link",
		items("", "link: [{item: approved, relation: related}]"), []scene{{is: "link: [{item: approved, relation: parent}]"}, {linkedFrom: true}}},
	{"linkEntitiesAllowedStateValidator", lab, "element:link",
		[]scene{{is: "link: [{item: approved}]"}, {is: "link: [{item: draft}]", set: `ap.link.allowedStates=["draft"]`}},
		items("link: [{item: approved}, {item: draft}]", "link: [{item: gone}]")},
	{"startDateAndEndDateValidator dateOrder(startDate,endDate)", lab, "endDate",
		items("startDate: 2026-01-01", "endDate: 2026-01-01", "startDate: 2026-01-01, endDate: 2026-01-01"),
		items("startDate: 2026-01-02, endDate: 2026-01-01")},
	{"dateCheckCoverageAndOverlap dateCoverageAndOverlapValidator", prj, "element:owner",
		items(year2026+annaOwns, extended+annaOwns,
			year2026+"owner: [{person: bruno, startDate: 2026-07-01}, {person: anna, endDate: 2026-06-30}]",
			year2026+"owner: [{person: anna, endDate: 2026-06-30}, {person: anna, startDate: 2026-07-01}]"),
		items(year2026+"owner: [{person: anna, endDate: 2026-06-30}, {person: bruno, startDate: 2026-07-02}]",
			year2026+"owner: [{person: anna, startDate: 2026-01-02}]",
			extended+"owner: [{person: anna, endDate: 2026-12-31}]",
			year2026+"owner: [{person: anna, endDate: 2026-06-30}, {person: anna, startDate: 2026-06-30}]",
			year2026+"units: [{unit: PHYS}, {unit: PHYS}]",
			year2026+"contributor: [{person: anna, startDate: 2026-03-02, endDate: 2026-03-01}]")},
	{"roleElementValidator", lab, "element:owner",
		items("owner: [{person: anna, role: manager}], " + twoUnits),
		items(annaOwns+", "+physLeads, "units: [{unit: PHYS, role: associated}]", "units: [{unit: PHYS, role: main}, {unit: CHEM}]")},
	{"multipleOwnerValidator ownerValidatorProject", prj, "element:owner", items(annaOwns), items("")},
	{"internalOrganizationUnitValidator organizationUnitValidatorProject", prj, "element:" + unitRows,
		items(twoUnits), items("", "units: [{unit: PHYS, role: main}, {unit: CHEM, role: main}]")},
	{"uniquePeopleInOwnerAndContributorSetValidator", prj, "element:contributor",
		items(annaOwns+", contributor: [{person: bruno}]",
			"owner: [{person: anna, endDate: 2026-06-30}], contributor: [{person: anna, startDate: 2026-07-01}]"),
		items(annaOwns+", contributor: [{person: anna}]",
			"owner: [{person: anna, endDate: 2026-06-30}], contributor: [{person: anna, startDate: 2026-06-30}]")},
	// It never passes: a flow names it for the rows that an actor must leave alone.
	{"notAllowedValidator notEditableFragmentValidator", lab, "element:owner", nil, added("owner", annaOwns)},
	{"currentUserCannotEditHimself ownerCannotEditHimself", lab, "element:owner",
		[]scene{{row: "owner", was: annaOwns, is: "owner: [{person: anna, hours: 3}]"}, {row: "owner", creation: true, is: annaOwns},
			{row: "owner", was: "owner: [{person: bruno}]", is: "owner: [{person: carla}]"}},
		[]scene{{row: "owner", was: annaOwns, is: "owner: [{person: anna, role: organizer}]"}, {row: "owner", was: annaOwns, is: "owner: [{person: bruno}]"}}},
	{"currentUserCannotDeleteHimself ownerCannotDeleteHimself", lab, "element:owner",
		[]scene{{row: "owner", was: "owner: [{person: anna}, {person: bruno}]", is: annaOwns}}, []scene{{row: "owner", was: annaOwns}}},
	{"departmentDeleteValidator", prj, "element:" + unitRows,
		[]scene{{as: head, row: unitRows, was: twoUnits, is: physLeads},
			{as: head, row: unitRows, was: "units: [{unit: PHYS, role: main}, {unit: PHYS}]", is: physLeads}},
		[]scene{{as: head, row: unitRows, was: physLeads}}},
	{"departmentChangeRoleValidator", prj, "element:" + unitRows,
		[]scene{{as: head, row: unitRows, was: physLeads, is: "units: [{unit: PHYS, role: main, cost: 5}]"},
			{as: head, row: unitRows, was: physLeads, is: twoUnits}},
		[]scene{{as: head, row: unitRows, was: physLeads, is: "units: [{unit: PHYS, role: associated}]"},
			{as: head, row: unitRows, was: physLeads, is: "units: [{unit: CHEM, role: main}]"}}},
	// It always passes. TestANewPersonBringsTheirUnit has its effect.
	{"addOrgUnitFromNewOwnerValidator", lab, "", added("owner", annaOwns, "owner: [{person: nomad}]"), nil},
	{"requiredAndUniquenessElementValidator impactIndicatorsValidatorPublicEngagement publicInvolvedDuplicatedValidatorPublicEngagement",
		pen, "element:publicInvolved",
		added("publicInvolved", "publicInvolved: [{value: schools}, {value: other}]"),
		added("publicInvolved", "publicInvolved: [{value: schools}, {value: schools}]", "publicInvolved: [{count: 3}]")},
	{"numberRange(totalBudget,1,10.5)", pen, "totalBudget", items("", "totalBudget: 1", "totalBudget: '10.50'"),
		items("totalBudget: 0.99", "totalBudget: 10.51")},
	{"rowCount(owner,1,)", lab, "element:owner", items(annaOwns), items("")},
	{"uniqueRows(equipment,name,inventoryNumber)", lab, "element:equipment",
		items("equipment: [{name: a, inventoryNumber: x}, {name: a, inventoryNumber: y}]"), items("equipment: [{name: a}, {name: a}]")},
}

var projectCases = []checkCase{
	{"administrativeOwnerValidatorProject", prj, "element:administrativeOwner", items("administrativeOwner: [{person: anna}]"), items(annaOwns)},
	{"grantorValidatorProject", prj, "element:grantor", items("grantor: [{name: x}]"), items("")},
	{"projectCallValidator", prj, "call", items("call: x"), items("")},
	{"changeItemTypeIdForNotSynchronizedItemValidator", prj, "type",
		[]scene{{was: "type: national", is: "type: european"}, {is: "type: national", sent: true}},
		[]scene{{was: "type: national", is: "type: prin", sent: true}}},
	{"changeItemTypeForSynchronizedItemValidator", prj, "type",
		[]scene{{is: "type: european"}, {was: "type: national", is: "type: prin"}}, []scene{{was: "type: prin", is: "type: european"}, {was: "type: prin"}}},
	{"notEditableByDepartmentValidator", prj, "element:" + unitRows, []scene{{as: head, is: twoUnits}}, []scene{{as: head, is: chemLeads}}},
	{"notEditableByOwnerValidator", prj, "element:owner",
		items(extended+annaOwns, year2026+"owner: [{person: anna, endDate: 2026-12-31}]"),
		[]scene{{is: extended + "owner: [{person: anna, endDate: 2026-12-31}]"},
			{was: year2026 + "owner: [{person: anna, endDate: 2026-06-30}]", is: year2026 + annaOwns}}},
	{"expenditureStartDateAndExpenditureEndDateValidator", prj, "expenditureEndDate",
		items("expenditureStartDate: 2026-01-01, expenditureEndDate: 2026-01-01"), items("expenditureStartDate: 2026-01-02, expenditureEndDate: 2026-01-01")},
	{"projectEndDateAndExpenditureEndDateValidator", prj, "expenditureEndDate",
		items(year2026, year2026+"expenditureEndDate: 2026-12-31"), items(year2026 + "expenditureEndDate: 2026-12-30")},
	{"grantorValidatorProject", prj, "element:grantor",
		[]scene{{was: "grantor: [{programme: x}]", is: "acronym: X, grantor: [{programme: x}]"}},
		[]scene{{was: "acronym: X", is: "grantor: [{programme: x}]"}}},
	{"checkDateExtensionValidator", prj, "element:extension", items(extended),
		[]scene{{was: "acronym: X", is: "extension: [{approvedOn: 2026-05-05}]"}}},
	{"checkDateExtensionValidator", prj, "element:extension", items(year2026, extended),
		items(year2026+"extension: [{endDate: 2026-12-31}]", year2026+"extension: [{endDate: 2027-01-01}, {endDate: 2027-01-01}]")},
	{"ownerValidatorWithStartEndDateProject", prj, "element:owner", items(year2026 + annaOwns),
		items(year2026+"owner: [{person: anna, startDate: 2026-01-02}]", year2026)},
	{"contributorAndOwnerStartDateValidator", prj, "element:contributor",
		items("owner: [{person: anna, startDate: 2026-01-01}]"), items("contributor: [{person: anna}]", annaOwns)},
	{"contributorAndOwnerValidatorWithStartEndDate", prj, "element:contributor",
		items(extended + "contributor: [{person: anna, startDate: 2026-01-01, endDate: 2027-06-30}]"),
		items(year2026+"contributor: [{person: anna, endDate: 2027-01-01}]", year2026+"owner: [{person: anna, startDate: 2025-12-31}]")},
	{"currencyAndInternalContributionValidatorProject", prj, "currency", items("", "currency: EUR, internalCost: 0"),
		items("internalCost: 1", "grantor: [{quota: 1}]", "currency: EUR, globalCost: -0.01", "currency: EUR, partner: [{cost: -1}]")},
	{"checkInconsistentFundingValidatorProject", prj, "internalCost",
		[]scene{{is: "internalCost: 0.3, internalContribution: 0.1, internalCofinancing: 0.2, globalCost: 5, globalContribution: 5"},
			{is: "globalCost: 5, globalContribution: 6", set: "ap.prj.financing.consistence.validation.enabled=false"}},
		items("internalCost: 0.31, internalContribution: 0.1, internalCofinancing: 0.2", "globalCost: 5, globalContribution: 6",
			"requestedGlobalCost: 5, requestedGlobalContribution: 6")},
	{"checkPartnerValidatorProject", prj, "element:partner",
		items("partner: [{self: true, role: sole}]", "partner: [{self: true, role: partner}, {role: coordinator}]"),
		items("", "partner: [{role: sole}]", "partner: [{self: true, role: coordinator}]", "partner: [{self: true, role: sole}, {role: coordinator}]",
			"partner: [{self: true, role: partner}, {role: partner}]", "partner: [{self: true, role: coordinator}, {self: true, role: partner}]")},
	{"partnerAndGlobalCostValidatorProject", prj, "globalCost",
		items("partner: [{cost: 1}]", "globalCost: 3, internalCost: 3, partner: [{cost: 1}, {cost: 2}]"),
		items("partner: [{name: a}, {name: b}]", "globalCost: 2, partner: [{cost: 1}, {cost: 2}]",
			"globalCost: 3, internalCost: 4, partner: [{cost: 1}, {cost: 2}]")},
	{"internalOrganizationUnitCostRequiredValidatorProject", prj, "element:" + unitRows,
		[]scene{{is: "internalCost: 3, " + physLeads}, {is: "internalCost: 3, units: [{unit: PHYS, cost: 1}, {unit: CHEM, cost: 2}]"},
			{is: twoUnits, set: "ap.prj.internalOrganizationUnitCost.required.number=3"}},
		items(twoUnits, "internalCost: 3, units: [{unit: PHYS, cost: 2}]")},
	{"uniqueIdentifierProject", prj, "sourceIdentifier",
		[]scene{{creation: true, is: "sourceIdentifier: free"}}, []scene{{creation: true, is: "sourceIdentifier: taken"}}},
	{"wfUgovPjSenderValidatorProject", prj, "element:" + unitRows, items("legacy: true", accounting+physLeads),
		items(accounting+"units: [{unit: BARE, role: main}]", accounting, year2026+annaOwns+", "+physLeads)},
}

var engagementCases = []checkCase{
	{"ownerStartValidatorPublicEngagement", pen, "element:owner", items(annaOwns, physLeads), items("")},
	{"checkToolEvaluation", pen, "element:evaluationTool", items("", "evaluationEnable: true, evaluationTool: [{value: other}]"),
		items("evaluationEnable: true")},
	{"periodicityValidatorPublicEngagement", pen, "periodicity", items("", "periodicEvent: true, periodicity: weekly"), items("periodicEvent: true")},
	{"scientificAreasInvolvedValidatorPublicEngagement", pen, "element:scientificAreasInvolved", items("scientificAreasInvolved: [{value: '02'}]"), items("")},
	{"ercKeywordValidatorPublicEngagement", pen, "element:ercKeyword", items("ercKeyword: [{value: PE1}]"), items("")},
	{"publicInvolvedAtLeastOneValidatorPublicEngagement", pen, "element:publicInvolved", items("publicInvolved: [{value: other}]"), items("")},
	{"publicInvolvedValidator publicInvolvedValidatorPublicEngagement", pen, "element:publicInvolved",
		items("", "publicInvolved: [{count: 1}]"), items("publicInvolved: [{count: 1}, {count: 0}]", "publicInvolved: [{value: other}]")},
	{"specificOtherValuePopulatedValidatorPublicEngagement", pen, "element:publicInvolved",
		added("publicInvolved", "publicInvolved: [{value: schools}]", "publicInvolved: [{value: other, specificOtherValue: x}]"),
		added("publicInvolved", "publicInvolved: [{value: other}]")},
	{"checkDatePublicEngagement", pen, "endDate",
		items(year2026+"knownEndDate: true, numTotalDay: 365", "startDate: 2026-01-01, numTotalDay: 400",
			"startDate: 2026-01-01, endDate: 2026-01-01, knownEndDate: true, oneDayOnlyEvent: true, numTotalDay: 1"),
		items(year2026, year2026+"knownEndDate: true, oneDayOnlyEvent: true", "oneDayOnlyEvent: true, numTotalDay: 2", "numTotalDay: 0",
			year2026+"knownEndDate: true, numTotalDay: 366")},
	{"ownerTimeReportingValidator ownerElementTimeReportingValidator", pen, "element:owner",
		[]scene{{is: annaOwns}, {row: "owner", was: annaOwns, is: "owner: [{person: anna}, {person: bruno, hours: 0.5}]",
			set: "ap.pen.owner.hours.required=true"}},
		[]scene{{is: "owner: [{person: anna, hours: 0}]"},
			{is: "owner: [{person: anna}, {person: bruno, hours: 0.5}]", set: "ap.pen.owner.hours.required=true"}}},
	{"financingTotalBudgetValidator", pen, "element:financing", items("totalBudget: 3, financing: [{amount: 1}, {amount: 2}]", "financing: [{amount: 1}]"),
		items("totalBudget: 2.99, financing: [{amount: 1}, {amount: 2}]", "totalBudget: -1", "financing: [{amount: -1}]")},
	{"secondaryCategoryDifferFromType", pen, "element:secondaryCategory",
		items("type: other, secondaryCategory: [{value: broadcast}]"), items("type: other, secondaryCategory: [{value: other}]")},
	{"suardDepartmentHelpdeskInitiativeValidatorPublicEngagement", pen, "element:suardInitiative",
		added("suardInitiative", twoUnits+", suardInitiative: [{unit: CHEM, year: 2025}, {unit: CHEM, year: 2026}]"),
		added("suardInitiative", physLeads+", suardInitiative: [{unit: CHEM, year: 2026}]",
			twoUnits+", suardInitiative: [{unit: CHEM, year: 2026}, {unit: CHEM, year: 2026}]")},
	{"suardDepartmentInitiativeValidatorPublicEngagement", pen, "element:suardInitiative",
		[]scene{{as: head, creation: true, row: "suardInitiative", is: twoUnits + ", suardInitiative: [{unit: PHYS, year: 2026}]"}},
		[]scene{{as: head, creation: true, row: "suardInitiative", is: twoUnits + ", suardInitiative: [{unit: CHEM, year: 2026}]"},
			{as: head, row: "suardInitiative", was: twoUnits + ", suardInitiative: [{unit: CHEM, year: 2026}]",
				is: twoUnits + ", suardInitiative: [{unit: PHYS, year: 2026}]"}}},
}

// only returns a state with one check, on the item or on an element's rows.
func only(rule flow.Call, element string) (*flow.State, flow.Trigger) {
	return &flow.State{Checks: []flow.Check{{Actor: flow.AllActors, On: flow.Save, Element: element, Rule: rule}}}, flow.Save
}

func TestChecks(t *testing.T) {
	cases := slices.Concat(anyKindCases, projectCases, engagementCases)
	eachRule(t, flow.Validator, cases, func(c checkCase) string { return c.calls }, func(t *testing.T, c checkCase, rule flow.Call) {
		for _, s := range c.passes {
			step := s.context(t, c.flow)
			if step.Check(only(rule, s.row)); len(step.Failures) > 0 {
				t.Errorf("%+v should pass: %v", s, step.Failures[0].Message.EN)
			}
		}
		for i, s := range c.fails {
			step := s.context(t, c.flow)
			if step.Check(only(rule, s.row)); len(step.Failures) == 0 {
				t.Errorf("%+v should fail", s)
				continue
			}
			if f := step.Failures[0]; f.Rule != rule.Name || i == 0 && f.Field != c.field {
				t.Errorf("%+v fails %s on %s, want %s on %s", s, f.Rule, f.Field, rule.Name, c.field)
			}
			for _, f := range step.Failures {
				if f.Message.EN == f.Message.IT || strings.Contains(f.Message.EN+f.Message.IT, "%!") {
					t.Errorf("%+v: the message is not well written in both languages: %+v", s, f.Message)
				}
			}
		}
	})
}

func TestANewPersonBringsTheirUnit(t *testing.T) {
	for _, c := range []struct{ row, is, units string }{
		{"owner", annaOwns, physLeads},
		{"owner", physLeads + ", owner: [{person: carla}]", twoUnits},
		{"owner", physLeads + ", " + annaOwns, physLeads},
		{"contributor", "contributor: [{person: anna}]", "units: [{unit: PHYS, role: associated}]"},
		{"owner", "owner: [{person: nomad}]", ""},
	} {
		step := added(c.row, c.is)[0].context(t, lab)
		step.Check(only(call("addOrgUnitFromNewOwnerValidator"), c.row))
		step.Item.SetRows(c.row, nil)
		if got, want := content(step.Item), content(readItem(t, step, c.units)); got != want {
			t.Errorf("%s:\n got %s\nwant %s", c.is, got, want)
		}
	}
}

func TestOnlyAProjectThatIsNotLegacyIsDueAtAccounting(t *testing.T) {
	for is, want := range map[string]bool{accounting + physLeads: true, "legacy: true, " + accounting + physLeads: false} {
		step := scene{is: is}.context(t, prj)
		if step.Check(only(call("wfUgovPjSenderValidatorProject"), "")); step.Effects.AccountingDue != want {
			t.Errorf("%s: due is %v", is, !want)
		}
	}
}

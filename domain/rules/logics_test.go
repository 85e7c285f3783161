package rules_test

import (
	"cmp"
	"reflect"
	"testing"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/rules"
)

// run is a logic in a scene. With no gives, the item must stay as it is.
type run struct {
	scene
	gives   string
	effects rules.Effects
	refused bool
}

type logicCase struct {
	calls, flow string
	runs        []run
}

const others = "ap.pen.personal-view.create-for-other-people.enabled=true"

var startCases = []logicCase{
	{"wfStartLogicIdentifier", lab, []run{
		{scene: scene{is: "year: 2019"}, gives: "year: 2019, identifier: LAB-2019-0007"},
		{scene: scene{is: "year: 2019", set: `ap.lab.identifier.pattern="L{number:2}.{year}"`}, gives: "year: 2019, identifier: L07.2019"}}},
	{"wfStartLogicYearFromStartDate", prj, []run{
		{scene: scene{is: "startDate: 2021-01-01, proposalStartDate: 2020-01-01"}, gives: "year: 2021, startDate: 2021-01-01, proposalStartDate: 2020-01-01"},
		{scene: scene{is: "proposalStartDate: 2020-01-01"}, gives: "year: 2020, proposalStartDate: 2020-01-01"},
		{gives: "year: 2026"}}},
	{"wfStartLogicMultipleOwners", lab, []run{
		{scene: scene{as: "owner"}, gives: "owner: [{person: anna, role: manager}], " + physLeads},
		{scene: scene{is: "owner: [{person: carla}, {person: anna}, {person: bruno}]"},
			gives: "owner: [{person: carla}, {person: anna}, {person: bruno}], " + chemLeads},
		{}}},
	{"wfStartLogicInternalRepresentativeFromUser", pen, []run{
		{scene: scene{as: "owner", is: "owner: [{person: bruno}]", set: others},
			gives: "owner: [{person: bruno}], internalRepresentative: [{person: anna, role: delegate}]"},
		{scene: scene{as: "owner", is: "owner: [{person: bruno}]"}, refused: true},
		{scene: scene{as: "owner", is: "owner: [{person: bruno}, {person: anna}]", set: others}},
		{scene: scene{is: "owner: [{person: bruno}]"}}}},
	{"wfStartLogicAdministrativeOwnerFromUser", prj, []run{
		{scene: scene{as: head}, gives: "administrativeOwner: [{person: office, role: referent}]"},
		{scene: scene{as: "researchDivision"}, gives: "administrativeOwner: [{person: anna, role: referent}]"},
		{}}},
	{"wfStartLogicPartner", prj, []run{
		{scene: scene{set: `institution.name="Ateneo"`}, gives: "partner: [{name: Ateneo, self: true, role: sole}]"},
		{scene: scene{is: "partner: [{name: x}]"}}}},
	{"wfStartLogicAcademicField2000", prj, []run{
		{scene: scene{is: "owner: [{person: anna}, {person: bruno}, {person: nomad}]"},
			gives: "owner: [{person: anna}, {person: bruno}, {person: nomad}], academicField: [{value: FIS/01}]"},
		{scene: scene{is: annaOwns + ", academicField: [{value: x}]"}}}},
	{"wfStartLogicAcademicAreaFromOwner", pen, []run{
		{scene: scene{is: "owner: [{person: anna}, {person: carla}]"},
			gives: "owner: [{person: anna}, {person: carla}], scientificAreasInvolved: [{value: '02'}, {value: '03'}]"},
		{scene: scene{is: annaOwns + ", scientificAreasInvolved: [{value: '14'}]"}}}},
	{"wfStartLogicVisibileOnPortal", lab, []run{
		{gives: "visibleOnPortal: false"},
		{scene: scene{set: "ap.lab.visibleOnPortal.default=true"}, gives: "visibleOnPortal: true"},
		{scene: scene{is: "visibleOnPortal: false", set: "ap.lab.visibleOnPortal.default=true"}}}},
	{"wfStartLogicPublicEngagement", pen, []run{
		{scene: scene{is: "periodicEvent: true"}, gives: "periodicEvent: true, institutionalInitiative: false, evaluationEnable: false"}}},
	// These only declare. The two tests below have what they declare.
	{"wfStartLogicMultipleInternalOrganizationUnits wfStartLogicCopyFromPublicEngagement", pen, []run{{scene: scene{is: annaOwns}}}},
}

var actionCases = []logicCase{
	{"wfActionLogicTransitionLogger", lab, []run{{effects: rules.Effects{Logged: true}}}},
	{"wfActionLogicVersionize", lab, []run{{effects: rules.Effects{Versioned: true}}}},
	{"wfActionLogicWarningHandler", prj, []run{
		{scene: scene{move: "operative concluded", acknowledge: []string{"w"}}, effects: rules.Effects{Acknowledged: []string{"w"}}}, {}}},
	{"wfActionLogicEnterMailSender", prj, []run{
		{scene: scene{move: "draft added"}, effects: rules.Effects{MailDue: true}},
		{scene: scene{move: "draft added", is: "legacy: true"}}, {scene: scene{creation: true}}}},
	{"wfActionLogicSaveNewYear", lab, []run{{scene: scene{is: "year: 2020, startDate: 2024-01-01"}, gives: "year: 2024, startDate: 2024-01-01"}}},
	{"wfActionLogicSaveNewIdentifier", prj, []run{
		{scene: scene{was: "year: 2020", is: "year: 2021, identifier: old"}, gives: "year: 2021, identifier: PRJ-2021-0007"},
		{scene: scene{was: "year: 2020", is: "year: 2021, identifier: old", sent: true}},
		{scene: scene{is: "year: 2021, identifier: old"}}}},
	{"wfActionLogicSaveElementStartDate wfActionLogicSaveContributorDefault", prj, []run{
		{scene: scene{is: "startDate: 2026-01-01, contributor: [{person: anna}], units: [{unit: PHYS}]"},
			gives: "startDate: 2026-01-01, contributor: [{person: anna, startDate: 2026-01-01}], units: [{unit: PHYS, startDate: 2026-01-01}]"},
		{scene: scene{
			was: "startDate: 2026-01-01, contributor: [{person: anna, startDate: 2026-01-01}, {person: bruno, startDate: 2026-05-01}]",
			is:  "startDate: 2026-02-01, contributor: [{person: anna, startDate: 2026-01-01}, {person: bruno, startDate: 2026-05-01}]"},
			gives: "startDate: 2026-02-01, contributor: [{person: anna, startDate: 2026-02-01}, {person: bruno, startDate: 2026-05-01}]"},
		{scene: scene{is: annaOwns}}}},
	{"wfActionLogicSaveMultipleOwner", lab, []run{
		{scene: scene{is: "startDate: 2026-01-01, contributor: [{person: bruno}], " + annaOwns},
			gives: "startDate: 2026-01-01, contributor: [{person: bruno}], owner: [{person: anna, startDate: 2026-01-01}]"}}},
	{"wfActionLogicSaveMultipleAdministrativeOwner wfActionLogicSaveMultipleInternalRepresentatives wfActionLogicSavePersonalVision(owner) " +
		"wfActionLogicSaveMultipleOrganizationUnit wfActionLogicSaveContextVision", lab, []run{{scene: scene{is: year2026 + annaOwns + ", " + physLeads}}}},
}

func TestLogics(t *testing.T) {
	for class, cases := range map[flow.Class][]logicCase{flow.StartLogic: startCases, flow.ActionLogic: actionCases} {
		eachRule(t, class, cases, func(c logicCase) string { return c.calls }, func(t *testing.T, c logicCase, logic flow.Call) {
			for _, r := range c.runs {
				r.creation = r.creation || class == flow.StartLogic
				step := r.context(t, c.flow)
				step.Run(class, []flow.Call{logic})
				if got, want := content(step.Item), content(readItem(t, step, cmp.Or(r.gives, r.is))); got != want {
					t.Errorf("%+v:\n got %s\nwant %s", r.scene, got, want)
				}
				if !reflect.DeepEqual(step.Effects, r.effects) || (len(step.Failures) > 0) != r.refused {
					t.Errorf("%+v: effects %+v, failures %v", r.scene, step.Effects, step.Failures)
				}
			}
		})
	}
}

func TestTheYearComesBeforeTheIdentifierWhateverTheirOrder(t *testing.T) {
	step := scene{creation: true, is: "startDate: 2019-05-01"}.context(t, lab)
	step.Run(flow.StartLogic, []flow.Call{call("wfStartLogicIdentifier"), call("wfStartLogicYearFromStartDate")})
	if step.Item.Identifier != "LAB-2019-0007" {
		t.Errorf("the identifier is %s", step.Item.Identifier)
	}
}

func TestADepartmentalCreatorGetsAUnitThatItCovers(t *testing.T) {
	for is, want := range map[string]string{
		"": physLeads,
		"units: [{unit: CHEM, role: associated}]": twoUnits,
		chemLeads: chemLeads,
	} {
		step := scene{creation: true, as: head, is: is}.context(t, prj)
		step.AddCreatorUnit()
		if got, want := content(step.Item), content(readItem(t, step, want)); got != want {
			t.Errorf("%s:\n got %s\nwant %s", is, got, want)
		}
	}
}

func TestACloneLeavesOutWhatBelongsToItsSource(t *testing.T) {
	step := scene{creation: true}.context(t, pen)
	source := readItem(t, step, year2026+"identifier: PEN-1, sourceIdentifier: k, description: Fair, type: health, owner: [{person: bruno, startDate: 2026-01-01}], "+
		"attachment: [{file: f, description: x}], suardInitiative: [{unit: PHYS, year: 2026}], link: [{item: gone}]")
	step.CopyFrom(source, access.Rights{Holding: access.Holding{Actor: step.Actor}})
	if got, want := content(step.Item), content(readItem(t, step, "description: Fair, owner: [{person: bruno}]")); got != want {
		t.Errorf(" got %s\nwant %s", got, want)
	}
}

type permissionCase struct {
	calls, flow, state, actor string
	// narrowed is what is left of the row in the first situation. The second leaves it whole.
	when, unless    situation
	narrowed, whole string
}

type situation struct {
	associated    bool
	previous, set string
}

func TestPermissionLogics(t *testing.T) {
	cases := []permissionCase{
		{"wfIdentityLogicHeadOfDepartmentProjectTruePermissionsJs", prj, "draft", head, situation{associated: true}, situation{}, "r", "crwd added"},
		{"wfIdentityLogicMultipleHeadOfDepartmentPublicEngagementPermissionsJs", pen, "draft", head,
			situation{associated: true}, situation{associated: true, set: "ap.pen.department.associated.write=true"}, "r", "crwd approved"},
		{"wfIdentityLogicOwnerSimplePermissionsJs", lab, "draft", "owner", situation{set: "ap." + lab + ".owner.create=false"},
			situation{}, "rwf submitted", "crwdf submitted"},
		{"wfIdentityLogicMultipleOwnerPublicEngagementStatesJs", pen, "reopened", "owner",
			situation{previous: "submitted"}, situation{previous: "approved"}, "rw submitted", "rw approved submitted"},
		{"wfIdentityLogicMultipleOwnerPublicEngagementStatesJs", pen, "reopened", "internalRepresentative",
			situation{previous: "submitted"}, situation{previous: "approved"}, "rw submitted", "rw approved"},
	}
	eachRule(t, flow.PermissionLogic, cases, func(c permissionCase) string { return c.calls }, func(t *testing.T, c permissionCase, _ flow.Call) {
		for s, want := range map[situation]string{c.when: c.narrowed, c.unless: c.whole} {
			step := scene{as: c.actor, set: s.set}.context(t, c.flow)
			rights := access.Resolve(step.User.Config, step.Flow, c.state, s.previous, access.Holding{Actor: step.Actor, Associated: s.associated})
			got := rights.Letters
			for _, to := range rights.Moves {
				got += " " + to
			}
			if got != want {
				t.Errorf("%+v: got %q, want %q", s, got, want)
			}
		}
	})
}

package flow_test

import (
	"strings"
	"testing"

	"github.com/annali-cris/annali/domain/flow"
)

func TestApprovalsAndTheStatesThatFollowThem(t *testing.T) {
	builtin := func(name string) string {
		d, _ := flow.Builtin(flow.ID{Sort: flow.FlowSort, Name: name})
		return d.Source
	}
	const marker, afterOperative = "    approval: true\n", "cancelledAfterOperative concluded suspended"
	project, laboratory := builtin("project-centralized-bis-flow"), builtin("laboratory-flow")
	if !strings.Contains(project, marker) {
		t.Fatal("the project flow has no marker")
	}
	for name, c := range map[string]struct{ source, approvals, following string }{
		"the project flow":             {project, "operative", afterOperative},
		"a project flow from format 1": {strings.Replace(project, marker, "", 1), "operative", afterOperative},
		"a project flow that opts out": {strings.Replace(project, marker, "    approval: false\n", 1), "", ""},
		"laboratories":                 {laboratory, "approved", "reopened"},
		"public engagement":            {builtin("publicEngagement-flow"), "approved", "reopened"},
		"validated public engagement":  {builtin("publicEngagement-validation-flow"), "approved", "reopened"},
		"a marker overrides freezing":  {strings.Replace(laboratory, "\n  submitted:\n", "\n  submitted:\n"+marker, 1), "submitted", "rejected reopened"},
	} {
		t.Run(name, func(t *testing.T) {
			definitions, problems := flow.Parse("flow.yaml", []byte(c.source))
			if err := problems.Err(); err != nil {
				t.Fatal(err)
			}
			var approvals, following []string
			f := definitions[0].Flow
			for _, state := range f.States {
				if f.Approves(state.Name) {
					approvals = append(approvals, state.Name)
				}
				if f.FollowsApproval(state.Name) {
					following = append(following, state.Name)
				}
			}
			if got := strings.Join(approvals, " "); got != c.approvals {
				t.Errorf("approvals: got %q, want %q", got, c.approvals)
			}
			if got := strings.Join(following, " "); got != c.following {
				t.Errorf("following one: got %q, want %q", got, c.following)
			}
		})
	}
}

func TestAnItemRestsOnlyAfterItsLastApproval(t *testing.T) {
	definitions, problems := flow.Parse("flow.yaml", []byte(`
flow: call-flow
kind: call
actors: [department, researchDivision]
states:
  draft:    {permissions: {department: {can: crw, to: endorsed}}}
  endorsed: {approval: true, permissions: {researchDivision: {can: r, to: funded}}}
  funded:   {approval: true, permissions: {department: {can: r, to: closed}}}
  closed:   {permissions: {department: r}}
`))
	if err := problems.Err(); err != nil {
		t.Fatal(err)
	}
	if f := definitions[0].Flow; f.Rests(f.State("endorsed")) || !f.Rests(f.State("funded")) {
		t.Errorf("endorsed rests: %v; funded rests: %v", f.Rests(f.State("endorsed")), f.Rests(f.State("funded")))
	}
}

package catalogue

import (
	"testing"

	"github.com/annali-cris/annali/domain/flow"
)

func TestAStateMarkedPublicCountsOnlyAfterAnApproval(t *testing.T) {
	to := func(states ...string) []flow.Permission { return []flow.Permission{{Transitions: states}} }
	f := &flow.Flow{States: []flow.State{
		{Name: "draft", Rank: 0, Permissions: to("running", "concluded")},
		{Name: "running", Rank: 1, Approval: true, Permissions: to("paused", "concluded", "archived")},
		{Name: "paused", Rank: 2},
		{Name: "concluded", Rank: 2, Public: true},
		{Name: "archived", Rank: 2, Public: true},
	}}
	for state, want := range map[string]bool{
		"running": true, "archived": true, "draft": false, "paused": false, "concluded": false, "dropped from the flow": false,
	} {
		if got := showsAsItIs(f, state); got != want {
			t.Errorf("%s: got %t", state, got)
		}
	}
}

package flow_test

import (
	"os"
	"strings"
	"testing"

	"github.com/annali-cris/annali/domain/flow"
)

func builtinFlow(t *testing.T, name string) (*flow.Kind, *flow.Flow) {
	t.Helper()
	f, ok := flow.Builtin(flow.ID{Sort: flow.FlowSort, Name: name})
	if !ok {
		t.Fatalf("no built-in flow %s", name)
	}
	kind, _ := flow.Builtin(flow.ID{Sort: flow.KindSort, Name: f.Flow.Kind})
	return kind.Kind, f.Flow
}

var builtinFlows = []string{"project-centralized-bis-flow", "laboratory-flow", "publicEngagement-validation-flow", "publicEngagement-flow"}

func TestTheBuiltInFlowsHaveTheRowsOfTheirTablesInOrder(t *testing.T) {
	for _, table := range flow.TableNames() {
		file, err := os.ReadFile("testdata/" + table + ".tsv")
		if err != nil {
			t.Fatal(err)
		}
		var all string
		for i, name := range builtinFlows {
			kind, f := builtinFlow(t, name)
			text, err := flow.Table(kind, f, table)
			if err != nil {
				t.Fatal(err)
			}
			if i > 0 {
				_, text, _ = strings.Cut(text, "\n")
			}
			all += text
		}
		got, want := strings.Split(all, "\n"), strings.Split(string(file), "\n")
		for i := range min(len(got), len(want)) {
			if got[i] != want[i] {
				t.Errorf("%s.tsv:%d:\n got %s\nwant %s", table, i+1, got[i], want[i])
				break
			}
		}
		if len(got) != len(want) {
			t.Errorf("%s has %d rows, want %d", table, len(got), len(want))
		}
	}
}

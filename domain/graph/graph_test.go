package graph_test

import (
	"encoding/xml"
	"slices"
	"strings"
	"testing"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/graph"
	"github.com/annali-cris/annali/domain/internal/scene"
	"github.com/annali-cris/annali/domain/lang"
)

func TestADrawingFollowsSettingsAndKeepsLabelsAsText(t *testing.T) {
	const label = `"]</text><script>&`
	c := config.Empty()
	apply := func(events []config.Event, err error) {
		if err == nil {
			c, err = c.After(events)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	apply(c.InstallBuiltins())
	apply(c.SetLabel("wfState.lab.draft", lang.T(label, "")))
	apply(c.SetSetting("ap.laboratory-flow.rejected.owner.nextStates", []byte(`["draft"]`)))
	g, err := graph.New(c, "laboratory-flow", "approved", lang.English)
	if err != nil {
		t.Fatal(err)
	}

	var svg struct {
		Cards []struct {
			Current string   `xml:"aria-current,attr"`
			Texts   []string `xml:"text"`
		} `xml:"g"`
	}
	if err := xml.Unmarshal([]byte(g.SVG()), &svg); err != nil || len(svg.Cards) != 5 {
		t.Fatalf("%d cards: %v", len(svg.Cards), err)
	}
	if got, want := svg.Cards[3].Texts, []string{"Rejected", "↑ " + label, "Owner", "↑ Under review", "Helpdesk, Department"}; !slices.Equal(got, want) {
		t.Errorf("the card says %q, want %q", got, want)
	}
	if svg.Cards[4].Current == "" || svg.Cards[3].Current != "" || strings.Contains(g.SVG(), "style") {
		t.Errorf("want the last card alone marked, and no style:\n%s", g.SVG())
	}
	if text := g.Mermaid(); strings.Contains(strings.ReplaceAll(text, "<br>", ""), "<") || !strings.Contains(text, `s3 -.->|"Owner"| s0`) {
		t.Errorf("Mermaid:\n%s", text)
	}
}

func TestTheProjectFlowShowsAccountingAndNarrowedRights(t *testing.T) {
	g := scene.Must(graph.New(scene.World().Config, "project-centralized-bis-flow", "", lang.English))
	var sent []string
	for line := range strings.Lines(g.Mermaid()) {
		if state, _, found := strings.Cut(line, "<br>sent to accounting"); found {
			sent = append(sent, state[strings.Index(state, `"`)+1:])
		}
	}
	if !slices.Equal(sent, []string{"Operative", "Concluded"}) || !strings.Contains(g.SVG(), "a logic may narrow") {
		t.Errorf("%q are sent, in:\n%s", sent, g.Mermaid())
	}
}

package graph

import (
	"fmt"
	"strings"
	"unicode"
)

// Mermaid returns the graph as a Mermaid flowchart. Backward moves are dotted.
func (g Graph) Mermaid() string {
	var out strings.Builder
	line := func(format string, args ...any) { fmt.Fprintf(&out, "    "+format+"\n", args...) }
	out.WriteString("flowchart TD\n")
	for i, n := range g.nodes {
		label := mermaidText(n.label)
		for _, note := range g.notes(n) {
			label += "<br>" + mermaidText(note.text+" "+strings.Join(note.about, ", "))
		}
		line(`s%d("%s")`, i, label)
		if n.current {
			line("style s%d stroke-width:4px", i)
		}
	}
	for i, n := range g.nodes {
		if len(n.creators) > 0 {
			line(`start((" ")) -->|"%s"| s%d`, mermaidText(n.creators...), i)
		}
		for j, m := range n.moves {
			switch actors := mermaidText(m.actors...); {
			case m.to < 0:
				line(`s%d -.->|"%s"| s%d_%d{{"%s"}}`, i, actors, i, j, g.target(m))
			case m.backward:
				line(`s%d -.->|"%s"| s%d`, i, actors, m.to)
			default:
				line(`s%d -->|"%s"| s%d`, i, actors, m.to)
			}
		}
	}
	return out.String()
}

// mermaidText writes as an entity every character that Mermaid, HTML or Markdown could take for syntax.
func mermaidText(labels ...string) string {
	var out strings.Builder
	for _, r := range strings.Join(labels, ", ") {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == ' ' || r == ',' {
			out.WriteRune(r)
		} else {
			fmt.Fprintf(&out, "#%d;", r)
		}
	}
	return out.String()
}

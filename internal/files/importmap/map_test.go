package importmap

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/annali-cris/annali/domain/refusal"
)

// said is what a map says, without its lines' numbers.
func said(m Map) string {
	m.Columns, m.Constants = slices.Clone(m.Columns), slices.Clone(m.Constants)
	for i := range m.Columns {
		m.Columns[i].Line = 0
	}
	for i := range m.Constants {
		m.Constants[i].Line = 0
	}
	return fmt.Sprintf("%#v", m)
}

func FuzzAnyTextSurvivesAMap(f *testing.F) {
	for _, text := range []string{"Titolo", "01", "null", "yes", "a: b", "# x", "- x", "«€»", " a ",
		"a\nb", `"\`, "<<", "*a", "a\u00a0:", "😀", "\x7f", "1e3", "~"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if !utf8.ValidString(text) || text == "" || len(text) > 100 {
			return
		}
		m := Map{Settings: Settings{Sheet: text}, Ignore: []string{text},
			Constants: []Constant{{To: "a", Values: []string{text}}, {To: text + "b", Values: []string{text, "c"}}},
			Columns: []Column{{Header: text, To: "a"}, {Header: text, To: "b", Part: GivenName, Separator: text, Values: []Pair{{text, text}}},
				{Header: text + "2", To: text, Values: []Pair{{text, ""}}}}}
		if back, err := Parse(m.YAML()); err != nil || said(back) != said(m) {
			t.Errorf("%s\nis read as %s (%v)", m.YAML(), said(back), err)
		}
	})
}

func FuzzParse(f *testing.F) {
	f.Add("flow: a\ncolumns:\n  A: [b, {to: c, values: {1: x}, part: givenName}]\nignore: [d]\nconstants: {e: [f, g]}")
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := Parse([]byte(text)); err != nil && refusal.As(err) == nil {
			t.Errorf("a fault, not a refusal: %v", err)
		}
	})
}

func TestAMapStaysSoundWithoutItsValues(t *testing.T) {
	m := Map{Columns: []Column{{Header: "PI", To: "owner", Values: []Pair{{"N. F.", "x"}, {"n. f.", "y"}}}},
		Constants: []Constant{{To: "contributor", Values: []string{"x", "y"}}}}
	if text := string(m.YAML()); strings.Contains(text, "N. F.") {
		t.Errorf("a value is paired twice:\n%s", text)
	}
	var kept string
	for _, line := range m.Lines() {
		if line.Values == nil {
			kept += line.Text + "\n"
		}
	}
	if back, err := Parse([]byte(kept)); err != nil || back.Columns[0].To != "owner" || len(back.Columns[0].Values) > 0 {
		t.Errorf("%s\nis read as %s (%v)", kept, said(back), err)
	}
}

func TestAMapCopiedFromMarkdownIsRead(t *testing.T) {
	if m, err := Parse([]byte("```yaml\r\nflow: f\r\n```\r\n")); err != nil || m.Flow != "f" {
		t.Errorf("got %+v, %v", m, err)
	}
}

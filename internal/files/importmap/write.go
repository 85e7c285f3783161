package importmap

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Line is a line of a map's YAML. One that holds a value can be taken out, and leaves a sound map.
type Line struct {
	Text string
	// Values are the texts that the line gives for, or to, the column To.
	To     string
	Values []string
}

// YAML returns the map as Parse reads it.
func (m Map) YAML() []byte {
	var text []byte
	for _, line := range m.Lines() {
		text = append(append(text, line.Text...), '\n')
	}
	return text
}

// Lines returns the lines of YAML.
func (m Map) Lines() (lines []Line) {
	add := func(text string) { lines = append(lines, Line{Text: text}) }
	for _, setting := range m.All() {
		if *setting.Value != "" {
			add(setting.Name + ": " + scalar(*setting.Value))
		}
	}
	if len(m.Columns) > 0 {
		add("columns:")
	}
	written := map[string]bool{}
	for _, first := range m.Columns {
		if !written[first.Header] {
			written[first.Header] = true
			lines = append(lines, columnLines(slices.DeleteFunc(slices.Clone(m.Columns), func(c Column) bool { return c.Header != first.Header }))...)
		}
	}
	if len(m.Ignore) > 0 {
		add("ignore:")
	}
	for _, header := range m.Ignore {
		add("  - " + scalar(header))
	}
	if len(m.Constants) > 0 {
		add("constants:")
	}
	for _, c := range m.Constants {
		if len(c.Values) == 1 {
			lines = append(lines, Line{"  " + scalar(c.To) + ": " + scalar(c.Values[0]), c.To, c.Values})
			continue
		}
		add("  " + scalar(c.To) + ":")
		for _, value := range c.Values {
			lines = append(lines, Line{"    - " + scalar(value), c.To, []string{value}})
		}
	}
	return lines
}

// columnLines writes all that a map says of one header.
func columnLines(uses []Column) []Line {
	key, first, indent := "  "+scalar(uses[0].Header)+":", "    - ", "      "
	if c := uses[0]; len(uses) == 1 && c.Part == "" && c.Separator == "" && len(c.Values) == 0 {
		return []Line{{Text: key + " " + scalar(c.To)}}
	} else if len(uses) == 1 {
		first, indent = "    ", "    "
	}
	lines := []Line{{Text: key}}
	for _, c := range uses {
		lines = append(lines, Line{Text: first + "to: " + scalar(c.To)})
		if c.Part != "" {
			lines = append(lines, Line{Text: indent + "part: " + string(c.Part)})
		}
		if c.Separator != "" {
			lines = append(lines, Line{Text: indent + "separator: " + scalar(c.Separator)})
		}
		if len(c.Values) > 0 {
			lines = append(lines, Line{Text: indent + "values:"})
		}
		written := map[string]bool{}
		for _, pair := range slices.Backward(c.Values) { // the last pair of a value is the one that counts
			if !written[Fold(pair.From)] {
				lines = slices.Insert(lines, len(lines)-len(written),
					Line{indent + "  " + scalar(pair.From) + ": " + scalar(pair.To), c.To, []string{pair.From, pair.To}})
				written[Fold(pair.From)] = true
			}
		}
	}
	return lines
}

var plainText = regexp.MustCompile(`^\pL([\pL\d .'-]*[\pL\d])?$`)

// scalar quotes a text unless YAML would read it as it stands. Go's escapes are YAML's too.
func scalar(text string) string {
	if plainText.MatchString(text) && !strings.EqualFold(text, "null") && !strings.Contains(text, "- ") {
		return text
	}
	return strconv.Quote(strings.ToValidUTF8(text, "\uFFFD"))
}

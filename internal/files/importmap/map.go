// Package importmap reads and writes maps: the YAML that says how to import a file that was not made for Annali.
package importmap

import (
	"maps"
	"slices"
	"strings"

	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/internal/files/tabular"
)

// ProblemHeader heads the column that says why a row was refused. An import passes over it.
const ProblemHeader = "importProblem"

// Map says which of Annali's columns each of a file's fills, and what the file leaves unsaid.
type Map struct {
	Settings
	Columns   []Column
	Ignore    []string
	Constants []Constant
}

// Settings are the options of an import that a map may give too.
type Settings struct {
	// Flow is that of new items, and As the actor to act as.
	Flow, As string
	// Dictionary names the dictionary of rows that name none.
	Dictionary                              string
	DateOrder, DecimalMark, Encoding, Sheet string
}

// Setting is one of the Settings, under its name in YAML.
type Setting struct {
	Name  string
	Value *string
}

// All returns the settings, to read or to change.
func (s *Settings) All() []Setting {
	return []Setting{{"flow", &s.Flow}, {"as", &s.As}, {"dictionary", &s.Dictionary},
		{"dateOrder", &s.DateOrder}, {"decimalMark", &s.DecimalMark}, {"encoding", &s.Encoding}, {"sheet", &s.Sheet}}
}

// Or returns the settings, with those that are empty taken from others.
func (s Settings) Or(others Settings) Settings {
	theirs := others.All()
	for i, ours := range s.All() {
		if *ours.Value == "" {
			*ours.Value = *theirs[i].Value
		}
	}
	return s
}

// Part is the half of a person's name that a column holds. The zero Part is the whole.
type Part string

// The parts.
const (
	FamilyName Part = "familyName"
	GivenName  Part = "givenName"
)

// Column sends a file's column to one of Annali's.
type Column struct {
	Header, To string
	Part       Part
	// Separator stands between several values in a cell.
	Separator string
	Values    []Pair
	// Line is where a parsed map says this.
	Line int
}

// Pair translates a value of the file. With no To, the cell counts as empty.
type Pair struct{ From, To string }

// Constant gives one of Annali's columns the same values in every row.
type Constant struct {
	To     string
	Values []string
	Line   int
}

// Headers returns the headers that the map names.
func (m Map) Headers() []string {
	headers := slices.Clone(m.Ignore)
	for _, c := range m.Columns {
		headers = append(headers, c.Header)
	}
	return headers
}

// Keys returns the sorted keys of a file's headers. Files with the same keys are of one shape.
func Keys(headers []string) []string {
	keys := map[string]bool{}
	for _, header := range headers {
		keys[Key(header)] = true
	}
	delete(keys, Key(ProblemHeader))
	return slices.Sorted(maps.Keys(keys))
}

// Key is tabular.Key, but keeps apart headers such as "#" and "%".
func Key(header string) string {
	if key := tabular.Key(header); key != "" {
		return key
	}
	return header
}

// Fold makes values the same that differ only in case, accents and spaces.
func Fold(text string) string { return strings.Join(strings.Fields(words.Fold(text)), " ") }

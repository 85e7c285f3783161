package importer

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/internal/files/tabular"
)

// maxListed bounds the problems and the changes that a report lists, and maxShown the characters of a value in it.
const (
	maxListed = 1000
	maxShown  = 300
)

// Report says what an import did or, on a dry run, would do. It may hold personal data.
type Report struct {
	Subject   layout.Subject `json:"subject"`
	DryRun    bool           `json:"dryRun"`
	Rows      int            `json:"rows"`
	Created   int            `json:"created"`
	Updated   int            `json:"updated"`
	Unchanged int            `json:"unchanged"`
	Refused   int            `json:"refused"`
	Joined    int            `json:"joined,omitzero" doc:"The rows that went into the item of an earlier row."`
	Closed    int            `json:"closed,omitzero" doc:"The localities that an edition no longer has, or the absent employees who were given a leaving date."`
	Absent    []string       `json:"absent,omitzero" doc:"The usernames of the current employees whom a staff file lacks."`
	Unmatched []string       `json:"unmatched" doc:"The file's columns that match nothing and were left out."`
	Warnings  []string       `json:"warnings"`
	Problems  []RowProblem   `json:"problems" doc:"Why rows were refused, in the file's order."`
	Causes    []Cause        `json:"causes,omitzero" doc:"The same by cause, the most frequent first."`
	Changes   []RowChange    `json:"changes,omitzero" doc:"What a dry run would create and change, in the file's order."`
	Truncated bool           `json:"truncated,omitzero" doc:"Only the first 1,000 problems, warnings or changes are listed."`
}

// RowProblem is one cause of a row's refusal.
type RowProblem struct {
	Row     int    `json:"row" doc:"As a spreadsheet numbers it."`
	Line    int    `json:"line,omitzero" doc:"Where the row starts in a text editor, if that differs."`
	Column  string `json:"column" doc:"The file's header or, if the file lacks the column, Annali's name. Empty if the row as a whole is at fault."`
	Rule    string `json:"rule"`
	Message string `json:"message"`
}

// Action is what a row does.
type Action string

// The actions.
const (
	Create    Action = "create"
	Update    Action = "update"
	Close     Action = "close"
	unchanged Action = ""
)

// RowChange is a row that creates or changes a record.
type RowChange struct {
	Row    int               `json:"row,omitzero"`
	Action Action            `json:"action" enum:"create,update,close"`
	Record string            `json:"record"`
	Flow   string            `json:"flow,omitzero" doc:"That of an item."`
	Values map[string]string `json:"values" doc:"The values that it sets, as they were understood."`
	Old    map[string]string `json:"old,omitzero" doc:"The stored values that they replace."`
	Path   []string          `json:"path,omitzero" doc:"The states that the item goes through, from the one that it leaves."`
}

// Lines returns the change in words: its path, then each value, after the old one if there is any.
func (c RowChange) Lines() (lines []string) {
	if len(c.Path) > 0 {
		lines = append(lines, layout.State+": "+strings.Join(c.Path, " → "))
	}
	for _, name := range slices.Sorted(maps.Keys(c.Values)) {
		if name == layout.State && len(c.Path) > 0 {
			continue
		}
		line := strconv.Quote(c.Values[name])
		if old, replaces := c.Old[name]; replaces {
			line = strconv.Quote(old) + " → " + line
		}
		lines = append(lines, name+": "+line)
	}
	return lines
}

// outcome is what became of a row. Its error is a refusal.
type outcome struct {
	action Action
	record string
	flow   string
	path   []string
	err    error
}

func refused(err error) outcome { return outcome{err: err} }

// tally builds a report from rows that end in any order.
type tally struct {
	mu       sync.Mutex
	language lang.Language
	report   Report
	causes   causes
	// refusals has the whole of each refusal, by row. remarks has the rows that each warning is about.
	refusals map[int]string
	remarks  map[lang.Text]map[int]bool
}

func newTally(options Options) tally {
	return tally{language: options.Language, report: Report{Subject: options.Subject, DryRun: options.DryRun},
		causes: causes{}, refusals: map[int]string{}, remarks: map[lang.Text]map[int]bool{}}
}

// warn is for what concerns the file as a whole.
func (t *tally) warn(warnings ...lang.Text) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, warning := range warnings {
		t.report.Warnings = append(t.report.Warnings, warning.In(t.language))
	}
}

// maxRemarked is how many rows a warning names.
const maxRemarked = 10

func (t *tally) remark(warning lang.Text, row int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.remarks[warning] == nil {
		t.remarks[warning] = map[int]bool{}
	}
	rows := t.remarks[warning]
	if rows[row] = true; len(rows) > maxRemarked+1 {
		delete(rows, slices.Max(slices.Collect(maps.Keys(rows))))
	}
}

// doubt is remark for a warning that quotes a value, of which a file may have any number.
func (t *tally) doubt(warning lang.Text, row int) {
	t.mu.Lock()
	full := len(t.remarks) >= maxListed && t.remarks[warning] == nil
	t.report.Truncated = t.report.Truncated || full
	t.mu.Unlock()
	if !full {
		t.remark(warning, row)
	}
}

func (t *tally) add(r *row, o outcome) {
	t.mu.Lock()
	defer t.mu.Unlock()
	switch {
	case o.err != nil:
		t.report.Refused += 1 + len(r.followers)
		t.refuse(r, refusal.As(o.err))
		for _, place := range r.followers {
			t.refuse(&row{Row: tabular.Row{Number: place[0], Line: place[1]}, im: r.im, marks: r.marks}, refusal.As(followsRefused(r.Number)))
		}
	case o.action == Create:
		t.report.Created++
	case o.action == Update:
		t.report.Updated++
	default:
		t.report.Unchanged++
	}
	if o.err == nil {
		t.report.Joined += len(r.followers)
	}
	if o.err == nil && o.action != unchanged && t.report.DryRun {
		change := RowChange{Row: r.Number, Action: o.action, Record: words.Cut(o.record, maxShown), Flow: o.flow, Values: r.shown, Path: o.path}
		delete(r.shown, r.im.revisionColumn())
		for name, text := range r.shown {
			r.shown[name] = shortened(text)
			if old, known := r.old[name]; known && o.action == Update {
				if change.Old == nil {
					change.Old = map[string]string{}
				}
				change.Old[name] = shortened(old)
			}
		}
		t.report.Changes = append(t.report.Changes, change)
	}
	if len(t.report.Problems) > 2*maxListed || len(t.report.Changes) > 2*maxListed {
		t.trim()
	}
}

func shortened(text string) string {
	if short := words.Cut(text, maxShown); short != text {
		return short + "…"
	}
	return text
}

// RuleJoined refuses a row along with an earlier one about the same item.
const RuleJoined = "joined"

var rulesOfCauses = map[refusal.Cause]string{refusal.Forbidden: "forbidden", refusal.NotFound: "notFound", refusal.TooLarge: "tooLarge"}

func (t *tally) refuse(r *row, refused *refusal.Error) {
	failures := refused.Failures
	if len(failures) == 0 {
		failures = []refusal.Failure{{Rule: cmp.Or(rulesOfCauses[refused.Cause], "conflict"), Message: refused.Message}}
	}
	var lines []string
	for _, f := range failures {
		p := RowProblem{Row: r.Number, Column: r.im.columnOf(f.Field), Rule: f.Rule, Message: f.Message.In(t.language)}
		if r.Line != r.Number {
			p.Line = r.Line
		}
		t.report.Problems, lines = append(t.report.Problems, p), append(lines, p.In(t.language))
		t.causes.add(r, p)
		if p.Rule == ruleRepeated {
			r.mark(repeatedMark)
		}
	}
	// What was erased is not written down again.
	if !isErasure(refused) {
		t.refusals[r.Number] = words.Cut(r.marked(strings.Join(lines, "\n")), 2000)
	}
}

func isErasure(refused *refusal.Error) bool {
	return refused != nil && slices.ContainsFunc(refused.Failures, func(f refusal.Failure) bool { return f.Rule == registry.RuleErased })
}

// columnOf returns the file's header for the field that a command's failure names.
func (im *Import) columnOf(field string) string {
	if im.options.Subject == layout.Items {
		switch name, _, _ := strings.Cut(field, ":"); name {
		case "to":
			field = layout.State
		case flow.RequireComment:
			field = layout.Comment
		case "acknowledge":
			field = layout.Acknowledge
		}
	}
	if s := im.byName[field]; s != nil {
		return s.title()
	}
	field = strings.TrimPrefix(field, flow.RequireElement)
	for _, s := range im.sources {
		if s.Element == field && field != "" {
			return s.title()
		}
	}
	return field
}

// In returns the problem as one line.
func (p RowProblem) In(l lang.Language) string {
	where := lang.F("Row %d", "Riga %d", p.Row).In(l)
	if p.Line != 0 {
		where += lang.F(" (line %d)", " (linea %d)", p.Line).In(l)
	}
	if p.Column != "" {
		where += lang.F(", column %q", ", colonna %q", p.Column).In(l)
	}
	return where + ": " + p.Message
}

func (t *tally) trim() {
	r := &t.report
	slices.SortStableFunc(r.Problems, func(a, b RowProblem) int { return cmp.Compare(a.Row, b.Row) })
	slices.SortStableFunc(r.Changes, func(a, b RowChange) int { return cmp.Compare(a.Row, b.Row) })
	r.Truncated = r.Truncated || len(r.Problems) > maxListed || len(r.Changes) > maxListed
	r.Problems, r.Changes = r.Problems[:min(len(r.Problems), maxListed)], r.Changes[:min(len(r.Changes), maxListed)]
}

func (t *tally) progress() (done, total int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.report.Created + t.report.Updated + t.report.Unchanged + t.report.Joined + t.report.Refused, t.report.Rows
}

func (t *tally) finish() Report {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.trim()
	var remarks []string
	for warning, rows := range t.remarks {
		var numbers []string
		for _, number := range slices.Sorted(maps.Keys(rows)) {
			numbers = append(numbers, strconv.Itoa(number))
		}
		if len(numbers) > maxRemarked {
			numbers[maxRemarked] = "…"
		}
		remarks = append(remarks, fmt.Sprintf("%s %s %s", warning.In(t.language), lang.T("Rows:", "Righe:").In(t.language), strings.Join(numbers, ", ")))
	}
	slices.Sort(remarks)
	t.report.Causes = t.causes.sorted()
	t.report.Warnings = append(t.report.Warnings, remarks...)
	return t.report
}

package flow

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/words"
)

// The codes of problems, for programs that sort them.
const (
	codeSyntax  = "syntax"
	codeLimit   = "limit"
	codeInvalid = "invalid"
	codeUnknown = "unknownName"
)

// maxProblems bounds the work spent on a file that is wrong throughout.
const maxProblems = 100

// Problem is something wrong, or worth a second look, in a file of definitions.
type Problem struct {
	File string
	Line int
	// Warning problems do not stand in the way of publishing.
	Warning bool
	Code    string
	Message lang.Text
}

// Text returns the problem as a compiler would print it.
func (p Problem) Text() lang.Text {
	severity := lang.T("error", "errore")
	if p.Warning {
		severity = lang.T("warning", "avviso")
	}
	return lang.F("%s:%d: %s: %s", "%s:%d: %s: %s", p.File, p.Line, severity, p.Message)
}

// Problems are in the order of their lines.
type Problems []Problem

// Err returns a refusal that lists the errors, or nil if there are only warnings.
func (ps Problems) Err() error {
	var failures []refusal.Failure
	for _, p := range ps {
		if !p.Warning {
			failures = append(failures, refusal.Failure{Rule: p.Code, Field: fmt.Sprintf("%s:%d", p.File, p.Line), Message: p.Text()})
		}
	}
	return refusal.Failed(failures...)
}

// report gathers the problems of one file. A mistake in a shared list is met
// at each use, and reported once.
type report struct {
	file     string
	problems Problems
	errors   int
}

func (r *report) full() bool { return r.errors >= maxProblems }

func (r *report) add(p Problem) {
	p.File = r.file
	if r.full() || p.Warning && len(r.problems) >= maxProblems || slices.Contains(r.problems, p) {
		return
	}
	if !p.Warning {
		r.errors++
	}
	r.problems = append(r.problems, p)
}

func (r *report) fail(line int, code string, message lang.Text) {
	r.add(Problem{Line: line, Code: code, Message: message})
}

func (r *report) invalid(line int, message lang.Text) { r.fail(line, codeInvalid, message) }

func (r *report) unknown(line int, what lang.Text, name string, known []string) {
	if r.full() {
		return
	}
	r.fail(line, codeUnknown, Unknown(what, name, known))
}

// Unknown says that a name is not among the known ones, and suggests the nearest. what is a noun, such as "state".
func Unknown(what lang.Text, name string, known []string) lang.Text {
	return lang.F("Unknown %s %.120q.", "Nome sconosciuto (%s): %.120q.", what, name).Then(words.Suggest(name, known))
}

func (r *report) sorted() Problems {
	slices.SortStableFunc(r.problems, func(a, b Problem) int { return cmp.Compare(a.Line, b.Line) })
	return r.problems
}

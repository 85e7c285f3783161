// Package refusal is how Annali says no: an error with a cause that a program
// can act on and a message that a person can. Any other error is a fault.
package refusal

import (
	"errors"
	"strings"

	"github.com/annali-cris/annali/domain/lang"
)

// Cause is the kind of a refusal. Each has one HTTP status.
type Cause int

// The causes.
const (
	Unreadable      Cause = iota + 1 // the request cannot be parsed
	Unauthenticated                  // no valid token
	Forbidden                        // visible, but not allowed
	NotFound                         // absent, or not visible
	Conflict                         // clashes with another command
	Stale                            // the record changed since the caller read it
	TooLarge                         // past a stated limit
	Invalid                          // checks failed; see Failures
	RevisionMissing                  // the caller did not say which revision it changes
	Unavailable                      // a store is away or the server is full; try again
)

// Model is the rule of a failure that comes from the data model, not from a flow.
const Model = "model"

// Required is the rule of a failure for a missing value.
const Required = "required"

// Failure is one failed check.
type Failure struct {
	Rule    string
	Field   string
	Message lang.Text
	// Row is the id of the element row at fault, if it is one row.
	Row string
	// Conflicts are the ids of the records that stand in the way.
	Conflicts []string
}

// Error is a refusal. Its messages may quote personal data, so it is never logged.
type Error struct {
	Cause    Cause
	Message  lang.Text
	Failures []Failure
}

// New returns a refusal with a message formatted by lang.F.
func New(cause Cause, english, italian string, args ...any) *Error {
	return &Error{Cause: cause, Message: lang.F(english, italian, args...)}
}

// Failed returns an Invalid refusal that lists the failures, or nil if there are none.
func Failed(failures ...Failure) error {
	switch len(failures) {
	case 0:
		return nil
	case 1:
		return &Error{Cause: Invalid, Message: failures[0].Message, Failures: failures}
	}
	return &Error{Cause: Invalid, Message: lang.F("%d checks failed.", "%d controlli non superati.", len(failures)), Failures: failures}
}

// Fail returns an Invalid refusal with one failure.
func Fail(rule, field, english, italian string, args ...any) error {
	return Failed(Failure{Rule: rule, Field: field, Message: lang.F(english, italian, args...)})
}

func (e *Error) Error() string { return e.In(lang.English) }

// In returns the message, and a line for each failure if there are several.
func (e *Error) In(l lang.Language) string {
	lines := []string{e.Message.In(l)}
	for _, failure := range e.Failures {
		if failure.Message != e.Message {
			lines = append(lines, "- "+failure.Message.In(l))
		}
	}
	return strings.Join(lines, "\n")
}

// As returns the refusal in err's chain, or nil.
func As(err error) *Error {
	refused, _ := errors.AsType[*Error](err)
	return refused
}

// Is reports whether err is a refusal with the given cause.
func Is(err error, cause Cause) bool {
	refused := As(err)
	return refused != nil && refused.Cause == cause
}

package api

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/internal/http/edge"
	"github.com/annali-cris/annali/internal/http/share"
	"github.com/annali-cris/annali/internal/storage/outage"
)

// statusClientGone is logged, after nginx, for a request whose client left.
const statusClientGone = 499

// Problem is an error as RFC 9457 writes it.
type Problem struct {
	Title  string    `json:"title"`
	Status int       `json:"status"`
	Detail string    `json:"detail"`
	Errors []Failure `json:"errors,omitzero" doc:"Every failed check."`
}

// Failure is one failed check.
type Failure struct {
	Rule      string   `json:"rule" doc:"'required', 'model' or the name of a rule."`
	Field     string   `json:"field"`
	Message   string   `json:"message"`
	Row       string   `json:"row,omitzero" doc:"The id of the element row at fault."`
	Conflicts []string `json:"conflicts,omitzero" doc:"The ids of the records that stand in the way."`
}

func (p *Problem) Error() string { return p.Detail }

// GetStatus makes a Problem an error of huma's.
func (p *Problem) GetStatus() int { return p.Status }

// ContentType is the same whatever the client accepts.
func (p *Problem) ContentType(string) string { return "application/problem+json" }

func newProblem(status int, l lang.Language, message lang.Text, failures ...refusal.Failure) *Problem {
	problem := &Problem{Title: http.StatusText(status), Status: status, Detail: message.In(l)}
	for _, f := range failures {
		problem.Errors = append(problem.Errors, Failure{Rule: f.Rule, Field: f.Field, Message: f.Message.In(l), Row: f.Row, Conflicts: f.Conflicts})
	}
	return problem
}

// problemFor turns any error into a problem, and sets the headers that go with it. Only faults are logged.
func (s *server) problemFor(w http.ResponseWriter, r *http.Request, err error) *Problem {
	l := language(r)
	var problem *Problem
	switch refused := refusal.As(err); {
	case refused != nil:
		problem = newProblem(share.Status(w.Header(), err, edge.Status(refused)), l, refused.Message, refused.Failures...)
	case errors.Is(r.Context().Err(), context.Canceled):
		problem = newProblem(statusClientGone, l, lang.T("The client left.", "Il client si è disconnesso."))
	case outage.Away(err):
		s.Log.Warn("a store is away", "route", r.Pattern, "error", err)
		problem = newProblem(http.StatusServiceUnavailable, l, s.Outages.Cause(err).Then(lang.T(
			"An Idempotency-Key makes it safe to send a command again.", "Con una Idempotency-Key ripetere un comando è sicuro.")))
	default:
		s.Log.Error("request failed", "route", r.Pattern, "error", err)
		problem = newProblem(http.StatusInternalServerError, l, lang.T("Annali met a fault. Its log has the details.",
			"Annali ha incontrato un guasto. I dettagli sono nel suo log."))
	}
	switch problem.Status {
	case http.StatusUnauthorized:
		w.Header().Set("WWW-Authenticate", "Bearer")
	case http.StatusServiceUnavailable:
		w.Header().Set("Retry-After", "1")
	}
	return problem
}

func (s *server) refuse(w http.ResponseWriter, r *http.Request, err error) {
	writeProblem(w, s.problemFor(w, r, err))
}

func writeProblem(w http.ResponseWriter, problem *Problem) {
	w.Header().Set("Content-Type", problem.ContentType(""))
	w.WriteHeader(problem.Status)
	_ = writeJSON(w, problem) // a client that has left cannot be told
}

// Huma makes its own errors, about parameters and schemas, through these two variables.
func init() {
	huma.NewError = func(status int, message string, errs ...error) huma.StatusError {
		return humaProblem(lang.English, status, message, errs)
	}
	huma.NewErrorWithContext = func(ctx huma.Context, status int, message string, errs ...error) huma.StatusError {
		return humaProblem(lang.Negotiate(ctx.Header("Accept-Language")), status, message, errs)
	}
}

func humaProblem(l lang.Language, status int, message string, errs []error) *Problem {
	var failures []refusal.Failure
	for _, err := range errs {
		if detail, ok := errors.AsType[*huma.ErrorDetail](err); ok {
			failures = append(failures, humaFailure(detail))
		}
	}
	if refused := refusal.As(refusal.Failed(failures...)); refused != nil {
		return newProblem(status, l, refused.Message, failures...)
	}
	return newProblem(status, l, lang.Text{EN: message})
}

func humaFailure(detail *huma.ErrorDetail) refusal.Failure {
	_, field, _ := strings.Cut(detail.Location, ".")
	var missing string
	if n, _ := fmt.Sscanf(detail.Message, "expected required property %s", &missing); n == 1 {
		field = strings.TrimPrefix(field+"."+missing, ".")
	}
	if missing != "" || strings.HasPrefix(detail.Message, "required ") {
		return refusal.Failure{Rule: refusal.Required, Field: field, Message: lang.F("%s is required.", "%s è obbligatorio.", field)}
	}
	english := words.Cut(strings.TrimPrefix(detail.Message, "invalid value: "), 300)
	return refusal.Failure{Rule: refusal.Model, Field: field, Message: lang.F("%s: %s.", "%s: %s.", field, lang.T(english, humaItalian.Replace(english)))}
}

// humaItalian translates the messages of huma that Annali's schemas can cause. Longer phrases come first.
var humaItalian = strings.NewReplacer(
	"is not a calendar day written as YYYY-MM-DD", "non è un giorno del calendario scritto come AAAA-MM-GG",
	"invalid date/time for format", "istante non valido per il formato",
	"invalid integer", "numero intero non valido",
	"invalid boolean", "serve true o false",
	"invalid UUID", "UUID non valido",
	"expected value to be one of", "serve un valore tra",
	"expected string to match pattern", "il testo deve avere la forma",
	"expected string to be", "il testo deve essere",
	"expected array length", "serve un numero di elementi",
	"expected length", "serve una lunghezza",
	"expected number", "serve un numero",
	"expected integer", "serve un numero intero",
	"expected boolean", "serve true o false",
	"expected string", "serve un testo",
	"expected array", "serve un elenco",
	"expected object", "serve un oggetto",
	"unexpected property", "campo sconosciuto",
)

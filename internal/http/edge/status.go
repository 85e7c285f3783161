package edge

import (
	"net/http"

	"github.com/annali-cris/annali/domain/refusal"
)

var statuses = map[refusal.Cause]int{
	refusal.Unreadable:      http.StatusBadRequest,
	refusal.Unauthenticated: http.StatusUnauthorized,
	refusal.Forbidden:       http.StatusForbidden,
	refusal.NotFound:        http.StatusNotFound,
	refusal.Conflict:        http.StatusConflict,
	refusal.Stale:           http.StatusPreconditionFailed,
	refusal.TooLarge:        http.StatusRequestEntityTooLarge,
	refusal.Invalid:         http.StatusUnprocessableEntity,
	refusal.RevisionMissing: http.StatusPreconditionRequired,
	refusal.Unavailable:     http.StatusServiceUnavailable,
}

// Status returns the HTTP status of a refusal.
func Status(refused *refusal.Error) int { return statuses[refused.Cause] }

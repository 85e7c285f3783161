package readmodels

import (
	"context"
	"fmt"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/world"
)

// checks are the names of the findings.
var checks = []string{"selfApproval", "changedAfterApproval", "deletedAfterApproval", "selfAssignedRole"}

// FindingFilter chooses among the findings.
type FindingFilter struct {
	Check string `query:"check" doc:"selfApproval, changedAfterApproval, deletedAfterApproval or selfAssignedRole, or several with commas between."`
	AuditFilter
}

// Finding is a step that was allowed, and that an auditor would ask about.
type Finding struct {
	Check string `json:"check" enum:"selfApproval,changedAfterApproval,deletedAfterApproval,selfAssignedRole"`
	AuditedStep
	Reason string `json:"reason,omitzero" enum:"owns,created,submitted,assigned,extended" doc:"How the approver was involved, or what they did to their own role."`
	// Assignment, Role and Unit are given for a role. The revision is then the registry's.
	Assignment uuid.UUID `json:"assignment,omitzero"`
	Role       string    `json:"role,omitzero"`
	Unit       uuid.UUID `json:"unit,omitzero"`
	Why        string    `json:"why,omitzero" doc:"The route, under /api/v1, that says why an item's step was allowed."`
}

// Findings returns a page of the findings, for an auditor.
func (r *Reader) Findings(ctx context.Context, user world.User, filter FindingFilter, paging Paging) (page NamedPage[Finding], _ error) {
	q, err := r.audited(ctx, user, filter.AuditFilter, fmt.Sprintf("findings %+v", filter), paging)
	if err != nil {
		return page, err
	}
	if err := refusal.Failed(among(q.sqlQuery, "check", filter.Check, checks, "e.name = ANY(%s)")...); err != nil {
		return page, err
	}
	page, err = auditedPage(ctx, r, user, q, paging, "read.findings e LEFT JOIN read.items i ON i.seq = e.item", "0::bigint", "e.name, e.reason, e.assignment",
		func(f *Finding) (*AuditedStep, []any) {
			return &f.AuditedStep, []any{&f.Check, &f.Reason, &f.Assignment}
		})
	for i := range page.Items {
		if f := &page.Items[i]; f.Item != uuid.Nil {
			f.Why = fmt.Sprintf("/items/%s/events/%d/why", f.Item, f.Revision)
		} else if a := user.Registry.Assignment(f.Assignment); a != nil {
			if f.Role, f.Unit = a.Role, a.Unit; a.Unit != uuid.Nil {
				page.Names[a.Unit.String()] = user.Registry.Name(a.Unit)
			}
		}
	}
	return page, err
}

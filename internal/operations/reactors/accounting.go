package reactors

import (
	"cmp"
	"context"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/journal"
)

// project is what accounting is sent. It is a choice of fields, so that a new attribute does not leave Annali unasked.
type project struct {
	Item                 itemHeading    `json:",embed"`
	Year                 int            `json:"year"`
	Title                item.Value     `json:"title"`
	Acronym              item.Value     `json:"acronym,omitzero"`
	Type                 item.Value     `json:"type,omitzero"`
	CUP                  item.Value     `json:"cup,omitzero"`
	StartDate            item.Value     `json:"startDate"`
	EndDate              item.Value     `json:"endDate"`
	ExpenditureStartDate item.Value     `json:"expenditureStartDate,omitzero"`
	ExpenditureEndDate   item.Value     `json:"expenditureEndDate,omitzero"`
	Currency             item.Value     `json:"currency"`
	InternalCost         item.Value     `json:"internalCost"`
	InternalContribution item.Value     `json:"internalContribution,omitzero"`
	InternalCofinancing  item.Value     `json:"internalCofinancing,omitzero"`
	Owners               []projectOwner `json:"owners"`
	Units                []projectUnit  `json:"units"`
	Grantors             []item.Row     `json:"grantors"`
	Extensions           []item.Row     `json:"extensions"`
}

type projectOwner struct {
	ID          uuid.UUID  `json:"id"`
	Name        string     `json:"name"`
	StaffNumber string     `json:"staffNumber,omitzero"`
	Role        item.Value `json:"role,omitzero"`
	StartDate   item.Value `json:"startDate,omitzero"`
	EndDate     item.Value `json:"endDate,omitzero"`
}

type projectUnit struct {
	ID             uuid.UUID  `json:"id"`
	Code           string     `json:"code"`
	Name           string     `json:"name"`
	AccountingCode string     `json:"accountingCode,omitzero"`
	Main           bool       `json:"main"`
	Cost           item.Value `json:"cost,omitzero"`
}

// accountingPayload takes people and units from today's registry, so that a retry has a corrected accounting code and no erased name.
func (s source) accountingPayload(ctx context.Context, d delivery) ([]byte, error) {
	entry, it, err := s.itemEvent(ctx, d)
	if err != nil {
		return nil, err
	}
	if it, err = s.afterCommand(ctx, it, entry.Metadata.Command); err != nil {
		return nil, err
	}
	r, err := s.journal.Registry.Current(ctx)
	if err != nil {
		return nil, err
	}
	return payload[project]{Type: cmp.Or(accountingUpdate(entry.Event), "project.due"), Timestamp: entry.At, Data: s.project(r, it)}.encode()
}

// accountingUpdate returns the type of the message which says that a project has stopped or is back, or "" if an event says neither.
func accountingUpdate(e event.Event) string {
	switch e := e.(type) {
	case item.Deleted:
		return "project.deleted"
	case item.Restored:
		return "project.restored"
	case item.Moved:
		if !e.AccountingDue {
			return map[string]string{"suspended": "project.suspended", "cancelledAfterOperative": "project.revoked"}[e.To]
		}
	}
	return ""
}

// afterCommand applies the rest of a command's events: a save may be due, and be followed by a move.
func (s source) afterCommand(ctx context.Context, it *item.Item, command uuid.UUID) (*item.Item, error) {
	for {
		records, err := s.journal.Store.Read(ctx, journal.ItemPrefix+it.ID.String(), it.Revision()+1, 1)
		if err != nil || len(records) == 0 {
			return it, err
		}
		next, err := journal.ItemCodec.Decode(ctx, records)
		if err != nil || next[0].Metadata.Command != command {
			return it, err
		}
		if it, err = it.Evolve(journal.Stamped(next)); err != nil {
			return nil, err
		}
	}
}

func (s source) project(r *registry.Registry, it *item.Item) project {
	p := project{
		Item: s.heading(it), Year: it.Year, Title: it.Get(flow.TitleAttribute), Acronym: it.Get("acronym"),
		Type: it.Get(flow.TypeAttribute), CUP: it.Get("cup"),
		StartDate: it.Get("startDate"), EndDate: it.Get("endDate"), ExpenditureStartDate: it.Get("expenditureStartDate"),
		ExpenditureEndDate: it.Get("expenditureEndDate"),
		Currency:           it.Get(flow.CurrencyAttribute), InternalCost: it.Get("internalCost"), InternalContribution: it.Get("internalContribution"),
		InternalCofinancing: it.Get("internalCofinancing"),
		Grantors:            only(it.Elements["grantor"], "name", "programme", "quota"), Extensions: only(it.Elements["extension"], "endDate", "approvedOn"),
	}
	for _, row := range it.Elements["owner"] {
		if person := r.Person(row.Values[flow.PersonField].ID()); person != nil {
			p.Owners = append(p.Owners, projectOwner{ID: person.ID, Name: person.Name(), StaffNumber: person.StaffNumber,
				Role: row.Values[flow.RoleField], StartDate: row.Values["startDate"], EndDate: row.Values["endDate"]})
		}
	}
	for _, row := range it.Elements["internalOrganizationUnit"] {
		if unit := r.Unit(row.Values[flow.UnitField].ID()); unit != nil {
			p.Units = append(p.Units, projectUnit{ID: unit.ID, Code: unit.Code, Name: unit.Name,
				AccountingCode: unit.AccountingCode, Main: row.IsMain(), Cost: row.Values["cost"]})
		}
	}
	return p
}

func only(rows []item.Row, fields ...string) []item.Row {
	kept := make([]item.Row, len(rows))
	for i, row := range rows {
		kept[i] = item.Row{ID: row.ID, Values: item.Values{}}
		for _, field := range fields {
			if value := row.Values[field]; !value.IsZero() {
				kept[i].Values[field] = value
			}
		}
	}
	return kept
}

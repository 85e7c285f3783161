package registry

import (
	"time"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/event"
)

// Event is a fact of the registry stream. Events name people only by id; see Personal.
type Event interface {
	event.Event
	apply(*Registry) error
}

// Events returns one zero value of each type of event.
func Events() []Event {
	return []Event{
		UnitTypeDefined{}, HierarchyDefined{}, ContextDefined{}, RoleDefined{}, PlaceDefined{},
		UnitCreated{}, UnitChanged{}, UnitClosed{}, UnitReopened{}, UnitPlaced{}, UnitDetached{},
		PersonRegistered{}, PersonChanged{}, LeavingDateSet{}, ContextsEnabled{}, PersonErased{},
		MembershipSet{}, MembershipEnded{},
		RoleAssigned{}, AssignmentRedated{}, AssignmentCancelled{},
		FileAttached{}, FileRemoved{}, TokenCreated{}, TokenRevoked{},
	}
}

// UnitTypeDefined creates or replaces a unit type.
type UnitTypeDefined struct{ UnitType }

// HierarchyDefined creates or replaces a hierarchy type.
type HierarchyDefined struct{ Hierarchy }

// ContextDefined creates or replaces a context.
type ContextDefined struct{ Context }

// RoleDefined creates or replaces a role.
type RoleDefined struct{ Role }

// PlaceDefined creates or corrects a place.
type PlaceDefined struct{ Place }

// UnitCreated opens a unit.
type UnitCreated struct {
	Unit   uuid.UUID `json:"unit"`
	Number int       `json:"number"`
	UnitDetails
	Opened     calendar.Day `json:"opened"`
	CopiedFrom uuid.UUID    `json:"copiedFrom,omitzero"`
	// MailDue says that the holders of SitesOffice are to be told. A command sets it once for each site.
	MailDue bool `json:"mailDue,omitzero"`
}

// UnitChanged corrects the fields that it gives.
type UnitChanged struct {
	Unit           uuid.UUID     `json:"unit"`
	Code           *string       `json:"code,omitzero"`
	Name           *string       `json:"name,omitzero"`
	ShortName      *string       `json:"shortName,omitzero"`
	Acronym        *string       `json:"acronym,omitzero"`
	AccountingCode *string       `json:"accountingCode,omitzero"`
	Type           *string       `json:"type,omitzero"`
	Place          *uuid.UUID    `json:"place,omitzero"`
	Character      *string       `json:"character,omitzero"`
	Opened         *calendar.Day `json:"opened,omitzero"`
	MailDue        bool          `json:"mailDue,omitzero"`
}

// UnitClosed sets a unit's last day. What ends with it has events of its own.
type UnitClosed struct {
	Unit      uuid.UUID    `json:"unit"`
	Closed    calendar.Day `json:"closed"`
	Successor uuid.UUID    `json:"successor,omitzero"`
	MailDue   bool         `json:"mailDue,omitzero"`
}

// UnitReopened takes back a closure.
type UnitReopened struct {
	Unit    uuid.UUID `json:"unit"`
	MailDue bool      `json:"mailDue,omitzero"`
}

// UnitPlaced gives a unit its parent, or a place at the top, on the days of a period.
type UnitPlaced struct {
	Hierarchy string          `json:"hierarchy"`
	Unit      uuid.UUID       `json:"unit"`
	Parent    uuid.UUID       `json:"parent,omitzero"`
	Period    calendar.Period `json:"period"`
	Lead      bool            `json:"lead,omitzero"`
}

// UnitDetached takes a unit out of a hierarchy on the days of a period.
type UnitDetached struct {
	Hierarchy string          `json:"hierarchy"`
	Unit      uuid.UUID       `json:"unit"`
	Period    calendar.Period `json:"period"`
}

// PersonRegistered adds a person, or an account that is not one.
type PersonRegistered struct {
	Person  uuid.UUID `json:"person"`
	Account bool      `json:"account,omitzero"`
	Secret[Profile]
}

// PersonChanged replaces a person's profile. It holds all of it, since which field changed is personal too.
type PersonChanged struct {
	Person uuid.UUID `json:"person"`
	Secret[Profile]
}

// LeavingDateSet sets a person's last day, or clears it.
type LeavingDateSet struct {
	Person      uuid.UUID    `json:"person"`
	LeavingDate calendar.Day `json:"leavingDate,omitzero"`
}

// ContextsEnabled lists the contexts that a holder of Developer may read.
type ContextsEnabled struct {
	Person   uuid.UUID `json:"person"`
	Contexts []string  `json:"contexts,omitzero"`
}

// PersonErased orders that the person's key be destroyed. From its day on the person holds nothing.
type PersonErased struct {
	Person uuid.UUID    `json:"person"`
	On     calendar.Day `json:"on"`
	// Fingerprints are keyed hashes of the username, staff number and codice fiscale.
	Fingerprints []string `json:"fingerprints,omitzero"`
}

// MembershipSet ties a person to a unit on the days of a period, in place of any other of that kind.
type MembershipSet struct {
	Person uuid.UUID       `json:"person"`
	Kind   string          `json:"kind"`
	Unit   uuid.UUID       `json:"unit"`
	Period calendar.Period `json:"period"`
}

// MembershipEnded leaves a person with no membership of a kind on the days of a period.
type MembershipEnded struct {
	Person uuid.UUID       `json:"person"`
	Kind   string          `json:"kind"`
	Period calendar.Period `json:"period"`
}

// RoleAssigned appoints a person, or records a delegation.
type RoleAssigned struct {
	Assignment    uuid.UUID       `json:"assignment"`
	Person        uuid.UUID       `json:"person"`
	Role          string          `json:"role"`
	Unit          uuid.UUID       `json:"unit,omitzero"`
	Period        calendar.Period `json:"period"`
	DelegatedFrom uuid.UUID       `json:"delegatedFrom,omitzero"`
}

// AssignmentRedated ends an assignment or corrects its period.
type AssignmentRedated struct {
	Assignment uuid.UUID       `json:"assignment"`
	Period     calendar.Period `json:"period"`
}

// AssignmentCancelled says that an assignment holds on no day.
type AssignmentCancelled struct {
	Assignment uuid.UUID `json:"assignment"`
}

// FileAttached adds a file to a unit or to an assignment.
type FileAttached struct {
	Unit       uuid.UUID  `json:"unit,omitzero"`
	Assignment uuid.UUID  `json:"assignment,omitzero"`
	File       event.File `json:"file"`
}

// FileRemoved takes a file off a unit or an assignment.
type FileRemoved struct {
	Unit       uuid.UUID `json:"unit,omitzero"`
	Assignment uuid.UUID `json:"assignment,omitzero"`
	SHA256     string    `json:"sha256"`
}

// TokenCreated issues an API token. Its secret field is the token's name, which people tend to make personal.
type TokenCreated struct {
	Token   uuid.UUID `json:"token"`
	Person  uuid.UUID `json:"person"`
	SHA256  string    `json:"sha256"`
	Expires time.Time `json:"expires"`
	Secret[string]
}

// TokenRevoked stops a token for good.
type TokenRevoked struct {
	Token uuid.UUID `json:"token"`
}

func (UnitTypeDefined) EventType() string     { return "registry.unit-type-defined.v1" }
func (HierarchyDefined) EventType() string    { return "registry.hierarchy-defined.v1" }
func (ContextDefined) EventType() string      { return "registry.context-defined.v1" }
func (RoleDefined) EventType() string         { return "registry.role-defined.v1" }
func (PlaceDefined) EventType() string        { return "registry.place-defined.v1" }
func (UnitCreated) EventType() string         { return "registry.unit-created.v1" }
func (UnitChanged) EventType() string         { return "registry.unit-changed.v1" }
func (UnitClosed) EventType() string          { return "registry.unit-closed.v1" }
func (UnitReopened) EventType() string        { return "registry.unit-reopened.v1" }
func (UnitPlaced) EventType() string          { return "registry.unit-placed.v1" }
func (UnitDetached) EventType() string        { return "registry.unit-detached.v1" }
func (PersonRegistered) EventType() string    { return "registry.person-registered.v1" }
func (PersonChanged) EventType() string       { return "registry.person-changed.v1" }
func (LeavingDateSet) EventType() string      { return "registry.leaving-date-set.v1" }
func (ContextsEnabled) EventType() string     { return "registry.contexts-enabled.v1" }
func (PersonErased) EventType() string        { return "registry.person-erased.v1" }
func (MembershipSet) EventType() string       { return "registry.membership-set.v1" }
func (MembershipEnded) EventType() string     { return "registry.membership-ended.v1" }
func (RoleAssigned) EventType() string        { return "registry.role-assigned.v1" }
func (AssignmentRedated) EventType() string   { return "registry.assignment-redated.v1" }
func (AssignmentCancelled) EventType() string { return "registry.assignment-cancelled.v1" }
func (FileAttached) EventType() string        { return "registry.file-attached.v1" }
func (FileRemoved) EventType() string         { return "registry.file-removed.v1" }
func (TokenCreated) EventType() string        { return "registry.token-created.v1" }
func (TokenRevoked) EventType() string        { return "registry.token-revoked.v1" }

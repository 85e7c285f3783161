package main

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/app"
)

// Forty departments make 2,040 units, 20,000 people, 18,000 role assignments and 100,000 items.
const (
	institutesPerDepartment = 10
	sitesPerInstitute       = 4
	peoplePerInstitute      = 50
	ownersPerInstitute      = 5
	itemsPerOwner           = 50

	unitsPerDepartment  = 1 + institutesPerDepartment*(1+sitesPerInstitute)
	peoplePerDepartment = institutesPerDepartment * peoplePerInstitute
	itemsPerDepartment  = institutesPerDepartment * ownersPerInstitute * itemsPerOwner
)

// user is someone with a token.
type user struct {
	username, token string
	caller          commands.Caller
}

// institute has an office, some people who own items, and staff who are named on them.
type institute struct {
	code   string
	office *user
	owners []*user
	staff  []string
}

// institution is what the load knows of the data. Its users are ordinary: none is helpdesk.
type institution struct {
	// research holds researchDivision, heads run departments, and offices institutes.
	research, heads, offices, owners, auditors []*user
	items                                      []*record
}

var since = calendar.Date(2000, 1, 1)

// build adds that many departments, with their items.
func (in *institution) build(ctx context.Context, a *app.App, departments int) error {
	if _, err := a.Commands.Bootstrap(ctx); err != nil {
		return err
	}
	for number := range departments {
		var d department
		_, err := a.Commands.ChangeRegistry(ctx, commands.Caller{Operator: true}, func(draft *registry.Draft) error {
			d = department{draft: draft}
			d.found(number)
			return d.err
		})
		if err == nil {
			_, err = a.Commands.ChangeRegistry(ctx, commands.Caller{Operator: true}, d.appoint)
		}
		if err != nil {
			return err
		}
		in.research, in.heads = append(in.research, d.research), append(in.heads, d.head)
		in.auditors = append(in.auditors, d.auditor)
		first := len(in.items)
		for _, inst := range d.institutes {
			in.offices, in.owners = append(in.offices, inst.office), append(in.owners, inst.owners...)
		}
		for n := range itemsPerDepartment {
			inst := &d.institutes[n%institutesPerDepartment]
			in.items = append(in.items, &record{institute: inst, owner: inst.owners[n/institutesPerDepartment%ownersPerInstitute], seed: uint64(first + n)})
		}
	}
	return in.create(ctx, a)
}

// create stores the items in a mixed order, so that no unit's are together in the tables.
func (in *institution) create(ctx context.Context, a *app.App) error {
	waiting := slices.Clone(in.items)
	dice(0).Shuffle(len(waiting), func(i, j int) { waiting[i], waiting[j] = waiting[j], waiting[i] })
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(64)
	for n, r := range waiting {
		if ctx.Err() != nil {
			break
		}
		if n > 0 && n%20_000 == 0 {
			log.Printf("  %d of %d", n, len(waiting))
		}
		group.Go(func() error { return r.live(ctx, a.Commands) })
	}
	return group.Wait()
}

// department is one being added to a draft of the registry.
type department struct {
	draft                   *registry.Draft
	err                     error
	research, head, auditor *user
	institutes              []institute
}

func (d *department) found(number int) {
	code, random := fmt.Sprint("D", number), dice(uint64(number))
	d.unit(code, "department", "")
	for i := range institutesPerDepartment {
		inst, instituteCode := institute{}, fmt.Sprintf("%s-%d", code, i)
		inst.code = instituteCode
		d.unit(instituteCode, "institute", code)
		for site := range sitesPerInstitute {
			d.unit(fmt.Sprintf("%s-%d", instituteCode, site), "secondarySite", instituteCode)
		}
		for p := range peoplePerInstitute {
			username, site := fmt.Sprintf("user.%d.%d.%d", number, i, p), fmt.Sprintf("%s-%d", instituteCode, p%sitesPerInstitute)
			id, err := d.draft.UpsertPerson(registry.PersonChange{Username: &username, StaffNumber: new(fmt.Sprintf("%03d%02d%02d", number, i, p)),
				GivenName: new(word(random.IntN(200)) + "la"), FamilyName: new(word(random.IntN(8000)) + "ni"), AcademicField: new("FIS/01"),
				Memberships: []registry.Membership{{Unit: site, From: since}}})
			d.err = errors.Join(d.err, err)
			switch u := (&user{username: username, caller: commands.Caller{User: id}}); {
			case p < ownersPerInstitute:
				inst.owners = append(inst.owners, d.enable(u, "", ""))
			case p == ownersPerInstitute:
				inst.office = d.enable(u, "department", instituteCode)
			case p == ownersPerInstitute+1 && i == 0:
				d.head = d.enable(u, "department", code)
			case p == ownersPerInstitute+1 && i == 1:
				d.research = d.enable(u, "researchDivision", "")
			case p == ownersPerInstitute+1 && i == 2:
				d.auditor = d.enable(u, registry.Auditor, "")
			default:
				inst.staff = append(inst.staff, username)
			}
		}
		d.institutes = append(d.institutes, inst)
	}
}

func (d *department) unit(code, unitType, parent string) {
	_, err := d.draft.CreateUnit(registry.NewUnit{Code: code, Name: "Unit " + code, AccountingCode: code, Type: unitType,
		Opened: since, Hierarchy: registry.Scientific, Parent: parent})
	d.err = errors.Join(d.err, err)
}

// enable gives a user a token and, if one is named, a role.
func (d *department) enable(u *user, role, unit string) *user {
	u.token = rand.Text()
	_, err := d.draft.CreateToken(registry.NewToken{Person: u.username}, u.token)
	if err == nil && role != "" {
		_, err = d.draft.AssignRole(registry.NewAssignment{Person: u.username, Role: role, Unit: unit, From: since})
	}
	d.err = errors.Join(d.err, err)
	return u
}

// appoint gives each member of staff one of the roles that a real registry is full of. Most have ended.
func (d *department) appoint(draft *registry.Draft) (err error) {
	roles := []string{"department", "researchManager", "institutionalManager", "researchAdministrator"}
	for _, inst := range d.institutes {
		for n, username := range inst.staff {
			assignment := registry.NewAssignment{Person: username, Role: roles[n%len(roles)], Unit: inst.code, From: calendar.Date(2000+n%20, 1, 1)}
			if n%len(roles) == 0 || n%3 > 0 {
				assignment.To = calendar.Date(2003+n%20, 12, 31)
			}
			_, refused := draft.AssignRole(assignment)
			err = cmp.Or(err, refused)
		}
	}
	return err
}

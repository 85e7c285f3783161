package importer

import (
	"cmp"
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/internal/files/tabular"
)

type peopleRun struct {
	*Import
	first  firstRows[string]
	orcids holders

	// staff says that the file lists every employee. listed are those whom its rows name, refused rows too.
	staff      bool
	listed     map[uuid.UUID]bool
	absentLeft calendar.Day
	// exported is the registry that the file was exported from, if it was.
	exported *registry.Registry
}

// preparePeople checks the role before any row is compared, or the report would tell which guesses are right.
func (im *Import) preparePeople(open func() error) error {
	if err := im.needRole(registry.PersonnelOffice); err != nil {
		return err
	}
	if err := cmp.Or(open(), im.need("username", "staffNumber")); err != nil {
		return err
	}
	run := &peopleRun{Import: im, first: firstRows[string]{}, orcids: holdersOf(im.user.Registry.People(), orcidOf),
		staff: im.options.Staff || im.options.AbsentLeft != "", listed: map[uuid.UUID]bool{}}
	if im.run = run.all; run.staff {
		return run.prepareStaff()
	}
	return nil
}

func (run *peopleRun) all(ctx context.Context) error {
	count := run.count
	if run.staff {
		count = run.skipErased
	}
	err := run.intoRegistry(ctx, run.step, func(pass registryPass) error { return pass.over(run.table.Rows(), count) })
	if err != nil || !run.staff {
		return err
	}
	return run.settleAbsent(ctx)
}

func (run *peopleRun) step(d *registry.Draft, r *row) (name string, created bool, err error) {
	run.rebase(d.Registry(), r)
	run.restoreZeros(d.Registry(), r)
	found := d.Registry().MatchPerson(r.text("staffNumber"), r.text("username"))
	stored := cmp.Or(found, &registry.Person{})
	run.listed[stored.ID] = true
	change := run.change(r, stored)
	columns := run.memberships(d.Registry(), r, stored, &change)
	if err := r.err(); err != nil {
		return "", false, err
	}
	var id uuid.UUID
	if found == nil {
		id, err = d.UpsertPerson(change)
	} else {
		id, err = d.EditPerson(found.ID.String(), change)
	}
	if err != nil {
		return "", false, renamed(err, func(field string) string { return cmp.Or(columns[field], field) })
	}
	// A shared address only gets the registry's warning, since two people may share a mailbox.
	if person := d.Registry().Person(id); change.ORCID != nil {
		if other := run.orcids.other(d.Registry(), person, orcidOf); other != nil {
			return "", false, refusal.Fail("repeated", "orcid", "The ORCID %s belongs to %s.", "L'ORCID %s appartiene a %s.", person.ORCID, other.Username)
		}
	}
	if found != nil && isOtherName(change.GivenName, stored.GivenName) && isOtherName(change.FamilyName, stored.FamilyName) {
		run.tally.doubt(lang.F("The row gives %s a wholly new name. Check that its staff number or username is the right one.",
			"La riga dà a %s un nome del tutto nuovo. Controlla che la matricola o il nome utente siano giusti.", stored.Username), r.Number)
	}
	name = d.Registry().Person(id).Username
	return name, found == nil, run.first.claim(strings.ToLower(cmp.Or(stored.Username, name)), r, "username")
}

func isOtherName(name *string, stored string) bool {
	return name != nil && stored != "" && tabular.Key(*name) != tabular.Key(stored)
}

// restoreZeros gives a staff number back the leading zeros that a spreadsheet dropped, unless the row's username is someone else's.
func (run *peopleRun) restoreZeros(reg *registry.Registry, r *row) {
	number, username := r.text("staffNumber"), r.text("username")
	found := withStaffNumber(reg, number)
	if len(found) != 1 {
		return
	}
	if person := reg.Person(found[0]); person.StaffNumber != number && (username == "" || strings.EqualFold(username, person.Username)) {
		if r.fresh == nil {
			r.fresh = layout.Row{}
		}
		r.fresh["staffNumber"] = tabular.TextCell(person.StaffNumber)
		run.tally.remark(lang.T("The staff number has lost its leading zeros. The person is found, and keeps them.",
			"La matricola ha perso gli zeri iniziali. La persona è stata trovata, e li conserva."), r.Number)
	}
}

// rebase finds the person by the staff number or username that they had at the export.
func (run *peopleRun) rebase(now *registry.Registry, r *row) {
	stamp, exported := r.stamp(run.user.Registry.Revision())
	if !exported {
		return
	}
	then := now.At(stamp.Revision)
	if run.exported == nil || run.exported.Revision() < then.Revision() {
		run.exported = then
	}
	if person := then.MatchPerson(r.text("staffNumber"), r.text("username")); person != nil && !person.Erased {
		r.rebase(layout.PersonRow(then, person, stamp.Day), layout.PersonRow(now, now.Person(person.ID), run.user.Today))
	}
}

func (run *peopleRun) change(r *row, stored *registry.Person) registry.PersonChange {
	change := registry.PersonChange{
		Username: r.newText("username", stored.Username), StaffNumber: r.newText("staffNumber", stored.StaffNumber),
		GivenName: r.newText("givenName", stored.GivenName), FamilyName: r.newText("familyName", stored.FamilyName),
		Email: r.newText("email", stored.Email), CodiceFiscale: r.newText("codiceFiscale", stored.CodiceFiscale),
		ORCID: r.newText("orcid", stored.ORCID), AcademicField: r.newText("academicField", stored.AcademicField),
		ContractType: r.newText("contractType", stored.ContractType), Level: r.newText("level", stored.Level),
		LeavingDate: r.newDay("leavingDate", stored.LeavingDate),
	}
	if v := r.choose("language"); r.differs("language", v, string(stored.Language)) {
		change.Language = new(lang.Language(v.text))
	}
	if v := r.one("employee", flow.Bool); v.given {
		change.Employee = new(v.text == "true")
		r.differs("employee", v, strconv.FormatBool(stored.Employee))
	} else if run.staff {
		change.Employee = new(true)
	}
	if run.staff && !stored.LeavingDate.IsZero() && stored.LeavingDate < run.user.Today && !r.one("leavingDate", flow.Date).given {
		run.tally.remark(lang.F("Someone who has left is in the staff file. If they are back, write %s as their leavingDate.",
			"Una persona cessata è nel file del personale. Se è rientrata, scrivi %s come sua leavingDate.", layout.None), r.Number)
	}
	return change
}

// memberships adds the row's units to a change, if they differ from the person's. It returns the column of each of their fields.
func (run *peopleRun) memberships(reg *registry.Registry, r *row, stored *registry.Person, change *registry.PersonChange) map[string]string {
	since, differs, columns := r.day("since"), false, map[string]string{}
	day := cmp.Or(since, min(run.user.Today, cmp.Or(stored.LeavingDate, run.user.Today)))
	for _, of := range [][2]string{{"unit", registry.Affiliated}, {"workplace", registry.WorksAt}} {
		column, kind := of[0], of[1]
		v := r.choose(column)
		if v.given && v.text == "" {
			r.fail(column, lang.T("An import does not end a membership. Give a leaving date, or another unit.",
				"Un'importazione non chiude un'appartenenza. Indica una data di cessazione, o un'altra struttura."))
		}
		if v.text == "" {
			continue
		}
		field := fmt.Sprintf("memberships[%d].", len(change.Memberships))
		columns[field+"unit"], columns[field+"from"], columns[field+"to"] = column, "since", "since"
		change.Memberships = append(change.Memberships, registry.Membership{Kind: kind, Unit: v.text, From: since})
		if unit := reg.FindUnit(v.text); unit == nil || unit.ID != reg.MemberOf(kind, stored.ID, day) {
			differs = true
		} else {
			delete(r.shown, column)
		}
	}
	if !differs {
		change.Memberships = nil
		delete(r.shown, "since")
	}
	return columns
}

package importer

import (
	"cmp"
	"context"
	"slices"

	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/files/importmap"
)

// A staff file that lacks more than fewAbsent employees, and more than one in absentShare, looks cut short.
const (
	fewAbsent   = 10
	absentShare = 10
)

// prepareStaff refuses a file that cannot be the list of every employee.
func (run *peopleRun) prepareStaff() (err error) {
	if run.absentLeft, err = optionDay("absentLeft", run.options.AbsentLeft); err != nil {
		return err
	}
	if run.table.Len == 0 || len(columnsNamed(run.table, importmap.ProblemHeader)) > 0 {
		return refusal.Fail(refusal.Model, "staff",
			"A staff file lists every employee, and this one is empty or holds only refused rows. Import it as an ordinary file of people.",
			"Un file del personale elenca tutti i dipendenti, e questo è vuoto o contiene solo righe rifiutate. Importalo come un normale file di persone.")
	}
	return nil
}

// skipErased turns the refusal of someone erased into a warning, since each day's file will list them again.
func (run *peopleRun) skipErased(r decided) {
	if isErasure(refusal.As(r.outcome.err)) {
		r.outcome = outcome{}
		run.tally.remark(lang.T("Someone who was erased is still in the staff file, and is skipped.",
			"Una persona cancellata è ancora nel file del personale, ed è saltata."), r.Number)
	}
	run.count(r)
}

// settleAbsent reports the employees whom a staff file lacks and, if asked to, gives them all a leaving date.
func (run *peopleRun) settleAbsent(ctx context.Context) error {
	var absent []*registry.Person
	employees := 0
	for person := range run.user.Registry.People() {
		if person.Employee && !person.Erased && run.user.Registry.Active(person.ID, run.user.Today) {
			hiredSince := run.exported != nil && run.exported.Person(person.ID) == nil
			if employees++; !run.listed[person.ID] && !hiredSince {
				absent = append(absent, person)
			}
		}
	}
	slices.SortFunc(absent, func(a, b *registry.Person) int { return cmp.Compare(a.Username, b.Username) })
	run.tally.addAbsent(absent)
	leaving := slices.DeleteFunc(absent, func(p *registry.Person) bool { return !p.LeavingDate.IsZero() && p.LeavingDate <= run.absentLeft })
	switch {
	case run.absentLeft.IsZero() || len(leaving) == 0:
		return nil
	case run.tally.anyRefused():
		run.tally.warn(lang.T("Nobody was given a leaving date, because a refused row may be theirs. Fix the whole file and import it again.",
			"A nessuno è stata data una data di cessazione, perché una riga rifiutata potrebbe essere la sua. Correggi l'intero file e importalo di nuovo."))
		return nil
	case !run.options.Force && len(leaving) > max(fewAbsent, employees/absentShare):
		return refusal.Fail(refusal.Model, "absentLeft",
			"The file lacks %d of %d employees, so it may be cut short, and nobody was given a leaving date. If they did leave, add --force (over HTTP, force).",
			"Nel file mancano %d dipendenti su %d: potrebbe essere incompleto, e a nessuno è stata data una data di cessazione. Se sono davvero cessati, aggiungi --force (via HTTP, force).", len(leaving), employees)
	}
	for batch := range slices.Chunk(leaving, rowsPerAppend) {
		if err := run.commands.ImportIntoRegistry(ctx, run.caller(), func(d *registry.Draft) error {
			for _, person := range batch {
				if _, err := d.EditPerson(person.ID.String(), registry.PersonChange{LeavingDate: &run.absentLeft}); err != nil {
					return err
				}
			}
			return nil
		}); err != nil {
			return err
		}
		run.tally.addClosed(len(batch))
	}
	return nil
}

func (t *tally) addAbsent(people []*registry.Person) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, person := range people {
		t.report.Absent = append(t.report.Absent, person.Username)
	}
}

func (t *tally) addClosed(count int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.report.Closed += count
}

func (t *tally) anyRefused() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.report.Refused > 0
}

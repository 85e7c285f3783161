package registry

import (
	"cmp"
	"context"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
)

const restoreField = "restore"

func restoreBox(label string) ui.Field {
	box := records.Checkbox(restoreField, label, true)
	box.Wide = true
	return box
}

func restoreEnded(c *site.Call) ui.Field {
	return restoreBox(c.T("Bring back the links, memberships and roles that ended with the closure",
		"Ripristina i collegamenti, le afferenze e i ruoli terminati con la chiusura"))
}

func (p pages) closeUnit(_ context.Context, c *site.Call) (*records.Form, error) {
	unit, err := managedUnit(c)
	successor := unitPicker(c, "successor", c.T("Successor", "Subentrante"), unit.Successor.String())
	successor.Hint = c.T("The unit that takes its place and its items, if any.", "La struttura che ne prende il posto e le schede, se c'è.")
	successor.Source = ui.URL(pickUnits, "not", unit.ID.String())
	f := &records.Form{
		Title: c.T("Close the unit", "Chiudi la struttura"), Trail: unitTrail(c, unit), Submit: c.T("Show what would end", "Mostra cosa terminerebbe"),
		Lead:   c.T("You will see the consequences before anything changes.", "Vedrai le conseguenze prima di ogni modifica."),
		Record: recordAt(unitsPath, unit.ID),
		Groups: records.Fields(ui.Field{Control: ui.Date, Name: "closed", Label: c.T("Last open day", "Ultimo giorno di apertura"),
			Value: c.Day(cmp.Or(unit.Closed, c.User.Today)), Required: true}, successor),
	}
	done := c.T("The unit was closed.", "La struttura è stata chiusa.")
	if !unit.Closed.IsZero() {
		f.Title, f.Submit = c.T("Correct the closure", "Correggi la chiusura"), c.T("Show what would change", "Mostra cosa cambierebbe")
		f.Groups[0].Fields, done = append(f.Groups[0].Fields, restoreEnded(c)), c.T("The closure was corrected.", "La chiusura è stata corretta.")
	}
	f.Run = func(ctx context.Context) error {
		closure := registry.Closure{Closed: records.Day(c, "closed"), Successor: c.Value("successor"),
			NoSuccessor: true, Restore: records.Ticked(c, restoreField)}
		return p.afterReview(ctx, c, f, reviewed{submit: f.Title, done: done, restores: closure.Restore,
			run: func(caller commands.Caller) (commands.RecordOutcome, error) {
				return p.Commands.CloseUnit(ctx, caller, unit.ID.String(), closure)
			}})
	}
	return f, err
}

func (p pages) reopenUnit(_ context.Context, c *site.Call) (*records.Form, error) {
	unit, err := managedUnit(c)
	f := &records.Form{Title: c.T("Reopen the unit", "Riapri la struttura"), Trail: unitTrail(c, unit), Submit: c.T("Reopen the unit", "Riapri la struttura"),
		Lead: c.T("This takes back the closure.", "La chiusura viene revocata."), Record: recordAt(unitsPath, unit.ID), Groups: records.Fields(restoreEnded(c))}
	f.Run = func(ctx context.Context) error {
		change, restores := commands.ReopenUnit, records.Ticked(c, restoreField)
		if restores {
			change = commands.RestoreUnit
		}
		return p.afterReview(ctx, c, f, reviewed{submit: f.Submit, done: c.T("The unit was reopened.", "La struttura è stata riaperta."), restores: restores,
			run: p.changing(ctx, change(unit.ID.String()))})
	}
	return f, err
}

func (p pages) copyUnit(ctx context.Context, c *site.Call) (*records.Form, error) {
	unit, err := managedUnit(c)
	copied := unit
	copied.Code, copied.Opened = "", 0
	closes := records.Checkbox("closeOriginal", c.T("Close the original on the day before", "Chiudi l'originale il giorno prima"), false)
	closes.Wide, closes.Hint = true, c.T("The copy then takes its place in every hierarchy.", "La copia ne prende allora il posto in ogni gerarchia.")
	f := &records.Form{
		Title: c.T("Copy the unit", "Copia la struttura"), Trail: unitTrail(c, unit), Submit: c.T("Create the copy", "Crea la copia"),
		Lead:   c.T("The copy needs a new code, and goes under the same parents.", "La copia richiede un nuovo codice e va sotto le stesse strutture."),
		Groups: records.Fields(append(p.unitFields(ctx, c, "", copied), closes)...),
	}
	if parent := c.User.Registry.FindUnit(c.Value("parent")); parent != nil {
		f.Lead = c.T("The copy needs a new code, and goes under %s.", "La copia richiede un nuovo codice e va sotto %s.", parent.Name)
	}
	f.Run = func(ctx context.Context) error {
		typed := typedUnit(c, "")
		in := registry.UnitCopy{CloseOriginal: records.Ticked(c, closes.Name), Hierarchy: typed.Hierarchy,
			Parent: typed.Parent, UnitChange: registry.UnitChange{
				Code: &typed.Code, Name: &typed.Name, ShortName: &typed.ShortName, Acronym: &typed.Acronym, AccountingCode: &typed.AccountingCode,
				Type: &typed.Type, Place: &typed.Place, Character: &typed.Character, Opened: &typed.Opened}}
		return p.afterReview(ctx, c, f, reviewed{submit: c.T("Create the copy and close the original", "Crea la copia e chiudi l'originale"),
			done: c.T("The copy was created.", "La copia è stata creata."), run: p.changing(ctx, commands.CopyUnit(unit.ID.String(), in))})
	}
	return f, err
}

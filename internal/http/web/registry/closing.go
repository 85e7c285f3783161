package registry

import (
	"cmp"
	"context"
	"slices"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

const (
	restoreField = "restore"
	passOnField  = "passOn"
)

func passOnBox(label string) ui.Field {
	box := records.Checkbox(passOnField, label, true)
	box.Wide = true
	return box
}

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
	successor.Source = ui.URL(pickUnits, "closing", unit.ID.String())
	successor.Depends = []string{"closed"}
	f := &records.Form{
		Title: c.T("Close the unit", "Chiudi la struttura"), Trail: unitTrail(c, unit), Submit: c.T("Show what would end", "Mostra cosa terminerebbe"),
		Lead:   c.T("You will see the consequences before anything changes.", "Vedrai le conseguenze prima di ogni modifica."),
		Record: recordAt(unitsPath, unit.ID),
		Groups: records.Fields(ui.Field{Control: ui.Date, Name: "closed", Label: c.T("Last open day", "Ultimo giorno di apertura"),
			Value: c.Day(cmp.Or(unit.Closed, c.User.Today)), Required: true}, successor,
			passOnBox(c.T("Pass its people, and the units under it, on to the successor", "Passa alla subentrante le sue persone e le strutture sotto di essa"))),
	}
	if !unit.Closed.IsZero() {
		f.Title, f.Submit = c.T("Correct the closure", "Correggi la chiusura"), c.T("Show what would change", "Mostra cosa cambierebbe")
		f.Groups[0].Fields = append(f.Groups[0].Fields, restoreEnded(c))
	}
	f.Run = func(ctx context.Context) error {
		closure := registry.Closure{Closed: records.Day(c, "closed"), Successor: c.Value("successor"),
			NoSuccessor: true, Restore: records.Ticked(c, restoreField), PassOn: records.Ticked(c, passOnField) && c.Value("successor") != ""}
		return p.afterReview(ctx, c, f, reviewed{submit: f.Title, done: c.T("The unit was closed.", "La struttura è stata chiusa."),
			corrected: c.T("The closure was corrected.", "La chiusura è stata corretta."), restores: closure.Restore,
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
	done, restores := c.T("The unit was reopened.", "La struttura è stata riaperta."), records.Ticked(c, restoreField)
	if c.Request.URL.Query().Has(restoreField) {
		f.Title, f.Submit, f.Groups = bringBack(c), c.T("Bring it back", "Ripristina"), nil
		f.Lead = c.T("You will see the consequences before anything changes.", "Vedrai le conseguenze prima di ogni modifica.")
		done, restores = c.T("The change was saved.", "La modifica è stata salvata."), true
	}
	f.Run = func(ctx context.Context) error {
		return p.afterReview(ctx, c, f, reviewed{submit: f.Submit, done: done, restores: restores, run: p.reopening(ctx, unit, restores)})
	}
	return f, err
}

func (p pages) reopening(ctx context.Context, unit readmodels.Unit, restores bool) records.Command {
	return func(caller commands.Caller) (commands.RecordOutcome, error) {
		return p.Commands.TakeBackClosure(ctx, caller, unit.ID.String(), restores)
	}
}

func bringBack(c *site.Call) string {
	return c.T("Bring back what its closure ended", "Ripristina ciò che la chiusura aveva terminato")
}

// leftEnded offers to restore a unit that was reopened without that, or before its parent was.
func (p pages) leftEnded(ctx context.Context, c *site.Call, o offers, unit readmodels.Unit, history []readmodels.UnitVersion) []records.Action {
	wasClosed := slices.ContainsFunc(history, func(version readmodels.UnitVersion) bool { return !version.Unit.Closed.IsZero() })
	if !wasClosed || !o.manages(unit) || !c.User.Registry.Unit(unit.ID).Period.To.IsZero() {
		return nil
	}
	if tried, err := p.reopening(ctx, unit, true).Try(c); err != nil || len(tried.Events) == 0 {
		return nil
	}
	return []records.Action{o.action(unit, "reopen", bringBack(c), restoreField, "true")}
}

func (p pages) copyUnit(ctx context.Context, c *site.Call) (*records.Form, error) {
	unit, err := managedUnit(c)
	copied := unit
	copied.Code, copied.Opened = "", 0
	closes := records.Checkbox("closeOriginal", c.T("Close the original on the day before", "Chiudi l'originale il giorno prima"), false)
	closes.Wide, closes.Hint = true, c.T("The copy then takes its place in every hierarchy.", "La copia ne prende allora il posto in ogni gerarchia.")
	f := &records.Form{
		Title: c.T("Copy the unit", "Copia la struttura"), Trail: unitTrail(c, unit), Submit: c.T("Create the copy", "Crea la copia"),
		Lead: c.T("The copy needs a new code, and goes under the same parents.", "La copia richiede un nuovo codice e va sotto le stesse strutture."),
		Groups: records.Fields(append(p.unitFields(ctx, c, "", copied), closes,
			passOnBox(c.T("If the original closes, pass its people on to the copy", "Se l'originale chiude, passa le sue persone alla copia")))...),
	}
	if parent := c.User.Registry.FindUnit(c.Value("parent")); parent != nil {
		f.Lead = c.T("The copy needs a new code, and goes under %s.", "La copia richiede un nuovo codice e va sotto %s.", parent.Name)
	}
	f.Run = func(ctx context.Context) error {
		typed := typedUnit(c, "")
		in := registry.UnitCopy{CloseOriginal: records.Ticked(c, closes.Name), PassOn: records.Ticked(c, passOnField), Hierarchy: typed.Hierarchy,
			Parent: typed.Parent, UnitChange: registry.UnitChange{
				Code: &typed.Code, Name: &typed.Name, ShortName: &typed.ShortName, Acronym: &typed.Acronym, AccountingCode: &typed.AccountingCode,
				Type: &typed.Type, Place: &typed.Place, Character: &typed.Character, Opened: &typed.Opened}}
		submit := f.Submit
		if in.CloseOriginal {
			submit = c.T("Create the copy and close the original", "Crea la copia e chiudi l'originale")
		}
		return p.afterReview(ctx, c, f, reviewed{submit: submit,
			done: c.T("The copy was created.", "La copia è stata creata."), run: records.Changing(ctx, p.Site, commands.CopyUnit(unit.ID.String(), in))})
	}
	return f, err
}

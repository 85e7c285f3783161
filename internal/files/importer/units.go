package importer

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/internal/files/tabular"
)

// maxUnitPasses bounds how often refused rows are tried again after others have gone in.
const maxUnitPasses = 10

type unitsRun struct {
	*Import
	// codeColumn is the acronym's, in a file that has no codes.
	codeColumn string
	first      firstRows[string]
}

// runUnits takes parents before their children. What that order refuses, such as closing
// a parent before its children are closed, it tries again backwards.
func (im *Import) runUnits(ctx context.Context) error {
	run := &unitsRun{Import: im, codeColumn: "code", first: firstRows[string]{}}
	if !im.has("code") {
		run.codeColumn = "acronym"
	}
	var rows []tabular.Row
	for cells, err := range im.table.Rows() {
		if err != nil {
			return err
		}
		rows = append(rows, cells)
	}
	code := func(cells tabular.Row, column string) string { return strings.ToLower(im.read(cells).text(column)) }
	rows = dependenciesFirst(rows, func(cells tabular.Row) string { return code(cells, run.codeColumn) }, func(cells tabular.Row) []string {
		return slices.DeleteFunc([]string{code(cells, "parent"), code(cells, "successor")}, func(code string) bool { return code == "" })
	})
	return im.intoRegistry(ctx, run.step, func(pass registryPass) error {
		for passes := 1; ; passes++ {
			var left []decided
			err := pass.over(listed(rows), func(r decided) {
				if r.outcome.err != nil {
					left = append(left, r)
				} else {
					im.count(r)
				}
			})
			if err != nil || len(left) == len(rows) || passes == maxUnitPasses {
				for _, r := range left {
					im.count(r)
				}
				return err
			}
			rows = rows[:0]
			for _, r := range slices.Backward(left) {
				rows = append(rows, r.Row)
			}
		}
	})
}

func (run *unitsRun) step(d *registry.Draft, r *row) (code string, created bool, err error) {
	run.rebase(d.Registry(), r)
	if err := r.err(); err != nil {
		return "", false, err
	}
	if code = r.text(run.codeColumn); code != "" {
		if err := run.first.claim(strings.ToLower(code), r, run.codeColumn); err != nil {
			return code, false, err
		}
	}
	stored := d.Registry().FindUnit(code)
	id, err := run.save(d, r, code, stored)
	if err == nil {
		err = run.place(d, r, d.Registry().Unit(id), stored == nil)
	}
	if err == nil {
		err = closeUnit(d, r, d.Registry().Unit(id))
	}
	return code, stored == nil, renamed(err, func(field string) string {
		return cmp.Or(map[string]string{"code": run.codeColumn, "from": "since", "unit": "since"}[field], field)
	})
}

// rebase finds the unit by the code that it had at the export.
func (run *unitsRun) rebase(now *registry.Registry, r *row) {
	stamp, exported := r.stamp(run.user.Registry.Revision())
	then := now.At(stamp.Revision)
	unit := then.FindUnit(r.text("code"))
	if !exported || unit == nil {
		return
	}
	hierarchies := now.MainHierarchiesFirst()
	if named := now.Hierarchy(r.text("hierarchy")); named != nil {
		hierarchies = append([]*registry.Hierarchy{named}, hierarchies...)
	}
	r.rebase(layout.UnitRow(then, unit, hierarchies, stamp.Day), layout.UnitRow(now, now.Unit(unit.ID), hierarchies, run.user.Today))
}

func (run *unitsRun) save(d *registry.Draft, r *row, code string, stored *registry.Unit) (uuid.UUID, error) {
	if stored == nil {
		in := registry.NewUnit{Code: code, Name: r.text("name"), ShortName: r.text("shortName"),
			Acronym: r.text("acronym"), AccountingCode: r.text("accountingCode"),
			Type: r.choose("type").text, Character: r.choose("character").text, Place: r.text("place"), Opened: r.day("opened")}
		if err := cmp.Or(r.err(), checkZeros(run.codeColumn, code, func(longer string) bool {
			return d.Registry().FindUnit(longer) != nil && run.first[longer] == 0
		})); err != nil {
			return uuid.Nil, err
		}
		return d.CreateUnit(in)
	}
	delete(r.shown, "code")
	place := ""
	if stored.Place != uuid.Nil {
		place = stored.Place.String()
	}
	change := registry.UnitChange{Name: r.newText("name", stored.Name), ShortName: r.newText("shortName", stored.ShortName),
		Acronym:        r.newText("acronym", stored.Acronym),
		AccountingCode: r.newText("accountingCode", stored.AccountingCode), Place: r.newText("place", place), Opened: r.newDay("opened", stored.Period.From)}
	if v := r.choose("type"); r.differs("type", v, stored.Type) {
		change.Type = &v.text
	}
	if v := r.choose("character"); r.differs("character", v, stored.Character) {
		change.Character = &v.text
	}
	if err := r.err(); err != nil || change == (registry.UnitChange{}) {
		return stored.ID, err
	}
	return d.EditUnit(code, change)
}

// place puts a unit under the row's parent, or at the top if the row has none and the unit is new or the row names a hierarchy.
func (run *unitsRun) place(d *registry.Draft, r *row, unit *registry.Unit, isNew bool) error {
	reg := d.Registry()
	named, since, hierarchy := r.one("parent", flow.Text), r.day("since"), r.choose("hierarchy").text
	parent := cmp.Or(reg.FindUnit(named.text), &registry.Unit{})
	switch {
	case named.text != "" && parent.ID == uuid.Nil:
		r.fail("parent", lang.F("There is no unit %.60q, or its row was refused.",
			"La struttura %.60q non esiste, oppure la sua riga è stata rifiutata.", named.text))
	case hierarchy != "" && reg.Hierarchy(hierarchy) == nil:
		r.fail("hierarchy", lang.F("There is no hierarchy %.60q.", "La gerarchia %.60q non esiste.", hierarchy))
	case hierarchy == "" && named.text != "":
		hierarchy = cmp.Or(hierarchyFor(reg, parent.Type, unit.Type), registry.Scientific)
	case hierarchy == "" && (named.given || isNew && run.has("parent") && !run.has("hierarchy")):
		hierarchy = hierarchyFor(reg, "", unit.Type)
	}
	if err := r.err(); err != nil || hierarchy == "" {
		return err
	}
	day := cmp.Or(since, max(unit.Period.From, min(run.user.Today, unit.Period.Last())))
	placement := registry.Placement{Unit: unit.ID.String(), Parent: named.text, From: day}
	switch link, isPlaced := reg.Link(hierarchy, unit.ID, day); {
	case isPlaced && (link.Unit == parent.ID || !named.given):
		for _, column := range []string{"hierarchy", "parent", "since"} {
			delete(r.shown, column)
		}
		return nil
	case isPlaced:
		return d.MoveUnit(hierarchy, placement)
	case len(reg.Links(hierarchy, unit.ID)) == 0:
		placement.From = cmp.Or(since, max(unit.Period.From, parent.Period.From))
	}
	return d.PlaceUnit(hierarchy, placement)
}

// hierarchyFor returns the first hierarchy that lets one type sit under another, or "".
func hierarchyFor(reg *registry.Registry, parentType, childType string) string {
	for _, h := range reg.MainHierarchiesFirst() {
		if slices.Contains(h.Structure, registry.Nesting{Parent: parentType, Child: childType}) {
			return h.Code
		}
	}
	return ""
}

func closeUnit(d *registry.Draft, r *row, unit *registry.Unit) error {
	closed, successor := r.newDay("closed", unit.Period.To), r.text("successor")
	if next := d.Registry().FindUnit(successor); next != nil && next.ID == unit.Successor {
		successor = ""
		delete(r.shown, "successor")
	}
	closure := registry.Closure{Closed: *cmp.Or(closed, new(unit.Period.To)), Successor: successor}
	if closure.Closed.IsZero() && (closed != nil || successor != "") {
		r.fail("closed", lang.T("Give the unit's last day: a closed unit does not reopen, and an open one has no successor.",
			"Indica l'ultimo giorno della struttura: una struttura chiusa non riapre, e una aperta non ha subentrante."))
	}
	if err := r.err(); err != nil || closed == nil && successor == "" {
		return err
	}
	_, err := d.CloseUnit(unit.ID.String(), closure)
	return err
}

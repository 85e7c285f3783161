package importer

import (
	"cmp"
	"context"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/files/layout"
)

// maxSiftings bounds how often the rows of a dictionary are checked again without those found at fault.
const maxSiftings = 50

// valueRow is a row of a dictionary: one value, or one for each level from the top down.
type valueRow struct {
	*row
	values []config.ValueChange
	// levels has what the columns of each value start with.
	levels []string
}

func (im *Import) prepareDictionary(open func() error) error {
	if err := im.needRole(registry.Admin); err != nil {
		return err
	}
	if err := cmp.Or(open(), im.need("code", layout.Level(1)+"code")); err != nil {
		return err
	}
	im.run = im.runDictionaries
	if im.options.Dictionary != "" {
		_, err := im.user.Config.FindDictionary(im.options.Dictionary)
		return err
	}
	if im.need("dictionary") != nil {
		return refusal.Fail(refusal.Required, "dictionary", "Say which dictionary the values go into, with --dictionary (over HTTP, dictionary).",
			"Indica il dizionario dei valori con --dictionary (via HTTP, dictionary).")
	}
	return nil
}

func (im *Import) runDictionaries(ctx context.Context) error {
	byDictionary, listed := map[string][]*valueRow{}, map[*flow.Entry]bool{}
	for cells, err := range im.table.Rows() {
		if err != nil {
			return err
		}
		read := im.read(cells)
		name := cmp.Or(read.text("dictionary"), im.options.Dictionary)
		im.rebaseValue(read, name)
		r := readValues(read)
		if stored, err := im.user.Config.FindDictionary(name); err != nil {
			r.fail("dictionary", refusal.As(err).Message)
		} else {
			r.checkCodes(stored, listed)
		}
		if err := r.err(); err != nil {
			im.tally.add(r.row, refused(err))
		} else if byDictionary[name] = append(byDictionary[name], r); len(byDictionary[name]) > config.MaxValues {
			return refusal.New(refusal.TooLarge, "A dictionary holds at most %d values.", "Un dizionario contiene al massimo %d valori.", config.MaxValues)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(byDictionary)) {
		if err := im.loadValues(ctx, name, byDictionary[name]); err != nil {
			return err
		}
	}
	return nil
}

func (im *Import) rebaseValue(r *row, dictionary string) {
	stamp, exported := r.stamp(im.user.Config.Revision())
	if !exported {
		return
	}
	then, now := im.user.Config.At(stamp.Revision).Dictionary(dictionary), im.user.Config.Dictionary(dictionary)
	if then == nil || now == nil {
		return
	}
	if was, is := then.Entry(r.text("code")), now.Entry(r.text("code")); was != nil && is != nil {
		r.rebase(layout.ValueRow(dictionary, was), layout.ValueRow(dictionary, is))
	}
}

// checkCodes refuses a code that has lost its zeros. Listed are the stored values that the rows so far have named.
func (r *valueRow) checkCodes(stored *flow.Dictionary, listed map[*flow.Entry]bool) {
	unclaimed := func(code string) bool { return stored.Entry(code) != nil && !listed[stored.Entry(code)] }
	for i, v := range r.values {
		if entry := stored.Entry(v.Code); entry != nil {
			listed[entry] = true
		} else if err := checkZeros(r.levels[i]+"code", v.Code, unclaimed); err != nil {
			r.failWith(err)
		}
	}
}

func readValues(cells *row) *valueRow {
	r := &valueRow{row: cells}
	for n := 1; n <= layout.MaxLevels+1; n++ {
		level := layout.Level(n % (layout.MaxLevels + 1)) // the plain columns come last, under any levels
		label := r.text(level + "label")
		v := config.ValueChange{Code: r.text(level + "code")}
		v.Label = config.Texts{EN: cmp.Or(r.text(level+"label.en"), label), IT: cmp.Or(r.text(level+"label.it"), label)}
		if v.Code == "" && v.Label == (config.Texts{}) && (level != "" || len(r.values) > 0) {
			continue
		}
		if problem := flow.CodeProblem(v.Code); !problem.IsZero() {
			r.fail(level+"code", problem)
		}
		if len(r.values) > 0 {
			v.Parent = new(r.values[len(r.values)-1].Code)
		}
		r.values, r.levels = append(r.values, v), append(r.levels, level)
	}
	last := &r.values[len(r.values)-1]
	if parent := r.one("parent", flow.Text); parent.given {
		last.Parent = &parent.text
	}
	if bound := r.one("flow", flow.Text); bound.given {
		last.Flow = &bound.text
	}
	if withdrawn := r.one("withdrawn", flow.Bool); withdrawn.given {
		last.Withdrawn = new(withdrawn.text == "true")
	}
	return r
}

// loadValues leaves out the rows that the dictionary would refuse, and stores the rest in one command.
func (im *Import) loadValues(ctx context.Context, name string, rows []*valueRow) error {
	before, err := im.journal.Config.Current(ctx)
	if err != nil {
		return err
	}
	for sifting := 1; ; sifting++ {
		changes := im.distinctValues(&rows)
		events, err := before.ChangeValues(name, changes)
		if refusal.Is(err, refusal.Invalid) && sifting < maxSiftings {
			blame(rows, refusal.As(err).Failures)
			continue
		} else if err != nil {
			return err
		}
		after, err := before.After(events)
		if err != nil {
			return err
		}
		if _, err := im.commands.ChangeValues(ctx, im.caller(), name, changes); err != nil {
			return err
		}
		im.countValues(rows, before.Dictionary(name), after.Dictionary(name))
		return nil
	}
}

// distinctValues counts and drops the rows that have failed or that contradict an earlier one, and returns the others' values.
func (im *Import) distinctValues(rows *[]*valueRow) (changes []config.ValueChange) {
	type place struct{ index, row int }
	first := map[string]place{}
	*rows = slices.DeleteFunc(*rows, func(r *valueRow) bool {
		err := r.err()
		for i, v := range r.values {
			if at, repeated := first[v.Code]; repeated && err == nil && !reflect.DeepEqual(changes[at.index], v) {
				err = refusal.Fail("repeated", r.levels[i]+"code", "Row %d describes %s in another way.",
					"La riga %d descrive %s in un altro modo.", at.row, v.Code)
			}
		}
		if err != nil {
			im.tally.add(r.row, refused(err))
			return true
		}
		for _, v := range r.values {
			if _, repeated := first[v.Code]; !repeated {
				first[v.Code], changes = place{len(changes), r.Number}, append(changes, v)
			}
		}
		return false
	})
	return changes
}

// blame gives each failure to the rows that hold its value.
func blame(rows []*valueRow, failures []refusal.Failure) {
	byCode := map[string][]refusal.Failure{}
	for _, f := range failures {
		byCode[f.Row] = append(byCode[f.Row], f)
	}
	for _, r := range rows {
		for i, v := range r.values {
			for _, f := range byCode[v.Code] {
				r.fail(r.levels[i]+f.Field[strings.LastIndexByte(f.Field, '.')+1:], f.Message)
			}
		}
	}
}

// countValues credits a value that several rows hold to the first of them.
func (im *Import) countValues(rows []*valueRow, before, after *flow.Dictionary) {
	counted := map[string]bool{}
	for _, r := range rows {
		o := outcome{record: r.values[len(r.values)-1].Code}
		for _, v := range r.values {
			switch old := before.Entry(v.Code); {
			case counted[v.Code]:
			case old == nil:
				o.action = Create
			case *old != *after.Entry(v.Code):
				o.action = cmp.Or(o.action, Update)
				for column, cell := range layout.ValueRow(before.Name, old) {
					if r.shown[column] != cell.Text && len(r.values) == 1 {
						r.old[column] = cell.Text
					}
				}
			}
			counted[v.Code] = true
		}
		im.tally.add(r.row, o)
	}
}

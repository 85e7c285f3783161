package importer

import (
	"context"
	"iter"
	"slices"

	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/files/tabular"
)

// rowsPerAppend keeps the events of a batch well within one append, so that no crash can split a row.
const rowsPerAppend = 200

// registryStep does what a row says to a draft. It returns the record's name, and whether the record is new.
type registryStep func(d *registry.Draft, r *row) (record string, created bool, err error)

// decided is a row that has been tried.
type decided struct {
	*row
	outcome
	doubts []refusal.Failure
}

// intoRegistry runs the passes that work makes over rows. A real pass stores a batch at
// a time. A dry run keeps one draft throughout, so that each row sees those before it.
func (im *Import) intoRegistry(ctx context.Context, step registryStep, work func(pass registryPass) error) error {
	try := func(d *registry.Draft, batch []tabular.Row) (tried []decided) {
		for _, cells := range batch {
			r, before, created := decided{row: im.read(cells)}, len(d.Events()), false
			r.outcome.err = d.Try(func() (err error) {
				if err = r.row.err(); err == nil {
					r.record, created, err = step(d, r.row)
				}
				return err
			})
			if created {
				r.action = Create
			} else if len(d.Events()) > before {
				r.action = Update
			}
			r.doubts = d.Registry().Warnings(d.Events()[before:], im.user.Today)
			tried = append(tried, r)
		}
		return tried
	}
	if im.options.DryRun {
		return im.commands.ImportIntoRegistry(ctx, im.caller(), func(d *registry.Draft) error {
			return work(func(batch []tabular.Row) ([]decided, error) { return try(d, batch), ctx.Err() })
		})
	}
	return work(func(batch []tabular.Row) (tried []decided, err error) {
		err = im.commands.ImportIntoRegistry(ctx, im.caller(), func(d *registry.Draft) error {
			tried = try(d, batch)
			return nil
		})
		return tried, err
	})
}

// registryPass tries a batch of rows, and stores those that are not refused.
type registryPass func(batch []tabular.Row) ([]decided, error)

// over hands done what becomes of each of the rows.
func (pass registryPass) over(rows iter.Seq2[tabular.Row, error], done func(decided)) error {
	var batch []tabular.Row
	for cells, err := range rows {
		if err != nil {
			return err
		}
		if batch = append(batch, cells); len(batch) == rowsPerAppend {
			if err := pass.split(batch, done); err != nil {
				return err
			}
			batch = nil
		}
	}
	return pass.split(batch, done)
}

// split halves a batch whose events are too many for one append.
func (pass registryPass) split(batch []tabular.Row, done func(decided)) error {
	tried, err := pass(batch)
	switch {
	case refusal.Is(err, refusal.TooLarge) && len(batch) == 1:
		tried[0].outcome = refused(err)
	case refusal.Is(err, refusal.TooLarge):
		if err := pass.split(batch[:len(batch)/2], done); err != nil {
			return err
		}
		return pass.split(batch[len(batch)/2:], done)
	case err != nil:
		return err
	}
	for _, r := range tried {
		done(r)
	}
	return nil
}

func (im *Import) count(r decided) {
	if r.outcome.err == nil {
		for _, doubt := range r.doubts {
			im.tally.doubt(doubt.Message, r.Number)
		}
	}
	im.tally.add(r.row, r.outcome)
}

func listed(rows []tabular.Row) iter.Seq2[tabular.Row, error] {
	return func(yield func(tabular.Row, error) bool) {
		for _, cells := range rows {
			if !yield(cells, nil) {
				return
			}
		}
	}
}

// firstRows remembers which row is about each record. A row that is tried again is no repetition of itself.
type firstRows[K comparable] map[K]int

func (rows firstRows[K]) claim(record K, r *row, column string) error {
	if first, named := rows[record]; named && first != r.Number {
		return repeats(column, first)
	}
	rows[record] = r.Number
	return nil
}

// renamed returns a refusal whose failures name columns in place of a command's fields.
func renamed(err error, column func(field string) string) error {
	refused := refusal.As(err)
	if refused == nil {
		return err
	}
	copied := *refused
	copied.Failures = slices.Clone(refused.Failures)
	for i := range copied.Failures {
		copied.Failures[i].Field = column(copied.Failures[i].Field)
	}
	return &copied
}

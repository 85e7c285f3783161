package audit

import (
	"context"
	"strings"

	"github.com/annali-cris/annali/internal/eventstore"
	"github.com/annali-cris/annali/internal/journal"
	"github.com/annali-cris/annali/internal/operations/catalogue"
	"github.com/annali-cris/annali/internal/storage/keyring"
	"github.com/annali-cris/annali/internal/storage/lookup"
	"github.com/annali-cris/annali/projections"
)

// maxNamed is how many of the catalogue's records a finding names.
const maxNamed = 5

// VerifyProjections adds to the report of a sound log what projections.Check finds and, with everything, what the catalogue's check does.
func (l *Log) VerifyProjections(ctx context.Context, report *Report, everything bool) error {
	j := journal.New(l.store, keyring.New(l.pool))
	checked, err := projections.Check(ctx, l.pool, j, everything)
	// The catalogue is made from the projections, so it can only be judged by sound ones.
	if err == nil && everything && len(checked.Skipped)+len(checked.Differences) == 0 {
		var keys []string
		var current bool
		if keys, current, err = catalogue.New(l.pool, j, lookup.New(l.pool, j, asTheyAre{})).Check(ctx); current {
			checked.Compared = append(checked.Compared, "catalogue")
		} else {
			checked.Skipped = []string{"catalogue"}
		}
		if len(keys) > 0 {
			checked.Differences = []projections.Difference{{Object: "annali.catalogue", Records: int64(len(keys)), Named: keys[:min(len(keys), maxNamed)]}}
		}
	}
	report.Compared, report.Skipped = checked.Compared, checked.Skipped
	for _, d := range checked.Differences {
		if d.Records == 0 {
			report.add(Projection, "%s is missing, or is not as Annali made it.", "%s manca, o non è come Annali l'ha creato.", d.Object)
		} else {
			report.add(Projection, "%s differs from the log for %.400q (%d in all).", "%s differisce dal registro per %.400q (%d in tutto).",
				d.Object, strings.Join(d.Named, ", "), d.Records)
		}
	}
	return err
}

// asTheyAre reads the projections without waiting for them to catch up.
type asTheyAre struct{}

func (asTheyAre) WaitFor(context.Context, eventstore.Position) error { return nil }

package importer

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/google/uuid"
	"golang.org/x/sync/errgroup"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/ror"
	"github.com/annali-cris/annali/internal/files/layout"
)

// rowsAtOnce is how many rows are under way together, so that their appends share commits.
const rowsAtOnce = 48

// itemsRun is an import of items.
type itemsRun struct {
	*Import
	index  itemIndex
	survey keySurvey
	// links are the columns that name other items.
	links    []*source
	revision string
	// elements has the file's columns for each element.
	elements map[string][]*source

	// made has the items that rows with a sourceIdentifier created, if any row may link to them.
	mu   sync.Mutex
	made map[key]uuid.UUID
	// organisations has those that a name or an acronym was found to stand for.
	organisations map[spelling][]ror.Organisation
}

// itemRow is a row whose item is known: a stored one, or with uuid.Nil a new one.
type itemRow struct {
	*row
	flow   *flow.Flow
	id     uuid.UUID
	source string
	// natural is set if the row has no other key.
	natural key
	// byIdentifier says that the row names its item, and so never created it.
	byIdentifier bool
}

func (im *Import) prepareItems(open func() error) error {
	if im.user.Operator() {
		return refusal.New(refusal.Forbidden, "Items are imported as a user. Name one with --user.",
			"Le schede si importano come un utente. Indicalo con --user.")
	}
	if err := open(); err != nil {
		return err
	}
	if im.options.Flow == "" && im.need(layout.Flow, layout.Identifier) != nil {
		return refusal.Fail(refusal.Required, "flow", "Say which flow the items belong to, with --flow (over HTTP, flow).",
			"Indica il flusso delle schede con --flow (via HTTP, flow).")
	}
	run := &itemsRun{Import: im, revision: im.revisionColumn(), made: map[key]uuid.UUID{}, elements: map[string][]*source{}}
	for _, s := range im.sources {
		if s.Type == flow.Item {
			run.links = append(run.links, s)
		}
		if s.Element != "" && s.from != nil {
			run.elements[s.Element] = append(run.elements[s.Element], s)
		}
	}
	im.run = run.all
	return im.need(layout.Identifier, flow.SourceAttribute, flow.TitleAttribute)
}

// all runs together the rows that stand alone, and then one by one those that link to other items.
func (run *itemsRun) all(ctx context.Context) error {
	if err := run.surveyKeys(); err != nil {
		return err
	}
	if err := run.loadIndex(ctx); err != nil {
		return err
	}
	var linking []itemRow
	rows := make(chan itemRow)
	group, working := errgroup.WithContext(ctx)
	for range rowsAtOnce {
		group.Go(func() (err error) {
			defer asFault(&err)
			for r := range rows {
				if err := run.one(working, r); err != nil {
					return err
				}
			}
			return nil
		})
	}
	group.Go(func() (err error) {
		defer asFault(&err)
		defer close(rows)
		for cells, err := range run.joinedRows() {
			if err = cmp.Or(err, working.Err()); err != nil {
				return err
			}
			r, err := run.identify(working, cells)
			switch {
			case refusal.As(err) != nil:
				run.markIfPart(r.row, refusal.As(err))
				run.tally.add(r.row, refused(err))
			case err != nil:
				return err
			case len(run.linksOf(r)) > 0:
				linking = append(linking, r)
			default:
				select {
				case rows <- r:
				case <-working.Done():
					return working.Err()
				}
			}
		}
		return nil
	})
	if err := group.Wait(); err != nil {
		return err
	}
	for _, r := range run.inOrderOfLinks(linking) {
		if err := run.one(ctx, r); err != nil {
			return err
		}
	}
	return nil
}

func (run *itemsRun) linksOf(r itemRow) (references []string) {
	for _, s := range run.links {
		for _, v := range r.many(s.Name, flow.Item) {
			if v.text != "" {
				references = append(references, layout.Reference(v.text))
			}
		}
	}
	return references
}

func (run *itemsRun) inOrderOfLinks(rows []itemRow) []itemRow {
	return dependenciesFirst(rows, func(r itemRow) key { return sourceKey(r.flow.Kind, r.source) }, func(r itemRow) (needs []key) {
		for _, reference := range run.linksOf(r) {
			needs = append(needs, sourceKey(r.flow.Kind, reference))
		}
		return needs
	})
}

// maxTries bounds how often a row is worked out again because someone else changed its item meanwhile.
const maxTries = 3

// one runs a row and counts it. Its error is a fault, which ends the import.
func (run *itemsRun) one(ctx context.Context, r itemRow) error {
	o, err := run.apply(ctx, r)
	for try := 1; try < maxTries && ctx.Err() == nil && mayRetry(err); try++ {
		r.fresh = nil
		o, err = run.apply(ctx, r)
	}
	if err != nil && (refusal.As(err) == nil || refusal.Is(err, refusal.Unavailable)) {
		return err
	}
	o.err = err
	run.tally.add(r.row, o)
	return nil
}

func mayRetry(err error) bool {
	return refusal.Is(err, refusal.Stale) || errors.Is(err, context.DeadlineExceeded)
}

// dependenciesFirst returns rows in their order, except that each comes after those that it needs. A cycle is left as it falls.
func dependenciesFirst[R any, K comparable](rows []R, name func(R) K, needs func(R) []K) []R {
	at := make(map[K]int, len(rows))
	for i, r := range slices.Backward(rows) {
		at[name(r)] = i
	}
	ordered, visited := make([]R, 0, len(rows)), make([]bool, len(rows))
	var visit func(int)
	visit = func(i int) {
		if visited[i] {
			return
		}
		visited[i] = true
		for _, needed := range needs(rows[i]) {
			if j, listed := at[needed]; listed {
				visit(j)
			}
		}
		ordered = append(ordered, rows[i])
	}
	for i := range rows {
		visit(i)
	}
	return ordered
}

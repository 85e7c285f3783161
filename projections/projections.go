// Package projections builds the tables that queries read.
//
// Each projection is a package under internal/. Those that are up with the log form the head: they advance
// together, in one transaction, so lists and reports stand at one position. One that is new, has changed
// or has failed is built beside the live tables and then joins the head. docs/architecture.md has the rest.
package projections

import (
	"regexp"
	"slices"

	"github.com/annali-cris/annali/projections/internal/approvals"
	"github.com/annali-cris/annali/projections/internal/assignments"
	"github.com/annali-cris/annali/projections/internal/changes"
	"github.com/annali-cris/annali/projections/internal/documents"
	"github.com/annali-cris/annali/projections/internal/events"
	"github.com/annali-cris/annali/projections/internal/findings"
	"github.com/annali-cris/annali/projections/internal/identifiers"
	"github.com/annali-cris/annali/projections/internal/inbox"
	"github.com/annali-cris/annali/projections/internal/items"
	"github.com/annali-cris/annali/projections/internal/labels"
	"github.com/annali-cris/annali/projections/internal/parties"
	"github.com/annali-cris/annali/projections/internal/projection"
	"github.com/annali-cris/annali/projections/internal/registry"
	"github.com/annali-cris/annali/projections/internal/search"
	"github.com/annali-cris/annali/projections/internal/sortkeys"
	"github.com/annali-cris/annali/projections/internal/transitions"
	"github.com/annali-cris/annali/projections/internal/versions"
)

var all = set{
	approvals.Projection,
	assignments.Projection,
	changes.Projection,
	documents.Projection,
	events.Projection,
	findings.Projection,
	identifiers.Projection,
	inbox.Projection,
	items.Projection,
	labels.Projection,
	parties.Projection,
	registry.Projection,
	search.Projection,
	sortkeys.Projection,
	transitions.Projection,
	versions.Projection,
}

// set is some projections, in the order of all.
type set []*projection.Projection

func (s set) where(holds func(*projection.Projection) bool) set {
	return slices.DeleteFunc(slices.Clone(s), func(p *projection.Projection) bool { return !holds(p) })
}

func (s set) without(others ...*projection.Projection) set {
	return s.where(func(p *projection.Projection) bool { return !slices.Contains(others, p) })
}

func (s set) names() []string {
	names := make([]string, len(s))
	for i, p := range s {
		names[i] = p.Name
	}
	return names
}

func (s set) tableNames() (names []string) {
	for _, p := range s {
		for _, table := range p.Tables {
			names = append(names, table.Name())
		}
	}
	return names
}

var tableName = regexp.MustCompile(`\bread\.(\w+)`)

// readBy returns the projections whose tables a statement names.
func (s set) readBy(statement string) set {
	named := map[string]bool{}
	for _, found := range tableName.FindAllStringSubmatch(statement, -1) {
		named[found[1]] = true
	}
	return s.where(func(p *projection.Projection) bool {
		return slices.ContainsFunc(p.Tables, func(t projection.AnyTable) bool { return named[t.Name()] })
	})
}

// Package publishing decides whether definitions may join a configuration: what is wrong
// with them, which roles they need, and what no item may hold when they are stored.
package publishing

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/rules"
)

// File is a file of definitions. Its name appears in problems.
type File struct {
	Name    string
	Content []byte
}

// Plan is what publishing some files would do. If its Problems hold an error, the rest is incomplete.
type Plan struct {
	Problems    flow.Problems
	Definitions []flow.Definition
	// Events store the definitions that changed, and After is the configuration with them.
	Events []config.Event
	After  *config.Config
	Losses []Loss
	Roles  []registry.FlowRole
}

// Shipped returns the configuration and the registry of a new installation, to check files without a database.
func Shipped() (*config.Config, *registry.Registry, error) {
	c, err := config.Empty().After(config.Empty().Publications(flow.Builtins()))
	if err != nil {
		return nil, nil, err
	}
	var events []event.Stamped[registry.Event]
	for i, e := range registry.Empty().InstallBuiltins() {
		events = append(events, event.Stamped[registry.Event]{Stamp: event.Stamp{Revision: int64(i)}, Event: e})
	}
	r, err := registry.Empty().Evolve(events)
	return c, r, err
}

// Decide reads the files and judges them together, as the next versions in a configuration.
func Decide(before *config.Config, r *registry.Registry, files ...File) (p Plan, err error) {
	for _, file := range files {
		definitions, problems := flow.Parse(file.Name, file.Content)
		p.Definitions, p.Problems = append(p.Definitions, definitions...), append(p.Problems, problems...)
	}
	if p.failed() {
		return p, nil
	}
	if p.checkNames(before); p.failed() {
		return p, nil
	}
	p.Events = before.Publications(p.Definitions)
	if p.After, err = before.After(p.Events); err != nil {
		return p, err
	}
	p.verify(r)
	for _, d := range p.Definitions {
		p.compare(before, d)
		if d.Flow != nil {
			p.gatherRoles(r, d)
		}
	}
	if !p.failed() {
		p.noteStaleSettings(before)
	}
	slices.SortStableFunc(p.Problems, func(a, b flow.Problem) int { return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line)) })
	return p, nil
}

func (p *Plan) failed() bool { return p.Problems.Err() != nil }

func (p *Plan) fail(d flow.Definition, line int, message lang.Text) {
	p.Problems = append(p.Problems, flow.Problem{File: d.File, Line: line, Code: "invalid", Message: message})
}

func (p *Plan) warn(d flow.Definition, line int, code string, message lang.Text) {
	p.Problems = append(p.Problems, flow.Problem{File: d.File, Line: line, Warning: true, Code: code, Message: message})
}

func (p *Plan) has(id flow.ID) bool {
	return slices.ContainsFunc(p.Definitions, func(d flow.Definition) bool { return d.ID() == id })
}

// checkNames finds what would keep the definitions from making a configuration at all.
func (p *Plan) checkNames(before *config.Config) {
	kinds, seen := []string(nil), map[flow.ID]bool{}
	for _, kind := range before.Kinds() {
		kinds = append(kinds, kind.Name)
	}
	for _, d := range p.Definitions {
		if d.Kind != nil {
			kinds = append(kinds, d.Kind.Name)
		}
	}
	for _, d := range p.Definitions {
		if seen[d.ID()] {
			p.fail(d, d.Line, lang.F("%q is given twice.", "%q compare due volte.", d.ID().Name))
		}
		if seen[d.ID()] = true; d.Flow != nil && !slices.Contains(kinds, d.Flow.Kind) {
			p.Problems = append(p.Problems, flow.Problem{File: d.File, Line: d.Line, Code: "unknownName",
				Message: flow.Unknown(flow.KindSort.Noun(), d.Flow.Kind, kinds)})
		}
	}
}

// verify judges the definitions, and then the published kinds and flows, which a change to what they rest on may break.
func (p *Plan) verify(r *registry.Registry) {
	catalog := rules.Catalog()
	for _, d := range p.Definitions {
		p.Problems = append(p.Problems, flow.Verify(d, p.After, catalog)...)
	}
	if p.failed() {
		return
	}
	for _, d := range p.Definitions {
		p.checkExpressions(r, d)
	}
	for _, other := range slices.Concat(p.After.AllPublished(flow.KindSort), p.After.AllPublished(flow.FlowSort)) {
		d := other.Definition
		if p.has(d.ID()) || !slices.ContainsFunc(p.After.RestsOn(d), p.has) {
			continue
		}
		d.File = fmt.Sprintf("%s (v%d)", d.ID().Name, other.Version)
		p.Problems = append(p.Problems, slices.DeleteFunc(flow.Verify(d, p.After, catalog), func(problem flow.Problem) bool { return problem.Warning })...)
		p.checkExpressions(r, d)
	}
}

func (p *Plan) noteStaleSettings(before *config.Config) {
	was, now := before.StaleSettings(), p.After.StaleSettings()
	for _, key := range slices.Sorted(maps.Keys(now)) {
		if d := p.Definitions[len(p.Definitions)-1]; was[key].IsZero() {
			p.warn(d, d.Line, "staleSetting", lang.F("The setting %s no longer fits: %s", "L'impostazione %s non è più adeguata: %s", key, now[key]))
		}
	}
}

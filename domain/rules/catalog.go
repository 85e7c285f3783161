// Package rules has the named conditions, checks and logics that flows refer
// to. They alone know attributes by name. A new rule is one small function and
// one entry in the list at the top of its file.
package rules

import (
	"slices"
	"strings"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
)

// The elements and attributes that several rules know.
const (
	owner          = "owner"
	contributor    = "contributor"
	representative = "internalRepresentative"
	administrator  = "administrativeOwner"
	units          = "internalOrganizationUnit"
	startDate      = "startDate"
	endDate        = "endDate"
	legacy         = "legacy"
	valueField     = "value"
	associatedRole = "associated"
)

// rule is one implementation under one or more names.
type rule struct {
	// names, needs and rowNeeds are separated by spaces. See flow.RuleInfo.
	names, doc, usage string
	needs, rowNeeds   string
	rowOnly           bool
	checkArgs         func(kind *flow.Kind, f *flow.Flow, args []string) lang.Text
	// early logics run before the others of their list.
	early bool

	// A condition has holds. A check has run, which reports its failures to the context, and so has a logic.
	holds func(c *Context, args []string) bool
	run   func(c *Context, args []string)
}

type group struct {
	class flow.Class
	rules []rule
}

func groups() []group {
	return []group{
		{flow.Condition, slices.Concat(conditions, statedConditions)},
		{flow.Validator, slices.Concat(itemChecks, linkChecks, peopleChecks, rowChecks, projectChecks, fundingChecks, engagementChecks, statedChecks)},
		{flow.StartLogic, startLogics},
		{flow.ActionLogic, actionLogics},
	}
}

type ruleKey struct {
	class flow.Class
	name  string
}

var byName = map[ruleKey]*rule{}

func init() {
	for _, g := range groups() {
		for i := range g.rules {
			for name := range strings.FieldsSeq(g.rules[i].names) {
				byName[ruleKey{g.class, name}] = &g.rules[i]
			}
		}
	}
}

// Catalog describes every named rule, for the flow checker and the docs.
func Catalog() (catalog flow.Catalog) {
	for _, g := range groups() {
		for _, r := range g.rules {
			for name := range strings.FieldsSeq(r.names) {
				catalog = append(catalog, flow.RuleInfo{Name: name, Class: g.class, Doc: r.doc, Usage: r.usage, Needs: strings.Fields(r.needs),
					RowOnly: r.rowOnly || r.rowNeeds != "", RowNeeds: strings.Fields(r.rowNeeds), CheckArgs: r.checkArgs})
			}
		}
	}
	return append(catalog, access.Catalog()...)
}

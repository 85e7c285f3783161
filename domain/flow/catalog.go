package flow

import "github.com/annali-cris/annali/domain/lang"

// Class says where in a flow a named rule may stand.
type Class string

// The classes of rule.
const (
	Condition       Class = "condition"
	Validator       Class = "check"
	PermissionLogic Class = "permission logic"
	StartLogic      Class = "start logic"
	ActionLogic     Class = "action logic"
)

// RuleInfo is what must be known of a named rule to check a flow that uses it.
type RuleInfo struct {
	Name  string
	Class Class
	// Doc says when the rule holds or passes, or what it does.
	Doc string
	// Usage shows the arguments, as in "(earlier,later)". It is empty for a rule that takes none.
	Usage string
	// Needs lists what the kind must have: attributes and elements by name, fields as "element.field".
	Needs []string
	// RowOnly rules judge the row at hand, so they need a RowSave or RowDelete trigger.
	// RowNeeds lists the fields that the trigger's element must have.
	RowOnly  bool
	RowNeeds []string
	// CheckArgs returns what is wrong with the arguments, or no text. It is nil for a rule that takes none.
	CheckArgs func(kind *Kind, flow *Flow, args []string) lang.Text
}

// Catalog lists every named rule.
type Catalog []RuleInfo

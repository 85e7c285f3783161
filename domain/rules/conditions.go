package rules

import (
	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
)

var conditions = []rule{
	{names: "isNotLegacy", doc: "`legacy` is not true.", needs: legacy, holds: not(isTrue(legacy))},
	{names: "isNewItem", doc: "The command is a creation.", holds: isCreation},
	{names: "isNull", usage: "(id)", doc: "The command is a creation.", checkArgs: onlyID, holds: isCreation},
	{names: "isNotNull", usage: "(id)", doc: "The command is not a creation.", checkArgs: onlyID, holds: not(isCreation)},
	{names: "configTrue", usage: "(key[,false])", doc: "The setting is true, or with a second argument has that value.",
		checkArgs: settingArgs(2), holds: settingMatches},
	{names: "configFalse", usage: "(key)", doc: "The setting is false.", checkArgs: settingArgs(1), holds: not(settingMatches)},
	{names: "isCreateByCloning", doc: "Always, so that a plain creation is checked like a clone.",
		holds: func(*Context, []string) bool { return true }},
	{names: "isPersonRequiredPublicEngagement", doc: "The actor is personal, or the item has no unit.", needs: units,
		holds: func(c *Context, _ []string) bool { return c.Actor.View == flow.Personal || len(c.rows(units)) == 0 }},
	{names: "isDepartmentRequiredPublicEngagement", doc: "The actor is departmental.",
		holds: func(c *Context, _ []string) bool { return c.Actor.View == flow.Departmental }},
	{names: "isYearGreaterOrEqualThanConfigurationProject", doc: "`year` has reached `ap.prj.year.validation.threshold`.",
		holds: func(c *Context, _ []string) bool {
			return c.Item.Year >= c.User.Config.Int("ap.prj.year.validation.threshold")
		}},
	whenSetting("isCupRequiredProject", "ap.prj.cup.required"),
	whenSetting("isExternalDmsEnabledProject", "ap.prj.externalDmsIdentifier.enabled"),
	whenSetting("areWarningEnabledProject", "ap.prj.warningAcknowledgement.validation.enabled"),
	whenSetting("researchNatureValidatorProject", "ap.prj.researchNature.required"),
	{names: "transitionCommentRequired", doc: "The move is backward.", holds: func(c *Context, _ []string) bool { return c.backward() }},
	whenTrue("evaluationToolEnabled", "evaluationEnable"),
	whenTrue("isPeriodicEvent", "periodicEvent"),
	whenTrue("isKnownEndDate", "knownEndDate"),
	{names: "isNotPeriodicEvent", doc: "`periodicEvent` is not true.", needs: "periodicEvent", holds: not(isTrue("periodicEvent"))},
	{names: "isSpecificOtherValueRequiredPublicEngagement", doc: "The row's `value` is `other`.", rowNeeds: valueField,
		holds: func(c *Context, _ []string) bool { return c.Row != nil && c.Row.After[valueField].String() == "other" }},
}

type condition = func(*Context, []string) bool

func not(holds condition) condition {
	return func(c *Context, args []string) bool { return !holds(c, args) }
}

func isTrue(attribute string) condition {
	return func(c *Context, _ []string) bool { return c.get(attribute).Bool() }
}

func isCreation(c *Context, _ []string) bool { return c.creating() }

func whenTrue(name, attribute string) rule {
	return rule{names: name, doc: "`" + attribute + "` is true.", needs: attribute, holds: isTrue(attribute)}
}

func whenSetting(name, key string) rule {
	return rule{names: name, doc: "The setting `" + key + "` is true.", holds: func(c *Context, _ []string) bool { return c.User.Config.Bool(key) }}
}

func settingMatches(c *Context, args []string) bool {
	return c.User.Config.Bool(args[0]) == (len(args) == 1 || args[1] == "true")
}

func settingArgs(most int) func(*flow.Kind, *flow.Flow, []string) lang.Text {
	return func(kind *flow.Kind, f *flow.Flow, args []string) lang.Text {
		switch {
		case len(args) == 0 || len(args) > most:
			return lang.T("Give the key of one setting.", "Indica la chiave di un'impostazione.")
		case !config.IsBoolSetting(kind, f, args[0]):
			return lang.F("%q is not a setting that is true or false.", "%q non è un'impostazione di tipo vero o falso.", args[0])
		case len(args) == 2 && args[1] != "true" && args[1] != "false":
			return lang.T("The second argument must be true or false.", "Il secondo argomento deve essere true o false.")
		}
		return lang.Text{}
	}
}

func onlyID(_ *flow.Kind, _ *flow.Flow, args []string) lang.Text {
	if len(args) != 1 || args[0] != "id" {
		return lang.T("The one argument must be id. For an attribute, use has(name).", "L'unico argomento deve essere id. Per un attributo usa has(nome).")
	}
	return lang.Text{}
}

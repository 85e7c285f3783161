package rules_test

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/rules"
)

var update = flag.Bool("update", false, "rewrite the tables of docs/rules.md")

func TestTheManualListsEveryRuleAndSetting(t *testing.T) {
	const path, start = "../../docs/rules.md", "\n## Conditions\n"
	page, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	introduction, _, _ := strings.Cut(string(page), start)
	want := introduction + ruleTable(flow.Condition, "Conditions", "Holds when") + ruleTable(flow.Validator, "Checks", "Passes when") +
		ruleTable(flow.PermissionLogic, "Permission logics", "Effect") + ruleTable(flow.StartLogic, "Start logics", "Effect") +
		ruleTable(flow.ActionLogic, "Action logics", "Effect") + "\n## Settings\n\n| Key | Default | Meaning |\n|---|---|---|\n"
	for _, setting := range config.SettingDocs() {
		byDefault := "unset"
		if setting.Default != "" {
			byDefault = "`" + setting.Default + "`"
		}
		want += fmt.Sprintf("| `%s` | %s | %s |\n", setting.Key, byDefault, setting.Doc.EN)
	}
	if *update {
		err = os.WriteFile(path, []byte(want), 0o644)
	} else if string(page) != want {
		t.Error("docs/rules.md is out of date. Run: go test ./domain/rules -update")
	}
	if err != nil {
		t.Fatal(err)
	}
}

// ruleTable puts the names of one implementation in one row.
func ruleTable(class flow.Class, title, meaning string) string {
	table := fmt.Sprintf("\n## %s\n\n| Name | %s |\n|---|---|\n", title, meaning)
	catalog, names := rules.Catalog(), []string{}
	for i, rule := range catalog {
		if rule.Class != class {
			continue
		}
		names = append(names, "`"+rule.Name+rule.Usage+"`")
		if i+1 == len(catalog) || catalog[i+1].Doc != rule.Doc {
			table, names = table+fmt.Sprintf("| %s | %s |\n", strings.Join(names, "<br>"), rule.Doc), nil
		}
	}
	return table
}

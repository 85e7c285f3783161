package publishing_test

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/publishing"
)

func example(t *testing.T) string {
	t.Helper()
	text, err := os.ReadFile("../../examples/equipment.yaml")
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// decide judges a text on top of a configuration, by default that of a new installation.
func decide(t *testing.T, on *config.Config, text string) publishing.Plan {
	t.Helper()
	shipped, roles, err := publishing.Shipped()
	if err != nil {
		t.Fatal(err)
	}
	if on == nil {
		on = shipped
	}
	plan, err := publishing.Decide(on, roles, publishing.File{Name: "f.yaml", Content: []byte(text)})
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

func report(plan publishing.Plan) (text string) {
	for _, problem := range plan.Problems {
		text += problem.Text().EN + "\n"
	}
	return text
}

func TestBuiltinsHaveNoErrorAndRejectedIsATrap(t *testing.T) {
	for _, d := range flow.Builtins() {
		plan := decide(t, nil, d.Source)
		if err := plan.Problems.Err(); err != nil || len(plan.Events)+len(plan.Losses)+len(plan.Roles) > 0 {
			t.Errorf("%v: %v, with %d events", d.ID(), err, len(plan.Events))
		}
		if d.ID().Name == "laboratory-flow" && !strings.Contains(report(plan), `warning: "rejected" is a trap`) {
			t.Errorf("no word of the trap: %s", report(plan))
		}
	}
}

func TestTheExampleIsClean(t *testing.T) {
	if plan := decide(t, nil, example(t)); len(plan.Problems) > 0 || len(plan.Events) != 3 {
		t.Errorf("%d events and these problems:\n%s", len(plan.Events), report(plan))
	}
}

func TestAMistakeIsReportedOnItsLine(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{"to: [draft, inService]", "to: [draft, inServise]", `error: Unknown state "inServise". Did you mean "inService"?`},
		{"safetyOfficer: {can: rw", "safetyOficer: {can: rw", `error: Unknown actor "safetyOficer". Did you mean "safetyOfficer"?`},
		{"tabs: $safetyOnly", "tabs: safty", `error: Unknown tab "safty". Did you mean "safety"?`},
		{"required: precautions", "required: precaution", `error: Unknown attribute "precaution". Did you mean "precautions"?`},
		{"required: precautions", "required: component", `error: "component" is an element`},
		{"{required: comment}", "{required: acknowledge:x}", `error: Unknown warning "x"`},
		{"enter: transitionCommentValidator", "enter: transitionComentValidator", `error: Unknown check "transitionComentValidator". Did you mean`},
		{"enter: transitionCommentValidator", "enter: wfActionLogicVersionize", `error: wfActionLogicVersionize is of the class "action logic"`},
		{"enter: transitionCommentValidator", "enter: transitionCommentValidator(x)", `error: transitionCommentValidator: It takes no arguments`},
		{"enter: transitionCommentValidator", "enter: startDateAndEndDateValidator",
			`error: startDateAndEndDateValidator needs what the kind equipment lacks: startDate (date), endDate (date)`},
		{"enter: transitionCommentValidator", "enter: notAllowedValidator", `error: notAllowedValidator judges one row`},
		{"enter: transitionCommentValidator", "component:save: currentUserCannotDeleteHimself",
			`error: currentUserCannotDeleteHimself needs what the kind equipment lacks: component.person`},
		{"enter: transitionCommentValidator", "componet:save: notAllowedValidator", `error: Unknown element "componet"`},
		{"enter: transitionCommentValidator", "permissions: {required: price}", `error: Under "permissions"`},
		{"numberRange(price, 0, 10000000)", "numberRange(price)", `error: numberRange(attribute,min,max): The number of arguments`},
		{"is(hazardous, true)", "is(type, lazer)", `error: Unknown value "lazer". Did you mean "laser"?`},
		{"{element: custodian,", "{element: component,", `error: To give the actor "custodian"`},
		{"{roles: safetyOfficer,", "{roles: Auditor,", `error: Unknown role "Auditor"`},
		{"{roles: safetyOfficer,", "{roles: safety officer,", `error: "safety officer" cannot be the code of a role`},
		{"{roles: safetyOfficer,", "{roles: acountancy,", `warning: There is no role "acountancy"`},
		{"bool, default: false", "bool, default: maybe", `error: "maybe" cannot be the default`},
		{"{type: decimal,", "{dictionary: curency,",
			`error: "price" takes its values from a dictionary. Unknown dictionary "curency". Did you mean "currency"?`},
		{"serialNumber: {", "remove: {", `error: The name "remove" is reserved`},
		{"serialNumber: {", "ID: {", `error: "ID" and "id" differ only in case`},
		{"serialNumber: {", "serial/number: {", `error: "serial/number" is not a name`},
		{"  price: ", "  startDate: bool\n  price: ", `error: On every kind, "startDate" is of type date`},
		{"kind: equipment\ncode: eqp", "kind: equipment\ncode: lab", `error: The kind laboratory already has the code`},
		{"parent: microscope", "parent: electron", `error: The parents of "electron" go round`},
		{"parent: microscope", "flow: laboratory-flow", `error: Unknown flow of this kind`},
		{"  - helpdesk\n", "  - accountancy\n  - helpdesk\n", `warning: The actor "accountancy" has no rights`},
		{"  retired:\n", "  lost: {permissions: {helpdesk: r}}\n  retired:\n", `warning: The state "lost" is unreachable`},
	} {
		text := example(t)
		above, _, _ := strings.Cut(text, c.old)
		want := fmt.Sprintf("f.yaml:%d: %s", 1+strings.Count(above, "\n"), c.want)
		if got := report(decide(t, nil, strings.Replace(text, c.old, c.new, 1))); !strings.Contains(got, want) {
			t.Errorf("with %q, want\n%s\ngot\n%s", c.new, want, got)
		}
	}
}

func TestANextVersionIsHeldAgainstThePublishedOnes(t *testing.T) {
	first := decide(t, nil, example(t))
	kind, f := first.Definitions[1].Source, first.Definitions[2].Source
	laboratory, _ := flow.Builtin(flow.ID{Sort: flow.FlowSort, Name: "laboratory-flow"})
	linked := decide(t, first.After, strings.Replace(kind, "attributes:\n", "attributes:\n  twin: item\n", 1)).After
	for text, want := range map[string]string{
		strings.ReplaceAll(kind, "precautions", "measures"):                                    `equipment-flow (v1):`,
		strings.Replace(kind, "code: eqp", "code: equ", 1):                                     `keeps its code`,
		strings.Replace(kind, "attributes:\n", "attributes:\n  twin: text\n", 1):               `has been a link`,
		strings.Replace(laboratory.Source, "flow: laboratory-flow", "flow: equipment-flow", 1): `belongs to the kind equipment for good`,
		strings.Replace(f, "kind: equipment", "kind: equipement", 1):                           `Did you mean "equipment"?`,
		"kind: bare\ncode: bare\ntabs: {}\n":                                                   `A kind needs a tab`,
	} {
		if plan := decide(t, linked, text); plan.Problems.Err() == nil || !strings.Contains(report(plan), want) {
			t.Errorf("want an error with %s, got\n%s", want, report(plan))
		}
	}
}

func TestHostileFilesAreRefused(t *testing.T) {
	bomb := "flow: x\nshared:\n  a0: &a0 [x, x, x, x, x, x, x, x, x]\n"
	for i := 1; i < 30; i++ {
		bomb += fmt.Sprintf("  a%d: &a%[1]d [%s]\n", i, strings.Repeat(fmt.Sprintf("*a%d, ", i-1), 9))
	}
	for name, c := range map[string]struct{ text, want string }{
		"an open bracket":    {"flow: x\nstates: [a, b\n", "not valid YAML"},
		"an open quote":      {"flow: \"x\n", "not valid YAML"},
		"a pasted space":     {"# x\nflow:\u00a0x\nkind: y\n", "Line 2 has a non-breaking space"},
		"nothing":            {"# only this\n", "holds no definition"},
		"a binary file":      {"PK\x03\x04\x00\x00", "not plain text"},
		"deep brackets":      {"flow: " + strings.Repeat("[", 20_000), "nested too deeply"},
		"deep lists":         {strings.Repeat("- ", 20_000) + "x", "nested too deeply"},
		"an alias explosion": {bomb, "more than 100000 values"},
		"a shared explosion": {strings.ReplaceAll(bomb, "*", "$"), "more than 100000 values"},
		"an alias of itself": {"flow: &a [*a]\n", "Unknown shared value"},
		"too large":          {strings.Repeat("#", flow.MaxSource+1), "larger than 256 KiB"},
	} {
		if plan := decide(t, nil, c.text); plan.Problems.Err() == nil || !strings.Contains(report(plan), c.want) {
			t.Errorf("%s: got %.500s", name, report(plan))
		}
	}
}

func TestAFileMeansTheSameInAnyEncoding(t *testing.T) {
	text := strings.Replace(example(t), "Dismessa", "Non più in uso", 1)
	want := decide(t, nil, text).Events
	for _, e := range []encoding.Encoding{unicode.UTF8BOM, charmap.Windows1252,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)} {
		saved, err := e.NewEncoder().String(strings.ReplaceAll(text, "\n", "\r\n"))
		if got := decide(t, nil, saved).Events; err != nil || len(got) == 0 || !slices.Equal(got, want) {
			t.Errorf("%v gives other events (%v)", e, err)
		}
	}
}

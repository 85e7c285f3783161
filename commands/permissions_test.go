package commands_test

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/engine"
	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/internal/app/demo"
	"github.com/annali-cris/annali/internal/testing/annalitest"
	"github.com/annali-cris/annali/internal/testing/pgtest"
	"github.com/annali-cris/annali/readmodels"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

// actorsOf gives the actors, by any of their names, that each user holds on the test's items.
var actorsOf = map[string][]string{
	"helpdesk": {"helpdesk"}, "research": {"researchDivision"}, "accounting": {"accountancy"},
	"physics.office": {"department", "headOfDepartment"}, associatedOffice: {"department", "headOfDepartment"},
	"physics.owner": {"owner"}, "physics.member": {"contributor"}, "physics.delegate": {"internalRepresentative"}, "physics.referent": {"administrativeOwner"},
	"auditor": nil, "admin": nil, "outsider": nil,
}

// associatedOffice runs a unit that is on the items, but not as the main one.
const associatedOffice = "chemistry.office"

// cell is what the table lets a user do with an item.
type cell struct {
	letters     string
	moves, tabs []string
}

// table is the oracle: the permission table of one flow, read from its TSV and not from the definitions.
type table struct {
	flow   string
	states []string
	rows   map[[2]string]cell
}

func readTable(t *testing.T, flowName string) table {
	text, err := os.ReadFile("../domain/flow/testdata/permissions.tsv")
	if err != nil {
		t.Fatal(err)
	}
	oracle := table{flow: flowName, rows: map[[2]string]cell{}}
	for line := range strings.Lines(string(text)) {
		if f := strings.Split(strings.TrimSpace(line), "\t"); f[0] == flowName {
			oracle.rows[[2]string{f[1], f[2]}] = cell{f[3], strings.Split(f[4], ","), strings.Split(f[5], ",")}
			if !slices.Contains(oracle.states, f[1]) {
				oracle.states = append(oracle.states, f[1])
			}
		}
	}
	return oracle
}

func (o table) cell(username, state, previous string) (c cell) {
	for _, actor := range actorsOf[username] {
		if row, found := o.rows[[2]string{state, actor}]; found {
			c = row
		}
	}
	if username == "auditor" || username == associatedOffice && o.flow != demo.LaboratoryFlow && c.letters != "" {
		return cell{letters: "r"}
	}
	personal := username == "physics.owner" || username == "physics.delegate"
	if o.flow == demo.ValidationFlow && personal && state == "reopened" && previous != "approved" && slices.Contains(c.moves, "approved") {
		c.moves = append(slices.DeleteFunc(slices.Clone(c.moves), func(to string) bool { return to == "approved" }), "submitted")
	}
	c.moves = slices.DeleteFunc(slices.Clone(o.states), func(to string) bool {
		listed := slices.Contains(c.moves, to) || slices.Contains(c.moves, "all") || slices.Contains(c.moves, "__PREVIOUS_STATE__") && to == previous
		return to == state || !listed
	})
	return c
}

// paths returns a way for helpdesk to each state and, where the flow cares, from each state before it.
func (o table) paths() (paths [][]string) {
	seen := map[string]bool{}
	for waiting := [][]string{{"", "draft"}}; len(waiting) > 0; waiting = waiting[1:] {
		path := waiting[0]
		previous, state := path[len(path)-2], path[len(path)-1]
		key := state
		if strings.HasPrefix(o.flow, "publicEngagement") {
			key += " from " + previous
		}
		if !seen[key] {
			seen[key], paths = true, append(paths, path)
			for _, to := range o.cell("helpdesk", state, previous).moves {
				waiting = append(waiting, append(slices.Clone(path), to))
			}
		}
	}
	return paths
}

func TestEveryActorMayDoWhatTheTableSaysAndNothingElse(t *testing.T) {
	s := annalitest.Start(t)
	for _, flowName := range []string{demo.LaboratoryFlow, demo.ProjectFlow, demo.EngagementFlow, demo.ValidationFlow} {
		oracle, reached := readTable(t, flowName), map[string]bool{}
		linked := place(t, s, flowName, cmp.Or(map[string]string{demo.ProjectFlow: "operative"}[flowName], "approved"))
		for _, path := range oracle.paths() {
			it := place(t, s, flowName, path[2:]...)
			reached[it.State] = true
			for username := range actorsOf {
				t.Run(fmt.Sprintf("%s/%s from %s/%s", flowName, it.State, it.Previous, username), func(t *testing.T) {
					p := probe{t: t, s: s, it: it, linked: linked, caller: s.Caller(username), cell: oracle.cell(username, it.State, it.Previous)}
					p.caller.DryRun = true
					p.read(username)
					p.moves(oracle.states)
					p.tabs(username)
					_, err := s.Commands.DeleteItem(t.Context(), p.caller, p.target(), "")
					p.expect("delete", strings.Contains(p.letters, "d"), err)
				})
			}
		}
		if len(reached) != len(oracle.states) {
			t.Errorf("%s: reached only %v of %v", flowName, reached, oracle.states)
		}
	}
}

func TestOnlyTheActorsWithCCreate(t *testing.T) {
	s := annalitest.Start(t)
	for _, f := range s.User("admin").Config.Flows() {
		oracle := readTable(t, f.Name)
		for username, actors := range actorsOf {
			for _, actor := range actors {
				if f.Actor(actor) == nil || username == associatedOffice {
					continue
				}
				want := strings.Contains(oracle.rows[[2]string{"draft", actor}].letters, "c")
				_, err := s.Commands.CreateItem(t.Context(), s.Caller(username), f.Name,
					engine.Request{As: actor, Patch: demo.Sample(f.Name, "New", "physics.owner", 2026)})
				if want && err != nil || !want && !refusal.Is(err, refusal.Forbidden) {
					t.Errorf("%s as %s: allowed is %v, but got %v", f.Name, actor, want, err)
				}
			}
		}
	}
}

// place creates an item that names someone for every actor, and has helpdesk take it through the states.
func place(t *testing.T, s *annalitest.Server, flowName string, states ...string) *item.Item {
	request := engine.Request{Patch: demo.Sample(flowName, "Probe", "physics.owner", 2026)}
	rows := request.Patch.Elements
	rows["internalOrganizationUnit"] = []item.Values{{"unit": item.Text("PHYS"), "cost": item.Text("180000")},
		{"unit": item.Text("CHEM"), "cost": item.Text("0")}}
	rows["contributor"] = []item.Values{{"person": item.Text("physics.member"), "startDate": request.Patch.Attributes["startDate"]}}
	if flowName == demo.ProjectFlow {
		rows["administrativeOwner"] = []item.Values{{"person": item.Text("physics.referent")}}
	} else {
		rows["internalRepresentative"] = []item.Values{{"person": item.Text("physics.delegate")}}
	}
	for _, state := range states {
		request.Moves = append(request.Moves, moveTo(state))
	}
	outcome, err := s.Commands.CreateItem(t.Context(), s.Caller("helpdesk"), flowName, request)
	if err != nil {
		t.Fatalf("%s %v: %v", flowName, states, err)
	}
	return outcome.State
}

func moveTo(state string) engine.Move {
	return engine.Move{To: state, Comment: "Because.", Acknowledge: demo.WarningsOf[state]}
}

// probe tries everything on one item as one user, in dry runs.
type probe struct {
	cell
	t          *testing.T
	s          *annalitest.Server
	it, linked *item.Item
	caller     commands.Caller
}

func (p probe) target() commands.Target {
	return commands.Target{Item: p.it.ID.String(), AnyRevision: true}
}

func (p probe) expect(what string, allowed bool, err error) {
	p.t.Helper()
	switch {
	case p.letters == "" && !refusal.Is(err, refusal.NotFound):
		p.t.Errorf("%s: the item should not exist for this user, but got %v", what, err)
	case p.letters != "" && !allowed && !refusal.Is(err, refusal.Forbidden):
		p.t.Errorf("%s should be forbidden, but got %v", what, err)
	case allowed && err != nil:
		p.t.Errorf("%s should be allowed, but got %v", what, err)
	}
}

func (p probe) read(username string) {
	shown, err := p.s.Reader.Item(p.t.Context(), p.s.User(username), lang.English, p.it.Identifier, readmodels.Moment{})
	p.expect("read", p.letters != "", err)
	var offered []string
	for _, access := range shown.Access {
		for _, button := range access.Transitions {
			offered = append(offered, button.To)
		}
	}
	if !slices.Equal(slices.Sorted(slices.Values(offered)), slices.Sorted(slices.Values(p.cell.moves))) {
		p.t.Errorf("the item offers the moves %v, want %v", offered, p.cell.moves)
	}
}

func (p probe) moves(states []string) {
	for _, to := range states {
		_, err := p.s.Commands.ChangeItem(p.t.Context(), p.caller, p.target(), engine.Request{Moves: []engine.Move{moveTo(to)}})
		p.expect("a move to "+to, slices.Contains(p.cell.moves, to), err)
	}
}

// tabs changes each attribute and element of each tab. An allowed change may still fail a named rule.
func (p probe) tabs(username string) {
	kind := p.s.User(username).Config.Kind(p.it.Kind)
	for _, tab := range kind.Tabs {
		for _, name := range tab.Holds {
			allowed := strings.Contains(p.letters, "w") && (name != "legacy" || username == "helpdesk") &&
				slices.ContainsFunc(kind.Tabs, func(other flow.Tab) bool {
					return slices.Contains(other.Holds, name) && slices.Contains(p.cell.tabs, other.Name)
				})
			outcome, err := p.change(kind, name)
			if refused := refusal.As(err); allowed && refusal.Is(err, refusal.Invalid) &&
				!slices.ContainsFunc(refused.Failures, func(f refusal.Failure) bool { return f.Rule == refusal.Model }) {
				continue
			}
			if p.expect("a change of "+name+" on "+tab.Name, allowed, err); err == nil && len(outcome.Events) == 0 {
				p.t.Errorf("the probe did not change %s", name)
			}
		}
	}
}

func (p probe) change(kind *flow.Kind, name string) (commands.ItemOutcome, error) {
	if name == "attachment" {
		return p.s.Commands.AttachToItem(p.t.Context(), p.caller, p.target(), func(bool) (engine.Attachment, error) {
			return engine.Attachment{File: event.File{Name: "a.pdf", SHA256: strings.Repeat("0", 64)}}, nil
		})
	}
	var patch engine.Patch
	if field := kind.Attribute(name); field != nil {
		patch.Attributes = item.Values{name: p.another(field, p.it.Get(name))}
	} else {
		first := &kind.Element(name).Fields[0]
		patch.Elements = map[string][]item.Values{name: {{first.Name: p.another(first, item.Value{})}}}
	}
	return p.s.Commands.ChangeItem(p.t.Context(), p.caller, p.target(), engine.Request{Patch: patch})
}

// another returns a value that fits a field and is not the old one.
func (p probe) another(field *flow.Field, old item.Value) item.Value {
	switch field.Type {
	case flow.Bool:
		return item.Bool(!old.Bool())
	case flow.Dict:
		codes := p.s.Journal.Config.Cached().Dictionary(field.Dictionary).Codes()
		return item.Text(codes[slices.IndexFunc(codes, func(code string) bool { return code != old.String() })])
	}
	return item.Text(map[flow.Type]string{flow.Text: "ABCDEFGHIJ12345", flow.Long: "Other.", flow.Date: "2026-06-06", flow.Int: "77", flow.Decimal: "77.7",
		flow.Person: "chemistry.owner", flow.Unit: "IFOT", flow.Item: p.linked.ID.String()}[field.Type])
}

package engine_test

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/engine"
	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/internal/scene"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/publishing"
	"github.com/annali-cris/annali/domain/rules"
	"github.com/annali-cris/annali/domain/world"
)

// desk runs commands on one contract. Its legal office is whoever is helpdesk, and its director the owner or a contributor.
type desk struct {
	scene.Alone
	config *config.Config
	item   *item.Item
	events []event.Stamped[item.Event]
	// taken is another item that has every unique value, if it is set.
	taken *item.Item
	// other is the only item that can be linked to.
	other *item.Item
}

func (d *desk) Item(reference string) *item.Item {
	if d.other != nil && d.other.ID.String() == reference {
		return d.other
	}
	return nil
}

func (d *desk) UniqueHolder(string, *flow.Field, item.Value) *item.Item { return d.taken }
func (d *desk) Moves() []event.Stamped[item.Event]                      { return d.events }

func contractText(replacements ...string) []byte {
	text := strings.NewReplacer("{roles: legalOffice,", "{roles: helpdesk,", "{roles: director,", "{element: contributor,",
		"owner, internalOrganizationUnit]",
		"owner, contributor, internalOrganizationUnit]").Replace(string(scene.Must(os.ReadFile("../../examples/contract.yaml"))))
	return []byte(strings.NewReplacer(replacements...).Replace(text))
}

func (d *desk) publish(t *testing.T, replacements ...string) {
	t.Helper()
	plan := scene.Must(publishing.Decide(cmp.Or(d.config, scene.World().Config), scene.World().Registry,
		publishing.File{Name: "contract.yaml", Content: contractText(replacements...)}))
	if d.config = plan.After; plan.Problems.Err() != nil {
		t.Fatal(plan.Problems.Err())
	}
}

type decider func(world.User, *desk) (engine.Decision, error)

// do decides a command, applies it, and returns its outcome.
func (d *desk) do(by string, decide decider) string {
	user := scene.User(by)
	user.Config = d.config
	decision, err := decide(user, d)
	for _, e := range decision.Events {
		if err == nil {
			d.events = append(d.events,
				event.Stamped[item.Event]{Stamp: event.Stamp{Revision: d.item.Events, At: user.Now, By: user.ID, Actor: decision.Actor}, Event: e})
			d.item = scene.Must(d.item.Evolve(d.events[len(d.events)-1:]))
		}
	}
	return outcome(decision, err)
}

func change(s step) decider {
	return func(u world.User, d *desk) (engine.Decision, error) { return engine.Change(u, d, d.item, s.request) }
}
func to(states ...string) decider  { return change(moves("", states...)) }
func save(pairs ...string) decider { return change(saves("", pairs...)) }
func sign(as string) decider {
	return func(u world.User, d *desk) (engine.Decision, error) { return engine.SignOff(u, d, d.item, as, "") }
}

func revert(revision int) decider {
	return func(u world.User, d *desk) (engine.Decision, error) {
		return engine.Revert(u, d, d.item, scene.Must(item.New(d.item.ID).Evolve(d.events[:revision+1])), "")
	}
}

func remove(u world.User, d *desk) (engine.Decision, error) { return engine.Delete(u, d, d.item, "") }

func restore(was *flow.Kind) decider {
	return func(u world.User, d *desk) (engine.Decision, error) { return engine.Restore(u, d, d.item, was) }
}

func newContract(t *testing.T, by, amount string, replacements ...string) *desk {
	t.Helper()
	d := &desk{item: item.New(scene.NewID())}
	d.publish(t, replacements...)
	patch := set("type", "research", "description", "Lenses", "protocolNumber", "P-1", "company", "Ottica", "startDate", "2026-01-01", "endDate", "2027-01-01")
	patch.Elements = map[string][]item.Values{
		"instalment":  {{"name": item.Text("First"), "amount": item.Text(amount)}, {"name": item.Text("Second"), "amount": item.Text("0.10")}},
		"owner":       {{"person": scene.Person("owner")}},
		"contributor": {{"person": scene.Person("member")}, {"person": scene.Person("helpdesk")}}, "internalOrganizationUnit": {{"unit": scene.Unit("PHYS")}}}
	if got := d.do(by, func(u world.User, d *desk) (engine.Decision, error) {
		return engine.Create(u, d, d.item, "contract-flow", nil, engine.Request{Patch: patch})
	}); !strings.HasSuffix(got, ": created") {
		t.Fatal(got)
	}
	return d
}

func (d *desk) expect(t *testing.T, by string, decide decider, want string) {
	t.Helper()
	if got := d.do(by, decide); got != want {
		t.Fatalf("as %s: got %q, want %q", by, got, want)
	}
}

func (d *desk) holds(t *testing.T, attribute, want string) {
	t.Helper()
	if got := d.item.Get(attribute).String(); got != want {
		t.Errorf("%s is %q, want %q", attribute, got, want)
	}
}

func TestAGuardIsExactAtItsThreshold(t *testing.T) {
	for amount, want := range map[string]string{"49999.90": "department: moved(approved) versioned", "49999.91": "invalid if:to"} {
		d := newContract(t, "owner", amount)
		d.expect(t, "owner", to("review"), "owner: moved(review)")
		d.expect(t, "physics", to("approved"), want)
	}
}

func TestAnotherActorMayHaveAMoveWithoutTheGuard(t *testing.T) {
	d := newContract(t, "owner", "60000", "helpdesk: {can: rw, to: draft,", `legalOffice: {can: r, to: approved}
      helpdesk: {can: rw, to: {state: approved, if: "false"},`)
	d.expect(t, "owner", to("review"), "owner: moved(review)")
	d.expect(t, "helpdesk", change(as("helpdesk", moves("", "approved"))), "invalid if:to")
	d.expect(t, "helpdesk", to("approved"), "legalOffice: moved(approved) versioned")
}

func TestSignOffs(t *testing.T) {
	d := newContract(t, "owner", "60000")
	d.expect(t, "owner", to("review"), "owner: moved(review)")
	d.expect(t, "helpdesk", sign(""), "forbidden")
	d.expect(t, "physics", to("signing", "approved"), "invalid signOffs:to signOffs:to")
	d.expect(t, "physics", to("signing"), "department: moved(signing)")
	d.expect(t, "physics", sign(""), "forbidden")
	d.expect(t, "chemistry", sign(""), "not found")
	d.expect(t, "helpdesk", sign("director"), "director: signed-off")
	d.expect(t, "helpdesk", sign("legalOffice"), "invalid signOffs:as")
	d.expect(t, "member", sign(""), "invalid signOffs:as")
	for _, voids := range []decider{save("company", "Another"), to("review", "signing")} {
		if d.do("physics", voids); len(d.item.SignOffs) > 0 {
			t.Fatalf("still signed: %v", d.item.SignOffs)
		}
		d.expect(t, "member", sign(""), "director: signed-off")
		d.expect(t, "physics", to("approved"), "invalid signOffs:to")
		d.expect(t, "helpdesk", sign(""), "legalOffice: signed-off")
	}
	d.expect(t, "physics", change(step{request: engine.Request{Patch: set("company", "A third"), Moves: moves("", "approved").request.Moves}}),
		"invalid signOffs:to signOffs:to")
	d.expect(t, "physics", save("company", "Another"), "department:")
	d.expect(t, "physics", to("approved"), "department: moved(approved) versioned")
}

func TestAssertsAndConditions(t *testing.T) {
	d := newContract(t, "owner", "100000")
	d.expect(t, "owner", save("endDate", "2026-12-31"), "owner: saved")
	d.expect(t, "owner", to("review"), "invalid assert:endDate required:justification")
	d.expect(t, "owner", save("type", "consultancy", "justification", "Worth it."), "owner: saved")
	d.expect(t, "owner", to("review"), "owner: moved(review)")

	d.publish(t, `"total > 50000"`, `'history.exists(h, h.to == "draft" && h.by == me && has(h.from)) && daysInState == 0'`)
	d.expect(t, "physics", to("signing"), "invalid if:to")
	d.expect(t, "physics", to("draft", "review", "signing"), "department: moved(draft) moved(review) moved(signing)")
}

func TestComputedAttributes(t *testing.T) {
	d := newContract(t, "owner", "0.20", "  justification:  {", `  due: {type: date, computed: "endDate + days(30)"}
  big: {type: bool, computed: "gross > 1"}
  gross: {type: decimal, money: true, computed: "total * 1.20"}
  tax: {type: decimal, money: true, computed: "total * 0.2250"}
  rows: {type: int, computed: "instalment.size()"}
  justification:  {`)
	for name, want := range map[string]string{"total": "0.30", "gross": "0.36", "tax": "0.0675", "big": "false", "due": "2027-01-31", "rows": "2"} {
		d.holds(t, name, want)
	}
	if doubts := rules.Warnings(world.World{Config: d.config}, d.item, []item.Event{d.events[0].Event}); len(doubts) > 0 {
		t.Errorf("the user is warned of what they cannot correct: %v", doubts)
	}
	d.expect(t, "owner", save("total", "9"), "invalid model:total")
	d.expect(t, "owner", save("total", "0.3", "endDate", ""), "owner: saved")
	d.holds(t, "due", "")
	d.expect(t, "owner", save("endDate", "2027-01-01"), "owner: saved")

	d.publish(t, `i.amount)"`, `i.amount) + 60000"`)
	d.expect(t, "owner", to("review"), "owner: moved(review)")
	d.holds(t, "total", "60000.30")
}

func TestFourEyes(t *testing.T) {
	for name, c := range map[string]struct{ creator, sender, owner, want string }{
		"someone else's": {"owner", "owner", "owner", "department: moved(approved) versioned"},
		"created":        {"physics", "owner", "owner", "invalid fourEyes:to"},
		"sent":           {"owner", "physics", "owner", "invalid fourEyes:to"},
		"owned":          {"owner", "helpdesk", "physics", "invalid fourEyes:to"},
	} {
		t.Run(name, func(t *testing.T) {
			d := newContract(t, c.creator, "1")
			d.config = scene.Must(d.config.After(scene.Must(d.config.SetSetting("ap.contract-flow.fourEyes", []byte("true")))))
			own := func(person string) engine.Patch {
				return engine.Patch{Elements: map[string][]item.Values{"owner": {{"id": item.ID(d.item.Elements["owner"][0].ID),
					"person": scene.Person(person)}}}}
			}
			d.do("helpdesk", change(step{request: engine.Request{Patch: own(c.owner)}}))
			d.do(c.sender, to("review"))
			d.expect(t, "physics", change(step{request: engine.Request{Patch: own("owner"), Moves: moves("", "approved").request.Moves}}), c.want)
		})
	}
}

func TestRevert(t *testing.T) {
	d := newContract(t, "owner", "100")
	wrong := set("company", "Wrong", "type", "consultancy", "justification", "Added.")
	wrong.Elements = map[string][]item.Values{"instalment": {{"id": item.ID(d.item.Elements["instalment"][0].ID), "remove": item.Bool(true)}}}
	d.expect(t, "owner", change(step{request: engine.Request{Patch: wrong}}), "owner: saved")
	d.publish(t, "it: Ricerca commissionata}", "it: Ricerca commissionata, withdrawn: true}")
	d.expect(t, "auditor", revert(0), "forbidden")
	d.expect(t, "owner", revert(0), "owner: saved")
	for name, want := range map[string]string{"company": "Ottica", "justification": "", "total": "100.10", "type": "consultancy"} {
		d.holds(t, name, want)
	}
	if saved := d.events[2].Event.(item.Saved); *saved.RevertedTo != 0 || !slices.Equal(saved.Omitted, []item.Omission{{Field: "type", Cause: "withdrawn"}}) {
		t.Errorf("the event is %+v", saved)
	}
	d.expect(t, "owner", revert(0), "invalid notRestored:type") // and the row that came back is not replaced by its like
	d.expect(t, "owner", to("review"), "owner: moved(review)")
	d.expect(t, "owner", revert(1), "forbidden")
}

func TestARevertNamesALostLinkOnlyToThoseWhoCouldReadItsItem(t *testing.T) {
	for by, want := range map[string][]item.Omission{"helpdesk": {{Field: "project", Cause: "deleted"}}, "owner": nil} {
		d := newContract(t, "owner", "100", "kinds: project", "kinds: contract")
		d.other = newContract(t, "owner", "1").item.Copy()
		d.other.SetRows("owner", nil)
		d.expect(t, "helpdesk", save("project", d.other.ID.String()), "helpdesk: saved")
		d.expect(t, "helpdesk", save("project", "", "company", "Wrong"), "helpdesk: saved")
		d.other.Deleted = true
		d.expect(t, by, revert(1), by+": saved")
		if got := item.OmittedBy(d.events[3].Event); !slices.Equal(got, want) {
			t.Errorf("%s is told of %v, want %v", by, got, want)
		}
	}
}

func TestARestoredItemIsNotItsOwnAncestor(t *testing.T) {
	d := newContract(t, "owner", "100", "justification,\n", "justification, link,\n")
	d.other = newContract(t, "owner", "1").item.Copy()
	parent := func(of *item.Item) item.Values {
		return item.Values{"item": item.ID(of.ID), "relation": item.Text("parent")}
	}
	d.expect(t, "owner", change(step{request: engine.Request{Patch: engine.Patch{Elements: map[string][]item.Values{"link": {parent(d.other)}}}}}),
		"owner: saved")
	d.expect(t, "owner", remove, "owner: deleted")
	d.other.SetRows("link", []item.Row{{ID: scene.NewID(), Values: parent(d.item)}})
	d.expect(t, "helpdesk", restore(d.config.Kind("contract")), "invalid model:element:link")
}

func TestRestore(t *testing.T) {
	d := newContract(t, "owner", "100")
	back := restore(d.config.Kind("contract"))
	d.expect(t, "owner", remove, "owner: deleted")
	d.expect(t, "owner", back, "not found")
	d.expect(t, "auditor", back, "forbidden")
	d.taken = item.New(scene.NewID())
	d.expect(t, "helpdesk", back, "invalid unique:protocolNumber")
	d.taken = nil
	d.publish(t, "company:        {type: text", "company:        {type: int")
	d.expect(t, "helpdesk", back, "helpdesk: restored")
	if d.holds(t, "company", ""); !d.item.Live() || len(item.OmittedBy(d.events[2].Event)) != 1 {
		t.Errorf("the event is %+v", d.events[2].Event)
	}
}

func TestHandOver(t *testing.T) {
	for on, want := range map[string]string{
		"2026-07-01": "owner  2026-06-30, outsider 2026-07-01 ", "2026-01-01": "outsider  ", "2027-01-02": "owner  ",
	} {
		d := newContract(t, "owner", "100")
		for range 2 { // the second time there is nothing left to do
			d.do("physics", func(u world.User, d *desk) (engine.Decision, error) {
				return engine.HandOver(u, d, d.item, engine.Handover{From: scene.Person("owner").ID(),
					To: scene.Person("outsider").ID(), On: scene.Must(calendar.Parse(on))})
			})
		}
		var rows []string
		for _, row := range d.item.Elements["owner"] {
			rows = append(rows, fmt.Sprint(scene.World().Registry.Name(row.Values["person"].ID()), " ", row.Values["startDate"], " ", row.Values["endDate"]))
		}
		if got := strings.Join(rows, ", "); got != want {
			t.Errorf("on %s: got %q, want %q", on, got, want)
		}
	}
}

func TestAHandoverMakesNobodyOwnerAndContributorAtOnce(t *testing.T) {
	for name, c := range map[string]struct{ from, to, on, until, want string }{
		"a contributor takes over":       {"owner", "member", "2026-07-01", "", "owner..2026-06-30 2026-07-01..member | member..2026-06-30 helpdesk"},
		"and does so from the first day": {"owner", "member", "2026-01-01", "", "member | helpdesk"},
		"a contributor leaves":           {"member", "owner", "2026-07-01", "", "owner | member..2026-06-30 helpdesk"},
		"the leaver is not on the item":  {"outsider", "member", "2026-07-01", "", "owner | member helpdesk"},
		"for the leaver's time only": {"owner", "member", "2026-07-01", "2026-09-30",
			"owner..2026-06-30 2026-07-01..member..2026-09-30 | member..2026-06-30 helpdesk 2026-10-01..member"},
	} {
		d := newContract(t, "owner", "100")
		d.do("owner", change(step{request: engine.Request{Patch: engine.Patch{Elements: map[string][]item.Values{
			"owner": {{"id": item.ID(d.item.Elements["owner"][0].ID), "endDate": item.Text(c.until)}}}}}}))
		d.do("physics", func(u world.User, d *desk) (engine.Decision, error) {
			return engine.HandOver(u, d, d.item, engine.Handover{From: scene.Person(c.from).ID(), To: scene.Person(c.to).ID(),
				On: scene.Must(calendar.Parse(c.on))})
		})
		describe := func(element string) string {
			var rows []string
			for _, row := range d.item.Elements[element] {
				name := scene.World().Registry.Name(row.Values["person"].ID())
				rows = append(rows, strings.Trim(fmt.Sprint(row.Values["startDate"], "..", name, "..", row.Values["endDate"]), "."))
			}
			return strings.Join(rows, " ")
		}
		if got := describe("owner") + " | " + describe("contributor"); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestWhatPublishingSaysOfRules(t *testing.T) {
	for _, c := range [][3]string{
		{"", "", ""},
		{"      owner: {can: r, tabs: $tabs}", "      owner: {can: r, tabs: [general:readonly]}", ""},
		{"check: [required: justification]}", "required: [element:instalment, company]}", ""},
		{"        enter: $complete\n    onEnter: [", "        {instalment:save: {required: amount}}\n    onEnter: [", ""},
		{"{element: contributor,", "{element:contributor,", ""},
		{"total <= 50000", "totl <= 50000", `contract.yaml:90: error: At position 1: There is no name "totl". Did you mean "total"?`},
		{"startDate + days(365)", "total", "where a day is needed"},
		{`"total > 100000"`, `'under("PHIS")'`, `Did you mean "PHYS"?`},
		{`if: "total > 100000"`, "when: []", `"when" is empty`},
		{`if: "total > 100000"`, `if: ""`, "Expected an expression"},
		{"field: endDate", "field: endDat", `Did you mean "endDate"?`},
		{"instalment.sum(i, i.amount)", "total + 1", "computed from itself"},
		{"instalment.sum(i, i.amount)", "has(project) ? 1 : 0", "cannot be computed from links"},
		{"instalment.sum(i, i.amount)", "company", "where a number is needed"},
		{"kinds: project", "kinds: projects", `Did you mean "project"?`},
		{"[legalOffice, director]", "[legalOffice, legalOffice]", "given twice"},
		{"    due: 14", "    signOffs: director", `needs a row under "permissions"`},
		{"[legalOffice, director]", "", `"signOffs" has nothing after it`},
		{"approval: true", "approval:", `"approval" has nothing after it`},
		{"unique: true", "unique: ", `"unique" has nothing after it`},
		{`if: "total > 100000"`, `when: "total > 100000"`, `An expression goes after "if" or "assert"`},
		{`            if: "total > 50000"` + "\n", "", `goes with "if"`},
		{"- state: signing", "- state: approved", "join its conditions"},
		{"due: 14", "due: -1", "a number of days"},
		{"{type: long,", "{type: long, unique: true,", `"unique" goes with`},
	} {
		if !bytes.Contains(contractText(), []byte(c[0])) {
			t.Fatalf("the example lacks %q", c[0])
		}
		plan := scene.Must(publishing.Decide(scene.World().Config, scene.World().Registry,
			publishing.File{Name: "contract.yaml", Content: contractText(c[0], c[1])}))
		if err := plan.Problems.Err(); (err == nil) != (c[2] == "") || err != nil && !strings.Contains(err.Error(), c[2]) {
			t.Errorf("with %q: got %v, want %q", c[1], err, c[2])
		}
	}
}

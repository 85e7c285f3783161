package demo_test

import (
	"net/http"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/tidwall/gjson"

	"github.com/annali-cris/annali/internal/app"
	"github.com/annali-cris/annali/internal/app/demo"
	"github.com/annali-cris/annali/internal/testing/annalitest"
	"github.com/annali-cris/annali/internal/testing/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

func TestTheDemoHasAnItemInEveryStateAndIsMadeOnce(t *testing.T) {
	options := app.Options{DatabaseURL: pgtest.EmptyURL(t), DataDir: t.TempDir()}
	a, err := demo.Open(t.Context(), options)
	if err != nil {
		t.Fatal(err)
	}
	if err := a.Close(); err != nil {
		t.Fatal(err)
	}
	s := annalitest.StartWith(t, annalitest.Options{App: options})
	auditor := s.As("auditor")
	lastYear := strconv.Itoa(time.Now().Year() - 1)
	dearer := auditor.Get("/audit/changes?field=internalCost&afterApproval=true&to="+lastYear+"-12-31").Has("items.#", "1").Text("items.0.item")
	standIn := `items.#(person=="` + s.User("physics.referent").ID.String() + `")#.permissions`
	auditor.Get("/items/"+dearer+"/access?on="+lastYear+"-03-03").Has(standIn, `["rw"]`)
	auditor.Get("/items/"+dearer+"/access").Has(standIn, `[]`)
	times := auditor.All("/audit/log?limit=500")
	if !slices.IsSortedFunc(times, func(a, b gjson.Result) int { return a.Get("at").Time().Compare(b.Get("at").Time()) }) {
		t.Error("the log's times go back")
	}
	cups := map[string]bool{}
	for _, project := range auditor.All("/items?kind=project&fields=cup") {
		cups[project.Get("values.cup").String()] = true
	}
	auditor.Get("/items?kind=project&total=true").Has("total", strconv.Itoa(len(cups)))
	auditor.Get("/summary?kind=project&by=year").Has("items.#", "9")
	waiting := "/items/" + s.As("accounting").Get("/items?inbox=true&kind=agreement").Has("items.#", "1").Text("items.0.id")
	auditor.Get(waiting).Has("signOffs.#.actor", `["researchDivision"]`)
	auditor.Get(waiting+"/comments").Has("items.#", "1")
	for _, f := range s.User("auditor").Config.Flows() {
		totals := s.As("auditor").Get("/summary?by=state&flow=" + f.Name).Want(http.StatusOK)
		for _, state := range f.States {
			if totals.At(`items.#(key=="`+state.Name+`").count`).Int() == 0 {
				t.Errorf("%s has no item in %s", f.Name, state.Name)
			}
		}
	}
	s.As("outsider").Get("/items").Want(http.StatusOK).Has("items", "[]")

	before := s.Journal.Acknowledged()
	if err := demo.Fill(t.Context(), s.App); err != nil || s.Journal.Acknowledged() != before {
		t.Errorf("a second Fill gave %v and moved the log from %s to %s", err, before, s.Journal.Acknowledged())
	}
}

func TestTheDemoRefusesARealStore(t *testing.T) {
	a, err := app.Open(t.Context(), app.Options{DatabaseURL: pgtest.URL(t), DataDir: t.TempDir()})
	if err != nil {
		t.Fatal(err)
	}
	defer a.Close()
	if token, err := a.Commands.Bootstrap(t.Context()); token == "" || err != nil {
		t.Fatalf("Bootstrap gave %q, %v", token, err)
	}
	if err := demo.Fill(t.Context(), a); err == nil {
		t.Error("the demo opened a store that has a real administrator")
	}
}

package public_test

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/annali-cris/annali/internal/app"
	"github.com/annali-cris/annali/internal/app/demo"
	"github.com/annali-cris/annali/internal/app/server"
	"github.com/annali-cris/annali/internal/http/share"
	"github.com/annali-cris/annali/internal/operations/backup"
	"github.com/annali-cris/annali/internal/testing/annalitest"
	"github.com/annali-cris/annali/internal/testing/pgtest"
	"github.com/annali-cris/annali/projections"
)

// age makes every record older. A harvest's "from" has whole seconds, and a test
// takes few, so it would otherwise get again even what should have been dated anew and was not.
func age(t *testing.T, s *annalitest.Server) {
	t.Helper()
	if _, err := s.Pool.Exec(t.Context(), `UPDATE annali.catalogue SET changed_at = changed_at - interval '1 hour'`); err != nil {
		t.Fatal(err)
	}
}

// office makes random changes, and keeps its own account of what they should have made public.
type office struct {
	t               *testing.T
	s               *annalitest.Server
	random          *rand.Rand
	admin, helpdesk annalitest.Client
	items, people   []string
	// approved has the title with which each item that freezes versions was last approved.
	approved map[string]string
}

func (o *office) one(of ...string) string { return of[o.random.IntN(len(of))] }

func (o *office) set(key string, value any) {
	o.admin.Put("/settings/"+key, object{"value": value}).Want(200)
}

func (o *office) move(item, to string) {
	moved := o.helpdesk.Post(item+"/transitions", object{"to": to, "comment": "x", "acknowledge": demo.WarningsOf[to]})
	if moved.Status == 200 && to == "approved" {
		o.approved[item] = moved.Text("attributes.description")
	}
}

// edit reopens an item if it must, and approves it again two times in three.
func (o *office) edit(item string, change object) {
	o.move(item, "reopened")
	if o.helpdesk.Patch(item, change); o.random.IntN(3) > 0 {
		o.move(item, "approved")
	}
}

func (o *office) create(n int) {
	person := fmt.Sprint("p", n)
	flow := []string{demo.LaboratoryFlow, demo.ProjectFlow, demo.EngagementFlow}[len(o.items)%3]
	o.admin.Post("/registry/people", object{"username": person, "familyName": "Cognome" + person,
		"memberships": []object{{"unit": "PHYS", "from": "2000-01-01"}}}).Want(201)
	item := o.helpdesk.Create(flow, fmt.Sprint("Item ", n))
	rows, to := object{"contributor": []object{{"person": person, "startDate": o.helpdesk.Get(item).Text("attributes.startDate")}}}, "approved"
	if flow == demo.ProjectFlow {
		rows["administrativeOwner"], to = []object{{"person": "physics.referent"}}, "operative"
	}
	if len(o.items) > 0 {
		rows["link"] = []object{{"item": path.Base(o.one(o.items...))}}
	}
	if o.helpdesk.Patch(item, object{"elements": rows}).Status != 200 { // the link's target may not take it
		delete(rows, "link")
		o.helpdesk.Patch(item, object{"elements": rows}).Want(200)
	}
	o.helpdesk.Patch(item, object{"attributes": object{"visibleOnPortal": true}}).Want(200)
	o.move(item, to)
	o.items, o.people = append(o.items, item), append(o.people, person)
}

// changes are all that can alter a record. A command that is refused changes nothing.
func (o *office) changes() map[string]func(n int) {
	some := func() string { return o.one(o.items...) }
	project := func() string { return o.items[1+3*o.random.IntN((len(o.items)+1)/3)] }
	var deleted []string
	return map[string]func(n int){
		"approval": o.create,
		"move":     func(int) { o.move(project(), o.one("operative", "suspended", "concluded")) },
		"edit": func(n int) {
			o.edit(some(), object{"attributes": object{"description": fmt.Sprint("Title ", n), "visibleOnPortal": true}})
		},
		"link": func(int) { o.edit(some(), object{"elements": object{"link": []object{{"item": path.Base(some())}}}}) },
		"funder": func(n int) {
			item := project()
			old := object{"id": o.helpdesk.Get(item).Text("elements.grantor.0.id"), "remove": true}
			o.helpdesk.Patch(item, object{"elements": object{"grantor": []object{old, {"name": fmt.Sprint("Funder ", n)}}}})
		},
		"withdrawal": func(int) { o.helpdesk.Post(some()+"/withdraw", nil) },
		"deletion": func(int) {
			item := o.items[len(o.items)-1-o.random.IntN(2)] // the last are seldom linked to, which would forbid it
			if o.move(item, "reopened"); o.helpdesk.Delete(item).Status < 300 {
				deleted = append(deleted, item)
			}
		},
		"restored item": func(int) {
			if last := len(deleted) - 1; last >= 0 {
				o.helpdesk.Post(deleted[last]+"/restore", nil)
				deleted = deleted[:last]
			}
		},
		"renamed unit": func(n int) { o.admin.Patch("/registry/units/PHYS", object{"name": fmt.Sprint("Fisica ", n)}).Want(200) },
		"renamed person": func(n int) {
			o.admin.Patch("/registry/people/"+o.one(o.people...), object{"givenName": fmt.Sprint("N", n)})
		},
		"erasure":     func(int) { o.admin.Post("/registry/people/"+o.one(o.people...)+"/erase", nil) },
		"institution": func(n int) { o.set("institution.name", fmt.Sprint("Ateneo ", n)) },
		"repository":  func(n int) { o.set("catalogue.repository", fmt.Sprintf("r%d.example.org", n%3)) },
		"label": func(n int) {
			o.admin.Patch("/dictionaries/ercKeyword/values/PE2", object{"label": object{"en": fmt.Sprint("Matter ", n)}}).Want(200)
		},
		"withdrawal while off": func(int) {
			o.set("catalogue.enabled", false)
			o.helpdesk.Post(some()+"/withdraw", nil)
			o.set("catalogue.enabled", true)
		},
		"withdrawal before a rebuild": func(int) {
			o.helpdesk.Post(some()+"/withdraw", nil)
			if err := projections.Rebuild(o.t.Context(), o.s.Pool, o.s.Journal, func(projections.Progress) {}); err != nil {
				o.t.Fatal(err)
			}
		},
	}
}

// check compares a harvest in Dublin Core with what the rule, as the manual words it, makes of the API's answers.
func (o *office) check(held copyOf) {
	o.t.Helper()
	all := strings.Join(slices.Collect(maps.Values(held)), "")
	for _, item := range o.items {
		now := o.helpdesk.Get(item)
		title, public := o.approved[item]
		if now.Text("kind") == "project" {
			title, public = now.Text("attributes.description"), now.Text("state") == "operative" || now.Text("state") == "concluded"
		}
		public = public && now.Status == 200 && now.At("attributes.visibleOnPortal").Bool() && !now.At("deleted").Bool()
		if strings.Contains(all, path.Base(item)) != public || strings.Contains(all, "<dc:title>"+title+"<") != public {
			o.t.Fatalf("%s should be public, as %q: %t", now.Body, title, public)
		}
	}
	for _, person := range o.people {
		name := "Cognome" + person + "<"
		named, recorded := strings.Contains(all, name+"/dc:contributor>"), strings.Contains(all, name+"/dc:title>")
		if named != recorded || named && o.admin.Get("/registry/people/"+person).Status != 200 {
			o.t.Fatalf("%s is named: %t, has a record: %t, and may be erased", person, named, recorded)
		}
	}
}

func TestHarvestingInStepsEndsAsOneFullHarvest(t *testing.T) {
	t.Parallel()
	s, h := start(t, false)
	o := &office{t: t, s: s, random: rand.New(rand.NewPCG(*seed, 1)), admin: s.As("admin"), helpdesk: s.As("helpdesk"),
		approved: map[string]string{}}
	o.set("catalogue.enabled", true)
	for n := range 6 {
		o.create(n)
	}
	changes, felt := o.changes(), map[string]bool{}
	names := slices.Sorted(maps.Keys(changes))
	held, from := map[string]copyOf{cerif: {}, "oai_dc": {}}, map[string]string{}
	for prefix := range held {
		from[prefix] = h.into(held[prefix], "metadataPrefix="+prefix)
	}
	// The run goes on until a harvester has felt each kind of change by itself.
	for n := 10; n < 70 || len(felt) < len(changes); n++ {
		pool := names
		if n >= 70 {
			pool = append(slices.DeleteFunc(slices.Clone(names), func(name string) bool { return felt[name] }), "approval", "deletion")
		}
		if n > 400 {
			t.Fatalf("of the changes %v, some never altered a record", pool)
		}
		age(t, s)
		var done []string
		for range 1 + o.random.IntN(3)/2*3 {
			n++
			done = append(done, o.one(pool...))
			changes[done[len(done)-1]](n)
		}
		before := maps.Clone(held["oai_dc"])
		for _, prefix := range []string{cerif, "oai_dc"} {
			from[prefix] = h.into(held[prefix], "metadataPrefix="+prefix+"&from="+from[prefix])
			if full := h.all(prefix); !maps.Equal(held[prefix], full) {
				t.Fatalf("after step %d, %v, the harvester's %d records in %s are not the %d of a full harvest",
					n, done, len(held[prefix]), prefix, len(full))
			}
		}
		if len(done) == 1 && !maps.Equal(before, held["oai_dc"]) {
			felt[done[0]] = true
		}
		held[cerif].checkReferences(t)
		o.check(held["oai_dc"])

		// What was kept up step by step is what a fresh start gives, so working it all out again dates nothing.
		age(t, s)
		if _, err := s.Pool.Exec(t.Context(), `UPDATE annali.catalogue_state SET basis = ''`); err != nil {
			t.Fatal(err)
		}
		if a := h.ask("verb=ListRecords&metadataPrefix=oai_dc&from=" + from["oai_dc"]); len(a.Records) > 0 {
			t.Fatalf("after step %d, %v, a record was out of date: %v", n, done, a.Records[0])
		}
	}
}

func TestHarvestersFollowANewAddressAndARestore(t *testing.T) {
	t.Parallel()
	s, h := start(t, false)
	o := &office{t: t, s: s, random: rand.New(rand.NewPCG(1, 1)), admin: s.As("admin"), helpdesk: s.As("helpdesk"),
		approved: map[string]string{}}
	o.set("catalogue.enabled", true)
	o.create(0)
	o.create(1)
	lab, project, held := o.items[0], o.items[1], copyOf{}
	h.all(cerif)
	o.helpdesk.Post(project+"/withdraw", nil).Want(200)
	atBackup := h.all(cerif)
	age(t, s)
	file := filepath.Join(t.TempDir(), "annali.zip")
	if _, _, err := backup.Write(t.Context(), s.Stores, file, backup.Options{}); err != nil {
		t.Fatal(err)
	}
	lacks(t, file, "Cognomep0") // or it could outlive an erasure that the catalogue has yet to follow

	o.helpdesk.Patch(project, object{"attributes": object{"visibleOnPortal": true}}).Want(200)
	o.move(lab, "reopened")
	o.helpdesk.Patch(lab, object{"attributes": object{"description": "Later"}}).Want(200)
	o.move(lab, "approved")
	from, pages := h.into(held, "metadataPrefix="+cerif), h.all("oai_dc")
	age(t, s)

	moved := annalitest.StartWith(t, annalitest.Options{App: s.SameStores(), Server: server.Options{Limits: share.Limits{VisitorRate: 1}}})
	there := visitorOf(t, moved)
	annalitest.Eventually(t, func() bool { return len(h.ask("verb=ListRecords&metadataPrefix=oai_dc&from="+from).Records) > 0 })
	if there.into(pages, "metadataPrefix=oai_dc&from="+from); !maps.Equal(pages, there.all("oai_dc")) {
		t.Errorf("the harvester keeps the old address: %v", pages)
	}
	// A crawler that is past its share keeps nobody from signing in or working.
	annalitest.Eventually(t, func() bool { return there.get("/catalogue").Status == 429 })
	there.get("/openapi.json").Want(200)
	moved.As("helpdesk").Get(lab).Want(200)

	into := app.Options{DataDir: t.TempDir(), DatabaseURL: pgtest.EmptyURL(t)}
	restore(t, file, into)
	back := visitorOf(t, annalitest.StartWith(t, annalitest.Options{App: into}))
	if back.into(held, "metadataPrefix="+cerif+"&from="+from); !maps.Equal(held, atBackup) {
		t.Errorf("after the restore the harvester has\n%v\nand not\n%v", held, atBackup)
	}
}

func lacks(t *testing.T, file, text string) {
	t.Helper()
	archive, err := zip.OpenReader(file)
	if err != nil {
		t.Fatal(err)
	}
	defer archive.Close()
	for _, entry := range archive.File {
		reader, err := entry.Open()
		if err != nil {
			t.Fatal(err)
		}
		if content, err := io.ReadAll(reader); err != nil || strings.Contains(string(content), text) {
			t.Errorf("%s has %q: %v", entry.Name, text, err)
		}
	}
}

func restore(t *testing.T, file string, into app.Options) {
	t.Helper()
	archive, err := backup.Open(t.Context(), file)
	if err != nil {
		t.Fatal(err)
	}
	defer archive.Close()
	into.AsFound = true
	stores, err := app.OpenStores(t.Context(), into)
	if err == nil {
		_, err = archive.Restore(t.Context(), stores)
		err = errors.Join(err, stores.Close())
	}
	if err != nil {
		t.Fatal(err)
	}
}

package projections_test

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/annali-cris/annali/internal/app/demo"
	"github.com/annali-cris/annali/internal/testing/annalitest"
	"github.com/annali-cris/annali/projections"
)

func differences(t *testing.T, s *annalitest.Server, everything bool) (objects []string, text string) {
	t.Helper()
	checked, err := projections.Check(t.Context(), s.Pool, s.Journal, everything)
	if err != nil || len(checked.Skipped) > 0 {
		t.Fatalf("skipped %v: %v", checked.Skipped, err)
	}
	for _, d := range checked.Differences {
		objects = append(objects, d.Object)
	}
	return objects, fmt.Sprint(checked.Differences)
}

func TestAnEditOfEachTableIsFoundAndNamed(t *testing.T) {
	s := annalitest.StartWith(t, annalitest.Options{Items: true})
	owner := s.As("physics.owner")
	path := owner.Create(demo.LaboratoryFlow, "Ottica")
	owner.Patch(path, annalitest.JSON{"elements": annalitest.JSON{"contributor": []annalitest.JSON{
		{"id": owner.Get(path).Text("elements.contributor.0.id"), "remove": true}}}}).Want(200)
	owner.Get(path)
	exec := func(sql string) {
		t.Helper()
		if _, err := s.Pool.Exec(t.Context(), sql); err != nil {
			t.Fatal(err)
		}
	}
	if _, text := differences(t, s, true); text != "[]" {
		t.Fatalf("a sound store has %s", text)
	}

	exec(`UPDATE read.documents SET document = jsonb_set(document, '{attributes,description}', '"Forged"') WHERE id = '` + path[len("/items/"):] + `'`)
	exec(`UPDATE read.transitions SET comment = 'Forged' WHERE revision = 1; DELETE FROM read.versions WHERE number = 2;
		INSERT INTO read.identifiers SELECT 'FORGED', id FROM read.numbers LIMIT 1; UPDATE read.items SET year = 1999`)
	if got, text := differences(t, s, false); fmt.Sprint(got) != "[read.documents read.identifiers read.items read.transitions read.versions]" ||
		!strings.Contains(text, "read.documents 1 [item "+path[len("/items/"):]) {
		t.Errorf("the plain check finds %s", text)
	}

	var want []string
	for table := range annalitest.Projected(t, s.Pool) {
		if table != "checkpoint" && table != "views" {
			exec(`DELETE FROM read.` + table + ` WHERE ctid = (SELECT min(ctid) FROM read.` + table + `)`)
			want = append(want, "read."+table)
		}
	}
	exec(`DROP VIEW reporting.deleted_items; CREATE VIEW reporting.mine AS SELECT 1;
		CREATE OR REPLACE VIEW reporting.log_position AS SELECT 1::bigint AS position, now() AS last_event_at;
		CREATE OR REPLACE FUNCTION read.require(versions jsonb, needed text[]) RETURNS boolean LANGUAGE sql AS 'SELECT false'`)
	want = append(want, "reporting.deleted_items", "reporting.log_position", "read.require")
	if got, text := differences(t, s, true); !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
		t.Errorf("want %v, and the full check finds %s", want, text)
	}
}

func TestAStoreThatIsBeingWrittenToGivesNoAlarm(t *testing.T) {
	s := annalitest.Start(t)
	done := make(chan struct{})
	var writing sync.WaitGroup
	for _, write := range []func(int){
		func(n int) {
			path := s.As("physics.owner").Create(demo.LaboratoryFlow, fmt.Sprint("Lab ", n))
			s.As("physics.office").Move(path, "approved", "reopened")
			s.As("physics.owner").Patch(path, annalitest.JSON{"attributes": annalitest.JSON{"location": "Moved"}}).Want(200)
		},
		func(n int) {
			s.As("admin").Post("/registry/people", annalitest.JSON{"username": fmt.Sprint("gone", n), "familyName": "Gone"}).Want(201)
			s.As("admin").Get("/items")
			s.As("admin").Post(fmt.Sprint("/registry/people/gone", n-1, "/erase"), nil)
		},
		func(int) {
			if err := projections.RebuildOnly(t.Context(), s.Pool, s.Journal, []string{"transitions"}, nil); err != nil {
				t.Error(err)
			}
		},
	} {
		writing.Go(func() {
			for n := 0; ; n++ {
				select {
				case <-done:
					return
				case <-time.After(20 * time.Millisecond):
					write(n)
				}
			}
		})
	}
	for range 6 {
		if _, text := differences(t, s, true); text != "[]" {
			t.Errorf("a false alarm: %s", text)
		}
		time.Sleep(100 * time.Millisecond) // which lets a rebuild switch
	}
	close(done)
	writing.Wait()
}

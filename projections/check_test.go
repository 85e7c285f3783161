package projections_test

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/annali-cris/annali/internal/app/demo"
	"github.com/annali-cris/annali/internal/eventstore/postgres"
	"github.com/annali-cris/annali/internal/journal"
	"github.com/annali-cris/annali/internal/operations/audit"
	"github.com/annali-cris/annali/internal/storage/keyring"
	"github.com/annali-cris/annali/internal/testing/annalitest"
	"github.com/annali-cris/annali/internal/testing/pgtest"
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

	var tables []string
	for table := range annalitest.Projected(t, s.Pool) {
		if table != "checkpoint" {
			tables = append(tables, "read."+table)
		}
	}
	slices.Sort(tables)
	rebuild := func() {
		t.Helper()
		if err := projections.Rebuild(t.Context(), s.Pool, s.Journal, nil); err != nil {
			t.Fatal(err)
		}
	}
	for name, edit := range map[string]string{
		"a deletion":   `DELETE FROM TABLE WHERE ctid = (SELECT min(ctid) FROM TABLE)`,
		"an insertion": `INSERT INTO TABLE SELECT (pg_temp.forged(t)).* FROM TABLE t LIMIT 1`,
		"an update": `DO $$ BEGIN EXECUTE format('UPDATE TABLE t SET (%1$s) = (SELECT %1$s FROM pg_temp.forged(t)) WHERE ctid = (SELECT min(ctid) FROM TABLE)',
			(SELECT string_agg(quote_ident(attname), ', ') FROM pg_attribute WHERE attrelid = 'TABLE'::regclass AND attnum > 0)); END $$`,
	} {
		rebuild()
		for _, table := range tables {
			exec(forgedSQL + strings.ReplaceAll(edit, "TABLE", table))
		}
		if got, text := differences(t, s, true); !slices.Equal(slices.Sorted(slices.Values(got)), tables) {
			t.Errorf("after %s in each of %v, the full check finds %s", name, tables, text)
		}
	}

	rebuild()
	exec(`DROP VIEW reporting.deleted_items; DROP FUNCTION reporting.items_as_of; CREATE VIEW reporting.mine AS SELECT 1;
		DROP VIEW reporting.laboratory; DELETE FROM read.views WHERE name = 'laboratory';
		CREATE OR REPLACE VIEW reporting.log_position AS SELECT 1::bigint AS position, now() AS last_event_at;
		CREATE OR REPLACE FUNCTION read.require(versions jsonb, needed text[]) RETURNS boolean LANGUAGE sql AS 'SELECT false'`)
	if got, text := differences(t, s, true); fmt.Sprint(got) !=
		"[reporting.deleted_items reporting.laboratory reporting.log_position read.views read.require reporting.items_as_of]" {
		t.Errorf("the full check finds %s", text)
	}

	// With no server to mend it, no edit of the checkpoint may hide a forged item.
	s.Stop()
	pool := pgtest.Connect(t, s.DatabaseURL)
	store := postgres.New(pool)
	defer store.Close()
	for _, c := range []struct{ edit, want string }{
		{`UPDATE read.checkpoint SET at = at - interval '1 day'`, "[{read.checkpoint 0 []}]"},
		{`UPDATE read.checkpoint SET at = at + interval '1 day', versions = versions || '{"documents": 1}';
			UPDATE read.documents SET document = document || '{"year": 1999}'`, "[{read.documents "},
		{`INSERT INTO read.checkpoint SELECT * FROM read.checkpoint`, "[{read.checkpoint 0 []}]"},
		{`DELETE FROM read.checkpoint`, "[{read.checkpoint 0 []}]"},
		{`DROP TABLE read.checkpoint CASCADE`, "[{read.checkpoint 0 []}]"},
	} {
		if _, err := pool.Exec(t.Context(), c.edit); err != nil {
			t.Fatal(err)
		}
		checked, err := projections.Check(t.Context(), pool, journal.New(store, keyring.New(pool)), false)
		if got := fmt.Sprint(checked.Differences); err != nil || !strings.HasPrefix(got, c.want) {
			t.Errorf("after %s, the check finds %s, %v", c.edit, got, err)
		}
	}
}

// forgedSQL makes a function that returns a row with other numbers, ids and texts.
const forgedSQL = `CREATE OR REPLACE FUNCTION pg_temp.forged(r anyelement) RETURNS anyelement LANGUAGE sql AS $$
	SELECT jsonb_populate_record(r, jsonb_object_agg(attname, CASE atttypid::regtype::text
		WHEN 'bigint' THEN '999999' WHEN 'uuid' THEN gen_random_uuid()::text ELSE 'forged' END))
	FROM pg_attribute WHERE attrelid = pg_typeof(r)::text::regclass AND atttypid::regtype::text IN ('bigint', 'uuid', 'text') $$;`

func TestAStoreThatIsBeingWrittenToGivesNoAlarm(t *testing.T) {
	s := annalitest.Start(t)
	s.As("admin").Put("/settings/catalogue.enabled", `{"value": true}`).Want(200)
	done := make(chan struct{})
	var writing sync.WaitGroup
	for _, write := range []func(int){
		func(n int) {
			path := s.As("physics.owner").Create(demo.LaboratoryFlow, fmt.Sprint("Lab ", n))
			s.As("physics.owner").Patch(path, annalitest.JSON{"attributes": annalitest.JSON{"visibleOnPortal": true}}).Want(200)
			s.As("physics.office").Move(path, "approved", "reopened")
			s.As("physics.owner").Post(path+"/comments", `{"text": "Noted."}`).Want(201)
			if n%2 == 0 {
				s.As("physics.office").Post(path+"/withdraw", nil).Want(200)
			}
			s.As("physics.owner").Patch(path, annalitest.JSON{"attributes": annalitest.JSON{"location": "Moved"}}).Want(200)
		},
		func(n int) {
			s.As("admin").Post("/registry/people", annalitest.JSON{"username": fmt.Sprint("gone", n), "familyName": "Gone"}).Want(201)
			s.As("admin").Patch("/registry/people/physics.owner", annalitest.JSON{"givenName": fmt.Sprint("Nico ", n)}).Want(200)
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
		var report audit.Report
		if err := s.Audit.VerifyProjections(t.Context(), &report, true); err != nil || len(report.Findings) > 0 ||
			!slices.Contains(report.Compared, "documents") {
			t.Errorf("a false alarm: %+v, %v", report, err)
		}
		time.Sleep(100 * time.Millisecond) // which lets a rebuild switch
	}
	close(done)
	writing.Wait()
}

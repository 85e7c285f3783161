package backup_test

import (
	"archive/zip"
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/annali-cris/annali/internal/app"
	"github.com/annali-cris/annali/internal/app/demo"
	"github.com/annali-cris/annali/internal/eventstore"
	"github.com/annali-cris/annali/internal/eventstore/esdb/esdbtest"
	"github.com/annali-cris/annali/internal/operations/backup"
	"github.com/annali-cris/annali/internal/testing/annalitest"
	"github.com/annali-cris/annali/internal/testing/pgtest"
)

// meddler is a store that does something before and after it reads its head, or that takes only so many appends.
type meddler struct {
	eventstore.Store
	aroundHead func()
	appends    *int
}

func (m meddler) Head(ctx context.Context) (eventstore.Position, error) {
	if m.aroundHead != nil {
		m.aroundHead()
		defer m.aroundHead()
	}
	return m.Store.Head(ctx)
}

func (m meddler) Append(ctx context.Context, stream string, expected int64, events []eventstore.Event) (eventstore.Position, error) {
	if *m.appends--; *m.appends < 0 {
		return eventstore.Position{}, eventstore.ErrUnavailable
	}
	return m.Store.Append(ctx, stream, expected, events)
}

func save(t *testing.T, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "changed.zip")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// rewrite makes an archive again as docs/backup.md describes it, with a change in one entry.
func rewrite(t *testing.T, path, name, old, replacement string) string {
	t.Helper()
	source, err := zip.OpenReader(path)
	if err != nil {
		t.Fatal(err)
	}
	defer source.Close()
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, file := range source.File {
		content, _ := fs.ReadFile(source, file.Name)
		if file.Name == name {
			content = bytes.Replace(content, []byte(old), []byte(replacement), 1)
		}
		entry, _ := w.Create(file.Name)
		_, _ = entry.Write(content) // to memory
	}
	_ = w.SetComment("annali backup sha256 " + strings.Repeat("0", 64))
	w.Close()
	sealed := out.Bytes()[:out.Len()-64]
	return save(t, fmt.Appendf(sealed, "%x", sha256.Sum256(sealed)))
}

func TestRestoring(t *testing.T) {
	t.Parallel()
	s := annalitest.StartWith(t, annalitest.Options{ESDB: true})
	s.As("physics.owner").Create(demo.LaboratoryFlow, "Ottica")
	want := s.As("auditor").Get("/audit/checkpoint").Want(http.StatusOK).Text("note")
	path := write(t, s.Stores)
	whole, _ := os.ReadFile(path)

	t.Run("an archive that is changed anywhere or cut short is refused", func(t *testing.T) {
		offsets := []int{0, 10, len(whole) - 1, len(whole) - 70, len(whole) - 90}
		for offset := 1; offset < len(whole); offset += len(whole) / 40 {
			offsets = append(offsets, offset)
		}
		for _, offset := range offsets {
			flipped := slices.Clone(whole)
			flipped[offset] ^= 1
			for _, content := range [][]byte{flipped, whole[:offset], append(slices.Clone(whole), 'x')} {
				_, err := backup.Open(t.Context(), save(t, content))
				refused(t, err, "is damaged")
			}
		}
		_, err := backup.Open(t.Context(), rewrite(t, path, "events.jsonl", "Ottica", "Optics"))
		refused(t, err, "do not give its Merkle root")
	})

	t.Run("a newer archive is refused", func(t *testing.T) {
		for old, replacement := range map[string]string{`"format": 1`: `"format": 2`, `"migration": `: `"migration": 99`} {
			_, err := backup.Open(t.Context(), rewrite(t, path, "manifest.json", old, replacement))
			refused(t, err, "newer Annali")
		}
	})

	t.Run("stores in use are refused", func(t *testing.T) {
		onlyDatabase, onlyLog := empty(t, ""), empty(t, s.EventStoreURL)
		onlyDatabase.DatabaseURL = s.DatabaseURL
		other := annalitest.Start(t)
		for _, into := range []app.Options{s.SameStores(), onlyDatabase, onlyLog, other.SameStores()} {
			refused(t, restore(t, path, into), "is in use")
		}
		other.As("auditor").Get("/audit/checkpoint").Want(http.StatusOK)
		refused(t, restore(t, path, app.Options{DataDir: other.DataDir, DatabaseURL: pgtest.URL(t)}), "signing key of another installation")
		s.As("auditor").In(t).Get("/audit/checkpoint").Has("note", want)
	})

	t.Run("an interrupted restore is not served, and a second try completes it", func(t *testing.T) {
		inLog, inTables := empty(t, esdbtest.URL(t)), app.Options{DataDir: t.TempDir(), DatabaseURL: pgtest.URL(t)}
		meddle := func(stores *app.Stores) { stores.Store = meddler{Store: stores.Store, appends: new(3)} }
		broken := rewrite(t, path, "tables/person_keys.copy", "PGCOPY", "BROKEN")
		if restore(t, path, inLog, meddle) == nil || restore(t, broken, inTables) == nil {
			t.Fatal("a restore was not interrupted")
		}
		for _, into := range []app.Options{inLog, inTables} {
			_, err := app.Open(t.Context(), into)
			refused(t, err, "was interrupted")
			restored(t, path, into).As("auditor").Get("/audit/checkpoint").Has("note", want)
		}
	})

	t.Run("a backup without the key must be asked for", func(t *testing.T) {
		elsewhere := *s.Stores
		elsewhere.DataDir = t.TempDir()
		file := filepath.Join(elsewhere.DataDir, "annali.zip")
		_, _, err := backup.Write(t.Context(), &elsewhere, file, backup.Options{})
		refused(t, err, "--without-key")
		if _, _, err := backup.Write(t.Context(), &elsewhere, file, backup.Options{WithoutKey: true}); err != nil {
			t.Fatal(err)
		}
		restored(t, file, empty(t, "")).As("auditor").Get("/audit/checkpoint").Want(http.StatusConflict)
	})

	t.Run("going back in the same data folder sets its later checkpoint aside", func(t *testing.T) {
		s.As("physics.owner").In(t).Create(demo.LaboratoryFlow, "Acustica")
		later := s.As("auditor").In(t).Get("/audit/checkpoint").Text("note")
		s.Stop()
		into := empty(t, "")
		into.DataDir = s.DataDir
		restored(t, path, into).As("auditor").Get("/audit/checkpoint").Has("note", want)
		kept, _ := filepath.Glob(filepath.Join(s.DataDir, "audit", "checkpoint.before-*"))
		if len(kept) != 1 {
			t.Fatalf("got %v", kept)
		}
		if note, _ := os.ReadFile(kept[0]); string(note) != later {
			t.Errorf("got %s", note)
		}
	})
}

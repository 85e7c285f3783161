// Package compat holds what each released format promised, and the tests that keep those promises.
// docs/architecture.md says what may change and how a new format is frozen.
package compat

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// Freezing returns the folder of the format that ANNALI_FREEZE names, or "" on an ordinary run.
func Freezing(t testing.TB, testdata string) string {
	t.Helper()
	number := os.Getenv("ANNALI_FREEZE")
	if number == "" {
		return ""
	}
	folder := filepath.Join(testdata, "format"+number)
	if err := os.MkdirAll(folder, 0o755); err != nil {
		t.Fatal(err)
	}
	return folder
}

// Freeze writes a file of a new format. It never replaces one.
func Freeze(t testing.TB, folder, name string, content []byte) {
	t.Helper()
	file, err := os.OpenFile(filepath.Join(folder, name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	if _, err := file.Write(content); err != nil {
		t.Fatal(err)
	}
}

// EachFormat runs a subtest for the folder of each released format.
func EachFormat(t *testing.T, testdata string, check func(t *testing.T, folder string)) {
	t.Helper()
	folders, _ := filepath.Glob(filepath.Join(testdata, "format*")) // the pattern is well formed
	if len(folders) == 0 {
		t.Fatalf("no format is frozen in %s", testdata)
	}
	for _, folder := range folders {
		t.Run(filepath.Base(folder), func(t *testing.T) { check(t, folder) })
	}
}

// Read returns a file of a format.
func Read(t testing.TB, folder, name string) []byte {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(folder, name))
	if err != nil {
		t.Fatal(err)
	}
	return content
}

// Keep fails for each line of a frozen list that is not among today's facts.
func Keep(t *testing.T, testdata, name string, facts []string) {
	t.Helper()
	facts = slices.Compact(slices.Sorted(slices.Values(facts)))
	if folder := Freezing(t, testdata); folder != "" {
		Freeze(t, folder, name, []byte(strings.Join(facts, "\n")+"\n"))
	}
	EachFormat(t, testdata, func(t *testing.T, folder string) {
		for line := range strings.Lines(string(Read(t, folder, name))) {
			if _, found := slices.BinarySearch(facts, strings.TrimSpace(line)); !found {
				t.Errorf("removed or changed: %s", strings.TrimSpace(line))
			}
		}
	})
}

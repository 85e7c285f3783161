package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/annali-cris/annali/internal/testing/pgtest"
)

var (
	codeBlock = regexp.MustCompile("(?s)```.*?```")
	link      = regexp.MustCompile(`\]\(([^)#:]*)(?:#([^)]+))?\)`)
	heading   = regexp.MustCompile(`(?m)^#+ (.+)$`)
	notInSlug = regexp.MustCompile(`[^\pL\pN _-]`)
)

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	t.Parallel()
	pages, err := filepath.Glob("../../docs/*.md")
	if err != nil || len(pages) == 0 {
		t.Fatal("found no manual", err)
	}
	const readme = "../../README.md"
	for _, page := range pages {
		if !strings.Contains(prose(t, readme), "(docs/"+filepath.Base(page)+")") {
			t.Errorf("the README does not list %s", page)
		}
	}
	for _, page := range append(pages, readme) {
		for _, found := range link.FindAllStringSubmatch(prose(t, page), -1) {
			target, anchor := page, found[2]
			if found[1] != "" {
				target = filepath.Join(filepath.Dir(page), found[1])
			}
			if _, err := os.Stat(target); err != nil || anchor != "" && !slices.Contains(anchorsOf(prose(t, target)), anchor) {
				t.Errorf("%s links to %s, which is not there", page, found[0][1:])
			}
		}
	}
}

// prose returns a page without its blocks of code.
func prose(t *testing.T, page string) string {
	text, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	return codeBlock.ReplaceAllString(string(text), "")
}

// anchorsOf names a page's headings as GitHub does.
func anchorsOf(text string) (anchors []string) {
	for _, found := range heading.FindAllStringSubmatch(text, -1) {
		anchors = append(anchors, strings.ReplaceAll(notInSlug.ReplaceAllString(strings.ToLower(found[1]), ""), " ", "-"))
	}
	return anchors
}

// walkThrough runs a page's scripts as one, in an empty folder. Their lines that begin with "#>" are the output.
func walkThrough(t *testing.T, page, url string) {
	text, err := os.ReadFile("../../" + page)
	if err != nil {
		t.Fatal(err)
	}
	var script string
	for _, rest := range strings.Split(string(text), "```sh walkthrough\n")[1:] {
		block, _, _ := strings.Cut(rest, "```")
		script += block
	}
	examples, err := filepath.Abs("../../examples")
	t.Chdir(pgtest.DataDir(t))
	if err := errors.Join(err, os.Symlink(examples, "examples")); err != nil {
		t.Fatal(err)
	}
	var want string
	for line := range strings.Lines(script) {
		if output, isOutput := strings.CutPrefix(line, "#> "); isOutput {
			want += output
		}
	}
	got, err := exec.CommandContext(t.Context(), "bash", "-euo", "pipefail", "-c", strings.ReplaceAll(script, "http://127.0.0.1:8080", url)).CombinedOutput()
	if err != nil || want == "" || string(got) != want {
		t.Errorf("it ended with %v and printed\n%s\nin place of\n%s", err, got, want)
	}
}

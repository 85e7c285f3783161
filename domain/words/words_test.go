package words_test

import (
	"strings"
	"testing"

	"github.com/annali-cris/annali/domain/words"
)

func TestSearchIgnoresCaseAccentsAndApostrophes(t *testing.T) {
	keys := words.Keys("Niccolò D’Angelo e Łukasz Straße", "LAB-2026-0001")
	for query, want := range map[string]bool{
		"niccolo": true, "NICCOLÒ": true, "lukasz": true, "d'angelo": true, "d´angelo": true, "angelo": true, "strasse": true,
		"nicc luk": true, "lab-2026-0001": true, "2026-0001": true,
		"lab-2026-0002": false, "niccolo rossi": false, "colo": false,
	} {
		if got := words.Match(keys, words.Terms(query)); got != want {
			t.Errorf("%q matches = %v", query, got)
		}
	}
}

func TestTextIsStoredTrimmedAndComposed(t *testing.T) {
	if got, problem := words.Line("  Niccolo\u0300\r\nRossi ", 20); got != "Niccolò Rossi" || !problem.IsZero() {
		t.Errorf("Line = %q, %v", got, problem)
	}
	if got, _ := words.Paragraphs("a\r\nb\rc\n", 20); got != "a\nb\nc" {
		t.Errorf("Paragraphs = %q", got)
	}
}

func TestBadTextIsRefusedWithItsCause(t *testing.T) {
	for text, cause := range map[string]string{"a\x00b": "NUL", "a\x1bb": "U+001B", "a\xffb": "UTF-8", "àèìòùé": "limit is 5"} {
		if _, problem := words.Line(text, 5); !strings.Contains(problem.EN, cause) {
			t.Errorf("Line(%q): %q does not name %s", text, problem.EN, cause)
		}
	}
}

func TestOnlyACloseNameIsSuggested(t *testing.T) {
	known := []string{"description", "startDate", "abstract"}
	for name, want := range map[string]string{"descriptoin": "description", "STARTDATE": "startDate", "start": "startDate", "colour": ""} {
		if got := words.Nearest(name, known); got != want {
			t.Errorf("Nearest(%q) = %q, want %q", name, got, want)
		}
	}
}

package lang_test

import (
	"testing"

	"github.com/annali-cris/annali/domain/lang"
)

func TestTheFirstKnownLanguageWins(t *testing.T) {
	for header, want := range map[string]lang.Language{
		"": lang.English, "it": lang.Italian, "it-CH,en;q=0.8": lang.Italian, "de,it;q=0.5,en;q=0.4": lang.Italian,
		"it;q=0.2,en": lang.English, "fr": lang.English, "*": lang.English, ";;;": lang.English,
	} {
		if got := lang.Negotiate(header); got != want {
			t.Errorf("Negotiate(%q) = %s, want %s", header, got, want)
		}
	}
}

func TestALabelInsideAMessageIsTranslatedWithIt(t *testing.T) {
	got := lang.F("%q needs %d", "%q richiede %d", lang.T("Title", "Titolo"), 2)
	if want := lang.T(`"Title" needs 2`, `"Titolo" richiede 2`); got != want {
		t.Errorf("got %+v", got)
	}
}

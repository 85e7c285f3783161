package web_test

import (
	"testing"

	"github.com/annali-cris/annali/internal/annalitest"
	"github.com/annali-cris/annali/internal/web/browsertest"
)

func TestMain(m *testing.M) { browsertest.Main(m) }

func TestTheMainPagesAreAccessibleAndFitAPhone(t *testing.T) {
	s := annalitest.StartWith(t, annalitest.Options{Items: true})
	p := browsertest.Open(t, s.URL).Go("/").Check("sign-in")
	p.Click("Marta D’Angelo").See("Waiting for you", "Camera pulita").Lacks("elettrochimica").Check("home")
	p.Click("Italiano").See("In attesa di te", "In Validazione").Click("English")
	p.Go("/nowhere").See("There is no page").Check("not-found")
}

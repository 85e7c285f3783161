package public_test

import (
	"cmp"
	"encoding/xml"
	"flag"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/annali-cris/annali/internal/app/server"
	"github.com/annali-cris/annali/internal/http/share"
	"github.com/annali-cris/annali/internal/http/web/browsertest"
	"github.com/annali-cris/annali/internal/testing/annalitest"
)

var (
	schemas = flag.String("schemas", "", "validate every answer of /oai with xmllint, against all.xsd in this folder")
	seed    = flag.Uint64("seed", 19, "of the run of changes that is harvested in steps")
)

func TestMain(m *testing.M) { browsertest.Main(m) }

type object = annalitest.JSON

const cerif = "oai_cerif_openaire_v1_2"

func start(t *testing.T, items bool) (*annalitest.Server, harvester) {
	t.Helper()
	s := annalitest.StartWith(t, annalitest.Options{Items: items, Server: server.Options{Limits: share.Limits{VisitorRate: 100_000}}})
	return s, visitorOf(t, s)
}

func visitorOf(t *testing.T, s *annalitest.Server) harvester {
	return harvester{t, annalitest.NewClient(t, s.URL, "").With("Authorization", ""), s.URL}
}

// harvester is a visitor with no token.
type harvester struct {
	t      *testing.T
	client annalitest.Client
	url    string
}

func (h harvester) get(path string) annalitest.Response {
	h.t.Helper()
	return h.client.Get(h.url + path)
}

type record struct {
	Header struct {
		Status     string `xml:"status,attr"`
		Identifier string `xml:"identifier"`
		Datestamp  string `xml:"datestamp"`
		Set        string `xml:"setSpec"`
	} `xml:"header"`
	Metadata struct {
		XML string `xml:",innerxml"`
	} `xml:"metadata"`
}

type answer struct {
	Date  string `xml:"responseDate"`
	Error struct {
		Code string `xml:"code,attr"`
	} `xml:"error"`
	Records []record `xml:"ListRecords>record"`
	Token   *string  `xml:"ListRecords>resumptionToken"`
	body    string
}

func (h harvester) ask(query string) (a answer) {
	h.t.Helper()
	a.body = h.get("/oai?" + query).Want(200).Body
	if err := xml.Unmarshal([]byte(a.body), &a); err != nil {
		h.t.Fatalf("%s: %v", query, err)
	}
	if *schemas != "" {
		lint := exec.CommandContext(h.t.Context(), "xmllint", "--nonet", "--noout", "--schema", "all.xsd", "-")
		lint.Dir, lint.Env, lint.Stdin = *schemas, append(os.Environ(), "XML_CATALOG_FILES=catalog.xml"), strings.NewReader(a.body)
		if out, err := lint.CombinedOutput(); err != nil {
			h.t.Errorf("%s: %v\n%.2000s", query, err, out)
		} else {
			h.t.Logf("valid: %.100s", query)
		}
	}
	return a
}

// copyOf is what a harvester holds: each record's metadata by its identifier.
type copyOf map[string]string

var setOfRoot = map[string]string{"<Person": "persons", "<OrgUnit": "orgunits", "<Project": "projects",
	"<Funding": "funding", "<Event": "events", "<Equipment": "equipments"}

// into harvests a list, and returns the date to go on from.
func (h harvester) into(held copyOf, query string) (from string) {
	h.t.Helper()
	for query = "verb=ListRecords&" + query; ; {
		a := h.ask(query)
		if from = cmp.Or(from, a.Date); a.Error.Code != "" && a.Error.Code != "noRecordsMatch" {
			h.t.Fatalf("%s: %s", query, a.body)
		}
		for _, r := range a.Records {
			root, _, _ := strings.Cut(r.Metadata.XML, ">")
			if deleted := r.Header.Status == "deleted"; deleted != (root == "") || !deleted && !strings.Contains(root, " xmlns:xsi=") {
				h.t.Fatalf("a record has no metadata if it is deleted, and else a document of its own: %v", r)
			}
			if want := setOfRoot[strings.Fields(root + " none")[0]]; want != "" && r.Header.Set != "openaire_cris_"+want {
				h.t.Fatalf("a record is not in the set of its type: %v", r)
			}
			if held[r.Header.Identifier] = r.Metadata.XML; r.Header.Status == "deleted" {
				delete(held, r.Header.Identifier)
			}
		}
		if a.Token == nil || *a.Token == "" {
			return from
		}
		query = "verb=ListRecords&resumptionToken=" + *a.Token
	}
}

func (h harvester) all(prefix string) copyOf {
	h.t.Helper()
	held := copyOf{}
	h.into(held, "metadataPrefix="+prefix)
	return held
}

var embeddedID = regexp.MustCompile(`<(\w+) id="([^"]+)"`)

// embeddedCopy is all that a copy of another record says: its id and, for a funding, the type that all have.
var embeddedCopy = regexp.MustCompile(`^(><Type [^>]+>[^<]+#Grant</Type)?></`)

// checkReferences holds the rules that the schemas cannot: each id is that
// of a record of its own type, and a copy says no more than that record.
func (held copyOf) checkReferences(t *testing.T) {
	t.Helper()
	named := map[string]bool{}
	for identifier, metadata := range held {
		repository := identifier[:strings.LastIndex(identifier, ":")+1]
		for i, found := range embeddedID.FindAllStringSubmatch(metadata, -1) {
			if !strings.HasPrefix(held[repository+found[2]], "<"+found[1]+" ") || i == 0 && repository+found[2] != identifier {
				t.Fatalf("%s refers to %s, which has no record of that type", identifier, found[2])
			}
			if _, rest, _ := strings.Cut(metadata, found[0]); i > 0 && !embeddedCopy.MatchString(rest) {
				t.Fatalf("%s says more of %s than its id", identifier, found[2])
			}
			named[repository+found[2]] = named[repository+found[2]] || i > 0
		}
	}
	for identifier := range held {
		if strings.Contains(identifier, ":Fundings/") && !named[identifier] {
			t.Fatalf("no project has %s", identifier)
		}
	}
}

package rordump_test

import (
	"archive/zip"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/annali-cris/annali/domain/ror"
	"github.com/annali-cris/annali/internal/files/rordump"
	"github.com/annali-cris/annali/internal/files/tabular"
)

const dump = `[{"id": "https://ror.org/0001fmy77", "status": "inactive", "established": null,
	"names": [{"lang": null, "types": ["acronym"], "value": "UNIMC"}, {"types": ["ror_display", "label"], "value": "Macerata"}, {"types": ["alias"], "value": "D’Ateneo"}],
	"locations": [{"geonames_details": {"country_code": "IT"}}, {"geonames_details": {"country_code": "CH"}}],
	"relationships": [{"type": "parent", "id": "https://ror.org/04zaypm56"}, {"type": "successor", "id": "https://ror.org/0005w8d69"}]}]`

func read(content string) string {
	file, err := rordump.Open(strings.NewReader(content), int64(len(content)), tabular.Options{})
	if err != nil {
		return err.Error()
	}
	var all []ror.Organisation
	for o, err := range file.Records {
		if all = append(all, o); err != nil {
			return err.Error()
		}
	}
	return fmt.Sprint(all)
}

func TestEveryFormOfTheDumpGivesTheSameRecord(t *testing.T) {
	var packed strings.Builder
	archive := zip.NewWriter(&packed)
	for _, entry := range [][2]string{{"v1.58-ror-data.json", `[{"name": "schema 1"}]`},
		{"v1.58-ror-data_schema_v2.json", dump}, {"v1.58-ror-data.csv", "id"}} {
		file, _ := archive.Create(entry[0])
		_, _ = io.WriteString(file, entry[1])
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	const want = "[{https://ror.org/0001fmy77 Macerata IT inactive https://ror.org/0005w8d69 [Macerata D’Ateneo] [UNIMC]}]"
	for _, content := range []string{dump, "\ufeff\r\n" + dump, packed.String(),
		"Enti\n\nROR;Nome;Paese;Stato;Successor;Aliases;Sigla\n0001FMY77;Macerata;it;Inactive;0005w8d69;D\x92Ateneo;UNIMC\n",
		"id,names.types.ror_display,names.types.alias,names.types.acronym,locations.geonames_details.country_code,status,relationships\n" +
			"https://ror.org/0001fmy77,Macerata,it: D’Ateneo,no_lang_code: UNIMC,IT; CH,inactive,parent: https://ror.org/04zaypm56; successor: https://ror.org/0005w8d69\n",
	} {
		if got := read(content); got != want {
			t.Errorf("%.60q: got %s", content, got)
		}
	}
}

func TestABadDumpNamesTheCause(t *testing.T) {
	for content, want := range map[string]string{
		dump[:len(dump)-1]: "cut short", dump[:100]: "at record 1", dump + dump: "more follows",
		strings.Replace(dump, "fmy77", "fmy78", 1):                  "Record 1: \"https://ror.org/0001fmy78\" is not a ROR id",
		`[{"id": "https://ror.org/0001fmy77", "name": "schema 1"}]`: "schema 2", "name\nx\n": `needs the columns "ror"`,
		"ror,name,country\n0001fmy77,x,Italia\n": "Row 2", `["` + strings.Repeat("x", 5<<20) + `"]`: "at record 1",
	} {
		if got := read(content); !strings.Contains(got, want) {
			t.Errorf("%.60q: got %.200s, want %s", content, got, want)
		}
	}
}

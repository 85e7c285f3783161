package rordump

import (
	"io"
	"regexp"
	"strings"

	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/ror"
	"github.com/annali-cris/annali/internal/files/tabular"
)

// headers gives the column that a header means, by its tabular.Key. The long ones are those of the dump's own CSV.
var headers = map[string]string{
	"ror": "ror", "id": "ror", "rorid": "ror",
	"name": "name", "nome": "name", "denominazione": "name", "namestypesrordisplay": "name",
	"country": "country", "paese": "country", "countrycode": "country", "locationsgeonamesdetailscountrycode": "country",
	"status": "status", "stato": "status", "successor": "successor", "subentrante": "successor", "relationships": "relationships",
	"names": "names", "aliases": "names", "namestypesalias": "names", "namestypeslabel": "names",
	"acronym": "acronyms", "acronyms": "acronyms", "sigla": "acronyms", "acronimo": "acronyms", "namestypesacronym": "acronyms",
}

var (
	// The dump's CSV puts a language before each name, and a type before each group of relationships.
	languagePrefix = regexp.MustCompile(`^([a-z]{2}|no_lang_code): `)
	onlySuccessor  = regexp.MustCompile(`(?i)successor: (\S+)\s*(;|$)`)
)

func fromTable(file io.ReaderAt, size int64, options tabular.Options) (File, error) {
	options.Known = func(header string) bool { return headers[tabular.Key(header)] != "" }
	table, err := tabular.Open(file, size, options)
	if err != nil {
		return File{}, err
	}
	columns := map[string][]*tabular.Column{}
	for _, column := range table.Columns {
		meant := headers[tabular.Key(column.Name)]
		columns[meant] = append(columns[meant], column)
	}
	if columns["ror"] == nil || columns["name"] == nil {
		return File{}, refusal.New(refusal.Invalid, `A table of organisations needs the columns "ror" and "name".`,
			`Una tabella di organizzazioni richiede le colonne "ror" e "name".`)
	}
	records := func(yield func(ror.Organisation, error) bool) {
		for row, err := range table.Rows() {
			var o ror.Organisation
			where := lang.F("Row %d", "Riga %d", row.Number)
			if err == nil && !row.Problem.IsZero() {
				err = refusal.New(refusal.Invalid, "%s: %s", "%s: %s", where, row.Problem)
			} else if err == nil {
				o, err = checked(fromRow(columns, row), where)
			}
			if !yield(o, err) || err != nil {
				return
			}
		}
	}
	return File{records, columns["relationships"] != nil}, nil
}

func fromRow(columns map[string][]*tabular.Column, row tabular.Row) ror.Organisation {
	one := func(name string) string {
		if columns[name] == nil {
			return ""
		}
		return strings.TrimSpace(columns[name][0].Cell(row).String())
	}
	many := func(name string) (all []string) {
		for _, column := range columns[name] {
			for _, cell := range column.Cell(row).Split() {
				for text := range strings.SplitSeq(cell.String(), ";") {
					if text = languagePrefix.ReplaceAllString(strings.TrimSpace(text), ""); text != "" {
						all = append(all, text)
					}
				}
			}
		}
		return all
	}
	country, _, _ := strings.Cut(one("country"), ";")
	o := ror.Organisation{ROR: one("ror"), Name: one("name"), Country: country, Status: one("status"), Successor: one("successor"),
		Names: many("names"), Acronyms: many("acronyms")}
	if found := onlySuccessor.FindStringSubmatch(one("relationships")); found != nil {
		o.Successor = ror.Parse(strings.TrimSuffix(found[1], ";"))
	}
	return o
}

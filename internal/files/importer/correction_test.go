package importer_test

import (
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/annali-cris/annali/internal/testing/annalitest"
)

// The columns of the property's files. The last is not imported, and tells which row is which.
const (
	atKey = iota
	atTitle
	atAmount
	atPartner
	atRole
	atLine
)

var slipHeader = []string{"sourceIdentifier", "description", "internalCost", "partner.name", "partner.role", "Line"}

// Each round has items of one to four rows, in a mixed order, with slips in values, titles and keys.
func TestCorrectingRefusedRowsEndsAsACorrectFileWould(t *testing.T) {
	o := as(t, annalitest.Start(t), "helpdesk")
	options := mapped(projects, "constants: {type: internal, legacy: yes}\nignore: [Line]\ndecimalMark: comma")
	topics := []string{"Liquid mirrors", "Ports without smoke", "Singing sands", "Water clocks", "Old compasses", "Frost on vineyards"}
	count := func() int { return int(o.Get("/summary?kind=project").At("items.0.count").Int()) }
	made := count()
	for seed := range uint64(25) {
		random := rand.New(rand.NewPCG(seed, 0))
		var right [][]string
		for n, topic := range topics {
			for partner := range 1 + random.IntN(4) {
				right = append(right, []string{fmt.Sprintf("S%d-%d", seed, n), fmt.Sprint(topic, " ", seed),
					[]string{"1.250,50", "150.000", "7,5", ""}[n%4], fmt.Sprint("P", partner), "partner", fmt.Sprint("r", len(right))})
			}
		}
		random.Shuffle(len(right), func(i, j int) { right[i], right[j] = right[j], right[i] })
		file := fileOf(slipHeader, withSlips(random, right))
		t.Logf("seed %d:\n%s", seed, file)

		first := o.imports(options, file)
		o.imports(options, file).counts(0, 0, first.Created, first.Refused)
		if first.Refused > 0 {
			fixed := corrected(t, first.refusedRows(), right)
			second := o.imports(options, fixed)
			o.imports(options, fixed).counts(0, 0, second.Created+second.Updated+second.Unchanged, 0)
		}
		o.imports(options, fileOf(slipHeader, right)).counts(0, 0, len(topics), 0)
		if made += len(topics); count() != made {
			t.Fatalf("there are %d items, want %d", count(), made)
		}
	}
}

// withSlips spoils values anywhere, and the key or the title of one row of an item, where the file can show it.
// A wrong title in the first row of a key, with no more rows against it than for it, reads as two items with one key.
func withSlips(random *rand.Rand, right [][]string) (rows [][]string) {
	spoilt := map[string]bool{}
	for i, row := range right {
		key, row := row[atKey], slices.Clone(row)
		ofKey := func(other []string) bool { return other[atKey] == key }
		others := len(right) - 1 - len(slices.DeleteFunc(slices.Clone(right), ofKey))
		slip := random.IntN(16)
		switch {
		case slip == 0:
			row[atAmount] += "slip"
		case slip == 1:
			row[atRole] += "slip"
		case spoilt[key]:
		case slip == 2:
			row[atKey] = "1,01E+11"
		case slip == 3:
			row[atKey] = "#N/D"
		case slip == 4 && others > 0:
			row[atKey] = ""
		case slip == 5 && i > 0 && !spoilt[right[0][atKey]]: // filled down from the first row
			row[atKey], spoilt[right[0][atKey]] = right[0][atKey], true
		case slip == 6:
			row[atTitle] = "#RIF!"
		case slip == 7 && others > 0:
			row[atTitle] = row[atTitle][1:]
		case slip == 8 && (others > 1 || slices.ContainsFunc(right[:i], ofKey)):
			row[atTitle] = "See above"
		}
		spoilt[key] = spoilt[key] || row[atKey] != key || row[atTitle] != right[i][atTitle]
		rows = append(rows, row)
	}
	return rows
}

// corrected returns a file of refused rows with the right values in each row, and its causes as they are.
func corrected(t *testing.T, refused string, right [][]string) string {
	reader := csv.NewReader(strings.NewReader(strings.TrimPrefix(refused, "\ufeff")))
	rows, err := reader.ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range rows[1:] {
		copy(row[1:], right[slices.IndexFunc(right, func(r []string) bool { return r[atLine] == row[1+atLine] })])
	}
	return fileOf(rows[0], rows[1:])
}

func fileOf(header []string, rows [][]string) string {
	var file strings.Builder
	_ = csv.NewWriter(&file).WriteAll(append([][]string{header}, rows...)) // a Builder takes everything
	return file.String()
}

package tabular

import (
	"archive/zip"
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/annali-cris/annali/domain/refusal"
)

func TestRowsThatHoldNoDataAreLeftOutAndNamed(t *testing.T) {
	for name, c := range map[string]struct {
		// rows has a slash between rows, and kept the numbers of those that are read.
		rows, kept string
		notes      []string
	}{
		"subtotals":            {"a;10 / b;5 / Totale Fisica;15 / c;7 / Subtotale;7 / Totale;22", "2 3 5", []string{"Row 4 holds totals", "Row 6", "Row 7"}},
		"LibreOffice's":        {"a;1,5 / b;2 / Fisica Risultato;3,5 / c;7", "2 3 5", []string{"Row 4 holds totals"}},
		"a title, not a total": {"a;10 / Total synthesis;4 / b;1", "2 3 4", []string{"Row 3 reads like a total"}},
		"a total out of date":  {"a;10 / Totale;4 / b;1", "2 4", []string{"Row 3 holds totals"}},
		"a total at the top":   {"Totale;11 / a;10 / b;1", "3 4", []string{"Row 2 holds totals"}},
		"a code's label":       {"1;Parziale / 4;Totale / 7;Nessuno", "2 3 4", []string{"Row 2 reads like", "Row 3 reads like"}},
		"beside its currency":  {"a;1;EUR;x / b;2;EUR;x / Totale Fisica;3;EUR;x / c;4;EUR;y", "2 3 5", []string{"Row 4 holds totals"}},
		"beside a share":       {"a;1;25% / b;3;75% / Totale Fisica;4;100% / c;4;100%", "2 3 5", []string{"Row 4 holds totals"}},
		"headings of groups": {"PHYSICS / a;1 / Totale;1 / CHEMISTRY / b;2 / Sous-total;2 / Total général;3", "3 6",
			[]string{"Row 2 holds the heading", "Row 4", "Row 5 holds the heading", "Row 7", "Row 8"}},
		"notes anywhere": {"a;1 / Nota: net of tax / b;2 / Totale;3 / Fonte:;the office / Provisional", "2 4",
			[]string{"Row 3 holds a note", "Row 5", "Row 6 holds a note", "Row 7 holds a note"}},
		"a note after a named total":      {"a;1 / b;2 / TOTALE ATENEO;3 / Net of tax", "2 3", []string{"Row 4 holds totals", "Row 5 holds a note"}},
		"titles below a total at the top": {"Totale;2 / a / b", "3 4", []string{"Row 2 holds totals"}},
		"a footnote":                      {"a;1 / (1) an estimate", "2", []string{"Row 3 holds a note"}},
		"a note after the total":          {"a;1 / b;2 / TOTAL;3 / ; / Net of tax;", "2 3", []string{"Row 4 holds totals", "Row 6 holds a note"}},
		"a note alone":                    {"a;1 / b; / Source: the office;", "2 3", []string{"Row 4 holds a note"}},
		"a lone title":                    {"a;1 / ; / b;", "2 4", nil},
		"totals of subtotals": {"a;1 / Totale A;1 / Totale Nord;1 / b;2 / Totale B;2 / c;4 / Totale C;4 / Totale Sud;6 / Totale;7 / Media;2,3", "2 5 7",
			[]string{"Row 3", "Row 4", "Row 6", "Row 8", "Row 9 holds totals", "Row 10 holds totals", "Row 11 holds a note"}},
		"in other words":       {"a;1 / Parziale Fisica;1 / b;2 / Zwischensumme;2 / Complessivo;3", "2 4", []string{"Row 3", "Row 5", "Row 6"}},
		"beside a text":        {"a;1;x / b;2;x / Totale;3;Fisica / c;4;x;y / Chimica;4;Totale", "2 3 5", []string{"Row 4 holds totals", "Row 6 holds totals"}},
		"a value, not a total": {"a;5;Parziale / b;5;Totale / Media;3", "2 3 4", nil},
		"with no number":       {"a;1 / Totale Fisica; / b;2", "2 3 4", []string{"Row 3 reads like a total"}},
		"footers": {"a;1 / Pagina 1 di 2; / printed;2 / Totale progetti: 2; / Stampato il;12/01/2026 / ```", "2 4",
			[]string{"Row 3 holds a note", "Row 5", "Row 6", "Row 7"}},
		"the header again": {"a;1 / NAME;Value / b;2", "2 4", []string{"Row 3 repeats the header"}},
	} {
		t.Run(name, func(t *testing.T) {
			table, rows := mustOpen(t, "name;value;unit;note\n"+strings.ReplaceAll(c.rows, " / ", "\n"), Options{})
			var kept []string
			for _, row := range rows {
				kept = append(kept, fmt.Sprint(row.Number))
			}
			if strings.Join(kept, " ") != c.kept || len(table.Notes) != len(c.notes) {
				t.Fatalf("rows %v are kept, with the notes %v", kept, table.Notes)
			}
			for i, want := range c.notes {
				if !strings.Contains(table.Notes[i].EN, want) {
					t.Errorf("note %q does not say %q", table.Notes[i].EN, want)
				}
			}
		})
	}
}

func TestThePagesOfAReportRepeatItsTop(t *testing.T) {
	const top = "Projects\nname;value\n"
	if table, rows := mustOpen(t, top+"a;1\n"+top+"b;2", Options{}); shown(table, rows) != "name=a value=1\nname=b value=2" {
		t.Errorf("got %s", shown(table, rows))
	}
	if _, err := open(top+"a;1\n\nvalue;name\n2;b", Options{}); err == nil || !strings.Contains(err.Error(), "Row 5 is another header") {
		t.Errorf("a second table gives %v", err)
	}
}

func untidyWorkbook() string {
	const s = "Sheet1"
	f := excelize.NewFile()
	for cell, row := range map[string][]any{"A1": {"List"}, "A2": {"code", "name", "value"},
		"A3": {"007", "two  words", 0.755}, "B4": {"b", 2}, "A5": {"c", "c", 2}} {
		check(f.SetSheetRow(s, cell, &row))
	}
	check(f.MergeCell(s, "A1", "C1"))
	check(f.MergeCell(s, "A3", "A4"))
	check(f.SetRowVisible(s, 5, false))
	check(f.SetCellStyle(s, "C3", "C3", must(f.NewStyle(&excelize.Style{NumFmt: 10}))))
	return must(f.WriteToBuffer()).String()
}

// untidyODS is untidyWorkbook after a hidden sheet. It has no prefixes, which the reader passes over.
const untidyODS = `<document><style name="off"><table-properties display="false"/></style><spreadsheet>
<table name="Old" style-name="off"><table-row><table-cell><p>code</p></table-cell><table-cell><p>name</p></table-cell>
<table-cell><p>value</p></table-cell></table-row></table>
<table name="Data"><table-row><table-cell number-columns-spanned="3"><p>List</p></table-cell></table-row>
<table-header-rows><table-row><table-cell><p>code</p></table-cell><table-cell><p>name</p></table-cell>
<table-cell><p>value</p></table-cell><table-cell number-columns-repeated="16000"/></table-row></table-header-rows>
<table-row><table-cell value-type="float" value="7" number-rows-spanned="2"><p>007</p></table-cell>
<table-cell><annotation><p>a comment</p></annotation><p>two <s/><span>words</span></p></table-cell>
<table-cell value-type="percentage" value="0.755"><p>76%</p></table-cell></table-row>
<table-row><covered-table-cell/><table-cell><p>b</p></table-cell><table-cell value-type="currency" value="2"><p>2,00 €</p></table-cell></table-row>
<table-row visibility="filter"><table-cell number-columns-repeated="2"><p>c</p></table-cell><table-cell value-type="float" value="2"/></table-row>
<table-row number-rows-repeated="1048000"><table-cell number-columns-repeated="16000"/></table-row></table></spreadsheet></document>`

func odsOf(content string) string {
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	must(must(archive.CreateHeader(&zip.FileHeader{Name: odsContent})).Write([]byte(content)))
	check(archive.Close())
	return file.String()
}

func TestAnUntidySheetReadsAlikeInBothFormats(t *testing.T) {
	for name, file := range map[string]string{"XLSX": untidyWorkbook(), "ODS": odsOf(untidyODS)} {
		table, rows := mustOpen(t, file, Options{})
		if got := shown(table, rows); got != "code=007 name=two  words value=75.5%\ncode=007 name=b value=2\ncode=c name=c value=2" {
			t.Fatalf("%s:\n%s", name, got)
		}
		if rows[1].Hidden || !rows[2].Hidden || rows[2].Number != 5 {
			t.Errorf("%s: %+v", name, rows)
		}
	}
}

func TestATextMergedAcrossColumnsHeadsAGroup(t *testing.T) {
	f := excelize.NewFile()
	for cell, row := range map[string][]any{"A1": {"name", nil, "value"}, "A2": {"Physics"}, "A3": {"a"}} {
		check(f.SetSheetRow("Sheet1", cell, &row))
	}
	check(f.MergeCell("Sheet1", "A2", "C2"))
	check(f.MergeCell("Sheet1", "A3", "B3"))
	ods := odsOf(`<spreadsheet><table><table-row><table-cell><p>name</p></table-cell><table-cell/><table-cell><p>value</p></table-cell></table-row>
<table-row><table-cell number-columns-spanned="3"><p>Physics</p></table-cell></table-row>
<table-row><table-cell number-columns-spanned="2"><p>a</p></table-cell></table-row></table></spreadsheet>`)
	for _, file := range []string{must(f.WriteToBuffer()).String(), ods} {
		table, rows := mustOpen(t, file, Options{})
		if len(rows) != 1 || rows[0].Number != 3 || len(table.Notes) != 1 || !strings.Contains(table.Notes[0].EN, "Row 2 holds one text") {
			t.Errorf("got %+v, with the notes %v", rows, table.Notes)
		}
	}
}

func TestAnODSThatRepeatsPastALimitIsRefused(t *testing.T) {
	for _, repeats := range [][2]int{{2_000_000_000, 1}, {1, 2_000_000_000}, {400_000, 1000}} {
		content := fmt.Sprintf(`<spreadsheet><table><table-row number-rows-repeated="%d"><table-cell number-columns-repeated="%d">`+
			`<p>a</p></table-cell></table-row></table></spreadsheet>`, repeats[0], repeats[1])
		if _, err := open(odsOf(content), Options{}); !refusal.Is(err, refusal.TooLarge) {
			t.Errorf("%v: got %v", repeats, err)
		}
	}
}

func FuzzODS(f *testing.F) {
	f.Add(untidyODS)
	f.Fuzz(func(t *testing.T, content string) { checkAnyFile(t, odsOf(content)) })
}

func TestTwoEscapesMakeOneCharacter(t *testing.T) {
	_, rows := mustOpen(t, workbookOf(`<row><c t="str"><v>name</v></c></row><row><c t="str"><v>a_xD83D__xDE00__x005F_x0041_</v></c></row>`), Options{})
	if got := rows[0].Cells[0].Text; got != "a\U0001F600_x0041_" {
		t.Errorf("got %q", got)
	}
}

func TestDateCellsBesideTextDatesPastTheTwelfthMayBeSwapped(t *testing.T) {
	const third, thirteenth = `<row><c s="3"><v>45780</v></c></row>`, `<row><c s="3"><v>45790</v></c></row>` // of May 2025
	const text = `<row><c t="str"><v>25/03/2025</v></c></row>`
	for rows, want := range map[string]bool{third + text: true, third: false, third + thirteenth + text: false} {
		table, _ := mustOpen(t, workbookOf(`<row><c t="str"><v>value</v></c></row>`+rows), Options{})
		if warning := table.Columns[0].SwappedDates(); warning.IsZero() == want {
			t.Errorf("%s: got %q", rows, warning.EN)
		}
	}
	cells, _ := mustOpen(t, workbookOf(`<row><c t="str"><v>value</v></c></row>`+third), Options{})
	texts, _ := mustOpen(t, workbookOf(`<row><c t="str"><v>value</v></c></row>`+text), Options{})
	if cells.Columns[0].SwappedDates(texts.Columns[0]).IsZero() {
		t.Error("the text dates of the column beside give no warning")
	}
}

func TestDoublyEncodedTextIsRepairedAndOtherTextIsNot(t *testing.T) {
	for text, want := range map[string]string{"perchÃ©": "perché", "UniversitÃ": "Università", "cittÃ  e mare": "città e mare",
		"ÅšlÄ…sk": "Śląsk", "Î±-synuclein": "α-synuclein", "12 Å²": "12 Å²", "Ångström": "Ångström",
		"lâ€™acqua": "l’acqua", "SÃO PAULO": "SÃO PAULO", "IRMÃ E MÃE": "IRMÃ E MÃE", "château": "château", "più perchÃ©": "più perchÃ©",
		"perchÃƒÂ©": "perché", "perch√©": "perché", "2√π": "2√π", "ï»¿name": "name", "naïve": "naïve"} {
		if got, _ := Repaired(text); got != want {
			t.Errorf("%q gives %q", text, got)
		}
	}
}

func TestACurrencyInANumberFormatIsRead(t *testing.T) {
	for code, want := range map[string]Sign{`#,##0.00\ [$€-410]`: "€", `"$"#,##0`: "$", `[$USD] 0.00`: "USD", `£0`: "£", `[$-410]0.00`: "", `0" kg"`: ""} {
		if got := customFormat(code).cell("1.5", false); got.Sign != want || got.Text != "1.5" {
			t.Errorf("%s gives %+v", code, got)
		}
	}
}

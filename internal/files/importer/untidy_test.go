package importer_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/annali-cris/annali/internal/files/importer"
	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/internal/testing/annalitest"
)

var oldProjects = mapped(projects, "constants:\u00a0{type: internal, legacy: yes}\n")

// lines makes a file of semicolons from rows with a slash between them.
func lines(rows string) string { return strings.ReplaceAll(rows, " / ", "\n") }

func TestWhatSpreadsheetsDoToValues(t *testing.T) {
	o := as(t, annalitest.Start(t), "helpdesk")
	o.imports(oldProjects, lines("sourceIdentifier;description;internalCost;startDate;call;currency"+
		" / V1;perchÃ©;N/D;n.d.;Call #3; / V2;b;€ -;15/01/2026;; / V3;c;$1.000,50;20/01/2026;;USD"+
		" / V4;d;€ 100;;;USD / V5;e;$5;;; / V6;f;2000.50;;; / V7;g;;01/16/2026;; / V8;h;;15/03/0204;; / V9;i;;;#N/D;"+
		" / 1,01096E+11;j;3,50;;; / V10;k;10%;;; / 0077;l;;25/01/2026;;")).counts(4, 0, 0, 8).
		refuses(5, "internalCost", "(EUR), but the item's currency is USD").refuses(6, "internalCost", "no currency").
		refuses(7, "internalCost", "decimal comma").refuses(8, "startDate", "day first").refuses(9, "startDate", "year").
		refuses(10, "call", "spreadsheet error").refuses(11, "sourceIdentifier", "cut the digits").refuses(12, "internalCost", "percentage").
		warns("counts as an empty cell").warns("It is repaired")
	o.item("V1").Has("attributes.description", "perché").Has("attributes.call", "Call #3")
	o.item("V3").Has("attributes.internalCost", "1000.50")

	o.imports(oldProjects, lines("sourceIdentifier;description;startDate;endDate / Z1;a;15/3/2024 0.00.00;30/12/1899 / Z2;b;da definire;00/00/0000"+
		" / 1.01096E11;c / 1,01e+011;d / 1E11;e")).counts(3, 0, 0, 2).warns(`"30/12/1899" counts as an empty cell`).
		refuses(4, "sourceIdentifier", "cut the digits").refuses(5, "sourceIdentifier", "cut the digits")
	o.item("Z1").Has("attributes.startDate", "2024-03-15")

	o.imports(oldProjects, lines("sourceIdentifier;description / 77;l")).counts(0, 0, 0, 1).refuses(2, "sourceIdentifier", "0077")
	o.imports(oldProjects, lines("sourceIdentifier;description / 0077;l / 77;m")).counts(1, 0, 1, 0)
	o.imports(oldProjects, lines("sourceIdentifier;description / 88;m / 12.10;n")).counts(2, 0, 0, 0)
	o.imports(dry(oldProjects), lines("sourceIdentifier;description / 0088;m / 88,0;m / 12.1;n / v1;o")).counts(4, 0, 0, 0).
		warns(`key "88", which is much like the row's. The row makes another item. Rows: 2, 3`).warns(`key "12.10"`).warns(`key "V1"`)

	o.imports(oldProjects, lines("ï»¿sourceIdentifier;description;owner;ethicsRequired;currency;partner.name;partner.country;partner.role;call;acronym;keyword"+
		" / W1;p;N/D;n.d.;-;One;NA;sole;1,01096E+11;n/a;a, b / n.d.;q;;;;;;;;;x / n.d.;r;;;;;;;;;y / ;A heading")).counts(4, 0, 0, 0).
		warns(`"call" has a long number`).warns(`"acronym" has a word for`).warns("A comma in").warns("nothing but a title")
	o.item("W1").Has("elements.partner.0.country", "NA").Has("attributes.currency", "").Has("attributes.ethicsRequired", "")
	o.Get("/items?sourceIdentifier=n.d.").Has("items.#", "0")
	o.imports(oldProjects, lines("sourceIdentifier;description;internalCost;currency;startDate / M1;s;1.500,- €;EUR; / M2;t;100,50 zł;PLN; / M3;u;;;15/03/1024")).
		counts(2, 0, 0, 1).refuses(4, "startDate", "year")
	o.item("M1").Has("attributes.internalCost", "1500")
	o.imports(oldProjects, `{"sourceIdentifier":"N1","description":"NaN: v","internalCost":NaN}`+"\n"+
		`{"sourceIdentifier":"N2","description":"w","internalCost":Infinity}`).counts(1, 0, 0, 1).refuses(2, "internalCost", "not a number")
	o.item("N1").Has("attributes.description", "NaN: v")

	admin := as(t, o.server, "admin")
	admin.imports(units, lines("code;name;type / 007;Music;department")).counts(1, 0, 0, 0)
	admin.imports(units, lines("code;name;type / 7;Music;department")).counts(0, 0, 0, 1).refuses(2, "code", "007 exists")
	values := importer.Options{Subject: layout.Dictionary}
	admin.imports(values, lines("dictionary;code;label / projectType;01;Seed")).counts(1, 0, 0, 0)
	admin.imports(values, lines("dictionary;code;label / projectType;1;Seed")).counts(0, 0, 0, 1).refuses(2, "code", "01 exists")
	admin.imports(values, lines("dictionary;code;label / projectType;01;Seed / projectType;1;Other")).counts(1, 0, 1, 0)

	o.imports(oldProjects, "# by hand\n"+`{"sourceIdentifier":"V11","description":"n","keyword":"a; b"}`).counts(1, 0, 0, 0).
		warns("Line 1 is a comment").warns("semicolon")
}

func TestPeopleAsOfficesNameThem(t *testing.T) {
	s := annalitest.Start(t)
	o, admin, owner := as(t, s, "helpdesk"), as(t, s, "admin"), s.User("physics.owner").ID.String()
	admin.imports(roles, "person,role\nhelpdesk,personnelOffice\n").counts(1, 0, 0, 0)
	o.imports(oldProjects, lines("sourceIdentifier;description;owner / P1;a;Ferrante Dr. Niccolò / P2;b;Prof. Ing. Niccolò Ferrante"+
		" / P3;c;Physics.Owner@valdilume.example")).counts(3, 0, 0, 0)
	for i, name := range []string{"Prof. Dr.-Ing. Niccolò Ferrante", "Niccolò Ferrante (Prof.)", "Chiar.mo Prof. Niccolò Ferrante",
		"Assoc. Prof. Ferrante Niccolò", "Dott.sa Niccolò Ferrante", "Prof. ssa Niccolò Ferrante",
		"Herr Prof. Dr. rer. nat. Niccolò Ferrante", "Niccolò Ferrante, M.D.", "N.F. (physics.owner@valdilume.example)"} {
		o.imports(oldProjects, fmt.Sprintf("sourceIdentifier;description;owner\nT%d;t;%s", i, name)).counts(1, 0, 0, 0)
		o.item(fmt.Sprint("T", i)).Has("elements.owner.0.person", owner)
	}
	o.imports(oldProjects, lines("sourceIdentifier;description;Cognome;Nome / P4;d;Ferrante;Niccolò")).counts(1, 0, 0, 0)
	o.imports(oldProjects, lines("sourceIdentifier;description;Cognome;Nome / P5;e;Ferrante | Caruso;Niccolò | Elena")).counts(1, 0, 0, 0)
	o.item("P5").Has("elements.owner.#", "2")
	for _, source := range []string{"P1", "P2", "P3", "P4", "P5"} {
		o.item(source).Has("elements.owner.0.person", owner)
	}
	as(t, s, "physics.owner").imports(dry(laboratories), lines("description;type;contributor / e;research;outsider@valdilume.example")).
		refuses(2, "contributor", "takes a role")

	admin.imports(people, lines("username;staffNumber;givenName;familyName;email;orcid / a.neri;00981;Ada;Neri;;0000-0002-1694-233X"+
		" / b.neri;;Bice;Neri;;0000-0002-1694-233X / c.neri;;Cloe;Neri;OUTSIDER@valdilume.example;")).counts(2, 0, 0, 1).
		refuses(3, "orcid", "belongs to a.neri").warns("Ugo Parisi have the same e-mail address")
	admin.imports(people, lines("staffNumber;givenName / 981;Ada")).counts(0, 0, 1, 0).warns("leading zeros")
	admin.imports(people, lines("staffNumber;givenName;familyName / 00981;Ugo;Blu")).counts(0, 1, 0, 0).warns("gives a.neri a wholly new name")
	admin.imports(people, lines("username;staffNumber;familyName;email / d.neri;n.d.;Neri;- / e.neri;n.d.;Neri;N/A")).counts(2, 0, 0, 0)
}

func TestARowNeverTakesAnotherItemsPlaceInSilence(t *testing.T) {
	o := as(t, annalitest.Start(t), "helpdesk")
	const keyless = "description;startDate;owner / Seed fund;2026-01-15;"
	o.imports(oldProjects, lines(keyless+"physics.owner")).counts(1, 0, 0, 0)
	o.imports(oldProjects, lines(keyless+"Elena Caruso")).counts(0, 0, 0, 1).refuses(2, "owner", "another owner")

	first := o.imports(oldProjects, lines("sourceIdentifier;description;keyword / K;One;a / K;Two;b")).counts(1, 0, 0, 1)
	second := o.imports(oldProjects, first.refusedRows()).counts(0, 0, 0, 1).refuses(2, "sourceIdentifier", `"One"`)
	o.imports(oldProjects, second.refusedRows()).counts(0, 0, 0, 1)
	o.imports(oldProjects, strings.Replace(second.refusedRows(), "Two;", "One;", 1)).counts(0, 1, 0, 0).warns("removes nothing")
	o.item("K").Has("elements.keyword.#.value", `["a","b"]`)
	o.imports(oldProjects, lines("sourceIdentifier;description;keyword / K;Three;b | a")).counts(0, 1, 0, 0).warns(`"One"`).warns("The order in")

	o.imports(oldProjects, lines("description;internalCost / Travel fund;1")).counts(1, 0, 0, 0)
	o.imports(oldProjects, lines("description;internalCost / Travel fund;2")).counts(0, 1, 0, 0).warns("has no key, and replaces values of PRJ-")

	first = o.imports(oldProjects, lines("sourceIdentifier;description;call;keyword / L;Lenses;x;a / ;Lenses;y;b")).counts(1, 0, 0, 1).
		refuses(3, "description", "Give this row that key")
	o.imports(oldProjects, first.refusedRows()).counts(0, 0, 0, 1).refuses(2, "call", "differs here")

	// A row that is a whole item replaces its lists when it comes back, as any other does.
	first = o.imports(oldProjects, lines("sourceIdentifier;description;keyword / 1,2E+11;Lenses;c")).counts(0, 0, 0, 1)
	o.imports(oldProjects, strings.Replace(first.refusedRows(), `"1,2E+11";`, "L;", 1)).counts(0, 1, 0, 0)
	o.item("L").Has("elements.keyword.#.value", `["c"]`)
}

func TestAListMayStandInSeveralColumnsOrRows(t *testing.T) {
	o := as(t, annalitest.Start(t), "helpdesk")
	o.imports(oldProjects, lines("sourceIdentifier;description;Parole chiave;Parole chiave;Parole chiave 3 / C1;a;x | y;;z")).counts(1, 0, 0, 0)
	o.item("C1").Has("elements.keyword.#", "3")

	r := o.imports(oldProjects, lines("sourceIdentifier;description;call;owner;partner.name;partner.country;partner.role"+
		" / R1;a;;physics.owner;One;;coordinator / R2;b;x;;Two;FR;partner / R1;a;y;physics.owner;Three;DE;partner / R2;b;z;;Four;IT;partner")).
		counts(1, 0, 0, 2).refuses(3, "call", "Rows 3 and 5").refuses(5, "", "same item as row 3").warns("is joined")
	o.item("R1").Has("elements.owner.#", "1").Has("elements.partner.#", "2").Has("elements.partner.1.country", "DE").Has("attributes.call", "y")
	o.imports(oldProjects, lines("sourceIdentifier;description;internalCost;keyword / R3;c;N/D;x / R3;c;5;y / R3;c;-;z")).counts(1, 0, 0, 0)
	o.item("R3").Has("attributes.internalCost", "5")
	o.imports(oldProjects, lines("sourceIdentifier;description;internalCost / R4;d;5 / R4;d;5 / R5;e;5 / R5;e;#REF!")).counts(1, 0, 0, 2).
		refuses(4, "internalCost", "Row 5: The cell holds the spreadsheet error")
	if r.Joined != 1 {
		t.Errorf("%d rows are joined", r.Joined)
	}
}

func TestPartnersUnderAHeaderOfTwoRowsOrNumberedOnes(t *testing.T) {
	o := as(t, annalitest.Start(t), "helpdesk")
	for key, file := range map[string]string{
		"H1": "sourceIdentifier;Titolo;Partner;; / ;;Denominazione;Paese;Ruolo / H1;a;One | Two;IT | FR;coordinator | partner",
		"H2": ";;Partner;; / sourceIdentifier;Titolo;Denominazione;Paese;Ruolo / H2;a;One | Two;IT | FR;coordinator | partner",
		"H3": "sourceIdentifier;Titolo;Partner 1;Partner 1 paese;Partner 1 ruolo;Partner 2;Partner 2 paese;Partner 2 ruolo" +
			" / H3;a;One;IT;coordinator;Two;FR;partner",
	} {
		o.imports(oldProjects, lines(file)).counts(1, 0, 0, 0)
		o.item(key).Has("elements.partner.#.name", `["One","Two"]`).Has("elements.partner.#.country", `["IT","FR"]`)
	}
}

func TestARowWithOnlyAPartnerBelongsToTheItemAbove(t *testing.T) {
	o := as(t, annalitest.Start(t), "helpdesk")
	first := o.imports(oldProjects, lines("sourceIdentifier;description;partner.name;partner.country;partner.role"+
		" / G1;a;One;IT;coordinator / ;;Two;FR;partner / G1;b;Three;IT;coordinator / ;;Four;DE;partner / G3;c;Five;IT;coordinator")).
		counts(2, 0, 0, 2).refuses(4, "sourceIdentifier", "another title").refuses(5, "", "same item as row 4")
	o.item("G1").Has("elements.partner.#.name", `["One","Two"]`)
	o.imports(oldProjects, strings.Replace(first.refusedRows(), "G1", "G2", 1)).counts(1, 0, 0, 0)
	o.item("G2").Has("elements.partner.#.name", `["Three","Four"]`)
	o.imports(oldProjects, lines("description;keyword / Alone;a / ;b")).counts(1, 0, 0, 1).refuses(3, "description", "needs a title")
}

func TestAnItemsRowsMayBeFarApart(t *testing.T) {
	o := as(t, annalitest.Start(t), "helpdesk")
	file := "sourceIdentifier;description;abstract;keyword\n"
	for row := range 200 { // more than a spool keeps in memory
		file += fmt.Sprintf("F%d;Far;%s;k%d\n", row%100, strings.Repeat("x", 15_000), row)
	}
	o.imports(oldProjects, file).counts(100, 0, 0, 0)
	o.item("F0").Has("elements.keyword.#.value", `["k0","k100"]`)
	o.item("F99").Has("elements.keyword.#.value", `["k99","k199"]`)
	o.imports(oldProjects, lines("description;startDate;keyword / Near;31/01/2026;a / Near;2026-01-31;b")).counts(1, 0, 0, 0)
}

func TestRefusalsAreGroupedByCause(t *testing.T) {
	o := as(t, annalitest.Start(t), "helpdesk")
	r := o.imports(dry(projects), lines("description;type;legacy;internalCost / a;UE;yes; / b;PRIN;yes; / c;UE;yes; / d;other;yes;x / e;other;yes;y"))
	if got := fmt.Sprint(r.Causes[0].Count, r.Causes[0].Unknown, r.Causes[1].Rows, len(r.Causes)); got != "3 [PRIN UE] [5 6] 2" {
		t.Errorf("got %s from %+v", got, r.Causes)
	}
}

package importer_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/annali-cris/annali/internal/files/importer"
	"github.com/annali-cris/annali/internal/files/importmap"
	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/internal/testing/annalitest"
)

func TestUnitsPeopleAndRoles(t *testing.T) {
	s := annalitest.Start(t)

	t.Run("units make a tree whatever the order of their rows", func(t *testing.T) {
		sites := as(t, s, "sites.office")
		file := "sigla,denominazione,tipo,sigla_padre,Apertura\nMAR,Istituto del mare,Istituto,TERRA,2010-01-01\nGEO,Istituto di geologia,istituto,terra,2010-01-01\n" +
			"TERRA,Scienze della terra,Dipartimento,,2010-01-01\nBIO,Scienze della vita,Dipartimento,,2010-01-01\nLOST,Orfano,Istituto,NOWHERE,\nODD,Strano,Dipartimento,MAR,\n"
		sites.imports(dry(units), file).counts(4, 0, 0, 2)
		sites.imports(units, file).counts(4, 0, 0, 2).refuses(6, "sigla_padre", "NOWHERE").refuses(7, "sigla_padre", "")
		sites.Get("/registry/hierarchies/scientific/tree?root=TERRA").Has("items.0.children.#.code", `["GEO","MAR"]`)
		sites.Get("/registry/units/ODD").Want(404)
		sites.imports(units, file).counts(0, 0, 4, 2)
	})

	t.Run("a row moves or closes a unit on its day", func(t *testing.T) {
		sites := as(t, s, "sites.office")
		file := "code,parent,since,closed,successor\nTERRA,,,2020-12-31,BIO\nMAR,BIO,2020-01-01,,\nGEO,,,2020-12-31,MAR\n"
		sites.imports(units, file).counts(0, 3, 0, 0)
		sites.Get("/registry/hierarchies/scientific/tree?root=TERRA&on=2019-12-31").Has("items.0.children.#.code", `["GEO","MAR"]`)
		sites.Get("/registry/hierarchies/scientific/tree?root=BIO").Has("items.0.children.#.code", `["MAR"]`)
		sites.imports(units, file).counts(0, 0, 3, 0)
		as(t, s, "union.office").imports(units, "code,name\nBIO,Mine\n").counts(0, 0, 0, 1).refuses(2, "", "forbidden")
	})

	t.Run("slips are reported", func(t *testing.T) {
		file := "username,familyName,email,unit\none,One,same@example.org,PHYS\ntwo,Two,same@example.org,\n"
		got := strings.Join(as(t, s, "admin").imports(dry(people), file).Warnings, "\n")
		if !strings.Contains(got, "Two and One have the same e-mail") || !strings.Contains(got, "lacks an affiliation") {
			t.Errorf("the warnings are %q", got)
		}
	})

	t.Run("people are found by staff number, then by username", func(t *testing.T) {
		admin := as(t, s, "admin")
		file := "Matricola;Nome utente;Nome;Cognome;Codice fiscale;Struttura;Dal\n00042;a.neri;Ada;Neri;;BIO;15/01/2015\n;b.blu;Bice;Blu;;bio;15/01/2015\n" +
			"00043;c.viola;Carlo;Viola;RSSMRA80A01H501X;BIO;\n00044;d.rosa;Dora;Rosa;;NOWHERE;\n00042;a.neri;Adele;Neri;;;\n"
		admin.imports(people, file).counts(2, 0, 0, 3).refuses(4, "Codice fiscale", "codiceFiscale").refuses(5,
			"Struttura", "NOWHERE").refuses(6, "Nome utente", "Row 2")
		admin.imports(people, file).counts(0, 0, 2, 3)
		admin.imports(people, "staffNumber,username\n00042,ada.neri\n").counts(0, 1, 0, 0)
		admin.Get("/registry/people/ada.neri").Has("staffNumber", "00042").Has("givenName", "Ada").Has("memberships.0.from", "2015-01-15")
		as(t, s, "helpdesk").cannotImport(people, file, "personnelOffice")
	})

	t.Run("roles are assigned, delegated and ended by those who may", func(t *testing.T) {
		admin := as(t, s, "admin")
		file := "Persona,Ruolo,Struttura,Dal,Al,Delegato da\nb.blu,direttore,BIO,2022-01-01,2022-06-30,ada.neri\nAda Neri,Direttore,Scienze della vita,2021-01-01,,\n" +
			"nobody,direttore,BIO,2021-01-01,,\nb.blu,responsabile-ufficio,BIO,2021-01-01,,\n"
		admin.imports(roles, file).counts(2, 0, 0, 2).refuses(4, "Persona", "nobody").refuses(5, "Ruolo", "roleNotAllowed")
		admin.imports(roles, file).counts(0, 0, 2, 2)
		admin.imports(roles, "person,role,unit,from,to\nada.neri,direttore,BIO,2021-01-01,2023-12-31\n").counts(0, 1, 0, 0)
		admin.Get("/registry/assignments?person=ada.neri&all=true").Has("items.#.to", `["2023-12-31"]`)
		as(t, s, "helpdesk").imports(roles, "person,role\nhelpdesk,SUPERUTENTE\n").counts(0, 0, 0, 1).refuses(2, "", "forbidden")
	})
}

func TestTheDailyStaffFile(t *testing.T) {
	s := annalitest.Start(t)
	admin := as(t, s, "admin")
	file := func(newcomers int) string {
		text := "username,familyName\n"
		for _, username := range []string{"owner", "office", "delegate", "member", "referent"} {
			text += "physics." + username + ",\n"
		}
		text += "chemistry.owner,\nchemistry.office,\n"
		for i := range newcomers {
			text += fmt.Sprintf("s%d,Surname%d\n", i, i)
		}
		return text
	}
	staff := importer.Options{Subject: layout.People, Staff: true}
	leaving := importer.Options{Subject: layout.People, AbsentLeft: "31/12/2024"}
	active := func(username, want string) { t.Helper(); admin.Get("/registry/people/"+username).Has("active", want) }

	admin.imports(staff, file(250)).counts(250, 0, 7, 0)
	if r := admin.imports(staff, file(248)).counts(0, 0, 255, 0); !slices.Equal(r.Absent, []string{"s248", "s249"}) {
		t.Errorf("absent: %q", r.Absent)
	}
	if r := admin.imports(dry(leaving), file(248)).counts(0, 0, 255, 0); r.Closed != 2 {
		t.Errorf("a dry run would close %d", r.Closed)
	}
	spoiled := admin.imports(leaving, file(248)+"s249,Surname,one cell too many\n").counts(0, 0, 255, 1).warns("Nobody was given a leaving date")
	admin.cannotImport(leaving, spoiled.refusedRows(), "only refused rows")
	admin.cannotImport(leaving, "username\n", "empty")
	admin.cannotImport(leaving, file(100), "lacks 150 of 257")
	active("s249", "true")

	admin.imports(leaving, file(248)).counts(0, 0, 255, 0)
	active("s249", "false")
	active("s247", "true")
	active("helpdesk", "true")
	admin.imports(leaving, file(249)).counts(0, 0, 256, 0).warns("Someone who has left")

	admin.Post("/registry/people/s1/erase", nil).Want(200)
	admin.imports(staff, file(248)).counts(0, 0, 255, 0).warns("is skipped. Rows: 10")
	if r := admin.imports(people, file(2)).counts(0, 0, 8, 1); r.prepared.RefusedFormat() != "" || strings.Contains(fmt.Sprint(r.Report), "Surname1") {
		t.Errorf("what was erased is written down again: %+v", r.Report)
	}

	leaving.Force = true
	if r := admin.imports(leaving, file(100)); r.Closed != 148 {
		t.Errorf("with force, %d left", r.Closed)
	}
}

func TestDictionariesAndLocalities(t *testing.T) {
	s := annalitest.Start(t)

	t.Run("three levels in a row make a tree", func(t *testing.T) {
		admin, panels := as(t, s, "admin"), importer.Options{Subject: layout.Dictionary, Settings: importmap.Settings{Dictionary: "ercKeyword"}}
		file := "codice_1_livello,label_1_livello_ENG,codice_2_livello,label_2_livello_ENG,codice_3_livello,label_3_livello_ENG\n" +
			"XX,Crafts,XX1,Wood,XX1_1,Carving\nXX,Crafts,XX1,Wood,XX1_2,Turning\nXX,Crafts,XX1,Timber,XX1_3,Sawing\n"
		admin.imports(dry(panels), file).counts(2, 0, 0, 1)
		admin.imports(panels, file).counts(2, 0, 0, 1).refuses(4, "codice_2_livello", "Row 2")
		values := s.User("admin").Config.Dictionary("ercKeyword")
		if values.Entry("XX1_2").Parent != "XX1" || values.Entry("XX1").Parent != "XX" || values.Entry("XX1_2").Label.EN != "Turning" {
			t.Errorf("got %+v", values.Entry("XX1_2"))
		}
		admin.imports(panels, file).counts(0, 0, 2, 1)
		admin.imports(panels, "code,label.it,parent\nXX1_1,Intaglio,\nXX9_1,Orfano,XX9\n").counts(0, 1, 0, 1).refuses(3, "parent", "XX9")
		if got := s.User("admin").Config.Dictionary("ercKeyword").Entry("XX1_1"); got.Label.EN != "Carving" ||
			got.Label.IT != "Intaglio" || got.Parent != "XX1" {
			t.Errorf("got %+v", got)
		}
		as(t, s, "helpdesk").cannotImport(panels, file, "ADMIN")
	})

	t.Run("a value is found without its leading zero", func(t *testing.T) {
		options := importer.Options{Subject: layout.Items, Settings: importmap.Settings{Flow: "publicEngagement-flow"}, DryRun: true}
		r := as(t, s, "helpdesk").imports(options,
			"description,abstract,type,startDate,owner,scientificAreasInvolved\nFair,Open day,culturalEvent,2026-09-25,physics.owner,2 | Law\n").counts(1, 0, 0, 0)
		if got := r.Changes[0].Values["scientificAreasInvolved.value"]; got != "02 | 12" {
			t.Errorf("got %q", got)
		}
	})

	t.Run("an edition of localities opens and closes on its day", func(t *testing.T) {
		admin := as(t, s, "admin")
		const common = "Codice Regione;Codice Comune formato alfanumerico;Denominazione (Italiana e straniera);Denominazione Regione;" +
			"Denominazione dell'Unit\xe0 territoriale sovracomunale;Sigla automobilistica;Codice Catastale del comune\n15;063001;None;Campania;Napoli;NA;N.D.\n"
		on := func(day string) importer.Options { return importer.Options{Subject: layout.Localities, On: day} }
		admin.imports(on("2023-01-01"), common+"15;063002;Valdilume;Campania;Napoli;NA;A001\n").counts(2, 0, 0, 0)
		later := common + "15;063003;Pratoalto;Campania;Napoli;NA;A002\n"
		if r := admin.imports(on("22/01/2024"), later).counts(1, 0, 1, 0); r.Closed != 1 {
			t.Errorf("closed %d", r.Closed)
		}
		admin.imports(on("2024-01-22"), later).counts(0, 0, 2, 0)
		admin.Get("/registry/localities?q=valdilume&on=2024-01-21").Has("items.#", "1")
		admin.Get("/registry/localities?q=valdilume&on=2024-01-22").Has("items.#", "0")
		admin.cannotImport(on(""), later, "--on")
		admin.cannotImport(on("01/02/2024"), later, "2025-12-31")
		as(t, s, "sites.office").cannotImport(on("2025-01-01"), later, "ADMIN")
	})
}

package demo

import (
	"errors"
	"fmt"
	"time"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/locality"
	"github.com/annali-cris/annali/domain/registry"
)

const institutionName = "Università di Valdilume"

// User is someone in the demo. Their token is "demo-" and the username.
type User struct {
	Username, GivenName, FamilyName string
	// Unit is where they belong. Role is held there if it is "department", and otherwise globally.
	Unit, Role    string
	academicField string
}

// Users are the people of the demo. Beside them is the account "admin".
var Users = []User{
	{"physics.owner", "Niccolò", "Ferrante", "PHYS", "", "FIS/01"},
	{"physics.office", "Marta", "D’Angelo", "PHYS", "department", ""},
	{"physics.delegate", "Łukasz", "Wróbel", "PHYS", "", "FIS/03"},
	{"physics.member", "Amina", "Rinaldi", "PHYS", "", "FIS/02"},
	{"physics.referent", "Paolo", "Sartori", "PHYS", "", ""},
	{"chemistry.owner", "Elena", "Caruso", "CHEM", "", "CHIM/03"},
	{"chemistry.office", "Davide", "Monti", "CHEM", "department", ""},
	{"research", "Silvia", "Galli", "", "researchDivision", ""},
	{"accounting", "Franco", "Villa", "", "accountancy", ""},
	{"helpdesk", "Irene", "Costa", "", "helpdesk", ""},
	{"auditor", "Giorgio", "Bellini", "", registry.Auditor, ""},
	{"sites.office", "Teresa", "Longo", "", registry.SitesOffice, ""},
	{"union.office", "Marco", "Serra", "", registry.UnionOffice, ""},
	{"outsider", "Ugo", "Parisi", "", "", ""},
}

// Parts say what the Users who have no role do in the demo.
var Parts = map[string]lang.Text{
	"physics.owner":    lang.T("Owner of items", "Responsabile di schede"),
	"chemistry.owner":  lang.T("Owner of items", "Responsabile di schede"),
	"physics.delegate": lang.T("Delegate", "Delegato"),
	"physics.member":   lang.T("Contributor", "Partecipante"),
	"physics.referent": lang.T("Administrative contact", "Referente amministrativo"),
	"outsider":         lang.T("No role and no item", "Nessun ruolo e nessuna scheda"),
}

var units = []registry.NewUnit{
	{Code: "PHYS", Name: "Dipartimento di Fisica", Acronym: "DF", AccountingCode: "D-010", Type: "department", Hierarchy: registry.Scientific},
	{Code: "CHEM", Name: "Dipartimento di Chimica", Acronym: "DC", AccountingCode: "D-020", Type: "department", Hierarchy: registry.Scientific},
	{Code: "IFOT", Name: "Istituto di Fotonica", Acronym: "IFOT", AccountingCode: "I-011", Type: "institute", Parent: "PHYS"},
	{Code: "IFOT-1", Name: "Istituto di Fotonica, sede di Valdilume", Type: "mainSite", Parent: "IFOT"},
	{Code: "IFOT-2", Name: "Istituto di Fotonica, sede di Pratoalto", Type: "secondarySite", Parent: "IFOT"},
	{Code: "IMAT", Name: "Istituto dei Materiali", Acronym: "IMAT", AccountingCode: "I-021", Type: "institute", Parent: "CHEM"},
	{Code: "DG", Name: "Direzione generale", Type: "office", Hierarchy: registry.Central},
	{Code: "DG-RIC", Name: "Divisione ricerca", Type: "office", Hierarchy: registry.Central, Parent: "DG"},
	{Code: "RSU", Name: "Sede RSU di Valdilume", Type: "unionSeat", Hierarchy: registry.UnionSeats},
}

var since = calendar.Of(time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC))

// localities are invented, under codes that ISTAT does not use.
var localities = locality.Edition{List: locality.Municipalities, On: since, Entries: []locality.Locality{
	{ID: "region-99", Level: locality.Region, Code: "99", Description: locality.Description{Name: "Alture"}},
	{ID: "province-999", Level: locality.Province, Code: "999", Description: locality.Description{Name: "Valdilume", Parent: "region-99"}},
	{ID: "municipality-999001", Level: locality.Municipality, Code: "999001", Description: locality.Description{Name: "Valdilume", Parent: "province-999"}},
	{ID: "municipality-999002", Level: locality.Municipality, Code: "999002", Description: locality.Description{Name: "Pratoalto", Parent: "province-999"}},
}}

func institution(d *registry.Draft) error {
	_, err := d.Bootstrap(since)
	errs := []error{err}
	for _, unit := range units {
		unit.Opened = since
		_, err := d.CreateUnit(unit)
		errs = append(errs, err)
	}
	for i, user := range Users {
		person := registry.PersonChange{Username: &user.Username, GivenName: &user.GivenName, FamilyName: &user.FamilyName,
			Email: new(user.Username + "@valdilume.example"), AcademicField: &user.academicField}
		if user.Unit != "" {
			person.StaffNumber = new(fmt.Sprintf("%05d", 101+i))
			person.Memberships = []registry.Membership{{Unit: user.Unit, From: since}}
		}
		_, err := d.UpsertPerson(person)
		errs = append(errs, err)
		if user.Role != "" {
			_, err := d.AssignRole(registry.NewAssignment{Person: user.Username, Role: user.Role, Unit: user.Unit, From: since})
			errs = append(errs, err)
		}
	}
	return errors.Join(errs...)
}

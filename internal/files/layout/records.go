package layout

import (
	"fmt"
	"strconv"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
)

// OfUnits returns the columns of units.
func OfUnits() Layout {
	return Layout{
		column("code", flow.Text, "Code", "Codice", "Codice struttura"),
		column("name", flow.Text, "Name", "Nome", "Denominazione"),
		column("shortName", flow.Text, "Short name", "Nome breve", "Denominazione breve"),
		column("acronym", flow.Text, "Acronym", "Sigla", "Acronimo"),
		column("accountingCode", flow.Text, "Accounting code", "Codice contabile"),
		column("type", flow.Text, "Type", "Tipo", "Tipologia"),
		column("character", flow.Text, "Character", "Carattere"),
		column("place", flow.Text, "Place", "Luogo"),
		column("opened", flow.Date, "Opened on", "Data di apertura", "Apertura", "Opened on"),
		column("closed", flow.Date, "Closed on", "Data di chiusura", "Chiusura", "Closed on"),
		column("successor", flow.Text, "Successor", "Subentrante"),
		column("hierarchy", flow.Text, "Hierarchy", "Gerarchia"),
		column("parent", flow.Text, "Parent unit", "Struttura padre", "Padre", "Codice padre", "Sigla padre", "Parent code"),
		column("since", flow.Date, "Since", "Dal"),
		revision,
	}
}

var revision = Column{Name: Revision, Type: flow.Text, Title: lang.T("Revision", "Revisione")}

// OfPeople returns the columns of people.
func OfPeople() Layout {
	return Layout{
		column("username", flow.Text, "Username", "Nome utente", "Utente"),
		column("staffNumber", flow.Text, "Staff number", "Matricola"),
		column("givenName", flow.Text, "Given name", "Nome", "First name"),
		column("familyName", flow.Text, "Family name", "Cognome", "Last name", "Surname"),
		column("email", flow.Text, "E-mail", "Posta elettronica"),
		column("codiceFiscale", flow.Text, "Codice fiscale", "Codice fiscale", "CF", "Tax code"),
		column("orcid", flow.Text, "ORCID iD", "ORCID iD"),
		column("academicField", flow.Text, "Academic field", "Settore scientifico-disciplinare", "SSD"),
		column("contractType", flow.Text, "Type of contract", "Tipo di contratto", "Contratto"),
		column("level", flow.Text, "Level", "Livello", "Profilo"),
		column("language", flow.Text, "Language", "Lingua"),
		column("employee", flow.Bool, "Employee", "Dipendente"),
		column("leavingDate", flow.Date, "Leaving date", "Data di cessazione", "Cessazione"),
		column("unit", flow.Text, "Unit", "Struttura", "Afferenza"),
		column("workplace", flow.Text, "Workplace", "Sede di lavoro", "Sede lavoro"),
		column("since", flow.Date, "Since", "Dal"),
		revision,
	}
}

// OfRoles returns the columns of role assignments.
func OfRoles() Layout {
	return Layout{
		column("person", flow.Text, "Person", "Persona", "Username", "Nome utente", "Utente"),
		column("role", flow.Text, "Role", "Ruolo"),
		column("unit", flow.Text, "Unit", "Struttura"),
		column("from", flow.Date, "From", "Dal", "Start date", "Data di inizio"),
		column("to", flow.Date, "To", "Al", "End date", "Data di fine"),
		column("delegatedBy", flow.Text, "Delegated by", "Delegato da"),
		revision,
	}
}

// MaxLevels is how many levels of a dictionary one row may hold.
const MaxLevels = 5

// Level returns what the columns of one level of a dictionary start with. Level 0 is a row that holds one value.
func Level(number int) string {
	if number == 0 {
		return ""
	}
	return "level" + strconv.Itoa(number) + "."
}

// OfDictionaries returns the columns of the values of dictionaries.
func OfDictionaries() Layout {
	l := Layout{
		column("dictionary", flow.Text, "Dictionary", "Dizionario"),
		column("code", flow.Text, "Code", "Codice"),
		column("label", flow.Text, "Label", "Etichetta").importOnly(),
		column("label.en", flow.Text, "In English", "Inglese", "en", "English"),
		column("label.it", flow.Text, "In Italian", "Italiano", "it", "Italian"),
		column("parent", flow.Text, "Under", "Padre", "Codice padre"),
		column("withdrawn", flow.Bool, "Withdrawn", "Ritirato"),
		column("flow", flow.Text, "Flow", "Flusso"),
		revision,
	}
	for n := 1; n <= MaxLevels; n++ {
		// The labels are the headers of Italy's controlled vocabularies.
		title, level := fmt.Sprintf("Level %d: ", n), fmt.Sprintf(" %d livello", n)
		l = append(l,
			column(Level(n)+"code", flow.Text, title+"code", "Codice"+level).importOnly(),
			column(Level(n)+"label", flow.Text, title+"label", "Label"+level).importOnly(),
			column(Level(n)+"label.en", flow.Text, title+"in English", "Label"+level+" ENG", "label"+level+" EN").importOnly(),
			column(Level(n)+"label.it", flow.Text, title+"in Italian", "Label"+level+" ITA", "label"+level+" IT").importOnly())
	}
	return l
}

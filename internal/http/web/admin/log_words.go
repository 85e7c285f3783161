package admin

import (
	"cmp"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/google/uuid"
	"github.com/tidwall/gjson"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/files/story"
	"github.com/annali-cris/annali/internal/http/web/records"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/readmodels"
)

// maxShownChanges is how many of an event's values the log's page spells out.
const maxShownChanges = 8

// happened says in words what an event did. The data as it is stored opens under that.
func happened(c *site.Call, entry readmodels.LogEntry, names readmodels.Names) records.Cell {
	cell := records.Cell{Text: cmp.Or(eventLabels[entry.Area+"."+entry.Action].In(c.Language), entry.Type),
		Folded: indented(entry.Data), FoldedAs: c.T("As stored", "Come registrato")}
	var differences []story.Difference
	switch data := gjson.ParseBytes(entry.Data); {
	case entry.Item != uuid.Nil:
		differences = itemDifferences(c, entry, names)
	case entry.Action == "values-changed":
		differences = dictionaryDifferences(c, entry)
	case entry.Action == "setting-reset" || entry.Action == "label-reset": // the event does not hold the default that it brings back
		differences = membersOf(c, recordAt(c, entry, entry.Revision), recordAt(c, entry, entry.Revision-1))
	default:
		differences = membersOf(c, data, recordAt(c, entry, entry.Revision-1))
	}
	for _, d := range differences[:min(len(differences), maxShownChanges)] {
		cell.Lines = append(cell.Lines, d.Line())
	}
	if len(differences) > maxShownChanges {
		cell.Lines = append(cell.Lines, "…")
	}
	return cell
}

func itemDifferences(c *site.Call, entry readmodels.LogEntry, names readmodels.Names) (all []story.Difference) {
	t := c.Words()
	var said struct {
		item.Moved
		State      string `json:"state"`
		Number     int64  `json:"number"`
		RevertedTo *int64 `json:"revertedTo"`
	}
	_ = json.Unmarshal(entry.Data, &said) // each event has only some of these
	if to := cmp.Or(said.To, said.State); to != "" {
		all = append(all, story.Difference{Label: c.T("State", "Stato"), From: t.State(entry.Flow, said.From), To: t.State(entry.Flow, to)})
	}
	if said.Comment != "" {
		all = append(all, story.Difference{Label: c.T("Comment", "Commento"), To: said.Comment})
	}
	if said.Number > 0 {
		all = append(all, story.Difference{Label: c.T("Version", "Versione"), To: c.Count(said.Number)})
	}
	if said.RevertedTo != nil {
		all = append(all, story.Difference{Label: c.T("Taken back to revision", "Riportata alla revisione"), To: c.Count(*said.RevertedTo)})
	}
	for _, change := range entry.Changes {
		all = append(all, t.Change(cmp.Or(c.User.Config.Kind(entry.Kind), &flow.Kind{}), change, names))
	}
	return all
}

// dictionaryDifferences lists the values of a dictionary that an event adds or changes.
func dictionaryDifferences(c *site.Call, entry readmodels.LogEntry) (all []story.Difference) {
	var changed config.ValuesChanged
	_ = json.Unmarshal(entry.Data, &changed) // it was stored as one
	spell := func(value *flow.Entry) string {
		if value == nil {
			return ""
		} else if value.Withdrawn {
			return c.T("%s (withdrawn)", "%s (ritirato)", value.Label)
		}
		return value.Label.In(c.Language)
	}
	was := cmp.Or(c.User.Config.At(entry.Revision-1).Dictionary(changed.Dictionary), &flow.Dictionary{})
	for _, value := range changed.Values {
		all = append(all, story.Difference{Label: value.Code, From: spell(was.Entry(value.Code)), To: spell(&value)})
	}
	return all
}

// recordAt returns the record that an event of the registry or the configuration changed, under the names that
// the event uses, as it was at a revision of the event's stream.
func recordAt(c *site.Call, entry readmodels.LogEntry, revision int64) gjson.Result {
	data, r, configured := gjson.ParseBytes(entry.Data), c.User.Registry.At(revision), c.User.Config.At(revision)
	var was any
	switch entry.Action {
	case "unit-changed":
		if unit := r.FindUnit(data.Get("unit").String()); unit != nil {
			was = struct {
				registry.UnitDetails
				Opened calendar.Day `json:"opened"`
			}{unit.UnitDetails, unit.Period.From}
		}
	case "person-changed":
		if person := r.FindPerson(data.Get("person").String()); person != nil && data.Get("username").Exists() { // which only some may see
			was = person.Profile
		}
	case "leaving-date-set":
		if person := r.FindPerson(data.Get("person").String()); person != nil {
			was = registry.LeavingDateSet{LeavingDate: person.LeavingDate}
		}
	case "assignment-redated":
		if a := r.FindAssignment(data.Get("assignment").String()); a != nil {
			was = registry.AssignmentRedated{Period: a.Period}
		}
	case "setting-changed", "setting-reset":
		if setting, err := configured.Setting(data.Get("key").String()); err == nil {
			was = map[string]string{"value": setting.Value.String()}
		}
	case "label-changed", "label-reset":
		if label, err := configured.Label(data.Get("key").String()); err == nil {
			was = map[string]lang.Text{"label": label.Text}
		}
	}
	encoded, _ := json.Marshal(was) // what cannot be encoded shows with no old values
	return gjson.ParseBytes(encoded)
}

// memberLabels name the members of those events that mean something to a reader, in the order in which they are shown.
var memberLabels = []struct {
	name  string
	label lang.Text
}{
	{"role", lang.T("Role", "Ruolo")}, {"unit", lang.T("Unit", "Struttura")}, {"parent", lang.T("Under", "Sotto")},
	{"hierarchy", lang.T("Hierarchy", "Gerarchia")}, {"period", lang.T("Period", "Periodo")},
	{"name", lang.T("Name", "Nome")}, {"givenName", lang.T("Given name", "Nome")}, {"familyName", lang.T("Family name", "Cognome")},
	{"username", lang.T("Username", "Nome utente")}, {"email", lang.T("E-mail", "E-mail")}, {"staffNumber", lang.T("Staff number", "Matricola")},
	{"codiceFiscale", lang.T("Codice fiscale", "Codice fiscale")}, {"orcid", lang.T("ORCID iD", "ORCID iD")},
	{"academicField", lang.T("Academic field", "Settore")}, {"contractType", lang.T("Contract", "Contratto")}, {"level", lang.T("Level", "Livello")},
	{"language", lang.T("Language", "Lingua")}, {"employee", lang.T("Employee", "Dipendente")},
	{"code", lang.T("Code", "Codice")}, {"shortName", lang.T("Short name", "Nome breve")}, {"acronym", lang.T("Acronym", "Sigla")},
	{"accountingCode", lang.T("Accounting code", "Codice contabile")}, {"type", lang.T("Type", "Tipo")}, {"character", lang.T("Character", "Carattere")},
	{"opened", lang.T("Opened on", "Aperta il")}, {"closed", lang.T("Closed on", "Chiusa il")}, {"successor", lang.T("Successor", "Subentrante")},
	{"leavingDate", lang.T("Leaving date", "Data di cessazione")}, {"expires", lang.T("Expires", "Scadenza")}, {"file", lang.T("File", "File")},
	{"contexts", lang.T("Contexts", "Contesti")}, {"place", lang.T("Place", "Luogo")}, {"description", lang.T("Name", "Nome")},
	{"value", lang.T("Value", "Valore")}, {"label", lang.T("Label", "Etichetta")}, {"version", lang.T("Version", "Versione")},
}

// membersOf lists the values that an event sets, apart from those that it leaves as they were.
func membersOf(c *site.Call, data, was gjson.Result) (all []story.Difference) {
	aboutPerson := data.Get("person").Exists()
	for _, member := range memberLabels {
		d := story.Difference{Label: member.label.In(c.Language),
			From: spellMember(c, member.name, was.Get(member.name)), To: spellMember(c, member.name, data.Get(member.name))}
		cleared := aboutPerson || member.name == "value" || member.name == "label" // other events leave out what they do not change
		named := member.name == "unit" && !aboutPerson || member.name == "name" && aboutPerson
		if d.From != d.To && !named && (cleared || data.Get(member.name).Exists()) {
			all = append(all, d)
		}
	}
	return all
}

func spellMember(c *site.Call, name string, value gjson.Result) string {
	r, text := c.User.Registry, value.String()
	id, notID := uuid.Parse(text)
	moment, notTime := time.Parse(time.RFC3339, text)
	switch {
	case name == "period" && value.IsObject():
		var period calendar.Period
		_ = json.Unmarshal([]byte(value.Raw), &period) // it was stored as one
		return records.Days(c, period).Text
	case value.IsObject():
		return cmp.Or(value.Get(string(c.Language)).String(), value.Get("name").String())
	case value.IsArray():
		var texts []string
		for _, one := range value.Array() {
			texts = append(texts, one.String())
		}
		return strings.Join(texts, ", ")
	case value.IsBool(), name == "value" && (text == "true" || text == "false"):
		return c.YesNo(value.Bool())
	case name == "role" && r.Role(text) != nil:
		return r.Role(text).Name.In(c.Language)
	case name == "hierarchy" && r.Hierarchy(text) != nil:
		return r.Hierarchy(text).Name.In(c.Language)
	case name == "type" && r.UnitType(text) != nil:
		return r.UnitType(text).Name.In(c.Language)
	case name == "place" && r.Place(id) != nil:
		return r.Place(id).Address
	case notID == nil:
		return r.Name(id)
	case notTime == nil:
		return c.Time(moment)
	}
	return c.Dated(text)
}

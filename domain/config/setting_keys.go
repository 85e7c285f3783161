package config

import (
	"strings"

	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/lang"
)

// SettingType is the type of a setting's value.
type SettingType string

// The types of setting.
const (
	BoolSetting SettingType = "bool"
	IntSetting  SettingType = "int"
	TextSetting SettingType = "text"
	ListSetting SettingType = "list"
)

// Two settings of the whole institution.
const (
	InstitutionName = "institution.name"
	InstitutionZone = "institution.timezone"
)

// The settings of the public catalogue.
const (
	CatalogueEnabled    = "catalogue.enabled"
	CatalogueRepository = "catalogue.repository"
	CatalogueEmail      = "catalogue.email"
)

// AccessRetentionDays is the setting that says how long the access log is kept.
const AccessRetentionDays = "audit.access.retentionDays"

const (
	defaultZone   = "Europe/Rome"
	patternKey    = "ap.<kind>.identifier.pattern"
	nextStatesKey = "ap.<flow>.<state>.<actor>.nextStates"
)

// SettingDoc describes a setting, or a family of them.
type SettingDoc struct {
	// Key may hold <kind> (a kind's code), <flow>, <state> and <actor>.
	Key  string
	Type SettingType
	// Default is the default as a manual would write it.
	Default string
	Doc     lang.Text
}

// family is a SettingDoc with what it takes to judge a value.
type family struct {
	key      string
	fallback Value
	doc      lang.Text
	// judge says what is wrong with a value of the right type. It may be nil.
	judge func(c *Config, s setting, v Value) lang.Text
}

// setting is one key of a family.
type setting struct {
	*family
	kind     *flow.Kind
	flow     *flow.Flow
	fallback Value
}

// families is filled by init because judging a value looks settings up, which a variable's initialiser may not.
var families []family

func init() {
	on, off, unset := Value{Type: BoolSetting, Bool: true}, Value{Type: BoolSetting}, Value{Type: ListSetting}
	families = []family{
		{"ap.<flow>.owner.create", on, lang.T("Personal actors may create items.",
			"Gli attori personali possono creare schede."), nil},
		{"ap.<kind>.personal-view.create-for-other-people.enabled", off,
			lang.T("A personal actor may create an item that only others own, and becomes its delegate.",
				"Un attore personale può creare una scheda di cui solo altri sono responsabili, e ne diventa delegato."), nil},
		{"ap.<flow>.<actor>.create.itemType", unset, lang.T("The only types that the actor may create. Unset, it may create all.",
			"Le sole tipologie che l'attore può creare. Se non impostato, tutte."), judgeTypes},
		{"ap.<flow>.<actor>.create.excludedItemType", unset,
			lang.T("Types that the actor may not create.", "Le tipologie che l'attore non può creare."), judgeTypes},
		{nextStatesKey, unset, lang.T("Replaces the states to which the actor may move an item from that state.",
			"Sostituisce gli stati verso cui l'attore può spostare una scheda da quello stato."), judgeNextStates},
		{"ap.<flow>.button.backward.enabled", off, lang.T("Backward moves use the state's backward label.",
			"I passaggi all'indietro usano l'etichetta di ritorno dello stato."), nil},
		{"ap.<flow>.fourEyes", off, lang.T("Whoever created or owns an item, or sent it for review, cannot approve it.",
			"Chi ha creato una scheda, ne è responsabile o l'ha inviata in verifica non può approvarla."), nil},
		{patternKey, Value{Type: TextSetting, Text: "<KIND>-{year}-{number:4}"},
			lang.T("The form of new identifiers, with {year}, and {number} or {number:DIGITS}.",
				"La forma dei nuovi identificativi, con {year} e {number} o {number:CIFRE}."), judgePattern},
		{"ap.<kind>.owner.position.required", off, lang.T("Each owner must belong to a unit on the item's start date.",
			"Ogni responsabile deve afferire a una struttura alla data di inizio."), nil},
		{"ap.<kind>.visibleOnPortal.default", off, lang.T("A new item is visible on the portal.", "Una nuova scheda è visibile sul portale."), nil},
		{"ap.link.allowedStates", Value{Type: ListSetting, List: []string{"approved", "reopened", "operative", "concluded"}},
			lang.T("The states in which a linked item must be.", "Gli stati in cui deve trovarsi una scheda collegata."), judgeAnyStates},
		{"ap.prj.cup.required", on, lang.T("A funded project needs a CUP.", "Un progetto finanziato richiede il CUP."), nil},
		{"ap.prj.warningAcknowledgement.validation.enabled", on,
			lang.T("A project's warnings must be acknowledged.", "Gli avvisi di un progetto richiedono la presa visione."), nil},
		{"ap.prj.externalDmsIdentifier.enabled", on, lang.T("A funded project needs its file number in the records system.",
			"Un progetto finanziato richiede l'identificativo del fascicolo documentale."), nil},
		{"ap.prj.financing.consistence.validation.enabled", on,
			lang.T("A project's costs and contributions must add up.", "Costi e contributi di un progetto devono quadrare."), nil},
		{"ap.prj.researchNature.required", off, lang.T("An operative project needs the nature of its research.",
			"Un progetto operativo richiede la natura della ricerca."), nil},
		{"ap.prj.year.validation.threshold", Value{Type: IntSetting}, lang.T("Projects of earlier years skip the checks on amounts and periods.",
			"I progetti di anni precedenti saltano i controlli su importi e periodi."), judgeRange(0, 9999)},
		{"ap.prj.internalOrganizationUnitCost.required.number", Value{Type: IntSetting, Int: 2},
			lang.T("From this number of units up, each unit of a project needs its cost.",
				"Da questo numero di strutture in su, ogni struttura di un progetto richiede il proprio costo."), judgeRange(1, 9999)},
		{"ap.prj.endReminder.days", Value{Type: IntSetting, Int: 30},
			lang.T("How many days before an operative project ends its people are reminded. With 0 they are not.",
				"Quanti giorni prima della fine di un progetto operativo parte il promemoria. Con 0 non parte."), judgeRange(0, 730)},
		{"mail.digest.hour", Value{Type: IntSetting, Int: 7}, lang.T("The hour at which daily digests are sent, in the institution's time zone.",
			"L'ora a cui partono i riepiloghi giornalieri, nel fuso orario dell'ente."), judgeRange(0, 23)},
		{"ap.pen.owner.hours.required", off, lang.T("Each owner of an initiative needs its hours.",
			"Ogni responsabile di un'iniziativa richiede le ore."), nil},
		{"ap.pen.department.associated.write", off, lang.T("The associated units of an initiative act like its main unit.",
			"Le strutture associate a un'iniziativa operano come quella principale."), nil},
		{AccessRetentionDays, Value{Type: IntSetting, Int: 400}, lang.T("The days for which sign-ins, exports, downloads and refused commands are kept.",
			"I giorni per cui sono conservati accessi, esportazioni, scaricamenti e comandi rifiutati."), judgeRange(1, 3660)},
		{CatalogueEnabled, off, lang.T("Show the public items to everyone, at /catalogue and /oai.",
			"Mostra a tutti le schede pubbliche, in /catalogue e /oai."), nil},
		{CatalogueRepository, Value{Type: TextSetting},
			lang.T("The domain name in the identifiers of OAI-PMH. Unset, it is the server's when the catalogue is first turned on.",
				"Il nome di dominio negli identificativi OAI-PMH. Se non impostato, quello del server alla prima attivazione del catalogo."), judgeDomain},
		{CatalogueEmail, Value{Type: TextSetting}, lang.T("The address to which harvesters may write.",
			"L'indirizzo a cui possono scrivere gli harvester."), judgeEmail},
		{InstitutionName, Value{Type: TextSetting, Text: "Institution"},
			lang.T("The institution's name, as a partner of its projects.", "Il nome dell'ente, come partner dei suoi progetti."), nil},
		{InstitutionZone, Value{Type: TextSetting, Text: defaultZone},
			lang.T(`The time zone that decides which day is "today".`, `Il fuso orario che decide quale giorno è "oggi".`), judgeZone},
	}
}

// SettingDocs describes every setting.
func SettingDocs() []SettingDoc {
	docs := make([]SettingDoc, len(families))
	for i, f := range families {
		docs[i] = SettingDoc{Key: f.key, Type: f.fallback.Type, Default: f.fallback.String(), Doc: f.doc}
	}
	return docs
}

// IsBoolSetting reports whether a condition in the given flow may test the key.
func IsBoolSetting(kind *flow.Kind, f *flow.Flow, key string) bool {
	return settingsOf([]*flow.Kind{kind}, []*flow.Flow{{Name: f.Name}})[key].fallback.Type == BoolSetting
}

// settingsOf writes the families out for the given kinds and flows.
func settingsOf(kinds []*flow.Kind, flows []*flow.Flow) map[string]setting {
	all := map[string]setting{}
	for i := range families {
		s := setting{family: &families[i], fallback: families[i].fallback}
		switch {
		case strings.Contains(s.key, "<kind>"):
			for _, s.kind = range kinds {
				s.fallback.Text = strings.Replace(s.family.fallback.Text, "<KIND>", strings.ToUpper(s.kind.Code), 1)
				all[strings.Replace(s.key, "<kind>", s.kind.Code, 1)] = s
			}
		case strings.Contains(s.key, "<flow>"):
			for _, s.flow = range flows {
				for _, key := range flowKeys(strings.Replace(s.key, "<flow>", s.flow.Name, 1), s.flow) {
					all[key] = s
				}
			}
		default:
			all[s.key] = s
		}
	}
	return all
}

func flowKeys(key string, f *flow.Flow) []string {
	var keys []string
	switch {
	case strings.Contains(key, "<state>"):
		for _, state := range f.States {
			for _, row := range state.Permissions {
				keys = append(keys, strings.Replace(key, "<state>.<actor>", state.Name+"."+row.Actor, 1))
			}
		}
	case strings.Contains(key, "<actor>"):
		for _, actor := range f.Actors {
			keys = append(keys, strings.Replace(key, "<actor>", actor.Name, 1))
		}
	default:
		keys = append(keys, key)
	}
	return keys
}

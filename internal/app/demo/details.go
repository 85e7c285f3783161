package demo

import (
	"cmp"
	"hash/crc32"
	"strconv"

	"github.com/annali-cris/annali/domain/engine"
	"github.com/annali-cris/annali/domain/item"
)

// abstracts tell the stories apart in the catalogue, by title.
var abstracts = map[string]string{
	"Rivelatori criogenici per la materia oscura": "Cristalli raffreddati a dieci millikelvin cercano l'urto di una particella mai vista.",
	"Catalizzatori senza metalli rari":            "Ferro e manganese al posto di platino e iridio, nelle sintesi dell'industria farmaceutica.",
	"Reti quantistiche su fibra urbana":           "Chiavi crittografiche scambiate con singoli fotoni tra l'ateneo, l'ospedale e il municipio.",
	"Polimeri dagli scarti dell'olivo":            "Sansa e potature diventano pellicole compostabili per il confezionamento degli alimenti.",
	"Sensori per il monitoraggio dei ponti":       "Fibre annegate nel calcestruzzo misurano giorno e notte le deformazioni di tre viadotti.",
	"Elettroliti solidi per batterie al sodio":    "Ceramiche conduttrici per accumulatori che non bruciano e non richiedono litio.",
	"Imaging a terahertz per i beni culturali":    "Uno strumento portatile legge i disegni nascosti sotto un dipinto, senza toccarlo.",
	"Cattura della CO₂ con reticoli porosi":       "Filtri rigenerabili per i fumi dei cementifici, dalla sintesi all'impianto pilota.",
	"Turbolenza nei plasmi da fusione": "Come sfugge il calore dal bordo di un tokamak? Tre gruppi europei confrontano le misure " +
		"di una nuova sonda con simulazioni ad alta risoluzione, per prevedere le perdite dei reattori futuri.",
	"Microplastiche nei laghi alpini": "Due anni di campionamenti in dodici laghi, per capire da dove arrivano le fibre.",

	"Laboratorio di ottica quantistica":       "Sorgenti di fotoni singoli e interferometri, per esperimenti di comunicazione e metrologia.",
	"Laboratorio di spettrometria di massa":   "Analisi di farmaci, alimenti e inquinanti, per i gruppi dell'ateneo e per le imprese.",
	"Laboratorio didattico «Niccolò Cabeo»":   "Ventiquattro banchi di meccanica ed elettromagnetismo per gli studenti del primo biennio.",
	"Laboratorio di sintesi organica":         "Cappe e reattori a flusso per preparare nuove molecole con meno solventi.",
	"Camera pulita per nanostrutture":         "Ottanta metri quadri per la litografia e la deposizione di film sottili.",
	"Notte della ricerca":                     "Una sera di laboratori aperti, esperimenti in piazza e incontri con chi fa ricerca.",
	"La chimica in cucina":                    "Otto puntate alla radio su ciò che accade in pentola, dalla maionese al caramello.",
	"Analizziamo l'acqua del quartiere":       "Gli abitanti raccolgono i campioni, li analizzano con noi e ne discutono i risultati.",
	"Mostra sulla tavola periodica":           "Novanta elementi in vetrina, ciascuno con un oggetto di tutti i giorni.",
	"Audizione sull'inquinamento luminoso":    "Dieci anni di misure del cielo notturno, presentate al consiglio regionale.",
	"Il cielo d'inverno al telescopio":        "Quattro serate di osservazione guidata sul tetto del dipartimento.",
	"Laboratorio di chimica degli alimenti":   "Esercitazioni su oli, vini e farine per i corsi di laurea e per gli istituti tecnici.",
	"Radiazioni e salute: domande e risposte": "Fisici e medici rispondono ai dubbi su radiografie, radon e telefoni.",
}

// funders are those of each type of project.
var funders = map[string]string{"national": "Agenzia nazionale per la scienza", "european": "Consorzio europeo Orizzonti",
	"regional": "Regione Alture", "private": "Officine Pratoalto SpA"}

// detail makes a story's item unlike the others: it has its own abstract and, if it is a project, its own funding.
func (s story) detail(patch engine.Patch) {
	if abstract := cmp.Or(abstracts[s.title], pastAbstract(s.title)); abstract != "" {
		patch.Attributes["abstract"] = item.Text(abstract)
	}
	// The manual quotes the funding of the operative projects, which is also the largest.
	if s.flow != ProjectFlow || s.path == toOperative {
		return
	}
	if funder := funders[s.itemType]; funder != "" {
		patch.Elements["grantor"] = []item.Values{{"name": item.Text(funder)}}
		patch.Attributes["call"] = item.Text("Bando annuale · " + funder)
	}
	contribution := 1000 * (45 + int(crc32.ChecksumIEEE([]byte(s.title))%100))
	euros := func(percent int) item.Value { return item.Text(strconv.Itoa(contribution/100*percent) + ".00") }
	patch.Attributes["internalCost"] = euros(125)
	patch.Attributes["internalContribution"] = euros(100)
	patch.Attributes["internalCofinancing"] = euros(25)
	if s.itemType != "european" {
		return
	}
	partner := func(name, country, role string, cost, granted int) item.Values {
		return item.Values{"name": item.Text(name), "country": item.Text(country), "role": item.Text(role),
			"self": item.Bool(name == institutionName), "cost": euros(cost), "contribution": euros(granted)}
	}
	patch.Elements["partner"] = []item.Values{partner(institutionName, "IT", "coordinator", 125, 100),
		partner("Institut de Clairmont-les-Lacs", "FR", "partner", 100, 80), partner("Hochschule Lichtental", "DE", "partner", 75, 60)}
	patch.Attributes["globalCost"], patch.Attributes["globalContribution"] = euros(300), euros(240)
}

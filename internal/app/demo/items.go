package demo

import (
	"context"
	"fmt"
	"hash/crc32"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/engine"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/internal/app"
)

// story is one item of the demo. Its path lists the moves, each made by the office or, after "owner:", by the owner.
type story struct {
	flow, department, title, itemType string
	yearsAgo                          int
	path                              string
}

const (
	toSubmitted = "added submitted"
	toOperative = toSubmitted + " approvedUnderNegotiation hrValidation operative"
	toApproved  = "owner:submitted approved"
)

var stories = []story{
	{ProjectFlow, "physics", "Rivelatori criogenici per la materia oscura", "european", 4, toOperative + " research:concluded"},
	{ProjectFlow, "chemistry", "Catalizzatori senza metalli rari", "national", 3, toOperative + " research:concluded"},
	{ProjectFlow, "physics", "Reti quantistiche su fibra urbana", "european", 1, toOperative},
	{ProjectFlow, "chemistry", "Polimeri dagli scarti dell'olivo", "regional", 1, toOperative},
	{ProjectFlow, "physics", "Sensori per il monitoraggio dei ponti", "private", 1, toOperative + " research:suspended"},
	{ProjectFlow, "chemistry", "Elettroliti solidi per batterie al sodio", "national", 2, toOperative + " research:cancelledAfterOperative"},
	{ProjectFlow, "physics", "Imaging a terahertz per i beni culturali", "national", 0, toSubmitted + " approvedUnderNegotiation hrValidation"},
	{ProjectFlow, "chemistry", "Cattura della CO₂ con reticoli porosi", "european", 0, toSubmitted + " approvedUnderNegotiation"},
	{ProjectFlow, "physics", "Turbolenza nei plasmi da fusione", "european", 0, toSubmitted},
	{ProjectFlow, "chemistry", "Microplastiche nei laghi alpini", "regional", 0, toSubmitted},
	{ProjectFlow, "physics", "Orologi ottici trasportabili", "national", 1, toSubmitted + " excluded"},
	{ProjectFlow, "chemistry", "Pigmenti storici e loro degrado", "internal", 1, "added nonSubmitted"},
	{ProjectFlow, "physics", "Metamateriali acustici per le aule", "internal", 0, "added"},
	{ProjectFlow, "physics", "Raggi cosmici nelle scuole", "other", 0, ""},

	{LaboratoryFlow, "physics", "Laboratorio di ottica quantistica", "research", 3, toApproved + " owner:reopened approved"},
	{LaboratoryFlow, "chemistry", "Laboratorio di spettrometria di massa", "service", 4, toApproved},
	{LaboratoryFlow, "physics", "Laboratorio didattico «Niccolò Cabeo»", "teaching", 2, toApproved},
	{LaboratoryFlow, "chemistry", "Laboratorio di sintesi organica", "research", 2, toApproved + " owner:reopened"},
	{LaboratoryFlow, "physics", "Camera pulita per nanostrutture", "service", 0, "owner:submitted"},
	{LaboratoryFlow, "chemistry", "Laboratorio di elettrochimica", "research", 0, "owner:submitted"},
	{LaboratoryFlow, "physics", "Officina di prototipazione", "service", 1, "owner:submitted rejected"},
	{LaboratoryFlow, "physics", "Laboratorio di basse temperature", "research", 0, "owner:submitted draft"},
	{LaboratoryFlow, "chemistry", "Laboratorio di chimica degli alimenti", "teaching", 0, ""},

	{EngagementFlow, "physics", "Notte della ricerca", "culturalEvent", 1, toApproved + " owner:reopened approved"},
	{EngagementFlow, "chemistry", "La chimica in cucina", "broadcast", 1, toApproved},
	{EngagementFlow, "physics", "Il cielo d'inverno al telescopio", "researchSharing", 0, "owner:submitted"},
	{EngagementFlow, "chemistry", "Analizziamo l'acqua del quartiere", "coProduction", 0, toApproved + " owner:reopened"},
	{EngagementFlow, "physics", "Aperitivo con le onde gravitazionali", "culturalEvent", 0, "owner:submitted rejected"},
	{EngagementFlow, "physics", "Podcast: dieci minuti di fisica", "broadcast", 0, ""},

	{ValidationFlow, "chemistry", "Mostra sulla tavola periodica", "culturalEvent", 2, toApproved},
	{ValidationFlow, "physics", "Audizione sull'inquinamento luminoso", "policyMaking", 1, toApproved + " owner:reopened"},
	{ValidationFlow, "physics", "Radiazioni e salute: domande e risposte", "health", 0, "owner:submitted"},
	{ValidationFlow, "chemistry", "Fumetto sulla vita di una molecola", "publication", 0, "owner:submitted rejected"},
	{ValidationFlow, "chemistry", "Aria pulita in centro", "urbanDevelopment", 0, ""},
}

var comments = map[string]string{
	"draft":                   "Manca l'elenco delle attrezzature: puoi completarlo?",
	"rejected":                "Non rientra tra le attività del dipartimento.",
	"reopened":                "Aggiorno i dati dopo il primo anno.",
	"nonSubmitted":            "Il partenariato non si è formato in tempo.",
	"excluded":                "Punteggio sotto la soglia del bando.",
	"suspended":               "In attesa della proroga dell'ente finanziatore.",
	"cancelledAfterOperative": "Il responsabile si è trasferito con il progetto.",
}

// tell stores a story. Every command has an idempotency key, so a start that was cut short goes on where it stopped.
func (s story) tell(ctx context.Context, a *app.App, changes ...func(story, engine.Patch)) (uuid.UUID, error) {
	w, err := a.Journal.World(ctx)
	if err != nil {
		return uuid.Nil, err
	}
	owner, office := s.department+".owner", s.department+".office"
	caller := func(username string, step int) commands.Caller {
		return commands.Caller{User: w.Registry.FindPerson(username).ID, Key: fmt.Sprintf("demo %s %d", s.title, step)}
	}
	year := w.Config.Today(time.Now()).Year() - s.yearsAgo // the journal's clock may be in last year
	creator, patch := owner, Sample(s.flow, s.title, owner, year)
	patch.Attributes["type"] = item.Text(s.itemType)
	patch.Attributes["visibleOnPortal"] = item.Bool(true)
	if s.flow == ProjectFlow {
		creator = office
		patch.Attributes["cup"] = item.Text(fmt.Sprintf("B53D%02d%06d006", year%100, crc32.ChecksumIEEE([]byte(s.title))%1e6))
	}
	for _, change := range changes {
		change(s, patch)
	}
	if s.department != "physics" {
		delete(patch.Elements, "contributor")
		delete(patch.Elements, "internalRepresentative")
	} else if s.flow == ProjectFlow {
		patch.Elements["contributor"] = []item.Values{{"person": item.Text("physics.member"), "startDate": patch.Attributes["startDate"]}}
		patch.Elements["administrativeOwner"] = []item.Values{{"person": item.Text("physics.referent")}}
	}
	outcome, err := a.Commands.CreateItem(ctx, caller(creator, 0), s.flow, engine.Request{Patch: patch})
	for i, step := range strings.Fields(s.path) {
		if err != nil {
			break
		}
		mover, to, named := strings.Cut(step, ":")
		if !named {
			mover, to = office, step
		} else if mover == "owner" {
			mover = owner
		}
		// Only this year's last moves send mail, and hand the item to someone.
		request := engine.Request{Import: s.yearsAgo > 0 || i < strings.Count(s.path, " "),
			Moves: []engine.Move{{To: to, Comment: comments[to], Acknowledge: WarningsOf[to]}}}
		if outcome.State.State == "reopened" {
			request.Patch.Attributes = item.Values{"location": item.Text("Polo scientifico, edificio nuovo")}
		}
		outcome, err = a.Commands.ChangeItem(ctx, caller(mover, i+1), commands.Target{Item: outcome.State.ID.String(), AnyRevision: true}, request)
	}
	if err != nil {
		return uuid.Nil, fmt.Errorf("%s: %w", s.title, err)
	}
	return outcome.State.ID, nil
}

// WarningsOf are the warnings that a move to a state of the project flow must acknowledge.
var WarningsOf = map[string][]string{"approvedUnderNegotiation": Warnings[:1], "hrValidation": Warnings[:2],
	"operative": Warnings[:2], "concluded": Warnings[2:]}

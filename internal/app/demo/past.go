package demo

import "strings"

// The titles of past projects are each approach with each subject of a department.
var (
	approaches = [][2]string{
		{"Nuovi metodi per", "Tecniche sperimentali messe a punto e confrontate con quelle in uso, per"},
		{"Misure di precisione per", "Una campagna di misure, con dati aperti a tutti, per"},
		{"Modelli numerici per", "Simulazioni verificate in laboratorio, e il loro codice, per"},
		{"Una rete di laboratori per", "Strumenti e protocolli condivisi tra atenei e imprese, per"},
	}
	subjects = [][2]string{
		{"physics", "la fotonica integrata"}, {"chemistry", "il riciclo delle terre rare"}, {"physics", "la dosimetria clinica"},
		{"chemistry", "l'idrogeno verde"}, {"physics", "la sismologia alpina"}, {"chemistry", "il restauro degli affreschi"},
		{"physics", "i superconduttori"}, {"chemistry", "la qualità delle acque"}, {"physics", "l'astronomia gamma"},
	}
	projectTypes = []string{"national", "european", "regional", "national", "private"}
	// yearsAgo has a year for each past project, and more of them as time goes on.
	yearsAgo = []int{8, 8, 8, 8, 7, 7, 7, 7, 6, 6, 6, 6, 6, 5, 5, 5, 5, 5, 5, 4, 4, 4, 4, 4, 3, 3, 3, 3, 3, 3, 2, 2, 2, 2, 2, 2}
)

// pastYears returns eight years of projects and initiatives, so that totals and charts say something.
func pastYears() (past []story) {
	for i, ago := range yearsAgo {
		approach, subject := approaches[i%len(approaches)], subjects[i%len(subjects)]
		s := story{ProjectFlow, subject[0], approach[0] + " " + subject[1], projectTypes[i%len(projectTypes)], ago,
			toSubmitted + " approvedUnderNegotiation hrValidation helpdesk:operative concluded"}
		if i%7 == 3 {
			s.path = toSubmitted + " excluded"
		}
		past = append(past, s)
	}
	return append(past,
		story{EngagementFlow, "physics", "Festival della luce", "culturalEvent", 5, toApproved},
		story{EngagementFlow, "chemistry", "Profumi: una storia di molecole", "publication", 4, toApproved},
		story{EngagementFlow, "physics", "Sismografi nelle scuole di valle", "coProduction", 3, toApproved},
		story{EngagementFlow, "chemistry", "Colori antichi, analisi moderne", "researchSharing", 3, toApproved},
		story{EngagementFlow, "physics", "Eclissi in piazza", "culturalEvent", 2, toApproved})
}

// pastAbstract returns the abstract of a past project, or "" for any other title.
func pastAbstract(title string) string {
	for _, approach := range approaches {
		if subject, found := strings.CutPrefix(title, approach[0]); found {
			return approach[1] + subject + "."
		}
	}
	return ""
}

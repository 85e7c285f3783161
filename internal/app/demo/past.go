package demo

import (
	"context"
	"strconv"

	"github.com/annali-cris/annali/domain/engine"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/internal/app"
)

// The titles of past projects are each approach with each subject of a department.
var (
	approaches = []string{"Nuovi metodi per", "Misure di precisione per", "Modelli numerici per", "Una rete regionale per"}
	subjects   = [][2]string{
		{"physics", "la fotonica integrata"}, {"chemistry", "il riciclo delle terre rare"}, {"physics", "la dosimetria clinica"},
		{"chemistry", "l'idrogeno verde"}, {"physics", "la sismologia alpina"}, {"chemistry", "il restauro degli affreschi"},
		{"physics", "i superconduttori"}, {"chemistry", "la qualità delle acque"}, {"physics", "l'astronomia gamma"},
	}
	funders = [][2]string{{"national", "Agenzia nazionale per la scienza"}, {"european", "Consorzio europeo Orizzonti"},
		{"regional", "Regione Alture"}, {"national", "Fondazione per la Ricerca"}, {"private", "Officine Pratoalto SpA"}}
)

// pastYears adds six years of projects that have ended, with different funders and amounts, so that totals and charts say something.
func pastYears(ctx context.Context, a *app.App) error {
	for i := range len(approaches) * len(subjects) {
		subject, funder := subjects[i%len(subjects)], funders[i%len(funders)]
		s := story{ProjectFlow, subject[0], approaches[i/len(subjects)] + " " + subject[1], funder[0], 3 + i*i/(6*36), toOperative + " research:concluded"}
		if i%7 == 3 {
			s.path = toSubmitted + " excluded"
		}
		euros := func(percent int) item.Value { return item.Text(strconv.Itoa((24+i*37%115)*10*percent) + ".00") }
		if _, err := s.tell(ctx, a, func(patch engine.Patch) {
			patch.Elements["grantor"] = []item.Values{{"name": item.Text(funder[1])}}
			patch.Attributes["internalCost"], patch.Attributes["internalContribution"], patch.Attributes["internalCofinancing"] = euros(125),
				euros(100), euros(25)
		}); err != nil {
			return err
		}
	}
	return nil
}

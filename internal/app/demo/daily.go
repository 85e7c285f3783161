package demo

import (
	"context"
	_ "embed"
	"fmt"
	"strings"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/engine"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/publishing"
	"github.com/annali-cris/annali/domain/who"
	"github.com/annali-cris/annali/internal/app"
	"github.com/annali-cris/annali/readmodels"
)

//go:embed agreement.yaml
var agreementFlow []byte

// agreements adds a flow with signatures, and an item at each stage of it. A step is a user, and a state or "sign".
func agreements(ctx context.Context, a *app.App) error {
	if _, err := a.Commands.Publish(ctx, commands.Caller{Operator: true}, publishing.File{Name: "agreement.yaml", Content: agreementFlow}); err != nil {
		return fmt.Errorf("publish the agreements: %w", err)
	}
	w, err := a.Journal.World(ctx)
	if err != nil {
		return err
	}
	for _, agreement := range [][2]string{
		{"Convenzione con il Parco delle Alture", "physics.owner:signing research:sign accounting:sign physics.office:approved"},
		{"Convenzione con l'Ospedale di Valdilume", "physics.owner:signing research:sign"},
		{"Convenzione con il Liceo di Pratoalto", ""},
	} {
		caller := func(username string, step int) commands.Caller {
			return commands.Caller{User: w.Registry.FindPerson(username).ID, Key: fmt.Sprintf("demo %s %d", agreement[0], step)}
		}
		outcome, err := a.Commands.CreateItem(ctx, caller("physics.owner", 0), "agreement-flow", engine.Request{Patch: engine.Patch{
			Attributes: item.Values{"type": item.Text("framework"), "description": item.Text(agreement[0]),
				"startDate": item.Text(fmt.Sprintf("%d-01-01", w.Today.Year()))},
			Elements: map[string][]item.Values{"owner": {{"person": item.Text("physics.owner")}}, "internalOrganizationUnit": {{"unit": item.Text("PHYS")}}}}})
		for i, step := range strings.Fields(agreement[1]) {
			if err != nil {
				break
			}
			target := commands.Target{Item: outcome.State.ID.String(), AnyRevision: true}
			if user, to, _ := strings.Cut(step, ":"); to == "sign" {
				outcome, err = a.Commands.SignOff(ctx, caller(user, i+1), target, "", "")
			} else {
				outcome, err = a.Commands.ChangeItem(ctx, caller(user, i+1), target, engine.Request{Moves: []engine.Move{{To: to}}})
			}
		}
		if err != nil {
			return fmt.Errorf("%s: %w", agreement[0], err)
		}
	}
	return nil
}

// questions adds comments. Each is the words that find an item, a user, and what they say.
func questions(ctx context.Context, a *app.App) error {
	w, err := a.Journal.World(ctx)
	if err != nil {
		return err
	}
	for i, said := range [][3]string{
		{"Camera pulita", "physics.office", "La camera sarà aperta anche ai gruppi di Chimica?"},
		{"Camera pulita", "physics.owner", "Sì, due giorni a settimana, su prenotazione."},
		{"Laboratorio di elettrochimica", "chemistry.office", "Puoi indicare chi è il referente per la sicurezza?"},
		{"Convenzione con l'Ospedale", "accounting", "Prima di firmare: sono previsti rimborsi spese?"},
	} {
		author := w.Registry.FindPerson(said[1]).ID
		found, err := a.Reader.Items(ctx, w.As(who.User(author)), readmodels.Filter{Search: said[0]}, "createdAt", readmodels.Paging{Limit: 1})
		if err == nil && len(found.Items) > 0 {
			_, _, err = a.Commands.Comment(ctx, commands.Caller{User: author, Key: fmt.Sprint("demo comment ", i)}, found.Items[0].ID.String(), said[2])
		}
		if err != nil {
			return fmt.Errorf("comment on %s: %w", said[0], err)
		}
	}
	return nil
}

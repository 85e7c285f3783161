package admin

import (
	"context"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/a-h/templ"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/readmodels"
)

// step is one line of the checklist that leads from an empty store to a working office.
type step struct {
	Title, How string
	// Command is what to type on the server, for a step that no page can take.
	Command string
	Done    bool
	// Optional steps do not keep the checklist open.
	Optional bool
	Links    []ui.Link
}

func (p pages) home(ctx context.Context, c *site.Call) error {
	duties, err := p.duties(ctx, c)
	if err != nil {
		return err
	}
	return c.Render(sectionLabel.In(c.Language), overview(duties, menu(c)))
}

// duties returns the checklist and the service's health for an administrator, and nil for anybody else.
func (p pages) duties(ctx context.Context, c *site.Call) (templ.Component, error) {
	if !isAdmin(c) {
		return nil, nil
	}
	backedUp, err := p.LastBackup.Time(ctx)
	if err != nil {
		return nil, err
	}
	symptoms, err := p.health(ctx, c, backedUp)
	return templ.Join(checklist(p.firstSteps(c, p.anyApproved(ctx, c), !backedUp.IsZero())), healthCard(symptoms)), err
}

func (p pages) firstSteps(c *site.Call, approved, backedUp bool) []step {
	r := c.User.Registry
	name, _ := c.User.Config.Setting(config.InstitutionName) // it is built in
	var approver string
	for a := range r.Assignments() {
		if r.InForce(a, c.User.Today) && actsInAFlow(c, a.Role) {
			approver = a.Person.String()
			break
		}
	}
	link := func(label, url string) []ui.Link { return []ui.Link{{Label: label, URL: url}} }
	return []step{
		{Title: c.T("Name the institution", "Dai il nome all'ente"), Done: name.Changed != nil,
			How:   c.T("It heads every page and mail.", "Compare in testa a ogni pagina ed e-mail."),
			Links: link(c.T("Name it", "Dai il nome"), settingsTopic.below(config.InstitutionName))},
		{Title: c.T("Add the units", "Aggiungi le strutture"), Done: some(r.Units(), func(*registry.Unit) bool { return true }),
			How: c.T("Departments first: they approve their own items.", "Prima i dipartimenti: approvano le proprie schede."),
			Links: append(link(c.T("Add a unit", "Aggiungi una struttura"), "/registry/units/new"),
				link(c.T("Import units", "Importa strutture"), importFormPath(layout.Units))...)},
		{Title: c.T("Add the people", "Aggiungi le persone"), Done: some(r.People(), func(person *registry.Person) bool { return !person.Account }),
			How: c.T("Give each their unit, which then goes on their items.", "Indica la struttura di ciascuna, che poi va sulle sue schede."),
			Links: append(link(c.T("Add a person", "Aggiungi una persona"), "/registry/people/new"),
				link(c.T("Import people", "Importa persone"), importFormPath(layout.People))...)},
		{Title: c.T("Give the roles", "Assegna i ruoli"), Done: approver != "",
			How: c.T("%s approves a department's items, and %s may act on all. Owners need no role.",
				"%s approva le schede di un dipartimento, e %s può agire su tutte. Ai responsabili non serve un ruolo.",
				r.RoleNames("department").In(c.Language), r.RoleNames("helpdesk").In(c.Language)),
			Links: link(c.T("Give a role", "Assegna un ruolo"), "/registry/assignments/new")},
		{Title: c.T("Set up sign-in", "Configura l'accesso"), Done: p.Sessions.Provider != nil, Optional: true,
			How: c.T("For single sign-on, tell the server your identity provider when it starts. Until then, people sign in with a token from you.",
				"Per l'accesso unico, indica al server il tuo fornitore di identità all'avvio. Fino ad allora si accede con un token dato da te."),
			Command: "annali serve --oidc-issuer https://login.example.edu --oidc-client-id annali",
			Links:   link(c.T("Make a token", "Crea un token"), tokensTopic.path+"/new")},
		{Title: c.T("Set up mail", "Configura la posta"), Done: p.SendsMail, Optional: true,
			How: c.T("Tell the server your mail server when it starts. Until then, messages are written to its data folder.",
				"Indica al server il tuo server di posta all'avvio. Fino ad allora i messaggi sono scritti nella sua cartella dei dati."),
			Command: "annali serve --smtp-server smtp.example.edu:587 --mail-from annali@example.edu",
			Links:   link(c.T("See the deliveries", "Vedi gli invii"), deliveriesTopic.path)},
		{Title: c.T("Approve a first item", "Approva la prima scheda"), Done: approved,
			How: c.T("Administrators see no item. Make a token for someone with one of those roles, and sign in with it in a private window. "+
				"Create a laboratory, and follow “Next step”.",
				"Gli amministratori non vedono le schede. Crea un token per chi ha uno di quei ruoli e usalo per accedere in una finestra privata. "+
					"Crea un laboratorio e segui «Prossimo passo»."),
			Links: link(c.T("Make a token for them", "Crea il suo token"), ui.URL(tokensTopic.path+"/new", "person", approver))},
		{Title: c.T("Make a backup", "Fai un backup"), Done: backedUp,
			How: c.T("Run this on the server every day, and keep the file elsewhere.",
				"Esegui questo comando sul server ogni giorno, e conserva il file altrove."),
			Command: "annali backup annali.backup"},
	}
}

func some[T any](all iter.Seq[T], suits func(T) bool) bool {
	for one := range all {
		if suits(one) {
			return true
		}
	}
	return false
}

func actsInAFlow(c *site.Call, role string) bool {
	return slices.ContainsFunc(c.User.Config.Flows(), func(f *flow.Flow) bool {
		return slices.ContainsFunc(f.Actors, func(actor flow.Actor) bool { return slices.Contains(actor.Roles, role) })
	})
}

// counter sees every live item. An administrator sees none, and learns through it only whether any was approved and how many are stuck.
func counter(c *site.Call) world.User {
	user := c.User
	user.Grants = []registry.Grant{{Role: registry.Reporting}}
	return user
}

// anyApproved is false while the lists cannot answer, which the health card then says.
func (p pages) anyApproved(ctx context.Context, c *site.Call) bool {
	return slices.ContainsFunc(c.User.Config.Flows(), func(f *flow.Flow) bool {
		var approvals []string
		for _, state := range f.States {
			if state.Approval {
				approvals = append(approvals, strconv.Quote(state.Name))
			}
		}
		filter := readmodels.Filter{Flow: f.Name, Where: fmt.Sprintf("history.exists(h, h.to in [%s])", strings.Join(approvals, ", "))}
		page, err := p.Reader.Items(ctx, counter(c), filter, "", readmodels.Paging{Limit: 1})
		return err == nil && len(page.Items) > 0
	})
}

// next reports whether a step is the first that is needed and not done.
func next(steps []step, at int) bool {
	return at == slices.IndexFunc(steps, func(s step) bool { return !s.Done && !s.Optional })
}

// left counts the steps that are not done, and says whether any of them is needed.
func left(steps []step) (count int, needed bool) {
	for _, s := range steps {
		if !s.Done {
			count, needed = count+1, needed || !s.Optional
		}
	}
	return count, needed
}

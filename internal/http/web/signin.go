package web

import (
	"cmp"
	"context"
	"net/http"
	"strings"
	"time"

	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/internal/app/demo"
	"github.com/annali-cris/annali/internal/http/auth"
	"github.com/annali-cris/annali/internal/http/web/site"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/internal/operations/accesslog"
)

// attemptLife is how long someone may take at the provider.
const attemptLife = 15 * time.Minute

// attemptCookie and an attempt's state name its cookie, so that tabs do not spoil each other's.
const attemptCookie = "attempt-"

type signIn struct{ *site.Site }

func mountSignIn(s *site.Site) {
	in := signIn{s}
	s.SignIn("GET /sign-in", func(_ context.Context, c *site.Call) error { return in.show(c, c.Value("next")) })
	s.SignIn("POST /sign-in", in.withToken)
	s.Open("POST /sign-out", in.signOut)
	if s.Sessions.Provider != nil {
		s.SignIn("GET /sign-in/oidc", in.begin)
		s.SignIn("GET "+auth.CallbackPath, in.finish)
	}
	s.Handle("GET /signed-in", func(_ context.Context, c *site.Call) error {
		title := c.T("You are signed in", "Accesso effettuato")
		return c.Render(title, ui.Message(title, c.T("Close this tab and choose “Try again” where you were working.",
			"Chiudi questa finestra e scegli «Riprova» dove stavi lavorando.")))
	})
	s.Open("GET /language/{code}", func(_ context.Context, c *site.Call) error {
		c.SetCookie(site.LanguageCookie, c.Request.PathValue("code"), 365*24*time.Hour)
		return c.Redirect(c.Value("next"))
	})
}

func (in signIn) show(c *site.Call, next string) error {
	var users []ui.Option
	if in.Sessions.Demo {
		users = demoUsers(c)
	}
	c.Typed = nil
	return c.Render(c.T("Sign in", "Accedi"), signInPage(site.Local(next, "/"), in.Sessions.Provider != nil, c.Request.URL.Path == auth.CallbackPath, users))
}

// demoUsers have their token as Value, and their role or part, and their unit, as Detail.
func demoUsers(c *site.Call) (users []ui.Option) {
	r := c.User.Registry
	for _, user := range append(demo.Users[:len(demo.Users):len(demo.Users)], demo.User{Username: "admin", Role: registry.Admin}) {
		person := r.FindPerson(user.Username)
		if person == nil || !r.Active(person.ID, c.User.Today) {
			continue
		}
		details := []string{demo.Parts[user.Username].In(c.Language)}
		if role := r.Role(user.Role); role != nil {
			details[0] = role.Name.In(c.Language)
		}
		if unit := r.FindUnit(user.Unit); unit != nil {
			details = append(details, unit.Name)
		}
		users = append(users, ui.Option{Value: auth.DemoPrefix + user.Username, Label: person.Name(), Detail: strings.Join(details, " · ")})
	}
	return users
}

func (in signIn) withToken(ctx context.Context, c *site.Call) error {
	var secret string
	var err error
	throttled := c.Visit.Guess(func() (wrong bool) {
		secret, err = in.Sessions.SignInWithToken(ctx, c.Value("token"))
		return refusal.Is(err, refusal.Unauthenticated)
	})
	return in.enter(ctx, c, secret, c.Value("next"), cmp.Or(throttled, err))
}

// enter gives the browser its new session in place of any that it had, or shows why there is none.
func (in signIn) enter(ctx context.Context, c *site.Call, secret, next string, err error) error {
	if c.Refuse(err) {
		return in.show(c, next)
	} else if err != nil {
		return err
	}
	if err := in.Sessions.SignOut(ctx, c.Cookie(site.SessionCookie)); err != nil {
		return err
	}
	user, err := in.Sessions.SignedIn(ctx, secret)
	if err != nil {
		return err
	}
	in.Accesses.Record(accesslog.Entry{By: user.ID, Action: accesslog.SignIn})
	c.SetCookie(site.SessionCookie, secret, 0)
	return c.Redirect(next)
}

func (in signIn) begin(ctx context.Context, c *site.Call) error {
	attempt, address, err := in.Sessions.Provider.Begin(ctx, c.Form.Has("another"))
	if err != nil {
		return in.enter(ctx, c, "", c.Value("next"), err)
	}
	c.SetCookie(attemptCookie+attempt.State, strings.Join([]string{attempt.Nonce, attempt.Verifier, site.Local(c.Value("next"), "/")}, " "), attemptLife)
	http.Redirect(c.Response, c.Request, address, http.StatusSeeOther)
	return nil
}

func (in signIn) finish(ctx context.Context, c *site.Call) error {
	state := c.Value("state")
	kept := strings.Fields(c.Cookie(attemptCookie + state))
	if len(kept) != 3 {
		return in.enter(ctx, c, "", "/", refusal.New(refusal.Unauthenticated, "This sign-in took too long, or began in another browser. Start again.",
			"Questo accesso è durato troppo o è iniziato in un altro browser. Ricomincia."))
	}
	c.SetCookie(attemptCookie+state, "", 0)
	if c.Value("code") == "" {
		return in.enter(ctx, c, "", kept[2], refusal.New(refusal.Unauthenticated, "The provider did not sign you in (%.40s).",
			"Il servizio di autenticazione non ha concesso l'accesso (%.40s).", cmp.Or(c.Value("error"), "no code")))
	}
	secret, err := in.Sessions.SignInWithCode(ctx, auth.Attempt{State: state, Nonce: kept[0], Verifier: kept[1]}, c.Value("code"))
	return in.enter(ctx, c, secret, kept[2], err)
}

func (in signIn) signOut(ctx context.Context, c *site.Call) error {
	if err := in.Sessions.SignOut(ctx, c.Cookie(site.SessionCookie)); err != nil {
		return err
	}
	c.SetCookie(site.SessionCookie, "", 0)
	return c.Redirect("/sign-in")
}

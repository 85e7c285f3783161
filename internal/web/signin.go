package web

import (
	"cmp"
	"context"
	"math"
	"net/http"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/internal/auth"
	"github.com/annali-cris/annali/internal/demo"
	"github.com/annali-cris/annali/internal/web/site"
	"github.com/annali-cris/annali/internal/web/ui"
)

// attemptLife is how long someone may take at the provider.
const attemptLife = 15 * time.Minute

// attemptCookie and an attempt's state name its cookie, so that tabs do not spoil each other's.
const attemptCookie = "attempt-"

type signIn struct {
	*site.Site
	throttle    *auth.Throttle
	behindProxy bool
}

func mountSignIn(s *site.Site, behindProxy bool) {
	in := signIn{Site: s, throttle: auth.NewThrottle(), behindProxy: behindProxy}
	s.Open("GET /sign-in", func(_ context.Context, c *site.Call) error { return in.show(c, c.Value("next")) })
	s.Open("POST /sign-in", in.withToken)
	s.Open("POST /sign-out", in.signOut)
	if s.Sessions.Provider != nil {
		s.Open("GET /sign-in/oidc", in.begin)
		s.Open("GET "+auth.CallbackPath, in.finish)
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
	return c.Render(c.T("Sign in", "Accedi"), signInPage(site.Local(next, "/"), in.Sessions.Provider != nil, users))
}

// demoUsers have their token as Value, and their roles or else their unit as Detail.
func demoUsers(c *site.Call) (users []ui.Option) {
	r := c.User.Registry
	for _, user := range append(demo.Users[:len(demo.Users):len(demo.Users)], demo.User{Username: "admin"}) {
		person := r.FindPerson(user.Username)
		if person == nil || !r.Active(person.ID, c.User.Today) {
			continue
		}
		details := []string{user.Username}
		if unit := r.FindUnit(user.Unit); unit != nil {
			details = append(details, unit.Name)
		}
		users = append(users, ui.Option{Value: auth.DemoPrefix + user.Username, Label: person.Name(), Detail: strings.Join(details, " · ")})
	}
	return users
}

func (in signIn) withToken(ctx context.Context, c *site.Call) error {
	client := in.client(c.Request)
	if wait := in.throttle.Try(client, time.Now()); wait > 0 {
		seconds := int(math.Ceil(wait.Seconds()))
		c.Refuse(refusal.New(refusal.Unauthenticated, "Too many sign-ins failed. Wait %d s and try again.", "Troppi accessi non riusciti. Attendi %d s e riprova.", seconds))
		c.Response.Header().Set("Retry-After", strconv.Itoa(seconds))
		c.SetStatus(http.StatusTooManyRequests)
		return in.show(c, c.Value("next"))
	}
	secret, err := in.Sessions.SignInWithToken(ctx, c.Value("token"))
	if !refusal.Is(err, refusal.Unauthenticated) {
		in.throttle.Succeeded(client)
	}
	return in.enter(ctx, c, secret, c.Value("next"), err)
}

func (in signIn) client(r *http.Request) netip.Addr {
	if in.behindProxy {
		forwarded := strings.Join(r.Header.Values("X-Forwarded-For"), ",")
		if address, err := netip.ParseAddr(strings.TrimSpace(forwarded[strings.LastIndex(forwarded, ",")+1:])); err == nil {
			return address
		}
	}
	peer, _ := netip.ParseAddrPort(r.RemoteAddr) // those with no address count as one
	return peer.Addr()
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
	c.SetCookie(site.SessionCookie, secret, 0)
	return c.Redirect(next)
}

func (in signIn) begin(ctx context.Context, c *site.Call) error {
	attempt, address, err := in.Sessions.Provider.Begin(ctx)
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

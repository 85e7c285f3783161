package site

import (
	"context"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/annali-cris/annali/commands"
	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/who"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/eventstore"
	"github.com/annali-cris/annali/internal/files/locale"
	"github.com/annali-cris/annali/internal/files/story"
	"github.com/annali-cris/annali/internal/http/auth"
	"github.com/annali-cris/annali/internal/http/share"
	"github.com/annali-cris/annali/internal/http/web/ui"
)

// Call is one request for a page.
type Call struct {
	// User is what queries take.
	User world.User
	// Caller is what commands take. Its Key makes a form that is sent twice act once,
	// so a handler that runs two commands on one stream must give each its own.
	Caller commands.Caller
	ui.View
	// Form has the query's values and, before them, those of a POST's body.
	Form     url.Values
	Request  *http.Request
	Response http.ResponseWriter
	// Visit is the request's part in its caller's share of the server.
	Visit *share.Visit

	site    *Site
	uploads map[string]*Upload
	status  int
}

// SignedIn reports whether there is a user. It is false only on an Open route.
func (c *Call) SignedIn() bool { return !c.User.Who().IsAnonymous() }

// Words puts items and their history in the user's words.
func (c *Call) Words() story.Teller { return story.Teller{Locale: c.Locale, World: c.User.World} }

// Value returns a value of the form or the query, without the spaces around it.
func (c *Call) Value(name string) string { return strings.TrimSpace(c.Form.Get(name)) }

// Date reads a date of the form or the query. An empty one is the zero Day.
func (c *Call) Date(name string) (calendar.Day, error) {
	day, problem := c.ReadDay(c.Value(name))
	if !problem.IsZero() {
		return 0, refusal.Failed(refusal.Failure{Rule: refusal.Model, Field: name, Message: problem})
	}
	return day, nil
}

// identify finds the user, on a server that has seen what this browser last stored through any other.
func (c *Call) identify(ctx context.Context) (err error) {
	if c.Request.Header.Get("Cookie") != "" {
		select {
		case c.site.lookups <- struct{}{}:
			defer func() { <-c.site.lookups }()
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	if position, err := eventstore.ParsePosition(c.Cookie(positionCookie)); err == nil && c.site.Journal.Acknowledged().Before(position) {
		if err := c.site.Journal.Reach(ctx, position); err != nil && refusal.As(err) == nil {
			return err
		}
	}
	if c.User, err = c.site.Sessions.SignedIn(ctx, c.Cookie(SessionCookie)); refusal.Is(err, refusal.Unauthenticated) {
		var w world.World
		if w, err = c.site.Journal.World(ctx); err == nil {
			c.User, err = w.As(who.Anonymous()), auth.ErrNoSession
		}
	}
	c.Caller.User = c.User.ID
	return err
}

// chooseLocale prefers the language in which a form was shown, since its numbers are written in it;
// then the one chosen in this browser, the person's own, and the browser's.
func (c *Call) chooseLocale() {
	c.Locale = locale.Locale{Language: lang.Negotiate(c.Request.Header.Get("Accept-Language")), Zone: time.UTC}
	if c.User.Config != nil {
		c.Zone = c.User.Config.Location()
	}
	preferred := []lang.Language{lang.Language(c.Form.Get(ui.LanguageField)), lang.Language(c.Cookie(LanguageCookie))}
	if c.SignedIn() {
		preferred = append(preferred, c.User.Registry.Person(c.User.ID).Language)
	}
	for _, l := range preferred {
		if l == lang.English || l == lang.Italian {
			c.Language = l
			return
		}
	}
}

// maxAddress has room for the longest expression, escaped.
const maxAddress = 30_000

// Local returns an address if it is a path of this site, and otherwise the fallback.
// Browsers read a backslash as a slash and skip tabs and line breaks, so those are refused.
func Local(address, fallback string) string {
	if !strings.HasPrefix(address, "/") || strings.HasPrefix(address, "//") || len(address) > maxAddress ||
		strings.ContainsFunc(address, func(r rune) bool { return r <= ' ' || r == '\\' || r > '~' }) {
		return fallback
	}
	return address
}

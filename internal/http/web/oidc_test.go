package web_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/oauth2-proxy/mockoidc"

	"github.com/annali-cris/annali/internal/app/server"
	"github.com/annali-cris/annali/internal/http/auth"
	"github.com/annali-cris/annali/internal/http/web/browsertest"
	"github.com/annali-cris/annali/internal/testing/annalitest"
)

// account is a user of the provider, which spoils their ID token before it signs it.
type account struct {
	*mockoidc.MockUser
	spoil func(*mockoidc.IDTokenClaims)
}

func (a account) Claims(scopes []string, claims *mockoidc.IDTokenClaims) (jwt.Claims, error) {
	a.spoil(claims)
	return a.MockUser.Claims(scopes, claims)
}

func named(username string) *mockoidc.MockUser {
	return &mockoidc.MockUser{Subject: "subject of " + username, PreferredUsername: username}
}

var spoilers = map[string]func(*mockoidc.IDTokenClaims){
	"different provider": func(c *mockoidc.IDTokenClaims) { c.Issuer += "/other" },
	"expected audience":  func(c *mockoidc.IDTokenClaims) { c.Audience = []string{"another-client"} },
	"token is expired":   func(c *mockoidc.IDTokenClaims) { c.ExpiresAt = jwt.NewNumericDate(time.Now().Add(-time.Minute)) },
	"nonce of another":   func(c *mockoidc.IDTokenClaims) { c.Nonce = "another" },
}

func TestSingleSignOn(t *testing.T) {
	t.Parallel()
	provider, err := mockoidc.Run()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = provider.Server.Close() })
	options := auth.ProviderOptions{Issuer: provider.Issuer(), ClientID: provider.ClientID,
		ClientSecret: provider.ClientSecret, Scopes: []string{"profile", "email"}}
	s := annalitest.StartWith(t, annalitest.Options{Server: server.Options{OIDC: options}})
	// callback signs a user in at the provider, and returns the address that it sends them back to.
	callback := func(v visitor, user mockoidc.User) string {
		provider.QueueUser(user)
		return v.get(v.get("/sign-in/oidc").want(http.StatusSeeOther).location()).want(http.StatusFound).location()
	}

	t.Run("in the browser, a spoiled token is refused and a sound one leads to the page asked for", func(t *testing.T) {
		p := browsertest.Open(t, s.URL).Go("/items?q=laser")
		for reason, spoil := range spoilers {
			provider.QueueUser(account{named("physics.owner"), spoil})
			p.Click("Sign in with your institution's account").See("Signing in failed", reason).Lacks("Sign out")
		}
		provider.QueueUser(named("Physics.Owner"))
		p.Click("Try another account").See("Niccolò Ferrante", "Sign out").Holds("Search", "laser")
		if address := visit(t, s.URL).get("/sign-in/oidc?another=true").location(); !strings.Contains(address, "prompt=login") {
			t.Errorf("the provider would reuse its session: %s", address)
		}
	})

	t.Run("the request has PKCE, a state and a nonce", func(t *testing.T) {
		address, err := url.Parse(visit(t, s.URL).get("/sign-in/oidc").location())
		if query := address.Query(); err != nil || query.Get("code_challenge_method") != "S256" ||
			query.Get("code_challenge") == "" || query.Get("state") == "" || query.Get("nonce") == "" {
			t.Errorf("the request is %v (%v)", address, err)
		}
	})

	t.Run("a code works once, in the browser that asked for it", func(t *testing.T) {
		v := visit(t, s.URL)
		address := callback(v, named("physics.owner"))
		visit(t, s.URL).get(address).want(http.StatusUnauthorized, "began in another browser")
		v.get(address).want(http.StatusSeeOther)
		v.get(address).want(http.StatusUnauthorized)
	})

	t.Run("a stranger and a namesake of an account stay out", func(t *testing.T) {
		for _, username := range []string{"stranger", "admin"} {
			v := visit(t, s.URL)
			if v.get(callback(v, named(username))).want(http.StatusForbidden, "not among the institution's current people"); v.signedIn() {
				t.Errorf("%s is signed in", username)
			}
		}
	})

	t.Run("another claim can name the person, if it is verified", func(t *testing.T) {
		byMail := options
		byMail.Claim, byMail.Match = "email", "email"
		v := visit(t, annalitest.StartWith(t, annalitest.Options{App: s.SameStores(), Server: server.Options{OIDC: byMail}}).URL)
		v.get(callback(v, &mockoidc.MockUser{Subject: "7", Email: "research@valdilume.example", EmailVerified: true})).want(http.StatusSeeOther)
		v.get("/").want(http.StatusOK, "Silvia Galli")
		unverified, err := provider.Keypair.SignJWT(jwt.MapClaims{"iss": provider.Issuer(), "aud": provider.ClientID, "sub": "8", "jti": "none",
			"exp": time.Now().Add(time.Hour).Unix(), "email": "helpdesk@valdilume.example", "email_verified": false})
		if err != nil {
			t.Fatal(err)
		}
		annalitest.NewClient(t, v.url, unverified).Get("/me").Want(http.StatusUnauthorized)
	})

	t.Run("the API takes the issuer's access tokens, and no spoiled one", func(t *testing.T) {
		call := func(keys *mockoidc.Keypair, spoil func(*mockoidc.IDTokenClaims)) annalitest.Response {
			session, err := provider.SessionStore.NewSession("openid profile", "", named("physics.owner"), "", "")
			if err != nil {
				t.Fatal(err)
			}
			// Like most access tokens it has only a subject, so the username comes from UserInfo.
			claims := &mockoidc.IDTokenClaims{RegisteredClaims: &jwt.RegisteredClaims{ID: session.SessionID,
				Issuer: provider.Issuer(), Subject: session.User.ID(),
				Audience: []string{provider.ClientID}, ExpiresAt: jwt.NewNumericDate(time.Now().Add(time.Hour))}}
			spoil(claims)
			token, err := keys.SignJWT(claims)
			if err != nil {
				t.Fatal(err)
			}
			return annalitest.NewClient(t, s.URL, token).Get("/me")
		}
		sound := func(*mockoidc.IDTokenClaims) {}
		call(provider.Keypair, sound).Want(http.StatusOK).Has("username", "physics.owner")
		for _, reason := range []string{"different provider", "expected audience", "token is expired"} {
			call(provider.Keypair, spoilers[reason]).Want(http.StatusUnauthorized)
		}
		otherKeys, err := mockoidc.RandomKeypair(2048)
		if err != nil {
			t.Fatal(err)
		}
		call(otherKeys, sound).Want(http.StatusUnauthorized)
	})
}

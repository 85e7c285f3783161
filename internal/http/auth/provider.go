package auth

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	lru "github.com/hashicorp/golang-lru/v2"
	"golang.org/x/oauth2"
	"golang.org/x/time/rate"

	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
)

// CallbackPath is where the provider sends the browser back.
const CallbackPath = "/sign-in/oidc/callback"

// providerTimeout bounds one request to the provider.
const providerTimeout = 8 * time.Second

// ProviderOptions describe an OpenID Connect provider. The tags make them flags of "annali serve".
type ProviderOptions struct {
	Issuer       string   `help:"The issuer's URL. It turns single sign-on on." placeholder:"URL"`
	ClientID     string   `help:"Annali's client id at the provider." placeholder:"ID"`
	ClientSecret string   `help:"Its secret, unless it is a public client. Prefer the variable to the flag." placeholder:"SECRET"`
	Scopes       []string `help:"The scopes to ask for beside openid." default:"profile,email"`
	Claim        string   `help:"The claim that says who signs in." default:"preferred_username"`
	Match        string   `help:"The field of a person that the claim must equal: ${enum}." enum:"username,email,staffNumber,codiceFiscale" default:"username"`
	Audience     string   `help:"The audience of the access tokens that the API accepts. By default, the client id." placeholder:"AUD"`

	TrustUnverifiedEmail bool          `help:"Take the claim email even if the provider does not say that it is verified."`
	AcceptIDTokens       bool          `name:"accept-id-tokens" help:"Let the API take tokens that look like ID tokens, as Dex's access tokens do."`
	KeyLifetime          time.Duration `help:"How long the provider's keys are trusted before they are fetched again." default:"10m"`
}

// Provider is the institution's OpenID Connect provider. It is first asked at the first sign-in, so Annali starts without it.
type Provider struct {
	options    ProviderOptions
	callback   string
	client     *http.Client
	log        *slog.Logger
	discovered atomic.Pointer[endpoints]
	keys       keys
	// warned has a *rate.Sometimes for each warning, so that a client in a loop cannot fill the log.
	warned sync.Map
	// asked has the claims that UserInfo gave, by the hash of the access token, which is verified anew each time.
	asked *lru.Cache[string, string]
}

// NewProvider checks the options. With no issuer it returns nil.
func NewProvider(options ProviderOptions, publicURL string, log *slog.Logger) (*Provider, error) {
	if options.Issuer == "" && options.ClientID == "" {
		return nil, nil
	}
	if options.Issuer == "" || options.ClientID == "" {
		return nil, errors.New("single sign-on needs both --oidc-issuer and --oidc-client-id")
	}
	issuer, err := url.Parse(options.Issuer)
	if err != nil || issuer.Host == "" || issuer.Scheme != "https" &&
		(issuer.Scheme != "http" || issuer.Hostname() != "localhost" && !net.ParseIP(issuer.Hostname()).IsLoopback()) {
		return nil, fmt.Errorf("--oidc-issuer must be an https URL, or an http one on this machine, not %q", options.Issuer)
	}
	options.Claim, options.Audience = cmp.Or(options.Claim, "preferred_username"), cmp.Or(options.Audience, options.ClientID)
	if options.KeyLifetime = cmp.Or(options.KeyLifetime, defaultKeyLifetime); options.KeyLifetime < 0 {
		return nil, errors.New("--oidc-key-lifetime must be above zero")
	}
	asked, err := lru.New[string, string](4096)
	return &Provider{options: options, callback: strings.TrimSuffix(publicURL, "/") + CallbackPath,
		client: &http.Client{Timeout: providerTimeout, Transport: transport{}}, log: log, asked: asked}, err
}

var errProviderAway = refusal.New(refusal.Unavailable, "The sign-in provider is not answering. Try again shortly.",
	"Il servizio di autenticazione non risponde. Riprova tra poco.")

// away logs why the provider counts as not answering, and returns the refusal for that.
func (p *Provider) away(message string, err error) error {
	p.warn(message, "error", err)
	return errProviderAway
}

// warn logs a message at most once a minute. The message must be a constant.
func (p *Provider) warn(message string, args ...any) {
	sometimes, _ := p.warned.LoadOrStore(message, &rate.Sometimes{Interval: time.Minute})
	sometimes.(*rate.Sometimes).Do(func() { p.log.Warn(message, args...) })
}

// endpoints is what the provider's configuration says.
type endpoints struct {
	*oidc.Provider `json:"-"`
	KeysURL        string   `json:"jwks_uri"`
	Algorithms     []string `json:"id_token_signing_alg_values_supported"`
	Prompts        []string `json:"prompt_values_supported"`
}

func (p *Provider) discover(ctx context.Context) (*endpoints, error) {
	if known := p.discovered.Load(); known != nil {
		return known, nil
	}
	provider, err := oidc.NewProvider(oidc.ClientContext(ctx, p.client), p.options.Issuer)
	found := &endpoints{Provider: provider}
	if err == nil {
		err = provider.Claims(found)
	}
	if err != nil {
		return nil, p.away("the sign-in provider's configuration cannot be read", err)
	}
	// Only a key pair proves that the provider signed a token.
	found.Algorithms = slices.DeleteFunc(found.Algorithms, func(name string) bool { return name == "none" || strings.HasPrefix(name, "HS") })
	p.discovered.Store(found)
	return found, nil
}

func (p *Provider) config(provider *endpoints) *oauth2.Config {
	scopes := slices.DeleteFunc(slices.Clone(p.options.Scopes), func(scope string) bool { return scope == oidc.ScopeOpenID })
	return &oauth2.Config{ClientID: p.options.ClientID, ClientSecret: p.options.ClientSecret, Endpoint: provider.Endpoint(),
		RedirectURL: p.callback, Scopes: append([]string{oidc.ScopeOpenID}, scopes...)}
}

// Attempt is one sign-in under way. The browser keeps it, so any server can end it.
type Attempt struct{ State, Nonce, Verifier string }

// Begin starts an attempt, and returns the provider's page to send the browser to.
// With another, the provider is asked not to reuse the account that is signed in there.
func (p *Provider) Begin(ctx context.Context, another bool) (attempt Attempt, address string, err error) {
	provider, err := p.discover(ctx)
	if err != nil {
		return attempt, "", err
	}
	attempt = Attempt{State: rand.Text(), Nonce: rand.Text(), Verifier: oauth2.GenerateVerifier()}
	options := []oauth2.AuthCodeOption{oidc.Nonce(attempt.Nonce), oauth2.S256ChallengeOption(attempt.Verifier)}
	if another {
		options = append(options, oauth2.SetAuthURLParam("prompt", promptOf(provider)))
	}
	return attempt, p.config(provider).AuthCodeURL(attempt.State, options...), nil
}

// promptOf asks for a choice of accounts only where the provider says that it has one, since some refuse a prompt that they lack.
func promptOf(provider *endpoints) string {
	if slices.Contains(provider.Prompts, "select_account") {
		return "select_account"
	}
	return "login"
}

// redeem exchanges a code for an ID token, checks it, and returns the claim that names the person.
func (p *Provider) redeem(ctx context.Context, attempt Attempt, code string) (string, error) {
	provider, err := p.discover(ctx)
	if err != nil {
		return "", err
	}
	ctx = oidc.ClientContext(ctx, p.client)
	tokens, err := p.config(provider).Exchange(ctx, code, oauth2.VerifierOption(attempt.Verifier))
	if answer, answered := errors.AsType[*oauth2.RetrieveError](err); answered {
		return "", p.refuse(lang.F("the provider refused the code (%.40s)", "il servizio ha rifiutato il codice (%.40s)",
			cmp.Or(answer.ErrorCode, answer.Response.Status)))
	} else if err != nil {
		return "", p.away("the sign-in provider did not exchange a code", err)
	}
	raw, _ := tokens.Extra("id_token").(string)
	token, err := p.verify(ctx, provider, oidc.Config{ClientID: p.options.ClientID}, raw)
	if errors.Is(err, errProviderAway) {
		return "", err
	} else if err != nil {
		return "", p.refuse(lang.F("the ID token is not valid (%.200s)", "l'ID token non è valido (%.200s)", err.Error()))
	}
	if attempt.Nonce == "" || subtle.ConstantTimeCompare([]byte(token.Nonce), []byte(attempt.Nonce)) != 1 {
		return "", p.refuse(lang.T("the ID token has the nonce of another sign-in", "l'ID token ha il nonce di un altro accesso"))
	}
	claim, err := p.claim(ctx, provider, token, tokens.AccessToken)
	if err == nil && claim == "" {
		return "", p.refuse(lang.F("the provider gave no verified claim %s", "il servizio non ha fornito un claim %s verificato", p.options.Claim))
	}
	return claim, err
}

// refuse logs the reason too, since it is most often a setting that the operator must mend.
func (p *Provider) refuse(reason lang.Text) error {
	p.log.Warn("a sign-in was refused", "reason", reason.EN)
	return refusal.New(refusal.Unauthenticated, "Signing in failed: %s.", "Accesso non riuscito: %s.", reason)
}

package auth

import (
	"context"
	"strings"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/go-json-experiment/json/jsontext"
	"golang.org/x/oauth2"

	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/world"
)

// claim returns the configured claim of a verified token, or "". A provider may keep it for its UserInfo endpoint.
func (p *Provider) claim(ctx context.Context, provider *oidc.Provider, token *oidc.IDToken, accessToken string) string {
	if claim := p.claimIn(token.Claims); claim != "" {
		return claim
	}
	key := string(hashOf(accessToken))
	if claim, known := p.asked.Get(key); known {
		return claim
	}
	info, err := provider.UserInfo(ctx, oauth2.StaticTokenSource(&oauth2.Token{AccessToken: accessToken}))
	if err != nil || info.Subject != token.Subject {
		return ""
	}
	claim := p.claimIn(info.Claims)
	p.asked.Add(key, claim)
	return claim
}

func (p *Provider) claimIn(decode func(into any) error) string {
	var claims map[string]jsontext.Value
	if decode(&claims) != nil {
		return ""
	}
	// Some providers let anybody type an address, and some write this boolean as a string.
	if p.options.Claim == "email" && strings.Trim(string(claims["email_verified"]), `"`) == "false" {
		return ""
	}
	value := claims[p.options.Claim]
	if value.Kind() == '0' {
		return string(value)
	}
	text, err := jsontext.AppendUnquote(nil, value)
	if err != nil {
		return ""
	}
	return string(text)
}

// person returns the one current person that a claim names. It is never an application's
// account, or whoever is called "admin" at the provider would be the superuser here.
func (p *Provider) person(w world.World, claim string) (found *registry.Person) {
	if claim == "" {
		return nil
	}
	switch p.options.Match {
	case "staffNumber":
		found = w.Registry.PersonWithStaffNumber(claim)
	case "codiceFiscale":
		found = w.Registry.PersonWithCodiceFiscale(strings.TrimPrefix(strings.ToUpper(claim), "TINIT-")) // as SPID and CIE write it
	case "email":
		for person := range w.Registry.People() {
			if sameName(person.Email, claim) && w.Registry.Active(person.ID, w.Today) {
				if found != nil {
					return nil
				}
				found = person
			}
		}
	default:
		if found = w.Registry.FindPerson(claim); found != nil && !sameName(found.Username, claim) {
			return nil
		}
	}
	if found == nil || found.Account || !w.Registry.Active(found.ID, w.Today) {
		return nil
	}
	return found
}

// sameName ignores case. The lengths keep out look-alikes that fold to a plain letter, such as the Kelvin sign.
func sameName(a, b string) bool { return len(a) == len(b) && strings.EqualFold(a, b) }

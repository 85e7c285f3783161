package readmodels

import (
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/registry"
)

// Token is an API token.
type Token struct {
	ID        uuid.UUID `json:"id"`
	Secret    string    `json:"token,omitzero" doc:"What to send as 'Authorization: Bearer'. Only the answer to its creation has it."`
	Person    uuid.UUID `json:"person"`
	Name      string    `json:"name,omitzero"`
	Created   time.Time `json:"created"`
	CreatedBy uuid.UUID `json:"createdBy,omitzero" doc:"Absent for the operator."`
	Expires   time.Time `json:"expires"`
	Status    string    `json:"status" enum:"active,expired,revoked,holderLeft" doc:"As of now."`
	Names     Names     `json:"names,omitzero"`
}

func (v *RegistryView) tokenRow(t *registry.Token) Token {
	token := Token{ID: t.ID, Person: v.name(t.Person), Name: t.Name, Created: t.Created, CreatedBy: v.name(t.CreatedBy), Expires: t.Expires, Status: "active"}
	switch {
	case t.Revoked:
		token.Status = "revoked"
	case !v.user.Now.Before(t.Expires):
		token.Status = "expired"
	case !v.known.Active(t.Person, v.user.Today):
		token.Status = "holderLeft"
	}
	return token
}

// Tokens lists a person's tokens or, with none given, all that the user may see, oldest first.
func (v *RegistryView) Tokens(ref string, paging Paging) (NamedPage[Token], error) {
	person, err := v.personFilter(ref)
	if err != nil {
		return NamedPage[Token]{}, err
	}
	if person != uuid.Nil && !v.rights.SeesTokensOf(person) {
		return NamedPage[Token]{}, refusal.New(refusal.Forbidden,
			"Someone else's tokens take SUPERUTENTE or, for an account, ADMIN.", "Per i token di altri serve SUPERUTENTE o, per un'utenza applicativa, ADMIN.")
	}
	tokens := slices.DeleteFunc(v.known.Tokens(person), func(t *registry.Token) bool { return !v.rights.SeesTokensOf(t.Person) })
	key := func(t *registry.Token) string { return t.Created.Format("20060102150405.000000") + t.ID.String() }
	return registryPage(v, v.list("tokens", person), tokens, paging, key, v.tokenRow)
}

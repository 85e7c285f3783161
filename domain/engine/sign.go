package engine

import (
	"slices"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/rules"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/domain/world"
)

// SignOff decides a signature on the item as it stands.
func SignOff(user world.User, outside rules.Outside, it *item.Item, as, comment string) (Decision, error) {
	comment, problem := words.Paragraphs(comment, maxComment)
	if !problem.IsZero() {
		return Decision{}, refusal.Failed(refusal.Failure{Rule: refusal.Model, Field: flow.RequireComment, Message: problem})
	}
	// Someone who holds two of the actors signs as the first that has not signed.
	for _, rights := range access.Of(user, it) {
		if as == "" && rights.MaySign(user.Config.Flow(it.Flow), it, user.ID) {
			as = rights.Actor.Name
		}
	}
	return onItem(user, outside, it, Request{As: as}, func(c *command) error {
		state := c.flow.State(it.State)
		missing := it.Unsigned(state.SignOffs)
		switch {
		case !c.rights.Signs(state):
			return c.forbidden("sign the item off", "firmare la scheda")
		case it.IsSignedBy(user.ID):
			return refusal.Fail("signOffs", "as", "You have signed already, and each sign-off must be another person's.",
				"Hai già firmato, e ogni firma deve essere di una persona diversa.")
		case !slices.Contains(missing, c.rights.Actor.Name):
			return refusal.Fail("signOffs", "as", "“%s” has signed already.", "«%s» ha già firmato.", c.rights.Actor.Label)
		}
		return c.record(c.step(), item.SignedOff{Comment: comment, MailDue: len(missing) == 1})
	})
}

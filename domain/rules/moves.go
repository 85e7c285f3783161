package rules

import (
	"cmp"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
)

// GuardRule is the rule of a move that a guard forbids.
const GuardRule = "if"

// CheckMove judges what stands in the way of a move, apart from the target's checks: its guards, missing sign-offs, and fourEyes.
func (c *Context) CheckMove() {
	from, to := c.Move.From, c.Move.To
	for _, guard := range from.GuardsOf(c.Actor.Name, c.Item.Previous, to.Name) {
		if !c.isTrue(guard.If) {
			c.Fail(refusal.Failure{Rule: GuardRule, Field: "to", Message: cmp.Or(guard.Message,
				lang.F("As “%s”, you may move the item to “%s” only if: %s",
					"Come «%s», puoi portare la scheda in «%s» solo se: %s", c.Actor.Label, to.Label, guard.If))})
		}
	}
	if c.rule = "signOffs"; !c.backward() {
		for _, actor := range c.Before.Unsigned(from.SignOffs) {
			c.fail("to", "The sign-off of “%s” is missing.", "Manca la firma di «%s».", c.Flow.Actor(actor).Label)
		}
	}
	if c.rule = "fourEyes"; to.Approval && access.FourEyes(c.User.Config, c.Flow) {
		if part := c.ownPart(); !part.IsZero() {
			c.fail("to", "You %s, so somebody else must approve it.", "%s, quindi deve approvarla un'altra persona.", part)
		}
	}
}

// ownPart says what makes the item the user's own, if anything does.
func (c *Context) ownPart() lang.Text {
	// Taking oneself off the owners with the same request changes nothing.
	if c.Item.IsOwnedBy(c.User.ID) || c.Stored != nil && c.Stored.IsOwnedBy(c.User.ID) {
		return lang.T("own this item", "Sei responsabile di questa scheda")
	}
	for _, move := range c.history() {
		switch {
		case move.By != c.User.ID:
		case move.From == "":
			return lang.T("created this item", "Hai creato questa scheda")
		case c.Flow.Submits(move.From, move.To):
			return lang.T("sent this item for review", "Hai inviato questa scheda in verifica")
		}
	}
	return lang.Text{}
}

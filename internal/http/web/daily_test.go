package web_test

import (
	"testing"

	"github.com/annali-cris/annali/internal/http/web/browsertest"
	"github.com/annali-cris/annali/internal/testing/annalitest"
)

func TestAnOfficesDayInTheBrowser(t *testing.T) {
	t.Parallel()
	s := annalitest.Start(t)
	annalitest.PublishContracts(s.As("admin"), "due: 14", "due: 0")
	owner := s.As("physics.owner")
	big := owner.CreateContract("Lenses for satellites", "60000")
	owner.Move(big, "review")
	for _, title := range []string{"Mirror coating", "Prism survey"} {
		owner.Move(owner.CreateContract(title, "900"), "review")
	}
	office, other := browsertest.As(t, s.URL, "physics.office"), browsertest.As(t, s.URL, "research")

	office.Go("/items?inbox=true").In("#results").See("Overdue").Check("inbox-list").Click("Mirror coating")
	office.In("#moves .primary").See("Approve")
	office.Go("/").Check("inbox").In("#awaiting").See("for less than a day", "Overdue").Click("Lenses for satellites")
	office.In("#moves").Click("Still needed").See("Above 50,000 euros a contract needs two signatures.").Click("Send for signing")
	office.In("#moves").See("The sign-off of “Legal office” is missing.")
	signBoth := func() {
		other.Go("/").In("#awaiting").Click("Lenses for satellites")
		other.Click("Sign as Legal office").See("You have signed.")
		s.As("accounting").Post(big+"/sign-offs", nil).Want(200)
		office.Go(big).In("#sign-offs").See("Silvia Galli", "Franco Villa")
	}
	signBoth()
	if marked := browsertest.Eval[[]bool](office, `["company", "justification"].map((name) =>
		document.querySelector('[name="attribute.' + name + '"]').labels[0].innerText.includes("*"))`); !marked[0] || marked[1] {
		t.Errorf("the company is always needed, and a justification only above 100,000, but they are marked %v", marked)
	}
	office.Fill("Company", "Wrong Ltd").Click("Save").See("it must be signed again").In("#sign-offs").Lacks("Silvia Galli")
	office.Fill("Ask or answer", "Is this the right company?").Click("Send the comment").In("#comments").See("Is this the right company?")
	office.Check("contract").Go(big+"/flow").See("[if total <= 50000]", "signed by").Check("contract-flow")
	office.Go(big+"/history").See("Signed off", "This voided the sign-off of Silvia Galli", "Is this the right company?").
		Click("Go back to these values").See("Wrong Ltd").Check("revert").
		Click("Bring them back").Holds("Company", "Ottica SpA")
	signBoth()
	office.Click("Approve").See("The item is now in “Approved”.")

	office.Go("/").Click("Move all (2)…").Choose("Move to", "Approved").Click("Preview").See("Ready", "Prism survey").Check("bulk").
		Click("Move them").See("Done").Click("Back to your desk").See("Nothing is waiting for you.")

	draft := owner.CreateContract("Fibre tests", "10")
	office.Go("/items").Check("list-ticks").ClickOn(`[aria-label="Choose Fibre tests"]`).Click("Move the ticked ones…").See("Items chosen: 1.")
	office.Go("/items").Click("Hand over").Pick("From", "ferr", "Niccolò Ferrante").Pick("To", "rinal", "Amina Rinaldi").Fill("From the day", "1/2/2027").
		Click("Preview").See("Fibre tests", "Left as it is").Check("handover").Click("Hand them over").See("Done")
	s.As("physics.member").Get(draft).Want(200).Has("elements.owner.1.startDate", "2027-02-01")

	owner.Delete(draft).Want(204)
	other.Click("Sign out").ClickOn(`button[value="demo-helpdesk"]`).Go("/items").Click("Deleted items").Check("deleted").Click("Restore").
		See("The item is restored.", "Fibre tests")
	other.Go("/preferences").Choose("Mail about your items", "One digest").Click("Save")
	s.As("helpdesk").Get("/me/notifications").Has("digest", "true")
}

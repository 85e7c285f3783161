package annalitest

import (
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// PublishContracts publishes examples/contract.yaml, after replacing each of some texts in it with the one that
// follows. The demo's user "research" becomes its legal office, and "accounting" its director.
func PublishContracts(admin Client, replacements ...string) {
	admin.t.Helper()
	admin.Post("/flows", ContractFlow(admin.t, replacements...)).Want(http.StatusOK)
	admin.Post("/registry/assignments", JSON{"person": "research", "role": "legalOffice", "from": "2020-01-01"}).Want(http.StatusCreated)
	admin.Post("/registry/assignments", JSON{"person": "accounting", "role": "director", "from": "2020-01-01"}).Want(http.StatusCreated)
}

// ContractFlow returns the text that PublishContracts publishes.
func ContractFlow(t testing.TB, replacements ...string) string {
	t.Helper()
	module, err := exec.CommandContext(t.Context(), "go", "env", "GOMOD").Output()
	if err != nil {
		t.Fatal(err)
	}
	text, err := os.ReadFile(filepath.Join(filepath.Dir(string(module)), "examples", "contract.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	return strings.NewReplacer(replacements...).Replace(string(text))
}

// Contract is the body that creates a complete contract of physics.owner's.
func Contract(title, number, amount string) JSON {
	return JSON{"flow": "contract-flow",
		"attributes": JSON{"type": "research", "description": title, "protocolNumber": number, "company": "Ottica SpA",
			"startDate": "2026-01-01", "endDate": "2027-06-30"},
		"elements": JSON{"instalment": []JSON{{"name": "All", "amount": amount}}, "owner": []JSON{{"person": "physics.owner"}},
			"internalOrganizationUnit": []JSON{{"unit": "PHYS"}}}}
}

// CreateContract creates a Contract whose number is its title, and returns its path.
func (c Client) CreateContract(title, amount string) string {
	c.t.Helper()
	return "/items/" + c.Post("/items", Contract(title, title, amount)).Want(http.StatusCreated).Text("id")
}

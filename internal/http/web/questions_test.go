package web_test

import (
	"strings"
	"testing"

	"github.com/annali-cris/annali/internal/http/web/browsertest"
	"github.com/annali-cris/annali/internal/testing/annalitest"
)

func TestAskingQuestionsWithoutTypingAnExpression(t *testing.T) {
	s := annalitest.StartWith(t, annalitest.Options{Items: true})
	p := browsertest.As(t, s.URL, "research").Click("Reports").See("Operative").Choose("Kind", "Project")
	p.Choose("Add a condition on", "State").Choose("Value", "Operative").Click("Filter").See("State is “Operative”", "2 items")
	p.Choose("Group by", "Main unit (Department)").Choose("Then by", "Start date (year)").Choose("Add up", "Contribution to the institution").Click("Show")
	p.See("Contribution to the institution (EUR)", "Dipartimento di Chimica", "300,000.00").Check("report")
	if csv := p.Click("Export").Download("CSV"); !strings.Contains(csv, "Main unit (Department),Start date (year),Currency,Items,Contribution") {
		t.Errorf("the totals are %s", csv)
	}

	p.ClickOn(".report-bar").See("1 item", "Main unit (Department) is “Dipartimento di Chimica”", "150,000.00")
	p.Click("Remove: Main unit").Click("Remove: Start date").Click("Remove: Start date").See("2 items")
	p.Choose("Add a condition on", "Owners: Person").Pick("Value", "ferr", "Niccolò Ferrante").Click("Filter").See("Owners: Person is “Niccolò Ferrante”")
	p.Click("Remove: Owners").Click("Remove: State").Choose("Add a condition on",
		"Cost to the institution").Fill("Value", "1.2.3").Click("Filter").See("is not a number")
	p.Fill("Value", "1,000").Click("Filter").See("Cost to the institution is at least 1,000")
	p.Click("Columns").Click("End date").Click("Owners: Person").Click("Show these columns").In("#results").See("End date").Click("Contribution to the institution")
	p.See("Elena Caruso").Check("list")
	if csv := p.Click("Export").Download("These columns (CSV)"); !strings.Contains(csv,
		"Identifier,Title,State,Contribution to the institution,End date,Owners") {
		t.Errorf("the export is %s", csv)
	}

	p.Click("Save this list").Fill("Name", browsertest.Markup).Pick("Share with a unit", "chim", "Dipartimento di Chimica").Check("save-list").Click("Save")
	p.See("The list was saved", "Shared with Dipartimento di Chimica").Check("saved-lists")
	p.Click("Share or rename").Fill("Name", "Costly projects").Click("Save").See("Costly projects",
		"Shared with Dipartimento di Chimica").Lacks(browsertest.Markup)
	chemistry := browsertest.As(t, s.URL, "chemistry.office").Click("Saved lists").See("Shared by Silvia Galli").Click("Costly projects")
	chemistry.See("Cost to the institution is at least 1,000").In("#results").See("Elena Caruso").Lacks("Ferrante")

	p.Click("Projects ending in").See("End date is in the next 90 days")
	p.Click("Edit as an expression").Fill("Expression", `description == "`+browsertest.Markup+`" || cupp`).Click("Filter").See("At position").Inert()
	p.Go("/reports?kind=project&by=mainUnit:department,grantor.name&sum=internalCost,internalContribution").See("In all").Check("report-sums")
	p.Go("/reports?by=state").In(".report-table").See("Under review / Submitted")
	if csv := p.Go("/items?state=submitted").Click("Export").Download("These columns (CSV)"); !strings.Contains(csv, "da fusione,Submitted") {
		t.Errorf("a project's state has another flow's label: %s", csv)
	}
	p.Go("/reports?by=startDate:year,kind&chart=line").Click("Italiano").See("Data di inizio (anno)").Check("report-lines")
	if browsertest.Eval[bool](p, `[...document.querySelectorAll(".scale text")].some((label) =>
		label.getBoundingClientRect().right > document.querySelector(".lines").getBoundingClientRect().left)`) {
		t.Error("the scale lies over the chart")
	}
	p.ClickOn(".lines a circle").See("Data di inizio è a partire dal")
}
